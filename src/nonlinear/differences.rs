//! The Jacobian by central differences. Columns that share no row move together.

use super::current::Current;
use super::functions::Functions;
use crate::linalg::colouring::group_columns;
use crate::linalg::sparse::Compressed;
use crate::linalg::vector::{all_finite, copy, min};
use crate::model::{CENTRAL_STEP, row_leeway, slope, stencil};
use crate::problem::Polyhedron;
use crate::status::Halt;

/// The relative error of a difference of two values.
const ROUNDING: f64 = 2e-15;

pub struct JacobianDifferences {
    groups: Compressed,
    /// The rows of each column, with their places in the pattern as values.
    columns: Compressed,
    nearby: Vec<f64>,
    /// The two offsets of each variable, and the rows' values at each.
    offsets: Vec<[f64; 2]>,
    values: [Vec<f64>; 2],
}

/// The largest part, up to all, of a move by `d` from `x` that stays near enough to the linear rows.
pub fn admissible_part(polyhedron: &Polyhedron, x: &[f64], d: &[f64]) -> f64 {
    let mut part = 1.0;
    polyhedron.rows.for_each_product(d, |i, change| {
        part = min(part, row_leeway(polyhedron, polyhedron.n + i, x) / change.abs());
    });
    part
}

impl JacobianDifferences {
    pub fn new(functions: &Functions<'_>) -> Self {
        let (polyhedron, pattern, columns) = (functions.model.polyhedron, &functions.rows.pattern, functions.columns());
        let (n, p) = (polyhedron.n, pattern.lines());
        let is_wanted = |j: usize| !polyhedron.is_equality(j) && !columns.range(j).is_empty();
        let groups = group_columns(&columns, pattern, is_wanted, |_| false);
        Self { groups, columns, nearby: Vec::new(), offsets: vec![[0.0; 2]; n], values: [vec![0.0; p], vec![0.0; p]] }
    }

    /// Sets `jacobian` at `x`, which is over the constraints.
    pub fn estimate(&mut self, functions: &mut Functions<'_>, x: &[f64], jacobian: &mut [f64]) -> Result<bool, Halt> {
        let (polyhedron, c) = (functions.model.polyhedron, &x[functions.first()..]);
        let step = Some(functions.monitor().options.difference_step).filter(|&step| step > 0.0).unwrap_or(CENTRAL_STEP);
        jacobian.fill(0.0);
        for group in 0..self.groups.lines() {
            functions.monitor().poll()?;
            for (j, _) in self.groups.line(group) {
                self.offsets[j] = stencil(polyhedron, j, x, step).unwrap_or_default();
            }
            let is_defined = [self.sample(functions, x, group, 0)?, self.sample(functions, x, group, 1)?];
            // If c is undefined on one side, the other serves alone.
            if let Some(bad) = (0..2).find(|&side| !is_defined[side]) {
                self.groups.line(group).for_each(|(j, _)| self.offsets[j][bad] = 0.5 * self.offsets[j][1 - bad]);
                if !is_defined[1 - bad] || !self.sample(functions, x, group, bad)? {
                    return Ok(false);
                }
            }
            for (j, _) in self.groups.line(group) {
                let [a, b] = self.offsets[j];
                for (i, at) in self.columns.line(j).filter(|_| a != 0.0 && b != 0.0 && a != b) {
                    jacobian[at as usize] = slope([a, b], [0, 1].map(|side| self.values[side][i] - c[i]));
                }
            }
        }
        Ok(all_finite(jacobian))
    }

    /// The noise in entry `j` of J'w.
    pub fn error(&self, current: &Current, j: usize) -> f64 {
        let (c, w) = (&current.point.at.x[current.first..], current.w());
        let terms: f64 = self.columns.line(j).map(|(i, _)| w[i].abs() * (c[i].abs() + current.magnitudes[i])).sum();
        let step = min(self.offsets[j][0].abs(), self.offsets[j][1].abs());
        if step > 0.0 { ROUNDING * terms / step } else { 0.0 }
    }

    /// Evaluates c with the variables of `group` at their offsets of this `side`, which become the exact ones.
    fn sample(&mut self, functions: &mut Functions<'_>, x: &[f64], group: usize, side: usize) -> Result<bool, Halt> {
        let polyhedron = functions.model.polyhedron;
        let mut part = 1.0;
        if polyhedron.m > 0 && self.groups.range(group).len() > 1 {
            crate::linalg::vector::refill(&mut self.nearby, polyhedron.n, 0.0);
            self.groups.line(group).for_each(|(j, _)| self.nearby[j] = self.offsets[j][side]);
            part = admissible_part(polyhedron, x, &self.nearby);
        }
        // One-sided offsets must stay apart, however much they shrink.
        let part = if part < 1.0 && side == 0 { 0.5 * part } else { part };
        copy(&x[..polyhedron.n], &mut self.nearby);
        for (j, _) in self.groups.line(group) {
            self.nearby[j] = (x[j] + part * self.offsets[j][side]).clamp(polyhedron.lower[j], polyhedron.upper[j]);
            self.offsets[j][side] = self.nearby[j] - x[j];
        }
        functions.constraints(&self.nearby, &mut self.values[side])
    }
}
