//! A factor of the KKT matrix by pivoting, for equations that are too ill-conditioned for a regularized one.
//!
//! LDLᵀ without pivoting squares A's condition number, and so sees no singular value below 1e-8. Polynomials in
//! absolute time have them. With B scaled down, pivoting eliminates by A first, as a null-space method does.

use super::operator::Operator;
use crate::error::probe_memory;
use crate::linalg::lu::Lu;
use crate::linalg::sparse::Compressed;

/// The size of B beside A's entries. Björck's best choice is A's least singular value.
const WEIGHT: f64 = 1e-9;
/// These keep a pivot from being exactly zero: the least curvature, relative to the typical one, and a row's ε.
const LEAST_CURVATURE: f64 = 1e-30;
const EPSILON: f64 = 1e-17;
/// The fill is at most that of the matrix's square, which may have this many entries. Nothing can interrupt the work.
const MOST_ENTRIES: usize = 20_000_000;
/// What the ordering and the two factors take for each of those, while their arrays grow.
const BYTES_PER_ENTRY: usize = 128;

pub struct Pivoted {
    lu: Lu,
    /// The constraint of each line, and how many of them are variables.
    lines: Vec<usize>,
    variables: usize,
    /// What B and the multipliers are multiplied by.
    weight: f64,
    x: Vec<f64>,
}

impl Pivoted {
    /// `scale` is B's typical curvature. `None` if the factor might be too large.
    pub fn new(Operator { polyhedron, hessian, added, present }: Operator<'_>, scale: f64) -> Option<Self> {
        let (n, weight) = (polyhedron.n, WEIGHT / scale);
        let lines: Vec<usize> = (0..present.len()).filter(|&k| present[k]).collect();
        let mut places = vec![0; present.len()];
        lines.iter().enumerate().for_each(|(place, &k)| places[k] = place);
        let diagonal = lines.iter().map(|&k| match k < n {
            true => (k, k, weight * (hessian.map_or(0.0, |h| h.diagonal[k]) + added[k] + LEAST_CURVATURE * scale)),
            false => (k, k, -added[k] / weight - EPSILON),
        });
        let in_rows = polyhedron.rows.entries().map(|(i, j, a)| (n + i, j, a));
        let in_hessian = hessian.into_iter().flat_map(|h| h.lower.entries()).map(|(i, j, h)| (i, j, weight * h));
        let lower = in_rows.chain(in_hessian).filter(|&(i, j, _)| present[i] && present[j]);
        let entries = diagonal.chain(lower.flat_map(|(i, j, entry)| [(i, j, entry), (j, i, entry)]));
        let matrix = Compressed::gather(lines.len(), entries.map(|(i, j, entry)| (places[i], places[j], entry)));
        let square = (0..lines.len()).map(|line| matrix.range(line).len().pow(2)).sum::<usize>();
        if square > MOST_ENTRIES || probe_memory("", BYTES_PER_ENTRY * square).is_err() {
            return None;
        }
        let (variables, x) = (lines.partition_point(|&k| k < n), vec![0.0; lines.len()]);
        Some(Self { lu: Lu::new(&matrix.transposed(lines.len()))?, lines, variables, weight, x })
    }

    pub fn add_solution(&mut self, rhs: &[f64], solution: &mut [f64]) {
        for (place, (x, &k)) in self.x.iter_mut().zip(&self.lines).enumerate() {
            *x = if place < self.variables { rhs[k] * self.weight } else { rhs[k] };
        }
        self.lu.solve(&mut self.x);
        for (place, (&x, &k)) in self.x.iter().zip(&self.lines).enumerate() {
            solution[k] += if place < self.variables { x } else { x / self.weight };
        }
    }
}
