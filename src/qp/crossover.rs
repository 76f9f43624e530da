//! From a point near the end of the central path to a face of the polyhedron.

use super::{Effort, Outcome, Qp, QpSolver, Step};
use crate::interior::Interior;
use crate::kkt::State;
use crate::linalg::vector::{norm_inf, subtract};
use crate::monitor::Monitor;
use crate::status::Halt;

/// Multipliers below this part of the gradient are as good as zero, whatever their signs.
const NEGLIGIBLE_MULTIPLIER: f64 = 1e-10;
/// A face that is wrong in more places than this is hardly ever mended, and each try costs a factor with a new structure.
const MOST_CHANGES: usize = 20;
/// The distances to a bound, relative to x, that are tried in turn for closing.
const SNAPS: [f64; 4] = [1e-8, 1e-10, 1e-12, 1e-14];
/// A variable that does not seem to be held must be this much nearer.
const SNAP_IF_FREE: f64 = 1e-3;

/// Tries to finish by the active set method, from the step's face. Where the solution is not unique, it is
/// the one nearest `point` and `y`.
pub fn cross_over(
    solver: &mut QpSolver,
    qp: &Qp<'_>,
    point: &[f64],
    y: &[f64],
    step: &mut Step,
    monitor: &mut Monitor<'_>,
) -> Result<bool, Halt> {
    let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
    let mut g = vec![0.0; n];
    qp.gradient_at(point, &mut step.solution[..n], &mut g);
    let release_above = NEGLIGIBLE_MULTIPLIER * norm_inf(&g);
    let nearby = Qp { x: point, g: &g, y, release_above, is_from_interior: true, ..*qp };
    if solver.exchange(&nearby, step, Effort { changes: MOST_CHANGES, ..Effort::BRIEF }, monitor)? != Outcome::Solved {
        return Ok(false);
    }
    for (j, d) in step.solution[..n].iter_mut().enumerate() {
        *d = if step.face[j] == State::Free { point[j] + *d } else { step.face[j].side(polyhedron, j) } - qp.x[j];
    }
    Ok(true)
}

/// Makes the step lead to `point`, the iterate within its bounds. Variables that are all but on their bounds of the step's face are put
/// there, as many as the rows' `violation` allows: left just inside, each would block a later step.
pub fn stop_inside(qp: &Qp<'_>, interior: &Interior, point: &[f64], violation: f64, step: &mut Step) {
    let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
    let mut snapped = point.to_vec();
    let is_snapped = SNAPS.into_iter().any(|fraction| {
        let reach = fraction * polyhedron.size(point);
        for (j, (to, &x)) in snapped[..n].iter_mut().zip(point).enumerate() {
            let bounds = [polyhedron.lower[j], polyhedron.upper[j]];
            let reach = if step.face[j] == State::Free { SNAP_IF_FREE * reach } else { reach };
            *to = bounds.into_iter().find(|bound| (bound - x).abs() <= reach).unwrap_or(x);
        }
        polyhedron.fill_rows(&mut snapped);
        polyhedron.violation(&snapped) <= violation
    });
    let point = if is_snapped { &snapped } else { point };
    subtract(point, qp.x, &mut step.solution[..n]);
    step.solution[n..].copy_from_slice(&interior.y);
}
