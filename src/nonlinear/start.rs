//! The first point: on the linear rows, a little inside them and the bounds, and with every function defined.

use super::current::Current;
use super::functions::{Functions, Point};
use crate::Status;
use crate::kkt::{Metric, find_face};
use crate::linalg::vector::{axpy, copy, max, min, randomize};
use crate::monitor::Monitor;
use crate::problem::{ADMISSIBLE, Polyhedron};
use crate::qp::{Depth, Effort, Outcome, Qp, QpSolver, Step};
use crate::status::Halt;

/// How far inside its sides a constraint starts, relative to them. More would spoil a good guess, such as a trajectory.
const MARGIN: f64 = 1e-2;
/// Where that margin does not fit, the start lies this far from the projection towards a point well inside.
const INWARD: f64 = 0.1;
/// A side that leaves no interior is moved out by this, relative to its size.
const THIN: f64 = 1e-9;
/// The first product of a slack and its multiplier, and the largest first multiplier.
pub const FIRST_MU: f64 = 0.1;
const MOST_FIRST_DUAL: f64 = 1e3;
const ROW_MARGIN: f64 = 1e-2;
const VIOLATED: f64 = 0.0;
const SCATTERED_POINTS: i32 = 16;

/// Finds points of the true polyhedron.
#[derive(Default)]
pub struct Start {
    qp_solver: QpSolver,
    /// After [`Status::Infeasible`], its y is the certificate.
    pub step: Step,
    zero: Vec<f64>,
}

fn margin(polyhedron: &Polyhedron, k: usize, side: f64) -> f64 {
    MARGIN * min(max(polyhedron.length, side.abs()), polyhedron.upper[k] - polyhedron.lower[k])
}

/// The sides of constraint `k`, each moved in by its margin.
fn inner_sides(polyhedron: &Polyhedron, k: usize) -> [f64; 2] {
    [(polyhedron.lower[k], 1.0), (polyhedron.upper[k], -1.0)]
        .map(|(side, sign)| if side.is_finite() { side + sign * margin(polyhedron, k, side) } else { side })
}

impl Start {
    pub fn prepare(&mut self, polyhedron: &Polyhedron, same_matrix: bool) {
        if polyhedron.m > 0 {
            self.qp_solver.prepare(polyhedron, same_matrix);
            self.step.resize(polyhedron.n + polyhedron.m);
            self.zero.resize(polyhedron.n.max(polyhedron.m), 0.0);
        }
    }

    /// Moves `point` inside, and evaluates it. Where something is undefined, it tries scattered points.
    pub fn reach_inside(&mut self, functions: &mut Functions<'_>, point: &mut Point) -> Result<(), Halt> {
        let (polyhedron, first) = (functions.model.polyhedron, functions.first());
        self.move_inside(polyhedron, &mut point.at.x[..first], functions.monitor())?;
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
            self.move_inside(polyhedron, x, functions.monitor())?;
            if functions.values(point)? && functions.derivatives(point)? {
                return Ok(());
            }
        }
        point.at.x[..first].copy_from_slice(&centre);
        Err(Status::EvaluationError.into())
    }

    fn move_inside(&mut self, polyhedron: &Polyhedron, x: &mut [f64], monitor: &mut Monitor<'_>) -> Result<(), Halt> {
        let inner = |k: usize, x: f64| {
            let [lower, upper] = inner_sides(polyhedron, k);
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
        (0..x.len()).for_each(|k| [shrunk.lower[k], shrunk.upper[k]] = inner_sides(polyhedron, k));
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
    pub fn project(&mut self, polyhedron: &Polyhedron, x: &mut [f64], monitor: &mut Monitor<'_>) -> Result<(), Halt> {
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

/// Gives `current` its first slacks and multipliers.
pub fn enter_interior(current: &mut Current) {
    let Current { interior, linearised, point, first, .. } = current;
    interior.start(linearised, &point.at.x, &[], 0.0);
    interior.is_exact = EXACT > 0.0;
    copy(&point.at.x, &mut interior.x);
    current.first_side = interior.sides().partition_point(|side| (side.constraint as usize) < *first);
    for side in interior.sides_mut() {
        let (k, actual) = (side.constraint as usize, side.actual_slack(&point.at.x));
        if k >= *first {
            let width = linearised.upper[k] - linearised.lower[k];
            let least = ROW_MARGIN * min(max(1.0, side.bound.abs()), width);
            let room = if width.is_finite() { actual } else { max(actual, -VIOLATED * actual) };
            side.slack = max(min(room, width - least), least);
            if width.is_finite() && actual > width - least {
                let other = side.bound - f64::from(side.sign) * width;
                side.slack = width - ROW_MARGIN * min(max(1.0, other.abs()), width);
            }
        } else {
            let width = linearised.upper[k] - linearised.lower[k];
            side.slack = max(actual, min(THIN * max(linearised.length, side.bound.abs()), 0.25 * width));
            side.bound += f64::from(side.sign) * (side.slack - actual);
        }
    }
    current.settle(FIRST_MU);
    current.set_duals(|side| {
        if side.slack < 1e-6 { FIRST_MU / side.slack } else { min(FIRST_MU / side.slack, MOST_FIRST_DUAL) }
    });
}
const EXACT: f64 = 1.0;
