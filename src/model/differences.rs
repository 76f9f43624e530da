//! Finite differences that stay inside the bounds exactly, and on the rows to within 1e-6.

use std::mem::take;

use super::{Model, Point};
use crate::linalg::vector::{all_finite, copy, max, min, reduce};
use crate::problem::{ADMISSIBLE, Polyhedron};
use crate::status::Halt;

/// How far row `k` may move from `x` either way, for a difference.
pub(crate) fn row_leeway(polyhedron: &Polyhedron, k: usize, x: &[f64]) -> f64 {
    let slack = min(x[k] - polyhedron.lower[k], polyhedron.upper[k] - x[k]);
    slack + 2.0 * ADMISSIBLE * polyhedron.base_tolerance(k, x[k])
}

/// Two offsets of variable `j` from `x` for a three-point formula: on both sides if there is room,
/// else on the roomier one. `None` if it cannot move.
pub(crate) fn stencil(polyhedron: &Polyhedron, j: usize, x: &[f64], relative_step: f64) -> Option<[f64; 2]> {
    let mut h = relative_step * polyhedron.typical_size(x[j]);
    if polyhedron.m > 0 {
        let allowed = polyhedron.columns.line(j).map(|(i, a)| row_leeway(polyhedron, polyhedron.n + i, x) / a.abs());
        // Below a few thousand roundings of x, a difference would be noise.
        h = max(allowed.fold(h, min), 1e-10 * x[j].abs());
    }
    let (below, above) = (x[j] - polyhedron.lower[j], polyhedron.upper[j] - x[j]);
    let offsets = match min(below, above) {
        // Near a bound f may be singular, so the step shrinks with the distance while it can.
        room if room >= h => [-1.0, 1.0].map(|sign| sign * max(min(h, 1e-3 * room), 1e-3 * h)),
        _ if above >= below => [0.5, 1.0].map(|part| part * min(h, above)),
        _ => [-0.5, -1.0].map(|part| part * min(h, below)),
    };
    let [a, b] = offsets.map(|offset| (x[j] + offset).clamp(polyhedron.lower[j], polyhedron.upper[j]) - x[j]);
    (a != 0.0 && b != 0.0 && a != b).then_some([a, b])
}

/// The derivative at 0 of the parabola with these changes at the two `offsets`.
pub(crate) fn slope([a, b]: [f64; 2], [change_a, change_b]: [f64; 2]) -> f64 {
    (change_a * (b / a) - change_b * (a / b)) / (b - a)
}

pub(crate) const CENTRAL_STEP: f64 = 6e-6;

impl Model<'_> {
    /// Moves variable `j` of `nearby`, a copy of `x`, by `offset`.
    pub(super) fn displace(&self, x: &[f64], j: usize, offset: f64, nearby: &mut [f64]) {
        nearby[j] = (x[j] + offset).clamp(self.polyhedron.lower[j], self.polyhedron.upper[j]);
    }

    pub(super) fn difference_gradient(&mut self, x: &[f64], f: Option<f64>, g: &mut [f64]) -> Result<bool, Halt> {
        let f = f.map_or_else(|| self.value_at(x, &mut []), Ok)?;
        let mut nearby = take(&mut self.buffers.nearby);
        copy(x, &mut nearby);
        for (j, g) in g.iter_mut().enumerate() {
            self.monitor.poll()?;
            *g = 0.0;
            let Some(mut offsets) = stencil(self.polyhedron, j, x, CENTRAL_STEP) else { continue };
            let mut change = |model: &mut Self, offset: f64| {
                model.displace(x, j, offset, &mut nearby);
                Ok::<_, Halt>(model.value_at(&nearby, &mut [])? - f)
            };
            let mut changes = [change(self, offsets[0])?, change(self, offsets[1])?];
            // If f is undefined on one side, the other serves alone.
            if let Some(bad) = (0..2).find(|&i| changes[i].is_nan() && !changes[1 - i].is_nan()) {
                offsets[bad] = 0.5 * offsets[1 - bad];
                changes[bad] = change(self, offsets[bad])?;
            }
            *g = slope(offsets, changes);
            nearby[j] = x[j];
        }
        self.buffers.nearby = nearby;
        Ok(all_finite(g))
    }

    /// Hv by forward differences. Entries of v that point out of a bound go backward, in a second difference.
    pub(super) fn difference_product(&mut self, point: &Point, v: &[f64], hv: &mut [f64]) -> Result<bool, Halt> {
        let (polyhedron, x) = (self.polyhedron, &point.x);
        let v = &v[..polyhedron.n];
        hv.fill(0.0);
        let relative = reduce([v, x], |[v, x]| v.abs() / polyhedron.typical_size(x), max);
        if relative == 0.0 {
            return Ok(true);
        }
        let mut step = if self.has_gradient() { 3e-8 } else { 1e-4 } / relative;
        let (lower, upper) = (&polyhedron.lower[..v.len()], &polyhedron.upper[..v.len()]);
        let overshoot = |[v, x, lower, upper]: [f64; 4]| max(lower - (x + step * v), (x + step * v) - upper);
        let is_split = reduce([v, x, lower, upper], overshoot, max) > 0.0;
        for i in 0..polyhedron.m {
            let rate = if is_split { polyhedron.rows.magnitude(i, v) } else { polyhedron.rows.dot(i, v).abs() };
            step = min(step, row_leeway(polyhedron, polyhedron.n + i, x) / rate);
        }
        let (mut nearby, mut gradient) = (vec_like(x, &mut self.buffers.v), take(&mut self.buffers.nearby_gradient));
        gradient.resize(v.len(), 0.0);
        let mut is_defined = true;
        for signed in [step, -step].into_iter().take(1 + usize::from(is_split)) {
            for (to, ((x, v), (&lower, &upper))) in nearby.iter_mut().zip(x.iter().zip(v).zip(lower.iter().zip(upper)))
            {
                let fits = |step: f64| (x + step * v >= lower) & (x + step * v <= upper);
                *to = if fits(signed) & ((signed > 0.0) | !fits(step)) { x + signed * v } else { *x };
            }
            if nearby[..v.len()] != x[..v.len()] {
                polyhedron.fill_rows(&mut nearby);
                is_defined = is_defined && self.gradient_at(&nearby, None, &mut gradient)?;
                let inverse = 1.0 / signed;
                hv.iter_mut()
                    .zip(gradient.iter().zip(&point.g))
                    .for_each(|(hv, (to, from))| *hv += (to - from) * inverse);
            }
        }
        (self.buffers.v, self.buffers.nearby_gradient) = (nearby, gradient);
        Ok(is_defined && all_finite(hv))
    }
}

/// A copy of `x` in the memory of `buffer`.
fn vec_like(x: &[f64], buffer: &mut Vec<f64>) -> Vec<f64> {
    copy(x, buffer);
    take(buffer)
}
