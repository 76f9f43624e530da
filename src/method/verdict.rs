//! When the steps of the tuned method pause, and whether the point that they reached is the answer.

use super::Method;
use super::reuse::NEGLIGIBLE_DRIFT;
use super::search::Line;
use super::strategy::Engine;
use super::units::Occasion;
use crate::Status;
use crate::linalg::vector::{max, norm_inf};
use crate::model::Model;
use crate::presolve::Presolved;
use crate::status::Halt;

pub enum Pause {
    Converged,
    Stalled,
    Rescale(Box<Presolved>),
}

pub enum Verdict {
    Optimal,
    GoOn,
    /// Go on in these units.
    Rescale(Box<Presolved>),
}

impl Method {
    pub(super) fn judge(&mut self, model: &mut Model<'_>, pause: Pause) -> Result<Verdict, Halt> {
        self.restored = None;
        let occasion = match pause {
            Pause::Converged => Occasion::Converged,
            Pause::Stalled => Occasion::Stalled,
            Pause::Rescale(presolved) => return Ok(Verdict::Rescale(presolved)),
        };
        if occasion == Occasion::Converged && self.is_strict_vertex(model) {
            return Ok(if self.fails_on_callers_data(model) { Verdict::GoOn } else { Verdict::Optimal });
        }
        self.curvature.expire_beyond(NEGLIGIBLE_DRIFT);
        if let Some(presolved) = self.better_units(model, occasion)? {
            return Ok(Verdict::Rescale(Box::new(presolved)));
        }
        if occasion == Occasion::Stalled {
            let floor = self.rounding_floor(model);
            if !self.stopping.raise_floor(&self.current, floor) {
                return Err(self.why_stalled(model).into());
            }
        } else if self.fails_on_callers_data(model) {
            return Ok(Verdict::GoOn);
        }
        Ok(if self.escape_saddle(model)? || self.leave_for_neighbour(model)? {
            Verdict::GoOn
        } else {
            Verdict::Optimal
        })
    }

    /// Whether the KKT conditions hold to rounding, as at a vertex, so that no direction is needed.
    pub(super) fn is_exactly_stationary(&self, model: &Model<'_>) -> bool {
        let errors = self.current.errors;
        let rounding = match model.is_quadratic() {
            // Another solve with the factor that led here would only refine it.
            true if self.strategy.uses_matrix() && self.is_factored_unshifted(model) => 1e-2 * self.stopping.tolerance,
            true => 1e-11,
            false => 1e-14,
        };
        errors.kkt <= self.stopping.wanted(&self.current)
            && max(errors.face, errors.release) <= rounding * errors.scaled_gradient
    }

    /// The largest |`term(j, Hⱼⱼ, xⱼ)`|, or 0 without a Hessian. A step must have been proposed from this point.
    fn largest_term(&self, term: impl Fn(usize, f64, f64) -> f64) -> f64 {
        if !self.strategy.uses_matrix() || !self.curvature.has_matrix {
            return 0.0;
        }
        let entries = self.curvature.matrix.diagonal.iter().zip(&self.current.point.x).enumerate();
        entries.fold(0.0, |largest, (j, (&h, &x))| max(largest, term(j, h, x).abs()))
    }

    /// Whether the slope of `line` is only rounding. A singular Hessian would turn that into a long step, or a ray.
    fn follows_rounding(&self, line: &Line) -> bool {
        self.current.errors.kkt <= self.stopping.required(&self.current)
            && line.slope.abs() < 1e-14 * self.largest_term(|j, h, x| h * x * self.step.solution[j])
            && line.curvature == 0.0
    }

    /// The least size that the gradient can count as, if the tolerance is to cover its rounding error.
    pub(super) fn rounding_floor(&self, model: &Model<'_>) -> f64 {
        let (polyhedron, point) = (model.polyhedron, &self.current.point);
        let floor = self.stopping.rounding_floor(point.f, polyhedron.size(&point.x), model.has_gradient());
        // Where the last bits of x are all that is left of f, they are all that is left of its gradient too.
        match point.f.abs() <= 1e-28 * self.largest_term(|_, h, x| h * x * x) {
            true => max(floor, 1e-8 * self.largest_term(|j, h, x| h * x * polyhedron.unit(j))),
            false => floor,
        }
    }

    /// Whether the factor in hand shows the Hessian to be positive definite on the step's face.
    pub(super) fn is_factored_unshifted(&self, model: &Model<'_>) -> bool {
        self.qp_solver.has_shown_convex(model.polyhedron, &self.curvature.metric(0.0), &self.step.face)
    }

    pub(super) fn has_rough_multipliers(&self, model: &Model<'_>) -> bool {
        model.polyhedron.m > 0 && self.current.errors.kkt > self.stopping.wanted(&self.current)
    }

    /// Whether the stopping test holds, now that `line` shows what another step would gain.
    pub(super) fn is_finished(&mut self, model: &Model<'_>, line: &Line) -> bool {
        // One step from the interior lands on the face, where complementarity is exact.
        if std::mem::take(&mut self.strategy.is_inside) {
            return false;
        }
        if self.follows_rounding(line) {
            return true;
        }
        let (x, d) = (&self.current.point.x, &self.step.solution[..model.polyhedron.n]);
        let least = 1e-3 * model.polyhedron.length;
        let relative_step = || match self.strategy.engine {
            Engine::Newton if line.shift == 0.0 => {
                d.iter().zip(x).fold(0.0, |most, (d, x)| max(most, d.abs() / max(x.abs(), least)))
            }
            _ => f64::INFINITY,
        };
        if !self.stopping.is_met(&self.current, -line.slope * line.length, relative_step) {
            return false;
        }
        let step = line.length * norm_inf(d) / model.polyhedron.unfixed_norm(x);
        let met_concavity = self.strategy.shifted_steps > 0 || model.monitor.statistics.negative_curvature_steps > 0;
        (model.is_quadratic() && line.shift == 0.0 && !met_concavity) || self.stopping.is_sharp(&self.current, step)
    }

    /// A row that presolve turned into a bound can weigh more in the caller's error than in the method's.
    /// If that spoils the test, tightens the method's own tolerance.
    fn fails_on_callers_data(&mut self, model: &Model<'_>) -> bool {
        let (Self { answer, current, stopping, restored, .. }, tolerance) = (self, model.monitor.options.tolerance);
        if !model.presolved.has_reductions() || stopping.tolerance < 1e-3 * tolerance {
            return false;
        }
        answer.restore_point(model, &current.point);
        let error = answer.restore_derivatives(model, &current.point, &current.w[model.polyhedron.n..], stopping.floor);
        *restored = Some((current.stamp, error));
        let fails = error > tolerance;
        stopping.tolerance *= if fails { 0.1 } else { 1.0 };
        fails
    }

    /// How many steps without progress mean that there will be none.
    pub(super) fn patience(&self) -> u32 {
        if self.strategy.engine == Engine::QuasiNewton { 100 } else { 12 }
    }

    fn why_stalled(&self, model: &Model<'_>) -> Status {
        let never_moved = model.monitor.statistics.iterations == 0 && self.search.undefined > 0;
        if never_moved && self.current.trial.f.is_nan() { Status::EvaluationError } else { Status::Stalled }
    }
}
