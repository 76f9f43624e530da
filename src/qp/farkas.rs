//! Farkas' certificate of an empty polyhedron: A'y + z = 0, while the multipliers times the sides
//! that their signs name add up to less than 0.

use crate::linalg::vector::{max, norm_inf};
use crate::problem::{ADMISSIBLE, Polyhedron};

/// Whether `y`, with z = −A'y, proves that no point is even admissible. `x` gives the size of the
/// points that rounding in A'y could hide.
pub fn proves_empty(polyhedron: &Polyhedron, x: &[f64], y: &[f64]) -> bool {
    let (n, largest) = (polyhedron.n, norm_inf(y));
    if largest == 0.0 {
        return false;
    }
    let named_side = |k: usize, w: f64| if w > 0.0 { polyhedron.upper[k] } else { polyhedron.lower[k] };
    let reach = 10.0 * polyhedron.size(x);
    let mut total = 0.0;
    for j in 0..n {
        let z = -polyhedron.columns.dot(j, y);
        let side = named_side(j, z);
        if side.is_finite() {
            total += z * side + 1e-15 * (z * side).abs();
        } else if z.abs() <= 1e-10 * largest {
            total += z.abs() * reach;
        } else {
            return false;
        }
    }
    for (k, &y) in (n..).zip(y).filter(|&(_, &y)| y != 0.0) {
        let side = named_side(k, y);
        let rounding = 1e-15 * max(side.abs(), polyhedron.rows.magnitude(k - n, x));
        total += y * side + y.abs() * (0.1 * ADMISSIBLE * polyhedron.base_tolerance(k, side) + rounding);
    }
    total < 0.0
}

/// Sets `certificate` to `y`, which proves emptiness, less its traces on other rows if it proves it without them.
pub fn tidy(polyhedron: &Polyhedron, x: &[f64], y: &[f64], certificate: &mut [f64]) {
    let trace = 1e-7 * norm_inf(y);
    certificate.iter_mut().zip(y).for_each(|(kept, &y)| *kept = if y.abs() > trace { y } else { 0.0 });
    if !proves_empty(polyhedron, x, certificate) {
        certificate.copy_from_slice(y);
    }
}
