//! What every kind of step works on and with. It holds no mode: those are the policy's.

use super::budget::{FactorBudget, ordered_cost};
use super::current::Current;
use super::line_search::{Line, LineSearch, Taken};
use super::pcg_budget::{Allowance, PcgBudget};
use super::progress::Progress;
use super::verdict::Examiner;
use super::{place, ray, singularity};
use crate::answer::Answer;
use crate::kkt::{Errors, Metric, State, stationarity_residual};
use crate::linalg::symmetric::is_full;
use crate::linalg::vector::{assign, axpy, max, norm_inf, randomize, scale, set_aside, vectorized};
use crate::model::{Hessian, LONG_PAIRS, Lbfgs, Model, Point};
use crate::options::Algorithm;
use crate::problem::ADMISSIBLE;
use crate::qp::{Accuracy, Depth, Outcome, Qp, QpSolver, Step};
use crate::recycle::recycles;
use crate::status::Halt;
use crate::termination::Verdict;
use crate::{Iterate, Phase};

#[derive(Default)]
pub(crate) struct Context {
    pub current: Current,
    /// The latest direction, with its multipliers and working set. It is the ray after `Unbounded`, and
    /// holds the certificate after `Infeasible`.
    pub step: Step,
    pub qp: QpSolver,
    pub hessian: Hessian,
    pub lbfgs: Lbfgs,
    pub budget: FactorBudget,
    pub pcg_budget: PcgBudget,
    pub search: LineSearch,
    pub progress: Progress,
    /// −ZZ'g, as `reduce_gradient` last found it.
    pub descent: Vec<f64>,
    /// Means nothing from one function to the next.
    pub scratch: Vec<f64>,
    pub examiner: Examiner,
    /// A quadratic's ray is solved for at most once in a run.
    pub has_sought_ray: bool,
    /// The iterate as its callback sees it.
    shown: Answer,
}

recycles!(Context, keeping [current, step, qp, hessian, lbfgs, search, descent, scratch, examiner, shown], resetting [budget, pcg_budget, progress, has_sought_ray]);

impl Context {
    /// Reserves what an examination between two steps would otherwise allocate.
    pub fn set_memory_aside(&mut self, model: &mut Model<'_>) {
        model.reserve_for_products();
        self.examiner.reserve(model.polyhedron);
        set_aside(&mut self.scratch, model.polyhedron.n);
    }

    /// Whether L-BFGS only opens the way for the caller's sparse Hessian, which can then have its memory. The first touch of
    /// a new page costs as much as several steps spend on it.
    pub fn lends_pairs(&self, model: &Model<'_>) -> bool {
        let (n, entries) = (model.polyhedron.n, self.hessian.matrix.lower.nnz());
        model.polyhedron.is_unconstrained && n >= LONG_PAIRS && self.hessian.is_given() && !is_full(entries, n)
    }

    /// Frees what only L-BFGS needs, and the search's spare point, if the pairs are lent.
    pub fn take_back_pairs(&mut self, model: &Model<'_>) {
        if self.lends_pairs(model) {
            (self.lbfgs, self.descent) = Default::default();
            self.search.free_memory();
        }
    }

    /// Searches along `line`, moves, and reports the step. `None` if no step lowers f.
    pub fn advance(&mut self, model: &mut Model<'_>, line: &Line) -> Result<Option<Taken>, Halt> {
        ray::before_step(self, model, line.length)?;
        let Self { search, current, step, progress, .. } = self;
        let Some(taken) = search.along(line, &step.solution, current, progress, model)? else { return Ok(None) };
        model.monitor.statistics.negative_curvature_steps += u64::from(line.curvature < 0.0);
        self.report(model, taken)?;
        ray::check(self, model)?;
        Ok(Some(taken))
    }

    /// Counts the step that led to the current point, and shows it to whoever watches.
    pub fn report(&mut self, model: &mut Model<'_>, taken: Taken) -> Result<(), Halt> {
        let Self { current, progress, shown: answer, .. } = self;
        progress.observe(current, model.polyhedron, model.differences().noise());
        model.monitor.count_step(taken.phase);
        if !model.monitor.is_watched() {
            return Ok(());
        }
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        answer.restore_point(model, &current.point);
        let error = answer.restore_derivatives(model, &current.point, &current.w[n..], 1.0);
        let moved = (0..n).map(|j| (current.point.x[j] - current.trial.x[j]).abs() / polyhedron.unit(j));
        model.monitor.show(&Iterate {
            iteration: model.monitor.statistics.iterations,
            phase: taken.phase,
            kind: taken.kind,
            x: &answer.x[..n],
            objective: current.point.f,
            gradient: &answer.g,
            y: &answer.w[n..],
            z: &answer.w[..n],
            c: &[],
            w: &[],
            violation: 0.0,
            mu: 0.0,
            error,
            active: current.active() as u64,
            step_length: taken.length,
            step_norm: if taken.phase == Phase::Start { 0.0 } else { moved.fold(0.0, max) },
            shift: taken.shift,
            trials: taken.trials,
        })
    }

    /// Puts the current point to the stopping test.
    pub fn examine(&mut self, model: &mut Model<'_>) -> Result<Verdict, Halt> {
        self.hessian.expire_beyond(super::parameters::NEGLIGIBLE_DRIFT);
        let verdict = self.examiner.examine(&self.current, &mut self.hessian, model)?;
        if verdict.is_optimal() && !model.is_quadratic() {
            return singularity::review(self, model, verdict);
        }
        if model.has_gradient() || verdict.error < f64::INFINITY {
            return Ok(verdict);
        }
        self.examiner.far_change = self.change_far_away(model)?;
        self.examiner.examine(&self.current, &mut self.hessian, model)
    }

    /// The same for the lowest point evaluated, which noise may have led the steps away from.
    pub fn examine_best(&mut self, model: &mut Model<'_>) -> Result<Verdict, Halt> {
        if self.current.trial_from_best(0.0) && model.gradient(&mut self.current.trial)? {
            self.current.move_to_trial(model.polyhedron, None);
            self.reduce_gradient(model)?;
        }
        self.examine(model)
    }

    /// How much f differs at the projection of a random point, as far from x as x is large. Rows keep differences so
    /// short that they cannot tell a constant f from one with a large constant in it.
    fn change_far_away(&mut self, model: &mut Model<'_>) -> Result<Option<f64>, Halt> {
        let (polyhedron, n, mut far) = (model.polyhedron, model.polyhedron.n, Point::default());
        far.resize(polyhedron);
        randomize(&mut fastrand::Rng::with_seed(0), &mut far.g);
        scale(polyhedron.size(&self.current.point.x), &mut far.g);
        let qp = Qp::new(polyhedron, Metric::EUCLIDEAN, &self.current.point.x, &far.g, &far.x[n..]);
        let is_found = self.qp.solve(&qp, &mut self.step, &mut model.monitor)? == Outcome::Solved;
        self.reset_working_set();
        place(polyhedron, &self.current.point.x, 0.5, &self.step.solution, &mut far.x);
        let is_defined = is_found && polyhedron.violation(&far.x) <= ADMISSIBLE && model.value(&mut far)?;
        Ok(is_defined.then_some((far.f - self.current.point.f).abs()))
    }

    /// Goes back to a point that was evaluated and left, if it is plainly lower than the current one.
    pub fn return_to_lower_point(&mut self, model: &mut Model<'_>) -> Result<bool, Halt> {
        let margin = self.progress.negligible_decrease(&self.current) + 1e2 * self.noise(model);
        if !self.current.trial_from_best(margin) || !model.gradient(&mut self.current.trial)? {
            return Ok(false);
        }
        model.monitor.before_step()?;
        self.current.move_to_trial(model.polyhedron, None);
        self.reset_working_set();
        self.progress.restart_records();
        self.report(model, Taken { kind: "back", phase: Phase::Projection, ..Taken::START }).map(|()| true)
    }

    /// The change in f that rounding can account for.
    pub fn noise(&self, model: &Model<'_>) -> f64 {
        self.search.noise(&self.current, &self.progress, model)
    }

    /// Makes the active constraints the working set.
    pub fn reset_working_set(&mut self) {
        self.step.face.copy_from_slice(&self.current.face);
    }

    /// Brings the Hessian's matrix to the current point. False if there is none.
    pub fn refresh_hessian(&mut self, model: &mut Model<'_>) -> Result<bool, Halt> {
        self.hessian.refresh(model, &self.current.point)
    }

    /// Whether the Hessian is at hand as a matrix that may be worth factoring.
    pub fn is_hessian_usable(&self) -> bool {
        self.hessian.has_matrix && !self.budget.has_refused()
    }

    /// Whether the Hessian is at hand as a matrix whose factor is worth its cost.
    pub fn can_factor(&mut self, model: &mut Model<'_>) -> Result<bool, Halt> {
        Ok(self.is_hessian_usable()
            && self.refresh_hessian(model)?
            && self.budget.allows_factor(&self.hessian.matrix, &mut self.qp.kkt, model)?)
    }

    /// The same for the working set's face, and those near it.
    pub fn can_factor_face(&mut self, model: &mut Model<'_>) -> Result<bool, Halt> {
        Ok(self.is_hessian_usable()
            && self.refresh_hessian(model)?
            && (self.room_in_light_face(model).is_some() || self.can_factor(model)?))
    }

    /// The products that may stand in for a factor of the Hessian, if any are worth trying.
    pub fn pcg_allowance(&self, model: &Model<'_>) -> Option<Allowance> {
        self.pcg_budget.allowance(&self.hessian.matrix, &self.qp.kkt, model).filter(|_| self.is_hessian_usable())
    }

    /// Whether a `task` by conjugate gradients succeeds within their allowance. If it fails, the Hessian is ordered, and a
    /// factor that proves heavy earns them another try.
    pub fn try_products(
        &mut self,
        model: &mut Model<'_>,
        mut task: impl FnMut(&mut Allowance, &mut Self, &mut Model<'_>) -> Result<bool, Halt>,
    ) -> Result<bool, Halt> {
        while let Some(mut allowance) = self.pcg_allowance(model) {
            let has_served = task(&mut allowance, self, model)?;
            self.pcg_budget.settle(allowance, has_served);
            if has_served {
                return Ok(true);
            }
            ordered_cost(&self.hessian.matrix, &mut self.qp.kkt, model)?;
        }
        Ok(false)
    }

    /// How many more variables may be freed, beyond those that the gradient would free, if the face is a light one.
    pub fn room_in_light_face(&self, model: &Model<'_>) -> Option<usize> {
        let most = FactorBudget::light_face(&self.hessian.matrix, &self.qp.kkt, model)?;
        let states = self.current.face.iter().zip(&self.step.face).zip(&self.current.point.g);
        let is_movable = |((&now, &next), &g): ((&State, &State), &f64)| {
            (now == State::Free) | (next == State::Free) | now.is_pulled_off(g, 0.0)
        };
        let movable: u32 = vectorized(
            states.len(),
            #[inline(always)]
            || states.fold(0, |count, variable| count + u32::from(is_movable(variable))),
        );
        most.checked_sub(movable as usize)
    }

    /// Whether the factor in hand shows the Hessian to be positive definite on the working set's face.
    pub fn has_shown_convex(&self, model: &Model<'_>) -> bool {
        self.qp.has_shown_convex(model.polyhedron, &self.hessian.metric(0.0), &self.step.face)
    }

    /// The slight shift with which it shows that, if the Hessian needed one.
    pub fn shift_in_hand(&self, model: &Model<'_>) -> Option<f64> {
        Some(self.hessian.last_shift()).filter(|&shift| {
            shift > 0.0
                && self.hessian.is_slight(shift)
                && self.qp.has_shown_convex(model.polyhedron, &self.hessian.metric(shift), &self.step.face)
        })
    }

    /// Enters the face's tangent space, sets `descent`, and returns the errors of the least-squares multipliers.
    pub fn reduce_gradient(&mut self, model: &mut Model<'_>) -> Result<Errors, Halt> {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let is_tuned = model.monitor.options.algorithm == Algorithm::Tuned;
        if polyhedron.m == 0 && is_tuned {
            self.current.keep_binding_bounds();
        }
        let Self { current, qp, descent, step, .. } = self;
        qp.enter_tangent_space(polyhedron, &current.face, &mut model.monitor)?;
        descent.resize(n, 0.0);
        if polyhedron.m == 0 {
            assign(-1.0, &current.point.g, descent);
            qp.project_tangent(polyhedron, &current.face, descent, Accuracy::Exact);
            return Ok(current.errors);
        }
        // Correcting the multipliers in hand keeps their signs where the rows are dependent.
        let w = &mut step.solution;
        for (k, y) in w.iter_mut().enumerate().skip(n) {
            *y = if current.face[k] == State::Free { 0.0 } else { current.w[k] };
        }
        stationarity_residual(polyhedron, &current.point.g, &w[n..], descent);
        let accuracy = if is_tuned { Accuracy::Estimate } else { Accuracy::Exact };
        axpy(1.0, qp.project_tangent(polyhedron, &current.face, descent, accuracy), &mut w[n..]);
        Ok(current.offer_multipliers(polyhedron, &w[n..], self.progress.required(current)))
    }

    /// Takes the multipliers that came with the step as an estimate for the current point.
    pub fn offer_step_multipliers(&mut self, model: &Model<'_>) {
        let good_enough = self.progress.required(&self.current);
        self.current.offer_multipliers(model.polyhedron, &self.step.solution[model.polyhedron.n..], good_enough);
    }

    /// Phase one if the step leaves the current face, and phase two if not.
    pub fn phase_of_step(&self, model: &Model<'_>) -> Phase {
        let (polyhedron, n, x) = (model.polyhedron, model.polyhedron.n, &self.current.point.x);
        if polyhedron.is_unconstrained {
            return Phase::Newton;
        }
        let d = &self.step.solution[..n];
        let rounding = 1e-12 * norm_inf(d);
        let (size, lower, upper) = (x.len(), &polyhedron.lower, &polyhedron.upper);
        let (now, next) = (&self.current.face[..size], &self.step.face[..size]);
        // The sides that constraint k is at, and that the step is free to leave.
        let may_leave = |(now, next): (State, State), [x, lower, upper]: [f64; 3]| {
            let is_released = (next == State::Free) | (next != now);
            [(x <= lower) | (now == State::Lower), (x >= upper) | (now == State::Upper)]
                .map(|is_at| is_at & is_released)
        };
        let leaves = |[lower, upper]: [bool; 2], rate: f64| (lower & (rate > rounding)) | (upper & (rate < -rounding));
        let leaves_bound = vectorized(
            n,
            #[inline(always)]
            move || {
                let (now, next, x, lower, upper, mut any) =
                    (&now[..n], &next[..n], &x[..n], &lower[..n], &upper[..n], false);
                for (j, &rate) in d[..n].iter().enumerate() {
                    any |= leaves(may_leave((now[j], next[j]), [x[j], lower[j], upper[j]]), rate);
                }
                any
            },
        );
        let leaves_face = leaves_bound
            || (n..size).any(|k| {
                let sides = may_leave((now[k], next[k]), [x[k], lower[k], upper[k]]);
                sides != [false; 2] && leaves(sides, polyhedron.rows.dot(k - n, d))
            });
        if leaves_face { Phase::Projection } else { Phase::Newton }
    }

    /// Puts the trial point well inside the polyhedron near `x`, and says whether f is defined there.
    pub fn find_interior_trial(&mut self, model: &mut Model<'_>, x: &[f64], depth: Depth) -> Result<bool, Halt> {
        let (trial, polyhedron) = (&mut self.current.trial, model.polyhedron);
        Ok(self.qp.find_interior_point(polyhedron, x, depth, &mut trial.x, &mut self.step, &mut model.monitor)?
            && model.value(trial)?
            && model.gradient(trial)?)
    }

    /// The same near the current point, drawn back towards it until f rises by no more than `allowed` of the sum of
    /// the first-order terms.
    pub fn find_inward_trial(
        &mut self,
        model: &mut Model<'_>,
        depth: Depth,
        allowed: impl Fn(f64) -> f64,
    ) -> Result<bool, Halt> {
        const LENGTHS: [f64; 4] = [1.0, 1e-1, 1e-2, 1e-4];
        let (Current { point, trial, .. }, polyhedron) = (&mut self.current, model.polyhedron);
        if !self.qp.find_interior_point(
            polyhedron,
            &point.x,
            depth,
            &mut trial.x,
            &mut self.step,
            &mut model.monitor,
        )? {
            return Ok(false);
        }
        let d: Vec<f64> = trial.x.iter().zip(&point.x).map(|(to, from)| to - from).collect();
        let terms: f64 = point.g.iter().zip(&d).map(|(g, d)| (g * d).abs()).sum();
        for length in LENGTHS {
            if length < 1.0 {
                place(polyhedron, &point.x, length, &d, &mut trial.x);
            }
            if model.value(trial)? && trial.f - point.f <= allowed(length * terms) && model.gradient(trial)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Moves to a point well inside the polyhedron near the current one, if f is defined there.
    pub fn enter_interior(&mut self, model: &mut Model<'_>, depth: Depth) -> Result<bool, Halt> {
        /// f may rise by this many times the first-order terms, or give back what it has fallen.
        const MOST_RISE: f64 = 1e2;
        let is_start = !self.current.point.has_gradient;
        if !is_start {
            model.monitor.before_step()?;
        }
        let fall = self.progress.first_value - self.current.point.f;
        let is_entered = match is_start {
            true => self.find_interior_trial(model, &self.current.point.x.clone(), depth)?,
            false => self.find_inward_trial(model, depth, |terms| max(MOST_RISE * terms, fall))?,
        };
        self.reset_working_set();
        if is_entered {
            self.current.move_to_trial(model.polyhedron, None);
            let inward = Taken { kind: "inward", phase: Phase::Interior, ..Taken::START };
            self.report(model, if is_start { Taken::START } else { inward })?;
        }
        Ok(is_entered)
    }
}
