//! Sums over the rows of L + L', for a strict lower triangle L. Products, Gershgorin's radii and |H||x| are such sums.
//!
//! Most large Hessians are dense in parts, or repeat one stencil from row to row. Those parts are read as dense vectors.

use super::sparse::{Compressed, as_run, fold_entries};
use super::vector::{reduce, update, vectorized};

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
        n if n < LEAST_ROWS || lower.has_long_lines() => add_rows(lower, 0..n, v, sums, term),
        _ => add_stencils_and_rows(lower, v, sums, term),
    }
}

#[inline(never)]
fn add_stencils_and_rows(lower: &Compressed, v: &[f64], sums: &mut [f64], term: impl Fn(f64, f64) -> f64 + Copy) {
    let (mut row, mut wait, mut buffer) = (0, 1, [0.0; MOST_ROWS]);
    while row < v.len() {
        let count = rows_alike(lower, row);
        if count > 0 {
            add_stencil(lower, row, &mut buffer[..count], v, sums, term);
            (row, wait) = (row + count, 1);
        } else {
            let end = v.len().min(row + wait);
            add_rows(lower, row..end, v, sums, term);
            (row, wait) = (end, LONGEST_WAIT.min(2 * wait));
        }
    }
}

#[inline(never)]
fn add_rows(
    lower: &Compressed,
    rows: std::ops::Range<usize>,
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

/// For the rows from the `first` on, which have one stencil and are as many as the `buffer` holds.
#[inline(always)]
fn add_stencil(
    lower: &Compressed,
    first: usize,
    buffer: &mut [f64],
    v: &[f64],
    sums: &mut [f64],
    term: impl Fn(f64, f64) -> f64 + Copy,
) {
    let (count, (columns, _), (next_columns, _)) = (buffer.len(), lower.parts(first), lower.parts(first + 1));
    let (rows, value) = (first..first + count, &lower.value[lower.start[first] as usize..][..count * columns.len()]);
    for (place, (&column, &next)) in columns.iter().zip(next_columns).enumerate() {
        let h = if columns.len() == 1 {
            value
        } else {
            buffer.iter_mut().zip(value.chunks_exact(columns.len())).for_each(|(h, row)| *h = row[place]);
            &*buffer
        };
        let (j, add) = (column as usize, move |sum: f64, [h, v]: [f64; 2]| sum + term(h, v));
        if next == column {
            let v_j = v[j];
            update(&mut sums[rows.clone()], [h], move |sum, [h]| sum + term(h, v_j));
            sums[j] += reduce([h, &v[first..]], move |[h, v]| term(h, v), |a, b| a + b);
        } else {
            update(&mut sums[rows.clone()], [h, &v[j..]], add);
            update(&mut sums[j..j + count], [h, &v[first..]], add);
        }
    }
}
