//! Equilibration of A, in powers of two, so that scaling and unscaling are exact.
//!
//! Entry (i, j) is multiplied by `factors[n + i] · factors[j]`.

use crate::linalg::vector::{max, min, norm_inf, typical_magnitude};
use crate::problem::Polyhedron;

type Fine = std::ops::RangeInclusive<f64>;

/// Rescaling a variable also rescales f's curvature, so columns that are roughly right are left alone.
const FINE: Fine = 1.0 / 32.0..=32.0;
const EXTREME: f64 = (1u128 << 100) as f64;

/// The factors that equilibrate A, unless it is fine as it is. `x` is the start.
pub fn equilibrate(polyhedron: &Polyhedron, x: &[f64]) -> Option<Vec<f64>> {
    const WIDE_RANGE: f64 = 1e4;
    let magnitudes = polyhedron.rows.value.iter().map(|a| a.abs());
    let (least, most) = magnitudes.fold((f64::INFINITY, 0.0), |(least, most), a| (min(least, a), max(most, a)));
    if least >= *FINE.start() && most <= *FINE.end() {
        return None;
    }
    let mut factors = vec![1.0; polyhedron.n + polyhedron.m];
    if most > WIDE_RANGE * least {
        balance_logarithms(polyhedron, x, &mut factors);
    }
    balance_norms(polyhedron, |_| false, &mut factors);
    factors.iter().any(|&factor| factor != 1.0).then_some(factors)
}

/// Brings the largest entry of each row near 1, and then that of each column that is not `pinned`.
pub fn balance_norms(polyhedron: &Polyhedron, pinned: impl Fn(usize) -> bool, factors: &mut [f64]) {
    let Polyhedron { n, m, rows, columns, .. } = polyhedron;
    let (of_columns, of_rows) = factors.split_at_mut(*n);
    let balance = |line: &mut dyn Iterator<Item = (usize, f64)>, others: &[f64], own: &mut f64, fine: Fine| {
        let norm = line.fold(0.0, |norm, (k, a)| max(norm, a.abs() * others[k]));
        if norm > 0.0 && !fine.contains(&(norm * *own)) {
            *own = power_of_two(-norm.log2());
        }
    };
    for (i, factor) in of_rows.iter_mut().enumerate() {
        balance(&mut rows.line(i), of_columns, factor, 0.25..=4.0);
    }
    for (j, factor) in of_columns.iter_mut().enumerate().filter(|&(j, _)| *m > 0 && !pinned(j)) {
        balance(&mut columns.line(j), of_rows, factor, FINE);
    }
}

/// Curtis and Reid's scaling, which minimises the squares of the entries' logarithms. Unlike norms, it
/// undoes any choice of units, but for one factor in each connected block, which the data then fix.
/// It is used only if it explains most of the entries' spread: otherwise that is not due to units.
fn balance_logarithms(polyhedron: &Polyhedron, x: &[f64], factors: &mut [f64]) {
    const MOST_PASSES: usize = 30;
    let Polyhedron { n, rows, columns, .. } = polyhedron;
    // The exponent and the leading bits of a number are its logarithm to within 0.09.
    let log = |a: f64| (a.abs().to_bits() >> 32) as f64 / f64::from(1 << 20) - 1023.0;
    let mut exponents = vec![0.0; factors.len()];
    let spread = |exponents: &[f64]| -> f64 {
        rows.entries().map(|(i, j, a)| (log(a) + exponents[n + i] + exponents[j]).powi(2)).sum()
    };
    let mut by_rows_alone = 0.0;
    for pass in 0..MOST_PASSES {
        let mut change = 0.0;
        for (matrix, own, other) in [(rows, *n, 0), (columns, 0, *n)] {
            for line in (0..matrix.lines()).filter(|&line| !matrix.range(line).is_empty()) {
                let sum: f64 = matrix.line(line).map(|(k, a)| log(a) + exponents[other + k]).sum();
                let exponent = -sum / matrix.range(line).len() as f64;
                change = max(change, (exponent - std::mem::replace(&mut exponents[own + line], exponent)).abs());
            }
            if pass == 0 && own > 0 {
                by_rows_alone = spread(&exponents);
            }
        }
        if change < 0.2 {
            break;
        }
    }
    if spread(&exponents) >= 0.25 * by_rows_alone {
        return;
    }
    factors.iter_mut().zip(&exponents).for_each(|(factor, &exponent)| *factor = power_of_two(exponent));
    let data = |k: usize| {
        let given = [x.get(k).copied().unwrap_or(0.0), polyhedron.lower[k], polyhedron.upper[k]];
        given.into_iter().filter(|value| value.is_finite())
    };
    // Variables outside A keep the caller's units, so the blocks are brought to the same size.
    let target = Some(typical_magnitude((0..*n).flat_map(data))).filter(|&size| size > 0.0).unwrap_or(1.0);
    for block in polyhedron.blocks() {
        let unit = |k: usize| if k < *n { 1.0 / factors[k] } else { factors[k] };
        let size = typical_magnitude(block.iter().flat_map(|&k| data(k).map(move |value| value * unit(k))));
        if size > 0.0 {
            block.iter().for_each(|&k| factors[k] *= if k < *n { size / target } else { target / size });
        }
    }
}

pub fn power_of_two(exponent: f64) -> f64 {
    exponent.round().exp2().clamp(1.0 / EXTREME, EXTREME)
}

/// Scales the matrix by `factors`, and keeps account in the units. The sides are left to the caller.
pub fn apply(polyhedron: &mut Polyhedron, factors: &[f64]) {
    let Polyhedron { n, m, rows, columns, units, .. } = polyhedron;
    for (matrix, own, other) in [(rows, *n, 0), (columns, 0, *n)].into_iter().filter(|_| *m > 0) {
        for line in 0..matrix.lines() {
            for at in matrix.range(line) {
                matrix.value[at] *= factors[own + line] * factors[other + matrix.index[at] as usize];
            }
        }
    }
    units.resize(factors.len(), 1.0);
    for (k, (unit, factor)) in units.iter_mut().zip(factors).enumerate() {
        *unit *= if k < *n { 1.0 / factor } else { *factor };
    }
}

/// Whether no line's largest entry has drifted far from 1. New units would cost time, and spoil the warm multipliers.
pub fn is_still_balanced(scaled: &Polyhedron) -> bool {
    const DRIFTED: Fine = 1.0 / 256.0..=256.0;
    [&scaled.rows, &scaled.columns].into_iter().all(|matrix| {
        let mut lines = (0..matrix.lines()).map(|line| &matrix.value[matrix.range(line)]);
        lines.all(|line| norm_inf(line) == 0.0 || DRIFTED.contains(&norm_inf(line)))
    })
}
