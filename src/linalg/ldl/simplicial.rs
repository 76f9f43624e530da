//! Up-looking LDLᵀ for light factors. It builds the elimination tree as it goes, which is what lets
//! it factor a new submatrix with no symbolic pass.

use super::pattern::{NONE, Submatrix};
use super::{Cost, Failure, Inertia, Matrix, room_for};
use crate::linalg::vector::refill;

/// The extent of a column of L in `rows` and `values`, with its pivot's inverse.
#[derive(Clone, Copy, Default)]
struct Column {
    start: u32,
    end: u32,
    inverse_pivot: f64,
}

#[derive(Clone, Copy)]
struct TreeNode {
    parent: u32,
    /// The last row of L whose pattern reached this node.
    visited_by: u32,
}

#[derive(Default)]
pub struct Simplicial {
    columns: Vec<Column>,
    rows: Vec<u32>,
    values: Vec<f64>,
    tree: Vec<TreeNode>,
    /// The patterns of the rows of L, each in reverse order of elimination and headed by its length.
    /// The first `known_rows` are replayed while the submatrix stays the same.
    row_patterns: Vec<u32>,
    known_rows: usize,
    stale_members: Vec<[u32; 2]>,
    dense_row: Vec<f64>,
    x: Vec<f64>,
}

impl Simplicial {
    /// Counts the entries of each column of L, giving up past `budget` in all.
    pub fn count(&mut self, submatrix: Submatrix<'_>, budget: usize) -> Option<Cost> {
        let size = submatrix.present.len();
        refill(&mut self.columns, size, Column::default());
        refill(&mut self.tree, size, TreeNode { parent: NONE, visited_by: NONE });
        let mut total = 0;
        for k in (0..size).filter(|&k| submatrix.present[k]) {
            self.tree[k].visited_by = k as u32;
            submatrix.for_each_entry(k, |row, _, _| {
                climb(&mut self.tree, row, k, |node| {
                    self.columns[node].end += 1;
                    total += 1;
                });
            });
            if total > budget {
                return None;
            }
        }
        Some(Cost::of_columns(self.columns.iter().map(|column| column.end)))
    }

    /// Makes room for the columns just counted.
    pub fn allocate(&mut self) -> Result<(), Failure> {
        let mut total = 0;
        for column in &mut self.columns {
            column.start = total as u32;
            total += column.end as usize;
        }
        room_for(16 * total + 24 * self.columns.len())?;
        self.rows.resize(total, 0);
        self.values.resize(total, 0.0);
        self.row_patterns.resize(total + self.columns.len(), 0);
        refill(&mut self.dense_row, self.columns.len(), 0.0);
        self.x.resize(self.columns.len(), 0.0);
        self.stale_members.clear();
        self.stale_members.reserve(self.columns.len() / 2);
        Ok(())
    }

    /// The elimination tree of the submatrix just counted.
    pub fn parents(&self) -> impl ExactSizeIterator<Item = u32> {
        self.tree.iter().map(|node| node.parent)
    }

    /// Takes the rows that are stale out of the last factor. [`Self::update`] puts them back.
    pub fn drop_stale_rows(
        &mut self,
        members: &[[u32; 2]],
        is_stale: &[bool],
        inertia: &mut Inertia,
    ) -> Result<(), Failure> {
        let Self { columns, rows, tree, stale_members, .. } = self;
        let (columns, tree, rows) = (&mut columns[..is_stale.len()], &mut tree[..is_stale.len()], &rows[..]);
        let mut negatives = 0;
        stale_members.clear();
        for &[k, node] in members {
            let Column { start, mut end, inverse_pivot } = columns[k as usize];
            if is_stale[k as usize] {
                stale_members.push([k, node]);
                columns[k as usize].end = start;
                continue;
            }
            // A column's rows lie on a path up the tree, so the stale ones come last.
            while end > start && is_stale[rows[end as usize - 1] as usize] {
                end -= 1;
            }
            columns[k as usize].end = end;
            tree[k as usize] =
                TreeNode { parent: if end > start { rows[start as usize] } else { NONE }, visited_by: NONE };
            negatives += usize::from(inverse_pivot < 0.0);
        }
        inertia.count(negatives)
    }

    /// Where the columns were counted for another submatrix, moves those that the stale rows reach to new room at the end.
    /// `None` if the factor would then take more than `most` entries, with the gaps that are left.
    pub fn make_room(&mut self, submatrix: Submatrix<'_>, most: usize) -> Option<()> {
        let mut reached = Vec::new();
        for &[k, _] in &self.stale_members {
            self.tree[k as usize] = TreeNode { parent: NONE, visited_by: k };
            submatrix.for_each_entry(k as usize, |row, _, _| {
                climb(&mut self.tree, row, k as usize, |node| reached.push(node as u32))
            });
            most.checked_sub(self.rows.len() + reached.len())?;
        }
        // `dense_row` counts what each column gains, and is zero again at the end.
        let gained = reached.len();
        reached.retain(|&k| {
            self.dense_row[k as usize] += 1.0;
            self.dense_row[k as usize] == 1.0
        });
        let length = |&k: &u32| (self.columns[k as usize].end - self.columns[k as usize].start) as usize;
        let moved = gained + reached.iter().map(length).sum::<usize>();
        room_for(16 * (self.rows.len() + moved)).ok()?;
        self.rows.reserve_exact(moved);
        self.values.reserve_exact(moved);
        self.row_patterns.reserve_exact(moved);
        // In their order, so that a solve still reads them as a stream.
        reached.sort_unstable();
        for k in reached.into_iter().map(|k| k as usize) {
            let (column, start) = (&mut self.columns[k], self.rows.len());
            let (kept, gain) =
                (column.start as usize..column.end as usize, std::mem::take(&mut self.dense_row[k]) as usize);
            (column.start, column.end, self.tree[k].visited_by) = (start as u32, (start + kept.len()) as u32, NONE);
            self.rows.extend_from_within(kept.clone());
            self.values.extend_from_within(kept);
            self.rows.resize(self.rows.len() + gain, 0);
            self.values.resize(self.rows.len(), 0.0);
        }
        self.row_patterns.resize(self.rows.len() + self.columns.len(), 0);
        Some(())
    }

    /// Factors the rows that were dropped, which gives the bits that [`Self::factor`] would.
    pub fn update(
        &mut self,
        submatrix: Submatrix<'_>,
        matrix: &Matrix<'_>,
        inertia: &mut Inertia,
    ) -> Result<(), Failure> {
        let stale = std::mem::take(&mut self.stale_members);
        // The patterns of some rows alone cannot be replayed.
        self.forget_structure();
        let result = self.factor(submatrix, &stale, matrix, inertia);
        self.forget_structure();
        self.stale_members = stale;
        result
    }

    pub fn forget_structure(&mut self) {
        self.known_rows = 0;
    }

    /// `members` are the submatrix's positions, in order, each with its node.
    pub fn factor(
        &mut self,
        submatrix: Submatrix<'_>,
        members: &[[u32; 2]],
        matrix: &Matrix<'_>,
        inertia: &mut Inertia,
    ) -> Result<(), Failure> {
        let (size, entries) = (self.columns.len(), matrix.values);
        let (columns, dense_row, tree) =
            (&mut self.columns[..size], &mut self.dense_row[..size], &mut self.tree[..size]);
        let values = &mut self.values[..];
        let (rows, row_patterns) = (&mut self.rows[..values.len()], &mut self.row_patterns[..]);
        let mut head = 0;
        for &[k, node] in members {
            let (k, mut pivot) = (k as usize, matrix.diagonal[node as usize]);
            columns[k].end = columns[k].start;
            if submatrix.is_leaf(k) {
                if k >= self.known_rows {
                    tree[k] = TreeNode { parent: NONE, visited_by: NONE };
                }
                columns[k].inverse_pivot = inertia.admit(pivot)?;
                continue;
            }
            if k < self.known_rows {
                submatrix.for_each_entry(k, |row, kind, source| dense_row[row] = entries[kind][source]);
            } else {
                tree[k] = TreeNode { parent: NONE, visited_by: k as u32 };
                let mut end = head + 1;
                submatrix.for_each_entry(k, |row, kind, source| {
                    dense_row[row] = entries[kind][source];
                    let path = end;
                    climb(tree, row, k, |node| {
                        row_patterns[end] = node as u32;
                        end += 1;
                    });
                    row_patterns[path..end].reverse();
                });
                row_patterns[head] = (end - head - 1) as u32;
                self.known_rows = k + 1;
            }
            let pattern = &row_patterns[head + 1..][..row_patterns[head] as usize];
            head += pattern.len() + 1;

            for &i in pattern.iter().rev() {
                let column = &mut columns[i as usize];
                let (start, end) = (column.start as usize, column.end as usize);
                let scaled = std::mem::take(&mut dense_row[i as usize]);
                for (&row, value) in rows[start..end].iter().zip(&values[start..end]) {
                    dense_row[row as usize] -= value * scaled;
                }
                let entry = scaled * column.inverse_pivot;
                pivot -= entry * scaled;
                (rows[end], values[end]) = (k as u32, entry);
                column.end += 1;
            }
            columns[k].inverse_pivot = inertia.admit(pivot)?;
        }
        Ok(())
    }

    /// Adds the solution for the right side `b` to `solution`, both by node.
    pub fn add_solution(&mut self, members: &[[u32; 2]], b: &[f64], solution: &mut [f64]) {
        let (columns, rows, values) = (&self.columns[..], &self.rows[..self.values.len()], &self.values[..]);
        // `dense_row` gathers the updates, and is zero again at the end.
        let (updates, x) = (&mut self.dense_row[..columns.len()], &mut self.x[..columns.len()]);
        for &[k, node] in members {
            let column = columns[k as usize];
            let x_k = b[node as usize] + std::mem::take(&mut updates[k as usize]);
            for at in column.start as usize..column.end as usize {
                updates[rows[at] as usize] -= values[at] * x_k;
            }
            x[k as usize] = x_k * column.inverse_pivot;
        }
        for &[k, node] in members.iter().rev() {
            let (column, mut x_k) = (columns[k as usize], x[k as usize]);
            // Far rows first: the nearest was computed last, and the sum would wait for it.
            for at in (column.start as usize..column.end as usize).rev() {
                x_k -= values[at] * x[rows[at] as usize];
            }
            x[k as usize] = x_k;
            solution[node as usize] += x_k;
        }
    }
}

/// Visits the nodes from `node` up the elimination tree that row `k` has not reached yet.
#[inline(always)]
fn climb(tree: &mut [TreeNode], mut node: usize, k: usize, mut visit: impl FnMut(usize)) {
    while tree[node].visited_by != k as u32 {
        visit(node);
        tree[node] = TreeNode { parent: tree[node].parent.min(k as u32), visited_by: k as u32 };
        node = tree[node].parent as usize;
    }
}
