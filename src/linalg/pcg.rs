//! Conjugate gradients on a shifted symmetric matrix, preconditioned by its diagonal. The caller takes the steps one by one.

use std::ops::Mul;

use super::mirrored::{Stretch, stretches};
use super::symmetric::Symmetric;
use super::vector::{assign, axpy, dot, max, randomize, reduce, split_off, update, update_then_reduce, vectorized};

/// The shifted matrix is not positive definite: it has a curvature of minus so much.
#[derive(Debug, Clone, Copy)]
pub struct Concavity(pub f64);

pub struct Pcg<'a> {
    matrix: &'a Symmetric,
    stretches: Vec<Stretch>,
    shift: f64,
    /// The inverse of the shifted diagonal. It is zero for a variable that is held, which then never moves.
    inverse: &'a mut [f64],
    residual: &'a mut [f64],
    direction: &'a mut [f64],
    /// Between steps, only the diagonal's part of the direction's product.
    product: &'a mut [f64],
    /// The square of the residual's norm, in the units that give the matrix a unit diagonal.
    squared: f64,
}

impl<'a> Pcg<'a> {
    /// For the submatrix of the variables whose entry `is_free`.
    pub fn new(
        matrix: &'a Symmetric,
        shift: f64,
        is_free: impl Iterator<Item = bool>,
        memory: &'a mut Vec<f64>,
    ) -> Result<Self, Concavity> {
        let n = matrix.diagonal.len();
        memory.resize(4 * n, 0.0);
        let rest = &mut &mut memory[..];
        let [inverse, residual, direction, product] = std::array::from_fn(|_| split_off(rest, n));
        let entries = inverse.iter_mut().zip(&matrix.diagonal).zip(is_free);
        vectorized(
            n,
            #[inline(always)]
            move || entries.for_each(|((own, h), is_free)| *own = if is_free { h + shift } else { f64::INFINITY }),
        );
        let lack = reduce([inverse], |[h]| f64::MIN_POSITIVE - h, max);
        if lack > 0.0 {
            return Err(Concavity(lack));
        }
        update(inverse, [], |h, []| 1.0 / h);
        Ok(Self {
            matrix,
            stretches: stretches(&matrix.lower).collect(),
            shift,
            inverse,
            residual,
            direction,
            product,
            squared: 0.0,
        })
    }

    /// Starts from zero, towards the minimiser of g'd + d'Hd/2.
    pub fn pose(&mut self, g: &[f64]) {
        assign(-1.0, g, self.residual);
        self.start();
    }

    /// Starts with a random right side, whose entries lie in (−1, 1) in the units of the norm.
    pub fn pose_at_random(&mut self, seed: u64) {
        randomize(&mut fastrand::Rng::with_seed(seed), self.residual);
        update(self.residual, [self.inverse], |b, [inverse]| if inverse > 0.0 { b / inverse.sqrt() } else { 0.0 });
        self.start();
    }

    fn start(&mut self) {
        update(self.direction, [self.residual, self.inverse], |_, [r, inverse]| r * inverse);
        let shift = self.shift;
        update(self.product, [self.direction, &self.matrix.diagonal], move |_, [p, h]| (h + shift) * p);
        self.squared = dot(self.residual, self.direction);
    }

    pub fn residual_norm(&self) -> f64 {
        self.squared.sqrt()
    }

    /// Takes one product, and adds a step to `solution`, which may be empty.
    pub fn step(&mut self, solution: &mut [f64]) -> Result<(), Concavity> {
        let Self { inverse, residual, direction, product, .. } = self;
        self.stretches.iter().for_each(|stretch| stretch.add(&self.matrix.lower, direction, product, Mul::mul));
        let bend = dot(direction, product);
        if bend.is_nan() || bend <= 0.0 {
            return Err(Concavity(max(0.0, -bend / dot(direction, direction))));
        }
        let length = self.squared / bend;
        axpy(length, direction, solution);
        let squared = update_then_reduce(
            residual,
            [product, inverse],
            move |r, [product, inverse]| {
                let r = r - length * product;
                (r, r * inverse * r)
            },
            |a, b| a + b,
        );
        let (kept, shift) = (squared / std::mem::replace(&mut self.squared, squared), self.shift);
        let given = residual.iter().zip(&**inverse).zip(&self.matrix.diagonal);
        let entries = direction.iter_mut().zip(&mut **product).zip(given);
        vectorized(
            entries.len(),
            #[inline(always)]
            move || {
                for ((p, product), ((r, inverse), h)) in entries {
                    *p = r * inverse + kept * *p;
                    *product = (h + shift) * *p;
                }
            },
        );
        Ok(())
    }
}
