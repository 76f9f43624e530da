//! Rows that contradict each other by a rounding of their data.
//!
//! A solve on such rows ends with a certificate, or off the rows, or with huge multipliers that cancel. Each names the
//! rows in conflict. Those alone are widened, as far as they need and `feasibility_tolerance` allows, for another solve.

use crate::Status;
use crate::linalg::vector::{max, min, norm_inf};
use crate::problem::Polyhedron;

/// The parts of the tolerance that widening may use, and that the next solve meets the wider rows to. The rest allows
/// for the change of the rows' terms.
const WIDEST: f64 = 0.8;
const REMAINING: f64 = 0.1;
/// The least relative width. A slab that is no wider than the rows' own tolerance has the same huge multipliers.
const NARROWEST: f64 = 0.8e-8;
/// A row's size is that of its terms, but at most this many times its side's. Terms that cancel further are those of an
/// ill-conditioned basis, whose rows must not give way.
const MOST_CANCELLATION: f64 = 100.0;
/// A certificate shows only a lower bound on the width that is needed.
const MARGIN: f64 = 2.0;
/// Each further solve widens at least this many times as far, and the last as far as it may.
const GROWTH: f64 = 10.0;
const MOST_SOLVES: usize = 4;
/// Multipliers whose terms in A'y are this many times the gradient come from a conflict. Smaller ones do if the rows
/// are visibly violated too.
const HUGE: f64 = 1e7;
const LARGE: f64 = 100.0;
const VISIBLE: f64 = 1e-11;
/// Rows that repeat each other are few, and cancel with no help from the bounds. Multipliers are also huge along a long
/// chain of rows, or where rows and bounds leave no interior, and widening those would gain nothing.
const MOST_REPEATS: usize = 50;
const MOST_HELP: f64 = 0.1;
/// A row is in the conflict if its term is at least this part of the largest.
const INVOLVED: f64 = 1e-4;

/// How a solve ended, in the caller's units.
pub struct Ending<'a> {
    pub status: Status,
    pub rows_hold: bool,
    /// The last point, and the violation that the statistics report for it on the original rows.
    pub x: &'a [f64],
    pub violation: f64,
    /// The gradient, and the multipliers or the certificate: z, then y.
    pub g: &'a [f64],
    pub w: &'a [f64],
}

pub struct Conflict<'a> {
    original: &'a Polyhedron,
    tolerance: f64,
    /// Which rows are in the conflict. Empty until there is one.
    is_involved: Vec<bool>,
    /// What each row's width is relative to, and whether that was measured at a feasible point.
    sizes: Vec<f64>,
    has_true_sizes: bool,
    width: f64,
    solves: usize,
}

impl<'a> Conflict<'a> {
    pub fn new(original: &'a Polyhedron, tolerance: f64) -> Self {
        Self {
            original,
            tolerance,
            is_involved: Vec::new(),
            sizes: Vec::new(),
            has_true_sizes: false,
            width: 0.0,
            solves: 0,
        }
    }

    /// The tolerance that is left for a solve on the wider rows.
    pub fn remaining_tolerance(&self) -> f64 {
        REMAINING * self.tolerance
    }

    /// The polyhedron to solve on next, if `ending` shows a conflict that may be within the tolerance. `presolved` is
    /// the one that the method worked on.
    pub fn widen(&mut self, ending: &Ending<'_>, presolved: &Polyhedron) -> Option<Polyhedron> {
        let (original, n) = (self.original, self.original.n);
        if original.m == 0 || self.solves == MOST_SOLVES {
            return None;
        }
        let is_infeasible = ending.status == Status::Infeasible;
        let involved = match ending.status {
            Status::Infeasible => ending.w[n..].iter().map(|&y| y != 0.0).collect(),
            Status::Optimal | Status::Stalled => self.rows_under_strain(ending)?,
            _ => return None,
        };
        if !(is_infeasible && self.has_true_sizes) {
            self.sizes = (0..original.m).map(|i| self.size(i, ending.x, presolved)).collect();
            self.has_true_sizes = !is_infeasible;
        }
        let (widest, needed) = (WIDEST * self.tolerance, if is_infeasible { self.needed_width(ending.w) } else { 0.0 });
        if needed > widest || needed.is_nan() {
            return None;
        }
        self.solves += 1;
        let least = if self.solves == MOST_SOLVES { widest } else { max(NARROWEST, GROWTH * self.width) };
        self.width = min(widest, max(least, MARGIN * needed));
        self.is_involved.resize(original.m, false);
        let mut widened = original.clone();
        for (i, is_involved) in self.is_involved.iter_mut().enumerate() {
            *is_involved |= involved[i];
            let width = if *is_involved { self.width * self.sizes[i] } else { 0.0 };
            widened.lower[n + i] -= width;
            widened.upper[n + i] += width;
        }
        Some(widened)
    }

    /// The size of row `i`'s terms at `x`. It is at least 1, unless the row or all the data are smaller.
    fn size(&self, i: usize, x: &[f64], presolved: &Polyhedron) -> f64 {
        let (Polyhedron { n, rows, lower, upper, .. }, k) = (self.original, self.original.n + i);
        let side = min(lower[k].abs(), upper[k].abs());
        let least = max(min(1.0, presolved.length / presolved.unit(k)), if side.is_finite() { side } else { 0.0 });
        max(least, min(rows.magnitude(i, &x[..*n]), MOST_CANCELLATION * least))
    }

    /// The relative width at which the certificate `w` stops being one.
    fn needed_width(&self, w: &[f64]) -> f64 {
        let Polyhedron { n, lower, upper, .. } = self.original;
        let terms = w.iter().enumerate().filter(|&(_, &w)| w != 0.0);
        let gap: f64 = terms.map(|(k, &w)| -w * if w > 0.0 { upper[k] } else { lower[k] }).sum();
        gap / self.sizes.iter().zip(&w[*n..]).map(|(size, y)| size * y.abs()).sum::<f64>()
    }

    /// The rows with huge multipliers; all, if the rows do not hold and there are none; `None` if nothing is wrong.
    fn rows_under_strain(&self, ending: &Ending<'_>) -> Option<Vec<bool>> {
        let Polyhedron { n, m, rows, .. } = self.original;
        let term = |i: usize| (ending.w[n + i] * norm_inf(&rows.value[rows.range(i)])).abs();
        let holds = ending.rows_hold && (self.solves == 0 || ending.violation <= self.tolerance);
        let (gradient, ratio) = (norm_inf(ending.g), if ending.violation > VISIBLE { LARGE } else { HUGE });
        let may_be_large = norm_inf(&ending.w[*n..]) * norm_inf(&rows.value) > ratio * gradient;
        let largest = if may_be_large { (0..*m).map(term).fold(0.0, max) } else { 0.0 };
        if !(gradient > 0.0 && largest > ratio * gradient) {
            return (!holds).then(|| vec![true; *m]);
        }
        let involved: Vec<bool> = (0..*m).map(|i| term(i) >= max(INVOLVED * largest, gradient)).collect();
        let are_repeats = involved.iter().filter(|&&is_involved| is_involved).count() <= MOST_REPEATS
            && norm_inf(&ending.w[..*n]) <= MOST_HELP * largest;
        (are_repeats || !holds).then_some(involved)
    }
}
