//! Negative curvature, followed through the interior before any face is chosen.
//!
//! Where f is concave across a polyhedron, its minimisers lie on many faces, and the first few steps decide
//! which is reached. The gradient at an arbitrary start decides that variable by variable. The leftmost
//! eigenvector decides it for all of them at once, and leads to lower minima. Each step is that eigenvector in
//! a metric that slows a variable as it nears a bound, so that no constraint is taken up early.

use crate::Phase;
use crate::active_set::{Context, Line};
use crate::kkt::{Goal, Kkt, Metric};
use crate::linalg::lanczos::{Lanczos, Operator};
use crate::linalg::vector::{axpy, dot, min, norm, randomize};
use crate::model::{Hessian, Model, Point};
use crate::qp::Depth;
use crate::status::Halt;

/// With fewer variables the set-up would be most of the solve. With more, a few eigenvectors decide too little.
const SIZES: std::ops::RangeInclusive<usize> = 20..=400;

/// DHD on the face, where d = Dv and D is the diagonal of `reach`.
struct ScaledHessian<'a, 'm> {
    model: &'a mut Model<'m>,
    hessian: &'a mut Hessian,
    point: &'a Point,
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
        self.hessian.times(self.model, self.point, d, product)?;
        product.iter_mut().zip(self.reach).for_each(|(product, reach)| *product *= reach);
        Ok(())
    }

    fn project(&mut self, v: &mut [f64]) {
        self.solve(v);
        v.iter_mut().zip(self.solution.iter().zip(self.reach)).for_each(|(v, (d, reach))| *v = d / reach);
    }
}

/// Whether the problem is of a kind in which this start finds lower minima.
pub fn suits(cx: &Context, model: &Model<'_>) -> bool {
    let is_separable = cx.hessian.has_matrix && cx.hessian.matrix.is_diagonal();
    model.polyhedron.m > 0 && SIZES.contains(&model.polyhedron.n) && !is_separable
}

/// Moves inside, and takes steps while f is markedly concave. Returns whether it took any.
pub fn run(cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
    const MOST_STEPS: usize = 10;
    let (mut lanczos, mut has_stepped) = (Lanczos::default(), false);
    if cx.enter_interior(model, Depth::Deep)? {
        for _ in 0..MOST_STEPS {
            let Some(line) = scaled_negative_curvature(cx, model, &mut lanczos)? else { break };
            model.monitor.before_step()?;
            if cx.advance(model, &line)?.is_none() {
                break;
            }
            model.monitor.statistics.negative_curvature_steps += 1;
            has_stepped = true;
        }
        cx.progress.restart_records();
    }
    cx.reset_working_set();
    Ok(has_stepped)
}

/// Sets the step to the leftmost eigenvector, bent a little towards −g. `None` if f is not concave enough.
fn scaled_negative_curvature(
    cx: &mut Context,
    model: &mut Model<'_>,
    lanczos: &mut Lanczos,
) -> Result<Option<Line>, Halt> {
    const LANCZOS_STEPS: usize = 40;
    let Context { current, hessian, qp: solver, step, scratch: u, .. } = cx;
    let (polyhedron, n, x) = (model.polyhedron, model.polyhedron.n, &current.point.x);
    let size = polyhedron.size(x);
    let room = |j: usize| min(1.0, min(x[j] - polyhedron.lower[j], polyhedron.upper[j] - x[j]) / size);
    let reach: Vec<f64> = (0..n).map(|j| room(j).powf(1.25).max(1e-6)).collect();
    let weights: Vec<f64> = reach.iter().map(|reach| reach.powi(-2)).collect();
    let metric = Metric { shift: 0.0, weights: &weights, ..Metric::EUCLIDEAN };
    if !solver.kkt.factor(polyhedron, &metric, &current.face, &mut model.monitor)? {
        return Ok(None);
    }
    let (rhs, solution) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    let mut operator =
        ScaledHessian { model, hessian, point: &current.point, kkt: &mut solver.kkt, reach: &reach, rhs, solution };
    let mut uphill: Vec<f64> = current.point.g.iter().zip(&reach).map(|(g, reach)| g * reach).collect();
    operator.project(&mut uphill);
    u.resize(n, 0.0);
    randomize(&mut fastrand::Rng::with_seed(0), u);
    let ritz = lanczos.leftmost(&mut operator, u, LANCZOS_STEPS, |ritz| ritz.residual <= 0.02 * ritz.value.abs())?;
    if ritz.is_none_or(|ritz| ritz.value > -0.1 * ritz.norm) {
        return Ok(None);
    }
    let sign = if dot(u, &uphill) > 0.0 { -1.0 } else { 1.0 };
    crate::linalg::vector::scale(sign, u);
    if norm(&uphill) > 0.0 {
        axpy(-0.02 / norm(&uphill), &uphill, u);
    }
    operator.solve(u);
    let ScaledHessian { rhs, mut solution, .. } = operator;
    let norms = solver.kkt.measure(polyhedron, &metric, &rhs, &solution);
    solver.kkt.refine(polyhedron, &metric, &rhs, &mut solution, norms, Goal { dual: f64::INFINITY, primal: 0.0 });
    step.solution.copy_from_slice(&solution);

    let d = &step.solution[..n];
    let length = min(0.65 * polyhedron.longest_step(x, d), size / norm(d));
    let is_jammed = length * norm(d) < 0.02 * size;
    let line = Line { length, steep: f64::INFINITY, ..Line::new("concave", Phase::Interior, dot(&current.point.g, d)) };
    Ok((!is_jammed && line.slope < 0.0).then_some(line))
}
