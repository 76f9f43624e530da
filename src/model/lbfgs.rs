//! The limited-memory BFGS inverse, by the two-loop recursion.

use crate::linalg::vector::{axpy, axpy_then_dot, dot, sums, unrolled, update_then_reduce};
use crate::recycle::recycles;

const MOST_PAIRS: usize = 12;
/// From so many variables on, the passes over each pair are much of a step.
pub const LONG_PAIRS: usize = 400;

#[derive(Default)]
pub struct Lbfgs {
    /// A ring of pairs, each s then y, with one spare for the pair being built.
    pairs: Vec<f64>,
    inverse_products: [f64; MOST_PAIRS + 1],
    /// The number of pairs to keep.
    memory: usize,
    /// Where the next pair goes.
    spare: usize,
    count: usize,
    /// s'y/y'y of the newest step.
    inverse_curvature: f64,
}

recycles!(Lbfgs, keeping [pairs], resetting [inverse_products, memory, spare, count, inverse_curvature]);

impl Lbfgs {
    pub fn clear(&mut self) {
        (self.count, self.spare) = (0, 0);
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Allocates the whole ring, so that no later step does. If Newton steps `can_take_over`, it needs to learn less.
    pub fn reserve(&mut self, n: usize, can_take_over: bool) {
        let memory = match n {
            LONG_PAIRS.. if can_take_over => 3,
            LONG_PAIRS.. => 5,
            _ => MOST_PAIRS.min(n + 4),
        };
        if std::mem::replace(&mut self.memory, memory) != memory {
            self.clear();
        }
        self.pairs.reserve_exact(((memory + 1) * 2 * n).saturating_sub(self.pairs.len()));
    }

    /// Room for the next s and y, which `accept` then judges.
    pub fn next_pair(&mut self, n: usize) -> (&mut [f64], &mut [f64]) {
        let start = self.spare * 2 * n;
        if self.pairs.len() < start + 2 * n {
            self.pairs.resize(start + 2 * n, 0.0);
        }
        self.pairs[start..start + 2 * n].split_at_mut(n)
    }

    /// Keeps the next pair if it shows positive curvature.
    pub fn accept(&mut self, n: usize) {
        unrolled(
            n,
            #[inline(always)]
            |n| self.judge(n),
        );
    }

    #[inline(always)]
    fn judge(&mut self, n: usize) {
        let (s, y) = self.pairs[self.spare * 2 * n..][..2 * n].split_at(n);
        let [sy, yy, ss] = sums([s, y], |[s, y]| [s * y, y * y, s * s]);
        if sy > 1e-10 * (ss * yy).sqrt() && (sy / yy).is_normal() && sy.is_normal() {
            let conjugated = if self.count > 0 { self.conjugate(n, sy) } else { None };
            self.inverse_products[self.spare] = 1.0 / conjugated.unwrap_or(sy);
            self.inverse_curvature = sy / yy;
            self.count = (self.count + 1).min(self.memory);
            self.spare = if self.spare == self.memory { 0 } else { self.spare + 1 };
        }
    }

    /// Where f is nearly quadratic, makes the next pair conjugate to the one before, and returns its new s'y. Steps of
    /// unit length then converge as conjugate gradients do with exact searches (Vlček and Lukšan).
    #[inline(always)]
    fn conjugate(&mut self, n: usize, sy: f64) -> Option<f64> {
        let slot = self.slot(0);
        let places = [slot, self.spare].map(|slot| slot * 2 * n..(slot + 1) * 2 * n);
        let [before, next] = self.pairs.get_disjoint_mut(places).ok()?;
        let ((s_before, y_before), (s, y)) = (before[..2 * n].split_at(n), next[..2 * n].split_at_mut(n));
        let rho = self.inverse_products[slot];
        let (alpha, beta) = (rho * dot(s, y_before), rho * dot(s_before, y));
        let remaining = sy - alpha * beta / rho;
        // On a quadratic the two products agree.
        let is_quadratic = (alpha - beta).powi(2) <= 1e-3 * remaining * rho && alpha * beta > 0.0;
        (is_quadratic && remaining > 1e-3 * sy && remaining.is_normal()).then(|| {
            axpy(-alpha, s_before, s);
            axpy(-beta, y_before, y);
            remaining
        })
    }

    fn slot(&self, age: usize) -> usize {
        if age < self.spare { self.spare - age - 1 } else { self.spare + self.memory - age }
    }

    /// Multiplies `v` by the inverse, of which there must be a pair.
    pub fn apply(&self, v: &mut [f64]) {
        unrolled(
            v.len(),
            #[inline(always)]
            |n| self.recur(&mut v[..n]),
        );
    }

    #[inline(always)]
    fn recur(&self, v: &mut [f64]) {
        let (n, count) = (v.len(), self.count.min(MOST_PAIRS));
        let pair = |age: usize| {
            let slot = self.slot(age);
            let (s, y) = self.pairs[slot * 2 * n..][..2 * n].split_at(n);
            (s, y, self.inverse_products[slot])
        };
        let mut alphas = [0.0; MOST_PAIRS];
        let (s, mut y, rho) = pair(0);
        alphas[0] = rho * dot(s, v);
        for age in 1..count {
            let (older_s, older_y, rho) = pair(age);
            (alphas[age], y) = (rho * axpy_then_dot(-alphas[age - 1], y, v, older_s), older_y);
        }
        let ((mut s, y, rho), alpha, scale) = (pair(count - 1), alphas[count - 1], self.inverse_curvature);
        let middle = move |v: f64, [y]: [f64; 1]| ((v - alpha * y) * scale, (v - alpha * y) * scale * y);
        let mut weight = alpha - rho * update_then_reduce(v, [y], middle, |a, b| a + b);
        for age in (0..count - 1).rev() {
            let (newer_s, y, rho) = pair(age);
            (weight, s) = (alphas[age] - rho * axpy_then_dot(weight, s, v, y), newer_s);
        }
        axpy(weight, s, v);
    }
}
