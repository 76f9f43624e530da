//! Whether a factor of the Hessian is worth its cost, beside conjugate gradients on its products.
//!
//! Nobody knows beforehand how many products they will need. So a heavy factor is put off until they have cost as
//! much as a few factors would have, and neither way can then take much longer than the other.

use crate::kkt::Kkt;
use crate::linalg::ldl::{Cost, MOST_NODES};
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::max;
use crate::model::Model;
use crate::options::Method;
use crate::status::Halt;

/// With no more variables than this, the Hessian adds little to any factor.
const SURELY_AFFORDABLE: usize = 50;
/// With rows, conjugate gradients need a factor of their own for each face, so the Hessian's may cost this many of those.
const ROW_FACTORS: f64 = 30.0;

/// What a kind of problem may spend on factors.
struct Terms {
    /// A factor is light if it costs no more than so many products, or so much work.
    light_products: f64,
    light_work: f64,
    /// The factors that Newton's method is taken to need.
    factors: f64,
}

const WITHOUT_ROWS: Terms = Terms { light_products: 300.0, light_work: 1e6, factors: 3.0 };
/// Each step needs a factor for each face that it tries, and conjugate gradients need little accuracy until the last.
const WITH_ROWS: Terms = Terms { light_products: 30.0, light_work: 2e6, factors: 8.0 };
/// One step solves a quadratic, and conjugate gradients are slow to find its face.
const QUADRATIC_WITH_ROWS: Terms = Terms { light_products: 100.0, light_work: 1e7, factors: 3.0 };

fn terms(model: &Model<'_>) -> Terms {
    match model.polyhedron.m {
        0 => WITHOUT_ROWS,
        _ if model.is_quadratic() => QUADRATIC_WITH_ROWS,
        _ => WITH_ROWS,
    }
}

#[derive(Default)]
pub struct FactorBudget {
    /// The work of the factor that was last refused.
    refused: Option<f64>,
}

/// A product with its share of the passes over the vectors, in sparse multiplications.
pub fn product_work(matrix: &Symmetric) -> f64 {
    (2 * matrix.lower.nnz() + 10 * matrix.diagonal.len()) as f64
}

/// The most work of a factor that is light, beside the products of `matrix`.
pub fn light_work(matrix: &Symmetric, model: &Model<'_>) -> f64 {
    max(terms(model).light_products * product_work(matrix), terms(model).light_work)
}

/// A guess at the work of a factor and its solves, for a matrix that may not have been ordered yet.
pub fn factor_work(matrix: &Symmetric) -> f64 {
    const PER_ENTRY: f64 = 20.0;
    let (order, entries) = (matrix.diagonal.len() as f64, matrix.lower.nnz() as f64);
    PER_ENTRY * (order + entries) + Cost::guess(order, entries).work()
}

/// The same for its ordering.
pub fn ordering_work(matrix: &Symmetric) -> f64 {
    const PER_ENTRY: f64 = 70.0;
    PER_ENTRY * (matrix.diagonal.len() + matrix.lower.nnz()) as f64
}

/// Orders the matrix, and returns the cost of its factor.
pub fn ordered_cost(matrix: &Symmetric, kkt: &mut Kkt, model: &mut Model<'_>) -> Result<Cost, Halt> {
    match kkt.analyse(model.polyhedron, Some(matrix), &mut model.monitor) {
        Err(Halt::OutOfMemory(_)) => Ok(Cost { entries: f64::INFINITY, multiplications: f64::INFINITY }),
        result => result,
    }
}

/// Of factors, solves and conjugate gradients.
pub fn work_so_far(matrix: &Symmetric, kkt: &Kkt, model: &Model<'_>) -> f64 {
    model.monitor.statistics.cg_iterations as f64 * product_work(matrix) + kkt.work
}

/// Orders the matrix, and returns about what a run of barrier steps would cost.
pub fn barrier_work(matrix: &Symmetric, kkt: &mut Kkt, model: &mut Model<'_>) -> Result<f64, Halt> {
    const STEPS: f64 = 40.0;
    const SOLVES: f64 = 2.0;
    let cost = ordered_cost(matrix, kkt, model)?;
    let (factor, solve) = Kkt::factor_and_solve_work(model.polyhedron, Some(matrix), cost);
    Ok(STEPS * (factor + SOLVES * solve))
}

impl FactorBudget {
    pub fn allows_factor(&mut self, matrix: &Symmetric, kkt: &mut Kkt, model: &mut Model<'_>) -> Result<bool, Halt> {
        let polyhedron = model.polyhedron;
        if matrix.is_diagonal() || polyhedron.n <= SURELY_AFFORDABLE {
            return Ok(true);
        }
        let work = ordered_cost(matrix, kkt, model)?.work();
        let is_allowed = (model.monitor.options.method == Method::Newton && work.is_finite())
            || work <= light_work(matrix, model)
            || terms(model).factors * work <= work_so_far(matrix, kkt, model)
            || (polyhedron.m > 0 && work <= ROW_FACTORS * kkt.analyse(polyhedron, None, &mut model.monitor)?.work());
        if !is_allowed {
            self.refused = Some(work);
            kkt.forget_hessian_pattern();
        }
        Ok(is_allowed)
    }

    /// The most free variables of a face whose factor is light whatever its pattern, and is ordered apart.
    pub fn light_face(matrix: &Symmetric, kkt: &Kkt, model: &Model<'_>) -> Option<usize> {
        match kkt.small_face(model.polyhedron) {
            small if small <= MOST_NODES || matrix.is_diagonal() => None,
            small => Some(small.min(Cost::dense_order(WITHOUT_ROWS.light_products * product_work(matrix)))),
        }
    }

    pub fn has_refused(&self) -> bool {
        self.refused.is_some()
    }

    /// Takes a refusal back, if the work done without the factor has come to what Newton's method would need.
    pub fn relents(&mut self, matrix: &Symmetric, kkt: &Kkt, model: &Model<'_>) -> bool {
        self.refused.take_if(|work| terms(model).factors * *work <= work_so_far(matrix, kkt, model)).is_some()
    }
}
