//! The leftmost eigenpair (σ, u) of the Hessian on a face: by Lanczos on ZZ'HZZ' from products, or on
//! the inverse of a shifted factor, where it takes only a few steps.

use super::Context;
use crate::kkt::{Kkt, State};
use crate::linalg::lanczos::{Lanczos, Operator, Ritz};
use crate::linalg::vector::{assign, copy, randomize, refill};
use crate::model::{Hessian, Model, Point};
use crate::qp::{Accuracy, QpSolver};
use crate::recycle::recycles;
use crate::status::Halt;

struct ReducedHessian<'a, 'm> {
    model: &'a mut Model<'m>,
    hessian: &'a mut Hessian,
    point: &'a Point,
    qp: &'a mut QpSolver,
    face: &'a [State],
}

impl Operator for ReducedHessian<'_, '_> {
    type Error = Halt;

    fn apply(&mut self, v: &[f64], product: &mut [f64]) -> Result<(), Halt> {
        self.hessian.times(self.model, self.point, v, product)
    }

    fn project(&mut self, v: &mut [f64]) {
        self.qp.project_tangent(self.model.polyhedron, self.face, v, Accuracy::Exact);
    }
}

/// −Z(Z'HZ + δI)⁻¹Z', whose leftmost eigenvalue is −1/(σ + δ).
struct NegatedInverse<'a> {
    kkt: &'a mut Kkt,
    rhs: &'a mut [f64],
    solution: &'a mut [f64],
}

impl Operator for NegatedInverse<'_> {
    type Error = Halt;

    fn apply(&mut self, v: &[f64], product: &mut [f64]) -> Result<(), Halt> {
        self.rhs[..v.len()].copy_from_slice(v);
        self.kkt.solve_roughly(self.rhs, self.solution);
        assign(-1.0, self.solution, product);
        Ok(())
    }

    fn project(&mut self, _: &mut [f64]) {}
}

#[derive(Default)]
pub struct Eigenvector {
    lanczos: Lanczos,
    /// The last u found.
    pub u: Vec<f64>,
}

recycles!(Eigenvector, keeping [lanczos, u], resetting []);

impl Eigenvector {
    /// Estimates σ and u on the working set's face, from at most `steps` products.
    pub fn by_products(
        &mut self,
        cx: &mut Context,
        model: &mut Model<'_>,
        steps: usize,
        enough: impl Fn(Ritz) -> bool,
    ) -> Result<Option<Ritz>, Halt> {
        let Context { hessian, current, qp, step, .. } = cx;
        qp.enter_tangent_space(model.polyhedron, &step.face, &mut model.monitor)?;
        self.u.resize(model.polyhedron.n, 0.0);
        randomize(&mut fastrand::Rng::with_seed(model.monitor.statistics.iterations), &mut self.u);
        let mut operator = ReducedHessian { model, hessian, point: &current.point, qp, face: &step.face };
        self.lanczos.leftmost(&mut operator, &mut self.u, steps, enough)
    }

    /// Estimates u on the working set's face from the factor in hand, of a shifted Hessian. False if there is none.
    pub fn by_factor(&mut self, cx: &mut Context, model: &Model<'_>, steps: usize) -> Result<bool, Halt> {
        let (n, size) = (model.polyhedron.n, cx.step.face.len());
        refill(&mut cx.scratch, 2 * size, 0.0);
        let (rhs, solution) = cx.scratch.split_at_mut(size);
        // One solve brings the random start into the face.
        randomize(&mut fastrand::Rng::with_seed(model.monitor.statistics.iterations), &mut rhs[..n]);
        cx.qp.kkt.solve_roughly(rhs, solution);
        copy(&solution[..n], &mut self.u);
        let mut operator = NegatedInverse { kkt: &mut cx.qp.kkt, rhs, solution };
        let is_accurate = |ritz: Ritz| ritz.residual <= 1e-3 * ritz.value.abs();
        Ok(self.lanczos.leftmost(&mut operator, &mut self.u, steps, is_accurate)?.is_some_and(|ritz| ritz.value < 0.0))
    }
}
