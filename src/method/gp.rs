//! Phase one: the gradient projection step, x⁺ = P(x − s g).

use super::Method;
use super::model_step::Attempt;
use super::search::Line;
use crate::Phase;
use crate::kkt::{Metric, State};
use crate::linalg::vector::{assign, dot, max, min, norm_inf, scale};
use crate::model::Model;
use crate::qp::{Outcome, Qp};
use crate::status::Halt;

impl Method {
    /// Sets the step to P(x − s g) − x, with its multipliers in the units of g. False if the projection fails.
    pub(super) fn project_gradient(&mut self, model: &mut Model<'_>, s: f64) -> Result<bool, Halt> {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let Self { current, step, descent, qp_solver, .. } = self;
        if polyhedron.m == 0 {
            for (j, (d, state)) in step.solution.iter_mut().zip(&mut step.face).enumerate() {
                let (below, above) =
                    (polyhedron.lower[j] - current.point.x[j], polyhedron.upper[j] - current.point.x[j]);
                *d = min(max(-s * current.point.g[j], below), above);
                *state = State::of(below == above, *d == below, *d == above);
            }
            return Ok(true);
        }
        // Scaling g and y, not the metric, lets one factor serve for every s.
        descent.resize(n + polyhedron.m, 0.0);
        let (g, y) = descent.split_at_mut(n);
        assign(s, &current.point.g, g);
        assign(s, &current.w[n..], y);
        step.face.copy_from_slice(&current.face);
        let qp = Qp { g, y, ..current.qp(polyhedron, Metric::EUCLIDEAN) };
        let outcome = match std::mem::take(&mut self.strategy.wants_leap) {
            // No exchange finds a face that is a leap away.
            true => qp_solver.follow_central_path(&qp, step, &mut model.monitor)?,
            false => qp_solver.solve(&qp, step, &mut model.monitor)?,
        };
        scale(1.0 / s, &mut step.solution[n..]);
        Ok(outcome == Outcome::Solved)
    }

    /// Barzilai and Borwein's length from the last step, if that shows positive curvature.
    pub(super) fn barzilai_borwein(&self, n: usize) -> Option<f64> {
        let (new, old) = (&self.current.point, &self.current.trial);
        let pairs = (0..n).map(|j| (new.x[j] - old.x[j], new.g[j] - old.g[j]));
        let (ss, sy) = pairs.fold((0.0, 0.0), |(ss, sy), (s, y)| (ss + s * s, sy + s * y));
        Some(ss / sy).filter(|length| old.has_gradient && length.is_normal() && *length > 0.0)
    }

    /// A step length for −g, where the part of g that matters has size `gradient`.
    pub(super) fn gradient_length(&self, model: &Model<'_>, gradient: f64) -> f64 {
        let size = model.polyhedron.size(&self.current.point.x);
        let blind =
            if self.search.last_move > 0.0 { max(4.0 * self.search.last_move, 1e-2 * size) } else { 0.5 * size };
        let gradient = max(gradient, 1e-14 * norm_inf(&self.current.point.g) + 1e-300);
        let length = self.barzilai_borwein(model.polyhedron.n).unwrap_or(blind / gradient);
        min(max(1e-12 * size / gradient, length), 1e2 * max(size, blind) / gradient)
    }

    pub(super) fn projection_step(&mut self, model: &mut Model<'_>) -> Result<Attempt, Halt> {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let stretch = if self.strategy.wants_leap { 1e4 } else { 1.0 };
        let s = stretch * self.gradient_length(model, max(self.current.errors.face, self.current.errors.release));
        if !self.project_gradient(model, s)? {
            self.strategy.projection_was_idle = true;
            self.step.face.copy_from_slice(&self.current.face);
            return Ok(Attempt::Failed);
        }
        let (d, y) = self.step.solution.split_at(n);
        let good_enough = self.stopping.required(&self.current);
        self.current.offer_multipliers(polyhedron, y, good_enough);
        let releases =
            self.current.face.iter().zip(&self.step.face).any(|(now, next)| *now != State::Free && now != next);
        self.strategy.projection_was_idle = !releases;
        let slope = dot(&self.current.point.g, d);
        Ok(Attempt::Line(Line { has_multipliers: true, ..Line::new(Phase::Projection, slope) }))
    }
}
