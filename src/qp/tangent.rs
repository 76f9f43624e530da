//! Orthogonal projection onto the tangent space of a face, the paper's ZZ'.

use super::QpSolver;
use crate::Status;
use crate::kkt::{Goal, Metric, State};
use crate::linalg::vector::{copy, max, min, norm_inf, refill, vectorized};
use crate::monitor::Monitor;
use crate::problem::Polyhedron;
use crate::status::Halt;

/// One solve leaves a vector off the face by about 1e-11 of its size, and refinement takes that away.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Accuracy {
    Estimate,
    /// As a step, the vector must keep x on its rows.
    Step,
    Exact,
}

impl QpSolver {
    /// Makes `face` the one that [`Self::project_tangent`] projects onto, until the next factorization.
    pub fn enter_tangent_space(
        &mut self,
        polyhedron: &Polyhedron,
        face: &[State],
        monitor: &mut Monitor<'_>,
    ) -> Result<(), Halt> {
        self.tangent_has_rows = face[polyhedron.n..].iter().any(|&state| state != State::Free);
        self.tangent_holds_anything = face.iter().any(|&state| state != State::Free);
        if self.tangent_has_rows && !self.kkt.factor(polyhedron, &Metric::EUCLIDEAN, face, monitor)? {
            return Err(Status::Stalled.into());
        }
        Ok(())
    }

    /// Replaces `v` by its projection, v − A'y on the free variables, and returns that y.
    #[inline]
    pub fn project_tangent(
        &mut self,
        polyhedron: &Polyhedron,
        face: &[State],
        v: &mut [f64],
        accuracy: Accuracy,
    ) -> &[f64] {
        if !self.tangent_holds_anything {
            refill(&mut self.scratch, polyhedron.m, 0.0);
            return &self.scratch;
        }
        self.project_onto_face(polyhedron, face, v, accuracy)
    }

    fn project_onto_face(
        &mut self,
        polyhedron: &Polyhedron,
        face: &[State],
        v: &mut [f64],
        accuracy: Accuracy,
    ) -> &[f64] {
        let n = polyhedron.n;
        if !self.tangent_has_rows {
            let entries = v[..n].iter_mut().zip(face);
            vectorized(
                n,
                #[inline(always)]
                || {
                    entries.for_each(|(v, &state)| {
                        *v = f64::from_bits(v.to_bits() & (-i64::from(state == State::Free)) as u64)
                    })
                },
            );
            refill(&mut self.scratch, polyhedron.m, 0.0);
            return &self.scratch;
        }
        copy(&v[..n], &mut self.rhs);
        self.rhs.resize(face.len(), 0.0);
        self.scratch.resize(face.len(), 0.0);
        self.kkt.solve_roughly(&self.rhs, &mut self.scratch);
        if accuracy != Accuracy::Estimate {
            let metric = &Metric::EUCLIDEAN;
            let norms = self.kkt.measure(polyhedron, metric, &self.rhs, &self.scratch);
            let (before, after) = (norm_inf(&self.rhs), norm_inf(&self.scratch[..n]));
            let goal = match accuracy {
                // Every step adds to the rows' misses, so each gets a small part of the tolerance.
                Accuracy::Step => Goal {
                    dual: 1e-4 * before,
                    primal: max(1e-14 * after, min(1e-2 * polyhedron.accuracy, 1e-10 * after)),
                },
                _ => Goal { dual: 1e-12 * before, primal: 1e-14 * after },
            };
            self.kkt.refine(polyhedron, metric, &self.rhs, &mut self.scratch, norms, goal);
        }
        v[..n].copy_from_slice(&self.scratch[..n]);
        &self.scratch[n..]
    }
}
