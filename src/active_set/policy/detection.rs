//! When to detect the sparsity of a Hessian that the caller did not give: as soon as the steps without one have
//! cost more than looking.

use crate::active_set::Context;
use crate::active_set::steps::Direction;
use crate::model::sparsity::{self, DENSE_UP_TO, Pairs};
use crate::model::{Colouring, Model, group_testing};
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

/// The gradients and products so far, and the error that they have left.
#[derive(Clone, Copy)]
struct Mark {
    calls: u64,
    error: f64,
}

impl Mark {
    /// Whether so many more `calls` would not reach the aim, at the rate since `then`.
    fn needs_more_than(self, calls: f64, then: Self, cx: &Context) -> bool {
        let digits_to_go = (self.error / cx.progress.wanted(&cx.current)).ln();
        digits_to_go > 0.0 && digits_to_go * (self.calls - then.calls) as f64 > calls * (then.error / self.error).ln()
    }
}

/// The counts are of gradients and products. Zero is never.
#[derive(Default)]
pub struct Detection {
    test_groups_at: u64,
    read_columns_at: u64,
    review_at: u64,
    /// At the first step, and at the last review.
    first: Option<Mark>,
    reviewed: Option<Mark>,
    /// The matrix has a pattern that was read, and not guessed.
    has_read: bool,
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
        let now = derivative_calls(model);
        let after_twice = |cost: usize| now + (2 * cost + if has_products { 0 } else { GRADIENTS_FIRST }) as u64;
        detection.test_groups_at = group_testing::cost(n).map_or(0, after_twice);
        detection.read_columns_at = match (is_asked, has_products) {
            (true, _) => now + 1,
            (false, true) => now + n as u64,
            (false, false) => after_twice(n),
        };
        detection.review_at = if n >= STENCIL_SIZE { now + REVIEW_PERIOD } else { 0 };
        if is_asked || has_products || (m > 0 && n > DENSE_UP_TO) {
            detection.adopt(&sparsity::guess(n), cx, model);
        }
        detection
    }

    /// Looks for a pattern if that is due, and says whether Newton steps should begin.
    pub fn review(&mut self, direction: Direction, cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
        let mark = Mark { calls: derivative_calls(model), error: cx.current.errors.kkt };
        let (now, first) = (mark.calls, *self.first.get_or_insert(mark));
        if cx.hessian.has_matrix {
            return Ok(false);
        }
        if (1..=now).contains(&self.read_columns_at) {
            return self.read_pattern(cx, model);
        }
        if let Some(cost) = group_testing::cost(model.polyhedron.n).filter(|_| (1..=now).contains(&self.test_groups_at))
        {
            self.test_groups_at = now + cost as u64;
            // The matrices that follow cost as much again.
            return Ok(mark.needs_more_than(2.0 * cost as f64, first, cx) && self.test_groups(cx, model)?);
        }
        if (1..=now).contains(&self.review_at) {
            self.review_at = now + REVIEW_PERIOD;
            if self.reviewed.replace(mark).is_some_and(|then| mark.needs_more_than(SLOW, then, cx)) {
                self.review_at = 0;
                let pairs = sparsity::infer_stencil(model, &cx.current.point)?;
                let most_colours = if direction == Direction::Cg { usize::MAX } else { CHEAP_COLOURS };
                return Ok(pairs.is_some_and(|pairs| self.adopt(&pairs, cx, model) <= most_colours));
            }
        }
        Ok(false)
    }

    /// How many products conjugate gradients may take before they hold up the next reading.
    pub fn products_until_reading(&self, cx: &Context, model: &Model<'_>) -> usize {
        let next = [self.test_groups_at, self.read_columns_at].into_iter().filter(|&at| at > 0).min();
        let left = |at: u64| at.saturating_sub(derivative_calls(model)).max(REVIEW_PERIOD) as usize;
        next.filter(|_| !cx.hessian.has_matrix).map_or(usize::MAX, left)
    }

    /// Reads the pattern by groups, or else a column at a time, and says whether it is sparse enough to use.
    pub fn read_pattern(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
        if cx.hessian.has_matrix || (!model.has_gradient() && model.polyhedron.n > DENSE_UP_TO) {
            return Ok(false);
        }
        if self.test_groups_at > 0 && self.test_groups(cx, model)? {
            return Ok(true);
        }
        (self.read_columns_at, self.review_at) = (0, 0);
        let Some(pairs) = sparsity::read_columns(model, &cx.current.point)? else { return Ok(false) };
        self.extend(pairs, cx, model);
        Ok(true)
    }

    /// The same by groups alone.
    fn test_groups(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
        self.test_groups_at = 0;
        let Some(pairs) = group_testing::find_pattern(model, &cx.current.point)? else { return Ok(false) };
        let earliest = self.extend(pairs, cx, model);
        self.test_groups_at = group_testing::cost(model.polyhedron.n).map_or(0, |cost| earliest + cost as u64);
        Ok(true)
    }

    /// Adopts `pairs` with those read before, since an entry can vanish at one point and not at another. Returns the
    /// count from which the wait for another reading runs.
    fn extend(&mut self, mut pairs: Pairs, cx: &mut Context, model: &Model<'_>) -> u64 {
        if std::mem::replace(&mut self.has_read, true) {
            pairs.extend(cx.hessian.matrix.lower.positions());
        }
        let earliest = derivative_calls(model) + 4 * self.adopt(&pairs, cx, model) as u64;
        (self.read_columns_at, self.review_at) = (earliest + model.polyhedron.n as u64, 0);
        earliest
    }

    /// Returns the products that a matrix will cost.
    fn adopt(&mut self, pairs: &Pairs, cx: &mut Context, model: &Model<'_>) -> usize {
        let colouring = Box::new(Colouring::with_pattern(model, pairs, &mut cx.hessian.matrix));
        let cost = colouring.cost();
        cx.hessian.adopt(colouring, &mut cx.qp.kkt);
        cost
    }
}
