//! When to stop, and when to admit that progress has.
//!
//! `OPTIMAL` needs the KKT error to be within the tolerance of max(1, ‖g‖∞). That alone would stop a
//! tiny f at its start, so two tests without units are also asked for, as long as steps make
//! progress: the error relative to how much the gradient varies, and the decrease that the next step predicts.

use super::current::Current;
use crate::linalg::vector::{distance_inf, max, min};
use crate::problem::Polyhedron;

#[derive(Default)]
pub struct Stopping {
    pub tolerance: f64,
    /// The least size that the gradient counts as: 1, unless rounding in f puts that out of reach.
    pub floor: f64,
    pub largest_value: f64,
    largest_gradient: f64,
    /// What a vanishing gradient is compared with, in the method's units: a fraction of the largest one
    /// seen, and of its change across the size of x at the rate of the last step.
    pub past_gradient: f64,
    nearby_gradient: f64,
    /// Whether the last step cut the error tenfold, so that more digits come cheaply.
    is_converging_fast: bool,
    last_error: f64,
    pub first_value: f64,
    lowest_value: f64,
    lowest_error: f64,
    /// Steps since f or the error last fell.
    pub idle: u32,
    /// The least error of all, and the steps since it halved.
    record_error: f64,
    stale: f64,
    /// Steps taken only because of the predicted decrease, and only because of a degenerate bound.
    polishing: u32,
    sharpening: u32,
}

impl Stopping {
    pub fn new(tolerance: f64) -> Self {
        let mut stopping = Self { tolerance, floor: 1.0, first_value: f64::NAN, ..Self::default() };
        stopping.restart_records();
        stopping
    }

    pub fn observe(&mut self, current: &Current, polyhedron: &Polyhedron) {
        let (Current { point, trial: before, errors, .. }, n) = (current, polyhedron.n);
        if self.first_value.is_nan() {
            self.first_value = point.f;
        } else if before.has_gradient && errors.kkt <= 10.0 * self.required(current) {
            let curvature = polyhedron.unfixed_distance(&point.g, &before.g) / distance_inf(&point.x[..n], &before.x);
            self.nearby_gradient = max(0.0, 0.02 * curvature * polyhedron.unfixed_norm(&point.x));
        }
        self.note_sizes(point.f, errors.gradient);
        self.past_gradient = max(self.past_gradient, 1e-5 * errors.scaled_gradient);

        self.is_converging_fast = errors.scaled_kkt < 0.1 * std::mem::replace(&mut self.last_error, errors.scaled_kkt);

        self.stale += 1.0;
        if errors.kkt < 0.5 * self.record_error {
            (self.record_error, self.stale) = (errors.kkt, 0.0);
        }
        // The longer the error stands still, the more f must fall to count, so that no crawl lasts for ever.
        let has_fallen = point.f < self.lowest_value - 1e-13 * max(1.0, 1e-2 * self.stale.powi(2)) * point.f.abs();
        self.idle += 1;
        if has_fallen || errors.kkt < 0.9 * self.lowest_error {
            (self.idle, self.lowest_value, self.lowest_error) = (0, min(point.f, self.lowest_value), errors.kkt);
        }
    }

    pub fn forget_units(&mut self) {
        (self.nearby_gradient, self.polishing) = (0.0, 0);
        self.restart_records();
    }

    /// Forgets the records, after steps that did not aim to lower f alone.
    pub fn restart_records(&mut self) {
        (self.idle, self.lowest_value, self.lowest_error) = (0, f64::INFINITY, f64::INFINITY);
        (self.record_error, self.stale) = (f64::INFINITY, 0.0);
    }

    /// The largest KKT error that `OPTIMAL` allows.
    pub fn required(&self, current: &Current) -> f64 {
        self.tolerance * max(current.errors.gradient, self.floor)
    }

    /// The KKT error to aim at, which is no more than the required one.
    pub fn wanted(&self, current: &Current) -> f64 {
        let errors = &current.errors;
        // Where both errors vanish the ratio is NaN, which `min` drops.
        min(self.required(current), self.scaled_wanted(current) * (errors.kkt / errors.scaled_kkt))
    }

    /// The same in the method's units.
    pub fn scaled_wanted(&self, current: &Current) -> f64 {
        // A steep start must not excuse a rough answer.
        let past = self.past_gradient * if self.is_converging_fast { 1e-4 } else { 1.0 };
        self.tolerance * max(current.errors.scaled_gradient, max(past, self.nearby_gradient))
    }

    /// Whether to stop although the next step is `step` of the size of x. The KKT error is a product of
    /// a multiplier and a slack, and at a degenerate bound both may be as large as its root.
    pub fn is_sharp(&mut self, current: &Current, step: f64) -> bool {
        const MOST_SHARPENING: u32 = 3;
        self.sharpening += 1;
        max(current.errors.face, current.errors.release) <= 2.0 * self.scaled_wanted(current)
            || step <= 1e-2 * self.tolerance
            || self.sharpening > MOST_SHARPENING
    }

    /// Notes the sizes that f and its gradient can have.
    pub fn note_sizes(&mut self, f: f64, gradient: f64) {
        (self.largest_value, self.largest_gradient) =
            (max(self.largest_value, f.abs()), max(self.largest_gradient, gradient));
    }

    /// A decrease of f that is not worth a step.
    pub fn negligible_decrease(&self, current: &Current) -> f64 {
        let f = current.point.f;
        self.tolerance * (1e-2 * f.abs() + 1e-3 * min(max(self.first_value - f, 0.0), 1.0))
    }

    /// Whether to stop, when the next step would lower f by `decrease` and is `relative_step` of x.
    pub fn is_met(&mut self, current: &Current, decrease: f64, relative_step: impl Fn() -> f64) -> bool {
        const MOST_POLISHING: u32 = 100;
        if current.errors.kkt > self.required(current) {
            return false;
        }
        let is_small = current.errors.kkt <= self.wanted(current);
        self.polishing += u32::from(is_small);
        let is_flat = decrease <= self.negligible_decrease(current) || self.polishing > MOST_POLISHING;
        (is_small && is_flat) || relative_step() <= 1e-4 * self.tolerance
    }

    /// The floor that allows for the rounding error in the gradient of a large `f`, at an x of this `size`.
    pub fn rounding_floor(&self, f: f64, size: f64, has_gradient: bool) -> f64 {
        let from_value = if has_gradient { 1e-7 } else { 1e-2 } * f.abs() / size;
        let has_vanished = f.abs() <= 1e-14 * self.largest_value;
        if has_vanished { 1e-8 * self.largest_gradient } else { from_value }
    }

    /// With no progress left, takes `floor` if the required test needs it. Returns whether that test then holds.
    pub fn raise_floor(&mut self, current: &Current, floor: f64) -> bool {
        if current.errors.kkt > self.required(current) {
            self.floor = max(self.floor, floor);
        }
        current.errors.kkt <= self.required(current)
    }
}
