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
        let Self { columns, rows, values, dense } = self;
        vectorized(
            members.len(),
            #[inline(always)]
            move || {
                let (columns, values) = (&columns[..], &values[..]);
                let (rows, x) = (&rows[..values.len()], &mut dense[..columns.len()]);
                members.iter().for_each(|&[k, node]| x[k as usize] = b[node as usize]);
                for &[k, _] in members {
                    let (column, x_k) = (columns[k as usize], x[k as usize]);
                    x[k as usize] = x_k * column.inverse_pivot;
                    fold_entries(&rows[column.range()], &values[column.range()], (), |(), row, l| x[row] -= l * x_k);
                }
                for &[k, node] in members.iter().rev() {
                    let (column, mut x_k) = (columns[k as usize], x[k as usize]);
                    // Far rows first: the nearest was computed last, and the sum would wait for it.
                    for (&row, l) in rows[column.range()].iter().zip(&values[column.range()]).rev() {
                        x_k -= l * x[row as usize];
                    }
                    x[k as usize] = x_k;
                    solution[node as usize] += x_k;
                }
            },
        );
    }
}
