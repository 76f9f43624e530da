//! The factor of a matrix that has nothing off its diagonal, and should be positive definite.

use super::Failure;
use crate::linalg::vector::{update, vectorized};
use crate::recycle::recycles;

#[derive(Default)]
pub struct Diagonal {
    /// Of the pivots, and 0 at a node that is absent.
    inverses: Vec<f64>,
}

recycles!(Diagonal, keeping[inverses], resetting[]);

impl Diagonal {
    pub fn factor(&mut self, present: &[bool], diagonal: &[f64]) -> Result<(), Failure> {
        self.inverses.resize(present.len(), 0.0);
        let nodes = self.inverses.iter_mut().zip(present.iter().zip(diagonal));
        let (is_negative, is_singular) = vectorized(
            present.len(),
            #[inline(always)]
            || {
                nodes.fold((false, false), |(is_negative, is_singular), (inverse, (&is_present, &pivot))| {
                    let is_usable = (f64::MIN_POSITIVE..f64::INFINITY).contains(&pivot);
                    *inverse = if is_present { 1.0 / pivot } else { 0.0 };
                    (is_negative | (is_present & (pivot < 0.0)), is_singular | (is_present & !is_usable))
                })
            },
        );
        match (is_negative, is_singular) {
            (true, _) => Err(Failure::TooManyNegatives),
            (false, true) => Err(Failure::ZeroPivot),
            (false, false) => Ok(()),
        }
    }

    /// Adds the solution for the right side `b` to `x`, on the nodes of the matrix.
    pub fn add_solution(&self, b: &[f64], x: &mut [f64]) {
        let x = &mut x[..self.inverses.len()];
        update(x, [b, &self.inverses], |x, [b, inverse]| x + if inverse == 0.0 { 0.0 } else { b * inverse });
    }
}
