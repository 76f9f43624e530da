//! The QP step: minimise the quadratic model of f over the polyhedron. It is the projection in the Hessian's metric.

use super::{Finding, Offer, Proposal};
use crate::active_set::current::Current;
use crate::active_set::parameters::{NEGLIGIBLE_MULTIPLIER, steep};
use crate::active_set::progress::Progress;
use crate::active_set::{Context, Line, place};
use crate::kkt::State;
use crate::linalg::vector::{dot, max, norm_inf, subtract};
use crate::model::{Hessian, Model};
use crate::qp::{Effort, Outcome, Qp};
use crate::status::Halt;

/// With an error below this part of the gradient, the face has all but settled.
const CLOSE: f64 = 1e-3;
/// Within this many times the required error, a better guess of it cannot repay the factors that it may cost.
const LAST_STEPS: f64 = 1e2;
/// A shift below this part of the largest curvature leaves few minimisers to choose among.
const MARKED_CONCAVITY: f64 = 0.3;
/// How many times its own length a step along negative curvature may be stretched to reach the boundary.
const BOUNDARY_IN_SIGHT: f64 = 1e3;
/// A quadratic whose minimum lies this many steps away is followed there, up to the second number of them.
const FLOORED: f64 = 1e3;
const FLOORED_REACH: f64 = 1e6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct QpRequest {
    /// The last step reached its working set, so the gradient's signs make a better one.
    pub follows_full_step: bool,
    pub minds_concavity: bool,
    /// Whether to give way, with [`Finding::FaceIsFar`], in place of following the central path.
    pub minds_far_face: bool,
}

#[derive(Default)]
pub struct QpStep {
    /// The last active-set iteration was cut short, and goes on from its working set.
    is_unfinished: bool,
    /// How many were cut short in a row, and how many constraints the first of them wanted to change.
    unfinished: u32,
    first_changes: usize,
}

impl QpStep {
    pub fn propose(&mut self, request: QpRequest, cx: &mut Context, model: &mut Model<'_>) -> Result<Proposal, Halt> {
        let polyhedron = model.polyhedron;
        self.guess_working_set(request, cx, model);
        let effort = if polyhedron.m == 0 {
            Effort { faces: 3, changes: cx.room_in_light_face(model).unwrap_or(usize::MAX), ..Effort::BRIEF }
        } else {
            Effort::USUAL
        };
        let (mut outcome, mut shift) = solve_convexified(cx, model, effort)?;
        let (is_convex, is_diagonal) = (cx.hessian.is_slight(shift), cx.hessian.matrix.is_diagonal());
        let finding =
            if is_convex || (is_diagonal && polyhedron.m > 0) { Finding::Nothing } else { Finding::Indefinite };
        if !is_convex && request.minds_concavity && shift > MARKED_CONCAVITY * norm_inf(&cx.hessian.matrix.diagonal) {
            return Ok(Proposal { offer: Offer::Nothing, finding: Finding::Concave });
        }
        self.is_unfinished = false;
        let is_near = cx.current.errors.kkt <= cx.progress.wanted(&cx.current);
        if outcome == Outcome::Solved {
            self.unfinished = 0;
        } else if polyhedron.m == 0 && !self.needs_path(is_convex, shift, cx, model)? {
            outcome = if self.is_unfinished { Outcome::Solved } else { outcome };
        } else if !is_near {
            if request.minds_far_face {
                return Ok(Proposal { offer: Offer::Nothing, finding: Finding::FaceIsFar });
            }
            outcome = follow_path(cx, model, shift)?;
            if outcome == Outcome::Solved && shift == 0.0 && follows_null_space(cx, model) {
                shift = cx.hessian.next_shift(shift);
                cx.hessian.record_shift(shift);
                outcome = follow_path(cx, model, shift)?;
            }
        }
        let line = if outcome == Outcome::Solved { line_of_solution(cx, model, shift) } else { None };
        if line.is_none() {
            cx.reset_working_set();
        }
        Ok(Proposal { finding, ..line.into() })
    }

    fn guess_working_set(&self, request: QpRequest, cx: &mut Context, model: &Model<'_>) {
        let errors = cx.current.errors;
        if model.polyhedron.m == 0 {
            if request.follows_full_step && !self.is_unfinished {
                cx.current.keep_binding_bounds();
                cx.reset_working_set();
            }
        } else if errors.scaled_kkt <= CLOSE * errors.scaled_gradient
            && errors.kkt > LAST_STEPS * cx.progress.required(&cx.current)
            && !model.is_quadratic()
        {
            // Constraints that a step reached only in the limit join the face, or phase one would go on for ever.
            let guesses = cx.step.face.iter_mut().zip(&cx.current.face);
            guesses.filter(|(guess, _)| **guess == State::Free).for_each(|(guess, &now)| *guess = now);
        }
    }

    /// Without rows an unfinished iteration still gives a step, once that is clipped. But if that raises a convex model,
    /// or such steps only creep, the faces are leading nowhere.
    fn needs_path(
        &mut self,
        is_convex: bool,
        shift: f64,
        cx: &mut Context,
        model: &mut Model<'_>,
    ) -> Result<bool, Halt> {
        let creeps = is_convex && self.creeps(cx.qp.last_changes);
        let descends = clip_step(cx, model, shift);
        let needs_path = is_convex && (creeps || !descends) && cx.can_factor(model)?;
        self.is_unfinished = descends && !needs_path;
        Ok(needs_path)
    }

    /// Whether iterations without rows, cut short again and again with as many `changes`, only move a front node by node.
    fn creeps(&mut self, changes: usize) -> bool {
        const MOST_ROUNDS: u32 = 4;
        if self.unfinished == 0 || 4 * changes < self.first_changes {
            (self.unfinished, self.first_changes) = (0, changes);
        }
        self.unfinished = (self.unfinished + 1) % (MOST_ROUNDS + 1);
        self.unfinished == 0
    }
}

fn follow_path(cx: &mut Context, model: &mut Model<'_>, shift: f64) -> Result<Outcome, Halt> {
    let qp = step_qp(model, &cx.current, &cx.hessian, &cx.progress, shift);
    let result = cx.qp.follow_central_path(&qp, &mut cx.step, &mut model.monitor);
    crate::active_set::start::keep_progress(cx, model, result)
}

/// Takes up the solution of the model with this `shift`, which is in the step. `None` if f rises along it.
pub fn line_of_solution(cx: &mut Context, model: &Model<'_>, shift: f64) -> Option<Line> {
    let slope = dot(&cx.current.point.g, &cx.step.solution[..model.polyhedron.n]);
    cx.offer_step_multipliers(model);
    if slope > cx.noise(model) {
        return None;
    }
    let line = model_line("qp", cx, model, slope, shift);
    let length = if model.polyhedron.m > 0 { first_length(cx, model, slope, line.is_newton) } else { 1.0 };
    Some(Line { length, ..line })
}

/// The line along a step that minimises the model, whichever way it was found.
pub fn model_line(kind: &'static str, cx: &Context, model: &Model<'_>, slope: f64, shift: f64) -> Line {
    let is_newton = cx.hessian.is_slight(shift);
    let steep = if is_newton { steep::NEWTON } else { steep::SHIFTED_NEWTON };
    let line = Line::new(kind, cx.phase_of_step(model), slope);
    Line { shift, steep, is_newton, has_multipliers: true, lacks_curvature: cx.hessian.has_gaps, ..line }
}

/// The length to try first, which is more than 1 where that is known to fall short.
fn first_length(cx: &mut Context, model: &Model<'_>, slope: f64, is_convex: bool) -> f64 {
    let (d, y) = cx.step.solution.split_at(model.polyhedron.n);
    // What held rows give up within their tolerance lowers f too, but a longer step cannot have more of that.
    let slope_on_face =
        || y.iter().enumerate().fold(slope, |slope, (i, y)| slope + y * model.polyhedron.rows.dot(i, d));
    let mut curvature = || curvature(&cx.hessian, d, &mut cx.scratch);
    let wanted = match is_convex {
        // Only the curvature floor has cut this step, and f's rounding would hide what a longer one gains.
        true if model.is_quadratic() && cx.progress.has_been_refused() => {
            Some(-slope_on_face() / max(curvature(), 0.0))
                .filter(|&exact| exact > FLOORED)
                .map_or(1.0, |exact| exact.min(FLOORED_REACH))
        }
        // Along negative curvature the model is least on the boundary.
        false if curvature() <= 0.0 => BOUNDARY_IN_SIGHT,
        _ => 1.0,
    };
    if wanted <= 1.0 {
        return 1.0;
    }
    let boundary = model.polyhedron.longest_step(&cx.current.point.x, d);
    if !is_convex && boundary > wanted { 1.0 } else { boundary.clamp(1.0, wanted) }
}

/// The active-set iteration from the working set, shifting the Hessian whenever a face shows it indefinite or singular.
pub fn solve_convexified(cx: &mut Context, model: &mut Model<'_>, effort: Effort) -> Result<(Outcome, f64), Halt> {
    let mut shift = cx.shift_in_hand(model).unwrap_or(0.0);
    loop {
        let qp = step_qp(model, &cx.current, &cx.hessian, &cx.progress, shift);
        let outcome = cx.qp.exchange(&qp, &mut cx.step, effort, &mut model.monitor)?;
        let is_singular = outcome == Outcome::Solved && shift == 0.0 && follows_null_space(cx, model);
        if !(outcome == Outcome::Nonconvex || is_singular) || cx.hessian.is_hopeless(shift) {
            cx.hessian.record_shift(shift);
            return Ok((outcome, shift));
        }
        shift = cx.hessian.shift_beyond(shift + cx.qp.concavity, shift);
    }
}

/// Whether the step is long only because rounding has left a singular Hessian a tiny pivot in place of a zero. The
/// larger rounding at its end would make the next one longer still.
pub fn follows_null_space(cx: &mut Context, model: &Model<'_>) -> bool {
    /// The slope and the curvature along such a step, relative to the diagonal's terms.
    const ROUNDING: [f64; 2] = [1e-15, 1e-13];
    const LONG: f64 = 0.1;
    let (polyhedron, point) = (model.polyhedron, &cx.current.point);
    let d = &cx.step.solution[..polyhedron.n];
    let terms = polyhedron.threads.sum([d, &cx.hessian.matrix.diagonal], |[d, h]| h.abs() * d * d);
    let slope = dot(&point.g, d).abs();
    if !(slope < ROUNDING[1] * terms && norm_inf(d) > LONG * polyhedron.size(&point.x)) {
        return false;
    }
    let curvature = curvature(&cx.hessian, d, &mut cx.scratch);
    // With rows, the factor's raised diagonal hides a curvature that rounding has made negative. Its slope grows with x.
    curvature.abs() < ROUNDING[1] * terms && (slope < ROUNDING[0] * terms || curvature < 0.0)
}

/// d'Hd.
pub fn curvature(hessian: &Hessian, d: &[f64], product: &mut Vec<f64>) -> f64 {
    product.resize(d.len(), 0.0);
    hessian.matrix.times(d, product);
    dot(d, product)
}

/// Clips the step to the bounds, and says whether the model falls.
fn clip_step(cx: &mut Context, model: &Model<'_>, shift: f64) -> bool {
    let (point, d, product) = (&cx.current.point, &mut cx.step.solution, &mut cx.scratch);
    product.resize(d.len(), 0.0);
    place(model.polyhedron, &point.x, 1.0, d, product);
    subtract(product, &point.x, d);
    cx.hessian.convexified(shift).times(d, product);
    let slope = dot(&point.g, d);
    slope < 0.0 && slope + 0.5 * dot(d, product) < 0.0
}

/// The model as a QP step solves it: to rounding, once the stopping test has refused a point.
fn step_qp<'a, 'm: 'a>(
    model: &Model<'m>,
    current: &'a Current,
    hessian: &'a Hessian,
    progress: &Progress,
    shift: f64,
) -> Qp<'a> {
    Qp { is_exacting: progress.has_been_refused(), ..model_qp(model, current, hessian, shift) }
}

/// The quadratic model at the current point, with the Hessian shifted.
pub fn model_qp<'a, 'm: 'a>(model: &Model<'m>, current: &'a Current, hessian: &'a Hessian, shift: f64) -> Qp<'a> {
    let qp = current.qp(model.polyhedron, hessian.convexified(shift));
    match model.is_quadratic() {
        // The step ends at the answer, and refining it costs less than finding another.
        true => Qp { precision: 1e-3 * model.monitor.options.tolerance, is_whole_problem: true, ..qp },
        false => Qp { release_above: NEGLIGIBLE_MULTIPLIER * current.errors.face, ..qp },
    }
}
