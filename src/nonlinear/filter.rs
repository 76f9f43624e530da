//! Wächter and Biegler's filter: a trial point must lower the violation θ or the barrier function φ.
//!
//! An entry keeps f and the barrier term apart, so that it stays valid when μ changes.

use super::search::{Judge, Merit};
use crate::linalg::vector::{max, min};

/// The margins by which θ and φ must fall, in units of θ.
const VIOLATION_MARGIN: f64 = 1e-5;
const OBJECTIVE_MARGIN: f64 = 1e-8;
/// The part of its predicted fall that φ must achieve in an objective step.
const ARMIJO: f64 = 1e-8;
/// A step is for the objective if length · (−slope)^2.3 > θ^1.1, and θ is small.
const SLOPE_EXPONENT: f64 = 2.3;
const VIOLATION_EXPONENT: f64 = 1.1;
const SMALL_VIOLATION: f64 = 1e-4;
/// The ceiling on θ, relative to its first value or the number of rows.
const CEILING: f64 = 10.0;
/// φ may not rise by more than this times its size.
const MOST_RISE: f64 = 1e5;
/// The filter is emptied after it has blocked this many steps in a row.
const MOST_BLOCKED: u32 = 5;
const SHORTEST: f64 = 1e-6;

#[derive(Default)]
pub struct Filter {
    entries: Vec<Merit>,
    small: f64,
    ceiling: f64,
    /// So many more steps need only stay below the ceiling.
    free_steps: u32,
    blocked: u32,
    was_blocked: bool,
    /// Of the search under way.
    from: Merit,
    slope: f64,
    mu: f64,
}

impl Filter {
    pub fn restart(&mut self, violation: f64, rows: usize, free_steps: u32) {
        self.entries.clear();
        (self.small, self.ceiling) = (SMALL_VIOLATION * max(1.0, violation), CEILING * max(rows as f64, violation));
        (self.blocked, self.free_steps) = (0, free_steps);
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }

    /// Bars the points that are no better than `merit`.
    pub fn add(&mut self, merit: Merit) {
        let mu = self.mu;
        self.entries.retain(|entry| entry.violation < merit.violation || entry.value(mu) < merit.value(mu));
        self.entries.push(merit);
    }

    pub fn admits(&self, merit: Merit) -> bool {
        merit.violation <= self.ceiling && self.entries.iter().all(|&entry| self.improves(merit, entry))
    }

    fn improves(&self, merit: Merit, on: Merit) -> bool {
        merit.violation < (1.0 - VIOLATION_MARGIN) * on.violation
            || merit.value(self.mu) <= on.value(self.mu) - OBJECTIVE_MARGIN * on.violation + on.noise(self.mu)
    }

    fn is_for_objective(&self, length: f64) -> bool {
        self.slope < 0.0 && length * (-self.slope).powf(SLOPE_EXPONENT) > self.from.violation.powf(VIOLATION_EXPONENT)
    }

    fn descends(&self, merit: Merit, length: f64) -> bool {
        merit.value(self.mu) - self.from.value(self.mu) <= ARMIJO * length * self.slope + self.from.noise(self.mu)
    }
}

impl Judge for Filter {
    fn begin(&mut self, from: Merit, slope: f64, mu: f64) -> f64 {
        (self.from, self.slope, self.mu, self.was_blocked) = (from, slope, mu, false);
        if slope < 0.0 { max(1e-13, min(SHORTEST, OBJECTIVE_MARGIN * from.violation / -slope)) } else { SHORTEST }
    }

    fn accepts(&mut self, merit: Merit, length: f64) -> bool {
        if self.free_steps > 0 && merit.violation <= self.ceiling {
            self.free_steps -= 1;
            return true;
        }
        let (from, value) = (self.from, self.from.value(self.mu));
        let is_better = match from.violation <= self.small && self.is_for_objective(length) {
            true => self.descends(merit, length),
            false => self.improves(merit, from) && merit.value(self.mu) - value <= MOST_RISE * max(10.0, value.abs()),
        };
        if !is_better || !self.admits(merit) {
            self.was_blocked |= is_better;
            return false;
        }
        self.blocked = if self.was_blocked { self.blocked + 1 } else { 0 };
        if self.blocked >= MOST_BLOCKED {
            (self.blocked, self.ceiling) = (0, max(0.1 * self.ceiling, 10.0 * merit.violation));
            self.entries.clear();
        }
        if !(self.is_for_objective(length) && self.descends(merit, length)) {
            self.add(from);
        }
        true
    }
}
