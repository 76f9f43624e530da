//! Dependent rows that disagree by a rounding get multipliers of that disagreement over ε, which cancel in A'y.

use super::{Qp, Step};
use crate::kkt::{Goal, Kkt, State};
use crate::linalg::vector::{axpy, max, min, norm_inf};

/// Multipliers are suspect when they are this many times the forces that they balance.
const INFLATED: f64 = 100.0;
/// The least multipliers are solved for to this part of those forces, and may change a residual by this part.
const ACCURACY: f64 = 1e-12;
const NEGLIGIBLE: f64 = 1e-9;
/// The error of A'y, relative to y.
const ROUNDING: f64 = 1e-13;

/// Moves the multipliers of the face just solved towards the least that balance the same `gradient`, as far as their
/// signs allow.
pub fn shrink(qp: &Qp<'_>, step: &mut Step, kkt: &mut Kkt, gradient: f64) {
    let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
    let (d, y) = step.solution.split_at_mut(n);
    let is_violated = |k: usize| step.face[k] != State::Free && kkt.residual[k].abs() > polyhedron.accuracy;
    if !(n..n + y.len()).any(is_violated) {
        return;
    }
    let (force, largest) = (gradient + qp.metric.scale * norm_inf(d), norm_inf(y));
    if largest <= INFLATED * force {
        return;
    }
    let z = kkt.residual[..n].to_vec();
    let change = change_to_least(qp, y, kkt, ACCURACY * force);
    let (mut fraction, negligible) = (1.0, NEGLIGIBLE * force + ROUNDING * largest);
    for (k, (w, &change)) in z.iter().chain(&*y).zip(&change).enumerate() {
        if step.face[k] == State::Free && change.abs() > negligible {
            return;
        } else if step.face[k].sign() * change < -negligible && !qp.is_locked(k) {
            fraction = min(fraction, max(0.0, -w / change));
        }
    }
    axpy(fraction, &change[n..], y);
}

/// The change of z and of `y` that leaves the least y with the same A'y on the free variables.
fn change_to_least(qp: &Qp<'_>, y: &[f64], kkt: &mut Kkt, goal: f64) -> Vec<f64> {
    let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
    let (mut rhs, mut solution) = (vec![0.0; n + y.len()], vec![0.0; n + y.len()]);
    // The solution for the right side −A'y is a step of 0, with minus those multipliers.
    polyhedron.rows.subtract_lines(y, &mut rhs);
    kkt.solve_roughly(&rhs, &mut solution);
    let norms = kkt.measure(polyhedron, &qp.metric, &rhs, &solution);
    kkt.refine(polyhedron, &qp.metric, &rhs, &mut solution, norms, Goal { dual: goal, primal: 0.0 });
    let (of_z, of_y) = solution.split_at_mut(n);
    of_y.iter_mut().zip(y).for_each(|(change, y)| *change = -*change - y);
    of_z.fill(0.0);
    polyhedron.rows.subtract_lines(of_y, of_z);
    solution
}
