//! The first feasible point at which f is defined.

use super::steps::{follows_null_space, model_qp};
use super::{Context, Taken, place, ray};
use crate::kkt::{State, find_face};
use crate::linalg::vector::{max, norm_inf, randomize};
use crate::model::Model;
use crate::problem::{ADMISSIBLE, HOLDING};
use crate::qp::{Depth, Effort, Outcome, Qp};
use crate::status::Halt;
use crate::{Phase, Status};

/// Tries the cheap ways from an infeasible start to a feasible point. False if a Newton method should rather come
/// in through the interior.
pub fn approach(cx: &mut Context, model: &mut Model<'_>, is_warm: bool, is_newton: bool) -> Result<bool, Halt> {
    let polyhedron = model.polyhedron;
    if is_warm && !model.is_quadratic() && polyhedron.is_missed_by(&cx.current.point.x) {
        project_onto_warm_face(cx, model)?;
    }
    if !is_newton || !polyhedron.is_missed_by(&cx.current.point.x) {
        Ok(true)
    } else if model.is_quadratic() {
        solve_quadratic_from_outside(cx, model, is_warm).map(|()| true)
    } else {
        project_start(cx, model, Some(Effort::FIRST))
    }
}

/// x₁ = P(x₀), or a point near it if f is undefined there.
pub fn at_projection(cx: &mut Context, model: &mut Model<'_>) -> Result<(), Halt> {
    reach_defined_point(cx, model)?;
    cx.current.arrive(model.polyhedron);
    cx.report(model, Taken::START)
}

pub fn reach_defined_point(cx: &mut Context, model: &mut Model<'_>) -> Result<(), Halt> {
    project_start(cx, model, None)?;
    if !(model.value(&mut cx.current.point)? && model.gradient(&mut cx.current.point)?) {
        seek_defined_point(cx, model)?;
    }
    Ok(())
}

/// Clips the start, and takes its face as the working set, or what is still valid of a warm one.
pub fn guess_working_set(cx: &mut Context, model: &Model<'_>, is_warm: bool) {
    let (polyhedron, current) = (model.polyhedron, &mut cx.current);
    polyhedron.clip(&mut current.point.x);
    find_face(polyhedron, &current.point.x, &mut current.face);
    current.stamp();
    if !is_warm {
        return cx.step.face.copy_from_slice(&current.face);
    }
    for (k, (guess, &now)) in cx.step.face.iter_mut().zip(&current.face).enumerate() {
        if now == State::Fixed
            || *guess == State::Fixed
            || (*guess != State::Free && !guess.side(polyhedron, k).is_finite())
        {
            *guess = now;
        }
        if *guess == State::Free {
            current.w[k] = 0.0;
        }
    }
}

/// Projects the current point, by exchanges alone if `effort` limits them. Returns whether it is feasible.
fn project_start(cx: &mut Context, model: &mut Model<'_>, effort: Option<Effort>) -> Result<bool, Halt> {
    let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
    for attempt in 0..4 {
        let violation = polyhedron.violation(&cx.current.point.x);

        // A projection would lose the face of a quadratic that is already solved.
        if violation <= HOLDING && model.is_quadratic() {
            return Ok(true);
        }
        if violation == 0.0 || (attempt > 0 && violation <= 0.5 * ADMISSIBLE) {
            if violation > 0.0 {
                seek_certificate(cx, model)?;
            }
            return Ok(true);
        }
        let Context { current, qp: solver, step, scratch, .. } = cx;
        if attempt >= 2 {
            // Of dependent rows, those that are held pass their rounding on to the rest. Hold the missed ones.
            let x = &current.point.x;
            for (k, state) in step.face.iter_mut().enumerate().skip(n) {
                let is_missed = polyhedron.row_violation(k, x) > 1.0;
                *state = State::of(*state == State::Fixed, is_missed && x[k] < polyhedron.lower[k], is_missed);
            }
        }
        let qp = current.projection(polyhedron, scratch);
        let result = match effort {
            Some(effort) => Ok(solver.exchange(&qp, step, effort, &mut model.monitor)?),
            None => match solver.solve(&qp, step, &mut model.monitor) {
                Ok(Outcome::Unsolved | Outcome::Nonconvex) => {
                    solver.minimise_violation(polyhedron, &current.point.x, step, &mut model.monitor)
                }
                result => result,
            },
        };
        match keep_progress(cx, model, result)? {
            // From far away rounding spoils the projection, and the next round mends it.
            Outcome::Solved => take_unevaluated_step(cx, model),
            _ if effort.is_some() => {
                cx.reset_working_set();
                return Ok(false);
            }
            _ if violation <= ADMISSIBLE => return Ok(true),
            _ => break,
        }
    }
    Err(Status::Stalled.into())
}

/// Ends the solve if the rows, which the projection could not meet, provably contradict each other.
fn seek_certificate(cx: &mut Context, model: &mut Model<'_>) -> Result<(), Halt> {
    let mut step = cx.step.clone();
    if cx.qp.minimise_violation(model.polyhedron, &cx.current.point.x, &mut step, &mut model.monitor)? == Outcome::Empty
    {
        cx.step = step;
        return Err(Status::Infeasible.into());
    }
    Ok(())
}

/// The plain projection would spread a small change of the sides over constraints that are known to be active.
fn project_onto_warm_face(cx: &mut Context, model: &mut Model<'_>) -> Result<(), Halt> {
    let Context { current, qp: solver, step, scratch, .. } = cx;
    current.face.copy_from_slice(&step.face);
    let qp = Qp { locked: &current.face, ..current.projection(model.polyhedron, scratch) };
    if solver.exchange(&qp, step, Effort::BRIEF, &mut model.monitor)? == Outcome::Solved {
        take_unevaluated_step(cx, model);
    } else {
        step.face.copy_from_slice(&current.face);
        find_face(model.polyhedron, &current.point.x, &mut current.face);
    }
    Ok(())
}

fn take_unevaluated_step(cx: &mut Context, model: &Model<'_>) {
    let current = &mut cx.current;
    place(model.polyhedron, &current.point.x, 1.0, &cx.step.solution, &mut current.trial.x);
    std::mem::swap(&mut current.point.x, &mut current.trial.x);
    (current.point.f, current.point.has_gradient) = (f64::NAN, false);
    find_face(model.polyhedron, &current.point.x, &mut current.face);
}

/// Passes on the `result` of a central path, unless it ends the solve. The path's last iterate then becomes the current
/// point if that one misses the rows, or if it meets them too and f is a quadratic that is lower there.
pub fn keep_progress(cx: &mut Context, model: &mut Model<'_>, result: Result<Outcome, Halt>) -> Result<Outcome, Halt> {
    let (polyhedron, current) = (model.polyhedron, &mut cx.current);
    let is_inside = || current.point.has_gradient && polyhedron.violation(&current.point.x) <= ADMISSIBLE;
    let halt = match result {
        Ok(Outcome::Empty) if !is_inside() => Status::Infeasible.into(),
        Ok(outcome) => return Ok(outcome),
        Err(halt) => halt,
    };
    if !cx.qp.has_last_iterate {
        return Err(halt);
    }
    if !is_inside() {
        take_unevaluated_step(cx, model);
        if model.is_quadratic() && result.is_err() {
            model.value(&mut cx.current.point)?;
        }
    } else if model.is_quadratic() {
        place(polyhedron, &current.point.x, 1.0, &cx.step.solution, &mut current.trial.x);
        let trial = &mut current.trial;
        if polyhedron.rows_hold(&trial.x) && model.value(trial)? && trial.f < current.point.f {
            current.move_to_trial(polyhedron, Some(&cx.step.solution[polyhedron.n..]));
        }
    }
    Err(halt)
}

/// A quadratic has no callbacks to protect, so a convex one is solved straight from an infeasible start.
fn solve_quadratic_from_outside(cx: &mut Context, model: &mut Model<'_>, is_warm: bool) -> Result<(), Halt> {
    /// A step this many times the data may be one along a ray, which only the curvature floor has stopped.
    const FAR: f64 = 1e7;
    let n = model.polyhedron.n;
    cx.current.stamp();
    if model.monitor.options.max_iterations == 0 || !model.value(&mut cx.current.point)? || !cx.can_factor(model)? {
        return Ok(());
    }
    cx.progress.note_value(cx.current.point.f);
    let qp = model_qp(model, &cx.current, &cx.hessian, 0.0);
    let is_promising = is_warm || !qp.is_nearly_linear_program();
    let result = if !is_warm && cx.qp.solve_if_huge_arrow(&qp, &mut cx.step, &mut model.monitor)? {
        Ok(Outcome::Solved)
    } else if is_promising && cx.qp.exchange(&qp, &mut cx.step, Effort::USUAL, &mut model.monitor)? == Outcome::Solved {
        model.monitor.count_step(Phase::Projection);
        Ok(Outcome::Solved)
    } else {
        cx.qp.follow_central_path(&qp, &mut cx.step, &mut model.monitor)
    };
    let outcome = keep_progress(cx, model, result)?;
    let (polyhedron, x) = (model.polyhedron, &cx.current.point.x);
    let is_near = norm_inf(&cx.step.solution[..n]) < FAR * max(polyhedron.size(x), polyhedron.overshoot(x));
    let is_bounded = is_near || cx.hessian.matrix.diagonal.iter().all(|&h| h > 0.0);
    match outcome {
        Outcome::Solved if is_bounded && !follows_null_space(cx, model) && !ray::lies_ahead(cx, model)? => {
            cx.current.w[n..].copy_from_slice(&cx.step.solution[n..]);
            take_unevaluated_step(cx, model);
        }
        _ => cx.reset_working_set(),
    }
    Ok(())
}

/// Tries points further and further inside, and then scattered ones, until f is defined at one.
fn seek_defined_point(cx: &mut Context, model: &mut Model<'_>) -> Result<(), Halt> {
    const ATTEMPTS: i32 = 16;
    let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
    let (first, size) = (cx.current.point.x.clone(), polyhedron.size(&cx.current.point.x));
    let mut random = fastrand::Rng::with_seed(0);
    for attempt in 0..ATTEMPTS {
        model.monitor.poll()?;
        let mut near = first.clone();
        if attempt > 0 {
            randomize(&mut random, &mut near[..n]);
            // Undeclared domains are most often x > 0, so every other scatter is positive.
            let spread = |r: f64| size * 2f64.powi(attempt / 2 - 3) * if attempt % 2 == 1 { 1.0 + r.abs() } else { r };
            near[..n].iter_mut().zip(&first).for_each(|(to, x)| *to = x + spread(*to));
            polyhedron.clip(&mut near);
        }
        if cx.find_interior_trial(model, &near, Depth::Shallow)? {
            std::mem::swap(&mut cx.current.point, &mut cx.current.trial);
            find_face(polyhedron, &cx.current.point.x, &mut cx.step.face);
            cx.search.suspect_boundary();
            return Ok(());
        }
    }
    Err(Status::EvaluationError.into())
}
