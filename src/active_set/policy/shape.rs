//! What the Hessian's entries tell of f's shape, without a factor.

use crate::active_set::Context;
use crate::active_set::parameters::is_large;
use crate::linalg::symmetric::Symmetric;
use crate::model::Model;

/// Whether the matrix with this `diagonal` and this entry is indefinite in the entry's two variables.
fn is_saddle(diagonal: &[f64], (i, j, h): (usize, usize, f64)) -> bool {
    h * h > (1.0 + 1e-13) * diagonal[i] * diagonal[j]
}

/// Whether f is concave in one variable, or in some direction of a pair.
pub fn is_plainly_indefinite(Symmetric { diagonal, lower }: &Symmetric) -> bool {
    diagonal.iter().any(|&h| h < 0.0) || lower.entries().any(|entry| is_saddle(diagonal, entry))
}

/// Whether a large f with coupled variables is concave in one of them, or in a pair that no row restrains.
pub fn is_plainly_concave(matrix: &Symmetric, model: &Model<'_>) -> bool {
    let (polyhedron, Symmetric { diagonal, lower }) = (model.polyhedron, matrix);
    let is_unrestrained = |i: usize, j: usize| polyhedron.is_loose(i) && !polyhedron.is_equality(j);
    let is_open_saddle = |(i, j, h): (usize, usize, f64)| {
        is_saddle(diagonal, (i, j, h)) && (is_unrestrained(i, j) || is_unrestrained(j, i))
    };
    let has_open_saddle = || polyhedron.m > 0 && !model.is_quadratic() && lower.entries().any(is_open_saddle);
    let is_coupled = polyhedron.m == 0 || !matrix.is_diagonal();
    is_large(polyhedron) && is_coupled && (diagonal.iter().any(|&h| h < 0.0) || has_open_saddle())
}

/// Whether f may be concave, but by so little that the linear program's vertex is at or near a minimiser.
pub fn is_nearly_linear(cx: &mut Context, model: &Model<'_>) -> bool {
    /// Across the size of x, the gradient changes by less than this part of itself.
    const CHANGE: f64 = 0.1;
    let (polyhedron, point) = (model.polyhedron, &cx.current.point);
    if polyhedron.m == 0 || !is_large(polyhedron) || model.is_quadratic() {
        return false;
    }
    let (least, norm) = cx.hessian.matrix.eigenvalue_bounds(|j| !polyhedron.is_equality(j), &mut cx.scratch);
    least < 0.0 && norm * polyhedron.size(&point.x) < CHANGE * polyhedron.unfixed_norm(&point.g)
}
