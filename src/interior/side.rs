//! One finite side of an inequality, with its slack and its multiplier.

use crate::kkt::State;
use crate::linalg::vector::min;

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

    #[inline]
    pub(super) fn product_after(&self, lengths: Lengths) -> f64 {
        (self.slack + lengths.primal * self.slack_step) * (self.dual + lengths.dual * self.dual_step)
    }
}

impl Lengths {
    /// The longest steps that keep every slack and multiplier nonnegative. They may be infinite.
    pub fn to_boundary(sides: &[Side]) -> Self {
        // The largest shrinkage for each unit of step.
        let mut shrinkage = Self::default();
        for side in sides {
            if -side.slack_step > shrinkage.primal * side.slack {
                shrinkage.primal = -side.slack_step / side.slack;
            }
            if -side.dual_step > shrinkage.dual * side.dual {
                shrinkage.dual = -side.dual_step / side.dual;
            }
        }
        Self { primal: 1.0 / shrinkage.primal, dual: 1.0 / shrinkage.dual }
    }

    /// `fraction` of these lengths, and at most a full step.
    pub fn capped(self, fraction: f64) -> Self {
        Self { primal: min(1.0, fraction * self.primal), dual: min(1.0, fraction * self.dual) }
    }

    pub fn shorter(self) -> f64 {
        min(self.primal, self.dual)
    }
}
