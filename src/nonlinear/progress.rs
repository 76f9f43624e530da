//! How good each iterate is: the stopping test, the best point so far, and what the caller is shown.

use super::current::Current;
use super::functions::{Functions, Point};
use crate::answer::Answer;
use crate::linalg::vector::{copy, max, min, norm_inf, refill};
use crate::status::Halt;
use crate::{Iterate, Phase};

/// A row whose terms all vanish is measured against this part of its gradient, and of its first gradient.
const OF_GRADIENT: f64 = 1e-2;
const OF_FIRST_GRADIENT: f64 = 1e-5;

/// Values of f that differ by less than this part count as the same.
const SAME: f64 = 1e-6;

#[derive(Debug, Clone, Copy, Default)]
pub struct Quality {
    /// The largest violation of a nonlinear row, in tolerances.
    pub infeasibility: f64,
    /// The same in the method's units.
    pub violation: f64,
    /// The relative KKT error.
    pub error: f64,
    /// Whether it is feasible, and its error small enough for the stopping test to be tried.
    pub is_near: bool,
    pub is_optimal: bool,
    pub f: f64,
}

impl Quality {
    pub fn is_feasible(self) -> bool {
        self.infeasibility <= 1.0
    }

    /// One measure of the distance to a KKT point.
    pub fn distance(self) -> f64 {
        self.violation + self.error
    }

    pub fn beats(self, other: Self) -> bool {
        match (self.is_feasible(), other.is_feasible()) {
            // A violation within the tolerance can buy a little of f, which is not worth a larger error.
            (true, true)
                if (self.is_near || other.is_near) && (self.f - other.f).abs() <= SAME * max(self.f.abs(), 1.0) =>
            {
                self.error < other.error
            }
            (true, true) => self.f < other.f,
            (false, false) => self.violation < other.violation,
            (is_feasible, _) => is_feasible,
        }
    }
}

/// A point with multipliers for f itself.
#[derive(Default)]
pub struct Candidate {
    pub point: Point,
    /// z, y and w.
    pub multipliers: Vec<f64>,
    pub quality: Option<Quality>,
}

#[derive(Default)]
pub struct Progress {
    /// Of the iterate last assessed.
    pub quality: Quality,
    pub multipliers: Vec<f64>,
    pub best: Candidate,
}

/// What led to an iterate.
#[derive(Debug, Clone, Copy, Default)]
pub struct Arrival {
    pub phase: Phase,
    pub length: f64,
    pub shift: f64,
    pub mu: f64,
    pub trials: u64,
}

/// The nonlinear rows' values and multipliers, in the caller's units.
#[derive(Default)]
pub struct Rows {
    pub c: Vec<f64>,
    pub w: Vec<f64>,
}

impl Progress {
    /// Judges the iterate, and keeps it if it is the best.
    pub fn assess(&mut self, functions: &Functions<'_>, current: &Current) -> Quality {
        let Current { linearised, point: Point { at, .. }, first, .. } = current;
        let (n, x, options) = (linearised.n, &at.x, functions.model.monitor.options);
        let (mut infeasibility, mut violation) = (0.0, 0.0);
        for (k, &magnitude) in (*first..x.len()).zip(&current.magnitudes) {
            let side = min(max(x[k], linearised.lower[k]), linearised.upper[k]);
            let (miss, size) = ((x[k] - side).abs(), max(magnitude, side.abs()));
            violation = max(violation, miss);
            if miss > infeasibility * options.feasibility_tolerance * size {
                let norm = functions.row_norm(&current.point.jacobian, k - first);
                let least = min(linearised.units[k], (OF_GRADIENT * norm + OF_FIRST_GRADIENT) * linearised.length);
                infeasibility = max(infeasibility, miss / (options.feasibility_tolerance * max(size, least)));
            }
        }
        refill(&mut self.multipliers, x.len(), 0.0);
        if current.weight > 0.0 && !current.is_level() {
            crate::linalg::vector::assign(1.0 / current.weight, &current.interior.y, &mut self.multipliers[n..]);
        }
        let (z, y) = self.multipliers.split_at_mut(linearised.n);
        crate::kkt::stationarity_residual(linearised, &at.g, y, z);
        let (mut error, mut gap, mut slope) = (0.0, 0.0, 0.0);
        for (k, &w) in self.multipliers.iter().enumerate().filter(|&(k, &w)| w != 0.0 && !current.is_held(k)) {
            let distance = max(0.0, if w > 0.0 { linearised.upper[k] - x[k] } else { x[k] - linearised.lower[k] });
            let reach = if k < n {
                linearised.units[k]
            } else {
                linearised.rows.line(k - n).fold(0.0, |norm, (j, a)| max(norm, a.abs() * linearised.units[j]))
            };
            error = max(error, w.abs() * min(reach, distance));
            gap += if distance < 1e-2 * reach { w.abs() * distance } else { 0.0 };
        }
        at.g.iter().zip(&linearised.units).for_each(|(g, unit)| slope = max(slope, (g * unit).abs()));
        let least = min(1.0, 1.0 / current.usual_weight);
        let error = max(error / max(slope, least), 0.1 * gap / max(at.f.abs(), least));
        let is_near = infeasibility <= 1.0 && error <= options.tolerance;
        self.quality = Quality { infeasibility, violation, error, is_near, is_optimal: false, f: at.f };
        if self.best.quality.is_none_or(|best| self.quality.beats(best)) {
            self.keep(current);
        }
        self.quality
    }

    /// Takes the stopping test's word on the iterate last assessed, with its `multipliers` for `weight` times f.
    pub fn grant(&mut self, error: f64, multipliers: &[f64], weight: f64) {
        (self.quality.error, self.quality.is_optimal) = (error, true);
        crate::linalg::vector::assign(1.0 / weight, multipliers, &mut self.multipliers);
    }

    /// Makes the iterate last assessed the one to return.
    pub fn keep(&mut self, current: &Current) {
        self.best.point.copy_from(&current.point);
        copy(&self.multipliers, &mut self.best.multipliers);
        self.best.quality = Some(self.quality);
    }

    /// Counts the step that led from `previous` to the iterate last assessed, and shows that to the caller.
    pub fn report(
        &self,
        functions: &mut Functions<'_>,
        current: &Current,
        previous: &Point,
        arrival: Arrival,
    ) -> Result<(), Halt> {
        functions.monitor().count_step(arrival.phase);
        if !functions.monitor().is_watched() {
            return Ok(());
        }
        let (mut answer, mut rows, n) = (Answer::default(), Rows::default(), functions.n());
        restore(functions, &current.point, &self.multipliers, &mut answer, &mut rows);
        let (x, units) = (&current.point.at.x, &current.linearised.units);
        let moves =
            (0..n).filter(|_| arrival.phase != Phase::Start).map(|j| (x[j] - previous.at.x[j]).abs() / units[j]);
        let sides = functions.rows.lower.iter().zip(&functions.rows.upper);
        let is_active = |&k: &usize| {
            min(x[k] - current.linearised.lower[k], current.linearised.upper[k] - x[k])
                <= (self.multipliers[k] * current.weight).abs().min(1e-6)
                || current.linearised.is_equality(k)
        };
        let iterate = Iterate {
            iteration: functions.model.monitor.statistics.iterations,
            phase: arrival.phase,
            kind: match arrival.phase {
                Phase::Start => "start",
                Phase::Newton => "face",
                Phase::Elastic => "elastic",
                _ => "interior",
            },
            x: &answer.x[..n],
            objective: current.point.at.f,
            gradient: &answer.g,
            y: &answer.w[n..],
            z: &answer.w[..n],
            c: &rows.c,
            w: &rows.w,
            violation: rows
                .c
                .iter()
                .zip(sides)
                .fold(0.0, |most, (c, (lower, upper))| max(most, max(lower - c, c - upper))),
            error: self.quality.error,
            active: (0..x.len()).filter(is_active).count() as u64,
            step_length: arrival.length,
            step_norm: moves.fold(0.0, max),
            shift: arrival.shift,
            mu: arrival.mu,
            trials: arrival.trials,
        };
        functions.monitor().show(&iterate)
    }
}

/// Takes `point` and its `multipliers` to the caller's units and constraints.
pub fn restore(functions: &Functions<'_>, point: &Point, multipliers: &[f64], answer: &mut Answer, rows: &mut Rows) {
    let (model, n, first) = (&functions.model, functions.n(), functions.first());
    answer.restore_point(model, &point.at);
    rows.c.clear();
    rows.c.extend(point.at.x[first..].iter().zip(&functions.row_units).map(|(c, unit)| c / unit));
    rows.w.clear();
    rows.w.extend(multipliers[first..].iter().zip(&functions.row_units).map(|(w, unit)| w * unit));
    // With J'w in the gradient, what is left is a problem with linear rows.
    let mut folded = crate::model::Point { g: point.at.g.clone(), ..Default::default() };
    functions.add_rows(&point.jacobian, &multipliers[first..], &mut folded.g);
    answer.restore_derivatives(model, &folded, &multipliers[n..first], max(1.0, norm_inf(&point.at.g)));
    model.presolved.restore_gradient(&point.at.g, &mut answer.g);
    // What is left on a bound that the stopping test found inactive is a residual, not a multiplier.
    (0..n).filter(|&j| multipliers[j] == 0.0 && !model.polyhedron.is_equality(j)).for_each(|j| answer.w[j] = 0.0);
}

/// The largest violation of a nonlinear row, relative to the size of its terms.
pub fn relative_violation(functions: &Functions<'_>, point: &Point, c: &[f64]) -> f64 {
    let rows = functions.rows;
    c.iter().enumerate().fold(0.0, |worst, (i, c)| {
        let terms = functions.row_magnitude(point, i) / functions.row_units[i];
        max(worst, max(rows.lower[i] - c, c - rows.upper[i]) / max(1.0, terms))
    })
}
