//! The loop: Newton steps through the interior, elastic steps where those fail, and face steps to finish.

use super::barrier::Barrier;
use super::current::Current;
use super::curvature::leave_saddle;
use super::elastic::Elastic;
use super::face::{Face, snap_to_bounds};
use super::filter::Filter;
use super::functions::Functions;
use super::hessian::Hessian;
use super::newton::{Newton, is_inconsistent};
use super::policy::{Plan, Policy};
use super::progress::{Arrival, Progress, Quality};
use super::ray::follows_ray;
use super::search::{Line, Search, Taken, slope};
use super::start::{enter_interior, release_thin_sides};
use super::verdict::Verdict;
use crate::kkt::State;
use crate::linalg::vector::{max, min, norm_inf};
use crate::qp::Effort;
use crate::status::Halt;
use crate::{Phase, Status};

/// A face step must leave less than this part of the error.
const FACE_GAIN: f64 = 0.5;
const FACE_TRIES: usize = 3;
/// Below this error, a quasi-Newton matrix gives way to the true Hessian.
const SECANT_ERROR: f64 = 1e-5;
/// A barrier parameter whose curvature is negligible away from the sides.
const SMALL_MU: f64 = 1e-9;
/// The damping falls by this factor after a full step.
const RELAXATION: f64 = 0.25;
const LEAST_DAMPING: f64 = 1e-12;

/// Where face steps ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Finish {
    Minimiser,
    /// The stopping test holds, but the face was not shown to be convex.
    Stationary,
    Failed,
}

#[derive(Default)]
pub struct Method {
    pub current: Current,
    pub hessian: Hessian,
    pub newton: Newton,
    pub search: Search,
    pub face: Face,
    pub progress: Progress,
    barrier: Barrier,
    filter: Filter,
    elastic: Elastic,
    policy: Policy,
    verdict: Verdict,
}

impl Method {
    /// Runs from the current point, which is inside the linear rows, to a status.
    pub fn run(&mut self, functions: &mut Functions<'_>, plan: Plan) -> Result<Status, Halt> {
        let mut arrival = self.begin(functions, plan)?;
        loop {
            self.current.measure();
            let quality = self.assess(functions)?;
            arrival.trials = std::mem::take(&mut self.search.trials);
            //D crate::dbg(format_args!("{:4} {:8} f {:15.8e} viol {:7.1e} err {:7.1e} | pr {:7.1e} du {:7.1e} mu {:7.1e} avg {:7.1e} | a {:7.1e} d {:7.1e} sh {:7.1e} ls {} y {:7.1e} del {:7.1e} s {} res {:.0e} {:.0e} fac {}", functions.model.monitor.statistics.iterations, format!("{:?}", arrival.phase), quality.f, quality.violation, quality.error, self.current.residuals.primal, self.current.residuals.dual, arrival.mu, self.current.residuals.mu, arrival.length, norm_inf(&self.current.interior.step[..functions.n()]), arrival.shift, arrival.trials, norm_inf(&self.current.interior.y), self.current.delta, self.current.weight, self.current.interior.unrefined.primal, self.current.interior.unrefined.dual, functions.model.monitor.statistics.factorizations));
            self.progress.report(functions, &self.current, &self.search.trial, arrival)?;
            let is_stuck = self.elastic.is_stuck(&self.current, functions.monitor().options.tolerance);
            if quality.is_optimal || (is_stuck && !quality.is_feasible()) {
                if !self.leave_saddle(functions, quality.is_optimal)? {
                    if quality.is_optimal || !self.progress.best.quality.is_some_and(Quality::is_feasible) {
                        self.progress.keep(&self.current);
                    }
                    return Ok(if quality.is_optimal { Status::Optimal } else { Status::LocallyInfeasible });
                }
                arrival = Arrival { phase: Phase::Interior, length: 1.0, ..arrival };
                continue;
            }
            if quality.is_near
                && (0..self.progress.multipliers.len())
                    .any(|k| self.current.is_held(k) != self.current.linearised.is_equality(k))
            {
                release_thin_sides(&mut self.current, &self.progress.multipliers);
                self.filter.clear();
                self.current.measure();
            }
            if self.policy.lacks_multipliers(&self.current, quality) && self.fit_multipliers(functions)? {
                return Ok(Status::Optimal);
            }
            if self.policy.nears_saddle(quality, &self.newton) && self.leave_saddle(functions, false)? {
                arrival = Arrival { phase: Phase::Interior, length: 1.0, ..arrival };
                continue;
            }
            if self.policy.runs_away(&self.current, quality)
                && follows_ray(functions, &mut self.current, &mut self.search.trial)?
            {
                self.progress.keep(&self.current);
                return Ok(Status::Unbounded);
            }
            if self.policy.has_stalled(&self.current, quality) {
                return Ok(Status::Stalled);
            }
            if self.policy.tries_face(&self.current, quality, &mut self.face.step.face) {
                match self.try_face(functions)? {
                    Finish::Minimiser => return Ok(Status::Optimal),
                    // The interior iterate beside it tells whether negative curvature can be followed.
                    Finish::Stationary if !self.leave_saddle(functions, false)? => return Ok(Status::Optimal),
                    Finish::Stationary => {
                        arrival = Arrival { phase: Phase::Interior, length: 1.0, ..arrival };
                        continue;
                    }
                    Finish::Failed => {}
                }
            }
            functions.monitor().before_step()?;
            arrival = self.step(functions)?;
        }
    }

    /// Measures the iterate, and runs the stopping test if it may pass.
    pub fn assess(&mut self, functions: &mut Functions<'_>) -> Result<Quality, Halt> {
        let Self { current, hessian, newton, progress, verdict, .. } = self;
        hessian.is_fresh = false;
        let quality = progress.assess(functions, current);
        if (quality.is_near || quality.distance() <= SECANT_ERROR) && hessian.make_true(functions, newton.kkt()) {
            self.policy.doubt_convexity();
        }
        if quality.is_near {
            let (mut error, mut is_optimal) = verdict.judge(functions, current, None);
            if !is_optimal && current.weight > 0.0 {
                hessian.update(functions, current, newton.kkt())?;
                hessian.is_fresh = true;
                (error, is_optimal) = verdict.judge(functions, current, Some(&hessian.matrix));
            }
            if is_optimal {
                progress.grant(error, &verdict.multipliers, current.usual_weight);
            }
        }
        Ok(progress.quality)
    }

    fn begin(&mut self, functions: &mut Functions<'_>, plan: Plan) -> Result<Arrival, Halt> {
        let current = &mut self.current;
        current.set_weight(current.usual_weight);
        current.delta = 0.0;
        let mu = enter_interior(current, plan.margin(functions.monitor().options.start_margin));
        self.newton.restart();
        (self.barrier, self.policy) = (Barrier::new(mu), Policy::new(plan));
        self.filter.restart(current.violation(&current.misses), current.misses.len());
        if plan == Plan::Elastic {
            self.elastic.enter(current, mu, false);
        } else {
            self.newton.estimate_multipliers(current, &mut self.hessian.matrix, functions.monitor())?;
        }
        Ok(Arrival { mu, ..Arrival::default() })
    }

    /// Takes one step in the present mode, and changes the mode if that is due.
    fn step(&mut self, functions: &mut Functions<'_>) -> Result<Arrival, Halt> {
        if self.current.delta == 0.0 {
            if let Some(factor) = self.current.follow_gradient() {
                self.barrier = Barrier::new(factor * self.barrier.mu);
                self.filter.clear();
                self.newton.restart();
                self.hessian.is_fresh = false;
                self.current.measure();
            }
            if let Some(taken) = self.newton_step(functions)? {
                let arrival = self.arrival(Phase::Interior, taken.length, self.barrier.mu);
                self.barrier.note_step(taken.longest);
                if self.policy.gives_up_newton(&self.current, taken) {
                    self.relax();
                }
                return Ok(arrival);
            }
            self.relax();
            self.current.measure();
        }
        let taken = self.elastic_step(functions)?;
        let arrival = self.arrival(Phase::Elastic, taken.map_or(0.0, |taken| taken.length), self.elastic.mu);
        self.policy.note_elastic_step(taken);
        self.elastic.observe(&mut self.current, taken, self.progress.quality);
        let merit = self.search.merit(&self.current);
        if self.policy.returns_to_newton(merit.violation, self.elastic.has_advanced) {
            self.tighten();
        } else if self.elastic.has_restored(&self.current) {
            self.elastic.enter(&mut self.current, self.elastic.mu, false);
        }
        Ok(arrival)
    }

    fn arrival(&self, phase: Phase, length: f64, mu: f64) -> Arrival {
        Arrival { phase, length, shift: self.newton.shift, mu, trials: 0 }
    }

    fn newton_step(&mut self, functions: &mut Functions<'_>) -> Result<Option<Taken>, Halt> {
        let Self { current, hessian, newton, search, barrier, filter, .. } = self;
        barrier.observe(current);
        hessian.update(functions, current, newton.kkt())?;
        let hessian = &hessian.matrix;
        let mut to_boundary = newton.solve(current, hessian, functions.monitor(), |newton, current| {
            barrier.direction(newton, current, hessian)
        })?;
        if is_inconsistent(current) {
            //D crate::dbg(format_args!("   inconsistent: {:?}", current.interior.unrefined));
            return Ok(None);
        }
        let mut line = Line { functions, current, newton, hessian, mu: barrier.mu };
        if barrier.is_corrected {
            let may_descend = slope(line.current, line.mu) < 0.0 || search.merit(line.current).violation > 0.0;
            if may_descend && let Some(taken) = search.along(&mut line, to_boundary, filter, true)? {
                return Ok(Some(taken));
            }
            to_boundary = line.newton.direction(line.current, hessian, line.mu);
        }
        search.along(&mut line, to_boundary, filter, false)
    }

    fn elastic_step(&mut self, functions: &mut Functions<'_>) -> Result<Option<Taken>, Halt> {
        let Self { current, hessian, newton, search, elastic, .. } = self;
        hessian.update(functions, current, newton.kkt())?;
        let hessian = &hessian.matrix;
        let to_boundary = newton.solve(current, hessian, functions.monitor(), |newton, current| {
            newton.direction(current, hessian, elastic.mu)
        })?;
        let mut line = Line { functions, current, newton, hessian, mu: elastic.mu };
        let taken = search.along(&mut line, to_boundary, elastic, false)?;
        newton.damping = match taken {
            // This much more curvature would have given the step that the search found.
            Some(taken) if taken.length < 0.5 * taken.longest && taken.slope < 0.0 => {
                newton.shift - taken.slope / taken.squared_norm * min(taken.longest / taken.length - 1.0, 1e6)
            }
            Some(_) if newton.damping > LEAST_DAMPING * newton.scale => RELAXATION * newton.damping,
            Some(_) => 0.0,
            None => max(100.0 * newton.shift, 1e-4 * newton.scale),
        };
        Ok(taken)
    }

    /// Enters the elastic mode.
    fn relax(&mut self) {
        let merit = self.search.merit(&self.current);
        self.filter.add(merit);
        self.policy.note_relaxation(merit.violation);
        self.newton.kkt().forget_factor();
        self.elastic.enter(&mut self.current, self.barrier.mu, self.policy.plan == Plan::Adaptive);
    }

    /// Goes back to the Newton mode.
    fn tighten(&mut self) {
        let current = &mut self.current;
        let mut mu = self.elastic.mu;
        if current.weight == 0.0 {
            mu = max(self.barrier.mu, min(0.1, norm_inf(&current.misses)));
            current.interior.y.fill(0.0);
            current.set_duals(|side| min(mu / side.slack, 1e3));
        }
        current.set_weight(current.usual_weight);
        current.set_delta(0.0);
        current.settle(mu);
        self.filter.clear();
        self.newton.damping = 0.0;
        self.barrier = Barrier::new(mu);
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
            //D crate::dbg(format_args!("     face     f {:15.8e} viol {:7.1e} err {:7.1e}", quality.f, quality.violation, quality.error));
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
