//! The nonlinear rows cl ≤ c(x) ≤ cu, and the second derivatives of the Lagrangian σf + w'c.

use super::input::{Index, MAX_DIMENSION, MAX_NONZEROS, Sides, check_length, check_size};
use super::objective::{Objective, SparseHessian, VectorFn};
use super::{Evaluation, Layout, Problem, Side};
use crate::error::{Error, probe_memory};
use crate::float_environment::Caller;
use crate::linalg::slots::Slots;
use crate::linalg::sparse::Compressed;

type HessianFn<'f> = Box<dyn Fn(&[f64], f64, &[f64], &mut [f64]) -> Evaluation + Send + Sync + 'f>;
type ProductFn<'f> = Box<dyn Fn(&[f64], bool, f64, &[f64], &[f64], &mut [f64]) -> Evaluation + Send + Sync + 'f>;

/// At least one nonlinear row.
pub(crate) struct NonlinearRows<'f> {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub values: VectorFn<'f>,
    /// The Jacobian's pattern by rows, sorted and without repeats. It has no values.
    pub pattern: Compressed,
    /// Where each of the caller's entries belongs in the pattern.
    pub slots: Vec<u32>,
    /// Without it, differences of the values stand in.
    pub jacobian: Option<VectorFn<'f>>,
}

pub(crate) struct LagrangianHessian<'f> {
    /// The strict lower triangle, without values.
    pub pattern: Compressed,
    pub slots: Slots,
    pub values: HessianFn<'f>,
}

#[derive(Default)]
pub(crate) struct Lagrangian<'f> {
    pub hessian: Option<LagrangianHessian<'f>>,
    pub product: Option<ProductFn<'f>>,
}

impl Lagrangian<'_> {
    /// The second derivatives of f that these are where there is no nonlinear row, unless `own` has some.
    pub fn as_those_of_f(&self, own: &Objective<'_>) -> Option<Objective<'_>> {
        let is_needed = own.hessian.is_none() && own.product.is_none() && !own.is_quadratic();
        (is_needed && (self.hessian.is_some() || self.product.is_some())).then(|| Objective {
            function: None,
            hessian: self.hessian.as_ref().map(|hessian| SparseHessian {
                pattern: hessian.pattern.clone(),
                slots: hessian.slots.clone(),
                values: Box::new(|x, h| (hessian.values)(x, 1.0, &[], h)),
            }),
            product: self.product.as_ref().map(|product| {
                Box::new(|x: &[f64], is_new, v: &[f64], hv: &mut [f64]| product(x, is_new, 1.0, &[], v, hv)) as _
            }),
        })
    }
}

impl<'f> Problem<'f> {
    /// The number of nonlinear rows.
    pub fn p(&self) -> usize {
        self.nonlinear.as_ref().map_or(0, |rows| rows.lower.len())
    }

    /// Sets the `p` rows cl ≤ c(x) ≤ cu, in place of any earlier ones and their Jacobian; `p` = 0 removes them.
    /// `constraints(x, c)` writes their values. Row `rows[k]` depends on variable `cols[k]`, in any order.
    ///
    /// Differences over that pattern give the Jacobian, unless [`Self::set_jacobian`] follows.
    pub fn set_nonlinear_constraints<I: Index>(
        &mut self,
        p: usize,
        cl: Side<'_>,
        cu: Side<'_>,
        constraints: impl Fn(&[f64], &mut [f64]) -> Evaluation + Send + Sync + 'f,
        rows: &[I],
        cols: &[I],
    ) -> Result<(), Error> {
        let base = self.base;
        check_size("p", p, 0, MAX_DIMENSION)?;
        check_size("nnz", rows.len(), 0, MAX_NONZEROS)?;
        check_length("cols", cols, rows.len())?;
        base.check_indices("rows", rows, p)?;
        base.check_indices("cols", cols, self.n())?;
        let position = |k: usize| (base.offset(rows[k]), base.offset(cols[k]));
        self.store_nonlinear_rows(p, [cl, cu], constraints, rows.len(), position)
    }

    /// As [`Self::set_nonlinear_constraints`], where any row may depend on any variable. The Jacobian then has
    /// all its p × n entries, in the order of `layout`.
    pub fn set_nonlinear_constraints_dense(
        &mut self,
        p: usize,
        cl: Side<'_>,
        cu: Side<'_>,
        constraints: impl Fn(&[f64], &mut [f64]) -> Evaluation + Send + Sync + 'f,
        layout: Layout,
    ) -> Result<(), Error> {
        let n = self.n();
        check_size("p", p, 0, MAX_DIMENSION)?;
        check_size("p times n", p.saturating_mul(n), 0, MAX_NONZEROS)?;
        self.store_nonlinear_rows(p, [cl, cu], constraints, p * n, |k| layout.position(k, p, n))
    }

    /// Sets the Jacobian of the nonlinear rows: `values(x, j)` writes each entry of their pattern, in its
    /// order. Repeats add up.
    pub fn set_jacobian(
        &mut self,
        values: impl Fn(&[f64], &mut [f64]) -> Evaluation + Send + Sync + 'f,
    ) -> Result<(), Error> {
        let absent = Error::Order("the problem has no nonlinear rows: set them before their Jacobian");
        self.nonlinear.as_mut().ok_or(absent)?.jacobian =
            Some(Box::new(move |x, j| Caller::Rust.call_back(|| values(x, j))));
        Ok(())
    }

    /// Changes cl and cu, keeping c.
    pub fn set_nonlinear_bounds(&mut self, cl: Side<'_>, cu: Side<'_>) -> Result<(), Error> {
        let sides = Sides::checked(["cl", "cu"], [cl, cu], self.p(), self.base)?;
        if let Some(rows) = &mut self.nonlinear {
            sides.store(&mut rows.lower, &mut rows.upper);
        }
        Ok(())
    }

    /// Sets the lower triangle of the Hessian of σf + w'c: `values(x, sigma, w, h)` writes the entry at each
    /// `(rows[k], cols[k])`. Entries may be unsorted, and repeats add up. σ may be 0. It includes f, however
    /// f is given, and serves as the Hessian of f where there is no nonlinear row.
    pub fn set_lagrangian_hessian<I: Index>(
        &mut self,
        rows: &[I],
        cols: &[I],
        values: impl Fn(&[f64], f64, &[f64], &mut [f64]) -> Evaluation + Send + Sync + 'f,
    ) -> Result<(), Error> {
        let (pattern, slots) = self.lower_triangle(rows, cols)?;
        self.lagrangian.hessian = Some(LagrangianHessian {
            pattern,
            slots,
            values: Box::new(move |x, sigma, w, h| Caller::Rust.call_back(|| values(x, sigma, w, h))),
        });
        Ok(())
    }

    /// Sets the Hessian of σf + w'c by its products: `product(x, is_new, sigma, w, v, hv)`. `is_new` is false
    /// only if the callback before this one was a product with the same x, σ and w.
    pub fn set_lagrangian_product(
        &mut self,
        product: impl Fn(&[f64], bool, f64, &[f64], &[f64], &mut [f64]) -> Evaluation + Send + Sync + 'f,
    ) {
        self.lagrangian.product = Some(Box::new(move |x, is_new, sigma, w, v, hv| {
            Caller::Rust.call_back(|| product(x, is_new, sigma, w, v, hv))
        }));
    }

    /// Forgets the Lagrangian's sparse Hessian.
    pub fn clear_lagrangian_hessian(&mut self) {
        self.lagrangian.hessian = None;
    }

    /// Forgets the Lagrangian's products.
    pub fn clear_lagrangian_product(&mut self) {
        self.lagrangian.product = None;
    }

    fn store_nonlinear_rows(
        &mut self,
        p: usize,
        sides: [Side<'_>; 2],
        values: impl Fn(&[f64], &mut [f64]) -> Evaluation + Send + Sync + 'f,
        count: usize,
        position: impl Fn(usize) -> (usize, usize),
    ) -> Result<(), Error> {
        let sides = Sides::checked(["cl", "cu"], sides, p, self.base)?;
        probe_memory("the Jacobian", 24 * (count + p))?;
        self.nonlinear = (p > 0).then(|| {
            let (mut lower, mut upper) = (vec![0.0; p], vec![0.0; p]);
            sides.store(&mut lower, &mut upper);
            let (pattern, slots) = pattern_by_rows(p, count, position);
            let values: VectorFn<'f> = Box::new(move |x, c| Caller::Rust.call_back(|| values(x, c)));
            NonlinearRows { lower, upper, values, pattern, slots, jacobian: None }
        });
        Ok(())
    }
}

/// The pattern of `count` entries, each at a `(row, column)`, and the place of each in it.
fn pattern_by_rows(p: usize, count: usize, position: impl Fn(usize) -> (usize, usize)) -> (Compressed, Vec<u32>) {
    let mut pattern = Compressed::gather(p, (0..count).map(|k| (position(k).0, k, 0.0)));
    pattern.value = Vec::new();
    // `index` turns from entry numbers into columns in place; repeats share a slot.
    let (mut slots, mut read, mut written) = (vec![0; count], 0, 0);
    for row in 0..p {
        let (first, end) = (written, pattern.start[row + 1] as usize);
        pattern.index[read..end].sort_unstable_by_key(|&k| position(k as usize).1);
        for at in read..end {
            let k = pattern.index[at] as usize;
            let column = position(k).1 as u32;
            if written == first || pattern.index[written - 1] != column {
                pattern.index[written] = column;
                written += 1;
            }
            slots[k] = written as u32 - 1;
        }
        (read, pattern.start[row + 1]) = (end, written as u32);
    }
    pattern.index.truncate(written);
    (pattern, slots)
}
