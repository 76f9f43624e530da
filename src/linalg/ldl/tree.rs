//! The elimination tree of a pattern and the lengths of L's columns, in time nearly linear in the pattern.

use super::Cost;
use super::pattern::{NONE, Pattern};
use crate::linalg::sparse::{accumulate, rewind};

/// Its arrays are by position. One more position, the last, is the parent of every root.
pub struct Tree {
    pub parent: Vec<u32>,
    /// The entries below the diagonal in each column of L, and of the matrix.
    pub in_factor: Vec<u32>,
    pub in_matrix: Vec<u32>,
}

impl Tree {
    pub fn of(pattern: &Pattern) -> Self {
        let (parent, mut in_matrix) = (parents(pattern), vec![0; pattern.size()]);
        pattern.all_rows().for_each(|row| in_matrix[row] += 1);
        let in_factor = column_counts(pattern, &parent, &in_matrix);
        Self { parent, in_factor, in_matrix }
    }

    pub fn cost(&self) -> Cost {
        Cost::of_columns(self.in_factor.iter().copied())
    }
}

/// The parent of each position, by Liu's algorithm.
pub fn parents(pattern: &Pattern) -> Vec<u32> {
    let size = pattern.size();
    // `reach` is the highest ancestor seen so far.
    let (mut parent, mut reach) = (vec![size as u32; size], vec![NONE; size]);
    for k in 0..size {
        for mut node in pattern.rows(k) {
            loop {
                match std::mem::replace(&mut reach[node], k as u32) {
                    NONE => break parent[node] = k as u32,
                    above if above == k as u32 => break,
                    above => node = above as usize,
                }
            }
        }
    }
    parent
}

/// The nodes of a tree whose parents follow their children, in an order that keeps each subtree together.
fn postorder(parent: &[u32]) -> Vec<u32> {
    let size = parent.len();
    let mut extent = vec![1; size + 1];
    (0..size).for_each(|k| extent[parent[k] as usize] += extent[k]);
    // From the top down, a node's `extent` turns into the end of the room that is left for its children.
    extent[size] -= 1;
    let mut order = vec![0; size];
    for k in (0..size).rev() {
        let end = extent[parent[k] as usize];
        extent[parent[k] as usize] -= extent[k];
        extent[k] = end - 1;
        order[end as usize - 1] = k as u32;
    }
    order
}

/// Gilbert, Ng and Peyton's counts. A row of L is the union of the paths up from that row's entries. So it adds one
/// at each entry, and takes one away where consecutive paths meet and where the last ends; a subtree's sum counts.
fn column_counts(pattern: &Pattern, parent: &[u32], in_matrix: &[u32]) -> Vec<u32> {
    let size = parent.len();
    let mut start = [&[0], in_matrix].concat();
    accumulate(&mut start);
    let mut rows = vec![0; pattern.edges()];
    let mut sums = [in_matrix, &[0]].concat();
    for (k, sum) in sums[..size].iter_mut().enumerate() {
        for column in pattern.rows(k) {
            rows[start[column] as usize] = k as u32;
            start[column] += 1;
        }
        *sum = sum.wrapping_sub(u32::from(pattern.rows(k).len() > 0));
    }
    rewind(&mut start);

    let mut last_entry = vec![NONE; size];
    // Finished nodes lead to their lowest unfinished ancestor.
    let mut link: Vec<u32> = (0..=size as u32).collect();
    for column in postorder(parent) {
        let j = column as usize;
        for &row in &rows[start[j] as usize..start[j + 1] as usize] {
            let mut meeting = std::mem::replace(&mut last_entry[row as usize], column) as usize;
            if meeting != NONE as usize {
                while link[meeting] as usize != meeting {
                    link[meeting] = link[link[meeting] as usize];
                    meeting = link[meeting] as usize;
                }
                sums[meeting] = sums[meeting].wrapping_sub(1);
            }
        }
        link[j] = parent[j];
        sums[parent[j] as usize] = sums[parent[j] as usize].wrapping_add(sums[j]);
    }
    sums.truncate(size);
    sums
}
