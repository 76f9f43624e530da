//! How much each entry of the gradient changes across the size of x, and how much of it is rounding.
//!
//! The variation of entry j is √(|Hⱼⱼ| E) + Σₖ≠ⱼ |Hⱼₖ xₖ|, where E is the largest |Hₖₖ| xₖ² among j and the variables that
//! are off their bounds. E gives a size to a variable at zero, which has no relative accuracy. On the default tolerance
//! such a variable may leave 1e-22 E ungained, far below the rounding of f.

use super::ROUNDING;
use crate::linalg::sparse::{Compressed, as_run, fold_entries};
use crate::linalg::vector::{largest_marked, max, min, reduce, set_aside, vectorized};
use crate::problem::Polyhedron;
use crate::recycle::recycles;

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
    entries: Vec<Entry>,
}

recycles!(Sensitivity, keeping [entries], resetting []);

impl Sensitivity {
    pub fn reserve(&mut self, n: usize) {
        set_aside(&mut self.entries, n);
    }

    pub fn clear(&mut self) {
        self.entries.clear();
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
        polyhedron.threads.resize(&mut self.entries, diagonal.len(), Entry::default());
        let entries = self.entries.iter_mut().zip(diagonal.iter().zip(x));
        vectorized(
            diagonal.len(),
            #[inline(always)]
            move || {
                for (entry, (h, x)) in entries {
                    let root = h.abs().sqrt();
                    *entry = Entry {
                        variation: max((h * x).abs(), of_others * root),
                        rounding: ROUNDING * cancelled * root + f64::MIN_POSITIVE,
                    };
                }
            },
        );
        if let Some(lower) = lower.filter(|lower| lower.nnz() > 0) {
            let (entries, x) = (&mut self.entries[..diagonal.len()], &x[..diagonal.len()]);
            let has_long_lines = lower.has_long_lines();
            for (i, (&x_i, (index, value))) in x.iter().zip(lower.each(0..x.len())).enumerate() {
                if has_long_lines && let Some(run) = as_run(index) {
                    entries[i].variation += reduce([value, &x[run.clone()]], |[h, x]| (h * x).abs(), |a, b| a + b);
                    let others = entries[run].iter_mut().zip(value);
                    vectorized(
                        value.len(),
                        #[inline(always)]
                        move || others.for_each(|(entry, h)| entry.variation += (h * x_i).abs()),
                    );
                    continue;
                }
                entries[i].variation += fold_entries(index, value, 0.0, |sum, j, h| {
                    entries[j].variation += (h * x_i).abs();
                    sum + (h * x[j]).abs()
                });
            }
        }
        self.entries.iter_mut().for_each(|entry| entry.rounding += ROUNDING * entry.variation);
    }

    /// Takes in lower bounds on the variations.
    pub fn raise(&mut self, variations: impl Iterator<Item = f64>) {
        for (entry, variation) in self.entries.iter_mut().zip(variations) {
            entry.rounding += ROUNDING * max(0.0, variation - entry.variation);
            entry.variation = max(entry.variation, variation);
        }
    }

    /// Adds errors of the gradient. A NaN is one too large to judge by.
    pub fn add_errors(&mut self, error: impl Fn(usize) -> f64) {
        self.entries.iter_mut().enumerate().for_each(|(j, entry)| entry.rounding += error(j));
    }

    /// The same for a gradient by differences of f alone, whose `error` was measured.
    /// Its slope along a valley is known far better than a large variation suggests, so that counts up to `most`.
    pub fn allow_for_differences(&mut self, error: impl Fn(usize) -> f64, most: impl Fn(usize) -> f64) {
        /// Of a computed gradient's rounding, only that of x itself remains.
        const OF_ROUNDING: f64 = 0.1;
        for (j, Entry { variation, rounding }) in self.entries.iter_mut().enumerate() {
            (*variation, *rounding) = (min(*variation, most(j)), OF_ROUNDING * *rounding + error(j));
        }
    }

    /// Takes it from the scaling of `polyhedron` to the caller's units.
    pub fn restore(&mut self, polyhedron: &Polyhedron) {
        for (entry, unit) in self.entries.iter_mut().zip(&polyhedron.units) {
            *entry = Entry { variation: entry.variation * unit, rounding: entry.rounding * unit };
        }
    }

    /// The largest (|gⱼ| + variationⱼ) |xⱼ|.
    pub(super) fn largest_term(&self, g: &[f64], x: &[f64]) -> f64 {
        if self.entries.is_empty() {
            return reduce([g, x], |[g, x]| (g * x).abs(), max);
        }
        let terms = self.entries.iter().zip(g.iter().zip(x)).map(|(own, (g, x))| (g.abs() + own.variation) * x.abs());
        largest_marked(terms.map(|term| (term, term > 0.0)))
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(super) fn of(&self, j: usize) -> Entry {
        self.entries.get(j).copied().unwrap_or_default()
    }
}
