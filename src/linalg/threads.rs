//! Passes over long vectors, block by block and on several threads.
//!
//! The blocks do not depend on the number of threads, and their results are joined in order, so neither do the bits.
//! Threads are started for one pass and joined before it returns. With no pool, nothing outlives a call, so the host
//! may fork or unload the library.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use super::vector::reduce;
use crate::error::probe_memory;

/// A block of each of a few vectors stays in a core's cache from one loop to the next.
pub const BLOCK: usize = 4096;
/// Memory is fetched ahead only along a thread's own run of blocks.
const RUN: usize = 8;
/// So many blocks repay the start of a thread.
const BLOCKS_PER_HELPER: usize = 24;
/// A thread's stack, and the address space that the C library may set aside for its heap.
pub const THREAD_BYTES: usize = 140 << 20;

/// Locks `mutex`. After a panic nothing is read that depends on the work it cut short.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Does `own` while so many threads do `help`. One that the system refuses leaves its share to the others.
pub fn with_helpers<T>(helpers: usize, help: &(dyn Fn() + Sync), own: impl FnOnce() -> T) -> T {
    if helpers == 0 {
        return own();
    }
    thread::scope(|scope| {
        (0..helpers).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, help)));
        own()
    })
}

#[inline(always)]
fn blocks(Range { start, end }: Range<usize>) -> impl ExactSizeIterator<Item = Range<usize>> {
    (0..(end - start).div_ceil(BLOCK)).map(move |block| start + block * BLOCK..end.min(start + (block + 1) * BLOCK))
}

/// The blocks of `vector`, each with its place in it.
#[inline(always)]
pub fn blocks_of<T>(vector: &mut [T]) -> impl ExactSizeIterator<Item = (Range<usize>, &mut [T])> {
    blocks(0..vector.len()).zip(vector.chunks_mut(BLOCK))
}

/// How many threads a pass may use. By default, only the caller's.
#[derive(Debug, Clone, Copy, Default)]
pub struct Threads {
    most_helpers: usize,
}

impl Threads {
    pub const ONE: Self = Self { most_helpers: 0 };

    /// Up to `count` threads for passes over `length` entries. One, unless they fit in memory beside so many `bytes`.
    pub fn new(count: usize, length: usize, bytes: usize) -> Self {
        let most_helpers = (count - 1).min(length.div_ceil(BLOCK) / BLOCKS_PER_HELPER);
        let fit = most_helpers > 0 && probe_memory("", bytes + most_helpers * THREAD_BYTES).is_ok();
        if fit { Self { most_helpers } } else { Self::ONE }
    }

    /// Whether a pass over so many entries would be shared.
    #[inline(always)]
    pub fn share(self, length: usize) -> bool {
        length >= BLOCKS_PER_HELPER * BLOCK && self.most_helpers > 0
    }

    /// As [`Vec::resize`]. The first touch of new memory costs more than several passes over it, so that is shared.
    #[inline(always)]
    pub fn resize<T: Clone + Send>(self, vector: &mut Vec<T>, length: usize, value: T) {
        let added = length.saturating_sub(vector.len());
        if self.share(added) {
            vector.reserve_exact(added);
            self.touch(&mut vector.spare_capacity_mut()[..added], MaybeUninit::zeroed);
        }
        vector.resize(length, value);
    }

    /// Writes a `value` to each page of new `memory`.
    #[inline(never)]
    pub fn touch<T: Send>(self, memory: &mut [T], value: fn() -> T) {
        const PAGE: usize = 4096;
        if self.share(memory.len()) {
            self.over(memory, |_, block| block.iter_mut().step_by(PAGE / size_of::<T>()).for_each(|at| *at = value()));
        }
    }

    /// Joins the results of `job` on each of the `blocks`, from the default on.
    #[inline(never)]
    pub fn fold<B, T: Default + Send>(
        self,
        blocks: impl ExactSizeIterator<Item = B> + Send,
        job: impl Fn(B) -> T + Sync,
        join: impl Fn(T, T) -> T,
    ) -> T {
        match self.most_helpers.min(blocks.len() / BLOCKS_PER_HELPER) {
            0 => blocks.map(job).fold(T::default(), join),
            helpers => map_with_helpers::<_, _, RUN>(helpers, blocks, &job).into_iter().fold(T::default(), join),
        }
    }

    /// The results of `job` on a few `parts`, each of which is worth a thread.
    pub fn map<P, T: Default + Send>(
        self,
        parts: impl ExactSizeIterator<Item = P> + Send,
        job: impl Fn(P) -> T + Sync,
    ) -> Vec<T> {
        map_with_helpers::<_, _, 1>(self.most_helpers.min(parts.len().saturating_sub(1)), parts, &job)
    }

    /// As [`Self::fold`], for the blocks of `range`. A short one is done in line, so that a tiny problem pays nothing.
    #[inline(always)]
    pub fn fold_range<T: Default + Send>(
        self,
        range: Range<usize>,
        job: impl Fn(Range<usize>) -> T + Sync,
        join: impl Fn(T, T) -> T,
    ) -> T {
        if range.len() <= BLOCK { job(range) } else { self.fold(blocks(range), job, join) }
    }

    /// The same for a `job` that writes to its block of `vector`.
    #[inline(always)]
    pub fn fold_over<E: Send, T: Default + Send>(
        self,
        vector: &mut [E],
        job: impl Fn(Range<usize>, &mut [E]) -> T + Sync,
        join: impl Fn(T, T) -> T,
    ) -> T {
        match vector.len() <= BLOCK {
            true => job(0..vector.len(), vector),
            false => self.fold(blocks_of(vector), move |(block, part)| job(block, part), join),
        }
    }

    #[inline(always)]
    pub fn over<E: Send>(self, vector: &mut [E], job: impl Fn(Range<usize>, &mut [E]) + Sync) {
        self.fold_over(vector, job, |(), ()| ());
    }

    /// The same for several `vectors`, of which the first sets the length.
    #[inline(always)]
    pub fn over_all<const K: usize>(
        self,
        vectors: [&mut [f64]; K],
        job: impl Fn(Range<usize>, [&mut [f64]; K]) + Sync,
    ) {
        let length = vectors[0].len();
        if length <= BLOCK {
            return job(0..length, vectors);
        }
        let mut chunks = vectors.map(|vector| vector.chunks_mut(BLOCK));
        let parts =
            blocks(0..length).map(|block| (block, chunks.each_mut().map(|chunks| chunks.next().unwrap_or_default())));
        self.fold(parts, move |(block, parts)| job(block, parts), |(), ()| ());
    }

    /// Folds `term` of the entries of `vectors` with `join`, from 0 on. The first sets the length.
    #[inline(always)]
    pub fn reduce<const K: usize>(
        self,
        vectors: [&[f64]; K],
        term: impl Fn([f64; K]) -> f64 + Sync,
        join: impl Fn(f64, f64) -> f64 + Sync,
    ) -> f64 {
        if vectors[0].len() <= BLOCK {
            return reduce(vectors, term, join);
        }
        let of_block = |block: Range<usize>| reduce(vectors.map(|vector| &vector[block.clone()]), &term, &join);
        self.fold(blocks(0..vectors[0].len()), of_block, &join)
    }

    #[inline(always)]
    pub fn sum<const K: usize>(self, vectors: [&[f64]; K], term: impl Fn([f64; K]) -> f64 + Sync) -> f64 {
        self.reduce(vectors, term, |a, b| a + b)
    }
}

/// A thread takes `AT_ONCE` blocks at a time.
fn map_with_helpers<B, T: Default + Send, const AT_ONCE: usize>(
    helpers: usize,
    blocks: impl ExactSizeIterator<Item = B> + Send,
    job: &(dyn Fn(B) -> T + Sync),
) -> Vec<T> {
    let mut results: Vec<T> = (0..blocks.len()).map(|_| T::default()).collect();
    let queue = Mutex::new(blocks.zip(&mut results));
    let work = || loop {
        let mut queue = lock(&queue);
        let run: [_; AT_ONCE] = std::array::from_fn(|_| queue.next());
        drop(queue);
        for next in run {
            let Some((block, result)) = next else { return };
            *result = job(block);
        }
    };
    with_helpers(helpers, &work, work);
    drop(queue);
    results
}

#[cfg(test)]
mod tests {
    use super::{BLOCK, BLOCKS_PER_HELPER, Threads, blocks_of};

    #[test]
    fn threads_that_do_not_fit_in_memory_are_not_started() {
        assert!(!Threads::new(2, 1 << 20, 1 << 60).share(1 << 20));
    }

    #[test]
    fn each_block_is_done_once_and_joined_in_order() {
        const LENGTH: usize = 3 * BLOCKS_PER_HELPER * BLOCK + 5;
        for count in [1, 2, 5] {
            let (threads, mut vector) = (Threads::new(count, LENGTH, 0), vec![0; LENGTH]);
            assert_eq!(threads.share(LENGTH), count > 1);
            let number = |(range, block): (std::ops::Range<usize>, &mut [usize])| {
                block.iter_mut().zip(range).for_each(|(entry, k)| *entry += k);
                block.to_vec()
            };
            let joined = threads.fold(blocks_of(&mut vector), number, |all, block| [all, block].concat());
            assert!(joined.into_iter().eq(0..LENGTH) && vector.into_iter().eq(0..LENGTH));
        }
    }
}
