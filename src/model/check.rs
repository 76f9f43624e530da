//! The derivative checker: each derivative that was given, entry by entry, against differences.

use std::fmt;

use super::stencil::{CENTRAL_STEP, slope, stencil};
use super::{Model, Point};
use crate::Status;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{max, norm_inf};
use crate::problem::Polyhedron;
use crate::status::Halt;

const AGREEMENT: f64 = 1e-4;
/// The relative error of a function's value.
pub(crate) const ROUNDING: f64 = 2e-14;
const ENTRIES_KEPT: usize = 5;

/// A derivative's entry beside its finite difference.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Discrepancy {
    /// The entry's row, from the problem's index base.
    pub row: usize,
    /// The entry's column; for the gradient, the same as the row.
    pub column: usize,
    /// What the callback gave.
    pub given: f64,
    /// What finite differences give.
    pub estimated: f64,
    /// Their relative difference, beyond what rounding explains.
    pub error: f64,
}

/// What the derivative checker found. `Display` names the worst entries.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct DerivativeReport {
    /// The gradient's worst entries, worst first; empty if it was not given.
    pub gradient: Vec<Discrepancy>,
    /// The sparse Hessian's worst entries, worst first; empty if it was not given.
    pub hessian: Vec<Discrepancy>,
    /// The worst entries of the Hessian that the products describe; empty if they were not given.
    pub product: Vec<Discrepancy>,
    /// The worst entries of the nonlinear rows' Jacobian; empty if it was not given.
    pub jacobian: Vec<Discrepancy>,
    /// The worst entries of the Lagrangian's sparse Hessian; empty if it was not given.
    pub lagrangian: Vec<Discrepancy>,
    /// Why the check ended early, if it did.
    pub interrupted: Option<Status>,
}

impl DerivativeReport {
    fn parts(&self) -> [(&'static str, &[Discrepancy]); 5] {
        [
            ("gradient", &self.gradient),
            ("Hessian", &self.hessian),
            ("product", &self.product),
            ("Jacobian", &self.jacobian),
            ("Lagrangian", &self.lagrangian),
        ]
    }

    /// The largest error of any entry.
    pub fn worst_error(&self) -> f64 {
        self.parts().iter().filter_map(|(_, entries)| entries.first()).fold(0.0, |worst, entry| max(worst, entry.error))
    }

    /// Whether the check ran to its end, and every entry agrees to 1e-4.
    pub fn passed(&self) -> bool {
        self.interrupted.is_none() && self.worst_error() <= AGREEMENT
    }
}

impl fmt::Display for DerivativeReport {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.interrupted {
            Some(status) => write!(formatter, "derivative check ended early ({status})")?,
            None if self.passed() => {
                write!(formatter, "derivative check passed: the worst error is {:.1e}", self.worst_error())?
            }
            None => write!(formatter, "derivative check FAILED: the worst error is {:.1e}", self.worst_error())?,
        }
        for (name, entries) in self.parts() {
            for Discrepancy { row, column, given, estimated, error } in
                entries.iter().filter(|entry| entry.error > AGREEMENT)
            {
                let place = if name == "gradient" { format!("{row}") } else { format!("{row}, {column}") };
                write!(
                    formatter,
                    "\n  {name}[{place}] is {given:.8e}, but differences give {estimated:.8e} (error {error:.1e})"
                )?;
            }
        }
        Ok(())
    }
}

/// An entry in the method's units, with the error that rounding alone could put in its estimate.
pub(crate) struct Comparison {
    pub position: [usize; 2],
    pub given: f64,
    pub estimated: f64,
    pub noise: f64,
}

/// Puts comparisons in a report, in the caller's units and numbering.
pub(crate) struct Findings<'a> {
    pub polyhedron: &'a Polyhedron,
    pub base: usize,
}

impl Findings<'_> {
    pub fn record(&self, worst: &mut Vec<Discrepancy>, comparison: Comparison, unit: f64) {
        let Comparison { position, given, estimated, noise } = comparison;
        let excess = (given - estimated).abs() - noise;
        let error = if excess > 0.0 { excess / max(given.abs(), estimated.abs()) } else { 0.0 };
        let rank = worst.partition_point(|entry| entry.error >= error);
        if rank < ENTRIES_KEPT {
            let [row, column] = position.map(|index| index + self.base);
            worst.insert(rank, Discrepancy { row, column, given: given * unit, estimated: estimated * unit, error });
            worst.truncate(ENTRIES_KEPT);
        }
    }

    /// Compares a Hessian's `column` `j` with the gradients at the point and at two `offsets` of that variable.
    pub fn compare_column(
        &self,
        worst: &mut Vec<Discrepancy>,
        j: usize,
        column: &[f64],
        offsets: [f64; 2],
        [g, before, after]: [&[f64]; 3],
    ) {
        let (polyhedron, rounding) = (self.polyhedron, ROUNDING / offsets[0].abs());
        let floor = 1e-8 * norm_inf(column) + 1e-3 * rounding * norm_inf(g);
        for i in (j..g.len()).chain(0..j).filter(|&i| !polyhedron.is_equality(i)) {
            let (changes, position) = ([before[i] - g[i], after[i] - g[i]], [i.max(j), i.min(j)]);
            let bend = (changes[0] / offsets[0] - changes[1] / offsets[1]).abs();
            let noise = floor + rounding * g[i].abs() + bend;
            if worst.iter().all(|entry| [entry.row, entry.column] != position.map(|index| index + self.base)) {
                let comparison = Comparison { position, given: column[i], estimated: slope(offsets, changes), noise };
                self.record(worst, comparison, polyhedron.unit(i) * polyhedron.unit(j));
            }
        }
    }
}

impl Model<'_> {
    /// Fills `report` at the feasible `point`, which has its gradient. Fixed variables are not checked.
    pub fn check_derivatives(&mut self, point: &Point, base: usize, report: &mut DerivativeReport) -> Result<(), Halt> {
        if self.is_quadratic() || !self.has_gradient() {
            return Ok(());
        }
        let (polyhedron, n, x) = (self.polyhedron, self.polyhedron.n, &point.x);
        let mut matrix = self.objective.hessian.as_ref().map(|hessian| Symmetric::zero_in(hessian.pattern.clone()));
        if let (Some(hessian), Some(matrix)) = (&self.objective.hessian, &mut matrix) {
            self.hessian(hessian, x, matrix)?;
        }
        let mut nearby = [Point::default(), Point::default()];
        nearby.iter_mut().for_each(|nearby| nearby.copy_from(point));
        let (mut basis, mut column) = (vec![0.0; n], vec![0.0; n]);
        let findings = Findings { polyhedron, base };
        for j in 0..n {
            self.monitor.poll()?;
            let Some(offsets) = stencil(polyhedron, j, x, CENTRAL_STEP) else { continue };
            let mut is_defined = true;
            for (nearby, offset) in nearby.iter_mut().zip(offsets) {
                nearby.x[j] = (x[j] + offset).clamp(polyhedron.lower[j], polyhedron.upper[j]);
                is_defined = is_defined && self.value(nearby)? && self.gradient(nearby)?;
                nearby.x[j] = x[j];
            }
            if !is_defined {
                continue;
            }
            let rounding = ROUNDING / offsets[0].abs();
            let gradient_changes = |i: usize| [0, 1].map(|side| nearby[side].g[i] - point.g[i]);
            let estimated = slope(offsets, [0, 1].map(|side| nearby[side].f - point.f));
            // Truncation is a small part of the gradient's own change over the step.
            let noise = rounding * point.f.abs() + 1e-2 * norm_inf(&gradient_changes(j));
            findings.record(
                &mut report.gradient,
                Comparison { position: [j, j], given: point.g[j], estimated, noise },
                polyhedron.unit(j),
            );

            basis[j] = 1.0;
            let gradients = [&point.g[..], &nearby[0].g, &nearby[1].g];
            if let Some(matrix) = &matrix {
                matrix.times(&basis, &mut column);
                findings.compare_column(&mut report.hessian, j, &column, offsets, gradients);
            }
            if self.objective.product.is_some() {
                self.product(point, 0, &basis, &mut column)?;
                findings.compare_column(&mut report.product, j, &column, offsets, gradients);
            }
            basis[j] = 0.0;
        }
        Ok(())
    }
}
