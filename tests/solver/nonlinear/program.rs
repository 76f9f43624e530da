//! A small problem with nonlinear rows, given to the solver in any form and verified with code of its own.

use std::sync::Mutex;

use npasa::{Evaluation, Layout, Problem, Solver, Status};

use super::jet::Jet;
use crate::harness::{Check, INF};

/// Which derivatives the solver gets.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Given {
    Hessian,
    Products,
    /// First derivatives, and the Hessian of f alone.
    HessianOfF,
    Gradients,
    Values,
}

pub const EVERY_WAY: [Given; 5] = [Given::Hessian, Given::Products, Given::HessianOfF, Given::Gradients, Given::Values];

type Formula = Box<dyn Fn(&[Jet]) -> Jet + Send + Sync>;

/// Sees the name of each callback and its results, and may spoil them.
pub type Fault<'a> = &'a (dyn Fn(&'static str, &mut [f64]) -> Evaluation + Sync);

pub struct Program {
    pub start: Vec<f64>,
    f: Option<Formula>,
    rows: Vec<(f64, Formula, f64)>,
    linear: Vec<(f64, Vec<f64>, f64)>,
    lo: Vec<f64>,
    hi: Vec<f64>,
    /// The first point off the bounds or the linear rows at which a callback was called.
    trespass: Mutex<Option<Vec<f64>>>,
}

fn dot(a: &[f64], x: &[f64]) -> f64 {
    a.iter().zip(x).map(|(a, x)| a * x).sum()
}

fn magnitude(a: &[f64], x: &[f64]) -> f64 {
    a.iter().zip(x).map(|(a, x)| (a * x).abs()).sum()
}

impl Program {
    /// A problem with no objective yet.
    pub fn starting_at(start: &[f64]) -> Self {
        let (lo, hi) = (vec![-INF; start.len()], vec![INF; start.len()]);
        Self { start: start.to_vec(), f: None, rows: vec![], linear: vec![], lo, hi, trespass: Mutex::default() }
    }

    pub fn minimise(self, f: impl Fn(&[Jet]) -> Jet + Send + Sync + 'static) -> Self {
        Self { f: Some(Box::new(f)), ..self }
    }

    pub fn row(mut self, cl: f64, c: impl Fn(&[Jet]) -> Jet + Send + Sync + 'static, cu: f64) -> Self {
        self.rows.push((cl, Box::new(c), cu));
        self
    }

    pub fn linear_row(mut self, bl: f64, a: &[f64], bu: f64) -> Self {
        self.linear.push((bl, a.to_vec(), bu));
        self
    }

    pub fn bound(mut self, lo: f64, j: usize, hi: f64) -> Self {
        (self.lo[j], self.hi[j]) = (lo, hi);
        self
    }

    /// σf + w'c at `x`, which must be within the bounds and the linear rows.
    fn lagrangian(&self, x: &[f64], sigma: f64, w: &[f64]) -> Jet {
        let is_off =
            |(bl, a, bu): &(f64, Vec<f64>, f64)| (bl - dot(a, x)).max(dot(a, x) - bu) > 1e-6 * magnitude(a, x).max(1.0);
        if (0..x.len()).any(|j| !(self.lo[j]..=self.hi[j]).contains(&x[j])) || self.linear.iter().any(is_off) {
            self.trespass.lock().unwrap().get_or_insert(x.to_vec());
        }
        let x = Jet::variables(x);
        let terms = self.f.iter().map(|f| (f, sigma)).chain(self.rows.iter().map(|row| &row.1).zip(w.iter().copied()));
        terms.filter(|&(_, weight)| weight != 0.0).fold(Jet::default(), |sum, (term, weight)| sum + term(&x) * weight)
    }

    pub fn f(&self, x: &[f64]) -> Jet {
        self.lagrangian(x, 1.0, &[])
    }

    pub fn c(&self, x: &[f64]) -> Vec<Jet> {
        self.lagrangian(x, 0.0, &[]);
        self.rows.iter().map(|row| row.1(&Jet::variables(x))).collect()
    }

    pub fn problem(&self, given: Given) -> Check<Problem<'_>> {
        self.faulty_problem(given, &|_, _| Ok(()))
    }

    pub fn faulty_problem<'a>(&'a self, given: Given, fault: Fault<'a>) -> Check<Problem<'a>> {
        let n = self.start.len();
        let mut problem = Problem::new(n)?;
        problem.set_bounds(Some(&self.lo), Some(&self.hi))?;
        let a: Vec<f64> = self.linear.iter().flat_map(|row| row.1.clone()).collect();
        let (bl, bu): (Vec<f64>, Vec<f64>) = self.linear.iter().map(|row| (row.0, row.2)).unzip();
        problem.set_constraints_dense(bl.len(), &a, Layout::RowMajor, Some(&bl), Some(&bu))?;
        let write = move |name, out: &mut [f64], values: &mut dyn Iterator<Item = f64>| {
            out.iter_mut().zip(values).for_each(|(out, value)| *out = value);
            fault(name, out)
        };
        let value = move |x: &[f64]| {
            let mut f = [self.f(x).value];
            fault("value", &mut f).map(|()| f[0])
        };
        match given {
            _ if self.f.is_none() => {}
            Given::Values => problem.set_value(value),
            _ => problem.set_objective(value, move |x, g| write("gradient", g, &mut self.f(x).gradient.into_iter())),
        }
        let (cl, cu): (Vec<f64>, Vec<f64>) = self.rows.iter().map(|row| (row.0, row.2)).unzip();
        let values = move |x: &[f64], c: &mut [f64]| write("rows", c, &mut self.c(x).iter().map(|c| c.value));
        problem.set_nonlinear_constraints_dense(cl.len(), Some(&cl), Some(&cu), values, Layout::RowMajor)?;
        if given != Given::Values && !cl.is_empty() {
            problem.set_jacobian(move |x, j| {
                write("Jacobian", j, &mut self.c(x).iter().flat_map(|c| c.gradient.into_iter().take(n)))
            })?;
        }
        let triangle = move || (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let (rows, cols): (Vec<usize>, Vec<usize>) = triangle().unzip();
        let hessian = move |x: &[f64], sigma: f64, w: &[f64], out: &mut [f64]| {
            let h = self.lagrangian(x, sigma, w).hessian;
            write("Hessian", out, &mut triangle().map(|(i, j)| h[i][j]))
        };
        match given {
            Given::Hessian => problem.set_lagrangian_hessian(&rows, &cols, hessian)?,
            Given::HessianOfF => problem.set_hessian(&rows, &cols, move |x, out| hessian(x, 1.0, &[], out))?,
            Given::Products => problem.set_lagrangian_product(move |x, _, sigma, w, v, hv| {
                write("product", hv, &mut self.lagrangian(x, sigma, w).hessian.iter().map(|row| dot(row, v)))
            }),
            Given::Gradients | Given::Values => {}
        }
        Ok(problem)
    }

    /// A verified solve on the default options.
    pub fn solve(&self, given: Given) -> Check<(Solver<'static>, Vec<f64>)> {
        let mut solver = Solver::new();
        let x = self.run(&mut solver, &self.problem(given)?, &self.start)?;
        Ok((solver, x))
    }

    /// Solves from `start`, and verifies what the solver claims.
    pub fn run(&self, solver: &mut Solver<'_>, problem: &Problem<'_>, start: &[f64]) -> Check<Vec<f64>> {
        let mut x = start.to_vec();
        let status = solver.solve(problem, &mut x)?;
        let trespass = self.trespass.lock().unwrap().take();
        require!(trespass.is_none(), "called outside", "at {trespass:?}");
        if !solver.statistics().objective.is_nan() {
            let (f, c) = (self.f(&x).value, self.c(&x).iter().map(|c| c.value).collect::<Vec<_>>());
            require!(solver.statistics().objective == f && solver.nonlinear_values() == c, "stale results", "at {x:?}");
        }
        if status == Status::Optimal {
            self.verify_kkt(solver, &x)?;
        }
        Ok(x)
    }

    fn verify_kkt(&self, solver: &Solver<'_>, x: &[f64]) -> Check {
        let (n, g) = (x.len(), self.f(x).gradient);
        let bounds = (0..n).map(|j| (self.lo[j], x[j], self.hi[j], (0..n).map(|k| f64::from(k == j)).collect()));
        let linear = self.linear.iter().map(|(bl, a, bu)| (*bl, dot(a, x), *bu, a.clone()));
        let nonlinear =
            self.rows.iter().zip(self.c(x)).map(|(row, c)| (row.0, c.value, row.2, c.gradient[..n].to_vec()));
        let multipliers = [solver.z(), solver.y(), solver.nonlinear_multipliers()].concat();
        let (mut residual, mut terms) = (g[..n].to_vec(), g.iter().fold(1.0, |most, g| g.abs().max(most)));
        for (k, ((lower, value, upper, gradient), w)) in
            bounds.chain(linear).chain(nonlinear).zip(multipliers).enumerate()
        {
            let allowed = 1e-6 * magnitude(&gradient, x).max(1.0);
            require!((lower - value).max(value - upper) <= allowed, "infeasible", "constraint {k} at {x:?}");
            let slack = if w > 0.0 { upper - value } else { value - lower };
            require!(w == 0.0 || slack <= allowed, "multiplier of an inactive constraint", "{k} has {w} at {x:?}");
            for (residual, a) in residual.iter_mut().zip(gradient) {
                (*residual, terms) = (*residual + w * a, terms.max(1e-3 * (w * a).abs()));
            }
        }
        require!(residual.iter().all(|r| r.abs() <= 1e-5 * terms), "not stationary", "{residual:?} at {x:?}");
        Ok(())
    }

    /// Solves it, and requires one of the `answers` to within `accuracy`.
    pub fn reaches(&self, given: Given, answers: &[&[f64]], accuracy: f64) -> Check {
        let (solver, x) = self.solve(given)?;
        ended(&solver, Status::Optimal)?;
        require!(answers.iter().any(|answer| crate::models::distance(&x, answer) <= accuracy), "wrong answer", "{x:?}");
        Ok(())
    }
}

pub fn ended(solver: &Solver<'_>, status: Status) -> Check {
    require!(
        solver.status() == Some(status),
        "wrong status",
        "{:?}, not {status:?}: {:?}",
        solver.status(),
        solver.statistics()
    );
    Ok(())
}

/// Hock and Schittkowski's problem 71.
pub fn hs71() -> Program {
    let program = (0..4).fold(Program::starting_at(&[1.0, 5.0, 5.0, 1.0]), |program, j| program.bound(1.0, j, 5.0));
    program.minimise(|x| x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]).row(25.0, |x| x[0] * x[1] * x[2] * x[3], INF).row(
        40.0,
        |x| x[0].square() + x[1].square() + x[2].square() + x[3].square(),
        40.0,
    )
}

pub const HS71_ANSWER: [f64; 4] = [1.0, 4.742_999_64, 3.821_149_98, 1.379_408_29];
