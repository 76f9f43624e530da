//! f, c and their first derivatives as the method sees them: counted, scaled, and checked for NaN.

use super::current::Current;
use super::differences::JacobianDifferences;
use crate::linalg::sparse::Compressed;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{all_finite, copy, max, refill};
use crate::model::{self, Model};
use crate::monitor::Monitor;
use crate::problem::{ADMISSIBLE, Lagrangian, LagrangianHessian, NonlinearRows, Polyhedron};
use crate::status::Halt;
use crate::{Evaluation, Refusal, Status};

/// A point in the method's units.
#[derive(Default)]
pub struct Point {
    /// x, Ax and c(x), with f and its gradient.
    pub at: model::Point,
    /// The values of the Jacobian's pattern.
    pub jacobian: Vec<f64>,
}

impl Point {
    pub fn copy_from(&mut self, other: &Self) {
        self.at.copy_from(&other.at);
        copy(&other.jacobian, &mut self.jacobian);
    }
}

/// The callbacks of one solve. Each call returns whether its answer is defined.
pub struct Functions<'a> {
    /// f and the linear rows.
    pub model: Model<'a>,
    pub rows: &'a NonlinearRows<'a>,
    pub lagrangian: &'a Lagrangian<'a>,
    /// What each nonlinear row is multiplied by.
    pub row_units: Vec<f64>,
    differences: Option<JacobianDifferences>,
    /// x, w and a matrix's entries, as the caller has them.
    x: Vec<f64>,
    w: Vec<f64>,
    entries: Vec<f64>,
}

pub fn is_defined(evaluation: Evaluation) -> Result<bool, Halt> {
    match evaluation {
        Ok(()) => Ok(true),
        Err(Refusal::Undefined) => Ok(false),
        Err(Refusal::Stop) => Err(Status::Stopped.into()),
    }
}

/// `x` or a direction in the caller's units.
pub fn unscaled<'v>(polyhedron: &Polyhedron, x: &'v [f64], buffer: &'v mut Vec<f64>) -> &'v [f64] {
    if polyhedron.units.is_empty() {
        return &x[..polyhedron.n];
    }
    buffer.clear();
    buffer.extend(x[..polyhedron.n].iter().zip(&polyhedron.units).map(|(x, unit)| x / unit));
    buffer
}

impl<'a> Functions<'a> {
    pub fn new(model: Model<'a>, rows: &'a NonlinearRows<'a>, lagrangian: &'a Lagrangian<'a>) -> Self {
        let row_units = vec![1.0; rows.lower.len()];
        Self {
            model,
            rows,
            lagrangian,
            row_units,
            differences: None,
            x: Vec::new(),
            w: Vec::new(),
            entries: Vec::new(),
        }
    }

    pub fn monitor(&mut self) -> &mut Monitor<'a> {
        &mut self.model.monitor
    }

    pub fn n(&self) -> usize {
        self.model.polyhedron.n
    }

    /// Where the nonlinear rows begin among the constraints.
    pub fn first(&self) -> usize {
        self.model.polyhedron.n + self.model.polyhedron.m
    }

    pub fn has_derivatives(&self) -> bool {
        self.model.has_gradient() && self.rows.jacobian.is_some()
    }

    /// A point with room for everything, and no values.
    pub fn resize(&self, point: &mut Point) {
        point.at.resize(self.model.polyhedron);
        point.at.x.resize(self.first() + self.row_units.len(), f64::NAN);
        refill(&mut point.jacobian, self.rows.pattern.nnz(), 0.0);
    }

    /// Clips `point`, and sets its f and c. Nothing is called if it is off the linear rows.
    pub fn values(&mut self, point: &mut Point) -> Result<bool, Halt> {
        let (polyhedron, first) = (self.model.polyhedron, self.first());
        let (x, c) = point.at.x.split_at_mut(first);
        if !all_finite(&x[..polyhedron.n]) {
            return Ok(false);
        }
        polyhedron.clip(x);
        c.fill(f64::NAN);
        if polyhedron.violation(x) > ADMISSIBLE || !self.model.value(&mut point.at)? {
            return Ok(false);
        }
        let (x, c) = point.at.x.split_at_mut(first);
        self.constraints(x, c)
    }

    /// Sets `c`, scaled, at `x`.
    pub fn constraints(&mut self, x: &[f64], c: &mut [f64]) -> Result<bool, Halt> {
        let monitor = &mut self.model.monitor;
        if monitor.statistics.constraint_calls >= monitor.options.max_evaluations {
            return Err(Status::IterationLimit.into());
        }
        monitor.statistics.constraint_calls += 1;
        let outcome = is_defined((self.rows.values)(unscaled(self.model.polyhedron, x, &mut self.x), c));
        if outcome != Ok(true) {
            c.fill(f64::NAN);
        }
        c.iter_mut().zip(&self.row_units).for_each(|(c, unit)| *c *= unit);
        Ok(outcome? && all_finite(c))
    }

    /// Sets the gradient and the Jacobian at `point`, which has its values.
    pub fn derivatives(&mut self, point: &mut Point) -> Result<bool, Halt> {
        Ok(self.model.gradient(&mut point.at)? && self.jacobian(&point.at.x, &mut point.jacobian)?)
    }

    /// Sets `jacobian` at `x`. Differences need the rows' values in `x` too.
    pub fn jacobian(&mut self, x: &[f64], jacobian: &mut [f64]) -> Result<bool, Halt> {
        let (rows, polyhedron) = (self.rows, self.model.polyhedron);
        let Some(callback) = &rows.jacobian else {
            let mut differences = self.differences.take().unwrap_or_else(|| JacobianDifferences::new(self));
            let outcome = differences.estimate(self, x, jacobian);
            self.differences = Some(differences);
            return outcome;
        };
        self.model.monitor.statistics.jacobian_calls += 1;
        refill(&mut self.entries, rows.slots.len(), 0.0);
        if !is_defined(callback(unscaled(polyhedron, x, &mut self.x), &mut self.entries))? {
            return Ok(false);
        }
        jacobian.fill(0.0);
        rows.slots.iter().zip(&self.entries).for_each(|(&slot, entry)| jacobian[slot as usize] += entry);
        for (i, &unit) in self.row_units.iter().enumerate().filter(|&(_, &unit)| unit != 1.0) {
            jacobian[rows.pattern.range(i)].iter_mut().for_each(|entry| *entry *= unit);
        }
        let columns = || rows.pattern.index.iter().map(|&j| j as usize);
        if !polyhedron.units.is_empty() {
            jacobian.iter_mut().zip(columns()).for_each(|(entry, j)| *entry /= polyhedron.units[j]);
        }
        // The entry of a fixed variable need not be finite.
        Ok(all_finite(jacobian) || {
            let of_fixed = jacobian.iter_mut().zip(columns()).filter(|&(_, j)| polyhedron.is_equality(j));
            of_fixed.filter(|(entry, _)| !entry.is_finite()).for_each(|(entry, _)| *entry = 0.0);
            all_finite(jacobian)
        })
    }

    /// Adds J'w to `sum`.
    pub fn add_rows(&self, jacobian: &[f64], w: &[f64], sum: &mut [f64]) {
        let pattern = &self.rows.pattern;
        for (i, &w) in w.iter().enumerate().filter(|&(_, &w)| w != 0.0) {
            pattern.range(i).for_each(|at| sum[pattern.index[at] as usize] += w * jacobian[at]);
        }
    }

    /// The rows of each of the Jacobian's columns, with their places in its pattern as values.
    pub fn columns(&self) -> Compressed {
        let pattern = &self.rows.pattern;
        let places = |i: usize| pattern.range(i).map(move |at| (pattern.index[at] as usize, i, at as f64));
        Compressed::gather(self.n(), (0..pattern.lines()).flat_map(places))
    }

    /// The noise in entry `j` of the Lagrangian's gradient, where differences stand in for derivatives.
    pub fn difference_error(&self, current: &Current, j: usize) -> f64 {
        let of_f = if self.model.has_gradient() {
            0.0
        } else {
            current.usual_weight * self.model.differences().error(self.model.polyhedron, j, 0.0, 0.0)
        };
        of_f + self.differences.as_ref().map_or(0.0, |differences| differences.error(current, j))
    }

    /// Σ|J x| of row `i`.
    pub fn row_magnitude(&self, point: &Point, i: usize) -> f64 {
        let pattern = &self.rows.pattern;
        pattern.range(i).map(|at| (point.jacobian[at] * point.at.x[pattern.index[at] as usize]).abs()).sum()
    }

    /// Sets `matrix` to the `given` Hessian, for the multipliers `w` of the scaled rows. Zero if it is undefined.
    pub fn hessian(
        &mut self,
        given: &LagrangianHessian<'_>,
        x: &[f64],
        sigma: f64,
        w: &[f64],
        matrix: &mut Symmetric,
    ) -> Result<(), Halt> {
        let polyhedron = self.model.polyhedron;
        self.model.monitor.statistics.hessian_calls += 1;
        self.w.clear();
        self.w.extend(w.iter().zip(&self.row_units).map(|(w, unit)| w * unit));
        let x = unscaled(polyhedron, x, &mut self.x);
        if !is_defined(given.slots.fill(matrix, &mut self.entries, |values| (given.values)(x, sigma, &self.w, values)))?
        {
            matrix.clear_values();
        }
        matrix.divide_by(&polyhedron.units);
        Ok(())
    }

    /// The largest entry of row `i` of `jacobian`, over the variables that are not fixed.
    pub fn row_norm(&self, jacobian: &[f64], i: usize) -> f64 {
        let pattern = &self.rows.pattern;
        let unfixed = pattern.range(i).filter(|&at| !self.model.polyhedron.is_equality(pattern.index[at] as usize));
        unfixed.fold(0.0, |norm, at| max(norm, jacobian[at].abs()))
    }

    /// Makes `linearised` the linear rows followed by the nonlinear ones, whose entries [`load`] sets. Returns
    /// whether it had this pattern before.
    pub fn lay_out(&self, linearised: &mut Polyhedron) -> bool {
        let (linear, pattern) = (self.model.polyhedron, &self.rows.pattern);
        let offset = linear.rows.nnz() as u32;
        let starts = linear.rows.start.iter().take(linear.m).copied().chain(pattern.start.iter().map(|at| at + offset));
        let indices = linear.rows.index.iter().chain(&pattern.index).copied();
        let rows = &mut linearised.rows;
        let is_same = linearised.n == linear.n
            && rows.start.iter().copied().eq(starts.clone())
            && rows.index.iter().copied().eq(indices.clone());
        copy(&linear.rows.value, &mut rows.value);
        rows.value.resize(linear.rows.nnz() + pattern.nnz(), 0.0);
        if !is_same {
            *rows = Compressed {
                start: starts.collect(),
                index: indices.collect(),
                value: std::mem::take(&mut rows.value),
            };
            linearised.columns = rows.transposed(linear.n);
        }
        (linearised.n, linearised.m) = (linear.n, linear.m + self.row_units.len());
        (linearised.length, linearised.row_tolerance, linearised.accuracy) = (linear.length, linear.row_tolerance, 0.0);
        for (sides, of_linear, of_rows) in [
            (&mut linearised.lower, &linear.lower, &self.rows.lower),
            (&mut linearised.upper, &linear.upper, &self.rows.upper),
        ] {
            sides.set(of_linear, of_rows.iter().zip(&self.row_units).map(|(side, unit)| side * unit));
        }
        linearised.units.clear();
        linearised.units.extend((0..self.first()).map(|k| linear.unit(k)).chain(self.row_units.iter().copied()));
        is_same
    }
}

/// Makes `linearised` the linearisation at `point`.
pub fn load(linearised: &mut Polyhedron, point: &Point) {
    let values = &mut linearised.rows.value;
    let first = values.len() - point.jacobian.len();
    values[first..].copy_from_slice(&point.jacobian);
}
