//! The off-diagonal pattern of a symmetric matrix, in the order of elimination.

use crate::linalg::sparse::{accumulate, rewind};
use crate::linalg::vector::refill;

pub const NONE: u32 = u32::MAX;

/// An off-diagonal entry and its mirror image.
#[derive(Clone, Copy)]
pub struct Edge {
    pub ends: [usize; 2],
    /// Which of two arrays holds its value, and where.
    pub array: usize,
    pub source: usize,
}

/// Where an entry's value is: the array in the top bit, and the place in it.
#[derive(Clone, Copy, Default)]
pub struct Source(u32);

impl Source {
    #[inline(always)]
    pub fn parts(self) -> (usize, usize) {
        ((self.0 >> 31) as usize, (self.0 & (u32::MAX >> 1)) as usize)
    }
}

/// The strict upper triangle by columns. Column k has a run of entries for each array of values, which
/// begin at `start[2k]` and `start[2k + 1]`.
#[derive(Default)]
pub struct Pattern {
    /// The node at each position.
    pub order: Vec<u32>,
    /// Where some runs of positions end, from the first on, between which there are no entries. Empty if none are known.
    pub branch_ends: Vec<u32>,
    position: Vec<u32>,
    start: Vec<u32>,
    /// Each entry's row, as a position, and its source.
    entries: Vec<[u32; 2]>,
}

impl Pattern {
    pub fn size(&self) -> usize {
        self.order.len()
    }

    /// How many nodes there are, covered or not.
    pub fn nodes(&self) -> usize {
        self.position.len()
    }

    pub fn edges(&self) -> usize {
        self.entries.len()
    }

    /// How many of them have their values in each array.
    pub fn edges_by_array(&self) -> [usize; 2] {
        let first: u32 = self.start.as_chunks().0.iter().map(|[first, second]| second - first).sum();
        [first as usize, self.edges() - first as usize]
    }

    /// That of a node which is not covered is beyond the pattern.
    pub fn position(&self, node: usize) -> usize {
        self.position[node] as usize
    }

    pub fn covers(&self, node: usize) -> bool {
        self.position[node] != NONE
    }

    /// Lays out the edges between the nodes of `order`.
    pub fn arrange(
        &mut self,
        nodes: usize,
        order: impl Iterator<Item = usize>,
        edges: impl Iterator<Item = Edge> + Clone,
    ) {
        self.set_order(nodes, order.map(|node| node as u32));
        let Self { position, start, entries, order, .. } = self;
        let edges = edges.map(|Edge { ends, array, source }| (ends.map(|node| position[node]), array, source as u32));
        Self::place(order.len(), edges, start, entries);
    }

    fn set_order(&mut self, nodes: usize, order: impl Iterator<Item = u32>) {
        self.branch_ends.clear();
        self.order.clear();
        self.order.reserve(nodes);
        self.order.extend(order);
        refill(&mut self.position, nodes, NONE);
        for (k, &node) in self.order.iter().enumerate() {
            self.position[node as usize] = k as u32;
        }
    }

    /// Sorts edges into `size` columns. Each has the positions of its ends, its array and its source.
    #[inline(always)]
    fn place(
        size: usize,
        edges: impl Iterator<Item = ([u32; 2], usize, u32)> + Clone,
        start: &mut Vec<u32>,
        entries: &mut Vec<[u32; 2]>,
    ) {
        let kept = edges.filter(|([a, b], ..)| *a.max(b) != NONE);
        let placed = kept.map(|([a, b], array, source)| (2 * a.max(b) as usize + array, [a.min(b), source]));
        refill(start, 2 * size + 1, 0);
        placed.clone().for_each(|(run, _)| start[run + 1] += 1);
        accumulate(start);
        refill(entries, start[2 * size] as usize, [0; 2]);
        placed.for_each(|(run, entry)| {
            entries[start[run] as usize] = entry;
            start[run] += 1;
        });
        rewind(start);
    }

    /// Whether many rows of the lower triangle are long, and hold a good part of it.
    pub fn has_long_rows(&self) -> bool {
        const LONG: usize = 256;
        const MANY: usize = 8;
        let lengths = (0..self.size()).map(|k| self.rows(k).len()).filter(|&length| length >= LONG);
        let (count, entries) = lengths.fold((0, 0), |(count, entries), length| (count + 1, entries + length));
        count >= MANY && 4 * entries >= self.edges()
    }

    /// The rows of the entries above the diagonal in column `k`.
    #[inline(always)]
    pub fn rows(&self, k: usize) -> impl ExactSizeIterator<Item = usize> {
        self.entries[self.start[2 * k] as usize..self.start[2 * k + 2] as usize].iter().map(|entry| entry[0] as usize)
    }

    /// Those of every column in turn.
    pub fn all_rows(&self) -> impl Iterator<Item = usize> {
        self.entries.iter().map(|entry| entry[0] as usize)
    }

    /// The rows in column `k`, each with its source.
    #[inline(always)]
    pub fn column(&self, k: usize) -> impl Iterator<Item = (usize, Source)> + Clone {
        let start = &self.start[2 * k..2 * k + 3];
        (start[0]..start[2])
            .zip(&self.entries[start[0] as usize..])
            .map(move |(at, &[row, source])| (row as usize, Source(source | u32::from(at >= start[1]) << 31)))
    }

    /// The pattern on some of its `positions`, in their order.
    pub fn select(&self, positions: impl Iterator<Item = u32>) -> Self {
        let mut selection = Self::default();
        selection.set_order(self.position.len(), positions.map(|k| self.order[k as usize]));
        let moved: &[u32] = &self.order.iter().map(|&node| selection.position[node as usize]).collect::<Vec<_>>();
        let runs = self.start.windows(2).enumerate().filter(|(run, ends)| ends[0] < ends[1] && moved[run / 2] != NONE);
        let edges = runs.flat_map(|(run, ends)| {
            let entries = self.entries[ends[0] as usize..ends[1] as usize].iter();
            entries.map(move |&[row, source]| ([moved[row as usize], moved[run / 2]], run % 2, source))
        });
        Self::place(selection.size(), edges, &mut selection.start, &mut selection.entries);
        selection
    }
}

/// The part of a pattern that one factorization takes.
#[derive(Clone, Copy)]
pub struct Submatrix<'a> {
    pub pattern: &'a Pattern,
    pub present: &'a [bool],
}

impl Submatrix<'_> {
    /// Whether column `k` of the pattern has nothing above the diagonal.
    #[inline(always)]
    pub fn is_leaf(&self, k: usize) -> bool {
        let start = &self.pattern.start[2 * k..2 * k + 3];
        start[0] == start[2]
    }

    /// Calls `visit(row, kind, source)` for each entry above the diagonal in column `k`.
    #[inline(always)]
    pub fn for_each_entry(&self, k: usize, mut visit: impl FnMut(usize, usize, usize)) {
        let start = &self.pattern.start[2 * k..2 * k + 3];
        for kind in 0..2 {
            for &[row, source] in &self.pattern.entries[start[kind] as usize..start[kind + 1] as usize] {
                if self.present[row as usize] {
                    visit(row as usize, kind, source as usize);
                }
            }
        }
    }
}
