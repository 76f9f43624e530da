//! When the method changes its mode, tries face steps, or gives up.

use super::current::Current;
use super::newton::Newton;
use super::progress::Quality;
use super::search::Taken;
use crate::kkt::State;
use crate::linalg::vector::{max, norm_inf};

/// Newton's steps are given up after this many in a row that are shorter than `SHORT`.
const MOST_SHORT_STEPS: u32 = 8;
const SHORT: f64 = 1e-2;
/// Multipliers this many times the gradient mean that the rows' gradients are nearly dependent.
const WILD: f64 = 1e10;
const WILD_IF_FEASIBLE: f64 = 1e14;
/// The elastic mode ends when it has cut the violation to this part. After `MOST_RELAXATIONS` it never ends.
const RESTORED: f64 = 0.1;
const MOST_RELAXATIONS: u32 = 8;
/// A run has stalled after this many steps that went nowhere, or this many with no better error, violation or f.
const MOST_FAILURES: u32 = 10;
/// Multipliers lag if the error is above the first, they are so many times the gradient, and steps are this short.
const LAGGING_ERROR: f64 = 1e-4;
const LAGGING_SIZE: f64 = 1e3;
const LAGGING_STEP: f64 = 1e-4;
const MOST_FITS: u32 = 32;
/// A run also stalls after this many iterates that were near a solution, and failed the stopping test
/// without halving the error.
const MOST_NEAR: u32 = 30;
const MOST_IDLE: u32 = 200;
/// Whole steps that need a shift suggest a saddle. One with less than this error counts as so many others.
const SADDLE_ERROR: f64 = 1e-2;
const NEAR_WEIGHT: u32 = 5;
const MOST_SADDLES: u32 = 20;
/// Face steps are tried below this error, and again after it has fallen by `FACE_RETRY`.
const FACE_ERROR: f64 = 1e-2;
const FACE_RETRY: f64 = 1e-2;
/// The face has settled if no more than this part of the sides changed.
const SETTLED: f64 = 0.002;
const FREE_STEPS: u32 = 30;
const FIRST_MU: f64 = 0.1;
const CLOSE_MU: f64 = 1e-4;
/// The margin of a centred start, and the least that rounding leaves of any.
const WIDE_MARGIN: f64 = 0.3;
const LEAST_MARGIN: f64 = 1e-12;
/// A ray is looked for when x has grown by the first factor, and then after each growth by the second.
const RUNAWAY: f64 = 1e8;
const AGAIN: f64 = 10.0;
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
    /// Newton's steps from well inside the bounds. Their elastic mode keeps f for as long as it can.
    Centred,
    /// Newton's steps with a small μ, which does not push x from the start to where the functions are undefined.
    Close,
    /// Whole Newton steps at first, even where they raise the violation. They can jump out of a valley of it.
    Undamped,
}

impl Plan {
    /// How many steps are taken without the filter's leave.
    pub fn free_steps(self) -> u32 {
        if self == Self::Undamped { FREE_STEPS } else { 0 }
    }

    /// The first product of a slack and its multiplier, relative to the gradient.
    pub fn first_mu(self) -> f64 {
        if self == Self::Close { CLOSE_MU } else { FIRST_MU }
    }

    /// How far inside the run starts, where the option `start_margin` is `usual`.
    pub fn margin(self, usual: f64) -> f64 {
        if self == Self::Centred { max(usual, WIDE_MARGIN) } else { max(usual, LEAST_MARGIN) }
    }
}

#[derive(Default)]
pub struct Policy {
    pub plan: Plan,
    short_steps: u32,
    failures: u32,
    relaxations: u32,
    saddles: u32,
    suspicion: u32,
    lagging_steps: u32,
    /// The violation at which the elastic mode was entered.
    relaxed_at: f64,
    /// Whether the last step was a whole Newton step, and whether one was taken at all.
    took_full_step: bool,
    face_below: f64,
    runs_away_at: f64,
    /// The least error, violation and f so far, and the steps since one of them fell.
    records: [f64; 3],
    idle: u32,
    near_steps: u32,
    /// Those of them that did not halve the error.
    vain_steps: u32,
}

impl Policy {
    pub fn new(plan: Plan) -> Self {
        Self { plan, face_below: FACE_ERROR, records: [f64::INFINITY; 3], ..Self::default() }
    }

    pub fn gives_up_newton(&mut self, current: &Current, taken: Taken) -> bool {
        let wild = if current.violation(&current.misses) > 0.0 { WILD } else { WILD_IF_FEASIBLE };
        self.took_full_step = taken.length > 0.5;
        self.short_steps = if taken.length < SHORT || taken.is_negligible { self.short_steps + 1 } else { 0 };
        self.short_steps >= MOST_SHORT_STEPS || norm_inf(current.w()) > wild * max(1.0, norm_inf(&current.gradient))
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
        self.plan != Plan::Elastic && self.relaxations <= MOST_RELAXATIONS && is_restored
    }

    /// Whether the last step came from a factor that needed no shift, and so near that it speaks for this point.
    pub fn has_shown_convex(&self, newton: &Newton) -> bool {
        self.took_full_step && newton.shift == 0.0
    }

    /// Whether the iterates seem to be converging to a saddle, as they do when a symmetry keeps them from leaving it.
    pub fn nears_saddle(&mut self, quality: Quality, newton: &Newton) -> bool {
        let is_suspect = self.took_full_step && newton.is_nonconvex && quality.violation <= SADDLE_ERROR;
        let weight = if quality.distance() <= SADDLE_ERROR { NEAR_WEIGHT } else { 1 };
        self.suspicion = if is_suspect { self.suspicion + weight } else { 0 };
        self.suspicion >= (3 * NEAR_WEIGHT) << self.saddles && self.saddles < MOST_SADDLES / 2
    }

    /// Whether x has all but converged, while its multipliers grow and their error stays.
    pub fn lacks_multipliers(&mut self, current: &Current, quality: Quality) -> bool {
        let (n, x) = (current.linearised.n, &current.point.at.x);
        let is_lagging = quality.is_feasible()
            && quality.error > LAGGING_ERROR
            && current.weight > 0.0
            && norm_inf(current.w()) > LAGGING_SIZE * norm_inf(&current.gradient)
            && norm_inf(&current.interior.step[..n]) <= LAGGING_STEP * current.linearised.size(x);
        self.lagging_steps += u32::from(is_lagging);
        is_lagging && (self.lagging_steps.is_power_of_two() || self.lagging_steps < MOST_FITS)
    }

    pub fn has_lacked_multipliers(&self) -> bool {
        self.lagging_steps > 0
    }

    /// The last factor was not the true Hessian's.
    pub fn doubt_convexity(&mut self) {
        self.took_full_step = false;
    }

    pub fn may_leave_saddle(&mut self) -> bool {
        (self.saddles, self.took_full_step) = (self.saddles + 1, false);
        self.saddles <= MOST_SADDLES
    }

    /// Whether to try face steps from `face`, which it updates.
    pub fn tries_face(&mut self, current: &Current, quality: Quality, face: &mut [State]) -> bool {
        let sides = current.interior.sides().len();
        let is_due = quality.is_near && self.near_steps.is_power_of_two();
        if sides == 0
            || !(self.took_full_step || is_due)
            || (quality.distance() > 100.0 * self.face_below && !is_due)
            || current.is_level()
        {
            return false;
        }
        let is_settled =
            current.interior.guess_face_by_step(&current.linearised, face) as f64 <= SETTLED * sides as f64;
        let tries = is_due || (is_settled && quality.distance() <= self.face_below);
        if tries {
            self.face_below = FACE_RETRY * quality.distance();
        }
        tries
    }

    /// Whether the run should end short of a stationary point.
    pub fn has_stalled(&mut self, current: &Current, quality: Quality) -> bool {
        let f = if quality.violation <= max(1e-4, 10.0 * self.records[1]) { quality.f } else { f64::INFINITY };
        self.near_steps += u32::from(quality.is_near);
        self.vain_steps += u32::from(quality.is_near && quality.distance() > 0.5 * self.records[0]);
        self.idle += 1;
        for (record, (value, gain)) in
            self.records.iter_mut().zip([(quality.distance(), 0.1), (quality.violation, 0.1), (f, 1e-6)])
        {
            if value + gain * value.abs() < *record {
                (*record, self.idle) = (value, 0);
            }
        }
        self.failures > MOST_FAILURES
            || self.vain_steps > MOST_NEAR
            || self.idle > MOST_IDLE
            || current.linearised.size(&current.point.at.x) > DIVERGED
    }

    /// Whether x has grown so much, since the start or since the last time, that a ray is worth looking for.
    pub fn runs_away(&mut self, current: &Current, quality: Quality) -> bool {
        let size = current.linearised.size(&current.point.at.x);
        let runs_away = self.runs_away_at > 0.0 && size > self.runs_away_at && quality.is_feasible();
        if self.runs_away_at == 0.0 || runs_away {
            self.runs_away_at = size * if runs_away { AGAIN } else { RUNAWAY };
        }
        runs_away
    }
}
