//! Which rows of L a change of face leaves as they were.
//!
//! A row depends only on its descendants in the elimination tree. So while the entries off the diagonal stay the same,
//! only the paths up from the nodes that came, went or got another diagonal need factoring again.

use super::pattern::Pattern;
use super::{Matrix, tree};
use crate::linalg::vector::{copy, refill};

/// With fewer nodes, looking costs as much as it could save.
const LEAST_NODES: usize = 64;
/// A tree that is not known yet is worth finding only if at most one node in so many has changed.
const FEW: usize = 64;

#[derive(Default)]
pub struct Changes {
    /// The elimination tree of the whole pattern, whose paths hold those of any submatrix. Empty until it is known.
    parents: Vec<u32>,
    /// Of the matrix whose factor is in hand.
    version: Option<u64>,
    diagonal: Vec<f64>,
    /// By position.
    pub is_stale: Vec<bool>,
}

impl Changes {
    /// Starts on a pattern of some of the `nodes`, in which each position has one of these `parents`, or none.
    pub fn begin(&mut self, nodes: usize, parents: impl ExactSizeIterator<Item = u32>) {
        self.version = None;
        self.parents.clear();
        if parents.len() >= LEAST_NODES {
            self.parents.extend(parents);
            // No later iteration should allocate.
            self.diagonal = Vec::with_capacity(nodes);
            self.is_stale = Vec::with_capacity(nodes);
        }
    }

    /// Notes that `matrix` has been factored by rows.
    pub fn record(&mut self, pattern: &Pattern, matrix: &Matrix<'_>) {
        self.version = matrix.version.filter(|_| pattern.size() >= LEAST_NODES);
        if self.version.is_some() {
            copy(matrix.diagonal, &mut self.diagonal);
        }
    }

    /// Marks the rows to factor again for `matrix`, after one on the nodes that `were_present`. Returns how many they
    /// are, unless that is most. The record is used up, since the factorization may fail halfway.
    pub fn mark_stale_rows(&mut self, pattern: &Pattern, were_present: &[bool], matrix: &Matrix<'_>) -> Option<usize> {
        self.version.take().filter(|&version| matrix.version == Some(version))?;
        let (before, now) = (were_present.iter().zip(&self.diagonal), matrix.present.iter().zip(matrix.diagonal));
        let has_changed = before.zip(now).map(|((&was, old), (&is, new))| (was != is) | (is & (old != new)));
        if self.parents.is_empty() {
            let changes: usize = has_changed.clone().map(usize::from).sum();
            let find = || tree::parents(pattern.size(), |k| pattern.rows(k));
            self.parents = (FEW * changes <= pattern.size()).then(find)?;
        }
        refill(&mut self.is_stale, pattern.size(), false);
        let mut allowance = pattern.size() / 2;
        for (node, _) in has_changed.enumerate().filter(|&(_, has_changed)| has_changed) {
            let mut k = pattern.position(node);
            while self.is_stale.get(k) == Some(&false) {
                (self.is_stale[k], allowance) = (true, allowance.checked_sub(1)?);
                k = self.parents[k] as usize;
            }
        }
        Some(pattern.size() / 2 - allowance)
    }
}
