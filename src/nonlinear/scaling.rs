//! The units of the variables. The columns of A say little about them beside nonlinear rows, so they come from the
//! typical sizes, or from the data where those are far from 1.

use crate::Problem;
use crate::linalg::vector::{max, norm_inf};
use crate::presolve::Presolved;

/// A start above the first, or bounds that are both below the second, show a variable's size.
const LARGE: f64 = 1e3;
const SMALL: f64 = 1e-3;
/// A linear row whose largest entry is within this factor of 1 is left as it is.
const FINE_ROW: f64 = 1e3;

/// `presolved`, which is in the caller's units, in better ones. `None` if those will do.
pub fn rescaled(problem: &Problem<'_>, presolved: &Presolved, x: &[f64]) -> Option<Presolved> {
    let (original, rows) = (&problem.polyhedron, &problem.polyhedron.rows);
    let length = |j: usize| {
        let reach = max(original.lower[j].abs(), original.upper[j].abs());
        match problem.typical_sizes.get(j) {
            Some(&size) if size > 0.0 => size,
            _ if reach < SMALL && reach > 0.0 => reach,
            _ if x[j].abs() > LARGE => x[j].abs().min(reach).max(1.0),
            _ => 1.0,
        }
    };
    let is_fine = |i: usize| (1.0 / FINE_ROW..=FINE_ROW).contains(&norm_inf(&rows.value[rows.range(i)]));
    let is_needed = (0..x.len()).any(|j| length(j) != 1.0) || !(0..original.m).all(is_fine);
    is_needed.then(|| presolved.rescaled(&(0..x.len()).map(length).collect::<Vec<_>>(), x))
}
