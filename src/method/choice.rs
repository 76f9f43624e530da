//! Negative curvature, followed through the interior before any face is chosen.
//!
//! Where f is concave across a polyhedron, its minimisers lie on many faces, and the first few steps decide
//! which is reached. The gradient at an arbitrary start decides that variable by variable. The leftmost
//! eigenvector decides it for all of them at once, and leads to lower minima. Each step is that eigenvector in
//! a metric that slows a variable as it nears a bound, so that no constraint is taken up early.

use super::Method;
use super::current::{Current, Taken};
use super::curvature::Curvature;
use super::neighbours::most_neighbours;
use super::search::Line;
use crate::Phase;
use crate::kkt::{Goal, Kkt, Metric};
use crate::linalg::lanczos::Operator;
use crate::linalg::vector::{axpy, dot, min, norm, randomize};
use crate::model::Model;
use crate::qp::Depth;
use crate::status::Halt;

/// With fewer variables the set-up would be most of the solve. With more, a few eigenvectors decide too little.
const SIZES: std::ops::RangeInclusive<usize> = 20..=400;

/// DHD on the face, where d = Dv and D is the diagonal of `reach`.
struct ScaledHessian<'a, 'm> {
    model: &'a mut Model<'m>,
    curvature: &'a mut Curvature,
    current: &'a Current,
    /// Holds the factor of D⁻² on the face.
    kkt: &'a mut Kkt,
    reach: &'a [f64],
    rhs: Vec<f64>,
    solution: Vec<f64>,
}

impl ScaledHessian<'_, '_> {
    /// Sets the solution to Dv, with v projected onto the face.
    fn solve(&mut self, v: &[f64]) {
        self.rhs.iter_mut().zip(v.iter().zip(self.reach)).for_each(|(rhs, (v, reach))| *rhs = v / reach);
        self.kkt.solve_roughly(&self.rhs, &mut self.solution);
    }
}

impl Operator for ScaledHessian<'_, '_> {
    type Error = Halt;

    fn apply(&mut self, v: &[f64], product: &mut [f64]) -> Result<(), Halt> {
        let d = &mut self.solution[..v.len()];
        d.iter_mut().zip(v.iter().zip(self.reach)).for_each(|(d, (v, reach))| *d = v * reach);
        self.curvature.times(self.model, self.current, d, product)?;
        product.iter_mut().zip(self.reach).for_each(|(product, reach)| *product *= reach);
        Ok(())
    }

    fn project(&mut self, v: &mut [f64]) {
        self.solve(v);
        v.iter_mut().zip(self.solution.iter().zip(self.reach)).for_each(|(v, (d, reach))| *v = d / reach);
    }
}

impl Method {
    /// Whether negative curvature met now is early enough, in a problem of the right kind, to be followed inside.
    pub(super) fn suits_choice(&self, model: &Model<'_>) -> bool {
        let is_separable = self.curvature.has_matrix && self.curvature.matrix.is_diagonal();
        !self.strategy.has_chosen
            && model.polyhedron.m > 0
            && SIZES.contains(&model.polyhedron.n)
            && model.monitor.statistics.iterations - self.first_iteration < 3
            && !is_separable
            && self.strategy.barrier_runs == 0
    }

    pub(super) fn choose_through_interior(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        self.strategy.has_chosen = true;
        if self.enter_interior(model, Depth::Deep)? {
            for _ in 0..10 {
                let Some(line) = self.scaled_negative_curvature(model)? else { break };
                model.monitor.before_step()?;
                if !self.take(model, &line)? {
                    break;
                }
                model.monitor.statistics.negative_curvature_steps += 1;
                self.strategy.neighbours_left = most_neighbours(model.polyhedron.n);
            }
            self.stopping.restart_records();
        }
        self.step.face.copy_from_slice(&self.current.face);
        Ok(())
    }

    /// Moves to a point well inside the polyhedron near the current one, if f is defined there.
    pub(super) fn enter_interior(&mut self, model: &mut Model<'_>, depth: Depth) -> Result<bool, Halt> {
        let is_start = !self.current.point.has_gradient;
        if !is_start {
            model.monitor.before_step()?;
        }
        let is_entered = self.find_interior_trial(model, &self.current.point.x.clone(), depth)?;
        self.step.face.copy_from_slice(&self.current.face);
        if is_entered {
            self.current.move_to_trial(model.polyhedron, None);
            let phase = if is_start { Phase::Start } else { Phase::Interior };
            self.report(model, Taken { phase, ..Taken::default() })?;
        }
        Ok(is_entered)
    }

    /// Sets the step to the leftmost eigenvector, bent a little towards −g. `None` if f is not concave enough.
    fn scaled_negative_curvature(&mut self, model: &mut Model<'_>) -> Result<Option<Line>, Halt> {
        const LANCZOS_STEPS: usize = 40;
        let Self { current, curvature, qp_solver, lanczos, step, descent, .. } = self;
        let (polyhedron, n, x) = (model.polyhedron, model.polyhedron.n, &current.point.x);
        let size = polyhedron.size(x);
        let room = |j: usize| min(1.0, min(x[j] - polyhedron.lower[j], polyhedron.upper[j] - x[j]) / size);
        let reach: Vec<f64> = (0..n).map(|j| room(j).powf(1.25).max(1e-6)).collect();
        let weights: Vec<f64> = reach.iter().map(|reach| reach.powi(-2)).collect();
        let metric = Metric { shift: 0.0, weights: &weights, ..Metric::EUCLIDEAN };
        if !qp_solver.kkt.factor(polyhedron, &metric, &current.face, &mut model.monitor)? {
            return Ok(None);
        }
        let (rhs, solution) = (vec![0.0; x.len()], vec![0.0; x.len()]);
        let mut operator =
            ScaledHessian { model, curvature, current, kkt: &mut qp_solver.kkt, reach: &reach, rhs, solution };
        let mut uphill: Vec<f64> = current.point.g.iter().zip(&reach).map(|(g, reach)| g * reach).collect();
        operator.project(&mut uphill);
        descent.resize(n, 0.0);
        randomize(&mut fastrand::Rng::with_seed(0), descent);
        let ritz =
            lanczos.leftmost(&mut operator, descent, LANCZOS_STEPS, |ritz| ritz.residual <= 0.02 * ritz.value.abs())?;
        if ritz.is_none_or(|ritz| ritz.value > -0.1 * ritz.norm) {
            return Ok(None);
        }
        let sign = if dot(descent, &uphill) > 0.0 { -1.0 } else { 1.0 };
        crate::linalg::vector::scale(sign, descent);
        if norm(&uphill) > 0.0 {
            axpy(-0.02 / norm(&uphill), &uphill, descent);
        }
        operator.solve(descent);
        let ScaledHessian { rhs, mut solution, .. } = operator;
        let norms = qp_solver.kkt.measure(polyhedron, &metric, &rhs, &solution);
        qp_solver.kkt.refine(
            polyhedron,
            &metric,
            &rhs,
            &mut solution,
            norms,
            Goal { dual: f64::INFINITY, primal: 0.0 },
        );
        step.solution.copy_from_slice(&solution);

        let d = &step.solution[..n];
        let length = min(0.65 * polyhedron.longest_step(x, d), size / norm(d));
        let is_jammed = length * norm(d) < 0.02 * size;
        let line = Line { length, steep: f64::INFINITY, ..Line::new(Phase::Interior, dot(&current.point.g, d)) };
        Ok((!is_jammed && line.slope < 0.0).then_some(line))
    }
}
