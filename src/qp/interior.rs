//! The steps of a primal-dual interior-point method, with Mehrotra's predictor and corrector. Its
//! callers supply the model: a fixed quadratic, or f itself as the iterates move.
//!
//! Each finite side of an inequality has its own slack, so the iterates may start outside. One full
//! step makes them feasible, and then they stay so.

use crate::kkt::{Goal, Kkt, Metric, State};
use crate::linalg::vector::{assign, axpy, copy, max, min, norm_inf, refill};
use crate::monitor::Monitor;
use crate::problem::Polyhedron;
use crate::status::Halt;

/// sign · (v − bound) + slack = 0, where v is the constraint's value; its multiplier is sign · dual.
#[derive(Clone, Copy)]
struct Inequality {
    constraint: u32,
    sign: f32,
    bound: f64,
    slack: f64,
    dual: f64,
    slack_step: f64,
    dual_step: f64,
    /// What the last solve asked of the change in slack · dual.
    wanted: f64,
}

impl Inequality {
    #[inline]
    fn actual_slack(&self, x: &[f64]) -> f64 {
        f64::from(self.sign) * (self.bound - x[self.constraint as usize])
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Lengths {
    pub primal: f64,
    pub dual: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Residuals {
    pub primal: f64,
    pub dual: f64,
    /// The mean of slack · dual.
    pub mu: f64,
    /// The largest dual · min(slack, 1).
    pub complementarity: f64,
}

#[derive(Default)]
pub struct Interior {
    inequalities: Vec<Inequality>,
    /// Where those of the rows begin.
    first_row: usize,
    /// What refinement left of the last corrector's residual.
    pub unrefined: Goal,
    /// The equalities and the locked constraints, at their sides.
    held: Vec<State>,
    /// What the KKT system sees: every row that has a side is present.
    system_face: Vec<State>,
    /// Over the constraints.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// Δx, then Δy.
    pub step: Vec<f64>,
    chases_misses: bool,
    /// Rows may miss their sides by this times their multipliers.
    elasticity: f64,
    /// −(g + A'y + z).
    descent: Vec<f64>,
    weights: Vec<f64>,
    rhs: Vec<f64>,
}

impl Interior {
    /// Starts at `x`, with `locked` held as equalities. `center` must come next.
    pub fn start(&mut self, polyhedron: &Polyhedron, x: &[f64], locked: &[State], elasticity: f64) {
        let (n, size) = (polyhedron.n, x.len());
        self.elasticity = elasticity;
        copy(x, &mut self.x);
        refill(&mut self.y, polyhedron.m, 0.0);
        refill(&mut self.descent, n, 0.0);
        for vector in [&mut self.step, &mut self.weights, &mut self.rhs] {
            refill(vector, size, 0.0);
        }
        self.inequalities.clear();
        self.held.clear();
        self.system_face.clear();
        for k in 0..size {
            let state =
                if polyhedron.is_equality(k) { State::Fixed } else { locked.get(k).copied().unwrap_or(State::Free) };
            self.held.push(state);
            self.system_face.push(if k >= n && !polyhedron.is_absent(k) { State::Fixed } else { state });
            for (sign, bound) in [(-1.0, polyhedron.lower[k]), (1.0, polyhedron.upper[k])] {
                if state == State::Free && bound.is_finite() {
                    let constraint = k as u32;
                    self.inequalities.push(Inequality {
                        constraint,
                        sign,
                        bound,
                        slack: 1.0,
                        dual: 0.0,
                        slack_step: 0.0,
                        dual_step: 0.0,
                        wanted: 0.0,
                    });
                }
            }
            if k < n && state != State::Free {
                self.x[k] = state.side(polyhedron, k);
            }
        }
        self.settle(polyhedron);
    }

    fn settle(&mut self, polyhedron: &Polyhedron) {
        self.first_row = self.inequalities.partition_point(|side| (side.constraint as usize) < polyhedron.n);
        polyhedron.fill_rows(&mut self.x);
    }

    pub fn inequality_count(&self) -> usize {
        self.inequalities.len()
    }

    /// The face of the equalities and the locked constraints alone.
    pub fn held(&self) -> &[State] {
        &self.held
    }

    /// The most that x lies beyond a side.
    pub fn overshoot(&self, polyhedron: &Polyhedron) -> f64 {
        let sides = polyhedron.lower.iter().zip(&polyhedron.upper);
        self.x.iter().zip(sides).fold(0.0, |worst, (x, (lower, upper))| max(worst, max(lower - x, x - upper)))
    }

    /// Gives every slack at least `margin`, or half its interval, and every product the value `mu`.
    pub fn center(&mut self, polyhedron: &Polyhedron, margin: f64, mu: f64) {
        for inequality in &mut self.inequalities {
            let k = inequality.constraint as usize;
            let width = polyhedron.upper[k] - polyhedron.lower[k];
            let actual = inequality.actual_slack(&self.x);
            inequality.slack = max(actual, min(margin, max(0.5 * width, max(-actual, actual - width))));
        }
        self.reset_duals(polyhedron, mu);
    }

    /// Raises every slack, and every slack · dual, to at least these.
    pub fn loosen(&mut self, polyhedron: &Polyhedron, margin: f64, mu: f64) {
        for side in &mut self.inequalities {
            let k = side.constraint as usize;
            side.slack = max(side.slack, min(margin, 0.5 * (polyhedron.upper[k] - polyhedron.lower[k])));
            side.dual = max(side.dual, mu / side.slack);
        }
        self.gather_row_multipliers(polyhedron);
    }

    /// Sets every slack · dual to `mu`.
    pub fn reset_duals(&mut self, polyhedron: &Polyhedron, mu: f64) {
        self.inequalities.iter_mut().for_each(|inequality| inequality.dual = mu / inequality.slack);
        self.gather_row_multipliers(polyhedron);
    }

    fn gather_row_multipliers(&mut self, polyhedron: &Polyhedron) {
        let n = polyhedron.n;
        let of_rows = &self.inequalities[self.first_row..];
        of_rows.iter().for_each(|inequality| self.y[inequality.constraint as usize - n] = 0.0);
        of_rows.iter().for_each(|inequality| {
            self.y[inequality.constraint as usize - n] += f64::from(inequality.sign) * inequality.dual
        });
        polyhedron.fill_rows(&mut self.x);
        axpy(-self.elasticity, &self.y, &mut self.x[n..]);
    }

    /// Measures the iterate, where the model's gradient is `g`.
    pub fn measure(&mut self, polyhedron: &Polyhedron, g: &[f64]) -> Residuals {
        let n = polyhedron.n;
        let mut residuals = Residuals::default();
        assign(-1.0, g, &mut self.descent);
        polyhedron.rows.subtract_lines(&self.y, &mut self.descent);
        for (entry, &held) in self.descent.iter_mut().zip(&self.held) {
            *entry = if held == State::Free { *entry } else { 0.0 };
        }
        for inequality in &self.inequalities {
            let k = inequality.constraint as usize;
            if k < n {
                self.descent[k] -= f64::from(inequality.sign) * inequality.dual;
            }
            let miss = (inequality.slack - inequality.actual_slack(&self.x)).abs()
                - 1e-15 * (inequality.slack + inequality.bound.abs());
            residuals.primal = max(residuals.primal, miss);
            residuals.mu += inequality.slack * inequality.dual;
            residuals.complementarity =
                max(residuals.complementarity, inequality.dual * min(inequality.slack, polyhedron.length));
        }
        for k in (n..self.x.len()).filter(|&k| self.held[k] != State::Free) {
            residuals.primal = max(residuals.primal, (self.held[k].side(polyhedron, k) - self.x[k]).abs());
        }
        // Chasing misses further would drive to zero the slacks of any sides that leave no interior.
        self.chases_misses = residuals.primal > max(0.3 * polyhedron.accuracy, 1e-15 * polyhedron.size(&self.x));
        residuals.mu /= self.inequalities.len().max(1) as f64;
        residuals.dual = norm_inf(&self.descent);
        residuals
    }

    /// Factors `metric` plus the barrier's curvature, and says whether that is convex.
    pub fn factor(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        kkt: &mut Kkt,
        monitor: &mut Monitor<'_>,
    ) -> Result<bool, Halt> {
        self.weights.fill(0.0);
        for inequality in &self.inequalities {
            self.weights[inequality.constraint as usize] += inequality.dual / inequality.slack;
        }
        for weight in &mut self.weights[polyhedron.n..] {
            *weight = self.elasticity + if *weight > 0.0 { 1.0 / *weight } else { 0.0 };
        }
        kkt.factor(polyhedron, &Metric { weights: &self.weights, ..*metric }, &self.system_face, monitor)
    }

    /// The affine direction, and the mean product that it would reach.
    pub fn predict(&mut self, polyhedron: &Polyhedron, metric: &Metric<'_>, kkt: &mut Kkt) -> (f64, Lengths) {
        self.inequalities.iter_mut().for_each(|inequality| inequality.wanted = -inequality.slack * inequality.dual);
        let lengths = self.solve(polyhedron, metric, kkt, None).capped(1.0);
        (self.mu_after(lengths), lengths)
    }

    /// The mean of slack · dual after a step of these lengths.
    pub fn mu_after(&self, lengths: Lengths) -> f64 {
        let sum: f64 = self.inequalities.iter().map(|inequality| inequality.product_after(lengths)).sum();
        sum / self.inequalities.len().max(1) as f64
    }

    /// The direction to the point of the central path at `mu`, with `second_order` times the
    /// predictor's error put right. Returns the step lengths to the boundary.
    pub fn correct(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        kkt: &mut Kkt,
        mu: f64,
        second_order: f64,
        goal: Goal,
    ) -> Lengths {
        for inequality in &mut self.inequalities {
            let error =
                if second_order > 0.0 { second_order * inequality.slack_step * inequality.dual_step } else { 0.0 };
            inequality.wanted = mu - inequality.slack * inequality.dual - error;
        }
        self.solve(polyhedron, metric, kkt, Some(goal))
    }

    fn solve(&mut self, polyhedron: &Polyhedron, metric: &Metric<'_>, kkt: &mut Kkt, goal: Option<Goal>) -> Lengths {
        let (n, size) = (polyhedron.n, self.x.len());
        self.rhs[..n].copy_from_slice(&self.descent);
        for k in n..size {
            let is_chased = self.chases_misses && self.held[k] != State::Free;
            self.rhs[k] = if is_chased { self.held[k].side(polyhedron, k) - self.x[k] } else { 0.0 };
        }
        for inequality in &mut self.inequalities {
            let k = inequality.constraint as usize;
            let miss = if self.chases_misses { inequality.slack - inequality.actual_slack(&self.x) } else { 0.0 };
            let pull = f64::from(inequality.sign) * (inequality.wanted + inequality.dual * miss) / inequality.slack;
            self.rhs[k] -= if k < n { pull } else { pull * (self.weights[k] - self.elasticity) };
            inequality.slack_step = -miss;
        }
        kkt.solve_roughly(&self.rhs, &mut self.step);
        if let Some(goal) = goal {
            let metric = Metric { weights: &self.weights, ..*metric };
            let norms = kkt.measure(polyhedron, &metric, &self.rhs, &self.step);
            self.unrefined = kkt.refine(polyhedron, &metric, &self.rhs, &mut self.step, norms, goal);
        }
        let (of_bounds, of_rows) = self.inequalities.split_at_mut(self.first_row);
        of_bounds.iter_mut().for_each(|side| side.step_from_value(self.step[side.constraint as usize]));
        for sides in of_rows.chunk_by_mut(|a, b| a.constraint == b.constraint) {
            // A row's change comes from its multiplier's: A Δx would carry the regularization into it.
            let k = sides[0].constraint as usize;
            let mut dy = self.step[k];
            let nearer =
                usize::from(sides.len() == 2 && sides[1].dual * sides[0].slack > sides[0].dual * sides[1].slack);
            if let Some(farther) = sides.get_mut(1 - nearer) {
                farther.step_from_value(dy * (self.weights[k] - self.elasticity) + self.rhs[k]);
                dy -= f64::from(farther.sign) * farther.dual_step;
            }
            sides[nearer].step_from_multiplier(dy);
        }
        // The largest shrinkage for each unit of step; its inverse is the length to the boundary.
        let mut shrinkage = Lengths::default();
        for side in &self.inequalities {
            if -side.slack_step > shrinkage.primal * side.slack {
                shrinkage.primal = -side.slack_step / side.slack;
            }
            if -side.dual_step > shrinkage.dual * side.dual {
                shrinkage.dual = -side.dual_step / side.dual;
            }
        }
        Lengths { primal: 1.0 / shrinkage.primal, dual: 1.0 / shrinkage.dual }
    }

    pub fn advance(&mut self, polyhedron: &Polyhedron, lengths: Lengths) {
        let (dx, dy) = self.step.split_at(polyhedron.n);
        axpy(lengths.primal, dx, &mut self.x);
        axpy(lengths.dual, dy, &mut self.y);
        for inequality in &mut self.inequalities {
            inequality.slack += lengths.primal * inequality.slack_step;
            inequality.dual += lengths.dual * inequality.dual_step;
        }
        self.gather_row_multipliers(polyhedron);
    }

    /// The change of −Σ ln(slack) over a step of `length`.
    pub fn barrier_change(&self, length: f64) -> f64 {
        let ratio = |inequality: &Inequality| 1.0 + length * inequality.slack_step / inequality.slack;
        -self.inequalities.chunks(16).map(|chunk| chunk.iter().map(ratio).product::<f64>().ln()).sum::<f64>()
    }

    /// The derivative of −Σ ln(slack) along the step.
    pub fn barrier_slope(&self) -> f64 {
        -self.inequalities.iter().map(|inequality| inequality.slack_step / inequality.slack).sum::<f64>()
    }

    /// The face that the last step points at: an inequality is active if its slack was vanishing
    /// faster than its multiplier, a test that has no units. Returns how many entries of `face` changed.
    pub fn guess_face(&self, face: &mut [State]) -> usize {
        let (mut changes, mut inequalities) = (0, self.inequalities.iter().peekable());
        for (k, (state, &held)) in face.iter_mut().zip(&self.held).enumerate() {
            let mut guess = held;
            while let Some(side) = inequalities.next_if(|inequality| inequality.constraint as usize == k) {
                if side.slack_step * side.dual < side.dual_step * side.slack && side.slack_step < -0.3 * side.slack {
                    guess = if side.sign > 0.0 { State::Upper } else { State::Lower };
                }
            }
            changes += usize::from(std::mem::replace(state, guess) != guess);
        }
        changes
    }

    /// Holds the inequalities whose slacks are below `thin`: the polyhedron has no interior across them.
    pub fn hold_thin_sides(&mut self, polyhedron: &Polyhedron, thin: f64) {
        for side in self.inequalities.iter().filter(|side| side.slack < thin) {
            let k = side.constraint as usize;
            self.held[k] = if side.sign > 0.0 { State::Upper } else { State::Lower };
            if k < polyhedron.n {
                (self.system_face[k], self.x[k]) = (self.held[k], side.bound);
            }
        }
        self.inequalities.retain(|side| self.held[side.constraint as usize] == State::Free);
        self.settle(polyhedron);
    }

    /// The mean of slack · |g| over the bounds: a barrier weight that competes with the objective.
    pub fn natural_mu(&self, g: &[f64], size: f64) -> f64 {
        let typical = g.iter().map(|g| g.abs()).sum::<f64>() / g.len() as f64;
        let slack =
            crate::linalg::vector::typical_magnitude(self.inequalities.iter().map(|side| min(side.slack, size)));
        typical * slack
    }
}

impl Inequality {
    /// Completes the step from the change of the constraint's value.
    #[inline]
    fn step_from_value(&mut self, change: f64) {
        self.slack_step -= f64::from(self.sign) * change;
        self.dual_step = (self.wanted - self.dual * self.slack_step) / self.slack;
    }

    /// Completes the step from the change of its multiplier, which keeps the digits of a tiny slack.
    #[inline]
    fn step_from_multiplier(&mut self, change: f64) {
        self.dual_step = f64::from(self.sign) * change;
        self.slack_step = (self.wanted - self.slack * self.dual_step) / self.dual;
    }

    #[inline]
    fn product_after(&self, lengths: Lengths) -> f64 {
        (self.slack + lengths.primal * self.slack_step) * (self.dual + lengths.dual * self.dual_step)
    }
}

impl Lengths {
    /// `fraction` of these lengths, and at most a full step.
    pub fn capped(self, fraction: f64) -> Self {
        Self { primal: min(1.0, fraction * self.primal), dual: min(1.0, fraction * self.dual) }
    }
}
