//! The second-order check of a stationary point, and the step away from a saddle.

use super::search::{Line, Search};
use crate::interior::Lengths;
use crate::linalg::vector::{all_finite, dot, max, min, norm, norm_inf, randomize, scale};
use crate::status::Halt;

/// Curvature above minus this part of the typical one counts as none.
const FLAT: f64 = 1e-6;
const INVERSE_ITERATIONS: usize = 12;
const SHIFT_GROWTH: f64 = 4.0;
const MOST_TRIALS: usize = 8;
/// The part of its predicted fall that the Lagrangian must achieve.
const ENOUGH: f64 = 0.25;

/// The curvature that counts as none, beside a `typical` one.
pub fn flat(typical: f64) -> f64 {
    FLAT * typical
}

/// Looks for negative curvature of the Lagrangian along the active rows, and follows it if the Lagrangian really
/// falls there. Returns whether it moved.
pub fn leave_saddle(line: &mut Line<'_, '_>, search: &mut Search) -> Result<bool, Halt> {
    let Some(curvature) = find_direction(line)? else { return Ok(false) };
    let reach = line.current.linearised.size(&line.current.point.at.x);
    let n = line.current.linearised.n;
    let longest = |line: &mut Line<'_, '_>| {
        let current = &mut *line.current;
        let step = std::mem::take(&mut current.interior.step);
        current.interior.sides_mut().update(|side| {
            let k = side.constraint;
            let change = if k < n { step[k] } else { current.linearised.rows.dot(k - n, &step) };
            (side.slack_step, side.dual_step) = (-side.sign * change, 0.0);
        });
        current.interior.step = step;
        // A nonlinear row may be left: the Lagrangian pays for that.
        let sides = current.interior.sides_mut().all();
        sides.slack_step[current.first_side..].fill(0.0);
        min(0.9 * Lengths::to_boundary(&sides).primal, reach / norm_inf(&current.interior.step[..n]))
    };
    let forward = longest(line);
    scale(-1.0, &mut line.current.interior.step);
    let mut length = longest(line);
    let slope = dot(&line.current.gradient, &line.current.interior.step);
    if forward > length || (forward == length && slope > 0.0) {
        scale(-1.0, &mut line.current.interior.step);
        length = longest(line);
    }
    let from = search.merit(line.current);
    for _ in 0..MOST_TRIALS {
        let predicted = 0.5 * curvature * length * length;
        if let Some(merit) = search.try_length(line, length)? {
            let (current, x) = (&*line.current, &search.trial.at.x);
            let changes = (current.first..x.len()).map(|k| x[k] - current.point.at.x[k]);
            let of_rows: f64 = changes.zip(current.w()).map(|(change, w)| w * change).sum();
            let change = merit.objective - from.objective
                + if current.delta > 0.0 { merit.penalty - from.penalty } else { of_rows };
            let is_near = merit.violation <= from.violation + 0.1 * length * norm_inf(&current.interior.step[..n])
                || current.delta > 0.0;
            let worthwhile = 1e-8 * (from.objective.abs() + from.penalty.abs());
            if -predicted < worthwhile {
                break;
            }
            if is_near && change < min(ENOUGH * predicted, -worthwhile) && search.accept(line, merit, 0.0, 0.0)? {
                return Ok(true);
            }
        }
        length *= 0.25;
    }
    Ok(false)
}

/// Leaves a unit direction of negative curvature in the step, by inverse iteration, and returns its curvature.
fn find_direction(line: &mut Line<'_, '_>) -> Result<Option<f64>, Halt> {
    let Line { functions, current, newton, hessian, .. } = line;
    newton.choose_scale(current, hessian);
    let flat = flat(newton.scale);
    newton.shift = flat;
    while !newton.try_shift(current, hessian, functions.monitor())? {
        newton.shift *= SHIFT_GROWTH;
        if !newton.shift.is_finite() {
            return Ok(None);
        }
    }
    if newton.shift == flat {
        return Ok(None);
    }
    let (n, step) = (current.linearised.n, &mut current.interior.step);
    let (mut rhs, mut curvature) = (vec![0.0; step.len()], 0.0);
    randomize(&mut fastrand::Rng::with_seed(0), &mut rhs[..n]);
    for _ in 0..INVERSE_ITERATIONS {
        newton.qp_solver.kkt.solve_roughly(&rhs, step);
        let length = norm(&step[..n]);
        curvature = dot(&step[..n], &rhs) / (length * length) - newton.shift;
        scale(1.0 / length, step);
        rhs[..n].copy_from_slice(&step[..n]);
    }
    step[n..].fill(0.0);
    Ok((all_finite(step) && curvature < -max(flat, 0.0)).then_some(curvature))
}
