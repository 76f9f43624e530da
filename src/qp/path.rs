//! A quadratic program by its central path, in 10 to 40 factorizations whatever its degeneracy, and
//! then a jump to the face that the path points at.

use super::interior::{Interior, Lengths, Residuals};
use super::{Effort, Outcome, Qp, QpSolver, Step, farkas};
use crate::kkt::{Goal, Metric, State};
use crate::linalg::vector::{all_finite, axpy, copy, max, min, norm_inf};
use crate::monitor::Monitor;
use crate::problem::{ADMISSIBLE, Polyhedron, ROW_TOLERANCE};
use crate::status::Halt;

const MOST_ITERATIONS: usize = 250;
const ACCURACY: f64 = 1.0e-10;

impl QpSolver {
    pub fn follow_central_path(
        &mut self,
        qp: &Qp<'_>,
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        let outcome = self.with_interior(|qp_solver, interior| qp_solver.follow(qp, 0.0, interior, step, monitor));
        if outcome != Ok(Outcome::Solved) {
            // What this path learnt of the factor's accuracy came from iterates that went astray.
            self.kkt.forget_factor();
        }
        outcome
    }

    /// Decides whether the polyhedron is empty, by minimising the squares of the rows' violations
    /// from `x`. That problem always has an interior, and its multipliers are the violations.
    pub fn minimise_violation(
        &mut self,
        polyhedron: &Polyhedron,
        x: &[f64],
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        let zero = vec![0.0; polyhedron.n.max(polyhedron.m)];
        let metric = Metric { shift: 0.0, scale: 1e-2, ..Metric::EUCLIDEAN };
        let qp = Qp::new(polyhedron, metric, x, &zero[..polyhedron.n], &zero[..polyhedron.m]);
        self.with_interior(|qp_solver, interior| qp_solver.follow(&qp, 1.0, interior, step, monitor))
    }

    fn follow(
        &mut self,
        qp: &Qp<'_>,
        elasticity: f64,
        interior: &mut Interior,
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
        let (mut g, mut point) = (vec![0.0; n], Vec::new());
        interior.start(polyhedron, qp.x, qp.locked, elasticity);
        let Some(least_scale) = self.choose_start(qp, elasticity, interior, step, &mut g, monitor)? else {
            return Ok(Outcome::Nonconvex);
        };
        let first_size = max(polyhedron.size(&interior.x), norm_inf(&qp.x[n..]));
        let (mut tether, mut short_steps, mut assumed_size) = (0.0, 0, first_size);
        let (mut lowest, mut idle, mut next_jump) = ([f64::INFINITY; 3], 0, 1e-4);
        let (mut lengths, mut regularity) = (Lengths { primal: 1.0, dual: 1.0 }, 0.0);
        for iteration in 0..MOST_ITERATIONS {
            model_gradient(qp, &interior.x, &mut self.scratch, &mut g);
            // Where the solutions are unbounded the barrier would push x out along them, so a fading pull holds it.
            axpy(tether, &self.scratch, &mut g);
            let residuals = interior.measure(polyhedron, &g);
            let (scale, size) = (max(least_scale, norm_inf(&g)), polyhedron.size(&interior.x));
            let errors = [
                residuals.primal / size,
                residuals.dual / scale,
                residuals.complementarity / (scale * polyhedron.length),
            ];
            let error = norm_inf(&errors);
            if !all_finite(&interior.x) || !all_finite(&interior.y) || size > 1e12 * first_size {
                return Ok(Outcome::Unsolved);
            }
            let may_be_empty =
                iteration > 0 && qp.locked.is_empty() && errors[0] > ACCURACY && (lengths.primal < 0.5 || idle > 0);
            if (may_be_empty || elasticity > 0.0) && farkas::proves_empty(polyhedron, &interior.x, &interior.y) {
                farkas::tidy(polyhedron, &interior.x, &interior.y, &mut step.solution[n..]);
                return Ok(Outcome::Empty);
            }

            idle += 1;
            for (&error, lowest) in errors.iter().zip(&mut lowest) {
                if error < 0.8 * *lowest && *lowest > ACCURACY {
                    (*lowest, idle) = (error, 0);
                }
            }
            // Short steps, with x far beyond where it began, mean that the start was too close to the boundary.
            short_steps = if max(lengths.primal, lengths.dual) < 0.3 { short_steps + 1 } else { 0 };
            if short_steps >= 3 && size > 30.0 * assumed_size && elasticity == 0.0 && errors[0] > ACCURACY {
                interior.loosen(polyhedron, 0.1 * size, 0.1 * size * scale);
                (assumed_size, short_steps, lowest, tether) = (size, 0, [f64::INFINITY; 3], 0.0);
                continue;
            }
            let is_spent = idle > if error < 1e-7 { 2 } else { 15 } || iteration + 1 == MOST_ITERATIONS;
            let changes = if iteration > 0 && error < 1e-2 { interior.guess_face(&mut step.face) } else { usize::MAX };
            if elasticity > 0.0 || error <= next_jump || is_spent {
                copy(&interior.x, &mut point);
                polyhedron.clip(&mut point);
                let violation = polyhedron.violation(&point);
                let is_done = match elasticity > 0.0 {
                    true => violation == 0.0 || idle > 15,
                    false => is_spent || (error <= ACCURACY && violation == 0.0),
                };
                let is_settled = changes <= interior.inequality_count() / 200;
                if elasticity == 0.0 && (is_settled || is_done) && changes != usize::MAX {
                    if self.jump_to_face(qp, &point, &interior.y, step, monitor)? {
                        return Ok(Outcome::Solved);
                    }
                    next_jump = max(ACCURACY, 1e-3 * error);
                }
                if is_done {
                    interior.guess_face(&mut step.face);
                    snap_to_face(polyhedron, &step.face, violation, &mut point, &mut self.scratch);
                    step.solution
                        .iter_mut()
                        .zip(point[..n].iter().zip(qp.x))
                        .for_each(|(d, (to, from))| *d = to - from);
                    step.solution[n..].copy_from_slice(&interior.y);
                    return Ok(if violation <= ADMISSIBLE { Outcome::Solved } else { Outcome::Unsolved });
                }
            }

            // A proximal term absorbs rounding in a semidefinite B; more than that is real concavity.
            regularity *= 0.1;
            let metric = loop {
                let metric = Metric { shift: qp.metric.shift + tether + regularity, ..qp.metric };
                if interior.factor(polyhedron, &metric, &mut self.kkt, monitor)? {
                    break metric;
                }
                regularity = max(100.0 * regularity, 1e-9 * qp.metric.scale);
                if regularity > 1e-2 * qp.metric.scale {
                    return Ok(Outcome::Nonconvex);
                }
            };
            let least_mu = if elasticity > 0.0 { 0.0 } else { 1e-4 * ACCURACY * scale * polyhedron.length };
            lengths = self.mehrotra_step(polyhedron, &metric, interior, residuals, scale, least_mu);
            if elasticity > 0.0 || (errors[0] <= ACCURACY && interior.mu_after(lengths) > 10.0 * residuals.mu) {
                let shorter = min(lengths.primal, lengths.dual);
                lengths = Lengths { primal: shorter, dual: shorter };
            }
            interior.advance(polyhedron, lengths);
            tether = if elasticity > 0.0 { 0.0 } else { 0.1 * residuals.mu / (30.0 * assumed_size).powi(2) };
        }
        Ok(Outcome::Unsolved)
    }

    fn mehrotra_step(
        &mut self,
        polyhedron: &Polyhedron,
        metric: &Metric<'_>,
        interior: &mut Interior,
        residuals: Residuals,
        scale: f64,
        least_mu: f64,
    ) -> Lengths {
        let (predicted, affine) = interior.predict(polyhedron, metric, &mut self.kkt);
        let sigma = if residuals.mu > 0.0 { min(1.0, predicted / residuals.mu).powi(3) } else { 0.0 };
        let goal = Goal {
            dual: 1e-2 * residuals.dual + 1e-3 * residuals.complementarity + 1e-12 * scale,
            primal: 1e-2 * residuals.primal
                + 1e-3 * polyhedron.length * min(1e-6, residuals.complementarity / scale)
                + 1e-13 * polyhedron.length,
        };
        // After a very short affine step, its second-order term says little about the real one.
        let second_order = min(1.0, 10.0 * min(affine.primal, affine.dual)).powi(2);
        // A smaller μ than the accuracy needs would only spoil the factor while the residuals catch up.
        let mu = max(sigma * residuals.mu, min(residuals.mu, least_mu));
        let lengths = interior.correct(polyhedron, metric, &mut self.kkt, mu, second_order, goal);
        if interior.unrefined.primal > max(0.3 * residuals.primal, ROW_TOLERANCE * polyhedron.length) {
            self.kkt.sharpen();
        } else if interior.unrefined.dual > if self.kkt.is_sharpened() { 1e2 } else { 1e4 } * goal.dual {
            self.kkt.distrust();
        }
        lengths.capped(1.0 - (0.1 * sigma.cbrt()).clamp(1e-4, 0.01))
    }

    /// Moves to the damped minimiser on the equalities, whose distance beyond the inequalities tells
    /// how large slacks and multipliers will be. Returns the least size to assume for the gradient.
    fn choose_start(
        &mut self,
        qp: &Qp<'_>,
        elasticity: f64,
        interior: &mut Interior,
        step: &mut Step,
        g: &mut [f64],
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<f64>, Halt> {
        let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
        let size = polyhedron.size(qp.x);
        step.face.copy_from_slice(interior.held());
        step.solution.fill(0.0);
        if elasticity == 0.0 {
            let damping = norm_inf(qp.g) / size + 1e-6 * qp.metric.scale;
            let metric =
                Metric { shift: max(qp.metric.shift, damping), scale: max(qp.metric.scale, damping), ..qp.metric };
            if self.solve_on_face(&Qp { metric, ..*qp }, step, monitor)? == Outcome::Nonconvex {
                return Ok(None);
            }
        }
        if all_finite(&step.solution) {
            interior.x[..n].iter_mut().zip(qp.x.iter().zip(&step.solution)).for_each(|(to, (x, d))| *to = x + d);
            polyhedron.fill_rows(&mut interior.x);
        }
        model_gradient(qp, &interior.x, &mut self.scratch, g);
        let moved = norm_inf(&step.solution[..n]);
        let margin = max(max(interior.overshoot(polyhedron), 0.1 * moved), 1e-3 * size);
        let force = max(norm_inf(g), margin * max(qp.metric.shift, elasticity));
        let force = if force > 0.0 { force } else { margin * qp.metric.scale };
        interior.center(polyhedron, margin, margin * force);
        Ok(Some(min(1e-3 * force, 1.0)))
    }

    /// Tries to finish by exchanges from the guessed face. Where the solution is not unique, it is
    /// the one nearest `point` and `y`.
    fn jump_to_face(
        &mut self,
        qp: &Qp<'_>,
        point: &[f64],
        y: &[f64],
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<bool, Halt> {
        let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
        let mut g = vec![0.0; n];
        model_gradient(qp, point, &mut self.scratch, &mut g);
        let nearby = Qp { x: point, g: &g, y, release_above: 1e-10 * norm_inf(&g), ..*qp };
        if self.exchange(&nearby, step, Effort::BRIEF, monitor)? != Outcome::Solved {
            return Ok(false);
        }
        for (j, d) in step.solution[..n].iter_mut().enumerate() {
            *d = if step.face[j] == State::Free { point[j] + *d } else { step.face[j].side(polyhedron, j) } - qp.x[j];
        }
        Ok(true)
    }
}

/// The gradient of the quadratic model at `x`.
fn model_gradient(qp: &Qp<'_>, x: &[f64], d: &mut Vec<f64>, g: &mut [f64]) {
    d.clear();
    d.extend(x.iter().zip(&qp.x[..g.len()]).map(|(to, from)| to - from));
    qp.metric.times(d, g);
    axpy(1.0, qp.g, g);
}

/// Puts variables that are all but on their bounds of `face` onto them, as many as the rows' `violation` allows.
/// Left just inside, each would block a later step.
fn snap_to_face(polyhedron: &Polyhedron, face: &[State], violation: f64, point: &mut Vec<f64>, trial: &mut Vec<f64>) {
    for reach in [1e-8, 1e-10, 1e-12, 1e-14].map(|fraction| fraction * polyhedron.size(point)) {
        copy(point, trial);
        for (j, x) in trial[..polyhedron.n].iter_mut().enumerate() {
            let bounds = [polyhedron.lower[j], polyhedron.upper[j]];
            let reach = if face[j] == State::Free { 1e-3 * reach } else { reach };
            *x = bounds.into_iter().find(|bound| (bound - *x).abs() <= reach).unwrap_or(*x);
        }
        polyhedron.fill_rows(trial);
        if polyhedron.violation(trial) <= violation {
            return std::mem::swap(point, trial);
        }
    }
}
