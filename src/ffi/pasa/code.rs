//! PASA's return codes.

use crate::Status;
use crate::ffi::drop_in::{self, PeerCode};

pub type Failure = drop_in::Failure<Code>;

/// The `PASA_…` codes of `include/compat/pasa.h`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(i32)]
pub enum Code {
    Solved = 0,
    Infeasible = 1,
    VariableBounds = 2,
    RowBounds = 3,
    MatrixElement = 4,
    IterationLimit = 5,
    Stalled = 6,
    OutOfMemory = 8,
    NanOrInfinity = 13,
    MatrixIncomplete = 15,
    ValueOrGradientMissing = 16,
    SidesMissing = 17,
    MatrixMissing = 18,
    ObjectiveMissing = 19,
    Overspecified = 20,
    TwoMatrices = 21,
    Dimension = 23,
    Unbounded = 112,
    InvalidCall = 1000,
    InternalError = 1001,
}

impl PeerCode for Code {
    const OUT_OF_MEMORY: Self = Self::OutOfMemory;
    const BAD_CALL: Self = Self::InvalidCall;
    const INTERNAL_ERROR: Self = Self::InternalError;
}

impl From<Status> for Code {
    fn from(status: Status) -> Self {
        match status {
            Status::Optimal => Self::Solved,
            Status::Infeasible | Status::LocallyInfeasible => Self::Infeasible,
            Status::Unbounded => Self::Unbounded,
            // This interface sets no time limit, and its callbacks cannot stop a solve.
            Status::IterationLimit | Status::TimeLimit | Status::Stopped => Self::IterationLimit,
            Status::EvaluationError => Self::NanOrInfinity,
            Status::Stalled => Self::Stalled,
        }
    }
}
