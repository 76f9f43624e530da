//! The second-order check before `OPTIMAL`.
//!
//! It looks for negative curvature on the face of the constraints whose multipliers are not zero. A
//! direction found there may cross a constraint that is active with a zero multiplier; those are then
//! held too, and the search repeats. Deciding that exactly is NP-hard, so the rounds are bounded.

use super::Method;
use super::search::Line;
use super::strategy::Engine;
use crate::Phase;
use crate::kkt::{State, find_face};
use crate::linalg::vector::{assign, dot, max, min, norm_inf, randomize};
use crate::model::Model;
use crate::qp::Accuracy;
use crate::status::Halt;

/// Curvature above this fraction of −‖H‖ counts as none: with a matrix or products, and with differences.
const NEGLIGIBLE: [f64; 3] = [1e-8, 1e-5, 1e-3];
const MOST_FACES: usize = 12;

impl Method {
    /// Takes a step along feasible negative curvature, if there is one that lowers f.
    pub(super) fn escape_saddle(&mut self, model: &mut Model<'_>) -> Result<bool, Halt> {
        find_face(model.polyhedron, &self.current.point.x, &mut self.current.face);
        self.hold_strongly_active(model);
        // Faces still to examine, beyond the one in the step.
        let mut pending: Vec<Vec<State>> = Vec::new();
        let mut strong = Vec::new();
        for _ in 0..MOST_FACES {
            if let Some(sigma) = self.negative_curvature(model)? {
                if strong.is_empty() {
                    strong.clone_from(&self.step.face);
                }
                let downhill = if dot(&self.current.point.g, &self.descent) > 0.0 { -1.0 } else { 1.0 };
                let mut branches = Vec::new();
                for sign in [downhill, -downhill] {
                    match self.hold_crossed(model, sign) {
                        None if self.follow_curvature(model, sign, sigma)? => return Ok(true),
                        None => {}
                        Some(branch) => branches.push(branch),
                    }
                }
                // The sign that crosses less is the more promising, so it goes on top.
                branches.sort_by(|a, b| b.0.total_cmp(&a.0));
                pending.extend(branches.into_iter().map(|(_, face)| face));
            }
            let Some(face) = pending.pop() else { break };
            self.step.face = face;
        }
        if !strong.is_empty() {
            self.step.face = strong;
        }
        Ok(false)
    }

    /// Whether multipliers that are not zero pin x, which is then a minimiser whatever the Hessian and the units.
    pub(super) fn is_strict_vertex(&mut self, model: &Model<'_>) -> bool {
        let is_held = |face: &[State]| face[..model.polyhedron.n].iter().all(|&state| state != State::Free);
        is_held(&self.current.face) && {
            self.hold_strongly_active(model);
            is_held(&self.step.face)
        }
    }

    fn hold_strongly_active(&mut self, model: &Model<'_>) {
        let (polyhedron, current) = (model.polyhedron, &self.current);
        let (gradient, size) = (norm_inf(&current.point.g), polyhedron.size(&current.point.x));
        let zero = max(1e-9 * gradient, min(10.0 * max(current.errors.face, current.errors.release), 1e-3 * gradient));
        for (k, state) in self.step.face.iter_mut().enumerate() {
            let (w, now) = (current.w[k], current.face[k]);
            let named = if w > 0.0 { State::Upper } else { State::Lower };
            // After steps through the interior, a constraint can be active with a tiny slack left.
            let is_close =
                || (named.side(polyhedron, k) - current.point.x[k]).abs() * gradient <= 1e-3 * w.abs() * size;
            *state = match now {
                State::Fixed => now,
                _ if now == named && w.abs() > zero => now,
                State::Free if w.abs() > 1e-9 * gradient && is_close() => named,
                _ => State::Free,
            };
        }
    }

    /// σ < 0 on the step's face, with its unit vector in `descent`, if there is one to be found.
    fn negative_curvature(&mut self, model: &mut Model<'_>) -> Result<Option<f64>, Halt> {
        let n = model.polyhedron.n;
        let free = self.step.face[..n].iter().filter(|&&state| state == State::Free).count();
        if free == 0 {
            return Ok(None);
        }
        if self.strategy.engine != Engine::Newton && self.is_vertex(model)? {
            return Ok(None);
        }
        let is_given = self.curvature.has_matrix && self.curvature.probe.is_none();
        let is_exact = is_given || model.objective.product.is_some();
        let negligible = NEGLIGIBLE[usize::from(!is_exact) + usize::from(!model.has_gradient())];
        let uses_matrix = self.strategy.engine == Engine::Newton || (is_given && model.objective.product.is_none());
        if uses_matrix && self.curvature.refresh(model, &self.current)? {
            if self.is_factored_unshifted(model) {
                return Ok(None);
            }
            self.descent.resize(n, 0.0);
            let (least, size) =
                self.curvature.matrix.eigenvalue_bounds(|j| self.step.face[j] == State::Free, &mut self.descent);
            if least >= -negligible * size {
                return Ok(None);
            }
            if model.monitor.options.method != crate::options::Method::Cg && self.can_factor(model)? {
                return self.negative_curvature_by_inertia(model, negligible * size, -least);
            }
        }
        let earned = 6 + model.monitor.statistics.iterations as usize / 4;
        let steps = free.min(if is_exact { 30 } else { earned.min(30) });
        let ritz = self.leftmost_by_products(model, steps, |ritz| ritz.residual <= 0.05 * ritz.value.abs())?;
        Ok(ritz.filter(|ritz| ritz.value < -negligible * ritz.norm).map(|ritz| ritz.value))
    }

    /// Whether the step's face is a single point. Finding out needs no Hessian.
    pub(super) fn is_vertex(&mut self, model: &mut Model<'_>) -> Result<bool, Halt> {
        let (polyhedron, face) = (model.polyhedron, &self.step.face);
        let free = face[..polyhedron.n].iter().filter(|&&state| state == State::Free).count();
        if face[polyhedron.n..].iter().filter(|&&state| state != State::Free).count() < free {
            return Ok(false);
        }
        self.descent.resize(polyhedron.n, 0.0);
        randomize(&mut fastrand::Rng::with_seed(0), &mut self.descent);
        self.qp_solver.enter_tangent_space(polyhedron, face, &mut model.monitor)?;
        self.qp_solver.project_tangent(polyhedron, face, &mut self.descent, Accuracy::Exact);
        Ok(norm_inf(&self.descent) <= 1e-9)
    }

    fn negative_curvature_by_inertia(
        &mut self,
        model: &mut Model<'_>,
        least_shift: f64,
        enough_shift: f64,
    ) -> Result<Option<f64>, Halt> {
        let (polyhedron, mut shift) = (model.polyhedron, least_shift);
        while !self.qp_solver.kkt.factor(
            polyhedron,
            &self.curvature.metric(shift),
            &self.step.face,
            &mut model.monitor,
        )? {
            if shift > 2.0 * enough_shift || !shift.is_normal() {
                return Ok(None);
            }
            shift *= 10.0;
        }
        if shift == least_shift || self.leftmost_by_factor(model, shift, 30)?.is_none() {
            return Ok(None);
        }
        self.qp_solver.enter_tangent_space(polyhedron, &self.step.face, &mut model.monitor)?;
        self.qp_solver.project_tangent(polyhedron, &self.step.face, &mut self.descent, Accuracy::Exact);
        let product = &mut self.step.solution[..polyhedron.n];
        self.curvature.matrix.times(&self.descent, product);
        Ok(Some(dot(&self.descent, product)).filter(|&sigma| sigma < -0.5 * least_shift))
    }

    /// If `sign` u crosses active constraints, returns by how much, and the step's face with them held.
    fn hold_crossed(&self, model: &Model<'_>, sign: f64) -> Option<(f64, Vec<State>)> {
        let (polyhedron, n, u) = (model.polyhedron, model.polyhedron.n, &self.descent);
        let (mut face, mut crossing) = (self.step.face.clone(), 0.0);
        let near = 1e-9 * polyhedron.size(&self.current.point.x);
        for (k, state) in face.iter_mut().enumerate().filter(|(_, state)| **state == State::Free) {
            let rate = sign * if k < n { u[k] } else { polyhedron.rows.dot(k - n, u) };
            let ahead = if rate > 0.0 { State::Upper } else { State::Lower };
            let is_there =
                self.current.face[k] == ahead || (ahead.side(polyhedron, k) - self.current.point.x[k]).abs() <= near;
            if rate.abs() > 1e-12 && is_there {
                (*state, crossing) = (ahead, crossing + rate * rate);
            }
        }
        (crossing > 0.0).then_some((crossing, face))
    }

    fn follow_curvature(&mut self, model: &mut Model<'_>, sign: f64, sigma: f64) -> Result<bool, Halt> {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let (point, d) = (&self.current.point, &mut self.step.solution[..n]);
        let size = polyhedron.size(&point.x);
        assign(sign * size, &self.descent, d);
        d.iter_mut().filter(|d| d.abs() <= 1e-12 * size).for_each(|d| *d = 0.0);
        let length = min(1.0, polyhedron.longest_step(&point.x, d));
        let curvature = sigma * size * size;
        let worthwhile = max(1e-2 * self.stopping.negligible_decrease(&self.current), 1e-13 * point.f.abs());
        let line = Line { curvature, length, worthwhile, ..Line::new(Phase::Newton, dot(&point.g, d)) };
        if -(length * line.slope + 0.5 * length * length * curvature) <= worthwhile {
            return Ok(false);
        }
        model.monitor.before_step()?;
        let has_moved = self.take(model, &line)?;
        if has_moved {
            self.step.face.copy_from_slice(&self.current.face);
            self.stopping.restart_records();
        }
        Ok(has_moved)
    }
}
