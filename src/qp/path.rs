//! A quadratic program by its central path, in 10 to 40 factorizations whatever its degeneracy, and
//! then a crossover to the face that the path points at.

use std::ops::Range;

use super::condense::Shortcut;
use super::crossover::{cross_over, stop_inside};
use super::{Outcome, Qp, QpSolver, Step, farkas};
use crate::Phase;
use crate::interior::{Interior, Lengths, Residuals, System};
use crate::kkt::{CURVATURE_FLOOR, Goal, Metric};
use crate::linalg::vector::{all_finite, axpy, copy, max, min, norm_inf, subtract};
use crate::monitor::Monitor;
use crate::problem::{ADMISSIBLE, ROW_ROUNDING, ROW_TOLERANCE};
use crate::status::Halt;

const MOST_ITERATIONS: usize = 250;
/// The relative error at which the path ends, if no crossover has succeeded.
const ACCURACY: f64 = 1e-10;
/// The same for the complementarity of a program that the stopping test will judge. Of a slack and its multiplier, one
/// must then be negligible. A few more steps here spare whole paths after a refusal.
const EXACTING_GAP: f64 = 1e-19;
/// The errors below which the iterates point at a face, and at which the first crossover is tried.
const GUESS_FROM: f64 = 1e-2;
const FIRST_CROSSOVER: f64 = 1e-4;
/// After a crossover fails, the next waits until the error has fallen to this fraction.
const NEXT_CROSSOVER: f64 = 1e-3;
/// A dual error below this is rounding.
const DUAL_ROUNDING: f64 = 1e-14;
/// The guess of the face has settled when it changes no more than these parts of the sides' number and of its root, and
/// than the last. One wrong side can spoil a crossover, however many are right.
const SETTLED: [f64; 3] = [0.005, 0.1, 10.0];
/// An iteration is idle unless one of the three errors, or μ, falls to this fraction of its lowest.
const PROGRESS: f64 = 0.8;
/// The most idle iterations in a row; fewer once the error is so small that rounding is the likely cause.
const PATIENCE: usize = 15;
const PATIENCE_IF_NEAR: usize = 2;
const NEAR: f64 = 1e-7;
/// The iterates have diverged when x has grown by this factor.
const DIVERGENCE: f64 = 1e12;
/// Between these dual errors, directions are solved for without the curvature floor once it accounts for this part of that
/// error. It would hold back a variable of little cost, while μ fell and left it no room to move.
const FLOOR_MATTERS: Range<f64> = 1e-13..1e-6;
const HELD_BACK: f64 = 0.3;
/// The start was too close to the boundary if x has grown by `OUTGROWN`, and `JAMMED` steps in a row were `SHORT`.
const OUTGROWN: f64 = 30.0;
const JAMMED: usize = 3;
const SHORT: f64 = 0.3;
/// A shift of B up to the second of these, relative to its scale, absorbs rounding; more is real concavity.
const SHIFTS: [f64; 2] = [1e-9, 1e-2];
/// A smaller μ, relative to the final gap, would only spoil the factor while the residuals catch up.
const LEAST_MU: f64 = 1e-4;
/// A dual step that is longer than the primal one can raise μ without bound. They are made equal if μ would rise by
/// this factor, at a feasible iterate, and at an infeasible one where it would also be far above its first value.
const MOST_RISE: [f64; 2] = [10.0, 2.0];
/// The polyhedron has no interior if a feasible iterate has multipliers this many times the gradient.
const NO_INTERIOR: f64 = 1e7;
/// Its bounds and its rows then give way by these parts of a row's tolerance.
const ROOM: [f64; 2] = [0.1, 0.3];
/// A larger scale, relative to B's own, would lift the curvature floor to B's real entries.
const MOST_SCALE: f64 = 30.0;
/// The least fraction by which a step stops short of the boundary.
const LEAST_MARGIN: f64 = 1e-4;

/// An iterate's residuals, and the sizes of g and x that they are relative to.
#[derive(Clone, Copy)]
struct Measure {
    residuals: Residuals,
    gradient: f64,
    size: f64,
    /// Primal, dual and complementarity.
    errors: [f64; 3],
}

impl Measure {
    fn error(&self) -> f64 {
        norm_inf(&self.errors)
    }

    fn is_infeasible(&self) -> bool {
        self.errors[0] > ACCURACY
    }
}

/// Counts the iterations in a row that lowered none of the errors.
struct Progress {
    lowest: [f64; 4],
    idle: usize,
}

impl Progress {
    const NONE: Self = Self { lowest: [f64::INFINITY; 4], idle: 0 };

    /// Among very many products the largest can stand still for long, so their mean `mu` counts too, until the gap is small.
    fn note(&mut self, [primal, dual, gap]: [f64; 3], mu: f64, final_gap: f64) {
        self.idle += 1;
        let least_mu = if gap > NEAR { 0.0 } else { f64::INFINITY };
        let errors = [(primal, ACCURACY), (dual, ACCURACY), (gap, final_gap), (mu, least_mu)];
        for ((error, goal), lowest) in errors.into_iter().zip(&mut self.lowest) {
            if error < PROGRESS * *lowest && *lowest > goal {
                (*lowest, self.idle) = (error, 0);
            }
        }
    }
}

/// One run along the path.
pub struct CentralPath<'a> {
    qp: &'a Qp<'a>,
    solver: &'a mut QpSolver,
    interior: &'a mut Interior,
    /// The gradient at the iterate, and the step from the program's x to it.
    g: Vec<f64>,
    d: Vec<f64>,
    /// The iterate within its bounds.
    point: Vec<f64>,
    /// The least size to assume for the gradient, and the size of the first iterate.
    least_gradient: f64,
    first_size: f64,
    /// The weight of a proximal term. Where the solutions are unbounded, the barrier would push x out along them.
    proximal: f64,
    /// What B needed to be positive definite.
    shift: f64,
    progress: Progress,
    has_made_room: bool,
}

impl<'a> CentralPath<'a> {
    pub fn new(qp: &'a Qp<'a>, solver: &'a mut QpSolver, interior: &'a mut Interior) -> Self {
        let (g, d, point) = (vec![0.0; qp.polyhedron.n], vec![0.0; qp.polyhedron.n], Vec::new());
        let (least_gradient, first_size, proximal, shift, progress) = (0.0, 0.0, 0.0, 0.0, Progress::NONE);
        Self {
            qp,
            solver,
            interior,
            g,
            d,
            point,
            least_gradient,
            first_size,
            proximal,
            shift,
            progress,
            has_made_room: false,
        }
    }

    /// The `shortcut` of an arrow may end the path early.
    pub fn solve(
        mut self,
        shortcut: Option<Shortcut<'_>>,
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        let result = self.follow(shortcut, step, monitor);
        self.leave_last_iterate(result, step)
    }

    /// Solves the program whose rows may miss their sides by their multipliers, until a point is feasible.
    pub fn least_violation(mut self, step: &mut Step, monitor: &mut Monitor<'_>) -> Result<Outcome, Halt> {
        let result = self.follow_elastically(step, monitor);
        self.leave_last_iterate(result, step)
    }

    /// If the path ends the whole solve, makes the step lead to where it got.
    fn leave_last_iterate(&mut self, result: Result<Outcome, Halt>, step: &mut Step) -> Result<Outcome, Halt> {
        let (Interior { x, y, .. }, n) = (&*self.interior, self.qp.polyhedron.n);
        let has_started = self.first_size > 0.0;
        self.solver.has_last_iterate = has_started && matches!(result, Ok(Outcome::Empty) | Err(_)) && all_finite(x);
        if self.solver.has_last_iterate {
            subtract(x, self.qp.x, &mut step.solution[..n]);
            if result.is_err() {
                step.solution[n..].copy_from_slice(y);
            }
        }
        result
    }

    fn follow(
        &mut self,
        mut shortcut: Option<Shortcut<'_>>,
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        let (qp, polyhedron) = (self.qp, self.qp.polyhedron);
        if !self.start_on_equalities(step, monitor)? {
            return Ok(Outcome::Nonconvex);
        }
        let (mut short_steps, mut assumed_size, mut next_crossover) = (0, self.first_size, FIRST_CROSSOVER);
        let (mut lengths, mut first_mu) = (Lengths { primal: 1.0, dual: 1.0 }, 0.0);
        for iteration in 0..MOST_ITERATIONS {
            let Some(now) = self.measure() else { break };
            let is_blocked = iteration > 0 && (lengths.primal < 0.5 || self.progress.idle > 0);
            if is_blocked && now.is_infeasible() && qp.locked.is_empty() && self.proves_empty(step) {
                return Ok(Outcome::Empty);
            }
            self.progress.note(now.errors, now.residuals.mu, self.final_gap());
            short_steps = if max(lengths.primal, lengths.dual) < SHORT { short_steps + 1 } else { 0 };
            if short_steps >= JAMMED && now.size > OUTGROWN * assumed_size && now.is_infeasible() {
                self.interior.loosen(polyhedron, 0.1 * now.size, 0.1 * now.size * now.gradient);
                (assumed_size, short_steps, self.proximal) = (now.size, 0, 0.0);
                self.progress.lowest = Progress::NONE.lowest;
                continue;
            }
            if let Some(outcome) = self.try_to_finish(&now, iteration, &mut next_crossover, step, monitor)? {
                return Ok(outcome);
            }
            if self.make_room_if_jammed(&now) {
                continue;
            }
            if qp.is_whole_problem {
                monitor.before_step()?;
                monitor.count_step(Phase::Interior);
            }
            let least_mu = LEAST_MU * self.final_gap() * now.gradient * polyhedron.length;
            let Some(found) = self.find_direction(&now, least_mu, monitor)? else { return Ok(Outcome::Nonconvex) };
            first_mu = if iteration == 0 { now.residuals.mu } else { first_mu };
            let most_mu = match now.is_infeasible() {
                true => max(MOST_RISE[1] * now.residuals.mu, MOST_RISE[0] * first_mu),
                false => MOST_RISE[0] * now.residuals.mu,
            };
            // Unequal steps also leave a part of Bd in the dual residual.
            let must_be_equal = self.interior.mu_after(found) > most_mu || (qp.is_exacting && now.error() < NEAR);
            lengths = if must_be_equal { equal(found) } else { found };
            self.interior.advance(polyhedron, lengths);
            if let Some(shortcut) = &mut shortcut
                && let Some(answer) = shortcut.after_step(self.interior, lengths, &mut self.solver.kkt.work, monitor)?
            {
                *step = answer;
                return Ok(Outcome::Solved);
            }
            self.proximal = 0.1 * now.residuals.mu / (OUTGROWN * assumed_size).powi(2);
        }
        Ok(Outcome::Unsolved)
    }

    fn follow_elastically(&mut self, step: &mut Step, monitor: &mut Monitor<'_>) -> Result<Outcome, Halt> {
        const ELASTICITY: f64 = 1.0;
        self.interior.start(self.qp.polyhedron, self.qp.x, self.qp.locked, ELASTICITY);
        step.solution.fill(0.0);
        self.start_at(step, ELASTICITY);
        for _ in 0..MOST_ITERATIONS {
            let Some(now) = self.measure() else { break };
            if self.proves_empty(step) {
                return Ok(Outcome::Empty);
            }
            self.progress.note(now.errors, now.residuals.mu, self.final_gap());
            let violation = self.clip();
            if violation == 0.0 || self.progress.idle > PATIENCE {
                return Ok(self.stop_inside(&now, violation, step));
            }
            let Some(lengths) = self.find_direction(&now, 0.0, monitor)? else { return Ok(Outcome::Nonconvex) };
            self.interior.advance(self.qp.polyhedron, equal(lengths));
        }
        Ok(Outcome::Unsolved)
    }

    /// Starts at the damped minimiser on the equalities. False if B is not convex there.
    fn start_on_equalities(&mut self, step: &mut Step, monitor: &mut Monitor<'_>) -> Result<bool, Halt> {
        const LEAST_DAMPING: f64 = 1e-6;
        let (qp, polyhedron) = (self.qp, self.qp.polyhedron);
        self.interior.start(polyhedron, qp.x, qp.locked, 0.0);
        step.face.copy_from_slice(self.interior.held());
        step.solution.fill(0.0);
        let damping = norm_inf(qp.g) / polyhedron.size(qp.x) + LEAST_DAMPING * qp.metric.scale;
        let metric = Metric { shift: max(qp.metric.shift, damping), scale: max(qp.metric.scale, damping), ..qp.metric };
        if self.solver.solve_on_face(&Qp { metric, ..*qp }, step, monitor)? == Outcome::Nonconvex {
            return Ok(false);
        }
        self.start_at(step, qp.metric.shift);
        Ok(true)
    }

    /// Starts where `step` leads. Its distance beyond the inequalities tells how large the slacks will be, and that
    /// times `stiffness`, or else the gradient, how large the multipliers.
    fn start_at(&mut self, step: &Step, stiffness: f64) {
        const LEAST_SLACK: f64 = 1e-3;
        const LEAST_GRADIENT: f64 = 1e-3;
        /// A few costly variables do not set every multiplier: none exceeds this many times the mean slope.
        const OF_MEAN: f64 = 10.0;
        let (qp, polyhedron, n, interior) = (self.qp, self.qp.polyhedron, self.qp.polyhedron.n, &mut *self.interior);
        if all_finite(&step.solution) {
            interior.x[..n].iter_mut().zip(qp.x.iter().zip(&step.solution)).for_each(|(to, (x, d))| *to = x + d);
            polyhedron.fill_rows(&mut interior.x);
        }
        qp.gradient_at(&interior.x, &mut self.d, &mut self.g);
        let moved = norm_inf(&step.solution[..n]);
        let margin = max(max(polyhedron.overshoot(&interior.x), 0.1 * moved), LEAST_SLACK * polyhedron.size(qp.x));
        let force = max(norm_inf(&self.g), margin * stiffness);
        let force = if force > 0.0 { force } else { margin * qp.metric.scale };
        let mean = self.g.iter().map(|g| g.abs()).sum::<f64>() / n as f64;
        let typical = Some(max(OF_MEAN * mean, margin * stiffness)).filter(|&typical| typical > 0.0);
        interior.center(polyhedron, margin, margin * typical.map_or(force, |typical| min(force, typical)));
        self.least_gradient = min(LEAST_GRADIENT * force, 1.0);
        self.first_size = max(polyhedron.size(&interior.x), norm_inf(&qp.x[n..]));
    }

    fn final_gap(&self) -> f64 {
        if self.qp.is_exacting || self.qp.is_whole_problem { EXACTING_GAP } else { ACCURACY }
    }

    fn make_room_if_jammed(&mut self, now: &Measure) -> bool {
        let polyhedron = self.qp.polyhedron;
        let is_jammed =
            !self.has_made_room && !now.is_infeasible() && norm_inf(&self.interior.y) > NO_INTERIOR * now.gradient;
        if is_jammed {
            self.interior.relax_sides(|k, bound| match k < polyhedron.n {
                true => ROOM[0] * polyhedron.row_tolerance * polyhedron.length,
                false => ROOM[1] * polyhedron.base_tolerance(k, bound),
            });
            (self.has_made_room, self.progress) = (true, Progress::NONE);
        }
        is_jammed
    }

    /// `None` if the iterates have diverged.
    fn measure(&mut self) -> Option<Measure> {
        let (polyhedron, interior) = (self.qp.polyhedron, &mut *self.interior);
        self.qp.gradient_at(&interior.x, &mut self.d, &mut self.g);
        axpy(self.proximal, &self.d, &mut self.g);
        let residuals = interior.measure(polyhedron, &self.g);
        let (gradient, size) = (max(self.least_gradient, norm_inf(&self.g)), polyhedron.size(&interior.x));
        let complementarity = residuals.complementarity / (gradient * polyhedron.length);
        let errors = [residuals.primal / size, residuals.dual / gradient, complementarity];
        let has_diverged = !all_finite(&interior.x) || !all_finite(&interior.y) || size > DIVERGENCE * self.first_size;
        (!has_diverged).then_some(Measure { residuals, gradient, size, errors })
    }

    /// If the multipliers prove the polyhedron empty, leaves the certificate in the step.
    fn proves_empty(&self, step: &mut Step) -> bool {
        farkas::find_certificate(self.qp.polyhedron, &self.interior.y, &mut step.solution[self.qp.polyhedron.n..])
    }

    /// Crosses over if the face has settled, and stops inside if the path is at its end.
    fn try_to_finish(
        &mut self,
        now: &Measure,
        iteration: usize,
        next_crossover: &mut f64,
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<Outcome>, Halt> {
        let error = now.error();
        let patience = if error < NEAR { PATIENCE_IF_NEAR } else { PATIENCE };
        let is_spent = self.progress.idle > patience || iteration + 1 == MOST_ITERATIONS;
        let changes = (iteration > 0 && error < GUESS_FROM).then(|| self.guess_face(now, step));
        // No step removes the rounding of the residuals, so from there on the gap alone shows progress.
        let error = if error <= ACCURACY && now.errors[1] <= DUAL_ROUNDING { now.errors[2] } else { error };
        if !(error <= *next_crossover || is_spent) {
            return Ok(None);
        }
        let violation = self.clip();
        let is_at_end = is_spent || (error <= ACCURACY && now.errors[2] <= self.final_gap() && violation == 0.0);
        let sides = self.interior.inequality_count() as f64;
        let settled = min(min(SETTLED[0] * sides, SETTLED[1] * sides.sqrt()), SETTLED[2]);
        if changes.is_some_and(|changes| is_at_end || changes as f64 <= settled) {
            let regularization = self.solver.kkt.regularization();
            if cross_over(self.solver, self.qp, &self.point, &self.interior.y, step, monitor)? {
                return Ok(Some(Outcome::Solved));
            }
            self.solver.kkt.restore_regularization(regularization);
            *next_crossover = max(self.final_gap(), NEXT_CROSSOVER * error);
        }
        Ok(is_at_end.then(|| self.stop_inside(now, violation, step)))
    }

    fn guess_face(&self, now: &Measure, step: &mut Step) -> usize {
        self.interior.guess_face(self.qp.polyhedron, now.error(), now.gradient / now.size, &mut step.face)
    }

    /// Sets the point, and returns its violation.
    fn clip(&mut self) -> f64 {
        copy(&self.interior.x, &mut self.point);
        self.qp.polyhedron.clip(&mut self.point);
        self.qp.polyhedron.violation(&self.point)
    }

    fn stop_inside(&self, now: &Measure, violation: f64, step: &mut Step) -> Outcome {
        self.guess_face(now, step);
        stop_inside(self.qp, self.interior, &self.point, violation, step);
        if violation <= ADMISSIBLE { Outcome::Solved } else { Outcome::Unsolved }
    }

    /// Mehrotra's direction and its lengths, or `None` if B is not convex.
    fn find_direction(
        &mut self,
        now: &Measure,
        least_mu: f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<Lengths>, Halt> {
        let (Qp { polyhedron, metric: given, .. }, kkt) = (*self.qp, &mut self.solver.kkt);
        self.shift *= 0.1;
        // The curvature floor must not hold x back, nor ε the multipliers. Once ε has proved too large, they come first.
        let mut scale = min(given.scale, now.gradient / now.size);
        if kkt.has_low_regularization() {
            scale = max(scale, min(norm_inf(&self.interior.y) / now.size, MOST_SCALE * given.scale));
        }
        let metric = loop {
            let metric = Metric { shift: given.shift + self.proximal + self.shift, scale, ..given };
            if self.interior.factor(polyhedron, &metric, kkt, monitor)? {
                break metric;
            }
            self.shift = max(100.0 * self.shift, SHIFTS[0] * given.scale);
            if self.shift > SHIFTS[1] * given.scale {
                return Ok(None);
            }
        };
        let (goal, Residuals { mu, primal, .. }) = (solve_goal(now, polyhedron.length), now.residuals);
        let choose_mu = |sigma: f64| max(sigma * mu, min(mu, least_mu));
        let direction = self.interior.mehrotra(&mut System { polyhedron, metric, kkt }, goal, choose_mu);
        let held_back = CURVATURE_FLOOR * scale * norm_inf(&self.interior.step[..polyhedron.n]);
        self.interior.is_exact |= FLOOR_MATTERS.contains(&now.errors[1]) && held_back > HELD_BACK * now.residuals.dual;
        // A step that cannot cut the violation has too much ε, and one far from its dual goal too little.
        let unavoidable = ROW_TOLERANCE * polyhedron.length + ROW_ROUNDING * now.size;
        let instability = if kkt.has_low_regularization() { 1e2 } else { 1e4 };
        if self.interior.unrefined.primal > max(0.3 * primal, unavoidable) {
            kkt.lower_regularization();
        } else if self.interior.unrefined.dual > instability * goal.dual {
            kkt.raise_regularization();
        }
        Ok(Some(direction.lengths(LEAST_MARGIN)))
    }
}

/// How well to solve for a direction: to a small part of each residual and of the gap, but not below rounding.
fn solve_goal(now: &Measure, length: f64) -> Goal {
    const OF_RESIDUAL: f64 = 1e-2;
    const OF_GAP: f64 = 1e-3;
    /// However large the gap, the rows' share of it counts as no more than this.
    const WIDEST_GAP: f64 = 1e-6;
    const ROUNDING: Goal = Goal { dual: 1e-12, primal: 1e-13 };
    let Residuals { primal, dual, complementarity: gap, .. } = now.residuals;
    Goal {
        dual: OF_RESIDUAL * dual + OF_GAP * gap + ROUNDING.dual * now.gradient,
        primal: OF_RESIDUAL * primal + OF_GAP * length * min(WIDEST_GAP, gap / now.gradient) + ROUNDING.primal * length,
    }
}

fn equal(lengths: Lengths) -> Lengths {
    Lengths { primal: lengths.shorter(), dual: lengths.shorter() }
}

#[cfg(test)]
mod tests {
    use super::{ACCURACY, PATIENCE, Progress};

    /// The most idle steps in a row, if only μ changes, by this `factor` a step.
    fn most_idle(gap: f64, factor: f64) -> usize {
        let mut progress = Progress::NONE;
        let mut idle_after = |step| {
            progress.note([1e-12, 1e-7, gap], factor.powi(step), ACCURACY);
            progress.idle
        };
        (0..40).map(&mut idle_after).max().unwrap()
    }

    #[test]
    fn a_slow_fall_of_mu_is_progress_while_the_gap_is_wide() {
        assert_eq!(most_idle(4e-3, 0.96), 5);
        assert!(most_idle(4e-3, 1.0) > PATIENCE && most_idle(1e-8, 0.96) > PATIENCE);
    }
}
