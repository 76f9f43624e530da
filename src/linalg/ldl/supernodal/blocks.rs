//! The dense work of a front: small products in registers, and large ones by matrixmultiply.
//! What is small is inlined into its caller, which chooses the vector instructions.
//!
//! matrixmultiply's buffer is under a megabyte. Other crates take one as large as the caches, and abort if they cannot.

use super::crew::Worker;
use super::square::Square;
use crate::linalg::ldl::{Failure, Inertia};
use crate::linalg::vector::widest;

/// A tile is this many columns, by as many rows or twice as many.
const TILE: usize = 4;
/// Products of this many columns, with this many columns of L, repay matrixmultiply's packing.
const WIDE: usize = 24;
/// Columns of L are finished in blocks of this many, each in panels of that many.
const BLOCK: usize = 192;
const PANEL: usize = 32;

/// The first `columns` columns of a lower triangle of `rows` rows. What lies above the diagonal is scratch, and so
/// is what fills the last tile of each column.
struct Trapezoid<'a> {
    values: &'a mut [f64],
    stride: usize,
    rows: usize,
    columns: usize,
}

/// Finished columns of L from some row down, with the stride of the front, and their part of D.
#[derive(Clone, Copy)]
pub struct Columns<'a> {
    pub values: &'a [f64],
    pub pivots: &'a [f64],
}

#[derive(Default)]
pub struct Kernels {
    pivots: Vec<f64>,
    /// Rows of LD.
    scaled: Vec<f64>,
}

impl Kernels {
    /// Turns the first columns of `square` into those of L, and subtracts their LDLᵀ from the others. There is one for
    /// each of the `inverses`, which are divided by the pivots.
    #[inline(always)]
    pub fn factor(
        &mut self,
        square: &mut Square<'_>,
        height: usize,
        inverses: &mut [f64],
        inertia: &mut Inertia,
        worker: &mut Worker<'_>,
    ) -> Result<(), Failure> {
        let (Self { pivots, scaled }, width, stride) = (self, inverses.len(), square.stride);
        pivots.clear();
        for first in (0..width).step_by(TILE) {
            let end = width.min(first + TILE);
            for c in first..end {
                let (column, later) = square.values[c * stride..].split_at_mut(stride);
                let (inverse, column) = (inertia.admit(column[c])?, &mut column[..height]);
                inverses[c] *= inverse;
                pivots.push(column[c]);
                for k in c + 1..end {
                    let (weight, other) = (column[k] * inverse, &mut later[(k - c - 1) * stride..]);
                    other[k..].iter_mut().zip(&column[k..]).for_each(|(entry, value)| *entry -= weight * value);
                }
                column[c + 1..].iter_mut().for_each(|entry| *entry *= inverse);
            }
            // The next tile or panel gets the updates that it has not yet had. A finished block updates all the
            // columns that are left, which gives threads much to share.
            let (from, columns) = match end {
                _ if end == width || end % BLOCK == 0 => (first - first % BLOCK, height - end),
                _ if end % PANEL == 0 => (end - end % BLOCK, PANEL.min(width - end)),
                _ => (end - end % PANEL, TILE.min(width - end)),
            };
            if columns > 0 {
                let (done, values) = square.values.split_at_mut(end * stride + end);
                let l = Columns { values: &done[from * stride + end..], pivots: &pivots[from..] };
                Trapezoid { values, stride, rows: height - end, columns }.subtract(l, scaled, worker)?;
            }
        }
        Ok(())
    }

    /// Subtracts LDLᵀ from `square`, for columns of L that are not its own.
    pub fn subtract(
        &mut self,
        square: &mut Square<'_>,
        height: usize,
        l: Columns<'_>,
        worker: &mut Worker<'_>,
    ) -> Result<(), Failure> {
        let mut target = Trapezoid { values: square.values, stride: square.stride, rows: height, columns: height };
        widest(
            #[inline(always)]
            || target.subtract(l, &mut self.scaled, worker),
        )
    }
}

impl Trapezoid<'_> {
    /// Subtracts LDLᵀ.
    #[inline(always)]
    fn subtract(&mut self, l: Columns<'_>, scaled: &mut Vec<f64>, worker: &mut Worker<'_>) -> Result<(), Failure> {
        let depth = l.pivots.len();
        if depth >= WIDE && self.columns >= WIDE && self.rows >= 2 * WIDE {
            return self.subtract_by_strips(l, scaled, worker);
        }
        if scaled.len() < depth * TILE {
            scaled.resize(depth * TILE, 0.0);
        }
        let weights = &mut scaled.as_chunks_mut::<TILE>().0[..depth];
        for first in (0..self.columns).step_by(TILE) {
            for (t, (weights, pivot)) in weights.iter_mut().zip(l.pivots).enumerate() {
                let values = &l.values[t * self.stride + first..][..TILE];
                *weights = std::array::from_fn(|c| pivot * values[c]);
            }
            let mut top = first;
            while top + TILE < self.rows {
                self.subtract_tile::<{ 2 * TILE }>(l, weights, top, first);
                top += 2 * TILE;
            }
            if top < self.rows {
                self.subtract_tile::<TILE>(l, weights, top, first);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn subtract_tile<const ROWS: usize>(&mut self, l: Columns<'_>, weights: &[[f64; TILE]], top: usize, first: usize) {
        let mut tile = [[0.0; ROWS]; TILE];
        for (t, weights) in weights.iter().enumerate() {
            let values = &l.values[t * self.stride + top..][..ROWS];
            for c in 0..TILE {
                for r in 0..ROWS {
                    tile[c][r] += values[r] * weights[c];
                }
            }
        }
        for (c, sums) in (first..).zip(tile) {
            if c < self.columns {
                let column = &mut self.values[c * self.stride + top..][..ROWS];
                let differences: [f64; ROWS] = std::array::from_fn(|r| column[r] - sums[r]);
                column.copy_from_slice(&differences);
            }
        }
    }

    /// The strips depend on the shape alone, so the bits are the same whoever does them.
    fn subtract_by_strips(
        &mut self,
        l: Columns<'_>,
        scaled: &mut Vec<f64>,
        worker: &mut Worker<'_>,
    ) -> Result<(), Failure> {
        /// Dense multiplications take this fraction of the time of sparse ones.
        const DENSE_WORK: f64 = 1.0 / 24.0;
        let (stride, rows, columns, depth) = (self.stride, self.rows, self.columns, l.pivots.len());
        // A narrow strip wastes less above the diagonal, and a wide one packs L less often.
        let width = (rows / 8).next_multiple_of(8).clamp(PANEL, BLOCK);
        let strips = self.values.chunks_mut(width * stride).take(columns.div_ceil(width)).enumerate();
        let work = DENSE_WORK * (depth * columns) as f64 * (rows - columns / 2) as f64;
        worker.share(strips, work, scaled, |(index, strip), scaled| {
            let first = index * width;
            let shape = [rows - first, depth, width.min(columns - first)];
            scaled.clear();
            for (t, pivot) in l.pivots.iter().enumerate() {
                scaled.extend(l.values[t * stride + first..][..shape[2]].iter().map(|value| pivot * value));
            }
            subtract_product(shape, (&l.values[first..], stride), scaled, (&mut strip[first..], stride));
            DENSE_WORK * shape.iter().product::<usize>() as f64
        })
    }
}

/// C −= AB, where A is m × k. A and C are by columns, each with its stride, and B is by rows.
#[allow(unsafe_code, reason = "matrixmultiply takes pointers")]
fn subtract_product(
    [m, k, n]: [usize; 3],
    (a, a_stride): (&[f64], usize),
    b: &[f64],
    (c, c_stride): (&mut [f64], usize),
) {
    assert!(
        m <= c_stride && (k - 1) * a_stride + m <= a.len() && k * n <= b.len() && (n - 1) * c_stride + m <= c.len()
    );
    let [a_stride, b_stride, c_stride] = [a_stride, n, c_stride].map(|stride| stride as isize);
    // SAFETY: the assertion keeps every entry within its slice, and C's columns apart.
    unsafe {
        matrixmultiply::dgemm(
            m,
            k,
            n,
            -1.0,
            a.as_ptr(),
            1,
            a_stride,
            b.as_ptr(),
            b_stride,
            1,
            1.0,
            c.as_mut_ptr(),
            1,
            c_stride,
        );
    }
}
