//! When the steps of the tuned method pause for the stopping test.

use super::policy::Policy;
use super::steps::Direction;
use super::{Context, Line};
use crate::linalg::vector::{max, norm_inf};
use crate::model::Model;

/// So many steps without progress mean that there will be none: with second derivatives, with L-BFGS, and
/// with L-BFGS on differences, which no more steps can make more exact.
pub const PATIENCE: (u32, u32, u32) = (12, 100, 20);
/// A point is refused at most this often. Each proposal in between refines its multipliers.
const MOST_REFUSALS: u32 = 2;
/// The stopping test takes this part of the terms of g for rounding.
const ROUNDING_OF_TERMS: f64 = 1e-14;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pause {
    /// The aim is met.
    Converged,
    /// The aim is not met, but the slope may be all rounding, as it is with large data.
    Rounding,
    /// Progress is slow, perhaps because rounding puts the aim out of reach.
    Slow,
    Stalled,
}

/// A pause that needs no direction to see.
pub fn before_proposal(cx: &mut Context, policy: &Policy, model: &Model<'_>) -> Option<Pause> {
    let errors = cx.current.errors;
    let rounding = match model.is_quadratic() {
        // Another solve with the factor that led here would only refine it.
        true if policy.is_newton() && cx.has_shown_convex(model) => 1e-2 * cx.progress.tolerance,
        true => 1e-11,
        false => 1e-14,
    };
    let slope = max(errors.face, errors.release);
    if cx.progress.refusals(&cx.current) > 0 {
        None
    } else if cx.progress.is_within_aim(&cx.current) {
        // Where g vanishes at the minimiser, only its terms show what is rounding.
        let is_spent =
            || model.is_quadratic() && policy.is_newton() && slope <= ROUNDING_OF_TERMS * largest_term(cx, model);
        (slope <= rounding * errors.scaled_gradient || is_spent()).then_some(Pause::Converged)
    } else {
        // As small a slope leads along a curved valley with steep sides, but there f keeps falling.
        (is_rounding(cx, policy, model, slope) && cx.progress.suspects_rounding(&cx.current, model.is_quadratic()))
            .then_some(Pause::Rounding)
    }
}

/// The largest Hⱼⱼxⱼ.
fn largest_term(cx: &Context, model: &Model<'_>) -> f64 {
    model.polyhedron.largest([&cx.hessian.matrix.diagonal, &cx.current.point.x], |[h, x]| (h * x).abs())
}

/// Whether `slope` may be only the rounding of the terms of g, which no step can lower.
fn is_rounding(cx: &Context, policy: &Policy, model: &Model<'_>, slope: f64) -> bool {
    /// Relative to one term: the rounding of that alone, and of a long sum.
    const ROUNDING: [f64; 2] = [1e-15, 1e-13];
    let (polyhedron, x, stale) = (model.polyhedron, &cx.current.point.x, cx.progress.stale());
    let term = || largest_term(cx, model);
    match model.is_quadratic() {
        true => slope <= ROUNDING[usize::from(stale >= 1.0)] * term(),
        false if policy.is_newton() => stale >= 2.0 && slope <= ROUNDING[1] * term(),
        // Without a matrix, steps that gain nothing and hardly move x show it.
        false => cx.progress.idle() >= 2 && cx.search.last_move() <= ROUNDING[1] * polyhedron.size(x),
    }
}

/// A pause in place of the step along `line`.
pub fn before_step(cx: &mut Context, policy: &Policy, model: &Model<'_>, line: &Line) -> Option<Pause> {
    let refusals = cx.progress.refusals(&cx.current);
    if refusals < MOST_REFUSALS && (refusals == 0 || model.polyhedron.m > 0) && is_finished(cx, policy, model, line) {
        return Some(Pause::Converged);
    }
    let patience = match policy.direction() {
        Direction::Lbfgs if model.has_gradient() => PATIENCE.1,
        Direction::Lbfgs => PATIENCE.2,
        Direction::Newton | Direction::Cg => PATIENCE.0,
    };
    match cx.progress.idle() {
        idle if idle > patience => Some(Pause::Stalled),
        // Noise in f could lead further steps away from a point that is as good as rounding allows.
        idle if idle == patience / 3 && refusals == 0 => Some(Pause::Slow),
        _ => None,
    }
}

/// Whether `line` shows that another step would gain nothing.
fn is_finished(cx: &mut Context, policy: &Policy, model: &Model<'_>, line: &Line) -> bool {
    let (current, d) = (&cx.current, &cx.step.solution[..model.polyhedron.n]);
    if policy.is_newton() && current.errors.kkt <= cx.progress.required(current) && is_negligible(cx, model, line) {
        return true;
    }
    if !cx.progress.is_met(current, -line.slope * line.length) {
        return false;
    }
    let step = line.length * norm_inf(d) / model.polyhedron.unfixed_norm(&current.point.x);
    let met_concavity = policy.shifted_steps() > 0 || model.monitor.statistics.negative_curvature_steps > 0;
    (model.is_quadratic() && line.shift == 0.0 && !met_concavity) || cx.progress.is_sharp(current, step)
}

/// Whether a Newton step hardly moves x, or gains only rounding.
fn is_negligible(cx: &Context, model: &Model<'_>, line: &Line) -> bool {
    let (vectors, least) = ([&cx.current.point.x[..], &cx.step.solution], 1e-3 * model.polyhedron.length);
    let relative_step = || model.polyhedron.largest(vectors, |[x, d]| d.abs() / max(x.abs(), least));
    (line.shift == 0.0 && relative_step() <= 1e-4 * cx.progress.tolerance) || has_no_real_slope(cx, model, line)
}

/// Whether the slope along a Newton step is only the rounding of g. Where the Hessian is singular, such steps never end.
fn has_no_real_slope(cx: &Context, model: &Model<'_>, line: &Line) -> bool {
    let terms = [&cx.hessian.matrix.diagonal[..], &cx.current.point.x, &cx.step.solution];
    line.curvature == 0.0 && line.slope.abs() < 1e-14 * model.polyhedron.largest(terms, |[h, x, d]| (h * x * d).abs())
}
