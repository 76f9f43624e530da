//! Steps in the loose variables alone: those that are in no row, such as a network's capacities.
//!
//! They need no projection, so each can take its own Newton step, and the line can bend at their bounds. Left to the
//! steps that the rows allow, which are short and in one metric, they would lag behind and hold the rest back.

use super::Method;
use super::search::Line;
use crate::Phase;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{dot, max, min};
use crate::model::Model;
use crate::status::Halt;

/// How far a step may take a loose variable, relative to its size, before f has been seen there.
const TRUSTED: f64 = 0.5;

#[derive(Default)]
pub struct Loose {
    /// Steps to go before the next try.
    rest: u32,
    /// Whether the last step was one of these, and had to be stretched.
    fell_short: bool,
}

impl Loose {
    pub fn note_length(&mut self, length: f64) {
        self.fell_short = length > 1.5;
        self.rest = u32::from(!self.fell_short);
    }
}

impl Method {
    /// Whether the Hessian is indefinite on a pair of variables, one of which no row restrains.
    pub(super) fn has_loose_saddle(&self, model: &Model<'_>) -> bool {
        let (polyhedron, Symmetric { diagonal, lower }) = (model.polyhedron, &self.curvature.matrix);
        let is_loose_pair = |i: usize, j: usize| polyhedron.is_loose(i) && !polyhedron.is_equality(j);
        let is_loose_saddle = |(i, j, h): (usize, usize, f64)| {
            h * h > (1.0 + 1e-13) * diagonal[i] * diagonal[j] && (is_loose_pair(i, j) || is_loose_pair(j, i))
        };
        polyhedron.m > 0 && !model.is_quadratic() && lower.entries().any(is_loose_saddle)
    }

    /// Limits how far `line` shrinks the loose variables, unless that spoils its descent. One that ran into a pole
    /// of f would have the whole step cut short, and every constraint that it gained lost.
    pub(super) fn restrain_loose(&mut self, model: &Model<'_>, line: &mut Line) {
        let (polyhedron, point, d) = (model.polyhedron, &self.current.point, &mut self.step.solution);
        let restrained = |j: usize, d: f64| {
            let trusted = TRUSTED * polyhedron.typical_size(point.x[j]) / line.length;
            if point.x[j] > 0.0 { max(d, -trusted) } else { min(d, trusted) }
        };
        let loose = || (0..polyhedron.n).filter(|&j| polyhedron.is_loose(j));
        let slope = line.slope + loose().map(|j| point.g[j] * (restrained(j, d[j]) - d[j])).sum::<f64>();
        if slope < 1e-3 * line.slope {
            loose().for_each(|j| d[j] = restrained(j, d[j]));
            line.slope = slope;
        }
    }

    /// A step by the Hessian's diagonal, if it promises about as much as the last step gained.
    pub(super) fn loose_step(&mut self, model: &mut Model<'_>) -> Result<Option<Line>, Halt> {
        let (polyhedron, current) = (model.polyhedron, &self.current);
        if !self.is_seeking_face(model)
            || self.curvature.probe.is_some()
            || current.errors.kkt <= 1e2 * self.stopping.required(current)
        {
            return Ok(None);
        }
        if self.strategy.loose.rest > 0 {
            self.strategy.loose.rest -= 1;
            return Ok(None);
        }
        let must_go_on = std::mem::replace(&mut self.strategy.loose, Loose { rest: 4, fell_short: false }).fell_short;
        let (x, g) = (&current.point.x, &current.point.g);
        let is_loose = |&j: &usize| polyhedron.is_loose(j) && current.face[j].sign() * g[j] >= 0.0;
        let mut loose = (0..polyhedron.n).filter(is_loose).peekable();
        if loose.peek().is_none() || !self.curvature.refresh(model, current)? {
            return Ok(None);
        }
        self.step.solution.fill(0.0);
        for j in loose {
            let trusted = TRUSTED * polyhedron.typical_size(x[j]);
            let newton = -g[j] / max(self.curvature.matrix.diagonal[j].abs(), 1e-300);
            self.step.solution[j] =
                min(max(newton, max(-trusted, polyhedron.lower[j] - x[j])), min(trusted, polyhedron.upper[j] - x[j]));
        }
        let slope = dot(g, &self.step.solution);
        let last_gain = if self.strategy.has_new_pair && !must_go_on { current.trial.f - current.point.f } else { 0.0 };
        let is_worthwhile = -slope > max(last_gain, 1e3 * self.noise(model));
        Ok(is_worthwhile.then(|| Line { steep: 0.24, is_loose: true, ..Line::new(Phase::Newton, slope) }))
    }
}
