//! The switch between Newton and L-BFGS steps, by what each gains for its counted work. Conjugate gradients count as Newton.
//!
//! Newton's method is at its best near a minimiser, and at its worst where f is concave or the face far
//! off. There L-BFGS steps do as well at a fraction of the cost, so the two take turns.

use super::finish::Finish;
use crate::active_set::Context;
use crate::active_set::budget::{factor_work, work_so_far};
use crate::active_set::parameters::is_large;
use crate::active_set::steps::Direction;
use crate::model::Model;

/// The passes over the vectors that any step makes, in sparse multiplications for each constraint.
const STEP_WORK: f64 = 50.0;
/// The fewest steps by which to judge L-BFGS.
const LBFGS_TURN: u64 = 4;
/// L-BFGS passes its trial if it would finish for the work of this many Newton steps.
const TRIAL_STEPS: f64 = 2.0;

/// A shift takes several steps to settle, but so many without one, each cut to this length, end Newton's turn at once.
const TINY_STEPS: u32 = 2;
const TINY_LENGTH: f64 = 1e-2;

/// How readily Newton steps are taken on a large problem.
struct Terms {
    /// A stretch of L-BFGS steps has the work of this many.
    lbfgs_stretch: f64,
    /// L-BFGS gives way if, at its present rate, it would take the work of more to finish.
    steps_to_finish: f64,
}

/// With bounds alone and the caller's own matrix, a Newton step is a Hessian and a factor. The stopping test will need
/// one of each anyway, and L-BFGS seldom keeps up its first rate.
const EAGER: Terms = Terms { lbfgs_stretch: 1.0, steps_to_finish: 2.0 };
/// Otherwise it may take any number of faces or products, and a matrix from differences is rough.
const WARY: Terms = Terms { lbfgs_stretch: 1.5, steps_to_finish: 8.0 };

/// The fewest steps by which to judge Newton's method. A shift takes several to shrink.
fn newton_turn(cx: &Context, model: &Model<'_>) -> u64 {
    const SMALL_PROBLEM: u64 = 100;
    const USUAL: u64 = 8;
    /// A matrix from products is costly. On a concave quadratic with rows, L-BFGS reaches the same vertices for less.
    const BRIEF: u64 = 3;
    match model.polyhedron {
        polyhedron if !is_large(polyhedron) => SMALL_PROBLEM,
        polyhedron if !cx.hessian.is_given() || (polyhedron.m > 0 && model.is_quadratic()) => BRIEF,
        _ => USUAL,
    }
}

/// The state of the solve when a stretch of steps began.
#[derive(Clone, Copy, Default)]
struct Mark {
    f: f64,
    error: f64,
    work: f64,
    steps: u64,
    active: usize,
}

#[derive(Default)]
pub struct Switch {
    mark: Option<Mark>,
    /// The fall of f for a unit of work, in the last stretch of each kind.
    lbfgs_rate: Option<f64>,
    newton_rate: Option<f64>,
    /// The work of a Newton step, once some have been taken.
    newton_work: Option<f64>,
    /// Stretches since the last switch, and switches so far.
    stretches: u32,
    switches: u32,
    /// How many switches came from a quadratic program that went unsolved.
    losses: u32,
    finish: Finish,
    /// The last Newton step needed a shift, or was cut short.
    pub is_troubled: bool,
    /// How many Newton steps in a row the search has cut to next to nothing.
    tiny_steps: u32,
    /// L-BFGS goes first only to spare a costly Hessian, and gives way for good as soon as it is slow.
    is_on_trial: bool,
}

impl Switch {
    pub fn with_trial() -> Self {
        Self { is_on_trial: true, ..Self::default() }
    }

    pub fn is_on_trial(&self) -> bool {
        self.is_on_trial
    }

    /// After a trial, starts afresh as if Newton steps had gone first.
    pub fn end_trial(&mut self) {
        if self.is_on_trial {
            *self = Self::default();
        }
    }

    /// Notes a turn to Newton steps that was not the switch's own. What came before is not held against them.
    pub fn begin_stretch(&mut self) {
        (self.mark, self.is_troubled, self.newton_work) = (None, false, None);
    }

    /// Notes a step of this `length`.
    pub fn observe_step(&mut self, is_unshifted_newton: bool, length: f64) {
        self.tiny_steps = if is_unshifted_newton && length < TINY_LENGTH { self.tiny_steps + 1 } else { 0 };
    }

    /// Whether the other kind of step promises more than `direction`.
    pub fn is_due(&mut self, direction: Direction, has_qp_failed: bool, cx: &Context, model: &Model<'_>) -> bool {
        let (polyhedron, calls) = (model.polyhedron, &model.monitor.statistics);
        let (gradient_work, hessian_work) = cx.hessian.callback_work(model);
        let work = work_so_far(&cx.hessian.matrix, &cx.qp.kkt, model)
            + (calls.gradient_calls + calls.product_calls) as f64 * gradient_work
            + calls.hessian_calls as f64 * hessian_work
            + calls.iterations as f64 * (STEP_WORK * (polyhedron.n + polyhedron.m) as f64);
        let active = if polyhedron.m > 0 { cx.current.active() } else { 0 };
        let now = Mark { f: cx.current.point.f, error: cx.current.errors.kkt, work, steps: calls.iterations, active };
        let then = *self.mark.get_or_insert(now);
        let (spent, steps) = (now.work - then.work, now.steps - then.steps);
        let (rate, step_work) = ((then.f - now.f) / spent, spent / steps.max(1) as f64);
        let (terms, direction_work) = match polyhedron.m == 0 && cx.hessian.is_given() {
            true => (EAGER, factor_work(&cx.hessian.matrix)),
            false => (WARY, 2.0 * step_work),
        };
        let newton_work = self.newton_work.unwrap_or(step_work + direction_work + hessian_work);
        let wanted = cx.progress.wanted(&cx.current);
        let outlasts = |work: f64| (now.error / wanted).ln() * spent > (then.error / now.error).ln() * work;
        let is_due = match direction {
            Direction::Newton | Direction::Cg if !self.is_troubled => false,
            Direction::Newton | Direction::Cg => {
                let is_lost = is_large(polyhedron) && polyhedron.m > 0 && has_qp_failed;
                let is_wild = is_large(polyhedron) && self.tiny_steps >= TINY_STEPS;
                if !is_lost && !is_wild && steps < newton_turn(cx, model) {
                    return false;
                }
                (self.newton_rate, self.newton_work) = (Some(rate), Some(step_work));
                self.losses += u32::from(is_lost);
                self.is_troubled = !(is_lost || self.is_outdone(self.lbfgs_rate, rate));
                !self.is_troubled
            }
            Direction::Lbfgs if steps > 0 && self.finish.is_due(step_work, cx, model) => true,
            Direction::Lbfgs if self.is_on_trial => {
                return steps >= LBFGS_TURN && outlasts(TRIAL_STEPS * newton_work);
            }
            Direction::Lbfgs => {
                let stretch = terms.lbfgs_stretch * f64::from(1 + self.losses);
                if steps < LBFGS_TURN || spent < stretch * newton_work {
                    return false;
                }
                (self.lbfgs_rate, self.is_troubled) = (Some(rate), false);
                // With rows, Newton's method pays for every change of face, so it waits for those to cease.
                let is_settled = polyhedron.m == 0 || now.active.abs_diff(then.active) as u64 <= steps / 8;
                outlasts(terms.steps_to_finish * newton_work) && is_settled && self.is_outdone(self.newton_rate, rate)
            }
        };
        self.mark = Some(now);
        is_due
    }

    /// Whether to leave steps that gain at `rate` for the `other` kind. Its rate goes stale, so it is tried
    /// again from time to time whatever that was.
    fn is_outdone(&mut self, other: Option<f64>, rate: f64) -> bool {
        self.stretches += 1;
        let is_outdone =
            other.is_none_or(|other| other > 2.0 * rate) || self.stretches > 4 << self.switches.min(20).div_ceil(2);
        if is_outdone {
            (self.stretches, self.switches) = (0, self.switches + 1);
        }
        is_outdone
    }

    pub fn has_never_switched(&self) -> bool {
        self.switches + self.losses == 0
    }

    /// Whether Newton steps have met no trouble worth a switch.
    pub fn is_calm(&self) -> bool {
        self.has_never_switched() && !self.is_troubled
    }
}
