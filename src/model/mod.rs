//! f and its derivatives as the method sees them: counted, scaled, and checked for NaN.

mod check;
mod colouring;
mod diagonal;
mod differences;
pub(crate) mod group_testing;
mod hessian;
mod lbfgs;
mod noise;
mod products;
pub(crate) mod sparsity;
mod stencil;

pub(crate) use check::{Comparison, Findings, ROUNDING};
pub use check::{DerivativeReport, Discrepancy};
pub(crate) use colouring::Colouring;
pub(crate) use diagonal::DiagonalEstimate;
pub(crate) use hessian::Hessian;
pub(crate) use lbfgs::{LONG_PAIRS, Lbfgs};
pub(crate) use stencil::{CENTRAL_STEP, row_leeway, slope, stencil};

use differences::{Differences, Steps, Surroundings};

use crate::linalg::sparse::Compressed;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{all_finite, axpy, dot, update};
use crate::monitor::Monitor;
use crate::presolve::Presolved;
use crate::problem::{Function, Objective, Polyhedron, SparseHessian};
use crate::recycle::{Recycle, recycles};
use crate::status::Halt;
use crate::{Evaluation, Refusal, Status};

#[derive(Default)]
pub(crate) struct Point {
    /// Over the constraints.
    pub x: Vec<f64>,
    pub f: f64,
    pub g: Vec<f64>,
    pub has_gradient: bool,
    /// Tells one iterate from another, and counts them.
    pub stamp: u64,
}

recycles!(Point, keeping [x, g], resetting [f, has_gradient, stamp]);

impl Point {
    pub fn resize(&mut self, polyhedron: &Polyhedron) {
        polyhedron.threads.resize(&mut self.x, polyhedron.n + polyhedron.m, 0.0);
        polyhedron.threads.resize(&mut self.g, polyhedron.n, 0.0);
        (self.f, self.has_gradient) = (f64::NAN, false);
    }

    /// Sets memory aside, so that a later iteration need not allocate.
    pub fn reserve(&mut self, polyhedron: &Polyhedron) {
        self.x.reserve((polyhedron.n + polyhedron.m).saturating_sub(self.x.len()));
        self.g.reserve(polyhedron.n.saturating_sub(self.g.len()));
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.x.clone_from(&other.x);
        self.g.clone_from(&other.g);
        (self.f, self.has_gradient) = (other.f, other.has_gradient);
    }
}

#[derive(Default)]
pub(crate) struct Buffers {
    /// x and v in the caller's units.
    x: Vec<f64>,
    v: Vec<f64>,
    hessian_values: Vec<f64>,
    differences: Differences,
    /// The gradient at a point beside the current one.
    nearby_gradient: Vec<f64>,
}

recycles!(Buffers, keeping [x, v, hessian_values, differences, nearby_gradient], resetting []);

/// The problem being solved. Each call returns whether the answer is defined.
pub(crate) struct Model<'a> {
    pub original: &'a Polyhedron,
    pub presolved: &'a Presolved,
    /// The presolved polyhedron.
    pub polyhedron: &'a Polyhedron,
    pub function: &'a Function<'a>,
    pub objective: &'a Objective<'a>,
    pub monitor: Monitor<'a>,
    buffers: &'a mut Buffers,
    /// The stamp of the point of the last callback, if that was a product.
    last_product: Option<u64>,
}

fn defined<T>(evaluation: Evaluation<T>) -> Result<Option<T>, Halt> {
    match evaluation {
        Ok(value) => Ok(Some(value)),
        Err(Refusal::Undefined) => Ok(None),
        Err(Refusal::Stop) => Err(Status::Stopped.into()),
    }
}

/// `x` or a direction in the caller's units.
fn unscaled<'v>(polyhedron: &Polyhedron, x: &'v [f64], buffer: &'v mut Vec<f64>) -> &'v [f64] {
    if polyhedron.units.is_empty() {
        return &x[..polyhedron.n];
    }
    buffer.resize(polyhedron.n, 0.0);
    update(buffer, [x, &polyhedron.units], |_, [x, unit]| x / unit);
    buffer
}

/// Takes a gradient or a product to the method's units, and says whether it is finite. An entry
/// of a fixed variable need not be.
fn admit_gradient(polyhedron: &Polyhedron, g: &mut [f64]) -> bool {
    if !polyhedron.units.is_empty() {
        update(g, [&polyhedron.units], |g, [unit]| g / unit);
    }
    all_finite(g) || {
        g.iter_mut()
            .enumerate()
            .filter(|(j, g)| !g.is_finite() && polyhedron.is_equality(*j))
            .for_each(|(_, g)| *g = 0.0);
        all_finite(g)
    }
}

impl<'a> Model<'a> {
    pub fn new(
        original: &'a Polyhedron,
        presolved: &'a Presolved,
        function: &'a Function<'a>,
        objective: &'a Objective<'a>,
        monitor: Monitor<'a>,
        buffers: &'a mut Buffers,
    ) -> Self {
        buffers.differences.recycle();
        Self {
            original,
            presolved,
            polyhedron: &presolved.polyhedron,
            function,
            objective,
            monitor,
            buffers,
            last_product: None,
        }
    }

    /// Runs `task` on the same problem, posed as `presolved` has it.
    pub fn posed_as<T>(&mut self, presolved: &Presolved, task: impl FnOnce(&mut Model<'_>) -> T) -> T {
        let (monitor, polyhedron) = (self.monitor.lend(), &presolved.polyhedron);
        let Self { original, function, objective, .. } = *self;
        let mut model = Model {
            original,
            presolved,
            polyhedron,
            function,
            objective,
            monitor,
            buffers: self.buffers,
            last_product: None,
        };
        let result = task(&mut model);
        (self.monitor.statistics, self.last_product) = (model.monitor.statistics, None);
        result
    }

    pub fn is_quadratic(&self) -> bool {
        matches!(self.function, Function::Quadratic(_))
    }

    pub fn has_gradient(&self) -> bool {
        self.function.has_gradient()
    }

    /// The lower triangle of the Hessian, if that was given as a matrix. It may have no values.
    pub fn hessian_pattern(&self) -> Option<&'a Compressed> {
        match self.function {
            Function::Quadratic(quadratic) => Some(&quadratic.hessian.lower),
            _ => self.objective.hessian.as_ref().map(|hessian| &hessian.pattern),
        }
    }

    /// Sets f at `point`, and the gradient too if it comes with it.
    pub fn value(&mut self, point: &mut Point) -> Result<bool, Halt> {
        (point.f, point.has_gradient) = (f64::NAN, false);
        point.f = self.value_at(&point.x, &mut point.g)?;
        point.has_gradient = point.f.is_finite() && !matches!(self.function, Function::Separate { .. });
        Ok(point.f.is_finite())
    }

    /// f at `x`, or NaN. A function that gives its gradient with its value writes that to `g`.
    fn value_at(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Halt> {
        let x = unscaled(self.polyhedron, x, &mut self.buffers.x);
        if !all_finite(x) {
            return Ok(f64::NAN);
        }
        let statistics = &mut self.monitor.statistics;
        if !matches!(self.function, Function::Quadratic(_)) {
            if statistics.value_calls >= self.monitor.options.max_evaluations {
                return Err(Status::IterationLimit.into());
            }
            statistics.value_calls += 1;
        }
        self.last_product = None;
        let f = match self.function {
            Function::Separate { value, .. } => defined(value(x))?,
            Function::Combined(both) => {
                statistics.gradient_calls += 1;
                defined(both(x, g))?.filter(|_| admit_gradient(self.polyhedron, g))
            }
            Function::Quadratic(quadratic) => {
                quadratic.hessian.times(x, g);
                let f = 0.5 * dot(x, g) + dot(x, &quadratic.c) + quadratic.constant;
                axpy(1.0, &quadratic.c, g);
                admit_gradient(self.polyhedron, g).then_some(f)
            }
        };
        Ok(f.filter(|f| f.is_finite()).unwrap_or(f64::NAN))
    }

    /// Sets the gradient at `point`, which has its value.
    pub fn gradient(&mut self, point: &mut Point) -> Result<bool, Halt> {
        if !point.has_gradient {
            point.has_gradient = self.gradient_at(&point.x, Some(point.f), &mut point.g)?;
        }
        Ok(point.has_gradient)
    }

    fn gradient_at(&mut self, x: &[f64], f: Option<f64>, g: &mut [f64]) -> Result<bool, Halt> {
        match self.function {
            Function::Separate { gradient: Some(gradient), .. } => {
                self.monitor.statistics.gradient_calls += 1;
                self.last_product = None;
                let x = unscaled(self.polyhedron, x, &mut self.buffers.x);
                Ok(defined(gradient(x, g))?.is_some() && admit_gradient(self.polyhedron, g))
            }
            Function::Separate { gradient: None, .. } => {
                // Without a value it is for a product, whose two gradients must have the same steps.
                let steps = match self.monitor.options.difference_step {
                    0.0 if f.is_some() => Steps::Adapted,
                    0.0 => Steps::Kept,
                    step => Steps::Relative(step),
                };
                let f = f.map_or_else(|| self.value_at(x, &mut []), Ok)?;
                Ok(f.is_finite()
                    && self.with_differences(x, f, |differences, near| differences.gradient(near, steps, g))?)
            }
            _ => Ok(self.value_at(x, g)?.is_finite()),
        }
    }

    /// What the differences of the last gradient showed.
    pub fn differences(&self) -> &Differences {
        &self.buffers.differences
    }

    /// The same, measured afresh at `point`.
    pub fn differences_at(&mut self, point: &Point) -> Result<&Differences, Halt> {
        self.with_differences(&point.x, point.f, Differences::measure_noise)?;
        self.gradient_at(&point.x, Some(point.f), &mut vec![0.0; point.g.len()])?;
        Ok(self.differences())
    }

    /// Shortens the steps that have become too long at `point`. If there are none and it `may_lengthen`, lengthens those
    /// of the variables in which f is smooth enough. Says whether that changed the gradient.
    pub fn review_differences(&mut self, point: &mut Point, may_lengthen: bool) -> Result<bool, Halt> {
        let Point { x, f, g, .. } = point;
        Ok(self.monitor.options.difference_step == 0.0
            && self.with_differences(x, *f, |differences, near| {
                Ok::<_, Halt>(differences.shorten(near, g)? || (may_lengthen && differences.lengthen(near, g)?))
            })?)
    }

    /// Where differences put the minimum along variable `j` from `point`. `None` if they cannot tell it from there,
    /// or have the caller's step.
    pub fn minimum_along(&mut self, point: &Point, j: usize) -> Result<Option<f64>, Halt> {
        if self.monitor.options.difference_step != 0.0 {
            return Ok(None);
        }
        self.with_differences(&point.x, point.f, |differences, near| differences.vertex(near, j))
    }

    fn with_differences<T>(
        &mut self,
        x: &[f64],
        f: f64,
        task: impl FnOnce(&mut Differences, &mut Surroundings<'_>) -> T,
    ) -> T {
        let (mut differences, polyhedron) = (std::mem::take(&mut self.buffers.differences), self.polyhedron);
        let value = &mut |x: &[f64]| self.monitor.poll().and_then(|()| self.value_at(x, &mut []));
        let result = task(&mut differences, &mut Surroundings { polyhedron, x, f, value });
        self.buffers.differences = differences;
        result
    }

    /// Sets `matrix`, which has the pattern of `hessian`. An entry that is not finite, as that of
    /// x^1.5 at 0, becomes 0: the line search makes up for it.
    pub fn hessian(&mut self, hessian: &SparseHessian<'_>, x: &[f64], matrix: &mut Symmetric) -> Result<bool, Halt> {
        self.monitor.statistics.hessian_calls += 1;
        self.last_product = None;
        let Buffers { x: buffer, hessian_values: values, .. } = self.buffers;
        let x = unscaled(self.polyhedron, x, buffer);
        let mut is_defined =
            defined(hessian.slots.fill(matrix, values, |values| (hessian.values)(x, values)))?.is_some();
        if !is_defined {
            matrix.clear_values();
        }
        if !self.polyhedron.units.is_empty() {
            matrix.divide_by(&self.polyhedron.units);
        }
        for values in [&mut matrix.diagonal, &mut matrix.lower.value] {
            if !all_finite(values) {
                values.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
                is_defined = false;
            }
        }
        Ok(is_defined)
    }
}
