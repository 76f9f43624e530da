//! Leaving a minimiser's face for a lower vertex nearby.
//!
//! Where f is concave across a polyhedron, a minimiser inside a face is a compromise that a little convexity holds
//! up. A small multiplier bars the way out only at first: further on the concavity may win. So the bounds with the
//! smallest multipliers are let go one at a time, all the way to the vertex that the gradient prefers without them.

use crate::Phase;
use crate::active_set::{Context, Taken, is_vertex, place};
use crate::kkt::Metric;
use crate::linalg::vector::{assign, axpy, dot, max, norm_inf, randomize};
use crate::model::Model;
use crate::problem::ADMISSIBLE;
use crate::qp::{Outcome, Qp};
use crate::status::Halt;

#[derive(Default)]
pub struct VertexSearch {
    /// How many more vertices may be tried.
    left: usize,
}

impl VertexSearch {
    pub fn new(n: usize) -> Self {
        Self { left: (n / 8).min(16) }
    }

    /// Moves from a minimiser to a lower vertex, if one of the few that are tried is lower.
    pub fn leave_minimiser(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
        if self.left == 0 {
            return Ok(false);
        }
        let face = cx.step.face.clone();
        cx.reset_working_set();
        let has_left = !is_vertex(cx, model)? && self.try_neighbours(cx, model)?;
        cx.step.face.copy_from_slice(if has_left { &cx.current.face } else { &face });
        Ok(has_left)
    }

    fn try_neighbours(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
        let (polyhedron, n, current) = (model.polyhedron, model.polyhedron.n, &cx.current);
        let mut bounds: Vec<usize> = (0..n).filter(|&j| current.face[j].sign() != 0.0).collect();
        bounds.sort_by(|&a, &b| current.w[a].abs().total_cmp(&current.w[b].abs()));
        bounds.truncate(2 * self.left);
        // The gradient is level along the face, so a slight tilt picks among its vertices.
        let (mut tilt, mut seen) = (vec![0.0; n], Vec::new());
        randomize(&mut fastrand::Rng::with_seed(0), &mut tilt);
        let size = polyhedron.size(&current.point.x);
        let worthwhile = max(cx.progress.negligible_decrease(current), 1e2 * cx.noise(model));
        for j in bounds {
            if self.left == 0 {
                break;
            }
            if !step_off_bound(cx, model, j, &tilt)? {
                continue;
            }
            let Context { current, step, .. } = cx;
            let (distance, height) = (norm_inf(&step.solution[..n]), dot(&tilt, &step.solution) / size);
            let is_new = seen.iter().all(|other: &f64| (other - height).abs() > 1e-6);
            seen.push(height);
            place(polyhedron, &current.point.x, 1.0, &step.solution, &mut current.trial.x);
            // A step that found no vertex ends far out along a ray.
            if !is_new
                || !(1e-3 * size..1e2 * size).contains(&distance)
                || polyhedron.violation(&current.trial.x) > ADMISSIBLE
            {
                continue;
            }
            self.left -= 1;
            if model.value(&mut current.trial)?
                && current.trial.f < current.point.f - worthwhile
                && model.gradient(&mut current.trial)?
            {
                model.monitor.before_step()?;
                current.move_to_trial(polyhedron, None);
                cx.report(
                    model,
                    Taken {
                        kind: "vertex",
                        phase: Phase::Projection,
                        length: 1.0,
                        shift: 0.0,
                        trials: seen.len() as u64,
                    },
                )?;
                cx.progress.restart_records();
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Sets the step to a projection so long that it ends at a vertex: one with variable `j` far from its bound.
fn step_off_bound(cx: &mut Context, model: &mut Model<'_>, j: usize, tilt: &[f64]) -> Result<bool, Halt> {
    let Context { current, step, scratch, qp: solver, .. } = cx;
    let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
    let reach = 1e4 * polyhedron.size(&current.point.x);
    scratch.resize(n + polyhedron.m, 0.0);
    let (g, y) = scratch.split_at_mut(n);
    assign(reach / max(polyhedron.unfixed_norm(&current.point.g), 1e-300), &current.point.g, g);
    axpy(1e-3 * reach, tilt, g);
    g[j] += 30.0 * reach * current.face[j].sign();
    y.fill(0.0);
    step.face.copy_from_slice(&current.face);
    let qp = Qp { g, y, ..current.qp(polyhedron, Metric::EUCLIDEAN) };
    Ok(solver.follow_central_path(&qp, step, &mut model.monitor)? == Outcome::Solved)
}
