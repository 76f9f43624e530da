//! The size of the Hessian's diagonal, from a few products and in any units.
//!
//! Each round multiplies H by a displacement d with random signs, and then rescales d so that every variable's share
//! dⱼ |Hd|ⱼ of the curvature is the same. That is Ruiz's equilibration, without the matrix.

use super::{Model, Point};
use crate::linalg::vector::{max, min, reduce, refill, set_aside, typical_magnitude, update, vectorized};
use crate::recycle::recycles;
use crate::status::Halt;

/// The first displacement, relative to each variable's size. It leaves ten digits in a difference of gradients.
const DISPLACEMENT: f64 = 1e-6;
/// Each round stretches it by a random factor between these, so that equal terms do not cancel.
const SHORTEST: f64 = 0.75;
const LONGEST: f64 = 1.25;
/// The most that a round lengthens a displacement, as when its effect was lost in rounding.
const MOST_GROWTH: f64 = 1e4;

#[derive(Default)]
pub struct DiagonalEstimate {
    displacement: Vec<f64>,
    product: Vec<f64>,
    /// The largest |Hd|ⱼ² / max dₖ |Hd|ₖ of any round, which for a convex f is at most a few times Hⱼⱼ.
    pub lower_bounds: Vec<f64>,
    rounds: u64,
    /// The stamp of the point at which `terms` ended it.
    pub ended_at: Option<u64>,
}

recycles!(DiagonalEstimate, keeping [displacement, product, lower_bounds], resetting [rounds, ended_at]);

impl DiagonalEstimate {
    pub fn reserve(&mut self, n: usize) {
        for vector in [&mut self.displacement, &mut self.product, &mut self.lower_bounds] {
            set_aside(vector, n);
        }
    }

    pub fn begin(&mut self, model: &Model<'_>, point: &Point) {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let size = |j: usize| match point.x[j].abs() {
            _ if polyhedron.is_equality(j) => 0.0,
            0.0 => min(polyhedron.typical_size(0.0), polyhedron.upper[j] - polyhedron.lower[j]),
            size => size,
        };
        self.displacement.clear();
        self.displacement.extend((0..n).map(|j| DISPLACEMENT * size(j)));
        [&mut self.product, &mut self.lower_bounds].into_iter().for_each(|vector| refill(vector, n, 0.0));
        (self.rounds, self.ended_at) = (0, None);
    }

    /// Takes one product, and returns the largest change of a displacement that it led to, as a factor.
    pub fn refine(&mut self, model: &mut Model<'_>, point: &Point) -> Result<f64, Halt> {
        self.multiply(model, point)?;
        let (Self { displacement: d, product, lower_bounds, .. }, polyhedron) = (self, model.polyhedron);
        let largest = reduce([d, product], |[d, hd]| (d * hd).abs(), max);
        let typical = vectorized(
            d.len(),
            #[inline(always)]
            || typical_magnitude(d.iter().zip(&*product).map(|(d, hd)| d * hd)),
        );
        // Variables that are near zero by chance must not draw the others' displacements down into rounding.
        let (share, least_size) = (max(typical, 1e-4 * largest), polyhedron.typical_size(0.0));
        update(lower_bounds, [d, product], move |bound, [d, hd]| {
            max(bound, if d == 0.0 { 0.0 } else { hd / largest * hd })
        });
        // The product has served, and its memory takes the next displacements.
        let next = product;
        update(next, [d, &point.x], move |hd, [d, x]| {
            let most = max(d.abs(), 10.0 * max(x.abs(), least_size));
            min(min(MOST_GROWTH * d.abs(), most), (share * d / hd).abs().sqrt())
        });
        // Where both are zero the ratio is NaN, which `max` drops.
        let change = reduce([d, next], |[d, next]| max(d.abs(), next) / min(d.abs(), next), max);
        std::mem::swap(d, next);
        Ok(change)
    }

    /// Takes one product, for a lower bound on each Σₖ |Hⱼₖ xₖ|. It ends the estimate.
    pub fn terms(&mut self, model: &mut Model<'_>, point: &Point) -> Result<impl Iterator<Item = f64>, Halt> {
        self.displacement.iter_mut().zip(&point.x).for_each(|(d, x)| *d = DISPLACEMENT * x.abs());
        self.multiply(model, point)?;
        self.ended_at = Some(point.stamp);
        Ok(self.product.iter().map(|hd| hd.abs() / (LONGEST * DISPLACEMENT)))
    }

    /// Gives the displacements random signs and lengths that keep within the bounds, and multiplies H by them.
    fn multiply(&mut self, model: &mut Model<'_>, point: &Point) -> Result<(), Halt> {
        let (polyhedron, mut random) = (model.polyhedron, fastrand::Rng::with_seed(self.rounds));
        self.rounds += 1;
        for (j, d) in self.displacement.iter_mut().enumerate() {
            let (below, above) = (point.x[j] - polyhedron.lower[j], polyhedron.upper[j] - point.x[j]);
            let goes_up = if min(below, above) > 2.0 * *d { random.bool() } else { above >= below };
            let length = *d * (SHORTEST + (LONGEST - SHORTEST) * random.f64());
            *d = if goes_up { min(length, 0.5 * above) } else { -min(length, 0.5 * below) };
        }
        model.product_over(point, &self.displacement, &mut self.product).map(drop)
    }
}
