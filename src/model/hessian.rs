//! The Hessian at the current point, as a matrix where there is one and as products otherwise.

use super::{Colouring, Model, Point};
use crate::kkt::{Kkt, Metric};
use crate::linalg::symmetric::Symmetric;
use crate::linalg::threads::Threads;
use crate::linalg::vector::{max, min, typical_magnitude, update, vectorized};
use crate::problem::{Function, Quadratic};
use crate::recycle::recycles;
use crate::status::Halt;

#[derive(Default)]
pub struct Hessian {
    pub matrix: Symmetric,
    /// Whether `matrix` has a pattern that `refresh` can fill.
    pub has_matrix: bool,
    /// Set when the matrix is assembled from products.
    pub colouring: Option<Box<Colouring>>,
    /// The stamp of the point that the values belong to.
    stamp: u64,
    version: u64,
    /// How far x has moved since the values were taken, relative to its own entries.
    pub drift: f64,
    scale: f64,
    shape: Vec<f64>,
    shape_version: u64,
    most_lacking: f64,
    /// Whether zeros stand for values that the caller's matrix left undefined.
    pub has_gaps: bool,
    /// How many Hessians in a row had no value at all.
    blanks: u32,
    /// The last shift that made the matrix convex on a face.
    last_shift: f64,
    /// How many times in a row a smaller shift than the last has served.
    falls: u32,
}

recycles!(
    Hessian,
    keeping [matrix, shape],
    resetting [
        has_matrix, colouring, stamp, version, drift, scale, shape_version, most_lacking, has_gaps, blanks, last_shift, falls
    ]
);

impl Hessian {
    pub fn prepare(&mut self, model: &Model<'_>, same_matrix: bool, kkt: &mut Kkt) {
        let pattern = model.hessian_pattern();
        (self.has_matrix, self.colouring, self.stamp, self.last_shift) = (pattern.is_some(), None, 0, 0.0);
        (self.has_gaps, self.blanks, self.falls) = (false, 0, 0);
        let Some(pattern) = pattern else { return };
        let same_pattern = self.matrix.has_pattern(pattern);
        if !same_pattern {
            kkt.forget_hessian_pattern();
        }
        let unit = |j: usize| model.polyhedron.unit(j);
        let same_values = |given: &Symmetric| {
            if model.polyhedron.units.is_empty() {
                return given.diagonal == self.matrix.diagonal && given.lower.value == self.matrix.lower.value;
            }
            let diagonal = given.diagonal.iter().enumerate().map(|(j, h)| h / (unit(j) * unit(j)));
            let lower = given.lower.entries().map(|(i, j, h)| h / (unit(i) * unit(j)));
            diagonal.chain(lower).eq(self.matrix.diagonal.iter().chain(&self.matrix.lower.value).copied())
        };
        match model.function {
            Function::Quadratic(Quadratic { hessian, .. })
                if !(same_pattern && same_matrix && same_values(hessian)) =>
            {
                self.adopt_constant(hessian, model)
            }
            _ if same_pattern => {}
            _ => self.matrix.adopt_pattern(pattern),
        }
    }

    /// Starts afresh in the units of `model`.
    pub fn convert(&mut self, model: &Model<'_>) {
        (self.stamp, self.last_shift) = (0, 0.0);
        if let Function::Quadratic(quadratic) = model.function {
            self.adopt_constant(&quadratic.hessian, model);
        }
    }

    fn adopt_constant(&mut self, hessian: &Symmetric, model: &Model<'_>) {
        self.version += 1;
        self.matrix.copy_from(hessian);
        if !model.polyhedron.units.is_empty() {
            self.matrix.divide_by(&model.polyhedron.units);
        }
    }

    /// Brings the matrix to the current point. False if there is none, or it no longer fits f.
    pub fn refresh(&mut self, model: &mut Model<'_>, point: &Point) -> Result<bool, Halt> {
        if !self.has_matrix || self.stamp == point.stamp {
            return Ok(self.has_matrix);
        }
        if let Some(colouring) = &mut self.colouring {
            self.has_matrix = colouring.fill(model, point, &mut self.matrix)?;
            self.has_gaps = colouring.has_gaps;
        } else if let Some(hessian) = model.objective.hessian.as_ref().filter(|_| !model.is_quadratic()) {
            const MOST_BLANKS: u32 = 5;
            self.has_gaps = !model.hessian(hessian, &point.x, &mut self.matrix)?;
            let is_blank = self.has_gaps && self.matrix.diagonal.iter().all(|&h| h == 0.0);
            self.blanks = if is_blank { self.blanks + 1 } else { 0 };
            self.has_matrix = self.blanks < MOST_BLANKS;
        }
        self.version += u64::from(!model.is_quadratic());
        (self.stamp, self.drift) = (point.stamp, 0.0);
        let polyhedron = model.polyhedron;
        let entries = self.matrix.diagonal.iter().zip(polyhedron.lower.iter().zip(polyhedron.upper.iter()));
        let own = vectorized(
            polyhedron.n,
            #[inline(always)]
            || match polyhedron.is_unconstrained {
                true => typical_magnitude(self.matrix.diagonal.iter().copied()),
                false => typical_magnitude(entries.map(|(&h, (lower, upper))| if lower == upper { 0.0 } else { h })),
            },
        );
        let own = if own > 0.0 { own } else { typical_magnitude(self.matrix.lower.value.iter().copied()) };
        let own = if polyhedron.m > 0 && !model.is_quadratic() {
            min(own, self.most_typical(polyhedron.threads, &point.x))
        } else {
            own
        };
        // Where f is nearly linear, the curvature that matters is the one that would stop a step at ‖x‖.
        let linear = polyhedron.unfixed_norm(&point.g) / polyhedron.size(&point.x);
        self.scale = if own > 0.0 {
            max(own, 1e-4 * linear)
        } else if linear > 0.0 {
            linear
        } else {
            1.0
        };
        Ok(self.has_matrix)
    }

    /// A bound on the curvature that counts as typical; NaN if there is none. Variables that have all but vanished, as under
    /// a logarithm, may be most of them. Their curvature would lift the floor above that of the variables that matter.
    fn most_typical(&self, threads: Threads, x: &[f64]) -> f64 {
        const OF_WEIGHTED_MEAN: f64 = 10.0;
        let vectors = [&self.matrix.diagonal[..], x];
        let energy = threads.sum(vectors, |[h, x]| h.abs() * x * x);
        let weight = threads.sum(vectors, |[h, x]| if h == 0.0 { 0.0 } else { x * x });
        if energy.is_normal() { OF_WEIGHTED_MEAN * energy / weight } else { f64::NAN }
    }

    /// Lets the values of the point before, and so their factor, serve for the current one, `distance` away.
    pub fn carry_over(&mut self, point: &Point, distance: f64) {
        if self.stamp + 1 == point.stamp {
            (self.stamp, self.drift) = (point.stamp, self.drift + distance);
        }
    }

    /// Drops values that were carried further than `drift`.
    pub fn expire_beyond(&mut self, drift: f64) {
        if self.drift > drift {
            (self.stamp, self.drift) = (0, 0.0);
        }
    }

    /// The matrix, which must be fresh, plus `shift` I.
    pub fn metric(&self, shift: f64) -> Metric<'_> {
        Metric {
            hessian: Some(&self.matrix),
            version: self.version,
            shift,
            lift: 0.0,
            shape: &[],
            weights: &[],
            scale: self.scale,
        }
    }

    /// The matrix plus `shift`. A diagonal matrix gets that on its most concave variable, and less on the
    /// others: a uniform shift would let one concave term slow every variable down.
    pub fn convexified(&self, shift: f64) -> Metric<'_> {
        const UNIFORM: f64 = 1e-3;
        if self.is_slight(shift) || !self.matrix.is_diagonal() {
            return self.metric(shift);
        }
        Metric { lift: (1.0 - UNIFORM) * shift, shape: &self.shape, ..self.metric(UNIFORM * shift) }
    }

    /// Finds the most that a variable lacks of diagonal dominance. A diagonal matrix's shape is what each lacks, relative to that.
    fn find_shape(&mut self) {
        if std::mem::replace(&mut self.shape_version, self.version) != self.version {
            self.most_lacking = -self.matrix.eigenvalue_bounds(|_| true, &mut self.shape).0;
            if self.matrix.is_diagonal() {
                let inverse = if self.most_lacking > 0.0 { 1.0 / self.most_lacking } else { 0.0 };
                update(&mut self.shape, [&self.matrix.diagonal], move |_, [h]| max(0.0, -h) * inverse);
            }
        }
    }

    /// Whether `shift` is so small that it mends only singularity, not concavity.
    pub fn is_slight(&self, shift: f64) -> bool {
        shift <= 1e-6 * self.scale
    }

    /// Notes the shift that made the matrix convex, which may be none.
    pub fn record_shift(&mut self, shift: f64) {
        self.falls = if shift < 0.3 * self.last_shift && shift > 0.0 { self.falls + 1 } else { 0 };
        self.last_shift = if shift > 0.0 { shift } else { 0.25 * self.last_shift };
    }

    /// The last shift that served, or a part of it if none has been needed since.
    pub fn last_shift(&self) -> f64 {
        self.last_shift
    }

    /// Whether `shift` is so large that only overflow can have called for it.
    pub fn is_hopeless(&self, shift: f64) -> bool {
        shift.is_nan() || shift >= min(1e300, 1e100 * self.scale)
    }

    /// The next shift to try, after `shift` left the matrix indefinite. The search starts near the last one that served.
    pub fn next_shift(&mut self, shift: f64) -> f64 {
        self.find_shape();
        let (least, enough) = (max(1e-300, 1e-10 * self.scale), 1.3 * self.most_lacking);
        let next = if self.matrix.is_diagonal() && !self.is_slight(enough) {
            max(enough, 4.0 * shift)
        } else if shift == 0.0 {
            max(least, self.last_shift / if self.falls >= 2 { 16.0 } else { 4.0 })
        } else if self.is_slight(shift) && shift > 30.0 * self.last_shift {
            // Far beyond the last shift, Gershgorin's bound is the better guide.
            max(300.0 * shift, min(1e-2 * enough, 1e-2 * self.scale))
        } else if shift > 10.0 * self.last_shift {
            6.0 * shift
        } else {
            3.0 * shift
        };
        if shift < enough && !self.is_slight(enough) { min(next, enough) } else { next }
    }

    /// The first shift of that search, from `shift` on, that is more than `too_small`.
    pub fn shift_beyond(&mut self, too_small: f64, mut shift: f64) -> f64 {
        while shift <= too_small && !self.is_hopeless(shift) {
            shift = self.next_shift(shift);
        }
        shift
    }

    /// `hv` = Hv at the current point.
    pub fn times(&mut self, model: &mut Model<'_>, point: &Point, v: &[f64], hv: &mut [f64]) -> Result<(), Halt> {
        // Products that the caller gives are there to spare the matrix.
        let prefers_products = model.objective.product.is_some() && !model.is_quadratic() && self.stamp != point.stamp;
        if !prefers_products && self.colouring.is_none() && self.refresh(model, point)? {
            self.matrix.times(v, hv);
        } else {
            model.product(point, point.stamp, v, hv)?;
        }
        Ok(())
    }

    /// Whether the matrix stands for the Hessian at `point`.
    pub fn is_fresh(&self, point: &Point) -> bool {
        self.has_matrix && self.stamp == point.stamp
    }

    /// Whether the matrix is the caller's own, and not assembled from products.
    pub fn is_given(&self) -> bool {
        self.has_matrix && self.colouring.is_none()
    }

    /// What a gradient with its value, and a Hessian, are taken to cost, in sparse multiplications.
    pub fn callback_work(&self, model: &Model<'_>) -> (f64, f64) {
        /// A callback spends about this much on each term, beside a multiplication in a factor.
        const TERM: f64 = 50.0;
        let (n, entries) = (model.polyhedron.n as f64, self.matrix.lower.nnz() as f64);
        let gradient = TERM * (n + min(entries, 2.0 * n));
        match &self.colouring {
            _ if model.is_quadratic() => (0.0, 0.0),
            Some(colouring) => (gradient, colouring.cost() as f64 * gradient),
            None => (gradient, 3.0 * gradient + TERM * min(entries, gradient)),
        }
    }

    /// Takes the pattern that a colouring has just set in the matrix.
    pub fn adopt(&mut self, colouring: Box<Colouring>, kkt: &mut Kkt) {
        if !self.matrix.is_diagonal() {
            kkt.forget_hessian_pattern();
        }
        (self.colouring, self.has_matrix, self.stamp) = (Some(colouring), true, 0);
    }
}
