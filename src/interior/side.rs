//! The finite sides of the inequalities, with their slacks and multipliers. Each quantity has a vector of its own, so
//! that the passes over them vectorize.

use std::ops::Range;

use crate::kkt::State;
use crate::linalg::threads::{BLOCK, Threads, blocks_of};
use crate::linalg::vector::zero;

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

const VECTORS: usize = 7;
const SLACK: usize = 2;
const SLACK_STEP: usize = 4;

/// Sides that follow each other.
pub struct Part<'a> {
    pub constraint: &'a [u32],
    pub sign: &'a mut [f64],
    pub bound: &'a mut [f64],
    pub slack: &'a mut [f64],
    pub dual: &'a mut [f64],
    pub slack_step: &'a mut [f64],
    pub dual_step: &'a mut [f64],
    /// What the last solve asked of the change in slack · dual.
    pub(super) wanted: &'a mut [f64],
}

impl Sides {
    /// Lists `sides`, each as its constraint, sign and bound. They have slacks of 1 and no multipliers.
    pub(super) fn list(&mut self, sides: impl Iterator<Item = (usize, f64, f64)> + Clone) {
        self.constraint.clear();
        sides.clone().for_each(|(k, ..)| self.constraint.push(k as u32));
        zero(&mut self.values, VECTORS * self.constraint.len());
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
        self.list(kept.iter().map(|side| (side.constraint, side.sign, side.bound)));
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
        let (count, mut rest) = (self.len(), &mut self.values[..]);
        let vectors: [_; VECTORS] = std::array::from_fn(|_| split_off(&mut rest, count));
        let [sign, bound, slack, dual, slack_step, dual_step, wanted] = vectors;
        Part { constraint: &self.constraint, sign, bound, slack, dual, slack_step, dual_step, wanted }
    }
}

/// As a `zip`, this checks the lengths once, and reads only the vectors that are used.
#[inline(always)]
fn in_turn<'a>(
    constraint: &'a [u32],
    [sign, bound, slack, dual, slack_step, dual_step]: [&'a [f64]; 6],
) -> impl ExactSizeIterator<Item = Side> + Clone {
    let zipped = constraint.iter().zip(sign).zip(bound).zip(slack).zip(dual).zip(slack_step).zip(dual_step);
    zipped.map(|((((((&k, &sign), &bound), &slack), &dual), &slack_step), &dual_step)| Side {
        constraint: k as usize,
        sign,
        bound,
        slack,
        dual,
        slack_step,
        dual_step,
    })
}

#[inline(always)]
fn split_off<'a>(vector: &mut &'a mut [f64], count: usize) -> &'a mut [f64] {
    let first;
    (first, *vector) = std::mem::take(vector).split_at_mut(count);
    first
}

impl<'a> Part<'a> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.constraint.len()
    }

    /// Takes the first `count` sides away.
    #[inline(always)]
    pub fn split_off(&mut self, count: usize) -> Self {
        let constraint;
        (constraint, self.constraint) = self.constraint.split_at(count);
        Self {
            constraint,
            sign: split_off(&mut self.sign, count),
            bound: split_off(&mut self.bound, count),
            slack: split_off(&mut self.slack, count),
            dual: split_off(&mut self.dual, count),
            slack_step: split_off(&mut self.slack_step, count),
            dual_step: split_off(&mut self.dual_step, count),
            wanted: split_off(&mut self.wanted, count),
        }
    }

    /// Joins the results of `job` on each block of `vector`, with its sides. The vector is over the first constraints, to
    /// which all these sides belong, and the job is told where its block begins.
    #[inline(always)]
    pub(super) fn fold_over<E: Send, T: Default + Send>(
        mut self,
        threads: Threads,
        vector: &mut [E],
        job: impl Fn(usize, &mut [E], Self) -> T + Sync,
        join: impl Fn(T, T) -> T,
    ) -> T {
        if vector.len() <= BLOCK {
            return job(0, vector, self);
        }
        let blocks = blocks_of(vector).map(move |(block, part)| {
            // A constraint has at most two sides.
            let near = &self.constraint[..self.len().min(2 * BLOCK)];
            (block.start, part, self.split_off(near.partition_point(|&k| (k as usize) < block.end)))
        });
        threads.fold(blocks, move |(first, part, sides)| job(first, part, sides), join)
    }

    /// The same for a `job` on the sides alone, which belong to the first so many `constraints`.
    #[inline(always)]
    pub(super) fn fold<T: Default + Send>(
        self,
        threads: Threads,
        constraints: usize,
        job: impl Fn(Self) -> T + Sync,
        join: impl Fn(T, T) -> T,
    ) -> T {
        if self.constraint.is_empty() {
            return T::default();
        }
        self.fold_over(threads, &mut vec![(); constraints], move |_, _, sides| job(sides), join)
    }

    #[inline(always)]
    pub fn get(&self, i: usize) -> Side {
        Side {
            constraint: self.constraint[i] as usize,
            sign: self.sign[i],
            bound: self.bound[i],
            slack: self.slack[i],
            dual: self.dual[i],
            slack_step: self.slack_step[i],
            dual_step: self.dual_step[i],
        }
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Side> {
        in_turn(self.constraint, [&*self.sign, self.bound, self.slack, self.dual, self.slack_step, self.dual_step])
    }

    #[inline(always)]
    fn set(&mut self, i: usize, side: Side) {
        (self.bound[i], self.slack[i], self.dual[i]) = (side.bound, side.slack, side.dual);
        (self.slack_step[i], self.dual_step[i]) = (side.slack_step, side.dual_step);
    }

    #[inline(always)]
    pub fn update(&mut self, mut change: impl FnMut(&mut Side)) {
        for i in 0..self.len() {
            let mut side = self.get(i);
            change(&mut side);
            self.set(i, side);
        }
    }
}
