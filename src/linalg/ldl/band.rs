//! LDLᵀ of a positive definite matrix that is a narrow band in its own order, but for a few hubs, which go last.
//!
//! Chains, series and splines with a few shared parameters have this shape. It needs no ordering and no indices, and a row's
//! work stays in registers.

use super::{Cost, Dense, Failure, Inertia, room_for};
use crate::linalg::sparse::Compressed;
use crate::linalg::vector::{axpy, copy, reduce, refill, update, zero};

/// The widths that have a kernel of their own. A narrower band is padded with zeros.
const WIDTHS: [usize; 11] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32];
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
            12 => $kernel::<12>($($argument),*),
            16 => $kernel::<16>($($argument),*),
            24 => $kernel::<24>($($argument),*),
            _ => $kernel::<WIDEST>($($argument),*),
        }
    };
}

#[derive(Default)]
pub struct Band {
    size: usize,
    width: usize,
    hubs: Vec<u32>,
    /// The nodes that are present, and no hub.
    is_member: Vec<bool>,
    /// Between `width` rows of zeros at each end, those of L, each with the `width` entries before its diagonal.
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
        let Self { size, width, hubs, is_member, rows, inverses, spokes, corner, .. } = self;
        let (n, width) = (*size, *width);
        if inverses.is_empty() {
            room_for(8 * n * (width + hubs.len() + 2))?;
            zero(rows, (n + 2 * width) * width);
            zero(inverses, n);
        }
        zero(spokes, n * hubs.len());
        copy(present, is_member);
        hubs.iter().for_each(|&hub| is_member[hub as usize] = false);
        at_width!(width, eliminate(Source { lower, diagonal, is_member, hubs }, rows, inverses, spokes))?;
        for (&hub, spoke) in hubs.iter().zip(spokes.chunks_exact_mut(n)) {
            let hub = hub as usize;
            lower.line(hub).for_each(|(j, h)| spoke[j] = h);
            for (i, entry) in spoke.iter_mut().enumerate().skip(hub + 1).take(width) {
                *entry = lower.line(i).find(|&(j, _)| j == hub).map_or(0.0, |(_, h)| h);
            }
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
        update(x, [b, inverses], |_, [b, inverse]| if inverse == 0.0 { 0.0 } else { b });
        at_width!(width, forward(rows, x));
        let (mut rest, mut at_hubs) = ([0.0; MOST_HUBS], [0.0; MOST_HUBS]);
        for ((rest, &hub), spoke) in rest.iter_mut().zip(hubs).zip(spokes()) {
            *rest = b[hub as usize] - reduce([spoke, inverses, x], |[a, inverse, x]| a * inverse * x, |a, b| a + b);
        }
        corner.add_solution(&rest, &mut at_hubs);
        spokes().zip(at_hubs).for_each(|(spoke, at_hub)| axpy(-at_hub, spoke, x));
        at_width!(width, backward(rows, inverses, x));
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
    is_member: &'a [bool],
    hubs: &'a [u32],
}

/// Factors the band, and copies to the `spokes` the hubs' entries beyond it.
fn eliminate<const W: usize>(
    Source { lower, diagonal, is_member, hubs }: Source<'_>,
    rows: &mut [f64],
    inverses: &mut [f64],
    spokes: &mut [f64],
) -> Result<(), Failure> {
    let n = inverses.len();
    let (start, diagonal, is_member) = (&lower.start[..=n], &diagonal[..n], &is_member[..n]);
    let mut load = |i: usize, rows: &mut [f64]| {
        let (row, line) = (&mut rows[(W + i) * W..][..W], start[i] as usize..start[i + 1] as usize);
        row.fill(0.0);
        if is_member[i] {
            for (&j, &h) in lower.index[line.clone()].iter().zip(&lower.value[line]) {
                if let Some(entry) = row.get_mut((j as usize + W).wrapping_sub(i)) {
                    *entry = h;
                } else if let Some(k) = hubs.iter().position(|&hub| hub == j) {
                    spokes[k * n + i] = h;
                }
            }
        }
    };
    // Of the last W pivots, the oldest first.
    let mut last_inverses = [0.0; W];
    let mut pivot_on = |i: usize, rows: &mut [f64]| {
        let (before, row) = rows[i * W..][..(W + 1) * W].split_at_mut(W * W);
        let (mut pivot, mut scaled) = (diagonal[i], [0.0; W]);
        // An empty row need not wait for the division before it.
        if start[i] < start[i + 1] {
            for j in 0..W {
                scaled[j] = (0..j).fold(row[j], |rest, k| rest - scaled[k] * before[j * W + W - j + k]);
                row[j] = scaled[j] * last_inverses[j];
                pivot -= scaled[j] * row[j];
            }
        }
        inverses[i] = if is_member[i] { Inertia::expecting(0).admit(pivot)? } else { 0.0 };
        last_inverses = shifted(last_inverses, inverses[i]);
        Ok(())
    };
    if W <= 2 {
        // Loading a row fills the wait for the last division.
        for i in 0..n {
            load(i, rows);
            pivot_on(i, rows)?;
        }
        return Ok(());
    }
    // A wider row is read as a vector, which would wait for the stores of its single entries.
    const AHEAD: usize = 128;
    for block in (0..n).step_by(AHEAD).map(|first| first..n.min(first + AHEAD)) {
        for i in block.clone() {
            load(i, rows);
        }
        for i in block {
            pivot_on(i, rows)?;
        }
    }
    Ok(())
}

/// The `window` without its first entry, and with `next` as its last.
#[inline(always)]
fn shifted<const W: usize>(window: [f64; W], next: f64) -> [f64; W] {
    std::array::from_fn(|k| if k + 1 < W { window[k + 1] } else { next })
}

/// Multiplies `x` by the inverse of L.
fn forward<const W: usize>(rows: &[f64], x: &mut [f64]) {
    let mut before = [0.0; W];
    for (x, row) in x.iter_mut().zip(rows[W * W..].chunks_exact(W.max(1))) {
        *x = (0..W).fold(*x, |rest, k| rest - row[k] * before[k]);
        before = shifted(before, *x);
    }
}

/// Multiplies `x` by the `inverses` of the pivots, and then by the inverse of L'.
fn backward<const W: usize>(rows: &[f64], inverses: &[f64], x: &mut [f64]) {
    if W == 0 {
        return update(x, [inverses], |x, [inverse]| x * inverse);
    }
    // The next W entries, the farthest first.
    let mut after = [0.0; W];
    for (i, (x, inverse)) in x.iter_mut().zip(inverses).enumerate().rev() {
        let below = &rows[(W + i + 1) * W..][..W * W];
        *x = (0..W).fold(*x * inverse, |rest, k| rest - below[(W - 1 - k) * W + k] * after[k]);
        after = shifted(after, *x);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::symmetric::Symmetric;

    /// A band with a few gaps, and `hubs` that meet every other node. Each diagonal entry outweighs its row.
    fn bordered(n: usize, width: usize, hubs: &[usize], random: &mut fastrand::Rng) -> Symmetric {
        let mut pairs: Vec<_> = (0..n).flat_map(|i| (i.saturating_sub(width)..i).map(move |j| (i, j))).collect();
        pairs.retain(|_| random.f64() < 0.8);
        pairs.extend(hubs.iter().flat_map(|&hub| (0..n).map(move |j| (hub.max(j), hub.min(j)))));
        random.shuffle(&mut pairs);
        let (mut matrix, _) = Symmetric::with_pattern(n, pairs.len(), |k| pairs[k]);
        matrix.lower.value.fill_with(|| random.f64() - 0.3);
        matrix.diagonal.fill(0.5);
        for (i, j, h) in matrix.lower.entries() {
            matrix.diagonal[i] += h.abs();
            matrix.diagonal[j] += h.abs();
        }
        matrix
    }

    #[test]
    fn every_width_solves_with_hubs_anywhere_and_nodes_absent() {
        const N: usize = 300;
        let mut random = fastrand::Rng::with_seed(1);
        for width in 0..=WIDEST {
            for hubs in [&[][..], &[0], &[N - 1], &[1, 150, 152, N - 2]] {
                let matrix = bordered(N, width, hubs, &mut random);
                let mut band = Band::fitting(&matrix.lower).unwrap();
                for share in [1.0, 0.6] {
                    let present: Vec<bool> = (0..N).map(|_| random.f64() < share).collect();
                    let planted: Vec<f64> = present.iter().map(|&is| f64::from(is) * (random.f64() - 0.5)).collect();
                    let (mut b, mut diagonal, mut x) = (vec![0.0; N], matrix.diagonal.clone(), vec![7.0; N]);
                    matrix.times(&planted, &mut b);
                    (0..N).filter(|&j| !present[j]).for_each(|j| (b[j], diagonal[j]) = (f64::NAN, f64::NAN));
                    band.factor(&matrix.lower, &diagonal, &present).unwrap();
                    band.solve(&b, &mut x);
                    band.add_solution(&b, &mut x);
                    assert!(x.iter().zip(&planted).all(|(x, p)| (x - 2.0 * p).abs() < 1e-13), "{width}, {hubs:?}");
                }
            }
        }
    }

    /// The Laplacian of a connected graph has one zero eigenvalue, whose vector is spread over the band and the hubs.
    #[test]
    fn a_slight_negative_eigenvalue_is_found() {
        const N: usize = 200;
        let mut random = fastrand::Rng::with_seed(2);
        for (width, hubs) in [(0, &[0][..]), (1, &[N - 1]), (5, &[]), (7, &[3, 100])] {
            let mut matrix = bordered(N, width, hubs, &mut random);
            matrix.lower.value.iter_mut().for_each(|h| *h = -h.abs());
            let mut band = Band::fitting(&matrix.lower).unwrap();
            for (least, expected) in [(1e-9, Ok(())), (-1e-9, Err(Failure::TooManyNegatives))] {
                let diagonal: Vec<f64> = matrix.diagonal.iter().map(|h| h - 0.5 + least).collect();
                assert_eq!(band.factor(&matrix.lower, &diagonal, &[true; N]), expected, "{width}, {hubs:?}");
            }
        }
    }

    #[test]
    fn a_grid_and_five_hubs_are_no_band() {
        let pairs: Vec<_> = (20..400).flat_map(|i| [(i, i - 1), (i, i - 20)]).collect();
        assert!(Band::fitting(&Symmetric::with_pattern(400, pairs.len(), |k| pairs[k]).0.lower).is_none());
        assert!(Band::fitting(&bordered(100, 1, &[0, 1, 2, 3, 4], &mut fastrand::Rng::with_seed(3)).lower).is_none());
    }
}
