//! Tukey's median polish of the binary exponents of a matrix. It finds units for the variables and the rows in which
//! most entries and most data are near 1. Unlike least squares, it ignores an entry that is tiny by chance.

use crate::linalg::sparse::Compressed;
use crate::linalg::vector::norm_inf;

/// Its lines are the variables and then the rows.
pub struct Table {
    n: usize,
    demand: Demand,
    /// For each variable or row, the exponent of the size that each of its entries would give it, if the entry's other
    /// line had size 1. A datum is an entry whose other line is the last, which has that size.
    evidence: Compressed,
}

/// How plain the signs of poor units must be.
#[derive(Clone, Copy)]
pub struct Demand {
    /// Some variable's size must have an exponent beyond this.
    pub exponent: f64,
    /// The new units may leave at most this part of the misfit.
    pub misfit: f64,
}

/// Exponents below this part of the demand are not worth a closer look.
const HOPEFUL: f64 = 0.7;
/// A few variables in poor units hardly change the whole misfit. Their own counts, if each has this much evidence.
const CONFIRMING: usize = 3;
const MOST_PASSES: usize = 8;

fn exponent(value: f64) -> f64 {
    (value.abs().to_bits() >> 32) as f64 / f64::from(1 << 20) - 1023.0
}

fn median(values: &mut [f64]) -> Option<f64> {
    let count = values.len();
    let (below, &mut middle, _) = (count > 0).then(|| values.select_nth_unstable_by(count / 2, f64::total_cmp))?;
    Some(if count % 2 == 1 { middle } else { 0.5 * (middle + below.iter().copied().fold(f64::MIN, f64::max)) })
}

impl Table {
    /// From `(row, variable, entry)`, and from `(variable or n + row, size)`. `None` if all are of about one size.
    pub fn new(
        n: usize,
        m: usize,
        entries: impl Iterator<Item = (usize, usize, f64)> + Clone,
        sizes: impl Iterator<Item = (usize, f64)> + Clone,
        demand: Demand,
    ) -> Option<Self> {
        let entries = entries.filter(|entry| entry.2.is_normal()).map(move |(i, j, a)| (n + i, j, exponent(a)));
        let sizes = sizes.filter(|size| size.1.is_normal()).map(move |(k, size)| (k, n + m, exponent(size)));
        if entries.clone().chain(sizes.clone()).all(|entry| entry.2.abs() <= HOPEFUL * demand.exponent) {
            return None;
        }
        let all = entries.flat_map(|(i, j, e)| [(i, j, e), (j, i, -e)]).chain(sizes);
        Some(Self { n, demand, evidence: Compressed::gather(n + m, all) })
    }

    /// The size of each variable, if those differ widely from 1 and explain most of how the entries differ.
    pub fn units(&self) -> Option<Vec<f64>> {
        let (n, lines) = (self.n, self.evidence.lines());
        let (mut sizes, mut scratch) = (vec![0.0; lines + 1], Vec::new());
        self.fit(n..lines, &mut sizes, &mut scratch);
        let unscaled = sizes.clone();
        for pass in 0..MOST_PASSES {
            let change = self.fit(0..n, &mut sizes, &mut scratch).max(self.fit(n..lines, &mut sizes, &mut scratch));
            // Where the entries outnumber the data, they would hold all the sizes at a wrong level.
            scratch.clear();
            scratch.extend(self.evidence.entries().filter(|entry| entry.1 == lines).map(|(k, _, e)| e - sizes[k]));
            let level = median(&mut scratch).unwrap_or(0.0);
            (0..lines).filter(|&k| !self.evidence.range(k).is_empty()).for_each(|k| sizes[k] += level);
            if change < 0.5 || (pass == 0 && norm_inf(&sizes[..n]) < HOPEFUL * self.demand.exponent) {
                break;
            }
        }
        let far = (0..n).filter(|&j| sizes[j].abs() > self.demand.exponent);
        let gains = |lines: &[usize], part: f64| self.misfit(lines, &sizes) < part * self.misfit(lines, &unscaled);
        let (all, confirmed): (Vec<_>, Vec<_>) =
            ((0..lines).collect(), far.clone().filter(|&j| self.evidence.range(j).len() >= CONFIRMING).collect());
        let is_better =
            far.count() > 0 && (gains(&all, self.demand.misfit) || gains(&confirmed, 0.25 * self.demand.misfit));
        is_better.then(|| sizes[..n].iter().map(|size| size.exp2()).collect())
    }

    /// Gives each of `lines` the median of its evidence, and returns the largest change.
    fn fit(&self, lines: std::ops::Range<usize>, sizes: &mut [f64], scratch: &mut Vec<f64>) -> f64 {
        lines.fold(0.0, |change, k| {
            scratch.clear();
            scratch.extend(self.evidence.line(k).map(|(other, e)| e + sizes[other]));
            let size = median(scratch).unwrap_or(0.0);
            change.max((size - std::mem::replace(&mut sizes[k], size)).abs())
        })
    }

    fn misfit(&self, lines: &[usize], sizes: &[f64]) -> f64 {
        lines
            .iter()
            .flat_map(|&k| self.evidence.line(k).map(move |(other, e)| (e + sizes[other] - sizes[k]).abs()))
            .sum()
    }
}
