//! Phase two: a step on the current face, bent where it meets the boundary so that it can gain many
//! constraints at once.

use super::Method;
use super::model_step::{Attempt, model_qp};
use super::search::Line;
use super::strategy::Engine;
use crate::Phase;
use crate::kkt::{Errors, Metric, State, stationarity_residual};
use crate::linalg::vector::{all_finite, assign, axpy, copy, dot, max, min, norm, norm_inf};
use crate::model::Model;
use crate::options::Algorithm;
use crate::qp::{Accuracy, Effort, Outcome, Qp};
use crate::status::Halt;

impl Method {
    /// Without rows the multipliers are exact, so a bound that the gradient pulls away from is let go at once.
    pub(super) fn find_binding_face(&mut self) {
        let threshold = 1e-3 * self.current.errors.face;
        if self.current.errors.release > threshold {
            let bounds = self.current.face.iter_mut().zip(&self.current.point.g);
            bounds.for_each(|(state, g)| *state = if state.sign() * g > threshold { State::Free } else { *state });
        }
    }

    /// Enters the face's tangent space, sets `descent` to −ZZ'g, and returns the errors of the
    /// least-squares multipliers.
    pub(super) fn reduce_gradient(&mut self, model: &mut Model<'_>) -> Result<Errors, Halt> {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let is_tuned = model.monitor.options.algorithm == Algorithm::Tuned;
        if polyhedron.m == 0 && is_tuned {
            self.find_binding_face();
        }
        let Self { current, qp_solver, descent, step, .. } = self;
        qp_solver.enter_tangent_space(polyhedron, &current.face, &mut model.monitor)?;
        if polyhedron.m == 0 {
            descent.resize(n, 0.0);
            assign(-1.0, &current.point.g, descent);
            qp_solver.project_tangent(polyhedron, &current.face, descent, Accuracy::Exact);
            return Ok(current.errors);
        }
        // Correcting the multipliers in hand keeps their signs where the rows are dependent.
        let w = &mut step.solution;
        for (k, y) in w.iter_mut().enumerate().skip(n) {
            *y = if current.face[k] == State::Free { 0.0 } else { current.w[k] };
        }
        stationarity_residual(polyhedron, &current.point.g, w);
        copy(&w[..n], descent);
        let accuracy = if is_tuned { Accuracy::Estimate } else { Accuracy::Exact };
        axpy(1.0, qp_solver.project_tangent(polyhedron, &current.face, descent, accuracy), &mut w[n..]);
        Ok(current.offer_multipliers(polyhedron, &w[n..], self.stopping.required(current)))
    }

    pub(super) fn face_step(&mut self, model: &mut Model<'_>) -> Result<Attempt, Halt> {
        let n = model.polyhedron.n;
        let mut line = Line::new(Phase::Newton, 0.0);
        let (is_found, is_concave) = match self.strategy.engine {
            Engine::Newton => (self.newton_direction(model, &mut line)?, false),
            Engine::Cg => (true, self.cg_direction(model, &mut line)?),
            Engine::QuasiNewton => {
                // Where f flattens faster than a parabola, as at a singular minimiser, every secant step falls short.
                line.steep = if self.search.shortfalls >= 2 { 0.3 } else { line.steep };
                (self.quasi_newton_direction(model), false)
            }
        };
        if is_concave && self.suits_choice(model) {
            return Ok(Attempt::Choice);
        }
        line.slope = dot(&self.current.point.g, &self.step.solution[..n]);
        if !is_found || !line.slope.is_finite() || dot(&self.descent, &self.step.solution[..n]) <= 0.0 {
            self.lbfgs.clear();
            let length = self.gradient_length(model, norm_inf(&self.descent));
            assign(length, &self.descent, &mut self.step.solution[..n]);
            self.qp_solver.enter_tangent_space(model.polyhedron, &self.current.face, &mut model.monitor)?;
            self.qp_solver.project_tangent(
                model.polyhedron,
                &self.current.face,
                &mut self.step.solution[..n],
                Accuracy::Step,
            );
            line = Line { steep: 0.3, ..Line::new(Phase::Newton, -length * dot(&self.descent, &self.descent)) };
        }
        self.step.face.copy_from_slice(&self.current.face);
        if model.polyhedron.m > 0 {
            self.bend(model, &mut line)?;
        } else if self.current.errors.release > 0.0 && self.step_leaves_face(model) {
            line.phase = Phase::Projection;
        }
        Ok(Attempt::Line(line))
    }

    fn newton_direction(&mut self, model: &mut Model<'_>, line: &mut Line) -> Result<bool, Halt> {
        self.step.face.copy_from_slice(&self.current.face);
        loop {
            let qp = model_qp(model, &self.current, &self.curvature, line.shift);
            match self.qp_solver.solve_on_face(&qp, &mut self.step, &mut model.monitor)? {
                Outcome::Nonconvex if !self.curvature.is_hopeless(line.shift) => {
                    line.shift = self.curvature.next_shift(line.shift)
                }
                outcome => {
                    self.curvature.record_shift(line.shift);
                    line.steep = 0.3;
                    return Ok(outcome == Outcome::Solved && all_finite(&self.step.solution));
                }
            }
        }
    }

    /// Returns whether conjugate gradients met negative curvature.
    fn cg_direction(&mut self, model: &mut Model<'_>, line: &mut Line) -> Result<bool, Halt> {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        // Once the required test holds, the direction need only reach the wanted one, or show what a step would gain.
        let (errors, wanted) = (self.current.errors, self.stopping.wanted(&self.current));
        let enough = match model.is_quadratic() || errors.kkt <= self.stopping.required(&self.current) {
            true => 0.2 * min(1.0, wanted / errors.kkt) * norm(&self.descent),
            false => 0.0,
        };
        line.steep = 0.3;
        let nonpositive = self.conjugate_gradients(model, enough)?;
        if let Some(found) = nonpositive {
            let (d, p) = (&mut self.step.solution[..n], &self.cg.direction);
            let reach = max(polyhedron.size(&self.current.point.x), self.search.last_move) / norm_inf(p);
            // Along p the model has no minimum, so the step goes as far as its maximum lies behind.
            let length = min(found.descent / -found.curvature, reach);
            let length = if length > 0.0 { length } else { reach };
            axpy(length, p, d);
            if found.iterations == 0 {
                line.curvature = length * length * found.curvature;
            }
        }
        self.qp_solver.project_tangent(polyhedron, &self.current.face, &mut self.step.solution[..n], Accuracy::Step);
        Ok(nonpositive.is_some_and(|found| found.curvature < 0.0))
    }

    fn quasi_newton_direction(&mut self, model: &Model<'_>) -> bool {
        let Self { current, lbfgs, qp_solver, step, descent, strategy, .. } = self;
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        lbfgs.reserve(n);
        if std::mem::take(&mut strategy.has_new_pair) {
            let (s, y) = lbfgs.next_pair(n);
            for (change, new, old) in
                [(&mut *s, &current.point.x, &current.trial.x), (&mut *y, &current.point.g, &current.trial.g)]
            {
                change.iter_mut().zip(new.iter().zip(old)).for_each(|(change, (new, old))| *change = new - old);
            }
            qp_solver.project_tangent(polyhedron, &current.face, y, Accuracy::Estimate);
            lbfgs.accept(n);
        }
        if lbfgs.is_empty() {
            return false;
        }
        let d = &mut step.solution[..n];
        d.copy_from_slice(descent);
        lbfgs.apply(d);
        qp_solver.project_tangent(polyhedron, &current.face, d, Accuracy::Step);
        true
    }

    /// If the step leaves the polyhedron, projects its end back within the face, or else cuts it short.
    pub(super) fn bend(&mut self, model: &mut Model<'_>, line: &mut Line) -> Result<(), Halt> {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let Self { current, qp_solver, step, descent, .. } = self;
        let blocked_at = polyhedron.longest_step(&current.point.x, &step.solution);
        if blocked_at >= line.length {
            return Ok(());
        }
        if blocked_at < 0.8 * line.length {
            crate::linalg::vector::refill(descent, n + polyhedron.m, 0.0);
            let (away, no_multipliers) = descent.split_at_mut(n);
            let trusted = max(polyhedron.size(&current.point.x) / norm_inf(&step.solution[..n]), 2.0 * blocked_at);
            let mut length = min(line.length, trusted);
            assign(-length, &step.solution[..n], away);
            for _ in 0..3 {
                let qp = Qp {
                    g: away,
                    y: no_multipliers,
                    locked: &current.face,
                    ..current.qp(polyhedron, Metric::EUCLIDEAN)
                };
                if qp_solver.exchange(&qp, step, Effort::USUAL, &mut model.monitor)? == Outcome::Solved {
                    let slope = dot(&current.point.g, &step.solution[..n]);
                    if slope < blocked_at * line.slope {
                        *line = Line { slope, length: 1.0, curvature: 0.0, ..*line };
                        return Ok(());
                    }
                }
                step.face.copy_from_slice(&current.face);
                let shorter = max(0.1 * length, (length * blocked_at).sqrt());
                crate::linalg::vector::scale(shorter / length, away);
                length = shorter;
                if length < 2.0 * blocked_at {
                    break;
                }
            }
            assign(-1.0 / length, away, &mut step.solution[..n]);
        }
        line.length = blocked_at;
        // At a degenerate point such steps would gain one constraint each, where a projection settles them all.
        let reach = blocked_at * norm_inf(&step.solution[..n]);
        self.strategy.wants_projection |= blocked_at < 1e-9 && reach < 1e-12 * polyhedron.size(&current.point.x);
        Ok(())
    }
}
