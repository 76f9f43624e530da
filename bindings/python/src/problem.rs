//! The problem's setters. One that sets a function only says that each solve will bring it.

use pyo3::prelude::*;

use crate::arrays::Array;
use crate::callbacks::Argument::{Flag, Number, Vector};
use crate::callbacks::Host;
use crate::values::refusal;

type Reals = Array<f64>;
type Indices = Array<i64>;

#[pyclass(module = "npasa._core")]
pub struct Problem {
    pub inner: npasa::Problem<'static>,
    pub host: Host,
}

#[pymethods]
impl Problem {
    #[new]
    fn new(n: usize) -> PyResult<Self> {
        Ok(Self { inner: npasa::Problem::new(n).map_err(refusal)?, host: Host::default() })
    }

    fn set_bounds(&mut self, lo: Reals, hi: Reals) -> PyResult<()> {
        self.inner.set_bounds(Some(&lo), Some(&hi)).map_err(refusal)
    }

    fn set_constraints(&mut self, rows: Indices, cols: Indices, a: Reals, bl: Reals, bu: Reals) -> PyResult<()> {
        self.inner.set_constraints_triplets(bl.len(), &rows, &cols, &a, Some(&bl), Some(&bu)).map_err(refusal)
    }

    fn set_constraint_values(&mut self, a: Reals) -> PyResult<()> {
        self.inner.set_constraint_values(&a).map_err(refusal)
    }

    fn set_row_bounds(&mut self, bl: Reals, bu: Reals) -> PyResult<()> {
        self.inner.set_row_bounds(Some(&bl), Some(&bu)).map_err(refusal)
    }

    fn set_typical_sizes(&mut self, sizes: Option<Reals>) -> PyResult<()> {
        self.inner.set_typical_sizes(sizes.as_deref()).map_err(refusal)
    }

    fn set_quadratic(&mut self, rows: Indices, cols: Indices, values: Reals, c: Reals, constant: f64) -> PyResult<()> {
        self.inner.set_quadratic(&rows, &cols, &values, Some(&c), constant).map_err(refusal)
    }

    fn set_quadratic_values(&mut self, values: Reals) -> PyResult<()> {
        self.inner.set_quadratic_values(&values).map_err(refusal)
    }

    fn set_linear_term(&mut self, c: Reals) -> PyResult<()> {
        self.inner.set_linear_term(&c).map_err(refusal)
    }

    fn set_value(&mut self, py: Python<'_>) {
        let value = self.host.callback(py, "f");
        self.inner.set_value(move |x| value.number(x));
    }

    fn set_objective(&mut self, py: Python<'_>) {
        let [value, gradient] = ["f", "gradient"].map(|name| self.host.callback(py, name));
        self.inner.set_objective(move |x| value.number(x), move |x, g| gradient.vector([Vector(x)], g));
    }

    fn set_value_and_gradient(&mut self, py: Python<'_>) {
        let both = self.host.callback(py, "value_and_gradient");
        self.inner.set_value_and_gradient(move |x, g| both.pair(x, g));
    }

    fn set_hessian(&mut self, py: Python<'_>, rows: Indices, cols: Indices) -> PyResult<()> {
        let hessian = self.host.callback(py, "hessian");
        self.inner.set_hessian(&rows, &cols, move |x, h| hessian.vector([Vector(x)], h)).map_err(refusal)
    }

    fn set_hessian_product(&mut self, py: Python<'_>) {
        let product = self.host.callback(py, "hessian_product");
        self.inner
            .set_hessian_product(move |x, is_new, v, hv| product.vector([Flag(is_new), Vector(x), Vector(v)], hv));
    }

    fn set_nonlinear_constraints(
        &mut self,
        py: Python<'_>,
        rows: Indices,
        cols: Indices,
        cl: Reals,
        cu: Reals,
    ) -> PyResult<()> {
        let constraints = self.host.callback(py, "constraints");
        let values = move |x: &[f64], c: &mut [f64]| constraints.vector([Vector(x)], c);
        self.inner.set_nonlinear_constraints(cl.len(), Some(&cl), Some(&cu), values, &rows, &cols).map_err(refusal)
    }

    fn set_jacobian(&mut self, py: Python<'_>) -> PyResult<()> {
        let jacobian = self.host.callback(py, "jacobian");
        self.inner.set_jacobian(move |x, values| jacobian.vector([Vector(x)], values)).map_err(refusal)
    }

    fn set_nonlinear_bounds(&mut self, cl: Reals, cu: Reals) -> PyResult<()> {
        self.inner.set_nonlinear_bounds(Some(&cl), Some(&cu)).map_err(refusal)
    }

    fn set_lagrangian_hessian(&mut self, py: Python<'_>, rows: Indices, cols: Indices) -> PyResult<()> {
        let hessian = self.host.callback(py, "lagrangian_hessian");
        self.inner
            .set_lagrangian_hessian(&rows, &cols, move |x, sigma, w, h| {
                hessian.vector([Vector(x), Number(sigma), Vector(w)], h)
            })
            .map_err(refusal)
    }

    fn set_lagrangian_product(&mut self, py: Python<'_>) {
        let product = self.host.callback(py, "lagrangian_product");
        self.inner.set_lagrangian_product(move |x, is_new, sigma, w, v, hv| {
            product.vector([Flag(is_new), Vector(x), Number(sigma), Vector(w), Vector(v)], hv)
        });
    }
}
