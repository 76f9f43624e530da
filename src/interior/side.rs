//! One finite side of an inequality, with its slack and its multiplier.

use crate::kkt::State;
use crate::linalg::vector::{max, min};

/// sign · (v − bound) + slack = 0, where v is the constraint's value; its multiplier is sign · dual.
#[derive(Debug, Clone, Copy)]
pub struct Side {
    pub constraint: u32,
    pub sign: f32,
    pub bound: f64,
    pub slack: f64,
    pub dual: f64,
    pub slack_step: f64,
    pub dual_step: f64,
    /// What the last solve asked of the change in slack · dual.
    pub(super) wanted: f64,
}

/// The lengths of a step in the slacks and in the multipliers.
#[derive(Debug, Clone, Copy, Default)]
pub struct Lengths {
    pub primal: f64,
    pub dual: f64,
}

impl Side {
    pub(super) fn new(constraint: usize, sign: f32, bound: f64) -> Self {
        let constraint = constraint as u32;
        Self { constraint, sign, bound, slack: 1.0, dual: 0.0, slack_step: 0.0, dual_step: 0.0, wanted: 0.0 }
    }

    /// The slack that `x`, over the constraints, leaves. It is negative beyond the side.
    #[inline]
    pub fn actual_slack(&self, x: &[f64]) -> f64 {
        f64::from(self.sign) * (self.bound - x[self.constraint as usize])
    }

    /// The state of its constraint when it is active.
    pub(super) fn state(&self) -> State {
        if self.sign > 0.0 { State::Upper } else { State::Lower }
    }

    /// Completes the step from the change of the constraint's value.
    #[inline]
    pub(super) fn step_from_value(&mut self, change: f64) {
        self.slack_step -= f64::from(self.sign) * change;
        self.dual_step = (self.wanted - self.dual * self.slack_step) / self.slack;
    }

    /// Completes the step from the change of its multiplier, which keeps the digits of a tiny slack.
    #[inline]
    pub(super) fn step_from_multiplier(&mut self, change: f64) {
        self.dual_step = f64::from(self.sign) * change;
        self.slack_step = (self.wanted - self.slack * self.dual_step) / self.dual;
    }
}

/// What a step would do to the sides, gathered in one pass over them.
#[derive(Clone, Copy, Default)]
pub(super) struct Outlook {
    /// The largest shrinkage for each unit of step.
    shrinkage: Lengths,
    /// The sum of slack · dual is bilinear in the two lengths. These are its terms.
    now: f64,
    by_primal: f64,
    by_dual: f64,
    by_both: f64,
}

impl Outlook {
    #[inline(always)]
    pub fn add(&mut self, &Side { slack, dual, slack_step, dual_step, .. }: &Side) {
        if -slack_step > self.shrinkage.primal * slack {
            self.shrinkage.primal = -slack_step / slack;
        }
        if -dual_step > self.shrinkage.dual * dual {
            self.shrinkage.dual = -dual_step / dual;
        }
        self.now += slack * dual;
        self.by_primal += slack_step * dual;
        self.by_dual += slack * dual_step;
        self.by_both += slack_step * dual_step;
    }

    pub fn to_boundary(self) -> Lengths {
        Lengths { primal: 1.0 / self.shrinkage.primal, dual: 1.0 / self.shrinkage.dual }
    }

    pub fn products_after(self, Lengths { primal, dual }: Lengths) -> f64 {
        max(0.0, self.now + primal * self.by_primal + dual * (self.by_dual + primal * self.by_both))
    }
}

impl Lengths {
    /// The longest steps that keep every slack and multiplier nonnegative. They may be infinite.
    pub fn to_boundary(sides: &[Side]) -> Self {
        let mut outlook = Outlook::default();
        sides.iter().for_each(|side| outlook.add(side));
        outlook.to_boundary()
    }

    /// `fraction` of these lengths, and at most a full step.
    pub fn capped(self, fraction: f64) -> Self {
        Self { primal: min(1.0, fraction * self.primal), dual: min(1.0, fraction * self.dual) }
    }

    pub fn shorter(self) -> f64 {
        min(self.primal, self.dual)
    }
}
