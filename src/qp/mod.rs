//! Projection onto the polyhedron in a metric B: the quadratic program min g'd + d'Bd/2 over x + d in Ω.
//!
//! With B = I/s it is the paper's gradient projection step, and with B the Hessian it lands near the
//! final face at once. A primal-dual active set method solves it in a few factorizations from a good guess of
//! the face; an interior-point method solves it whatever the guess. Neither calls f.

mod active_set;
mod center;
mod condense;
mod crossover;
mod face;
mod farkas;
mod multipliers;
mod path;
mod program;
mod recession;
mod relax;
mod tangent;
#[cfg(test)]
mod tests;
mod tiny;

use crate::interior::Interior;
pub use active_set::Effort;
pub use center::Depth;
pub use farkas::CANCELLATION;
pub use program::{Outcome, Qp, Step};
pub use recession::steepest_ray;
pub use relax::is_expensive_to_factor;
pub use tangent::Accuracy;

use crate::kkt::{Kkt, Metric, Pivoting, State};
use crate::linalg::symmetric::Symmetric;
use crate::monitor::Monitor;
use crate::problem::Polyhedron;
use crate::recycle::recycles;
use crate::status::Halt;
use active_set::ActiveSet;
use condense::{Condenser, Shortcut};
use face::FaceSolver;
use path::CentralPath;
use tangent::TangentSpace;
use tiny::Tiny;

/// The methods for a [`Qp`], which share one KKT system.
#[derive(Default)]
pub struct QpSolver {
    pub kkt: Kkt,
    /// How many constraints the last face of the active set method wanted to change.
    pub last_changes: usize,
    /// After the active set method ends as `Nonconvex`, a lower bound on what the metric lacks.
    pub concavity: f64,
    /// Whether the last central path, though it ended without an answer, left the way to its last iterate in the step.
    pub has_last_iterate: bool,
    /// The part of the KKT system's work that went into central paths.
    pub path_work: f64,
    /// Samples of the blocks have not led to an answer in this solve, and are not tried again.
    refuses_samples: bool,
    face_solver: FaceSolver,
    tiny: Tiny,
    tangent_space: TangentSpace,
    /// Built on first use: most small solves never need it.
    interior: Option<Box<Interior>>,
}

recycles!(
    QpSolver,
    keeping [kkt, face_solver, tangent_space],
    resetting [last_changes, concavity, has_last_iterate, path_work, refuses_samples, tiny, interior]
);

impl QpSolver {
    /// A new solver and an empty step, for a program over a `polyhedron` of its own.
    fn with_step(polyhedron: &Polyhedron) -> (Self, Step) {
        let (mut solver, mut step) = (Self::default(), Step::default());
        solver.prepare(polyhedron, false);
        step.resize(polyhedron.n + polyhedron.m);
        (solver, step)
    }

    pub fn prepare(&mut self, polyhedron: &Polyhedron, same_pattern: bool) {
        self.kkt.prepare(polyhedron, same_pattern);
        (self.tiny, self.path_work, self.refuses_samples) = Default::default();
    }

    /// Whether the last solve showed `metric` to be positive definite on `face`.
    pub fn has_shown_convex(&self, polyhedron: &Polyhedron, metric: &Metric<'_>, face: &[State]) -> bool {
        self.tiny.has_shown_convex(metric, face) || self.kkt.is_factored(polyhedron, metric, face)
    }

    /// Solves a convex `qp` by whatever it takes.
    pub fn solve(&mut self, qp: &Qp<'_>, step: &mut Step, monitor: &mut Monitor<'_>) -> Result<Outcome, Halt> {
        match self.exchange(qp, step, Effort::USUAL, monitor)? {
            Outcome::Solved => Ok(Outcome::Solved),
            _ => self.follow_central_path(qp, step, monitor),
        }
    }

    /// Solves `qp` by an active set method, from the step's face.
    pub fn exchange(
        &mut self,
        qp: &Qp<'_>,
        step: &mut Step,
        effort: Effort,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        self.has_last_iterate = false;
        let Self { kkt, face_solver, last_changes: changes, tiny, .. } = self;
        // The tiny method keeps the curvature floor, which pivoting is there to avoid.
        let mut outcome = match kkt.pivoting() {
            Pivoting::On => Outcome::Unsolved,
            _ => tiny.solve(qp, step, &mut kkt.work, monitor)?,
        };
        self.concavity = tiny.concavity;
        if outcome == Outcome::Unsolved && qp.polyhedron.is_unconstrained {
            return face::solve_at_once(qp, step, kkt, monitor);
        }
        if outcome == Outcome::Unsolved {
            outcome = ActiveSet { kkt, face_solver, changes }.solve(qp, step, effort, monitor)?;
        }
        if outcome == Outcome::Solved {
            active_set::land_on_bounds(qp, &mut step.solution[..qp.polyhedron.n]);
        }
        Ok(outcome)
    }

    /// Minimises on the step's face, ignoring every other constraint.
    pub fn solve_on_face(&mut self, qp: &Qp<'_>, step: &mut Step, monitor: &mut Monitor<'_>) -> Result<Outcome, Halt> {
        self.face_solver.solve(qp, step, &mut self.kkt, monitor)
    }

    /// Solves a `qp` that has no guess of its face from samples of its blocks, if it is an arrow and so large that even a
    /// few faces would cost more. Says whether it did.
    pub fn solve_if_huge_arrow(
        &mut self,
        qp: &Qp<'_>,
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<bool, Halt> {
        const HUGE: usize = 1 << 16;
        let mut condenser = if qp.x.len() >= HUGE { self.condenser(qp) } else { None };
        self.solve_by_samples(condenser.as_mut(), step, monitor)
    }

    /// A quadratic needs a second path only if the first one's answer was too rough, as a core's can be.
    fn condenser<'a>(&self, qp: &'a Qp<'a>) -> Option<Condenser<'a>> {
        if qp.is_whole_problem && self.path_work > 0.0 { None } else { Condenser::new(qp) }
    }

    fn solve_by_samples(
        &mut self,
        condenser: Option<&mut Condenser<'_>>,
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<bool, Halt> {
        self.has_last_iterate = false;
        let Some(condenser) = condenser.filter(|_| !self.refuses_samples) else { return Ok(false) };
        let work_before = self.kkt.work;
        let answer = condense::solve_by_samples(condenser, &mut self.kkt.work, monitor)?;
        self.path_work += if answer.is_some() { self.kkt.work - work_before } else { 0.0 };
        self.refuses_samples = answer.is_none();
        Ok(answer.map(|answer| *step = answer).is_some())
    }

    /// Solves `qp` by the interior-point method, which needs no guess of the face.
    pub fn follow_central_path(
        &mut self,
        qp: &Qp<'_>,
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        let mut condenser = self.condenser(qp);
        if self.solve_by_samples(condenser.as_mut(), step, monitor)? {
            return Ok(Outcome::Solved);
        }
        let (work_before, shortcut) = (self.kkt.work, condenser.map(Shortcut::new));
        let outcome = self
            .with_interior(|solver, interior| CentralPath::new(qp, solver, interior).solve(shortcut, step, monitor));
        self.path_work += self.kkt.work - work_before;
        if outcome != Ok(Outcome::Solved) {
            // What this path learnt of the factor's accuracy came from iterates that went astray.
            self.kkt.forget_factor();
        }
        outcome
    }

    /// Decides whether the polyhedron is empty, by minimising the squares of the rows' violations
    /// from `x`. That problem always has an interior, and its multipliers are the violations.
    pub fn minimise_violation(
        &mut self,
        polyhedron: &Polyhedron,
        x: &[f64],
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        /// The rows' elasticity is 1, and the curvature that they bring is well above this.
        const SCALE: f64 = 1e-2;
        let zero = vec![0.0; polyhedron.n.max(polyhedron.m)];
        let metric = Metric { shift: 0.0, scale: SCALE, ..Metric::EUCLIDEAN };
        let qp = Qp::new(polyhedron, metric, x, &zero[..polyhedron.n], &zero[..polyhedron.m]);
        self.with_interior(|solver, interior| CentralPath::new(&qp, solver, interior).least_violation(step, monitor))
    }

    /// Finds a feasible `point` well inside the polyhedron, near a given one. On success the interior-point state
    /// stands at it.
    pub fn find_interior_point(
        &mut self,
        polyhedron: &Polyhedron,
        near: &[f64],
        depth: Depth,
        point: &mut [f64],
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<bool, Halt> {
        self.with_interior(|solver, interior| {
            let margin = center::start(solver, interior, polyhedron, near, step, monitor)?;
            let is_found = center::approach(&mut solver.kkt, interior, polyhedron, near, margin, depth, monitor)?;
            if is_found {
                point.copy_from_slice(&interior.x);
            }
            Ok(is_found)
        })
    }

    /// Solves a `qp` with bounds alone by over-relaxation, until no slope is above `goal`. After `Unsolved`, the step
    /// still lowers the model, and its face is a good guess.
    pub fn relax(
        &mut self,
        qp: &Qp<'_>,
        hessian: &Symmetric,
        goal: f64,
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        relax::solve(qp, hessian, goal, step, &mut self.kkt.work, monitor)
    }

    /// Makes `face` the one that [`Self::project_tangent`] projects onto, until the next factorization.
    pub fn enter_tangent_space(
        &mut self,
        polyhedron: &Polyhedron,
        face: &[State],
        monitor: &mut Monitor<'_>,
    ) -> Result<(), Halt> {
        self.tangent_space.enter(polyhedron, face, &mut self.kkt, monitor)
    }

    /// Replaces `v` by its projection, v − A'y on the free variables, and returns that y.
    #[inline]
    pub fn project_tangent(
        &mut self,
        polyhedron: &Polyhedron,
        face: &[State],
        v: &mut [f64],
        accuracy: Accuracy,
    ) -> &[f64] {
        self.tangent_space.project(polyhedron, face, v, accuracy, &mut self.kkt)
    }

    pub fn interior(&self) -> Option<&Interior> {
        self.interior.as_deref()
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
