//! The Newton step without bounds or rows, by preconditioned conjugate gradients on the Hessian's matrix in place of its factor.

use super::qp::{follows_null_space, model_line};
use crate::active_set::pcg_budget::{Allowance, Outcome};
use crate::active_set::{Context, Line};
use crate::kkt::State;
use crate::linalg::pcg::{Concavity, Pcg};
use crate::linalg::vector::dot;
use crate::model::Model;
use crate::status::Halt;

/// The part of the gradient that a step may leave. A shifted model is itself rough.
const FORCING: f64 = 1e-2;
const SHIFTED_FORCING: f64 = 0.1;
/// The part that it aims to leave while products cost little, since a better step may spare a Hessian.
const FINE_FORCING: f64 = 1e-9;

/// `None` if a factor is the better way.
pub fn propose(cx: &mut Context, model: &mut Model<'_>) -> Result<Option<Line>, Halt> {
    let mut shift = 0.0;
    let is_solved = cx.try_products(model, |allowance, cx, model| {
        cx.reset_working_set();
        loop {
            let too_small = match solve(shift, allowance, cx, model)? {
                Outcome::Converged if shift == 0.0 && follows_null_space(cx, model) => 0.0,
                Outcome::Converged => return Ok(true),
                Outcome::Concave(Concavity(concavity)) if !cx.hessian.is_hopeless(shift) => shift + concavity,
                Outcome::Concave(_) | Outcome::TooSlow => return Ok(false),
            };
            shift = cx.hessian.shift_beyond(too_small, shift);
        }
    })?;
    Ok(is_solved.then(|| {
        cx.hessian.record_shift(shift);
        model_line("pcg", cx, model, dot(&cx.current.point.g, &cx.step.solution), shift)
    }))
}

fn solve(shift: f64, allowance: &mut Allowance, cx: &mut Context, model: &mut Model<'_>) -> Result<Outcome, Halt> {
    let Context { hessian, current, step, scratch, .. } = cx;
    let is_free = step.face.iter().map(|&state| state == State::Free);
    let mut pcg = match Pcg::new(&hessian.matrix, shift, is_free, scratch) {
        Ok(pcg) => pcg,
        Err(concavity) => return Ok(Outcome::Concave(concavity)),
    };
    pcg.pose(&current.point.g);
    step.solution.fill(0.0);
    let (first, is_newton) = (pcg.residual_norm(), hessian.is_slight(shift));
    let forcing = if is_newton { FORCING } else { SHIFTED_FORCING };
    let outcome = allowance.run(&mut pcg, forcing * first, &mut step.solution, &mut model.monitor)?;
    if is_newton && matches!(outcome, Outcome::Converged) {
        allowance.polish(&mut pcg, FINE_FORCING * first, &mut step.solution, &mut model.monitor)?;
    }
    Ok(outcome)
}
