//! Whether a run ends at an iterate: the second-order check, and the face steps that may finish it from there.

use super::barrier::Barrier;
use super::curvature::leave_saddle;
use super::face::snap_to_bounds;
use super::functions::Functions;
use super::method::Method;
use super::progress::{Arrival, Quality};
use super::ray::follows_ray;
use super::search::Line;
use super::start::release_thin_sides;
use crate::kkt::State;
use crate::linalg::vector::{min, norm_inf};
use crate::qp::Effort;
use crate::status::Halt;
use crate::{Phase, Status};

/// A face step must leave less than this part of the error.
const FACE_GAIN: f64 = 0.5;
/// The faces that one such step may try, short of a warm start.
const FACE_TRIES: usize = 3;
/// A barrier parameter whose curvature is negligible away from the sides.
const SMALL_MU: f64 = 1e-9;

/// What follows an iterate.
pub enum Next {
    End(Status),
    /// It was a saddle, and has been left.
    Escaped,
    Step,
}

/// Where face steps ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Finish {
    Minimiser,
    /// The stopping test holds, but the face was not shown to be convex.
    Stationary,
    Failed,
}

impl Method {
    /// Decides what follows the iterate that was just assessed.
    pub fn examine(&mut self, functions: &mut Functions<'_>, quality: Quality) -> Result<Next, Halt> {
        let is_stuck = self.elastic.is_stuck(&self.current, functions.monitor().options.tolerance);
        if quality.is_optimal || (is_stuck && !quality.is_feasible()) {
            if self.leave_saddle(functions, quality.is_optimal)? {
                return Ok(Next::Escaped);
            }
            if quality.is_optimal || !self.progress.best.quality.is_some_and(Quality::is_feasible) {
                self.progress.keep(&self.current);
            }
            return Ok(Next::End(if quality.is_optimal { Status::Optimal } else { Status::LocallyInfeasible }));
        }
        let holds_thin_side = |k: usize| self.current.is_held(k) != self.current.linearised.is_equality(k);
        if quality.is_near && (0..self.progress.multipliers.len()).any(holds_thin_side) {
            release_thin_sides(&mut self.current, &self.progress.multipliers);
            self.filter.clear();
            self.current.measure();
        }
        if self.policy.lacks_multipliers(&self.current, quality) && self.fit_multipliers(functions)? {
            return Ok(Next::End(Status::Optimal));
        }
        if self.policy.nears_saddle(quality, &self.newton) && self.leave_saddle(functions, false)? {
            return Ok(Next::Escaped);
        }
        if self.policy.runs_away(&self.current, quality)
            && follows_ray(functions, &mut self.current, &mut self.search.trial)?
        {
            self.progress.keep(&self.current);
            return Ok(Next::End(Status::Unbounded));
        }
        if self.policy.has_stalled(&self.current, quality) {
            return Ok(Next::End(Status::Stalled));
        }
        if !self.policy.tries_face(&self.current, quality, &mut self.face.step.face) {
            return Ok(Next::Step);
        }
        Ok(match self.try_face(functions)? {
            // The interior iterate beside it tells whether negative curvature can be followed.
            Finish::Stationary if self.leave_saddle(functions, false)? => Next::Escaped,
            Finish::Stationary | Finish::Minimiser => Next::End(Status::Optimal),
            Finish::Failed => Next::Step,
        })
    }

    /// At a stationary point of the Lagrangian or of the violation, follows any negative curvature.
    fn leave_saddle(&mut self, functions: &mut Functions<'_>, is_optimal: bool) -> Result<bool, Halt> {
        let Self { current, hessian, newton, search, .. } = self;
        if is_optimal && current.is_level() {
            current.set_weight(current.usual_weight);
            current.interior.y.fill(0.0);
        } else if self.policy.has_shown_convex(newton) && current.residuals.mu <= 1e3 * SMALL_MU {
            return Ok(false);
        }
        if !self.policy.may_leave_saddle() {
            return Err(Status::Stalled.into());
        }
        hessian.update(functions, current, newton.kkt())?;
        let hessian = &hessian.matrix;
        if norm_inf(&hessian.diagonal) == 0.0 && norm_inf(&hessian.lower.value) == 0.0 {
            return Ok(false);
        }
        let mut mu = if current.delta > 0.0 { self.elastic.mu } else { self.barrier.mu };
        if is_optimal && current.residuals.mu > SMALL_MU {
            // The barrier's own curvature would hide the Lagrangian's, as at a start between symmetric bounds.
            mu = SMALL_MU;
            current.set_duals(|side| {
                if side.dual < side.slack / SMALL_MU.sqrt() { min(side.dual, mu / side.slack) } else { side.dual }
            });
            self.barrier = Barrier::new(mu);
        }
        if !leave_saddle(&mut Line { functions, current, newton, hessian, mu }, search)? {
            return Ok(false);
        }
        functions.monitor().before_step()?;
        functions.monitor().statistics.negative_curvature_steps += 1;
        self.elastic.promise = f64::INFINITY;
        self.filter.clear();
        Ok(true)
    }

    /// Where the active rows' gradients become dependent, x converges and Newton's multipliers lag behind it for good.
    /// Returns whether least-squares ones make the point a minimiser.
    fn fit_multipliers(&mut self, functions: &mut Functions<'_>) -> Result<bool, Halt> {
        self.face.keep(&self.current);
        let is_minimiser = self.face.fit_multipliers(functions, &mut self.current, &mut self.newton)?
            && self.assess(functions)?.is_optimal
            && self.follow_face(functions, Effort::BRIEF, false)? == Finish::Minimiser;
        if !is_minimiser {
            self.leave_face();
        }
        Ok(is_minimiser)
    }

    fn leave_face(&mut self) {
        self.face.go_back(&mut self.current);
        self.newton.kkt().forget_factor();
        self.hessian.is_fresh = false;
    }

    /// Tries to finish by face steps, and comes back to the interior iterate unless they reach a minimiser.
    fn try_face(&mut self, functions: &mut Functions<'_>) -> Result<Finish, Halt> {
        let is_near = self.progress.quality.is_near;
        self.face.keep(&self.current);
        let mut finish = self.follow_face(functions, Effort { faces: FACE_TRIES, ..Effort::BRIEF }, false)?;
        if finish != Finish::Minimiser {
            self.leave_face();
        }
        if finish == Finish::Failed && is_near {
            self.face.keep(&self.current);
            if snap_to_bounds(functions, &mut self.current, &mut self.search.trial)?
                && self.assess(functions)?.is_optimal
            {
                self.progress.keep(&self.current);
                finish = Finish::Stationary;
            }
            self.leave_face();
        }
        Ok(finish)
    }

    /// Takes face steps while they converge.
    pub fn follow_face(
        &mut self,
        functions: &mut Functions<'_>,
        effort: Effort,
        is_warm: bool,
    ) -> Result<Finish, Halt> {
        let (mut quality, mut steps) = (self.progress.quality, 0);
        self.hessian.make_true(functions, self.newton.kkt());
        while !quality.is_optimal {
            functions.monitor().before_step()?;
            let Self { current, hessian, newton, search, face, .. } = self;
            hessian.update(functions, current, newton.kkt())?;
            if !face.advance(functions, current, newton, &hessian.matrix, &mut search.trial, effort)? {
                return Ok(Finish::Failed);
            }
            let before = std::mem::replace(&mut quality, self.assess(functions)?);
            // A warm start is near the last problem's solution, so its first step may go further than its error says.
            if !(quality.is_optimal || quality.distance() < FACE_GAIN * before.distance() || (is_warm && steps == 0)) {
                return Ok(Finish::Failed);
            }
            steps += 1;
            let arrival = Arrival { phase: Phase::Newton, length: 1.0, trials: 1, ..Arrival::default() };
            self.progress.report(functions, &self.current, &self.search.trial, arrival)?;
        }
        let Self { current, hessian, newton, face, progress, .. } = self;
        progress.keep(current);
        let negligible = functions.monitor().options.tolerance * norm_inf(&current.point.at.g);
        let is_weak = |k: usize| progress.multipliers[k].abs() <= negligible;
        let holds_weak = face
            .step
            .face
            .iter()
            .enumerate()
            .any(|(k, &state)| matches!(state, State::Lower | State::Upper) && is_weak(k));
        if steps == 0 {
            hessian.update(functions, current, newton.kkt())?;
        }
        let is_convex = (steps > 0 && !holds_weak && !face.was_shifted)
            || face.is_convex(functions, current, newton, &hessian.matrix, is_weak)?;
        Ok(if is_convex { Finish::Minimiser } else { Finish::Stationary })
    }
}
