//! A light factor's work on its branches, shared among threads. Each sum keeps its order, and so its bits.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::lower::Lower;
use super::span::{Shape, Span};
use crate::linalg::ldl::pattern::Submatrix;
use crate::linalg::ldl::{Failure, Inertia, Matrix};
use crate::linalg::threads::{Threads, lock};
use crate::linalg::vector::split_off;

#[derive(Clone, Copy)]
pub struct Branches<'a> {
    submatrix: Submatrix<'a>,
    threads: Threads,
}

impl<'a> Branches<'a> {
    /// `None` unless there are branches, and threads to share them.
    #[inline(always)]
    pub fn of(submatrix: Submatrix<'a>, threads: Threads) -> Option<Self> {
        let pattern = submatrix.pattern;
        (threads.share(pattern.size()) && pattern.branch_ends.len() > 1).then_some(Self { submatrix, threads })
    }

    fn ends(self) -> impl ExactSizeIterator<Item = usize> + Send {
        self.submatrix.pattern.branch_ends.iter().map(|&end| end as usize)
    }

    /// The positions after the branches.
    pub fn trunk(self) -> Range<usize> {
        self.ends().last().unwrap_or(0)..self.submatrix.pattern.size()
    }

    /// Counts their rows, as [`Shape::count`] does.
    pub fn count(self, mut whole: Shape<'_>, budget: usize) -> Option<usize> {
        let total = AtomicUsize::new(0);
        self.threads.map(self.ends().map(|end| whole.split_off(end)), |shape| {
            let (rows, left) = (shape.positions(), budget.checked_sub(total.load(Relaxed)));
            let entries = left.and_then(|left| shape.count(self.submatrix, rows, left));
            total.fetch_add(entries.unwrap_or(budget + 1), Relaxed);
        });
        Some(total.into_inner()).filter(|&total| total <= budget)
    }

    /// Computes the rows of the `members` that are in them, and returns the other members.
    pub fn factor<'m>(
        self,
        mut whole: Span<'_>,
        members: &'m [[u32; 2]],
        matrix: &Matrix<'_>,
        inertia: &mut Inertia,
    ) -> Result<&'m [[u32; 2]], Failure> {
        let expected = inertia.negatives_left;
        let outcomes = self.threads.map(self.ends().map(|end| whole.split_off(end)), |mut span| {
            let (members, mut inertia) = (within(members, span.positions()), Inertia::expecting(expected));
            span.clear();
            let failure = span.factor(self.submatrix, members, matrix, &mut inertia).err();
            (expected - inertia.negatives_left, failure)
        });
        inertia.join(outcomes)?;
        whole.clear();
        Ok(within(members, self.trunk()))
    }

    /// Does what [`Lower::add_solution`] does.
    pub fn add_solution(self, lower: &mut Lower, members: &[[u32; 2]], b: &[f64], solution: &mut [f64]) {
        let (trunk, mut dense) = (self.trunk(), std::mem::take(&mut lower.dense));
        let (x, in_trunk, factor) = (&mut dense[..trunk.end], within(members, trunk.clone()), &*lower);
        let (of_branches, of_trunk) = x.split_at_mut(trunk.start);
        let for_trunk = self.threads.map(self.parts(members, of_branches), |(first, members, x)| {
            let mut for_trunk = Vec::new();
            members.iter().for_each(|&[k, node]| x[k as usize - first] = b[node as usize]);
            factor.forward(members, first, x, |row, product| for_trunk.push((row, product)));
            for_trunk
        });
        in_trunk.iter().for_each(|&[k, node]| of_trunk[k as usize - trunk.start] = b[node as usize]);
        for_trunk.iter().flatten().for_each(|&(row, product)| of_trunk[row - trunk.start] -= product);
        factor.finish(in_trunk, trunk.start, of_trunk, solution);
        let solution = Mutex::new(solution);
        self.threads.map(self.parts(members, of_branches), |(first, members, x)| {
            factor.backward(members, first, x, |row| of_trunk[row - trunk.start], |_, _| ());
            let solution = &mut **lock(&solution);
            members.iter().for_each(|&[k, node]| solution[node as usize] += x[k as usize - first]);
        });
        lower.dense = dense;
    }

    /// Each branch's first position, with its parts of `members` and of `x`.
    fn parts<'p>(
        self,
        members: &'p [[u32; 2]],
        mut x: &'p mut [f64],
    ) -> impl ExactSizeIterator<Item = (usize, &'p [[u32; 2]], &'p mut [f64])> + Send {
        let mut next = 0;
        self.ends().map(move |end| {
            let first = std::mem::replace(&mut next, end);
            (first, within(members, first..end), split_off(&mut x, end - first))
        })
    }
}

fn within(members: &[[u32; 2]], positions: Range<usize>) -> &[[u32; 2]] {
    let place = |position: usize| members.partition_point(|&[k, _]| (k as usize) < position);
    &members[place(positions.start)..place(positions.end)]
}
