//! The loop: Newton steps through the interior, elastic steps where those fail, and face steps to finish.

use super::barrier::Barrier;
use super::current::Current;
use super::curvature::leave_saddle;
use super::elastic::Elastic;
use super::face::Face;
use super::filter::Filter;
use super::functions::Functions;
use super::hessian::Hessian;
use super::newton::{Newton, is_inconsistent, is_unstable};
use super::policy::{Plan, Policy};
use super::progress::{Arrival, Progress};
use super::search::{Line, Search, Taken, slope};
use super::start::{FIRST_MU, enter_interior};
use crate::kkt::State;
use crate::linalg::vector::{max, min, norm_inf};
use crate::qp::Effort;
use crate::status::Halt;
use crate::{Phase, Status};

/// A face step must leave less than this part of the error.
const FACE_GAIN: f64 = 0.5;
const FACE_TRIES: f64 = 3.0;
/// The damping falls by this factor after a full step.
const RELAXATION: f64 = 0.25;
const NEWTON_DAMPING: f64 = 0.0;
const RAISE: f64 = 1.0;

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
}

impl Method {
    /// Runs from the current point, which is inside the linear rows, to a status.
    pub fn run(&mut self, functions: &mut Functions<'_>, plan: Plan) -> Result<Status, Halt> {
        let mut arrival = self.begin(functions, plan)?;
        loop {
            self.current.measure();
            let quality = self.progress.assess(functions, &self.current);
            arrival.trials = std::mem::take(&mut self.search.trials);
            //D crate::dbg(format_args!("{:4} {:8} f {:15.8e} viol {:7.1e} err {:7.1e} | pr {:7.1e} du {:7.1e} mu {:7.1e} avg {:7.1e} | a {:7.1e} d {:7.1e} sh {:7.1e} ls {} y {:7.1e} del {:7.1e} s {} res {:.0e} {:.0e} fac {}", functions.model.monitor.statistics.iterations, format!("{:?}", arrival.phase), quality.f, quality.violation, quality.error, self.current.residuals.primal, self.current.residuals.dual, arrival.mu, self.current.residuals.mu, arrival.length, norm_inf(&self.current.interior.step[..functions.n()]), arrival.shift, arrival.trials, norm_inf(&self.current.interior.y), self.current.delta, self.current.weight, self.current.interior.unrefined.primal, self.current.interior.unrefined.dual, functions.model.monitor.statistics.factorizations));
            self.progress.report(functions, &self.current, &self.search.trial, arrival)?;
            let is_stuck = self.elastic.is_stuck(&self.current, functions.monitor().options.tolerance);
            if quality.is_optimal || (is_stuck && !quality.is_feasible()) {
                if !self.leave_saddle(functions, quality.is_optimal)? {
                    return Ok(if quality.is_optimal { Status::Optimal } else { Status::LocallyInfeasible });
                }
                arrival = Arrival { phase: Phase::Interior, length: 1.0, ..arrival };
                continue;
            }
            if let Some(status) = self.policy.verdict(&self.current, quality) {
                return Ok(status);
            }
            if self.policy.tries_face(&self.current, quality, &mut self.face.step.face) {
                self.face.keep(&self.current);
                if self.follow_face(functions, Effort { faces: FACE_TRIES as usize, ..Effort::BRIEF }, false)? {
                    return Ok(Status::Optimal);
                }
                self.face.go_back(&mut self.current);
                self.newton.kkt().forget_factor();
            }
            functions.monitor().before_step()?;
            arrival = self.step(functions)?;
        }
    }

    fn begin(&mut self, functions: &mut Functions<'_>, plan: Plan) -> Result<Arrival, Halt> {
        let current = &mut self.current;
        current.set_weight(current.usual_weight);
        current.delta = 0.0;
        enter_interior(current);
        self.newton.restart();
        (self.barrier, self.policy) = (Barrier::new(FIRST_MU, plan != Plan::Adaptive), Policy::new(plan));
        self.filter.restart(current.violation(&current.misses), current.misses.len());
        if plan == Plan::Elastic {
            self.elastic.enter(current, FIRST_MU, false);
        } else {
            self.newton.estimate_multipliers(current, &mut self.hessian.matrix, functions.monitor())?;
        }
        Ok(Arrival { mu: FIRST_MU, ..Arrival::default() })
    }

    /// Takes one step in the present mode, and changes the mode if that is due.
    fn step(&mut self, functions: &mut Functions<'_>) -> Result<Arrival, Halt> {
        if self.current.delta == 0.0 {
            if let Some(taken) = self.newton_step(functions)? {
                let arrival = self.arrival(Phase::Interior, taken.length, self.barrier.mu);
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
        self.elastic.observe(&mut self.current, taken, self.progress.quality.is_feasible());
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
        let mut to_boundary = loop {
            newton.factor(current, hessian, functions.monitor())?;
            let to_boundary = barrier.direction(newton, current, hessian);
            if !(RAISE > 0.0
                && is_unstable(current)
                && !is_inconsistent(current)
                && newton.kkt().raise_regularization())
            {
                break to_boundary;
            }
            //D crate::dbg(format_args!("   raised: {:?}", current.interior.unrefined));
        };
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
        let taken = search.along(&mut line, to_boundary, filter, false)?;
        if NEWTON_DAMPING > 0.0
            && let Some(taken) = taken
        {
            newton.damping = if taken.length < NEWTON_DAMPING * taken.longest && taken.slope < 0.0 {
                max(newton.shift * 2.0, -taken.slope / taken.squared_norm)
            } else if newton.damping > 1e-8 * newton.scale {
                0.1 * newton.damping
            } else {
                0.0
            };
        }
        Ok(taken)
    }

    fn elastic_step(&mut self, functions: &mut Functions<'_>) -> Result<Option<Taken>, Halt> {
        let Self { current, hessian, newton, search, elastic, .. } = self;
        hessian.update(functions, current, newton.kkt())?;
        let hessian = &hessian.matrix;
        newton.factor(current, hessian, functions.monitor())?;
        let to_boundary = newton.direction(current, hessian, elastic.mu);
        let mut line = Line { functions, current, newton, hessian, mu: elastic.mu };
        let taken = search.along(&mut line, to_boundary, elastic, false)?;
        newton.damping = match taken {
            // This much more curvature would have given the step that the search found.
            Some(taken) if taken.length < 0.5 * taken.longest && taken.slope < 0.0 => {
                newton.shift - taken.slope / taken.squared_norm * min(taken.longest / taken.length - 1.0, 1e6)
            }
            Some(_) => RELAXATION * newton.damping,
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
        self.elastic.enter(&mut self.current, self.barrier.mu, true);
    }

    /// Goes back to the Newton mode.
    fn tighten(&mut self) {
        let current = &mut self.current;
        let mut mu = self.elastic.mu;
        if current.weight == 0.0 {
            mu = max(self.barrier.mu, min(FIRST_MU, norm_inf(&current.misses)));
            current.interior.y.fill(0.0);
            current.set_duals(|side| min(mu / side.slack, 1e3));
        }
        current.set_weight(current.usual_weight);
        current.set_delta(0.0);
        current.settle(mu);
        self.filter.clear();
        self.newton.damping = 0.0;
        self.barrier = Barrier::new(mu, self.policy.plan != Plan::Adaptive);
    }

    /// At a stationary point of the Lagrangian or of the violation, follows any negative curvature.
    fn leave_saddle(&mut self, functions: &mut Functions<'_>, is_optimal: bool) -> Result<bool, Halt> {
        let Self { current, hessian, newton, search, .. } = self;
        if is_optimal && current.is_level() {
            current.set_weight(current.usual_weight);
            current.interior.y.fill(0.0);
        } else if self.policy.has_shown_convex(newton) {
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
        let mu = if current.delta > 0.0 { self.elastic.mu } else { self.barrier.mu };
        if !leave_saddle(&mut Line { functions, current, newton, hessian, mu }, search)? {
            return Ok(false);
        }
        functions.monitor().before_step()?;
        functions.monitor().statistics.negative_curvature_steps += 1;
        self.elastic.promise = f64::INFINITY;
        self.filter.clear();
        Ok(true)
    }

    /// Takes face steps while they converge, and returns whether they reached a minimiser.
    pub fn follow_face(&mut self, functions: &mut Functions<'_>, effort: Effort, is_warm: bool) -> Result<bool, Halt> {
        let Self { current, hessian, newton, search, face, progress, .. } = self;
        let (mut quality, mut steps) = (progress.quality, 0);
        while !quality.is_optimal {
            functions.monitor().before_step()?;
            hessian.update(functions, current, newton.kkt())?;
            if !face.advance(functions, current, newton, &hessian.matrix, &mut search.trial, effort)? {
                return Ok(false);
            }
            let before = std::mem::replace(&mut quality, progress.assess(functions, current));
            //D crate::dbg(format_args!("     face     f {:15.8e} viol {:7.1e} err {:7.1e}", quality.f, quality.violation, quality.error));
            // A warm start is near the last problem's solution, so its first step may go further than its error says.
            if !(quality.is_optimal || quality.distance() <= FACE_GAIN * before.distance() || (is_warm && steps == 0)) {
                return Ok(false);
            }
            steps += 1;
            let arrival = Arrival { phase: Phase::Newton, length: 1.0, trials: 1, ..Arrival::default() };
            progress.report(functions, current, &search.trial, arrival)?;
        }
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
        Ok((steps > 0 && !holds_weak) || face.is_convex(functions, current, newton, &hessian.matrix, is_weak)?)
    }
}
