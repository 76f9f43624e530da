//! The KKT matrix without ε, against which solutions are measured.

use std::ops::Range;

use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{largest_marked, max, update};
use crate::problem::Polyhedron;

/// A size for each block of the residual.
#[derive(Debug, Clone, Copy, Default)]
pub struct Goal {
    pub dual: f64,
    pub primal: f64,
}

impl Goal {
    pub fn meets(self, goal: Self) -> bool {
        self.dual <= goal.dual && self.primal <= goal.primal
    }

    /// The larger of the two ratios to `goal`.
    pub fn relative_to(self, goal: Self) -> f64 {
        max(self.dual / goal.dual, self.primal / goal.primal)
    }
}

#[derive(Clone, Copy)]
pub struct Operator<'a> {
    pub polyhedron: &'a Polyhedron,
    pub hessian: Option<&'a Symmetric>,
    /// The diagonal of B − H, then of C.
    pub added: &'a [f64],
    pub present: &'a [bool],
}

impl Operator<'_> {
    /// Sets `residual` to `rhs` less the matrix times `solution`, and returns its size on the face.
    pub fn residual(&self, rhs: &[f64], solution: &[f64], residual: &mut [f64]) -> Goal {
        let (polyhedron, n, size) = (self.polyhedron, self.polyhedron.n, residual.len());
        let (d, y) = solution[..size].split_at(n);
        let (dual, primal) = residual.split_at_mut(n);
        if d.iter().all(|&d| d == 0.0) {
            polyhedron.threads.over(dual, |block, dual| dual.copy_from_slice(&rhs[block]));
            primal.fill(0.0);
            polyhedron.subtract_rows(y, dual);
        } else {
            self.subtract_curvature(rhs, d, dual);
            polyhedron.both_products(d, primal, y, dual);
        }
        polyhedron.threads.over(primal, |rows, primal| {
            let (rhs, added) = (&rhs[n..][rows.clone()], &self.added[n..][rows.clone()]);
            update(primal, [rhs, added, &y[rows]], |product, [rhs, added, y]| rhs - product + added * y);
        });
        self.size_on_face(residual)
    }

    /// Sets `dual` to `rhs` less Bd.
    fn subtract_curvature(&self, rhs: &[f64], d: &[f64], dual: &mut [f64]) {
        let sparse = self.hessian.filter(|hessian| !hessian.is_diagonal());
        sparse.inspect(|hessian| hessian.times(d, dual));
        self.polyhedron.threads.over(dual, |block, dual| {
            let (rhs, added, d) = (&rhs[block.clone()], &self.added[block.clone()], &d[block.clone()]);
            match self.hessian {
                None => update(dual, [rhs, added, d], |_, [rhs, added, d]| rhs - added * d),
                Some(hessian) if sparse.is_none() => {
                    let vectors = [rhs, added, d, &hessian.diagonal[block]];
                    update(dual, vectors, |_, [rhs, added, d, h]| rhs - h * d - added * d);
                }
                Some(_) => update(dual, [rhs, added, d], |product, [rhs, added, d]| rhs - product - added * d),
            }
        });
    }

    /// The rounding error of that residual: no solver could show a smaller one.
    pub fn rounding(&self, rhs: &[f64], solution: &[f64], terms: &mut [f64]) -> Goal {
        let n = self.polyhedron.n;
        for (k, term) in terms.iter_mut().enumerate() {
            let own = self.hessian.and_then(|hessian| hessian.diagonal.get(k)).map_or(0.0, |h| h.abs());
            *term = rhs[k].abs() + (own + self.added[k].abs()) * solution[k].abs();
        }
        let in_rows = self.polyhedron.rows.entries().map(|(i, j, a)| (n + i, j, a));
        in_rows.chain(self.hessian.iter().flat_map(|hessian| hessian.lower.entries())).for_each(|(i, j, entry)| {
            terms[i] += (entry * solution[j]).abs();
            terms[j] += (entry * solution[i]).abs();
        });
        let largest = self.size_on_face(terms);
        Goal { dual: f64::EPSILON * largest.dual, primal: f64::EPSILON * largest.primal }
    }

    fn size_on_face(&self, v: &[f64]) -> Goal {
        let Polyhedron { n, threads, .. } = *self.polyhedron;
        let of_block = |block: Range<usize>| {
            largest_marked(v[block.clone()].iter().copied().zip(self.present[block].iter().copied()))
        };
        Goal { dual: threads.fold_range(0..n, of_block, max), primal: threads.fold_range(n..v.len(), of_block, max) }
    }
}
