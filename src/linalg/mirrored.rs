//! Sums over the rows of L + L', for a strict lower triangle L. Products, Gershgorin's radii and |H||x| are such sums.
//!
//! Most large Hessians are dense in parts, or repeat one stencil from row to row. Those parts are read as dense vectors.

use std::ops::Range;

use super::sparse::{Compressed, as_run, fold_entries};
use super::vector::{reduce, update, vectorized, widest};

/// The fewest rows that repay reading a stencil by its diagonals, and the most that stay in cache meanwhile.
const LEAST_ROWS: usize = 32;
const MOST_ROWS: usize = 512;
/// Longer rows are quick enough one by one.
const MOST_ENTRIES: usize = 12;
/// After rows without a stencil, the next look comes twice as late, up to so many rows.
const LONGEST_WAIT: usize = 256;

/// Adds Σⱼ `term`(Hᵢⱼ, vⱼ) to entry i of `sums`, over the entries off the diagonal.
#[inline(always)]
pub fn add_mirrored(lower: &Compressed, v: &[f64], sums: &mut [f64], term: impl Fn(f64, f64) -> f64 + Copy) {
    match v.len() {
        _ if lower.nnz() == 0 => {}
        n if n < LEAST_ROWS => add_rows(lower, 0..n, v, sums, term),
        _ => stretches(lower).for_each(|stretch| stretch.add(lower, v, sums, term)),
    }
}

/// Rows that follow each other, and whether they have one stencil.
pub struct Stretch {
    rows: Range<usize>,
    has_stencil: bool,
}

/// All the rows. Whoever needs many sums may keep these.
pub fn stretches(lower: &Compressed) -> impl Iterator<Item = Stretch> {
    let (mut end, mut wait) = (0, if lower.has_long_lines() { lower.lines() } else { 1 });
    std::iter::from_fn(move || {
        let (first, alike) = (end, (end < lower.lines()).then(|| rows_alike(lower, end))?);
        (end, wait) =
            if alike > 0 { (first + alike, 1) } else { (lower.lines().min(first + wait), LONGEST_WAIT.min(2 * wait)) };
        Some(Stretch { rows: first..end, has_stencil: alike > 0 })
    })
}

impl Stretch {
    /// Its part of [`add_mirrored`].
    #[inline]
    pub fn add(&self, lower: &Compressed, v: &[f64], sums: &mut [f64], term: impl Fn(f64, f64) -> f64 + Copy) {
        match self.has_stencil {
            true => add_stencil(lower, self.rows.clone(), v, sums, term),
            false => add_rows(lower, self.rows.clone(), v, sums, term),
        }
    }
}

#[inline(never)]
fn add_rows(
    lower: &Compressed,
    rows: Range<usize>,
    v: &[f64],
    sums: &mut [f64],
    term: impl Fn(f64, f64) -> f64 + Copy,
) {
    let sums = &mut sums[..v.len()];
    for ((row, &v_row), (index, value)) in rows.clone().zip(&v[rows.clone()]).zip(lower.each(rows)) {
        if index.len() > MOST_ENTRIES
            && let Some(run) = as_run(index)
        {
            sums[row] += reduce([value, &v[run.clone()]], move |[h, v]| term(h, v), |a, b| a + b);
            update(&mut sums[run], [value], move |sum, [h]| sum + term(h, v_row));
        } else if !index.is_empty() {
            sums[row] = fold_entries(index, value, sums[row], |sum, column, h| {
                sums[column] += term(h, v_row);
                sum + term(h, v[column])
            });
        }
    }
}

/// How many rows from the `first` on have one stencil: each entry keeps its column, or moves along its diagonal.
/// Too few count as none.
fn rows_alike(lower: &Compressed, first: usize) -> usize {
    let start = &lower.start[first..lower.start.len().min(first + MOST_ROWS + 1)];
    let (index, length) = (&lower.index[start[0] as usize..], (start[1] - start[0]) as usize);
    let has_length = |count: usize| start.get(count).is_some_and(|&end| (end - start[0]) as usize == count * length);
    if length > MOST_ENTRIES || !has_length(LEAST_ROWS) {
        return 0;
    }
    let is_stencil = |count: usize| {
        let (start, end) = (&start[..=count], count * length);
        vectorized(
            count,
            #[inline(always)]
            move || {
                let lengths = start.iter().zip(&start[1..]);
                lengths.fold(0, |odd, (start, end)| odd | ((end - start) ^ length as u32)) == 0 && {
                    let [first, second, third] = [0, 1, 2].map(|row| &index[row * length..end]);
                    let moves = first.iter().zip(second).zip(third);
                    let bends = moves.fold(0, |any, ((a, b), c)| any | (b.wrapping_sub(*a) ^ c.wrapping_sub(*b)));
                    bends == 0 && first[..length].iter().zip(second).all(|(a, b)| b.wrapping_sub(*a) <= 1)
                }
            },
        )
    };
    // Rows of another length end most stencils, and bisection finds those.
    let (mut count, mut too_many) = (LEAST_ROWS, start.len());
    while count + 1 < too_many {
        let middle = count.midpoint(too_many);
        if has_length(middle) { count = middle } else { too_many = middle }
    }
    while count >= LEAST_ROWS && !is_stencil(count) {
        count /= 2;
    }
    if count >= LEAST_ROWS { count } else { 0 }
}

/// For `rows` that have one stencil.
#[inline(never)]
fn add_stencil(
    lower: &Compressed,
    rows: Range<usize>,
    v: &[f64],
    sums: &mut [f64],
    term: impl Fn(f64, f64) -> f64 + Copy,
) {
    let (first, count) = (rows.start, rows.len());
    let ((columns, _), (next_columns, _)) = (lower.parts(first), lower.parts(first + 1));
    let (value, buffer) =
        (&lower.value[lower.start[first] as usize..][..count * columns.len()], &mut [0.0; MOST_ROWS][..count]);
    widest(
        #[inline(always)]
        move || {
            for (place, (&column, &next)) in columns.iter().zip(next_columns).enumerate() {
                let (j, h) = (column as usize, entries_at(place, value, buffer));
                let (own, v_own) = (sums[rows.clone()].iter_mut().zip(h), &v[rows.clone()]);
                if next == column {
                    let v_j = v[j];
                    own.for_each(|(sum, &h)| *sum += term(h, v_j));
                    sums[j] += reduce([h, v_own], move |[h, v]| term(h, v), |a, b| a + b);
                } else {
                    own.zip(&v[j..]).for_each(|((sum, &h), &v)| *sum += term(h, v));
                    sums[j..].iter_mut().zip(h).zip(v_own).for_each(|((sum, &h), &v)| *sum += term(h, v));
                }
            }
        },
    );
}

/// The entry at one `place` of each row in `value`. The `buffer` has their number.
#[inline(always)]
fn entries_at<'a>(place: usize, value: &'a [f64], buffer: &'a mut [f64]) -> &'a [f64] {
    #[inline(always)]
    fn gather(place: usize, length: usize, value: &[f64], buffer: &mut [f64]) {
        buffer.iter_mut().zip(value.chunks_exact(length)).for_each(|(h, row)| *h = row[place]);
    }
    // A length that is known vectorizes.
    match value.len() / buffer.len() {
        1 => return value,
        2 => gather(place, 2, value, buffer),
        3 => gather(place, 3, value, buffer),
        length => gather(place, length, value, buffer),
    }
    buffer
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::symmetric::Symmetric;

    #[test]
    fn stencils_and_the_rows_that_break_them_give_the_sums_of_the_entries() {
        const N: usize = 1500;
        let mut random = fastrand::Rng::with_seed(1);
        for offsets in [&[][..], &[1], &[1, 40], &[700, 1, 2], &[1, 2, 3, 5, 8]] {
            for (column, flaws) in [(None, 0), (Some(0), 0), (None, 6), (Some(3), 6)] {
                let in_row = |i: usize| offsets.iter().filter_map(move |&by| i.checked_sub(by)).chain(column);
                let mut pairs: Vec<_> =
                    (0..N).flat_map(|i| in_row(i).filter(move |&j| j < i).map(move |j| (i, j))).collect();
                // A moved entry leaves its row as long as the others, and a new one does not.
                for _ in 0..flaws.min(pairs.len()) {
                    let (k, i) = (random.usize(..pairs.len()), random.usize(1..N));
                    pairs[k].1 /= 2;
                    pairs.push((i, i / 3));
                }
                let mut lower = Symmetric::with_pattern(N, pairs.len(), |k| pairs[k]).0.lower;
                lower.value.fill_with(|| f64::from(random.i8(..)));
                let v: Vec<f64> = (0..N).map(|_| f64::from(random.i8(..))).collect();
                let (mut found, mut expected) = (vec![1.0; N], vec![1.0; N]);
                add_mirrored(&lower, &v, &mut found, |h, v| h * v.abs());
                for (i, j, h) in lower.entries() {
                    expected[i] += h * v[j].abs();
                    expected[j] += h * v[i].abs();
                }
                assert_eq!(found, expected, "{offsets:?}, {column:?}, {flaws}");
                let alike: usize = stretches(&lower).filter(|rows| rows.has_stencil).map(|rows| rows.rows.len()).sum();
                assert!(2 * alike > N, "{offsets:?}, {column:?}, {flaws}: {alike}");
            }
        }
    }
}
