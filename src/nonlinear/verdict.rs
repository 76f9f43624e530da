//! The stopping test on the linearisation. The method's units are powers of two, which the test does not notice.

use super::current::Current;
use super::functions::Functions;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{assign, max, norm_inf, refill};
use crate::problem::Polyhedron;
use crate::termination::{Candidate, StoppingTest};

/// The multipliers come from one system, whose solution has an error of this part of its largest term.
const SOLVE_ROUNDING: f64 = 1e-13;
/// The rows' terms dwarf f's beyond this factor. They may then leave this part of f's, or this much in the method's units.
const DWARFING: f64 = 1e5;
const MUCH: f64 = 1e-4;
const NEGLIGIBLE: f64 = 1e-10;

#[derive(Default)]
pub struct Verdict {
    test: StoppingTest,
    /// σg and the multipliers that go with it: those of the active constraints, once the test has run.
    gradient: Vec<f64>,
    pub multipliers: Vec<f64>,
}

impl Verdict {
    /// The error of the feasible iterate, and whether it is optimal. Without a `hessian` the test is stricter.
    pub fn judge(&mut self, functions: &Functions<'_>, current: &Current, hessian: Option<&Symmetric>) -> (f64, bool) {
        let Current { linearised, point, usual_weight, .. } = current;
        let (n, x) = (linearised.n, &point.at.x);
        refill(&mut self.multipliers, x.len(), 0.0);
        if current.weight > 0.0 && !current.is_level() {
            self.multipliers[n..].copy_from_slice(&current.interior.y);
        }
        self.gradient.resize(n, 0.0);
        assign(*usual_weight, &point.at.g, &mut self.gradient);
        let sensitivity = &mut self.test.sensitivity;
        sensitivity.clear();
        if let Some(hessian) = hessian {
            sensitivity.measure(linearised, x, usual_weight * point.at.f, &hessian.diagonal, Some(&hessian.lower));
            let force = norm_inf(&self.multipliers).max(norm_inf(&self.gradient));
            sensitivity.add_errors(|_| SOLVE_ROUNDING * force);
            if !functions.has_derivatives() {
                sensitivity.add_errors(|j| functions.difference_error(current, j));
            }
        }
        let rows_hold = functions.model.polyhedron.rows_hold(x);
        let row_size = |_| linearised.length;
        let candidate = Candidate { polyhedron: linearised, x, g: &self.gradient, rows_hold, row_size: &row_size };
        let verdict = self.test.judge(&candidate, &mut self.multipliers, functions.model.monitor.options.tolerance);
        (verdict.error, verdict.is_optimal() && !self.multipliers_only_cancel(linearised, x))
    }

    /// Whether the multipliers dwarf the gradient and still leave much of it. Those of dependent rows can grow until
    /// any residual is small beside their terms.
    fn multipliers_only_cancel(&self, linearised: &Polyhedron, x: &[f64]) -> bool {
        let (z, y) = self.multipliers.split_at(linearised.n);
        let (mut sums, mut magnitudes) = (self.gradient.clone(), vec![0.0; z.len()]);
        for (i, j, a) in linearised.rows.entries() {
            sums[j] += a * y[i];
            magnitudes[j] += (a * y[i]).abs();
        }
        let largest = |term: &dyn Fn(usize) -> f64| (0..z.len()).fold(0.0, |most, j| max(most, (term(j) * x[j]).abs()));
        let (of_f, of_rows, left) =
            (largest(&|j| self.gradient[j]), largest(&|j| magnitudes[j]), largest(&|j| sums[j] + z[j]));
        of_rows > DWARFING * of_f && left > MUCH * of_f + NEGLIGIBLE
    }
}
