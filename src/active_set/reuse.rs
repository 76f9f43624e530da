//! When the Hessian of the point before, and its factor, serve for the current one.

use super::parameters::{NEGLIGIBLE_DRIFT, is_large};
use super::{Context, Line};
use crate::linalg::vector::subtract;
use crate::model::Model;

/// Follows a step through the interior that took `step_work`. A Hessian that costs much less is simply taken anew.
pub fn after_barrier_step(cx: &mut Context, model: &Model<'_>, step_work: f64) {
    if cx.hessian.callback_work(model).1 < 0.3 * step_work {
        return;
    }
    // The Hessian stays if it predicted the gradient so well that the barrier accounts for the error.
    let (change, miss) = prediction(cx, model);
    if miss <= 0.1 * change && miss <= 0.05 * cx.current.errors.scaled_kkt {
        cx.hessian.carry_over(&cx.current.point, f64::MAX);
    }
}

/// Follows any other step. The Hessian that the stopping test took, only to refuse, serves its next try if the steps in
/// between are tiny and confirm it.
pub fn after_first_order_step(cx: &mut Context, model: &Model<'_>) {
    if model.is_quadratic() || !cx.progress.has_been_refused() || !cx.hessian.is_fresh(&cx.current.trial) {
        return;
    }
    let ((change, miss), distance) = (prediction(cx, model), relative_move(cx, model));
    if miss <= 0.1 * change && cx.hessian.drift + distance <= NEGLIGIBLE_DRIFT {
        cx.hessian.carry_over(&cx.current.point, distance);
    }
}

/// The largest change of a variable in the last step, relative to its size.
pub fn relative_move(cx: &Context, model: &Model<'_>) -> f64 {
    let relative = |[to, from]: [f64; 2]| (to - from).abs() / model.polyhedron.typical_size(to);
    model.polyhedron.largest([&cx.current.point.x, &cx.current.trial.x], relative)
}

/// The change of the gradient that the Hessian predicted for the last step, and by how much it missed.
fn prediction(cx: &mut Context, model: &Model<'_>) -> (f64, f64) {
    let Context { current, hessian, scratch, .. } = cx;
    let (polyhedron, n, to, from) = (model.polyhedron, model.polyhedron.n, &current.point, &current.trial);
    polyhedron.threads.resize(scratch, 2 * n, 0.0);
    let (step, predicted) = scratch.split_at_mut(n);
    polyhedron.threads.over(step, |block, step| subtract(&to.x[block.clone()], &from.x[block], step));
    hessian.matrix.times(step, predicted);
    let change = polyhedron.unfixed_norm(predicted);
    let miss = |[predicted, from, to, lower, upper]: [f64; 5]| {
        if lower == upper { 0.0 } else { (predicted + from - to).abs() }
    };
    (change, polyhedron.largest([predicted, &from.g, &to.g, &polyhedron.lower, &polyhedron.upper], miss))
}

/// Follows a Newton step of `length` along `line`, from a point whose error was `error_before`.
pub fn after_step(cx: &mut Context, model: &Model<'_>, line: &Line, length: f64, error_before: f64) {
    if model.is_quadratic() || !line.has_multipliers {
        return;
    }
    let (errors, wanted) = (cx.current.errors, cx.progress.wanted(&cx.current));
    let contraction = errors.scaled_kkt / error_before;
    let is_done = errors.kkt <= wanted;
    let is_fast = is_large(model.polyhedron) && length >= 1.0 && 2.0 * contraction * errors.kkt <= wanted;
    // The concavity that called for a shift may change fast, as it does across a steep valley.
    let is_trusted = cx.hessian.is_slight(line.shift) || (is_done && contraction <= 1e-3);
    if is_trusted && contraction <= 0.1 {
        let distance = relative_move(cx, model);
        if (is_fast && !is_done) || cx.hessian.drift + distance <= NEGLIGIBLE_DRIFT {
            cx.hessian.carry_over(&cx.current.point, distance);
        }
    }
}
