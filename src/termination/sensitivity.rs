//! How much each entry of the gradient changes across the size of x, and how much of it is rounding.
//!
//! The variation of entry j is √(|Hⱼⱼ| E) + Σₖ≠ⱼ |Hⱼₖ xₖ|, where E is the largest |Hₖₖ| xₖ² among j and the variables that
//! are off their bounds. E gives a size to a variable at zero, which has no relative accuracy. On the default tolerance
//! such a variable may leave 1e-22 E ungained, far below the rounding of f.

use super::ROUNDING;
use crate::linalg::mirrored::add_mirrored;
use crate::linalg::sparse::Compressed;
use crate::linalg::vector::{max, min, reduce, set_aside, update, vectorized};
use crate::problem::Polyhedron;
use crate::recycle::{Recycle, recycles};

/// The square of the rounding of terms of this size is the least number that there is.
const UNDERFLOW: f64 = f64::MIN_POSITIVE / (ROUNDING * ROUNDING);

#[derive(Debug, Clone, Copy, Default)]
pub struct Entry {
    pub variation: f64,
    /// NaN if the gradient's entry is not known well enough to be judged.
    pub rounding: f64,
}

/// Empty while nothing is known of H.
#[derive(Default)]
pub struct Sensitivity {
    variations: Vec<f64>,
    roundings: Vec<f64>,
}

recycles!(Sensitivity, keeping [variations, roundings], resetting []);

impl Sensitivity {
    pub fn reserve(&mut self, n: usize) {
        set_aside(&mut self.variations, n);
        set_aside(&mut self.roundings, n);
    }

    pub fn clear(&mut self) {
        self.recycle();
    }

    /// From the Hessian's `diagonal` at `x`, and its `lower` triangle if that is known. `f` is the value there.
    pub fn measure(
        &mut self,
        polyhedron: &Polyhedron,
        x: &[f64],
        f: f64,
        diagonal: &[f64],
        lower: Option<&Compressed>,
    ) {
        let energy = |[h, x, lower, upper]: [f64; 4]| if (lower < x) & (x < upper) { h.abs() * x * x } else { 0.0 };
        let energy = reduce([diagonal, x, &polyhedron.lower, &polyhedron.upper], energy, max);
        // A sum of squares with the value f has terms of this size in its gradient, for a curvature of 1.
        let (of_others, cancelled) = (energy.sqrt(), (energy + f.abs() + UNDERFLOW).sqrt());
        let (Self { variations, roundings }, n) = (self, diagonal.len());
        polyhedron.threads.resize(variations, n, 0.0);
        polyhedron.threads.resize(roundings, n, 0.0);
        let entries = variations.iter_mut().zip(roundings.iter_mut()).zip(diagonal.iter().zip(x));
        vectorized(
            n,
            #[inline(always)]
            move || {
                for ((variation, rounding), (h, x)) in entries {
                    let root = h.abs().sqrt();
                    *variation = max((h * x).abs(), of_others * root);
                    *rounding = ROUNDING * cancelled * root + f64::MIN_POSITIVE;
                }
            },
        );
        if let Some(lower) = lower {
            add_mirrored(lower, &x[..n], variations, |h, x| (h * x).abs());
        }
        update(roundings, [variations], |rounding, [variation]| rounding + ROUNDING * variation);
    }

    /// Takes in lower bounds on the variations.
    pub fn raise(&mut self, bounds: impl Iterator<Item = f64>) {
        for ((variation, rounding), bound) in self.entries_mut().zip(bounds) {
            *rounding += ROUNDING * max(0.0, bound - *variation);
            *variation = max(*variation, bound);
        }
    }

    /// Adds errors of the gradient. A NaN is one too large to judge by.
    pub fn add_errors(&mut self, error: impl Fn(usize) -> f64) {
        self.roundings.iter_mut().enumerate().for_each(|(j, rounding)| *rounding += error(j));
    }

    /// The same for a gradient by differences of f alone, whose `error` was measured.
    /// Its slope along a valley is known far better than a large variation suggests, so that counts up to `most`.
    pub fn allow_for_differences(&mut self, error: impl Fn(usize) -> f64, most: impl Fn(usize) -> f64) {
        /// Of a computed gradient's rounding, only that of x itself remains.
        const OF_ROUNDING: f64 = 0.1;
        for (j, (variation, rounding)) in self.entries_mut().enumerate() {
            (*variation, *rounding) = (min(*variation, most(j)), OF_ROUNDING * *rounding + error(j));
        }
    }

    /// Takes it from the scaling of `polyhedron` to the caller's units.
    pub fn restore(&mut self, polyhedron: &Polyhedron) {
        for ((variation, rounding), unit) in self.entries_mut().zip(&polyhedron.units) {
            (*variation, *rounding) = (*variation * unit, *rounding * unit);
        }
    }

    /// The largest (|gⱼ| + variationⱼ) |xⱼ|.
    pub(super) fn largest_term(&self, g: &[f64], x: &[f64]) -> f64 {
        match self.is_known() {
            true => reduce([g, x, &self.variations], |[g, x, variation]| (g.abs() + variation) * x.abs(), max),
            false => reduce([g, x], |[g, x]| (g * x).abs(), max),
        }
    }

    pub(super) fn is_known(&self) -> bool {
        !self.variations.is_empty()
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = Entry> {
        self.variations.iter().zip(&self.roundings).map(|(&variation, &rounding)| Entry { variation, rounding })
    }

    fn entries_mut(&mut self) -> impl Iterator<Item = (&mut f64, &mut f64)> {
        self.variations.iter_mut().zip(&mut self.roundings)
    }

    pub(super) fn variation(&self, j: usize) -> f64 {
        self.variations.get(j).copied().unwrap_or(0.0)
    }
}
