//! A point of the method and its multipliers, in the caller's units and on the caller's own data.

use crate::kkt::Errors;
use crate::linalg::vector::{all_finite, max, norm_inf};
use crate::model::{Model, Point};
use crate::problem::Polyhedron;
use crate::qp::CANCELLATION;
use crate::recycle::recycles;

#[derive(Default, Clone)]
pub(crate) struct Answer {
    /// Over the constraints.
    pub x: Vec<f64>,
    pub g: Vec<f64>,
    /// z, then y.
    pub w: Vec<f64>,
}

recycles!(Answer, keeping [x, g, w], resetting []);

impl Answer {
    /// Restores `point` alone: the gradient is NaN and the multipliers are zero.
    pub fn restore_point(&mut self, model: &Model<'_>, point: &Point) {
        let Polyhedron { n, m, .. } = *model.original;
        self.g.clear();
        self.w.clear();
        for (vector, length, value) in
            [(&mut self.x, n + m, 0.0), (&mut self.g, n, f64::NAN), (&mut self.w, n + m, 0.0)]
        {
            model.polyhedron.threads.resize(vector, length, value);
        }
        model.presolved.restore_point(&point.x, &mut self.x[..n]);
        if !all_finite(&self.x[..n]) {
            // Data near the largest number can overflow on the way to a first point, where f then has no value.
            self.x[..n].iter_mut().filter(|x| !x.is_finite()).for_each(|x| *x = 0.0);
        }
        model.original.clip(&mut self.x);
    }

    /// Restores the gradient and the rows' multipliers of the `point` just restored, for the stopping test.
    pub fn restore_multipliers(&mut self, model: &Model<'_>, point: &Point, y: &[f64]) {
        model.presolved.restore_gradient(&point.g, &mut self.g);
        // A bound that came from a row hands its multiplier back only if the row might be active.
        let is_clear = |j: usize, _, distance: f64| {
            distance > 1e-8 * max(self.x[j].abs(), model.polyhedron.length / model.polyhedron.unit(j))
        };
        model.presolved.restore_multipliers(model.original, &self.x, &self.g, y, is_clear, &mut self.w);
    }

    /// Restores the gradient and multipliers of the `point` just restored, and returns the normwise KKT error
    /// relative to max(‖g‖∞, `floor`).
    pub fn restore_derivatives(&mut self, model: &Model<'_>, point: &Point, y: &[f64], floor: f64) -> f64 {
        let (original, n) = (model.original, model.original.n);
        model.presolved.restore_gradient(&point.g, &mut self.g);
        let scale = max(norm_inf(&self.g), floor);
        let negligible = model.monitor.options.tolerance * scale;
        let is_clear = |j: usize, distance: f64, fraction: f64| {
            distance * model.polyhedron.unit(j) >= fraction * model.polyhedron.length
                && distance >= 1e-4 * self.x[j].abs()
        };
        // What is left on an inactive bound is the residual of stationarity, not a multiplier.
        let is_residual = |j: usize, z: f64, distance: f64| z.abs() <= 0.1 * negligible && is_clear(j, distance, 1e-3);
        model.presolved.restore_multipliers(original, &self.x, &self.g, y, is_residual, &mut self.w);
        let error = Errors::measure(original, &self.x, &self.g, &mut self.w).kkt / scale;
        for (j, z) in self.w[..n].iter_mut().enumerate() {
            let distance = if *z > 0.0 { original.upper[j] - self.x[j] } else { self.x[j] - original.lower[j] };
            if is_residual(j, *z, distance) || (distance >= 1.0 && is_clear(j, distance, 1.0)) {
                *z = 0.0;
            }
        }
        error
    }

    /// Restores Farkas' certificate from its `y`, scaled to a largest entry of 1.
    pub fn restore_certificate(&mut self, model: &Model<'_>, y: &[f64]) {
        let original = model.original;
        self.g.fill(0.0);
        model.presolved.restore_multipliers(original, &self.x, &self.g, y, |_, _, _| false, &mut self.w);
        self.g.fill(f64::NAN);
        let largest = norm_inf(&self.w);
        for (k, w) in self.w.iter_mut().enumerate() {
            let side = if *w > 0.0 { original.upper[k] } else { original.lower[k] };
            *w = if side.is_finite() { *w / largest } else { 0.0 };
        }
        // What is left of terms that cancel is rounding, and would name a bound that has no part in the proof.
        let (z, y) = self.w.split_at_mut(original.n);
        for (j, z) in z.iter_mut().enumerate() {
            *z = if z.abs() <= CANCELLATION * original.columns.magnitude(j, y) { 0.0 } else { *z };
        }
    }

    /// The largest violation of a row, relative to the size of its terms.
    pub fn violation(&self, original: &Polyhedron) -> f64 {
        (original.n..self.x.len()).fold(0.0, |worst, k| {
            match max(original.lower[k] - self.x[k], self.x[k] - original.upper[k]) {
                miss if miss > worst => max(worst, miss / max(1.0, original.rows.magnitude(k - original.n, &self.x))),
                _ => worst,
            }
        })
    }
}
