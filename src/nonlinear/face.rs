//! Face steps: the quadratic program on the linearised polyhedron, by a few exchanges from a guessed face. Near a
//! solution they converge quadratically and end exactly on its face. They are kept only while each halves the error.

use super::current::Current;
use super::functions::{Functions, Point};
use super::newton::Newton;
use crate::kkt::{Metric, State};
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{all_finite, copy, norm_inf};
use crate::qp::{Effort, Outcome, Qp, Step};
use crate::status::Halt;

#[derive(Default)]
pub struct Face {
    pub step: Step,
    /// The iterate to go back to.
    kept_point: Point,
    kept_y: Vec<f64>,
    /// Tells the factors of different steps apart.
    version: u64,
}

impl Face {
    pub fn keep(&mut self, current: &Current) {
        self.kept_point.copy_from(&current.point);
        copy(&current.interior.y, &mut self.kept_y);
    }

    pub fn go_back(&mut self, current: &mut Current) {
        std::mem::swap(&mut current.point, &mut self.kept_point);
        std::mem::swap(&mut current.interior.y, &mut self.kept_y);
        current.linearise();
    }

    /// Takes a full step, and leaves the point before it in `trial`. False if there is none.
    pub fn advance(
        &mut self,
        functions: &mut Functions<'_>,
        current: &mut Current,
        newton: &mut Newton,
        hessian: &Symmetric,
        trial: &mut Point,
        effort: Effort,
    ) -> Result<bool, Halt> {
        let metric = self.metric(current, newton, hessian);
        let Current { linearised, point, gradient, interior, .. } = current;
        linearised.accuracy = functions.model.polyhedron.accuracy;
        let qp = Qp::new(linearised, metric, &point.at.x, gradient, &interior.y);
        let qp = Qp { release_above: 1e-10 * norm_inf(gradient), ..qp };
        let outcome = newton.qp_solver.exchange(&qp, &mut self.step, effort, functions.monitor());
        linearised.accuracy = 0.0;
        //D crate::dbg(format_args!("   face {outcome:?}"));
        if outcome? != Outcome::Solved || !all_finite(&self.step.solution) {
            return Ok(false);
        }
        let (d, y) = self.step.solution.split_at(linearised.n);
        for (j, (to, &state)) in trial.at.x.iter_mut().zip(&self.step.face[..d.len()]).enumerate() {
            *to = if state == State::Free { point.at.x[j] + d[j] } else { state.side(linearised, j) };
        }
        if !(functions.values(trial)? && functions.derivatives(trial)?) {
            return Ok(false);
        }
        std::mem::swap(point, trial);
        interior.y.copy_from_slice(y);
        current.linearise();
        Ok(true)
    }

    /// Whether `hessian` is convex along the constraints that have a multiplier. `w` is over the constraints.
    pub fn is_convex(
        &mut self,
        functions: &mut Functions<'_>,
        current: &Current,
        newton: &mut Newton,
        hessian: &Symmetric,
        is_weak: impl Fn(usize) -> bool,
    ) -> Result<bool, Halt> {
        const FLAT: f64 = 1e-6;
        let metric = self.metric(current, newton, hessian);
        let released =
            |(k, &state): (usize, &State)| if state != State::Fixed && is_weak(k) { State::Free } else { state };
        let face: Vec<State> = self.step.face.iter().enumerate().map(released).collect();
        newton.kkt().factor(
            &current.linearised,
            &Metric { shift: FLAT * metric.scale, ..metric },
            &face,
            functions.monitor(),
        )
    }

    fn metric<'a>(&mut self, current: &Current, newton: &mut Newton, hessian: &'a Symmetric) -> Metric<'a> {
        self.version += 1;
        newton.choose_scale(current, hessian);
        newton.shift = 0.0;
        Metric { version: self.version, ..newton.metric(hessian) }
    }
}
