//! How a solve ended.

use std::fmt;

/// How a solve ended. The discriminants are the C interface's `NPASA_STATUS_…` codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(i32)]
pub enum Status {
    /// The stopping test holds on the caller's own data, and no feasible direction of negative
    /// curvature was found.
    Optimal = 0,
    /// The polyhedron is empty. The multipliers hold a Farkas certificate, and f was never called.
    Infeasible = 1,
    /// f falls without limit along a feasible ray, which [`Solver::ray`](crate::Solver::ray) gives.
    Unbounded = 2,
    /// `max_iterations` or `max_evaluations` was reached.
    IterationLimit = 3,
    /// `max_seconds` was reached.
    TimeLimit = 4,
    /// A callback asked to stop.
    Stopped = 5,
    /// f or its gradient is undefined at every point tried.
    EvaluationError = 6,
    /// No further progress is possible in floating point, and the stopping test does not hold.
    Stalled = 7,
    /// The returned x locally minimises the violation of the nonlinear rows, which is not zero. Another start
    /// may yet find a feasible point.
    LocallyInfeasible = 8,
}

impl Status {
    /// Every status, in the order of the codes.
    pub const ALL: &'static [Status] = &[
        Self::Optimal,
        Self::Infeasible,
        Self::Unbounded,
        Self::IterationLimit,
        Self::TimeLimit,
        Self::Stopped,
        Self::EvaluationError,
        Self::Stalled,
        Self::LocallyInfeasible,
    ];

    /// The name in lower case, such as `iteration_limit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::IterationLimit => "iteration_limit",
            Self::TimeLimit => "time_limit",
            Self::Stopped => "stopped",
            Self::EvaluationError => "evaluation_error",
            Self::Stalled => "stalled",
            Self::LocallyInfeasible => "locally_infeasible",
        }
    }

    /// One line for a person to read.
    pub fn message(self) -> &'static str {
        match self {
            Self::Optimal => "optimal: the stopping test holds, and no feasible negative curvature was found",
            Self::Infeasible => "infeasible: no point satisfies the constraints; the multipliers prove it",
            Self::Unbounded => "unbounded: the objective falls without limit along a feasible ray",
            Self::IterationLimit => "iteration limit: max_iterations or max_evaluations was reached",
            Self::TimeLimit => "time limit: max_seconds was reached",
            Self::Stopped => "stopped: a callback asked to stop",
            Self::EvaluationError => {
                "evaluation error: the objective or its gradient is undefined at every point tried"
            }
            Self::Stalled => {
                "stalled: no further progress is possible, and the stopping test does not hold; \
                 run the derivative checker, and see that f is smooth"
            }
            Self::LocallyInfeasible => {
                "locally infeasible: the nonlinear rows are violated, and no nearby point violates them less"
            }
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.message())
    }
}

/// Why the method left its loop without a minimiser; `?` carries it up to the solver.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Halt {
    Ended(Status),
    /// A factor that the method cannot do without needs this many bytes.
    OutOfMemory(usize),
}

impl Halt {
    pub fn into_status(self) -> Result<Status, crate::Error> {
        match self {
            Self::Ended(status) => Ok(status),
            Self::OutOfMemory(bytes) => {
                Err(crate::Error::OutOfMemory { purpose: "the factor of the constraint matrix", bytes })
            }
        }
    }
}

impl From<Status> for Halt {
    fn from(status: Status) -> Self {
        Self::Ended(status)
    }
}
