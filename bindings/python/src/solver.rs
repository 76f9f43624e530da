//! The solver's options and its three calls.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use npasa::{Error, Evaluation, Status, Value};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::Array;
use crate::callbacks::Host;
use crate::problem::Problem;
use crate::values::{self, refusal};

/// Taking the GIL from a busy thread costs 5 ms, so Ctrl-C is looked for no more often than this.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);

/// The mutex is never locked. It makes the class `Sync`, as PyO3 requires.
#[pyclass(module = "npasa._core")]
#[derive(Default)]
pub struct Solver(Mutex<npasa::Solver<'static>>);

#[pymethods]
impl Solver {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn set(&mut self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let typed = value.extract().map(Value::Text);
        let typed = typed.or_else(|_| value.extract().map(Value::Int)).or_else(|_| value.extract().map(Value::Real));
        let typed = typed.map_err(|_| PyTypeError::new_err(format!("option \"{name}\" cannot be {value:?}")))?;
        self.inner().set(name, typed).map_err(refusal)
    }

    fn option<'py>(&mut self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        values::value(py, self.inner().option(name).map_err(refusal)?)
    }

    fn set_multipliers(&mut self, w: Option<Array<f64>>, y: Option<Array<f64>>, z: Option<Array<f64>>) -> PyResult<()> {
        self.inner().set_nonlinear_multipliers(w.as_deref()).map_err(refusal)?;
        self.inner().set_multipliers(y.as_deref(), z.as_deref()).map_err(refusal)
    }

    fn statistics<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        values::statistics(py, self.inner())
    }

    fn solve<'py>(
        &mut self,
        problem: &Problem,
        x: PyBuffer<f64>,
        functions: &Bound<'py, PyDict>,
    ) -> PyResult<Bound<'py, PyDict>> {
        self.move_point(npasa::Solver::solve, problem, &x, functions)
    }

    fn project<'py>(
        &mut self,
        problem: &Problem,
        x: PyBuffer<f64>,
        functions: &Bound<'py, PyDict>,
    ) -> PyResult<Bound<'py, PyDict>> {
        self.move_point(npasa::Solver::project, problem, &x, functions)
    }

    fn check_derivatives<'py>(
        &mut self,
        problem: &Problem,
        x: Array<f64>,
        functions: &Bound<'py, PyDict>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let solver = self.watched_by(&problem.host, functions)?;
        let report = problem.host.serve(functions, || solver.check_derivatives(&problem.inner, &x))?;
        values::report(functions.py(), &report.map_err(refusal)?)
    }
}

impl Solver {
    fn inner(&mut self) -> &mut npasa::Solver<'static> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// Leaves in `x` the point that `call` reached, after an exception too.
    fn move_point<'py>(
        &mut self,
        call: impl FnOnce(&mut npasa::Solver<'static>, &npasa::Problem<'static>, &mut [f64]) -> Result<Status, Error> + Send,
        problem: &Problem,
        x: &PyBuffer<f64>,
        functions: &Bound<'py, PyDict>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let py = functions.py();
        let solver = self.watched_by(&problem.host, functions)?;
        let mut point = x.to_vec(py)?;
        let outcome = problem.host.serve(functions, || call(solver, &problem.inner, &mut point));
        x.copy_from_slice(py, &point)?;
        values::result(py, solver, outcome?.map_err(refusal)?, &point)
    }

    /// The solver, with its log, its iterates and its polls sent to `functions`.
    fn watched_by(&mut self, host: &Host, functions: &Bound<'_, PyDict>) -> PyResult<&mut npasa::Solver<'static>> {
        let solver = self.inner();
        let [log_host, iteration_host, poll_host] = [(); 3].map(|()| host.clone());
        solver.on_log(move |line| {
            // An exception waits for the next poll.
            let _ = log_host.enter(|functions| functions.as_any().get_item("log_callback")?.call1((line,)).map(drop));
        });

        solver.clear_iteration_callback();
        if functions.contains("iteration_callback")? {
            solver.on_iteration(move |iterate| {
                stops(iteration_host.enter(|functions| {
                    let iterate = values::iterate(functions.py(), iterate)?;
                    functions.as_any().get_item("iteration_callback")?.call1((iterate,))?.is_truthy()
                }))
            });
        }

        let (is_polled, mut last) = (functions.contains("poll_callback")?, Instant::now());
        solver.on_poll(move || {
            if !is_polled && last.elapsed() < SIGNAL_INTERVAL {
                return stops(Ok(poll_host.has_raised()));
            }
            last = Instant::now();
            stops(poll_host.enter(|functions| {
                functions.py().check_signals()?;
                Ok(is_polled && functions.as_any().get_item("poll_callback")?.call0()?.is_truthy()?)
            }))
        });
        Ok(solver)
    }
}

fn stops(answer: Evaluation<bool>) -> ControlFlow<()> {
    if answer == Ok(false) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
}
