//! One iteration of a primal-dual interior-point method. Its callers supply the model, a fixed quadratic or f itself,
//! and decide when to stop. An iteration is
//!
//! 1. [`Interior::measure`], with the model's gradient;
//! 2. [`Interior::factor`], with its Hessian, shifted until that succeeds;
//! 3. [`Interior::mehrotra`] or [`Interior::newton`], for the direction;
//! 4. [`Interior::advance`], by the direction's lengths or by those of a line search.
//!
//! Each finite side of an inequality has its own slack, so the iterates may start outside. One full
//! step makes them feasible, and then they stay so.

mod newton;
mod outlook;
mod part;
mod residuals;
mod side;

pub use newton::{Direction, System};
pub use outlook::Lengths;
pub use residuals::Residuals;
pub use side::{Side, Sides};

use std::ops::Range;

use outlook::Outlook;
use part::Part;

use crate::kkt::{Goal, State, stationarity_residual};
use crate::linalg::vector::{axpy, copy, max, min, norm_inf, refill, typical_magnitude, zero};
use crate::problem::Polyhedron;

/// The relative error of a slack, or of a row's value: a few roundings.
const ROUNDING: f64 = 1e-15;
/// Violations below this part of the polyhedron's accuracy are left alone. Reducing them further would drive to zero
/// the slacks of any sides that leave no interior.
const IGNORED_VIOLATION: f64 = 0.3;
/// A side counts as active only if the last step would have taken this much of its slack.
const VANISHING: f64 = 0.3;

#[derive(Default)]
pub struct Interior {
    /// Over the constraints. A caller with nonlinear rows writes their values here after each step.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// Δx, then Δy.
    pub step: Vec<f64>,
    /// Whether directions are solved for without the curvature floor. Cleared by `start`.
    pub is_exact: bool,
    /// What refinement left of the last corrector's residual.
    pub unrefined: Goal,
    /// How often it has been started, which tells one run from another.
    pub starts: u64,
    sides: Sides,
    /// Where those of the rows begin.
    first_row: usize,
    /// The equalities and the locked constraints, at their sides.
    held: Vec<State>,
    /// What the KKT system sees: every row that has a side is present.
    system_face: Vec<State>,
    /// Each row may miss its sides by this times its multiplier.
    elasticity: Vec<f64>,
    /// What `measure` found: −(g + A'y + z), the mean product, and whether the violation is worth reducing.
    dual_residual: Vec<f64>,
    mu: f64,
    reduces_violation: bool,
    weights: Vec<f64>,
    rhs: Vec<f64>,
    outlook: Outlook,
    /// Whether Mehrotra's last direction aimed at little fall in μ.
    mu_has_settled: bool,
}

impl Interior {
    /// Starts at `x`, with `locked` held as equalities. `center` must come next.
    pub fn start(&mut self, polyhedron: &Polyhedron, x: &[f64], locked: &[State], elasticity: f64) {
        let (n, size) = (polyhedron.n, x.len());
        (self.is_exact, self.mu_has_settled, self.starts) = (false, false, self.starts + 1);
        copy(x, &mut self.x);
        refill(&mut self.elasticity, polyhedron.m, elasticity);
        refill(&mut self.y, polyhedron.m, 0.0);
        zero(&mut self.dual_residual, n);
        for vector in [&mut self.step, &mut self.weights, &mut self.rhs] {
            zero(vector, size);
        }
        self.held.clear();
        self.system_face.clear();
        for k in 0..size {
            let state =
                if polyhedron.is_equality(k) { State::Fixed } else { locked.get(k).copied().unwrap_or(State::Free) };
            self.held.push(state);
            self.system_face.push(if k >= n && !polyhedron.is_absent(k) { State::Fixed } else { state });
            if k < n && state != State::Free {
                self.x[k] = state.side(polyhedron, k);
            }
        }
        let sides = (0..size)
            .filter(|&k| self.held[k] == State::Free)
            .flat_map(|k| [(k, -1.0, polyhedron.lower[k]), (k, 1.0, polyhedron.upper[k])]);
        self.sides.list(polyhedron.threads, sides.filter(|(.., bound)| bound.is_finite()));
        self.settle(polyhedron);
    }

    fn settle(&mut self, polyhedron: &Polyhedron) {
        self.first_row = self.sides.count_before(polyhedron.n);
        polyhedron.fill_rows(&mut self.x);
    }

    /// Puts `delta` on the diagonal of these rows. Their values in `x` are to be less `delta` times their multipliers.
    pub fn set_elasticity(&mut self, rows: Range<usize>, delta: f64) {
        self.elasticity[rows].fill(delta);
    }

    pub fn sides(&self) -> &Sides {
        &self.sides
    }

    pub fn sides_mut(&mut self) -> &mut Sides {
        &mut self.sides
    }

    pub fn inequality_count(&self) -> usize {
        self.sides.len()
    }

    /// The face of the equalities and the locked constraints alone.
    pub fn held(&self) -> &[State] {
        &self.held
    }

    /// Gives every slack at least `margin`, or half its interval, and every product the value `mu`.
    pub fn center(&mut self, polyhedron: &Polyhedron, margin: f64, mu: f64) {
        self.sides.update(|side| {
            let k = side.constraint;
            let width = polyhedron.upper[k] - polyhedron.lower[k];
            let actual = side.actual_slack(&self.x);
            side.slack = max(actual, min(margin, max(0.5 * width, max(-actual, actual - width))));
        });
        self.reset_duals(polyhedron, mu);
    }

    /// Raises every slack, and every slack · dual, to at least these.
    pub fn loosen(&mut self, polyhedron: &Polyhedron, margin: f64, mu: f64) {
        self.sides.update(|side| {
            let k = side.constraint;
            side.slack = max(side.slack, min(margin, 0.5 * (polyhedron.upper[k] - polyhedron.lower[k])));
            side.dual = max(side.dual, mu / side.slack);
        });
        self.update_rows(polyhedron);
    }

    /// Sets every slack · dual to `mu`.
    pub fn reset_duals(&mut self, polyhedron: &Polyhedron, mu: f64) {
        self.sides.update(|side| side.dual = mu / side.slack);
        self.update_rows(polyhedron);
    }

    /// An inequality's multiplier is that of its sides.
    pub fn gather_row_multipliers(&mut self, n: usize) {
        let mut last = usize::MAX;
        for side in self.sides.range(self.first_row..self.sides.len()) {
            let y = &mut self.y[side.constraint - n];
            *y = side.sign * side.dual + if side.constraint == last { *y } else { 0.0 };
            last = side.constraint;
        }
    }

    /// Brings the rows' multipliers and values up to date with the sides and x.
    fn update_rows(&mut self, polyhedron: &Polyhedron) {
        let n = polyhedron.n;
        self.gather_row_multipliers(n);
        polyhedron.fill_rows(&mut self.x);
        self.x[n..].iter_mut().zip(self.elasticity.iter().zip(&self.y)).for_each(|(x, (delta, y))| *x -= delta * y);
    }

    /// Measures the iterate, where the model's gradient is `g`.
    pub fn measure(&mut self, polyhedron: &Polyhedron, g: &[f64]) -> Residuals {
        let Polyhedron { n, m, threads, length, .. } = *polyhedron;
        stationarity_residual(polyhedron, g, &self.y, &mut self.dual_residual);
        let (x, held, mut of_rows) = (&self.x[..], &self.held[..], self.sides.all());
        let of_block = |first: usize, residual: &mut [f64], sides: Part<'_>| {
            for (entry, &held) in residual.iter_mut().zip(&held[first..]) {
                *entry = if held == State::Free { *entry } else { 0.0 };
            }
            sides.iter().for_each(|side| residual[side.constraint - first] -= side.sign * side.dual);
            Residuals { dual: norm_inf(residual), ..Residuals::of_sides(&sides, x, length) }
        };
        let of_bounds =
            of_rows.split_off(self.first_row).fold_over(threads, &mut self.dual_residual, of_block, Residuals::join);
        let of_rows = of_rows.fold(threads, n + m, |sides| Residuals::of_sides(&sides, x, length), Residuals::join);
        let mut residuals = of_bounds.join(of_rows);
        for k in (n..n + m).filter(|&k| held[k] != State::Free) {
            residuals.primal = max(residuals.primal, (held[k].side(polyhedron, k) - x[k]).abs());
        }
        // Beside the rounding of the largest variable, a row of small ones can be missed by many of its tolerances.
        let is_noticed = || residuals.primal > ROUNDING * polyhedron.size(&self.x) || polyhedron.is_missed_by(&self.x);
        self.reduces_violation = residuals.primal > IGNORED_VIOLATION * polyhedron.accuracy && is_noticed();
        residuals.mu /= self.sides.len().max(1) as f64;
        self.mu = residuals.mu;
        residuals
    }

    /// The dual residual last measured, with each entry weighted by its variable's distance from a bound, up to `size`.
    /// Where f has a logarithm at the bound, every fall of μ renews that entry, although the variable hardly moves.
    pub fn dual_off_bounds(&self, polyhedron: &Polyhedron, size: f64) -> f64 {
        let weighted = |[residual, x, lower, upper]: [f64; 4]| residual.abs() * min(size, min(x - lower, upper - x));
        polyhedron.largest([&self.dual_residual, &self.x, &polyhedron.lower, &polyhedron.upper], weighted) / size
    }

    /// Moves each side outwards by `room(constraint, bound)`, which gives an interior to a polyhedron that has none.
    pub fn relax_sides(&mut self, room: impl Fn(usize, f64) -> f64) {
        self.sides.update(|side| {
            let room = room(side.constraint, side.bound);
            (side.bound, side.slack) = (side.bound + side.sign * room, side.slack + room);
        });
    }

    /// The mean of slack · dual after a step of these lengths along the last direction.
    pub fn mu_after(&self, lengths: Lengths) -> f64 {
        self.outlook.products_after(lengths) / self.sides.len().max(1) as f64
    }

    pub fn advance(&mut self, polyhedron: &Polyhedron, lengths: Lengths) {
        let (dx, dy) = self.step.split_at(polyhedron.n);
        polyhedron.threads.over(&mut self.x[..dx.len()], |block, x| axpy(lengths.primal, &dx[block], x));
        axpy(lengths.dual, dy, &mut self.y);
        let advance = |sides: Part<'_>| {
            axpy(lengths.primal, sides.slack_step, sides.slack);
            axpy(lengths.dual, sides.dual_step, sides.dual);
        };
        self.sides.all().fold(polyhedron.threads, self.x.len(), advance, |(), ()| ());
        self.update_rows(polyhedron);
    }

    /// Puts the iterate at `x`, which differs from it by rounding. The bounds' slacks follow, where x resolves them: one
    /// that kept the rounding of its early values would let x reach a bound at which f is undefined.
    pub fn land_at(&mut self, polyhedron: &Polyhedron, x: &[f64]) {
        const RESOLVED: f64 = 1e3 * ROUNDING;
        self.x[polyhedron.n..].copy_from_slice(&x[polyhedron.n..]);
        let land = |first: usize, own: &mut [f64], sides: Part<'_>| {
            own.copy_from_slice(&x[first..][..own.len()]);
            for i in 0..sides.len() {
                let side = sides.get(i);
                let actual = side.actual_slack(x);
                sides.slack[i] = if actual > RESOLVED * side.bound.abs() { actual } else { side.slack };
            }
        };
        self.sides.all().split_off(self.first_row).fold_over(
            polyhedron.threads,
            &mut self.x[..polyhedron.n],
            land,
            |(), ()| (),
        );
    }

    /// The face that the last step points at: an inequality is active if its slack was vanishing faster than its
    /// multiplier, a test that has no units. Where μ has stopped falling nothing vanishes, so near the end, by the
    /// relative `error`, it is then active if its multiplier is more than `stiffness` times its slack.
    /// Returns how many entries of `face` changed.
    pub fn guess_face(&self, polyhedron: &Polyhedron, error: f64, stiffness: f64, face: &mut [State]) -> usize {
        /// Below this error, a slack and its multiplier differ enough for their sizes to tell which of them vanishes.
        const NEAR: f64 = 1e-7;
        match self.mu_has_settled && error < NEAR {
            true => {
                self.sides.mark_active(polyhedron.threads, &self.held, face, |side| side.dual > stiffness * side.slack)
            }
            false => self.guess_face_by_step(polyhedron, face),
        }
    }

    /// The same by the last step alone.
    pub fn guess_face_by_step(&self, polyhedron: &Polyhedron, face: &mut [State]) -> usize {
        self.sides.mark_active(polyhedron.threads, &self.held, face, is_vanishing)
    }

    /// That guess for constraint `k` alone.
    pub fn guess_state(&self, k: usize) -> State {
        let sides = self.sides.range(self.sides.count_before(k)..self.sides.len());
        sides
            .take_while(|side| side.constraint == k)
            .filter(is_vanishing)
            .last()
            .map_or(self.held[k], |side| side.state())
    }

    /// Holds the inequalities whose slacks are below `thin`: the polyhedron has no interior across them.
    pub fn hold_thin_sides(&mut self, polyhedron: &Polyhedron, thin: f64) {
        for side in self.sides.iter().filter(|side| side.slack < thin) {
            let k = side.constraint;
            self.held[k] = side.state();
            if k < polyhedron.n {
                (self.system_face[k], self.x[k]) = (self.held[k], side.bound);
            }
        }
        self.sides.retain(|side| self.held[side.constraint] == State::Free);
        self.settle(polyhedron);
    }

    /// The mean of slack · |g| over the bounds: a barrier weight that competes with the objective.
    pub fn natural_mu(&self, g: &[f64], size: f64) -> f64 {
        let typical = g.iter().map(|g| g.abs()).sum::<f64>() / g.len() as f64;
        typical * typical_magnitude(self.sides.iter().map(|side| min(side.slack, size)))
    }
}

#[inline(always)]
fn is_vanishing(side: &Side) -> bool {
    (side.slack_step * side.dual < side.dual_step * side.slack) & (side.slack_step < -VANISHING * side.slack)
}
