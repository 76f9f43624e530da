//! Which rows of the client's g are linear, and their model g(x) = Ax + b.
//!
//! IPOPT's interface does not say, so samples decide. They prove nothing: a row is tested again wherever its
//! Jacobian is asked for, and at the returned x, and counts as nonlinear from its first failure.

mod part;
mod sampling;

use super::client::{Client, Pattern};
use super::code::Failure;
use crate::Error;
use crate::ffi::drop_in::{copied, filled};
pub use part::Split;

/// The error allowed in g, relative to |A||x| + |b|. It leaves room for constants that cancel inside g.
const VALUE_ROUNDING: f64 = 1e-9;
/// The error allowed in Jv, relative to |A||v|.
const SLOPE_ROUNDING: f64 = 1e-12;
/// The error allowed in an entry of a Jacobian that the client found by differences, relative to |A||x| + |b|.
const DIFFERENCE_NOISE: f64 = 1e-6;
/// A b below this part of the terms that gave it is their rounding error.
const SUM_ROUNDING: f64 = 8.0 * f64::EPSILON;

/// How good the client's Jacobian is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
enum Slopes {
    #[default]
    Exact,
    /// As good as forward differences, which are SciPy's default.
    Noisy,
    /// It is not to be called.
    Absent,
}

/// What the claim that the linear rows are linear rests on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Evidence {
    #[default]
    Declared,
    /// Samples from across the box.
    Wide,
    /// Samples near the start.
    Local,
    /// g has no value near the start, so no row is taken for linear.
    Undefined,
}

/// The client's rows. `a` has an entry for each of the pattern's, and it and `b` mean nothing on a nonlinear row.
#[derive(Default)]
pub struct Rows {
    pub pattern: Pattern,
    pub a: Vec<f64>,
    pub b: Vec<f64>,
    pub is_linear: Vec<bool>,
    pub evidence: Evidence,
    slopes: Slopes,
}

/// g and its Jacobian at x. The Jacobian is empty if it was not asked for.
pub struct Sample {
    pub x: Vec<f64>,
    pub g: Vec<f64>,
    pub jacobian: Vec<f64>,
}

impl Sample {
    /// `None` if the client has no value at `x`.
    pub fn take(client: &Client<'_>, x: Vec<f64>, with_jacobian: bool) -> Result<Option<Self>, Error> {
        let Ok(g) = client.rows(&x, copied) else { return Ok(None) };
        let Ok(jacobian) = (if with_jacobian { client.jacobian(&x, copied) } else { Ok(Ok(Vec::new())) }) else {
            return Ok(None);
        };
        Ok(Some(Self { x, g: g?, jacobian: jacobian? }))
    }
}

/// A fixed number in [-1, 1) for each `j`, with no pattern from one to the next.
fn scatter(j: usize) -> f64 {
    let mixed = (j as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ (mixed >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9) as i64 as f64 / -(i64::MIN as f64)
}

/// One row's sums at a point, where v is a seeded direction of the size of x.
#[derive(Clone, Copy, Default)]
struct Sums {
    ax: f64,
    /// |A| max(|x|, 1).
    ax_size: f64,
    /// (J − A)v. Unlike a comparison of entries, it is right for repeated ones.
    slope_error: f64,
    /// The sum of |v| over the row's entries.
    v_size: f64,
}

/// How far a row may depart from its model.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Allowance {
    Rounding,
    /// The client's Jacobian is noisy, and A is not.
    NoiseInJacobian,
    /// A came from a noisy Jacobian, so the values may depart as far as the slopes do.
    NoiseInBoth,
}

impl Rows {
    /// Rows of which none is taken for linear.
    pub fn all_nonlinear(client: &Client<'_>, has_jacobian: bool) -> Result<Self, Failure> {
        let m = client.definition.m as usize;
        Ok(Self {
            pattern: if m > 0 { client.jacobian_pattern()? } else { Pattern::default() },
            is_linear: filled(false, m)?,
            slopes: if has_jacobian { Slopes::Exact } else { Slopes::Absent },
            ..Self::default()
        })
    }

    pub fn has_jacobian(&self) -> bool {
        self.slopes != Slopes::Absent
    }

    pub fn count_linear(&self) -> usize {
        self.is_linear.iter().filter(|&&is_linear| is_linear).count()
    }

    pub fn are_all_linear(&self) -> bool {
        !self.is_linear.contains(&false)
    }

    /// Sets b so that Ax + b = g at `sample`.
    fn pass_through(&mut self, sample: &Sample) -> Result<(), Error> {
        self.b = copied(&sample.g)?;
        let mut size = filled(0.0, self.b.len())?;
        for ((i, j), a) in self.pattern.positions().zip(&self.a) {
            self.b[i] -= a * sample.x[j];
            size[i] += (a * sample.x[j]).abs();
        }
        for ((b, size), is_linear) in self.b.iter_mut().zip(size).zip(&mut self.is_linear) {
            *is_linear &= b.is_finite();
            if b.abs() <= SUM_ROUNDING * size {
                *b = 0.0;
            }
        }
        Ok(())
    }

    /// For each row, whether it is linear so far and fits its model at `x`. `g` or `jacobian` may be empty.
    fn fit(&self, x: &[f64], g: &[f64], jacobian: &[f64], allowance: Allowance) -> Result<Vec<bool>, Error> {
        let mut fits = copied(&self.is_linear)?;
        if !fits.contains(&true) {
            return Ok(fits);
        }
        let mut sums = filled(Sums::default(), fits.len())?;
        let compare_slopes = !jacobian.is_empty() && jacobian != self.a;
        for (k, ((i, j), &a)) in self.pattern.positions().zip(&self.a).enumerate() {
            let (row, size) = (&mut sums[i], x[j].abs().max(1.0));
            row.ax += a * x[j];
            row.ax_size += a.abs() * size;
            if compare_slopes {
                let v = size * (1.5 + 0.5 * scatter(j));
                row.slope_error += (jacobian[k] - a) * v;
                row.v_size += v;
            }
        }
        for (i, (row, fits)) in sums.iter().zip(&mut fits).enumerate() {
            let size = self.b[i].abs() + row.ax_size;
            let slope_limit = match allowance {
                Allowance::Rounding => SLOPE_ROUNDING * row.ax_size,
                _ => DIFFERENCE_NOISE * size * row.v_size,
            };
            let noise = if allowance == Allowance::NoiseInBoth { slope_limit } else { 0.0 };
            *fits &= row.slope_error.abs() <= slope_limit
                && g.get(i).is_none_or(|g| (g - row.ax - self.b[i]).abs() <= VALUE_ROUNDING * size + noise);
        }
        Ok(fits)
    }

    /// What `is_linear` would be after a test at `x`, if that differs. `g` or `jacobian` may be empty.
    pub fn retest(&self, x: &[f64], g: &[f64], jacobian: &[f64]) -> Result<Option<Vec<bool>>, Error> {
        let allowance = if self.slopes == Slopes::Noisy { Allowance::NoiseInJacobian } else { Allowance::Rounding };
        Ok(Some(self.fit(x, g, jacobian, allowance)?).filter(|fits| *fits != self.is_linear))
    }

    /// Counts as nonlinear each row that departs from its model at `sample`.
    pub fn test(&mut self, sample: &Sample) -> Result<(), Error> {
        if let Some(fits) = self.retest(&sample.x, &sample.g, &sample.jacobian)? {
            self.is_linear = fits;
        }
        Ok(())
    }
}
