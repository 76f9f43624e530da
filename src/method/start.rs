//! The first feasible point at which f is defined.

use super::Method;
use super::barrier::Exit;
use super::current::Taken;
use super::model_step::model_qp;
use super::search::place;
use super::strategy::Engine;
use crate::Status;
use crate::kkt::{Metric, State, find_face};
use crate::linalg::vector::{max, norm_inf, randomize, refill};
use crate::model::Model;
use crate::problem::ADMISSIBLE;
use crate::qp::{Depth, Effort, Outcome, Qp};
use crate::status::Halt;

impl Method {
    /// Moves to a feasible point that has its value and gradient. Returns whether the way there
    /// already solved the problem.
    pub(super) fn start(&mut self, model: &mut Model<'_>) -> Result<bool, Halt> {
        let polyhedron = model.polyhedron;
        if self.is_warm && !model.is_quadratic() && polyhedron.violation(&self.current.point.x) > 0.0 {
            self.project_onto_warm_face(model)?;
        }
        if polyhedron.violation(&self.current.point.x) > 0.0 && self.strategy.engine == Engine::Newton {
            if model.is_quadratic() {
                self.solve_quadratic_from_outside(model)?;
            } else if !self.project_start(model, Some(Effort::FIRST))? && self.suits_barrier(model) {
                match self.follow_barrier(model)? {
                    Exit::NotEntered => {}
                    exit => return Ok(exit == Exit::Converged),
                }
            }
        }
        self.start_at_projection(model).map(|()| false)
    }

    /// x₁ = P(x₀), or a point near it if f is undefined there.
    pub(super) fn start_at_projection(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        self.reach_defined_point(model)?;
        self.current.arrive(model.polyhedron);
        self.report(model, Taken::default())
    }

    pub fn reach_defined_point(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        self.project_start(model, None)?;
        if !(model.value(&mut self.current.point)? && model.gradient(&mut self.current.point)?) {
            self.seek_defined_point(model)?;
        }
        Ok(())
    }

    /// Clips the start, and takes its face as the guess, or what is still valid of a warm one.
    pub fn guess_face(&mut self, model: &Model<'_>) {
        let (polyhedron, current) = (model.polyhedron, &mut self.current);
        polyhedron.clip(&mut current.point.x);
        find_face(polyhedron, &current.point.x, &mut current.face);
        current.stamp += 1;
        self.strategy.took_full_step = !self.is_warm;
        if !self.is_warm {
            return self.step.face.copy_from_slice(&current.face);
        }
        for (k, (guess, &now)) in self.step.face.iter_mut().zip(&current.face).enumerate() {
            if now == State::Fixed
                || *guess == State::Fixed
                || (*guess != State::Free && !guess.side(polyhedron, k).is_finite())
            {
                *guess = now;
            }
            if *guess == State::Free {
                current.w[k] = 0.0;
            }
        }
    }

    /// Projects the current point, by exchanges alone if `effort` limits them. Returns whether it is feasible.
    fn project_start(&mut self, model: &mut Model<'_>, effort: Option<Effort>) -> Result<bool, Halt> {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        for attempt in 0..4 {
            let violation = polyhedron.violation(&self.current.point.x);
            if violation == 0.0 || (attempt > 0 && violation <= 0.5 * ADMISSIBLE) {
                return Ok(true);
            }
            let Self { current, qp_solver, step, descent, .. } = self;
            if attempt >= 2 {
                // Of dependent rows, those that are held pass their rounding on to the rest. Hold the missed ones.
                let x = &current.point.x;
                for (k, state) in step.face.iter_mut().enumerate().skip(n) {
                    let is_missed = polyhedron.row_violation(k, x) > 1.0;
                    *state = State::of(*state == State::Fixed, is_missed && x[k] < polyhedron.lower[k], is_missed);
                }
            }
            refill(descent, n.max(polyhedron.m), 0.0);
            let qp = Qp { g: &descent[..n], y: &descent[..polyhedron.m], ..current.qp(polyhedron, Metric::EUCLIDEAN) };
            let outcome = match effort {
                Some(effort) => qp_solver.exchange(&qp, step, effort, &mut model.monitor)?,
                None => match qp_solver.solve(&qp, step, &mut model.monitor)? {
                    Outcome::Unsolved | Outcome::Nonconvex => {
                        qp_solver.minimise_violation(polyhedron, &current.point.x, step, &mut model.monitor)?
                    }
                    outcome => outcome,
                },
            };
            match outcome {
                // From far away rounding spoils the projection, and the next round mends it.
                Outcome::Solved => self.take_unevaluated_step(model),
                Outcome::Empty => return Err(Status::Infeasible.into()),
                _ if effort.is_some() => {
                    step.face.copy_from_slice(&current.face);
                    return Ok(false);
                }
                _ if violation <= ADMISSIBLE => return Ok(true),
                _ => break,
            }
        }
        Err(Status::Stalled.into())
    }

    /// The plain projection would spread a small change of the sides over constraints that are known to be active.
    fn project_onto_warm_face(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        let Self { current, qp_solver, step, descent, .. } = self;
        let (n, m) = (model.polyhedron.n, model.polyhedron.m);
        refill(descent, n.max(m), 0.0);
        current.face.copy_from_slice(&step.face);
        let euclidean = current.qp(model.polyhedron, Metric::EUCLIDEAN);
        let qp = Qp { g: &descent[..n], y: &descent[..m], locked: &current.face, ..euclidean };
        if qp_solver.exchange(&qp, step, Effort::BRIEF, &mut model.monitor)? == Outcome::Solved {
            self.take_unevaluated_step(model);
        } else {
            step.face.copy_from_slice(&current.face);
            find_face(model.polyhedron, &current.point.x, &mut current.face);
        }
        Ok(())
    }

    fn take_unevaluated_step(&mut self, model: &Model<'_>) {
        let current = &mut self.current;
        place(model.polyhedron, &current.point.x, 1.0, &self.step.solution, &mut current.trial.x);
        std::mem::swap(&mut current.point.x, &mut current.trial.x);
        (current.point.f, current.point.has_gradient) = (f64::NAN, false);
        find_face(model.polyhedron, &current.point.x, &mut current.face);
    }

    /// A quadratic has no callbacks to protect, so a convex one is solved straight from an infeasible start.
    fn solve_quadratic_from_outside(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        let n = model.polyhedron.n;
        self.current.stamp += 1;
        if model.monitor.options.max_iterations == 0
            || !model.value(&mut self.current.point)?
            || !self.can_factor(model)?
        {
            return Ok(());
        }
        let gradient =
            (0..n).fold(0.0, |most, j| max(most, (self.current.point.g[j] * model.polyhedron.unit(j)).abs()));
        self.stopping.note_sizes(self.current.point.f, gradient);
        let qp = model_qp(model, &self.current, &self.curvature, 0.0);
        let mut outcome = self.qp_solver.exchange(&qp, &mut self.step, Effort::USUAL, &mut model.monitor)?;
        if outcome != Outcome::Solved {
            outcome = self.qp_solver.follow_central_path(&qp, &mut self.step, &mut model.monitor)?;
        }
        let is_near = norm_inf(&self.step.solution[..n]) < 1e7 * model.polyhedron.size(&self.current.point.x);
        match outcome {
            Outcome::Empty => return Err(Status::Infeasible.into()),
            Outcome::Solved if is_near || self.curvature.matrix.diagonal.iter().all(|&h| h > 0.0) => {
                self.current.w[n..].copy_from_slice(&self.step.solution[n..]);
                self.take_unevaluated_step(model);
            }
            _ => self.step.face.copy_from_slice(&self.current.face),
        }
        Ok(())
    }

    /// Tries points further and further inside, and then scattered ones, until f is defined at one.
    fn seek_defined_point(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        const ATTEMPTS: i32 = 16;
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let (first, size) = (self.current.point.x.clone(), polyhedron.size(&self.current.point.x));
        let mut random = fastrand::Rng::with_seed(0);
        for attempt in 0..ATTEMPTS {
            model.monitor.poll()?;
            let mut near = first.clone();
            if attempt > 0 {
                randomize(&mut random, &mut near[..n]);
                // Undeclared domains are most often x > 0, so every other scatter is positive.
                let spread =
                    |r: f64| size * 2f64.powi(attempt / 2 - 3) * if attempt % 2 == 1 { 1.0 + r.abs() } else { r };
                near[..n].iter_mut().zip(&first).for_each(|(to, x)| *to = x + spread(*to));
                polyhedron.clip(&mut near);
            }
            if self.find_interior_trial(model, &near, Depth::Shallow)? {
                std::mem::swap(&mut self.current.point, &mut self.current.trial);
                find_face(polyhedron, &self.current.point.x, &mut self.step.face);
                self.search.undefined = 2;
                return Ok(());
            }
        }
        Err(Status::EvaluationError.into())
    }
}
