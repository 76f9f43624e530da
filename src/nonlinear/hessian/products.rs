//! Products with the Lagrangian's Hessian: the caller's, or differences of the Lagrangian's gradient. Second
//! derivatives of f alone serve for its part.

use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{all_finite, assign, axpy, max, min, refill};
use crate::nonlinear::current::Current;
use crate::nonlinear::differences::admissible_part;
use crate::nonlinear::functions::{Functions, Point, is_defined, unscaled};
use crate::problem::Function;
use crate::status::Halt;

/// The relative step of a difference of exact gradients, and of gradients that are differences themselves.
const STEP: f64 = 3e-8;
const NESTED_STEP: f64 = 1e-4;

#[derive(Default)]
pub struct Products {
    is_new: bool,
    /// The Hessian of f, if it was given as a matrix.
    of_objective: Option<Symmetric>,
    /// The gradient of what is differenced, and the sum of the sizes of its terms.
    gradient: Vec<f64>,
    terms: Vec<f64>,
    /// The relative error of a product's entry, in units of those terms.
    noise: f64,
    nearby: Point,
    stamp: u64,
    x: Vec<f64>,
    v: Vec<f64>,
    w: Vec<f64>,
}

/// Whether f's part of a product needs no differences.
fn knows_objective(functions: &Functions<'_>) -> bool {
    let model = &functions.model;
    model.is_quadratic() || model.objective.hessian.is_some() || model.objective.product.is_some()
}

/// A step for variable `j`, of its own size and towards its farther bound.
pub fn roomy_direction(current: &Current, j: usize) -> f64 {
    let (polyhedron, x) = (&current.linearised, current.point.at.x[j]);
    let (below, above) = (x - polyhedron.lower[j], polyhedron.upper[j] - x);
    // Just inside a bound a function may be singular, and only a step that is small beside the gap sees its curvature.
    let near = max(1e4 * min(below, above), 1e-3 * polyhedron.typical_size(x));
    let size = min(min(polyhedron.typical_size(x), near), max(below, above) / NESTED_STEP);
    if above >= below { size } else { -size }
}

impl Products {
    /// Takes up a new iterate.
    pub fn begin(&mut self, functions: &mut Functions<'_>, current: &Current) -> Result<(), Halt> {
        let (point, n) = (&current.point, functions.n());
        (self.is_new, self.noise) = (true, 0.0);
        refill(&mut self.terms, n, 0.0);
        if functions.lagrangian.product.is_some() {
            self.w.clear();
            self.w.extend(current.w().iter().zip(&functions.row_units).map(|(w, unit)| w * unit));
            return Ok(());
        }
        if let Some(pattern) = functions.model.hessian_pattern() {
            let matrix = self.of_objective.get_or_insert_default();
            match (functions.model.function, &functions.model.objective.hessian) {
                (Function::Quadratic(quadratic), _) => {
                    matrix.copy_from(&quadratic.hessian);
                    matrix.divide_by(&functions.model.polyhedron.units);
                }
                (_, Some(hessian)) => {
                    matrix.adopt_pattern(pattern);
                    functions.model.hessian(hessian, &point.at.x, matrix)?;
                }
                (_, None) => {}
            }
        }
        refill(&mut self.gradient, n, 0.0);
        if !knows_objective(functions) {
            self.gradient.copy_from_slice(&current.gradient);
        }
        self.terms.iter_mut().zip(&self.gradient).for_each(|(term, g)| *term = g.abs());
        functions.add_rows(&point.jacobian, current.w(), &mut self.gradient);
        let first = current.first - n;
        for (i, w) in current.w().iter().enumerate() {
            current.linearised.rows.line(first + i).for_each(|(j, entry)| self.terms[j] += (w * entry).abs());
        }
        self.nearby.copy_from(point);
        Ok(())
    }

    /// The error that rounding may have put in entry `j` of the products since [`Self::begin`].
    pub fn noise(&self, j: usize) -> f64 {
        self.noise * self.terms[j]
    }

    /// Sets `hv` = Hv, for a `v` whose entries are at most their [`roomy_direction`]. An undefined product is zero.
    pub fn times(
        &mut self,
        functions: &mut Functions<'_>,
        current: &Current,
        v: &[f64],
        hv: &mut [f64],
    ) -> Result<(), Halt> {
        let polyhedron = functions.model.polyhedron;
        functions.monitor().poll()?;
        let is_known = match &functions.lagrangian.product {
            Some(product) => {
                functions.model.monitor.statistics.product_calls += 1;
                let (x, v) =
                    (unscaled(polyhedron, &current.point.at.x, &mut self.x), unscaled(polyhedron, v, &mut self.v));
                let outcome = product(x, std::mem::take(&mut self.is_new), current.weight, &self.w, v, hv);
                hv.iter_mut().zip(&polyhedron.units).for_each(|(hv, unit)| *hv /= unit);
                is_defined(outcome)?
            }
            None => self.difference(functions, current, v, hv)?,
        };
        if !is_known || !all_finite(hv) {
            hv.iter_mut().filter(|hv| !is_known || !hv.is_finite()).for_each(|hv| *hv = 0.0);
        }
        Ok(())
    }

    fn difference(
        &mut self,
        functions: &mut Functions<'_>,
        current: &Current,
        v: &[f64],
        hv: &mut [f64],
    ) -> Result<bool, Halt> {
        let (polyhedron, x, n) = (functions.model.polyhedron, &current.point.at.x, v.len());
        let (step, accuracy) = if functions.has_derivatives() { (STEP, 1e-14) } else { (NESTED_STEP, 1e-8) };
        assign(step, v, hv);
        // Nested differences leave half of the rows' leeway to the inner ones.
        let part = admissible_part(polyhedron, x, hv);
        let step = step * if part < 1.0 { 0.4 * part } else { 1.0 };
        self.noise = max(self.noise, accuracy / step);
        let Point { at, jacobian } = &mut self.nearby;
        at.x[..n].iter_mut().zip(x.iter().zip(v)).for_each(|(to, (x, v))| *to = x + step * v);
        polyhedron.clip(&mut at.x);
        hv.fill(0.0);
        if !knows_objective(functions) && current.weight > 0.0 {
            at.has_gradient = false;
            if !((functions.model.has_gradient() || functions.model.value(at)?) && functions.model.gradient(at)?) {
                return Ok(false);
            }
            assign(current.weight, &at.g, hv);
        }
        let (of_linear, c) = at.x.split_at_mut(current.first);
        if !((functions.rows.jacobian.is_some() || functions.constraints(of_linear, c)?)
            && functions.jacobian(&at.x, jacobian)?)
        {
            return Ok(false);
        }
        functions.add_rows(jacobian, current.w(), hv);
        hv.iter_mut().zip(&self.gradient).for_each(|(hv, from)| *hv = (*hv - from) / step);
        if knows_objective(functions) {
            self.v.resize(n, 0.0);
            self.stamp += 1;
            match &self.of_objective {
                Some(matrix) => matrix.times(v, &mut self.v),
                None => _ = functions.model.product(&current.point.at, self.stamp, v, &mut self.v)?,
            }
            axpy(current.weight, &self.v, hv);
        }
        Ok(true)
    }
}
