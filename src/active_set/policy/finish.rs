//! When Newton steps should finish what L-BFGS has nearly done.
//!
//! The stopping test and the search for a saddle will need a Hessian anyway. One that is taken a little sooner serves
//! them too, and its steps gain the last digits at once.

use crate::active_set::Context;
use crate::active_set::budget::{factor_work, ordering_work};
use crate::active_set::parameters::NEGLIGIBLE_DRIFT;
use crate::active_set::reuse::relative_move;
use crate::linalg::vector::min;
use crate::model::Model;

/// Short steps mean that a minimiser is near only within this many times the required error.
const NEAR: f64 = 1e3;
/// The stopping test passes after a step of about this size, relative to x.
const LAST_MOVE: f64 = 1e-11;
/// An error that shrinks more slowly, or not at all, is taken to shrink by this factor.
const SLOWEST: f64 = 0.9;
const NEWTON_STEPS: f64 = 2.0;

#[derive(Default)]
pub struct Finish {
    /// The errors at the last two points. The newer is first.
    errors: [f64; 2],
    has_been_tried: bool,
}

impl Finish {
    /// Whether a factor costs less than the L-BFGS steps still to come, each of `step_work`.
    pub fn is_due(&mut self, step_work: f64, cx: &Context, model: &Model<'_>) -> bool {
        let error = cx.current.errors.kkt;
        let contraction = min(SLOWEST, (error / self.errors[1]).sqrt());
        self.errors = [error, self.errors[0]];
        if self.has_been_tried || !cx.hessian.is_given() || error >= NEAR * cx.progress.required(&cx.current) {
            return false;
        }
        let moved = relative_move(cx, model);
        let is_near = moved / (1.0 - contraction) < NEGLIGIBLE_DRIFT;
        let steps_to_go = (LAST_MOVE / moved).ln() / contraction.ln();
        let first_factor = ordering_work(&cx.hessian.matrix) + factor_work(&cx.hessian.matrix);
        self.has_been_tried = is_near && (steps_to_go - NEWTON_STEPS) * step_work > first_factor;
        self.has_been_tried
    }
}
