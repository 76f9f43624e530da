//! A front's columns of L, stored in the order in which the solves read them.
//!
//! A solve is bound by memory, and a single stream is what the processor can fetch ahead. The columns come in groups
//! of four, or fewer at the end. Each group has its strict lower triangle by rows, and then its other rows in chunks
//! of four, column by column.

pub const LANES: usize = 4;

type Chunk = [f64; LANES];

/// The number of values of a group of `columns`, with `rows` from its diagonal down.
#[inline(always)]
fn group_length(columns: usize, rows: usize) -> usize {
    columns * (columns - 1) / 2 + columns * (rows - columns).next_multiple_of(LANES)
}

pub fn length(width: usize, height: usize) -> usize {
    (0..width).step_by(LANES).map(|first| group_length(LANES.min(width - first), height - first)).sum()
}

/// Calls `$kernel::<G>`, where G is the number of `$columns`.
macro_rules! for_group {
    ($columns:expr, $kernel:ident($($argument:expr),*)) => {
        match $columns {
            1 => $kernel::<1>($($argument),*),
            2 => $kernel::<2>($($argument),*),
            3 => $kernel::<3>($($argument),*),
            _ => $kernel::<4>($($argument),*),
        }
    };
}

/// Copies the first `width` columns of `square` into `packed`. Its columns are padded to whole chunks.
#[inline(always)]
pub fn pack(square: &[f64], stride: usize, (width, height): (usize, usize), mut packed: &mut [f64]) {
    for first in (0..width).step_by(LANES) {
        let (columns, rows) = (LANES.min(width - first), height - first);
        let group;
        (group, packed) = packed.split_at_mut(group_length(columns, rows));
        for_group!(columns, pack_group(&square[first * stride + first..], stride, rows, group));
    }
}

#[inline(always)]
fn pack_group<const G: usize>(square: &[f64], stride: usize, rows: usize, group: &mut [f64]) {
    let (triangle, rest) = group.split_at_mut(G * (G - 1) / 2);
    for r in 1..G {
        (0..r).for_each(|c| triangle[r * (r - 1) / 2 + c] = square[c * stride + r]);
    }
    let blocks = rest.as_chunks_mut::<LANES>().0.as_chunks_mut::<G>().0;
    let columns: [&[Chunk]; G] = std::array::from_fn(|c| &square[c * stride + G..].as_chunks().0[..blocks.len()]);
    for (k, block) in blocks.iter_mut().enumerate() {
        *block = std::array::from_fn(|c| columns[c][k]);
    }
    let last_rows = (rows - G + LANES - 1) % LANES + 1;
    for chunk in blocks.last_mut().into_iter().flatten() {
        *chunk = std::array::from_fn(|r| if r < last_rows { chunk[r] } else { 0.0 });
    }
}

#[inline(always)]
fn split<const G: usize>(group: &[f64]) -> (&[f64], &[[Chunk; G]]) {
    let (triangle, rest) = group.split_at(G * (G - 1) / 2);
    (triangle, rest.as_chunks::<LANES>().0.as_chunks().0)
}

/// Multiplies `vector`, which is padded to whole chunks, by the inverse of these columns of L.
#[inline(always)]
pub fn solve_forward(mut packed: &[f64], (width, height): (usize, usize), vector: &mut [f64]) {
    for first in (0..width).step_by(LANES) {
        let (columns, group) = (LANES.min(width - first), packed);
        packed = &packed[group_length(columns, height - first)..];
        for_group!(columns, forward_group(&group[..group.len() - packed.len()], &mut vector[first..]));
    }
}

#[inline(always)]
fn forward_group<const G: usize>(group: &[f64], vector: &mut [f64]) {
    let ((triangle, blocks), (own, rest)) = (split::<G>(group), vector.split_at_mut(G));
    let mut y: [f64; G] = std::array::from_fn(|c| own[c]);
    for r in 1..G {
        (0..r).for_each(|c| y[r] -= triangle[r * (r - 1) / 2 + c] * y[c]);
    }
    own.copy_from_slice(&y);
    for (entries, block) in rest.as_chunks_mut::<LANES>().0.iter_mut().zip(blocks) {
        let mut sums: Chunk = block[0].map(|value| value * y[0]);
        for c in 1..G {
            sums = std::array::from_fn(|r| sums[r] + block[c][r] * y[c]);
        }
        *entries = std::array::from_fn(|r| entries[r] - sums[r]);
    }
}

/// Multiplies `vector`, which is padded with zeros, by the inverse of the transpose of these columns of L.
#[inline(always)]
pub fn solve_backward(mut packed: &[f64], (width, height): (usize, usize), vector: &mut [f64]) {
    for first in (0..width.div_ceil(LANES)).rev().map(|group| group * LANES) {
        let (columns, group);
        columns = LANES.min(width - first);
        (packed, group) = packed.split_at(packed.len() - group_length(columns, height - first));
        for_group!(columns, backward_group(group, &mut vector[first..]));
    }
}

#[inline(always)]
fn backward_group<const G: usize>(group: &[f64], vector: &mut [f64]) {
    let ((triangle, blocks), (own, rest)) = (split::<G>(group), vector.split_at_mut(G));
    let mut lanes = [[0.0; LANES]; G];
    // From the far end: memory is then read in one direction, and the newest entries are needed last.
    for (known, block) in rest.as_chunks::<LANES>().0[..blocks.len()].iter().zip(blocks).rev() {
        for c in 0..G {
            lanes[c] = std::array::from_fn(|r| lanes[c][r] + block[c][r] * known[r]);
        }
    }
    let mut x: [f64; G] = std::array::from_fn(|c| own[c] - ((lanes[c][0] + lanes[c][2]) + (lanes[c][1] + lanes[c][3])));
    for r in (1..G).rev() {
        (0..r).for_each(|c| x[c] -= triangle[r * (r - 1) / 2 + c] * x[r]);
    }
    own.copy_from_slice(&x);
}
