//! A light factor by columns, and the solves with it.

use std::ops::Range;

use crate::linalg::sparse::fold_entries;
use crate::linalg::vector::vectorized;

/// The extent of a column of L in `rows` and `values`, with its pivot's inverse.
#[derive(Clone, Copy, Default)]
pub struct Column {
    pub start: u32,
    pub end: u32,
    pub inverse_pivot: f64,
}

impl Column {
    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }
}

/// The columns are by position, and each has rising rows.
#[derive(Default)]
pub struct Lower {
    pub columns: Vec<Column>,
    pub rows: Vec<u32>,
    pub values: Vec<f64>,
    /// By position. It means nothing from one function to the next.
    pub dense: Vec<f64>,
}

impl Lower {
    /// Adds the solution for the right side `b` to `solution`, both by node.
    #[inline(never)]
    pub fn add_solution(&mut self, members: &[[u32; 2]], b: &[f64], solution: &mut [f64]) {
        let mut dense = std::mem::take(&mut self.dense);
        let (factor, x) = (&*self, &mut dense[..self.columns.len()]);
        vectorized(
            members.len(),
            #[inline(always)]
            move || {
                members.iter().for_each(|&[k, node]| x[k as usize] = b[node as usize]);
                factor.finish(members, 0, x, solution);
            },
        );
        self.dense = dense;
    }

    /// Solves for the last `members`, whose right side `x` begins at position `first`, and adds to their `solution`.
    #[inline(always)]
    pub fn finish(&self, members: &[[u32; 2]], first: usize, x: &mut [f64], solution: &mut [f64]) {
        self.forward(members, first, x, |_, _| unreachable!("no row is beyond the last"));
        self.backward(members, first, x, |_| unreachable!("no row is beyond the last"), |node, x| solution[node] += x);
    }

    /// Multiplies `x`, which begins at position `first`, by the inverse of these `members`' columns of LD. What is to be
    /// subtracted from a row `beyond` it goes there.
    #[inline(always)]
    pub fn forward(&self, members: &[[u32; 2]], first: usize, x: &mut [f64], mut beyond: impl FnMut(usize, f64)) {
        let (columns, rows, values) = (&self.columns[..], &self.rows[..self.values.len()], &self.values[..]);
        for &[k, _] in members {
            let (column, x_k) = (columns[k as usize], x[k as usize - first]);
            x[k as usize - first] = x_k * column.inverse_pivot;
            fold_entries(&rows[column.range()], &values[column.range()], (), |(), row, l| {
                match x.get_mut(row - first) {
                    Some(x) => *x -= l * x_k,
                    None => beyond(row, l * x_k),
                }
            });
        }
    }

    /// The same by the inverse of Lᵀ, given the solution in the rows `beyond`. Each node's entry is also `found`.
    #[inline(always)]
    pub fn backward(
        &self,
        members: &[[u32; 2]],
        first: usize,
        x: &mut [f64],
        beyond: impl Fn(usize) -> f64,
        mut found: impl FnMut(usize, f64),
    ) {
        let (columns, rows, values) = (&self.columns[..], &self.rows[..self.values.len()], &self.values[..]);
        for &[k, node] in members.iter().rev() {
            let (column, mut x_k) = (columns[k as usize], x[k as usize - first]);
            // Far rows first: the nearest was computed last, and the sum would wait for it.
            for (&row, l) in rows[column.range()].iter().zip(&values[column.range()]).rev() {
                x_k -= l * x.get(row as usize - first).map_or_else(|| beyond(row as usize), |x| *x);
            }
            x[k as usize - first] = x_k;
            found(node as usize, x_k);
        }
    }
}
