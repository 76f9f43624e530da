//! The KKT system of a face, on its free variables and held rows:
//!
//! ```text
//! [ B   A' ] [ d ]
//! [ A  −C  ] [ y ]
//! ```
//!
//! It stands in for the paper's null-space basis Z, which is never formed. Its inertia is right, one
//! negative eigenvalue for each row, exactly when Z'BZ is positive definite. The factor has −εI more
//! in its corner, which absorbs dependent rows; iterative refinement takes that error back out.
//!
//! A's values are read at each factorization, and may be zero. So the rows may be a Jacobian's.

mod factor;
mod gmres;
mod operator;
mod pivoted;
mod regularization;
mod solve;
#[cfg(test)]
mod tests;

pub use operator::Goal;
pub use regularization::CURVATURE_FLOOR;

use super::{Metric, State};
use crate::linalg::ldl::{Cost, Failure};
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::vectorized;
use crate::monitor::Monitor;
use crate::problem::Polyhedron;
use crate::recycle::recycles;
use crate::status::Halt;
use factor::Factor;
use gmres::Gmres;
use operator::Operator;
use pivoted::Pivoted;
use regularization::{Diagonal, Regularization};

/// The signs of a factor's pivots, against one negative pivot for each row. Only a `Right` factor can be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Inertia {
    Right,
    /// B is not positive definite on the face: shift it.
    TooManyNegatives,
    /// Only rounding can cause this, and the largest ε did not mend it.
    TooFewNegatives,
    /// B is singular, or an entry overflowed.
    ZeroPivot,
}

/// Whether solves use a factor with pivoting, in place of the regularized one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Pivoting {
    #[default]
    Untried,
    On,
    /// It was tried in this solve, and did not help.
    Off,
}

#[derive(Default)]
pub struct Kkt {
    factor: Factor,
    regularization: Regularization,
    pivoting: Pivoting,
    /// Built on first use: most solves never need it.
    gmres: Option<Box<Gmres>>,
    /// The face holds at least as many rows as it has free variables, so they may well contradict each other.
    pub is_crowded: bool,
    /// The work of the factors and solves so far, in units of one sparse multiplication.
    pub work: f64,
    solve_work: f64,
    /// The key of the metric in the factor, if it can be used again.
    factored: Option<(u64, f64, f64)>,
    /// Changes whenever the entries of H or A may have.
    version: u64,
    /// The free variables and the held rows.
    present: Vec<bool>,
    diagonal: Diagonal,
    /// The right side less the matrix times the solution, for every constraint, held or not.
    pub residual: Vec<f64>,
}

recycles!(
    Kkt,
    keeping [factor, present, diagonal, residual],
    resetting [regularization, pivoting, gmres, is_crowded, work, solve_work, factored, version]
);

impl Kkt {
    /// Prepares for a solve. The analysis and the factor survive if A has the same pattern and they cover every
    /// constraint that is still live. If its values differ, [`Self::values_changed`] must follow.
    pub fn prepare(&mut self, polyhedron: &Polyhedron, same_pattern: bool) {
        let size = polyhedron.n + polyhedron.m;
        if !self.factor.keep_orderings(polyhedron, same_pattern) {
            self.factored = None;
        }
        self.set_pivoting(Pivoting::Untried);
        (self.regularization, self.work) = (Regularization::default(), 0.0);
        self.present.resize(size, false);
        // A solve that never factors should not touch this memory.
        for vector in [&mut self.diagonal.added, &mut self.diagonal.factored, &mut self.residual] {
            vector.reserve(if polyhedron.is_unconstrained { 0 } else { size.saturating_sub(vector.len()) });
        }
    }

    /// After A's values change in the same pattern. The ordering and the regularization stay.
    pub fn values_changed(&mut self) {
        self.factored = None;
    }

    /// Forgets the factor, and what was learnt of its accuracy.
    pub fn forget_factor(&mut self) {
        (self.factored, self.regularization) = (None, Regularization::default());
    }

    pub fn forget_hessian_pattern(&mut self) {
        self.factor.forget_hessian_pattern();
        self.factored = None;
    }

    /// Makes later factors more regular, after one proved inaccurate. False if they are at their most.
    pub fn raise_regularization(&mut self) -> bool {
        self.factored = None;
        self.regularization.raise()
    }

    /// Makes later factors less regular, for rows that are nearly but not quite dependent. False if they cannot be.
    pub fn lower_regularization(&mut self) -> bool {
        let is_lowered = self.regularization.lower();
        self.factored = self.factored.filter(|_| !is_lowered);
        is_lowered
    }

    pub fn regularization(&self) -> Regularization {
        self.regularization
    }

    /// Goes back to an earlier regularization, after a detour that says nothing of the factors to come.
    pub fn restore_regularization(&mut self, earlier: Regularization) {
        (self.factored, self.regularization) = (None, earlier);
    }

    pub fn pivoting(&self) -> Pivoting {
        self.pivoting
    }

    pub fn set_pivoting(&mut self, pivoting: Pivoting) {
        if (self.pivoting == Pivoting::On) != (pivoting == Pivoting::On) {
            self.forget_factor();
        }
        self.pivoting = pivoting;
    }

    pub fn has_low_regularization(&self) -> bool {
        self.regularization.is_low()
    }

    /// Orders the matrix, unless that is done, and returns the cost of its largest factor.
    pub fn analyse(
        &mut self,
        polyhedron: &Polyhedron,
        hessian: Option<&Symmetric>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Cost, Halt> {
        self.factor.whole_cost(polyhedron, hessian, monitor)
    }

    /// Whether a `hessian` that is not diagonal has a band's factor, which needs no ordering.
    pub fn is_banded(&mut self, polyhedron: &Polyhedron, hessian: &Symmetric, monitor: &mut Monitor<'_>) -> bool {
        self.factor.is_banded(polyhedron, hessian, monitor)
    }

    /// The cost of the largest factor, if the Hessian has been ordered already.
    pub fn cost_if_ordered(&self, polyhedron: &Polyhedron) -> Option<Cost> {
        self.factor.cost_if_ordered(polyhedron)
    }

    /// The work of a factor of this `cost`, and of a solve with it, each with its passes over the vectors and the matrix.
    pub fn factor_and_solve_work(polyhedron: &Polyhedron, hessian: Option<&Symmetric>, cost: Cost) -> (f64, f64) {
        let entries = polyhedron.rows.nnz() + hessian.map_or(0, |hessian| hessian.lower.nnz());
        let pass = (10 * (polyhedron.n + polyhedron.m) + 2 * entries) as f64;
        (pass + cost.work(), pass + 2.0 * cost.entries)
    }

    /// The most free variables of a face that needs no ordering of the whole Hessian; 0 if any face does.
    pub fn small_face(&self, polyhedron: &Polyhedron) -> usize {
        self.factor.small_face(polyhedron)
    }

    /// Factors the system of `face`, and says whether B is positive definite on it.
    pub fn factor(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        face: &[State],
        monitor: &mut Monitor<'_>,
    ) -> Result<bool, Halt> {
        Ok(self.factor_with_inertia(polyhedron, metric, face, monitor)? == Inertia::Right)
    }

    /// Factors the system of `face`. Where only rounding can have spoilt the inertia, it raises ε and tries again.
    pub fn factor_with_inertia(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        face: &[State],
        monitor: &mut Monitor<'_>,
    ) -> Result<Inertia, Halt> {
        if self.is_factored(polyhedron, metric, face) {
            return Ok(Inertia::Right);
        }
        self.version += u64::from(self.factored.take().is_none_or(|key| Some(key) != metric.key()));
        let n = polyhedron.n;
        let (free, held) = self.present.split_at_mut(n);
        let (free, held_rows) = (mark(free, &face[..n], true), mark(held, &face[n..], false));
        self.is_crowded = held_rows >= free;
        self.factor.choose_storage(polyhedron, metric.hessian, &self.present, [free, held_rows], monitor)?;
        loop {
            monitor.poll()?;
            monitor.statistics.factorizations += 1;
            self.diagonal.set(polyhedron, metric, &self.present, self.regularization, &mut self.residual);
            let lines = (&self.present[..], &self.diagonal.factored[..], metric.key().map(|_| self.version));
            let (result, cost) = self.factor.compute(polyhedron, metric.hessian, lines, held_rows, monitor);
            let (factor_work, solve_work) = Self::factor_and_solve_work(polyhedron, metric.hessian, cost);
            (self.work, self.solve_work) = (self.work + factor_work, solve_work);
            let inertia = match result {
                Ok(()) => break,
                Err(Failure::TooManyNegatives) => Inertia::TooManyNegatives,
                Err(Failure::TooFewNegatives) => Inertia::TooFewNegatives,
                Err(Failure::ZeroPivot) => Inertia::ZeroPivot,
                Err(failure) => return Err(factor::halt(failure)),
            };
            // Without a Hessian B is positive.
            let is_rounding =
                metric.hessian.is_none() || self.regularization.is_low() || inertia == Inertia::TooFewNegatives;
            if !(is_rounding && self.raise_regularization()) {
                return Ok(inertia);
            }
        }
        if self.pivoting == Pivoting::On {
            self.factor_by_pivoting(polyhedron, metric);
        }
        self.factored = metric.key();
        Ok(Inertia::Right)
    }

    /// The regularized factor has shown the inertia. This one has no curvature floor, and next to no ε.
    #[cold]
    fn factor_by_pivoting(&mut self, polyhedron: &Polyhedron, metric: &Metric<'_>) {
        let floored = self.diagonal.added.clone();
        self.diagonal.remove_floor(metric, polyhedron.n);
        let operator =
            Operator { polyhedron, hessian: metric.hessian, added: &self.diagonal.added, present: &self.present };
        self.factor.pivoted = Pivoted::new(operator, metric.scale).map(Box::new);
        if self.factor.pivoted.is_none() {
            (self.diagonal.added, self.pivoting) = (floored, Pivoting::Off);
        }
    }

    /// Whether the factor in hand is that of `metric` on `face`, which is then known to be convex.
    pub fn is_factored(&self, polyhedron: &Polyhedron, metric: &Metric<'_>, face: &[State]) -> bool {
        let agrees = |range: std::ops::Range<usize>, if_free: bool| {
            let pairs = face[range.clone()].iter().zip(&self.present[range]);
            pairs.fold(true, |all, (&state, &present)| all & (present == ((state == State::Free) == if_free)))
        };
        self.factored.is_some()
            && self.factored == metric.key()
            && agrees(0..polyhedron.n, true)
            && agrees(polyhedron.n..face.len(), false)
    }
}

/// Marks the constraints that have a line in the system, the free ones or the others, and counts them.
fn mark(present: &mut [bool], face: &[State], if_free: bool) -> usize {
    let count = vectorized(
        present.len(),
        #[inline(always)]
        move || {
            present.iter_mut().zip(face).fold(0u32, |count, (present, &state)| {
                *present = (state == State::Free) == if_free;
                count + u32::from(*present)
            })
        },
    );
    count as usize
}
