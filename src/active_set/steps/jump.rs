//! Single trials, each for a place where the steps would otherwise creep.

use crate::Phase;
use crate::active_set::current::Current;
use crate::active_set::{Context, Taken, place};
use crate::kkt::State;
use crate::linalg::vector::{dot, max, min, norm_inf, refill};
use crate::model::{Model, Point};
use crate::problem::ADMISSIBLE;
use crate::qp::{Depth, Outcome};
use crate::status::Halt;

/// Within this part of the size of x, a variable is at its bound as far as a pole is concerned.
const AT_POLE: f64 = 1e-4;

/// Moves to the trial point, as a step of this `kind`.
fn land(cx: &mut Context, model: &mut Model<'_>, kind: &'static str, phase: Phase) -> Result<(), Halt> {
    cx.current.move_to_trial(model.polyhedron, None);
    cx.reset_working_set();
    cx.report(model, Taken { kind, phase, length: 1.0, shift: 0.0, trials: 1 })
}

/// Whether f has a pole or a logarithm at a bound that x is near. Newton steps only multiply the distance from it by
/// a constant. The Hessian must be fresh.
pub fn is_near_pole(cx: &Context, model: &Model<'_>) -> bool {
    let (polyhedron, point) = (model.polyhedron, &cx.current.point);
    let (size, n) = (polyhedron.size(&point.x), polyhedron.n);
    let largest_term = point.g.iter().zip(&point.x).fold(0.0, |largest, (g, x)| max(largest, (g * x).abs()));
    (0..n).any(|j| {
        let (slope, curvature) = (point.g[j].abs(), cx.hessian.matrix.diagonal[j]);
        let distance =
            if point.g[j] < 0.0 { point.x[j] - polyhedron.lower[j] } else { polyhedron.upper[j] - point.x[j] };
        AT_POLE * slope * size > largest_term
            && distance <= AT_POLE * size
            && (0.05 * distance..AT_POLE * size).contains(&(slope / curvature))
            && cx.current.face[j] != State::Fixed
    })
}

/// Moves towards the centre, if f is lower there.
pub fn off_pole(cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
    model.monitor.before_step()?;
    let is_lower = cx.find_inward_trial(model, Depth::Shallow, |_| -f64::MIN_POSITIVE)?;
    if is_lower {
        cx.current.move_to_trial(model.polyhedron, None);
        cx.report(model, Taken { kind: "inward", phase: Phase::Interior, ..Taken::START })?;
    }
    cx.reset_working_set();
    Ok(is_lower)
}

/// Whether the steps' errors have added up to nearly all that a row may be missed by. The search then cuts every step
/// that adds to them, and no step on the face takes them away.
pub fn has_drifted(cx: &Context, model: &Model<'_>) -> bool {
    const NEARLY_ALL: f64 = 0.75;
    model.polyhedron.violation(&cx.current.point.x) > NEARLY_ALL * ADMISSIBLE
}

/// Moves to the projection of x, if that misses the rows by far less.
pub fn onto_rows(cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
    let polyhedron = model.polyhedron;
    model.monitor.before_step()?;
    cx.reset_working_set();
    let qp = cx.current.projection(polyhedron, &mut cx.scratch);
    let has_moved = cx.qp.solve(&qp, &mut cx.step, &mut model.monitor)? == Outcome::Solved && {
        let trial = &mut cx.current.trial;
        place(polyhedron, &cx.current.point.x, 1.0, &cx.step.solution, &mut trial.x);
        polyhedron.violation(&trial.x) <= 0.5 * ADMISSIBLE && model.value(trial)? && model.gradient(trial)?
    };
    if has_moved {
        land(cx, model, "restore", Phase::Projection)?;
    }
    cx.reset_working_set();
    Ok(has_moved)
}

/// Sets the variables that have all but vanished to zero, if f is no higher there. A point that only nears zero never
/// has a correct digit, and so cannot pass a test that has no units.
pub fn to_zero(cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
    /// They have vanished when what they are worth is this part of the fall of f.
    const VANISHED: f64 = 1e-6;
    let (polyhedron, noise) = (model.polyhedron, cx.noise(model));
    let (point, trial, w) = (&cx.current.point, &mut cx.current.trial, &cx.current.w);
    let negligible = VANISHED * (cx.progress.first_value - point.f);
    let is_free =
        |j: usize| cx.current.face[j] == State::Free && polyhedron.lower[j] <= 0.0 && polyhedron.upper[j] >= 0.0;
    let moved = || (0..polyhedron.n).filter(|&j| is_free(j) && point.x[j] != 0.0);
    let size = max(cx.search.first_size(), polyhedron.size(&point.x));
    let has_vanished = |j: usize| (w[j] * point.x[j]).abs() <= negligible && point.x[j].abs() <= 1e-2 * size;
    if moved().next().is_none() || !moved().all(has_vanished) {
        return Ok(false);
    }
    model.monitor.before_step()?;
    trial.x.copy_from_slice(&point.x);
    moved().for_each(|j| trial.x[j] = 0.0);
    polyhedron.fill_rows(&mut trial.x);
    let is_allowed = polyhedron.violation(&trial.x) <= max(polyhedron.violation(&point.x), 0.1 * ADMISSIBLE);
    if !(is_allowed && model.value(trial)? && trial.f <= point.f + noise && model.gradient(trial)?) {
        return Ok(false);
    }
    land(cx, model, "zero", Phase::Newton).map(|()| true)
}

/// Moves the variables that have neither slope nor curvature, if that lowers f. A product of three that start at zero
/// has a saddle there, which no second derivative shows.
pub fn off_flat(cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
    /// The move, relative to the size of x.
    const DISTANCE: f64 = 0.1;
    /// Where f is zero since its terms cancel, only g shows how large those are.
    const ROUNDING: f64 = 1e-13;
    let (polyhedron, n, worthwhile) = (model.polyhedron, model.polyhedron.n, 1e2 * cx.noise(model));
    let (Current { point, trial, face, .. }, d) = (&mut cx.current, &mut cx.scratch);
    let curvature = if cx.hessian.has_matrix { &cx.hessian.matrix.diagonal[..] } else { &[] };
    let is_flat = |j: usize| point.g[j] == 0.0 && face[j] != State::Fixed && curvature.get(j).is_none_or(|&h| h == 0.0);
    if model.is_quadratic() || !(0..n).any(is_flat) {
        return Ok(false);
    }
    // An odd power falls on one side or the other.
    for side in [1.0, -1.0] {
        let mut random = fastrand::Rng::with_seed(0);
        refill(d, n, 0.0);
        for j in (0..n).filter(|&j| is_flat(j)) {
            let sign = if face[j] == State::Free { side } else { -face[j].sign() };
            d[j] = sign * (0.5 + 0.5 * random.f64());
        }
        let held = polyhedron.rows.entries().filter(|&(i, ..)| face[n + i] != State::Free);
        held.for_each(|(_, j, _)| d[j] = 0.0);
        let length = min(DISTANCE * polyhedron.size(&point.x), 0.5 * polyhedron.longest_step(&point.x, d));
        place(polyhedron, &point.x, length, d, &mut trial.x);
        if trial.x[..n] != point.x[..n]
            && polyhedron.violation(&trial.x) <= ADMISSIBLE
            && model.value(trial)?
            && trial.f < point.f - worthwhile
            && model.gradient(trial)?
            && trial.f < point.f - ROUNDING * norm_inf(&trial.g) * polyhedron.size(&trial.x)
        {
            model.monitor.before_step()?;
            cx.progress.restart_records();
            return land(cx, model, "flat", Phase::Projection).map(|()| true);
        }
    }
    Ok(false)
}

/// Whether f has all but vanished, and falls along the ray from the origin as an exponential does. Its infimum is then
/// at infinity, as that of a classifier is on data that it separates, and each step would only halve it.
pub fn is_on_exponential_tail(cx: &Context) -> bool {
    /// f has fallen to this part of its first value.
    const VANISHED: f64 = 1e-4;
    /// The rate of its fall is that of an exponential within this factor.
    const AGREEMENT: f64 = 4.0;
    let (point, first) = (&cx.current.point, cx.progress.first_value);
    0.0 < point.f && point.f < VANISHED * first && {
        let exponent = -dot(&point.g, &point.x) / point.f;
        (1.0 / AGREEMENT..AGREEMENT).contains(&(exponent / (first / point.f).ln()))
    }
}

/// Doubles x for as long as that takes f and its gradient down by a large factor. The logarithm of 1 + e⁻ᵗ is zero long
/// before its slope is.
pub fn outward(cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
    const LEFT: f64 = 0.1;
    // A failure must leave the point before the current one, which L-BFGS needs.
    let (polyhedron, mut far, mut has_moved) = (model.polyhedron, Point::default(), false);
    loop {
        model.monitor.before_step()?;
        far.resize(polyhedron);
        place(polyhedron, &cx.current.point.x, 1.0, &cx.current.point.x, &mut far.x);
        if polyhedron.is_missed_by(&far.x) || !model.value(&mut far)? {
            return Ok(has_moved);
        }
        cx.current.remember(&far);
        // A negative f shows a well on the way, which the usual steps should find.
        let Point { f, g, .. } = &cx.current.point;
        if !((0.0..=LEFT * f).contains(&far.f) && model.gradient(&mut far)? && norm_inf(&far.g) < LEFT * norm_inf(g)) {
            return Ok(has_moved);
        }
        std::mem::swap(&mut cx.current.trial, &mut far);
        land(cx, model, "outward", Phase::Newton)?;
        has_moved = true;
        if cx.current.errors.gradient == 0.0 {
            return Ok(true);
        }
    }
}
