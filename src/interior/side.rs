//! The finite sides of the inequalities, with their slacks and multipliers. Each quantity has a vector of its own, so
//! that the passes over them vectorize.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::part::{Part, SLACK, SLACK_STEP, VECTORS, in_turn};
use crate::kkt::State;
use crate::linalg::threads::Threads;
use crate::linalg::vector::{log_product, zero};

/// sign · (v − bound) + slack = 0, where v is the constraint's value; its multiplier is sign · dual.
#[derive(Debug, Clone, Copy)]
pub struct Side {
    pub constraint: usize,
    pub sign: f64,
    pub bound: f64,
    pub slack: f64,
    pub dual: f64,
    pub slack_step: f64,
    pub dual_step: f64,
}

impl Side {
    /// The slack that `x`, over the constraints, leaves. It is negative beyond the side.
    #[inline]
    pub fn actual_slack(&self, x: &[f64]) -> f64 {
        self.sign * (self.bound - x[self.constraint])
    }

    /// The state of its constraint when it is active.
    #[inline]
    pub(super) fn state(&self) -> State {
        State::of(false, self.sign < 0.0, true)
    }
}

/// In the order of their constraints.
#[derive(Default, Clone)]
pub struct Sides {
    constraint: Vec<u32>,
    /// The vectors of [`Part`], one after the other.
    values: Vec<f64>,
}

impl Sides {
    /// Lists `sides`, each as its constraint, sign and bound. They have slacks of 1 and no multipliers.
    pub(super) fn list(&mut self, threads: Threads, sides: impl Iterator<Item = (usize, f64, f64)> + Clone) {
        self.constraint.clear();
        sides.clone().for_each(|(k, ..)| self.constraint.push(k as u32));
        zero(&mut self.values, VECTORS * self.constraint.len());
        threads.touch(&mut self.values, || 0.0);
        let all = self.all();
        sides
            .enumerate()
            .for_each(|(i, (_, sign, bound))| (all.sign[i], all.bound[i], all.slack[i]) = (sign, bound, 1.0));
    }

    pub(super) fn retain(&mut self, keep: impl Fn(&Side) -> bool) {
        if self.iter().all(|side| keep(&side)) {
            return;
        }
        let kept: Vec<Side> = self.iter().filter(keep).collect();
        self.list(Threads::ONE, kept.iter().map(|side| (side.constraint, side.sign, side.bound)));
        let mut all = self.all();
        kept.into_iter().enumerate().for_each(|(i, side)| all.set(i, side));
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.constraint.clone_from(&other.constraint);
        self.values.clone_from(&other.values);
    }

    pub fn len(&self) -> usize {
        self.constraint.len()
    }

    pub fn is_empty(&self) -> bool {
        self.constraint.is_empty()
    }

    /// How many belong to the constraints before `k`.
    pub fn count_before(&self, k: usize) -> usize {
        self.constraint.partition_point(|&own| (own as usize) < k)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Side> + Clone {
        self.range(0..self.len())
    }

    #[inline(always)]
    pub fn range(&self, range: Range<usize>) -> impl ExactSizeIterator<Item = Side> + Clone {
        let vectors = std::array::from_fn(|vector| &self.values[vector * self.len() + range.start..]);
        in_turn(&self.constraint[range], vectors)
    }

    pub fn slacks_and_steps(&self) -> [&[f64]; 2] {
        [SLACK, SLACK_STEP].map(|vector| &self.values[vector * self.len()..][..self.len()])
    }

    /// Lets `change` alter each side in turn, all but its constraint and sign.
    #[inline(always)]
    pub fn update(&mut self, change: impl FnMut(&mut Side)) {
        self.all().update(change);
    }

    #[inline(always)]
    pub fn all(&mut self) -> Part<'_> {
        Part::new(&self.constraint, &mut self.values)
    }

    /// The change of −Σ ln(slack) over a step of `length`.
    pub fn barrier_change(&self, threads: Threads, length: f64) -> f64 {
        let of_block = |block: Range<usize>| {
            let [slacks, steps] = self.slacks_and_steps().map(|vector| &vector[block.clone()]);
            log_product(slacks, steps, |slack, step| 1.0 + length * step / slack)
        };
        -threads.fold_range(0..self.len(), of_block, |a, b| a + b)
    }

    /// The derivative of −Σ ln(slack) along the step.
    pub fn barrier_slope(&self, threads: Threads) -> f64 {
        -threads.sum(self.slacks_and_steps(), |[slack, step]| step / slack)
    }

    /// Sets `face` to the one that is `held`, with each side that `is_active`. Returns how many of its entries changed.
    pub(super) fn mark_active(
        &self,
        threads: Threads,
        held: &[State],
        face: &mut [State],
        is_active: impl Fn(&Side) -> bool + Sync,
    ) -> usize {
        /// The guesses for so many constraints are gathered on the stack.
        const GROUP: usize = 256;
        let mark = |block: Range<usize>, face: &mut [State]| {
            let (mut changes, mut end) = (0, self.count_before(block.start));
            for (first, face) in block.step_by(GROUP).zip(face.chunks_mut(GROUP)) {
                let guess = &mut [State::Free; GROUP][..face.len()];
                guess.copy_from_slice(&held[first..][..face.len()]);
                let start = std::mem::replace(&mut end, self.count_before(first + face.len()));
                for side in self.range(start..end) {
                    let guess = &mut guess[side.constraint - first];
                    *guess = select_unpredictable(is_active(&side), side.state(), *guess);
                }
                changes += face.iter().zip(&*guess).map(|(state, guess)| u32::from(state != guess)).sum::<u32>();
                face.copy_from_slice(guess);
            }
            changes
        };
        threads.fold_over(face, mark, |a, b| a + b) as usize
    }
}
