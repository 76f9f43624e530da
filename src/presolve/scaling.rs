//! Equilibration of A, in powers of two, so that scaling and unscaling are exact.
//!
//! Entry (i, j) is multiplied by `factors[n + i] · factors[j]`.

use crate::linalg::sparse::{Compressed, fold_entries};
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
    let balance = |matrix: &Compressed, line: usize, others: &[f64], own: &mut f64, fine: Fine| {
        let norm = matrix.fold(line, 0.0, |norm, k, a| max(norm, a.abs() * others[k]));
        if norm > 0.0 && !fine.contains(&(norm * *own)) {
            *own = power_of_two(-norm.log2());
        }
    };
    for (i, factor) in of_rows.iter_mut().enumerate() {
        balance(rows, i, of_columns, factor, 0.25..=4.0);
    }
    for (j, factor) in of_columns.iter_mut().enumerate().filter(|&(j, _)| *m > 0 && !pinned(j)) {
        balance(columns, j, of_rows, factor, FINE);
    }
}

/// Curtis and Reid's scaling, which minimises the squares of the entries' logarithms. Unlike norms, it
/// undoes any choice of units, but for one factor in each connected block, which the data then fix.
/// It is used only if it explains most of the entries' spread: otherwise that is not due to units.
fn balance_logarithms(polyhedron: &Polyhedron, x: &[f64], factors: &mut [f64]) {
    const MOST_PASSES: usize = 30;
    let Polyhedron { n, m, rows, columns, .. } = polyhedron;
    let mut exponents = vec![0.0; factors.len()];
    let spread = |exponents: &[f64]| -> f64 {
        (0..*m).map(|i| rows.fold(i, 0.0, |sum, j, a| sum + (log(a) + exponents[n + i] + exponents[j]).powi(2))).sum()
    };
    let [row_logs, column_logs]: [Vec<f64>; 2] = [rows, columns]
        .map(|matrix| (0..matrix.lines()).map(|line| matrix.fold(line, 0.0, |sum, _, a| sum + log(a))).collect());
    let mut by_rows_alone = 0.0;
    for pass in 0..MOST_PASSES {
        let (of_columns, of_rows) = exponents.split_at_mut(*n);
        let change = center_lines(rows, &row_logs, of_columns, of_rows);
        if pass == 0 {
            by_rows_alone = spread(&exponents);
        }
        let (of_columns, of_rows) = exponents.split_at_mut(*n);
        if max(change, center_lines(columns, &column_logs, of_rows, of_columns)) < 0.2 {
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

/// The exponent and the leading bits of a number are its logarithm to within 0.09.
fn log(a: f64) -> f64 {
    f64::from((a.abs().to_bits() >> 32) as u32) / f64::from(1 << 20) - 1023.0
}

/// Sets each line's `own` exponent so that its scaled entries' logarithms sum to zero, where the unscaled ones sum to
/// `logs`. Returns the largest change.
fn center_lines(matrix: &Compressed, logs: &[f64], others: &[f64], own: &mut [f64]) -> f64 {
    let lines = matrix.each(0..own.len()).zip(logs).zip(own).filter(|(((index, _), _), _)| !index.is_empty());
    lines.fold(0.0, |change, (((index, value), &logs), own)| {
        let exponent = -fold_entries(index, value, logs, |sum, k, _| sum + others[k]) / index.len() as f64;
        max(change, (exponent - std::mem::replace(own, exponent)).abs())
    })
}

pub fn power_of_two(exponent: f64) -> f64 {
    exponent.round().exp2().clamp(1.0 / EXTREME, EXTREME)
}

/// Scales the matrix by `factors`, and keeps account in the units. The sides are left to the caller.
pub fn apply(polyhedron: &mut Polyhedron, factors: &[f64]) {
    let Polyhedron { n, m, rows, columns, units, .. } = polyhedron;
    for (matrix, own, other) in [(rows, *n, 0), (columns, 0, *n)].into_iter().filter(|_| *m > 0) {
        let (others, index, value) = (&factors[other..], &matrix.index[..], &mut matrix.value[..]);
        for (ends, factor) in matrix.start.windows(2).zip(&factors[own..]) {
            let line = ends[0] as usize..ends[1] as usize;
            value[line.clone()].iter_mut().zip(&index[line]).for_each(|(a, &k)| *a *= factor * others[k as usize]);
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
