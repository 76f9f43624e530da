//! The problem: minimise f(x) subject to cl ≤ c(x) ≤ cu, bl ≤ Ax ≤ bu and lo ≤ x ≤ hi.

mod constraints;
pub(crate) mod input;
mod nonlinear;
mod objective;
mod polyhedron;
mod sides;

pub use constraints::{Layout, Side};
pub use input::{INFINITE_BOUND, Index, MAX_DIMENSION, MAX_NONZEROS};
pub(crate) use nonlinear::{Lagrangian, LagrangianHessian, NonlinearRows};
pub use objective::{Evaluation, Refusal};
pub(crate) use objective::{Function, Objective, Quadratic, SparseHessian};
pub(crate) use polyhedron::{ADMISSIBLE, HOLDING, Polyhedron, ROW_ROUNDING, ROW_TOLERANCE};

use crate::error::{Error, probe_memory};
use crate::float_environment::Caller;
use crate::linalg::slots::Slots;
use crate::linalg::sparse::Compressed;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::all_finite;
use constraints::GivenOrder;
use input::{Base, check_size};

/// Minimise f(x) subject to cl ≤ c(x) ≤ cu, bl ≤ Ax ≤ bu and lo ≤ x ≤ hi.
///
/// Setters copy their input, and a refused one changes nothing. Solvers on several threads may
/// share a problem, which is why its callbacks are `Fn + Sync`; `'f` is what they borrow.
pub struct Problem<'f> {
    pub(crate) polyhedron: Polyhedron,
    pub(crate) objective: Objective<'f>,
    pub(crate) nonlinear: Option<NonlinearRows<'f>>,
    pub(crate) lagrangian: Lagrangian<'f>,
    /// Each variable's typical size, or 0; empty if none was given.
    pub(crate) typical_sizes: Vec<f64>,
    pub(crate) base: Base,
    order_of_a: GivenOrder,
}

impl<'f> Problem<'f> {
    /// A problem of `n` variables, with no constraints and no objective yet.
    pub fn new(n: usize) -> Result<Self, Error> {
        check_size("n", n, 1, MAX_DIMENSION)?;
        probe_memory("the problem", 16 * n)?;
        Ok(Self {
            polyhedron: Polyhedron::whole_space(n),
            objective: Objective::default(),
            nonlinear: None,
            lagrangian: Lagrangian::default(),
            typical_sizes: Vec::new(),
            base: Base(0),
            order_of_a: GivenOrder::default(),
        })
    }

    /// The number of variables.
    pub fn n(&self) -> usize {
        self.polyhedron.n
    }

    /// The number of rows of A.
    pub fn m(&self) -> usize {
        self.polyhedron.m
    }

    /// Makes later calls count from `base`, 0 or 1: their indices and pointers, and the positions in
    /// errors and reports.
    pub fn set_index_base(&mut self, base: usize) -> Result<(), Error> {
        check_size("base", base, 0, 1)?;
        self.base = Base(base);
        Ok(())
    }

    /// The number that indices count from.
    pub fn index_base(&self) -> usize {
        self.base.0
    }

    /// Says how large each variable typically is, in the caller's units; 0 is unknown. `None` forgets the sizes.
    pub fn set_typical_sizes(&mut self, sizes: Option<&[f64]>) -> Result<(), Error> {
        if let Some(sizes) = sizes {
            self.base.check_finite("sizes", sizes, self.n())?;
            if let Some(at) = sizes.iter().position(|&size| size < 0.0) {
                return Err(Error::NegativeSize { position: at + self.base.0, value: sizes[at] });
            }
            probe_memory("the typical sizes", 8 * sizes.len())?;
        }
        self.typical_sizes = sizes.unwrap_or_default().to_vec();
        Ok(())
    }

    /// Sets f by its `value(x)` and its `gradient(x, g)`.
    pub fn set_objective(
        &mut self,
        value: impl Fn(&[f64]) -> Evaluation<f64> + Send + Sync + 'f,
        gradient: impl Fn(&[f64], &mut [f64]) -> Evaluation + Send + Sync + 'f,
    ) {
        self.objective.function = Some(Function::Separate {
            value: Box::new(move |x| Caller::Rust.call_back(|| value(x))),
            gradient: Some(Box::new(move |x, g| Caller::Rust.call_back(|| gradient(x, g)))),
        });
    }

    /// Sets f by its values alone. Finite differences inside the bounds give the gradient.
    pub fn set_value(&mut self, value: impl Fn(&[f64]) -> Evaluation<f64> + Send + Sync + 'f) {
        self.objective.function =
            Some(Function::Separate { value: Box::new(move |x| Caller::Rust.call_back(|| value(x))), gradient: None });
    }

    /// Sets f by one callback, `both(x, g)`, which writes the gradient and returns the value.
    pub fn set_value_and_gradient(&mut self, both: impl Fn(&[f64], &mut [f64]) -> Evaluation<f64> + Send + Sync + 'f) {
        self.objective.function = Some(Function::Combined(Box::new(move |x, g| Caller::Rust.call_back(|| both(x, g)))));
    }

    /// Sets the Hessian's lower triangle: `values(x, h)` writes the entry at each `(rows[k], cols[k])`.
    /// Entries may be unsorted, and repeats add up.
    pub fn set_hessian<I: Index>(
        &mut self,
        rows: &[I],
        cols: &[I],
        values: impl Fn(&[f64], &mut [f64]) -> Evaluation + Send + Sync + 'f,
    ) -> Result<(), Error> {
        let (pattern, slots) = self.lower_triangle(rows, cols)?;
        self.objective.hessian = Some(SparseHessian {
            pattern,
            slots,
            values: Box::new(move |x, h| Caller::Rust.call_back(|| values(x, h))),
        });
        Ok(())
    }

    /// Sets the Hessian by its products: `product(x, new_x, v, hv)` writes H(x)v. `new_x` is false
    /// only if the callback before this one was a product at the same x.
    pub fn set_hessian_product(
        &mut self,
        product: impl Fn(&[f64], bool, &[f64], &mut [f64]) -> Evaluation + Send + Sync + 'f,
    ) {
        self.objective.product =
            Some(Box::new(move |x, new_x, v, hv| Caller::Rust.call_back(|| product(x, new_x, v, hv))));
    }

    /// Forgets the sparse Hessian.
    pub fn clear_hessian(&mut self) {
        self.objective.hessian = None;
    }

    /// Forgets the Hessian's products.
    pub fn clear_hessian_product(&mut self) {
        self.objective.product = None;
    }

    /// Sets f = x'Hx/2 + c'x + constant from the lower triangle of H, in place of every callback of f.
    /// With no entries it is a linear program. `None` for `c` is zero.
    pub fn set_quadratic<I: Index>(
        &mut self,
        rows: &[I],
        cols: &[I],
        values: &[f64],
        c: Option<&[f64]>,
        constant: f64,
    ) -> Result<(), Error> {
        let (pattern, slots) = self.lower_triangle(rows, cols)?;
        self.base.check_finite("values", values, rows.len())?;
        c.map_or(Ok(()), |c| self.base.check_finite("c", c, self.n()))?;
        if !constant.is_finite() {
            return Err(Error::ScalarNotFinite { argument: "constant", value: constant });
        }
        let (hessian, whole) = assembled(Symmetric::zero_in(pattern), &slots, values, self.base)?;
        let c = c.map_or_else(|| vec![0.0; self.n()], <[f64]>::to_vec);
        let function = Some(Function::Quadratic(Quadratic { hessian, c, constant, slots, whole }));
        self.objective = Objective { function, ..Objective::default() };
        Ok(())
    }

    /// Changes the H of a quadratic objective, from `values` in the order and pattern that it was set in.
    pub fn set_quadratic_values(&mut self, values: &[f64]) -> Result<(), Error> {
        let Some(Function::Quadratic(Quadratic { hessian, slots, whole, .. })) = &mut self.objective.function else {
            return Err(Error::Order("the objective is not a quadratic: set one before changing its values"));
        };
        self.base.check_finite("values", values, slots.len())?;
        probe_memory("the Hessian", 24 * (values.len() + self.polyhedron.n))?;
        (*hessian, *whole) = assembled(whole.as_deref().unwrap_or(hessian).clone(), slots, values, self.base)?;
        Ok(())
    }

    /// Changes the `c` of a quadratic objective.
    pub fn set_linear_term(&mut self, c: &[f64]) -> Result<(), Error> {
        let Some(Function::Quadratic(quadratic)) = &mut self.objective.function else {
            return Err(Error::Order("the objective is not a quadratic: set one before changing its linear term"));
        };
        self.base.check_finite("c", c, self.polyhedron.n)?;
        quadratic.c.copy_from_slice(c);
        Ok(())
    }

    fn lower_triangle<I: Index>(&self, rows: &[I], cols: &[I]) -> Result<(Compressed, Slots), Error> {
        let base = self.base;
        base.check_lower_triangle(rows, cols, self.n())?;
        probe_memory("the Hessian", 24 * rows.len() + 24 * self.n())?;
        let cols = &cols[..rows.len()];
        Ok(Slots::with_pattern(self.n(), rows.len(), move |k| (base.offset(rows[k]), base.offset(cols[k]))))
    }
}

/// `hessian` with `values` in its `slots`, and without zeros; and with them too, if there are any.
fn assembled(
    mut hessian: Symmetric,
    slots: &Slots,
    values: &[f64],
    base: Base,
) -> Result<(Symmetric, Option<Box<Symmetric>>), Error> {
    slots.assemble(values, &mut hessian);
    if !(all_finite(&hessian.diagonal) && all_finite(&hessian.lower.value)) {
        let diagonal = hessian.diagonal.iter().enumerate().map(|(j, &h)| (j, j, h));
        let (i, j, _) = diagonal.chain(hessian.lower.entries()).find(|entry| !entry.2.is_finite()).unwrap_or_default();
        return Err(Error::SumOverflows { row: i + base.0, column: j + base.0 });
    }
    let whole = hessian.lower.has_zero().then(|| Box::new(hessian.clone()));
    if whole.is_some() {
        hessian.lower.merge_repeats();
    }
    Ok((hessian, whole))
}

impl std::fmt::Debug for Problem<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Problem")
            .field("n", &self.n())
            .field("m", &self.m())
            .field("p", &self.p())
            .finish_non_exhaustive()
    }
}
