//! The barrier parameter μ of the Newton mode. Mehrotra's predictor chooses it while the KKT error keeps falling.
//! Otherwise it is held until its subproblem is solved, as in Nocedal, Wächter and Waltz's adaptive method.

use super::current::Current;
use super::newton::Newton;
use crate::interior::Lengths;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{max, min};

/// The error must fall below the largest of this many before it.
const MEMORY: usize = 4;
const PROGRESS: f64 = 0.9999;
/// A held μ is this part of the mean product.
const HELD: f64 = 0.8;
/// A subproblem is solved when its error is this many times μ.
const SOLVED: f64 = 10.0;
/// Residuals of this size are rounding, and must not hold μ up.
const ROUNDING: f64 = 1e-11;
/// μ then falls by this factor at least.
const REDUCTION: f64 = 0.2;
/// A free μ stays above this part of the other residuals. Iterates that reach the boundary early jam there.
const SAFEGUARD: f64 = 1e-4;
/// The least part of μ that a step keeps. A shifted Hessian makes the predictor too hopeful.
const LEAST_SIGMA: f64 = 1e-4;
const LEAST_SHIFTED_SIGMA: f64 = 0.3;
/// μ is raised by `RAISE` after so many steps in a row that the boundary cut to less than `BLOCKED`.
const BLOCKED: f64 = 0.1;
const MOST_BLOCKED: u32 = 5;
const RAISE: f64 = 10.0;
const MOST_MU: f64 = 1e3;
const LEAST_MU: f64 = 1e-20;
/// A step stops short of the boundary by at most this fraction.
const MOST_MARGIN: f64 = 0.01;
const LEAST_MARGIN: f64 = 1e-6;

#[derive(Default)]
pub struct Barrier {
    pub mu: f64,
    is_held: bool,
    blocked: u32,
    errors: [f64; MEMORY],
    /// The direction has Mehrotra's second-order term, and so may not descend.
    pub is_corrected: bool,
}

/// The step's lengths, which go nearer the boundary as `mu` falls.
pub fn short_of(to_boundary: Lengths, mu: f64) -> Lengths {
    to_boundary.capped(1.0 - mu.clamp(LEAST_MARGIN, MOST_MARGIN))
}

/// The next μ after a solved subproblem.
pub fn reduced(mu: f64) -> f64 {
    max(LEAST_MU, min(REDUCTION * mu, mu.powf(1.5)))
}

fn infeasibility(current: &Current) -> f64 {
    max(current.residuals.primal, current.residuals.dual / max(1.0, 0.01 * current.force()))
}

impl Barrier {
    pub fn new(mu: f64) -> Self {
        Self { mu, is_held: false, blocked: 0, errors: [f64::INFINITY; MEMORY], is_corrected: false }
    }

    /// Takes in the measured iterate.
    pub fn observe(&mut self, current: &Current) {
        let sides = current.interior.sides();
        let error = infeasibility(current) + current.residuals.mu;
        let has_progressed = error <= PROGRESS * self.errors.into_iter().fold(0.0, max);
        if self.is_held {
            let off_centre = sides.iter().fold(0.0, |most, side| max(most, (side.slack * side.dual - self.mu).abs()));
            let is_solved = max(infeasibility(current) - ROUNDING, off_centre / max(1.0, 0.01 * current.force()))
                <= SOLVED * self.mu;
            if !is_solved {
                return;
            }
            self.mu = reduced(self.mu);
            self.is_held = !has_progressed;
        } else if !has_progressed {
            return self.hold(current);
        }
        self.errors.rotate_left(1);
        self.errors[MEMORY - 1] = error;
    }

    /// After a step that the boundary cut short: a larger μ moves the iterates away from it.
    pub fn note_step(&mut self, length: f64) {
        self.blocked = if length < BLOCKED { self.blocked + 1 } else { 0 };
        if self.blocked >= MOST_BLOCKED {
            (self.mu, self.is_held, self.blocked) = (min(RAISE * self.mu, MOST_MU), true, 0);
        }
    }

    fn hold(&mut self, current: &Current) {
        (self.is_held, self.mu) =
            (true, max(HELD * current.residuals.mu, least(current, f64::INFINITY)).clamp(LEAST_MU, MOST_MU));
    }

    /// Chooses μ, and leaves the direction to it in `current`. Returns the lengths to the boundary.
    pub fn direction(&mut self, newton: &mut Newton, current: &mut Current, hessian: &Symmetric) -> Lengths {
        self.is_corrected = false;
        if current.interior.sides().is_empty() {
            self.mu = 0.0;
        }
        if self.is_held || current.interior.sides().is_empty() {
            return newton.direction(current, hessian, self.mu);
        }
        let (mean, least) = (current.residuals.mu, least(current, current.residuals.mu));
        let least_sigma = if newton.is_nonconvex { LEAST_SHIFTED_SIGMA } else { LEAST_SIGMA };
        let choose = |sigma: f64| max(max(sigma, least_sigma) * mean, least).clamp(LEAST_MU, MOST_MU);
        let is_corrected = !newton.is_nonconvex;
        let (mu, lengths) = newton.with_system(current, hessian, |interior, system, goal| {
            if is_corrected {
                let direction = interior.mehrotra(system, goal, choose);
                return (direction.mu, direction.to_boundary);
            }
            let predicted = interior.predict(system.polyhedron, &system.metric, system.kkt).0;
            let mu = choose(min(1.0, predicted / mean).powi(3));
            (mu, interior.newton(system, mu, goal))
        });
        (self.mu, self.is_corrected) = (mu, is_corrected);
        lengths
    }
}

fn least(current: &Current, most: f64) -> f64 {
    min(SAFEGUARD * min(infeasibility(current) - ROUNDING, 100.0), most)
}
