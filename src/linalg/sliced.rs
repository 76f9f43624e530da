//! The off-diagonal part of a symmetric matrix, renumbered so that a Gauss-Seidel sweep can use vector instructions.
//!
//! The variables are coloured so that none is coupled to another of its colour, and numbered colour by colour. A slice is
//! a few rows of one colour, which can be updated at once. It is stored by its diagonals, each of which multiplies
//! neighbouring entries of x. On a grid they are nearly full.

use super::sparse::{Compressed, accumulate, rewind};
use super::symmetric::Symmetric;

pub const LANES: usize = 4;
pub type Lanes = [f64; LANES];

/// The place of a variable that is left out.
pub const ABSENT: u32 = u32::MAX;

pub struct Sliced {
    /// Each variable's new number.
    pub places: Vec<u32>,
    /// Slice s has the diagonals `start[s]..start[s + 1]`. The first and the last slice are empty, so that every
    /// diagonal stays within x.
    start: Vec<u32>,
    /// The column of each diagonal's first entry, and its entries.
    columns: Vec<u32>,
    values: Vec<Lanes>,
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

/// The whole rows of the matrix with this `lower` triangle, where the variables have these `places` among `size`.
fn both_triangles(lower: &Compressed, places: &[u32], size: usize) -> Compressed {
    let kept =
        || places.iter().enumerate().filter(|&(_, &place)| place != ABSENT).map(|(i, &place)| (i, place as usize));
    let line = |i: usize| lower.line(i).map(|(j, h)| (places[j], h)).filter(|&(place, _)| place != ABSENT);
    let mut start = vec![0; size + 1];
    for (i, own) in kept() {
        start[own + 1] = line(i).map(|(other, _)| start[other as usize + 1] += 1).count() as u32;
    }
    accumulate(&mut start);
    let (mut index, mut value) = (vec![0; start[size] as usize], vec![0.0; start[size] as usize]);
    for (i, own) in kept() {
        let mut next = start[own] as usize;
        for (other, h) in line(i) {
            let mirrored = &mut start[other as usize];
            (index[next], value[next], index[*mirrored as usize], value[*mirrored as usize]) =
                (other, h, own as u32, h);
            (next, *mirrored) = (next + 1, *mirrored + 1);
        }
        start[own] = next as u32;
    }
    rewind(&mut start);
    Compressed { start, index, value }
}

impl Sliced {
    /// The memory that `new` may need, and a few vectors with it. Without a grid, each entry has two diagonals of its own.
    pub fn most_bytes(matrix: &Symmetric) -> usize {
        200 * (matrix.lower.nnz() + matrix.diagonal.len())
    }

    /// The submatrix where `keep` holds.
    pub fn new(matrix: &Symmetric, keep: impl Fn(usize) -> bool) -> Self {
        let (places, size) = number_by_colour(&matrix.lower, keep);
        let rows = both_triangles(&matrix.lower, &places, size);
        let expected = rows.nnz() / 3;
        let (mut start, mut columns, mut values) =
            (vec![0], Vec::with_capacity(expected), Vec::with_capacity(expected));
        // For each column, one more than the latest diagonal that starts in it.
        let mut latest = vec![0; size];
        for slice in 0..size / LANES {
            for lane in 0..LANES {
                for (j, h) in rows.line(slice * LANES + lane) {
                    let latest = &mut latest[j - lane];
                    if *latest <= start[slice] {
                        columns.push((j - lane) as u32);
                        values.push([0.0; LANES]);
                        *latest = columns.len() as u32;
                    }
                    values[*latest as usize - 1][lane] = h;
                }
            }
            start.push(columns.len() as u32);
        }
        Self { places, start, columns, values }
    }

    /// Divides each row by its entry of `divisors`.
    pub fn divide_rows(&mut self, divisors: &[Lanes]) {
        for (ends, divisors) in self.start.windows(2).zip(divisors) {
            let inverses = divisors.map(|divisor| 1.0 / divisor);
            for values in &mut self.values[ends[0] as usize..ends[1] as usize] {
                *values = std::array::from_fn(|lane| values[lane] * inverses[lane]);
            }
        }
    }

    pub fn slices(&self) -> usize {
        self.start.len() - 1
    }

    /// The vector multiplications of a product.
    pub fn diagonals(&self) -> usize {
        self.columns.len()
    }

    /// `sum` plus the product of `slice` with `x`.
    #[inline(always)]
    pub fn add_product(&self, slice: usize, x: &[f64], mut sum: Lanes) -> Lanes {
        let range = self.start[slice] as usize..self.start[slice + 1] as usize;
        for (&column, values) in self.columns[range.clone()].iter().zip(&self.values[range]) {
            let x = &x[column as usize..][..LANES];
            sum = std::array::from_fn(|lane| sum[lane] + values[lane] * x[lane]);
        }
        sum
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
            let sliced = Sliced::new(&matrix, keep);
            for j in (0..n).filter(|&j| keep(j)) {
                let (mut unit, mut column, mut x) = (vec![0.0; n], vec![0.0; n], vec![0.0; LANES * sliced.slices()]);
                (unit[j], x[sliced.places[j] as usize]) = (1.0, 1.0);
                matrix.times(&unit, &mut column);
                let product = |place: u32| sliced.add_product(place as usize / LANES, &x, [0.0; LANES]);
                assert_eq!(product(sliced.places[j]), [0.0; LANES]);
                for i in (0..n).filter(|&i| keep(i)) {
                    assert_eq!(product(sliced.places[i])[sliced.places[i] as usize % LANES], column[i]);
                }
            }
        }
    }
}
