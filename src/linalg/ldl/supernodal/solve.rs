//! The triangular solves of one task. Each front has a dense vector for its rows, which it passes up the tree and
//! later gets back.

use std::sync::Mutex;

use super::Store;
use super::packed;
use super::structure::{Structure, part};
use crate::linalg::threads::lock;
use crate::linalg::vector::copy;

pub struct Substitution<'a> {
    pub structure: &'a Structure,
    /// For each task, the part of its last vector that it shares with its parent.
    pub borders: &'a [Mutex<Vec<f64>>],
}

impl Substitution<'_> {
    /// Sets the task's x to its part of (LD)⁻¹b, where `b` is by node.
    #[inline(always)]
    pub fn forward(&self, index: usize, b: &[f64], store: &mut Store) {
        let Structure { fronts, tasks, parent_rows, leaf_entries, .. } = self.structure;
        let (task, Store { values, inverses, x, vectors, .. }) = (&tasks[index], store);
        // Scattered reads are quickest in a loop of their own, where many are under way at once.
        for ((x, &node), &inverse) in x.iter_mut().zip(&task.nodes).zip(&*inverses) {
            let entry = b[node as usize];
            *x = if inverse == 0.0 { 0.0 } else { entry };
        }
        let (others, of_pendants) = x.split_at_mut(task.first_pendant());
        for ((pendant, value), y) in task.pendants.iter().zip(&*values).zip(of_pendants) {
            others[pendant.parent as usize] -= value * *y;
        }
        for (done, step) in task.steps.iter().enumerate() {
            let front = &fronts[step.front as usize];
            let (width, height) = front.shape();
            if step.child_task.is_none() {
                let vector = &mut vectors[front.vector..][..front.stride()];
                if !front.has_children {
                    vector.fill(0.0);
                }
                let (of_pivots, of_leaves) = x[front.x as usize..].split_at_mut(width);
                let (in_leaves, in_pivots) = values[front.values.clone()].split_at(front.leaf_entries.len());
                for (entry, value) in part(leaf_entries, &front.leaf_entries).iter().zip(in_leaves) {
                    vector[entry.row as usize] -= value * of_leaves[entry.leaf as usize];
                }
                vector.iter_mut().zip(&*of_pivots).for_each(|(sum, b)| *sum += b);
                packed::solve_forward(in_pivots, (width, height), vector);
                of_pivots.copy_from_slice(&vector[..width]);
                if done + 1 == task.steps.len() {
                    copy(&vector[width..height], &mut lock(&self.borders[index]));
                    break;
                }
            }
            let parent = &fronts[front.parent as usize];
            let (sums, own) = vectors[parent.vector..].split_at_mut(parent.stride());
            if front.is_first_child {
                sums.fill(0.0);
            }
            let rows = &parent_rows[front.rows..][width..height];
            let mut add = |border: &[f64]| rows.iter().zip(border).for_each(|(&row, part)| sums[row as usize] += part);
            match step.child_task {
                None => add(&own[width..height]),
                Some(child) => add(&lock(&self.borders[usize::from(child)])),
            }
        }
        x.iter_mut().zip(&*inverses).for_each(|(x, inverse)| *x *= inverse);
    }

    /// Multiplies the task's x by its part of L⁻ᵀ.
    #[inline(always)]
    pub fn backward(&self, index: usize, store: &mut Store) {
        let Structure { fronts, tasks, parent_rows, leaf_entries, .. } = self.structure;
        let (task, Store { values, x, vectors, .. }) = (&tasks[index], store);
        for (done, step) in task.steps.iter().rev().enumerate() {
            let front = &fronts[step.front as usize];
            let (width, height) = front.shape();
            if done == 0 {
                vectors[width..height].copy_from_slice(&lock(&self.borders[index]));
            } else {
                let parent = &fronts[front.parent as usize];
                let (known, own) = vectors[parent.vector..].split_at_mut(parent.stride());
                let rows = &parent_rows[front.rows..][width..height];
                let take =
                    |border: &mut [f64]| border.iter_mut().zip(rows).for_each(|(x, &row)| *x = known[row as usize]);
                if let Some(child) = step.child_task {
                    take(&mut lock(&self.borders[usize::from(child)]));
                    continue;
                }
                take(&mut own[width..height]);
            }
            let vector = &mut vectors[front.vector..][..front.stride()];
            let (of_pivots, of_leaves) = x[front.x as usize..].split_at_mut(width);
            let (in_leaves, in_pivots) = values[front.values.clone()].split_at(front.leaf_entries.len());
            vector[..width].copy_from_slice(of_pivots);
            vector[height..].fill(0.0);
            packed::solve_backward(in_pivots, (width, height), vector);
            of_pivots.copy_from_slice(&vector[..width]);
            for (entry, value) in part(leaf_entries, &front.leaf_entries).iter().zip(in_leaves).rev() {
                of_leaves[entry.leaf as usize] -= value * vector[entry.row as usize];
            }
        }
        let (others, of_pendants) = x.split_at_mut(task.first_pendant());
        for ((pendant, value), x) in task.pendants.iter().zip(&*values).zip(of_pendants) {
            *x -= value * others[pendant.parent as usize];
        }
    }

    /// Adds the task's x to `solution`, which is by node.
    pub fn deliver(&self, index: usize, store: &Store, solution: &mut [f64]) {
        for ((&node, &x), &inverse) in self.structure.tasks[index].nodes.iter().zip(&store.x).zip(&store.inverses) {
            solution[node as usize] += if inverse == 0.0 { 0.0 } else { x };
        }
    }
}
