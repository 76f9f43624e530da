//! IPOPT's return codes.

use super::options::Options;
use crate::Status;
use crate::ffi::drop_in::{self, PeerCode};

pub type Failure = drop_in::Failure<Code>;

/// The values of `enum ApplicationReturnStatus` that npasa returns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(i32)]
pub enum Code {
    Succeeded = 0,
    Acceptable = 1,
    Infeasible = 2,
    StepTooSmall = 3,
    Diverging = 4,
    UserStop = 5,
    IterationLimit = -1,
    CpuTimeLimit = -4,
    WallTimeLimit = -5,
    InvalidProblem = -11,
    InvalidOption = -12,
    InvalidNumber = -13,
    Unrecoverable = -100,
    InsufficientMemory = -102,
    InternalError = -199,
}

impl PeerCode for Code {
    const OUT_OF_MEMORY: Self = Self::InsufficientMemory;
    const BAD_CALL: Self = Self::InvalidProblem;
    const INTERNAL_ERROR: Self = Self::InternalError;
}

impl Code {
    /// The code of a solve that ended with `status`. One that stalled may yet be acceptable.
    pub fn of(status: Status, options: &Options) -> Self {
        match status {
            Status::Optimal => Self::Succeeded,
            Status::Stalled => Self::StepTooSmall,
            Status::Infeasible | Status::LocallyInfeasible => Self::Infeasible,
            Status::Unbounded => Self::Diverging,
            Status::Stopped => Self::UserStop,
            Status::IterationLimit => Self::IterationLimit,
            Status::TimeLimit if options.max_cpu_time <= options.max_wall_time => Self::CpuTimeLimit,
            Status::TimeLimit => Self::WallTimeLimit,
            Status::EvaluationError => Self::InvalidNumber,
        }
    }

    /// What follows `EXIT: ` in the output. Clients match these words, so they are IPOPT's.
    pub fn exit_line(self) -> &'static str {
        match self {
            Self::Succeeded => "Optimal Solution Found.",
            Self::Acceptable => "Solved To Acceptable Level.",
            Self::Infeasible => "Converged to a point of local infeasibility. Problem may be infeasible.",
            Self::StepTooSmall => "Search Direction is becoming Too Small.",
            Self::Diverging => "Iterates diverging; problem might be unbounded.",
            Self::UserStop => "Stopping optimization at current point as requested by user.",
            Self::IterationLimit => "Maximum Number of Iterations Exceeded.",
            Self::CpuTimeLimit => "Maximum CPU time exceeded.",
            Self::WallTimeLimit => "Maximum wallclock time exceeded.",
            Self::InvalidProblem => "Invalid problem definition.",
            Self::InvalidOption => "Invalid option encountered.",
            Self::InvalidNumber => "Invalid number in NLP function or derivative detected.",
            Self::Unrecoverable => "Some uncaught Ipopt exception encountered.",
            Self::InsufficientMemory => "Not enough memory.",
            Self::InternalError => "INTERNAL ERROR.",
        }
    }
}

impl Failure {
    pub fn of_option(cause: String) -> Self {
        Self { code: Code::InvalidOption, cause }
    }
}
