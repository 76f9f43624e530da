//! The stopping test: the only place that grants `OPTIMAL`. It sees one point, and nothing of the way there.
//!
//! With multipliers on active constraints alone, and r = g + A'y + z, the error is the largest of
//!
//! ```text
//! max(0, |rⱼ| − roundingⱼ) / (|gⱼ| + 1e-3 (|A|'|y|)ⱼ + 1e-5 variationⱼ)
//! ```
//!
//! Each variable is judged by its own terms, so no unit, constant or other variable's cost changes it.
//! [`Sensitivity`] has the variation, and the rounding that comes through H.

mod blocks;
mod sensitivity;
#[cfg(test)]
mod tests;

pub use sensitivity::Sensitivity;

use blocks::{Blocks, Forces};
use sensitivity::Entry;

use crate::Status;
use crate::linalg::sparse::fold_entries;
use crate::linalg::threads::Threads;
use crate::linalg::vector::{max, min, set_aside, vectorized};
use crate::problem::Polyhedron;
use crate::recycle::recycles;

/// The rows' terms may cancel each other, and be far larger than the slope that they leave.
const OF_ROW_TERMS: f64 = 1e-3;
/// x may be far larger than the scale on which f varies, as a date is, or lie in a long narrow valley.
pub const OF_VARIATION: f64 = 1e-5;
/// The relative error of a computed sum.
const ROUNDING: f64 = 1e-14;
/// A constraint is active within this part of its terms: for a row, and for a variable's own value.
const ACTIVE_ROW: f64 = 1e-8;
const ACTIVE_BOUND: f64 = 1e-9;
/// Beyond rounding, its slack times its multiplier must also be below this part of f's largest term. Beside a
/// coefficient of 1e6, a slack that is tiny for its row can hide the whole way to the minimiser.
const GAP: f64 = 1e-7;
/// A multiplier whose row is worth less than this part of that is what refinement has left of a zero.
const TRACE: f64 = 1e-14;
/// A variable passes these parts of its slope and of its variation on to the multipliers of its block.
const PASSED_ON: [f64; 2] = [1e-13, 1e-11];
/// A slope above this part of its variation is no error in x.
const REAL_SLOPE: f64 = 1e-3;

/// A point to be judged. The rows may be a linearisation.
pub struct Candidate<'a> {
    pub polyhedron: &'a Polyhedron,
    /// x, then the rows' values.
    pub x: &'a [f64],
    pub g: &'a [f64],
    /// Whether the rows hold as tightly as their data allow.
    pub rows_hold: bool,
    /// For each row, a value that is neither large nor small for it. It stands in where all the row's terms vanish.
    pub row_size: &'a dyn Fn(usize) -> f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Verdict {
    pub error: f64,
    /// The largest |rⱼ| / max(1, |gⱼ| + (|A|'|y|)ⱼ), which a caller can check without H. It has no say in the verdict.
    pub plain_error: f64,
    is_optimal: bool,
}

impl Verdict {
    pub fn is_optimal(self) -> bool {
        self.is_optimal
    }

    /// The refusal of a point whose plain error no curvature excuses.
    pub fn without_curvature(self) -> Self {
        Self { error: max(self.error, self.plain_error), is_optimal: false, ..self }
    }

    /// The status of a solve that can go no further than the point judged.
    pub fn status(self) -> Status {
        if self.is_optimal { Status::Optimal } else { Status::Stalled }
    }
}

/// What the rows contribute to one variable's condition.
#[derive(Clone, Copy, Default)]
struct RowTerms {
    /// Σ aᵢⱼ yᵢ, and Σ |aᵢⱼ yᵢ|.
    sum: f64,
    magnitude: f64,
    /// Σ |yᵢ| times the size of row i: what they are worth, in the unit of f.
    worth: f64,
    /// The largest |aᵢⱼ| over its row's size.
    weight: f64,
    rounding: f64,
}

#[derive(Default)]
pub struct StoppingTest {
    /// At the candidate, in its units. Left unknown, it makes the test stricter.
    pub sensitivity: Sensitivity,
    terms: Vec<RowTerms>,
    blocks: Blocks,
    threads: Threads,
}

recycles!(StoppingTest, keeping [sensitivity, terms, blocks], resetting [threads]);

impl StoppingTest {
    /// Sets memory aside, so that no test allocates.
    pub fn reserve(&mut self, polyhedron: &Polyhedron) {
        self.threads = polyhedron.threads;
        self.sensitivity.reserve(polyhedron.n);
        if polyhedron.m > 0 {
            set_aside(&mut self.terms, polyhedron.n);
            self.blocks.reserve(polyhedron.n);
        }
    }

    /// Judges `candidate` with the y in `w` = (z, y). Leaves in `w` the multipliers that it used: those of the
    /// active constraints, with the right sign.
    pub fn judge(&mut self, candidate: &Candidate<'_>, w: &mut [f64], tolerance: f64) -> Verdict {
        let (z, y) = w.split_at_mut(candidate.polyhedron.n);
        let gap = GAP * self.sensitivity.largest_term(candidate.g, candidate.x);
        self.gather_rows(candidate, gap, y);
        let (mut error, plain_error) = self.errors(candidate, gap, z);
        if error > tolerance && !y.is_empty() {
            self.allow_for_multipliers(candidate, y);
            error = self.errors(candidate, gap, z).0;
        }
        Verdict { error, plain_error, is_optimal: error <= tolerance && candidate.rows_hold }
    }

    fn gather_rows(&mut self, &Candidate { polyhedron, x, row_size, .. }: &Candidate<'_>, gap: f64, y: &mut [f64]) {
        self.terms.clear();
        self.threads.resize(&mut self.terms, if y.is_empty() { 0 } else { polyhedron.n }, RowTerms::default());
        for (i, y) in y.iter_mut().enumerate().filter(|(_, y)| **y != 0.0) {
            let (k, magnitude) = (polyhedron.n + i, polyhedron.rows.magnitude(i, x));
            let slack = if *y > 0.0 { polyhedron.upper[k] - x[k] } else { x[k] - polyhedron.lower[k] };
            let size = max(max(magnitude, x[k].abs()), row_size(i));
            let is_active = slack <= ROUNDING * size || (slack <= ACTIVE_ROW * size && slack * y.abs() <= gap);
            if !(is_active || polyhedron.is_equality(k)) || y.abs() * size < TRACE * gap {
                *y = 0.0;
            }
            let (y, (index, value), terms) = (*y, polyhedron.rows.parts(i), &mut self.terms[..]);
            fold_entries(index, value, (), |(), j, a| {
                if a != 0.0 {
                    let RowTerms { sum, magnitude, worth, .. } = &mut terms[j];
                    (*sum, *magnitude, *worth) = (*sum + a * y, *magnitude + (a * y).abs(), *worth + y.abs() * size);
                }
            });
        }
    }

    /// A variable whose terms should all vanish is left with the multipliers' rounding, and nothing to compare it with.
    fn allow_for_multipliers(&mut self, &Candidate { polyhedron, x, g, row_size, .. }: &Candidate<'_>, y: &[f64]) {
        let Self { sensitivity, terms, blocks, .. } = self;
        let entries = |i: usize| polyhedron.rows.line(i).filter(|&(j, a)| a != 0.0 && !polyhedron.is_equality(j));
        blocks.reset(polyhedron.n);
        for (i, y) in y.iter().enumerate() {
            let Some((first, _)) = entries(i).next() else { continue };
            let size = row_size(i);
            blocks.add(first, Forces { largest: y.abs() * size, ..Forces::default() });
            for (j, a) in entries(i) {
                blocks.join(first, j);
                terms[j].weight = max(terms[j].weight, a.abs() / size);
            }
        }
        for (j, own) in terms.iter().enumerate().filter(|(_, own)| own.weight > 0.0) {
            let (slope, variation) = (g[j].abs(), sensitivity.variation(j));
            let is_inside = polyhedron.lower[j] < x[j] && x[j] < polyhedron.upper[j];
            let passed_on = (PASSED_ON[0] * slope + PASSED_ON[1] * variation) / own.weight;
            blocks.add(j, Forces { largest: 0.0, passed_on, are_needed: is_inside && slope > REAL_SLOPE * variation });
        }
        for (i, y) in y.iter().enumerate().filter(|(_, y)| **y != 0.0) {
            let Some((first, _)) = entries(i).next() else { continue };
            let error = min(y.abs(), blocks.error(first) / row_size(i));
            entries(i).for_each(|(j, a)| terms[j].rounding += a.abs() * error);
        }
    }

    /// Sets `z`, and returns the error and the plain one.
    fn errors(&self, candidate: &Candidate<'_>, gap: f64, z: &mut [f64]) -> (f64, f64) {
        // A pass of its own for each usual case has no branch, and vectorizes.
        let (terms, entries) = (self.terms.iter().copied(), self.sensitivity.entries());
        match (self.terms.is_empty(), !self.sensitivity.is_known()) {
            (false, false) => errors(candidate, gap, z, terms.zip(entries)),
            (false, true) => errors(candidate, gap, z, terms.map(|terms| (terms, Entry::default()))),
            (true, false) => errors(candidate, gap, z, entries.map(|entry| (RowTerms::default(), entry))),
            (true, true) => errors(candidate, gap, z, (0..candidate.polyhedron.n).map(|_| Default::default())),
        }
    }
}

/// [`StoppingTest::errors`], given what is known `of_each` variable.
#[inline(always)]
fn errors(
    &Candidate { polyhedron, x, g, .. }: &Candidate<'_>,
    gap: f64,
    z: &mut [f64],
    of_each: impl Iterator<Item = (RowTerms, Entry)>,
) -> (f64, f64) {
    vectorized(
        z.len(),
        #[inline(always)]
        move || {
            // Nonnegative numbers order as their bits do, and a maximum of integers vectorizes.
            let (mut error, mut plain_error) = (0i64, 0i64);
            let variables = z.iter_mut().zip(x.iter().zip(g)).zip(polyhedron.lower.iter().zip(polyhedron.upper.iter()));
            for (((z, (x, g)), (lower, upper)), (rows, own)) in variables.zip(of_each) {
                let (residual, magnitude) = (g + rows.sum, g.abs() + rows.magnitude);
                let (below, above) = (x - lower, upper - x);
                let distance = if residual < 0.0 { above } else { below };
                let is_near = (distance <= ACTIVE_BOUND * x.abs()) | (distance * magnitude < ACTIVE_BOUND * rows.worth);
                let is_active = (distance <= ROUNDING * x.abs()) | (is_near & (distance * residual.abs() <= gap));
                *z = if is_active { -residual } else { 0.0 };
                let excess = (residual + *z).abs() - (ROUNDING * magnitude + rows.rounding + own.rounding);
                let scale = g.abs() + OF_ROW_TERMS * rows.magnitude + OF_VARIATION * own.variation;
                error = error.max(if excess <= 0.0 { 0 } else { min(f64::INFINITY, excess / scale).to_bits() as i64 });
                plain_error = plain_error.max(max(0.0, (residual + *z).abs() / max(1.0, magnitude)).to_bits() as i64);
            }
            (f64::from_bits(error as u64), f64::from_bits(plain_error as u64))
        },
    )
}
