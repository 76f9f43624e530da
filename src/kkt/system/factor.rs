//! The LDLᵀ factor of a KKT matrix: sparse with a kept ordering, dense on a small face or where there are few zeros,
//! a band, or diagonal.

use super::pivoted::Pivoted;
use crate::linalg::ldl::{Band, Cost, Dense, Diagonal, Edge, Failure, Full, Ldl, MOST_NODES, Matrix};
use crate::linalg::symmetric::{Symmetric, is_full};
use crate::monitor::Monitor;
use crate::problem::Polyhedron;
use crate::recycle::recycles;
use crate::status::Halt;

/// A face is small if the matrix has this many times its lines.
const SMALL_FACE: usize = 4;
/// Which of the `ldls` has such a face.
const APART: usize = 2;

/// Where a factor is.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Storage {
    /// On a face with few free variables and held rows.
    #[default]
    Dense,
    /// For a diagonal B, where no row is held.
    Diagonal,
    Full,
    /// Without rows, for a Hessian that is a band with a few hubs.
    Band,
    /// In one of the `ldls`.
    Sparse(usize),
}

#[derive(Default)]
pub struct Factor {
    /// For a diagonal B, and for one with the Hessian's pattern, whose ordering would fill the first in for nothing.
    /// The third is for a small face of the second.
    ldls: [Option<Box<Ldl>>; 3],
    /// The lines of all the small faces that have been ordered.
    ordered_apart: usize,
    /// What the analysis of each whole pattern chose.
    analysed: [Option<Storage>; 2],
    in_use: Storage,
    dense: Dense,
    dense_places: Vec<u8>,
    diagonal: Diagonal,
    full: Option<Box<Full>>,
    band: Option<Box<Band>>,
    /// If there is one, it takes over the solves until the next factorization.
    pub pivoted: Option<Box<Pivoted>>,
}

recycles!(Factor, keeping [dense, dense_places, diagonal], resetting [ldls, ordered_apart, analysed, in_use, full, band, pivoted]);

impl Factor {
    /// Keeps the orderings if A has the same pattern and they cover every constraint that is still live. Returns
    /// whether the last factor's ordering survives.
    pub fn keep_orderings(&mut self, polyhedron: &Polyhedron, same_pattern: bool) -> bool {
        for (ldl, analysed) in self.ldls.iter().zip(&mut self.analysed) {
            let size = polyhedron.n + polyhedron.m;
            let covers = |ldl: &Ldl| {
                ldl.covered() == size || live(polyhedron, (0..size).filter(|&k| !ldl.covers(k))).next().is_none()
            };
            let fits = |storage| matches!(storage, Storage::Full | Storage::Band) || ldl.as_deref().is_some_and(covers);
            *analysed = analysed.filter(|&storage| same_pattern && fits(storage));
        }
        self.ordered_apart = 0;
        same_pattern && !matches!(self.in_use, Storage::Sparse(kind) if kind != APART && self.analysed[kind].is_none())
    }

    pub fn forget_hessian_pattern(&mut self) {
        (self.ldls[1], self.ldls[APART], self.band, self.analysed[1]) = (None, None, None, None);
    }

    /// Whether the factors are a band's, for a `hessian` that is not diagonal. Finding out costs no ordering.
    pub fn is_banded(&mut self, polyhedron: &Polyhedron, hessian: &Symmetric, monitor: &mut Monitor<'_>) -> bool {
        if self.analysed[1].is_none()
            && polyhedron.m == 0
            && !is_full(hessian.lower.nnz(), polyhedron.n)
            && let Some(band) = Band::fitting(&hessian.lower)
        {
            (self.band, self.analysed[1]) = (Some(Box::new(band)), Some(Storage::Band));
            monitor.statistics.analyses += 1;
        }
        self.analysed[1] == Some(Storage::Band)
    }

    /// The most free variables of a face that is ordered by itself. With bounds alone most variables may stay on them,
    /// so the whole Hessian is ordered only once the faces so far have cost as much.
    pub fn small_face(&self, polyhedron: &Polyhedron) -> usize {
        let is_spared = polyhedron.m == 0 && self.analysed[1].is_none() && self.ordered_apart < polyhedron.n;
        if is_spared { polyhedron.n / SMALL_FACE } else { 0 }
    }

    /// The cost of the largest factor in the best order found so far.
    pub fn whole_cost(
        &mut self,
        polyhedron: &Polyhedron,
        hessian: Option<&Symmetric>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Cost, Halt> {
        self.analyse(polyhedron, hessian, monitor).map(|storage| self.cost_in(storage, polyhedron))
    }

    /// The same, if the matrix with the Hessian's pattern has been ordered.
    pub fn cost_if_ordered(&self, polyhedron: &Polyhedron) -> Option<Cost> {
        self.analysed[1].map(|storage| self.cost_in(storage, polyhedron))
    }

    fn cost_in(&self, storage: Storage, polyhedron: &Polyhedron) -> Cost {
        match storage {
            Storage::Sparse(kind) => self.ldls[kind].as_deref().map(Ldl::whole_cost).unwrap_or_default(),
            Storage::Band => self.band.as_deref().map(Band::cost).unwrap_or_default(),
            _ => Full::cost(live(polyhedron, 0..polyhedron.n + polyhedron.m).count()),
        }
    }

    /// Orders the matrix, unless that is done, and returns where its factors go.
    fn analyse(
        &mut self,
        polyhedron: &Polyhedron,
        hessian: Option<&Symmetric>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Storage, Halt> {
        let hessian = hessian.filter(|hessian| !hessian.is_diagonal());
        let kind = usize::from(hessian.is_some());
        if let Some(analysed) = self.analysed[kind] {
            return Ok(analysed);
        }
        monitor.poll()?;
        if hessian.is_some_and(|hessian| self.is_banded(polyhedron, hessian, monitor)) {
            return Ok(Storage::Band);
        }
        let (n, size, rows) = (polyhedron.n, polyhedron.n + polyhedron.m, &polyhedron.rows);
        let in_rows = (0..polyhedron.m).flat_map(|i| {
            rows.range(i).map(move |source| Edge { ends: [n + i, rows.index[source] as usize], array: 0, source })
        });
        let in_hessian = hessian.into_iter().flat_map(|hessian| edges(hessian, 0..n));
        let edge_count = rows.nnz() + hessian.map_or(0, |hessian| hessian.lower.nnz());
        if is_full(edge_count, size) {
            monitor.statistics.analyses += 1;
            return Ok(*self.analysed[kind].insert(Storage::Full));
        }
        // Eliminating the more numerous kind first leaves the smaller matrix to fill in.
        let first = if polyhedron.m > 2 * n { n } else { 0 };
        let order = live(polyhedron, (first..size).chain(0..first));
        let poll = &mut || monitor.poll().map_err(Failure::Interrupted);
        let ldl = self.ldls[kind].get_or_insert_default();
        ldl.analyse(size, order, in_rows.chain(in_hessian), edge_count, poll).map_err(halt)?;
        monitor.statistics.analyses += 1;
        Ok(*self.analysed[kind].insert(Storage::Sparse(kind)))
    }

    /// Gets ready to factor the lines that are `present`: so many `free` variables and `held_rows`.
    pub fn choose_storage(
        &mut self,
        polyhedron: &Polyhedron,
        hessian: Option<&Symmetric>,
        present: &[bool],
        [free, held_rows]: [usize; 2],
        monitor: &mut Monitor<'_>,
    ) -> Result<(), Halt> {
        self.pivoted = None;
        let order = free + held_rows;
        self.in_use = match hessian.filter(|hessian| !hessian.is_diagonal()) {
            _ if order <= MOST_NODES => Storage::Dense,
            None if held_rows == 0 => Storage::Diagonal,
            Some(hessian) if order <= self.small_face(polyhedron) && !is_full(hessian.lower.nnz(), polyhedron.n) => {
                self.analyse_apart(hessian, present, monitor)?
            }
            _ => self.analyse(polyhedron, hessian, monitor)?,
        };
        Ok(())
    }

    /// Orders the variables that are `present`, unless they are among those last ordered apart.
    fn analyse_apart(
        &mut self,
        hessian: &Symmetric,
        present: &[bool],
        monitor: &mut Monitor<'_>,
    ) -> Result<Storage, Halt> {
        let free: Vec<usize> = (0..present.len()).filter(|&j| present[j]).collect();
        let free = free.iter().copied();
        if !self.ldls[APART].as_ref().is_some_and(|ldl| free.clone().all(|j| ldl.covers(j))) {
            let (mut ldl, edges) = (self.ldls[APART].take().unwrap_or_default(), edges(hessian, free.clone()));
            let poll = &mut || monitor.poll().map_err(Failure::Interrupted);
            ldl.analyse(present.len(), free.clone(), edges.clone(), edges.count(), poll).map_err(halt)?;
            (self.ldls[APART], self.ordered_apart) = (Some(ldl), self.ordered_apart + free.len());
            monitor.statistics.analyses += 1;
        }
        Ok(Storage::Sparse(APART))
    }

    /// Factors the lines that are `present`, of which `held_rows` are rows. Returns the cost too. For the `version`, see
    /// [`Matrix`].
    pub fn compute(
        &mut self,
        polyhedron: &Polyhedron,
        hessian: Option<&Symmetric>,
        (present, diagonal, version): (&[bool], &[f64], Option<u64>),
        held_rows: usize,
        monitor: &mut Monitor<'_>,
    ) -> (Result<(), Failure>, Cost) {
        let (threads, poll) = (monitor.options.threads as usize, &mut || monitor.poll().map_err(Failure::Interrupted));
        match self.in_use {
            Storage::Sparse(kind) => {
                let ldl = self.ldls[kind].get_or_insert_default();
                let values = [&polyhedron.rows.value[..], hessian.map_or(&[], |hessian| &hessian.lower.value)];
                (ldl.factor(&Matrix { present, diagonal, values, version }, held_rows, threads, poll), ldl.last_cost())
            }
            Storage::Full => {
                let (full, n) = (self.full.get_or_insert_default(), polyhedron.n);
                // From the last variable down, a line of the Hessian's lower triangle is a column.
                let nodes = (0..n).rev().chain(n..present.len()).filter(|&k| present[k]);
                let result = full.begin(nodes.clone(), diagonal).and_then(|()| {
                    for k in nodes.clone() {
                        match hessian.filter(|_| k < n).and_then(|hessian| hessian.dense_line(k)) {
                            Some((first, values)) => full.set_dense_line(k, first, values),
                            None => full.set_line(k, line(polyhedron, hessian, k)),
                        }
                    }
                    full.factor(held_rows, threads, poll)
                });
                (result, Full::cost(nodes.count()))
            }
            Storage::Band => {
                let band = self.band.get_or_insert_default();
                (hessian.map_or(Ok(()), |hessian| band.factor(&hessian.lower, diagonal, present)), band.cost())
            }
            Storage::Diagonal => (self.diagonal.factor(present, diagonal), Cost::default()),
            Storage::Dense => {
                let Self { dense, dense_places: places, .. } = self;
                places.resize(present.len(), 0);
                dense.clear();
                for k in (0..present.len()).filter(|&k| present[k]) {
                    dense.push(k, diagonal[k], line(polyhedron, hessian, k), places);
                }
                (dense.factor(held_rows), Cost::default())
            }
        }
    }

    /// Sets `solution` to that for `rhs`, and to zero on the lines that were absent.
    pub fn solve(&mut self, rhs: &[f64], solution: &mut [f64]) {
        if let (None, Storage::Band, Some(band)) = (&self.pivoted, self.in_use, &self.band) {
            return band.solve(rhs, solution);
        }
        solution.fill(0.0);
        self.add_solution(rhs, solution);
    }

    /// Adds the solution for `rhs` to `solution`, on the lines that were present.
    pub fn add_solution(&mut self, rhs: &[f64], solution: &mut [f64]) {
        match (&mut self.pivoted, self.in_use) {
            (Some(pivoted), _) => pivoted.add_solution(rhs, solution),
            (None, Storage::Sparse(kind)) => self.ldls[kind].get_or_insert_default().add_solution(rhs, solution),
            (None, Storage::Full) => self.full.get_or_insert_default().add_solution(rhs, solution),
            (None, Storage::Band) => self.band.get_or_insert_default().add_solution(rhs, solution),
            (None, Storage::Diagonal) => self.diagonal.add_solution(rhs, solution),
            (None, Storage::Dense) => self.dense.add_solution(rhs, solution),
        }
    }
}

/// The edges in these `lines` of the Hessian's lower triangle.
fn edges(
    Symmetric { lower, .. }: &Symmetric,
    lines: impl Iterator<Item = usize> + Clone,
) -> impl Iterator<Item = Edge> + Clone {
    lines.flat_map(move |j| {
        lower.range(j).map(move |source| Edge { ends: [j, lower.index[source] as usize], array: 1, source })
    })
}

/// The entries of line `k` of the matrix, before its diagonal.
#[inline]
fn line<'a>(
    polyhedron: &'a Polyhedron,
    hessian: Option<&'a Symmetric>,
    k: usize,
) -> impl Iterator<Item = (usize, f64)> {
    let (index, value) = match (k.checked_sub(polyhedron.n), hessian) {
        (Some(i), _) => polyhedron.rows.parts(i),
        (None, Some(hessian)) => hessian.lower.parts(k),
        (None, None) => Default::default(),
    };
    index.iter().map(|&j| j as usize).zip(value.iter().copied())
}

/// The variables that are not fixed and the rows that have a side.
fn live(polyhedron: &Polyhedron, constraints: impl Iterator<Item = usize>) -> impl Iterator<Item = usize> {
    constraints.filter(|&k| !polyhedron.is_idle(k))
}

pub fn halt(failure: Failure) -> Halt {
    match failure {
        Failure::OutOfMemory(bytes) => Halt::OutOfMemory(bytes),
        Failure::Interrupted(halt) => halt,
        _ => crate::Status::Stalled.into(),
    }
}
