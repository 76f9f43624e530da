//! The numeric factorization of one task, front by front.

use std::sync::Mutex;

use super::blocks::{Columns, Kernels};
use super::crew::Worker;
use super::square::Square;
use super::structure::{Front, Structure, Task, part};
use super::{Store, claim, packed, reserve};
use crate::linalg::ldl::{Failure, Inertia, Matrix};
use crate::linalg::threads::lock;
use crate::linalg::vector::widest;

/// A thread's memory.
#[derive(Default)]
pub struct Workspace {
    stacks: [Vec<f64>; 2],
    scratch: Scratch,
}

#[derive(Default)]
struct Scratch {
    kernels: Kernels,
    /// Whether each row of the front in hand is in the submatrix.
    present: Vec<bool>,
    /// Long columns of leaves, made dense to be subtracted together, and their pivots.
    batch: Vec<f64>,
    batch_pivots: Vec<f64>,
    run_ends: Vec<usize>,
}

pub struct Factorization<'a> {
    pub structure: &'a Structure,
    pub matrix: &'a Matrix<'a>,
    /// Each task's last update, as a packed lower triangle, until its parent takes it.
    pub updates: &'a [Mutex<Vec<f64>>],
}

impl Factorization<'_> {
    /// Fills the `store` of a task whose children are done.
    pub fn run(
        &self,
        index: usize,
        store: &mut Store,
        Workspace { stacks, scratch }: &mut Workspace,
        inertia: &mut Inertia,
        worker: &mut Worker<'_>,
    ) -> Result<(), Failure> {
        let task = &self.structure.tasks[index];
        // The first touch of memory costs as much as a factorization, so it is left to the task's own thread.
        store.arrays(task).into_iter().for_each(|(array, length)| array.resize(array.len().max(length), 0.0));
        (0..2).try_for_each(|stack| claim(&mut stacks[stack], task.stacks[stack]))?;
        widest(
            #[inline(always)]
            || {
                self.eliminate_pendants(task, store, inertia)?;
                self.eliminate_fronts(task, store, stacks, scratch, inertia, worker)
            },
        )?;
        let last = &self.structure.fronts[task.steps[task.steps.len() - 1].front as usize];
        let ((width, height), mut square) = (last.shape(), Square::of(last, &mut stacks[usize::from(last.stack)]));
        let mut update = lock(&self.updates[index]);
        reserve(&mut update, last.below() * (last.below() + 1) / 2)?;
        (width..height).for_each(|j| update.extend_from_slice(&square.column(j as u32)[j..height]));
        Ok(())
    }

    /// Leaves in the store's x the diagonal, less the pendants' part of LDLᵀ, and in its inverses 1 for each other
    /// node that is present.
    #[inline(always)]
    fn eliminate_pendants(&self, task: &Task, store: &mut Store, inertia: &mut Inertia) -> Result<(), Failure> {
        let (Store { values, inverses, x: diagonal, .. }, matrix) = (store, self.matrix);
        for ((&node, pivot), inverse) in task.nodes.iter().zip(&mut *diagonal).zip(&mut *inverses) {
            let (entry, is_present) = (matrix.diagonal[node as usize], matrix.present[node as usize]);
            (*pivot, *inverse) = if is_present { (entry, 1.0) } else { (1.0, 0.0) };
        }
        for ((k, pendant), value) in (task.first_pendant()..).zip(&task.pendants).zip(values) {
            let parent = pendant.parent as usize;
            let entry = if inverses[k] * inverses[parent] == 0.0 { 0.0 } else { matrix.value(pendant.source) };
            inverses[k] *= inertia.admit(diagonal[k])?;
            *value = entry * inverses[k];
            diagonal[parent] -= entry * *value;
        }
        Ok(())
    }

    #[inline(always)]
    fn eliminate_fronts(
        &self,
        task: &Task,
        store: &mut Store,
        [even, odd]: &mut [Vec<f64>; 2],
        scratch: &mut Scratch,
        inertia: &mut Inertia,
        worker: &mut Worker<'_>,
    ) -> Result<(), Failure> {
        for (done, step) in task.steps.iter().enumerate() {
            let front = &self.structure.fronts[step.front as usize];
            let (stack, other) = if front.stack { (&mut *odd, &mut *even) } else { (&mut *even, &mut *odd) };
            let ((width, height), stride) = (front.shape(), front.stride());
            if step.child_task.is_none() {
                let mut square = Square::of(front, stack);
                if !front.has_children {
                    square.clear();
                }
                self.add_matrix(front, &store.x[front.x as usize..], &mut square, &mut scratch.present);
                self.eliminate_leaves(front, store, &mut square, scratch, inertia, worker)?;
                let inverses = &mut store.inverses[front.x as usize..][..width];
                scratch.kernels.factor(&mut square, height, inverses, inertia, worker)?;
                let values = &mut store.values[front.values.clone()][front.leaf_entries.len()..];
                packed::pack(square.values, stride, (width, height), values);
                worker.spend((height * height + 10 * front.values.len()) as f64)?;
                if done + 1 == task.steps.len() {
                    break;
                }
            }
            // An update goes into its parent at once. Kept for later, those of many children would not fit.
            let mut parent = Square::of(&self.structure.fronts[front.parent as usize], other);
            if front.is_first_child {
                parent.clear();
            }
            let (rows, run_ends) = (&self.structure.parent_rows[front.rows..][width..height], &mut scratch.run_ends);
            match step.child_task {
                None if rows.is_empty() => {}
                None => parent.add(rows, &stack[front.square + width * (stride + 1)..], |_| stride + 1, run_ends),
                Some(child) => {
                    let update = std::mem::take(&mut *lock(&self.updates[usize::from(child)]));
                    parent.add(rows, &update, |j| rows.len() - j, run_ends);
                }
            }
        }
        Ok(())
    }

    /// Adds the matrix's entries in the pivots' columns. A node that is not present gets a line of the identity.
    #[inline(always)]
    fn add_matrix(&self, front: &Front, diagonal: &[f64], square: &mut Square<'_>, present: &mut Vec<bool>) {
        let nodes = &self.structure.nodes[front.rows..][..front.height as usize];
        present.clear();
        present.extend(nodes.iter().map(|&node| self.matrix.present[node as usize]));
        (0..front.width).zip(diagonal).for_each(|(c, entry)| square.column(c)[c as usize] += entry);
        for entry in part(&self.structure.entries, &front.entries) {
            let (value, is_present) =
                (self.matrix.value(entry.source), present[entry.row as usize] & present[entry.column as usize]);
            square.column(entry.column)[entry.row as usize] += if is_present { value } else { 0.0 };
        }
    }

    /// Computes the columns of the front's leaves, and subtracts their part of LDLᵀ from it.
    #[inline(always)]
    fn eliminate_leaves(
        &self,
        front: &Front,
        store: &mut Store,
        square: &mut Square<'_>,
        Scratch { kernels, present, batch, batch_pivots, .. }: &mut Scratch,
        inertia: &mut Inertia,
        worker: &mut Worker<'_>,
    ) -> Result<(), Failure> {
        /// A dense product is many times faster for each entry, so it takes columns this long and this full.
        const LONG: usize = 12;
        const FULL: usize = 4;
        const BATCH: usize = 64;
        let leaves = front.x + front.width..front.x + front.width + front.leaves;
        let (pivots, inverses) = (part(&store.x, &leaves), &mut store.inverses[leaves.start as usize..]);
        for (inverse, &pivot) in inverses.iter_mut().zip(pivots) {
            *inverse *= inertia.admit(pivot)?;
        }
        let entries = part(&self.structure.leaf_entries, &front.leaf_entries);
        let sources = part(&self.structure.leaf_sources, &front.leaf_entries);
        let values = &mut store.values[front.values.clone()];
        for ((value, entry), &source) in values.iter_mut().zip(entries).zip(sources) {
            let inverse = inverses[entry.leaf as usize];
            let scaled = self.matrix.value(source) * inverse;
            *value = if present[entry.row as usize] & (inverse != 0.0) { scaled } else { 0.0 };
        }

        let (height, stride, mut values) = (front.height as usize, square.stride, &*values);
        batch_pivots.clear();
        for entries in entries.chunk_by(|a, b| a.leaf == b.leaf) {
            let (leaf, column);
            (leaf, (column, values)) = (entries[0].leaf as usize, values.split_at(entries.len()));
            if inverses[leaf] == 0.0 {
                continue;
            }
            if entries.len() < LONG || FULL * entries.len() < height {
                square.subtract_leaf(entries, column, pivots[leaf]);
                continue;
            }
            claim(batch, BATCH * stride)?;
            let dense = &mut batch[batch_pivots.len() * stride..][..stride];
            dense.fill(0.0);
            entries.iter().zip(column).for_each(|(entry, value)| dense[entry.row as usize] = *value);
            batch_pivots.push(pivots[leaf]);
            if batch_pivots.len() == BATCH {
                kernels.subtract(square, height, Columns { values: batch, pivots: batch_pivots }, worker)?;
                batch_pivots.clear();
            }
        }
        if batch_pivots.is_empty() {
            return Ok(());
        }
        kernels.subtract(square, height, Columns { values: batch, pivots: batch_pivots }, worker)
    }
}
