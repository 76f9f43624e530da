//! Newton's direction towards a point of the central path, and Mehrotra's predictor and corrector.

use super::side::Outlook;
use super::{Interior, Lengths, Side};
use crate::kkt::{Goal, Inertia, Kkt, Metric, State};
use crate::linalg::vector::min;
use crate::monitor::Monitor;
use crate::problem::Polyhedron;
use crate::status::Halt;

/// After an affine step shorter than the inverse of this, its second-order term says little about the real step.
const TRUSTED_AFFINE_STEPS: f64 = 10.0;
/// A step stops short of the boundary by at most this fraction.
const MOST_MARGIN: f64 = 0.01;

/// The Newton system of one iteration, which [`Interior::factor`] has factored with the same metric.
pub struct System<'a> {
    pub polyhedron: &'a Polyhedron,
    pub metric: Metric<'a>,
    pub kkt: &'a mut Kkt,
}

/// What came of Mehrotra's two solves. The direction itself is in the [`Interior`].
#[derive(Debug, Clone, Copy)]
pub struct Direction {
    /// The product slack · dual that it aims at.
    pub mu: f64,
    /// The centring parameter: the cube of the share of μ that the affine step would leave.
    pub sigma: f64,
    pub to_boundary: Lengths,
}

impl Direction {
    /// The step's lengths. The less centring it needed, the nearer it goes to the boundary, down to `least_margin`.
    pub fn lengths(&self, least_margin: f64) -> Lengths {
        self.to_boundary.capped(1.0 - (0.1 * self.sigma.cbrt()).clamp(least_margin, MOST_MARGIN))
    }
}

impl Interior {
    /// Factors `metric` plus the barrier's curvature, and says whether that is convex.
    pub fn factor(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        kkt: &mut Kkt,
        monitor: &mut Monitor<'_>,
    ) -> Result<bool, Halt> {
        Ok(self.factor_with_inertia(polyhedron, metric, kkt, monitor)? == Inertia::Right)
    }

    pub fn factor_with_inertia(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        kkt: &mut Kkt,
        monitor: &mut Monitor<'_>,
    ) -> Result<Inertia, Halt> {
        self.weights.fill(0.0);
        for side in &self.sides {
            self.weights[side.constraint as usize] += side.dual / side.slack;
        }
        for (weight, elasticity) in self.weights[polyhedron.n..].iter_mut().zip(&self.elasticity) {
            *weight = elasticity + if *weight > 0.0 { 1.0 / *weight } else { 0.0 };
        }
        kkt.factor_with_inertia(polyhedron, &Metric { weights: &self.weights, ..*metric }, &self.system_face, monitor)
    }

    /// The affine direction, and then the corrected one to the μ that `choose_mu` makes of the centring parameter.
    /// That one is refined to `goal`. The iterate must have been measured.
    pub fn mehrotra(&mut self, system: &mut System<'_>, goal: Goal, choose_mu: impl FnOnce(f64) -> f64) -> Direction {
        let System { polyhedron, metric, kkt } = system;
        let (predicted, affine) = self.predict(polyhedron, metric, kkt);
        let sigma = if self.mu > 0.0 { min(1.0, predicted / self.mu).powi(3) } else { 0.0 };
        let second_order = min(1.0, TRUSTED_AFFINE_STEPS * affine.shorter()).powi(2);
        let mu = choose_mu(sigma);
        Direction { mu, sigma, to_boundary: self.correct(polyhedron, metric, kkt, mu, second_order, goal) }
    }

    /// The plain direction to the point of the central path at `mu`, which descends on the barrier function where
    /// Mehrotra's may not. Returns the lengths to the boundary.
    pub fn newton(&mut self, system: &mut System<'_>, mu: f64, goal: Goal) -> Lengths {
        self.correct(system.polyhedron, &system.metric, system.kkt, mu, 0.0, goal)
    }

    /// The last direction again, after the rows' values were changed and measured: a second-order correction.
    pub fn repeat(&mut self, system: &mut System<'_>, goal: Goal) -> Lengths {
        self.solve(system.polyhedron, &system.metric, system.kkt, Some(goal), |side| side.wanted)
    }

    /// The affine direction, and the mean product that it would reach.
    pub fn predict(&mut self, polyhedron: &Polyhedron, metric: &Metric<'_>, kkt: &mut Kkt) -> (f64, Lengths) {
        let lengths = self.solve(polyhedron, metric, kkt, None, |side| -side.slack * side.dual).capped(1.0);
        (self.mu_after(lengths), lengths)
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
        self.solve(polyhedron, metric, kkt, Some(goal), |side| {
            let error = if second_order > 0.0 { second_order * side.slack_step * side.dual_step } else { 0.0 };
            mu - side.slack * side.dual - error
        })
    }

    /// The direction that changes each side's slack · dual by what is `wanted`.
    fn solve(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        kkt: &mut Kkt,
        goal: Option<Goal>,
        wanted: impl Fn(&Side) -> f64,
    ) -> Lengths {
        self.set_right_side(polyhedron, wanted);
        let metric = Metric { weights: &self.weights, ..*metric };
        match goal {
            Some(goal) if self.is_exact => {
                self.unrefined = kkt.solve(polyhedron, &metric, &self.rhs, &mut self.step, goal)
            }
            Some(goal) => {
                kkt.solve_roughly(&self.rhs, &mut self.step);
                let norms = kkt.measure(polyhedron, &metric, &self.rhs, &self.step);
                self.unrefined = kkt.refine(polyhedron, &metric, &self.rhs, &mut self.step, norms, goal);
            }
            None => kkt.solve_roughly(&self.rhs, &mut self.step),
        }
        self.outlook = self.complete_step(polyhedron.n);
        self.outlook.to_boundary()
    }

    /// Eliminates the slacks and their multipliers.
    fn set_right_side(&mut self, polyhedron: &Polyhedron, wanted: impl Fn(&Side) -> f64) {
        let n = polyhedron.n;
        self.rhs[..n].copy_from_slice(&self.dual_residual);
        for k in n..self.x.len() {
            let is_chased = self.reduces_violation && self.held[k] != State::Free;
            self.rhs[k] = if is_chased { self.held[k].side(polyhedron, k) - self.x[k] } else { 0.0 };
        }
        for side in &mut self.sides {
            let k = side.constraint as usize;
            side.wanted = wanted(side);
            let violation = if self.reduces_violation { side.slack - side.actual_slack(&self.x) } else { 0.0 };
            let pull = f64::from(side.sign) * (side.wanted + side.dual * violation) / side.slack;
            self.rhs[k] -= if k < n { pull } else { pull * (self.weights[k] - self.elasticity[k - n]) };
            side.slack_step = -violation;
        }
    }

    /// Recovers their steps from Δx and Δy.
    fn complete_step(&mut self, n: usize) -> Outlook {
        let mut outlook = Outlook::default();
        let (of_bounds, of_rows) = self.sides.split_at_mut(self.first_row);
        for side in of_bounds {
            side.step_from_value(self.step[side.constraint as usize]);
            outlook.add(side);
        }
        for sides in of_rows.chunk_by_mut(|a, b| a.constraint == b.constraint) {
            // A row's change comes from its multiplier's: A Δx would carry the regularization into it.
            let k = sides[0].constraint as usize;
            let mut dy = self.step[k];
            let nearer =
                usize::from(sides.len() == 2 && sides[1].dual * sides[0].slack > sides[0].dual * sides[1].slack);
            if let Some(farther) = sides.get_mut(1 - nearer) {
                farther.step_from_value(dy * (self.weights[k] - self.elasticity[k - n]) + self.rhs[k]);
                dy -= f64::from(farther.sign) * farther.dual_step;
                outlook.add(farther);
            }
            sides[nearer].step_from_multiplier(dy);
            outlook.add(&sides[nearer]);
        }
        outlook
    }
}
