//! The crate's errors, options and reports as Python's objects. A record becomes the keywords of its class.

use npasa::{DerivativeReport, Discrepancy, Error, ErrorKind, Iterate, OPTIONS, STATISTICS, Solver, Value};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays;

/// A dictionary with these keys and values.
macro_rules! record {
    ($py:expr, $($key:ident: $value:expr),+ $(,)?) => {{
        let record = PyDict::new($py);
        $(record.set_item(intern!($py, stringify!($key)), $value)?;)+
        Ok(record)
    }};
}

type Record<'py> = PyResult<Bound<'py, PyDict>>;

pub fn refusal(error: Error) -> PyErr {
    match error.kind() {
        ErrorKind::OutOfMemory => PyMemoryError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

pub fn value<'py>(py: Python<'py>, value: Value<'_>) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Int(int) => int.into_bound_py_any(py),
        Value::Real(real) => real.into_bound_py_any(py),
        Value::Text(text) => text.into_bound_py_any(py),
    }
}

#[pyfunction]
pub fn options(py: Python<'_>) -> PyResult<Vec<Bound<'_, PyDict>>> {
    let describe = |option: &npasa::OptionInfo| record!(py, name: option.name, default: value(py, option.default)?, takes: option.domain.to_string(), help: option.help);
    OPTIONS.iter().map(describe).collect()
}

pub fn iterate<'py>(py: Python<'py>, iterate: &Iterate<'_>) -> Record<'py> {
    record!(py,
        iteration: iterate.iteration,
        phase: format!("{:?}", iterate.phase).to_lowercase(),
        kind: iterate.kind,
        x: arrays::new(py, iterate.x)?,
        objective: iterate.objective,
        gradient: arrays::new(py, iterate.gradient)?,
        c: arrays::new(py, iterate.c)?,
        w: arrays::new(py, iterate.w)?,
        y: arrays::new(py, iterate.y)?,
        z: arrays::new(py, iterate.z)?,
        error: iterate.error,
        violation: iterate.violation,
        active: iterate.active,
        step_length: iterate.step_length,
        step_norm: iterate.step_norm,
        shift: iterate.shift,
        mu: iterate.mu,
        trials: iterate.trials,
    )
}

pub fn statistics<'py>(py: Python<'py>, solver: &Solver<'_>) -> Record<'py> {
    let statistics = PyDict::new(py);
    for statistic in STATISTICS {
        statistics.set_item(statistic.name, value(py, solver.statistics().get(statistic.name).map_err(refusal)?)?)?;
    }
    Ok(statistics)
}

pub fn result<'py>(py: Python<'py>, solver: &Solver<'_>, status: npasa::Status, x: &[f64]) -> Record<'py> {
    record!(py,
        status: status.name(),
        code: status as i32,
        message: status.message(),
        x: arrays::new(py, x)?,
        gradient: arrays::new(py, solver.gradient())?,
        nonlinear_values: arrays::new(py, solver.nonlinear_values())?,
        w: arrays::new(py, solver.nonlinear_multipliers())?,
        y: arrays::new(py, solver.y())?,
        z: arrays::new(py, solver.z())?,
        ray: solver.ray().map(|ray| arrays::new(py, ray)).transpose()?,
        statistics: statistics(py, solver)?,
    )
}

pub fn report<'py>(py: Python<'py>, report: &DerivativeReport) -> Record<'py> {
    let entries = |entries: &[Discrepancy]| -> Vec<_> {
        entries.iter().map(|entry| (entry.row, entry.column, entry.given, entry.estimated, entry.error)).collect()
    };
    let worst: Record<'py> = record!(py,
        gradient: entries(&report.gradient),
        hessian: entries(&report.hessian),
        product: entries(&report.product),
        jacobian: entries(&report.jacobian),
        lagrangian: entries(&report.lagrangian),
    );
    record!(py, passed: report.passed(), worst_error: report.worst_error(), message: report.to_string(), worst: worst?)
}
