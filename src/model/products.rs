//! Products with the Hessian: the caller's, or differences of the gradient.

use std::mem::take;

use super::stencil::row_leeway;
use super::{Model, Point, admit_gradient, defined, unscaled};
use crate::linalg::vector::{all_finite, copy, max, min, reduce};
use crate::problem::Polyhedron;
use crate::status::Halt;

/// The step of a forward difference, relative to the size of x: of the caller's gradient, and of one by differences.
const STEPS: (f64, f64) = (3e-8, 1e-4);

impl Model<'_> {
    /// Sets memory aside, so that a first product between two steps allocates nothing.
    pub fn reserve_for_products(&mut self) {
        for buffer in [&mut self.buffers.v, &mut self.buffers.nearby_gradient] {
            buffer.clear();
            buffer.reserve(self.polyhedron.n + self.polyhedron.m);
        }
    }

    /// Sets `hv` = Hv at `point`. `stamp` identifies the point. An undefined product is zero, and so is an entry of
    /// the caller's that is not finite where its variable is on a bound, as that of x^1.5 is. Says whether there was neither.
    pub fn product(&mut self, point: &Point, stamp: u64, v: &[f64], hv: &mut [f64]) -> Result<bool, Halt> {
        self.product_by(point, stamp, v, None, hv)
    }

    /// The same for a `v` that is itself a fit step for a difference.
    pub(super) fn product_over(&mut self, point: &Point, v: &[f64], hv: &mut [f64]) -> Result<bool, Halt> {
        self.product_by(point, point.stamp, v, Some(1.0), hv)
    }

    /// The same for a `v` whose entries are the variables' sizes. A difference takes this `part` of the usual step, and
    /// rounds `v` to the change that x can make.
    pub(super) fn product_along_sizes(
        &mut self,
        point: &Point,
        v: &mut [f64],
        part: f64,
        hv: &mut [f64],
    ) -> Result<bool, Halt> {
        let step = part * self.usual_step();
        if self.objective.product.is_none() {
            for (v, x) in v.iter_mut().zip(&point.x) {
                *v = Some(((x + step * *v) - x) / step).filter(|rounded| rounded.is_normal()).unwrap_or(*v);
            }
        }
        self.product_by(point, point.stamp, v, Some(step), hv)
    }

    fn usual_step(&self) -> f64 {
        if self.has_gradient() { STEPS.0 } else { STEPS.1 }
    }

    fn product_by(
        &mut self,
        point: &Point,
        stamp: u64,
        v: &[f64],
        step: Option<f64>,
        hv: &mut [f64],
    ) -> Result<bool, Halt> {
        self.monitor.poll()?;
        let is_defined = match &self.objective.product {
            Some(product) => {
                self.monitor.statistics.product_calls += 1;
                let is_new = self.last_product.replace(stamp) != Some(stamp);
                let x = unscaled(self.polyhedron, &point.x, &mut self.buffers.x);
                let v = unscaled(self.polyhedron, v, &mut self.buffers.v);
                let is_defined = defined(product(x, is_new, v, hv))?.is_some();
                if is_defined && !admit_gradient(self.polyhedron, hv) {
                    let Polyhedron { lower, upper, .. } = self.polyhedron;
                    let is_on_bound = |j: usize| point.x[j] == lower[j] || point.x[j] == upper[j];
                    let is_excused = (0..hv.len()).all(|j| hv[j].is_finite() || is_on_bound(j));
                    hv.iter_mut().filter(|entry| !(is_excused && entry.is_finite())).for_each(|entry| *entry = 0.0);
                    return Ok(false);
                }
                is_defined
            }
            None => self.difference_product(point, v, step, hv)?,
        };
        if !is_defined {
            hv.fill(0.0);
        }
        Ok(is_defined)
    }

    /// Hv by forward differences. Entries of v that point out of a bound go backward, in a second difference.
    fn difference_product(
        &mut self,
        point: &Point,
        v: &[f64],
        step: Option<f64>,
        hv: &mut [f64],
    ) -> Result<bool, Halt> {
        let (polyhedron, x) = (self.polyhedron, &point.x);
        let v = &v[..polyhedron.n];
        hv.fill(0.0);
        let relative = reduce([v, x], |[v, x]| v.abs() / polyhedron.typical_size(x), max);
        if relative == 0.0 {
            return Ok(true);
        }
        let mut step = step.unwrap_or(self.usual_step() / relative);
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
