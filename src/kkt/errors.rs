//! How far a feasible point and its multipliers are from the KKT conditions.
//!
//! The paper's E(x) costs a projection. These measures cost one product with A': `kkt` vanishes
//! exactly where E does, `face` bounds e(x), and `release` bounds what E(x) adds to it.

use crate::linalg::vector::{assign, max, min, unrolled, update_then_reduce, vectorized};
use crate::problem::Polyhedron;

#[derive(Debug, Clone, Copy, Default)]
pub struct Errors {
    /// The largest multiplier times the distance, at most 1, to the side that its sign names. In the
    /// caller's units.
    pub kkt: f64,
    /// ‖g‖∞, in the caller's units.
    pub gradient: f64,
    /// The same two in the method's units, with distances relative to the polyhedron's length. A gradient
    /// that a bound holds back counts for little here, and that of a fixed variable for nothing.
    pub scaled_kkt: f64,
    pub scaled_gradient: f64,
    /// The largest entry of g + A'y among the variables that are off their bounds.
    pub face: f64,
    /// The largest multiplier whose sign asks for its constraint to be released.
    pub release: f64,
}

/// Sets `z` to −(g + A'y).
#[inline(always)]
pub fn stationarity_residual(polyhedron: &Polyhedron, g: &[f64], y: &[f64], z: &mut [f64]) {
    polyhedron.threads.over(
        z,
        #[inline(always)]
        move |block, z| assign(-1.0, &g[block], z),
    );
    if !y.is_empty() {
        polyhedron.subtract_rows(y, z);
    }
}

impl Errors {
    /// Whether the multipliers are so much worse than none that they would spoil the next estimate too.
    pub fn are_wild(&self) -> bool {
        self.scaled_kkt > 1e6 * self.scaled_gradient
    }

    /// Measures `x` with the y in `w`, and sets the z in it.
    pub fn measure(polyhedron: &Polyhedron, x: &[f64], g: &[f64], w: &mut [f64]) -> Self {
        unrolled(
            polyhedron.n,
            #[inline(always)]
            |n| Self::of_all(polyhedron, x, &g[..n], w),
        )
    }

    #[inline(always)]
    fn of_all(polyhedron: &Polyhedron, x: &[f64], g: &[f64], w: &mut [f64]) -> Self {
        let n = g.len();
        let (z, y) = w.split_at_mut(n);
        if polyhedron.is_unconstrained && polyhedron.units.is_empty() {
            let norm = update_then_reduce(z, [g], |_, [g]| (-g, g.abs()), max);
            return Self {
                kkt: norm,
                gradient: norm,
                scaled_kkt: norm,
                scaled_gradient: norm,
                face: norm,
                release: 0.0,
            };
        }
        stationarity_residual(polyhedron, g, y, z);
        let length = polyhedron.length;
        let mut errors = Self::of_bounds(polyhedron, x, g, w, |_| length);
        errors.scaled_kkt = errors.kkt / length;
        if !polyhedron.units.is_empty() {
            let units = &polyhedron.units[..n];
            Self { kkt: errors.kkt, gradient: errors.gradient, .. } =
                Self::of_bounds(polyhedron, x, g, w, |j| units[j]);
        } else if length < 1.0 {
            Self { kkt: errors.kkt, gradient: errors.gradient, .. } = Self::of_bounds(polyhedron, x, g, w, |_| 1.0);
        }
        for k in (n..w.len()).filter(|&k| w[k] != 0.0 && !polyhedron.is_equality(k)) {
            let slack = if w[k] > 0.0 { polyhedron.upper[k] - x[k] } else { x[k] - polyhedron.lower[k] };
            if slack > polyhedron.base_tolerance(k, x[k]) {
                let row = polyhedron.rows.line(k - n);
                let norm = row.fold(0.0, |norm, (j, a)| max(norm, a.abs() * polyhedron.unit(j)));
                let slack = slack - polyhedron.tolerance(k, x[k], x);
                errors.kkt = max(errors.kkt, w[k].abs() * min(norm, slack));
                errors.scaled_kkt = max(errors.scaled_kkt, w[k].abs() * min(1.0, slack / length));
                errors.release = max(errors.release, if slack > 0.0 { w[k].abs() } else { 0.0 });
            }
        }
        errors
    }

    #[inline(always)]
    fn of_bounds(polyhedron: &Polyhedron, x: &[f64], g: &[f64], z: &[f64], unit: impl Fn(usize) -> f64 + Sync) -> Self {
        let [kkt, gradient, scaled_gradient, face, release] = polyhedron.threads.fold_range(
            0..g.len(),
            #[inline(always)]
            move |block| {
                let (first, vectors) = (block.start, [x, g, z, &polyhedron.lower, &polyhedron.upper]);
                Self::of_variables(vectors.map(|vector| &vector[block.clone()]), |j| unit(first + j))
            },
            |a, b| std::array::from_fn(|k| f64::from_bits(a[k].to_bits().max(b[k].to_bits()))),
        );
        Self { kkt, gradient, scaled_kkt: 0.0, scaled_gradient, face, release }
    }

    #[inline(always)]
    fn of_variables([x, g, z, lower, upper]: [&[f64]; 5], unit: impl Fn(usize) -> f64) -> [f64; 5] {
        let n = g.len();
        // Nonnegative numbers order as their bits do, and a maximum of integers vectorizes.
        let bits = |value: f64| value.abs().to_bits() as i64;
        vectorized(
            n,
            #[inline(always)]
            || {
                let (mut kkt, mut gradient, mut scaled_gradient, mut face, mut release) = (0, 0, 0, 0, 0);
                for j in 0..n {
                    let (below, above) = (x[j] - lower[j], upper[j] - x[j]);
                    let distance = if z[j] < 0.0 { below } else { above };
                    let is_inside = min(below, above) > 0.0;
                    let weight = if distance > 0.0 { 1.0 } else { min(1e-4, 1e300 * max(below, above)) };
                    kkt = kkt.max(bits(z[j] * min(unit(j), distance)));
                    gradient = gradient.max(bits(g[j] * unit(j)));
                    scaled_gradient = scaled_gradient.max(bits(g[j] * weight));
                    face = face.max(if is_inside { bits(z[j]) } else { 0 });
                    release = release.max(if !is_inside & (distance > 0.0) { bits(z[j]) } else { 0 });
                }
                [kkt, gradient, scaled_gradient, face, release].map(|bits| f64::from_bits(bits as u64))
            },
        )
    }
}
