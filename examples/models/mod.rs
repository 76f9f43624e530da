//! Generated models that the examples, the tests and the benchmark share.
//!
//! A [`Model`] is plain data, so that a test can check an answer without asking the solver.
#![allow(dead_code, unused_imports, reason = "each program uses only some of the models")]

mod control;
mod denoising;
mod dense_hessian;
mod objective;
mod pendulum;
mod planted;
mod problem;
mod receding;
mod traffic;

use std::sync::Arc;

pub use control::Plant;
pub use denoising::denoising;
pub use dense_hessian::{DENSE_MEAN, dense_hessian};
pub use objective::{Objective, Ridges, Separable, square};
pub use pendulum::Pendulum;
pub use planted::{Planted, distance};
pub use problem::{Call, Mode, split_entries};
pub use receding::{Cost, shifted};
pub use traffic::traffic;

pub const INF: f64 = f64::INFINITY;

/// A matrix entry: its row, column and value.
pub type Entry = (usize, usize, f64);

/// Minimise f(x) subject to bl ≤ Ax ≤ bu and lo ≤ x ≤ hi, from `start`.
#[derive(Clone)]
pub struct Model {
    pub f: Arc<dyn Objective>,
    /// Whether f is a quadratic, and so can be given without callbacks.
    pub is_quadratic: bool,
    pub start: Vec<f64>,
    pub lo: Vec<f64>,
    pub hi: Vec<f64>,
    pub a: Vec<Entry>,
    pub bl: Vec<f64>,
    pub bu: Vec<f64>,
}

impl Model {
    /// A model with no constraints yet.
    pub fn new(f: impl Objective + 'static, start: &[f64]) -> Self {
        let (lo, hi) = (vec![-INF; start.len()], vec![INF; start.len()]);
        Self { f: Arc::new(f), is_quadratic: false, start: start.to_vec(), lo, hi, a: vec![], bl: vec![], bu: vec![] }
    }

    /// A model with no constraints yet, whose f is a quadratic.
    pub fn quadratic(f: impl Objective + 'static, start: &[f64]) -> Self {
        Self { is_quadratic: true, ..Self::new(f, start) }
    }

    pub fn n(&self) -> usize {
        self.start.len()
    }

    pub fn m(&self) -> usize {
        self.bl.len()
    }

    /// Gives every variable the same bounds.
    pub fn within(mut self, lo: f64, hi: f64) -> Self {
        self.lo.fill(lo);
        self.hi.fill(hi);
        self
    }

    /// Bounds the variable `j`.
    pub fn bound(mut self, lo: f64, j: usize, hi: f64) -> Self {
        (self.lo[j], self.hi[j]) = (lo, hi);
        self
    }

    /// Adds a row from its `(column, value)` pairs.
    pub fn sparse_row(mut self, bl: f64, entries: impl IntoIterator<Item = (usize, f64)>, bu: f64) -> Self {
        let i = self.m();
        self.a.extend(entries.into_iter().map(|(j, a)| (i, j, a)));
        self.bl.push(bl);
        self.bu.push(bu);
        self
    }

    /// Adds a row from its leading coefficients.
    pub fn row(self, bl: f64, coefficients: &[f64], bu: f64) -> Self {
        self.sparse_row(bl, nonzeros(coefficients), bu)
    }

    /// The same model from another start.
    pub fn starting_at(self, start: &[f64]) -> Self {
        Self { start: start.to_vec(), ..self }
    }

    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut g = vec![0.0; x.len()];
        self.f.gradient(x, &mut g);
        g
    }

    /// The lower triangle of the Hessian at `x`. Repeats add up.
    pub fn hessian(&self, x: &[f64]) -> Vec<Entry> {
        let mut entries = Vec::new();
        self.f.hessian(x, &mut |i, j, h| entries.push((i, j, h)));
        entries
    }

    /// The c of a quadratic f.
    pub fn linear_term(&self) -> Vec<f64> {
        self.gradient(&vec![0.0; self.n()])
    }
}

/// The `(index, value)` pairs of a vector's nonzero entries.
pub fn nonzeros(dense: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    dense.iter().copied().enumerate().filter(|&(_, value)| value != 0.0)
}
