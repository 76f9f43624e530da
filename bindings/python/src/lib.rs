//! `npasa._core`: the crate's `Problem` and `Solver` for Python. The package around it converts and checks the
//! user's arguments, so arrays arrive here as NumPy's `float64` or `int64`. `_core.pyi` has the signatures.
#![forbid(unsafe_code)]

mod arrays;
mod callbacks;
mod problem;
mod solver;
mod values;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", npasa::VERSION)?;
    module.add_class::<problem::Problem>()?;
    module.add_class::<solver::Solver>()?;
    module.add_function(wrap_pyfunction!(values::options, module)?)
}
