//! Face steps: the quadratic program on the linearised polyhedron, by a few exchanges from a guessed face. Near a
//! solution they converge quadratically and end exactly on its face. They are kept only while each halves the error.

use super::current::Current;
use super::curvature::flat;
use super::functions::{Functions, Point};
use super::newton::Newton;
use crate::kkt::{Metric, Pivoting, State};
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{all_finite, copy, norm_inf};
use crate::qp::{Effort, Outcome, Qp, Step};
use crate::status::Halt;

/// Where the minimisers are not isolated, the Hessian is singular on the face. These parts of the typical curvature
/// are added in turn.
const SHIFTS: [f64; 3] = [0.0, 1e-6, 1e-2];
/// A multiplier of the wrong sign below this part of the gradient is rounding.
const RELEASE: f64 = 1e-13;
/// A constraint within this part of its size of a side is active.
const ACTIVE: f64 = 1e-8;
/// A variable this near a bound can be put on it, if its rows then still hold.
const SNAPPED: f64 = 1e-7;
/// The part of the gradient that a solve may leave.
const PRECISION: f64 = 1e-13;

#[derive(Default)]
pub struct Face {
    /// Whether the last step needed a shift that could hide a saddle.
    pub was_shifted: bool,
    guess: Vec<State>,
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
        let (mut metric, mut outcome) = (metric, Ok(Outcome::Nonconvex));
        copy(&self.step.face, &mut self.guess);
        for shift in SHIFTS {
            metric.shift = shift * metric.scale;
            let qp = Qp::new(linearised, metric, &point.at.x, gradient, &interior.y);
            let qp = Qp { release_above: RELEASE * norm_inf(gradient), precision: PRECISION, ..qp };
            outcome = newton.qp_solver.exchange(&qp, &mut self.step, effort, functions.monitor());
            if outcome != Ok(Outcome::Nonconvex) {
                break;
            }
            self.step.face.copy_from_slice(&self.guess);
        }
        self.was_shifted = metric.shift > flat(metric.scale);
        linearised.accuracy = 0.0;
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

    /// Gives `current` the least-squares multipliers of the constraints that are active, and says whether it could.
    pub fn fit_multipliers(
        &mut self,
        functions: &mut Functions<'_>,
        current: &mut Current,
        newton: &mut Newton,
    ) -> Result<bool, Halt> {
        let Current { linearised, point, gradient, interior, .. } = current;
        let mut x = point.at.x.clone();
        for (k, (state, x)) in self.step.face.iter_mut().zip(&mut x).enumerate() {
            let (lower, upper, reach) =
                (linearised.lower[k], linearised.upper[k], ACTIVE * linearised.typical_size(*x));
            *state = State::of(lower == upper, *x - lower <= reach, upper - *x <= reach);
            *x = if *state == State::Free { *x } else { state.side(linearised, k) };
        }
        newton.kkt().values_changed();
        newton.kkt().set_pivoting(Pivoting::Off);
        let qp = Qp::new(linearised, Metric::EUCLIDEAN, &x, gradient, &interior.y);
        newton.qp_solver.solve_on_face(&qp, &mut self.step, functions.monitor())?;
        interior.y.copy_from_slice(&self.step.solution[linearised.n..]);
        Ok(all_finite(&interior.y))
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
        let metric = self.metric(current, newton, hessian);
        let released =
            |(k, &state): (usize, &State)| if state != State::Fixed && is_weak(k) { State::Free } else { state };
        let face: Vec<State> = self.step.face.iter().enumerate().map(released).collect();
        newton.kkt().factor(
            &current.linearised,
            &Metric { shift: flat(metric.scale), ..metric },
            &face,
            functions.monitor(),
        )
    }

    fn metric<'a>(&mut self, current: &Current, newton: &mut Newton, hessian: &'a Symmetric) -> Metric<'a> {
        self.version += 1;
        // A factor with pivoting can cost more than all the interior steps that a failure leaves to do.
        newton.kkt().set_pivoting(Pivoting::Off);
        newton.choose_scale(current, hessian);
        newton.shift = 0.0;
        Metric { version: self.version, ..newton.metric(hessian) }
    }
}

/// Puts the variables that are all but on a bound onto it, and says whether there were any.
pub fn snap_to_bounds(functions: &mut Functions<'_>, current: &mut Current, trial: &mut Point) -> Result<bool, Halt> {
    let (linearised, x) = (&current.linearised, &current.point.at.x);
    for (j, (to, &x)) in trial.at.x.iter_mut().zip(&x[..linearised.n]).enumerate() {
        let is_reached = |bound: &f64| (bound - x).abs() <= SNAPPED * linearised.typical_size(x);
        *to = [linearised.lower[j], linearised.upper[j]].into_iter().find(is_reached).unwrap_or(x);
    }
    if trial.at.x[..linearised.n] == x[..linearised.n] || !(functions.values(trial)? && functions.derivatives(trial)?) {
        return Ok(false);
    }
    std::mem::swap(&mut current.point, trial);
    current.linearise();
    Ok(true)
}
