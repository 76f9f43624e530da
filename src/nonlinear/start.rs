//! The first point: on the linear rows, a little inside them and the bounds, and with every function defined.

use super::current::Current;
use super::functions::{Functions, Point};
use crate::Status;
use crate::kkt::{Metric, State, find_face};
use crate::linalg::vector::{axpy, max, min, norm_inf, randomize};
use crate::monitor::Monitor;
use crate::problem::{ADMISSIBLE, Polyhedron};
use crate::qp::{Depth, Effort, Outcome, Qp, QpSolver, Step};
use crate::status::Halt;

/// Where the option `start_margin` does not fit, the start lies this far from the projection towards a point well inside.
const INWARD: f64 = 0.1;
/// A slack below this, relative to its constraint's value, shows that there is no interior.
const THIN: f64 = 1e-9;
/// How far such a side is moved out when it is released.
const RELEASED: f64 = 1e-10;
/// The largest first multiplier.
const MOST_FIRST_DUAL: f64 = 100.0;
/// A nonlinear row's slack costs no move of x, so its margin is this many times as large, up to the most.
const ROW_MARGIN: f64 = 10.0;
const MOST_ROW_MARGIN: f64 = 0.25;
const SCATTERED_POINTS: i32 = 16;

/// Finds points of the true polyhedron.
#[derive(Default)]
pub struct Start {
    qp_solver: QpSolver,
    /// After [`Status::Infeasible`], its y is the certificate.
    pub step: Step,
    zero: Vec<f64>,
}

fn margin(polyhedron: &Polyhedron, k: usize, side: f64, part: f64) -> f64 {
    part * min(max(polyhedron.length, side.abs()), polyhedron.upper[k] - polyhedron.lower[k])
}

/// The sides of constraint `k`, each moved in by its margin.
fn inner_sides(polyhedron: &Polyhedron, k: usize, part: f64) -> [f64; 2] {
    [(polyhedron.lower[k], 1.0), (polyhedron.upper[k], -1.0)]
        .map(|(side, sign)| if side.is_finite() { side + sign * margin(polyhedron, k, side, part) } else { side })
}

impl Start {
    pub fn prepare(&mut self, polyhedron: &Polyhedron, same_pattern: bool) {
        if polyhedron.m > 0 {
            self.qp_solver.prepare(polyhedron, same_pattern);
            self.qp_solver.kkt.values_changed();
            self.step.resize(polyhedron.n + polyhedron.m);
            self.zero.resize(polyhedron.n.max(polyhedron.m), 0.0);
        }
    }

    /// Projects `point`, and says whether everything is defined there.
    pub fn reach_projection(&mut self, functions: &mut Functions<'_>, point: &mut Point) -> Result<bool, Halt> {
        self.project(functions.model.polyhedron, &mut point.at.x[..functions.first()], functions.monitor())?;
        Ok(functions.values(point)? && functions.derivatives(point)?)
    }

    /// Moves `point` inside by `part` of each side, and evaluates it. Where something is undefined, it tries scattered points.
    pub fn reach_inside(&mut self, functions: &mut Functions<'_>, point: &mut Point, part: f64) -> Result<(), Halt> {
        let (polyhedron, first) = (functions.model.polyhedron, functions.first());
        self.move_inside(polyhedron, &mut point.at.x[..first], part, functions.monitor())?;
        if functions.values(point)? && functions.derivatives(point)? {
            return Ok(());
        }
        let (n, centre) = (polyhedron.n, point.at.x[..first].to_vec());
        let mut random = fastrand::Rng::with_seed(0);
        for attempt in 0..SCATTERED_POINTS {
            functions.monitor().poll()?;
            let (x, reach) = (&mut point.at.x[..first], polyhedron.size(&centre) * 2f64.powi(attempt / 2 - 3));
            randomize(&mut random, &mut x[..n]);
            // Undeclared domains are most often x > 0, so every other scatter is positive.
            let spread = |r: f64| reach * if attempt % 2 == 0 { 1.0 + r.abs() } else { r };
            x[..n].iter_mut().zip(&centre).for_each(|(x, centre)| *x = centre + spread(*x));
            self.move_inside(polyhedron, x, part, functions.monitor())?;
            if functions.values(point)? && functions.derivatives(point)? {
                return Ok(());
            }
        }
        point.at.x[..first].copy_from_slice(&centre);
        Err(Status::EvaluationError.into())
    }

    fn move_inside(
        &mut self,
        polyhedron: &Polyhedron,
        x: &mut [f64],
        part: f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<(), Halt> {
        let inner = |k: usize, x: f64| {
            let [lower, upper] = inner_sides(polyhedron, k, part);
            min(max(x, lower), upper)
        };
        x[..polyhedron.n].iter_mut().enumerate().for_each(|(j, x)| *x = inner(j, *x));
        polyhedron.fill_rows(x);
        if (polyhedron.n..x.len()).all(|k| polyhedron.is_equality(k) || inner(k, x[k]) == x[k])
            && polyhedron.violation(x) == 0.0
        {
            return Ok(());
        }
        let (mut shrunk, mut inside) = (polyhedron.clone(), x.to_vec());
        (0..x.len()).for_each(|k| [shrunk.lower[k], shrunk.upper[k]] = inner_sides(polyhedron, k, part));
        if self.step_towards(&shrunk, &mut inside, Some(Effort::FIRST), monitor)? == Outcome::Solved
            && polyhedron.violation(&inside) == 0.0
        {
            x.copy_from_slice(&inside);
            return Ok(());
        }
        self.project(polyhedron, x, monitor)?;
        if self.qp_solver.find_interior_point(polyhedron, x, Depth::Shallow, &mut inside, &mut self.step, monitor)? {
            x.iter_mut().zip(&inside).for_each(|(x, inside)| *x += INWARD * (inside - *x));
            polyhedron.clip(x);
        }
        Ok(())
    }

    /// Replaces `x`, over the constraints, by the nearest point of `polyhedron`.
    fn project(&mut self, polyhedron: &Polyhedron, x: &mut [f64], monitor: &mut Monitor<'_>) -> Result<(), Halt> {
        /// From far away rounding spoils a projection, and the next round mends it.
        const ROUNDS: usize = 3;
        polyhedron.clip(x);
        for _ in 0..ROUNDS {
            if polyhedron.violation(x) > 0.0 && self.step_towards(polyhedron, x, None, monitor)? == Outcome::Empty {
                return Err(Status::Infeasible.into());
            }
        }
        if polyhedron.violation(x) <= ADMISSIBLE { Ok(()) } else { Err(Status::Stalled.into()) }
    }

    /// One projection, by exchanges alone if `effort` limits them.
    fn step_towards(
        &mut self,
        polyhedron: &Polyhedron,
        x: &mut [f64],
        effort: Option<Effort>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        let Self { qp_solver, step, zero } = self;
        find_face(polyhedron, x, &mut step.face);
        let qp = Qp::new(polyhedron, Metric::EUCLIDEAN, x, &zero[..polyhedron.n], &zero[..polyhedron.m]);
        let outcome = match effort {
            Some(effort) => qp_solver.exchange(&qp, step, effort, monitor)?,
            None => match qp_solver.solve(&qp, step, monitor)? {
                Outcome::Unsolved | Outcome::Nonconvex => qp_solver.minimise_violation(polyhedron, x, step, monitor)?,
                outcome => outcome,
            },
        };
        if outcome == Outcome::Solved {
            axpy(1.0, &step.solution[..polyhedron.n], x);
            polyhedron.clip(x);
        }
        Ok(outcome)
    }
}

/// Gives `current` its first slacks and multipliers, and returns its μ. `part` is the option `start_margin`.
pub fn enter_interior(current: &mut Current, part: f64, first_mu: f64) -> f64 {
    let Current { linearised, point, first, .. } = &*current;
    // The barrier would give a side that leaves no interior a huge multiplier, so it is held as an equation.
    let state = |(k, &x): (usize, &f64)| {
        let (lower, upper) = (linearised.lower[k], linearised.upper[k]);
        let is_thin = |slack: f64| if k < *first { slack } else { upper - lower } < min(THIN, 1e-3 * part) * max(linearised.length, x.abs());
        State::of(false, is_thin(x - lower), is_thin(upper - x))
    };
    let locked: Vec<State> = point.at.x.iter().enumerate().map(state).collect();
    current.start_interior(&locked);
    let Current { interior, linearised, point, first, .. } = current;
    interior.sides_mut().update(|side| {
        let k = side.constraint;
        side.slack = side.actual_slack(&point.at.x);
        if k >= *first {
            let [least, most] = inner_sides(linearised, k, min(ROW_MARGIN * part, MOST_ROW_MARGIN));
            side.slack = side.sign * (side.bound - min(max(point.at.x[k], least), most));
        }
    });
    let mu = first_mu * max(1.0, norm_inf(&current.gradient));
    current.settle(mu);
    current.set_duals(|side| min(mu / side.slack, MOST_FIRST_DUAL));
    mu
}

/// Near a solution, turns the sides that were held into inequalities, so that their multipliers get the right sign.
/// Each is moved out a little. `multipliers` are those of f, over the constraints.
pub fn release_thin_sides(current: &mut Current, multipliers: &[f64]) {
    let (sides, y) = (current.interior.sides().clone(), current.interior.y.clone());
    current.start_interior(&[]);
    let Current { interior, linearised, point, weight, .. } = current;
    let mut known = sides.iter().peekable();
    interior.sides_mut().update(|side| {
        if let Some(known) = known.next_if(|known| known.constraint == side.constraint) {
            *side = known;
            return;
        }
        let (k, actual) = (side.constraint, side.actual_slack(&point.at.x));
        let least = RELEASED * max(linearised.length, side.bound.abs());
        side.slack = max(actual, least);
        side.bound += side.sign * (side.slack - actual);
        side.dual = max(side.sign * *weight * multipliers[k], 0.0) + least / side.slack;
    });
    interior.y = y;
    current.set_delta(current.delta);
    current.set_duals(|side| side.dual);
    current.settle(0.0);
}
