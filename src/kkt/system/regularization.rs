//! What is added to the diagonal so that the system can be factored without pivoting.

use crate::kkt::Metric;
use crate::linalg::sparse::fold_entries;
use crate::linalg::vector::{max, min, update, vectorized};
use crate::problem::Polyhedron;
use crate::recycle::recycles;

/// The least curvature, relative to the typical one, of a variable that appears in a row. Without
/// pivoting, less would leave nothing of the other entries beside its inverse.
pub const CURVATURE_FLOOR: f64 = 1e-8;
/// The part by which H's diagonal is raised in the factor. Where only the rows make H definite, as they do a variance, one
/// of its pivots would otherwise be pure rounding, and the inertia could still come out right.
const STIFFENING: f64 = 1e-13;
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
    /// That of B − H with the curvature floor, and then that of C: what residuals are measured against. Without
    /// constraints there are seldom any, so it may be left empty until then.
    pub added: Vec<f64>,
    /// That of the matrix that is factored, with H, its stiffening and ε.
    pub factored: Vec<f64>,
}

recycles!(Diagonal, keeping [added, factored], resetting []);

impl Diagonal {
    /// Sets the first `n` of `added` to what `metric` itself adds to H.
    #[inline]
    pub fn remove_floor(&mut self, metric: &Metric<'_>, n: usize) {
        self.added.resize(n.max(self.added.len()), 0.0);
        set_additions(metric, 0, &mut self.added[..n]);
    }

    /// Each row's ε is a multiple of its own entry in AB⁻¹A', so that it stays above rounding and below the data
    /// whatever the units.
    pub fn set(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        present: &[bool],
        regularization: Regularization,
        scratch: &mut Vec<f64>,
    ) {
        let (n, Polyhedron { m, rows, columns, threads, .. }) = (polyhedron.n, polyhedron);
        threads.resize(&mut self.factored, n + m, 0.0);
        if let Some(hessian) = metric.hessian.filter(|_| polyhedron.is_unconstrained && metric.is_uniform()) {
            let shift = metric.shift;
            self.added.clear();
            return update(&mut self.factored, [&hessian.diagonal], move |_, [h]| shift + h);
        }
        [&mut self.added, scratch].into_iter().for_each(|vector| threads.resize(vector, n + m, 0.0));
        let boost = regularization.boost();
        let floor = CURVATURE_FLOOR * metric.scale / min(boost, 1.0);
        let (relative, rounding) = (USUAL_EPSILON * boost, LEAST_EPSILON * max(boost, 1.0));
        let typical = relative / metric.scale;
        let is_coupled = *m > 0 && metric.hessian.is_some_and(|hessian| !hessian.is_diagonal());
        let stiffening = if is_coupled { STIFFENING } else { 0.0 };
        let ((added, added_to_rows), (diagonal, of_rows)) = (self.added.split_at_mut(n), self.factored.split_at_mut(n));
        threads.over_all([added, diagonal, &mut scratch[..n]], |block, [added, diagonal, softness]| {
            let (first, count) = (block.start, added.len());
            set_additions(metric, first, added);
            diagonal.copy_from_slice(added);
            if let Some(hessian) = metric.hessian {
                let entries = diagonal.iter_mut().zip(&hessian.diagonal[block]);
                entries.for_each(|(diagonal, h)| *diagonal += h + stiffening * h.abs());
            }
            if *m == 0 {
                return;
            }
            vectorized(
                count,
                #[inline(always)]
                move || {
                    let (added, diagonal, softness) =
                        (&mut added[..count], &mut diagonal[..count], &mut softness[..count]);
                    let (starts, ends) = (&columns.start[first..][..count], &columns.start[first + 1..][..count]);
                    let is_free = &present[first..][..count];
                    for j in 0..count {
                        let lack = if (diagonal[j].abs() < floor) & (starts[j] != ends[j]) {
                            floor - diagonal[j]
                        } else {
                            0.0
                        };
                        let floored = diagonal[j] + lack;
                        let inverse = 1.0 / max(floored.abs(), floor);
                        let soft = min(relative * inverse, typical + rounding * inverse);
                        (added[j], diagonal[j], softness[j]) =
                            (added[j] + lack, floored, if is_free[j] { soft } else { 0.0 });
                    }
                },
            );
        });
        let softness = &scratch[..n];
        threads.over_all([added_to_rows, of_rows], |block, [added, diagonal]| {
            match metric.weights.get(n + block.start..n + block.end) {
                Some(weights) => added.copy_from_slice(weights),
                None => added.fill(0.0),
            }
            let lines = added.iter().zip(diagonal).zip(&present[n + block.start..]).zip(rows.each(block));
            for (((added, diagonal), _), (index, value)) in lines.filter(|((_, is_present), _)| **is_present) {
                let epsilon = fold_entries(index, value, 0.0, |sum, j, a| sum + a * a * softness[j]);
                *diagonal = -added - if epsilon > 0.0 { epsilon } else { typical };
            }
        });
    }
}

/// Sets `added` to what `metric` adds to H, for the variables from `first` on.
#[inline]
fn set_additions(metric: &Metric<'_>, first: usize, added: &mut [f64]) {
    added.fill(metric.shift);
    added
        .iter_mut()
        .zip(metric.shape.get(first..).unwrap_or_default())
        .for_each(|(added, shape)| *added += metric.lift * shape);
    added.iter_mut().zip(metric.weights.get(first..).unwrap_or_default()).for_each(|(added, weight)| *added += weight);
}
