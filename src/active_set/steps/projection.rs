//! Phase one: the gradient projection step, x⁺ = P(x − s g).

use super::{Finding, Offer, Proposal};
use crate::Phase;
use crate::active_set::current::Current;
use crate::active_set::{Context, Line};
use crate::kkt::{Metric, State};
use crate::linalg::vector::{assign, dot, max, min, norm_inf, scale, sums};
use crate::model::Model;
use crate::qp::{Outcome, Qp};
use crate::status::Halt;

/// A projection this much longer than usual ends at the linear program's vertex.
const LONG: f64 = 1e4;

pub fn propose(is_long: bool, cx: &mut Context, model: &mut Model<'_>) -> Result<Proposal, Halt> {
    let errors = cx.current.errors;
    let s = if is_long { LONG } else { 1.0 } * gradient_length(cx, model, max(errors.face, errors.release));
    if !project_gradient(cx, model, s, is_long)? {
        cx.reset_working_set();
        return Ok(Proposal { offer: Offer::Nothing, finding: Finding::StaysOnFace });
    }
    cx.offer_step_multipliers(model);
    let releases = cx.current.face.iter().zip(&cx.step.face).any(|(now, next)| *now != State::Free && now != next);
    let slope = dot(&cx.current.point.g, &cx.step.solution);
    let line = Line { has_multipliers: true, ..Line::new("projection", Phase::Projection, slope) };
    Ok(Proposal { offer: Offer::Line(line), finding: if releases { Finding::Nothing } else { Finding::StaysOnFace } })
}

/// Sets the step to P(x − s g) − x, with its multipliers in the units of g. False if the projection fails.
pub fn project_gradient(cx: &mut Context, model: &mut Model<'_>, s: f64, is_long: bool) -> Result<bool, Halt> {
    let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
    let Context { current, step, scratch, qp: solver, .. } = cx;
    if polyhedron.m == 0 {
        for (j, (d, state)) in step.solution.iter_mut().zip(&mut step.face).enumerate() {
            let (below, above) = (polyhedron.lower[j] - current.point.x[j], polyhedron.upper[j] - current.point.x[j]);
            *d = min(max(-s * current.point.g[j], below), above);
            *state = State::of(below == above, *d == below, *d == above);
        }
        return Ok(true);
    }
    // Scaling g and y, not the metric, lets one factor serve for every s.
    scratch.resize(n + polyhedron.m, 0.0);
    let (g, y) = scratch.split_at_mut(n);
    assign(s, &current.point.g, g);
    assign(s, &current.w[n..], y);
    step.face.copy_from_slice(&current.face);
    let qp = Qp { g, y, ..current.qp(polyhedron, Metric::EUCLIDEAN) };
    let outcome = match is_long {
        // No active-set iteration finds a face that far away.
        true => solver.follow_central_path(&qp, step, &mut model.monitor)?,
        false => solver.solve(&qp, step, &mut model.monitor)?,
    };
    scale(1.0 / s, &mut step.solution[n..]);
    Ok(outcome == Outcome::Solved)
}

/// Barzilai and Borwein's length from the last step, if that shows positive curvature.
fn barzilai_borwein(Current { point: new, trial: old, .. }: &Current) -> Option<f64> {
    let terms = |[g, old_g, x, old_x]: [f64; 4]| [(x - old_x) * (x - old_x), (x - old_x) * (g - old_g)];
    let [ss, sy] = old.has_gradient.then(|| sums([&new.g, &old.g, &new.x, &old.x], terms))?;
    Some(ss / sy).filter(|length| length.is_normal() && *length > 0.0)
}

/// A step length for −g, where the part of g that matters has size `gradient`.
pub fn gradient_length(cx: &Context, model: &Model<'_>, gradient: f64) -> f64 {
    /// The step moves x by at least the first part of its size, or rounding would hide it, and by at most the second.
    const MOVES: (f64, f64) = (1e-12, 1e2);
    let (size, last_move) = (model.polyhedron.size(&cx.current.point.x), cx.search.last_move());
    let blind = if last_move > 0.0 { max(4.0 * last_move, 1e-2 * size) } else { 0.5 * size };
    let gradient = max(gradient, 1e-14 * norm_inf(&cx.current.point.g) + 1e-300);
    let length = barzilai_borwein(&cx.current).unwrap_or(blind / gradient);
    min(max(MOVES.0 * size / gradient, length), MOVES.1 * max(size, blind) / gradient)
}
