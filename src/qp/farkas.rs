//! Farkas' certificate of an empty polyhedron: A'y + z = 0, while the multipliers times the bounds
//! that their signs point at add up to less than 0.

use crate::linalg::vector::{max, norm_inf};
use crate::problem::Polyhedron;

/// An entry of A'y that no bound takes up must cancel to this part of its own terms. The certificate is then exact for
/// a matrix that differs from A by no more than that in any entry, whatever the units and however large x is.
pub const CANCELLATION: f64 = 1e-13;
/// The relative error of a term of the sum.
const ROUNDING: f64 = 1e-15;
/// An interior-point method leaves traces on rows that have no part in the proof. The entries of y below each of
/// these parts of the largest are dropped in turn, which finds the shortest proof first.
const TRACES: [f64; 5] = [1e-4, 1e-7, 1e-10, 1e-13, 0.0];
/// An entry of A'y that has cancelled to this part of its terms is taken to be meant as zero.
const POLISHABLE: f64 = 1e-7;
/// Polishing a certificate, or shortening it, may cost as much as this many products with A.
const MOST_PASSES: usize = 100;

/// If `y` less its traces proves that no point meets the rows to their tolerances, sets `certificate` to that.
pub fn find_certificate(polyhedron: &Polyhedron, y: &[f64], certificate: &mut [f64]) -> bool {
    let largest = norm_inf(y);
    let is_found = largest > 0.0
        && is_promising(polyhedron, y, largest)
        && TRACES.into_iter().any(|trace| {
            for (kept, &y) in certificate.iter_mut().zip(y) {
                *kept = if y.abs() > trace * largest { y } else { 0.0 };
            }
            proves_empty(polyhedron, certificate) || proves_empty_when_polished(polyhedron, certificate)
        });
    if is_found {
        drop_bystanders(polyhedron, certificate);
    }
    is_found
}

/// The iterates' own error can be more than a certificate may have. Cancels what is left of A'y, a column at a time, by
/// the least relative change of `y` (Kaczmarz's method).
fn proves_empty_when_polished(polyhedron: &Polyhedron, y: &mut [f64]) -> bool {
    let columns = &polyhedron.columns;
    let is_slight = |j: usize, y: &[f64]| columns.dot(j, y).abs() <= POLISHABLE * columns.magnitude(j, y);
    if !(0..polyhedron.n).all(|j| column_term(polyhedron, j, y).is_finite() || is_slight(j, y)) {
        return false;
    }
    let slight: Vec<usize> = (0..polyhedron.n).filter(|&j| columns.magnitude(j, y) > 0.0 && is_slight(j, y)).collect();
    for _ in 0..MOST_PASSES {
        let mut is_cancelled = true;
        for &j in &slight {
            let (left, squares) = (columns.dot(j, y), columns.line(j).map(|(i, a)| (a * y[i]).powi(2)).sum::<f64>());
            is_cancelled &= left.abs() <= 0.1 * CANCELLATION * columns.magnitude(j, y);
            columns.line(j).for_each(|(i, a)| y[i] -= left / squares * a * y[i] * y[i]);
        }
        if is_cancelled {
            break;
        }
    }
    proves_empty(polyhedron, y)
}

/// Drops each row without which the sum is no higher, so that the certificate names little but the conflict.
fn drop_bystanders(polyhedron: &Polyhedron, y: &mut [f64]) {
    let Polyhedron { n, m, rows, columns, .. } = polyhedron;
    let mut budget = MOST_PASSES * rows.nnz();
    for i in 0..*m {
        let work: usize = rows.line(i).map(|(j, _)| columns.range(j).len()).sum();
        if y[i] == 0.0 || work > budget {
            continue;
        }
        budget -= work;
        let of_columns = |y: &[f64]| rows.line(i).map(|(j, _)| column_term(polyhedron, j, y)).sum::<f64>();
        let with = of_columns(y) + row_term(polyhedron, n + i, y[i]);
        let entry = std::mem::take(&mut y[i]);
        if of_columns(y) > with {
            y[i] = entry;
        }
    }
}

/// The bound that a multiplier `w` of constraint `k` points at.
fn bound(polyhedron: &Polyhedron, k: usize, w: f64) -> f64 {
    if w > 0.0 { polyhedron.upper[k] } else { polyhedron.lower[k] }
}

/// A quick test, which nearly every y of a feasible problem fails.
fn is_promising(polyhedron: &Polyhedron, y: &[f64], largest: f64) -> bool {
    let n = polyhedron.n;
    let of_bounds = (0..n).map(|j| (j, -polyhedron.columns.dot(j, y)));
    let mut terms = of_bounds.chain((n..).zip(y.iter().copied())).map(|(k, w)| (w, bound(polyhedron, k, w)));
    let total = terms.try_fold(0.0, |total, (w, bound)| match bound.is_finite() {
        true => Some(total + w * bound),
        false => (w.abs() <= TRACES[1] * largest).then_some(total),
    });
    total.is_some_and(|total| total < 0.0)
}

/// Whether `y`, with z = −A'y, is a certificate.
fn proves_empty(polyhedron: &Polyhedron, y: &[f64]) -> bool {
    let of_columns = (0..polyhedron.n).map(|j| column_term(polyhedron, j, y));
    of_columns.chain((polyhedron.n..).zip(y).map(|(k, &y)| row_term(polyhedron, k, y))).sum::<f64>() < 0.0
}

/// Variable `j`'s part of the sum, rounded up. It is infinite if the bound that it needs is missing.
fn column_term(polyhedron: &Polyhedron, j: usize, y: &[f64]) -> f64 {
    let (z, terms) = (-polyhedron.columns.dot(j, y), polyhedron.columns.magnitude(j, y));
    let side = bound(polyhedron, j, z);
    if z.abs() <= CANCELLATION * terms { 0.0 } else { z * side + ROUNDING * terms * side.abs() }
}

/// The same for row `k`, with its tolerance.
fn row_term(polyhedron: &Polyhedron, k: usize, y: f64) -> f64 {
    let side = bound(polyhedron, k, y);
    if y == 0.0 { 0.0 } else { y * side + y.abs() * max(polyhedron.base_tolerance(k, side), ROUNDING * side.abs()) }
}
