//! More runs from seeded feasible points, keeping the lowest minimum.

use crate::Status;
use crate::active_set::{ActiveSet, Context, Examiner};
use crate::linalg::vector::{max, min};
use crate::model::{Model, Point};
use crate::qp::Depth;
use crate::status::Halt;

/// The end of a run.
struct Finish {
    point: Point,
    w: Vec<f64>,
    examiner: Examiner,
    result: Result<(), Halt>,
}

/// Runs from the current point, and then as many more times as the options ask.
pub fn minimise(method: &mut ActiveSet, model: &mut Model<'_>, typical_sizes: &[f64]) -> Result<(), Halt> {
    let options = model.monitor.options;
    let mut result = method.run(model, typical_sizes);
    let mut random = fastrand::Rng::with_seed(options.seed);
    let mut best: Option<Finish> = None;
    let may_go_on = |result: Result<(), Halt>| {
        [Ok(()), Err(Status::Stalled.into()), Err(Status::EvaluationError.into())].contains(&result)
    };
    while may_go_on(result) && model.monitor.statistics.restarts < options.restarts {
        if result.is_ok() && method.cx.current.point.f <= options.target {
            break;
        }
        if best.as_ref().is_none_or(|best| improves_on(&method.cx, best, result)) {
            let mut point = Point { stamp: method.cx.current.point.stamp, ..Point::default() };
            point.copy_from(&method.cx.current.point);
            best = Some(Finish {
                point,
                w: method.cx.current.w.clone(),
                examiner: std::mem::take(&mut method.cx.examiner),
                result,
            });
        }
        result = model.monitor.before_step().and_then(|()| {
            model.monitor.statistics.restarts += 1;
            scatter(method, model, best.as_ref().map_or(&[], |best| &best.point.x), &mut random)?;
            method.run(model, typical_sizes)
        });
    }
    match best {
        Some(best) if result != Err(Status::Unbounded.into()) && !improves_on(&method.cx, &best, result) => {
            (method.cx.current.point, method.cx.current.w, method.cx.examiner) = (best.point, best.w, best.examiner);
            method.cx.current.measure(model.polyhedron);
            method.cx.reset_working_set();
            // A limit or a stop is still what ended the solve.
            if may_go_on(result) { best.result } else { result }
        }
        _ => result,
    }
}

/// Whether the current point, which ended a run with `result`, is better than `best`.
fn improves_on(cx: &Context, best: &Finish, result: Result<(), Halt>) -> bool {
    let (f, margin) = (cx.current.point.f, 1e-8 * best.point.f.abs());
    match (result.is_ok(), best.result.is_ok()) {
        _ if !cx.current.point.has_gradient => false,
        _ if !best.point.has_gradient => true,
        // A pole is lower than any minimiser, and of no use.
        (true, false) => f <= best.point.f + margin || best.examiner.pole.is_some(),
        (false, true) => f < best.point.f - margin && cx.examiner.pole.is_none(),
        _ => f < best.point.f,
    }
}

/// Moves to a feasible point near one drawn from the box. A missing bound is put a little beyond `best`.
fn scatter(
    method: &mut ActiveSet,
    model: &mut Model<'_>,
    best: &[f64],
    random: &mut fastrand::Rng,
) -> Result<(), Halt> {
    let polyhedron = model.polyhedron;
    let spread = polyhedron.size(best);
    method.forget_run(polyhedron);
    let cx = &mut method.cx;
    for (j, x) in cx.current.point.x[..polyhedron.n].iter_mut().enumerate() {
        let (lower, upper) = (polyhedron.lower[j], polyhedron.upper[j]);
        let reach = if (upper - lower) < 1e3 * spread { upper - lower } else { 2.0 * spread };
        let (low, high) = (max(lower, best[j] - reach), min(upper, best[j] + reach));
        *x = low + random.f64() * (high - low);
    }
    polyhedron.clip(&mut cx.current.point.x);
    // The plain projection would lie on a low face, which decides too much of the run beforehand.
    let (point, trial) = (&mut cx.current.point, &mut cx.current.trial);
    if polyhedron.m > 0
        && cx.qp.find_interior_point(
            polyhedron,
            &point.x,
            Depth::Shallow,
            &mut trial.x,
            &mut cx.step,
            &mut model.monitor,
        )?
    {
        point.x.copy_from_slice(&trial.x);
    }
    Ok(())
}
