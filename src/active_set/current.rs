//! The current iterate: x, f, g, its face, its multipliers and its errors.

use std::mem::swap;

use super::parameters::NEGLIGIBLE_MULTIPLIER;
use crate::kkt::{Errors, Metric, State, find_face};
use crate::linalg::vector::{refill, vectorized};
use crate::model::Point;
use crate::problem::Polyhedron;
use crate::qp::Qp;
use crate::recycle::recycles;

#[derive(Default)]
pub struct Current {
    pub point: Point,
    /// Where a search puts its trials. After a move it holds the point before.
    pub trial: Point,
    /// The lowest point so far, kept only while the current one is higher.
    best: Point,
    stamps: u64,
    pub face: Vec<State>,
    /// z, then y.
    pub w: Vec<f64>,
    offered: Vec<f64>,
    pub errors: Errors,
}

recycles!(Current, keeping [point, trial, best, face, w, offered], resetting [stamps, errors]);

fn remember(point: &Point, best: &mut Point) {
    if best.f.is_nan() || point.f < best.f {
        best.copy_from(point);
    }
}

impl Current {
    pub fn prepare(&mut self, polyhedron: &Polyhedron, keep_multipliers: bool) {
        let size = polyhedron.n + polyhedron.m;
        self.point.resize(polyhedron);
        self.trial.resize(polyhedron);
        self.best.reserve(polyhedron);
        self.face.resize(size, State::Free);
        if !keep_multipliers {
            refill(&mut self.w, size, 0.0);
        }
        self.forget_best();
    }

    pub fn unfixed(&self) -> usize {
        self.face[..self.point.g.len()].iter().filter(|&&state| state != State::Fixed).count()
    }

    pub fn active(&self) -> usize {
        self.face.iter().filter(|&&state| state != State::Free).count()
    }

    pub fn forget_best(&mut self) {
        self.best.f = f64::NAN;
    }

    /// Moves to the trial point, which has its gradient, with `y` as the estimate of its multipliers.
    pub fn move_to_trial(&mut self, polyhedron: &Polyhedron, y: Option<&[f64]>) {
        let is_setback = self.trial.f > self.point.f + 1e-13 * self.point.f.abs();
        if is_setback {
            remember(&self.point, &mut self.best);
        }
        swap(&mut self.point, &mut self.trial);
        if let Some(y) = y {
            self.w[polyhedron.n..].copy_from_slice(y);
        }
        self.arrive(polyhedron);
    }

    /// Marks the point as a new one, whose Hessian is not known.
    pub fn stamp(&mut self) {
        self.stamps += 1;
        self.point.stamp = self.stamps;
    }

    /// Without rows the multipliers are exact, so a bound that the gradient pulls away from is released at once.
    pub fn keep_binding_bounds(&mut self) {
        let threshold = NEGLIGIBLE_MULTIPLIER * self.errors.face;
        if self.errors.release > threshold {
            let bounds = self.face.iter_mut().zip(&self.point.g);
            vectorized(
                bounds.len(),
                #[inline(always)]
                move || {
                    for (state, &g) in bounds {
                        *state = if state.is_pulled_off(g, threshold) { State::Free } else { *state };
                    }
                },
            );
        }
    }

    /// Takes up a new point.
    pub fn arrive(&mut self, polyhedron: &Polyhedron) {
        self.stamp();
        self.measure(polyhedron);
    }

    /// Brings the face and the errors up to date with the point.
    pub fn measure(&mut self, polyhedron: &Polyhedron) {
        find_face(polyhedron, &self.point.x, &mut self.face);
        self.errors = Errors::measure(polyhedron, &self.point.x, &self.point.g, &mut self.w);
        if self.errors.are_wild() {
            self.w.fill(0.0);
            self.errors = Errors::measure(polyhedron, &self.point.x, &self.point.g, &mut self.w);
        }
    }

    /// Takes everything to the units of `polyhedron`, in which constraint k measures `ratio(k)` times as much.
    pub fn convert(&mut self, polyhedron: &Polyhedron, ratio: impl Fn(usize) -> f64) {
        for point in [&mut self.point, &mut self.best] {
            point.x.iter_mut().take(self.w.len()).enumerate().for_each(|(k, x)| *x *= ratio(k));
            point.g.iter_mut().take(polyhedron.n).enumerate().for_each(|(j, g)| *g /= ratio(j));
        }
        self.w.iter_mut().enumerate().for_each(|(k, w)| *w /= ratio(k));
        self.trial.has_gradient = false;
        if self.point.has_gradient {
            self.measure(polyhedron);
        }
    }

    /// The quadratic program at this point, in `metric`.
    pub fn qp<'a>(&'a self, polyhedron: &'a Polyhedron, metric: Metric<'a>) -> Qp<'a> {
        let Point { x, g, .. } = &self.point;
        Qp::new(polyhedron, metric, x, g, &self.w[polyhedron.n..])
    }

    /// The program that projects this point on the polyhedron. Its g and y are `zeros`.
    pub fn projection<'a>(&'a self, polyhedron: &'a Polyhedron, zeros: &'a mut Vec<f64>) -> Qp<'a> {
        refill(zeros, polyhedron.n.max(polyhedron.m), 0.0);
        Qp::new(polyhedron, Metric::EUCLIDEAN, &self.point.x, &zeros[..polyhedron.n], &zeros[..polyhedron.m])
    }

    /// Notes a trial that is lower than the point, but is not taken.
    pub fn remember_trial(&mut self) {
        if self.trial.f < self.point.f {
            remember(&self.trial, &mut self.best);
        }
    }

    /// The same for a point `aside` from the trial.
    pub fn remember(&mut self, aside: &Point) {
        if aside.f < self.point.f {
            remember(aside, &mut self.best);
        }
    }

    /// Makes the lowest point evaluated the trial, if it is lower than the current one by more than `margin`.
    pub fn trial_from_best(&mut self, margin: f64) -> bool {
        let is_lower = self.best.f < self.point.f - margin;
        if is_lower {
            swap(&mut self.trial, &mut self.best);
            self.forget_best();
        }
        is_lower
    }

    /// Goes back to the lowest point evaluated, which may lack its gradient.
    pub fn return_to_best(&mut self, polyhedron: &Polyhedron) {
        if self.trial_from_best(0.0) {
            swap(&mut self.point, &mut self.trial);
            if self.point.has_gradient { self.arrive(polyhedron) } else { self.stamp() }
        }
    }

    /// Measures a newer estimate `y`, and takes it, unless the one in hand is both better and within `good_enough`.
    pub fn offer_multipliers(&mut self, polyhedron: &Polyhedron, y: &[f64], good_enough: f64) -> Errors {
        if y.is_empty() {
            return self.errors;
        }
        polyhedron.threads.resize(&mut self.offered, self.w.len(), 0.0);
        self.offered[polyhedron.n..].copy_from_slice(y);
        let errors = Errors::measure(polyhedron, &self.point.x, &self.point.g, &mut self.offered);
        // The caller's units can hide a large error, so a much better estimate is taken even if they dislike it.
        let is_better =
            errors.scaled_kkt <= self.errors.scaled_kkt * if errors.kkt <= good_enough { 1.0 } else { 1e-2 };
        if if self.errors.kkt <= good_enough { is_better } else { !errors.are_wild() } {
            swap(&mut self.w, &mut self.offered);
            self.errors = errors;
        }
        errors
    }
}
