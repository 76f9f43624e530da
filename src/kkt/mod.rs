//! The optimality conditions: faces, the error of a point, and the linear system of a face.

mod errors;
mod face;
mod metric;
mod system;

pub use errors::{Errors, stationarity_residual};
pub use face::{State, find_face};
pub use metric::Metric;
pub use system::{CURVATURE_FLOOR, Goal, Inertia, Kkt, Pivoting};
