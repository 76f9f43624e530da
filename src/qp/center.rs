//! A feasible point well inside the polyhedron, near a given one.

use super::interior::Lengths;
use super::{Qp, QpSolver, Step};
use crate::kkt::{Goal, Metric};
use crate::linalg::vector::{all_finite, max, min, typical_magnitude};
use crate::monitor::Monitor;
use crate::problem::{ADMISSIBLE, Polyhedron};
use crate::status::Halt;

/// How far inside to go.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// The first point that is feasible and off the boundary.
    Shallow,
    /// A few more steps, towards the analytic centre.
    Deep,
}

impl QpSolver {
    /// Approaches the minimiser of ‖x − `near`‖²/2 − μ Σ ln(slack), for a μ that keeps slacks about as
    /// large as the variables. On success `point` is feasible, and the interior-point state stands at it.
    pub fn find_interior_point(
        &mut self,
        polyhedron: &Polyhedron,
        near: &[f64],
        depth: Depth,
        point: &mut [f64],
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<bool, Halt> {
        const MOST_STEPS: usize = 40;
        self.with_interior(|qp_solver, interior| {
            let (n, metric) = (polyhedron.n, Metric::EUCLIDEAN);
            let mut g = vec![0.0; n];
            interior.start(polyhedron, near, &[], 0.0);
            step.face.copy_from_slice(interior.held());
            let on_equalities = Qp::new(polyhedron, metric, near, &g, &interior.y);
            qp_solver.solve_on_face(&on_equalities, step, monitor)?;
            interior.x[..n].iter_mut().zip(&step.solution).for_each(|(x, d)| *x += d);
            polyhedron.fill_rows(&mut interior.x);
            let size = polyhedron.size(&interior.x);
            let typical = typical_magnitude(interior.x[..n].iter().copied().filter(|x| x.abs() > 1e-6 * size));
            let margin = max(interior.overshoot(polyhedron), if typical > 0.0 { typical } else { 0.1 * size });
            let (weight, least_steps) = if depth == Depth::Deep { (50.0, 4) } else { (1.0, 0) };
            interior.center(polyhedron, margin, weight * margin * margin);
            for steps in 0..MOST_STEPS {
                g.iter_mut().zip(interior.x.iter().zip(near)).for_each(|(g, (x, near))| *g = x - near);
                let residuals = interior.measure(polyhedron, &g);
                if !all_finite(&interior.x) {
                    break;
                }
                if residuals.primal <= 1e-10 * size && steps >= least_steps {
                    interior.hold_thin_sides(polyhedron, 1e3 * residuals.primal);
                    polyhedron.clip(&mut interior.x);
                    point.copy_from_slice(&interior.x);
                    if polyhedron.violation(point) <= 0.1 * ADMISSIBLE {
                        return Ok(true);
                    }
                }
                if !interior.factor(polyhedron, &metric, &mut qp_solver.kkt, monitor)? {
                    break;
                }
                let (_, affine) = interior.predict(polyhedron, &metric, &mut qp_solver.kkt);
                let goal = Goal { dual: 1e-3 * (residuals.dual + margin), primal: 1e-12 * polyhedron.length };
                let second_order = min(1.0, 10.0 * min(affine.primal, affine.dual)).powi(2);
                let mu = if steps < least_steps {
                    weight * margin * margin
                } else {
                    0.5 * min(residuals.mu, weight * margin * margin)
                };
                let lengths = interior.correct(polyhedron, &metric, &mut qp_solver.kkt, mu, second_order, goal);
                let Lengths { primal, dual } = lengths.capped(0.99);
                interior.advance(polyhedron, Lengths { primal, dual });
            }
            Ok(false)
        })
    }
}
