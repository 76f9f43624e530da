//! The QP step by projected over-relaxation, for bounds alone and a Hessian that is expensive to factor.

use super::qp::{model_line, model_qp};
use crate::active_set::{Context, Line};
use crate::linalg::vector::{dot, max, min};
use crate::model::Model;
use crate::qp::{Outcome, is_expensive_to_factor};
use crate::status::Halt;
use crate::termination::OF_VARIATION;

/// With more entries in a row than this, a sweep costs too much for a model that is only approximate.
const SPARSE_ROW: usize = 30;
/// The part of the error that the sweeps may leave, where f is not the model itself.
const FORCING: f64 = 1e-4;

#[derive(Default)]
pub struct RelaxationStep {
    has_given_up: bool,
}

impl RelaxationStep {
    /// `None` if relaxation does not suit the problem, or no longer does.
    pub fn propose(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<Option<Line>, Halt> {
        let polyhedron = model.polyhedron;
        if self.has_given_up || !cx.refresh_hessian(model)? {
            return Ok(None);
        }
        self.give_up();
        let matrix = &cx.hessian.matrix;
        let is_sparse = matrix.lower.nnz() <= SPARSE_ROW * polyhedron.n;
        // Without bounds to find, Newton's method is here because the problem is too stiff for first-order steps.
        if !(model.is_quadratic() || (is_sparse && polyhedron.has_inequality_bounds()))
            || matrix.is_diagonal()
            || cx.qp.kkt.is_banded(polyhedron, matrix, &mut model.monitor)
            || !is_expensive_to_factor(matrix)
        {
            return Ok(None);
        }
        let error = max(cx.current.errors.face, cx.current.errors.release);
        let forcing = if model.is_quadratic() { 0.0 } else { FORCING };
        let wanted = cx.progress.scaled_wanted(&cx.current);
        // The stopping test has only the curvature to compare a free variable's slope with.
        let variation = cx.hessian.metric(0.0).scale * polyhedron.size(&cx.current.point.x);
        let wanted = min(0.3 * wanted, 0.3 * cx.progress.tolerance * OF_VARIATION * variation);
        let goal = if error <= wanted { 30.0 * wanted } else { max(wanted, forcing * error) };
        let qp = model_qp(model, &cx.current, &cx.hessian, 0.0);
        let outcome = cx.qp.relax(&qp, matrix, goal, &mut cx.step, &mut model.monitor)?;
        let slope = dot(&cx.current.point.g, &cx.step.solution);
        if outcome == Outcome::Nonconvex || slope.is_nan() || slope > 0.0 {
            cx.reset_working_set();
            return Ok(None);
        }
        self.has_given_up = outcome != Outcome::Solved;
        Ok(Some(model_line("relaxation", cx, model, slope, 0.0)))
    }

    pub fn give_up(&mut self) {
        self.has_given_up = true;
    }
}
