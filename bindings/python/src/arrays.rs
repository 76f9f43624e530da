//! NumPy's arrays, through the buffer protocol. They are always copied, so Python never holds the solver's memory.

use std::ops::Deref;

use pyo3::buffer::{Element, PyBuffer};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

/// A copy of an argument's entries.
pub struct Array<T>(Vec<T>);

impl<T: Element> FromPyObject<'_, '_> for Array<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        PyBuffer::get(&object)?.to_vec(object.py()).map(Self)
    }
}

impl<T> Deref for Array<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

/// A new array of `values`.
pub fn new<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bound<'py, PyAny>> {
    static EMPTY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let array = EMPTY.import(py, "numpy", "empty")?.call1((values.len(),))?;
    PyBuffer::get(&array)?.copy_from_slice(py, values)?;
    Ok(array)
}

/// The entries of `object`, if it is a vector of `length` native doubles.
pub fn as_vector(object: &Bound<'_, PyAny>, length: usize) -> Option<PyBuffer<f64>> {
    // PyO3's own test of the format lets big-endian numbers through.
    PyBuffer::get(object).ok().filter(|buffer| buffer.shape() == [length] && buffer.format() == c"d")
}
