//! npasa minimises a smooth f(x) subject to cl ≤ c(x) ≤ cu, bl ≤ Ax ≤ bu and lo ≤ x ≤ hi. Without nonlinear
//! rows it runs Hager and Tarzanagh's Newton-type polyhedral active set method, and with them an interior method.
#![deny(unsafe_code)]
#![warn(missing_docs)]

mod active_set;
mod answer;
mod error;
#[cfg(feature = "c-api")]
#[allow(unsafe_code)]
mod ffi;
#[allow(unsafe_code)]
mod float_environment;
mod global;
mod interior;
mod iterate;
mod kkt;
mod linalg;
mod log;
mod model;
mod monitor;
mod names;
mod nonlinear;
mod options;
mod presolve;
mod problem;
mod qp;
mod recycle;
mod run;
mod solver;
mod statistics;
mod status;
mod termination;
mod workspace;

pub use error::{Error, ErrorKind};
pub use iterate::{Iterate, Phase};
pub use model::{DerivativeReport, Discrepancy};
pub use options::{Domain, OPTIONS, OptionInfo, Value};
pub use problem::{Evaluation, INFINITE_BOUND, Index, Layout, MAX_DIMENSION, MAX_NONZEROS, Problem, Refusal, Side};
pub use solver::Solver;
pub use statistics::{STATISTICS, StatisticInfo, Statistics};
pub use status::Status;

/// The version of this library, as `major.minor.patch`.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
