//! Projection onto the polyhedron in a metric B: the quadratic program min g'd + d'Bd/2 over x + d in Ω.
//!
//! With B = I/s it is the paper's gradient projection step, and with B the Hessian it lands near the
//! final face at once. Exchanging constraints solves it in a few factorizations from a good guess of
//! the face; an interior-point method solves it whatever the guess. Neither calls f.

mod center;
mod exchange;
mod farkas;
mod interior;
mod path;
mod relax;
mod tangent;
mod tiny;

pub use center::Depth;
pub use exchange::Effort;
pub use interior::{Interior, Lengths};
pub use relax::is_dear_to_factor;
pub use tangent::Accuracy;

use crate::kkt::{Kkt, Metric, State};
use crate::linalg::vector::refill;
use crate::monitor::Monitor;
use crate::problem::Polyhedron;
use crate::recycle::recycles;
use crate::status::Halt;

#[derive(Clone, Copy)]
pub struct Qp<'a> {
    pub polyhedron: &'a Polyhedron,
    pub metric: Metric<'a>,
    /// Over the constraints. It is within its bounds, but may miss rows.
    pub x: &'a [f64],
    pub g: &'a [f64],
    /// An estimate of the rows' multipliers. Where they are not unique, the nearest are found.
    pub y: &'a [f64],
    /// Constraints that stay held, whatever their multipliers; empty for none.
    pub locked: &'a [State],
    /// A multiplier of the wrong sign releases its constraint only if it is larger than this.
    pub release_above: f64,
    /// A solve is refined until it leaves no more than this fraction of g, if a step would need less than that.
    pub precision: f64,
}

impl<'a> Qp<'a> {
    /// The plain program: nothing locked, and solved as accurately as a step needs.
    pub fn new(polyhedron: &'a Polyhedron, metric: Metric<'a>, x: &'a [f64], g: &'a [f64], y: &'a [f64]) -> Self {
        Self { polyhedron, metric, x, g, y, locked: &[], release_above: 0.0, precision: f64::INFINITY }
    }

    fn is_locked(&self, k: usize) -> bool {
        self.locked.get(k).is_some_and(|&state| state != State::Free)
    }
}

/// The answer to a [`Qp`], and on entry the guess of its face.
#[derive(Default)]
pub struct Step {
    /// d, then y.
    pub solution: Vec<f64>,
    pub face: Vec<State>,
}

recycles!(Step, keeping [solution, face], resetting []);

impl Step {
    pub fn resize(&mut self, size: usize) {
        refill(&mut self.solution, size, 0.0);
        self.face.resize(size, State::Free);
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Solved,
    /// B is not positive definite on the face in the step.
    Nonconvex,
    /// The effort ran out, or the iterates diverged.
    Unsolved,
    /// The polyhedron is empty, and the step's y proves it.
    Empty,
}

#[derive(Default)]
pub struct QpSolver {
    pub kkt: Kkt,
    /// How many constraints the last face of an exchange wanted to change.
    pub last_exchanges: usize,
    /// After an exchange ends as `Nonconvex`, a lower bound on what the metric lacks.
    pub concavity: f64,
    convexity: tiny::Convexity,
    /// The size of the last face solve's g, on the variables that are not fixed.
    gradient: f64,
    rhs: Vec<f64>,
    scratch: Vec<f64>,
    nodes: Vec<relax::Node>,
    /// Whether the face given to `enter_tangent_space` holds any constraint, and a row.
    tangent_holds_anything: bool,
    tangent_has_rows: bool,
    /// Built on first use: most small solves never need it.
    interior: Option<Box<Interior>>,
}

recycles!(
    QpSolver,
    keeping [kkt, rhs, scratch, nodes],
    resetting [last_exchanges, concavity, convexity, gradient, tangent_holds_anything, tangent_has_rows, interior]
);

impl QpSolver {
    pub fn prepare(&mut self, polyhedron: &Polyhedron, same_matrix: bool) {
        self.kkt.prepare(polyhedron, same_matrix);
        self.convexity = tiny::Convexity::default();
    }

    /// Whether the last solve showed `metric` to be positive definite on `face`.
    pub fn has_shown_convex(&self, polyhedron: &Polyhedron, metric: &Metric<'_>, face: &[State]) -> bool {
        self.convexity.covers(metric, face) || self.kkt.is_factored(polyhedron, metric, face)
    }

    /// Solves a convex `qp` by whatever it takes.
    pub fn solve(&mut self, qp: &Qp<'_>, step: &mut Step, monitor: &mut Monitor<'_>) -> Result<Outcome, Halt> {
        match self.exchange(qp, step, Effort::USUAL, monitor)? {
            Outcome::Solved => Ok(Outcome::Solved),
            _ => self.follow_central_path(qp, step, monitor),
        }
    }

    /// Lends out the interior-point state, so that it can be used beside the QP solver.
    pub fn take_interior(&mut self) -> Box<Interior> {
        self.interior.take().unwrap_or_default()
    }

    pub fn return_interior(&mut self, interior: Box<Interior>) {
        self.interior = Some(interior);
    }

    fn with_interior<T>(&mut self, task: impl FnOnce(&mut Self, &mut Interior) -> T) -> T {
        let mut interior = self.take_interior();
        let result = task(self, &mut interior);
        self.return_interior(interior);
        result
    }
}
