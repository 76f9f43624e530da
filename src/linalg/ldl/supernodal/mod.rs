//! Multifrontal LDLᵀ for heavy factors, with the same bits on any number of threads.

mod blocks;
mod crew;
mod factor;
mod full;
mod grouping;
mod packed;
mod solve;
mod square;
mod structure;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crew::{Crew, Direction};
use factor::{Factorization, Workspace};
pub use full::Full;
use solve::Substitution;
use structure::{Structure, Task};

use super::pattern::Pattern;
use super::tree::Tree;
use super::{Cost, Failure, Inertia, Matrix, Poll, room_for};
use crate::linalg::threads::{THREAD_BYTES, lock};
use crate::linalg::vector::widest;

/// What a task keeps. The thread that has the task holds the lock.
#[derive(Default)]
pub struct Store {
    /// The entries of L.
    values: Vec<f64>,
    /// For each of the task's nodes: the inverse of its pivot, or 0 if it is absent, and its entry of a solution.
    inverses: Vec<f64>,
    x: Vec<f64>,
    vectors: Vec<f64>,
    failure: Option<Failure>,
}

impl Store {
    /// Each array, with the length that `task` needs of it.
    fn arrays(&mut self, task: &Task) -> [(&mut Vec<f64>, usize); 4] {
        let (Self { values, inverses, x, vectors, .. }, nodes) = (self, task.nodes.len());
        [(values, task.values), (inverses, nodes), (x, nodes), (vectors, task.vectors)]
    }
}

#[derive(Default)]
pub struct Supernodal {
    structure: Structure,
    /// By task.
    stores: Vec<Mutex<Store>>,
    borders: Vec<Mutex<Vec<f64>>>,
    /// One for each thread of the last factorization.
    workspaces: Vec<Workspace>,
}

impl Supernodal {
    /// Finds the structure of the factor of `pattern`, whose `tree` may be known, and returns its cost.
    pub fn analyse(&mut self, pattern: &Pattern, tree: Option<Tree>) -> Result<Cost, Failure> {
        self.structure = Structure::default();
        self.structure = Structure::of(pattern, tree)?;
        let tasks = &self.structure.tasks;
        self.stores.resize_with(tasks.len(), Mutex::default);
        self.borders.resize_with(tasks.len(), Mutex::default);
        // Memory that the last structure had is used again, unless that would hold on to much more than is needed.
        let mut missing = 0;
        for (store, task) in self.stores.iter().zip(tasks) {
            let mut store = lock(store);
            let room = store.values.capacity();
            if room < task.values || (tasks.len() > 1 && room > 2 * task.values) {
                *store = Store::default();
                missing += 8 * (task.values + 2 * task.nodes.len() + task.vectors);
            }
        }
        // Asked for piece by piece, a factor far beyond the machine's memory might be granted.
        room_for(missing)?;
        for (store, task) in self.stores.iter().zip(tasks) {
            let store = &mut *lock(store);
            let mut short = store.arrays(task).into_iter().filter(|(array, length)| array.capacity() < *length);
            short.try_for_each(|(array, length)| reserve(array, length))?;
        }
        Ok(self.structure.cost)
    }

    /// Factors `matrix`, a part of the analysed one. What it lacks of that becomes an identity.
    pub fn factor(
        &mut self,
        matrix: &Matrix<'_>,
        inertia: &mut Inertia,
        threads: usize,
        poll: Poll<'_>,
    ) -> Result<(), Failure> {
        let threads = self.affordable(threads);
        self.workspaces.resize_with(threads, Workspace::default);
        let (tasks, expected) = (&self.structure.tasks, inertia.negatives_left);
        let updates: Vec<_> = tasks.iter().map(|_| Mutex::default()).collect();
        let negatives: Vec<_> = tasks.iter().map(|_| AtomicUsize::new(0)).collect();
        let factorization = Factorization { structure: &self.structure, matrix, updates: &updates };
        Crew::run(tasks, Direction::ChildrenFirst, &mut self.workspaces, poll, |task, workspace, worker| {
            // Earlier tasks that are done show too many negative pivots sooner.
            let allowed = expected.saturating_sub(negatives[..task].iter().map(|count| count.load(Relaxed)).sum());
            let (mut inertia, store) = (Inertia::expecting(allowed), &mut *lock(&self.stores[task]));
            let outcome = factorization.run(task, store, workspace, &mut inertia, worker);
            store.failure = outcome.err();
            negatives[task].store(allowed - inertia.negatives_left, Relaxed);
            outcome
        })?;
        inertia.join(self.stores.iter().zip(negatives).map(|(store, count)| (count.into_inner(), lock(store).failure)))
    }

    /// `threads`, or 1 unless there is memory for all that they could hold at once. One thread could otherwise take
    /// the little that another has just found to be left.
    fn affordable(&self, threads: usize) -> usize {
        /// Less work than this is not shared.
        const LEAST_WORK: f64 = 1e6;
        let Structure { tasks, fronts, cost, .. } = &self.structure;
        if threads == 1 || cost.work() < LEAST_WORK {
            return 1;
        }
        let stacks: usize = (0..2).filter_map(|stack| tasks.iter().map(|task| task.stacks[stack]).max()).sum();
        let heads = tasks.iter().filter_map(|task| task.steps.last()).map(|step| &fronts[step.front as usize]);
        let updates: usize = heads.map(|front| front.below().pow(2) / 2).sum();
        if room_for(8 * updates + threads * (8 * stacks + THREAD_BYTES)).is_ok() { threads } else { 1 }
    }

    /// Adds the solution for the right side `b` to `solution`, on the nodes of the last factor.
    pub fn add_solution(&mut self, b: &[f64], solution: &mut [f64]) {
        /// A solve with fewer entries of L than this ends before threads would help.
        const LEAST_ENTRIES: f64 = 5e5;
        let threads = if self.structure.cost.entries < LEAST_ENTRIES { 1 } else { self.workspaces.len() };
        let substitution = Substitution { structure: &self.structure, borders: &self.borders };
        let solution = Mutex::new(solution);
        for direction in [Direction::ChildrenFirst, Direction::ParentsFirst] {
            let job = |task: usize| {
                let store = &mut *lock(&self.stores[task]);
                if direction == Direction::ChildrenFirst {
                    return widest(
                        #[inline(always)]
                        || substitution.forward(task, b, store),
                    );
                }
                widest(
                    #[inline(always)]
                    || substitution.backward(task, store),
                );
                substitution.deliver(task, store, &mut lock(&solution));
            };
            let outcome =
                Crew::run(&self.structure.tasks, direction, &mut vec![(); threads], &mut || Ok(()), |task, _, _| {
                    job(task);
                    Ok(())
                });
            outcome.expect("nothing interrupts a solve");
        }
    }
}

/// What matrixmultiply and the small buffers may take without asking.
const SPARE_BYTES: usize = 2 << 20;

/// Empties `vector`, and makes room in it for `length` entries.
fn reserve(vector: &mut Vec<f64>, length: usize) -> Result<(), Failure> {
    vector.clear();
    if vector.capacity() < length {
        *vector = Vec::new();
        vector.try_reserve_exact(length).map_err(|_| Failure::OutOfMemory(8 * length))?;
        if 8 * length > SPARE_BYTES / 64 {
            room_for(SPARE_BYTES).map_err(|_| Failure::OutOfMemory(8 * length + SPARE_BYTES))?;
        }
    }
    Ok(())
}

/// Makes `vector` at least `length` long. If it was shorter, its entries are lost.
#[inline(always)]
fn claim(vector: &mut Vec<f64>, length: usize) -> Result<(), Failure> {
    if vector.len() < length {
        // Zeroed memory is not touched until it is used, but there is no way to ask for it and be refused.
        reserve(vector, length)?;
        *vector = Vec::new();
        *vector = vec![0.0; length];
    }
    Ok(())
}
