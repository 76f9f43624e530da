//! When the Hessian of the point before, and its factor, serve for the current one.

use super::Method;
use super::pace::is_large;
use super::search::Line;
use crate::linalg::vector::{axpy, max, reduce};
use crate::model::Model;

/// A Hessian taken this near, relative to each entry of x, stands for the point's own in the second-order check.
pub const NEGLIGIBLE_DRIFT: f64 = 1e-4;

impl Method {
    /// Follows a step through the interior that took `step_work`. A Hessian that costs much less is simply taken anew.
    pub(super) fn consider_keeping_hessian_inside(&mut self, model: &Model<'_>, step_work: f64) {
        if self.callback_work(model).1 >= 0.3 * step_work {
            self.keep_hessian_that_predicted(model);
        }
    }

    /// Keeps the Hessian if it predicted the gradient so well that the barrier, or a shift, accounts for the error.
    fn keep_hessian_that_predicted(&mut self, model: &Model<'_>) {
        let Self { current, curvature, descent, .. } = self;
        let (polyhedron, n, to, from) = (model.polyhedron, model.polyhedron.n, &current.point, &current.trial);
        descent.resize(2 * n, 0.0);
        let (step, predicted) = descent.split_at_mut(n);
        step.iter_mut().zip(to.x.iter().zip(&from.x)).for_each(|(step, (to, from))| *step = to - from);
        curvature.matrix.times(step, predicted);
        let change = polyhedron.unfixed_norm(predicted);
        axpy(1.0, &from.g, predicted);
        let miss = polyhedron.unfixed_distance(predicted, &to.g);
        if miss <= 0.1 * change && miss <= 0.05 * current.errors.scaled_kkt {
            curvature.carry_over(current, f64::MAX);
        }
    }

    /// Follows a step of `length` along `line`, from a point whose error was `error_before`.
    pub(super) fn consider_keeping_hessian(&mut self, model: &Model<'_>, line: &Line, length: f64, error_before: f64) {
        if model.is_quadratic() || !self.strategy.uses_matrix() || !line.has_multipliers {
            return;
        }
        let (errors, wanted) = (self.current.errors, self.stopping.wanted(&self.current));
        if !self.curvature.is_slight(line.shift) {
            // The prediction costs a product, which a small Hessian does not repay.
            if model.polyhedron.m > 0 && model.polyhedron.n >= 50 && errors.kkt > wanted {
                self.keep_hessian_that_predicted(model);
            }
            return;
        }
        let contraction = errors.scaled_kkt / error_before;
        let is_done = errors.kkt <= wanted;
        let is_fast = is_large(model) && length >= 1.0 && 2.0 * contraction * errors.kkt <= wanted;
        if contraction <= 0.1 && (is_done || is_fast) {
            let (polyhedron, to, from) = (model.polyhedron, &self.current.point.x, &self.current.trial.x);
            let relative = |[to, from]: [f64; 2]| (to - from).abs() / polyhedron.typical_size(to);
            let distance = reduce([&to[..polyhedron.n], from], relative, max);
            if !is_done || self.curvature.drift + distance <= NEGLIGIBLE_DRIFT {
                self.curvature.carry_over(&self.current, distance);
            }
        }
    }
}
