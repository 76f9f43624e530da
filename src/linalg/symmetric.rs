//! A sparse symmetric matrix, stored as its diagonal and its strict lower triangle.

use std::ops::Mul;

use super::mirrored::add_mirrored;
use super::slots::Slots;
use super::sparse::{Compressed, as_run};
use super::vector::{max, reduce, refill, update, vectorized, zero};
use crate::recycle::recycles;

/// With this part of its entries, a matrix would fill in, and ordering it would take longer than a dense factor.
const FULL: f64 = 0.6;

/// Whether a matrix with so many entries below its diagonal is best treated as dense.
pub fn is_full(edge_count: usize, size: usize) -> bool {
    2.0 * edge_count as f64 >= FULL * (size * size) as f64
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Symmetric {
    pub diagonal: Vec<f64>,
    /// By rows, without repeats. A row of [`LEAST_RUN`](super::sparse::LEAST_RUN) entries or more is in order.
    pub lower: Compressed,
}

recycles!(Symmetric, keeping [diagonal, lower], resetting []);

impl Symmetric {
    pub fn zero(n: usize) -> Self {
        Self { diagonal: vec![0.0; n], lower: Compressed::empty(n) }
    }

    /// A zero matrix with room for each `position(k)`, a `(row, column)` on or below the diagonal.
    pub fn with_pattern(n: usize, count: usize, position: impl Fn(usize) -> (usize, usize)) -> (Self, Slots) {
        let (pattern, slots) = Slots::with_pattern(n, count, position);
        (Self::zero_in(pattern), slots)
    }

    /// A zero matrix whose lower triangle has this `pattern`.
    pub fn zero_in(pattern: Compressed) -> Self {
        Self { diagonal: vec![0.0; pattern.lines()], lower: Compressed { value: vec![0.0; pattern.nnz()], ..pattern } }
    }

    /// Becomes a copy of `other`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.diagonal.clone_from(&other.diagonal);
        self.lower.copy_from(&other.lower);
    }

    /// Takes `pattern` for its lower triangle, which has no values until [`Slots::fill`] gives it some.
    pub fn adopt_pattern(&mut self, pattern: &Compressed) {
        self.lower.start.clone_from(&pattern.start);
        self.lower.index.clone_from(&pattern.index);
        self.lower.value.clear();
        zero(&mut self.diagonal, pattern.lines());
    }

    pub fn clear_values(&mut self) {
        self.diagonal.fill(0.0);
        refill(&mut self.lower.value, self.lower.index.len(), 0.0);
    }

    pub fn is_diagonal(&self) -> bool {
        self.lower.nnz() == 0
    }

    /// Replaces the matrix H by D⁻¹HD⁻¹.
    pub fn divide_by(&mut self, d: &[f64]) {
        for (row, (diagonal, d_row)) in self.diagonal.iter_mut().zip(d).enumerate() {
            *diagonal /= d_row * d_row;
            for at in self.lower.range(row) {
                self.lower.value[at] /= d_row * d[self.lower.index[at] as usize];
            }
        }
    }

    pub fn has_pattern(&self, pattern: &Compressed) -> bool {
        self.lower.start == pattern.start && self.lower.index == pattern.index
    }

    /// Gershgorin's lower bound on the eigenvalues of the submatrix where `keep` holds, or 0 if that is less, and the size
    /// of that submatrix's entries.
    pub fn eigenvalue_bounds(&self, keep: impl Fn(usize) -> bool, scratch: &mut Vec<f64>) -> (f64, f64) {
        let (n, diagonal) = (self.diagonal.len(), &self.diagonal[..]);
        let keeps_all = vectorized(
            n,
            #[inline(always)]
            || (0..n).fold(true, |all, j| all & keep(j)),
        );
        refill(scratch, n, 0.0);
        if keeps_all {
            add_mirrored(&self.lower, diagonal, scratch, |h, _| h.abs());
        } else {
            scratch.extend((0..n).map(|j| f64::from(keep(j))));
            let (radii, is_kept) = scratch.split_at_mut(n);
            add_mirrored(&self.lower, is_kept, radii, |h, is_kept| (h * is_kept).abs());
            // `max` drops a NaN.
            update(radii, [is_kept], |radius, [is_kept]| if is_kept == 0.0 { f64::NAN } else { radius });
        }
        let discs = [diagonal, scratch];
        (-reduce(discs, |[h, radius]| radius - h, max), reduce(discs, |[h, radius]| h.abs() + radius, max))
    }

    /// The first column and the values of a line of the lower triangle, if it is long and has no gap.
    pub fn dense_line(&self, row: usize) -> Option<(usize, &[f64])> {
        let (index, value) = self.lower.parts(row);
        as_run(index).map(|run| (run.start, value))
    }

    /// `product` = Hv.
    pub fn times(&self, v: &[f64], product: &mut [f64]) {
        let n = self.diagonal.len();
        let (v, product) = (&v[..n], &mut product[..n]);
        update(product, [&self.diagonal, v], |_, [h, v]| h * v);
        add_mirrored(&self.lower, v, product, Mul::mul);
    }
}

#[cfg(test)]
mod tests {
    use super::Symmetric;

    #[test]
    fn long_lines_multiply_alike_with_a_gap_or_out_of_order() {
        const N: usize = 80;
        let entry = |i: usize, j: usize| if (i.max(j), i.min(j)) == (60, 7) { 0.0 } else { (i * j + 1) as f64 };
        let mut positions: Vec<_> = (0..N).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
        positions.retain(|&(i, j)| entry(i, j) != 0.0);
        let in_last_line = positions.len() - 10;
        positions.swap(in_last_line, in_last_line - 20);
        let (mut matrix, slots) = Symmetric::with_pattern(N, positions.len(), |k| positions[k]);
        slots.assemble(&positions.iter().map(|&(i, j)| entry(i, j)).collect::<Vec<_>>(), &mut matrix);
        assert_eq!([59, 60, N - 1].map(|row| matrix.dense_line(row).is_some()), [true, false, true]);

        let (v, mut product): (Vec<f64>, _) = ((0..N).map(|j| (j % 7) as f64 - 3.0).collect(), [0.0; N]);
        matrix.times(&v, &mut product);
        assert_eq!(product, std::array::from_fn(|i| (0..N).map(|j| entry(i, j) * v[j]).sum::<f64>()));
    }
}
