//! The off-diagonal part of a symmetric matrix, renumbered so that a Gauss-Seidel sweep can use vector instructions.
//!
//! The variables are coloured so that none is coupled to another of its colour, and numbered colour by colour. A slice is
//! a few rows of one colour, which can be updated at once. It is stored by its diagonals, each of which multiplies
//! neighbouring entries of x. On a grid they are nearly full.
//!
//! A sweep waits on memory, so the entries have single precision. Scaling to a unit diagonal keeps them in its range.

use super::sparse::{Compressed, accumulate, fold_entries, rewind};
use super::symmetric::Symmetric;

pub const LANES: usize = 8;
pub type Lanes = [f32; LANES];

/// The place of a variable that is left out.
pub const ABSENT: u32 = u32::MAX;

pub struct Sliced {
    /// Each variable's new number.
    pub places: Vec<u32>,
    /// Slice s has the bands `start[s]..start[s + 1]`. The first and the last slice are empty, so that every
    /// diagonal stays within x.
    start: Vec<u32>,
    bands: Vec<Band>,
}

/// A loop over so many diagonals at a time costs little beside their arithmetic.
const DIAGONALS: usize = 4;

/// The column of each diagonal's first entry, and its entries. Those that a slice has no use for are zero.
#[derive(Clone, Copy, Default)]
struct Band {
    values: [Lanes; DIAGONALS],
    columns: [u32; DIAGONALS],
}

/// The entries that `of_lane` gives. Unlike `array::from_fn`, it is always inlined.
#[inline(always)]
pub fn lanes<T: Copy + Default>(mut of_lane: impl FnMut(usize) -> T) -> [T; LANES] {
    let mut lanes = [T::default(); LANES];
    for (lane, entry) in lanes.iter_mut().enumerate() {
        *entry = of_lane(lane);
    }
    lanes
}

/// Returns each variable's place, and the number of places.
fn number_by_colour(lower: &Compressed, keep: impl Fn(usize) -> bool) -> (Vec<u32>, usize) {
    let mut colours = vec![ABSENT; lower.lines()];
    // For each colour, its count of variables, and the last variable that had a neighbour of it.
    let mut classes: Vec<(usize, usize)> = Vec::new();
    for i in (0..lower.lines()).filter(|&i| keep(i)) {
        lower.line(i).filter(|&(j, _)| colours[j] != ABSENT).for_each(|(j, _)| classes[colours[j] as usize].1 = i);
        let colour = classes.iter().position(|class| class.1 != i).unwrap_or(classes.len());
        if colour == classes.len() {
            classes.push((0, i));
        }
        (colours[i], classes[colour].0) = (colour as u32, classes[colour].0 + 1);
    }
    let mut end = LANES;
    for (count, next) in &mut classes {
        (*next, end) = (end, end + count.next_multiple_of(LANES));
    }
    for colour in colours.iter_mut().filter(|colour| **colour != ABSENT) {
        let next = &mut classes[*colour as usize].1;
        (*colour, *next) = (*next as u32, *next + 1);
    }
    (colours, end + LANES)
}

/// The whole rows of a matrix, in the new numbering.
struct Rows {
    start: Vec<u32>,
    entries: Vec<(u32, f32)>,
}

impl Rows {
    /// From its `lower` triangle, where the variables have these `scales`, and these `places` among `size`.
    fn new(lower: &Compressed, scales: &[f64], places: &[u32], size: usize) -> Self {
        let lines = || lower.each(0..places.len()).zip(places).zip(scales).filter(|((_, place), _)| **place != ABSENT);
        let mut start = vec![0; size + 1];
        for (((index, _), &own), _) in lines() {
            let others = index.iter().map(|&j| places[j as usize]).filter(|&place| place != ABSENT);
            start[own as usize + 1] = others.map(|other| start[other as usize + 1] += 1).count() as u32;
        }
        accumulate(&mut start);
        let mut entries = vec![(0, 0.0); start[size] as usize];
        for (((index, value), &own), scale) in lines() {
            start[own as usize] = fold_entries(index, value, start[own as usize], |next, j, h| {
                let other = places[j];
                if other == ABSENT {
                    return next;
                }
                let (entry, mirrored) = ((h * scale * scales[j]) as f32, &mut start[other as usize]);
                (entries[next as usize], entries[*mirrored as usize]) = ((other, entry), (own, entry));
                *mirrored += 1;
                next + 1
            });
        }
        rewind(&mut start);
        Self { start, entries }
    }

    fn line(&self, row: usize) -> &[(u32, f32)] {
        &self.entries[self.start[row] as usize..self.start[row + 1] as usize]
    }
}

impl Sliced {
    /// The memory that `new` may need, and a few vectors with it. Without a grid, each entry has two diagonals of its own.
    pub fn most_bytes(matrix: &Symmetric) -> usize {
        200 * (matrix.lower.nnz() + matrix.diagonal.len())
    }

    /// The matrix with each row and column times its entry of `scales`, and without those whose entry is zero.
    pub fn new(matrix: &Symmetric, scales: &[f64]) -> Self {
        let (places, size) = number_by_colour(&matrix.lower, |j| scales[j] != 0.0);
        let rows = Rows::new(&matrix.lower, scales, &places, size);
        let (mut start, mut bands) = (vec![0], Vec::<Band>::with_capacity(rows.entries.len() / (2 * LANES)));
        // For each column, one more than the latest diagonal that starts in it.
        let mut latest = vec![0; size];
        for slice in 0..size / LANES {
            let first = DIAGONALS * bands.len();
            let mut next = first;
            for lane in 0..LANES {
                for &(j, h) in rows.line(slice * LANES + lane) {
                    let latest = &mut latest[j as usize - lane];
                    if *latest as usize <= first {
                        if next.is_multiple_of(DIAGONALS) {
                            bands.push(Band::default());
                        }
                        bands[next / DIAGONALS].columns[next % DIAGONALS] = j - lane as u32;
                        next += 1;
                        *latest = next as u32;
                    }
                    let diagonal = *latest as usize - 1;
                    bands[diagonal / DIAGONALS].values[diagonal % DIAGONALS][lane] = h;
                }
            }
            start.push(bands.len() as u32);
        }
        Self { places, start, bands }
    }

    pub fn slices(&self) -> usize {
        self.start.len() - 1
    }

    /// The vector multiplications of a product.
    pub fn diagonals(&self) -> usize {
        DIAGONALS * self.bands.len()
    }

    /// The function that adds the product of a slice with x to a sum. It holds the arrays in registers.
    #[inline(always)]
    pub fn product(&self) -> impl Fn(usize, &[Lanes], Lanes) -> Lanes {
        let (start, bands) = (&self.start[..], &self.bands[..]);
        #[inline(always)]
        move |slice, x, mut sum| {
            let (x, ends) = (x.as_flattened(), &start[slice..slice + 2]);
            let Some(last) = x.len().checked_sub(LANES) else { return sum };
            for band in &bands[ends[0] as usize..ends[1] as usize] {
                for (&column, values) in band.columns.iter().zip(&band.values) {
                    // No column is beyond the last, and saying so spares the checks.
                    let x = &x[(column as usize).min(last)..][..LANES];
                    sum = lanes(|lane| sum[lane] + values[lane] * x[lane]);
                }
            }
            sum
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slices_are_the_submatrix_and_none_is_coupled_to_itself() {
        let mut random = fastrand::Rng::with_seed(1);
        for n in [1, 2, 7, 60] {
            let pairs: Vec<_> = (0..3 * n).map(|_| random.usize(..n)).map(|i| (i, (7 * i + 3) % (i + 1))).collect();
            let (mut matrix, _) = Symmetric::with_pattern(n, pairs.len(), |k| pairs[k]);
            matrix.lower.value.fill_with(|| f64::from(random.u8(1..9)));
            let keep = |j: usize| j % 5 != 3;
            let scales: Vec<f64> = (0..n).map(|j| if keep(j) { (1 + j % 3) as f64 } else { 0.0 }).collect();
            let sliced = Sliced::new(&matrix, &scales);
            for j in (0..n).filter(|&j| keep(j)) {
                let (mut unit, mut column, mut x) = (vec![0.0; n], vec![0.0; n], vec![[0.0; LANES]; sliced.slices()]);
                (unit[j], x.as_flattened_mut()[sliced.places[j] as usize]) = (1.0, 1.0);
                matrix.times(&unit, &mut column);
                let product = |place: u32| sliced.product()(place as usize / LANES, &x, [0.0; LANES]);
                assert_eq!(product(sliced.places[j]), [0.0; LANES]);
                for i in (0..n).filter(|&i| keep(i)) {
                    let entry = product(sliced.places[i])[sliced.places[i] as usize % LANES];
                    assert_eq!(f64::from(entry), scales[i] * column[i] * scales[j]);
                }
            }
        }
    }
}
