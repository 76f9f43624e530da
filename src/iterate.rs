//! What the iteration callback sees.

/// The kind of step that led to an iterate. The discriminants are the C interface's codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
#[repr(i32)]
pub enum Phase {
    /// No step yet: the first feasible point of a run.
    #[default]
    Start = 0,
    /// Phase one, a projection step, which may leave the face.
    Projection = 1,
    /// Phase two, a step on the face, which only gains constraints.
    Newton = 2,
    /// A step through the interior.
    Interior = 3,
    /// A step with the nonlinear rows relaxed, taken where their linearisation gives no progress.
    Elastic = 4,
}

/// An iterate, in the caller's units. It satisfies the bounds and the linear rows.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Iterate<'a> {
    /// The steps taken so far; 0 at the first feasible point.
    pub iteration: u64,
    /// The kind of step that led here.
    pub phase: Phase,
    /// The log's name for that step, such as `qp`, `l-bfgs` or `barrier`. Releases may add and drop names.
    pub kind: &'static str,
    /// The point.
    pub x: &'a [f64],
    /// f(x).
    pub objective: f64,
    /// The gradient g at x.
    pub gradient: &'a [f64],
    /// The current estimate of the rows' multipliers.
    pub y: &'a [f64],
    /// The current estimate of the bounds' multipliers.
    pub z: &'a [f64],
    /// The values of the nonlinear rows.
    pub c: &'a [f64],
    /// The current estimate of the nonlinear rows' multipliers.
    pub w: &'a [f64],
    /// The most by which a nonlinear row misses its sides.
    pub violation: f64,
    /// The relative KKT error with these multipliers.
    pub error: f64,
    /// The number of constraints on the current face, equalities included.
    pub active: u64,
    /// The line search's step length.
    pub step_length: f64,
    /// The largest change of a variable in the step.
    pub step_norm: f64,
    /// What was added to the Hessian's diagonal to make it convex on the face.
    pub shift: f64,
    /// The barrier parameter of a step through the interior with nonlinear rows; otherwise 0.
    pub mu: f64,
    /// The points that the line search tried.
    pub trials: u64,
}
