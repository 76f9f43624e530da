//! The second-order check before `OPTIMAL`.
//!
//! It looks for negative curvature on the face of the constraints whose multipliers are not zero. A
//! direction found there may cross a constraint that is active with a zero multiplier; those are then
//! held too, and the search repeats. Deciding that exactly is NP-hard, so the rounds are bounded.

use super::eigenvector::Eigenvector;
use super::pcg_budget::Outcome;
use super::steps::Direction;
use super::{Context, Line, Taken};
use crate::Phase;
use crate::kkt::{State, find_face};
use crate::linalg::pcg::Pcg;
use crate::linalg::vector::{assign, dot, max, min, norm_inf, randomize, vectorized};
use crate::model::Model;
use crate::qp::Accuracy;
use crate::recycle::recycles;
use crate::status::Halt;

/// Curvature above this fraction of −‖H‖ counts as none: with a matrix or products, and with differences.
const NEGLIGIBLE: [f64; 3] = [1e-8, 1e-5, 1e-3];
const MOST_FACES: usize = 12;
const MOST_LANCZOS_STEPS: usize = 30;

#[derive(Default)]
pub struct SecondOrder {
    eigenvector: Eigenvector,
}

recycles!(SecondOrder, keeping [eigenvector], resetting []);

impl SecondOrder {
    /// Takes a step along feasible negative curvature, if there is one that lowers f.
    pub fn escape_saddle(
        &mut self,
        cx: &mut Context,
        model: &mut Model<'_>,
        direction: Direction,
    ) -> Result<Option<Taken>, Halt> {
        find_face(model.polyhedron, &cx.current.point.x, &mut cx.current.face);
        hold_strongly_active(cx, model);
        // Faces still to examine, beyond the one in the step.
        let mut pending: Vec<Vec<State>> = Vec::new();
        let mut strong = Vec::new();
        for _ in 0..MOST_FACES {
            if let Some(sigma) = self.negative_curvature(cx, model, direction)? {
                if strong.is_empty() {
                    strong.clone_from(&cx.step.face);
                }
                let downhill = if dot(&cx.current.point.g, &self.eigenvector.u) > 0.0 { -1.0 } else { 1.0 };
                let mut branches = Vec::new();
                for sign in [downhill, -downhill] {
                    match self.hold_crossed(cx, model, sign) {
                        None => {
                            if let Some(taken) = self.follow_curvature(cx, model, direction, sign, sigma)? {
                                return Ok(Some(taken));
                            }
                        }
                        Some(branch) => branches.push(branch),
                    }
                }
                // The sign that crosses less is the more promising, so it goes on top.
                branches.sort_by(|a, b| b.0.total_cmp(&a.0));
                pending.extend(branches.into_iter().map(|(_, face)| face));
            }
            let Some(face) = pending.pop() else { break };
            cx.step.face = face;
        }
        if !strong.is_empty() {
            cx.step.face = strong;
        }
        Ok(None)
    }

    /// σ < 0 on the working set's face, with its unit eigenvector, if there is one to be found.
    fn negative_curvature(
        &mut self,
        cx: &mut Context,
        model: &mut Model<'_>,
        direction: Direction,
    ) -> Result<Option<f64>, Halt> {
        let n = model.polyhedron.n;
        let free = cx.step.face[..n].iter().filter(|&&state| state == State::Free).count();
        if free == 0 {
            return Ok(None);
        }
        if direction != Direction::Newton && is_vertex(cx, model)? {
            return Ok(None);
        }
        let is_given = cx.hessian.is_given();
        let is_exact = is_given || model.objective.product.is_some();
        let negligible = NEGLIGIBLE[usize::from(!is_exact) + usize::from(!model.has_gradient())];
        let uses_matrix = direction == Direction::Newton || (is_given && model.objective.product.is_none());
        if uses_matrix && cx.refresh_hessian(model)? {
            if cx.has_shown_convex(model) {
                return Ok(None);
            }
            let face = &cx.step.face[..n];
            let (least, size) = cx.hessian.matrix.eigenvalue_bounds(|j| face[j] == State::Free, &mut cx.scratch);
            if least >= -negligible * size || cx.shift_in_hand(model).is_some_and(|shift| shift <= negligible * size) {
                return Ok(None);
            }
            if cx.room_in_light_face(model).is_none() && products_show_convex(cx, model, negligible * size)? {
                return Ok(None);
            }
            if model.monitor.options.method != crate::options::Method::Cg && cx.can_factor_face(model)? {
                return self.negative_curvature_by_inertia(cx, model, negligible * size, -least);
            }
        }
        let earned = 6 + model.monitor.statistics.iterations as usize / 4;
        let steps = free.min(if is_exact { MOST_LANCZOS_STEPS } else { earned.min(MOST_LANCZOS_STEPS) });
        let ritz = self.eigenvector.by_products(cx, model, steps, |ritz| ritz.residual <= 0.05 * ritz.value.abs())?;
        Ok(ritz.filter(|ritz| ritz.value < -negligible * ritz.norm).map(|ritz| ritz.value))
    }

    fn negative_curvature_by_inertia(
        &mut self,
        cx: &mut Context,
        model: &mut Model<'_>,
        least_shift: f64,
        enough_shift: f64,
    ) -> Result<Option<f64>, Halt> {
        let (polyhedron, mut shift) = (model.polyhedron, least_shift);
        while !cx.qp.kkt.factor(polyhedron, &cx.hessian.metric(shift), &cx.step.face, &mut model.monitor)? {
            if shift > 2.0 * enough_shift || !shift.is_normal() {
                return Ok(None);
            }
            shift *= 10.0;
        }
        if shift == least_shift || !self.eigenvector.by_factor(cx, model, MOST_LANCZOS_STEPS)? {
            return Ok(None);
        }
        cx.qp.enter_tangent_space(polyhedron, &cx.step.face, &mut model.monitor)?;
        cx.qp.project_tangent(polyhedron, &cx.step.face, &mut self.eigenvector.u, Accuracy::Exact);
        let product = &mut cx.step.solution[..polyhedron.n];
        cx.hessian.matrix.times(&self.eigenvector.u, product);
        Ok(Some(dot(&self.eigenvector.u, product)).filter(|&sigma| sigma < -0.5 * least_shift))
    }

    /// If `sign` u crosses active constraints, returns by how much, and the working set's face with them held.
    fn hold_crossed(&self, cx: &Context, model: &Model<'_>, sign: f64) -> Option<(f64, Vec<State>)> {
        let (polyhedron, n, u) = (model.polyhedron, model.polyhedron.n, &self.eigenvector.u);
        let (mut face, mut crossing) = (cx.step.face.clone(), 0.0);
        let near = 1e-9 * polyhedron.size(&cx.current.point.x);
        for (k, state) in face.iter_mut().enumerate().filter(|(_, state)| **state == State::Free) {
            let rate = sign * if k < n { u[k] } else { polyhedron.rows.dot(k - n, u) };
            let ahead = if rate > 0.0 { State::Upper } else { State::Lower };
            let is_there =
                cx.current.face[k] == ahead || (ahead.side(polyhedron, k) - cx.current.point.x[k]).abs() <= near;
            if rate.abs() > 1e-12 && is_there {
                (*state, crossing) = (ahead, crossing + rate * rate);
            }
        }
        (crossing > 0.0).then_some((crossing, face))
    }

    fn follow_curvature(
        &mut self,
        cx: &mut Context,
        model: &mut Model<'_>,
        direction: Direction,
        sign: f64,
        sigma: f64,
    ) -> Result<Option<Taken>, Halt> {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let (point, d) = (&cx.current.point, &mut cx.step.solution[..n]);
        let size = polyhedron.size(&point.x);
        assign(sign * size, &self.eigenvector.u, d);
        d.iter_mut().filter(|d| d.abs() <= 1e-12 * size).for_each(|d| *d = 0.0);
        let length = min(1.0, polyhedron.longest_step(&point.x, d));
        let curvature = sigma * size * size;
        // Slight concavity may come from the error in x. A point with no slope at all, as after a `zero` step, has none.
        let is_exact = cx.current.errors.kkt == 0.0 && model.has_gradient();
        let negligible = 1e-2 * cx.progress.negligible_decrease(&cx.current);
        let worthwhile =
            max(if is_exact { min(negligible, 1e-8 * point.f.abs()) } else { negligible }, 1e-13 * point.f.abs());
        let line = Line {
            curvature,
            length,
            worthwhile,
            overshoot: direction.overshoot(),
            ..Line::new("curvature", Phase::Newton, dot(&point.g, d))
        };
        if -(length * line.slope + 0.5 * length * length * curvature) <= worthwhile {
            return Ok(None);
        }
        model.monitor.before_step()?;
        let taken = cx.advance(model, &line)?;
        if taken.is_some() {
            cx.reset_working_set();
            cx.progress.restart_records();
        }
        Ok(taken)
    }
}

/// Whether conjugate gradients show that the Hessian plus `shift` is positive definite on the working set's face.
///
/// While they meet only positive curvature, the part of their residual along an eigenvector without any never shrinks. So
/// they solve for a random right side only if it was all but orthogonal to every such vector.
fn products_show_convex(cx: &mut Context, model: &mut Model<'_>, shift: f64) -> Result<bool, Halt> {
    /// The chance of that is at most √2 times this norm of the residual.
    const RESIDUAL: f64 = 1e-8;
    cx.try_products(model, |allowance, cx, model| {
        let is_free = cx.step.face.iter().map(|&state| state == State::Free);
        let Ok(mut pcg) = Pcg::new(&cx.hessian.matrix, shift, is_free, &mut cx.scratch) else { return Ok(false) };
        pcg.pose_at_random(model.monitor.statistics.iterations);
        Ok(matches!(allowance.run(&mut pcg, RESIDUAL, &mut [], &mut model.monitor)?, Outcome::Converged))
    })
}

/// Whether multipliers that are not zero pin x, which is then a minimiser whatever the Hessian and the units.
pub fn is_strict_vertex(cx: &mut Context, model: &Model<'_>) -> bool {
    let is_held = |face: &[State]| face[..model.polyhedron.n].iter().all(|&state| state != State::Free);
    is_held(&cx.current.face) && {
        hold_strongly_active(cx, model);
        is_held(&cx.step.face)
    }
}

fn hold_strongly_active(cx: &mut Context, model: &Model<'_>) {
    let (polyhedron, current) = (model.polyhedron, &cx.current);
    if polyhedron.is_unconstrained {
        return cx.step.face.fill(State::Free);
    }
    let (gradient, size) = (norm_inf(&current.point.g), polyhedron.size(&current.point.x));
    let zero = max(1e-9 * gradient, min(10.0 * max(current.errors.face, current.errors.release), 1e-3 * gradient));
    let count = cx.step.face.len();
    let (face, now, w, x) =
        (&mut cx.step.face[..], &current.face[..count], &current.w[..count], &current.point.x[..count]);
    let (lower, upper) = (&polyhedron.lower[..count], &polyhedron.upper[..count]);
    vectorized(
        count,
        #[inline(always)]
        move || {
            for k in 0..count {
                let (is_upper, force) = (w[k] > 0.0, w[k].abs());
                let (below, above) = ((lower[k] - x[k]).abs(), (upper[k] - x[k]).abs());
                let slack = if is_upper { above } else { below };
                // After steps through the interior, a constraint can be active with a tiny slack left.
                let is_close =
                    (now[k] == State::Free) & (force > 1e-9 * gradient) & (slack * gradient <= 1e-3 * force * size);
                let is_named = ((now[k] == State::Upper) & is_upper) | ((now[k] == State::Lower) & !is_upper);
                let is_held = is_close | (is_named & (force > zero));
                face[k] = State::of(now[k] == State::Fixed, is_held & !is_upper, is_held);
            }
        },
    );
}

/// Whether the working set's face is a single point. Finding out needs no Hessian.
pub fn is_vertex(cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
    let (polyhedron, face) = (model.polyhedron, &cx.step.face);
    let free = face[..polyhedron.n].iter().filter(|&&state| state == State::Free).count();
    if face[polyhedron.n..].iter().filter(|&&state| state != State::Free).count() < free {
        return Ok(false);
    }
    cx.scratch.resize(polyhedron.n, 0.0);
    randomize(&mut fastrand::Rng::with_seed(0), &mut cx.scratch);
    cx.qp.enter_tangent_space(polyhedron, face, &mut model.monitor)?;
    cx.qp.project_tangent(polyhedron, face, &mut cx.scratch, Accuracy::Exact);
    Ok(norm_inf(&cx.scratch) <= 1e-9)
}
