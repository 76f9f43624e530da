//! The primal-dual active set method: solve on a face, then hold every violated constraint and
//! release every one whose multiplier has the wrong sign, all at once. It is a semismooth Newton
//! method, so it is fast near the answer and has no guarantee far from it.

use std::ops::Range;

use super::face::{FaceSolver, Residual};
use super::{Outcome, Qp, Step, multipliers};
use crate::kkt::{Kkt, State};
use crate::linalg::vector::{largest_marked, max, min, norm_inf, update, vectorized};
use crate::monitor::Monitor;
use crate::status::Halt;

/// An unrefined solution is judged with tolerances this many times as wide.
const UNREFINED: f64 = 1e3;
/// A free variable is put on a bound that it misses by less than this part of the step.
const LANDING: f64 = 1e-10;
/// A variable that began within this many such errors of its bound may be so near it for a reason.
const DELIBERATE: f64 = 1e4;
/// So few changes may come from rounding, and more from a wrong face.
const FEW: usize = 20;
/// A face makes progress if it leaves less than this fraction of the fewest changes so far.
const PROGRESS: f64 = 0.85;
/// The iteration is lost after so many faces in a row whose rows contradict each other, and that leave this fraction of
/// the fewest changes. The multipliers of such a face show only ε.
const CONTRADICTED: (usize, f64) = (2, 0.8);
/// The changes' rate of fall is taken over so many faces. Once they are down to the second number, the end is at hand.
const TREND: (usize, f64) = (4, 5.0);
/// A central path costs about as much as so many factors of the whole matrix, with their solves.
const PATH_FACTORS: f64 = 16.0;
/// Variables may be clipped to their bounds from this far, relative to x and to the polyhedron's length.
const CLIPPED: [f64; 2] = [1e-10, 1e-8];

#[derive(Debug, Clone, Copy)]
pub struct Effort {
    /// The most faces to try.
    pub faces: usize,
    /// It ends once its faces have asked for more changes than this in all.
    pub changes: usize,
    /// The most faces in a row that fail to lower the number of changes.
    pub patience: usize,
    /// A face that leaves less than this fraction of the last one's changes is no failure, even short of the fewest.
    pub recovery: f64,
    /// With rows, a face that leaves this many times the last one's changes ends the iteration.
    pub growth: f64,
}

impl Effort {
    pub const USUAL: Self = Self { faces: 20, changes: usize::MAX, patience: 3, recovery: 0.0, growth: f64::INFINITY };
    /// For the first projection, whose guess of the face is blind, and whose failure costs a phase in the interior.
    pub const FIRST: Self = Self { recovery: 0.85, ..Self::USUAL };
    pub const BRIEF: Self = Self { faces: 4, patience: 1, growth: 10.0, ..Self::USUAL };
}

/// One run of the method.
pub struct ActiveSet<'a> {
    pub kkt: &'a mut Kkt,
    pub face_solver: &'a mut FaceSolver,
    /// How many constraints the last face wanted to change.
    pub changes: &'a mut usize,
}

impl ActiveSet<'_> {
    pub fn solve(
        &mut self,
        qp: &Qp<'_>,
        step: &mut Step,
        effort: Effort,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        let (polyhedron, mut fewest, mut setbacks, mut contradictions) = (qp.polyhedron, usize::MAX, 0, 0);
        let (mut all_changes, mut earlier) = (0, [0; TREND.0]);
        for face in 0..effort.faces {
            let work_before = self.kkt.work;
            if !self.kkt.factor(polyhedron, &qp.metric, &step.face, monitor)? {
                return Ok(Outcome::Nonconvex);
            }
            let rough = self.face_solver.solve_roughly(qp, step, self.kkt);
            let may_cycle = face > 0 && polyhedron.m > 0 && *self.changes <= FEW;
            if may_cycle && self.is_solved_by_clipping(qp, step, rough) {
                return Ok(self.finish(qp, step));
            }
            let mut changes = self.update_working_set(qp, step, UNREFINED);
            if changes == 0 {
                let refined = self.face_solver.refine(qp, step, self.kkt, rough, qp.precision);
                changes = self.update_working_set(qp, step, 1.0);
                if changes == 0 && self.face_solver.is_accurate(qp, step, self.kkt, refined) {
                    if self.face_solver.remove_floor(qp, step, self.kkt, refined) {
                        changes = self.update_working_set(qp, step, 1.0);
                    }
                    if changes == 0 {
                        return Ok(self.finish(qp, step));
                    }
                } else if changes == 0 && !self.face_solver.mend_factor(qp, step, self.kkt, refined, monitor)? {
                    break;
                }
            }
            let before = std::mem::replace(self.changes, changes);
            let is_unsettled = face > 0 && polyhedron.m > 0 && changes > FEW;
            // A singular face, as of a linear program, says nothing of the next. The central path is then the quicker way.
            let is_lost = qp.is_whole_problem && is_unsettled && changes > before / 2;
            if is_lost
                && 4 * qp.flat_variables() >= polyhedron.n
                && rough.shows_singular_face(qp, norm_inf(&step.solution[..polyhedron.n]))
            {
                break;
            }
            let is_wrong = is_unsettled && rough.shows_singular_face(qp, 0.0);
            contradictions =
                if is_wrong && changes as f64 > CONTRADICTED.1 * fewest as f64 { contradictions + 1 } else { 0 };
            let has_burst = is_unsettled && changes as f64 > effort.growth * before as f64;
            if contradictions >= CONTRADICTED.0 || has_burst {
                break;
            }
            let is_recovering = (changes as f64) < effort.recovery * before as f64;
            setbacks =
                if (changes as f64) < PROGRESS * fewest as f64 { 0 } else { setbacks + usize::from(!is_recovering) };
            fewest = fewest.min(changes);
            all_changes += changes;
            if setbacks > effort.patience || all_changes > effort.changes {
                break;
            }
            let trend = [std::mem::replace(&mut earlier[face % TREND.0], changes), changes];
            let shows_trend = qp.is_whole_problem && is_unsettled && face > TREND.0;
            if shows_trend && self.outlasts_path(qp, trend, self.kkt.work - work_before, monitor)? {
                break;
            }
        }
        Ok(Outcome::Unsolved)
    }

    /// Whether faces of this `work`, whose changes go on falling as they have, would cost more than a central path.
    fn outlasts_path(
        &mut self,
        qp: &Qp<'_>,
        [then, now]: [usize; 2],
        work: f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<bool, Halt> {
        let rate = max(0.0, (then as f64 / now as f64).ln()) / TREND.0 as f64;
        let faces = (now as f64 / TREND.1).ln() / rate;
        Ok(faces > PATH_FACTORS && {
            let whole = self.kkt.analyse(qp.polyhedron, qp.metric.hessian, monitor)?;
            faces * work > PATH_FACTORS * (whole.work() + 4.0 * whole.entries)
        })
    }

    fn finish(&mut self, qp: &Qp<'_>, step: &mut Step) -> Outcome {
        multipliers::shrink(qp, step, self.kkt, self.face_solver.gradient);
        Outcome::Solved
    }

    /// On a degenerate face, a constraint that is violated by the solve's own error contradicts the others when it is
    /// held, and the iteration cycles. Says whether the step, clipped to the bounds, is an answer as it is.
    fn is_solved_by_clipping(&mut self, qp: &Qp<'_>, step: &mut Step, rough: Residual) -> bool {
        let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
        let reach = CLIPPED[0] * polyhedron.size(qp.x) + CLIPPED[1] * polyhedron.length;
        let is_far_out = |k: usize| {
            let value = qp.x[k] + if k < n { step.solution[k] } else { -self.kkt.residual[k] };
            step.face[k] == State::Free && max(polyhedron.lower[k] - value, value - polyhedron.upper[k]) > reach
        };
        if (0..step.face.len()).any(is_far_out) || !self.has_right_signs(qp, step, UNREFINED) {
            return false;
        }
        let refined = self.face_solver.refine(qp, step, self.kkt, rough, qp.precision);
        if !self.has_right_signs(qp, step, 1.0) || !self.face_solver.is_accurate(qp, step, self.kkt, refined) {
            return false;
        }
        self.face_solver.meets_rows_if_clipped(qp, step)
    }

    /// The size of the forces that the multipliers' rounding comes from. A held variable's slope goes into its own alone,
    /// so where accuracy is wanted, a costly one must not hide the others' wrong signs.
    fn force(&self, qp: &Qp<'_>, step: &Step) -> f64 {
        if !qp.is_exacting {
            return self.face_solver.gradient;
        }
        let of_free = largest_marked(qp.g.iter().zip(&step.face).map(|(&g, &state)| (g, state == State::Free)));
        min(self.face_solver.gradient, of_free + norm_inf(&step.solution[qp.polyhedron.n..]))
    }

    fn has_right_signs(&self, qp: &Qp<'_>, step: &Step, looseness: f64) -> bool {
        let (d, y) = step.solution.split_at(qp.polyhedron.n);
        let least = -qp.release_threshold(self.force(qp, step), norm_inf(d), looseness);
        let multipliers = self.kkt.residual[..d.len()].iter().chain(y);
        step.face
            .iter()
            .zip(multipliers)
            .enumerate()
            .all(|(k, (state, w))| state.sign() * w >= least || qp.is_locked(k))
    }

    /// Updates the face from the solution and its residual, and returns the number of changes.
    fn update_working_set(&self, qp: &Qp<'_>, step: &mut Step, looseness: f64) -> usize {
        let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
        if polyhedron.is_unconstrained {
            return 0;
        }
        let moved = norm_inf(&step.solution[..n]);
        let release_above = qp.release_threshold(self.force(qp, step), moved, looseness);
        let rounding = looseness * qp.value_rounding(moved);
        let (bounds, rows) = step.face.split_at_mut(n);
        let (d, z, margins) = (&step.solution[..n], &self.kkt.residual[..n], [rounding, release_above]);
        let update_block = |block: Range<usize>, face: &mut [State]| {
            let vectors = [qp.x, d, z, &polyhedron.lower, &polyhedron.upper].map(|vector| &vector[block.clone()]);
            match qp.locked {
                [] => update_bounds::<false>(face, vectors, &[], margins),
                locked => update_bounds::<true>(face, vectors, &locked[block], margins),
            }
        };
        let mut changes = polyhedron.threads.fold_over(bounds, update_block, |a, b| a + b);
        for (k, state) in (n..).zip(rows).filter(|(_, state)| **state != State::Fixed) {
            if *state == State::Free {
                let value = qp.x[k] - self.kkt.residual[k];
                let side = min(max(value, polyhedron.lower[k]), polyhedron.upper[k]);
                let violation = (value - side).abs();
                if violation > rounding && qp.is_worth_holding(k, side, violation) {
                    *state = if value < side { State::Lower } else { State::Upper };
                    changes += 1;
                }
            } else if state.sign() * step.solution[k] < -release_above && !qp.is_locked(k) {
                *state = State::Free;
                changes += 1;
            }
        }
        changes
    }
}

/// Holds the bounds that the step `d` violates, releases those whose multipliers `z` have the wrong sign, and counts both.
/// Which they are is hard to predict, so the pass has no branch.
#[inline(always)]
fn update_bounds<const IS_LOCKED: bool>(
    face: &mut [State],
    [x, d, z, lower, upper]: [&[f64]; 5],
    locked: &[State],
    [rounding, release_above]: [f64; 2],
) -> usize {
    let n = face.len();
    vectorized(
        n,
        #[inline(always)]
        move || {
            let (x, d, z, lower, upper) = (&x[..n], &d[..n], &z[..n], &lower[..n], &upper[..n]);
            let (face, mut changes) = (&mut face[..n], 0u32);
            let locked = if IS_LOCKED { &locked[..n] } else { &[] };
            for j in 0..n {
                let (state, value, may_leave) = (face[j], x[j] + d[j], !IS_LOCKED || locked[j] == State::Free);
                let (is_free, leaves) = (state == State::Free, |wrong: f64| may_leave & (wrong > release_above));
                let at_lower = (is_free & (lower[j] - value > rounding)) | ((state == State::Lower) & !leaves(z[j]));
                let at_upper = (is_free & (value - upper[j] > rounding)) | ((state == State::Upper) & !leaves(-z[j]));
                face[j] = State::of(state == State::Fixed, at_lower, at_upper);
                changes += u32::from(face[j] != state);
            }
            changes as usize
        },
    )
}

/// Rows can force a free variable onto a bound, which the solve then misses by its own error. Left there,
/// the variable would block the next step at once.
pub fn land_on_bounds(qp: &Qp<'_>, d: &mut [f64]) {
    let polyhedron = qp.polyhedron;
    if polyhedron.m == 0 {
        return;
    }
    let error = min(LANDING * norm_inf(d), polyhedron.accuracy);
    update(
        d,
        [qp.x, &polyhedron.lower, &polyhedron.upper],
        #[inline(always)]
        move |d, [x, lower, upper]| {
            let land = |d: f64, gap: f64| {
                let is_error = ((d - gap).abs() <= error) & ((gap == 0.0) | (gap.abs() > DELIBERATE * error));
                if is_error { gap } else { d }
            };
            land(land(d, lower - x), upper - x)
        },
    );
}
