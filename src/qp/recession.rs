//! The rays of a polyhedron along which a quadratic is linear, and the one among them on which it falls most steeply.

use super::{Outcome, Qp, QpSolver};
use crate::kkt::{Metric, find_face};
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{dot, max, norm_inf, scale};
use crate::monitor::Monitor;
use crate::problem::Polyhedron;
use crate::status::Halt;

/// A slope below this part of the gradient is the projection's own error, and so is such a part of the ray.
const NEGLIGIBLE: f64 = 1e-9;
/// The normal equations of a fit lose curvatures of 1e-16, along which 1e-8 of the linear terms is left as a slope.
const LEAST_SLOPE: f64 = 1e-6;
/// A ray must keep its rows far better than a step does.
const ROW_TOLERANCE: f64 = 1e-13;

/// Projects the negative of the gradient, which is `g` at `x`, on the cone of those rays. The result has a largest
/// entry of about 1, and is still to be checked.
pub fn steepest_ray(
    polyhedron: &Polyhedron,
    hessian: &Symmetric,
    [x, g]: [&[f64]; 2],
    monitor: &mut Monitor<'_>,
) -> Result<Option<Vec<f64>>, Halt> {
    let (mut cone, n) = (cone(polyhedron, hessian), polyhedron.n);
    let mut ray: Vec<f64> = (0..n).map(|j| if cone.is_equality(j) { 0.0 } else { -g[j] }).collect();
    // The first projection may be short, and so has few digits. The second is of its direction.
    for is_second in [false, true] {
        let (length, origin) = (norm_inf(&ray), vec![0.0; n + cone.m]);
        if length <= if is_second { NEGLIGIBLE } else { 0.0 } {
            return Ok(None);
        }
        scale(-1.0 / length, &mut ray);
        if is_second {
            (0..n).filter(|&j| ray[j].abs() < NEGLIGIBLE).for_each(|j| (cone.lower[j], cone.upper[j]) = (0.0, 0.0));
        }
        let (mut solver, mut step) = QpSolver::with_step(&cone);
        let mut guess: Vec<f64> = ray.iter().map(|g| -g).chain(origin[n..].iter().copied()).collect();
        cone.clip(&mut guess);
        find_face(&cone, &guess, &mut step.face);
        let qp = Qp { is_exacting: true, ..Qp::new(&cone, Metric::EUCLIDEAN, &origin, &ray, &origin[n..]) };
        match solver.solve(&qp, &mut step, monitor) {
            Ok(Outcome::Solved) => {}
            // The cone's factor is larger than the program's, which may do without it.
            Ok(_) | Err(Halt::OutOfMemory(_)) => return Ok(None),
            Err(halt) => return Err(halt),
        }
        guess[..n].copy_from_slice(&step.solution[..n]);
        cone.clip(&mut guess);
        ray.copy_from_slice(&guess[..n]);
    }
    let mut products = vec![0.0; n];
    hessian.times(x, &mut products);
    let linear_terms: f64 = (0..n).map(|j| ((g[j] - products[j]) * ray[j]).abs()).sum();
    Ok((norm_inf(&ray) > 0.5 && -dot(g, &ray) > LEAST_SLOPE * linear_terms).then_some(ray))
}

/// The polyhedron with its sides at zero, and with the rows of the Hessian as equations.
fn cone(polyhedron: &Polyhedron, hessian: &Symmetric) -> Polyhedron {
    let Polyhedron { n, m, .. } = *polyhedron;
    let off_diagonal =
        hessian.lower.entries().flat_map(|(i, j, h)| [(i, j, h), (j, i, h)]).filter(|entry| entry.2 != 0.0);
    let mut norms = vec![0.0; n];
    off_diagonal.clone().for_each(|(i, _, h)| norms[i] = max(norms[i], max(h.abs(), hessian.diagonal[i].abs())));
    let coupled: Vec<usize> = (0..n).filter(|&i| norms[i] > 0.0).collect();
    let of_hessian = off_diagonal.chain(coupled.iter().map(|&i| (i, i, hessian.diagonal[i])));
    let of_hessian = of_hessian.map(|(i, j, h)| (m + coupled.partition_point(|&row| row < i), j, h / norms[i]));
    let mut cone = polyhedron.with_matrix([n, m + coupled.len()], polyhedron.rows.entries().chain(of_hessian));
    for k in 0..cone.lower.len() {
        // A row of the Hessian that has only its diagonal entry is a bound.
        let is_zero = k >= n + m || (k < n && norms[k] == 0.0 && hessian.diagonal[k] != 0.0);
        let side = |sides: &[f64]| if is_zero || sides[k].is_finite() { 0.0 } else { sides[k] };
        (cone.lower[k], cone.upper[k]) = (side(&polyhedron.lower), side(&polyhedron.upper));
    }
    cone.row_tolerance = ROW_TOLERANCE;
    cone.set_length(1.0, 0.0);
    cone
}
