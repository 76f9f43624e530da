//! A model step by relaxation, for bounds alone and a Hessian that is dear to factor.

use super::Method;
use super::model_step::model_qp;
use super::search::Line;
use super::strategy::Engine;
use crate::linalg::vector::{dot, max};
use crate::model::Model;
use crate::options;
use crate::qp::{Outcome, is_dear_to_factor};
use crate::status::Halt;

impl Method {
    /// `None` if relaxation does not suit the problem, or no longer does.
    pub(super) fn relaxation_step(&mut self, model: &mut Model<'_>) -> Result<Option<Line>, Halt> {
        let polyhedron = model.polyhedron;
        let is_suited = polyhedron.m == 0
            && polyhedron.n >= 75
            && !self.strategy.is_done_relaxing
            && self.strategy.engine == Engine::Newton
            && model.monitor.options.method == options::Method::Auto
            && !self.is_warm;
        if !is_suited || !self.curvature.refresh(model, &self.current)? {
            return Ok(None);
        }
        self.strategy.is_done_relaxing = true;
        // Without bounds to find, Newton's method is here because the problem is too stiff for first-order steps.
        let has_bounds = || (0..polyhedron.n).any(|j| !polyhedron.is_absent(j) && !polyhedron.is_equality(j));
        let is_sparse = self.curvature.matrix.lower.nnz() <= 30 * polyhedron.n;
        if !(model.is_quadratic() || (is_sparse && has_bounds())) || !is_dear_to_factor(&self.curvature.matrix) {
            return Ok(None);
        }
        let error = max(self.current.errors.face, self.current.errors.release);
        let forcing = if model.is_quadratic() { 0.0 } else { 1e-4 };
        let wanted = self.stopping.scaled_wanted(&self.current);
        let goal = if error <= wanted { 10.0 * wanted } else { max(0.3 * wanted, forcing * error) };
        let qp = model_qp(model, &self.current, &self.curvature, 0.0);
        let outcome = self.qp_solver.relax(&qp, &self.curvature.matrix, goal, &mut self.step, &mut model.monitor)?;
        let slope = dot(&self.current.point.g, &self.step.solution);
        if outcome == Outcome::Nonconvex || slope.is_nan() || slope > 0.0 {
            self.step.face.copy_from_slice(&self.current.face);
            return Ok(None);
        }
        self.strategy.is_done_relaxing = outcome != Outcome::Solved;
        Ok(Some(self.model_line(model, slope, 0.0)))
    }
}
