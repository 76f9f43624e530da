//! The main loop of the tuned method.
//!
//! It is the paper's, with one more way to step. Where the Hessian can be factored, a projection in
//! its metric does the work of both phases at once: it is phase one if it leaves the face, and phase
//! two if it does not. Where that fails or there is no factor, the two phases alternate as printed.

use super::Method;
use super::barrier::Exit;
use super::model_step::Attempt;
use super::search::Line;
use super::strategy::Engine;
use super::verdict::{Pause, Verdict};
use crate::Phase;
use crate::linalg::vector::norm_inf;
use crate::model::Model;
use crate::problem::Function;
use crate::status::Halt;

/// The paper's θ. It need not shrink here, since `release` is only the part of E that e lacks.
const THETA: f64 = 0.5;

impl Method {
    pub(super) fn run_tuned(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        self.choose_engine(model);
        self.guess_face(model);
        if let Function::Quadratic(quadratic) = model.function {
            // Its terms cancel at a minimiser, and leave their rounding behind.
            self.stopping.note_sizes(quadratic.constant, norm_inf(&quadratic.c));
            if let Some(presolved) = self.review_units(model)? {
                return self.in_units(model, &presolved, Self::start_and_iterate);
            }
        }
        self.start_and_iterate(model)
    }

    fn start_and_iterate(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        let is_converged = self.start(model)?;
        self.iterate(model, is_converged)
    }

    fn iterate(&mut self, model: &mut Model<'_>, mut is_converged: bool) -> Result<(), Halt> {
        loop {
            let pause = if std::mem::take(&mut is_converged) { Pause::Converged } else { self.descend(model)? };
            match self.judge(model, pause)? {
                Verdict::Optimal => return Ok(()),
                Verdict::GoOn => {}
                Verdict::Rescale(presolved) => {
                    return self.in_units(model, &presolved, |method, model| method.iterate(model, false));
                }
            }
        }
    }

    /// Steps while E > ε_E, and while there is progress.
    fn descend(&mut self, model: &mut Model<'_>) -> Result<Pause, Halt> {
        const MOST_FAILURES: u32 = 3;
        let (mut failures, mut estimates) = (0, 0);
        loop {
            if self.is_exactly_stationary(model) {
                return Ok(Pause::Converged);
            }
            if let Some(presolved) = self.review_units(model)? {
                return Ok(Pause::Rescale(Box::new(presolved)));
            }
            let line = match self.propose(model)? {
                Attempt::Line(line) => line,
                Attempt::Barrier => match self.follow_barrier(model)? {
                    Exit::Converged => return Ok(Pause::Converged),
                    Exit::HandedOver | Exit::NotEntered => continue,
                },
                Attempt::Choice => {
                    self.choose_through_interior(model)?;
                    continue;
                }
                Attempt::Failed if failures >= MOST_FAILURES => return Ok(Pause::Stalled),
                Attempt::Failed => {
                    failures += 1;
                    continue;
                }
            };
            if self.is_finished(model, &line) {
                // A step of no length can still bring better multipliers, as each estimate refines the last.
                estimates += 1;
                if estimates > 2 || !self.has_rough_multipliers(model) {
                    return Ok(Pause::Converged);
                }
                continue;
            }
            if self.stopping.idle > self.patience() && self.search.retract_noise(self.current.point.f) {
                self.stopping.restart_records();
            }
            // Noise in f could lead a further step away from a point that is as good as rounding allows.
            let is_at_rounding = || self.current.errors.kkt <= self.stopping.tolerance * self.rounding_floor(model);
            let is_idle = self.stopping.idle > self.patience();
            if failures > MOST_FAILURES || is_idle || (2 * self.stopping.idle > self.patience() && is_at_rounding()) {
                return Ok(Pause::Stalled);
            }
            model.monitor.before_step()?;
            if self.take(model, &line)? {
                failures = 0;
            } else {
                failures += 1;
                self.recover(&line, failures);
            }
        }
    }

    /// Finds the next direction, and with it better multipliers for the current point.
    fn propose(&mut self, model: &mut Model<'_>) -> Result<Attempt, Halt> {
        self.review_engine(model)?;
        if let Some(line) = self.relaxation_step(model)? {
            return Ok(Attempt::Line(line));
        }
        self.review_factor(model)?;
        if let Some(line) = self.loose_step(model)? {
            return Ok(Attempt::Line(line));
        }
        if std::mem::take(&mut self.strategy.wants_projection) {
            return self.projection_step(model);
        }
        if self.strategy.engine == Engine::Newton {
            match self.model_step(model)? {
                Attempt::Failed => {}
                attempt => return Ok(attempt),
            }
        }
        let errors = self.reduce_gradient(model)?;
        let face_is_spent = model.polyhedron.m > 0 && errors.face < THETA * errors.release; // e ≤ θE
        let mut attempt = if face_is_spent && !std::mem::take(&mut self.strategy.projection_was_idle) {
            self.projection_step(model)?
        } else {
            self.face_step(model)?
        };
        if let Attempt::Line(line) = &mut attempt
            && self.is_seeking_face(model)
        {
            self.restrain_loose(model, line);
        }
        Ok(attempt)
    }

    pub(super) fn take(&mut self, model: &mut Model<'_>, line: &Line) -> Result<bool, Halt> {
        let error_before = self.current.errors.scaled_kkt;
        let Some(taken) = self.search(model, line)? else { return Ok(false) };
        model.monitor.statistics.negative_curvature_steps += u64::from(line.curvature < 0.0);
        self.report(model, taken)?;
        self.check_divergence(model.polyhedron)?;
        self.consider_keeping_hessian(model, line, taken.length, error_before);
        if line.is_loose {
            self.strategy.loose.note_length(taken.length);
        }
        self.strategy.took_full_step = taken.length >= 1.0;
        // With rows, steps through the interior are the first remedy for short ones.
        let is_barrier_next = model.polyhedron.m > 0 && self.strategy.barrier_runs == 0 && self.strategy.pace.is_calm();
        self.strategy.pace.is_troubled |= taken.length < 0.2 && !is_barrier_next;
        self.strategy.has_new_pair = true;
        self.strategy.shifted_steps += u32::from(!self.curvature.is_slight(line.shift));
        Ok(true)
    }

    /// After a failed search, tries the other phase, and then allows for noise in f.
    fn recover(&mut self, line: &Line, failures: u32) {
        self.search.expects_noise = true;
        self.curvature.expire_beyond(0.0);
        self.strategy.is_done_relaxing = true;
        self.strategy.has_new_pair = false;
        if failures >= 2 {
            self.lbfgs.clear();
            self.strategy.wants_projection = failures == 2;
        }
        self.strategy.projection_was_idle = line.phase == Phase::Projection;
    }
}
