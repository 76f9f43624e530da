//! Conjugate gradients on the current face, for NPASA-CG. They stop at the forcing sequence's
//! accuracy, or at a direction of nonpositive curvature.

use crate::active_set::Context;
use crate::kkt::State;
use crate::linalg::vector::{axpy, copy, dot, max, min, reduce, refill};
use crate::model::Model;
use crate::options::Forcing;
use crate::qp::Accuracy;
use crate::recycle::recycles;
use crate::status::Halt;

/// The rounding of a curvature, relative to the largest, and of a slope, relative to how it varies with each entry of x.
const ROUNDING: f64 = 1e-15;

#[derive(Default)]
pub struct Cg {
    residual: Vec<f64>,
    /// The last conjugate direction.
    direction: Vec<f64>,
    product: Vec<f64>,
    /// The reduced gradient's norm at the first solve, which takes the units out of the forcing.
    first_norm: f64,
}

recycles!(Cg, keeping [residual, direction, product], resetting [first_norm]);

/// A conjugate direction p, which is one of descent, with p'Hp ≤ 0.
#[derive(Debug, Clone, Copy)]
pub struct Nonpositive {
    pub curvature: f64,
    /// How fast the model falls along p.
    pub descent: f64,
    pub iterations: usize,
}

impl Cg {
    /// The paper's, whose forcing sequence takes the reduced gradient as it is.
    pub fn unscaled() -> Self {
        Self { first_norm: 1.0, ..Self::default() }
    }

    pub fn last_direction(&self) -> &[f64] {
        &self.direction
    }

    /// Solves Z'HZ p = −Z'g approximately, or to a residual that is `enough`, into the step. The gradient must have
    /// been reduced.
    pub fn solve(
        &mut self,
        cx: &mut Context,
        model: &mut Model<'_>,
        enough: f64,
        most_products: usize,
    ) -> Result<Option<Nonpositive>, Halt> {
        let Context { current, hessian, qp, step, descent, .. } = cx;
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let Self { residual, direction, product, first_norm } = self;
        copy(descent, residual);
        copy(descent, direction);
        refill(product, n, 0.0);
        let solution = &mut step.solution[..n];
        solution.fill(0.0);
        let mut squared = dot(residual, residual);
        *first_norm = first_norm.max(squared.sqrt());
        let progress = squared.sqrt() / min(*first_norm, 1e300);
        let forcing = match model.monitor.options.forcing {
            Forcing::Linear => 0.1,
            Forcing::Superlinear => min(0.1, progress.sqrt()),
            Forcing::Quadratic => min(0.1, progress),
        };
        let goal = (forcing.max(1e-12).powi(2) * squared).max(enough * enough);
        let free = current.face[..n].iter().filter(|&&state| state == State::Free).count();
        let (mut stiffest, mut rounding, mut least) = (0.0, 0.0, squared);
        for iterations in 0..most_products.min(2 * free + 10) {
            if squared == 0.0 || (squared <= goal && iterations > 0) {
                break;
            }
            model.monitor.statistics.cg_iterations += 1;
            if iterations % 64 == 63 {
                model.monitor.poll()?;
            }
            hessian.times(model, &current.point, direction, product)?;
            let bend = dot(direction, product);
            let length = dot(direction, direction).sqrt();
            let curvature = bend / (length * length);
            // A residual that is only rounding is not in the range of a singular H, and would lead far along its null space.
            // Along a steep-sided valley the residual can be as small, but the curvature is real.
            least = min(least, squared);
            if least <= rounding && curvature.abs() <= ROUNDING * stiffest {
                break;
            }
            if bend <= 1e-15 * length * dot(product, product).sqrt() {
                return Ok(Some(Nonpositive { curvature: bend.min(0.0), descent: squared, iterations }));
            }
            if curvature > 2.0 * stiffest {
                let terms = reduce([product, &current.point.x], |[h, x]| (h * x).abs(), |a, b| a + b) / length;
                (stiffest, rounding) = (curvature, max(rounding, (ROUNDING * terms).powi(2)));
            }
            axpy(squared / bend, direction, solution);
            axpy(-squared / bend, product, residual);
            qp.project_tangent(polyhedron, &current.face, residual, Accuracy::Estimate);
            let previous = std::mem::replace(&mut squared, dot(residual, residual));
            let beta = squared / previous;
            direction.iter_mut().zip(&*residual).for_each(|(p, r)| *p = r + beta * *p);
        }
        Ok(None)
    }
}
