//! Steps in the variables that are in no row, such as a network's capacities, by the Hessian's diagonal.
//!
//! They need no projection, so each can take its own Newton step, and their bounds can clip the line. Left to the
//! steps that the rows allow, which are short and in one metric, they would lag behind and hold the rest back.

use crate::Phase;
use crate::active_set::parameters::steep;
use crate::active_set::{Context, Line};
use crate::linalg::vector::{dot, max, min};
use crate::model::Model;
use crate::status::Halt;

/// How far a step may take such a variable, relative to its size, before f has been seen there.
const TRUSTED: f64 = 0.5;
/// The other steps to wait for, after one of these promised too little.
const BACKOFF: u32 = 4;
/// Within this many times the required error, the variables' coupling matters more than their own curvature.
const NEAR: f64 = 1e2;

#[derive(Default)]
pub struct DiagonalStep {
    /// Steps to go before the next try.
    waiting: u32,
    /// Whether the last step was one of these, and had to be stretched.
    fell_short: bool,
}

impl DiagonalStep {
    /// A line, if it promises about as much as the last step gained.
    pub fn propose(
        &mut self,
        follows_step: bool,
        cx: &mut Context,
        model: &mut Model<'_>,
    ) -> Result<Option<Line>, Halt> {
        let (polyhedron, current) = (model.polyhedron, &cx.current);
        if current.errors.kkt <= NEAR * cx.progress.required(current) {
            return Ok(None);
        }
        if self.waiting > 0 {
            self.waiting -= 1;
            return Ok(None);
        }
        let must_go_on = std::mem::replace(self, Self { waiting: BACKOFF, fell_short: false }).fell_short;
        let (x, g) = (&current.point.x, &current.point.g);
        let can_move = |&j: &usize| polyhedron.is_loose(j) && current.face[j].sign() * g[j] >= 0.0;
        let mut movable = (0..polyhedron.n).filter(can_move).peekable();
        if movable.peek().is_none() || !cx.hessian.refresh(model, &current.point)? {
            return Ok(None);
        }
        cx.step.solution.fill(0.0);
        for j in movable {
            let trusted = TRUSTED * polyhedron.typical_size(x[j]);
            let newton = -g[j] / max(cx.hessian.matrix.diagonal[j].abs(), 1e-300);
            cx.step.solution[j] =
                min(max(newton, max(-trusted, polyhedron.lower[j] - x[j])), min(trusted, polyhedron.upper[j] - x[j]));
        }
        let slope = dot(g, &cx.step.solution);
        let last_gain = if follows_step && !must_go_on { current.trial.f - current.point.f } else { 0.0 };
        let is_worthwhile = -slope > max(last_gain, 1e3 * cx.noise(model));
        let line = Line { steep: steep::NEWTON, avoids_rows: true, ..Line::new("diagonal", Phase::Newton, slope) };
        Ok(is_worthwhile.then_some(line))
    }

    pub fn observe_length(&mut self, length: f64) {
        self.fell_short = length > 1.5;
        self.waiting = u32::from(!self.fell_short);
    }
}

/// Limits how far `line` shrinks the variables that are in no row, unless that spoils its descent. One that ran into
/// a pole of f would have the whole step cut short, and every constraint that it gained lost.
pub fn restrain(line: &mut Line, cx: &mut Context, model: &Model<'_>) {
    let (polyhedron, point, d) = (model.polyhedron, &cx.current.point, &mut cx.step.solution);
    let restrained = |j: usize, d: f64| {
        let trusted = TRUSTED * polyhedron.typical_size(point.x[j]) / line.length;
        if point.x[j] > 0.0 { max(d, -trusted) } else { min(d, trusted) }
    };
    let in_no_row = || (0..polyhedron.n).filter(|&j| polyhedron.is_loose(j));
    let slope = line.slope + in_no_row().map(|j| point.g[j] * (restrained(j, d[j]) - d[j])).sum::<f64>();
    if slope < 1e-3 * line.slope {
        in_no_row().for_each(|j| d[j] = restrained(j, d[j]));
        line.slope = slope;
    }
}
