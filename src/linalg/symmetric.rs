//! A sparse symmetric matrix, stored as its diagonal and its strict lower triangle.

use super::slots::Slots;
use super::sparse::{Compressed, as_run, fold_entries};
use super::vector::{axpy, dot, max, min, reduce, update, zero};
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
        let (slots, start, index) = Slots::new(n, count, position);
        let value = vec![0.0; index.len()];
        (Self { diagonal: vec![0.0; n], lower: Compressed { start, index, value } }, slots)
    }

    /// Becomes a copy of `other`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.diagonal.clone_from(&other.diagonal);
        self.lower.copy_from(&other.lower);
    }

    /// Becomes a zero matrix with the pattern of `other`.
    pub fn copy_pattern_from(&mut self, other: &Self) {
        self.lower.start.clone_from(&other.lower.start);
        self.lower.index.clone_from(&other.lower.index);
        zero(&mut self.diagonal, other.diagonal.len());
        // `Slots::fill` puts the diagonal there too, at first.
        zero(&mut self.lower.value, other.lower.nnz() + other.diagonal.len());
        self.lower.value.truncate(other.lower.nnz());
    }

    pub fn clear_values(&mut self) {
        self.diagonal.fill(0.0);
        self.lower.value.fill(0.0);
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

    pub fn has_pattern_of(&self, other: &Self) -> bool {
        self.lower.start == other.lower.start && self.lower.index == other.lower.index
    }

    /// Gershgorin's lower bound on the eigenvalues of the submatrix where `keep` holds, and the size
    /// of that submatrix's entries. `radii` is scratch space.
    pub fn eigenvalue_bounds(&self, keep: impl Fn(usize) -> bool, radii: &mut [f64]) -> (f64, f64) {
        let radii = &mut radii[..self.diagonal.len()];
        // A radius of NaN marks a row that is left out. It stays so, and `min` and `max` drop it.
        radii.iter_mut().enumerate().for_each(|(row, radius)| *radius = if keep(row) { 0.0 } else { f64::NAN });
        let lines = if self.is_diagonal() { 0 } else { radii.len() };
        let has_long_lines = self.lower.has_long_lines();
        for (row, (index, value)) in self.lower.each(0..lines).enumerate() {
            if radii[row].is_nan() {
                continue;
            }
            if has_long_lines && let Some(run) = as_run(index) {
                let kept = |[h, radius]: [f64; 2]| if radius.is_nan() { 0.0 } else { h.abs() };
                radii[row] = reduce([value, &radii[run.clone()]], kept, |a, b| a + b);
                update(&mut radii[run], [value], |radius, [h]| radius + h.abs());
            } else {
                radii[row] = fold_entries(index, value, 0.0, |radius, column, h| {
                    radii[column] += h.abs();
                    radius + if radii[column].is_nan() { 0.0 } else { h.abs() }
                });
            }
        }
        let discs = self.diagonal.iter().zip(&*radii);
        discs.fold((f64::INFINITY, 0.0), |(least, size), (h, radius)| {
            (min(least, h - radius), max(size, h.abs() + radius))
        })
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
        if !self.is_diagonal() {
            add_mirrored_products(&self.lower, v, product);
        }
    }
}

/// Adds (L + L')v to `product`.
#[inline(never)]
fn add_mirrored_products(lower: &Compressed, v: &[f64], product: &mut [f64]) {
    let (product, has_long_lines) = (&mut product[..v.len()], lower.has_long_lines());
    let (index, value, mut start) = (&lower.index[..], &lower.value[..lower.nnz()], 0);
    for (row, (&v_row, &end)) in v.iter().zip(&lower.start[1..]).enumerate() {
        let line = std::mem::replace(&mut start, end as usize)..end as usize;
        if line.is_empty() {
            continue;
        }
        let (index, value) = (&index[line.clone()], &value[line]);
        if has_long_lines && let Some(run) = as_run(index) {
            product[row] += dot(value, &v[run.clone()]);
            axpy(v_row, value, &mut product[run]);
            continue;
        }
        product[row] = fold_entries(index, value, product[row], |sum, column, h| {
            product[column] += h * v_row;
            sum + h * v[column]
        });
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
