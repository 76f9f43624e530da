//! A sparse matrix compressed by lines: rows or columns, as its owner says.

use std::ops::Range;

use super::vector::{copy, distance_inf};
use crate::recycle::recycles;

/// Line `i` holds the entries `start[i]..start[i + 1]`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Compressed {
    pub start: Vec<u32>,
    pub index: Vec<u32>,
    pub value: Vec<f64>,
}

recycles!(Compressed, keeping [start, index, value], resetting []);

/// Turns counts, stored from position 1, into the start of each line.
pub fn accumulate(start: &mut [u32]) {
    let mut total = 0;
    for count in start {
        total += *count;
        *count = total;
    }
}

/// Undoes the use of each line's start as its write cursor.
pub fn rewind(start: &mut [u32]) {
    start.copy_within(..start.len() - 1, 1);
    start[0] = 0;
}

/// Folds `add(sum, index, value)` over the entries of a line.
#[inline(always)]
pub fn fold_entries<T>(index: &[u32], value: &[f64], mut sum: T, mut add: impl FnMut(T, usize, f64) -> T) -> T {
    for (&i, &a) in index.iter().zip(&value[..index.len()]) {
        sum = add(sum, i as usize, a);
    }
    sum
}

/// From this many entries, a line whose indices follow each other is quicker as a dense vector.
pub const LEAST_RUN: usize = 24;

/// The indices of a line as a range, if they are many and follow each other. If they are many, they must be rising.
#[inline(always)]
pub fn as_run(index: &[u32]) -> Option<Range<usize>> {
    let run = *index.first()? as usize..*index.last()? as usize + 1;
    debug_assert!(index.len() < LEAST_RUN || index.is_sorted());
    (run.len() >= LEAST_RUN && run.len() == index.len()).then_some(run)
}

impl Compressed {
    pub fn empty(lines: usize) -> Self {
        Self { start: vec![0; lines + 1], ..Self::default() }
    }

    /// Whether lines are long enough, on average, to repay asking for [`as_run`].
    pub fn has_long_lines(&self) -> bool {
        2 * self.nnz() >= LEAST_RUN * self.lines()
    }

    /// Becomes a copy of `other`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        copy(&other.start, &mut self.start);
        copy(&other.index, &mut self.index);
        copy(&other.value, &mut self.value);
    }

    /// Gathers `(line, index, value)` entries into lines, keeping their order within each.
    pub fn gather(lines: usize, entries: impl Iterator<Item = (usize, usize, f64)> + Clone) -> Self {
        let mut start = vec![0; lines + 1];
        entries.clone().for_each(|(line, _, _)| start[line + 1] += 1);
        accumulate(&mut start);
        let count = start[lines] as usize;
        let (mut index, mut value) = (vec![0; count], vec![0.0; count]);
        entries.for_each(|(line, i, a)| {
            let at = start[line] as usize;
            (index[at], value[at]) = (i as u32, a);
            start[line] += 1;
        });
        rewind(&mut start);
        Self { start, index, value }
    }

    pub fn lines(&self) -> usize {
        self.start.len().saturating_sub(1)
    }

    pub fn nnz(&self) -> usize {
        self.index.len()
    }

    #[inline]
    pub fn range(&self, line: usize) -> Range<usize> {
        self.start[line] as usize..self.start[line + 1] as usize
    }

    /// The indices and the values of a line.
    #[inline]
    pub fn parts(&self, line: usize) -> (&[u32], &[f64]) {
        let range = self.range(line);
        (&self.index[range.clone()], &self.value[range])
    }

    #[inline]
    pub fn line(&self, line: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        let (index, value) = self.parts(line);
        index.iter().zip(value).map(|(&i, &a)| (i as usize, a))
    }

    /// Every `(line, index, value)`.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone + '_ {
        (0..self.lines()).flat_map(|line| self.line(line).map(move |(i, a)| (line, i, a)))
    }

    /// Every `(line, index)`. It needs no values.
    pub fn positions(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.lines()).flat_map(|line| self.index[self.range(line)].iter().map(move |&i| (line, i as usize)))
    }

    /// Folds `add(sum, index, value)` over a line, from `sum` on.
    #[inline(always)]
    pub fn fold(&self, line: usize, sum: f64, add: impl Fn(f64, usize, f64) -> f64) -> f64 {
        let (index, value) = self.parts(line);
        fold_entries(index, value, sum, add)
    }

    /// The indices and the values of each of these `lines`.
    #[inline(always)]
    pub fn each(&self, lines: Range<usize>) -> impl Iterator<Item = (&[u32], &[f64])> {
        let (index, value) = (&self.index[..], &self.value[..self.index.len()]);
        let starts = if lines.is_empty() { &[] } else { &self.start[lines.start..=lines.end] };
        starts.windows(2).map(move |ends| ends[0] as usize..ends[1] as usize).map(|at| (&index[at.clone()], &value[at]))
    }

    /// Sets `products` to those of `x` with the lines from `first` on.
    #[inline(always)]
    pub fn products(&self, first: usize, x: &[f64], products: &mut [f64]) {
        for ((index, value), product) in self.each(first..first + products.len()).zip(products) {
            *product = fold_entries(index, value, 0.0, |sum, i, a| sum + a * x[i]);
        }
    }

    #[inline(always)]
    pub fn dot(&self, line: usize, x: &[f64]) -> f64 {
        self.fold(line, 0.0, |sum, i, a| sum + a * x[i])
    }

    /// Calls `take(line, product)` with each line's product with `x`.
    #[inline(always)]
    pub fn for_each_product(&self, x: &[f64], mut take: impl FnMut(usize, f64)) {
        for line in 0..self.lines() {
            take(line, self.dot(line, x));
        }
    }

    /// Subtracts from `sum` each line times its weight.
    pub fn subtract_lines(&self, weights: &[f64], sum: &mut [f64]) {
        for ((index, value), &weight) in self.each(0..self.lines()).zip(weights) {
            if weight != 0.0 {
                fold_entries(index, value, (), |(), i, a| sum[i] -= weight * a);
            }
        }
    }

    /// That and all the `products` with `x`, in one pass.
    pub fn both_products(&self, x: &[f64], products: &mut [f64], weights: &[f64], sum: &mut [f64]) {
        let sum = &mut sum[..x.len()];
        for (((index, value), &weight), product) in self.each(0..self.lines()).zip(weights).zip(products) {
            *product = fold_entries(index, value, 0.0, |product, i, a| {
                sum[i] -= weight * a;
                product + a * x[i]
            });
        }
    }

    /// The sum of the magnitudes of the terms of [`Self::dot`], which sets its rounding error.
    pub fn magnitude(&self, line: usize, x: &[f64]) -> f64 {
        self.fold(line, 0.0, |sum, i, a| sum + (a * x[i]).abs())
    }

    /// The transpose, of `width` lines, with each line's indices in order.
    pub fn transposed(&self, width: usize) -> Self {
        let (mut start, mut index, mut value) = (vec![0; width + 1], vec![0; self.nnz()], vec![0.0; self.nnz()]);
        self.index.iter().for_each(|&i| start[i as usize + 1] += 1);
        accumulate(&mut start);
        for line in 0..self.lines() {
            for (i, a) in self.line(line) {
                (index[start[i] as usize], value[start[i] as usize]) = (line as u32, a);
                start[i] += 1;
            }
        }
        rewind(&mut start);
        Self { start, index, value }
    }

    /// As `==`, for finite values. That stops at the first difference, and so does not vectorize.
    pub fn equals(&self, other: &Self) -> bool {
        self.start == other.start && self.index == other.index && distance_inf(&self.value, &other.value) == 0.0
    }

    pub fn has_zero(&self) -> bool {
        self.value.iter().fold(false, |any, &value| any | (value == 0.0))
    }

    /// Adds up repeated neighbours in each line, and drops the zeros.
    pub fn merge_repeats(&mut self) {
        // These two passes vectorize, and most matrices have nothing to merge.
        if !self.has_zero() && !self.index.windows(2).fold(false, |any, pair| any | (pair[0] == pair[1])) {
            return;
        }
        let (mut read, mut written) = (0, 0);
        for line in 0..self.lines() {
            let end = self.start[line + 1] as usize;
            while read < end {
                let (i, mut sum) = (self.index[read], 0.0);
                while read < end && self.index[read] == i {
                    sum += self.value[read];
                    read += 1;
                }
                if sum != 0.0 {
                    (self.index[written], self.value[written]) = (i, sum);
                    written += 1;
                }
            }
            self.start[line + 1] = written as u32;
        }
        self.index.truncate(written);
        self.value.truncate(written);
    }
}
