//! A solver and its problem, with every solve audited and verified.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard};

use npasa::{DerivativeReport, Evaluation, Phase, Problem, Solver, Status, Value};

use super::audit::Audit;
use super::dense::largest;
use super::{Answer, Call, Check, Mode, Model, Units};

/// Far more than any test needs, so that a solve that would never end fails in its place.
const MOST_SECONDS: f64 = 60.0;

thread_local!(static LOGS: Cell<bool> = Cell::new(std::env::var_os("NPASA_LOG").is_some()));

/// Runs `test` with the solver's log printed.
pub fn with_log<T>(test: impl FnOnce() -> T) -> T {
    let before = LOGS.replace(true);
    let result = test();
    LOGS.set(before);
    result
}

/// A solver that no test can hang on, and that prints its log if that is wanted.
pub(super) fn solver_for(mode: Mode) -> Check<Solver<'static>> {
    let mut solver = mode.solver()?;
    solver.set("max_seconds", MOST_SECONDS)?;
    if LOGS.get() {
        solver.set("print_level", 2)?;
        solver.on_log(|line| println!("{line}"));
    }
    Ok(solver)
}

/// What the iteration callback saw.
#[derive(Debug, Clone)]
pub struct Step {
    pub iteration: u64,
    pub phase: Phase,
    pub x: Vec<f64>,
    pub objective: f64,
    pub gradient: Vec<f64>,
}

pub struct Session {
    pub problem: Problem<'static>,
    pub solver: Solver<'static>,
    model: Model,
    mode: Mode,
    units: Units,
    /// What the solver's f exceeds the model's by.
    offset: f64,
    audit: Arc<Mutex<Audit>>,
}

impl Session {
    pub fn new(model: &Model, mode: Mode) -> Check<Self> {
        Self::in_units(model, Units::of(model), mode)
    }

    /// The solver gets the model in `units`. Points and answers stay in the model's own.
    pub fn in_units(model: &Model, units: Units, mode: Mode) -> Check<Self> {
        let posed = units.pose(model);
        let audit = Arc::new(Mutex::new(Audit::new(posed.clone(), units.rows.clone())));
        let watcher = audit.clone();
        let problem =
            posed.watched_problem(mode, move |call, x, result| watcher.lock().unwrap().watch(call, x, result))?;
        let solver = solver_for(mode)?;
        Ok(Self { problem, solver, model: model.clone(), mode, units, offset: 0.0, audit })
    }

    pub fn with<'v>(mut self, option: &str, value: impl Into<Value<'v>>) -> Check<Self> {
        self.solver.set(option, value)?;
        Ok(self)
    }

    /// Goes on with the solver of an earlier session.
    pub fn with_solver_of(self, earlier: Self) -> Self {
        Self { solver: earlier.solver, ..self }
    }

    /// Passes each callback's result through `tamper(earlier calls, call, x, result)`.
    pub fn tampered(
        self,
        tamper: impl FnMut(&[Call], Call, &[f64], &mut [f64]) -> Evaluation + Send + 'static,
    ) -> Self {
        self.audit().tamper = Some(Box::new(tamper));
        self
    }

    /// Records and audits the iterates, and stops at the first for which `stops` holds.
    pub fn trace(&mut self, mut stops: impl FnMut(&Step) -> bool + Send + 'static) -> Arc<Mutex<Vec<Step>>> {
        let steps = Arc::new(Mutex::new(Vec::new()));
        let (audit, recorded) = (self.audit.clone(), steps.clone());
        self.solver.on_iteration(move |iterate| {
            let (x, gradient) = (iterate.x.to_vec(), iterate.gradient.to_vec());
            let step =
                Step { iteration: iterate.iteration, phase: iterate.phase, x, objective: iterate.objective, gradient };
            let (mut audit, stop) = (audit.lock().unwrap(), stops(&step));
            let verdict = audit.check_feasible("iterate", &step.x);
            audit.record(verdict, stop);
            recorded.lock().unwrap().push(step);
            if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        steps
    }

    /// Records the log's lines.
    pub fn log(&mut self) -> Arc<Mutex<Vec<String>>> {
        let lines = Arc::new(Mutex::new(Vec::new()));
        let recorded = lines.clone();
        self.solver.on_log(move |line| recorded.lock().unwrap().push(line.to_owned()));
        lines
    }

    /// Audits the polls, and stops at the first for which `stops` holds.
    pub fn poll(&mut self, mut stops: impl FnMut() -> bool + Send + 'static) {
        let audit = self.audit.clone();
        self.solver.on_poll(move || {
            let stop = stops();
            audit.lock().unwrap().record(Ok(()), stop);
            if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    }

    /// Gives the problem the sides of `model`, and its c in the quadratic mode. The rest must be as it was.
    pub fn change_to(&mut self, model: &Model) -> Check {
        let posed = self.units.pose(model);
        self.problem.set_bounds(Some(&posed.lo), Some(&posed.hi))?;
        self.problem.set_row_bounds(Some(&posed.bl), Some(&posed.bu))?;
        if self.mode == Mode::Quadratic {
            self.problem.set_linear_term(&posed.linear_term())?;
            // The solver keeps its constant term, which the new model need not share.
            let origin = vec![0.0; model.n()];
            self.offset += self.model.f.value(&origin) - model.f.value(&origin);
        }
        self.model = model.clone();
        self.audit().posed = posed;
        Ok(())
    }

    /// The callbacks of the last solve.
    pub fn calls(&self) -> Vec<Call> {
        self.audit().calls.clone()
    }

    pub fn solve(&mut self) -> Check<Answer> {
        self.solve_from(&self.model.start.clone())
    }

    /// Solves, and fails unless the status is true of the model, whichever it is.
    pub fn solve_from(&mut self, start: &[f64]) -> Check<Answer> {
        let mut x = self.units.pose_point(start);
        self.audit().begin_solve();
        let status = self.solver.solve(&self.problem, &mut x)?;
        let answer = Answer::read(&self.solver, status, x);
        self.check_posed(&answer)?;
        let mut answer = self.units.restore(answer);
        answer.statistics.objective -= self.offset;
        self.check_proof(&answer)?;
        Ok(answer)
    }

    pub fn check_derivatives(&mut self) -> Check<DerivativeReport> {
        // The checker keeps to the bounds, but must step off the rows to see each variable alone.
        let row_units = std::mem::replace(&mut self.audit().row_units, vec![f64::INFINITY; self.model.m()]);
        self.audit().begin_solve();
        let report = self.solver.check_derivatives(&self.problem, &self.units.pose_point(&self.model.start))?;
        self.audit().row_units = row_units;
        self.audit().verdict().map(|()| report)
    }

    fn audit(&self) -> MutexGuard<'_, Audit> {
        self.audit.lock().unwrap()
    }

    /// What must hold in the units that the solver saw.
    fn check_posed(&self, Answer { status, x, y, z, ray, statistics }: &Answer) -> Check {
        let mut audit = self.audit();
        audit.verdict()?;
        audit.check_counts(statistics, self.mode)?;
        require!((y.len(), z.len()) == (self.model.m(), x.len()), "wrong lengths", "{} y and {} z", y.len(), z.len());
        require!(self.solver.status() == Some(*status), "two statuses", "{:?} and {status:?}", self.solver.status());
        require!(ray.is_some() == (*status == Status::Unbounded), "ray and status disagree", "{status:?}, {ray:?}");
        if let Some(ray) = ray {
            require!((largest(ray) - 1.0).abs() < 1e-12, "ray is not normalised", "{ray:?}");
        }
        if *status == Status::Infeasible {
            require!(audit.calls.is_empty(), "f called on an empty polyhedron", "{:?}", audit.calls);
            return Ok(());
        }
        // A limit can end the search for a first feasible point. The violation must then say so.
        let was_cut_short =
            matches!(status, Status::Stopped | Status::TimeLimit | Status::IterationLimit) && audit.calls.is_empty();
        if was_cut_short
            && (statistics.objective.is_nan() || self.mode == Mode::Quadratic)
            && statistics.violation > 0.0
        {
            return Ok(());
        }
        audit.check_feasible("answer", x)
    }

    fn check_proof(&self, answer: &Answer) -> Check {
        let model = &self.model;
        if answer.status == Status::Infeasible {
            return model.check_farkas(answer);
        }
        let (reported, value) = (answer.statistics.objective, model.f.value(&answer.x));
        let constant = if self.mode == Mode::Quadratic { model.f.value(&vec![0.0; model.n()]) } else { 0.0 };
        let is_right = (reported - value).abs() <= 1e-9 * (1.0 + value.abs() + constant.abs());
        let may_be_unknown = !matches!(answer.status, Status::Optimal | Status::Stalled);
        require!(
            is_right || reported.is_nan() && may_be_unknown,
            "objective is not f(x)",
            "{reported:e}, not {value:e}"
        );
        match (answer.status, &answer.ray) {
            (Status::Optimal, _) => model.check_kkt(answer, self.mode),
            (_, Some(ray)) => model.check_ray(&answer.x, ray),
            _ => Ok(()),
        }
    }
}
