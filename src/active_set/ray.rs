//! The proof behind `UNBOUNDED`: a feasible ray from the current point, along which f is seen to fall without limit.

use std::ops::Range;

use super::steps::curvature;
use super::{Context, place};
use crate::Status;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{assign, dot, max, norm_inf};
use crate::model::{Model, Point};
use crate::problem::ADMISSIBLE;
use crate::qp::steepest_ray;
use crate::status::Halt;

/// A step of this many times the first size of x may be along a ray.
const LONG_STEP: f64 = 1e3;
/// The parts of such a step that are this much smaller than the largest only settled other variables.
const SETTLING: [f64; 2] = [1e-7, 1e-3];
/// f is followed out to here, where bounds count as absent, or to the second multiple of the size of x.
const HORIZON: (f64, f64) = (1e19, 1e6);
/// The factor between one distance and the next.
const STRIDE: f64 = 30.0;
/// A fall by this many times the first f needs no horizon: the next value would overflow.
const PLUNGE: f64 = 1e60;
/// A quadratic's ray is solved for before a step of this many times the polyhedron's sides.
const SOUGHT_BEFORE_STEP: f64 = 1e4;
/// It also is once so many steps have not halved the error, if x is beyond this multiple of the sides.
const SOUGHT_WHEN_STALE: (f64, f64) = (3.0, 1e2);
/// A step ends near a minimum, and not on a ray, if its curvature takes back such a part of its slope.
const CURVED: Range<f64> = 0.1..2.0;

/// Ends the solve if the last step was along a ray, and leaves that ray in the step.
pub fn check(cx: &mut Context, model: &mut Model<'_>) -> Result<(), Halt> {
    let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
    let has_plunged = cx.current.point.f < -PLUNGE * max(1.0, cx.progress.first_value.abs());
    if !has_plunged && cx.search.last_move() < LONG_STEP * cx.search.first_size() {
        return Ok(());
    }
    let (mut ray, mut kept_before) = (vec![0.0; n], 0);
    for settling in SETTLING {
        let d = &cx.step.solution[..n];
        assign(1.0 / norm_inf(d), d, &mut ray);
        ray.iter_mut().filter(|d| d.abs() < settling).for_each(|d| *d = 0.0);
        let (point, kept) = (&cx.current.point, ray.iter().filter(|&&d| d != 0.0).count());
        if kept == std::mem::replace(&mut kept_before, kept)
            || dot(&point.g, &ray) >= 0.0
            || polyhedron.longest_step(&point.x, &ray) < f64::INFINITY
        {
            continue;
        }
        let is_endless = match model.is_quadratic() {
            true => never_turns_up(&cx.hessian.matrix, point, &ray),
            false => has_plunged || keeps_falling(model, point, &ray)?,
        };
        if is_endless {
            cx.step.solution[..n].copy_from_slice(&ray);
            return Err(Status::Unbounded.into());
        }
    }
    Ok(())
}

/// Seeks a ray before a step of this `length` that may follow one.
pub fn before_step(cx: &mut Context, model: &mut Model<'_>, length: f64) -> Result<(), Halt> {
    if may_seek(cx, model) && is_suspect(cx, model, length) { seek(cx, model) } else { Ok(()) }
}

/// Whether a quadratic's step from outside would go far along a ray. No proof is possible until a point is feasible.
pub fn lies_ahead(cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
    if !is_suspect(cx, model, 1.0) {
        return Ok(false);
    }
    let is_found = steepest(cx, model)?.is_some();
    cx.has_sought_ray = !is_found;
    Ok(is_found)
}

/// Whether the step has no minimum in sight, and is very long, or one of several far out that lower the error no more.
fn is_suspect(cx: &mut Context, model: &Model<'_>, length: f64) -> bool {
    let (polyhedron, point) = (model.polyhedron, &cx.current.point);
    let (data, d) = (max(polyhedron.largest_side(), polyhedron.length), &cx.step.solution[..polyhedron.n]);
    let is_far = length * norm_inf(d) > SOUGHT_BEFORE_STEP * data
        || (cx.progress.stale() >= SOUGHT_WHEN_STALE.0 && polyhedron.size(&point.x) > SOUGHT_WHEN_STALE.1 * data);
    is_far && !CURVED.contains(&(-curvature(&cx.hessian, d, &mut cx.scratch) / dot(&point.g, d)))
}

fn steepest(cx: &Context, model: &mut Model<'_>) -> Result<Option<Vec<f64>>, Halt> {
    let point = &cx.current.point;
    steepest_ray(model.polyhedron, &cx.hessian.matrix, [&point.x, &point.g], &mut model.monitor)
}

fn may_seek(cx: &Context, model: &Model<'_>) -> bool {
    model.is_quadratic() && model.polyhedron.m > 0 && !cx.has_sought_ray
}

/// Ends the solve if a quadratic has a ray without curvature. With rows, no step need be near enough to one for a proof.
pub fn seek(cx: &mut Context, model: &mut Model<'_>) -> Result<(), Halt> {
    if !may_seek(cx, model) {
        return Ok(());
    }
    cx.has_sought_ray = true;
    if !cx.can_factor(model)? {
        return Ok(());
    }
    let (polyhedron, point, hessian) = (model.polyhedron, &cx.current.point, &cx.hessian.matrix);
    let Some(ray) = steepest(cx, model)? else { return Ok(()) };
    if polyhedron.longest_step(&point.x, &ray) == f64::INFINITY && never_turns_up(hessian, point, &ray) {
        cx.step.solution[..polyhedron.n].copy_from_slice(&ray);
        return Err(Status::Unbounded.into());
    }
    Ok(())
}

/// Whether a quadratic has no positive curvature along `ray`, and a slope that is more than rounding.
fn never_turns_up(hessian: &Symmetric, point: &Point, ray: &[f64]) -> bool {
    let diagonal = hessian.diagonal.iter().enumerate().map(|(j, &h)| (j, j, 0.5 * h));
    let (mut curvature, mut curvature_terms, mut slope_terms) = (0.0, 0.0, 0.0);
    for (i, j, h) in diagonal.chain(hessian.lower.entries()) {
        curvature += h * ray[i] * ray[j];
        curvature_terms += (h * ray[i] * ray[j]).abs();
        slope_terms += (h * ray[i] * point.x[j]).abs() + (h * ray[j] * point.x[i]).abs();
    }
    let own_terms: f64 = point.g.iter().zip(ray).map(|(g, d)| (g * d).abs()).sum();
    curvature <= 1e-15 * curvature_terms && -dot(&point.g, ray) > 1e-14 * slope_terms + 1e-10 * own_terms
}

/// Whether f falls at least as much over each stretch of `ray` as over the last, out to the horizon. The stretches
/// grow geometrically, so −ln x does, and 1/x does not.
fn keeps_falling(model: &mut Model<'_>, point: &Point, ray: &[f64]) -> Result<bool, Halt> {
    let (polyhedron, mut far) = (model.polyhedron, Point::default());
    far.resize(polyhedron);
    let size = polyhedron.size(&point.x);
    let (mut distance, mut f, mut last_fall) = (size, point.f, 0.0);
    while distance < max(HORIZON.0, HORIZON.1 * size) {
        distance *= STRIDE;
        place(polyhedron, &point.x, distance, ray, &mut far.x);
        if polyhedron.violation(&far.x) > ADMISSIBLE || !model.value(&mut far)? || f - far.f <= 0.9 * last_fall {
            return Ok(false);
        }
        (last_fall, f) = (f - far.f, far.f);
    }
    Ok(true)
}
