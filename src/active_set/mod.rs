//! The Newton-type polyhedral active set method: its loop, and `paper` as printed.
//!
//! The policy chooses a kind of step, that step proposes a line, and the line search moves along it.

mod backoff;
mod context;
mod current;
mod eigenvector;
mod line_search;
mod paper;
mod parameters;
mod policy;
mod rescale;
mod reuse;
mod second_order;
pub mod start;
mod steps;
mod stopping;
mod verdict;

pub(crate) use context::Context;
pub(crate) use line_search::{Line, Taken, place};
pub(crate) use second_order::is_vertex;

use crate::Status;
use crate::answer::Answer;
use crate::kkt::State;
use crate::linalg::vector::{norm_inf, refill};
use crate::model::Model;
use crate::options::Algorithm;
use crate::presolve::{Kept, Presolved};
use crate::problem::{Function, Polyhedron};
use crate::recycle::recycles;
use crate::status::Halt;
use parameters::NEGLIGIBLE_DRIFT;
use policy::Policy;
use rescale::{Occasion, Rescaler};
use second_order::SecondOrder;
use steps::{Kind, Offer, Steps};
use stopping::Stopping;

/// The state of a solve, and the memory that the next one reuses.
#[derive(Default)]
pub(crate) struct ActiveSet {
    pub cx: Context,
    policy: Policy,
    steps: Steps,
    second_order: SecondOrder,
    rescaler: Rescaler,
    /// Whether the working set came from an earlier solve or from the caller.
    is_warm: bool,
    /// If the last verdict left its point in the context's answer, that point's stamp and error.
    restored: Option<(u64, f64)>,
}

recycles!(ActiveSet, keeping [cx, steps, second_order], resetting [policy, rescaler, is_warm, restored]);

/// What a solve may take over from the one before.
#[derive(Clone, Copy)]
pub(crate) struct Warmth {
    pub kept: Kept,
    /// The last solve left a face and multipliers worth starting from.
    pub has_face: bool,
}

/// Why the steps stopped.
enum Pause {
    Converged,
    Stalled,
    Rescale(Box<Presolved>),
}

enum Verdict {
    Optimal,
    GoOn,
    /// Go on in this scaling.
    Rescale(Box<Presolved>),
}

impl ActiveSet {
    /// One run from the current point. `Ok` means that it ended at a certified minimiser.
    pub fn run(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        self.cx.stopping = Stopping::new(model.monitor.options.tolerance);
        self.cx.search.reset(model.polyhedron);
        self.cx.hessian.is_too_heavy = false;
        let result = match model.monitor.options.algorithm {
            Algorithm::Tuned => self.run_tuned(model),
            Algorithm::Paper => paper::run(&mut self.cx, &mut self.second_order, model, self.is_warm),
        };
        if result.is_err_and(|halt| halt != Status::Unbounded.into()) {
            self.cx.current.return_to_best(model.polyhedron);
        }
        result
    }

    fn run_tuned(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        self.steps.reset();
        self.rescaler = Rescaler::default();
        self.policy = Policy::new(&mut self.cx, model, self.is_warm);
        start::guess_working_set(&mut self.cx, model, self.is_warm);
        if let Function::Quadratic(quadratic) = model.function {
            // Its terms cancel at a minimiser, and leave their rounding behind.
            self.cx.stopping.note_sizes(quadratic.constant, norm_inf(&quadratic.c));
            if let Some(presolved) = self.rescaler.review(&self.policy, &mut self.cx, model)? {
                return self.rescaled(model, &presolved, Self::start_and_iterate);
            }
        }
        self.start_and_iterate(model)
    }

    fn start_and_iterate(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        let Self { cx, policy, steps, .. } = self;
        if !start::approach(cx, model, self.is_warm, policy.is_newton())? && policy.suits_barrier(cx, model) {
            let proposal = steps.propose(Kind::Barrier, cx, model)?;
            policy.observe_proposal(Kind::Barrier, &proposal, cx, model)?;
            if cx.current.point.has_gradient {
                return self.iterate(model, matches!(proposal.offer, Offer::Converged));
            }
        }
        start::at_projection(cx, model)?;
        self.iterate(model, false)
    }

    fn iterate(&mut self, model: &mut Model<'_>, mut is_converged: bool) -> Result<(), Halt> {
        loop {
            let pause = if std::mem::take(&mut is_converged) { Pause::Converged } else { self.descend(model)? };
            match self.judge(model, pause)? {
                Verdict::Optimal => return Ok(()),
                Verdict::GoOn => {}
                Verdict::Rescale(presolved) => {
                    return self.rescaled(model, &presolved, |method, model| method.iterate(model, false));
                }
            }
        }
    }

    /// Steps while E > ε_E, and while there is progress.
    fn descend(&mut self, model: &mut Model<'_>) -> Result<Pause, Halt> {
        const MOST_FAILURES: u32 = 3;
        let (mut failures, mut estimates) = (0, 0);
        loop {
            if verdict::is_exactly_stationary(&self.cx, &self.policy, model) {
                return Ok(Pause::Converged);
            }
            if let Some(presolved) = self.rescaler.review(&self.policy, &mut self.cx, model)? {
                return Ok(Pause::Rescale(Box::new(presolved)));
            }
            let line = match self.propose(model)? {
                Offer::Line(line) => line,
                Offer::Moved => continue,
                Offer::Converged => return Ok(Pause::Converged),
                Offer::Nothing if failures >= MOST_FAILURES => return Ok(Pause::Stalled),
                Offer::Nothing => {
                    failures += 1;
                    continue;
                }
            };
            let Self { cx, policy, .. } = self;
            // One step from the interior lands on the face, where complementarity is exact.
            if !policy.leaves_interior() && verdict::is_finished(cx, policy, model, &line) {
                // A step of no length can still bring better multipliers, as each estimate refines the last.
                estimates += 1;
                if estimates > 2 || !verdict::has_rough_multipliers(cx, model) {
                    return Ok(Pause::Converged);
                }
                continue;
            }
            if verdict::is_idle(cx, policy, model) || failures > MOST_FAILURES {
                return Ok(Pause::Stalled);
            }
            model.monitor.before_step()?;
            failures = if self.take(model, &line)? { 0 } else { failures + 1 };
            if failures > 0 {
                self.recover(&line, failures);
            }
        }
    }

    /// Asks the kinds of step that the policy names in turn, until one has something to offer.
    fn propose(&mut self, model: &mut Model<'_>) -> Result<Offer, Halt> {
        let Self { cx, policy, steps, .. } = self;
        let mut kind = policy.choose(cx, model)?;
        loop {
            let proposal = steps.propose(kind, cx, model)?;
            match policy.observe_proposal(kind, &proposal, cx, model)? {
                Some(next) => kind = next,
                None => return Ok(proposal.offer),
            }
        }
    }

    fn take(&mut self, model: &mut Model<'_>, line: &Line) -> Result<bool, Halt> {
        let Self { cx, policy, steps, .. } = self;
        let error_before = cx.current.errors.scaled_kkt;
        let line = &Line { overshoot: policy.direction().overshoot(), ..*line };
        let Some(taken) = cx.advance(model, line)? else { return Ok(false) };
        if policy.is_newton() {
            reuse::after_step(cx, model, line, taken.length, error_before);
        }
        steps.observe_step(line, &taken);
        policy.observe_step(&taken, cx, model);
        Ok(true)
    }

    /// After a failed search, tries the other phase, and then allows for noise in f.
    fn recover(&mut self, line: &Line, failures: u32) {
        self.cx.search.expect_noise();
        self.cx.hessian.expire_beyond(0.0);
        self.steps.observe_failure(failures);
        self.policy.observe_failure(line.phase, failures);
    }

    fn judge(&mut self, model: &mut Model<'_>, pause: Pause) -> Result<Verdict, Halt> {
        let Self { cx, policy, steps, second_order, rescaler, restored, .. } = self;
        *restored = None;
        let occasion = match pause {
            Pause::Converged => Occasion::Converged,
            Pause::Stalled => Occasion::Stalled,
            Pause::Rescale(presolved) => return Ok(Verdict::Rescale(presolved)),
        };
        if occasion == Occasion::Converged && second_order::is_strict_vertex(cx, model) {
            let fails = verdict::fails_on_callers_data(cx, model, restored);
            return Ok(if fails { Verdict::GoOn } else { Verdict::Optimal });
        }
        cx.hessian.expire_beyond(NEGLIGIBLE_DRIFT);
        if let Some(presolved) = rescaler.propose(occasion, policy, cx, model)? {
            return Ok(Verdict::Rescale(Box::new(presolved)));
        }
        if occasion == Occasion::Stalled {
            let floor = verdict::rounding_floor(cx, policy, model);
            if !cx.stopping.raise_floor(&cx.current, floor) {
                return Err(verdict::why_stalled(cx, model).into());
            }
        } else if verdict::fails_on_callers_data(cx, model, restored) {
            return Ok(Verdict::GoOn);
        }
        if let Some(taken) = second_order.escape_saddle(cx, model, policy.direction())? {
            policy.observe_step(&taken, cx, model);
        } else if steps.vertex_search.leave_minimiser(cx, model)? {
            policy.observe_jump();
        } else {
            return Ok(Verdict::Optimal);
        }
        Ok(Verdict::GoOn)
    }

    /// Goes on with `task` in the scaling of `presolved`, and brings the result back.
    fn rescaled(
        &mut self,
        model: &mut Model<'_>,
        presolved: &Presolved,
        task: impl FnOnce(&mut Self, &mut Model<'_>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let outer = model.polyhedron;
        let result = model.posed_as(presolved, |model| {
            self.convert(outer, model);
            task(self, model)
        });
        self.convert(&presolved.polyhedron, model);
        result
    }

    fn convert(&mut self, from: &Polyhedron, model: &Model<'_>) {
        rescale::convert(&mut self.cx, from, model);
        self.steps.forget_curvature();
        self.policy.observe_jump();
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
        cx.stopping = Stopping::new(model.monitor.options.tolerance);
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
        let given = (0..).zip(z.unwrap_or(&[])).chain((n..).zip(y.unwrap_or(&[])));
        refill(&mut current.w, n + polyhedron.m, 0.0);
        for (k, &w) in given {
            step.face[k] = State::of(false, w < -negligible, w > negligible);
            current.w[k] = w / polyhedron.unit(k);
        }
        self.is_warm = true;
    }

    /// Fills `answer` and the statistics. `OPTIMAL` stands only if it holds on the caller's own data.
    pub fn conclude(&mut self, model: &mut Model<'_>, status: Status, answer: &mut Answer) -> Status {
        let cx = &mut self.cx;
        let (point, n) = (&cx.current.point, model.polyhedron.n);
        let restored = self.restored.take().filter(|&(stamp, _)| status == Status::Optimal && stamp == point.stamp);
        match restored {
            Some(_) => std::mem::swap(answer, &mut cx.answer),
            None => answer.restore_point(model, point),
        }
        let violation = answer.violation(model.original);
        // Only a quadratic is ever evaluated outside.
        let is_feasible = violation <= 1e-6 || !model.is_quadratic();
        let error = match restored {
            _ if !point.has_gradient || !is_feasible => f64::NAN,
            Some((_, error)) => error,
            None => answer.restore_derivatives(model, point, &cx.current.w[n..], cx.stopping.floor),
        };
        if status == Status::Infeasible {
            answer.restore_certificate(model, &cx.step.solution[n..]);
        }
        let statistics = &mut model.monitor.statistics;
        (statistics.objective, statistics.error) =
            (if status == Status::Infeasible { f64::NAN } else { point.f }, error);
        statistics.violation = violation;
        let holds = error <= 1.001 * model.monitor.options.tolerance && violation <= 1e-6;
        if status == Status::Optimal && !holds { Status::Stalled } else { status }
    }
}
