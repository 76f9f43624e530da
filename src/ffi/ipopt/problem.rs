//! The client's functions as an npasa problem, for one division of its rows.

use std::sync::{Arc, OnceLock};

use super::client::{Client, Pattern};
use super::code::{Code, Failure};
use super::options::Options;
use super::point::{Model, Point};
use super::rows::{Rows, Split};
use crate::ffi::drop_in::{collect, copied, fail, filled, largest};
use crate::{Error, Evaluation, Problem, Refusal};

/// A point as the solver has it: `y` for the linear rows, and `c` and `w` for the nonlinear ones.
#[derive(Clone, Copy)]
pub struct SolverPoint<'a> {
    pub x: &'a [f64],
    pub objective: f64,
    pub gradient: &'a [f64],
    pub c: &'a [f64],
    pub y: &'a [f64],
    pub w: &'a [f64],
    pub z: &'a [f64],
    pub error: f64,
}

pub struct Translation<'a> {
    client: &'a Client<'a>,
    model: &'a Arc<Model>,
    rows: &'a Rows,
    pub split: Split,
    /// If a linear row's slopes changed, which ends the solve: the rows that are still linear.
    pub still_linear: OnceLock<Vec<bool>>,
}

impl<'a> Translation<'a> {
    pub fn new(client: &'a Client<'a>, model: &'a Arc<Model>, rows: &'a Rows) -> Result<Self, Error> {
        Ok(Self { client, model, rows, split: Split::of(rows)?, still_linear: OnceLock::new() })
    }

    /// The problem, with the client's second derivatives if there is a `hessian`.
    pub fn problem(
        &self,
        options: &Options,
        hessian: Option<&Pattern>,
        quadratic: bool,
    ) -> Result<Problem<'_>, Failure> {
        let (client, model, sign) = (self.client, self.model, self.model.sign());
        let mut problem = Problem::new(client.definition.n as usize)?;
        problem.set_bounds(Some(&model.x_bounds.lower), Some(&model.x_bounds.upper))?;
        if !model.scaling.x.is_empty() {
            let size = |factor: &f64| Some(factor.recip().abs()).filter(|size| size.is_normal()).unwrap_or(0.0);
            problem.set_typical_sizes(Some(&collect(model.scaling.x.iter().map(size))?))?;
        }
        self.set_linear_rows(&mut problem)?;
        self.set_nonlinear_rows(&mut problem)?;

        let value = move |x: &[f64]| Ok(sign * client.value(x)?);
        if options.exact_gradient {
            problem
                .set_objective(value, move |x, gradient| client.gradient(x, gradient).map(|()| orient(sign, gradient)));
        } else {
            problem.set_value(value);
        }
        let nonlinear = &self.split.nonlinear.rows;
        match hessian {
            None => {}
            Some(Pattern { rows, columns }) if !nonlinear.is_empty() => {
                problem.set_lagrangian_hessian(rows, columns, move |x, sigma, w, values| {
                    client.hessian(x, sign * sigma, nonlinear, w, values)
                })?;
            }
            Some(pattern) if quadratic && options.exact_gradient => self.set_quadratic(&mut problem, pattern)?,
            Some(pattern) => self.set_hessian(&mut problem, pattern, options.hessian_constant)?,
        }
        Ok(problem)
    }

    fn set_linear_rows(&self, problem: &mut Problem<'_>) -> Result<(), Error> {
        let (part, sides, Rows { a, b, .. }) = (&self.split.linear, &self.model.g_bounds, self.rows);
        if part.rows.is_empty() {
            return Ok(());
        }
        let shifted = |side| collect(part.of_rows(side).zip(part.of_rows(b)).map(|(side, b)| side - b));
        let (a, bl, bu) = (collect(part.of_entries(a))?, shifted(&sides.lower)?, shifted(&sides.upper)?);
        let Pattern { rows, columns } = &part.pattern;
        problem.set_constraints_triplets(part.rows.len(), rows, columns, &a, Some(&bl), Some(&bu))
    }

    fn set_nonlinear_rows<'p>(&'p self, problem: &mut Problem<'p>) -> Result<(), Error> {
        let (part, sides) = (&self.split.nonlinear, &self.model.g_bounds);
        if part.rows.is_empty() {
            return Ok(());
        }
        let (cl, cu) = (collect(part.of_rows(&sides.lower))?, collect(part.of_rows(&sides.upper))?);
        let values = move |x: &[f64], c: &mut [f64]| self.client.rows(x, |g| fill(c, part.of_rows(g)));
        let Pattern { rows, columns } = &part.pattern;
        problem.set_nonlinear_constraints(part.rows.len(), Some(&cl), Some(&cu), values, rows, columns)?;
        if self.rows.has_jacobian() {
            problem.set_jacobian(move |x, values| {
                self.client.jacobian(x, |all| {
                    fill(values, part.of_entries(all));
                    self.check_linear_slopes(x, all)
                })?
            })?;
        }
        Ok(())
    }

    /// The client's Jacobian has the linear rows too, so testing them again costs one comparison an entry.
    fn check_linear_slopes(&self, x: &[f64], jacobian: &[f64]) -> Evaluation {
        let part = &self.split.linear;
        if part.of_entries(jacobian).eq(part.of_entries(&self.rows.a)) {
            return Ok(());
        }
        // Without the memory for this test, the one at the returned x decides.
        let Ok(Some(still_linear)) = self.rows.retest(x, &[], jacobian) else { return Ok(()) };
        self.still_linear.get_or_init(|| still_linear);
        Err(Refusal::Stop)
    }

    fn set_hessian<'p>(&'p self, problem: &mut Problem<'p>, pattern: &Pattern, is_constant: bool) -> Result<(), Error> {
        let (sign, constant) = (self.model.sign(), OnceLock::<Vec<f64>>::new());
        problem.set_hessian(&pattern.rows, &pattern.columns, move |x, values| {
            if let Some(constant) = constant.get() {
                values.copy_from_slice(constant);
                return Ok(());
            }
            self.client.hessian(x, 1.0, &[], &[], values)?;
            orient(sign, values);
            if is_constant
                && values.iter().all(|value| value.is_finite())
                && let Ok(copy) = copied(values)
            {
                constant.get_or_init(|| copy);
            }
            Ok(())
        })
    }

    /// Reads a quadratic f off its value and derivatives at 0.
    fn set_quadratic(&self, problem: &mut Problem<'_>, pattern: &Pattern) -> Result<(), Failure> {
        let (client, sign, origin) = (self.client, self.model.sign(), filled(0.0, problem.n())?);
        let (mut c, mut h) = (copied(&origin)?, filled(0.0, pattern.rows.len())?);
        let constant = client.value(&origin).and_then(|constant| {
            client.gradient(&origin, &mut c)?;
            client.hessian(&origin, sign, &[], &[], &mut h).map(|()| sign * constant)
        });
        let Ok(constant) = constant else {
            return fail!(Code::InvalidNumber, "f was declared quadratic, but it or a derivative is undefined at 0");
        };
        orient(sign, &mut c);
        let set = problem.set_quadratic(&pattern.rows, &pattern.columns, &h, Some(&c), constant);
        set.map_err(|error| Failure::of(error, Code::InvalidNumber))
    }

    /// `at` in the client's terms. The client's own `g` and `jacobian` there are used unless they are empty.
    pub fn point(&self, at: SolverPoint<'_>, g: Vec<f64>, jacobian: &[f64]) -> Result<Point, Error> {
        let (Rows { pattern, a, is_linear, .. }, y) = (self.rows, self.split.merge(at.y, at.w)?);
        let mut stationarity = collect(at.gradient.iter().zip(at.z).map(|(gradient, z)| gradient + z))?;
        for (k, (i, j)) in pattern.positions().enumerate().filter(|&(_, (i, _))| y[i] != 0.0) {
            stationarity[j] += y[i] * if is_linear[i] { a[k] } else { jacobian.get(k).copied().unwrap_or(f64::NAN) };
        }
        Ok(Point {
            model: Arc::clone(self.model),
            x: copied(at.x)?,
            f: self.model.sign() * at.objective,
            g: if g.is_empty() { self.modelled_rows(at)? } else { g },
            y,
            z: copied(at.z)?,
            stationarity,
            error: at.error,
            absolute_error: at.error * largest(at.gradient.iter().copied()).max(1.0),
        })
    }

    /// g, from Ax + b and the solver's c.
    fn modelled_rows(&self, at: SolverPoint<'_>) -> Result<Vec<f64>, Error> {
        let (part, Rows { a, b, .. }) = (&self.split.linear, self.rows);
        let mut linear = collect(part.of_rows(b))?;
        part.pattern.positions().zip(part.of_entries(a)).for_each(|((i, j), a)| linear[i] += a * at.x[j]);
        self.split.merge(&linear, at.c)
    }

    /// Whether [`Self::point`] needs the client's Jacobian for the gradient of the Lagrangian.
    pub fn needs_jacobian(&self) -> bool {
        self.rows.has_jacobian() && !self.split.nonlinear.rows.is_empty()
    }
}

fn fill(out: &mut [f64], values: impl Iterator<Item = f64>) {
    out.iter_mut().zip(values).for_each(|(out, value)| *out = value);
}

fn orient(sign: f64, values: &mut [f64]) {
    if sign < 0.0 {
        values.iter_mut().for_each(|value| *value = -*value);
    }
}
