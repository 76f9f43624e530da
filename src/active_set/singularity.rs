//! Points that pass the stopping test only because f is not smooth there. In a pole f falls without limit, as a likelihood
//! does when a variance collapses. At a kink it has a corner, as a norm does at zero.
//!
//! The curvature at either is so large that any slope looks like an error in the last digits of x. Only f's values a little
//! further off tell such a point from a minimiser.

use super::Context;
use crate::Status;
use crate::linalg::vector::{max, min, reduce};
use crate::model::{Model, Point, row_leeway};
use crate::status::Halt;
use crate::termination::Verdict;

/// The distance of the first trial, relative to the size of x. It lies well beyond what the stopping test overlooks.
const DISTANCE: f64 = 1e-9;
/// The second trial is this many times as far.
const FURTHER: f64 = 3.0;
/// On the way there, the rise of a logarithm grows by less than this factor, and that of a square root by more.
const LEVELLING: f64 = 1.5;

/// Reviews a `verdict` that lets the current point pass. A pole ends the run.
pub fn review(cx: &mut Context, model: &mut Model<'_>, verdict: Verdict) -> Result<Verdict, Halt> {
    /// Beyond this plain error, it was curvature that excused the slope.
    const UNBALANCED: f64 = 1e-2;
    let ([x, w], original) = (cx.examiner.examined(&cx.current.point), model.original);
    let is_unbalanced = verdict.plain_error > UNBALANCED;
    // A pole at a constraint makes that count as active while its slack is still worth something.
    let gap = |[w, x, lower, upper]: [f64; 4]| max(0.0, w * (if w > 0.0 { upper } else { lower } - x));
    let largest_gap = || reduce([w, x, &original.lower, &original.upper], gap, max);
    if is_unbalanced
        || !model.polyhedron.is_unconstrained && largest_gap() > cx.progress.negligible_decrease(&cx.current)
    {
        end_if_in_pole(cx, model)?;
    }
    Ok(if is_unbalanced && is_at_kink(cx, model)? { cx.examiner.refuse(verdict, &cx.current.point) } else { verdict })
}

pub fn end_if_in_pole(cx: &mut Context, model: &mut Model<'_>) -> Result<(), Halt> {
    /// Out of a pole, f rises by less than this part of what its slope says.
    const CONCAVE: f64 = 0.25;
    if model.is_quadratic() {
        return Ok(());
    }
    let (point, negligible) = (&cx.current.point, cx.progress.negligible_decrease(&cx.current));
    let Some(mut probe) = Probe::steepest(model, point, negligible, |j| point.g[j]) else { return Ok(()) };
    let (slope, distance, to_bound) = (probe.slope.abs(), probe.distance, probe.to_bound);
    let rise = probe.rise(model, distance)?;
    let levels_off = negligible < rise
        && rise < CONCAVE * slope * distance
        && (0.5 * rise..LEVELLING * rise).contains(&probe.rise(model, FURTHER * distance)?);
    if !levels_off {
        return Ok(());
    }
    // A narrow well levels off too. But close to its bottom, f rises by far more than its slope says.
    let close = max(0.1 * rise / slope, f64::EPSILON * point.x[probe.j].abs());
    // A bound at which f is defined cuts the pole off.
    if probe.rise(model, close)? < 3.0 * slope * close
        && (to_bound > distance || probe.rise(model, -distance)?.is_nan())
    {
        cx.examiner.refuse_for_pole(probe.j);
        return Err(Status::Stalled.into());
    }
    Ok(())
}

/// Whether f rises as a line does, along a variable whose curvature would soon outweigh its slope.
fn is_at_kink(cx: &Context, model: &mut Model<'_>) -> Result<bool, Halt> {
    /// The two sides of a kink differ in slope by less than the first factor. The curvature's share is above the second.
    const STEEPER: [f64; 2] = [10.0, 100.0];
    /// A parabola's rise grows ninefold on the way to the second trial, and a line's threefold.
    const BENDING: f64 = 4.0;
    let (point, w, curvature) = (&cx.current.point, &cx.current.w, &cx.hessian.matrix.diagonal);
    if !cx.hessian.is_fresh(point) {
        return Ok(false);
    }
    let reach = DISTANCE * model.polyhedron.size(&point.x);
    let excused = |j: usize| if curvature[j].abs() * reach > STEEPER[1] * w[j].abs() { -w[j] } else { 0.0 };
    let Some(mut probe) = Probe::steepest(model, point, 1e-14 * point.f.abs(), excused) else { return Ok(false) };
    let (slope, distance) = (probe.slope.abs(), probe.distance);
    let rise = probe.rise(model, distance)?;
    Ok(0.0 < rise
        && rise < STEEPER[0] * slope * distance
        && (LEVELLING * rise..BENDING * rise).contains(&probe.rise(model, FURTHER * distance)?))
}

/// Trials along one variable.
struct Probe<'a> {
    point: &'a Point,
    trial: Point,
    j: usize,
    /// The part of gⱼ that is in question.
    slope: f64,
    /// Of the first trial uphill, and of the bound downhill.
    distance: f64,
    to_bound: f64,
}

impl<'a> Probe<'a> {
    /// Along the variable whose `slope` promises the most within the trials' distance, if that is more than `negligible`.
    fn steepest(model: &Model<'_>, point: &'a Point, negligible: f64, slope: impl Fn(usize) -> f64) -> Option<Self> {
        let (polyhedron, x) = (model.polyhedron, &point.x);
        let wanted = DISTANCE * polyhedron.size(x);
        let rooms = |j: usize| {
            let (below, above) = (x[j] - polyhedron.lower[j], polyhedron.upper[j] - x[j]);
            if slope(j) > 0.0 { (below, above) } else { (above, below) }
        };
        let falls = (0..polyhedron.n).map(|j| (j, slope(j).abs() * min(wanted, rooms(j).0)));
        let (j, _) = falls.filter(|&(_, fall)| fall > negligible).max_by(|a, b| a.1.total_cmp(&b.1))?;
        let (to_bound, uphill) = rooms(j);
        let rows = polyhedron.rows.entries().filter(|&(_, column, _)| column == j);
        let uphill =
            rows.fold(uphill, |room, (i, _, a)| min(room, row_leeway(polyhedron, polyhedron.n + i, x) / a.abs()));
        let mut trial = Point::default();
        trial.copy_from(point);
        Some(Self { point, trial, j, slope: slope(j), distance: min(wanted, uphill / FURTHER), to_bound })
    }

    /// How much f rises this `distance` uphill, or at a bound on the way, beyond what the rest of gⱼ says. NaN if undefined.
    fn rise(&mut self, model: &mut Model<'_>, distance: f64) -> Result<f64, Halt> {
        let Self { point, ref mut trial, j, slope, .. } = *self;
        trial.x[j] = point.x[j] + distance * slope.signum();
        model.polyhedron.clip(&mut trial.x);
        let rest = (point.g[j] - slope) * (trial.x[j] - point.x[j]);
        Ok(if model.value(trial)? { trial.f - point.f - rest } else { f64::NAN })
    }
}
