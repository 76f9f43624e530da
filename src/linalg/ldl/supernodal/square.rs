//! A front while it is assembled: the lower triangle of a dense matrix, by columns.

use super::structure::{Front, LeafEntry};

pub struct Square<'a> {
    pub values: &'a mut [f64],
    pub stride: usize,
}

impl<'a> Square<'a> {
    #[inline(always)]
    pub fn of(front: &Front, stack: &'a mut [f64]) -> Self {
        Self { values: &mut stack[front.square..][..front.stride() * front.height as usize], stride: front.stride() }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        /// Up to this size, one pass over the square is quicker than one for each column of the triangle.
        const SMALL: usize = 64;
        if self.stride <= SMALL {
            return self.values.fill(0.0);
        }
        for (j, column) in self.values.chunks_exact_mut(self.stride).enumerate() {
            column[j..].fill(0.0);
        }
    }

    #[inline(always)]
    pub fn column(&mut self, j: u32) -> &mut [f64] {
        &mut self.values[j as usize * self.stride..]
    }

    /// Adds a child's lower triangle on these `rows`. From its diagonal entry j to the next is `step(j)`.
    /// `run_ends` is scratch.
    #[inline(always)]
    pub fn add(&mut self, rows: &[u32], child: &[f64], step: impl Fn(usize) -> usize, run_ends: &mut Vec<usize>) {
        /// Runs of consecutive rows with this mean length are worth adding as vectors.
        const LONG_RUN: usize = 12;
        run_ends.clear();
        if rows.len() >= 2 * LONG_RUN {
            run_ends.extend((1..=rows.len()).filter(|&i| rows.get(i) != Some(&(rows[i - 1] + 1))));
        }
        let has_runs = !run_ends.is_empty() && run_ends.len() * LONG_RUN <= rows.len();
        let (mut diagonal, mut later_ends) = (0, &run_ends[..]);
        for (j, &target) in rows.iter().enumerate() {
            let (source, column) = (&child[diagonal..][..rows.len() - j], self.column(target));
            diagonal += step(j);
            if !has_runs {
                rows[j..].iter().zip(source).for_each(|(&row, value)| column[row as usize] += value);
                continue;
            }
            later_ends = &later_ends[usize::from(later_ends[0] == j)..];
            let mut from = j;
            for &to in later_ends {
                let entries = column[rows[from] as usize..].iter_mut();
                entries.zip(&source[from - j..to - j]).for_each(|(entry, value)| *entry += value);
                from = to;
            }
        }
    }

    /// Subtracts `pivot` l lᵀ, for an l with these `entries` and `values`.
    #[inline(always)]
    pub fn subtract_leaf(&mut self, entries: &[LeafEntry], values: &[f64], pivot: f64) {
        for (j, (target, value)) in entries.iter().zip(values).enumerate() {
            let (column, weight) = (self.column(target.row), pivot * value);
            entries[j..]
                .iter()
                .zip(&values[j..])
                .for_each(|(entry, value)| column[entry.row as usize] -= weight * value);
        }
    }
}
