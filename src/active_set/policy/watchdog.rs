//! Chamberlain and Powell's watchdog, for Newton steps in a curved valley.
//!
//! A straight step soon climbs the valley's wall, so a search that insists on descent creeps. But the next Newton step
//! would come back down, much further on. So a step may leap to a higher point, if the few after it end lower.

use std::mem::take;

use crate::active_set::Taken;
use crate::active_set::current::Current;
use crate::linalg::vector::{max, sums};

/// So many steps that went onward, and that the search cut short, show a valley. One that overshoots turns back.
const CUT_STEPS: u32 = 2;
/// The least cosine between a step that goes onward and the one before.
const ONWARD: f64 = 0.5;
/// The steps that may follow a leap, and what each may leave of its rise, relative to what it took off.
const MOST_STEPS: u32 = 4;
const MOST_LEFT: f64 = 0.3;
/// A leap has paid if it ends below its start by this part of what a cut step gained.
const PAID: f64 = 0.3;
/// How far the first leap may go, and any leap at least, in moves of the step before.
const FIRST_REACH: f64 = 10.0;
const LEAST_REACH: f64 = 3.0;
/// How far the next may go, in moves of a leap that paid and of one that did not.
const GROWTH: f64 = 3.0;
const SHRINKAGE: f64 = 0.25;

#[derive(Clone, Copy)]
struct Leap {
    /// f where it began, and its largest change of a variable.
    from: f64,
    distance: f64,
    steps: u32,
    has_failed: bool,
}

#[derive(Default)]
pub struct Watchdog {
    /// Whether the step in hand goes onward.
    is_onward: bool,
    /// Since the last leap that did not pay.
    cut_steps: u32,
    last_cut_gain: f64,
    reach: Option<f64>,
    /// The last leap, until f is below its start.
    leap: Option<Leap>,
}

impl Watchdog {
    /// The largest change of a variable by which the Newton step `d` may leap, after a step of `last_move`.
    pub fn allowance(&mut self, d: &[f64], current: &Current, last_move: f64) -> Option<f64> {
        let (from, to) = (&current.trial.x[..d.len()], &current.point.x);
        let terms = |[from, to, d]: [f64; 3]| [d * (to - from), (to - from) * (to - from), d * d];
        let [product, squared_move, squared_step] = sums([from, to, d], terms);
        self.is_onward = last_move > 0.0 && product > ONWARD * (squared_move * squared_step).sqrt();
        (self.cut_steps >= CUT_STEPS && self.leap.is_none())
            .then(|| max(self.reach.unwrap_or(FIRST_REACH * last_move), LEAST_REACH * last_move))
    }

    /// Notes the step that led to the `current` point, over a `distance`.
    pub fn observe_step(&mut self, taken: &Taken, current: &Current, distance: f64) {
        let (f, before, is_onward) = (current.point.f, current.trial.f, take(&mut self.is_onward));
        match &mut self.leap {
            None if taken.is_leap() => self.leap = Some(Leap { from: before, distance, steps: 0, has_failed: false }),
            None if taken.length < 1.0 && is_onward => {
                (self.cut_steps, self.last_cut_gain) = (self.cut_steps + 1, before - f);
            }
            None => {}
            Some(leap) if leap.from - f > PAID * self.last_cut_gain => {
                (self.reach, self.leap) = (Some(GROWTH * leap.distance), None);
            }
            Some(leap) if f < leap.from => self.give_up(),
            Some(leap) => {
                leap.steps += 1;
                leap.has_failed = leap.steps >= MOST_STEPS || f - leap.from > MOST_LEFT * (before - f);
            }
        }
    }

    /// Whether f is still above where the last leap began.
    pub fn is_aloft(&self) -> bool {
        self.leap.is_some()
    }

    /// Whether the steps since then show that it will stay so.
    pub fn has_failed(&self) -> bool {
        self.leap.is_some_and(|leap| leap.has_failed)
    }

    /// Ends a leap that has not paid, if there is one.
    pub fn give_up(&mut self) {
        if let Some(leap) = self.leap.take() {
            (self.reach, self.cut_steps) = (Some(SHRINKAGE * leap.distance), 0);
        }
    }
}
