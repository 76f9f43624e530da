//! A quadratic program, and its answer.

use crate::kkt::{Metric, State};
use crate::linalg::vector::{axpy, max, refill, subtract};
use crate::problem::Polyhedron;
use crate::recycle::recycles;

/// The error of a multiplier, relative to the terms that make it up.
const MULTIPLIER_ROUNDING: f64 = 1e-12;
/// The error of a constraint's value, relative to the polyhedron's length and to the step.
const VALUE_ROUNDING: [f64; 2] = [1e-13, 1e-15];
/// A row joins the working set only if it is violated by this part of its tolerance.
const NOTICED_VIOLATION: f64 = 0.1;

/// min g'd + d'Bd/2 over x + d in the polyhedron.
#[derive(Clone, Copy)]
pub struct Qp<'a> {
    pub polyhedron: &'a Polyhedron,
    pub metric: Metric<'a>,
    /// Over the constraints. It is within its bounds, but may miss rows.
    pub x: &'a [f64],
    pub g: &'a [f64],
    /// An estimate of the rows' multipliers. Where they are not unique, the nearest are found.
    pub y: &'a [f64],
    /// Constraints that stay held, whatever their multipliers; empty for none.
    pub locked: &'a [State],
    /// A multiplier of the wrong sign releases its constraint only if it is larger than this.
    pub release_above: f64,
    /// A solve is refined until it leaves no more than this fraction of g, if a step would need less than that.
    pub precision: f64,
    /// The program is the caller's whole problem. Its central path then costs no calls, and counts as iterations.
    pub is_whole_problem: bool,
    /// The stopping test has refused an answer, so a central path that finds no face goes on as far as rounding allows.
    pub is_exacting: bool,
    /// x is near the end of a central path, so its gaps to the held rows are real, however small.
    pub is_from_interior: bool,
}

impl<'a> Qp<'a> {
    /// The plain program: nothing locked, and solved as accurately as a step needs.
    pub fn new(polyhedron: &'a Polyhedron, metric: Metric<'a>, x: &'a [f64], g: &'a [f64], y: &'a [f64]) -> Self {
        Self {
            polyhedron,
            metric,
            x,
            g,
            y,
            locked: &[],
            release_above: 0.0,
            precision: f64::INFINITY,
            is_whole_problem: false,
            is_exacting: false,
            is_from_interior: false,
        }
    }

    /// How many variables have no curvature of their own.
    pub fn flat_variables(&self) -> usize {
        self.metric.hessian.map_or(0, |hessian| hessian.diagonal.iter().filter(|&&h| h == 0.0).count())
    }

    /// Whether it is too large for the tiny method, and most variables are flat and bounded. Its answer is then near a
    /// vertex, which no active-set iteration finds without a guess.
    pub fn is_nearly_linear_program(&self) -> bool {
        let n = self.polyhedron.n;
        let bounded = || (0..n).filter(|&j| !self.polyhedron.is_absent(j)).count();
        n > super::tiny::MOST_VARIABLES && 2 * self.flat_variables() >= n && 2 * bounded() > n
    }

    #[inline]
    pub(super) fn is_locked(&self, k: usize) -> bool {
        self.locked.get(k).is_some_and(|&state| state != State::Free)
    }

    /// The least multiplier of the wrong sign that counts, where g and the step have these sizes.
    #[inline(always)]
    pub(super) fn release_threshold(&self, gradient: f64, moved: f64, looseness: f64) -> f64 {
        max(self.release_above, looseness * MULTIPLIER_ROUNDING * (gradient + self.metric.scale * moved))
    }

    /// The least violation that counts, after a step of this size.
    #[inline(always)]
    pub(super) fn value_rounding(&self, moved: f64) -> f64 {
        VALUE_ROUNDING[0] * self.polyhedron.length + VALUE_ROUNDING[1] * moved
    }

    #[inline(always)]
    pub(super) fn is_worth_holding(&self, k: usize, side: f64, violation: f64) -> bool {
        k < self.polyhedron.n || violation > NOTICED_VIOLATION * self.polyhedron.base_tolerance(k, side)
    }

    /// Sets `point` to where `step` leads, within the bounds and over the constraints.
    pub(super) fn point_after(&self, step: &Step, point: &mut Vec<f64>) {
        point.clear();
        point.extend(self.x.iter().zip(&step.solution).map(|(x, d)| x + d));
        self.polyhedron.clip(point);
    }

    /// Sets `g` to the gradient at `point`, and `d` to the step that leads there.
    pub(super) fn gradient_at(&self, point: &[f64], d: &mut [f64], g: &mut [f64]) {
        subtract(point, self.x, d);
        self.gradient_after(d, g);
    }

    /// Sets `g` to the gradient where the step `d` leads.
    pub(super) fn gradient_after(&self, d: &[f64], g: &mut [f64]) {
        self.metric.times(d, g);
        axpy(1.0, self.g, g);
    }
}

/// The answer to a [`Qp`], and on entry the guess of its face.
#[derive(Default, Clone)]
pub struct Step {
    /// d, then y.
    pub solution: Vec<f64>,
    pub face: Vec<State>,
}

recycles!(Step, keeping [solution, face], resetting []);

impl Step {
    pub fn resize(&mut self, size: usize) {
        refill(&mut self.solution, size, 0.0);
        self.face.resize(size, State::Free);
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Solved,
    /// B is not positive definite on the face in the step.
    Nonconvex,
    /// The effort ran out, or the iterates diverged.
    Unsolved,
    /// The polyhedron is empty, and the step's y proves it.
    Empty,
}
