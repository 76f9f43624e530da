//! The leftmost eigenpair (σ, u) of the Hessian on a face: by Lanczos on ZZ'HZZ' from products, or on
//! the inverse of a shifted factor, where it takes only a few steps.

use crate::kkt::{Kkt, State};
use crate::linalg::lanczos::{Operator, Ritz};
use crate::linalg::vector::{assign, randomize};
use crate::method::Method;
use crate::method::current::Current;
use crate::method::curvature::Curvature;
use crate::model::Model;
use crate::qp::{Accuracy, QpSolver};
use crate::status::Halt;

struct ReducedHessian<'a, 'm> {
    model: &'a mut Model<'m>,
    curvature: &'a mut Curvature,
    current: &'a Current,
    qp_solver: &'a mut QpSolver,
    face: &'a [State],
}

impl Operator for ReducedHessian<'_, '_> {
    type Error = Halt;

    fn apply(&mut self, v: &[f64], product: &mut [f64]) -> Result<(), Halt> {
        self.curvature.times(self.model, self.current, v, product)
    }

    fn project(&mut self, v: &mut [f64]) {
        self.qp_solver.project_tangent(self.model.polyhedron, self.face, v, Accuracy::Exact);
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

impl Method {
    /// Estimates σ on the step's face from products, and leaves u in `descent`.
    pub(in crate::method) fn leftmost_by_products(
        &mut self,
        model: &mut Model<'_>,
        steps: usize,
        enough: impl Fn(Ritz) -> bool,
    ) -> Result<Option<Ritz>, Halt> {
        let Self { lanczos, curvature, current, qp_solver, step, descent, .. } = self;
        qp_solver.enter_tangent_space(model.polyhedron, &step.face, &mut model.monitor)?;
        descent.resize(model.polyhedron.n, 0.0);
        randomize(&mut fastrand::Rng::with_seed(model.monitor.statistics.iterations), descent);
        lanczos.leftmost(
            &mut ReducedHessian { model, curvature, current, qp_solver, face: &step.face },
            descent,
            steps,
            enough,
        )
    }

    /// Estimates σ on the step's face from the factor in hand, which has `shift`, and leaves u in `descent`.
    pub(in crate::method) fn leftmost_by_factor(
        &mut self,
        model: &Model<'_>,
        shift: f64,
        steps: usize,
    ) -> Result<Option<f64>, Halt> {
        let Self { lanczos, qp_solver, step, descent, cg, .. } = self;
        let (n, size) = (model.polyhedron.n, step.face.len());
        crate::linalg::vector::refill(&mut cg.direction, 2 * size, 0.0);
        let (rhs, solution) = cg.direction.split_at_mut(size);
        // One solve brings the random start into the face.
        randomize(&mut fastrand::Rng::with_seed(model.monitor.statistics.iterations), &mut rhs[..n]);
        qp_solver.kkt.solve_roughly(rhs, solution);
        crate::linalg::vector::copy(&solution[..n], descent);
        let mut operator = NegatedInverse { kkt: &mut qp_solver.kkt, rhs, solution };
        let ritz = lanczos.leftmost(&mut operator, descent, steps, |ritz| ritz.residual <= 1e-3 * ritz.value.abs())?;
        Ok(ritz.filter(|ritz| ritz.value < 0.0).map(|ritz| -1.0 / ritz.value - shift))
    }
}
