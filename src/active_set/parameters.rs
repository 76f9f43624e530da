//! The thresholds that several parts of the method share. One that a single part uses stands beside that use.

use crate::problem::Polyhedron;

/// The paper's θ. It need not shrink here, since the dual infeasibility is only the part of E that e lacks.
pub const THETA: f64 = 0.5;

/// Near a degenerate minimiser, zero multipliers are computed with errors of order e². Releasing their constraints
/// would keep phase one going for ever, so a wrong sign counts only above this fraction of e.
pub const NEGLIGIBLE_MULTIPLIER: f64 = 1e-3;

/// A Hessian taken this near, relative to each entry of x, stands for the point's own in the second-order check.
pub const NEGLIGIBLE_DRIFT: f64 = 1e-4;

/// After this many searches have met an undefined f, the boundary is taken to be where f is singular.
pub const UNDEFINED_ON_BOUNDARY: u32 = 2;

/// A search goes further while the slope keeps this fraction of its first value. A Newton step on a quartic
/// keeps 0.30, and on a cubic 0.25.
pub mod steep {
    pub const NEWTON: f64 = 0.24;
    pub const INEXACT_NEWTON: f64 = 0.3;
    pub const SHIFTED_NEWTON: f64 = 0.4;
    pub const FIRST_ORDER: f64 = 0.7;
}

/// Whether a Newton step costs enough more than an L-BFGS step for the choice to matter. With rows both factor.
pub fn is_large(polyhedron: &Polyhedron) -> bool {
    polyhedron.n >= if polyhedron.m == 0 { 30 } else { 150 }
}
