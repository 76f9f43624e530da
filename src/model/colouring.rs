//! A sparse Hessian from products, or from differences of the gradient. Columns that share no row are
//! probed together, so a banded or separable f costs a few products however large it is.

use super::{Model, Point};
use crate::linalg::sparse::Compressed;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{max, norm_inf, refill};
use crate::status::Halt;

pub struct Colouring {
    /// The columns of each group.
    groups: Compressed,
    /// For each column, the rows that its probe reads, with their places in the lower triangle as values.
    readings: Compressed,
    is_complete: bool,
    direction: Vec<f64>,
    product: Vec<f64>,
    expected: Vec<f64>,
    random: fastrand::Rng,
}

impl Colouring {
    pub fn with_pattern(model: &Model<'_>, pairs: &[(usize, usize)], matrix: &mut Symmetric) -> Self {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        *matrix = Symmetric::with_pattern(n, pairs.len(), |k| pairs[k]).0;
        let lower = &matrix.lower;
        let places = (0..n).flat_map(|i| lower.range(i).map(move |at| (i, lower.index[at] as usize, at as f64)));
        let neighbours = Compressed::gather(n, places.clone().chain(places.map(|(i, j, at)| (j, i, at))));
        // A crowded column is probed alone and gives its row too, so that row constrains no other group.
        let crowded = 10 + 4 * neighbours.nnz() / n;
        let is_crowded = |j: usize| neighbours.range(j).len() > crowded;
        let (mut colours, mut last_barred) = (vec![usize::MAX; n], Vec::new());
        let unfixed = || (0..n).filter(|&j| !polyhedron.is_equality(j));
        for j in unfixed().filter(|&j| !is_crowded(j)) {
            for row in neighbours.line(j).map(|(i, _)| i).chain([j]).filter(|&i| !is_crowded(i)) {
                for other in neighbours.line(row).map(|(k, _)| k).chain([row]) {
                    if let Some(barred) = last_barred.get_mut(colours[other]) {
                        *barred = j;
                    }
                }
            }
            colours[j] = last_barred.iter().position(|&barred| barred != j).unwrap_or(last_barred.len());
            last_barred.resize(last_barred.len().max(colours[j] + 1), usize::MAX);
        }
        let mut count = last_barred.len();
        for j in unfixed().filter(|&j| is_crowded(j)) {
            (colours[j], count) = (count, count + 1);
        }
        let is_read =
            |&(j, i, _): &(usize, usize, f64)| if is_crowded(i) == is_crowded(j) { i > j } else { is_crowded(j) };
        Self {
            groups: Compressed::gather(count, unfixed().map(|j| (colours[j], j, 0.0))),
            readings: Compressed::gather(n, neighbours.entries().filter(is_read)),
            is_complete: neighbours.nnz() == n * (n - 1),
            direction: vec![0.0; n],
            product: vec![0.0; n],
            expected: Vec::new(),
            random: fastrand::Rng::with_seed(1),
        }
    }

    /// The products that one matrix costs.
    pub fn cost(&self) -> usize {
        self.groups.lines() + 1
    }

    /// Sets the values of `matrix`, and says whether one more product agrees with it.
    pub fn fill(&mut self, model: &mut Model<'_>, point: &Point, matrix: &mut Symmetric) -> Result<bool, Halt> {
        for group in 0..self.groups.lines() {
            self.direction.fill(0.0);
            self.groups.line(group).for_each(|(j, _)| self.direction[j] = roomy_direction(model, point, j));
            model.product(point, point.stamp, &self.direction, &mut self.product)?;
            for (j, _) in self.groups.line(group) {
                matrix.diagonal[j] = self.product[j] / self.direction[j];
                self.readings
                    .line(j)
                    .for_each(|(i, at)| matrix.lower.value[at as usize] = self.product[i] / self.direction[j]);
            }
        }
        if self.is_complete {
            return Ok(true);
        }
        let columns = || self.groups.index.iter().map(|&j| j as usize);
        columns().for_each(|j| self.direction[j] = (0.2 + self.random.f64()) * roomy_direction(model, point, j));
        model.product(point, point.stamp, &self.direction, &mut self.product)?;
        refill(&mut self.expected, self.direction.len(), 0.0);
        matrix.times(&self.direction, &mut self.expected);
        let (miss, size) = columns().fold((0.0, 0.0), |(miss, size), j| {
            (miss + (self.product[j] - self.expected[j]).abs(), size + self.product[j].abs())
        });
        let noise =
            if model.objective.product.is_some() { 0.0 } else { 1e-7 * norm_inf(&point.g) * self.groups.nnz() as f64 };
        Ok(miss <= 1e-3 * size + noise)
    }
}

/// A step for variable `j`, of its own size and towards its farther bound.
pub(super) fn roomy_direction(model: &Model<'_>, point: &Point, j: usize) -> f64 {
    let (polyhedron, x) = (model.polyhedron, point.x[j]);
    let (below, above) = (x - polyhedron.lower[j], polyhedron.upper[j] - x);
    // Just inside a bound f may be singular, and only a step that is small beside the gap sees its curvature.
    let gap = below.min(above);
    let size = polyhedron.typical_size(x);
    let size = if gap > 0.0 { size.min(max(1e4 * gap, 1e-3 * x.abs())) } else { size };
    if above >= below { size } else { -size }
}
