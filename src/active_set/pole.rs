//! Whether the current point lies in a pole, where f falls without limit, as a likelihood does when a variance collapses.
//!
//! The curvature there is so large that any slope looks like an error in the last digits of x. Only f's values a little
//! further off tell such a point from a minimiser.

use super::Context;
use crate::Status;
use crate::answer::Answer;
use crate::linalg::vector::{max, min, reduce};
use crate::model::{Model, Point, row_leeway};
use crate::status::Halt;
use crate::termination::Verdict;

/// The distance of the first trial, relative to the size of x. It lies well beyond what the stopping test overlooks.
const DISTANCE: f64 = 1e-9;
/// f rises to it by less than this part of what its slope says.
const CONCAVE: f64 = 0.25;
/// The second trial is this many times as far.
const FURTHER: f64 = 3.0;
/// The rise grows by less than this factor on the way there, as a logarithm's does and a square root's does not.
const LEVELLING: f64 = 1.5;

/// Whether the point may have passed the stopping test only for a pole's sake. Its curvature has then excused most of the
/// slope, or a constraint has counted as active although its slack is worth something.
pub fn is_suspect(cx: &Context, model: &Model<'_>, verdict: Verdict) -> bool {
    const UNBALANCED: f64 = 1e-2;
    let (Answer { x, w, .. }, original) = (&cx.examiner.answer, model.original);
    let gap = |[w, x, lower, upper]: [f64; 4]| max(0.0, w * (if w > 0.0 { upper } else { lower } - x));
    verdict.plain_error > UNBALANCED
        || reduce([w, x, &original.lower, &original.upper], gap, max) > cx.progress.negligible_decrease(&cx.current)
}

/// Ends the run if the point lies in a pole.
pub fn check(cx: &mut Context, model: &mut Model<'_>) -> Result<(), Halt> {
    let negligible = cx.progress.negligible_decrease(&cx.current);
    if let Some(j) = steepest_variable(model, &cx.current.point, negligible)
        && climbs_out(model, &cx.current.point, j, negligible)?
    {
        cx.examiner.refuse_for_pole(j);
        return Err(Status::Stalled.into());
    }
    Ok(())
}

/// The bound that variable `j` meets downhill, and the room that it has uphill.
fn limits(model: &Model<'_>, Point { x, g, .. }: &Point, j: usize) -> (f64, f64) {
    let (lower, upper) = (model.polyhedron.lower[j], model.polyhedron.upper[j]);
    if g[j] > 0.0 { (lower, upper - x[j]) } else { (upper, x[j] - lower) }
}

/// The variable whose slope promises the most within the first trial's distance, if that is more than `negligible`.
fn steepest_variable(model: &Model<'_>, point: &Point, negligible: f64) -> Option<usize> {
    let distance = DISTANCE * model.polyhedron.size(&point.x);
    let fall = |j: usize| point.g[j].abs() * min(distance, (limits(model, point, j).0 - point.x[j]).abs());
    let falls = (0..model.polyhedron.n).map(|j| (j, fall(j)));
    falls
        .filter(|&(_, fall)| fall > negligible && !model.is_quadratic())
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(j, _)| j)
}

/// Whether f rises along variable `j` as it does out of a pole.
fn climbs_out(model: &mut Model<'_>, point: &Point, j: usize, negligible: f64) -> Result<bool, Halt> {
    let (polyhedron, x, slope, (bound, room)) = (model.polyhedron, point.x[j], point.g[j], limits(model, point, j));
    let rows = polyhedron.rows.entries().filter(|&(_, column, _)| column == j);
    let room =
        rows.fold(room, |room, (i, _, a)| min(room, row_leeway(polyhedron, polyhedron.n + i, &point.x) / a.abs()));
    let distance = min(DISTANCE * polyhedron.size(&point.x), room / FURTHER);
    let mut trial = Point::default();
    trial.copy_from(point);
    let mut rise_at = |x: f64| -> Result<f64, Halt> {
        trial.x[j] = x;
        polyhedron.clip(&mut trial.x);
        Ok(if model.value(&mut trial)? { trial.f - point.f } else { f64::NAN })
    };
    let uphill = |distance: f64| x + distance.copysign(slope);
    let rise = rise_at(uphill(distance))?;
    if !(negligible < rise && rise < CONCAVE * slope.abs() * distance)
        || !(0.5 * rise..LEVELLING * rise).contains(&rise_at(uphill(FURTHER * distance))?)
    {
        return Ok(false);
    }
    // A narrow well levels off too. But close to its bottom, f rises by far more than its slope says.
    let close = uphill(max(0.1 * rise / slope.abs(), f64::EPSILON * x.abs()));
    // A bound at which f is defined cuts the pole off.
    Ok(rise_at(close)? < 3.0 * slope * (close - x) && ((bound - x).abs() > distance || rise_at(bound)?.is_nan()))
}
