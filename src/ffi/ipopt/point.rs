//! A point with its multipliers, measured as IPOPT measures one.

use std::sync::Arc;

use super::bounds::Bounds;
use super::options::Limits;
use crate::ffi::drop_in::largest;

/// The factors that the client chose for f, x and g. An empty vector is all ones.
#[derive(Clone)]
pub struct Scaling {
    pub objective: f64,
    pub x: Vec<f64>,
    pub g: Vec<f64>,
}

impl Default for Scaling {
    fn default() -> Self {
        Self { objective: 1.0, x: Vec::new(), g: Vec::new() }
    }
}

/// The client's sides and scaling.
pub struct Model {
    pub x_bounds: Bounds,
    pub g_bounds: Bounds,
    pub scaling: Scaling,
}

/// The factors that take the solver's numbers to those of the client's problem, scaled or not.
#[derive(Clone, Copy)]
pub struct View<'a> {
    /// The factor of whatever is proportional to f.
    pub weight: f64,
    x: &'a [f64],
    g: &'a [f64],
}

impl View<'_> {
    pub fn x(&self, j: usize) -> f64 {
        self.x.get(j).copied().unwrap_or(1.0)
    }

    pub fn g(&self, i: usize) -> f64 {
        self.g.get(i).copied().unwrap_or(1.0)
    }
}

impl Model {
    /// The solver minimises this times the client's f.
    pub fn sign(&self) -> f64 {
        if self.scaling.objective < 0.0 { -1.0 } else { 1.0 }
    }

    /// The scaled problem is the client's own choice. npasa's scaling stays out of sight.
    pub fn view(&self, scaled: bool) -> View<'_> {
        let Scaling { objective, x, g } = &self.scaling;
        if scaled { View { weight: objective.abs(), x, g } } else { View { weight: self.sign(), x: &[], g: &[] } }
    }
}

/// `f` is the client's. The multipliers are the solver's, of the f that it minimises.
pub struct Point {
    pub model: Arc<Model>,
    pub x: Vec<f64>,
    pub f: f64,
    pub g: Vec<f64>,
    /// Of every row, linear or not.
    pub y: Vec<f64>,
    pub z: Vec<f64>,
    /// The gradient of the Lagrangian; NaN where it needs a Jacobian that the client does not give.
    pub stationarity: Vec<f64>,
    /// The solver's relative KKT error.
    pub error: f64,
    /// That error in the units of the gradient, which bounds `stationarity`.
    pub absolute_error: f64,
}

/// The largest absolute errors of a point.
#[derive(Debug, Clone, Copy)]
pub struct Measures {
    pub dual_inf: f64,
    pub constr_viol: f64,
    pub bound_viol: f64,
    pub compl_inf: f64,
}

impl Measures {
    pub fn overall(&self) -> f64 {
        largest([self.dual_inf, self.constr_viol, self.compl_inf].into_iter())
    }

    /// By what factors the errors of feasibility and of optimality exceed `limits`.
    pub fn excess(&self, limits: Limits) -> [f64; 2] {
        let ratio = |error: f64, limit: Option<f64>| limit.map_or(0.0, |limit| error / limit);
        let optimality = ratio(self.dual_inf, limits.dual_inf).max(ratio(self.compl_inf, limits.compl_inf));
        [ratio(self.constr_viol, limits.constr_viol), optimality]
    }

    pub fn meet(&self, limits: Limits) -> bool {
        self.excess(limits).iter().all(|&excess| excess <= 1.0)
    }
}

impl Point {
    /// IPOPT's multipliers of the lower and the upper bound on x_j.
    pub fn bound_multipliers(&self, j: usize) -> [f64; 2] {
        [(-self.z[j]).max(0.0), self.z[j].max(0.0)]
    }

    pub fn bound_violations(&self, j: usize) -> [f64; 2] {
        self.model.x_bounds.violations(j, self.x[j])
    }

    pub fn bound_complementarity(&self, j: usize) -> [f64; 2] {
        self.model.x_bounds.complementarity(j, self.x[j], self.z[j])
    }

    pub fn row_violation(&self, i: usize) -> f64 {
        self.model.g_bounds.violations(i, self.g[i]).iter().sum()
    }

    pub fn row_complementarity(&self, i: usize) -> f64 {
        self.model.g_bounds.complementarity(i, self.g[i], self.y[i]).iter().sum()
    }

    pub fn measures(&self) -> Measures {
        let (variables, rows) = (0..self.x.len(), 0..self.g.len());
        let dual_inf = largest(self.stationarity.iter().copied());
        let products = variables.clone().flat_map(|j| self.bound_complementarity(j));
        Measures {
            dual_inf: if dual_inf.is_nan() { self.absolute_error } else { dual_inf },
            constr_viol: largest(rows.clone().map(|i| self.row_violation(i))),
            bound_viol: largest(variables.flat_map(|j| self.bound_violations(j))),
            compl_inf: largest(products.chain(rows.map(|i| self.row_complementarity(i)))),
        }
    }
}
