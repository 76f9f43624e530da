//! Newton's direction towards a point of the central path, and Mehrotra's predictor and corrector.

use super::outlook::Outlook;
use super::part::Part;
use super::{Interior, Lengths};
use crate::kkt::{Goal, Inertia, Kkt, Metric, State};
use crate::linalg::vector::{min, vectorized};
use crate::monitor::Monitor;
use crate::problem::Polyhedron;
use crate::status::Halt;

/// After an affine step shorter than the inverse of this, its second-order term says little about the real step.
const TRUSTED_AFFINE_STEPS: f64 = 10.0;
/// A direction that aims to keep this much of μ does not show which slacks vanish.
const SLOW_FALL: f64 = 0.1;
/// A step stops short of the boundary by at most this fraction.
const MOST_MARGIN: f64 = 0.01;

/// The Newton system of one iteration, which [`Interior::factor`] has factored with the same metric.
pub struct System<'a> {
    pub polyhedron: &'a Polyhedron,
    pub metric: Metric<'a>,
    pub kkt: &'a mut Kkt,
}

/// What a direction is to make of each side's slack · dual.
#[derive(Clone, Copy)]
enum Aim {
    /// `mu`, with `second_order` times the last direction's error put right.
    Centre { mu: f64, second_order: f64 },
    /// What the last direction was to make of it.
    Same,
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
        let weigh = |first: usize, weights: &mut [f64], sides: Part<'_>| {
            weights.fill(0.0);
            sides.iter().for_each(|side| weights[side.constraint - first] += side.dual / side.slack);
        };
        self.sides.all().fold_over(polyhedron.threads, &mut self.weights, weigh, |(), ()| ());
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
        self.mu_has_settled = mu > SLOW_FALL * self.mu;
        Direction { mu, sigma, to_boundary: self.correct(polyhedron, metric, kkt, mu, second_order, goal) }
    }

    /// The plain direction to the point of the central path at `mu`, which descends on the barrier function where
    /// Mehrotra's may not. Returns the lengths to the boundary.
    pub fn newton(&mut self, system: &mut System<'_>, mu: f64, goal: Goal) -> Lengths {
        self.correct(system.polyhedron, &system.metric, system.kkt, mu, 0.0, goal)
    }

    /// The last direction again, after the rows' values were changed and measured: a second-order correction.
    pub fn repeat(&mut self, system: &mut System<'_>, goal: Goal) -> Lengths {
        self.solve(system.polyhedron, &system.metric, system.kkt, Some(goal), Aim::Same)
    }

    /// The affine direction, and the mean product that it would reach.
    pub fn predict(&mut self, polyhedron: &Polyhedron, metric: &Metric<'_>, kkt: &mut Kkt) -> (f64, Lengths) {
        let lengths = self.solve(polyhedron, metric, kkt, None, Aim::Centre { mu: 0.0, second_order: 0.0 }).capped(1.0);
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
        self.solve(polyhedron, metric, kkt, Some(goal), Aim::Centre { mu, second_order })
    }

    fn solve(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        kkt: &mut Kkt,
        goal: Option<Goal>,
        aim: Aim,
    ) -> Lengths {
        self.set_right_side(polyhedron, aim);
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
        self.outlook = self.complete_step(polyhedron);
        self.outlook.to_boundary()
    }

    /// Eliminates the slacks and their multipliers.
    fn set_right_side(&mut self, polyhedron: &Polyhedron, aim: Aim) {
        let (n, Self { x, held, weights, elasticity, dual_residual, reduces_violation, sides, rhs, .. }) =
            (polyhedron.n, self);
        let x_if_chased = reduces_violation.then_some(&x[..]);
        let of_block = |first: usize, rhs: &mut [f64], mut sides: Part<'_>| {
            let (dual, primal) = rhs.split_at_mut(n.saturating_sub(first).min(rhs.len()));
            let first_row = first + dual.len();
            dual.copy_from_slice(&dual_residual[first.min(n)..first_row.min(n)]);
            match x_if_chased {
                Some(x) => close_held_rows(polyhedron, first_row, &held[first_row..], &x[first_row..], primal),
                None => primal.fill(0.0),
            }
            find_pulls(&mut sides, aim, x_if_chased);
            let bounds = sides.split_off(sides.constraint.partition_point(|&k| (k as usize) < n));
            subtract_pulls(&bounds, first, dual, |_| 1.0);
            let (weights, elasticity) = (&weights[..], &elasticity[..]);
            subtract_pulls(&sides, first_row, primal, move |k| weights[k] - elasticity[k - n]);
        };
        sides.all().fold_over(polyhedron.threads, rhs, of_block, |(), ()| ());
    }

    /// Recovers their steps from Δx and Δy.
    fn complete_step(&mut self, polyhedron: &Polyhedron) -> Outlook {
        let (n, Self { step, weights, elasticity, rhs, sides, .. }) = (polyhedron.n, self);
        let change_of_row = |k: usize| step[k] * (weights[k] - elasticity[k - n]) + rhs[k];
        let of_block = |mut sides: Part<'_>| {
            let first_row = sides.constraint.partition_point(|&k| (k as usize) < n);
            complete_bounds(&mut sides, first_row, step);
            complete_rows(&mut sides, first_row, step, change_of_row);
            Outlook::of(&sides)
        };
        sides.all().fold(polyhedron.threads, step.len(), of_block, Outlook::join)
    }
}

/// Sets `rhs` to what the rows from `first` on lack of the sides at which they are `held`, where they have the values `x`.
#[inline(never)]
fn close_held_rows(polyhedron: &Polyhedron, first: usize, held: &[State], x: &[f64], rhs: &mut [f64]) {
    let sides = polyhedron.lower[first..].iter().zip(&polyhedron.upper[first..]);
    for (rhs, ((&held, x), (&lower, &upper))) in rhs.iter_mut().zip(held.iter().zip(x).zip(sides)) {
        *rhs = if held == State::Free { 0.0 } else { (if held == State::Upper { upper } else { lower }) - x };
    }
}

/// Subtracts each side's pull, times its constraint's `weight`, from `rhs`, which begins at constraint `first`.
#[inline(never)]
fn subtract_pulls(sides: &Part<'_>, first: usize, rhs: &mut [f64], weight: impl Fn(usize) -> f64) {
    for (&k, pull) in sides.constraint.iter().zip(&*sides.dual_step) {
        rhs[k as usize - first] -= pull * weight(k as usize);
    }
}

/// Leaves what each side pulls on its constraint with in its multiplier's step, which has no other use until the solve is
/// done. It sets their `wanted`, and starts their slacks' steps with what would mend their violations at `x`, if that is given.
fn find_pulls(sides: &mut Part<'_>, aim: Aim, x: Option<&[f64]>) {
    let count = sides.len();
    vectorized(
        count,
        #[inline(always)]
        move || {
            let (sign, bound, slack, dual) =
                (&sides.sign[..count], &sides.bound[..count], &sides.slack[..count], &sides.dual[..count]);
            let (slack_step, dual_step, wanted) =
                (&mut sides.slack_step[..count], &mut sides.dual_step[..count], &mut sides.wanted[..count]);
            if let Aim::Centre { mu, second_order } = aim {
                for i in 0..count {
                    let error = if second_order > 0.0 { second_order * slack_step[i] * dual_step[i] } else { 0.0 };
                    wanted[i] = mu - slack[i] * dual[i] - error;
                }
            }
            if let Some(x) = x {
                for (i, &k) in sides.constraint[..count].iter().enumerate() {
                    slack_step[i] = sign[i] * (bound[i] - x[k as usize]) - slack[i];
                }
            } else {
                slack_step.fill(0.0);
            }
            for i in 0..count {
                dual_step[i] = sign[i] * (wanted[i] - dual[i] * slack_step[i]) / slack[i];
            }
        },
    );
}

/// Completes the steps of the first `count` sides, which are bounds, from those of their variables.
fn complete_bounds(sides: &mut Part<'_>, count: usize, step: &[f64]) {
    vectorized(
        count,
        #[inline(always)]
        move || {
            let (sign, slack, dual, wanted) =
                (&sides.sign[..count], &sides.slack[..count], &sides.dual[..count], &sides.wanted[..count]);
            let (slack_step, dual_step) = (&mut sides.slack_step[..count], &mut sides.dual_step[..count]);
            for (i, &k) in sides.constraint[..count].iter().enumerate() {
                slack_step[i] -= sign[i] * step[k as usize];
            }
            for i in 0..count {
                dual_step[i] = (wanted[i] - dual[i] * slack_step[i]) / slack[i];
            }
        },
    );
}

/// Completes the steps of the rows' sides, from the `first` on, from those of their multipliers, which keeps the digits
/// of a tiny slack. Only the farther of two sides goes by the row's `change`, and that too comes from its multiplier's:
/// A Δx would carry the regularization into it.
fn complete_rows(sides: &mut Part<'_>, first: usize, step: &[f64], change: impl Fn(usize) -> f64) {
    let count = sides.len();
    let (constraint, sign, slack, dual) =
        (&sides.constraint[..count], &sides.sign[..count], &sides.slack[..count], &sides.dual[..count]);
    let (slack_step, dual_step, wanted) =
        (&mut sides.slack_step[..count], &mut sides.dual_step[..count], &sides.wanted[..count]);
    let mut i = first;
    while i < count {
        let k = constraint[i] as usize;
        let (mut nearer, mut dy) = (i, step[k]);
        if i + 1 < count && constraint[i + 1] == constraint[i] {
            let is_second = usize::from(dual[i + 1] * slack[i] > dual[i] * slack[i + 1]);
            let farther = i + 1 - is_second;
            slack_step[farther] -= sign[farther] * change(k);
            dual_step[farther] = (wanted[farther] - dual[farther] * slack_step[farther]) / slack[farther];
            (nearer, dy, i) = (i + is_second, dy - sign[farther] * dual_step[farther], i + 1);
        }
        dual_step[nearer] = sign[nearer] * dy;
        slack_step[nearer] = (wanted[nearer] - slack[nearer] * dual_step[nearer]) / dual[nearer];
        i += 1;
    }
}
