//! Algorithms NPASA and NPASA-CG as printed, with the corrections that docs/method.md lists.

use super::Method;
use super::current::Taken;
use super::search::place;
use super::strategy::{Engine, Strategy};
use crate::kkt::State;
use crate::linalg::vector::{assign, axpy, change_along, copy, dot, max, min, norm};
use crate::model::Model;
use crate::options::{self, Options};
use crate::problem::ADMISSIBLE;
use crate::qp::{Accuracy, Outcome};
use crate::status::Halt;
use crate::{Phase, Status};

/// The cyclic Barzilai-Borwein length and the nonmonotone reference value of phase one.
#[derive(Default)]
struct Memory {
    length: f64,
    uses: u32,
    recent: [f64; 8],
}

impl Method {
    pub(super) fn run_as_printed(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        let Options { tolerance, mut theta, mu, method, .. } = *model.monitor.options;
        let engine =
            if self.curvature.has_matrix && method != options::Method::Cg { Engine::Newton } else { Engine::Cg };
        self.strategy = Strategy::with_engine(engine);
        self.cg.first_norm = 1.0;
        self.guess_face(model);
        self.start_at_projection(model)?; // x₁ = P(x₀)
        let mut memory = Memory { recent: [self.current.point.f; 8], ..Memory::default() };
        let (mut phase, mut failures) = (Phase::Projection, 0);
        let (mut global_error, _) = self.paper_errors(model)?;
        loop {
            let is_accurate = self.current.errors.kkt <= self.stopping.required(&self.current);
            let is_at_rounding = self.search.last_move <= 1e-14 * model.polyhedron.size(&self.current.point.x);
            let is_stalled = failures >= 2 || self.stopping.idle > if is_accurate && is_at_rounding { 0 } else { 200 };
            if (global_error <= tolerance || is_stalled) && is_accurate {
                if !self.escape_saddle(model)? {
                    return Ok(());
                }
                (phase, failures, memory.recent) = (Phase::Newton, 0, [self.current.point.f; 8]);
            } else if is_stalled {
                return Err(Status::Stalled.into());
            } else {
                model.monitor.before_step()?;
                let taken =
                    if phase == Phase::Projection { self.gp_step(model, &mut memory)? } else { self.nlco_step(model)? };
                let Some(taken) = taken else {
                    failures += 1;
                    phase = if phase == Phase::Projection { Phase::Newton } else { Phase::Projection };
                    continue;
                };
                failures = 0;
                if phase == Phase::Newton {
                    memory = Memory { recent: [self.current.point.f; 8], ..Memory::default() };
                }
                self.check_divergence(model.polyhedron)?;
                self.reduce_gradient(model)?;
                self.report(model, taken)?;
            }
            let face_error;
            (global_error, face_error) = self.paper_errors(model)?;
            if face_error <= theta * global_error {
                theta *= mu;
                if phase == Phase::Newton {
                    phase = Phase::Projection;
                    continue;
                }
            }
            if face_error > theta * global_error {
                phase = Phase::Newton;
            }
        }
    }

    /// E(x) = ‖P(x − g) − x‖ and e(x) = ‖Z'g‖.
    fn paper_errors(&mut self, model: &mut Model<'_>) -> Result<(f64, f64), Halt> {
        let n = model.polyhedron.n;
        self.reduce_gradient(model)?;
        let face_error = norm(&self.descent);
        if !self.project_gradient(model, 1.0)? {
            return Ok((max(face_error, self.current.errors.release), face_error));
        }
        self.current.offer_multipliers(model.polyhedron, &self.step.solution[n..], f64::INFINITY);
        Ok((norm(&self.step.solution[..n]), face_error))
    }

    /// Evaluates f at x + `length` d, and says whether it is defined there.
    fn try_length(&mut self, model: &mut Model<'_>, length: f64) -> Result<bool, Halt> {
        model.monitor.poll()?;
        let (point, trial) = (&self.current.point, &mut self.current.trial);
        place(model.polyhedron, &point.x, length, &self.step.solution, &mut trial.x);
        Ok(trial.x != point.x && model.polyhedron.violation(&trial.x) <= ADMISSIBLE && model.value(trial)?)
    }

    fn arrive_at_trial(&mut self, model: &Model<'_>, taken: Taken) -> Option<Taken> {
        let n = model.polyhedron.n;
        self.search.record_move(
            model.polyhedron,
            &self.current.point.x,
            taken.length * crate::linalg::vector::norm_inf(&self.step.solution[..n]),
        );
        self.current.move_to_trial(model.polyhedron, None);
        Some(taken)
    }

    /// Algorithm GP: x⁺ = P(x − s g), with s shortened by η until the Armijo test holds.
    fn gp_step(&mut self, model: &mut Model<'_>, memory: &mut Memory) -> Result<Option<Taken>, Halt> {
        const CYCLE: u32 = 4;
        let Options { eta, delta_1, .. } = *model.monitor.options;
        if memory.uses.is_multiple_of(CYCLE) {
            memory.length = self.gradient_length(model, max(self.current.errors.face, self.current.errors.release));
        }
        let reference = memory.recent.into_iter().fold(self.current.point.f, max);
        for trials in 1..=200 {
            if self.project_gradient(model, memory.length)? && self.try_length(model, 1.0)? {
                let (point, trial) = (&self.current.point, &mut self.current.trial);
                if trial.f <= reference + delta_1 * change_along(&point.g, &point.x, &trial.x)
                    && model.gradient(trial)?
                {
                    memory.uses = if trials == 1 { memory.uses + 1 } else { 0 };
                    memory.recent.rotate_left(1);
                    memory.recent[0] = trial.f;
                    return Ok(self
                        .arrive_at_trial(model, Taken { phase: Phase::Projection, length: 1.0, shift: 0.0, trials }));
                }
            }
            memory.length *= eta;
        }
        memory.uses = 0;
        Ok(None)
    }

    /// Algorithm NLCO, or its conjugate gradient form: a direction on the face, then the line search.
    fn nlco_step(&mut self, model: &mut Model<'_>) -> Result<Option<Taken>, Halt> {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let Options { alpha, epsilon_h, epsilon_r, .. } = *model.monitor.options;
        self.step.face.copy_from_slice(&self.current.face);
        let (mut shift, mut is_curved) = (0.0, false);
        if self.strategy.engine == Engine::Cg {
            self.reduce_gradient(model)?;
            if self.conjugate_gradients(model, 0.0)?.is_some() {
                self.step.solution[..n].copy_from_slice(&self.cg.direction);
                is_curved = true;
            }
            self.qp_solver.project_tangent(
                polyhedron,
                &self.current.face,
                &mut self.step.solution[..n],
                Accuracy::Exact,
            );
        } else {
            self.curvature.refresh(model, &self.current)?;
            let is_convex = self.qp_solver.kkt.factor(
                polyhedron,
                &self.curvature.metric(-epsilon_h),
                &self.step.face,
                &mut model.monitor,
            )?;
            let free = self.step.face[..n].iter().filter(|&&state| state == State::Free).count();
            let accurate = |ritz: crate::linalg::lanczos::Ritz| ritz.residual <= 1e-6 * ritz.value.abs();
            let leftmost = if is_convex { None } else { self.leftmost_by_products(model, free.min(100), accurate)? };
            let sigma = leftmost.map_or(f64::INFINITY, |ritz| ritz.value);
            is_curved = sigma < -epsilon_h;
            if is_curved {
                // p = u − αg, with ‖u‖ = |σ| and u'g ≤ 0.
                copy(&self.descent, &mut self.cg.direction);
                self.reduce_gradient(model)?;
                let u = &self.cg.direction;
                assign(sigma.abs().copysign(dot(u, &self.descent)), u, &mut self.step.solution[..n]);
                axpy(alpha, &self.descent, &mut self.step.solution[..n]);
                self.qp_solver.project_tangent(
                    polyhedron,
                    &self.current.face,
                    &mut self.step.solution[..n],
                    Accuracy::Exact,
                );
            } else {
                shift = if sigma <= epsilon_h { sigma.abs() + epsilon_r } else { 0.0 };
                while self.qp_solver.solve_on_face(
                    &self.current.qp(polyhedron, self.curvature.metric(shift)),
                    &mut self.step,
                    &mut model.monitor,
                )? == Outcome::Nonconvex
                {
                    // Lanczos stopped short of σ.
                    shift = max(2.0 * shift, epsilon_r);
                    if !shift.is_finite() {
                        return Ok(None);
                    }
                }
            }
        }
        let mut curvature = 0.0;
        if is_curved {
            self.descent.resize(n, 0.0);
            self.curvature.times(model, &self.current, &self.step.solution[..n], &mut self.descent)?;
            curvature = min(dot(&self.descent, &self.step.solution[..n]), 0.0);
        }
        let taken = self.more_sorensen(model, curvature, is_curved)?;
        model.monitor.statistics.negative_curvature_steps += u64::from(is_curved && taken.is_some());
        Ok(taken.map(|taken| Taken { shift, ..taken }))
    }

    /// Finds s with φ(s) ≤ φ(0) + δ₁ψ(s)s and |φ'(s)| ≤ δ₂|ψ(s)|, where ψ(s) = φ'(0) + min(φ''(0), 0)s/2.
    /// At the boundary the first is enough, and a direction of negative curvature is tried there first.
    fn more_sorensen(&mut self, model: &mut Model<'_>, curvature: f64, is_curved: bool) -> Result<Option<Taken>, Halt> {
        const MOST_TRIALS: u64 = 60;
        let (n, Options { delta_1, delta_2, .. }) = (model.polyhedron.n, *model.monitor.options);
        let (value, slope) = (self.current.point.f, dot(&self.current.point.g, &self.step.solution[..n]));
        let noise = self.noise(model);
        let boundary = model.polyhedron.longest_step(&self.current.point.x, &self.step.solution);
        let (mut low, mut low_value, mut low_slope, mut high) = (0.0, value, slope, f64::INFINITY);
        let mut s = if is_curved && boundary.is_finite() { boundary } else { min(1.0, boundary) };
        for trials in 1..=MOST_TRIALS {
            let psi = slope + 0.5 * curvature * s;
            let f = if self.try_length(model, s)? { self.current.trial.f } else { f64::NAN };
            let is_lower = f <= value + delta_1 * psi * s + noise && f <= low_value + noise;
            if is_lower && model.gradient(&mut self.current.trial)? {
                let slope_here = dot(&self.current.trial.g, &self.step.solution[..n]);
                let is_last = s == boundary
                    || (psi * s).abs() <= noise
                    || trials > MOST_TRIALS / 2
                    || s * norm(&self.step.solution[..n]) > 1e8 * model.polyhedron.size(&self.current.point.x);
                if slope_here.abs() <= delta_2 * psi.abs() || is_last {
                    return Ok(
                        self.arrive_at_trial(model, Taken { phase: Phase::Newton, length: s, shift: 0.0, trials })
                    );
                }
                if slope_here < 0.0 {
                    (low, low_value, low_slope) = (s, f, slope_here);
                } else {
                    high = s;
                }
            } else {
                high = s;
            }
            let width = high - low;
            let fraction = -0.5 * low_slope * width / (f - low_value - low_slope * width);
            s = match high.is_finite() {
                true => low + width * if s == high && fraction > 0.0 { fraction.clamp(0.1, 0.7) } else { 0.5 },
                false => min(4.0 * s, boundary),
            };
        }
        Ok(None)
    }
}
