//! How many products with the Hessian's matrix may stand in for its factor, where there are no rows.
//!
//! On a matrix that is well conditioned beside its diagonal, conjugate gradients need a few products, and no ordering. So
//! they go first. They may cost what the factors would have, and once as much again as the ordering.

use super::budget::{factor_work, light_work, ordering_work, product_work};
use crate::kkt::Kkt;
use crate::linalg::pcg::{Concavity, Pcg};
use crate::linalg::symmetric::{Symmetric, is_full};
use crate::linalg::vector::{max, min};
use crate::model::{Hessian, Model};
use crate::monitor::Monitor;
use crate::options::{Algorithm, Method};
use crate::status::Halt;

/// With fewer variables, an ordering costs next to nothing.
const LEAST_SIZE: usize = 200;
/// No allowance below this is worth a try.
const LEAST_PRODUCTS: f64 = 4.0;
/// A matrix with few distinct eigenvalues is solved all at once, so the rate of fewer products than this says nothing.
const LEAST_FOR_RATE: usize = 6;
/// Convergence tends to speed up, so a solve is given up only if it looks like taking this many times its allowance.
const HOPELESS: f64 = 2.0;
/// After a failure, products are tried again only if an ordering raises their allowance this many times.
const FAR_HEAVIER: f64 = 2.0;

#[derive(Default)]
pub struct PcgBudget {
    /// The least allowance with which to try; `None` if none will do.
    least: Option<f64>,
    /// How many products have been taken beyond the cost of the factors that they spared.
    debt: f64,
}

/// The products that one use of conjugate gradients may take, and has taken.
pub struct Allowance {
    most: usize,
    taken: usize,
    /// The factor that they stand in for, in products.
    spared: f64,
    /// So many cost well below even a factor without fill.
    cheap: usize,
}

pub enum Outcome {
    Converged,
    Concave(Concavity),
    TooSlow,
}

/// A product with its passes over the vectors. They are fewer than those of a `cg` step, which projects.
fn step_work(matrix: &Symmetric) -> f64 {
    (matrix.lower.nnz() + 3 * matrix.diagonal.len()) as f64
}

impl PcgBudget {
    pub fn new(hessian: &Hessian, kkt: &mut Kkt, model: &mut Model<'_>) -> Self {
        let suits = model.polyhedron.m == 0
            && model.polyhedron.n >= LEAST_SIZE
            && model.monitor.options.algorithm == Algorithm::Tuned
            && model.monitor.options.method == Method::Auto
            && hessian.is_given()
            && !hessian.matrix.is_diagonal()
            && !kkt.is_banded(model.polyhedron, &hessian.matrix, &mut model.monitor);
        Self { least: suits.then_some(LEAST_PRODUCTS), debt: 0.0 }
    }

    /// `None` if a factor is the better way.
    pub fn allowance(&self, matrix: &Symmetric, kkt: &Kkt, model: &Model<'_>) -> Option<Allowance> {
        let least = self.least?;
        let (guess, product) = (factor_work(matrix), step_work(matrix));
        let (ordering, factor) = match kkt.cost_if_ordered(model.polyhedron) {
            None if is_full(matrix.lower.nnz(), model.polyhedron.n) => (0.0, guess),
            None => (ordering_work(matrix), guess),
            Some(cost) => {
                let (factor, solve) = Kkt::factor_and_solve_work(model.polyhedron, Some(matrix), cost);
                // Beyond a light factor, `cg` steps with their looser forcing take over.
                (0.0, min(factor + solve, light_work(matrix, model)))
            }
        };
        let (most, spared) = ((ordering + factor) / product - self.debt, factor / product);
        let cheap = guess / product_work(matrix);
        (most >= least).then_some(Allowance { most: most as usize, taken: 0, spared, cheap: cheap as usize })
    }

    pub fn settle(&mut self, allowance: Allowance, has_served: bool) {
        if has_served {
            self.debt = max(0.0, self.debt + allowance.taken as f64 - allowance.spared);
        } else {
            *self = Self { least: Some(FAR_HEAVIER * (allowance.most as f64 + self.debt)), debt: 0.0 };
        }
    }

    pub fn give_up(&mut self) {
        self.least = None;
    }
}

impl Allowance {
    /// Runs `pcg` until its residual's norm is at most `goal`, or plainly will not get there in time.
    pub fn run(
        &mut self,
        pcg: &mut Pcg<'_>,
        goal: f64,
        solution: &mut [f64],
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        let (first, before) = (pcg.residual_norm(), self.taken);
        if !(first * first).is_normal() {
            // A factor forms no squares, so it copes with a gradient whose square is out of range.
            return Ok(Outcome::TooSlow);
        }
        let mut least = first;
        while least > goal {
            let (done, left) = (self.taken - before, self.most - self.taken);
            let falls_short = || (least / goal).ln() * done as f64 > HOPELESS * (first / least).ln() * left as f64;
            if left == 0 || (done >= LEAST_FOR_RATE && falls_short()) {
                return Ok(Outcome::TooSlow);
            }
            monitor.poll()?;
            (self.taken, monitor.statistics.cg_iterations) = (self.taken + 1, monitor.statistics.cg_iterations + 1);
            if let Err(concavity) = pcg.step(solution) {
                return Ok(Outcome::Concave(concavity));
            }
            least = min(least, pcg.residual_norm());
        }
        Ok(Outcome::Converged)
    }

    /// Goes on towards a finer `goal`, while the products are cheap.
    pub fn polish(
        &mut self,
        pcg: &mut Pcg<'_>,
        goal: f64,
        solution: &mut [f64],
        monitor: &mut Monitor<'_>,
    ) -> Result<(), Halt> {
        let mut cheap = Self { most: self.cheap.clamp(self.taken, self.most), ..*self };
        cheap.run(pcg, goal, solution, monitor)?;
        self.taken = cheap.taken;
        Ok(())
    }
}
