//! Phase two: a step on the current face. Where it meets the boundary it is projected, so that it can gain many
//! constraints at once.

use super::projection::gradient_length;
use super::qp::model_qp;
use super::{Cg, Direction, Finding, Offer, Proposal};
use crate::Phase;
use crate::active_set::parameters::steep;
use crate::active_set::pause::PATIENCE;
use crate::active_set::{Context, Line};
use crate::kkt::Metric;
use crate::linalg::vector::{all_finite, assign, axpy, dot, max, min, norm, norm_inf, refill, scale, subtract};
use crate::model::Model;
use crate::qp::{Accuracy, Effort, Outcome, Qp};
use crate::recycle::recycles;
use crate::status::Halt;

#[derive(Default)]
pub struct FaceStep {
    cg: Cg,
}

recycles!(FaceStep, keeping [cg], resetting []);

impl FaceStep {
    /// The gradient must have been reduced.
    pub fn propose(
        &mut self,
        direction: Direction,
        has_new_pair: bool,
        minds_concavity: bool,
        most_products: usize,
        cx: &mut Context,
        model: &mut Model<'_>,
    ) -> Result<Proposal, Halt> {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let found = match direction {
            Direction::Newton => newton_line(cx, model)?,
            Direction::Cg => match self.cg_line(most_products, cx, model)? {
                (_, true) if minds_concavity => {
                    return Ok(Proposal { offer: Offer::Nothing, finding: Finding::Concave });
                }
                (line, _) => Some(line),
            },
            Direction::Lbfgs => lbfgs_line(has_new_pair, cx, model),
        };
        let d = &cx.step.solution[..n];
        let slope = dot(&cx.current.point.g, d);
        let descends = || if polyhedron.m == 0 { slope < 0.0 } else { dot(&cx.descent, d) > 0.0 };
        let mut line = match found {
            Some(line) if slope.is_finite() && descends() => Line { slope, ..line },
            _ => {
                cx.lbfgs.clear();
                steepest_line(cx, model)?
            }
        };
        cx.reset_working_set();
        let mut finding = Finding::Nothing;
        if polyhedron.m > 0 {
            finding = project_or_shorten(&mut line, cx, model)?;
        } else if cx.current.errors.release > 0.0 {
            line.phase = cx.phase_of_step(model);
        }
        Ok(Proposal { offer: Offer::Line(line), finding })
    }

    /// Also says whether conjugate gradients met negative curvature.
    fn cg_line(&mut self, most_products: usize, cx: &mut Context, model: &mut Model<'_>) -> Result<(Line, bool), Halt> {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        // Once the required test holds, the direction need only reach the wanted one, or show what a step would gain.
        let (errors, wanted) = (cx.current.errors, cx.progress.wanted(&cx.current));
        let enough = match model.is_quadratic() || errors.kkt <= cx.progress.required(&cx.current) {
            true => 0.2 * min(1.0, wanted / errors.kkt) * norm(&cx.descent),
            false => 0.0,
        };
        let mut line = Line { steep: steep::INEXACT_NEWTON, ..Line::new("cg", Phase::Newton, 0.0) };
        let nonpositive = self.cg.solve(cx, model, enough, most_products)?;
        let d = &mut cx.step.solution[..n];
        if let Some(found) = nonpositive {
            let p = self.cg.last_direction();
            let reach = max(polyhedron.size(&cx.current.point.x), cx.search.last_move()) / norm_inf(p);
            // Along p the model has no minimum, so the step goes as far as its maximum lies behind.
            let length = min(found.descent / -found.curvature, reach);
            let length = if length > 0.0 { length } else { reach };
            axpy(length, p, d);
            if found.iterations == 0 {
                line.curvature = length * length * found.curvature;
            }
        }
        cx.qp.project_tangent(polyhedron, &cx.current.face, d, Accuracy::Step);
        Ok((line, nonpositive.is_some_and(|found| found.curvature < 0.0)))
    }
}

fn lbfgs_line(has_new_pair: bool, cx: &mut Context, model: &Model<'_>) -> Option<Line> {
    cx.lbfgs.reserve(model.polyhedron.n, cx.lends_pairs(model));
    let Context { current, qp, step, descent, lbfgs, .. } = cx;
    let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
    if has_new_pair {
        let (s, y) = lbfgs.next_pair(n);
        subtract(&current.point.x, &current.trial.x, s);
        subtract(&current.point.g, &current.trial.g, y);
        qp.project_tangent(polyhedron, &current.face, y, Accuracy::Estimate);
        lbfgs.accept(n);
    }
    if lbfgs.is_empty() {
        return None;
    }
    let d = &mut step.solution[..n];
    d.copy_from_slice(descent);
    lbfgs.apply(d);
    qp.project_tangent(polyhedron, &current.face, d, Accuracy::Step);
    Some(Line::new("l-bfgs", Phase::Newton, 0.0))
}

fn newton_line(cx: &mut Context, model: &mut Model<'_>) -> Result<Option<Line>, Halt> {
    cx.reset_working_set();
    let mut shift = 0.0;
    loop {
        let qp = model_qp(model, &cx.current, &cx.hessian, shift);
        match cx.qp.solve_on_face(&qp, &mut cx.step, &mut model.monitor)? {
            Outcome::Nonconvex if !cx.hessian.is_hopeless(shift) => shift = cx.hessian.next_shift(shift),
            outcome => {
                cx.hessian.record_shift(shift);
                let line = Line { shift, steep: steep::INEXACT_NEWTON, ..Line::new("newton", Phase::Newton, 0.0) };
                return Ok((outcome == Outcome::Solved && all_finite(&cx.step.solution)).then_some(line));
            }
        }
    }
}

fn steepest_line(cx: &mut Context, model: &mut Model<'_>) -> Result<Line, Halt> {
    let length = gradient_length(cx, model, norm_inf(&cx.descent));
    let d = &mut cx.step.solution[..model.polyhedron.n];
    assign(length, &cx.descent, d);
    cx.qp.enter_tangent_space(model.polyhedron, &cx.current.face, &mut model.monitor)?;
    cx.qp.project_tangent(model.polyhedron, &cx.current.face, d, Accuracy::Step);
    let slope = -length * dot(&cx.descent, &cx.descent);
    Ok(Line { steep: steep::INEXACT_NEWTON, ..Line::new("gradient", Phase::Newton, slope) })
}

/// If the step leaves the polyhedron, projects its end back within the face, or else cuts it short.
fn project_or_shorten(line: &mut Line, cx: &mut Context, model: &mut Model<'_>) -> Result<Finding, Halt> {
    /// A step that is blocked after this part of its length loses too little to repay a projection.
    const NEARLY_WHOLE: f64 = 0.8;
    /// One that is blocked after less than this part would gain one constraint and nothing else, so any effort repays.
    const NEARLY_NOTHING: f64 = 1e-3;
    const MOST_PROJECTIONS: usize = 3;
    /// Projected steps that the search cuts short can creep towards a constraint for ever. So shortly before they
    /// would count as stalled, one goes straight to it.
    const CREEPING: u32 = PATIENCE.0 - 2;
    let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
    let Context { current, qp: solver, step, scratch, progress, .. } = cx;
    let blocked_at = polyhedron.longest_step(&current.point.x, &step.solution);
    if blocked_at >= line.length {
        return Ok(Finding::Nothing);
    }
    if blocked_at < NEARLY_WHOLE * line.length && progress.idle() != CREEPING {
        refill(scratch, n + polyhedron.m, 0.0);
        let (away, no_multipliers) = scratch.split_at_mut(n);
        let trusted = max(polyhedron.size(&current.point.x) / norm_inf(&step.solution[..n]), 2.0 * blocked_at);
        let mut length = min(line.length, trusted);
        assign(-length, &step.solution[..n], away);
        for attempt in 0..MOST_PROJECTIONS {
            let euclidean = current.qp(polyhedron, Metric::EUCLIDEAN);
            let qp = Qp { g: away, y: no_multipliers, locked: &current.face, ..euclidean };
            let outcome = match attempt == 0 && blocked_at < NEARLY_NOTHING * line.length {
                true => solver.solve(&qp, step, &mut model.monitor)?,
                false => solver.exchange(&qp, step, Effort::USUAL, &mut model.monitor)?,
            };
            if outcome == Outcome::Solved {
                let slope = dot(&current.point.g, &step.solution[..n]);
                if slope < blocked_at * line.slope {
                    *line = Line { slope, length: 1.0, curvature: 0.0, ..*line };
                    return Ok(Finding::Nothing);
                }
            }
            step.face.copy_from_slice(&current.face);
            let shorter = max(0.1 * length, (length * blocked_at).sqrt());
            scale(shorter / length, away);
            length = shorter;
            if length < 2.0 * blocked_at {
                break;
            }
        }
        assign(-1.0 / length, away, &mut step.solution[..n]);
    }
    line.length = blocked_at;
    // At a degenerate point such steps would gain one constraint each, where a projection settles them all.
    let reach = blocked_at * norm_inf(&step.solution[..n]);
    let is_degenerate = blocked_at < 1e-9 && reach < 1e-12 * polyhedron.size(&current.point.x);
    Ok(if is_degenerate { Finding::Degenerate } else { Finding::Nothing })
}
