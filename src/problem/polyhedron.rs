//! The feasible set, bl ≤ Ax ≤ bu and lo ≤ x ≤ hi, and what it means to be in it in floating point.
//!
//! Bounds and rows share one numbering: constraint k < n bounds x_k, and constraint n + i bounds
//! row i. A vector "over the constraints" holds x and then Ax, or z and then y.

use super::sides::SharedSides;
use crate::linalg::sparse::{Compressed, fold_entries};
use crate::linalg::threads::Threads;
use crate::linalg::vector::{distance_inf, largest_marked, max, min, norm_inf, reduce, update};
use crate::recycle::recycles;

/// Steps aim to satisfy each row to this, relative to its side, unless the caller asks for less. Bounds hold exactly.
pub(crate) const ROW_TOLERANCE: f64 = 1e-9;
/// The relative error that the sum of a row's terms is taken to have.
pub(crate) const ROW_ROUNDING: f64 = 1e-14;
/// The rows of an answer hold to this many tolerances.
pub(crate) const HOLDING: f64 = 10.0;
/// f is never called at a point that misses a row by more than this many tolerances.
pub(crate) const ADMISSIBLE: f64 = 200.0;

#[derive(Debug, Clone)]
pub(crate) struct Polyhedron {
    pub n: usize,
    pub m: usize,
    /// A by rows and by columns, sorted. The caller's has no zeros. Without rows, both are empty.
    pub rows: Compressed,
    pub columns: Compressed,
    pub lower: SharedSides,
    pub upper: SharedSides,
    /// What one of the caller's units measures here, over the constraints; empty if nothing is scaled.
    pub units: Vec<f64>,
    /// The length below which errors are absolute: 1, unless all the data are smaller.
    pub length: f64,
    /// [`ROW_TOLERANCE`], or less.
    pub row_tolerance: f64,
    /// A miss that is well within every row's tolerance, unless rounding puts that out of reach.
    pub accuracy: f64,
    /// Known to have no row and no bound, so that no pass need look for one.
    pub is_unconstrained: bool,
    /// No row's tolerance is less.
    pub least_tolerance: f64,
    /// For passes over the constraints. With several, `columns` must have the values of `rows`, and not just the pattern.
    pub threads: Threads,
}

recycles!(Polyhedron, keeping [rows, columns, lower, upper, units], resetting [n, m, length, row_tolerance, accuracy, is_unconstrained, least_tolerance, threads]);

impl Default for Polyhedron {
    fn default() -> Self {
        let (rows, columns, lower, upper, units) = Default::default();
        Self {
            n: 0,
            m: 0,
            rows,
            columns,
            lower,
            upper,
            units,
            length: 0.0,
            row_tolerance: ROW_TOLERANCE,
            accuracy: 0.0,
            is_unconstrained: false,
            least_tolerance: 0.0,
            threads: Threads::ONE,
        }
    }
}

impl Polyhedron {
    pub fn whole_space(n: usize) -> Self {
        let (lower, upper) =
            [f64::NEG_INFINITY, f64::INFINITY].map(|side| std::iter::repeat_n(side, n).collect()).into();
        Self { n, lower, upper, length: 1.0, ..Self::default() }
    }

    /// A polyhedron with these tolerances, no sides yet, and the sum of the `entries` as its matrix of `m` rows.
    pub fn with_matrix(&self, [n, m]: [usize; 2], entries: impl Iterator<Item = (usize, usize, f64)> + Clone) -> Self {
        let mut other = Self::whole_space(n + m);
        if m > 0 {
            other.columns = Compressed::gather(m, entries).transposed(n);
            other.columns.merge_repeats();
            other.rows = other.columns.transposed(m);
        }
        let &Self { length, row_tolerance, accuracy, least_tolerance, threads, .. } = self;
        Self { n, m, units: vec![1.0; n + m], length, row_tolerance, accuracy, least_tolerance, threads, ..other }
    }

    /// The largest finite side.
    pub fn largest_side(&self) -> f64 {
        let finite = |[side]: [f64; 1]| if side.abs() < f64::INFINITY { side.abs() } else { 0.0 };
        max(reduce([&self.lower], finite, max), reduce([&self.upper], finite, max))
    }

    pub fn set_length(&mut self, length: f64, row_accuracy: f64) {
        let finest = self.units.iter().skip(self.n).copied().fold(length, min);
        (self.length, self.accuracy) = (length, max(row_accuracy * finest, 1e-14 * length));
        self.least_tolerance = self.row_tolerance * finest;
    }

    #[inline]
    pub fn unit(&self, k: usize) -> f64 {
        self.units.get(k).copied().unwrap_or(1.0)
    }

    #[inline]
    pub fn is_equality(&self, k: usize) -> bool {
        self.lower[k] == self.upper[k]
    }

    pub fn unfixed_variables(&self) -> impl Iterator<Item = usize> {
        (0..self.n).filter(|&j| !self.is_equality(j))
    }

    #[inline]
    pub fn is_absent(&self, k: usize) -> bool {
        self.lower[k] == f64::NEG_INFINITY && self.upper[k] == f64::INFINITY
    }

    /// Whether a variable that is not fixed has a bound.
    pub fn has_inequality_bounds(&self) -> bool {
        !self.is_unconstrained && (0..self.n).any(|j| !self.is_absent(j) && !self.is_equality(j))
    }

    /// Whether constraint `k` is a fixed variable or an absent row, and so has a line in no face's system.
    #[inline]
    pub fn is_idle(&self, k: usize) -> bool {
        if k < self.n { self.is_equality(k) } else { self.is_absent(k) }
    }

    /// Whether variable `j` can move and is in no row.
    #[inline]
    pub fn is_loose(&self, j: usize) -> bool {
        (self.m == 0 || self.columns.range(j).is_empty()) && !self.is_equality(j)
    }

    /// The sets of constraints that entries of A connect, each with at least one entry.
    pub fn blocks(&self) -> impl Iterator<Item = Vec<usize>> {
        let Self { n, m, rows, columns, .. } = self;
        let mut is_seen = vec![false; n + m];
        (0..*n).filter(|&j| *m > 0 && !columns.range(j).is_empty()).filter_map(move |first| {
            let mut block = Vec::new();
            let mut visit = |k: usize, block: &mut Vec<usize>| {
                if !std::mem::replace(&mut is_seen[k], true) {
                    block.push(k);
                }
            };
            visit(first, &mut block);
            let mut next = 0;
            while let Some(&k) = block.get(next) {
                let (line, offset) = if k < *n { (columns.line(k), *n) } else { (rows.line(k - n), 0) };
                line.for_each(|(other, _)| visit(offset + other, &mut block));
                next += 1;
            }
            (next > 0).then_some(block)
        })
    }

    /// The largest `term` of the variables' entries in these `vectors`, or 0.
    #[inline(always)]
    pub fn largest<const K: usize>(&self, mut vectors: [&[f64]; K], term: impl Fn([f64; K]) -> f64 + Sync) -> f64 {
        vectors[0] = &vectors[0][..self.n];
        self.threads.reduce(vectors, term, max)
    }

    /// The size of `x`, for steps and thresholds that must not vanish at the origin.
    pub fn size(&self, x: &[f64]) -> f64 {
        max(self.length, self.largest([x], |[x]| x.abs()))
    }

    /// The same for one variable, whose value is `x`.
    #[inline]
    pub fn typical_size(&self, x: f64) -> f64 {
        max(x.abs(), 0.1 * self.length)
    }

    /// The largest |a − b| over the variables that are not fixed.
    pub fn unfixed_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        if self.is_unconstrained {
            return distance_inf(&a[..self.n], b);
        }
        let term = |[a, b, lower, upper]: [f64; 4]| if lower == upper { 0.0 } else { (a - b).abs() };
        self.largest([a, b, &self.lower, &self.upper], term)
    }

    /// The largest |v| over the variables that are not fixed.
    pub fn unfixed_norm(&self, v: &[f64]) -> f64 {
        if self.is_unconstrained {
            return norm_inf(&v[..self.n]);
        }
        let term = |[v, lower, upper]: [f64; 3]| if lower == upper { 0.0 } else { v.abs() };
        self.largest([v, &self.lower, &self.upper], term)
    }

    /// The largest |v| over the variables that are in a row, which sets the rounding of Av. The others may be far larger.
    pub fn norm_in_rows(&self, v: &[f64]) -> f64 {
        let (starts, ends) = (&self.columns.start[..], self.columns.start.get(1..).unwrap_or_default());
        largest_marked(v.iter().zip(starts.iter().zip(ends)).map(|(&v, (start, end))| (v, start < end)))
    }

    /// Moves `x` into its bounds, and fills in Ax after it.
    pub fn clip(&self, x: &mut [f64]) {
        if !self.is_unconstrained {
            update(&mut x[..self.n], [&self.lower, &self.upper], |x, [lower, upper]| min(max(x, lower), upper));
        }
        self.fill_rows(x);
    }

    #[inline]
    pub fn fill_rows(&self, x: &mut [f64]) {
        let (x, activity) = x.split_at_mut(self.n);
        if self.m > 0 {
            self.row_products(x, &mut activity[..self.m]);
        }
    }

    fn row_products(&self, x: &[f64], products: &mut [f64]) {
        self.threads.over(
            products,
            #[inline(always)]
            move |rows, products| self.rows.products(rows.start, x, products),
        );
    }

    /// Subtracts A'y from `sum`.
    pub fn subtract_rows(&self, y: &[f64], sum: &mut [f64]) {
        if self.m == 0 || !self.threads.share(self.n) {
            return self.rows.subtract_lines(y, sum);
        }
        // By columns each sum has the same terms in the same order, and no two threads write to one place.
        self.threads.over(&mut sum[..self.n], |columns, sums| {
            for ((index, value), sum) in self.columns.each(columns).zip(sums) {
                // Where y is zero, adding 0 makes the term +0, which leaves even a zero's sign alone.
                *sum = fold_entries(index, value, *sum, |sum, i, a| sum - (y[i] * a + 0.0));
            }
        });
    }

    /// The same, and sets `products` to Ax.
    pub fn both_products(&self, x: &[f64], products: &mut [f64], y: &[f64], sum: &mut [f64]) {
        if !self.threads.share(self.n.max(self.m)) {
            return self.rows.both_products(x, products, y, sum);
        }
        self.row_products(x, products);
        self.subtract_rows(y, sum);
    }

    /// The part of row `k`'s tolerance at `side` that does not depend on x.
    #[inline]
    pub fn base_tolerance(&self, k: usize, side: f64) -> f64 {
        self.base_tolerance_in(self.unit(k), side)
    }

    /// The same for a row in this `unit`.
    #[inline(always)]
    pub fn base_tolerance_in(&self, unit: f64, side: f64) -> f64 {
        self.row_tolerance * max(min(self.length, unit), side.abs())
    }

    /// How far row `k` may miss `side` at `x`: a fixed part, and the rounding of its own sum.
    pub fn tolerance(&self, k: usize, side: f64, x: &[f64]) -> f64 {
        self.base_tolerance(k, side) + ROW_ROUNDING * self.rows.magnitude(k - self.n, x)
    }

    /// How far `x` misses row `k`, in tolerances; 0 if that is plainly 1 or less.
    #[inline]
    pub fn row_violation(&self, k: usize, x: &[f64]) -> f64 {
        let side = min(max(x[k], self.lower[k]), self.upper[k]);
        match (x[k] - side).abs() {
            miss if miss.is_nan() => f64::INFINITY,
            miss if miss > 0.0 && miss > self.base_tolerance(k, side) => miss / self.tolerance(k, side, x),
            _ => 0.0,
        }
    }

    /// The largest violation of a row at `x`, in tolerances; 0 if it is 1 or less.
    pub fn violation(&self, x: &[f64]) -> f64 {
        if self.is_plainly_met_by(x) {
            return 0.0;
        }
        let worst = (self.n..self.n + self.m).fold(0.0, |worst, k| max(worst, self.row_violation(k, x)));
        if worst > 1.0 { worst } else { 0.0 }
    }

    /// Whether that is above 0.
    pub fn is_missed_by(&self, x: &[f64]) -> bool {
        !self.is_plainly_met_by(x) && (self.n..self.n + self.m).any(|k| self.row_violation(k, x) > 1.0)
    }

    /// As a rule every row holds well, and this pass vectorizes.
    #[inline]
    fn is_plainly_met_by(&self, x: &[f64]) -> bool {
        let sides = [&self.lower[self.n..], &self.upper[self.n..], &x[self.n..]];
        let is_close =
            |[lower, upper, x]: [f64; 3]| (lower - x <= self.least_tolerance) & (x - upper <= self.least_tolerance);
        self.m == 0 || reduce(sides, |row| if is_close(row) { 0.0 } else { 1.0 }, max) == 0.0
    }

    /// The most that `x`, over the constraints, lies beyond a side.
    pub fn overshoot(&self, x: &[f64]) -> f64 {
        reduce([x, &self.lower, &self.upper], |[x, lower, upper]| max(lower - x, x - upper), max)
    }

    /// Whether `x`, over the constraints, meets the rows well enough to be an answer: to 1e-8 of each side, or to
    /// `feasibility_tolerance` if that is less, and to 1e-13 of its terms.
    pub fn rows_hold(&self, x: &[f64]) -> bool {
        self.violation(x) <= HOLDING
    }

    /// The longest step from `x` along `d` that stays inside; infinite if `d` is a ray. Changes of a
    /// row that are at the level of rounding in `d` do not block.
    pub fn longest_step(&self, x: &[f64], d: &[f64]) -> f64 {
        let d = &d[..self.n];
        let room = |k: usize, rate: f64| (if rate > 0.0 { self.upper[k] } else { self.lower[k] } - x[k]) / rate;
        let mut longest = f64::INFINITY;
        for (j, &rate) in d.iter().enumerate().filter(|&(_, &rate)| rate != 0.0) {
            longest = min(longest, room(j, rate));
        }
        let negligible = 1e-13 * norm_inf(d);
        self.rows.for_each_product(d, |i, rate| {
            let k = self.n + i;
            if rate.abs() > negligible && room(k, rate) < longest {
                // A row that is already at this side may use up its tolerance.
                let allowed = self.tolerance(k, x[k], x) / rate.abs();
                let exact = room(k, rate);
                longest = min(longest, if exact > allowed { exact } else { max(exact, 0.0) + allowed });
            }
        });
        longest
    }
}
