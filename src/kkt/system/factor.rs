//! The LDLᵀ factor of a KKT matrix: sparse with a kept ordering, or dense on a small face.

use super::pivoted::Pivoted;
use crate::linalg::ldl::{Cost, Dense, Edge, Failure, Ldl, MOST_NODES, Matrix};
use crate::linalg::symmetric::Symmetric;
use crate::monitor::Monitor;
use crate::problem::Polyhedron;
use crate::recycle::recycles;
use crate::status::Halt;

#[derive(Default)]
pub struct Factor {
    /// For a diagonal B, and for one with the Hessian's pattern, whose ordering would fill the first in for nothing.
    ldls: [Option<Box<Ldl>>; 2],
    is_analysed: [bool; 2],
    /// Which of them holds the factor.
    in_use: usize,
    /// Takes their place on a face with few free variables and held rows.
    dense: Dense,
    dense_places: Vec<u8>,
    is_dense: bool,
    /// If there is one, it takes over the solves until the next factorization.
    pub pivoted: Option<Box<Pivoted>>,
}

recycles!(Factor, keeping [dense, dense_places], resetting [ldls, is_analysed, in_use, is_dense, pivoted]);

impl Factor {
    /// Keeps the orderings if A has the same pattern and they cover every constraint that is still live. Returns
    /// whether the last factor's ordering survives.
    pub fn keep_orderings(&mut self, polyhedron: &Polyhedron, same_pattern: bool) -> bool {
        for (ldl, is_analysed) in self.ldls.iter().zip(&mut self.is_analysed) {
            let covers = |ldl: &Ldl| live(polyhedron, 0..polyhedron.n + polyhedron.m).all(|k| ldl.covers(k));
            *is_analysed = *is_analysed && same_pattern && ldl.as_deref().is_some_and(covers);
        }
        same_pattern && (self.is_dense || self.is_analysed[self.in_use])
    }

    pub fn forget_hessian_pattern(&mut self) {
        (self.ldls[1], self.is_analysed[1]) = (None, false);
    }

    /// Orders the matrix, unless that is done, and returns the cost of its largest factor.
    pub fn analyse(
        &mut self,
        polyhedron: &Polyhedron,
        hessian: Option<&Symmetric>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Cost, Halt> {
        let hessian = hessian.filter(|hessian| !hessian.is_diagonal());
        let kind = usize::from(hessian.is_some());
        let ldl = self.ldls[kind].get_or_insert_default();
        if self.is_analysed[kind] {
            return Ok(ldl.whole_cost());
        }
        monitor.poll()?;
        let (n, size, rows) = (polyhedron.n, polyhedron.n + polyhedron.m, &polyhedron.rows);
        let in_rows = (0..polyhedron.m).flat_map(|i| {
            rows.range(i).map(move |source| Edge { ends: [n + i, rows.index[source] as usize], array: 0, source })
        });
        let in_hessian = hessian.into_iter().flat_map(|Symmetric { lower, .. }| {
            (0..n).flat_map(move |j| {
                lower.range(j).map(move |source| Edge { ends: [j, lower.index[source] as usize], array: 1, source })
            })
        });
        let edge_count = rows.nnz() + hessian.map_or(0, |hessian| hessian.lower.nnz());
        // Eliminating the more numerous kind first leaves the smaller matrix to fill in.
        let first = if polyhedron.m > 2 * n { n } else { 0 };
        let order = live(polyhedron, (first..size).chain(0..first));
        let poll = &mut || monitor.poll().map_err(Failure::Interrupted);
        ldl.analyse(size, order, in_rows.chain(in_hessian), edge_count, poll).map_err(halt)?;
        monitor.statistics.analyses += 1;
        self.is_analysed[kind] = true;
        Ok(ldl.whole_cost())
    }

    /// Gets ready to factor a submatrix of `order` lines.
    pub fn choose_storage(
        &mut self,
        polyhedron: &Polyhedron,
        hessian: Option<&Symmetric>,
        order: usize,
        monitor: &mut Monitor<'_>,
    ) -> Result<(), Halt> {
        (self.is_dense, self.pivoted) = (order <= MOST_NODES, None);
        if !self.is_dense {
            self.analyse(polyhedron, hessian, monitor)?;
            self.in_use = usize::from(hessian.is_some_and(|hessian| !hessian.is_diagonal()));
        }
        Ok(())
    }

    /// Factors the lines that are `present`, of which `held_rows` are rows. Returns the cost too.
    pub fn compute(
        &mut self,
        polyhedron: &Polyhedron,
        hessian: Option<&Symmetric>,
        (present, diagonal): (&[bool], &[f64]),
        held_rows: usize,
        monitor: &mut Monitor<'_>,
    ) -> (Result<(), Failure>, Cost) {
        if let Some(ldl) = self.ldls[self.in_use].as_mut().filter(|_| !self.is_dense) {
            let values = [&polyhedron.rows.value[..], hessian.map_or(&[], |hessian| &hessian.lower.value)];
            let (threads, poll) =
                (monitor.options.threads as usize, &mut || monitor.poll().map_err(Failure::Interrupted));
            return (ldl.factor(&Matrix { present, diagonal, values }, held_rows, threads, poll), ldl.last_cost());
        }
        let Self { dense, dense_places: places, .. } = self;
        places.resize(present.len(), 0);
        dense.clear();
        for k in (0..present.len()).filter(|&k| present[k]) {
            match (k.checked_sub(polyhedron.n), hessian) {
                (Some(i), _) => dense.push(k, diagonal[k], polyhedron.rows.line(i), places),
                (None, Some(hessian)) => dense.push(k, diagonal[k], hessian.lower.line(k), places),
                (None, None) => dense.push(k, diagonal[k], std::iter::empty(), places),
            }
        }
        (dense.factor(held_rows), Cost::default())
    }

    /// Adds the solution for `rhs` to `solution`, on the lines that were present.
    pub fn add_solution(&mut self, rhs: &[f64], solution: &mut [f64]) {
        match (&mut self.pivoted, &mut self.ldls[self.in_use]) {
            (Some(pivoted), _) => pivoted.add_solution(rhs, solution),
            (None, Some(ldl)) if !self.is_dense => ldl.add_solution(rhs, solution),
            _ => self.dense.add_solution(rhs, solution),
        }
    }
}

/// The variables that are not fixed and the rows that have a side.
fn live(polyhedron: &Polyhedron, constraints: impl Iterator<Item = usize>) -> impl Iterator<Item = usize> {
    constraints.filter(|&k| if k < polyhedron.n { !polyhedron.is_equality(k) } else { !polyhedron.is_absent(k) })
}

pub fn halt(failure: Failure) -> Halt {
    match failure {
        Failure::OutOfMemory(bytes) => Halt::OutOfMemory(bytes),
        Failure::Interrupted(halt) => halt,
        _ => crate::Status::Stalled.into(),
    }
}
