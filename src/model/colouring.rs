//! A sparse Hessian from products, or from differences of the gradient. Columns that share no row are
//! probed together, so a banded or separable f costs a few products however large it is.

use super::{Model, Point};
use crate::linalg::colouring::SymmetricGroups;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{max, norm_inf, refill};
use crate::status::Halt;

/// The part of a product by which the matrix may miss it: in all, and in any entry, beside the mean one.
const MOST_MISS: f64 = 1e-3;
const MOST_MISS_OF_ENTRY: f64 = 1e-2;

pub struct Colouring {
    colours: SymmetricGroups,
    is_complete: bool,
    /// Whether the caller's products left some of the last matrix undefined.
    pub has_gaps: bool,
    /// The part of the usual step that differences take.
    step_part: f64,
    direction: Vec<f64>,
    product: Vec<f64>,
    expected: Vec<f64>,
    random: fastrand::Rng,
}

impl Colouring {
    pub fn with_pattern(model: &Model<'_>, pairs: &[(usize, usize)], matrix: &mut Symmetric) -> Self {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        *matrix = Symmetric::with_pattern(n, pairs.len(), |k| pairs[k]).0;
        Self {
            colours: SymmetricGroups::new(matrix, |j| !polyhedron.is_equality(j)),
            is_complete: 2 * matrix.lower.nnz() == n * (n - 1),
            has_gaps: false,
            step_part: 1.0,
            direction: vec![0.0; n],
            product: vec![0.0; n],
            expected: Vec::new(),
            random: fastrand::Rng::with_seed(1),
        }
    }

    /// The products that one matrix costs.
    pub fn cost(&self) -> usize {
        self.colours.groups.lines() + 1
    }

    /// Sets the values of `matrix`, and says whether one more product agrees with it. If not, differences get a second
    /// try with shorter steps: near a singularity of f they miss although the pattern is right.
    pub fn fill(&mut self, model: &mut Model<'_>, point: &Point, matrix: &mut Symmetric) -> Result<bool, Halt> {
        const SHORTER: f64 = 1e-3;
        let agrees = self.read(model, point, matrix)?;
        if agrees || self.step_part < 1.0 || model.objective.product.is_some() || !model.has_gradient() {
            return Ok(agrees);
        }
        self.step_part = SHORTER;
        self.read(model, point, matrix)
    }

    fn read(&mut self, model: &mut Model<'_>, point: &Point, matrix: &mut Symmetric) -> Result<bool, Halt> {
        self.has_gaps = false;
        for group in 0..self.colours.groups.lines() {
            self.direction.fill(0.0);
            self.colours.groups.line(group).for_each(|(j, _)| self.direction[j] = roomy_direction(model, point, j));
            let is_defined =
                model.product_along_sizes(point, &mut self.direction, self.step_part, &mut self.product)?;
            self.has_gaps |= !is_defined && model.objective.product.is_some();
            self.colours.read(group, &self.direction, &self.product, matrix);
        }
        if self.is_complete {
            return Ok(true);
        }
        let columns = || self.colours.groups.index.iter().map(|&j| j as usize);
        columns().for_each(|j| self.direction[j] = (0.2 + self.random.f64()) * roomy_direction(model, point, j));
        model.product_along_sizes(point, &mut self.direction, self.step_part, &mut self.product)?;
        refill(&mut self.expected, self.direction.len(), 0.0);
        matrix.times(&self.direction, &mut self.expected);
        let (miss, size) = columns().fold((0.0, 0.0), |(miss, size), j| {
            (miss + (self.product[j] - self.expected[j]).abs(), size + self.product[j].abs())
        });
        let count = self.colours.groups.nnz() as f64;
        if model.objective.product.is_none() {
            return Ok(miss <= MOST_MISS * size + 1e-7 * norm_inf(&point.g) * count);
        }
        // Among thousands of variables the sums would hide a missing entry, which can make the matrix indefinite.
        let agrees = |j: usize| {
            (self.product[j] - self.expected[j]).abs() <= MOST_MISS_OF_ENTRY * (self.product[j].abs() + size / count)
        };
        Ok(miss <= MOST_MISS * size && columns().all(agrees))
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
