//! A feasible point well inside the polyhedron, near a given one: roughly the minimiser of
//! ‖x − near‖²/2 − μ Σ ln(slack), for a μ that keeps slacks about as large as the variables.

use super::{Qp, QpSolver, Step};
use crate::interior::{Interior, System};
use crate::kkt::{Goal, Kkt, Metric};
use crate::linalg::vector::{all_finite, max, min, typical_magnitude};
use crate::monitor::Monitor;
use crate::problem::{ADMISSIBLE, Polyhedron};
use crate::status::Halt;

const MOST_STEPS: usize = 40;
/// Entries of x below this part of the largest are taken for zeros, which say nothing of its scale.
const ZERO: f64 = 1e-6;
/// The primal residual, relative to x, at which the point is tested, and the one that each solve aims at.
const FEASIBLE: f64 = 1e-10;
const SOLVE_ACCURACY: f64 = 1e-12;
/// A slack within this many primal residuals of zero has been vanishing along with them.
const THIN: f64 = 1e3;
/// The directions need not be accurate in the distance to `near`.
const DUAL_FORCING: f64 = 1e-3;
const TO_BOUNDARY: f64 = 0.99;

/// How far inside to go.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// The first point that is feasible and off the boundary.
    Shallow,
    /// A few more steps, towards the analytic centre.
    Deep,
}

/// Starts `interior` at the projection of `near` on the equalities, and returns the size that slacks should have.
pub fn start(
    solver: &mut QpSolver,
    interior: &mut Interior,
    polyhedron: &Polyhedron,
    near: &[f64],
    step: &mut Step,
    monitor: &mut Monitor<'_>,
) -> Result<f64, Halt> {
    let n = polyhedron.n;
    interior.start(polyhedron, near, &[], 0.0);
    step.face.copy_from_slice(interior.held());
    solver.solve_on_face(&Qp::new(polyhedron, Metric::EUCLIDEAN, near, &vec![0.0; n], &interior.y), step, monitor)?;
    interior.x[..n].iter_mut().zip(&step.solution).for_each(|(x, d)| *x += d);
    polyhedron.fill_rows(&mut interior.x);
    let size = polyhedron.size(&interior.x);
    let typical = typical_magnitude(interior.x[..n].iter().copied().filter(|x| x.abs() > ZERO * size));
    Ok(max(polyhedron.overshoot(&interior.x), if typical > 0.0 { typical } else { 0.1 * size }))
}

/// Steps until `interior` stands at a feasible point, and says whether it does.
pub fn approach(
    kkt: &mut Kkt,
    interior: &mut Interior,
    polyhedron: &Polyhedron,
    near: &[f64],
    margin: f64,
    depth: Depth,
    monitor: &mut Monitor<'_>,
) -> Result<bool, Halt> {
    let (size, metric) = (polyhedron.size(&interior.x), Metric::EUCLIDEAN);
    let (weight, least_steps) = if depth == Depth::Deep { (50.0, 4) } else { (1.0, 0) };
    let (first_mu, mut g) = (weight * margin * margin, vec![0.0; polyhedron.n]);
    interior.center(polyhedron, margin, first_mu);
    for steps in 0..MOST_STEPS {
        g.iter_mut().zip(interior.x.iter().zip(near)).for_each(|(g, (x, near))| *g = x - near);
        let residuals = interior.measure(polyhedron, &g);
        if !all_finite(&interior.x) {
            break;
        }
        if residuals.primal <= FEASIBLE * size && steps >= least_steps {
            interior.hold_thin_sides(polyhedron, THIN * residuals.primal);
            polyhedron.clip(&mut interior.x);
            if polyhedron.violation(&interior.x) <= 0.1 * ADMISSIBLE {
                return Ok(true);
            }
        }
        if !interior.factor(polyhedron, &metric, kkt, monitor)? {
            break;
        }
        let goal = Goal { dual: DUAL_FORCING * (residuals.dual + margin), primal: SOLVE_ACCURACY * polyhedron.length };
        let mu = if steps < least_steps { first_mu } else { 0.5 * min(residuals.mu, first_mu) };
        let direction = interior.mehrotra(&mut System { polyhedron, metric, kkt }, goal, |_| mu);
        interior.advance(polyhedron, direction.to_boundary.capped(TO_BOUNDARY));
    }
    Ok(false)
}
