//! Where a finite difference may look: inside the bounds exactly, and on the rows to within 1e-6.

use crate::linalg::vector::{max, min};
use crate::problem::{ADMISSIBLE, Polyhedron};

/// How far row `k` may move from `x` either way, for a difference.
pub(crate) fn row_leeway(polyhedron: &Polyhedron, k: usize, x: &[f64]) -> f64 {
    let beyond = |side: f64| 2.0 * ADMISSIBLE * polyhedron.base_tolerance(k, side);
    let (lower, upper) = (polyhedron.lower[k], polyhedron.upper[k]);
    min(x[k] - lower + beyond(lower), upper - x[k] + beyond(upper))
}

/// Two offsets of variable `j` from `x` for a three-point formula, of about `relative_step` of its size.
pub(crate) fn stencil(polyhedron: &Polyhedron, j: usize, x: &[f64], relative_step: f64) -> Option<[f64; 2]> {
    let h = within_rows(polyhedron, j, x, relative_step * polyhedron.typical_size(x[j]));
    let room = min(x[j] - polyhedron.lower[j], polyhedron.upper[j] - x[j]);
    // Near a bound f may be singular, so the step shrinks with the distance while it can.
    within_bounds(polyhedron, j, x, if room >= h { max(min(h, 1e-3 * room), 1e-3 * h) } else { h })
}

/// Two offsets of at most `h`: on both sides if there is room, else on the roomier one. `None` if it cannot move.
pub(super) fn offsets(polyhedron: &Polyhedron, j: usize, x: &[f64], h: f64) -> Option<[f64; 2]> {
    within_bounds(polyhedron, j, x, within_rows(polyhedron, j, x, h))
}

fn within_rows(polyhedron: &Polyhedron, j: usize, x: &[f64], h: f64) -> f64 {
    if polyhedron.m == 0 {
        return h;
    }
    let allowed = polyhedron.columns.line(j).map(|(i, a)| row_leeway(polyhedron, polyhedron.n + i, x) / a.abs());
    // Below a few thousand roundings of x, a difference would be noise.
    max(allowed.fold(h, min), min(h, 1e-10 * x[j].abs()))
}

fn within_bounds(polyhedron: &Polyhedron, j: usize, x: &[f64], h: f64) -> Option<[f64; 2]> {
    let (below, above) = (x[j] - polyhedron.lower[j], polyhedron.upper[j] - x[j]);
    let offsets = match min(below, above) {
        room if room >= h => [-h, h],
        _ if above >= below => [0.5, 1.0].map(|part| part * min(h, above)),
        _ => [-0.5, -1.0].map(|part| part * min(h, below)),
    };
    let [a, b] = offsets.map(|offset| (x[j] + offset).clamp(polyhedron.lower[j], polyhedron.upper[j]) - x[j]);
    (a != 0.0 && b != 0.0 && a != b).then_some([a, b])
}

/// The derivative at 0 of the parabola with these changes at the two `offsets`.
pub(crate) fn slope([a, b]: [f64; 2], [change_a, change_b]: [f64; 2]) -> f64 {
    (change_a * (b / a) - change_b * (a / b)) / (b - a)
}

pub(crate) const CENTRAL_STEP: f64 = 6e-6;

#[cfg(test)]
mod tests {
    use super::row_leeway;
    use crate::{Layout, Problem};

    #[test]
    fn a_row_may_be_crossed_by_a_part_of_its_side_and_not_of_its_value() {
        let mut problem = Problem::new(1).unwrap();
        problem.set_constraints_dense(1, &[1.0], Layout::RowMajor, None, Some(&[0.0])).unwrap();
        let beyond = row_leeway(&problem.polyhedron, 1, &[-32.0, -32.0]) - 32.0;
        assert!((0.0..=1e-6).contains(&beyond), "{beyond}");
    }
}
