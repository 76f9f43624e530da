//! Steps through the interior, on f itself. On a large problem whose face is far off, each projection
//! would take as many factorizations as this whole phase does. It also never touches the boundary,
//! where f may be undefined. Every iterate is feasible.

use super::Method;
use super::current::Taken;
use super::search::place;
use crate::Phase;
use crate::kkt::{Goal, State};
use crate::linalg::vector::{dot, max, min, norm_inf};
use crate::model::Model;
use crate::problem::ADMISSIBLE;
use crate::qp::{Depth, Effort, Interior, Lengths, Outcome};
use crate::status::Halt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    /// No interior point with a value was found, and the current point is unchanged.
    NotEntered,
    /// The active set method takes over, from the step's face.
    HandedOver,
    Converged,
}

impl Method {
    pub(super) fn suits_barrier(&self, model: &Model<'_>) -> bool {
        let is_large = model.polyhedron.n + model.polyhedron.m >= 150;
        self.curvature.has_matrix && (is_large || self.search.undefined >= 2)
    }

    /// Puts the trial point well inside the polyhedron near `x`, and says whether f is defined there.
    pub(super) fn find_interior_trial(&mut self, model: &mut Model<'_>, x: &[f64], depth: Depth) -> Result<bool, Halt> {
        let trial = &mut self.current.trial;
        Ok(self.qp_solver.find_interior_point(
            model.polyhedron,
            x,
            depth,
            &mut trial.x,
            &mut self.step,
            &mut model.monitor,
        )? && model.value(trial)?
            && model.gradient(trial)?)
    }

    pub(super) fn follow_barrier(&mut self, model: &mut Model<'_>) -> Result<Exit, Halt> {
        self.strategy.barrier_runs += 1;
        if !self.enter_interior(model, Depth::Shallow)? {
            return Ok(Exit::NotEntered);
        }
        let mut interior = self.qp_solver.take_interior();
        let exit = self.barrier_steps(model, &mut interior);
        self.qp_solver.return_interior(interior);
        self.stopping.restart_records();
        self.strategy.is_inside = true;
        (self.strategy.rest, self.strategy.next_rest, self.strategy.took_full_step) = (0, 0, false);
        exit
    }

    fn barrier_steps(&mut self, model: &mut Model<'_>, interior: &mut Interior) -> Result<Exit, Halt> {
        const MOST_STEPS: usize = 300;
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let size = polyhedron.size(&self.current.point.x);
        let first_mu = max(interior.natural_mu(&self.current.point.g, size), 1e-300);
        interior.y.fill(0.0);
        interior.reset_duals(polyhedron, first_mu);
        let (mut first_dual, mut next_jump, mut short_steps) = (0.0, 1e-3, 0);
        let (mut was_cut, mut polishing) = (false, 0);
        for steps in 0..MOST_STEPS {
            let residuals = interior.measure(polyhedron, &self.current.point.g);
            first_dual = max(first_dual, residuals.dual);
            let error = self.current.errors.kkt / self.stopping.wanted(&self.current) * model.monitor.options.tolerance;
            let gap = residuals.mu * interior.inequality_count() as f64;
            let changes = if steps > 0 { interior.guess_face(&mut self.step.face) } else { usize::MAX };
            if !self.can_factor(model)? || short_steps > 10 {
                break;
            }
            let is_converged = error <= 0.5 * model.monitor.options.tolerance
                && gap <= self.stopping.negligible_decrease(&self.current);
            // A multiplier and its slack may both be as large as the root of their product.
            let is_sharp = residuals.complementarity <= 1e-4 * self.stopping.wanted(&self.current) * polyhedron.length;
            let is_settled = error <= next_jump && changes <= interior.inequality_count() / 100;
            if (is_settled || (is_converged && polishing == 0)) && self.search.undefined < 2 {
                if self.exchange_convexified(model, Effort::BRIEF)?.0 == Outcome::Solved {
                    return Ok(Exit::HandedOver);
                }
                interior.guess_face(&mut self.step.face);
                next_jump = 1e-2 * error;
            }
            polishing += u32::from(is_converged);
            if is_converged && (is_sharp || polishing > 3) {
                return Ok(Exit::Converged);
            }
            model.monitor.before_step()?;

            let (mut shift, work_before) = (0.0, self.qp_solver.kkt.work);
            while !interior.factor(
                polyhedron,
                &self.curvature.convexified(shift),
                &mut self.qp_solver.kkt,
                &mut model.monitor,
            )? {
                shift = self.curvature.next_shift(shift);
                if self.curvature.is_hopeless(shift) {
                    return Ok(Exit::HandedOver);
                }
            }
            self.curvature.record_shift(shift);
            let (metric, kkt) = (self.curvature.convexified(shift), &mut self.qp_solver.kkt);
            let (predicted, affine) = interior.predict(polyhedron, &metric, kkt);
            let sigma = if residuals.mu > 0.0 { min(1.0, predicted / residuals.mu).powi(3) } else { 0.0 };
            // μ must not outrun the dual residual, or the iterates jam against the boundary far from a minimiser.
            let least = min(residuals.mu, 1e-3 * first_mu * residuals.dual / first_dual);
            let mu = max(max(sigma, if was_cut { 0.3 } else { 0.0 }) * residuals.mu, least);
            let goal =
                Goal { dual: 1e-3 * (residuals.dual + residuals.complementarity), primal: 1e-11 * polyhedron.length };
            let second_order = min(1.0, 10.0 * min(affine.primal, affine.dual)).powi(2);
            let mut lengths = interior.correct(polyhedron, &metric, kkt, mu, second_order, goal);
            let slope =
                |interior: &Interior| dot(&self.current.point.g, &interior.step[..n]) + mu * interior.barrier_slope();
            if slope(interior) >= 0.0 {
                lengths = interior.correct(polyhedron, &metric, kkt, mu, 0.0, goal);
            }
            let slope = slope(interior);
            let lengths = lengths.capped(1.0 - (0.1 * sigma.cbrt()).clamp(1e-3, 0.01));
            let Some((length, trials)) = self.search_barrier(model, interior, mu, slope, lengths.primal)? else {
                break;
            };
            was_cut = length < lengths.primal;
            short_steps = if length < 1e-3 { short_steps + 1 } else { 0 };
            interior.advance(polyhedron, Lengths { primal: length, ..lengths });
            interior.x.copy_from_slice(&self.current.trial.x);
            self.current.move_to_trial(polyhedron, Some(&interior.y));
            self.report(model, Taken { phase: Phase::Interior, length, shift, trials })?;
            if self.curvature.is_slight(shift) {
                self.consider_keeping_hessian_inside(model, self.qp_solver.kkt.work - work_before);
            }
            if norm_inf(&interior.x) > 1e6 * size {
                break;
            }
        }
        if self.step.face.iter().all(|&state| state == State::Free) {
            self.step.face.copy_from_slice(&self.current.face);
        }
        Ok(Exit::HandedOver)
    }

    /// Backtracks on f − μ Σ ln(slack), and leaves the accepted point in the trial.
    fn search_barrier(
        &mut self,
        model: &mut Model<'_>,
        interior: &Interior,
        mu: f64,
        slope: f64,
        mut length: f64,
    ) -> Result<Option<(f64, u64)>, Halt> {
        let noise = self.noise(model);
        let (point, trial) = (&self.current.point, &mut self.current.trial);
        for trials in 1..=20 {
            place(model.polyhedron, &point.x, length, &interior.step, &mut trial.x);
            if model.polyhedron.violation(&trial.x) <= 0.5 * ADMISSIBLE && model.value(trial)? {
                let change = trial.f - point.f + mu * interior.barrier_change(length);
                if change <= 1e-4 * length * min(slope, 0.0) + 2.0 * noise && model.gradient(trial)? {
                    return Ok(Some((length, trials)));
                }
            }
            length *= 0.4;
        }
        Ok(None)
    }
}
