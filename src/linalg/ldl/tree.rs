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
        Self::with_parents(pattern, parents(pattern.size(), |k| pattern.rows(k)))
    }

    pub fn with_parents(pattern: &Pattern, parent: Vec<u32>) -> Self {
        let mut in_matrix = vec![0; pattern.size()];
        pattern.all_rows().for_each(|row| in_matrix[row] += 1);
        let in_factor = column_counts(pattern, &parent, &in_matrix);
        Self { parent, in_factor, in_matrix }
    }

    pub fn cost(&self) -> Cost {
        Cost::of_columns(self.in_factor.iter().copied())
    }
}

/// The parent of each position, by Liu's algorithm, given the `earlier` ones that it has entries with.
pub fn parents<I: Iterator<Item = usize>>(size: usize, earlier: impl Fn(usize) -> I) -> Vec<u32> {
    // `reach` is the highest ancestor seen so far.
    let (mut parent, mut reach) = (vec![size as u32; size], vec![NONE; size]);
    for k in 0..size {
        for mut node in earlier(k) {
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

/// The number of nodes in each subtree of a tree whose parents follow their children.
pub fn extents(parent: &[u32]) -> Vec<u32> {
    let mut extents = vec![1; parent.len() + 1];
    (0..parent.len()).for_each(|k| extents[parent[k] as usize] += extents[k]);
    extents
}

/// The nodes of such a tree, in an order that keeps each subtree together.
fn postorder(parent: &[u32]) -> Vec<u32> {
    let (size, mut extent) = (parent.len(), extents(parent));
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

/// For each column, the one that stands for it in the counts: its parent if it has no fill, and otherwise itself.
fn stand_ins(parent: &[u32], in_matrix: &[u32]) -> Vec<u32> {
    let mut stand_ins = [parent, &[0]].concat();
    for (j, (&parent, &entries)) in parent.iter().zip(in_matrix).enumerate() {
        // A column whose one entry is in its parent's row passes nothing on.
        if entries > 1 || stand_ins[j] != parent {
            stand_ins[parent as usize] = parent;
        }
    }
    stand_ins
}

/// Gilbert, Ng and Peyton's counts. A row of L is the union of the paths up from that row's entries. So it adds one
/// at each entry, and takes one away where consecutive paths meet and where the last ends; a subtree's sum counts.
///
/// Most columns of a KKT matrix have no fill. The paths start above those, and a long row then has few left.
fn column_counts(pattern: &Pattern, parent: &[u32], in_matrix: &[u32]) -> Vec<u32> {
    let (size, stand_ins) = (parent.len(), stand_ins(parent, in_matrix));
    let (mut columns, mut lengths) = (vec![0; pattern.edges() + 1], vec![0; size]);
    let (mut start, mut last_row, mut count) = (vec![0; size + 1], vec![NONE; size], 0);
    for (k, length) in lengths.iter_mut().enumerate() {
        let first = count;
        last_row[k] = k as u32;
        for column in pattern.rows(k).map(|column| stand_ins[column]) {
            let is_new = std::mem::replace(&mut last_row[column as usize], k as u32) != k as u32;
            columns[count] = column;
            count += usize::from(is_new);
            start[column as usize + 1] += u32::from(is_new);
        }
        *length = (count - first) as u32;
    }
    let mut sums = [&start[1..], &[0]].concat();
    accumulate(&mut start);
    let (mut rows, mut columns) = (vec![0; count], columns.into_iter());
    for (k, (sum, length)) in sums.iter_mut().zip(lengths).enumerate() {
        for column in columns.by_ref().take(length as usize) {
            rows[start[column as usize] as usize] = k as u32;
            start[column as usize] += 1;
        }
        *sum = sum.wrapping_sub(u32::from(length > 0));
    }
    rewind(&mut start);

    let mut last_entry = last_row;
    last_entry.fill(NONE);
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
    sums.iter_mut().zip(in_matrix).for_each(|(sum, &entries)| *sum = entries.max(*sum));
    sums
}
