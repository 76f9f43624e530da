//! A small dense system with several right sides, and further lines whose residuals are wanted.

use crate::linalg::vector::refill;

/// A column for each unknown, and then the constant terms. The unknowns' equations are its first lines.
#[derive(Default)]
pub struct Tableau {
    entries: Vec<f64>,
    unknowns: usize,
    width: usize,
}

impl Tableau {
    pub fn clear(&mut self, lines: usize, unknowns: usize, constants: usize) {
        (self.unknowns, self.width) = (unknowns, unknowns + constants);
        refill(&mut self.entries, lines * self.width, 0.0);
    }

    #[inline]
    pub fn add(&mut self, line: usize, column: usize, value: f64) {
        self.entries[line * self.width + column] += value;
    }

    /// After the elimination, these are the negative of the line's unknown, or the residual of a further line.
    #[inline]
    pub fn constants(&self, line: usize) -> &[f64] {
        &self.entries[line * self.width + self.unknowns..(line + 1) * self.width]
    }

    /// Gauss and Jordan's elimination. False if the system is singular; one that nearly is has huge answers.
    pub fn eliminate(&mut self) -> bool {
        let (entries, width) = (&mut self.entries[..], self.width);
        for column in 0..self.unknowns {
            let sizes = (column..self.unknowns).map(|line| (line, entries[line * width + column].abs()));
            let (best, size) = sizes.fold((column, 0.0), |best, next| if next.1 > best.1 { next } else { best });
            if size == 0.0 {
                return false;
            }
            let (before, rest) = entries.split_at_mut(column * width);
            let (pivot, after) = rest.split_at_mut(width);
            if best != column {
                pivot.swap_with_slice(&mut after[(best - column - 1) * width..][..width]);
            }
            let (inverse, pivot) = (1.0 / pivot[column], &mut pivot[column + 1..]);
            pivot.iter_mut().for_each(|entry| *entry *= inverse);
            subtract_multiples(before, column, pivot);
            subtract_multiples(after, column, pivot);
        }
        true
    }
}

/// Eliminates `column` from these `lines`, by what follows it in the pivot's line.
#[inline(always)]
fn subtract_multiples(mut lines: &mut [f64], column: usize, pivot: &[f64]) {
    // Splitting spares the division that `chunks` begins with, which a tiny system would notice.
    while let Some((line, rest)) = lines.split_at_mut_checked(column + 1 + pivot.len()) {
        let factor = line[column];
        if factor != 0.0 {
            line[column + 1..].iter_mut().zip(pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        lines = rest;
    }
}
