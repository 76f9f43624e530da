//! When the steps of the tuned method pause.

use super::policy::Policy;
use super::steps::Direction;
use super::{Context, Line};
use crate::Status;
use crate::linalg::vector::{max, norm_inf};
use crate::model::Model;

/// Whether the KKT conditions hold to rounding, as at a vertex, so that no direction is needed.
pub fn is_exactly_stationary(cx: &Context, policy: &Policy, model: &Model<'_>) -> bool {
    let errors = cx.current.errors;
    let rounding = match model.is_quadratic() {
        // Another solve with the factor that led here would only refine it.
        true if policy.is_newton() && cx.has_shown_convex(model) => 1e-2 * cx.stopping.tolerance,
        true => 1e-11,
        false => 1e-14,
    };
    errors.kkt <= cx.stopping.wanted(&cx.current)
        && max(errors.face, errors.release) <= rounding * errors.scaled_gradient
}

/// The largest |`term(j, Hⱼⱼ, xⱼ)`|, or 0 without a Hessian. A step must have been proposed from this point.
fn largest_term(cx: &Context, policy: &Policy, term: impl Fn(usize, f64, f64) -> f64) -> f64 {
    if !policy.is_newton() || !cx.hessian.has_matrix {
        return 0.0;
    }
    let entries = cx.hessian.matrix.diagonal.iter().zip(&cx.current.point.x).enumerate();
    entries.fold(0.0, |largest, (j, (&h, &x))| max(largest, term(j, h, x).abs()))
}

/// Whether the slope of `line` is only rounding. A singular Hessian would turn that into a long step, or a ray.
fn follows_rounding(cx: &Context, policy: &Policy, line: &Line) -> bool {
    cx.current.errors.kkt <= cx.stopping.required(&cx.current)
        && line.slope.abs() < 1e-14 * largest_term(cx, policy, |j, h, x| h * x * cx.step.solution[j])
        && line.curvature == 0.0
}

/// The least size that the gradient can count as, if the tolerance is to cover its rounding error.
pub fn rounding_floor(cx: &Context, policy: &Policy, model: &Model<'_>) -> f64 {
    let (polyhedron, point) = (model.polyhedron, &cx.current.point);
    let floor = cx.stopping.rounding_floor(point.f, polyhedron.size(&point.x), model.has_gradient());
    // Where the last bits of x are all that is left of f, they are all that is left of its gradient too.
    match point.f.abs() <= 1e-28 * largest_term(cx, policy, |_, h, x| h * x * x) {
        true => max(floor, 1e-8 * largest_term(cx, policy, |j, h, x| h * x * polyhedron.unit(j))),
        false => floor,
    }
}

pub fn has_rough_multipliers(cx: &Context, model: &Model<'_>) -> bool {
    model.polyhedron.m > 0 && cx.current.errors.kkt > cx.stopping.wanted(&cx.current)
}

/// Whether the stopping test holds, now that `line` shows what another step would gain.
pub fn is_finished(cx: &mut Context, policy: &Policy, model: &Model<'_>, line: &Line) -> bool {
    if follows_rounding(cx, policy, line) {
        return true;
    }
    let (x, d) = (&cx.current.point.x, &cx.step.solution[..model.polyhedron.n]);
    let least = 1e-3 * model.polyhedron.length;
    let relative_step = || match policy.is_newton() && line.shift == 0.0 {
        true => d.iter().zip(x).fold(0.0, |most, (d, x)| max(most, d.abs() / max(x.abs(), least))),
        false => f64::INFINITY,
    };
    if !cx.stopping.is_met(&cx.current, -line.slope * line.length, relative_step) {
        return false;
    }
    let step = line.length * norm_inf(d) / model.polyhedron.unfixed_norm(x);
    let met_concavity = policy.shifted_steps() > 0 || model.monitor.statistics.negative_curvature_steps > 0;
    (model.is_quadratic() && line.shift == 0.0 && !met_concavity) || cx.stopping.is_sharp(&cx.current, step)
}

/// Whether so many steps have made no progress that there will be none.
pub fn is_idle(cx: &mut Context, policy: &Policy, model: &Model<'_>) -> bool {
    let patience = if policy.direction() == Direction::Lbfgs { 100 } else { 12 };
    if cx.stopping.idle > patience && cx.search.retract_noise(cx.current.point.f) {
        cx.stopping.restart_records();
    }
    // Noise in f could lead a further step away from a point that is as good as rounding allows.
    let is_at_rounding = || cx.current.errors.kkt <= cx.stopping.tolerance * rounding_floor(cx, policy, model);
    cx.stopping.idle > patience || (2 * cx.stopping.idle > patience && is_at_rounding())
}

/// A row that presolve turned into a bound can weigh more in the caller's error than in the method's.
/// If that spoils the test, tightens the method's own tolerance.
pub fn fails_on_callers_data(cx: &mut Context, model: &Model<'_>, restored: &mut Option<(u64, f64)>) -> bool {
    let (Context { answer, current, stopping, .. }, tolerance) = (cx, model.monitor.options.tolerance);
    if !model.presolved.has_reductions() || stopping.tolerance < 1e-3 * tolerance {
        return false;
    }
    answer.restore_point(model, &current.point);
    let error = answer.restore_derivatives(model, &current.point, &current.w[model.polyhedron.n..], stopping.floor);
    *restored = Some((current.point.stamp, error));
    let fails = error > tolerance;
    stopping.tolerance *= if fails { 0.1 } else { 1.0 };
    fails
}

pub fn why_stalled(cx: &Context, model: &Model<'_>) -> Status {
    let never_moved = model.monitor.statistics.iterations == 0 && cx.search.has_met_undefined();
    if never_moved && cx.current.trial.f.is_nan() { Status::EvaluationError } else { Status::Stalled }
}
