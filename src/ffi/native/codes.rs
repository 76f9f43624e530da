//! The constants of the C interface. None is ever renumbered.
#![allow(dead_code, reason = "some are only for the header")]

use crate::{INFINITE_BOUND, MAX_DIMENSION, MAX_NONZEROS, Phase, Status};

/// The call succeeded.
pub const NPASA_OK: i32 = 0;
/// A pointer that is needed is NULL.
pub const NPASA_ERROR_NULL: i32 = 1;
/// An index, a pointer of a sparse matrix, a number or a string is wrong.
pub const NPASA_ERROR_ARGUMENT: i32 = 2;
/// A size is negative, or past its limit.
pub const NPASA_ERROR_SIZE: i32 = 3;
/// No option or statistic has this name.
pub const NPASA_ERROR_UNKNOWN_NAME: i32 = 4;
/// The option does not take this value.
pub const NPASA_ERROR_OPTION_VALUE: i32 = 5;
/// The option or statistic cannot be read as this type.
pub const NPASA_ERROR_TYPE: i32 = 6;
/// Another call must come first.
pub const NPASA_ERROR_ORDER: i32 = 7;
/// The handle is in use, by the solve that called this callback or by another thread.
pub const NPASA_ERROR_BUSY: i32 = 8;
/// The memory could not be had.
pub const NPASA_ERROR_OUT_OF_MEMORY: i32 = 9;
/// A callback returned none of the NPASA_CALLBACK_ codes. The solve ended as for NPASA_CALLBACK_STOP.
pub const NPASA_ERROR_CALLBACK: i32 = 10;
/// A bug in npasa. Please report the message.
pub const NPASA_ERROR_INTERNAL: i32 = 11;

/// There is no status: nothing has been solved, or the solver is NULL or in use.
pub const NPASA_STATUS_NONE: i32 = -1;
/// The stopping test holds on the caller's data, and no feasible direction of negative curvature was found.
pub const NPASA_STATUS_OPTIMAL: i32 = 0;
/// The polyhedron is empty, and f was never called. The multipliers are a Farkas certificate: A'y + z = 0,
/// and the multipliers times the sides that their signs name add up to less than 0.
pub const NPASA_STATUS_INFEASIBLE: i32 = 1;
/// f falls without limit along the feasible ray that npasa_solver_ray gives.
pub const NPASA_STATUS_UNBOUNDED: i32 = 2;
/// max_iterations or max_evaluations was reached.
pub const NPASA_STATUS_ITERATION_LIMIT: i32 = 3;
/// max_seconds was reached.
pub const NPASA_STATUS_TIME_LIMIT: i32 = 4;
/// A callback asked to stop.
pub const NPASA_STATUS_STOPPED: i32 = 5;
/// f or its gradient is undefined at every point tried.
pub const NPASA_STATUS_EVALUATION_ERROR: i32 = 6;
/// No further progress is possible in floating point, and the stopping test does not hold.
pub const NPASA_STATUS_STALLED: i32 = 7;
/// The returned x locally minimises the violation of the nonlinear rows, which is not zero. Another start may
/// yet find a feasible point.
pub const NPASA_STATUS_LOCALLY_INFEASIBLE: i32 = 8;

/// The callback did its work.
pub const NPASA_CALLBACK_OK: i32 = 0;
/// There is no value here: try a shorter step. A NaN or an infinity in the result means the same.
pub const NPASA_CALLBACK_UNDEFINED: i32 = 1;
/// End the solve, with NPASA_STATUS_STOPPED.
pub const NPASA_CALLBACK_STOP: i32 = 2;

/// A dense matrix stored row after row, as in C.
pub const NPASA_ROW_MAJOR: i32 = 0;
/// A dense matrix stored column after column, as in Fortran, Julia, MATLAB and Eigen.
pub const NPASA_COLUMN_MAJOR: i32 = 1;

/// No step yet: the first feasible point of a run.
pub const NPASA_PHASE_START: i32 = 0;
/// A projection step (phase one), which may leave the face.
pub const NPASA_PHASE_PROJECTION: i32 = 1;
/// A step on the face (phase two), which only gains constraints.
pub const NPASA_PHASE_NEWTON: i32 = 2;
/// A step through the interior.
pub const NPASA_PHASE_INTERIOR: i32 = 3;
/// A step with the nonlinear rows relaxed.
pub const NPASA_PHASE_ELASTIC: i32 = 4;

/// An option or statistic that is an integer. A switch is 0 or 1.
pub const NPASA_TYPE_INT: i32 = 0;
/// An option or statistic that is a real number.
pub const NPASA_TYPE_DOUBLE: i32 = 1;
/// An option that is a word.
pub const NPASA_TYPE_STRING: i32 = 2;

/// The gradient's part of a derivative report.
pub const NPASA_DERIVATIVE_GRADIENT: i32 = 0;
/// The sparse Hessian's part of a derivative report.
pub const NPASA_DERIVATIVE_HESSIAN: i32 = 1;
/// The Hessian products' part of a derivative report.
pub const NPASA_DERIVATIVE_PRODUCT: i32 = 2;
/// The Jacobian's part of a derivative report.
pub const NPASA_DERIVATIVE_JACOBIAN: i32 = 3;
/// The part of a derivative report on the Lagrangian's sparse Hessian.
pub const NPASA_DERIVATIVE_LAGRANGIAN: i32 = 4;

/// The most variables, and the most rows.
pub const NPASA_MAX_DIMENSION: i64 = 500_000_000;
/// The most entries of A, and of the Hessian's lower triangle.
pub const NPASA_MAX_NONZEROS: i64 = 1_000_000_000;
/// A bound of this magnitude or more is absent.
pub const NPASA_INFINITE_BOUND: f64 = 1e19;

// cbindgen reads only literals, so the compiler holds them to the Rust API's values.
const _: () = {
    assert!(NPASA_STATUS_OPTIMAL == Status::Optimal as i32);
    assert!(NPASA_STATUS_INFEASIBLE == Status::Infeasible as i32);
    assert!(NPASA_STATUS_UNBOUNDED == Status::Unbounded as i32);
    assert!(NPASA_STATUS_ITERATION_LIMIT == Status::IterationLimit as i32);
    assert!(NPASA_STATUS_TIME_LIMIT == Status::TimeLimit as i32);
    assert!(NPASA_STATUS_STOPPED == Status::Stopped as i32);
    assert!(NPASA_STATUS_EVALUATION_ERROR == Status::EvaluationError as i32);
    assert!(NPASA_STATUS_STALLED == Status::Stalled as i32);
    assert!(NPASA_STATUS_LOCALLY_INFEASIBLE == Status::LocallyInfeasible as i32);
    assert!(NPASA_STATUS_LOCALLY_INFEASIBLE as usize + 1 == Status::ALL.len());
    assert!(NPASA_PHASE_START == Phase::Start as i32);
    assert!(NPASA_PHASE_PROJECTION == Phase::Projection as i32);
    assert!(NPASA_PHASE_NEWTON == Phase::Newton as i32);
    assert!(NPASA_PHASE_INTERIOR == Phase::Interior as i32);
    assert!(NPASA_PHASE_ELASTIC == Phase::Elastic as i32);
    assert!(NPASA_MAX_DIMENSION as usize == MAX_DIMENSION);
    assert!(NPASA_MAX_NONZEROS as usize == MAX_NONZEROS);
    assert!(NPASA_INFINITE_BOUND == INFINITE_BOUND);
};
