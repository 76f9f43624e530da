//! What is added to the diagonal so that the system can be factored without pivoting.

use crate::kkt::Metric;
use crate::linalg::vector::{max, min, vectorized};
use crate::problem::Polyhedron;
use crate::recycle::recycles;

/// The least curvature, relative to the typical one, of a variable that appears in a row. Without
/// pivoting, less would leave nothing of the other entries beside its inverse.
pub const CURVATURE_FLOOR: f64 = 1e-8;
/// A row's usual ε, relative to its entry in AB⁻¹A'. The pivot of a dependent row then keeps five digits.
const USUAL_EPSILON: f64 = 2e-11;
/// The least share of ε that a flat variable brings: a few roundings of its large term in AB⁻¹A'.
const LEAST_EPSILON: f64 = 1e-15;
/// What ε is multiplied by at each level.
const BOOSTS: [f64; 6] = [1e-4, 1e-2, 1.0, 1e2, 1e4, 1e6];
const LOWEST_LEVEL: i32 = -2;
const HIGHEST_LEVEL: i32 = 3;

/// The level of ε: raised when a factor proves inaccurate, and lowered when refinement cannot take ε's own error out.
#[derive(Debug, Clone, Copy, Default)]
pub struct Regularization {
    level: i32,
    /// It is then never lowered again, so that the two cannot cycle.
    was_raised: bool,
}

impl Regularization {
    pub fn raise(&mut self) -> bool {
        (self.level, self.was_raised) = (self.level + 1, true);
        self.level <= HIGHEST_LEVEL
    }

    pub fn lower(&mut self) -> bool {
        let can = !self.was_raised && self.level > LOWEST_LEVEL;
        self.level -= i32::from(can);
        can
    }

    pub fn is_low(self) -> bool {
        self.level < 0
    }

    fn boost(self) -> f64 {
        BOOSTS[(self.level.min(HIGHEST_LEVEL) - LOWEST_LEVEL) as usize]
    }
}

/// The diagonal of the system, over the constraints.
#[derive(Default)]
pub struct Diagonal {
    /// That of B − H with the curvature floor, and then that of C: what residuals are measured against.
    pub added: Vec<f64>,
    /// That of the matrix that is factored, with H and ε.
    pub factored: Vec<f64>,
}

recycles!(Diagonal, keeping [added, factored], resetting []);

impl Diagonal {
    pub fn resize(&mut self, size: usize) {
        self.added.resize(size, 0.0);
        self.factored.resize(size, 0.0);
    }

    /// Sets the first `n` of `added` to what `metric` itself adds to H.
    #[inline]
    pub fn remove_floor(&mut self, metric: &Metric<'_>, n: usize) {
        let added = &mut self.added[..n];
        added.fill(metric.shift);
        added.iter_mut().zip(metric.shape).for_each(|(added, shape)| *added += metric.lift * shape);
        added.iter_mut().zip(metric.weights).for_each(|(added, weight)| *added += weight);
    }

    /// Each row's ε is a multiple of its own entry in AB⁻¹A', so that it stays above rounding and below the data
    /// whatever the units.
    pub fn set(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        present: &[bool],
        regularization: Regularization,
        scratch: &mut [f64],
    ) {
        let (n, Polyhedron { m, rows, columns, .. }) = (polyhedron.n, polyhedron);
        self.remove_floor(metric, n);
        let (added, of_rows) = self.added.split_at_mut(n);
        let (diagonal, softness, is_free) = (&mut self.factored[..n], &mut scratch[..n], &present[..n]);
        match metric.hessian {
            Some(hessian) => (0..n).for_each(|j| diagonal[j] = added[j] + hessian.diagonal[..n][j]),
            None => diagonal.copy_from_slice(added),
        }
        if *m == 0 {
            return;
        }
        let boost = regularization.boost();
        let floor = CURVATURE_FLOOR * metric.scale / min(boost, 1.0);
        let (relative, rounding) = (USUAL_EPSILON * boost, LEAST_EPSILON * max(boost, 1.0));
        let typical = relative / metric.scale;
        let (starts, ends) = (&columns.start[..n], &columns.start[1..=n]);
        vectorized(
            n,
            #[inline(always)]
            || {
                for j in 0..n {
                    let lack =
                        if (diagonal[j].abs() < floor) & (starts[j] != ends[j]) { floor - diagonal[j] } else { 0.0 };
                    (added[j], diagonal[j]) = (added[j] + lack, diagonal[j] + lack);
                    let inverse = 1.0 / max(diagonal[j].abs(), floor);
                    softness[j] = if is_free[j] { min(relative * inverse, typical + rounding * inverse) } else { 0.0 };
                }
            },
        );
        for (i, added) in of_rows.iter_mut().enumerate() {
            *added = metric.weights.get(n + i).copied().unwrap_or(0.0);
            if present[n + i] {
                let epsilon = rows.line(i).fold(0.0, |sum, (j, a)| sum + a * a * softness[j]);
                self.factored[n + i] = -*added - if epsilon > 0.0 { epsilon } else { typical };
            }
        }
    }
}
