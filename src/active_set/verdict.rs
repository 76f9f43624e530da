//! Puts the current point to the stopping test, with as much of f's curvature as that takes.

use std::mem::swap;

use super::current::Current;
use crate::answer::Answer;
use crate::linalg::vector::{copy, max, set_aside};
use crate::model::{DiagonalEstimate, Hessian, Model, Point};
use crate::problem::Polyhedron;
use crate::recycle::{Recycle, recycles};
use crate::status::Halt;
use crate::termination::{Candidate, StoppingTest, Verdict};

/// The most products to spend on the diagonal, without a matrix.
const MOST_PRODUCTS: usize = 5;
/// The noise of a difference that rows cut short may hide this part of the largest term gⱼxⱼ or Hⱼⱼxⱼ².
const CRAMPED_NOISE: f64 = 1e-4;
/// Terms Hⱼⱼxⱼ² of more than this many times f's noise would show in that noise. So they cancel, as in a narrow valley.
const MOST_VARIATION: f64 = 1e18;

#[derive(Default)]
pub struct Examiner {
    /// The point last examined, with the multipliers that the test used. Its x and g are left empty if the method's own
    /// are the caller's.
    answer: Answer,
    /// The verdict on it, and its stamp.
    last: Option<(Verdict, u64)>,
    test: StoppingTest,
    pub estimate: DiagonalEstimate,
    /// The Hessian's diagonal, where there is no matrix.
    diagonal: Vec<f64>,
    /// The rows' multipliers before the test dropped any.
    offered: Vec<f64>,
    /// How much f changed between this point and a distant one, if its differences were too short to tell.
    pub far_change: Option<f64>,
    /// The variable that has fallen into a pole of f, if that ended the run.
    pub pole: Option<usize>,
}

recycles!(Examiner, keeping [answer, test, estimate, diagonal, offered], resetting [last, far_change, pole]);

impl Examiner {
    /// Sets memory aside, so that an examination between two steps allocates nothing.
    pub fn reserve(&mut self, polyhedron: &Polyhedron) {
        let Answer { x, g, w } = &mut self.answer;
        let (n, m) = (polyhedron.n, polyhedron.m);
        for (vector, length) in [(x, n + m), (g, n), (w, n + m), (&mut self.offered, m)] {
            set_aside(vector, length);
        }
        self.test.reserve(polyhedron);
        self.estimate.reserve(polyhedron.n);
    }

    pub fn forget_verdict(&mut self) {
        (self.last, self.far_change, self.pole) = (None, None, None);
    }

    pub fn examine(
        &mut self,
        current: &Current,
        hessian: &mut Hessian,
        model: &mut Model<'_>,
    ) -> Result<Verdict, Halt> {
        self.last = None;
        let point = &current.point;
        if model.polyhedron.m == 0 && model.polyhedron.units.is_empty() {
            self.answer.recycle();
            self.answer.w.resize(model.polyhedron.n, 0.0);
        } else {
            self.answer.restore_point(model, point);
            self.answer.restore_multipliers(model, point, &current.w[model.polyhedron.n..]);
        }
        copy(&self.answer.w[model.polyhedron.n..], &mut self.offered);
        let verdict = if model.has_gradient() {
            self.with_gradient(point, hessian, model)?
        } else {
            self.by_values(point, model)?
        };
        self.last = Some((verdict, point.stamp));
        Ok(verdict)
    }

    /// x and the multipliers of the `point` last examined, in the caller's units.
    pub fn examined<'a>(&'a self, point: &'a Point) -> [&'a [f64]; 2] {
        [if self.answer.x.is_empty() { &point.x } else { &self.answer.x }, &self.answer.w]
    }

    /// Makes `answer` the `point` last examined, whose vectors may go into it.
    pub fn hand_over(&mut self, point: &mut Point, answer: &mut Answer) {
        swap(answer, &mut self.answer);
        if answer.x.is_empty() {
            swap(&mut answer.x, &mut point.x);
            swap(&mut answer.g, &mut point.g);
        }
    }

    /// The verdict on `point`, if it was the last to be examined.
    pub fn verdict_on(&self, point: &Point) -> Option<Verdict> {
        self.last.filter(|&(_, stamp)| stamp == point.stamp).map(|(verdict, _)| verdict)
    }

    /// Turns the `verdict` on `point` into a refusal, since f lacks the curvature that excused its slope.
    pub fn refuse(&mut self, verdict: Verdict, point: &Point) -> Verdict {
        self.last.insert((verdict.without_curvature(), point.stamp)).0
    }

    /// Withdraws the last verdict, since `variable` has fallen into a pole.
    pub fn refuse_for_pole(&mut self, variable: usize) {
        (self.last, self.pole) = (None, Some(variable));
    }

    /// Curvature only ever makes the test easier, so it is measured only while the test fails.
    fn with_gradient(&mut self, point: &Point, hessian: &mut Hessian, model: &mut Model<'_>) -> Result<Verdict, Halt> {
        let polyhedron = model.polyhedron;
        let is_at_hand = hessian.is_fresh(point) || model.is_quadratic();
        if !is_at_hand {
            self.test.sensitivity.clear();
            let verdict = self.judge(point, model);
            if verdict.is_optimal() {
                return Ok(verdict);
            }
        }
        if (is_at_hand || (hessian.is_given() && model.objective.product.is_none())) && hessian.refresh(model, point)? {
            let matrix = &hessian.matrix;
            self.test.sensitivity.measure(polyhedron, &point.x, point.f, &matrix.diagonal, Some(&matrix.lower));
            return Ok(self.judge(point, model));
        }
        self.estimate.begin(model, point);
        for _ in 0..MOST_PRODUCTS {
            self.estimate.refine(model, point)?;
            self.test.sensitivity.measure(polyhedron, &point.x, point.f, &self.estimate.lower_bounds, None);
            let verdict = self.judge(point, model);
            if verdict.is_optimal() {
                return Ok(verdict);
            }
        }
        self.test.sensitivity.measure(polyhedron, &point.x, point.f, &self.estimate.lower_bounds, None);
        self.test.sensitivity.raise(self.estimate.terms(model, point)?);
        Ok(self.judge(point, model))
    }

    fn by_values(&mut self, point: &Point, model: &mut Model<'_>) -> Result<Verdict, Halt> {
        let polyhedron = model.polyhedron;
        let differences = model.differences_at(point)?;
        differences.diagonal(polyhedron, &mut self.diagonal);
        let size = |j: usize| polyhedron.typical_size(point.x[j]);
        let term = |j: usize| max(point.g[j].abs(), self.diagonal[j] * size(j)) * size(j);
        let worth = match self.far_change.take() {
            Some(change) if change <= differences.noise() => f64::INFINITY,
            change => CRAMPED_NOISE * (0..polyhedron.n).map(term).fold(change.unwrap_or(0.0), max),
        };
        self.test.sensitivity.measure(polyhedron, &point.x, point.f, &self.diagonal, None);
        self.test.sensitivity.allow_for_differences(
            |j| differences.error(polyhedron, j, size(j), worth),
            |j| MOST_VARIATION * differences.noise() / size(j),
        );
        Ok(self.judge(point, model))
    }

    fn judge(&mut self, point: &Point, model: &Model<'_>) -> Verdict {
        let (scaled, Answer { x, g, w }) = (model.polyhedron, &mut self.answer);
        let (x, g) = if x.is_empty() { (&point.x, &point.g) } else { (&*x, &*g) };
        self.test.sensitivity.restore(scaled);
        w[scaled.n..].copy_from_slice(&self.offered);
        let row_size = &|i: usize| scaled.length / scaled.unit(scaled.n + i);
        let candidate = Candidate { polyhedron: model.original, x, g, rows_hold: scaled.rows_hold(&point.x), row_size };
        self.test.judge(&candidate, w, model.monitor.options.tolerance)
    }
}
