//! One solve, in passes of the solver: another follows if a row proves nonlinear, or the answer misses one of
//! IPOPT's absolute tolerances.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::Declared;
use super::client::{Client, Pattern};
use super::code::{Code, Failure};
use super::options::{ACCEPTABLE_CONSTR_VIOL_TOL, CONSTR_VIOL_TOL, DerivativeTest, Limits, Options};
use super::point::{Measures, Model, Point};
use super::problem::{SolverPoint, Translation};
use super::report::Report;
use super::rows::{Evidence, Rows, Sample};
use super::watch::Watch;
use crate::ffi::drop_in::{collect, copied, fail, filled, largest};
use crate::{Error, Solver, Statistics, Status, Value};

/// How many passes may each find more rows nonlinear, before all are taken to be.
const MOST_RECLASSIFICATIONS: usize = 3;
/// How far along a ray the linear rows are tested, relative to the size of x.
const RAY_LENGTH: f64 = 1e6;
/// A pass that is to meet absolute tolerances aims this far below them.
const MARGIN: f64 = 0.1;

/// Where a pass starts. The multipliers, for a warm start, are signed as the solver's are.
pub struct Start {
    pub x: Vec<f64>,
    pub y: Option<Vec<f64>>,
    pub z: Option<Vec<f64>>,
}

/// How a solve ended. The counts and the time in `statistics` are of all its passes and samples.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub code: Code,
    pub status: Status,
    pub f: f64,
    pub measures: Measures,
    pub statistics: Statistics,
}

pub struct Solve<'a> {
    pub client: &'a Client<'a>,
    pub options: &'a Options,
    pub report: &'a Report<'a>,
    pub model: Arc<Model>,
    pub declared: &'a Declared,
    pub current: &'a Mutex<Option<Point>>,
}

/// What one run of the solver reached.
struct Pass {
    status: Status,
    statistics: Statistics,
    point: Point,
    /// If what it saw refutes the model of some rows, those that still count as linear.
    still_linear: Option<Vec<bool>>,
}

/// What the passes of a solve share.
struct Passes<'a> {
    solve: &'a Solve<'a>,
    rows: Rows,
    hessian: Option<Pattern>,
    watch: Watch<'a>,
    began: Instant,
    /// The iterations so far, where the start of a later pass counts as one; `None` before the first pass.
    iterations: Option<u64>,
}

impl Solve<'_> {
    pub fn run(&self, start: Start) -> Result<(Outcome, Point), Failure> {
        let (Self { client, options, report, .. }, began) = (self, Instant::now());
        let declared = self.declared.is_linear.as_deref();
        let rows = Rows::classify(client, &self.model.x_bounds, &start.x, options.exact_jacobian, declared)?;
        report.problem(&self.model, rows.count_linear());
        let hessian = if options.exact_hessian { self.hessian_pattern(&rows)? } else { None };
        self.check_derivatives(&rows, hessian.as_ref(), &start.x)?;

        let mut passes = Passes { solve: self, rows, hessian, watch: Watch::new(self), began, iterations: None };
        let mut pass = passes.until_rows_hold(start)?;
        if pass.status == Status::Optimal {
            pass = passes.sharpen(pass)?;
        }
        if pass.status == Status::EvaluationError && passes.rows.evidence == Evidence::Undefined {
            return fail!(Code::InvalidNumber, "g or its Jacobian is undefined at every point tried");
        }
        passes.conclude(pass)
    }

    fn hessian_pattern(&self, rows: &Rows) -> Result<Option<Pattern>, Failure> {
        let (pattern, definition) = (self.client.hessian_pattern()?, self.client.definition);
        if pattern.is_none() && definition.eval_h.is_some() {
            // A Hessian that was promised and then refused is a fault in the client. With linear rows a solve
            // does about as well without one, so there it is only a warning.
            if definition.nele_hess > 0 && !rows.are_all_linear() {
                return fail!(
                    Code::InvalidOption,
                    "eval_h returned false when asked for its pattern: mend it, or set hessian_approximation to limited-memory"
                );
            }
            self.report.missing_hessian();
        }
        Ok(pattern)
    }

    /// Whether a point with this relative KKT `error` meets the `acceptable_` tolerances.
    pub fn is_acceptable(&self, error: f64, measures: &Measures) -> bool {
        let Options { acceptable_tol, acceptable_limits: limits, .. } = *self.options;
        let constr_viol = limits.constr_viol.or(Some(ACCEPTABLE_CONSTR_VIOL_TOL));
        error <= acceptable_tol && measures.meet(Limits { constr_viol, ..limits })
    }

    fn check_derivatives(&self, rows: &Rows, hessian: Option<&Pattern>, x: &[f64]) -> Result<(), Failure> {
        let Self { client, options, .. } = *self;
        if options.derivative_test == DerivativeTest::None {
            return Ok(());
        }
        // The report counts among the nonlinear rows, which has to be the client's count.
        let all_nonlinear = (!rows.are_all_linear()).then(|| Rows::all_nonlinear(client, rows.has_jacobian()));
        let all_nonlinear = all_nonlinear.transpose()?;
        let translation = Translation::new(client, &self.model, all_nonlinear.as_ref().unwrap_or(rows))?;
        let hessian = hessian.filter(|_| options.derivative_test == DerivativeTest::GradientAndHessian);
        let mut problem = translation.problem(options, hessian, false)?;
        problem.set_index_base(client.definition.index_style as usize)?;
        self.report.derivatives(&Solver::new().check_derivatives(&problem, x)?);
        Ok(())
    }
}

impl Passes<'_> {
    /// Solves until the rows that were taken for linear fit their model at the end.
    fn until_rows_hold(&mut self, start: Start) -> Result<Pass, Failure> {
        let mut pass = self.pass(&start, None)?;
        for count in 1.. {
            let Some(mut still_linear) = pass.still_linear.take().filter(|_| self.may_go_on(pass.status)) else {
                break;
            };
            // IPOPT's own tests were made on the wrong model.
            self.watch.ending = None;
            if count >= MOST_RECLASSIFICATIONS {
                still_linear.fill(false);
            }
            let before = self.rows.count_linear();
            self.rows.is_linear = still_linear;
            self.solve.report.reclassified(before - self.rows.count_linear());
            // Short of steps that went well, a wrong model may have led anywhere.
            let has_failed = matches!(pass.status, Status::Infeasible | Status::Unbounded | Status::Stalled);
            let reached = Start { x: pass.point.x, y: None, z: None };
            pass = self.pass(if has_failed || pass.statistics.iterations == 0 { &start } else { &reached }, None)?;
        }
        Ok(pass)
    }

    /// Whether neither a limit nor the client ended the pass that has this `status`.
    fn may_go_on(&self, status: Status) -> bool {
        let is_stopped =
            matches!(self.watch.ending, Some(Err(_) | Ok(Code::UserStop))) || self.solve.client.is_stopped();
        !(is_stopped || matches!(status, Status::IterationLimit | Status::TimeLimit))
    }

    /// Goes on from an `optimal` point that misses IPOPT's absolute tolerances, with relative ones that imply them.
    fn sharpen(&mut self, optimal: Pass) -> Result<Pass, Failure> {
        let (&Options { tol, limits, .. }, point) = (self.solve.options, &optimal.point);
        let limits = Limits { constr_viol: limits.constr_viol.or(Some(CONSTR_VIOL_TOL)), ..limits };
        let excess = point.measures().excess(limits);
        if excess.iter().all(|&excess| excess <= 1.0) {
            return Ok(optimal);
        }
        let reached = [optimal.statistics.violation, optimal.statistics.error];
        let aim = |k: usize| if excess[k] > 1.0 { (MARGIN * reached[k] / excess[k]).max(1e-16) } else { f64::INFINITY };
        let start = Start { x: copied(&point.x)?, y: Some(copied(&point.y)?), z: Some(copied(&point.z)?) };
        let sharper = self.pass(&start, Some([aim(0), aim(1)]))?;
        let is_better = matches!(sharper.status, Status::Optimal | Status::Stalled)
            && sharper.still_linear.is_none()
            && sharper.statistics.error <= tol.max(optimal.statistics.error)
            && sharper.point.measures().meet(limits);
        Ok(if is_better { Pass { status: Status::Optimal, ..sharper } } else { optimal })
    }

    /// Runs the solver within what is left of the limits. `aims` lower its tolerances of feasibility and optimality.
    fn pass(&mut self, start: &Start, aims: Option<[f64; 2]>) -> Result<Pass, Failure> {
        let Self { solve, rows, hessian, watch, began, iterations } = self;
        let Solve { client, options, .. } = **solve;
        let translation = Translation::new(client, &solve.model, rows)?;
        let problem = translation.problem(options, hessian.as_ref(), solve.declared.is_quadratic)?;

        let mut solver = Solver::new();
        options.configure(&mut solver)?;
        let used = iterations.map_or(0, |count| count + 1);
        if iterations.is_some() {
            lower(&mut solver, "max_iterations", |limit| limit - used as f64)?;
            lower(&mut solver, "max_seconds", |limit| limit - began.elapsed().as_secs_f64())?;
        }
        for (name, aim) in ["feasibility_tolerance", "tolerance"].into_iter().zip(aims.into_iter().flatten()) {
            lower(&mut solver, name, |tolerance| tolerance.min(aim))?;
        }
        let split = &translation.split;
        let [y, w] = [&split.linear, &split.nonlinear].map(|part| {
            start.y.as_deref().filter(|_| !part.rows.is_empty()).map(|y| collect(part.of_rows(y))).transpose()
        });
        solver
            .set_multipliers(y?.as_deref(), start.z.as_deref())
            .map_err(|error| Failure::of(error, Code::InvalidNumber))?;
        solver.set_nonlinear_multipliers(w?.as_deref())?;
        solver.on_poll(move || proceed(!client.is_stopped()));
        if watch.is_needed() {
            solver.on_iteration(|iterate| proceed(watch.observe(&translation, iterate)));
        }

        let mut x = copied(&start.x)?;
        let status = solver.solve(&problem, &mut x)?;
        *iterations = Some(used + solver.statistics().iterations);
        examine(solve, rows, &translation, &solver, status, x)
    }

    fn conclude(mut self, pass: Pass) -> Result<(Outcome, Point), Failure> {
        let (solve, Pass { status, mut statistics, mut point, .. }) = (self.solve, pass);
        let (options, measures) = (solve.options, point.measures());
        // After a stall the solver's error is relative to each variable's own terms, and IPOPT's is not.
        let error = point.error.min(measures.overall());
        let is_acceptable = statistics.violation <= options.acceptable_tol && solve.is_acceptable(error, &measures);
        let code = match (self.watch.ending.take(), Code::of(status, options)) {
            (Some(ending), _) => ending?,
            (None, Code::Succeeded) if measures.meet(options.limits) => Code::Succeeded,
            (None, Code::Succeeded | Code::StepTooSmall) if is_acceptable => Code::Acceptable,
            (None, Code::Succeeded) => Code::StepTooSmall,
            // The solver made do without second derivatives, and that is the likely reason.
            (None, Code::IterationLimit | Code::StepTooSmall) if solve.client.has_refused_every_hessian() => {
                Code::InvalidNumber
            }
            (None, code) => code,
        };
        if matches!(code, Code::Succeeded | Code::Acceptable) && status != Status::Stopped {
            point = self.watch.conclude(point)?;
        }
        let calls = solve.client.calls();
        statistics.iterations = self.watch.last_iteration().or(self.iterations).unwrap_or(0);
        (statistics.value_calls, statistics.gradient_calls) = (calls.value, calls.gradient);
        (statistics.constraint_calls, statistics.jacobian_calls) = (calls.rows, calls.jacobian);
        (statistics.hessian_calls, statistics.seconds) = (calls.hessian, self.began.elapsed().as_secs_f64());
        Ok((Outcome { code, status, f: point.f, measures, statistics }, point))
    }
}

fn proceed(go_on: bool) -> ControlFlow<()> {
    if go_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
}

/// Changes the numerical option `name`, to no less than 0.
fn lower(solver: &mut Solver<'_>, name: &str, change: impl FnOnce(f64) -> f64) -> Result<(), Error> {
    let value = match solver.option(name)? {
        Value::Int(int) => int as f64,
        Value::Real(real) => real,
        Value::Text(_) => return Ok(()),
    };
    solver.set(name, change(value).max(0.0))
}

/// The solver's answer `x` in the client's terms, tested against the client's own rows. A KKT point of the model
/// that passes is one of the client's problem.
fn examine(
    solve: &Solve<'_>,
    rows: &Rows,
    translation: &Translation<'_>,
    solver: &Solver<'_>,
    status: Status,
    x: Vec<f64>,
) -> Result<Pass, Failure> {
    let (client, statistics, has_linear_rows) = (solve.client, *solver.statistics(), rows.count_linear() > 0);
    // A Farkas certificate balances no gradient.
    let zeros = filled(0.0, if status == Status::Infeasible { x.len() } else { 0 })?;
    let at = SolverPoint {
        x: &x,
        objective: statistics.objective,
        gradient: if zeros.is_empty() { solver.gradient() } else { &zeros },
        c: solver.nonlinear_values(),
        y: solver.y(),
        w: solver.nonlinear_multipliers(),
        z: solver.z(),
        error: statistics.error,
    };
    let sample = Sample::take(client, copied(&x)?, rows.has_jacobian())?;
    let none_linear = || filled(false, rows.is_linear.len()).map(Some);
    let mut still_linear = match (&sample, translation.still_linear.get()) {
        _ if !has_linear_rows => None,
        (_, Some(found)) => Some(copied(found)?),
        // A proof of infeasibility speaks of the whole box, which samples near the start do not.
        _ if status == Status::Infeasible && rows.evidence == Evidence::Local => none_linear()?,
        (Some(sample), None) => rows.retest(&x, &sample.g, &sample.jacobian)?,
        // The model led to where g has no value.
        (None, None) if matches!(status, Status::Optimal | Status::Stalled) => none_linear()?,
        (None, None) => None,
    };
    if let Some(ray) = solver.ray().filter(|_| has_linear_rows && rows.evidence != Evidence::Declared) {
        let length = RAY_LENGTH * largest(x.iter().copied()).max(1.0);
        let far = collect((0..x.len()).map(|j| solve.model.x_bounds.clip(j, x[j] + length * ray[j])))?;
        if let Some(sample) = Sample::take(client, far, false)?.filter(|_| still_linear.is_none()) {
            still_linear = rows.retest(&sample.x, &sample.g, &[])?;
        }
    }
    let (g, jacobian) = sample.map(|sample| (sample.g, sample.jacobian)).unwrap_or_default();
    Ok(Pass { status, statistics, point: translation.point(at, g, &jacobian)?, still_linear })
}
