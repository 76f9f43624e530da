//! The projection in the Hessian's metric: minimise the quadratic model of f over the polyhedron.

use super::Method;
use super::search::{Line, place};
use crate::Phase;
use crate::kkt::State;
use crate::linalg::vector::{dot, norm_inf};
use crate::model::Model;
use crate::qp::{Effort, Outcome, Qp};
use crate::status::Halt;

pub enum Attempt {
    Line(Line),
    /// The face is far off and the problem large: go through the interior.
    Barrier,
    /// f is concave, and which way to go matters: follow negative curvature through the interior.
    Choice,
    Failed,
}

impl Method {
    pub(super) fn model_step(&mut self, model: &mut Model<'_>) -> Result<Attempt, Halt> {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        // Steps that each land on a face, and never near the answer, are overshooting into a singularity of f.
        let wanders = polyhedron.m > 0
            && !model.is_quadratic()
            && model.monitor.statistics.iterations >= self.first_iteration.max(self.strategy.discovered_at) + 12
            && self.strategy.pace.is_calm()
            && self.current.errors.scaled_kkt > 0.1 * self.current.errors.scaled_gradient;
        if (self.search.undefined >= 2 || wanders) && self.strategy.barrier_runs == 0 && self.suits_barrier(model) {
            return Ok(Attempt::Barrier);
        }
        if self.strategy.rest > 0 {
            self.strategy.rest -= 1;
            return Ok(Attempt::Failed);
        }
        if polyhedron.m == 0 && self.strategy.took_full_step && !self.strategy.exchange_goes_on {
            self.find_binding_face();
            self.step.face.copy_from_slice(&self.current.face);
        }
        let is_close = self.current.errors.scaled_kkt <= 1e-3 * self.current.errors.scaled_gradient;
        if is_close && !model.is_quadratic() && polyhedron.m > 0 {
            // Constraints that a step reached only in the limit join the face, or phase one would go on for ever.
            let guesses = self.step.face.iter_mut().zip(&self.current.face);
            guesses.filter(|(guess, _)| **guess == State::Free).for_each(|(guess, &now)| *guess = now);
        }
        let effort = if polyhedron.m == 0 { Effort { faces: 3, ..Effort::BRIEF } } else { Effort::USUAL };
        let (mut outcome, shift) = self.exchange_convexified(model, effort)?;
        let is_convex = self.curvature.is_slight(shift);
        self.strategy.pace.is_troubled = !is_convex && (polyhedron.m == 0 || !self.curvature.matrix.is_diagonal());
        // Beside much larger positive curvature, a little concavity leaves few minimisers to choose among.
        if !is_convex && self.suits_choice(model) && shift > 0.3 * norm_inf(&self.curvature.matrix.diagonal) {
            return Ok(Attempt::Choice);
        }
        self.strategy.exchange_goes_on = false;
        let is_near = self.current.errors.kkt <= self.stopping.wanted(&self.current);
        if outcome == Outcome::Solved {
            self.strategy.unfinished.0 = 0;
        } else if polyhedron.m == 0 && !(is_convex && self.exchanges_creep()) {
            self.strategy.exchange_goes_on = self.clip_step(model, shift);
            outcome = if self.strategy.exchange_goes_on { Outcome::Solved } else { outcome };
        } else if !is_near && (is_convex || self.curvature.matrix.is_diagonal()) {
            let is_untried = self.strategy.barrier_runs == 0 && (polyhedron.m == 0 || self.strategy.pace.is_calm());
            if !model.is_quadratic() && is_untried && self.suits_barrier(model) {
                return Ok(Attempt::Barrier);
            }
            let qp = model_qp(model, &self.current, &self.curvature, shift);
            outcome = self.qp_solver.follow_central_path(&qp, &mut self.step, &mut model.monitor)?;
        }
        let (d, y) = self.step.solution.split_at(n);
        let slope = dot(&self.current.point.g, d);
        if outcome == Outcome::Solved {
            let good_enough = self.stopping.required(&self.current);
            self.current.offer_multipliers(polyhedron, y, good_enough);
        }
        if outcome != Outcome::Solved || slope > self.noise(model) {
            self.strategy.rest = self.strategy.next_rest;
            self.strategy.next_rest = (2 * self.strategy.next_rest + 1).min(4);
            self.step.face.copy_from_slice(&self.current.face);
            return Ok(Attempt::Failed);
        }
        self.strategy.next_rest = 0;
        let line = self.model_line(model, slope, shift);
        let length = if polyhedron.m > 0 { self.first_length(model, is_convex) } else { 1.0 };
        Ok(Attempt::Line(Line { length, ..line }))
    }

    /// The line along a step that minimises the model, whichever way it was found.
    pub(super) fn model_line(&self, model: &Model<'_>, slope: f64, shift: f64) -> Line {
        let phase = if self.step_leaves_face(model) { Phase::Projection } else { Phase::Newton };
        let steep = if self.curvature.is_slight(shift) { 0.24 } else { 0.4 };
        Line { shift, steep, has_multipliers: true, ..Line::new(phase, slope) }
    }

    /// The length to try first along a model step, which is more than 1 where that is known to fall short.
    fn first_length(&mut self, model: &Model<'_>, is_convex: bool) -> f64 {
        let d = &self.step.solution[..model.polyhedron.n];
        let wanted = if is_convex {
            self.search.stretch
        } else {
            // Along negative curvature the model is least on the boundary.
            self.descent.resize(d.len(), 0.0);
            self.curvature.matrix.times(d, &mut self.descent);
            if dot(d, &self.descent) <= 0.0 { 1e3 } else { 1.0 }
        };
        if wanted <= 1.0 {
            return 1.0;
        }
        let boundary = model.polyhedron.longest_step(&self.current.point.x, d);
        if !is_convex && boundary > wanted { 1.0 } else { boundary.clamp(1.0, wanted) }
    }

    /// Whether exchanges without rows, cut short again and again, are only moving a front node by node.
    fn exchanges_creep(&mut self) -> bool {
        let ((rounds, first), now) = (&mut self.strategy.unfinished, self.qp_solver.last_exchanges);
        if *rounds == 0 || 4 * now < *first {
            (*rounds, *first) = (0, now);
        }
        *rounds += 1;
        let creeps = *rounds > 4;
        *rounds *= u32::from(!creeps);
        creeps
    }

    /// Exchanges from the step's face, shifting the Hessian whenever a face shows it indefinite.
    pub(super) fn exchange_convexified(
        &mut self,
        model: &mut Model<'_>,
        effort: Effort,
    ) -> Result<(Outcome, f64), Halt> {
        let mut shift = 0.0;
        loop {
            let qp = model_qp(model, &self.current, &self.curvature, shift);
            let outcome = self.qp_solver.exchange(&qp, &mut self.step, effort, &mut model.monitor)?;
            if outcome != Outcome::Nonconvex || self.curvature.is_hopeless(shift) {
                self.curvature.record_shift(shift);
                return Ok((outcome, shift));
            }
            let too_small = shift + self.qp_solver.concavity;
            while shift <= too_small && !self.curvature.is_hopeless(shift) {
                shift = self.curvature.next_shift(shift);
            }
        }
    }

    /// Without rows an unfinished exchange still gives a step. Clips it, and says whether the model falls.
    fn clip_step(&mut self, model: &Model<'_>, shift: f64) -> bool {
        let (point, d, product) = (&self.current.point, &mut self.step.solution, &mut self.descent);
        product.resize(d.len(), 0.0);
        place(model.polyhedron, &point.x, 1.0, d, product);
        d.iter_mut().zip(product.iter().zip(&point.x)).for_each(|(d, (to, from))| *d = to - from);
        self.curvature.convexified(shift).times(d, product);
        let slope = dot(&point.g, d);
        slope < 0.0 && slope + 0.5 * dot(d, product) < 0.0
    }

    pub(super) fn step_leaves_face(&self, model: &Model<'_>) -> bool {
        let (polyhedron, n, x) = (model.polyhedron, model.polyhedron.n, &self.current.point.x);
        let d = &self.step.solution[..n];
        let rounding = 1e-12 * norm_inf(d);
        self.step.face.iter().enumerate().any(|(k, &next)| {
            let leaves = |rate: f64| match rate > 0.0 {
                true => x[k] <= polyhedron.lower[k] || self.current.face[k] == State::Lower,
                false => x[k] >= polyhedron.upper[k] || self.current.face[k] == State::Upper,
            };
            let may_leave = next == State::Free || next != self.current.face[k];
            let rate = || if k < n { d[k] } else { polyhedron.rows.dot(k - n, d) };
            may_leave && (leaves(1.0) || leaves(-1.0)) && rate().abs() > rounding && leaves(rate())
        })
    }
}

/// The quadratic model at the current point, with the Hessian shifted.
pub fn model_qp<'a, 'm: 'a>(
    model: &Model<'m>,
    current: &'a super::Current,
    curvature: &'a super::Curvature,
    shift: f64,
) -> Qp<'a> {
    let qp = current.qp(model.polyhedron, curvature.convexified(shift));
    match model.is_quadratic() {
        // The step ends at the answer, and refining it costs less than finding another.
        true => Qp { precision: 1e-3 * model.monitor.options.tolerance, ..qp },
        // Near a degenerate minimiser, zero multipliers are computed with errors of order e². Releasing
        // their constraints for that would keep phase one going for ever.
        false => Qp { release_above: 1e-3 * current.errors.face, ..qp },
    }
}
