//! The elastic mode, for where the linearised rows give no progress. It minimises the augmented Lagrangian
//!
//! ```text
//! σf − μ Σ ln(slack) + ŵ'r + ‖r‖²/2δ
//! ```
//!
//! by the same Newton system, with δ on the nonlinear rows' diagonal. That needs no constraint qualification. If
//! smaller δ do not lower the violation, σ becomes 0, and the violation alone is minimised.

use super::barrier::reduced;
use super::current::Current;
use super::progress::Quality;
use super::search::{Judge, Merit, Taken};
use crate::linalg::vector::{dot, max, min, norm, norm_inf};

const ARMIJO: f64 = 1e-4;
const SHORTEST: f64 = 1e-10;
/// δ starts at this part of the largest miss, within the limits.
const FIRST_DELTA: f64 = 0.1;
const MOST_DELTA: f64 = 1e-2;
const LEAST_FIRST_DELTA: f64 = 1e-6;
const LEAST_DELTA: f64 = 1e-12;
const CUT: f64 = 0.1;
/// After this many cuts in a row, f is dropped.
const MOST_CUTS: u32 = 3;
/// A subproblem is solved when a step promises less than this part of the penalty and of μ for each side.
const SOLVED: f64 = 0.01;
const CENTRED: f64 = 0.1;
/// ŵ is updated if the violation fell to this part.
const ENOUGH: f64 = 0.5;
/// Larger multipliers, relative to the gradient, are not believed.
const WILD: f64 = 1e3;
/// μ starts at no less than this part of the largest miss times its multiplier.
const FIRST_MU: f64 = 1e-3;
const MOST_FIRST_MU: f64 = 1.0;
const RESTORING_MU: f64 = 1e-2;
/// From a larger miss, the violation alone is lowered first.
const RESTORED_FROM: f64 = 1e-4;
/// A cut of δ counts as vain unless the violation falls to this part.
const VAIN: f64 = 0.7;

#[derive(Default)]
pub struct Elastic {
    pub mu: f64,
    /// ‖r‖ when ŵ was last set.
    reference: f64,
    /// ‖r‖ at the last cut of δ, and how many cuts were in vain.
    last: f64,
    cuts: u32,
    /// Whether ŵ has been updated since the mode was entered.
    pub has_advanced: bool,
    /// The part of the penalty that the last step promised.
    pub promise: f64,
    /// Of the search under way.
    from: Merit,
    slope: f64,
}

impl Elastic {
    /// Relaxes the rows of `current`, whose barrier parameter was `mu`.
    pub fn enter(&mut self, current: &mut Current, mu: f64, may_restore: bool) {
        (self.cuts, self.has_advanced, self.promise) = (0, false, f64::INFINITY);
        let miss = norm_inf(&current.misses);
        if (current.is_level() || (may_restore && miss > RESTORED_FROM)) && miss > 0.0 {
            return self.drop_objective(current);
        }
        current.set_weight(current.usual_weight);
        let force = max(1.0, norm_inf(&current.gradient));
        let (n, first) = (current.linearised.n, current.first);
        if norm_inf(current.w()) > WILD * force {
            current.interior.y.fill(0.0);
        }
        current.anchor.copy_from_slice(&current.interior.y[first - n..]);
        current.set_delta((FIRST_DELTA * miss / force).clamp(LEAST_FIRST_DELTA, MOST_DELTA));
        self.mu = min(max(mu, FIRST_MU * miss * miss / current.delta), MOST_FIRST_MU);
        self.recentre(current);
    }

    fn drop_objective(&mut self, current: &mut Current) {
        let miss = norm_inf(&current.misses);
        current.set_weight(0.0);
        current.anchor.fill(0.0);
        current.interior.y.fill(0.0);
        current.set_delta(miss);
        self.mu =
            RESTORING_MU * dot(&current.misses, &current.misses) / miss / current.interior.sides().len().max(1) as f64;
        self.recentre(current);
    }

    fn recentre(&mut self, current: &mut Current) {
        let mu = self.mu;
        current.settle(mu);
        current.set_duals(|side| mu / side.slack);
        self.reference = norm(&current.misses);
        self.last = self.reference;
    }

    /// Updates the subproblem if the step that was `taken` shows it solved, as does a search that failed.
    pub fn observe(&mut self, current: &mut Current, taken: Option<Taken>, quality: Quality) {
        let is_feasible = quality.is_feasible();
        let violation = norm(&current.misses);
        let penalty = 0.5 * violation * violation / current.delta;
        let promised = taken.map_or(0.0, |taken| -taken.slope);
        self.promise = promised / penalty;
        let sides = current.interior.sides().len() as f64;
        if !quality.is_near && promised > SOLVED * penalty + CENTRED * self.mu * sides.sqrt() + self.from.noise(self.mu)
        {
            return;
        }
        if current.weight == 0.0 {
            self.mu = max(0.1 * self.mu, 1e-14 * penalty / max(sides, 1.0));
        } else if violation <= ENOUGH * self.reference || is_feasible {
            let first = current.first - current.linearised.n;
            current.anchor.copy_from_slice(&current.interior.y[first..]);
            if violation > CUT * self.reference && !is_feasible {
                current.set_delta(max(CUT * current.delta, LEAST_DELTA));
            }
            (self.mu, self.reference, self.cuts, self.has_advanced) = (reduced(self.mu), violation, 0, true);
        } else if self.cuts < MOST_CUTS && current.delta > LEAST_DELTA {
            self.cuts += u32::from(violation > VAIN * self.last);
            self.last = violation;
            current.set_delta(CUT * current.delta);
        } else {
            self.drop_objective(current);
        }
    }

    /// Whether the violation alone has fallen enough for f to come back.
    pub fn has_restored(&self, current: &Current) -> bool {
        current.weight == 0.0 && norm(&current.misses) <= CUT * self.reference
    }

    /// Whether the measured iterate is a stationary point of the violation.
    pub fn is_stuck(&self, current: &Current, tolerance: f64) -> bool {
        let (residuals, force) = (current.residuals, norm_inf(current.w()));
        let gap = residuals.mu * current.interior.sides().len() as f64;
        current.weight == 0.0
            && self.promise <= tolerance
            && residuals.dual <= tolerance.sqrt() * force
            && gap <= tolerance * dot(&current.misses, &current.misses) / current.delta
    }
}

impl Judge for Elastic {
    fn begin(&mut self, from: Merit, slope: f64, _mu: f64) -> f64 {
        (self.from, self.slope) = (from, min(slope, 0.0));
        SHORTEST
    }

    fn accepts(&mut self, merit: Merit, length: f64) -> bool {
        merit.value(self.mu) <= self.from.value(self.mu) + ARMIJO * length * self.slope + self.from.noise(self.mu)
    }
}
