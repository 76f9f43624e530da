//! Orthogonal projection onto the tangent space of a face, the paper's ZZ'.

use crate::Status;
use crate::kkt::{Goal, Kkt, Metric, State};
use crate::linalg::vector::{copy, max, min, norm_inf, refill, vectorized};
use crate::monitor::Monitor;
use crate::problem::Polyhedron;
use crate::recycle::recycles;
use crate::status::Halt;

/// What rounding leaves of the residual, relative to the vector before and after its projection.
const EXACT: Goal = Goal { dual: 1e-12, primal: 1e-14 };
/// What a step may leave. It need not be the shortest way to the face.
const STEP: Goal = Goal { dual: 1e-4, primal: 1e-10 };
/// Every step adds to the rows' violations, so each gets this part of the polyhedron's accuracy.
const SHARE_OF_ACCURACY: f64 = 1e-2;

/// One solve leaves a vector off the face by about 1e-11 of its size, and refinement takes that away.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Accuracy {
    Estimate,
    /// As a step, the vector must keep x on its rows.
    Step,
    Exact,
}

#[derive(Default)]
pub struct TangentSpace {
    /// Whether the face holds any constraint, and a row.
    holds_anything: bool,
    holds_rows: bool,
    rhs: Vec<f64>,
    solution: Vec<f64>,
}

recycles!(TangentSpace, keeping [rhs, solution], resetting [holds_anything, holds_rows]);

impl TangentSpace {
    pub fn enter(
        &mut self,
        polyhedron: &Polyhedron,
        face: &[State],
        kkt: &mut Kkt,
        monitor: &mut Monitor<'_>,
    ) -> Result<(), Halt> {
        self.holds_rows = face[polyhedron.n..].iter().any(|&state| state != State::Free);
        self.holds_anything = !polyhedron.is_unconstrained && face.iter().any(|&state| state != State::Free);
        if self.holds_rows && !kkt.factor(polyhedron, &Metric::EUCLIDEAN, face, monitor)? {
            return Err(Status::Stalled.into());
        }
        Ok(())
    }

    /// Replaces `v` by its projection, and returns the rows' multipliers.
    #[inline]
    pub fn project(
        &mut self,
        polyhedron: &Polyhedron,
        face: &[State],
        v: &mut [f64],
        accuracy: Accuracy,
        kkt: &mut Kkt,
    ) -> &[f64] {
        if self.holds_rows {
            return self.project_onto_rows(polyhedron, &mut v[..polyhedron.n], accuracy, kkt);
        }
        if self.holds_anything {
            zero_held(face, &mut v[..polyhedron.n]);
        }
        refill(&mut self.solution, polyhedron.m, 0.0);
        &self.solution
    }

    fn project_onto_rows(
        &mut self,
        polyhedron: &Polyhedron,
        v: &mut [f64],
        accuracy: Accuracy,
        kkt: &mut Kkt,
    ) -> &[f64] {
        let (n, metric) = (polyhedron.n, &Metric::EUCLIDEAN);
        copy(v, &mut self.rhs);
        self.rhs.resize(n + polyhedron.m, 0.0);
        self.solution.resize(n + polyhedron.m, 0.0);
        kkt.solve_roughly(&self.rhs, &mut self.solution);
        if accuracy != Accuracy::Estimate {
            let norms = kkt.measure(polyhedron, metric, &self.rhs, &self.solution);
            let (before, after) = (norm_inf(&self.rhs), polyhedron.norm_in_rows(&self.solution));
            let exact = Goal { dual: EXACT.dual * before, primal: EXACT.primal * after };
            let goal = match accuracy {
                Accuracy::Step => Goal {
                    dual: STEP.dual * before,
                    primal: max(exact.primal, min(SHARE_OF_ACCURACY * polyhedron.accuracy, STEP.primal * after)),
                },
                _ => exact,
            };
            kkt.refine(polyhedron, metric, &self.rhs, &mut self.solution, norms, goal);
        }
        v.copy_from_slice(&self.solution[..n]);
        &self.solution[n..]
    }
}

fn zero_held(face: &[State], v: &mut [f64]) {
    vectorized(
        v.len(),
        #[inline(always)]
        || {
            for (v, &state) in v.iter_mut().zip(face) {
                *v = f64::from_bits(v.to_bits() & (-i64::from(state == State::Free)) as u64);
            }
        },
    );
}
