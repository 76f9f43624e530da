//! Leaving a minimiser's face for a lower vertex nearby.
//!
//! Where f is concave across a polyhedron, a minimiser inside a face is a compromise that a little convexity holds
//! up. A small multiplier bars the way out only at first: further on the concavity may win. So the bounds with the
//! smallest multipliers are let go one at a time, all the way to the vertex that the gradient prefers without them.

use super::Method;
use super::current::Taken;
use super::search::place;
use crate::Phase;
use crate::kkt::Metric;
use crate::linalg::vector::{assign, axpy, dot, max, norm_inf, randomize};
use crate::model::Model;
use crate::problem::ADMISSIBLE;
use crate::qp::{Outcome, Qp};
use crate::status::Halt;

/// How many vertices a run in `n` variables may try.
pub fn most_neighbours(n: usize) -> usize {
    (n / 8).min(16)
}

impl Method {
    /// Moves from a minimiser to a lower vertex, if one of the few that are tried is lower.
    pub(super) fn leave_for_neighbour(&mut self, model: &mut Model<'_>) -> Result<bool, Halt> {
        if self.strategy.neighbours_left == 0 {
            return Ok(false);
        }
        let face = self.step.face.clone();
        self.step.face.copy_from_slice(&self.current.face);
        let has_left = !self.is_vertex(model)? && self.try_neighbours(model)?;
        self.step.face.copy_from_slice(if has_left { &self.current.face } else { &face });
        Ok(has_left)
    }

    fn try_neighbours(&mut self, model: &mut Model<'_>) -> Result<bool, Halt> {
        let (polyhedron, n, current) = (model.polyhedron, model.polyhedron.n, &self.current);
        let mut bounds: Vec<usize> = (0..n).filter(|&j| current.face[j].sign() != 0.0).collect();
        bounds.sort_by(|&a, &b| current.w[a].abs().total_cmp(&current.w[b].abs()));
        bounds.truncate(2 * self.strategy.neighbours_left);
        // The gradient is level along the face, so a slight tilt picks among its vertices.
        let (mut tilt, mut seen) = (vec![0.0; n], Vec::new());
        randomize(&mut fastrand::Rng::with_seed(0), &mut tilt);
        let size = polyhedron.size(&current.point.x);
        let worthwhile = max(self.stopping.negligible_decrease(current), 1e2 * self.noise(model));
        for j in bounds {
            if self.strategy.neighbours_left == 0 {
                break;
            }
            if !self.step_off_bound(model, j, &tilt)? {
                continue;
            }
            let Self { current, step, strategy, .. } = self;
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
            strategy.neighbours_left -= 1;
            if model.value(&mut current.trial)?
                && current.trial.f < current.point.f - worthwhile
                && model.gradient(&mut current.trial)?
            {
                model.monitor.before_step()?;
                current.move_to_trial(polyhedron, None);
                self.report(
                    model,
                    Taken { phase: Phase::Projection, length: 1.0, shift: 0.0, trials: seen.len() as u64 },
                )?;
                self.stopping.restart_records();
                self.strategy.has_new_pair = false;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Sets the step to a projection so long that it ends at a vertex: one with variable `j` far from its bound.
    fn step_off_bound(&mut self, model: &mut Model<'_>, j: usize, tilt: &[f64]) -> Result<bool, Halt> {
        let Self { current, step, descent, qp_solver, .. } = self;
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let reach = 1e4 * polyhedron.size(&current.point.x);
        descent.resize(n + polyhedron.m, 0.0);
        let (g, y) = descent.split_at_mut(n);
        assign(reach / max(polyhedron.unfixed_norm(&current.point.g), 1e-300), &current.point.g, g);
        axpy(1e-3 * reach, tilt, g);
        g[j] += 30.0 * reach * current.face[j].sign();
        y.fill(0.0);
        step.face.copy_from_slice(&current.face);
        let qp = Qp { g, y, ..current.qp(polyhedron, Metric::EUCLIDEAN) };
        Ok(qp_solver.follow_central_path(&qp, step, &mut model.monitor)? == Outcome::Solved)
    }
}
