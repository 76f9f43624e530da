//! Sides that follow each other, as slices that a pass can write to, and that threads can share out.

use super::Side;
use crate::linalg::threads::{BLOCK, Threads, blocks_of};
use crate::linalg::vector::split_off;

/// The number of a part's vectors of numbers, and the places of two among them.
pub(super) const VECTORS: usize = 7;
pub(super) const SLACK: usize = 2;
pub(super) const SLACK_STEP: usize = 4;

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

impl<'a> Part<'a> {
    /// `values` has the [`VECTORS`], one after the other.
    #[inline(always)]
    pub(super) fn new(constraint: &'a [u32], mut values: &'a mut [f64]) -> Self {
        let vectors: [_; VECTORS] = std::array::from_fn(|_| split_off(&mut values, constraint.len()));
        let [sign, bound, slack, dual, slack_step, dual_step, wanted] = vectors;
        Self { constraint, sign, bound, slack, dual, slack_step, dual_step, wanted }
    }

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
        let mut count = 0;
        let blocks = blocks_of(vector).map(move |(block, part)| {
            // A search waits on memory, and most blocks have as many sides as the last. A constraint has at most two.
            let is_before = |k: &u32| (*k as usize) < block.end;
            if !matches!(self.constraint.get(count.max(1) - 1..=count), Some([a, b]) if is_before(a) && !is_before(b)) {
                count = self.constraint[..self.len().min(2 * BLOCK)].partition_point(is_before);
            }
            (block.start, part, self.split_off(count))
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
    pub(super) fn set(&mut self, i: usize, side: Side) {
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

/// As a `zip`, this checks the lengths once, and reads only the vectors that are used.
#[inline(always)]
pub(super) fn in_turn<'a>(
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
