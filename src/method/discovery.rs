//! When to assemble a Hessian that the caller did not give: as soon as the steps without one cost more than looking.

use super::Method;
use super::direction::Probe;
use super::direction::sparsity::{self, DENSE_UP_TO, Pairs};
use crate::model::Model;
use crate::options;
use crate::status::Halt;

/// The counts of gradients and products at which to act. Zero is never.
#[derive(Default)]
pub struct Discovery {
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

impl Method {
    pub(super) fn plan_discovery(&mut self, model: &Model<'_>) {
        let (n, m, method) = (model.polyhedron.n, model.polyhedron.m, model.monitor.options.method);
        if self.curvature.has_matrix || method == options::Method::Cg || !model.has_gradient() {
            return;
        }
        let (has_products, is_asked) = (model.objective.product.is_some(), method == options::Method::Newton);
        let patience = match (is_asked, has_products) {
            (true, _) => 1,
            (false, true) => n,
            (false, false) => 2 * n + 150,
        };
        let (discovery, now) = (&mut self.strategy.discovery, derivative_calls(model));
        discovery.read_columns_at = now + patience as u64;
        discovery.review_at = if n >= 40 { now + 10 } else { 0 };
        if is_asked || has_products || (m > 0 && n > DENSE_UP_TO) {
            self.adopt_pattern(model, &sparsity::guess(n));
        }
    }

    pub(super) fn review_discovery(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        let (discovery, now) = (&mut self.strategy.discovery, derivative_calls(model));
        if self.curvature.has_matrix {
            return Ok(());
        }
        if (1..=now).contains(&discovery.read_columns_at) {
            // An entry can vanish at one point and not at another, so what was read before stays.
            let read = self.curvature.matrix.lower.entries().filter(|_| discovery.has_read_columns);
            let known = read.map(|(i, j, _)| (i, j)).collect();
            (discovery.read_columns_at, discovery.review_at, discovery.has_read_columns) = (0, 0, true);
            let Some(pairs) = sparsity::discover(model, &self.current, known)? else { return Ok(()) };
            let cost = self.adopt_pattern(model, &pairs);
            self.strategy.discovery.read_columns_at = derivative_calls(model) + (model.polyhedron.n + 4 * cost) as u64;
            self.turn_to_newton();
        } else if (1..=now).contains(&discovery.review_at) {
            let error = self.current.errors.kkt;
            let (then, error_then) = std::mem::replace(&mut discovery.reviewed, (now, error));
            let digits_to_go = (error / self.stopping.wanted(&self.current)).ln();
            let is_slow = digits_to_go * (now - then) as f64 > 80.0 * (error_then / error).ln();
            discovery.review_at = now + 10;
            if then > 0 && is_slow && digits_to_go > 0.0 {
                discovery.review_at = 0;
                if let Some(pairs) = sparsity::infer_stencil(model, &self.current)? {
                    // A dearer matrix waits until the pace of the steps asks for it.
                    if self.adopt_pattern(model, &pairs) <= 20 {
                        self.turn_to_newton();
                    }
                }
            }
        }
        Ok(())
    }

    /// Returns the products that a matrix will cost.
    fn adopt_pattern(&mut self, model: &Model<'_>, pairs: &Pairs) -> usize {
        let probe = Box::new(Probe::with_pattern(model, pairs, &mut self.curvature.matrix));
        let cost = probe.cost();
        self.curvature.adopt(probe, &mut self.qp_solver.kkt);
        self.strategy.discovered_at = model.monitor.statistics.iterations;
        cost
    }
}
