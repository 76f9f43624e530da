//! The loop: Newton steps through the interior, elastic steps where those fail, and `ending` after each.

use super::barrier::Barrier;
use super::current::Current;
use super::elastic::Elastic;
use super::ending::Next;
use super::face::Face;
use super::filter::Filter;
use super::functions::Functions;
use super::hessian::Hessian;
use super::newton::{Newton, is_inconsistent};
use super::policy::{Plan, Policy};
use super::progress::{Arrival, Progress, Quality};
use super::search::{Line, Search, Taken, slope};
use super::start::enter_interior;
use super::verdict::Verdict;
use crate::linalg::vector::{max, min, norm_inf};
use crate::status::Halt;
use crate::{Phase, Status};

/// Below this error, a quasi-Newton matrix gives way to the true Hessian.
const SECANT_ERROR: f64 = 1e-5;
/// The damping falls by this factor after a full step.
const RELAXATION: f64 = 0.25;
/// Its limits, relative to the typical curvature: below the first it is dropped, and a failed search raises it to the second.
const LEAST_DAMPING: f64 = 1e-12;
const FIRST_DAMPING: f64 = 1e-4;
/// After the violation alone was minimised, μ restarts at the largest miss, up to this. No multiplier exceeds the second.
const MOST_RESUMED_MU: f64 = 0.1;
const MOST_RESUMED_DUAL: f64 = 1e3;

#[derive(Default)]
pub struct Method {
    pub current: Current,
    pub hessian: Hessian,
    pub newton: Newton,
    pub search: Search,
    pub face: Face,
    pub progress: Progress,
    pub barrier: Barrier,
    pub filter: Filter,
    pub elastic: Elastic,
    pub policy: Policy,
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
            self.progress.report(functions, &self.current, &self.search.trial, arrival)?;
            arrival = match self.examine(functions, quality)? {
                Next::End(status) => return Ok(status),
                Next::Escaped => Arrival { phase: Phase::Interior, length: 1.0, ..arrival },
                Next::Step => {
                    functions.monitor().before_step()?;
                    self.step(functions)?
                }
            };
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
        let mu = enter_interior(current, plan.margin(functions.monitor().options.start_margin), plan.first_mu());
        self.newton.restart();
        (self.barrier, self.policy) = (Barrier::new(mu), Policy::new(plan));
        self.filter.restart(current.violation(&current.misses), current.misses.len(), plan.free_steps());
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
                if self.policy.plan != Plan::Close {
                    self.barrier.note_step(taken.longest);
                }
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
            None => max(100.0 * newton.shift, FIRST_DAMPING * newton.scale),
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
            mu = max(self.barrier.mu, min(MOST_RESUMED_MU, norm_inf(&current.misses)));
            current.interior.y.fill(0.0);
            current.set_duals(|side| min(mu / side.slack, MOST_RESUMED_DUAL));
        }
        current.set_weight(current.usual_weight);
        current.set_delta(0.0);
        current.settle(mu);
        self.filter.clear();
        self.newton.damping = 0.0;
        self.barrier = Barrier::new(mu);
    }
}
