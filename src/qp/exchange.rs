//! The primal-dual active set method: solve on a face, then hold every violated constraint and
//! release every one whose multiplier has the wrong sign, all at once. It is a semismooth Newton
//! method, so it is fast near the answer and has no guarantee far from it.

use super::{Outcome, Qp, QpSolver, Step};
use crate::kkt::{Goal, State};
use crate::linalg::vector::{max, min, norm_inf, refill};
use crate::monitor::Monitor;
use crate::problem::ADMISSIBLE;
use crate::status::Halt;

#[derive(Debug, Clone, Copy)]
pub struct Effort {
    /// The most faces to try.
    pub faces: usize,
    /// The most faces in a row that fail to lower the number of exchanges.
    pub patience: usize,
    /// A face that leaves less than this fraction of the last one's exchanges is no failure, even short of the fewest.
    pub recovery: f64,
}

impl Effort {
    pub const USUAL: Self = Self { faces: 20, patience: 3, recovery: 0.0 };
    /// For the first projection, whose guess of the face is blind, and whose failure costs a phase in the interior.
    pub const FIRST: Self = Self { recovery: 0.85, ..Self::USUAL };
    pub const BRIEF: Self = Self { faces: 4, patience: 1, ..Self::USUAL };
}

impl QpSolver {
    pub fn exchange(
        &mut self,
        qp: &Qp<'_>,
        step: &mut Step,
        effort: Effort,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        self.concavity = 0.0;
        match self.solve_if_tiny(qp, step, monitor)? {
            Outcome::Unsolved => {}
            Outcome::Solved => {
                land_on_bounds(qp, &mut step.solution[..qp.polyhedron.n]);
                return Ok(Outcome::Solved);
            }
            outcome => return Ok(outcome),
        }
        let (mut fewest, mut setbacks) = (usize::MAX, 0);
        for _ in 0..effort.faces {
            if !self.kkt.factor(qp.polyhedron, &qp.metric, &step.face, monitor)? {
                return Ok(Outcome::Nonconvex);
            }
            let (norms, goal) = self.solve_once(qp, step);
            let mut exchanges = self.exchange_constraints(qp, step, 1e3);
            if exchanges == 0 {
                let aim = Goal { dual: min(goal.dual, qp.precision * self.gradient), ..goal };
                let norms = self.kkt.refine(qp.polyhedron, &qp.metric, &self.rhs, &mut step.solution, norms, aim);
                exchanges = self.exchange_constraints(qp, step, 1.0);
                if exchanges == 0 && self.is_accurate(qp, step, norms, goal) {
                    land_on_bounds(qp, &mut step.solution[..qp.polyhedron.n]);
                    return Ok(Outcome::Solved);
                }
                if exchanges == 0 && !self.mend_factor(qp, norms, goal) {
                    break;
                }
            }
            let is_recovering = (exchanges as f64) < effort.recovery * self.last_exchanges as f64;
            self.last_exchanges = exchanges;
            setbacks = if exchanges < fewest { 0 } else { setbacks + usize::from(!is_recovering) };
            fewest = fewest.min(exchanges);
            if setbacks > effort.patience {
                break;
            }
        }
        Ok(Outcome::Unsolved)
    }

    /// Minimises on the step's face, ignoring every other constraint.
    pub fn solve_on_face(&mut self, qp: &Qp<'_>, step: &mut Step, monitor: &mut Monitor<'_>) -> Result<Outcome, Halt> {
        loop {
            if !self.kkt.factor(qp.polyhedron, &qp.metric, &step.face, monitor)? {
                return Ok(Outcome::Nonconvex);
            }
            let (norms, goal) = self.solve_once(qp, step);
            let norms = self.kkt.refine(qp.polyhedron, &qp.metric, &self.rhs, &mut step.solution, norms, goal);
            if self.is_accurate(qp, step, norms, goal) {
                return Ok(Outcome::Solved);
            }
            if !self.mend_factor(qp, norms, goal) {
                return Ok(Outcome::Unsolved);
            }
        }
    }

    /// After an inaccurate solve, changes the regularization if that may help.
    fn mend_factor(&mut self, qp: &Qp<'_>, norms: Goal, goal: Goal) -> bool {
        // A large miss means rows that contradict each other, which no factor can mend.
        let is_near_miss = norms.primal <= 1e-6 * qp.polyhedron.size(qp.x);
        qp.polyhedron.m > 0
            && if norms.dual <= 1e4 * goal.dual { is_near_miss && self.kkt.sharpen() } else { self.kkt.distrust() }
    }

    /// One solve on the factored face. Returns the size of its residual, and the size to refine it to.
    fn solve_once(&mut self, qp: &Qp<'_>, step: &mut Step) -> (Goal, Goal) {
        let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
        refill(&mut self.rhs, step.face.len(), 0.0);
        let ignored = if self.kkt.is_crowded { 0.3 } else { 1e-5 };
        let mut starts_at_zero = polyhedron.m == 0;
        for (k, (&state, entry)) in step.face.iter().zip(&mut step.solution).enumerate() {
            let gap = if state == State::Free { 0.0 } else { state.side(polyhedron, k) - qp.x[k] };
            (self.rhs[k], *entry) = match (k < n, state) {
                (true, _) => (-qp.g[k], gap),
                (false, State::Free) => (0.0, 0.0),
                // Chasing rounding errors would only put noise in the multipliers of dependent rows.
                (false, _) if gap.abs() < ignored * polyhedron.base_tolerance(k, qp.x[k]) => (0.0, qp.y[k - n]),
                (false, _) => (gap, qp.y[k - n]),
            };
            starts_at_zero &= gap == 0.0;
        }
        let gradient = polyhedron.unfixed_norm(qp.g);
        self.gradient = gradient;
        let first = if starts_at_zero {
            self.kkt.solve_roughly(&self.rhs, &mut step.solution);
            Goal { dual: gradient, primal: 0.0 }
        } else {
            let first = self.kkt.measure(polyhedron, &qp.metric, &self.rhs, &step.solution);
            self.kkt.correct(&mut step.solution);
            first
        };
        let norms = self.kkt.measure(polyhedron, &qp.metric, &self.rhs, &step.solution);
        let (moved, y) = (norm_inf(&step.solution[..n]), norm_inf(&step.solution[n..]));
        let goal = Goal {
            dual: 1e-6 * first.dual + 1e-13 * (gradient + qp.metric.scale * moved + y),
            primal: polyhedron.accuracy + 4e-16 * moved,
        };
        (norms, goal)
    }

    /// Whether a refined solution may be passed on as a step.
    fn is_accurate(&mut self, qp: &Qp<'_>, step: &Step, norms: Goal, goal: Goal) -> bool {
        let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
        if norms.dual > 1e4 * goal.dual || !norms.dual.is_finite() {
            return false;
        }
        if norms.primal <= goal.primal && polyhedron.accuracy > 1e-14 * polyhedron.length {
            return true;
        }
        self.scratch.clear();
        self.scratch.extend(qp.x[..n].iter().zip(&step.solution).map(|(x, d)| x + d));
        (n..step.face.len()).filter(|&k| step.face[k] != State::Free).all(|k| {
            let (side, miss) = (step.face[k].side(polyhedron, k), self.kkt.residual[k].abs());
            // Equations that contradict each other by a rounding in the data are met as well as they can be.
            let allowed = if step.face[k] == State::Fixed { 0.5 * ADMISSIBLE } else { 1.0 };
            miss <= polyhedron.base_tolerance(k, side) || miss <= allowed * polyhedron.tolerance(k, side, &self.scratch)
        })
    }

    /// Updates the face from the solution and its residual, and returns the number of changes. An
    /// unrefined solution is given tolerances `looseness` times as wide.
    fn exchange_constraints(&mut self, qp: &Qp<'_>, step: &mut Step, looseness: f64) -> usize {
        let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
        let moved = norm_inf(&step.solution[..n]);
        let release_above = max(qp.release_above, looseness * 1e-12 * (self.gradient + qp.metric.scale * moved));
        let rounding = looseness * (1e-13 * polyhedron.length + 1e-15 * moved);
        let mut exchanges = 0;
        for (k, state) in step.face.iter_mut().enumerate() {
            let (primal, dual) = match k < n {
                true => (step.solution[k], self.kkt.residual[k]),
                false => (-self.kkt.residual[k], step.solution[k]),
            };
            if *state == State::Free {
                let value = qp.x[k] + primal;
                let side = min(max(value, polyhedron.lower[k]), polyhedron.upper[k]);
                let miss = (value - side).abs();
                if miss > rounding && (k < n || miss > 0.1 * polyhedron.base_tolerance(k, side)) {
                    *state = if value < side { State::Lower } else { State::Upper };
                    exchanges += 1;
                }
            } else if state.sign() * dual < -release_above && !qp.is_locked(k) {
                *state = State::Free;
                exchanges += 1;
            }
        }
        exchanges
    }
}

/// Rows can force a free variable onto a bound, which the solve then misses by its own error. Left there,
/// the variable would block the next step at once.
fn land_on_bounds(qp: &Qp<'_>, d: &mut [f64]) {
    let polyhedron = qp.polyhedron;
    if polyhedron.m == 0 {
        return;
    }
    let error = min(1e-10 * norm_inf(d), polyhedron.accuracy);
    for ((d, x), (lower, upper)) in d.iter_mut().zip(qp.x).zip(polyhedron.lower.iter().zip(&polyhedron.upper)) {
        for gap in [lower - x, upper - x] {
            // A variable that was tiny already may be so for a reason.
            *d = if ((*d - gap).abs() <= error) & ((gap == 0.0) | (gap.abs() > 1e4 * error)) { gap } else { *d };
        }
    }
}
