//! The units of the variables. They come from the typical sizes, from data that are far from 1, and from the first
//! derivatives where a change of units explains how those differ in size.

use super::functions::{Functions, Point};
use super::polish::{Demand, Table};
use crate::Problem;
use crate::linalg::vector::{max, norm_inf};
use crate::presolve::Presolved;
use crate::problem::Polyhedron;

/// A start above the first, or bounds that are both below the second, show a variable's size.
const LARGE: f64 = 1e3;
const SMALL: f64 = 1e-3;
/// A linear row whose largest entry is within this factor of 1 is left as it is.
const FINE_ROW: f64 = 1e3;
/// Poor units misplace the first point, so the derivatives there may call for a second change, and a third.
const MOST_CHANGES: u32 = 3;
const AT_START: Demand = Demand { exponent: 10.0, misfit: 0.5 };
const AFTER_FAILURE: Demand = Demand { exponent: 6.0, misfit: 0.7 };

#[derive(Default)]
pub struct Scaling {
    /// The size of each variable, in the caller's units.
    lengths: Vec<f64>,
    changes: u32,
    /// What the last change multiplied them by.
    last_factors: Vec<f64>,
}

impl Scaling {
    /// Chooses the first units for a solve from `x`. A warm one keeps any that the derivatives showed before.
    pub fn begin(&mut self, problem: &Problem<'_>, x: &[f64], is_warm: bool) {
        if is_warm && self.changes > 0 && problem.typical_sizes.is_empty() && self.lengths.len() == x.len() {
            return;
        }
        let length = |j: usize| {
            let reach = max(problem.polyhedron.lower[j].abs(), problem.polyhedron.upper[j].abs());
            match problem.typical_sizes.get(j) {
                Some(&size) if size > 0.0 => size,
                _ if reach < SMALL && reach > 0.0 => reach,
                _ if x[j].abs() > LARGE => x[j].abs().min(reach).max(1.0),
                _ => 1.0,
            }
        };
        self.lengths.clear();
        self.lengths.extend((0..x.len()).map(length));
        self.changes = if problem.typical_sizes.is_empty() { 0 } else { MOST_CHANGES };
    }

    /// `presolved`, which is in the caller's units, in these. `None` if the caller's will do.
    pub fn apply(&self, presolved: &Presolved, x: &[f64]) -> Option<Presolved> {
        let rows = &presolved.polyhedron.rows;
        let is_fine = |i: usize| (1.0 / FINE_ROW..=FINE_ROW).contains(&norm_inf(&rows.value[rows.range(i)]));
        let is_needed = self.lengths.iter().any(|&length| length != 1.0) || !(0..rows.lines()).all(is_fine);
        is_needed.then(|| presolved.rescaled(&self.lengths, x))
    }

    /// Whether the caller's `x` has an entry so small that a move inside would hide its size.
    pub fn has_tiny_entry(&self, polyhedron: &Polyhedron, x: &[f64]) -> bool {
        let is_tiny = |j: usize| {
            let (x, sides) = (x[j] * polyhedron.unit(j), [polyhedron.lower[j], polyhedron.upper[j]]);
            x != 0.0 && x.abs() < SMALL && !polyhedron.is_equality(j) && sides.iter().any(|side| side.abs() < SMALL)
        };
        self.changes == 0 && (0..x.len()).any(is_tiny)
    }

    /// Changes the units, if the derivatives at the first `point` and the caller's `x` show plainly that they are poor.
    pub fn review_start(&mut self, functions: &Functions<'_>, point: &Point, x: &[f64]) -> bool {
        let start = |j: usize| x[j] * functions.model.polyhedron.unit(j);
        self.changes < MOST_CHANGES && self.improve(functions, point, &start, AT_START)
    }

    /// Changes the units once more, if the `best` point of a failed solve hints that they are poor.
    pub fn review_failure(&mut self, functions: &Functions<'_>, best: &Point) -> bool {
        let has_changed =
            self.changes <= MOST_CHANGES && self.improve(functions, best, &|j| best.at.x[j], AFTER_FAILURE);
        self.changes = if has_changed { MOST_CHANGES + 1 } else { self.changes };
        has_changed
    }

    fn improve(&mut self, functions: &Functions<'_>, point: &Point, x: &dyn Fn(usize) -> f64, demand: Demand) -> bool {
        let (linear, rows, n) = (functions.model.polyhedron, functions.rows, functions.n());
        let (pattern, objective) = (&rows.pattern, linear.m + rows.lower.len());
        let of_row =
            |i: usize| pattern.range(i).map(move |at| (linear.m + i, pattern.index[at] as usize, point.jacobian[at]));
        let derivatives = (linear.rows.entries().chain((0..pattern.lines()).flat_map(of_row)))
            .chain(point.at.g.iter().enumerate().map(|(j, &g)| (objective, j, g)))
            .filter(|&(_, j, _)| !linear.is_equality(j));
        let data = |k: usize| match k.checked_sub(functions.first()) {
            Some(i) => [rows.lower[i], rows.upper[i], point.at.x[k]],
            None if k < n => [linear.lower[k], linear.upper[k], x(k)],
            None => [linear.lower[k], linear.upper[k], 0.0],
        };
        let sizes = (0..n + objective)
            .filter(|&k| k >= n || !linear.is_equality(k))
            .flat_map(|k| data(k).map(|size| (k, size)));
        let Some(factors) = Table::new(n, objective + 1, derivatives, sizes, demand).and_then(|table| table.units())
        else {
            return false;
        };
        self.last_factors.resize(n, 1.0);
        for (j, (factor, last)) in factors.into_iter().zip(&mut self.last_factors).enumerate() {
            // A start on a bound is moved by a part of its length, so its derivatives can make that swing.
            let swings = self.changes > 0 && (factor > 1.0) != (*last > 1.0);
            *last = if swings { factor.sqrt() } else { factor };
            self.lengths[j] = *last / linear.unit(j);
        }
        self.changes += 1;
        true
    }
}
