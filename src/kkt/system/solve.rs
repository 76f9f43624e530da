//! Solves with the factor in hand: iterative refinement against the system without ε, and GMRES where that stalls.

use super::Kkt;
use super::operator::{Goal, Operator};
use crate::kkt::Metric;
use crate::linalg::vector::max;
use crate::problem::Polyhedron;

const MOST_PASSES: usize = 10;
/// Refinement has stalled when a pass leaves more than this fraction of the residual.
const STALL: f64 = 0.4;
const MOST_CYCLES: usize = 3;
/// A cycle of GMRES is undone unless it leaves less than this fraction. On rows that contradict each other it can
/// only trade a little of the residual for huge multipliers.
const LEAST_GAIN: f64 = 0.25;
/// A residual within this many roundings of its terms is left as it is.
const ROUNDINGS: f64 = 8.0;
/// The part of its goal that a solve without the curvature floor aims at.
const BEYOND_FLOOR: f64 = 1e-6;

impl Kkt {
    /// Solves for `rhs` to `goal`, or as well as it can, and returns the size of the residual. From here to the next
    /// factorization, residuals are those of B as it was given, without the curvature floor.
    pub fn solve(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        rhs: &[f64],
        solution: &mut [f64],
        goal: Goal,
    ) -> Goal {
        self.diagonal.remove_floor(metric, polyhedron.n);
        self.solve_roughly(rhs, solution);
        let norms = self.measure(polyhedron, metric, rhs, solution);
        let norms = self.refine(polyhedron, metric, rhs, solution, norms, goal);
        self.refine_by_gmres(polyhedron, metric, rhs, solution, norms, goal)
    }

    /// Takes the curvature floor's error out of a refined `solution`, if that error is above `goal`. Returns the size of
    /// the residual if it did.
    pub fn refine_without_floor(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        rhs: &[f64],
        solution: &mut [f64],
        goal: Goal,
    ) -> Option<Goal> {
        let error = |j: usize| (self.diagonal.added[j] - metric.addition(j)) * solution[j];
        if polyhedron.m == 0 || !(0..polyhedron.n).any(|j| self.present[j] && error(j).abs() > goal.dual) {
            return None;
        }
        let (floored, mut trial) = (self.diagonal.added.clone(), solution.to_vec());
        self.diagonal.remove_floor(metric, polyhedron.n);
        let norms = self.measure(polyhedron, metric, rhs, &trial);
        // The floor has inflated the multipliers that set the goal, and some variables have far smaller terms.
        let aim = Goal { dual: BEYOND_FLOOR * goal.dual, ..goal };
        let norms = self.refine_by_gmres(polyhedron, metric, rhs, &mut trial, norms, aim);
        self.diagonal.added = floored;
        if norms.relative_to(goal) <= 1.0 / LEAST_GAIN {
            solution.copy_from_slice(&trial);
            return Some(norms);
        }
        self.measure(polyhedron, metric, rhs, solution);
        None
    }

    /// Computes the residual of `solution` = (d, y), and returns its size on the face. Held variables
    /// take part with the d that they have; rows that are not held must have y = 0.
    pub fn measure(&mut self, polyhedron: &Polyhedron, metric: &Metric<'_>, rhs: &[f64], solution: &[f64]) -> Goal {
        if self.diagonal.added.is_empty() {
            self.diagonal.remove_floor(metric, polyhedron.n);
        }
        self.residual.resize(self.present.len(), 0.0);
        let operator =
            Operator { polyhedron, hessian: metric.hessian, added: &self.diagonal.added, present: &self.present };
        operator.residual(rhs, solution, &mut self.residual)
    }

    /// Improves `solution` by one solve with the residual last measured.
    pub fn correct(&mut self, solution: &mut [f64]) {
        self.work += self.solve_work;
        self.factor.add_solution(&self.residual, solution);
    }

    /// Sets `solution` by one solve, with no refinement.
    pub fn solve_roughly(&mut self, rhs: &[f64], solution: &mut [f64]) {
        self.work += self.solve_work;
        self.factor.solve(rhs, solution);
    }

    /// Corrects `solution`, whose residual was just measured as `norms`, until it meets `goal` or stops improving.
    pub fn refine(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        rhs: &[f64],
        solution: &mut [f64],
        mut norms: Goal,
        goal: Goal,
    ) -> Goal {
        let mut previous = Goal { dual: f64::INFINITY, primal: f64::INFINITY };
        for _ in 0..MOST_PASSES {
            let improves = |now: f64, before: f64, goal: f64| now > goal && now < STALL * before;
            if !improves(norms.dual, previous.dual, goal.dual) && !improves(norms.primal, previous.primal, goal.primal)
            {
                break;
            }
            self.correct(solution);
            (previous, norms) = (norms, self.measure(polyhedron, metric, rhs, solution));
        }
        norms
    }

    /// Goes on from where `refine` stopped, if that was short of `goal` and of what rounding allows.
    pub fn refine_by_gmres(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        rhs: &[f64],
        solution: &mut [f64],
        mut norms: Goal,
        goal: Goal,
    ) -> Goal {
        // Without rows the factor has no ε, and refinement has left only rounding.
        if norms.meets(goal) || polyhedron.m == 0 {
            return norms;
        }
        let Self { factor, gmres, diagonal, present, residual, work, solve_work, .. } = self;
        let operator = Operator { polyhedron, hessian: metric.hessian, added: &diagonal.added, present };
        let mut trial = vec![0.0; residual.len()];
        let rounding = operator.rounding(rhs, solution, &mut trial);
        let attainable = |goal: f64, rounding: f64| max(max(goal, ROUNDINGS * rounding), f64::MIN_POSITIVE);
        let goal =
            Goal { dual: attainable(goal.dual, rounding.dual), primal: attainable(goal.primal, rounding.primal) };
        for _ in 0..MOST_CYCLES {
            let excess = norms.relative_to(goal);
            if LEAST_GAIN * excess <= 1.0 || !excess.is_finite() {
                break;
            }
            trial.copy_from_slice(&solution[..residual.len()]);
            let precondition = |rhs: &[f64], solution: &mut [f64]| {
                *work += *solve_work;
                factor.add_solution(rhs, solution);
            };
            gmres.get_or_insert_default().improve(operator, precondition, goal, residual, &mut trial);
            let reached = operator.residual(rhs, &trial, residual);
            if reached.relative_to(goal) > LEAST_GAIN * excess {
                return operator.residual(rhs, solution, residual);
            }
            solution[..trial.len()].copy_from_slice(&trial);
            norms = reached;
        }
        norms
    }
}
