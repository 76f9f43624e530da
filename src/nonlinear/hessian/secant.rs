//! A dense BFGS matrix with Powell's damping, which costs no calls. It is positive definite, so it cannot show a
//! saddle: differences take over from it before the end.

use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{assign, axpy, dot, max, norm_inf, scale};
use crate::nonlinear::current::Current;
use crate::nonlinear::functions::{Functions, Point};

/// A pair keeps at least this part of the matrix's own curvature along it.
const DAMPING: f64 = 0.2;

#[derive(Default)]
pub struct Secant {
    previous: Point,
    pub updates: usize,
}

impl Secant {
    /// Gives `matrix` its dense pattern.
    pub fn new(n: usize, matrix: &mut Symmetric) -> Self {
        let pairs: Vec<(usize, usize)> = (0..n).flat_map(|i| (0..i).map(move |j| (i, j))).collect();
        *matrix = Symmetric::with_pattern(n, pairs.len(), |k| pairs[k]).0;
        Self::default()
    }

    /// Takes in the step that led to the iterate.
    pub fn update(&mut self, functions: &Functions<'_>, current: &Current, matrix: &mut Symmetric) {
        let (n, x) = (functions.n(), &current.point.at.x);
        if self.updates == 0 {
            matrix.diagonal.fill(max(1.0, norm_inf(&current.gradient)) / current.linearised.size(x));
        } else {
            let gradient = |point: &Point| {
                let mut gradient = vec![0.0; n];
                assign(current.weight, &point.at.g, &mut gradient);
                functions.add_rows(&point.jacobian, current.w(), &mut gradient);
                gradient
            };
            let (mut y, mut s, mut product) = (gradient(&current.point), x[..n].to_vec(), vec![0.0; n]);
            axpy(-1.0, &gradient(&self.previous), &mut y);
            axpy(-1.0, &self.previous.at.x[..n], &mut s);
            let measured = dot(&s, &y);
            if self.updates == 1 && measured > 0.0 {
                matrix.diagonal.fill(measured / dot(&s, &s));
            }
            matrix.times(&s, &mut product);
            let own = dot(&s, &product);
            if measured < DAMPING * own {
                let part = (1.0 - DAMPING) * own / (own - measured);
                scale(part, &mut y);
                axpy(1.0 - part, &product, &mut y);
            }
            if own.is_normal() {
                add_outer_product(1.0 / dot(&s, &y), &y, matrix);
                add_outer_product(-1.0 / own, &product, matrix);
            }
        }
        self.previous.copy_from(&current.point);
        self.updates += 1;
    }
}

fn add_outer_product(weight: f64, v: &[f64], matrix: &mut Symmetric) {
    for (i, diagonal) in matrix.diagonal.iter_mut().enumerate() {
        *diagonal += weight * v[i] * v[i];
        let row = matrix.lower.range(i);
        axpy(weight * v[i], &v[..i], &mut matrix.lower.value[row]);
    }
}
