//! Quasi-Newton steps against Newton steps, by what each gains for its counted work.
//!
//! Newton's method is at its best near a minimiser, and at its worst where f is concave or the face far
//! off. There quasi-Newton steps do as well at a fraction of the cost, so the two take turns.

use super::Method;
use super::strategy::Engine;
use crate::linalg::vector::min;
use crate::model::Model;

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
pub struct Pace {
    mark: Option<Mark>,
    /// The fall of f for a unit of work, in the last stretch of each kind.
    quasi_newton: Option<f64>,
    newton: Option<f64>,
    /// The work of a Newton step, once some have been taken.
    newton_work: Option<f64>,
    /// Stretches since the last change, and changes so far.
    stretches: u32,
    changes: u32,
    /// How many changes came from a quadratic program that went unsolved.
    losses: u32,
    /// The last Newton step needed a shift, or was cut short.
    pub is_troubled: bool,
}

/// Whether a Newton step costs enough more than a quasi-Newton step for the choice to matter.
pub fn is_large(model: &Model<'_>) -> bool {
    model.polyhedron.n >= if model.polyhedron.m == 0 { 30 } else { 150 }
}

impl Pace {
    /// Whether to leave steps that gain at `rate` for the `other` kind. Its rate goes stale, so it is tried
    /// again from time to time whatever that was.
    fn is_time_to_change(&mut self, other: Option<f64>, rate: f64) -> bool {
        self.stretches += 1;
        let is_time =
            other.is_none_or(|other| other > 2.0 * rate) || self.stretches > 4 << self.changes.min(20).div_ceil(2);
        if is_time {
            (self.stretches, self.changes) = (0, self.changes + 1);
        }
        is_time
    }

    /// Whether Newton steps have met no trouble worth a change.
    pub fn is_calm(&self) -> bool {
        self.changes + self.losses == 0 && !self.is_troubled
    }
}

impl Method {
    /// Changes between the two kinds of step, if the other promises more.
    pub(super) fn review_pace(&mut self, model: &Model<'_>) {
        let (gradient_work, hessian_work) = self.callback_work(model);
        let calls = &model.monitor.statistics;
        let step_work = 50.0 * (model.polyhedron.n + model.polyhedron.m) as f64;
        let work = self.qp_solver.kkt.work
            + (calls.gradient_calls + calls.product_calls) as f64 * gradient_work
            + calls.hessian_calls as f64 * hessian_work
            + calls.iterations as f64 * step_work;
        let active = if model.polyhedron.m > 0 { self.current.active() } else { 0 };
        let now =
            Mark { f: self.current.point.f, error: self.current.errors.kkt, work, steps: calls.iterations, active };
        let is_large = is_large(model);
        let pace = &mut self.strategy.pace;
        let then = *pace.mark.get_or_insert(now);
        let (spent, steps) = (now.work - then.work, now.steps - then.steps);
        let rate = (then.f - now.f) / spent;
        match self.strategy.engine {
            Engine::Cg => return,
            Engine::Newton if !pace.is_troubled => {}
            Engine::Newton => {
                let is_lost = is_large && model.polyhedron.m > 0 && self.strategy.rest + self.strategy.next_rest > 0;
                if !is_lost && steps < if is_large { 3 } else { 100 } {
                    return;
                }
                (pace.newton, pace.newton_work) = (Some(rate), Some(spent / steps.max(1) as f64));
                if is_lost || pace.is_time_to_change(pace.quasi_newton, rate) {
                    pace.losses += u32::from(is_lost);
                    (self.strategy.engine, pace.is_troubled) = (Engine::QuasiNewton, false);
                }
            }
            Engine::QuasiNewton => {
                let guess = (spent / steps.max(1) as f64) * 3.0 + hessian_work;
                let newton_work = pace.newton_work.unwrap_or(guess);
                if steps < 4 || spent < 1.5 * f64::from(1 + pace.losses) * newton_work {
                    return;
                }
                let digits_to_go = (now.error / self.stopping.wanted(&self.current)).ln();
                let is_slow = digits_to_go * spent > (then.error / now.error).ln() * 8.0 * newton_work;
                (pace.quasi_newton, pace.is_troubled) = (Some(rate), false);
                // With rows, Newton's method pays for every change of face, so it waits for those to cease.
                let is_settled = model.polyhedron.m == 0 || now.active.abs_diff(then.active) as u64 <= steps / 8;
                if is_slow && is_settled && pace.is_time_to_change(pace.newton, rate) {
                    self.turn_to_newton();
                }
            }
        }
        self.strategy.pace.mark = Some(now);
    }

    /// What a gradient with its value, and a Hessian, are taken to cost, in sparse multiplications.
    pub(super) fn callback_work(&self, model: &Model<'_>) -> (f64, f64) {
        let (n, entries) = (model.polyhedron.n as f64, self.curvature.matrix.lower.nnz() as f64);
        let gradient = 50.0 * (n + min(entries, 2.0 * n));
        match &self.curvature.probe {
            _ if model.is_quadratic() => (0.0, 0.0),
            Some(probe) => (gradient, probe.cost() as f64 * gradient),
            None => (gradient, 3.0 * gradient + min(50.0 * entries, 50.0 * gradient)),
        }
    }
}
