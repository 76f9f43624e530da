//! The solver handle: its options and callbacks, the way of a solve, and the results.

use std::fmt;
use std::ops::ControlFlow;

use crate::active_set::{Warmth, start};
use crate::error::probe_memory;
use crate::float_environment::Caller;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{dot, norm_inf};
use crate::model::{DerivativeReport, Model};
use crate::monitor::{Callbacks, Monitor};
use crate::nonlinear::{Functions, Guess, Nonlinear};
use crate::options::{Algorithm, Options};
use crate::presolve::{Kept, Presolved, Settings};
use crate::problem::input::{Base, check_length};
use crate::problem::{Function, NonlinearRows, Objective, Quadratic};
use crate::run::Run;
use crate::status::Halt;
use crate::workspace::{Lease, Workspace};
use crate::{Error, Iterate, Problem, Statistics, Status, Value, log};

/// Solves problems, and keeps what the next solve can start warm from. `'c` is what its callbacks borrow.
#[derive(Default)]
pub struct Solver<'c> {
    options: Options,
    callbacks: Callbacks<'c>,
    /// z, y and w for the next solve.
    given_multipliers: Guess,
    /// That of the last problem solved, for the positions in errors of calls that have no problem.
    index_base: usize,
    /// Built by the first solve with nonlinear rows, and dropped by one without.
    nonlinear: Option<Box<Nonlinear>>,
    workspace: Lease,
    status: Option<Status>,
    statistics: Statistics,
    ray: Vec<f64>,
}

impl<'c> Solver<'c> {
    /// A solver with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the option `name`. A number may come as an integer, a real number or text.
    pub fn set<'v>(&mut self, name: &str, value: impl Into<Value<'v>>) -> Result<(), Error> {
        self.options.set(name, value.into())
    }

    /// The value of the option `name`.
    pub fn option(&self, name: &str) -> Result<Value<'static>, Error> {
        self.options.get(name)
    }

    /// Calls `callback` at the first feasible point and after every step. `Break` stops the solve.
    pub fn on_iteration(&mut self, mut callback: impl FnMut(&Iterate<'_>) -> ControlFlow<()> + Send + 'c) {
        self.callbacks.iteration = Some(Box::new(move |iterate| Caller::Rust.call_back(|| callback(iterate))));
    }

    /// Sends the log to `callback` in place of standard output, a line at a time and without its newline.
    pub fn on_log(&mut self, mut callback: impl FnMut(&str) + Send + 'c) {
        self.callbacks.log = Some(Box::new(move |line| Caller::Rust.call_back(|| callback(line))));
    }

    /// Calls `callback` at every iteration and before every factorization. `Break` stops the solve.
    pub fn on_poll(&mut self, mut callback: impl FnMut() -> ControlFlow<()> + Send + 'c) {
        self.callbacks.poll = Some(Box::new(move || Caller::Rust.call_back(&mut callback)));
    }

    /// Removes the iteration callback.
    pub fn clear_iteration_callback(&mut self) {
        self.callbacks.iteration = None;
    }

    /// Removes the log callback.
    pub fn clear_log_callback(&mut self) {
        self.callbacks.log = None;
    }

    /// Removes the poll callback.
    pub fn clear_poll_callback(&mut self) {
        self.callbacks.poll = None;
    }

    /// Gives the next solve multipliers to start from, signed as [`Self::y`] and [`Self::z`] are.
    /// That solve checks their lengths, and uses them up. An error counts positions as the last problem solved does.
    pub fn set_multipliers(&mut self, y: Option<&[f64]>, z: Option<&[f64]>) -> Result<(), Error> {
        for (argument, values) in [("y", y), ("z", z)] {
            values.map_or(Ok(()), |values| Base(self.index_base).check_finite(argument, values, values.len()))?;
        }
        [self.given_multipliers[0], self.given_multipliers[1]] = [z, y].map(|values| values.map(<[f64]>::to_vec));
        Ok(())
    }

    /// Gives the next solve multipliers of the nonlinear rows to start from, as [`Self::set_multipliers`] does.
    pub fn set_nonlinear_multipliers(&mut self, w: Option<&[f64]>) -> Result<(), Error> {
        w.map_or(Ok(()), |w| Base(self.index_base).check_finite("w", w, w.len()))?;
        self.given_multipliers[2] = w.map(<[f64]>::to_vec);
        Ok(())
    }

    /// Minimises from `x`, feasible or not, and leaves in it the best feasible point found.
    pub fn solve(&mut self, problem: &Problem<'_>, x: &mut [f64]) -> Result<Status, Error> {
        self.index_base = problem.index_base();
        Caller::Rust.serve(|| self.dispatch(problem, x))
    }

    fn dispatch(&mut self, problem: &Problem<'_>, x: &mut [f64]) -> Result<Status, Error> {
        if let Some(rows) = &problem.nonlinear {
            return self.minimise_with_rows(problem, rows, x);
        }
        let from_lagrangian = problem.lagrangian.as_those_of_f(&problem.objective);
        let objective = from_lagrangian.as_ref().unwrap_or(&problem.objective);
        self.minimise(problem, problem.objective.function.as_ref(), objective, x)
    }

    /// Replaces `x` by the nearest point of the problem's polyhedron. The objective and the nonlinear rows are
    /// not used. The results are those of minimising half the squared distance.
    pub fn project(&mut self, problem: &Problem<'_>, x: &mut [f64]) -> Result<Status, Error> {
        Caller::Rust.serve(|| self.minimise_distance(problem, x))
    }

    fn minimise_distance(&mut self, problem: &Problem<'_>, x: &mut [f64]) -> Result<Status, Error> {
        problem.base.check_finite("x", x, problem.n())?;
        probe_memory("the projection", 32 * x.len())?;
        let (start, mut hessian) = (x.to_vec(), Symmetric::zero(x.len()));
        hessian.diagonal.fill(1.0);
        let distance = Quadratic::new(hessian, x.iter().map(|x| -x).collect(), 0.5 * dot(x, x));
        let options = self.options;
        self.options =
            Options { method: Options::default().method, algorithm: Algorithm::Tuned, restarts: 0, ..options };
        let status = self.minimise(problem, Some(&Function::Quadratic(distance)), &Objective::default(), x);
        self.options = options;
        if status.is_ok() && !self.statistics.objective.is_nan() {
            // The expanded form loses the digits of a small distance.
            self.statistics.objective = 0.5 * x.iter().zip(&start).map(|(to, from)| (to - from).powi(2)).sum::<f64>();
        }
        status
    }

    /// Compares the problem's derivatives with finite differences, near the projection of `x` and
    /// inside the bounds. The report also goes to the log, if `print_level` is 1 or more.
    pub fn check_derivatives(&mut self, problem: &Problem<'_>, x: &[f64]) -> Result<DerivativeReport, Error> {
        Caller::Rust.serve(|| self.compare_derivatives(problem, x))
    }

    fn compare_derivatives(&mut self, problem: &Problem<'_>, x: &[f64]) -> Result<DerivativeReport, Error> {
        let absent = zero_objective(problem);
        let (function, _) =
            admit(problem, problem.objective.function.as_ref().or(absent.as_ref()), &problem.objective, x)?;
        let from_lagrangian = problem.lagrangian.as_those_of_f(&problem.objective).filter(|_| problem.p() == 0);
        let objective = from_lagrangian.as_ref().unwrap_or(&problem.objective);
        // A workspace of its own leaves the last solve's results and warm start alone.
        let Workspace { presolved, method, buffers, .. } = &mut Workspace::default();
        let monitor = Monitor::new(&self.options, &mut self.callbacks);
        presolved.update(&problem.polyhedron, x, Settings::new(&Options::default(), function));
        let mut model = Model::new(&problem.polyhedron, presolved, function, objective, monitor, buffers);
        let mut report = DerivativeReport::default();
        let result = if let Some(rows) = &problem.nonlinear {
            let mut functions = Functions::new(model, rows, &problem.lagrangian);
            let result = crate::nonlinear::check_derivatives(&mut functions, x, problem.base.0, &mut report);
            model = functions.model;
            result
        } else {
            method.prepare(&mut model, x, Warmth { kept: Kept::Nothing, has_face: false });
            start::guess_working_set(&mut method.cx, &model, false);
            start::reach_defined_point(&mut method.cx, &mut model)
                .and_then(|()| model.check_derivatives(&method.cx.current.point, problem.base.0, &mut report))
        };
        report.interrupted = result.err().map(Halt::into_status).transpose()?;
        if self.options.print_level >= 1 {
            report.to_string().lines().for_each(|line| model.monitor.print(format_args!("{line}")));
        }
        Ok(report)
    }

    /// How the last solve ended; `None` before the first.
    pub fn status(&self) -> Option<Status> {
        self.status
    }

    /// What the last solve reached and what it cost.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// The rows' multipliers: g + A'y + z = 0, positive at an upper side and negative at a lower one.
    pub fn y(&self) -> &[f64] {
        &self.workspace.answer.w[self.workspace.answer.g.len()..]
    }

    /// The bounds' multipliers, signed as [`Self::y`] is.
    pub fn z(&self) -> &[f64] {
        &self.workspace.answer.w[..self.workspace.answer.g.len()]
    }

    /// The nonlinear rows' multipliers w: g + J'w + A'y + z = 0, signed as [`Self::y`] is.
    pub fn nonlinear_multipliers(&self) -> &[f64] {
        self.nonlinear.as_ref().map_or(&[], |nonlinear| &nonlinear.rows.w)
    }

    /// The nonlinear rows' values at the returned x; NaN where they are not known.
    pub fn nonlinear_values(&self) -> &[f64] {
        self.nonlinear.as_ref().map_or(&[], |nonlinear| &nonlinear.rows.c)
    }

    /// The gradient at the returned x; NaN where it is not known.
    pub fn gradient(&self) -> &[f64] {
        &self.workspace.answer.g
    }

    /// After [`Status::Unbounded`], the direction from the returned x along which f falls, with a
    /// largest entry of 1 in magnitude.
    pub fn ray(&self) -> Option<&[f64]> {
        (self.status == Some(Status::Unbounded)).then_some(&self.ray)
    }

    fn minimise(
        &mut self,
        problem: &Problem<'_>,
        function: Option<&Function<'_>>,
        objective: &Objective<'_>,
        x: &mut [f64],
    ) -> Result<Status, Error> {
        let (original, n) = (&problem.polyhedron, problem.n());
        let (function, needed) = admit(problem, function, objective, x)?;
        let [z, y, _] = self.take_multipliers(problem)?;
        if self.nonlinear.take().is_some() {
            // The method has no ordering or face for the matrix that the last solve presolved.
            self.workspace.presolved = Presolved::default();
        }

        let mut monitor = Monitor::new(&self.options, &mut self.callbacks);
        log::heading(&mut monitor, problem);
        let (workspace, multipliers) = (&mut *self.workspace, [y.as_deref(), z.as_deref()]);
        workspace.bytes = needed.max(workspace.bytes);
        let status =
            Run { function, objective, start: x, typical_sizes: &problem.typical_sizes, multipliers, workspace }
                .solve(original, &mut monitor)?;

        let Workspace { presolved, method, answer, .. } = &*self.workspace;
        if status == Status::Unbounded {
            set_ray(&mut self.ray, presolved, &method.cx.step.solution);
        }
        x.copy_from_slice(&answer.x[..n]);
        (self.status, self.statistics) = (Some(status), finish(&mut monitor, status, problem, &answer.w));
        if let Some(j) = method.cx.examiner.pole.filter(|_| status == Status::Stalled) {
            log::pole(&mut monitor, problem, j);
        }
        Ok(status)
    }

    fn minimise_with_rows(
        &mut self,
        problem: &Problem<'_>,
        rows: &NonlinearRows<'_>,
        x: &mut [f64],
    ) -> Result<Status, Error> {
        let (original, n) = (&problem.polyhedron, problem.n());
        let absent = zero_objective(problem);
        let (function, needed) =
            admit(problem, problem.objective.function.as_ref().or(absent.as_ref()), &problem.objective, x)?;
        let mut guess = self.take_multipliers(problem)?;
        let last = [self.z(), self.y(), self.nonlinear_multipliers()];
        let fits = last.map(<[f64]>::len) == [n, problem.m(), problem.p()];
        if guess.iter().all(Option::is_none) && fits && self.options.warm_start && self.status == Some(Status::Optimal)
        {
            guess = last.map(|multipliers| Some(multipliers.to_vec()));
        }

        let mut monitor = Monitor::new(&self.options, &mut self.callbacks);
        log::heading(&mut monitor, problem);
        let Workspace { presolved, buffers, answer, has_face, bytes, .. } = &mut *self.workspace;
        (*bytes, *has_face) = (needed.max(*bytes), false);
        let keep = self.options.warm_start && self.nonlinear.is_some();
        let reduce = function.has_gradient() && rows.jacobian.is_some();
        let kept = presolved.update(
            original,
            x,
            Settings { keep, reduce, scale: false, ..Settings::new(&self.options, function) },
        );
        let nonlinear = self.nonlinear.get_or_insert_default();
        nonlinear.begin(problem, x, &guess);
        let status = loop {
            let rescaled = nonlinear.scaling.apply(presolved, x);
            let presolved = rescaled.as_ref().unwrap_or(presolved);
            let model = Model::new(original, presolved, function, &problem.objective, monitor.lend(), buffers);
            let mut functions = Functions::new(model, rows, &problem.lagrangian);
            let outcome = nonlinear.solve(&mut functions, x, &guess, kept != Kept::Nothing, answer);
            let statistics = functions.monitor().statistics;
            monitor.statistics = statistics;
            if let Some(status) = outcome.or_else(|halt| halt.into_status().map(Some))? {
                if status == Status::Unbounded {
                    set_ray(&mut self.ray, presolved, nonlinear.ray());
                }
                break status;
            }
        };
        x.copy_from_slice(&answer.x[..n]);
        (self.status, self.statistics) = (Some(status), finish(&mut monitor, status, problem, &answer.w));
        Ok(status)
    }

    /// Uses up the multipliers that were given, and checks their lengths.
    fn take_multipliers(&mut self, problem: &Problem<'_>) -> Result<Guess, Error> {
        let guess = std::mem::take(&mut self.given_multipliers);
        for (at, argument, length) in [(1, "y", problem.m()), (0, "z", problem.n()), (2, "w", problem.p())] {
            guess[at].as_deref().map_or(Ok(()), |given| check_length(argument, given, length))?;
        }
        Ok(guess)
    }
}

/// What stands in for f where nonlinear rows come without one.
fn zero_objective(problem: &Problem<'_>) -> Option<Function<'static>> {
    (problem.p() > 0 && problem.objective.function.is_none()).then(|| Function::zero(problem.n()))
}

/// Takes the method's `direction` to the caller's units, with a largest entry of 1.
fn set_ray(ray: &mut Vec<f64>, presolved: &Presolved, direction: &[f64]) {
    ray.resize(presolved.polyhedron.n, 0.0);
    presolved.restore_point(direction, ray);
    let largest = norm_inf(ray);
    ray.iter_mut().for_each(|entry| *entry /= largest);
}

/// Stops the clock and prints the summary.
fn finish(monitor: &mut Monitor<'_>, status: Status, problem: &Problem<'_>, w: &[f64]) -> Statistics {
    monitor.statistics.seconds = monitor.seconds();
    log::summary(monitor, status);
    if status == Status::Infeasible {
        log::certificate(monitor, problem, w);
    }
    monitor.statistics
}

/// Checks what a solve is given, and that its vectors will fit. Returns its f, and their size in bytes.
fn admit<'a>(
    problem: &Problem<'_>,
    function: Option<&'a Function<'a>>,
    objective: &Objective<'_>,
    x: &[f64],
) -> Result<(&'a Function<'a>, usize), Error> {
    let function = function.ok_or(Error::Order("the problem has no objective: set one before solving"))?;
    problem.base.check_finite("x", x, problem.n())?;
    let hessian = match function {
        Function::Quadratic(quadratic) => quadratic.hessian.lower.nnz(),
        _ => objective.hessian.as_ref().map_or(0, |hessian| hessian.slots.len()),
    };
    let nonlinear = problem.nonlinear.as_ref().map_or(0, |rows| {
        let hessian = problem.lagrangian.hessian.as_ref().map_or(0, |hessian| hessian.slots.len());
        640 * problem.p() + 80 * rows.slots.len() + 24 * (hessian + problem.polyhedron.rows.nnz())
    });
    let bytes = 640 * (problem.n() + problem.m()) + 24 * (problem.polyhedron.rows.nnz() + hessian) + nonlinear;
    probe_memory("the solver's workspace", bytes)?;
    Ok((function, bytes))
}

impl fmt::Debug for Solver<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Solver")
            .field("status", &self.status)
            .field("statistics", &self.statistics)
            .finish_non_exhaustive()
    }
}
