//! When to detect the sparsity of a Hessian that the caller did not give: as soon as the steps without one have
//! cost more than looking.

use crate::active_set::Context;
use crate::active_set::steps::Direction;
use crate::model::sparsity::{self, DENSE_UP_TO, Pairs};
use crate::model::{Colouring, Model};
use crate::options::Method;
use crate::status::Halt;

/// L-BFGS solves most small problems in fewer gradients than this, beyond two for each variable.
const GRADIENTS_FIRST: usize = 150;
/// With fewer variables, reading every column costs about what inferring a stencil does.
const STENCIL_SIZE: usize = 40;
/// The gradients between two looks at the rate of convergence.
const REVIEW_PERIOD: u64 = 10;
/// A stencil is looked for when that rate would need more gradients than this.
const SLOW: f64 = 80.0;
/// Beside L-BFGS, a matrix of more colours waits until the switch asks for Newton steps.
const CHEAP_COLOURS: usize = 20;

/// The counts are of gradients and products. Zero is never.
#[derive(Default)]
pub struct Detection {
    read_columns_at: u64,
    review_at: u64,
    /// The count and the error at the last review.
    reviewed: (u64, f64),
    /// The matrix has a pattern that was read column by column.
    has_read_columns: bool,
}

fn derivative_calls(model: &Model<'_>) -> u64 {
    model.monitor.statistics.gradient_calls + model.monitor.statistics.product_calls
}

impl Detection {
    pub fn plan(cx: &mut Context, model: &Model<'_>) -> Self {
        let (n, m, method) = (model.polyhedron.n, model.polyhedron.m, model.monitor.options.method);
        let mut detection = Self::default();
        if cx.hessian.has_matrix || method == Method::Cg || !model.has_gradient() {
            return detection;
        }
        let (has_products, is_asked) = (model.objective.product.is_some(), method == Method::Newton);
        let patience = match (is_asked, has_products) {
            (true, _) => 1,
            (false, true) => n,
            (false, false) => 2 * n + GRADIENTS_FIRST,
        };
        let now = derivative_calls(model);
        detection.read_columns_at = now + patience as u64;
        detection.review_at = if n >= STENCIL_SIZE { now + REVIEW_PERIOD } else { 0 };
        if is_asked || has_products || (m > 0 && n > DENSE_UP_TO) {
            detection.adopt(&sparsity::guess(n), cx, model);
        }
        detection
    }

    /// Looks for a pattern if that is due, and says whether Newton steps should begin.
    pub fn review(&mut self, direction: Direction, cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
        let now = derivative_calls(model);
        if cx.hessian.has_matrix {
            return Ok(false);
        }
        if (1..=now).contains(&self.read_columns_at) {
            return self.read_columns(cx, model);
        }
        if (1..=now).contains(&self.review_at) {
            let error = cx.current.errors.kkt;
            let (then, error_then) = std::mem::replace(&mut self.reviewed, (now, error));
            let digits_to_go = (error / cx.progress.wanted(&cx.current)).ln();
            let is_slow = digits_to_go * (now - then) as f64 > SLOW * (error_then / error).ln();
            self.review_at = now + REVIEW_PERIOD;
            if then > 0 && is_slow && digits_to_go > 0.0 {
                self.review_at = 0;
                let pairs = sparsity::infer_stencil(model, &cx.current.point)?;
                let most_colours = if direction == Direction::Cg { usize::MAX } else { CHEAP_COLOURS };
                return Ok(pairs.is_some_and(|pairs| self.adopt(&pairs, cx, model) <= most_colours));
            }
        }
        Ok(false)
    }

    /// Reads the pattern a column at a time, and says whether it is sparse enough to use.
    pub fn read_columns(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
        if cx.hessian.has_matrix || (!model.has_gradient() && model.polyhedron.n > DENSE_UP_TO) {
            return Ok(false);
        }
        // An entry can vanish at one point and not at another, so what was read before stays.
        let read = cx.hessian.matrix.lower.entries().filter(|_| self.has_read_columns);
        let known = read.map(|(i, j, _)| (i, j)).collect();
        (self.read_columns_at, self.review_at, self.has_read_columns) = (0, 0, true);
        let Some(pairs) = sparsity::read_columns(model, &cx.current.point, known)? else { return Ok(false) };
        let cost = self.adopt(&pairs, cx, model);
        self.read_columns_at = derivative_calls(model) + (model.polyhedron.n + 4 * cost) as u64;
        Ok(true)
    }

    /// Returns the products that a matrix will cost.
    fn adopt(&mut self, pairs: &Pairs, cx: &mut Context, model: &Model<'_>) -> usize {
        let colouring = Box::new(Colouring::with_pattern(model, pairs, &mut cx.hessian.matrix));
        let cost = colouring.cost();
        cx.hessian.adopt(colouring, &mut cx.qp.kkt);
        cost
    }
}
