//! Right-looking LDLᵀ in a structure that is known, from lists of where every number goes.
//!
//! An interior-point method factors one structure dozens of times, and most of its columns are so short that finding
//! one costs more than its arithmetic. Here they stand in runs of one length, and each short length has its own loop.
//! A matrix may lack some of the listed nodes, whose lines are then those of the identity.

use std::cell::Cell;

use super::layout::{Layout, Run, SHORT, pairs};
use super::lower::Lower;
use crate::linalg::ldl::pattern::{NONE, Pattern, Submatrix};
use crate::linalg::ldl::{Failure, Inertia, Matrix};
use crate::linalg::sparse::fold_entries;
use crate::linalg::vector::{refill, set_aside, vectorized};

/// Calls `$kernel::<LENGTH>` for a short `$length`, and `$kernel::<LONG>` for any other.
macro_rules! for_length {
    ($length:expr, $kernel:ident($($argument:expr),*)) => {
        match $length {
            0 => $kernel::<0>($($argument),*),
            1 => $kernel::<1>($($argument),*),
            2 => $kernel::<2>($($argument),*),
            3 => $kernel::<3>($($argument),*),
            4 => $kernel::<4>($($argument),*),
            5 => $kernel::<5>($($argument),*),
            SHORT => $kernel::<SHORT>($($argument),*),
            _ => $kernel::<LONG>($($argument),*),
        }
    };
}

const LONG: usize = SHORT + 1;

#[derive(Default)]
pub struct Schedule {
    layout: Layout,
    /// For each of the matrix's two arrays, the place in L of each entry, and its source.
    entries: [Vec<[u32; 2]>; 2],
    /// The place in L of each product of two entries of a column.
    targets: Vec<u32>,
    cursors: Vec<Cursor>,
    /// The pivots' inverses, in the order of the layout.
    inverses: Vec<f64>,
    /// The listed nodes that the last matrix lacked.
    absent: Vec<u32>,
    /// By node. It means nothing from one function to the next.
    dense: Vec<f64>,
}

/// How far the listing has come in a column. Those whose next entry is in the same row form a list, which starts at
/// that row's `first`.
#[derive(Clone, Copy)]
struct Cursor {
    entry: u32,
    first: u32,
    next: u32,
}

/// The columns of a run. A constant `LENGTH` unrolls the loops over their entries.
struct Columns<'a> {
    length: usize,
    nodes: &'a [u32],
    /// Of the first's entries in the values.
    start: usize,
    rows: &'a [u32],
}

impl Columns<'_> {
    #[inline(always)]
    fn length<const LENGTH: usize>(&self) -> usize {
        if LENGTH == LONG { self.length } else { LENGTH }
    }
}

impl Schedule {
    /// The memory that it takes for a factor within `pattern`, with so many `entries` and `targets`.
    pub fn bytes(pattern: &Pattern, entries: usize, targets: usize) -> usize {
        4 * (entries + targets) + 8 * (pattern.edges() + pattern.nodes()) + 54 * pattern.size()
    }

    /// Sets that memory aside. It is touched only if the lists are made.
    pub fn reserve(&mut self, pattern: &Pattern, entries: usize, targets: usize) {
        let size = pattern.size();
        self.layout.reserve(size, entries);
        set_aside(&mut self.cursors, size);
        set_aside(&mut self.targets, targets);
        set_aside(&mut self.inverses, size);
        set_aside(&mut self.absent, size);
        set_aside(&mut self.dense, pattern.nodes());
        self.entries.iter_mut().zip(pattern.edges_by_array()).for_each(|(list, count)| set_aside(list, count));
    }

    /// Makes the lists from `lower`, a factor of `submatrix`.
    #[inline(never)]
    pub fn list(&mut self, lower: &Lower, submatrix: Submatrix<'_>, members: &[[u32; 2]]) {
        self.inverses.resize(members.len(), 0.0);
        self.dense.resize(submatrix.pattern.nodes(), 0.0);
        let (Self { layout, entries, targets, cursors, .. }, columns) = (self, &lower.columns[..]);
        targets.resize(layout.arrange(lower, members, &submatrix.pattern.order), 0);
        entries.iter_mut().for_each(Vec::clear);
        refill(cursors, columns.len(), Cursor { entry: 0, first: NONE, next: NONE });
        let (cursors, places) = (&mut cursors[..columns.len()], &mut layout.places[..columns.len()]);
        for &[k, _] in members {
            let (k, own) = (k as usize, columns[k as usize]);
            let mut j = cursors[k].first as usize;
            if j != NONE as usize {
                submatrix.for_each_entry(k, |j, array, source| entries[array].push([places[j].entry, source as u32]));
                // These rows' own cursors are not in use yet, so they can say where this column has them.
                let rows = lower.rows[own.range()].iter().zip(places[k].entry..);
                rows.for_each(|(&row, at)| cursors[row as usize].entry = at);
            }
            while j != NONE as usize {
                let (Cursor { entry, next, .. }, place) = (cursors[j], &mut places[j]);
                let later = &lower.rows[entry as usize + 1..columns[j].end as usize];
                let targets = &mut targets[place.target as usize..][..later.len()];
                targets.iter_mut().zip(later).for_each(|(target, &row)| *target = cursors[row as usize].entry);
                (place.entry, place.target) = (place.entry + 1, place.target + later.len() as u32);
                join_list(cursors, j, entry + 1, later);
                j = next as usize;
            }
            join_list(cursors, k, own.start, &lower.rows[own.range()]);
        }
    }

    /// Puts the factor of `matrix`, which has so many of the listed `nodes` and no other, in `values`.
    #[inline(never)]
    pub fn factor(
        &mut self,
        values: &mut [f64],
        matrix: &Matrix<'_>,
        nodes: usize,
        inertia: &mut Inertia,
    ) -> Result<(), Failure> {
        let values = &mut values[..self.layout.rows.len()];
        values.fill(0.0);
        self.dense.copy_from_slice(matrix.diagonal);
        self.absent.clear();
        if nodes < self.inverses.len() {
            self.load_part(values, matrix);
        } else {
            for (entries, array) in self.entries.iter().zip(matrix.values) {
                entries.iter().for_each(|&[at, source]| values[at as usize] = array[source as usize]);
            }
        }
        let Self { layout, targets, inverses, dense: pivots, .. } = self;
        vectorized(
            inverses.len(),
            #[inline(always)]
            move || {
                let mut rest = Remainder { values: Cell::from_mut(values).as_slice_of_cells(), pivots, targets };
                for run in &layout.runs {
                    let (columns, inverses) = (columns_of(layout, run), &mut inverses[run.columns()]);
                    for_length!(columns.length, eliminate(columns, inverses, &mut rest));
                    inertia.admit_inverses(inverses)?;
                }
                Ok(())
            },
        )
    }

    /// Reads a `matrix` that lacks some nodes.
    fn load_part(&mut self, values: &mut [f64], matrix: &Matrix<'_>) {
        let is_present = |node: u32| matrix.present[node as usize];
        let rows = &self.layout.rows[..values.len()];
        for (entries, array) in self.entries.iter().zip(matrix.values) {
            for &[at, source] in entries {
                let entry = array[source as usize];
                values[at as usize] = if is_present(rows[at as usize]) { entry } else { 0.0 };
            }
        }
        for run in &self.layout.runs {
            let (start, length) = (run.start as usize, run.length as usize);
            for (at, &node) in
                self.layout.nodes[run.columns()].iter().enumerate().filter(|(_, node)| !is_present(**node))
            {
                values[start + at * length..][..length].fill(0.0);
                self.dense[node as usize] = 1.0;
                self.absent.push(node);
            }
        }
    }

    /// Adds the solution for the right side `b` to `solution`, both by node.
    #[inline(never)]
    pub fn add_solution(&mut self, values: &[f64], b: &[f64], solution: &mut [f64]) {
        let Self { layout, inverses, absent, dense: x, .. } = self;
        vectorized(
            inverses.len(),
            #[inline(always)]
            move || {
                let (x, inverses) = (&mut x[..], &inverses[..]);
                let solution = &mut solution[..x.len()];
                x.copy_from_slice(&b[..x.len()]);
                absent.iter().for_each(|&node| x[node as usize] = 0.0);
                for run in &layout.runs {
                    let columns = columns_of(layout, run);
                    for_length!(columns.length, forward(columns, values, x));
                }
                for run in layout.runs.iter().rev() {
                    let columns = columns_of(layout, run);
                    for_length!(columns.length, backward(columns, values, &inverses[run.columns()], x, solution));
                }
            },
        );
    }
}

#[inline(always)]
fn columns_of<'a>(layout: &'a Layout, run: &Run) -> Columns<'a> {
    let (length, start, nodes) = (run.length as usize, run.start as usize, &layout.nodes[run.columns()]);
    Columns { length, nodes, start, rows: &layout.rows[start..start + length * nodes.len()] }
}

/// Moves the cursor of column `j` to `entry`, and to the list of the first of the `rows` from there on.
#[inline(always)]
fn join_list(cursors: &mut [Cursor], j: usize, entry: u32, rows: &[u32]) {
    if let Some(&row) = rows.first() {
        (cursors[j].entry, cursors[j].next) = (entry, std::mem::replace(&mut cursors[row as usize].first, j as u32));
    }
}

/// The matrix that is left to factor, and the targets of its columns.
struct Remainder<'a> {
    values: &'a [Cell<f64>],
    pivots: &'a mut [f64],
    targets: &'a [u32],
}

#[inline(always)]
fn eliminate<const LENGTH: usize>(columns: Columns<'_>, inverses: &mut [f64], rest: &mut Remainder<'_>) {
    const BLOCK: usize = 4;
    let (length, mut start, mut all_rows) = (columns.length::<LENGTH>(), columns.start, columns.rows);
    for (&node, kept) in columns.nodes.iter().zip(inverses) {
        let (inverse, mut rows) = (1.0 / rest.pivots[node as usize], &all_rows[..length]);
        (*kept, all_rows) = (inverse, &all_rows[length..]);
        if LENGTH < LONG {
            rest.subtract::<LENGTH>(start, rows, inverse);
            start += LENGTH;
            continue;
        }
        while rows.len() >= BLOCK {
            rest.subtract::<BLOCK>(start, rows, inverse);
            (start, rows) = (start + BLOCK, &rows[BLOCK..]);
        }
        match rows.len() {
            0 => {}
            1 => rest.subtract::<1>(start, rows, inverse),
            2 => rest.subtract::<2>(start, rows, inverse),
            _ => rest.subtract::<3>(start, rows, inverse),
        }
        start += rows.len();
    }
}

impl Remainder<'_> {
    /// A column has entries in these `rows` from `start` on. Scales the first few, and subtracts their products with
    /// those that follow.
    #[inline(always)]
    fn subtract<const FEW: usize>(&mut self, start: usize, rows: &[u32], inverse: f64) {
        let (values, later) = (self.values, rows.len() - FEW);
        let (own, mut targets) = (&values[start..start + rows.len()], &self.targets[..FEW * later + pairs(FEW)]);
        self.targets = &self.targets[targets.len()..];
        let entries: [f64; FEW] = std::array::from_fn(|p| own[p].get());
        let (scaled, mut of_later) = (entries.map(|entry| entry * inverse), [targets; FEW]);
        for p in 0..FEW {
            own[p].set(scaled[p]);
            self.pivots[rows[p] as usize] -= scaled[p] * entries[p];
            for q in p + 1..FEW {
                values[targets[q - p - 1] as usize].update(|value| value - scaled[p] * entries[q]);
            }
            (of_later[p], targets) = targets[FEW - p - 1..].split_at(later);
        }
        for q in 0..later {
            let entry = own[FEW + q].get();
            for p in 0..FEW {
                values[of_later[p][q] as usize].update(|value| value - scaled[p] * entry);
            }
        }
    }
}

#[inline(always)]
fn forward<const LENGTH: usize>(columns: Columns<'_>, values: &[f64], x: &mut [f64]) {
    let (length, mut rows) = (columns.length::<LENGTH>(), columns.rows);
    let mut values = &values[columns.start..][..rows.len()];
    for &node in columns.nodes {
        let (known, own_rows, own_values);
        (known, (own_rows, rows), (own_values, values)) =
            (x[node as usize], rows.split_at(length), values.split_at(length));
        fold_entries(own_rows, own_values, (), |(), row, l| x[row] -= l * known);
    }
}

#[inline(always)]
fn backward<const LENGTH: usize>(
    columns: Columns<'_>,
    values: &[f64],
    inverses: &[f64],
    x: &mut [f64],
    solution: &mut [f64],
) {
    let (length, mut rows) = (columns.length::<LENGTH>(), columns.rows);
    let mut values = &values[columns.start..][..rows.len()];
    for (&node, inverse) in columns.nodes.iter().zip(inverses).rev() {
        let (own_rows, own_values, first);
        first = rows.len() - length;
        ((rows, own_rows), (values, own_values)) = (rows.split_at(first), values.split_at(first));
        // Far rows first: the nearest was computed last, and the sum would wait for it.
        let entries = own_rows[..length].iter().zip(&own_values[..length]);
        x[node as usize] = entries.rfold(x[node as usize] * inverse, |sum, (&row, l)| sum - l * x[row as usize]);
        solution[node as usize] += x[node as usize];
    }
}
