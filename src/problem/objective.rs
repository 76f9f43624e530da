//! The ways in which f can be given.

use crate::linalg::slots::Slots;
use crate::linalg::sparse::Compressed;
use crate::linalg::symmetric::Symmetric;

/// What a callback returns in place of a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    /// There is no value here: try a shorter step. A NaN or an infinity in the result means the same.
    Undefined,
    /// End the solve. No callback is called after this one.
    Stop,
}

/// The result of a callback.
pub type Evaluation<T = ()> = Result<T, Refusal>;

type ValueFn<'f> = Box<dyn Fn(&[f64]) -> Evaluation<f64> + Send + Sync + 'f>;
pub(super) type VectorFn<'f, T = ()> = Box<dyn Fn(&[f64], &mut [f64]) -> Evaluation<T> + Send + Sync + 'f>;
type ProductFn<'f> = Box<dyn Fn(&[f64], bool, &[f64], &mut [f64]) -> Evaluation + Send + Sync + 'f>;

/// f and its gradient.
pub(crate) enum Function<'f> {
    /// Without a gradient, differences of values stand in for it.
    Separate {
        value: ValueFn<'f>,
        gradient: Option<VectorFn<'f>>,
    },
    Combined(VectorFn<'f, f64>),
    Quadratic(Quadratic),
}

impl Function<'_> {
    /// The f of a system of equations or inequalities in `n` variables.
    pub fn zero(n: usize) -> Self {
        Self::Quadratic(Quadratic::new(Symmetric::zero(n), vec![0.0; n], 0.0))
    }

    pub fn has_gradient(&self) -> bool {
        !matches!(self, Self::Separate { gradient: None, .. })
    }
}

/// x'Hx/2 + c'x + constant.
pub(crate) struct Quadratic {
    pub hessian: Symmetric,
    pub c: Vec<f64>,
    pub constant: f64,
    /// Where each entry that the caller gave belongs in the whole pattern, which is kept only if `hessian` lacks its zeros.
    pub slots: Slots,
    pub whole: Option<Box<Symmetric>>,
}

impl Quadratic {
    /// One whose values are never changed.
    pub fn new(hessian: Symmetric, c: Vec<f64>, constant: f64) -> Self {
        Self { hessian, c, constant, slots: Slots::default(), whole: None }
    }
}

pub(crate) struct SparseHessian<'f> {
    /// The strict lower triangle, without values.
    pub pattern: Compressed,
    pub slots: Slots,
    pub values: VectorFn<'f>,
}

#[derive(Default)]
pub(crate) struct Objective<'f> {
    pub function: Option<Function<'f>>,
    pub hessian: Option<SparseHessian<'f>>,
    pub product: Option<ProductFn<'f>>,
}

impl Objective<'_> {
    pub fn is_quadratic(&self) -> bool {
        matches!(self.function, Some(Function::Quadratic(_)))
    }
}
