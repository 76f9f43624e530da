//! The stopping test: the only place that grants `OPTIMAL`. It sees one point, and nothing of the way there.
//!
//! With multipliers on active constraints alone, and r = g + A'y + z, the error is the largest of
//!
//! ```text
//! max(0, |rⱼ| − roundingⱼ) / (|gⱼ| + κ (|A|'|y| + |H| s)ⱼ)
//! ```
//!
//! Each variable is judged by its own terms, so no unit, constant or other variable's cost changes it.
//! [`Sensitivity`] has s, and the rounding that comes through H.

mod sensitivity;

pub use sensitivity::Sensitivity;

use crate::Status;
use crate::linalg::vector::{max, min};
use crate::problem::Polyhedron;
use crate::recycle::recycles;

/// κ. Terms that cancel each other can be far larger than the slope that they leave, so they count for little.
const CANCELLING: f64 = 1e-3;
/// The relative error of a computed sum.
const ROUNDING: f64 = 1e-14;
/// Multipliers come from one linear system, and each has an error of this part of the largest in its block.
const MULTIPLIER_ROUNDING: f64 = 1e-13;
/// A constraint is active within this part of its terms: for a row, and for a variable's own value.
const ACTIVE_ROW: f64 = 1e-8;
const ACTIVE_BOUND: f64 = 1e-9;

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
    is_optimal: bool,
}

impl Verdict {
    pub fn is_optimal(self) -> bool {
        self.is_optimal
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
    /// Σ |yᵢ| (|A||x|)ᵢ over its rows: what they are worth, in the unit of f.
    worth: f64,
    rounding: f64,
}

#[derive(Default)]
pub struct StoppingTest {
    /// At the candidate, in its units. Left unknown, it makes the test stricter.
    pub sensitivity: Sensitivity,
    terms: Vec<RowTerms>,
}

recycles!(StoppingTest, keeping [sensitivity, terms], resetting []);

impl StoppingTest {
    /// Judges `candidate` with the y in `w` = (z, y). Leaves in `w` the multipliers that it used: those of the
    /// active constraints, with the right sign.
    pub fn judge(&mut self, candidate: &Candidate<'_>, w: &mut [f64], tolerance: f64) -> Verdict {
        let (z, y) = w.split_at_mut(candidate.polyhedron.n);
        self.gather_rows(candidate, y);
        let mut error = self.error(candidate, z);
        if error > tolerance && y.iter().any(|&y| y != 0.0) {
            self.allow_for_multipliers(candidate, y);
            error = self.error(candidate, z);
        }
        Verdict { error, is_optimal: error <= tolerance && candidate.rows_hold }
    }

    fn gather_rows(&mut self, &Candidate { polyhedron, x, row_size, .. }: &Candidate<'_>, y: &mut [f64]) {
        self.terms.clear();
        self.terms.resize(if y.is_empty() { 0 } else { polyhedron.n }, RowTerms::default());
        for (i, y) in y.iter_mut().enumerate().filter(|(_, y)| **y != 0.0) {
            let (k, magnitude) = (polyhedron.n + i, polyhedron.rows.magnitude(i, x));
            let slack = if *y > 0.0 { polyhedron.upper[k] - x[k] } else { x[k] - polyhedron.lower[k] };
            if !polyhedron.is_equality(k) && slack > ACTIVE_ROW * max(max(magnitude, x[k].abs()), row_size(i)) {
                *y = 0.0;
            }
            for (j, a) in polyhedron.rows.line(i).filter(|&(_, a)| a != 0.0) {
                let terms = &mut self.terms[j];
                terms.sum += a * *y;
                terms.magnitude += (a * *y).abs();
                terms.worth += y.abs() * magnitude;
            }
        }
    }

    /// A variable whose terms should all vanish is left with the multipliers' rounding, and nothing to compare it with.
    fn allow_for_multipliers(&mut self, &Candidate { polyhedron, row_size, .. }: &Candidate<'_>, y: &[f64]) {
        for block in polyhedron.blocks() {
            let rows = || block.iter().filter_map(|k| k.checked_sub(polyhedron.n));
            let largest = rows().fold(0.0, |largest, i| max(largest, y[i].abs() * row_size(i)));
            for i in rows().filter(|&i| y[i] != 0.0) {
                let rounding = MULTIPLIER_ROUNDING * largest / row_size(i);
                polyhedron.rows.line(i).for_each(|(j, a)| self.terms[j].rounding += a.abs() * rounding);
            }
        }
    }

    /// Sets `z`, and returns the error.
    fn error(&self, &Candidate { polyhedron, x, g, .. }: &Candidate<'_>, z: &mut [f64]) -> f64 {
        let mut error = 0.0;
        for (j, z) in z.iter_mut().enumerate() {
            let rows = self.terms.get(j).copied().unwrap_or_default();
            let (residual, magnitude) = (g[j] + rows.sum, g[j].abs() + rows.magnitude);
            let distance = if residual < 0.0 { polyhedron.upper[j] - x[j] } else { x[j] - polyhedron.lower[j] };
            let is_active = distance <= ACTIVE_BOUND * x[j].abs() || distance * magnitude < ACTIVE_BOUND * rows.worth;
            *z = if is_active { -residual } else { 0.0 };
            let Some(own) = self.sensitivity.of(j) else { return f64::INFINITY };
            let excess = (residual + *z).abs() - (ROUNDING * magnitude + rows.rounding + own.rounding);
            if excess > 0.0 || excess.is_nan() {
                let scale = g[j].abs() + CANCELLING * (rows.magnitude + own.variation);
                error = max(error, min(f64::INFINITY, excess / scale));
            }
        }
        error
    }
}
