//! How far the steps have come: when to put the point to the stopping test, and when to admit that they have stalled.
//!
//! Nothing here can make a point optimal. The test costs a pass over the caller's data and perhaps some products, so
//! it waits until the cheap normwise error has fallen to the aim, and the next step promises next to nothing.

use super::backoff::Backoff;
use super::current::Current;
use crate::linalg::vector::{distance_inf, max, min};
use crate::problem::Polyhedron;

/// A vanishing gradient is compared with this part of the largest one seen,
const OF_PAST_GRADIENT: f64 = 1e-5;
/// and with this part of its change across the size of x, at the rate of the last step.
const OF_NEARBY_GRADIENT: f64 = 0.02;
/// After a refusal, the error must fall to between these parts of what it was.
const TIGHTENING: (f64, f64) = (1e-3, 0.3);
/// The most steps to take only because of the predicted decrease, and only because of a degenerate bound.
const MOST_POLISHING: u32 = 100;
const MOST_SHARPENING: u32 = 3;
/// So many steps are a crawl, if they do not halve the error.
const LONG_STRETCH: f64 = 200.0;

#[derive(Default)]
pub struct Progress {
    pub tolerance: f64,
    pub first_value: f64,
    pub largest_value: f64,
    /// In the method's units, as are the errors below.
    past_gradient: f64,
    nearby_gradient: f64,
    /// The error to get below, after the stopping test has refused a point.
    ceiling: f64,
    /// The stamp of the last point refused, and how often it was.
    refused: (u64, u32),
    /// Whether the last step cut the error tenfold, so that more digits come cheaply.
    is_converging_fast: bool,
    last_error: f64,
    lowest_value: f64,
    lowest_error: f64,
    /// Steps since f or the error last fell.
    idle: u32,
    /// Whether some of those have been left out of the count.
    has_excused_idling: bool,
    /// The least error of all, and the steps since it halved.
    record_error: f64,
    stale: f64,
    polishing: u32,
    suspicions_of_rounding: Backoff,
    /// f at the last of those, or where the error last halved.
    marked_value: f64,
    sharpening: u32,
}

impl Progress {
    pub fn new(tolerance: f64) -> Self {
        let mut progress = Self { tolerance, first_value: f64::NAN, ceiling: f64::INFINITY, ..Self::default() };
        progress.restart_records();
        progress
    }

    /// Notes a step, in an f that has this measured `noise`.
    pub fn observe(&mut self, current: &Current, polyhedron: &Polyhedron, noise: f64) {
        let (Current { point, trial: before, errors, .. }, n) = (current, polyhedron.n);
        if self.first_value.is_nan() {
            self.first_value = point.f;
        } else if before.has_gradient && errors.kkt <= 10.0 * self.required(current) {
            let curvature = polyhedron.unfixed_distance(&point.g, &before.g) / distance_inf(&point.x[..n], &before.x);
            self.nearby_gradient = max(0.0, OF_NEARBY_GRADIENT * curvature * polyhedron.unfixed_norm(&point.x));
        }
        self.note_value(point.f);
        self.past_gradient = max(self.past_gradient, OF_PAST_GRADIENT * errors.scaled_gradient);
        let error = errors.scaled_kkt;
        self.is_converging_fast = error < 0.1 * std::mem::replace(&mut self.last_error, error);

        self.stale += 1.0;
        if error < 0.5 * self.record_error {
            (self.record_error, self.stale, self.marked_value) = (error, 0.0, point.f);
        }
        // The longer the error stands still, the more f must fall to count, so that no crawl lasts for ever.
        let has_fallen =
            point.f < self.lowest_value - noise - 1e-13 * max(1.0, 1e-2 * self.stale.powi(2)) * point.f.abs();
        self.idle += 1;
        if has_fallen || error < 0.9 * self.lowest_error {
            (self.idle, self.lowest_value, self.lowest_error) = (0, min(point.f, self.lowest_value), error);
            self.has_excused_idling = false;
        }
    }

    /// Notes that the steps go on from a point that had this `error` in the stopping test.
    pub fn observe_refusal(&mut self, current: &Current, error: f64) {
        let part = min(TIGHTENING.1, max(TIGHTENING.0, 0.5 * self.tolerance / error));
        self.ceiling = part * min(self.ceiling, current.errors.scaled_kkt);
        self.refused = (current.point.stamp, self.refusals(current) + 1);
    }

    /// The steps since the error last halved.
    pub fn stale(&self) -> f64 {
        self.stale
    }

    /// Whether another long stretch of those has just ended.
    pub fn has_crawled(&self) -> bool {
        self.stale > 0.0 && self.stale % LONG_STRETCH == 0.0
    }

    /// Whether to put a slope that may be rounding to the test. Each look waits twice as long as the one before, and
    /// unless f `is_quadratic`, it must have all but stood still since.
    pub fn suspects_rounding(&mut self, current: &Current, is_quadratic: bool) -> bool {
        if self.suspicions_of_rounding.skips() {
            return false;
        }
        self.suspicions_of_rounding.fail_at_once(LONG_STRETCH as u32);
        let change = std::mem::replace(&mut self.marked_value, current.point.f) - current.point.f;
        is_quadratic || change.abs() <= self.negligible_decrease(current)
    }

    pub fn is_converging_fast(&self) -> bool {
        self.is_converging_fast
    }

    pub fn has_been_refused(&self) -> bool {
        self.refused.1 > 0
    }

    /// How often the current point has been refused.
    pub fn refusals(&self, current: &Current) -> u32 {
        if self.refused.0 == current.point.stamp { self.refused.1 } else { 0 }
    }

    /// Starts on another scaling, in which `past_gradient` is a small one.
    pub fn rescale(&mut self, past_gradient: f64) {
        (self.past_gradient, self.nearby_gradient, self.ceiling, self.polishing) =
            (past_gradient, 0.0, f64::INFINITY, 0);
        self.restart_records();
    }

    /// Forgets the records, after steps that did not aim to lower f alone.
    pub fn restart_records(&mut self) {
        (self.idle, self.lowest_value, self.lowest_error) = (0, f64::INFINITY, f64::INFINITY);
        (self.record_error, self.stale) = (f64::INFINITY, 0.0);
    }

    /// Counts the idle steps anew for another kind of step, but only once until there is progress.
    pub fn excuse_idling(&mut self) {
        if self.idle > 0 && !std::mem::replace(&mut self.has_excused_idling, true) {
            self.idle = 0;
        }
    }

    /// The steps since f or the error last fell.
    pub fn idle(&self) -> u32 {
        self.idle
    }

    /// The normwise error that a caller is likely to check: the tolerance of max(1, ‖g‖∞), in its own units.
    pub fn required(&self, current: &Current) -> f64 {
        self.tolerance * max(current.errors.gradient, 1.0)
    }

    /// The normwise error to aim at, which is no more than the required one.
    pub fn wanted(&self, current: &Current) -> f64 {
        let errors = &current.errors;
        // Where both errors vanish the ratio is NaN, which `min` drops.
        min(self.required(current), self.scaled_wanted(current) * (errors.kkt / errors.scaled_kkt))
    }

    /// The same in the method's units.
    pub fn scaled_wanted(&self, current: &Current) -> f64 {
        let past = self.past_gradient * if self.is_converging_fast { 1e-4 } else { 1.0 };
        min(self.ceiling, self.tolerance * max(current.errors.scaled_gradient, max(past, self.nearby_gradient)))
    }

    pub fn is_within_aim(&self, current: &Current) -> bool {
        current.errors.kkt <= self.wanted(current)
    }

    /// Whether to stop although the next step is `step` of the size of x. The normwise error is a product of
    /// a multiplier and a slack, and at a degenerate bound both may be as large as its root.
    pub fn is_sharp(&mut self, current: &Current, step: f64) -> bool {
        self.sharpening += 1;
        max(current.errors.face, current.errors.release) <= 2.0 * self.scaled_wanted(current)
            || step <= 1e-2 * self.tolerance
            || self.sharpening > MOST_SHARPENING
    }

    /// Notes a size that the terms of f can have.
    pub fn note_value(&mut self, f: f64) {
        self.largest_value = max(self.largest_value, f.abs());
    }

    /// A decrease of f that is not worth a step.
    pub fn negligible_decrease(&self, current: &Current) -> f64 {
        let (f, fall) = (current.point.f.abs(), max(self.first_value - current.point.f, 0.0));
        // An f that is far larger than its fall is mostly a constant, or a cost that cannot be avoided.
        let size = if fall > 0.0 { min(f, max(fall, 1e-3 * f)) } else { f };
        self.tolerance * (1e-2 * size + 1e-3 * min(fall, 1.0))
    }

    /// Whether the aim is met, when the next step would lower f by `decrease`.
    pub fn is_met(&mut self, current: &Current, decrease: f64) -> bool {
        let is_small = self.is_within_aim(current);
        self.polishing += u32::from(is_small);
        is_small && (decrease <= self.negligible_decrease(current) || self.polishing > MOST_POLISHING)
    }
}
