//! Each iterate on its way to the log and the intermediate callback, and IPOPT's tests that may end the solve there.

use super::client::same_bits;
use super::code::{Code, Failure};
use super::lock;
use super::point::Point;
use super::problem::{SolverPoint, Translation};
use super::report::Progress;
use super::solve::Solve;
use crate::ffi::drop_in::{copied, largest};
use crate::{Iterate, Phase};

/// Clients take the logarithm of mu, so a step without a barrier reports IPOPT's least, not 0.
const LEAST_MU: f64 = 1e-11;

/// Watches over all the passes of one solve.
pub struct Watch<'a> {
    solve: &'a Solve<'a>,
    /// Why the watch ended the solve, if it did.
    pub ending: Option<Result<Code, Failure>>,
    /// The last iterate shown, and what was said of it.
    last: Option<(Vec<f64>, Progress)>,
    /// How many iterates in a row have been acceptable.
    acceptable_run: u64,
}

impl<'a> Watch<'a> {
    pub fn new(solve: &'a Solve<'a>) -> Self {
        Self { solve, ending: None, last: None, acceptable_run: 0 }
    }

    /// Whether anyone is to see the iterates, which cost a pass over the data each.
    pub fn is_needed(&self) -> bool {
        let Solve { client, options, report, .. } = self.solve;
        let has_test = options.acceptable_iter > 0 || options.diverging_iterates_tol.is_some();
        has_test || report.shows_iterations() || client.definition.intermediate.is_some()
    }

    /// Shows `iterate`, and says whether to go on.
    pub fn observe(&mut self, translation: &Translation<'_>, iterate: &Iterate<'_>) -> bool {
        self.ending = self.try_observe(translation, iterate).transpose();
        self.ending.is_none()
    }

    fn try_observe(&mut self, translation: &Translation<'_>, iterate: &Iterate<'_>) -> Result<Option<Code>, Failure> {
        let Solve { client, options, .. } = *self.solve;
        let Iterate { x, objective, gradient, c, y, w, z, error, .. } = *iterate;
        let is_read = client.definition.intermediate.is_some() || options.acceptable_limits.dual_inf.is_some();
        let jacobian = (is_read && translation.needs_jacobian()).then(|| client.jacobian(x, copied).ok()).flatten();
        let at = SolverPoint { x, objective, gradient, c, y, w, z, error };
        let point = translation.point(at, Vec::new(), &jacobian.transpose()?.unwrap_or_default())?;
        let measures = point.measures();
        let progress = Progress {
            iteration: self.last_iteration().map_or(0, |last| last + 1),
            is_elastic: iterate.phase == Phase::Elastic,
            f: point.f,
            violation: measures.constr_viol,
            error,
            mu: iterate.mu.max(LEAST_MU),
            step_norm: iterate.step_norm,
            shift: iterate.shift,
            step_length: iterate.step_length,
            trials: iterate.trials,
        };

        let change = self.last.as_ref().map_or(0.0, |(_, last)| (point.f - last.f).abs() / point.f.abs().max(1.0));
        let is_acceptable = change <= options.acceptable_obj_change_tol
            && measures.constr_viol <= options.acceptable_tol
            && self.solve.is_acceptable(error, &measures);
        self.acceptable_run = if is_acceptable { self.acceptable_run + 1 } else { 0 };
        // An iterate within `tol` is left to the solver, which is about to call it optimal.
        let is_enough = (1..=self.acceptable_run).contains(&options.acceptable_iter) && error > options.tol;
        let diverges = options.diverging_iterates_tol.is_some_and(|limit| largest(x.iter().copied()) > limit);
        Ok(match self.show(point, progress)?.1 {
            false => Some(Code::UserStop),
            true if diverges => Some(Code::Diverging),
            true => is_enough.then_some(Code::Acceptable),
        })
    }

    /// Shows the `answer` as one more iterate, unless the last one was it. The solver shows an iterate before it
    /// settles the multipliers there, and clients take the last that they see for the answer.
    pub fn conclude(&mut self, answer: Point) -> Result<Point, Failure> {
        let Some((x, last)) = &self.last else { return Ok(answer) };
        if same_bits(x, &answer.x) && last.error <= answer.error.max(self.solve.options.tol) {
            return Ok(answer);
        }
        let progress = Progress {
            iteration: last.iteration + 1,
            f: answer.f,
            violation: answer.measures().constr_viol,
            error: answer.error,
            mu: LEAST_MU,
            step_norm: largest(x.iter().zip(&answer.x).map(|(from, to)| to - from)),
            step_length: 1.0,
            ..Progress::default()
        };
        Ok(self.show(answer, progress)?.0)
    }

    /// The number of the last iterate shown. Clients expect them to count from 0 without a gap, so this is not
    /// the solver's count, which starts again at each pass and includes a QP's unseen steps.
    pub fn last_iteration(&self) -> Option<u64> {
        self.last.as_ref().map(|(_, last)| last.iteration)
    }

    /// Gives `point` back, with whether the client wants to go on.
    fn show(&mut self, point: Point, progress: Progress) -> Result<(Point, bool), Failure> {
        let Solve { client, report, current, .. } = *self.solve;
        report.iteration(&progress);
        self.last = Some((copied(&point.x)?, progress));
        if client.definition.intermediate.is_none() {
            return Ok((point, true));
        }
        client.announce(&point.x);
        *lock(current) = Some(point);
        let go_on = client.intermediate(&progress);
        Ok((lock(current).take().expect("the callback only reads the iterate"), go_on))
    }
}
