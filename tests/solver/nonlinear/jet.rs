//! Numbers that carry their first and second derivatives, so that a test states its functions once.

use std::ops::{Add, Mul, Neg, Sub};

pub const MOST: usize = 8;

#[derive(Clone, Copy, Default)]
pub struct Jet {
    pub value: f64,
    pub gradient: [f64; MOST],
    pub hessian: [[f64; MOST]; MOST],
}

impl From<f64> for Jet {
    fn from(value: f64) -> Self {
        Self { value, ..Self::default() }
    }
}

impl Jet {
    pub fn variables(x: &[f64]) -> Vec<Self> {
        let variable = |(j, &x)| Self { gradient: std::array::from_fn(|k| f64::from(k == j)), ..Self::from(x) };
        x.iter().enumerate().map(variable).collect()
    }

    /// A function of this number, from its value and two derivatives here.
    fn chain(self, [value, first, second]: [f64; 3]) -> Self {
        let Self { gradient: g, hessian: h, .. } = self;
        let hessian = std::array::from_fn(|i| std::array::from_fn(|j| first * h[i][j] + second * g[i] * g[j]));
        Self { value, gradient: g.map(|g| first * g), hessian }
    }

    pub fn square(self) -> Self {
        self * self
    }

    pub fn exp(self) -> Self {
        self.chain([self.value.exp(); 3])
    }

    pub fn ln(self) -> Self {
        self.chain([self.value.ln(), self.value.recip(), -self.value.powi(-2)])
    }

    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        self.chain([root, 0.5 / root, -0.25 / (root * self.value)])
    }
}

impl<T: Into<Jet>> Add<T> for Jet {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        Self {
            value: self.value + other.value,
            gradient: std::array::from_fn(|j| self.gradient[j] + other.gradient[j]),
            hessian: std::array::from_fn(|i| std::array::from_fn(|j| self.hessian[i][j] + other.hessian[i][j])),
        }
    }
}

impl<T: Into<Jet>> Mul<T> for Jet {
    type Output = Self;

    #[expect(clippy::suspicious_arithmetic_impl, reason = "the product rule is a sum")]
    fn mul(self, other: T) -> Self {
        let (a, b) = (self, other.into());
        let cross = |i: usize, j: usize| a.gradient[i] * b.gradient[j] + a.gradient[j] * b.gradient[i];
        let second = |i: usize, j: usize| a.hessian[i][j] * b.value + a.value * b.hessian[i][j] + cross(i, j);
        Self {
            value: a.value * b.value,
            gradient: std::array::from_fn(|j| a.gradient[j] * b.value + a.value * b.gradient[j]),
            hessian: std::array::from_fn(|i| std::array::from_fn(|j| second(i, j))),
        }
    }
}

impl Neg for Jet {
    type Output = Self;

    fn neg(self) -> Self {
        self.chain([-self.value, -1.0, 0.0])
    }
}

impl<T: Into<Jet>> Sub<T> for Jet {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self + -other.into()
    }
}
