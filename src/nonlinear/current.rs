//! The primal-dual iterate, and the linearisation there.

use super::functions::{Functions, Point, load};
use crate::interior::{Interior, Residuals, Side};
use crate::kkt::State;
use crate::linalg::vector::{assign, max, min, norm_inf, refill};
use crate::problem::Polyhedron;

/// The relative error of a row's value.
const ROUNDING: f64 = 4e-16;
/// A multiplier stays within this factor of μ / slack.
const DUAL_SPREAD: f64 = 1e10;

#[derive(Default)]
pub struct Current {
    pub point: Point,
    /// The linear rows, and then the nonlinear ones with the Jacobian at the point.
    pub linearised: Polyhedron,
    /// The slacks and all the multipliers.
    pub interior: Interior,
    pub residuals: Residuals,
    /// σ, and σg.
    pub weight: f64,
    pub gradient: Vec<f64>,
    /// The weight of f, unless only the violation is being minimised.
    pub usual_weight: f64,
    /// δ and ŵ: a nonlinear row may miss its slack by δ(w − ŵ).
    pub delta: f64,
    pub anchor: Vec<f64>,
    /// r: each nonlinear row's value less the value that its slack or its side stands for.
    pub misses: Vec<f64>,
    /// Σ|J x| of each nonlinear row, which sets its rounding error.
    pub magnitudes: Vec<f64>,
    /// Where the nonlinear rows begin among the constraints, and among the sides.
    pub first: usize,
    pub first_side: usize,
}

/// Of one row's sides, the one with the least slack.
fn nearer(slacks: &[f64]) -> usize {
    usize::from(slacks.len() == 2 && slacks[1] < slacks[0])
}

impl Current {
    /// The nonlinear rows' multipliers.
    pub fn w(&self) -> &[f64] {
        &self.interior.y[self.first - self.linearised.n..]
    }

    /// Takes up the point, which has its derivatives.
    pub fn linearise(&mut self) {
        load(&mut self.linearised, &self.point);
        let (rows, first) = (&self.linearised.rows, self.first - self.linearised.n);
        self.magnitudes.clear();
        self.magnitudes.extend((first..rows.lines()).map(|i| rows.magnitude(i, &self.point.at.x)));
        self.set_weight(self.weight);
    }

    pub fn set_weight(&mut self, weight: f64) {
        self.weight = weight;
        self.gradient.resize(self.point.at.g.len(), 0.0);
        assign(weight, &self.point.at.g, &mut self.gradient);
    }

    /// Whether f has no slope, as in a system of equations.
    pub fn is_level(&self) -> bool {
        self.linearised.unfixed_norm(&self.point.at.g) == 0.0
    }

    /// Lists the sides, less those that are `locked`. They have no slacks or multipliers yet.
    pub fn start_interior(&mut self, locked: &[State]) {
        self.interior.start(&self.linearised, &self.point.at.x, locked, 0.0);
        self.interior.is_exact = true;
        self.first_side = self.interior.sides().count_before(self.first);
    }

    /// Whether constraint `k` is an equation, or is held as one.
    pub fn is_held(&self, k: usize) -> bool {
        self.linearised.is_equality(k) || self.interior.held().get(k).is_some_and(|&state| state != State::Free)
    }

    /// Scales f down if its gradient has grown far beyond the usual size, and returns the factor.
    pub fn follow_gradient(&mut self) -> Option<f64> {
        let slope = self.linearised.unfixed_norm(&self.gradient);
        let factor = (slope > DRIFT * MOST_GRADIENT).then(|| (MOST_GRADIENT / slope).log2().round().exp2())?;
        self.usual_weight *= factor;
        self.set_weight(self.usual_weight);
        crate::linalg::vector::scale(factor, &mut self.interior.y);
        self.set_duals(|side| factor * side.dual);
        Some(factor)
    }

    pub fn set_delta(&mut self, delta: f64) {
        self.delta = delta;
        self.interior.set_elasticity(self.first - self.linearised.n..self.linearised.m, delta);
    }

    /// Sets the residuals of the Newton system.
    pub fn measure(&mut self) {
        let Self { interior, point, first, .. } = self;
        interior.x.copy_from_slice(&point.at.x);
        if self.delta > 0.0 {
            let shifts = interior.y[*first - self.linearised.n..].iter().zip(&self.anchor);
            interior.x[*first..].iter_mut().zip(shifts).for_each(|(c, (w, anchor))| *c -= self.delta * (w - anchor));
        }
        self.residuals = interior.measure(&self.linearised, &self.gradient);
    }

    /// θ: the sum of `misses` beyond rounding.
    pub fn violation(&self, misses: &[f64]) -> f64 {
        misses.iter().zip(&self.magnitudes).map(|(miss, size)| max(0.0, miss.abs() - ROUNDING * size)).sum()
    }

    /// Sets `misses` for the rows' values in `x` and these `slacks` of all the sides. A slack first grows, if that
    /// lowers both its row's penalty and the barrier function of weight `mu`.
    pub fn settle_slacks(&self, x: &[f64], mu: f64, slacks: &mut [f64], misses: &mut Vec<f64>) {
        let (first, Polyhedron { lower, upper, .. }) = (self.first, &self.linearised);
        misses.clear();
        misses.extend((first..x.len()).map(|k| if self.is_held(k) { x[k] - lower[k] } else { 0.0 }));
        let mut at = self.first_side;
        let mut rest = self.interior.sides().range(at..slacks.len()).peekable();
        while let Some(side) = rest.next() {
            let other = rest.next_if(|other| other.constraint == side.constraint);
            let sides = &[side, other.unwrap_or(side)][..1 + usize::from(other.is_some())];
            let (k, slacks) = (side.constraint, &mut slacks[at..at + sides.len()]);
            at += sides.len();
            for (index, side) in sides.iter().enumerate() {
                let best = min(self.best_slack(side, x, mu), 0.5 * (upper[k] - lower[k]));
                let is_followed =
                    self.delta == 0.0 && best > FOLLOW * slacks[index] && best < 0.5 * (upper[k] - lower[k]);
                if best > slacks[index] || is_followed {
                    slacks.fill(upper[k] - lower[k] - best);
                    slacks[index] = best;
                }
            }
            let index = nearer(slacks);
            misses[k - first] = sides[index].sign * (slacks[index] - sides[index].actual_slack(x));
        }
    }

    /// The minimiser of −μ ln s + ŵr + r²/2δ.
    fn best_slack(&self, side: &Side, x: &[f64], mu: f64) -> f64 {
        if self.delta == 0.0 {
            return side.actual_slack(x);
        }
        let anchor = side.sign * self.anchor[side.constraint - self.first];
        let (centre, product) = (side.actual_slack(x) - self.delta * anchor, mu * self.delta);
        let root = (0.25 * centre * centre + product).sqrt();
        if centre > 0.0 { 0.5 * centre + root } else { product / (root - 0.5 * centre) }
    }

    /// Settles the slacks at the point itself.
    pub fn settle(&mut self, mu: f64) {
        let mut slacks = self.interior.sides().slacks_and_steps()[0].to_vec();
        let mut misses = std::mem::take(&mut self.misses);
        self.settle_slacks(&self.point.at.x, mu, &mut slacks, &mut misses);
        self.interior.sides_mut().all().slack.copy_from_slice(&slacks);
        self.misses = misses;
    }

    /// Takes these `slacks`, and moves the multipliers of the equations and of the sides by their own lengths.
    pub fn advance(&mut self, slacks: &[f64], [of_equations, of_sides]: [f64; 2], mu: f64) {
        let Interior { y, step, .. } = &mut self.interior;
        crate::linalg::vector::axpy(of_equations, &step[self.linearised.n..], y);
        let sides = self.interior.sides_mut().all();
        sides.slack.copy_from_slice(slacks);
        for ((dual, step), slack) in sides.dual.iter_mut().zip(&*sides.dual_step).zip(slacks) {
            let central = mu / slack;
            *dual = min(max(*dual + of_sides * step, central / DUAL_SPREAD), central * DUAL_SPREAD);
        }
        self.interior.gather_row_multipliers(self.linearised.n);
    }

    /// Gives each side the multiplier `dual(side)`.
    pub fn set_duals(&mut self, dual: impl Fn(&Side) -> f64) {
        self.interior.sides_mut().update(|side| side.dual = dual(side));
        self.interior.gather_row_multipliers(self.linearised.n);
    }

    /// Multiplies f and each nonlinear row by a power of two that brings its gradient to a usual size.
    pub fn scale(&mut self, functions: &mut Functions<'_>) -> bool {
        let factor = |norm: f64, least: f64, most: f64| match norm {
            0.0 => 1.0,
            _ => min(norm.clamp(least, most) / norm, MOST_MAGNIFICATION).log2().round().exp2(),
        };
        self.first = functions.first();
        for i in 0..functions.row_units.len() {
            // A row is small only if its value and its sides are too: its gradient may vanish at the start alone.
            let data = [self.point.at.x[self.first + i], functions.rows.lower[i], functions.rows.upper[i]];
            let size =
                data.into_iter().filter(|value| value.is_finite()).fold(0.0, |size, value| max(size, value.abs()));
            let norm = functions.row_norm(&self.point.jacobian, i);
            let norm = max(norm, min(size / functions.model.polyhedron.length, LEAST_ROW_NORM));
            let factor = factor(norm, LEAST_ROW_NORM, MOST_ROW_NORM);
            functions.row_units[i] *= factor;
            self.point.at.x[self.first + i] *= factor;
            self.point.jacobian[functions.rows.pattern.range(i)].iter_mut().for_each(|entry| *entry *= factor);
        }
        let is_same = functions.lay_out(&mut self.linearised);
        let slope = self.linearised.unfixed_norm(&self.point.at.g);
        self.usual_weight = factor(slope, LEAST_GRADIENT, MOST_GRADIENT);
        (self.weight, self.delta) = (self.usual_weight, 0.0);
        refill(&mut self.anchor, functions.row_units.len(), 0.0);
        self.linearise();
        is_same
    }

    /// The size of the terms of the Lagrangian's gradient, for errors that should not grow with the multipliers.
    pub fn force(&self) -> f64 {
        let y = &self.interior.y;
        max(norm_inf(&self.gradient), y.iter().map(|y| y.abs()).sum::<f64>() / y.len() as f64)
    }
}

/// f is scaled again when its gradient has outgrown that size by this factor.
const DRIFT: f64 = 1e3;
/// A slack also shrinks to the one that its row leaves, if that keeps this part of it.
const FOLLOW: f64 = 0.1;
/// Gradients between these sizes are left as they are.
const LEAST_ROW_NORM: f64 = 0.1;
const MOST_ROW_NORM: f64 = 100.0;
const LEAST_GRADIENT: f64 = 1.0;
const MOST_GRADIENT: f64 = 100.0;
/// A gradient may be small only because the start is nearly stationary.
const MOST_MAGNIFICATION: f64 = 1e4;
