//! Calls from a solve, which runs without the GIL, back into Python.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use npasa::{Evaluation, Refusal};
use pyo3::buffer::PyBuffer;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyString, PyTuple};

use crate::arrays;

/// The Python side of the solve in progress. It is empty between solves, since the garbage collector could not see
/// a cycle through functions that Rust kept.
#[derive(Clone, Default)]
pub struct Host(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    /// Each function, by its name.
    functions: Option<Py<PyDict>>,
    /// The exception that ends the solve.
    raised: Option<PyErr>,
}

impl Host {
    /// Runs `body` without the GIL, with `functions` as its callbacks. Fails with the exception of one of them.
    pub fn serve<T: Send>(&self, functions: &Bound<'_, PyDict>, body: impl FnOnce() -> T + Send) -> PyResult<T> {
        let _last =
            std::mem::replace(&mut *self.state(), State { functions: Some(functions.clone().unbind()), raised: None });
        let outcome = functions.py().detach(body);
        let State { raised, .. } = std::mem::take(&mut *self.state());
        raised.map_or(Ok(outcome), Err)
    }

    pub fn has_raised(&self) -> bool {
        self.state().raised.is_some()
    }

    /// Runs `body` with the GIL, unless an exception is waiting. One from `body` stops the solve.
    pub fn enter<T>(&self, body: impl FnOnce(&Bound<'_, PyDict>) -> PyResult<T>) -> Evaluation<T> {
        Python::attach(|py| {
            let functions = match &*self.state() {
                State { functions: Some(functions), raised: None } => functions.bind(py).clone(),
                _ => return Err(Refusal::Stop),
            };
            body(&functions).map_err(|error| {
                self.state().raised = Some(error);
                Refusal::Stop
            })
        })
    }

    /// The function that each solve gives under `name`.
    pub fn callback(&self, py: Python<'_>, name: &str) -> Callback {
        Callback { host: self.clone(), name: PyString::intern(py, name).unbind() }
    }

    /// No Python code may run while this is held: it could switch threads.
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Callback {
    host: Host,
    name: Py<PyString>,
}

/// An argument of a callback.
pub enum Argument<'a> {
    Vector(&'a [f64]),
    Number(f64),
    Flag(bool),
}

impl<'py> IntoPyObject<'py> for Argument<'_> {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        match self {
            Self::Vector(values) => arrays::new(py, values),
            Self::Number(number) => Ok(PyFloat::new(py, number).into_any()),
            Self::Flag(flag) => pyo3::IntoPyObjectExt::into_bound_py_any(flag, py),
        }
    }
}

impl Callback {
    /// Calls a function that returns a number.
    pub fn number(&self, x: &[f64]) -> Evaluation<f64> {
        self.call([Argument::Vector(x)], |functions, returned| self.read_number(functions, &returned))
    }

    /// Calls a function that returns the entries of `out`.
    pub fn vector<const N: usize>(&self, arguments: [Argument<'_>; N], out: &mut [f64]) -> Evaluation {
        self.call(arguments, |functions, returned| self.read_vector(functions, &returned, out))
    }

    /// Calls a function that returns a number and the entries of `out`.
    pub fn pair(&self, x: &[f64], out: &mut [f64]) -> Evaluation<f64> {
        self.call([Argument::Vector(x)], |functions, returned| {
            let (number, vector) = match returned.extract::<(Bound<'_, PyAny>, Bound<'_, PyAny>)>() {
                Ok(pair) => pair,
                Err(_) => functions.as_any().get_item("as_pair")?.call1((&self.name, returned))?.extract()?,
            };
            self.read_vector(functions, &vector, out)?;
            self.read_number(functions, &number)
        })
    }

    fn call<const N: usize, T>(
        &self,
        arguments: [Argument<'_>; N],
        read: impl for<'py> FnOnce(&Bound<'py, PyDict>, Bound<'py, PyAny>) -> PyResult<T>,
    ) -> Evaluation<T> {
        self.host.enter(|functions| {
            let arguments = PyTuple::new(functions.py(), arguments)?;
            read(functions, functions.as_any().get_item(&self.name)?.call1(arguments)?)
        })
    }

    /// The package converts, or refuses by name, whatever is not in the usual form.
    fn read_number(&self, functions: &Bound<'_, PyDict>, returned: &Bound<'_, PyAny>) -> PyResult<f64> {
        match returned.cast::<PyFloat>() {
            Ok(number) => Ok(number.value()),
            Err(_) => functions
                .as_any()
                .get_item(intern!(functions.py(), "as_number"))?
                .call1((&self.name, returned))?
                .extract(),
        }
    }

    fn read_vector(&self, functions: &Bound<'_, PyDict>, returned: &Bound<'_, PyAny>, out: &mut [f64]) -> PyResult<()> {
        let py = functions.py();
        let buffer = match arrays::as_vector(returned, out.len()) {
            Some(buffer) => buffer,
            None => {
                let convert = functions.as_any().get_item(intern!(py, "as_vector"))?;
                PyBuffer::get(&convert.call1((&self.name, returned, out.len()))?)?
            }
        };
        buffer.copy_to_slice(py, out)
    }
}
