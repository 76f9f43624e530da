//! Where a Hessian that is known only by its products has entries: guessed, inferred from a few columns, or read
//! from all of them one by one. A colouring checks the pattern whenever it fills it.

use super::colouring::roomy_direction;
use super::{Model, Point};
use crate::status::Halt;

/// Up to this many variables, the matrix is simply dense.
pub const DENSE_UP_TO: usize = 12;

/// Positions below the diagonal.
pub type Pairs = Vec<(usize, usize)>;

/// Diagonal, or dense if it is tiny.
pub fn guess(n: usize) -> Pairs {
    if n <= DENSE_UP_TO { (0..n).flat_map(|i| (0..i).map(move |j| (i, j))).collect() } else { Vec::new() }
}

struct Columns {
    direction: Vec<f64>,
    product: Vec<f64>,
}

impl Columns {
    fn new(n: usize) -> Self {
        Self { direction: vec![0.0; n], product: vec![0.0; n] }
    }

    /// The rows, off the diagonal and not fixed, in which column `j` has an entry.
    fn rows(&mut self, model: &mut Model<'_>, point: &Point, j: usize) -> Result<Vec<usize>, Halt> {
        self.direction[j] = roomy_direction(model, point, j);
        model.product(point, point.stamp, &self.direction, &mut self.product)?;
        self.direction[j] = 0.0;
        let has_entry = |&i: &usize| self.product[i] != 0.0 && i != j && !model.polyhedron.is_equality(i);
        Ok((0..self.product.len()).filter(has_entry).collect())
    }
}

/// A model on a line or a grid couples each variable to the same few neighbours, and perhaps to a few shared
/// variables. Some columns then tell the whole pattern. `None` if they do not look like that.
pub fn infer_stencil(model: &mut Model<'_>, point: &Point) -> Result<Option<Pairs>, Halt> {
    const MOST_SAMPLES: usize = 16;
    const MOST_OFFSETS: usize = 40;
    /// A multiple of the usual numbers of variables at a node.
    const PERIODS: usize = 12;
    let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
    let unfixed: Vec<usize> = polyhedron.unfixed_variables().collect();
    let (mut columns, mut samples) = (Columns::new(n), Vec::new());
    let (mut known, mut confirmations) = (0, 0);
    for sample in 0..MOST_SAMPLES.min(unfixed.len()) {
        // Steps of the golden ratio spread the samples. They take turns at the places within a short period.
        let spread = ((0.3 + 0.618_034 * sample as f64).fract() * unfixed.len() as f64) as usize;
        let j = unfixed[(spread - spread % PERIODS + sample) % unfixed.len()];
        samples.push((j, columns.rows(model, point, j)?));
        if samples[sample].1.len() > 2 * MOST_OFFSETS {
            break;
        }
        let is_shared = |i: &usize| sample > 1 && samples.iter().all(|(j, rows)| j == i || rows.contains(i));
        let shared: Vec<usize> = samples[0].1.iter().copied().filter(is_shared).collect();
        let neighbours = samples.iter().flat_map(|(j, rows)| rows.iter().map(move |i| (i, j)));
        let mut offsets: Vec<usize> =
            neighbours.filter(|(i, _)| !shared.contains(i)).map(|(i, j)| i.abs_diff(*j)).collect();
        offsets.sort_unstable();
        offsets.dedup();
        if offsets.len() > MOST_OFFSETS.min(n / 4) && sample > 1 {
            break;
        }
        (known, confirmations) = (offsets.len(), if offsets.len() == known { confirmations + 1 } else { 0 });
        if confirmations >= 4 {
            let bands =
                unfixed.iter().flat_map(|&i| offsets.iter().filter_map(move |&by| Some((i, i.checked_sub(by)?))));
            let borders = shared.iter().flat_map(|&i| unfixed.iter().map(move |&j| (i.max(j), i.min(j))));
            return Ok(Some(bands.chain(borders).filter(|&(i, j)| i != j && !polyhedron.is_equality(j)).collect()));
        }
    }
    Ok(None)
}

/// The pattern, a column at a time. `None` if it is too full to pay.
pub fn read_columns(model: &mut Model<'_>, point: &Point) -> Result<Option<Pairs>, Halt> {
    let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
    let (mut pairs, mut columns) = (Pairs::new(), Columns::new(n));
    for j in polyhedron.unfixed_variables() {
        pairs.extend(columns.rows(model, point, j)?.into_iter().map(|i| (i.max(j), i.min(j))));
        if pairs.len() > 200 * j + 4 * n + 100_000 {
            return Ok(None);
        }
    }
    Ok(Some(pairs))
}
