//! The matrices B and C of a KKT system.

use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::axpy;

/// B = `hessian` + `shift` I + `lift` diag(`shape`) + the first n `weights`, and C = the rest of them.
#[derive(Clone, Copy)]
pub struct Metric<'a> {
    pub hessian: Option<&'a Symmetric>,
    /// Changes whenever the Hessian's values do, so that a factor can be kept.
    pub version: u64,
    pub shift: f64,
    pub lift: f64,
    /// Changes only with the version. It may be empty if `lift` is 0.
    pub shape: &'a [f64],
    /// Over the constraints, or empty.
    pub weights: &'a [f64],
    /// A typical curvature, to which the regularization is relative.
    pub scale: f64,
}

impl Metric<'_> {
    /// B = I: solving projects onto the face.
    pub const EUCLIDEAN: Metric<'static> =
        Metric { hessian: None, version: 0, shift: 1.0, lift: 0.0, shape: &[], weights: &[], scale: 1.0 };

    /// Whether every variable has the same added to its curvature.
    pub fn is_uniform(&self) -> bool {
        self.lift == 0.0 && self.weights.is_empty()
    }

    /// What variable `j` has added to its curvature, less its weight.
    #[inline]
    pub fn addition(&self, j: usize) -> f64 {
        self.shift + self.shape.get(j).map_or(0.0, |shape| self.lift * shape)
    }

    /// B's diagonal entry, less its weight.
    #[inline]
    pub fn diagonal(&self, j: usize) -> f64 {
        self.hessian.map_or(0.0, |hessian| hessian.diagonal[j]) + self.addition(j)
    }

    /// `product` = Bv, less the weights.
    pub fn times(&self, v: &[f64], product: &mut [f64]) {
        match self.hessian {
            Some(hessian) => hessian.times(v, product),
            None => product.fill(0.0),
        }
        if self.lift != 0.0 {
            product.iter_mut().zip(v).enumerate().for_each(|(j, (product, v))| *product += self.addition(j) * v);
        } else if self.shift != 0.0 {
            axpy(self.shift, v, product);
        }
    }

    /// What identifies a factor of this metric, if one can be used again.
    pub fn key(&self) -> Option<(u64, f64, f64)> {
        self.weights.is_empty().then_some((self.version, self.shift, self.lift))
    }
}
