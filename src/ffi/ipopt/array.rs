//! The client's optional arrays.

use super::code::Failure;
use super::point::{Point, View};
use crate::ffi::drop_in::collect;
use crate::ffi::guard;

/// An array that may be NULL. It is never borrowed, since it may overlap another, and callbacks may write to it.
#[derive(Clone, Copy)]
pub struct Array {
    entries: *mut f64,
    length: usize,
}

impl Array {
    /// # Safety
    /// `entries` must be NULL, or valid for `length` entries while the array is in use.
    pub unsafe fn new(name: &str, entries: *mut f64, length: usize) -> Result<Self, Failure> {
        let length = if entries.is_null() { 0 } else { length };
        if length > 0 {
            guard::pointer(name, entries)?;
        }
        Ok(Self { entries, length })
    }

    /// `None` if the array is NULL or empty.
    pub fn read(self) -> Result<Option<Vec<f64>>, Failure> {
        let entries = collect((0..self.length).map(|at| unsafe { self.entries.add(at).read() }))?;
        Ok((self.length > 0).then_some(entries))
    }

    pub fn write(self, entry: impl Fn(usize) -> f64) {
        (0..self.length).for_each(|at| unsafe { self.entries.add(at).write(entry(at)) });
    }
}

/// The arrays in which IPOPT returns a point.
pub struct PointArrays {
    pub x: Array,
    pub g: Array,
    pub mult_g: Array,
    pub mult_x_L: Array,
    pub mult_x_U: Array,
}

impl PointArrays {
    pub fn write(&self, point: &Point, view: View<'_>) {
        self.x.write(|j| view.x(j) * point.x[j]);
        self.g.write(|i| view.g(i) * point.g[i]);
        self.mult_g.write(|i| view.weight * point.y[i] / view.g(i));
        self.mult_x_L.write(|j| view.weight * point.bound_multipliers(j)[0] / view.x(j));
        self.mult_x_U.write(|j| view.weight * point.bound_multipliers(j)[1] / view.x(j));
    }
}
