//! When the method changes its mode, tries face steps, or gives up.

use super::current::Current;
use super::newton::Newton;
use super::progress::Quality;
use super::search::Taken;
use crate::Status;
use crate::kkt::State;
use crate::linalg::vector::{max, norm_inf};

/// Newton's steps are given up after this many in a row that are shorter than `SHORT`.
const MOST_SHORT_STEPS: f64 = 8.0;
const SHORT: f64 = 1e-2;
/// Multipliers this many times the gradient mean that the rows' gradients are nearly dependent.
const WILD: f64 = 1e10;
/// The elastic mode ends when it has cut the violation to this part. After `MOST_RELAXATIONS` it never ends.
const RESTORED: f64 = 0.1;
const MOST_RELAXATIONS: f64 = 8.0;
/// A run has stalled after this many steps that went nowhere, or this many with no better error, violation or f.
const MOST_FAILURES: u32 = 10;
const MOST_IDLE: f64 = 200.0;
const MOST_SADDLES: u32 = 20;
/// Face steps are tried below this error, and again after it has fallen by `FACE_RETRY`.
const FACE_ERROR: f64 = 1e-2;
const FACE_RETRY: f64 = 1e-2;
/// The face has settled if no more than this part of the sides changed.
const SETTLED: f64 = 0.002;
/// Iterates beyond this size have diverged.
const DIVERGED: f64 = 1e20;

/// How a run goes about it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Plan {
    /// Newton's steps, with μ chosen by the predictor.
    #[default]
    Adaptive,
    /// The elastic mode throughout.
    Elastic,
}

#[derive(Default)]
pub struct Policy {
    pub plan: Plan,
    short_steps: u32,
    failures: u32,
    relaxations: u32,
    saddles: u32,
    /// The violation at which the elastic mode was entered.
    relaxed_at: f64,
    /// Whether the last step was a whole Newton step, and whether one was taken at all.
    took_full_step: bool,
    face_below: f64,
    /// The least error, violation and f so far, and the steps since one of them fell.
    records: [f64; 3],
    idle: u32,
}

impl Policy {
    pub fn new(plan: Plan) -> Self {
        Self { plan, face_below: FACE_ERROR, records: [f64::INFINITY; 3], ..Self::default() }
    }

    pub fn gives_up_newton(&mut self, current: &Current, taken: Taken) -> bool {
        self.took_full_step = taken.length > 0.5;
        self.short_steps = if taken.length < SHORT || taken.is_negligible { self.short_steps + 1 } else { 0 };
        f64::from(self.short_steps) >= MOST_SHORT_STEPS
            || norm_inf(current.w()) > WILD * max(1.0, norm_inf(&current.gradient))
    }

    pub fn note_relaxation(&mut self, violation: f64) {
        (self.relaxed_at, self.short_steps, self.took_full_step) = (violation, 0, false);
        self.relaxations += 1;
    }

    pub fn note_elastic_step(&mut self, taken: Option<Taken>) {
        self.failures = if taken.is_none_or(|taken| taken.is_negligible) { self.failures + 1 } else { 0 };
    }

    pub fn returns_to_newton(&self, violation: f64, has_advanced: bool) -> bool {
        let is_restored = violation < RESTORED * self.relaxed_at || (has_advanced && self.relaxed_at < 1e-6);
        self.plan != Plan::Elastic && f64::from(self.relaxations) <= MOST_RELAXATIONS && is_restored
    }

    /// Whether the last step came from a factor that needed no shift, and so near that it speaks for this point.
    pub fn has_shown_convex(&self, newton: &Newton) -> bool {
        self.took_full_step && newton.shift == 0.0
    }

    pub fn may_leave_saddle(&mut self) -> bool {
        (self.saddles, self.took_full_step) = (self.saddles + 1, false);
        self.saddles <= MOST_SADDLES
    }

    /// Whether to try face steps from `face`, which it updates.
    pub fn tries_face(&mut self, current: &Current, quality: Quality, face: &mut [State]) -> bool {
        let sides = current.interior.sides().len();
        if sides == 0 || !self.took_full_step || quality.distance() > 100.0 * self.face_below || current.is_level() {
            return false;
        }
        let is_settled = current.interior.guess_face(face) as f64 <= SETTLED * sides as f64;
        let tries = is_settled && quality.distance() <= self.face_below;
        if tries {
            self.face_below = FACE_RETRY * quality.distance();
        }
        tries
    }

    /// The status of a run that should end short of a stationary point.
    pub fn verdict(&mut self, current: &Current, quality: Quality) -> Option<Status> {
        let f = if quality.violation <= max(1e-4, 10.0 * self.records[1]) { quality.f } else { f64::INFINITY };
        self.idle += 1;
        for (record, (value, gain)) in
            self.records.iter_mut().zip([(quality.distance(), 0.1), (quality.violation, 0.1), (f, 1e-6)])
        {
            if value + gain * value.abs() < *record {
                (*record, self.idle) = (value, 0);
            }
        }
        if norm_inf(&current.point.at.x[..current.linearised.n]) > DIVERGED * current.linearised.length.max(1.0) {
            return Some(if quality.is_feasible() && self.idle == 0 { Status::Unbounded } else { Status::Stalled });
        }
        (self.failures > MOST_FAILURES || f64::from(self.idle) > MOST_IDLE).then_some(Status::Stalled)
    }
}
