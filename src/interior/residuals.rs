//! How far an iterate is from the end of the central path.

use super::part::Part;
use super::{ROUNDING, Side};
use crate::linalg::vector::{dot, max, min, reduce};

#[derive(Debug, Clone, Copy, Default)]
pub struct Residuals {
    pub primal: f64,
    pub dual: f64,
    /// The mean of slack · dual.
    pub mu: f64,
    /// The largest dual · min(slack, 1).
    pub complementarity: f64,
}

impl Residuals {
    /// Those of two sets of constraints together, while `mu` is still a sum.
    pub(super) fn join(self, other: Self) -> Self {
        Self {
            primal: max(self.primal, other.primal),
            dual: max(self.dual, other.dual),
            mu: self.mu + other.mu,
            complementarity: max(self.complementarity, other.complementarity),
        }
    }

    /// The part that these `sides` have in them, at `x`.
    pub(super) fn of_sides(sides: &Part<'_>, x: &[f64], length: f64) -> Self {
        let miss = |side: Side| (side.slack - side.actual_slack(x)).abs() - ROUNDING * (side.slack + side.bound.abs());
        Self {
            primal: sides.iter().map(miss).fold(0.0, max),
            dual: 0.0,
            mu: dot(sides.slack, sides.dual),
            complementarity: reduce([sides.slack, sides.dual], |[slack, dual]| dual * min(slack, length), max),
        }
    }
}
