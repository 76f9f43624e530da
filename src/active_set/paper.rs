//! Algorithms NPASA and NPASA-CG as printed, with the corrections that docs/method.md lists.

use super::eigenvector::Eigenvector;
use super::second_order::SecondOrder;
use super::steps::projection::{gradient_length, project_gradient};
use super::steps::{Cg, Direction, jump};
use super::{Context, Taken, place, ray, start};
use crate::kkt::State;
use crate::linalg::vector::{assign, axpy, change_along, dot, max, min, norm};
use crate::model::Model;
use crate::options::{self, Options};
use crate::problem::ADMISSIBLE;
use crate::qp::{Accuracy, Outcome};
use crate::status::Halt;
use crate::{Phase, Status};

/// The cyclic Barzilai-Borwein length and the nonmonotone reference value of phase one.
#[derive(Default)]
struct Memory {
    length: f64,
    uses: u32,
    recent: [f64; 8],
}

/// The state of phase two.
struct Nlco {
    direction: Direction,
    cg: Cg,
    eigenvector: Eigenvector,
}

pub fn run(cx: &mut Context, second_order: &mut SecondOrder, model: &mut Model<'_>, is_warm: bool) -> Result<(), Halt> {
    let Options { tolerance, mut theta, mu, method, .. } = *model.monitor.options;
    let direction =
        if cx.hessian.has_matrix && method != options::Method::Cg { Direction::Newton } else { Direction::Cg };
    let mut nlco = Nlco { direction, cg: Cg::unscaled(), eigenvector: Eigenvector::default() };
    start::guess_working_set(cx, model, is_warm);
    start::at_projection(cx, model)?; // x₁ = P(x₀)
    let mut memory = Memory { recent: [cx.current.point.f; 8], ..Memory::default() };
    let (mut phase, mut failures) = (Phase::Projection, 0);
    let (mut global_error, _) = paper_errors(cx, model)?;
    loop {
        let is_accurate = cx.current.errors.kkt <= cx.progress.required(&cx.current);
        let is_at_rounding = cx.search.last_move() <= 1e-14 * model.polyhedron.size(&cx.current.point.x);
        let is_stalled = failures >= 2 || cx.progress.idle() > if is_accurate && is_at_rounding { 0 } else { 200 };
        let is_due = global_error <= tolerance
            && cx.progress.is_within_aim(&cx.current)
            && cx.progress.refusals(&cx.current) == 0;
        let verdict = if is_due || is_stalled { Some(cx.examine(model)?) } else { None };
        if let Some(refusal) = verdict.filter(|verdict| !verdict.is_optimal()) {
            cx.progress.observe_refusal(&cx.current, refusal.error);
        }
        if verdict.is_some_and(|verdict| verdict.is_optimal()) {
            if second_order.escape_saddle(cx, model, direction)?.is_none() {
                return Ok(());
            }
            (phase, failures, memory.recent) = (Phase::Newton, 0, [cx.current.point.f; 8]);
        } else if verdict.is_some() && jump::to_zero(cx, model)? {
            failures = 0;
        } else if is_stalled {
            return Err(Status::Stalled.into());
        } else {
            model.monitor.before_step()?;
            let taken = if phase == Phase::Projection {
                gp_step(cx, model, &mut memory)?
            } else {
                nlco_step(cx, model, &mut nlco)?
            };
            let Some(taken) = taken else {
                failures += 1;
                phase = if phase == Phase::Projection { Phase::Newton } else { Phase::Projection };
                continue;
            };
            failures = 0;
            if phase == Phase::Newton {
                memory = Memory { recent: [cx.current.point.f; 8], ..Memory::default() };
            }
            ray::check(cx, model)?;
            cx.reduce_gradient(model)?;
            cx.report(model, taken)?;
        }
        let face_error;
        (global_error, face_error) = paper_errors(cx, model)?;
        if face_error <= theta * global_error {
            theta *= mu;
            if phase == Phase::Newton {
                phase = Phase::Projection;
                continue;
            }
        }
        if face_error > theta * global_error {
            phase = Phase::Newton;
        }
    }
}

/// E(x) = ‖P(x − g) − x‖ and e(x) = ‖Z'g‖.
fn paper_errors(cx: &mut Context, model: &mut Model<'_>) -> Result<(f64, f64), Halt> {
    let n = model.polyhedron.n;
    cx.reduce_gradient(model)?;
    let face_error = norm(&cx.descent);
    if !project_gradient(cx, model, 1.0, false)? {
        return Ok((max(face_error, cx.current.errors.release), face_error));
    }
    cx.current.offer_multipliers(model.polyhedron, &cx.step.solution[n..], f64::INFINITY);
    Ok((norm(&cx.step.solution[..n]), face_error))
}

/// Evaluates f at x + `length` d, and says whether it is defined there.
fn try_length(cx: &mut Context, model: &mut Model<'_>, length: f64) -> Result<bool, Halt> {
    model.monitor.poll()?;
    let (point, trial) = (&cx.current.point, &mut cx.current.trial);
    place(model.polyhedron, &point.x, length, &cx.step.solution, &mut trial.x);
    Ok(trial.x != point.x && model.polyhedron.violation(&trial.x) <= ADMISSIBLE && model.value(trial)?)
}

fn arrive_at_trial(cx: &mut Context, model: &Model<'_>, taken: Taken) -> Option<Taken> {
    let n = model.polyhedron.n;
    cx.search.record_move(
        model.polyhedron,
        &cx.current.point.x,
        taken.length * crate::linalg::vector::norm_inf(&cx.step.solution[..n]),
    );
    cx.current.move_to_trial(model.polyhedron, None);
    Some(taken)
}

/// Algorithm GP: x⁺ = P(x − s g), with s shortened by η until the Armijo test holds.
fn gp_step(cx: &mut Context, model: &mut Model<'_>, memory: &mut Memory) -> Result<Option<Taken>, Halt> {
    const CYCLE: u32 = 4;
    let Options { eta, delta_1, .. } = *model.monitor.options;
    if memory.uses.is_multiple_of(CYCLE) {
        memory.length = gradient_length(cx, model, max(cx.current.errors.face, cx.current.errors.release));
    }
    let reference = memory.recent.into_iter().fold(cx.current.point.f, max);
    for trials in 1..=200 {
        if project_gradient(cx, model, memory.length, false)? && try_length(cx, model, 1.0)? {
            let (point, trial) = (&cx.current.point, &mut cx.current.trial);
            if trial.f <= reference + delta_1 * change_along(&point.g, &point.x, &trial.x) && model.gradient(trial)? {
                memory.uses = if trials == 1 { memory.uses + 1 } else { 0 };
                memory.recent.rotate_left(1);
                memory.recent[0] = trial.f;
                return Ok(arrive_at_trial(
                    cx,
                    model,
                    Taken { kind: "projection", phase: Phase::Projection, length: 1.0, shift: 0.0, trials },
                ));
            }
        }
        memory.length *= eta;
    }
    memory.uses = 0;
    Ok(None)
}

/// Algorithm NLCO, or its conjugate gradient form: a direction on the face, then the line search.
fn nlco_step(cx: &mut Context, model: &mut Model<'_>, nlco: &mut Nlco) -> Result<Option<Taken>, Halt> {
    let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
    let Options { alpha, epsilon_h, epsilon_r, .. } = *model.monitor.options;
    cx.reset_working_set();
    let (mut shift, mut is_curved) = (0.0, false);
    if nlco.direction == Direction::Cg {
        cx.reduce_gradient(model)?;
        if nlco.cg.solve(cx, model, 0.0, usize::MAX)?.is_some() {
            cx.step.solution[..n].copy_from_slice(nlco.cg.last_direction());
            is_curved = true;
        }
        cx.qp.project_tangent(polyhedron, &cx.current.face, &mut cx.step.solution[..n], Accuracy::Exact);
    } else {
        cx.refresh_hessian(model)?;
        let is_convex =
            cx.qp.kkt.factor(polyhedron, &cx.hessian.metric(-epsilon_h), &cx.step.face, &mut model.monitor)?;
        let free = cx.step.face[..n].iter().filter(|&&state| state == State::Free).count();
        let accurate = |ritz: crate::linalg::lanczos::Ritz| ritz.residual <= 1e-6 * ritz.value.abs();
        let leftmost =
            if is_convex { None } else { nlco.eigenvector.by_products(cx, model, free.min(100), accurate)? };
        let sigma = leftmost.map_or(f64::INFINITY, |ritz| ritz.value);
        is_curved = sigma < -epsilon_h;
        if is_curved {
            // p = u − αg, with ‖u‖ = |σ| and u'g ≤ 0.
            cx.reduce_gradient(model)?;
            let u = &nlco.eigenvector.u;
            assign(sigma.abs().copysign(dot(u, &cx.descent)), u, &mut cx.step.solution[..n]);
            axpy(alpha, &cx.descent, &mut cx.step.solution[..n]);
            cx.qp.project_tangent(polyhedron, &cx.current.face, &mut cx.step.solution[..n], Accuracy::Exact);
        } else {
            shift = if sigma <= epsilon_h { sigma.abs() + epsilon_r } else { 0.0 };
            while cx.qp.solve_on_face(
                &cx.current.qp(polyhedron, cx.hessian.metric(shift)),
                &mut cx.step,
                &mut model.monitor,
            )? == Outcome::Nonconvex
            {
                // Lanczos stopped short of σ.
                shift = max(2.0 * shift, epsilon_r);
                if !shift.is_finite() {
                    return Ok(None);
                }
            }
        }
    }
    let mut curvature = 0.0;
    if is_curved {
        cx.scratch.resize(n, 0.0);
        cx.hessian.times(model, &cx.current.point, &cx.step.solution[..n], &mut cx.scratch)?;
        curvature = min(dot(&cx.scratch, &cx.step.solution[..n]), 0.0);
    }
    let taken = more_sorensen(cx, model, curvature, is_curved)?;
    model.monitor.statistics.negative_curvature_steps += u64::from(is_curved && taken.is_some());
    Ok(taken.map(|taken| Taken { shift, ..taken }))
}

/// Finds s with φ(s) ≤ φ(0) + δ₁ψ(s)s and |φ'(s)| ≤ δ₂|ψ(s)|, where ψ(s) = φ'(0) + min(φ''(0), 0)s/2.
/// At the boundary the first is enough, and a direction of negative curvature is tried there first.
fn more_sorensen(
    cx: &mut Context,
    model: &mut Model<'_>,
    curvature: f64,
    is_curved: bool,
) -> Result<Option<Taken>, Halt> {
    const MOST_TRIALS: u64 = 60;
    let (n, Options { delta_1, delta_2, .. }) = (model.polyhedron.n, *model.monitor.options);
    let (value, slope) = (cx.current.point.f, dot(&cx.current.point.g, &cx.step.solution[..n]));
    let noise = cx.noise(model);
    let boundary = model.polyhedron.longest_step(&cx.current.point.x, &cx.step.solution);
    let (mut low, mut low_value, mut low_slope, mut high) = (0.0, value, slope, f64::INFINITY);
    let mut s = if is_curved && boundary.is_finite() { boundary } else { min(1.0, boundary) };
    for trials in 1..=MOST_TRIALS {
        let psi = slope + 0.5 * curvature * s;
        let f = if try_length(cx, model, s)? { cx.current.trial.f } else { f64::NAN };
        let is_lower = f <= value + delta_1 * psi * s + noise && f <= low_value + noise;
        if is_lower && model.gradient(&mut cx.current.trial)? {
            let slope_here = dot(&cx.current.trial.g, &cx.step.solution[..n]);
            let is_last = s == boundary
                || (psi * s).abs() <= noise
                || trials > MOST_TRIALS / 2
                || s * norm(&cx.step.solution[..n]) > 1e8 * model.polyhedron.size(&cx.current.point.x);
            if slope_here.abs() <= delta_2 * psi.abs() || is_last {
                return Ok(arrive_at_trial(
                    cx,
                    model,
                    Taken { kind: "nlco", phase: Phase::Newton, length: s, shift: 0.0, trials },
                ));
            }
            if slope_here < 0.0 {
                (low, low_value, low_slope) = (s, f, slope_here);
            } else {
                high = s;
            }
        } else {
            high = s;
        }
        let width = high - low;
        let fraction = -0.5 * low_slope * width / (f - low_value - low_slope * width);
        s = match high.is_finite() {
            true => low + width * if s == high && fraction > 0.0 { fraction.clamp(0.1, 0.7) } else { 0.5 },
            false => min(4.0 * s, boundary),
        };
    }
    Ok(None)
}
