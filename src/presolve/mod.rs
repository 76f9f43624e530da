//! From the caller's polyhedron to the one that the method works on, and back.
//!
//! The numbering never changes: a dropped row loses its sides, and a removed variable is fixed. So a
//! face, a set of multipliers and an ordering all stay meaningful when the bounds change.

mod conflict;
mod reductions;
mod scaling;
#[cfg(test)]
mod tests;
mod values;

pub use conflict::{Conflict, Ending};

use std::iter::empty;

use crate::linalg::threads::Threads;
use crate::linalg::vector::{max, min, reduce};
use crate::options::{Algorithm, Options};
use crate::problem::{Function, HOLDING, Polyhedron, ROW_TOLERANCE};
use crate::recycle::recycles;
use reductions::Reductions;

#[derive(Default, Clone)]
pub struct Presolved {
    pub polyhedron: Polyhedron,
    reductions: Reductions,
    was_scaled: bool,
    row_accuracy: f64,
}

recycles!(Presolved, keeping [polyhedron], resetting [reductions, was_scaled, row_accuracy]);

/// What the scaled matrix has in common with the last solve's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kept {
    Nothing,
    /// An ordering and a face still fit it, but a factor does not.
    Pattern,
    Matrix,
}

/// What presolve may do, and how closely the result's rows are to be met.
#[derive(Clone, Copy)]
pub struct Settings {
    pub row_tolerance: f64,
    pub row_accuracy: f64,
    pub reduce: bool,
    pub scale: bool,
    /// Keep the scaling of the last solve, if A has no entry outside its pattern.
    pub keep: bool,
    pub threads: Threads,
}

impl Settings {
    pub fn new(options: &Options, function: &Function<'_>) -> Self {
        let is_tuned = options.algorithm == Algorithm::Tuned;
        Self {
            row_tolerance: ROW_TOLERANCE,
            // A miss is noise in f, which must stay below what the last steps gain.
            row_accuracy: (if is_tuned { 1e-4 } else { 1e-6 } * options.tolerance).clamp(1e-12, 0.1 * ROW_TOLERANCE),
            // Differences cannot move a variable that a reduction has fixed, and its multiplier would be lost.
            reduce: is_tuned && function.has_gradient(),
            scale: is_tuned,
            keep: options.warm_start,
            threads: Threads::ONE,
        }
        .within(options.feasibility_tolerance)
    }

    /// The same, with rows that hold to `feasibility_tolerance` at least.
    pub fn within(self, feasibility_tolerance: f64) -> Self {
        let row_tolerance = min(self.row_tolerance, feasibility_tolerance / HOLDING);
        Self { row_tolerance, row_accuracy: min(self.row_accuracy, 0.1 * row_tolerance), ..self }
    }
}

impl Presolved {
    /// Takes up `original`, from the start `x`.
    pub fn update(&mut self, original: &Polyhedron, x: &[f64], settings: Settings) -> Kept {
        let scaled = &mut self.polyhedron;
        let may_keep = settings.keep && self.was_scaled == settings.scale;
        let mut kept = if may_keep { values::take(scaled, original) } else { Kept::Nothing };
        self.was_scaled = settings.scale;
        (scaled.n, scaled.m, scaled.row_tolerance) = (original.n, original.m, settings.row_tolerance);
        (self.row_accuracy, scaled.threads) = (settings.row_accuracy, settings.threads);
        self.reductions.clear(kept == Kept::Matrix);
        if original.m == 0 {
            (scaled.lower, scaled.upper) = (original.lower.clone(), original.upper.clone());
        } else {
            scaled.lower.set(&original.lower, empty());
            scaled.upper.set(&original.upper, empty());
            if settings.reduce {
                self.reductions.reduce(original, &mut scaled.lower, &mut scaled.upper);
            }
        }
        if kept == Kept::Nothing || (kept == Kept::Pattern && settings.scale && !scaling::is_still_balanced(scaled)) {
            if scaled.rows.nnz() != original.rows.nnz() {
                kept = Kept::Nothing;
            }
            scaled.rows.copy_from(&original.rows);
            scaled.columns.copy_from(&original.columns);
            scaled.units.clear();
            if let Some(factors) = settings.scale.then(|| scaling::equilibrate(scaled, x)).flatten() {
                scaling::apply(scaled, &factors);
            }
        }
        for sides in [&mut scaled.lower, &mut scaled.upper].into_iter().filter(|_| !scaled.units.is_empty()) {
            sides.iter_mut().zip(&scaled.units).for_each(|(side, unit)| *side *= unit);
        }
        scaled.is_unconstrained = scaled.m == 0
            && reduce(
                [&scaled.lower, &scaled.upper],
                |[lower, upper]| f64::from(lower.is_finite() | upper.is_finite()),
                max,
            ) == 0.0;
        scaled.set_length(length(scaled, x.iter().enumerate().map(|(j, x)| x * scaled.unit(j))), self.row_accuracy);
        kept
    }

    /// A copy in which variable j, now at `x[j]`, is measured in units of `lengths[j]`; 0 leaves the choice to A.
    pub fn rescaled(&self, lengths: &[f64], x: &[f64]) -> Self {
        let (mut copy, old) = (self.clone(), &self.polyhedron);
        let mut factors = vec![1.0; old.n + old.m];
        for (factor, &length) in factors.iter_mut().zip(lengths).filter(|&(_, &length)| length > 0.0) {
            *factor = scaling::power_of_two(length.log2());
        }
        scaling::balance_norms(old, |j| lengths[j] > 0.0, &mut factors);
        let new = &mut copy.polyhedron;
        scaling::apply(new, &factors);
        for sides in [&mut new.lower, &mut new.upper] {
            sides.iter_mut().zip(&new.units).enumerate().for_each(|(k, (side, unit))| *side *= unit / old.unit(k));
        }
        new.set_length(length(new, x[..old.n].iter().zip(&factors).map(|(x, factor)| x / factor)), self.row_accuracy);
        copy
    }

    /// Takes x or a direction from the caller's units to the method's.
    pub fn scale_point(&self, original: &[f64], scaled: &mut [f64]) {
        self.convert(original, scaled, |x, unit| x * unit);
    }

    /// Takes x or a direction back to the caller's units.
    pub fn restore_point(&self, scaled: &[f64], original: &mut [f64]) {
        self.convert(scaled, original, |x, unit| x / unit);
    }

    /// Takes a gradient back to the caller's units.
    pub fn restore_gradient(&self, scaled: &[f64], original: &mut [f64]) {
        self.convert(scaled, original, |g, unit| g * unit);
    }

    #[inline(always)]
    fn convert(&self, from: &[f64], to: &mut [f64], by_unit: impl Fn(f64, f64) -> f64) {
        let pairs = to.iter_mut().zip(from);
        match &self.polyhedron.units[..] {
            [] => pairs.for_each(|(to, from)| *to = *from),
            units => pairs.zip(units).for_each(|((to, &from), &unit)| *to = by_unit(from, unit)),
        }
    }

    /// Sets `w` = (z, y) for `original` from the method's `y`, at the caller's `x` and `g`. A bound that
    /// came from a row hands its multiplier back, unless `is_residual(j, z, distance)`.
    pub fn restore_multipliers(
        &self,
        original: &Polyhedron,
        x: &[f64],
        g: &[f64],
        y: &[f64],
        is_residual: impl Fn(usize, f64, f64) -> bool,
        w: &mut [f64],
    ) {
        let n = original.n;
        w[n..].iter_mut().zip(y).enumerate().for_each(|(i, (to, from))| *to = from * self.polyhedron.unit(n + i));
        let (z, y) = w.split_at_mut(n);
        crate::kkt::stationarity_residual(original, g, y, z);
        self.reductions.undo(original, x, is_residual, w);
    }
}

/// The size of the sides and of `x`, up to 1.
fn length(polyhedron: &Polyhedron, mut x: impl Iterator<Item = f64>) -> f64 {
    let of_sides = if polyhedron.is_unconstrained { 0.0 } else { polyhedron.largest_side() };
    let grow = |largest: f64, x: f64| (largest < 1.0).then(|| max(largest, x.abs()));
    let largest = x.try_fold(of_sides, grow).map_or(1.0, |largest| min(1.0, largest));
    if largest > 1e-100 { largest } else { 1.0 }
}
