//! Problems with nonlinear rows: a primal-dual interior method on the matrix
//!
//! ```text
//! [ H + Σ + shift   J'         A' ]     H = σ∇²f + Σ wᵢ∇²cᵢ
//! [ J               −(S + δ)   0  ]     S = slack / dual, 0 on equations
//! [ A               0          −S ]
//! ```
//!
//! The iterates stay inside the bounds and on the linear rows. `method` has the loop.

mod barrier;
mod check;
mod current;
mod curvature;
mod differences;
mod elastic;
mod ending;
mod face;
mod filter;
mod functions;
mod hessian;
mod method;
mod newton;
mod policy;
mod polish;
mod progress;
mod ray;
mod scaling;
mod search;
mod start;
mod verdict;

pub use check::check_derivatives;
pub use functions::Functions;
pub use progress::Rows;

use crate::answer::Answer;
use crate::kkt::State;
use crate::linalg::vector::{axpy, dot, max, norm_inf, refill};
use crate::qp::Effort;
use crate::status::Halt;
use crate::{Phase, Problem, Statistics, Status};
use ending::Finish;
use method::Method;
use policy::Plan;
use progress::{Arrival, Candidate, Quality, relative_violation, restore};
use scaling::Scaling;
use start::Start;

/// Multipliers to start from, in the caller's units: z, y and w.
pub type Guess = [Option<Vec<f64>>; 3];

/// The memory of solves with nonlinear rows, and what they keep for a warm start.
#[derive(Default)]
pub struct Nonlinear {
    pub scaling: Scaling,
    start: Start,
    method: Method,
    pub rows: Rows,
    /// What the solve reached before it began again in other units.
    earlier: Option<Failure>,
}

struct Failure {
    status: Status,
    quality: Quality,
    answer: Answer,
    rows: Rows,
    statistics: Statistics,
}

impl Nonlinear {
    /// Chooses the first units of a solve from `x`.
    pub fn begin(&mut self, problem: &Problem<'_>, x: &[f64], guess: &Guess) {
        self.scaling.begin(problem, x, guess.iter().any(Option::is_some));
        self.earlier = None;
    }

    /// Minimises from `x`, and leaves the result in `answer`, in `rows` and in the statistics. `None` if it found
    /// better units, in which to begin again.
    pub fn solve(
        &mut self,
        functions: &mut Functions<'_>,
        x: &[f64],
        guess: &Guess,
        same_pattern: bool,
        answer: &mut Answer,
    ) -> Result<Option<Status>, Halt> {
        self.start.prepare(functions.model.polyhedron, same_pattern);
        let Method { current, search, progress, .. } = &mut self.method;
        functions.resize(&mut current.point);
        functions.resize(&mut search.trial);
        functions.model.presolved.scale_point(x, &mut current.point.at.x[..x.len()]);
        (progress.best.quality, search.has_met_undefined) = (None, false);
        let status = match self.minimise(functions, x, guess) {
            Ok(Some(status)) | Err(Halt::Ended(status)) => status,
            Ok(None) => return Ok(None),
            Err(halt) => return Err(halt),
        };
        self.conclude(functions, status, answer);
        let Candidate { point, quality, .. } = &self.method.progress.best;
        let (has_failed, statistics) =
            (matches!(status, Status::Stalled | Status::LocallyInfeasible), functions.monitor().statistics);
        if let Some(quality) = *quality
            && has_failed
            && self.scaling.review_failure(functions, point)
        {
            let rows = std::mem::take(&mut self.rows);
            self.earlier = Some(Failure { status, quality, answer: answer.clone(), rows, statistics });
            return Ok(None);
        }
        let is_improved = |earlier: &Failure| {
            status == Status::Optimal
                || status == Status::Unbounded
                || quality.is_some_and(|quality| quality.is_feasible() && quality.beats(earlier.quality))
        };
        let Some(earlier) = self.earlier.take().filter(|earlier| !is_improved(earlier)) else {
            return Ok(Some(status));
        };
        let Statistics { objective, error, violation, .. } = earlier.statistics;
        functions.monitor().statistics = Statistics { objective, error, violation, ..statistics };
        (*answer, self.rows) = (earlier.answer, earlier.rows);
        Ok(Some(if has_failed || status == Status::EvaluationError { earlier.status } else { status }))
    }

    /// After [`Status::Unbounded`], the last direction, in the method's units.
    pub fn ray(&self) -> &[f64] {
        &self.method.current.interior.step
    }

    fn minimise(&mut self, functions: &mut Functions<'_>, x: &[f64], guess: &Guess) -> Result<Option<Status>, Halt> {
        let mut is_prepared = false;
        if guess.iter().any(Option::is_some) {
            is_prepared = self.start.reach_projection(functions, &mut self.method.current.point)?;
            if is_prepared {
                self.prepare(functions);
                if self.start_warm(functions, guess)? {
                    return Ok(Some(Status::Optimal));
                }
            }
        }
        let point = &mut self.method.current.point;
        if !is_prepared
            && self.scaling.has_tiny_entry(functions.model.polyhedron, x)
            && self.start.reach_projection(functions, point)?
            && self.scaling.review_start(functions, point, x)
        {
            return Ok(None);
        }
        let mut verdict = Status::Stalled;
        for plan in [Plan::Adaptive, Plan::Close, Plan::Elastic, Plan::Undamped, Plan::Centred] {
            if plan == Plan::Close && !self.method.search.has_met_undefined {
                continue;
            }
            let current = &mut self.method.current;
            functions.model.presolved.scale_point(x, &mut current.point.at.x[..x.len()]);
            let margin = plan.margin(functions.monitor().options.start_margin);
            match self.start.reach_inside(functions, &mut current.point, margin) {
                Err(Halt::Ended(Status::EvaluationError | Status::Stalled)) if plan != Plan::Adaptive => continue,
                outcome => outcome?,
            }
            if std::mem::replace(&mut is_prepared, true) {
                current.linearise();
            } else if self.scaling.review_start(functions, &current.point, x) {
                return Ok(None);
            } else {
                self.prepare(functions);
            }
            let status = match self.method.run(functions, plan) {
                Err(Halt::Ended(Status::Stalled)) => Status::Stalled,
                outcome => outcome?,
            };
            let Some(best) = self.method.progress.best.quality else { return Ok(Some(status)) };
            match status {
                Status::Optimal if self.method.policy.has_lacked_multipliers() => {
                    return self.look_beyond(functions).map(Some);
                }
                Status::Optimal | Status::Unbounded => return Ok(Some(status)),
                // Another run would only come back to this point.
                _ if best.is_near => return Ok(Some(Status::Stalled)),
                Status::LocallyInfeasible if !best.is_feasible() => verdict = status,
                _ => verdict = Status::Stalled,
            }
        }
        Ok(Some(verdict))
    }

    /// Where a side only touches the rows, huge multipliers make a KKT point of one that f falls straight through. Runs
    /// again from a little way downhill, and keeps the lower of the two answers.
    fn look_beyond(&mut self, functions: &mut Functions<'_>) -> Result<Status, Halt> {
        /// How far, relative to the size of x.
        const DOWNHILL: f64 = 0.01;
        /// At a cusp, a violation within the tolerance buys some f. A real fall is this part of what the move promised.
        const REAL_FALL: f64 = 0.1;
        let Method { current, progress, .. } = &mut self.method;
        let (first, n) = (std::mem::take(&mut progress.best), functions.n());
        let (at, x) = (&first.point.at, &mut current.point.at.x);
        x.copy_from_slice(&at.x);
        let length = DOWNHILL * current.linearised.size(&at.x) / max(norm_inf(&at.g), f64::MIN_POSITIVE.sqrt());
        axpy(-length, &at.g, &mut x[..n]);
        let margin = Plan::Close.margin(functions.monitor().options.start_margin);
        let outcome = self.start.reach_inside(functions, &mut current.point, margin).and_then(|()| {
            self.method.current.linearise();
            self.method.run(functions, Plan::Close)
        });
        let best = &mut self.method.progress.best;
        if outcome != Ok(Status::Optimal)
            || best.quality.is_none_or(|second| second.f >= at.f - REAL_FALL * length * dot(&at.g, &at.g))
        {
            *best = first;
        }
        match outcome {
            Err(Halt::Ended(status)) if status != Status::Stopped => Ok(Status::Optimal),
            outcome => outcome.map(|_| Status::Optimal),
        }
    }

    /// Scales the problem at the first point, and keeps the ordering if the patterns are the last solve's.
    fn prepare(&mut self, functions: &mut Functions<'_>) {
        let Method { current, newton, hessian, face, .. } = &mut self.method;
        let is_same = current.scale(functions) && functions.monitor().options.warm_start;
        newton.qp_solver.prepare(&current.linearised, is_same);
        newton.kkt().values_changed();
        hessian.prepare(functions, newton.kkt());
        face.step.resize(current.point.at.x.len());
    }

    /// Takes face steps from the face that the multipliers name, and returns whether they reached a minimiser.
    fn start_warm(&mut self, functions: &mut Functions<'_>, guess: &Guess) -> Result<bool, Halt> {
        let Method { current, face, .. } = &mut self.method;
        let (linearised, x) = (&current.linearised, &current.point.at.x);
        let mut multipliers = vec![0.0; x.len()];
        for (given, first) in guess.iter().zip([0, linearised.n, current.first]) {
            for (k, w) in (first..).zip(given.iter().flatten()) {
                multipliers[k] = current.weight * w / linearised.units[k];
            }
        }
        let negligible = 1e-6 * max(norm_inf(&current.gradient), norm_inf(&multipliers));
        for (k, (state, w)) in face.step.face.iter_mut().zip(&mut multipliers).enumerate() {
            let (lower, upper) = (linearised.lower[k], linearised.upper[k]);
            *state =
                State::of(lower == upper, *w < -negligible && lower.is_finite(), *w > negligible && upper.is_finite());
            *w = if *state == State::Free { 0.0 } else { *w };
        }
        let y = multipliers.split_off(linearised.n);
        current.start_interior(&[]);
        current.interior.y = y;
        self.method.assess(functions)?;
        let Method { current, progress, search, .. } = &self.method;
        progress.report(functions, current, &search.trial, Arrival { phase: Phase::Start, ..Arrival::default() })?;
        Ok(self.method.follow_face(functions, Effort::USUAL, true)? == Finish::Minimiser)
    }

    fn conclude(&mut self, functions: &mut Functions<'_>, status: Status, answer: &mut Answer) {
        let Candidate { point, multipliers, quality } = &self.method.progress.best;
        let (objective, error, violation) = if let Some(quality) = quality {
            restore(functions, point, multipliers, answer, &mut self.rows);
            (quality.f, quality.error, relative_violation(functions, point, &self.rows.c))
        } else {
            answer.restore_point(&functions.model, &self.method.current.point.at);
            if status == Status::Infeasible {
                answer.restore_certificate(&functions.model, &self.start.step.solution[functions.n()..]);
            }
            refill(&mut self.rows.c, functions.row_units.len(), f64::NAN);
            refill(&mut self.rows.w, functions.row_units.len(), 0.0);
            (f64::NAN, f64::NAN, 0.0)
        };
        let violation = max(violation, answer.violation(functions.model.original));
        let statistics = &mut functions.monitor().statistics;
        (statistics.objective, statistics.error, statistics.violation) = (objective, error, violation);
    }
}
