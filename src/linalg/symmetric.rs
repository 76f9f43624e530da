//! A sparse symmetric matrix, stored as its diagonal and its strict lower triangle.

use std::ops::Range;

use super::sparse::{Compressed, accumulate, fold_entries, rewind};
use super::vector::{axpy, dot, max, min, update, vectorized, zero};
use crate::recycle::recycles;

/// With this part of its entries, a matrix would fill in, and ordering it would take longer than a dense factor.
const FULL: f64 = 0.6;

/// Whether a matrix with so many entries below its diagonal is best treated as dense.
pub fn is_full(edge_count: usize, size: usize) -> bool {
    2.0 * edge_count as f64 >= FULL * (size * size) as f64
}

/// From this many entries, a line whose indices follow each other is quicker as a dense vector.
const LEAST_RUN: usize = 24;

/// The indices of a line as a range, if they are many and follow each other.
#[inline(never)]
fn as_run(index: &[u32]) -> Option<Range<usize>> {
    let run = *index.first()? as usize..*index.last()? as usize + 1;
    let is_in_order = || {
        vectorized(
            index.len(),
            #[inline(always)]
            || index.iter().zip(&index[1..]).fold(true, |all, (i, next)| all & (i < next)),
        )
    };
    (run.len() >= LEAST_RUN && run.len() == index.len() && is_in_order()).then_some(run)
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Symmetric {
    pub diagonal: Vec<f64>,
    /// By rows, without repeats.
    pub lower: Compressed,
}

recycles!(Symmetric, keeping [diagonal, lower], resetting []);

/// Where each entry of a list of lower-triangle positions belongs in a [`Symmetric`].
#[derive(Debug, Clone, Default)]
pub struct Slots(Vec<u32>);

impl Slots {
    pub fn len(&self) -> usize {
        self.0.len()
    }
}

impl Symmetric {
    pub fn zero(n: usize) -> Self {
        Self { diagonal: vec![0.0; n], lower: Compressed::empty(n) }
    }

    /// A zero matrix with room for each `position(k)`, a `(row, column)` on or below the diagonal.
    pub fn with_pattern(n: usize, count: usize, position: impl Fn(usize) -> (usize, usize)) -> (Self, Slots) {
        let rank = |k: usize| ((position(k).0 as i64) << 31) | position(k).1 as i64;
        if vectorized(
            count,
            #[inline(always)]
            || (1..count).fold(true, |all, k| all & (rank(k - 1) < rank(k))),
        ) {
            return Self::with_rising_pattern(n, count, position);
        }
        let mut slots = vec![0; count];
        let mut start = vec![0; n + 1];
        for (k, slot) in slots.iter_mut().enumerate() {
            let (row, column) = position(k);
            start[row + 1] += u32::from(row != column);
            *slot = column as u32;
        }
        accumulate(&mut start);
        let mut index = vec![0; start[n] as usize];
        if !index.is_empty() {
            for k in 0..count {
                let (row, column) = position(k);
                if row != column {
                    index[start[row] as usize] = k as u32;
                    start[row] += 1;
                }
            }
            rewind(&mut start);
            // `index` turns from entry numbers into columns in place; repeats share a slot.
            let mut latest = vec![0; n];
            let (mut read, mut written) = (0, 0);
            for row in 0..n {
                let (first, end) = (written, start[row + 1] as usize);
                for at in read..end {
                    let k = index[at] as usize;
                    let column = slots[k];
                    if latest[column as usize] <= first {
                        index[written as usize] = column;
                        written += 1;
                        latest[column as usize] = written;
                    }
                    slots[k] = n as u32 + latest[column as usize] - 1;
                }
                (read, start[row + 1]) = (end, written);
            }
            index.truncate(written as usize);
        }
        let value = vec![0.0; index.len()];
        (Self { diagonal: vec![0.0; n], lower: Compressed { start, index, value } }, Slots(slots))
    }

    /// The same for positions that come row by row, in order and without repeats.
    fn with_rising_pattern(n: usize, count: usize, position: impl Fn(usize) -> (usize, usize)) -> (Self, Slots) {
        let (mut start, mut index, mut written) = (vec![0; n + 1], vec![0; count], 0);
        let slots = (0..count).map(position).map(|(row, column)| {
            let slot = if row == column { row } else { n + written };
            index[written] = column as u32;
            written += usize::from(row != column);
            start[row + 1] = written as u32;
            slot as u32
        });
        let slots = Slots(slots.collect());
        (0..n).for_each(|row| start[row + 1] = start[row + 1].max(start[row]));
        index.truncate(written);
        (Self { diagonal: vec![0.0; n], lower: Compressed { start, index, value: vec![0.0; written] } }, slots)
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
        zero(&mut self.lower.value, other.lower.nnz());
    }

    /// Sets the matrix to the sum of `values`, each at its slot.
    pub fn assemble(&mut self, slots: &Slots, values: &[f64]) {
        let n = self.diagonal.len();
        self.diagonal.fill(0.0);
        self.lower.value.fill(0.0);
        for (&slot, &value) in slots.0.iter().zip(values) {
            match (slot as usize).checked_sub(n) {
                None => self.diagonal[slot as usize] += value,
                Some(at) => self.lower.value[at] += value,
            }
        }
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
        for (row, (index, value)) in self.lower.each(0..lines).enumerate() {
            if !radii[row].is_nan() {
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
    let (product, has_long_lines) = (&mut product[..v.len()], 2 * lower.nnz() >= LEAST_RUN * v.len());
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
        matrix.assemble(&slots, &positions.iter().map(|&(i, j)| entry(i, j)).collect::<Vec<_>>());
        assert_eq!([59, 60, N - 1].map(|row| matrix.dense_line(row).is_some()), [true, false, false]);

        let (v, mut product): (Vec<f64>, _) = ((0..N).map(|j| (j % 7) as f64 - 3.0).collect(), [0.0; N]);
        matrix.times(&v, &mut product);
        assert_eq!(product, std::array::from_fn(|i| (0..N).map(|j| entry(i, j) * v[j]).sum::<f64>()));
    }
}
