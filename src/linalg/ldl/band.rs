//! LDLᵀ of a positive definite matrix that is a narrow band in its own order, but for a few hubs, which go last.
//!
//! Chains, series and splines with a few shared parameters have this shape. It needs no ordering and no indices, and a row's
//! work stays in registers.

use super::{Cost, Dense, Failure, Inertia, room_for};
use crate::linalg::sparse::Compressed;
use crate::linalg::vector::{axpy, reduce, refill, update, zero};

/// The widths that have a kernel of their own. A narrower band is padded with zeros.
const WIDTHS: [usize; 8] = [0, 1, 2, 3, 4, 6, 8, 12];
const WIDEST: usize = WIDTHS[WIDTHS.len() - 1];
const MOST_HUBS: usize = 4;
/// L may have this many times the matrix's entries, with its diagonal.
const MOST_FILL: usize = 2;

macro_rules! at_width {
    ($width:expr, $kernel:ident($($argument:expr),*)) => {
        match $width {
            0 => $kernel::<0>($($argument),*),
            1 => $kernel::<1>($($argument),*),
            2 => $kernel::<2>($($argument),*),
            3 => $kernel::<3>($($argument),*),
            4 => $kernel::<4>($($argument),*),
            6 => $kernel::<6>($($argument),*),
            8 => $kernel::<8>($($argument),*),
            _ => $kernel::<WIDEST>($($argument),*),
        }
    };
}

#[derive(Default)]
pub struct Band {
    size: usize,
    width: usize,
    hubs: Vec<u32>,
    /// The rows of L, each with the `width` entries before its diagonal.
    rows: Vec<f64>,
    /// Of the pivots. A hub or an absent node has 0, and zeros for its row and column of L.
    inverses: Vec<f64>,
    /// Each hub's column of the matrix, times the inverse of L.
    spokes: Vec<f64>,
    /// What the band leaves of the hubs' own matrix.
    corner: Dense,
    correction: Vec<f64>,
}

impl Band {
    /// `None` if the matrix with this `lower` triangle has another shape.
    pub fn fitting(lower: &Compressed) -> Option<Self> {
        let (size, mut width, mut hubs) = (lower.lines(), 0, Vec::new());
        // From the last row up, a hub's column shows itself before its entries come near the diagonal.
        for row in (0..size as u32).rev() {
            let index = &lower.index[lower.range(row as usize)];
            if index.len() > WIDEST + MOST_HUBS && !hubs.contains(&row) {
                hubs.push(row);
            }
            for column in index.iter().filter(|_| index.len() <= WIDEST + MOST_HUBS) {
                let distance = (row - column) as usize;
                if distance > width && !hubs.iter().any(|hub| hub == column || *hub == row) {
                    if distance > WIDEST { hubs.push(*column) } else { width = distance }
                }
            }
            if hubs.len() > MOST_HUBS {
                return None;
            }
        }
        let is_tight = (width + hubs.len() + 1) * size <= MOST_FILL * (lower.nnz() + size);
        let width = WIDTHS.into_iter().find(|&padded| padded >= width).filter(|_| is_tight)?;
        Some(Self { size, width, hubs, ..Self::default() })
    }

    pub fn cost(&self) -> Cost {
        let (size, count) = (self.size as f64, (self.width + self.hubs.len()) as f64);
        Cost { entries: size * count, multiplications: 0.5 * size * count * count }
    }

    /// Factors the nodes that are `present`. The `lower` triangle must have the pattern that was fitted.
    pub fn factor(&mut self, lower: &Compressed, diagonal: &[f64], present: &[bool]) -> Result<(), Failure> {
        let Self { size, width, hubs, rows, inverses, spokes, corner, .. } = self;
        let (n, width) = (*size, *width);
        if inverses.is_empty() {
            room_for(8 * n * (width + hubs.len() + 2))?;
            zero(rows, n * width);
            zero(inverses, n);
        }
        zero(spokes, n * hubs.len());
        let source = Source { lower, diagonal: &diagonal[..n], present: &present[..n], hubs };
        at_width!(width, eliminate(source, rows, inverses, spokes))?;
        if hubs.is_empty() {
            return Ok(());
        }
        for (&hub, spoke) in hubs.iter().zip(spokes.chunks_exact_mut(n)) {
            lower.line(hub as usize).for_each(|(j, h)| spoke[j] = h);
            at_width!(width, forward(rows, spoke));
        }
        corner.clear();
        let (spoke, mut places) = (|k: usize| &spokes[k * n..][..n], [0; MOST_HUBS]);
        let passed_on = |k, l| reduce([spoke(k), inverses, spoke(l)], |[a, inverse, b]| a * inverse * b, |a, b| a + b);
        for (k, &hub) in hubs.iter().enumerate().filter(|&(_, &hub)| present[hub as usize]) {
            // The entry between two hubs is in the row of the later one.
            let entry = |l: usize| if hubs[l] < hub { spoke(k)[hubs[l] as usize] } else { spoke(l)[hub as usize] };
            let entries = (0..k).map(|l| (l, entry(l) - passed_on(k, l)));
            corner.push(k, diagonal[hub as usize] - passed_on(k, k), entries, &mut places);
        }
        corner.factor(0)
    }

    /// Sets `x` to the solution for the right side `b`, and to zero at the nodes that are absent.
    pub fn solve(&self, b: &[f64], x: &mut [f64]) {
        let Self { size, width, hubs, rows, inverses, spokes, corner, .. } = self;
        let (x, spokes) = (&mut x[..*size], || spokes.chunks_exact(*size));
        x.copy_from_slice(&b[..*size]);
        at_width!(width, forward(rows, x));
        let (mut rest, mut at_hubs) = ([0.0; MOST_HUBS], [0.0; MOST_HUBS]);
        for ((rest, &hub), spoke) in rest.iter_mut().zip(hubs).zip(spokes()) {
            *rest = b[hub as usize] - reduce([spoke, inverses, x], |[a, inverse, x]| a * inverse * x, |a, b| a + b);
        }
        corner.add_solution(&rest, &mut at_hubs);
        spokes().zip(at_hubs).for_each(|(spoke, at_hub)| axpy(-at_hub, spoke, x));
        update(x, [inverses], |x, [inverse]| x * inverse);
        at_width!(width, backward(rows, x));
        hubs.iter().zip(at_hubs).for_each(|(&hub, at_hub)| x[hub as usize] = at_hub);
    }

    /// Adds that solution to `x`.
    pub fn add_solution(&mut self, b: &[f64], x: &mut [f64]) {
        let mut correction = std::mem::take(&mut self.correction);
        refill(&mut correction, self.size, 0.0);
        self.solve(b, &mut correction);
        axpy(1.0, &correction, x);
        self.correction = correction;
    }
}

struct Source<'a> {
    lower: &'a Compressed,
    diagonal: &'a [f64],
    present: &'a [bool],
    hubs: &'a [u32],
}

/// Factors the band, and copies to the `spokes` the hubs' entries in its rows.
fn eliminate<const W: usize>(
    Source { lower, diagonal, present, hubs }: Source<'_>,
    rows: &mut [f64],
    inverses: &mut [f64],
    spokes: &mut [f64],
) -> Result<(), Failure> {
    let n = diagonal.len();
    let (rows, inverses) = (&mut rows[..n * W], &mut inverses[..n]);
    // The last W rows of L and their pivots' inverses, the oldest first.
    let (mut before, mut inverses_before) = ([[0.0; W]; W], [0.0; W]);
    for (i, (index, value)) in lower.each(0..n).enumerate() {
        let (mut row, mut inverse) = ([0.0; W], 0.0);
        if present[i] && !hubs.contains(&(i as u32)) {
            let mut scaled = [0.0; W];
            for (&j, &h) in index.iter().zip(value) {
                if let Some(k) = hubs.iter().position(|&hub| hub == j) {
                    spokes[k * n + i] = h;
                } else if let Some(entry) = scaled.get_mut((j as usize + W).wrapping_sub(i)) {
                    *entry = h;
                }
            }
            let mut pivot = diagonal[i];
            // An empty row need not wait for the division before it.
            for j in 0..if index.is_empty() { 0 } else { W } {
                scaled[j] = (0..j).fold(scaled[j], |rest, k| rest - scaled[k] * before[j][W - j + k]);
                row[j] = scaled[j] * inverses_before[j];
                pivot -= scaled[j] * row[j];
            }
            inverse = Inertia::expecting(0).admit(pivot)?;
        }
        rows[i * W..][..W].copy_from_slice(&row);
        inverses[i] = inverse;
        (before, inverses_before) = (shifted(before, row), shifted(inverses_before, inverse));
    }
    Ok(())
}

/// The `window` without its first entry, and with `next` as its last.
#[inline(always)]
fn shifted<T: Copy, const W: usize>(window: [T; W], next: T) -> [T; W] {
    std::array::from_fn(|k| if k + 1 < W { window[k + 1] } else { next })
}

/// Multiplies `x` by the inverse of L.
fn forward<const W: usize>(rows: &[f64], x: &mut [f64]) {
    let mut before = [0.0; W];
    for (x, row) in x.iter_mut().zip(rows.chunks_exact(W.max(1))) {
        *x = (0..W).fold(*x, |rest, k| rest - row[k] * before[k]);
        before = shifted(before, *x);
    }
}

/// Multiplies `x` by the inverse of L'.
fn backward<const W: usize>(rows: &[f64], x: &mut [f64]) {
    // What the rows so far take from the next W entries, the nearest first.
    let mut taken = [0.0; W];
    for (x, row) in x.iter_mut().zip(rows.chunks_exact(W.max(1))).rev() {
        *x -= taken.first().unwrap_or(&0.0);
        taken = std::array::from_fn(|k| {
            let own = row[W - 1 - k] * *x;
            if k + 1 < W { taken[k + 1] + own } else { own }
        });
    }
}
