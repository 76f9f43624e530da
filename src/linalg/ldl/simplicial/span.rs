//! The rows of L at a span of positions: all of them, or a branch, which no other branch's rows reach.

use std::ops::Range;

use super::lower::{Column, Lower};
use crate::linalg::ldl::pattern::{NONE, Submatrix};
use crate::linalg::ldl::{Failure, Inertia, Matrix};
use crate::linalg::sparse::fold_entries;
use crate::linalg::vector::split_off;

#[derive(Clone, Copy)]
pub struct TreeNode {
    pub parent: u32,
    /// The last row of L whose pattern reached this node.
    pub visited_by: u32,
}

/// The columns of the span, and their part of the elimination tree.
pub struct Shape<'a> {
    first: usize,
    columns: &'a mut [Column],
    tree: &'a mut [TreeNode],
}

impl<'a> Shape<'a> {
    #[inline(always)]
    pub fn whole(columns: &'a mut [Column], tree: &'a mut [TreeNode]) -> Self {
        Self { first: 0, tree: &mut tree[..columns.len()], columns }
    }

    /// Takes off the positions before `end`.
    pub fn split_off(&mut self, end: usize) -> Self {
        let first = std::mem::replace(&mut self.first, end);
        Self { first, columns: split_off(&mut self.columns, end - first), tree: split_off(&mut self.tree, end - first) }
    }

    pub fn positions(&self) -> Range<usize> {
        self.first..self.first + self.columns.len()
    }

    /// Adds the entries of these `rows` to the ends of their columns. Returns their number, unless it is over `budget`.
    #[inline(always)]
    pub fn count(self, submatrix: Submatrix<'_>, rows: Range<usize>, budget: usize) -> Option<usize> {
        let (Self { first, columns, tree }, mut total) = (self, 0);
        for k in rows.filter(|&k| submatrix.present[k] && !submatrix.is_leaf(k)) {
            tree[k - first].visited_by = k as u32;
            submatrix.for_each_entry(k, |row, _, _| {
                climb(tree, first, row, k, |node| {
                    columns[node].end += 1;
                    total += 1;
                });
            });
            if total > budget {
                return None;
            }
        }
        Some(total)
    }
}

/// A shape with its entries, and the room to compute a row.
pub struct Span<'a> {
    shape: Shape<'a>,
    first_entry: usize,
    rows: &'a mut [u32],
    values: &'a mut [f64],
    dense_row: &'a mut [f64],
    /// The pattern of the row in hand, in reverse order of elimination.
    row_pattern: &'a mut [u32],
}

impl<'a> Span<'a> {
    #[inline(always)]
    pub fn whole(lower: &'a mut Lower, tree: &'a mut [TreeNode], row_pattern: &'a mut [u32]) -> Self {
        let Lower { columns, rows, values, dense } = lower;
        let (rows, dense_row) = (&mut rows[..values.len()], &mut dense[..columns.len()]);
        Self { shape: Shape::whole(columns, tree), first_entry: 0, rows, values, dense_row, row_pattern }
    }

    /// Takes off the positions before `end`. The columns must have their room in order.
    pub fn split_off(&mut self, end: usize) -> Self {
        let shape = self.shape.split_off(end);
        let entries = self.shape.columns.first().map_or(self.rows.len(), |next| next.start as usize - self.first_entry);
        self.first_entry += entries;
        Self {
            first_entry: self.first_entry - entries,
            rows: split_off(&mut self.rows, entries),
            values: split_off(&mut self.values, entries),
            dense_row: split_off(&mut self.dense_row, shape.columns.len()),
            row_pattern: split_off(&mut self.row_pattern, shape.columns.len()),
            shape,
        }
    }

    pub fn positions(&self) -> Range<usize> {
        self.shape.positions()
    }

    /// Clears the row in hand, which a solve or a failure may have left in any state.
    #[inline(always)]
    pub fn clear(&mut self) {
        self.dense_row.fill(0.0);
    }

    /// Computes the rows of these `members`, each a position with its node.
    #[inline(always)]
    pub fn factor(
        self,
        submatrix: Submatrix<'_>,
        members: &[[u32; 2]],
        matrix: &Matrix<'_>,
        inertia: &mut Inertia,
    ) -> Result<(), Failure> {
        let Self { shape: Shape { first, columns, tree }, first_entry, rows, values, dense_row, row_pattern } = self;
        let entries = matrix.values;
        for &[k, node] in members {
            let (k, own, mut pivot) = (k as usize, k as usize - first, matrix.diagonal[node as usize]);
            columns[own].end = columns[own].start;
            tree[own] = TreeNode { parent: NONE, visited_by: k as u32 };
            if submatrix.is_leaf(k) {
                columns[own].inverse_pivot = inertia.admit(pivot)?;
                continue;
            }
            let mut end = 0;
            submatrix.for_each_entry(k, |row, kind, source| {
                dense_row[row - first] = entries[kind][source];
                let path = end;
                climb(tree, first, row, k, |node| {
                    row_pattern[end] = node as u32;
                    end += 1;
                });
                row_pattern[path..end].reverse();
            });

            for &i in row_pattern[..end].iter().rev() {
                let column = &mut columns[i as usize];
                let (start, end) = (column.start as usize - first_entry, column.end as usize - first_entry);
                let scaled = std::mem::take(&mut dense_row[i as usize]);
                let subtract = |(), row: usize, l: f64| dense_row[row - first] -= l * scaled;
                fold_entries(&rows[start..end], &values[start..end], (), subtract);
                let entry = scaled * column.inverse_pivot;
                pivot -= entry * scaled;
                (rows[end], values[end]) = (k as u32, entry);
                column.end += 1;
            }
            columns[own].inverse_pivot = inertia.admit(pivot)?;
        }
        Ok(())
    }
}

/// Visits the nodes from `node` up the elimination tree that row `k` has not reached yet, by their places in `tree`,
/// which begins at position `first`.
#[inline(always)]
pub fn climb(tree: &mut [TreeNode], first: usize, node: usize, k: usize, mut visit: impl FnMut(usize)) {
    let mut node = node - first;
    while tree[node].visited_by != k as u32 {
        visit(node);
        tree[node] = TreeNode { parent: tree[node].parent.min(k as u32), visited_by: k as u32 };
        node = tree[node].parent as usize - first;
    }
}
