//! The minimiser of a quadratic program on one face, with every other constraint ignored.

use std::ops::Range;

use super::{Outcome, Qp, Step};
use crate::kkt::{Goal, Kkt, Pivoting, State};
use crate::linalg::vector::{assign, min, norm_inf, update_then_reduce, vectorized};
use crate::monitor::Monitor;
use crate::problem::{HOLDING, Polyhedron};
use crate::recycle::recycles;
use crate::status::Halt;

/// A held row is left where it is if it is off its bound by less than this part of its tolerance. Chasing rounding
/// errors would only put noise in the multipliers of dependent rows, which a crowded face is sure to have.
const IGNORED_GAP: f64 = 1e-5;
const IGNORED_GAP_IF_CROWDED: f64 = 0.3;
/// Refinement aims to leave this much of the dual residual, which is ample for a Newton step.
const FORCING: f64 = 1e-6;
/// The relative errors that rounding leaves in the two blocks of the residual.
const DUAL_ROUNDING: f64 = 1e-13;
const PRIMAL_ROUNDING: f64 = 4e-16;
/// A dual residual this many times its goal shows an unstable factor.
const INSTABILITY: f64 = 1e4;
/// Rows that are violated by more than this, relative to x, contradict each other, which no factor can mend.
const CONTRADICTION: f64 = 1e-6;
/// An unrefined solve shows a contradiction if it leaves this much of x, beyond this much of its step.
const PLAIN_CONTRADICTION: f64 = 1e-4;
const UNREFINED_VIOLATION: f64 = 1e-10;
/// A step this many times x has been stopped only by the curvature floor.
const FLOORED_STEP: f64 = 1e5;
/// A step by pivoting may be this many times the violation that it mends. A longer one meets the rows only in that
/// its own rounding hides their contradiction.
const MOST_CONDITION: f64 = 1e12;

/// The size of a solve's residual, and the size to refine it to.
#[derive(Debug, Clone, Copy)]
pub struct Residual {
    norms: Goal,
    goal: Goal,
}

impl Residual {
    /// Whether the face's rows contradict each other, or B is singular on it, given how far its solution `moved`.
    pub fn shows_singular_face(self, qp: &Qp<'_>, moved: f64) -> bool {
        let size = qp.polyhedron.size(qp.x);
        moved > FLOORED_STEP * size || self.norms.primal > PLAIN_CONTRADICTION * size + UNREFINED_VIOLATION * moved
    }

    fn shows_instability(self) -> bool {
        self.norms.dual > INSTABILITY * self.goal.dual || !self.norms.dual.is_finite()
    }
}

#[derive(Default)]
pub struct FaceSolver {
    /// The size of the last solve's g, on the variables that are not fixed.
    pub gradient: f64,
    rhs: Vec<f64>,
    point: Vec<f64>,
}

recycles!(FaceSolver, keeping [rhs, point], resetting [gradient]);

impl FaceSolver {
    pub fn solve(
        &mut self,
        qp: &Qp<'_>,
        step: &mut Step,
        kkt: &mut Kkt,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        loop {
            if !kkt.factor(qp.polyhedron, &qp.metric, &step.face, monitor)? {
                return Ok(Outcome::Nonconvex);
            }
            let rough = self.solve_roughly(qp, step, kkt);
            let refined = self.refine(qp, step, kkt, rough, f64::INFINITY);
            if self.is_accurate(qp, step, kkt, refined) {
                return Ok(Outcome::Solved);
            }
            if !self.mend_factor(qp, step, kkt, refined, monitor)? {
                return Ok(Outcome::Unsolved);
            }
        }
    }

    /// One solve on the factored face.
    pub fn solve_roughly(&mut self, qp: &Qp<'_>, step: &mut Step, kkt: &mut Kkt) -> Residual {
        let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
        polyhedron.threads.resize(&mut self.rhs, step.face.len(), 0.0);
        polyhedron.threads.over(&mut self.rhs[..n], |block, rhs| assign(-1.0, &qp.g[block], rhs));
        let has_gaps = close_gaps_to_bounds(qp, step);
        let ignored = match kkt.is_crowded {
            // Dependent rows would contradict each other by the gaps that were left, and their multipliers be that over ε.
            _ if qp.is_from_interior && qp.is_whole_problem => 0.0,
            true => IGNORED_GAP_IF_CROWDED,
            false => IGNORED_GAP,
        };
        aim_at_rows(qp, ignored, step, &mut self.rhs[n..]);
        self.gradient = polyhedron.unfixed_norm(qp.g);
        let first = if polyhedron.m == 0 && !has_gaps {
            kkt.solve_roughly(&self.rhs, &mut step.solution);
            self.gradient
        } else {
            let first = kkt.measure(polyhedron, &qp.metric, &self.rhs, &step.solution);
            kkt.correct(&mut step.solution);
            first.dual
        };
        let norms = kkt.measure(polyhedron, &qp.metric, &self.rhs, &step.solution);
        let (moved, y) = (norm_inf(&step.solution[..n]), norm_inf(&step.solution[n..]));
        let goal = Goal {
            dual: FORCING * first + DUAL_ROUNDING * (self.gradient + qp.metric.scale * moved + y),
            primal: polyhedron.accuracy + PRIMAL_ROUNDING * polyhedron.norm_in_rows(&step.solution),
        };
        Residual { norms, goal }
    }

    /// Refines that solve to its goal, and until it leaves no more than the fraction `precision` of g.
    pub fn refine(&self, qp: &Qp<'_>, step: &mut Step, kkt: &mut Kkt, rough: Residual, precision: f64) -> Residual {
        let aim = Goal { dual: min(rough.goal.dual, precision * self.gradient), ..rough.goal };
        Residual {
            norms: kkt.refine(qp.polyhedron, &qp.metric, &self.rhs, &mut step.solution, rough.norms, aim),
            ..rough
        }
    }

    /// Solves on without the curvature floor, where that has held the step back. Says whether the step changed.
    pub fn remove_floor(&self, qp: &Qp<'_>, step: &mut Step, kkt: &mut Kkt, refined: Residual) -> bool {
        let moved = norm_inf(&step.solution[..qp.polyhedron.n]);
        let force = self.gradient + norm_inf(&step.solution[qp.polyhedron.n..]);
        let goal = Goal { dual: qp.precision * force + DUAL_ROUNDING * qp.metric.scale * moved, ..refined.goal };
        goal.dual.is_finite()
            && kkt.refine_without_floor(qp.polyhedron, &qp.metric, &self.rhs, &mut step.solution, goal).is_some()
    }

    /// Whether a refined solution may be passed on as a step.
    pub fn is_accurate(&mut self, qp: &Qp<'_>, step: &Step, kkt: &Kkt, residual: Residual) -> bool {
        let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
        let is_too_long = || norm_inf(&step.solution[..n]) > MOST_CONDITION * polyhedron.size(qp.x);
        if residual.shows_instability() || (kkt.pivoting() == Pivoting::On && is_too_long()) {
            return false;
        }
        if residual.norms.primal <= residual.goal.primal && polyhedron.accuracy > 1e-14 * polyhedron.length {
            return true;
        }
        self.point.clear();
        self.point.extend(qp.x[..n].iter().zip(&step.solution).map(|(x, d)| x + d));
        (n..step.face.len()).filter(|&k| step.face[k] != State::Free).all(|k| {
            let (side, violation) = (step.face[k].side(polyhedron, k), kkt.residual[k].abs());
            // Equations that contradict each other by a rounding in the data are met as well as they can be.
            let allowed = if step.face[k] == State::Fixed { 0.5 * HOLDING } else { 1.0 };
            violation <= polyhedron.base_tolerance(k, side)
                || violation <= allowed * polyhedron.tolerance(k, side, &self.point)
        })
    }

    pub fn meets_rows_if_clipped(&mut self, qp: &Qp<'_>, step: &Step) -> bool {
        qp.point_after(step, &mut self.point);
        !qp.polyhedron.is_missed_by(&self.point)
    }

    /// After an inaccurate solve, changes the factor if that may help.
    pub fn mend_factor(
        &mut self,
        qp: &Qp<'_>,
        step: &Step,
        kkt: &mut Kkt,
        residual: Residual,
        monitor: &mut Monitor<'_>,
    ) -> Result<bool, Halt> {
        if qp.polyhedron.m == 0 || kkt.pivoting() == Pivoting::On {
            return Ok(false);
        }
        let is_mended = match residual.shows_instability() {
            true => kkt.raise_regularization(),
            false => residual.norms.primal <= CONTRADICTION * qp.polyhedron.size(qp.x) && kkt.lower_regularization(),
        };
        // A face with inequalities is far more likely to be a wrong guess than ill-conditioned.
        let has_equations_alone = || step.face.iter().all(|&state| state.sign() == 0.0);
        if is_mended || kkt.pivoting() == Pivoting::Off || !has_equations_alone() {
            return Ok(is_mended);
        }
        kkt.set_pivoting(Pivoting::On);
        let mut trial = step.clone();
        let helps = kkt.factor(qp.polyhedron, &qp.metric, &trial.face, monitor)? && {
            let rough = self.solve_roughly(qp, &mut trial, kkt);
            let refined = self.refine(qp, &mut trial, kkt, rough, f64::INFINITY);
            let moved = norm_inf(&trial.solution[..qp.polyhedron.n]);
            self.is_accurate(qp, &trial, kkt, refined) && moved <= MOST_CONDITION * residual.norms.primal
        };
        if !helps {
            kkt.set_pivoting(Pivoting::Off);
        }
        Ok(helps)
    }
}

/// The minimiser of a program without constraints. Its factor has no ε, so one solve is stable, and needs no refinement.
pub fn solve_at_once(qp: &Qp<'_>, step: &mut Step, kkt: &mut Kkt, monitor: &mut Monitor<'_>) -> Result<Outcome, Halt> {
    if !kkt.factor(qp.polyhedron, &qp.metric, &step.face, monitor)? {
        return Ok(Outcome::Nonconvex);
    }
    kkt.solve_roughly(qp.g, &mut step.solution);
    let is_finite = update_then_reduce(&mut step.solution, [], |d, []| (-d, 0.0 * d), |a, b| a + b) == 0.0;
    Ok(if is_finite { Outcome::Solved } else { Outcome::Unsolved })
}

/// Makes the step take each held variable to its bound, and leave the others. Says whether any moves.
fn close_gaps_to_bounds(qp: &Qp<'_>, step: &mut Step) -> bool {
    let Polyhedron { n, lower, upper, threads, .. } = qp.polyhedron;
    let close = |block: Range<usize>, d: &mut [f64]| {
        let bounds = lower[block.clone()].iter().zip(&upper[block.clone()]);
        let variables = d.iter_mut().zip(&step.face[block.clone()]).zip(&qp.x[block]).zip(bounds);
        vectorized(
            variables.len(),
            #[inline(always)]
            || {
                variables.fold(false, |any, (((d, &state), x), (&lower, &upper))| {
                    let gap = if state == State::Upper { upper } else { lower } - x;
                    *d = if state == State::Free { 0.0 } else { gap };
                    any | (*d != 0.0)
                })
            },
        )
    };
    threads.fold_over(&mut step.solution[..*n], close, |a, b| a | b)
}

/// Sets `gaps` to the held rows' distances from their sides, but for those within the part `ignored` of their
/// tolerance, and starts their multipliers from the estimate.
fn aim_at_rows(qp: &Qp<'_>, ignored: f64, step: &mut Step, gaps: &mut [f64]) {
    let (polyhedron, n, m) = (qp.polyhedron, qp.polyhedron.n, gaps.len());
    vectorized(
        m,
        #[inline(always)]
        move || {
            let [x, lower, upper] = [qp.x, &polyhedron.lower, &polyhedron.upper].map(|vector| &vector[n..][..m]);
            let (face, y, estimate) = (&step.face[n..][..m], &mut step.solution[n..][..m], &qp.y[..m]);
            let units = polyhedron.units.get(n..n + m);
            for i in 0..m {
                let (is_held, lower, upper, estimate) = (face[i] != State::Free, lower[i], upper[i], estimate[i]);
                let gap = if face[i] == State::Upper { upper } else { lower } - x[i];
                let tolerance = polyhedron.base_tolerance_in(units.map_or(1.0, |units| units[i]), x[i]);
                let is_ignored = gap.abs() < ignored * tolerance;
                (gaps[i], y[i]) = (if is_held & !is_ignored { gap } else { 0.0 }, if is_held { estimate } else { 0.0 });
            }
        },
    );
}
