//! Flexible GMRES, with the regularized factor as its preconditioner.
//!
//! Refinement shrinks the error along an eigenvector of AB⁻¹A' by ε/(λ + ε) in each pass, so it stalls on every λ
//! below ε, as in a long chain of difference equations. GMRES removes about one such eigenvector in each step. The
//! flexible form keeps the preconditioned vectors, and so stays accurate when the factor is not.

use super::operator::{Goal, Operator};
use crate::error::probe_memory;
use crate::linalg::vector::{axpy, dot, norm, refill, scale};

/// Each step keeps two vectors, so a system of more than `LONG` lines restarts sooner.
const MOST_STEPS: usize = 30;
const MOST_STEPS_IF_LONG: usize = 10;
const LONG: usize = 100_000;
/// It gives up when this many steps leave more than `STAGNATION` of the residual: the system has no solution.
const WINDOW: usize = 4;
const STAGNATION: f64 = 0.8;

#[derive(Default)]
pub struct Gmres {
    /// The orthonormal basis of the weighted residuals, and the solve with each of its vectors.
    basis: Vec<Vec<f64>>,
    directions: Vec<Vec<f64>>,
    /// The inverse of each line's goal, and 0 off the face.
    weights: Vec<f64>,
    zero: Vec<f64>,
    /// The Hessenberg matrix by columns, made triangular by Givens rotations (cosine, sine).
    triangle: Vec<Vec<f64>>,
    rotations: Vec<(f64, f64)>,
}

impl Gmres {
    /// One cycle, from a `solution` whose residual is `residual`, which is then used as scratch space. It aims at a
    /// positive `goal`. `precondition(rhs, x)` adds an approximate solution to x.
    pub fn improve(
        &mut self,
        operator: Operator<'_>,
        mut precondition: impl FnMut(&[f64], &mut [f64]),
        goal: Goal,
        residual: &mut [f64],
        solution: &mut [f64],
    ) {
        let size = residual.len();
        let first = self.begin(operator, goal, residual);
        // The right side of the small least-squares problem, whose last entry is the residual's norm.
        let (mut projected, mut norms) = (vec![first], vec![first]);
        for step in 0..if size > LONG { MOST_STEPS_IF_LONG } else { MOST_STEPS } {
            if self.directions.len() == step {
                if probe_memory("", 16 * size).is_err() {
                    break;
                }
                self.directions.push(Vec::new());
                self.basis.push(Vec::new());
            }
            for (k, (entry, v)) in residual.iter_mut().zip(&self.basis[step]).enumerate() {
                *entry = v * if k < operator.polyhedron.n { goal.dual } else { goal.primal };
            }
            refill(&mut self.directions[step], size, 0.0);
            precondition(residual, &mut self.directions[step]);
            operator.residual(&self.zero, &self.directions[step], residual);
            let Some((cosine, sine)) = self.extend(residual) else { break };
            projected.push(-sine * projected[step]);
            projected[step] *= cosine;
            norms.push(projected[step + 1].abs());
            let stagnates = step + 1 >= WINDOW && norms[step + 1] > STAGNATION * norms[step + 1 - WINDOW];
            if norms[step + 1] <= 1.0 || stagnates {
                break;
            }
        }
        for (step, column) in self.triangle.iter().enumerate().rev() {
            let coefficient = projected[step] / column[step];
            axpy(-coefficient, &column[..step], &mut projected);
            axpy(coefficient, &self.directions[step], solution);
        }
    }

    /// Sets the weights and the first vector of the basis, and returns the weighted residual's norm.
    fn begin(&mut self, operator: Operator<'_>, goal: Goal, residual: &[f64]) -> f64 {
        let weight = |k: usize| 1.0 / if k < operator.polyhedron.n { goal.dual } else { goal.primal };
        self.weights.clear();
        self.weights.extend(operator.present.iter().enumerate().map(|(k, &is_in)| if is_in { weight(k) } else { 0.0 }));
        refill(&mut self.zero, residual.len(), 0.0);
        self.triangle.clear();
        self.rotations.clear();
        self.basis.resize_with(self.directions.len() + 1, Vec::new);
        let first = &mut self.basis[0];
        first.clear();
        first.extend(residual.iter().zip(&self.weights).map(|(r, weight)| r * weight));
        let length = norm(first);
        scale(1.0 / length, first);
        length
    }

    /// Arnoldi's step, from minus the matrix times the latest direction. Returns the new rotation, unless the
    /// direction adds nothing.
    fn extend(&mut self, negated_product: &[f64]) -> Option<(f64, f64)> {
        let step = self.triangle.len();
        let (known, next) = self.basis.split_at_mut(step + 1);
        let next = &mut next[0];
        next.clear();
        next.extend(negated_product.iter().zip(&self.weights).map(|(product, weight)| -product * weight));
        let mut column = Vec::with_capacity(step + 1);
        for v in &*known {
            let part = dot(v, next);
            axpy(-part, v, next);
            column.push(part);
        }
        let rest = norm(next);
        scale(1.0 / rest, next);
        for (i, &(cosine, sine)) in self.rotations.iter().enumerate() {
            let (upper, lower) = (column[i], column[i + 1]);
            (column[i], column[i + 1]) = (cosine * upper + sine * lower, cosine * lower - sine * upper);
        }
        let pivot = column[step].hypot(rest);
        let rotation = pivot.is_normal().then(|| (column[step] / pivot, rest / pivot))?;
        column[step] = pivot;
        self.triangle.push(column);
        self.rotations.push(rotation);
        Some(rotation)
    }
}
