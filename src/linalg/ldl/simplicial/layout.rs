//! The columns of a factor in another order of elimination, with the same fill, that has long runs of one length.
//!
//! Columns at one height in the elimination tree do not depend on each other, so they may be sorted.

use std::ops::Range;

use super::lower::Lower;
use crate::linalg::sparse::accumulate;
use crate::linalg::vector::{refill, set_aside};

/// Columns of more entries than this are not told apart.
pub const SHORT: usize = 6;
/// Most columns are this near to the leaves. The others keep their order, in which memory is reused sooner.
const SORTED_HEIGHTS: u8 = 12;
const CLASSES: usize = SHORT + 2;

/// How many pairs so many `entries` make.
#[inline(always)]
pub fn pairs(entries: usize) -> usize {
    entries * entries.saturating_sub(1) / 2
}

/// Columns that follow each other and have one `length`.
#[derive(Clone, Copy)]
pub struct Run {
    first: u32,
    end: u32,
    pub length: u32,
    /// Of its entries.
    pub start: u32,
}

impl Run {
    #[inline(always)]
    pub fn columns(&self) -> Range<usize> {
        self.first as usize..self.end as usize
    }
}

/// Where a column's entries begin, and where the products of their pairs do.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub entry: u32,
    pub target: u32,
}

#[derive(Default)]
pub struct Layout {
    pub runs: Vec<Run>,
    /// The node of each column, and of each entry's row.
    pub nodes: Vec<u32>,
    pub rows: Vec<u32>,
    /// By position in the old order.
    pub places: Vec<Place>,
    heights: Vec<u8>,
}

impl Layout {
    pub fn reserve(&mut self, columns: usize, entries: usize) {
        set_aside(&mut self.runs, columns);
        set_aside(&mut self.nodes, columns);
        set_aside(&mut self.rows, entries);
        set_aside(&mut self.places, columns);
        set_aside(&mut self.heights, columns);
    }

    /// Lays out the `members` of `lower`, whose positions have the nodes of `order`. Returns the number of products.
    pub fn arrange(&mut self, lower: &Lower, members: &[[u32; 2]], order: &[u32]) -> usize {
        self.sort(lower, members);
        let Self { runs, nodes, rows, places, .. } = self;
        places.resize(lower.columns.len(), Place::default());
        runs.clear();
        rows.clear();
        let mut target = 0;
        for (column, node) in (0..).zip(nodes) {
            let k = *node as usize;
            let (own, start) = (&lower.rows[lower.columns[k].range()], rows.len() as u32);
            (*node, places[k]) = (order[k], Place { entry: start, target: target as u32 });
            target += pairs(own.len());
            rows.extend(own.iter().map(|&row| order[row as usize]));
            match runs.last_mut() {
                Some(run) if run.length as usize == own.len() => run.end += 1,
                _ => runs.push(Run { first: column, end: column + 1, length: own.len() as u32, start }),
            }
        }
        target
    }

    /// Leaves the positions in `nodes`, by height and then by length.
    fn sort(&mut self, lower: &Lower, members: &[[u32; 2]]) {
        let class = |height: u8, k: u32| {
            let length = if height < SORTED_HEIGHTS { lower.columns[k as usize].len().min(CLASSES - 1) } else { 0 };
            usize::from(height) * CLASSES + length
        };
        refill(&mut self.heights, lower.columns.len(), 0);
        let mut starts = [0; SORTED_HEIGHTS as usize * CLASSES + 2];
        for &[k, _] in members {
            let height = self.heights[k as usize];
            starts[class(height, k) + 1] += 1;
            if let Some(&parent) = lower.rows[lower.columns[k as usize].range()].first() {
                let above = &mut self.heights[parent as usize];
                *above = (height + 1).min(SORTED_HEIGHTS).max(*above);
            }
        }
        accumulate(&mut starts);
        self.nodes.resize(members.len(), 0);
        for &[k, _] in members {
            let next = &mut starts[class(self.heights[k as usize], k)];
            (self.nodes[*next as usize], *next) = (k, *next + 1);
        }
    }
}
