//! The Newton-type polyhedral active set method: its loop, and `paper` as printed.
//!
//! The policy chooses a kind of step, that step proposes a line, and the line search moves along it.

mod backoff;
mod budget;
mod context;
mod current;
mod eigenvector;
mod line_search;
mod paper;
mod parameters;
mod pause;
mod pcg_budget;
mod policy;
mod progress;
mod ray;
mod rescale;
mod reuse;
mod second_order;
mod sharpest;
mod singularity;
pub mod start;
mod steps;
#[cfg(test)]
mod tests;
mod verdict;

pub(crate) use context::Context;
pub(crate) use line_search::{Line, Taken, place};
pub(crate) use second_order::is_vertex;
pub(crate) use verdict::Examiner;

use crate::Status;
use crate::answer::Answer;
use crate::kkt::State;
use crate::linalg::vector::{norm_inf, refill};
use crate::model::Model;
use crate::options::Algorithm;
use crate::presolve::Kept;
use crate::problem::{Function, Polyhedron};
use crate::recycle::recycles;
use crate::status::Halt;
use crate::termination::Verdict;
use pause::Pause;
use pcg_budget::PcgBudget;
use policy::Policy;
use progress::Progress;
use rescale::{Occasion, Rescaler, Scaling};
use second_order::SecondOrder;
use sharpest::Sharpest;
use steps::{Kind, Offer, Steps, coordinate, jump};

/// The state of a solve, and the memory that the next one reuses.
#[derive(Default)]
pub(crate) struct ActiveSet {
    pub cx: Context,
    policy: Policy,
    steps: Steps,
    second_order: SecondOrder,
    rescaler: Rescaler,
    sharpest: Sharpest,
    /// Whether the working set came from an earlier solve or from the caller.
    is_warm: bool,
    /// How often this run has gone back to a lower point.
    returns: u32,
}

recycles!(ActiveSet, keeping [cx, steps, second_order, sharpest], resetting [policy, rescaler, is_warm, returns]);

/// What a solve may take over from the one before.
#[derive(Clone, Copy)]
pub(crate) struct Warmth {
    pub kept: Kept,
    /// The last solve left a face and multipliers worth starting from.
    pub has_face: bool,
}

enum Next {
    Optimal,
    GoOn,
    Rescale(Box<Scaling>),
}

impl ActiveSet {
    /// One run from the current point. `Ok` means that it ended at a certified minimiser.
    pub fn run(&mut self, model: &mut Model<'_>, typical_sizes: &[f64]) -> Result<(), Halt> {
        self.cx.progress = Progress::new(model.monitor.options.tolerance);
        self.cx.search.reset(model.polyhedron);
        (self.cx.budget, self.cx.examiner.pole, self.cx.has_sought_ray) = Default::default();
        self.cx.pcg_budget = PcgBudget::new(&self.cx.hessian, &mut self.cx.qp.kkt, model);
        let result = match model.monitor.options.algorithm {
            Algorithm::Tuned => self.run_tuned(model, typical_sizes),
            Algorithm::Paper => paper::run(&mut self.cx, &mut self.second_order, model, self.is_warm),
        };
        if result.is_err_and(|halt| halt != Status::Unbounded.into()) {
            self.cx.current.return_to_best(model.polyhedron);
        }
        result
    }

    fn run_tuned(&mut self, model: &mut Model<'_>, typical_sizes: &[f64]) -> Result<(), Halt> {
        self.steps.reset();
        self.cx.lbfgs.clear();
        self.sharpest.reset(model.polyhedron);
        (self.rescaler, self.returns) = Default::default();
        self.policy = Policy::new(&mut self.cx, model, self.is_warm);
        start::guess_working_set(&mut self.cx, model, self.is_warm);
        if let Function::Quadratic(quadratic) = model.function {
            // Its terms cancel at a minimiser, and leave their rounding behind.
            self.cx.progress.note_value(quadratic.constant);
        }
        let scaling = match rescale::from_typical_sizes(typical_sizes, &self.cx, model) {
            None if model.is_quadratic() => self.rescaler.review(&self.policy, &mut self.cx, model)?,
            given => given,
        };
        match scaling {
            Some(scaling) => self.rescaled(model, &scaling, Self::start_and_iterate),
            None => self.start_and_iterate(model),
        }
    }

    fn start_and_iterate(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        let Self { cx, policy, steps, .. } = self;
        if !start::approach(cx, model, self.is_warm, policy.is_newton())? && policy.suits_barrier(cx, model) {
            let proposal = steps.propose(Kind::Barrier, cx, model)?;
            policy.observe_proposal(Kind::Barrier, &proposal, cx, model)?;
            if cx.current.point.has_gradient {
                return self.iterate(model, Some(proposal.offer));
            }
        }
        start::at_projection(cx, model)?;
        self.iterate(model, None)
    }

    /// Steps and judges in turn, from an `offer` that the start may already have made.
    fn iterate(&mut self, model: &mut Model<'_>, offer: Option<Offer>) -> Result<(), Halt> {
        let mut pause = matches!(offer, Some(Offer::Converged)).then_some(Pause::Converged);
        if let Some(Offer::Line(line)) = offer {
            self.policy.leaves_interior();
            self.take(model, &line, 0)?;
        }
        loop {
            let next = match pause.take() {
                Some(pause) => self.judge(model, pause)?,
                None => self.descend(model)?,
            };
            match next {
                Next::Optimal => return Ok(()),
                Next::GoOn => {}
                Next::Rescale(scaling) => {
                    return self.rescaled(model, &scaling, |method, model| method.iterate(model, None));
                }
            }
        }
    }

    /// Steps until there is reason to pause, and judges the point reached.
    fn descend(&mut self, model: &mut Model<'_>) -> Result<Next, Halt> {
        const MOST_FAILURES: u32 = 3;
        let mut failures = 0;
        let pause = loop {
            if let Some(pause) = pause::before_proposal(&mut self.cx, &self.policy, model) {
                break pause;
            }
            if self.cx.progress.has_crawled() {
                singularity::end_if_in_pole(&mut self.cx, model)?;
            }
            if self.policy.regrets_leap() {
                self.return_to_lower_point(model)?;
            }
            if self.policy.suspects_tail(&self.cx, model) && matches!(self.propose(Kind::Outward, model)?, Offer::Moved)
            {
                continue;
            }
            if self.policy.suspects_drift(&self.cx, model) {
                self.propose(Kind::OntoRows, model)?;
            }
            if self.policy.review_pole(&mut self.cx, model)? {
                self.propose(Kind::OffPole, model)?;
                continue;
            }
            if let Some(scaling) = self.rescaler.review(&self.policy, &mut self.cx, model)? {
                return Ok(Next::Rescale(scaling));
            }
            let kind = self.policy.choose(&mut self.cx, model)?;
            let has_moved = match self.propose(kind, model)? {
                Offer::Line(line) => {
                    // One step from the interior lands on the face, where complementarity is exact.
                    if !self.policy.leaves_interior()
                        && let Some(pause) = pause::before_step(&mut self.cx, &self.policy, model, &line)
                    {
                        break pause;
                    }
                    self.take(model, &line, failures)?
                }
                Offer::Moved => true,
                Offer::Converged => break Pause::Converged,
                Offer::Nothing => false,
            };
            failures = if has_moved { 0 } else { failures + 1 };
            if failures > MOST_FAILURES {
                break Pause::Stalled;
            }
        };
        self.judge(model, pause)
    }

    /// Asks a step of `kind`, and then those that the policy names in its place, until one has something to offer.
    fn propose(&mut self, mut kind: Kind, model: &mut Model<'_>) -> Result<Offer, Halt> {
        let Self { cx, policy, steps, .. } = self;
        loop {
            let proposal = steps.propose(kind, cx, model)?;
            match policy.observe_proposal(kind, &proposal, cx, model)? {
                Some(next) => kind = next,
                None => return Ok(proposal.offer),
            }
        }
    }

    /// Searches along `line`, after so many `failures` in a row.
    fn take(&mut self, model: &mut Model<'_>, line: &Line, failures: u32) -> Result<bool, Halt> {
        model.monitor.before_step()?;
        let Self { cx, policy, steps, .. } = self;
        let error_before = cx.current.errors.scaled_kkt;
        let line = &policy.adapt(line, cx, model);
        let Some(taken) = cx.advance(model, line)? else {
            cx.search.expect_noise();
            cx.pcg_budget.give_up();
            cx.hessian.expire_beyond(0.0);
            steps.observe_failure(failures + 1, cx);
            policy.observe_failure(line.phase, failures + 1);
            return Ok(false);
        };
        if policy.is_newton() {
            reuse::after_step(cx, model, line, taken.length, error_before);
        } else {
            reuse::after_first_order_step(cx, model);
        }
        if cx.progress.idle() > 0 {
            self.sharpest.offer_previous(&cx.current, error_before, cx.noise(model));
        }
        steps.observe_step(line, &taken);
        policy.observe_step(&taken, cx, model);
        Ok(true)
    }

    fn judge(&mut self, model: &mut Model<'_>, pause: Pause) -> Result<Next, Halt> {
        /// With a wrong gradient, every search leaves a lower point behind.
        const MOST_RETURNS: u32 = 3;
        let is_aloft = self.policy.is_aloft();
        if (is_aloft || self.returns < MOST_RETURNS) && self.return_to_lower_point(model)? {
            self.returns += u32::from(!is_aloft);
            return Ok(Next::GoOn);
        }
        if !model.has_gradient() && model.review_differences(&mut self.cx.current.point, pause != Pause::Converged)? {
            self.cx.current.arrive(model.polyhedron);
            self.cx.progress.restart_records();
            self.policy.observe_jump();
            return Ok(Next::GoOn);
        }
        let has_gone_back = matches!(pause, Pause::Stalled | Pause::Rounding) && {
            let noise = self.cx.noise(model);
            self.sharpest.restore(&mut self.cx.current, model.polyhedron, noise)
        };
        if has_gone_back || pause == Pause::Stalled {
            self.policy.observe_jump();
        }
        if pause != Pause::Converged && !model.has_gradient() && coordinate::relax(&mut self.cx, model)? {
            self.policy.observe_jump();
        }
        if pause == Pause::Converged {
            self.cx.take_back_pairs(model);
        }
        let verdict = self.cx.examine(model)?;
        if pause == Pause::Rounding && !(verdict.is_optimal() && verdict.error == 0.0) {
            return Ok(Next::GoOn);
        }
        // The steps go on from a point that passes, too, if it may improve: short of the aim, an error that is more than
        // rounding may hide a long valley, and one large entry of g may have made the aim too easy.
        if !verdict.is_optimal()
            || (pause != Pause::Converged && verdict.error > 0.0)
            || (pause == Pause::Converged && !model.is_quadratic() && verdict.plain_error > self.cx.progress.tolerance)
            || (pause == Pause::Slow
                && self.policy.is_newton()
                && self.cx.current.errors.kkt > self.cx.progress.required(&self.cx.current))
        {
            self.cx.progress.observe_refusal(&self.cx.current, verdict.error);
            match self.find_remedy(model, pause)? {
                Some(next) => return Ok(next),
                None if verdict.is_optimal() => {}
                None if model.monitor.statistics.iterations == 0 && self.cx.search.has_met_undefined() => {
                    return Err(Status::EvaluationError.into());
                }
                None if self.cx.examine_best(model)?.is_optimal() => {}
                None => {
                    singularity::end_if_in_pole(&mut self.cx, model)?;
                    ray::seek(&mut self.cx, model)?;
                    return Err(Status::Stalled.into());
                }
            }
        }
        let Self { cx, policy, steps, second_order, .. } = self;
        if second_order::is_strict_vertex(cx, model) {
            return Ok(Next::Optimal);
        }
        if let Some(taken) = second_order.escape_saddle(cx, model, policy.direction())? {
            policy.observe_step(&taken, cx, model);
        } else if jump::off_flat(cx, model)? || steps.vertex_search.leave_minimiser(cx, model)? {
            policy.observe_jump();
        } else {
            return Ok(Next::Optimal);
        }
        Ok(Next::GoOn)
    }

    fn return_to_lower_point(&mut self, model: &mut Model<'_>) -> Result<bool, Halt> {
        let has_returned = self.cx.return_to_lower_point(model)?;
        self.policy.observe_return(has_returned);
        Ok(has_returned)
    }

    /// Looks for what held the steps up. `None` if they have stalled, and nothing did.
    fn find_remedy(&mut self, model: &mut Model<'_>, pause: Pause) -> Result<Option<Next>, Halt> {
        let Self { cx, policy, rescaler, .. } = self;
        let needs_only_steps = pause == Pause::Converged && cx.progress.is_converging_fast();
        if jump::to_zero(cx, model)? {
            policy.observe_jump();
        } else if !needs_only_steps && let Some(scaling) = rescaler.propose(Occasion::Refused, policy, cx, model)? {
            return Ok(Some(Next::Rescale(scaling)));
        } else if pause == Pause::Stalled {
            if !policy.observe_stall(cx, model)? {
                return Ok(None);
            }
            cx.progress.restart_records();
        }
        Ok(Some(Next::GoOn))
    }

    /// Goes on with `task` in another `scaling`, and brings the result back.
    fn rescaled(
        &mut self,
        model: &mut Model<'_>,
        scaling: &Scaling,
        task: impl FnOnce(&mut Self, &mut Model<'_>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let outer = model.polyhedron;
        let result = model.posed_as(&scaling.presolved, |model| {
            rescale::convert(&mut self.cx, outer, model);
            self.cx.progress.rescale(scaling.small_gradient);
            self.steps.observe_rescaling();
            self.sharpest.reset(model.polyhedron);
            self.policy.observe_jump();
            task(self, model)
        });
        rescale::convert(&mut self.cx, &scaling.presolved.polyhedron, model);
        result
    }

    /// Sizes the state, and places the caller's start `x`.
    pub fn prepare(&mut self, model: &mut Model<'_>, x: &[f64], warmth: Warmth) {
        let (cx, polyhedron) = (&mut self.cx, model.polyhedron);
        self.is_warm = warmth.kept != Kept::Nothing && warmth.has_face;
        cx.qp.prepare(polyhedron, warmth.kept != Kept::Nothing);
        if warmth.kept == Kept::Pattern {
            cx.qp.kkt.values_changed();
        }
        cx.hessian.prepare(model, warmth.kept == Kept::Matrix, &mut cx.qp.kkt);
        cx.current.prepare(polyhedron, self.is_warm);
        cx.progress = Progress::new(model.monitor.options.tolerance);
        cx.examiner.forget_verdict();
        if !cx.lends_pairs(model) {
            cx.set_memory_aside(model);
        }
        cx.step.resize(polyhedron.n + polyhedron.m);
        model.presolved.scale_point(x, &mut cx.current.point.x[..polyhedron.n]);
    }

    /// Drops the last run's multipliers and working set, for a run from elsewhere.
    pub fn forget_run(&mut self, polyhedron: &Polyhedron) {
        self.cx.current.prepare(polyhedron, false);
        self.is_warm = false;
    }

    /// Starts from the caller's multipliers: the constraints that have one make the first working set.
    pub fn adopt_multipliers(&mut self, model: &Model<'_>, y: Option<&[f64]>, z: Option<&[f64]>) {
        /// An interior-point solver leaves multipliers of up to this relative size on inactive constraints.
        const NEGLIGIBLE: f64 = 1e-7;
        let (Context { current, step, .. }, polyhedron, n) = (&mut self.cx, model.polyhedron, model.polyhedron.n);
        if y.is_none() || z.is_none() {
            let mut x = current.point.x.clone();
            polyhedron.clip(&mut x);
            crate::kkt::find_face(polyhedron, &x, &mut step.face);
        }
        let negligible = NEGLIGIBLE * [y, z].into_iter().flatten().map(norm_inf).fold(0.0, f64::max);
        refill(&mut current.w, n + polyhedron.m, 0.0);
        for (first, given) in [(0, z.unwrap_or(&[])), (n, y.unwrap_or(&[]))] {
            for (state, &w) in step.face[first..].iter_mut().zip(given) {
                *state = State::of(false, w < -negligible, w > negligible);
            }
            current.w[first..][..given.len()].copy_from_slice(given);
        }
        current.w.iter_mut().zip(&polyhedron.units).for_each(|(w, unit)| *w /= unit);
        self.is_warm = true;
    }

    /// Fills `answer` and the statistics, and returns the status. Without a `halt`, that is the stopping test's.
    pub fn conclude(&mut self, model: &mut Model<'_>, halt: Option<Status>, answer: &mut Answer) -> Status {
        let (cx, n) = (&mut self.cx, model.polyhedron.n);
        let point = &mut cx.current.point;
        let verdict = cx.examiner.verdict_on(point).filter(|_| halt.is_none_or(|status| status == Status::Stalled));
        match verdict {
            Some(_) if halt.is_none() => cx.examiner.hand_over(point, answer),
            _ => answer.restore_point(model, point),
        }
        let violation = answer.violation(model.original);
        // Only a quadratic is ever evaluated outside.
        let is_feasible = violation <= 1e-6 || !model.is_quadratic();
        let normwise = match halt {
            Some(_) if point.has_gradient && is_feasible => {
                answer.restore_derivatives(model, point, &cx.current.w[n..], 1.0)
            }
            _ => f64::NAN,
        };
        // In a pole no multiplier balances the slope, and a small error would pass for nearly optimal.
        let error = if cx.examiner.pole.is_some() { 1.0 } else { verdict.map_or(normwise, |verdict| verdict.error) };
        if halt == Some(Status::Infeasible) {
            answer.restore_certificate(model, &cx.step.solution[n..]);
        }
        let statistics = &mut model.monitor.statistics;
        (statistics.objective, statistics.error) =
            (if halt == Some(Status::Infeasible) { f64::NAN } else { point.f }, error);
        statistics.violation = violation;
        halt.or(verdict.map(Verdict::status)).unwrap_or(Status::Stalled)
    }
}
