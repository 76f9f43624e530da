//! Rows that say nothing, or that bounds can say: redundant, singleton, forcing and duplicate rows.
//! A row that contradicts the others is left in, for the projection to prove it.

use crate::linalg::vector::{max, min};
use crate::problem::Polyhedron;

#[derive(Clone)]
enum Reduction {
    /// `row` is `ratio` times constraint `kept`, a variable or another row, plus a constant. It gave
    /// `kept` the sides that are not NaN here.
    Merged { row: usize, kept: usize, ratio: f64, lower: f64, upper: f64 },
    /// `row` reaches its side, upper if `sign` is 1, only with every variable at a bound.
    Forcing { row: usize, sign: f64 },
}

#[derive(Default, Clone)]
pub struct Reductions {
    made: Vec<Reduction>,
    /// A is known to have no parallel rows.
    has_distinct_rows: bool,
}

/// A row over the box of the bounds.
#[derive(Default)]
struct Range {
    /// The part of the fixed variables.
    constant: f64,
    least: f64,
    most: f64,
    /// The size of the finite terms.
    magnitude: f64,
    unfixed: usize,
    last_unfixed: (usize, f64),
}

impl Range {
    fn of(row: impl Iterator<Item = (usize, f64)>, lower: &[f64], upper: &[f64]) -> Self {
        let mut range = Self::default();
        for (j, a) in row {
            let (low, high) = (a * lower[j], a * upper[j]);
            if lower[j] == upper[j] {
                range.constant += low;
            } else {
                range.unfixed += 1;
                range.last_unfixed = (j, a);
            }
            range.least += min(low, high);
            range.most += max(low, high);
            if range.unfixed > 1 && range.least == f64::NEG_INFINITY && range.most == f64::INFINITY {
                break;
            }
            let smaller = min(low.abs(), high.abs());
            range.magnitude += if smaller.is_finite() { smaller } else { 0.0 };
        }
        range
    }
}

impl Reductions {
    pub fn clear(&mut self, same_matrix: bool) {
        self.has_distinct_rows &= same_matrix;
        self.made.clear();
    }

    /// Rewrites the sides, which start as those of `original`.
    pub fn reduce(&mut self, original: &Polyhedron, lower: &mut [f64], upper: &mut [f64]) {
        const MOST_PASSES: usize = 10;
        if original.m > 1 && !self.has_distinct_rows {
            self.merge_duplicates(original, lower, upper);
        }
        // Round and round, until every row has been seen since the last reduction.
        let mut unseen = original.m;
        for row in (original.n..original.n + original.m).cycle().take(MOST_PASSES * original.m) {
            let before = self.made.len();
            if lower[row].is_finite() || upper[row].is_finite() {
                self.reduce_row(original, row, lower, upper);
            }
            unseen = if self.made.len() == before { unseen - 1 } else { original.m };
            if unseen == 0 {
                break;
            }
        }
    }

    fn reduce_row(&mut self, original: &Polyhedron, row: usize, lower: &mut [f64], upper: &mut [f64]) {
        if is_plainly_irreducible(original.rows.parts(row - original.n).0, lower, upper) {
            return;
        }
        let entries = original.rows.line(row - original.n);
        let range = Range::of(entries.clone(), lower, upper);
        let rounding = 1e-14 * range.magnitude;
        let forced = [(1.0, range.least - upper[row]), (-1.0, lower[row] - range.most)];
        if range.least >= lower[row] - rounding && range.most <= upper[row] + rounding {
            drop_row(row, lower, upper);
        } else if let Some((sign, _)) = forced.into_iter().find(|(_, excess)| excess.abs() <= rounding) {
            for (j, a) in entries {
                let side = if sign * a > 0.0 { lower[j] } else { upper[j] };
                (lower[j], upper[j]) = (side, side);
            }
            self.made.push(Reduction::Forcing { row, sign });
            drop_row(row, lower, upper);
        } else if range.unfixed == 1 {
            let (kept, ratio) = range.last_unfixed;
            self.merge(row, kept, ratio, range.constant, lower, upper);
        }
    }

    fn merge(&mut self, row: usize, kept: usize, ratio: f64, constant: f64, lower: &mut [f64], upper: &mut [f64]) {
        let (a, b) = ((lower[row] - constant) / ratio, (upper[row] - constant) / ratio);
        let (low, high) = (min(a, b), max(a, b));
        if low > upper[kept] || high < lower[kept] || low == f64::INFINITY || high == f64::NEG_INFINITY {
            return;
        }
        let given = |side: f64, is_tighter: bool| if is_tighter { side } else { f64::NAN };
        self.made.push(Reduction::Merged {
            row,
            kept,
            ratio,
            lower: given(low, low > lower[kept]),
            upper: given(high, high < upper[kept]),
        });
        (lower[kept], upper[kept]) = (max(lower[kept], low), min(upper[kept], high));
        drop_row(row, lower, upper);
    }

    /// Finds multiples of earlier rows through a hash table that keeps one row in each slot.
    fn merge_duplicates(&mut self, original: &Polyhedron, lower: &mut [f64], upper: &mut [f64]) {
        const PROBES: usize = 8;
        let Polyhedron { n, m, rows, .. } = original;
        let normalised = |i: usize| {
            let inverse = 1.0 / rows.value[rows.range(i).start];
            rows.line(i).map(move |(j, a)| (j, a * inverse))
        };
        self.has_distinct_rows = true;
        let mut table = vec![(0u32, u32::MAX); (2 * m).next_power_of_two()];
        for i in (0..*m).filter(|&i| rows.range(i).len() > 1) {
            let mix = |hash: u64, (j, a): (usize, f64)| {
                (hash.rotate_left(23) ^ j as u64 ^ u64::from((a as f32).to_bits()) << 32)
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            };
            let hash = (normalised(i).fold(0, mix) >> 32) as u32;
            for probe in 0..PROBES {
                let slot = (hash as usize + probe) & (table.len() - 1);
                let (other_hash, other) = (table[slot].0, table[slot].1 as usize);
                if other == u32::MAX as usize {
                    table[slot] = (hash, i as u32);
                    break;
                }
                let agrees =
                    |((j, a), (k, b)): ((usize, f64), (usize, f64))| j == k && (a - b).abs() <= 1e-15 * a.abs();
                if other_hash == hash
                    && rows.range(i).len() == rows.range(other).len()
                    && normalised(i).zip(normalised(other)).all(agrees)
                {
                    let ratio = rows.value[rows.range(i).start] / rows.value[rows.range(other).start];
                    self.has_distinct_rows = false;
                    // The larger row stays: meeting it to its tolerance meets the other too.
                    if ratio.abs() <= 1.0 {
                        self.merge(n + i, n + other, ratio, 0.0, lower, upper);
                    } else {
                        self.merge(n + other, n + i, 1.0 / ratio, 0.0, lower, upper);
                        table[slot].1 = i as u32;
                    }
                    break;
                }
            }
        }
    }

    /// Moves multipliers in `w` = (z, y) back to the rows that they came from, keeping A'y + z as it is.
    pub fn undo(&self, original: &Polyhedron, x: &[f64], is_residual: impl Fn(usize, f64, f64) -> bool, w: &mut [f64]) {
        let n = original.n;
        let load_row = |row: usize, y: f64, w: &mut [f64]| {
            w[row] = y;
            original.rows.line(row - n).for_each(|(j, a)| w[j] -= a * y);
        };
        for reduction in self.made.iter().rev() {
            match *reduction {
                Reduction::Merged { row, kept, ratio, lower, upper } => {
                    let side = if w[kept] > 0.0 { upper } else { lower };
                    if side.is_nan() || w[kept] == 0.0 {
                        continue;
                    }
                    if kept >= n {
                        w[row] = w[kept] / ratio;
                    } else if !is_residual(kept, w[kept], (x[kept] - side).abs()) {
                        load_row(row, w[kept] / ratio, w);
                    } else {
                        continue;
                    }
                    w[kept] = 0.0;
                }
                Reduction::Forcing { row, sign } => {
                    let unfixed = original.rows.line(row - n).filter(|&(j, _)| !original.is_equality(j));
                    load_row(row, sign * unfixed.fold(0.0, |needed, (j, a)| max(needed, sign * w[j] / a)), w);
                }
            }
        }
    }
}

/// A variable without bounds lets a row take any value, and a second that can move keeps the row from being a bound. The
/// row's two ends often show that, and a warm solve looks at every row again.
fn is_plainly_irreducible(variables: &[u32], lower: &[f64], upper: &[f64]) -> bool {
    let &[first, .., last] = variables else { return false };
    let ends = [first, last].map(|j| (lower[j as usize], upper[j as usize]));
    ends.iter().all(|(lower, upper)| lower < upper) && ends.contains(&(f64::NEG_INFINITY, f64::INFINITY))
}

fn drop_row(row: usize, lower: &mut [f64], upper: &mut [f64]) {
    (lower[row], upper[row]) = (f64::NEG_INFINITY, f64::INFINITY);
}
