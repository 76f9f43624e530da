//! A sparse Hessian from products. Columns that share no row are probed together.
//!
//! The pattern starts as what the short nonlinear rows allow. One more product checks each matrix, and the columns
//! that it shows to be wrong are read one by one.

use super::products::{Products, roomy_direction};
use crate::linalg::colouring::SymmetricGroups;
use crate::linalg::sparse::Compressed;
use crate::linalg::symmetric::Symmetric;
use crate::nonlinear::current::Current;
use crate::nonlinear::functions::Functions;
use crate::status::Halt;

/// Up to this many variables the matrix is dense, and so is its part for a row of up to this many.
const DENSE_UP_TO: usize = 12;
/// An entry of the check may be off by this part of its terms.
const AGREEMENT: f64 = 1e-3;
/// A column is read at most this often: what is still wrong with it is noise.
const MOST_READINGS: u8 = 3;
/// The pattern is given up at this many entries for each variable, beyond those of a small dense matrix.
const MOST_PER_VARIABLE: usize = 200;
const SMALL_DENSE: usize = 1_000_000;
/// The columns that are read before that is judged, and the products that the diagonal then costs.
const SAMPLE: usize = 16;
const DIAGONAL_GROUPS: usize = 16;

type Pairs = Vec<(usize, usize)>;

pub struct Probe {
    products: Products,
    colours: SymmetricGroups,
    times_read: Vec<u8>,
    is_too_full: bool,
    direction: Vec<f64>,
    product: Vec<f64>,
    random: fastrand::Rng,
}

impl Probe {
    /// Gives `matrix` its first pattern.
    pub fn new(functions: &Functions<'_>, matrix: &mut Symmetric) -> Self {
        let (n, pattern) = (functions.n(), &functions.rows.pattern);
        let mut pairs: Pairs = functions.model.hessian_pattern().into_iter().flat_map(Compressed::positions).collect();
        let everything: Vec<u32> = (0..n as u32).take(DENSE_UP_TO + 1).collect();
        let rows = (0..pattern.lines()).map(|i| &pattern.index[pattern.range(i)]).filter(|_| n > DENSE_UP_TO);
        for clique in rows.chain([&everything[..]]).filter(|clique| clique.len() <= DENSE_UP_TO) {
            for (at, &i) in clique.iter().enumerate() {
                pairs.extend(clique[..at].iter().map(|&j| (i as usize, j as usize)));
            }
        }
        let mut probe = Self {
            products: Products::default(),
            colours: SymmetricGroups::default(),
            times_read: vec![0; n],
            is_too_full: false,
            direction: vec![0.0; n],
            product: vec![0.0; n],
            random: fastrand::Rng::with_seed(1),
        };
        probe.adopt(functions, pairs, matrix);
        probe
    }

    fn adopt(&mut self, functions: &Functions<'_>, mut pairs: Pairs, matrix: &mut Symmetric) {
        let (polyhedron, n) = (functions.model.polyhedron, functions.n());
        pairs.retain(|&(i, j)| !polyhedron.is_equality(i) && !polyhedron.is_equality(j));
        *matrix = Symmetric::with_pattern(n, pairs.len(), |k| pairs[k]).0;
        self.colours = SymmetricGroups::new(matrix, |j| !polyhedron.is_equality(j));
    }

    /// The products that one matrix costs.
    pub fn cost(&self) -> usize {
        self.colours.groups.lines()
    }

    /// Keeps the diagonal alone. Each of its entries then takes in a small part of the rest of its row.
    fn keep_diagonal(&mut self, functions: &Functions<'_>, matrix: &mut Symmetric) {
        self.adopt(functions, Pairs::new(), matrix);
        let columns = self.colours.groups.index.iter().map(|&j| (j as usize % DIAGONAL_GROUPS, j as usize, 0.0));
        self.colours.groups = Compressed::gather(DIAGONAL_GROUPS, columns);
        self.is_too_full = true;
    }

    /// Sets `matrix` at the iterate. Returns whether its pattern changed.
    pub fn fill(
        &mut self,
        functions: &mut Functions<'_>,
        current: &Current,
        matrix: &mut Symmetric,
    ) -> Result<bool, Halt> {
        let n = functions.n();
        self.products.begin(functions, current)?;
        self.read_groups(functions, current, matrix)?;
        let (known, most) = (matrix.lower.nnz(), SMALL_DENSE + MOST_PER_VARIABLE * n);
        if known == n * (n - 1) / 2 || self.is_too_full {
            return Ok(false);
        }
        let mut pairs = Pairs::new();
        let wrong = self.wrong_columns(functions, current, matrix)?;
        self.direction.fill(0.0);
        for (read, &j) in wrong.iter().enumerate() {
            self.times_read[j] += 1;
            self.direction[j] = roomy_direction(current, j);
            self.products.times(functions, current, &self.direction, &mut self.product)?;
            self.direction[j] = 0.0;
            let rows = (0..n).filter(|&i| i != j && self.product[i].abs() > self.products.noise(i));
            pairs.extend(rows.map(|i| (i.max(j), i.min(j))));
            // A few columns show whether the rest will fit. One that is full may be the only one.
            if read >= SAMPLE && known + (pairs.len() / read).saturating_sub(4 * n / read) * wrong.len() / 2 > most {
                self.keep_diagonal(functions, matrix);
                self.read_groups(functions, current, matrix)?;
                return Ok(true);
            }
        }
        if pairs.is_empty() {
            return Ok(false);
        }
        pairs.extend(matrix.lower.positions());
        self.adopt(functions, pairs, matrix);
        self.read_groups(functions, current, matrix)?;
        Ok(true)
    }

    fn read_groups(
        &mut self,
        functions: &mut Functions<'_>,
        current: &Current,
        matrix: &mut Symmetric,
    ) -> Result<(), Halt> {
        for group in 0..self.colours.groups.lines() {
            self.direction.fill(0.0);
            self.colours.groups.line(group).for_each(|(j, _)| self.direction[j] = roomy_direction(current, j));
            self.products.times(functions, current, &self.direction, &mut self.product)?;
            self.colours.read(group, &self.direction, &self.product, matrix);
        }
        Ok(())
    }

    /// The entries of a product with a random vector that `matrix` gets wrong.
    fn wrong_columns(
        &mut self,
        functions: &mut Functions<'_>,
        current: &Current,
        matrix: &Symmetric,
    ) -> Result<Vec<usize>, Halt> {
        let columns = || self.colours.groups.index.iter().map(|&j| j as usize);
        columns().for_each(|j| self.direction[j] = (0.2 + 0.8 * self.random.f64()) * roomy_direction(current, j));
        self.products.times(functions, current, &self.direction, &mut self.product)?;
        let v = &self.direction;
        let mut sums: Vec<[f64; 2]> = matrix.diagonal.iter().zip(v).map(|(h, v)| [h * v, (h * v).abs()]).collect();
        for (i, j, h) in matrix.lower.entries() {
            for (row, term) in [(i, h * v[j]), (j, h * v[i])] {
                sums[row] = [sums[row][0] + term, sums[row][1] + term.abs()];
            }
        }
        let largest = columns().fold(0.0, |most: f64, j| most.max(sums[j][1] * v[j].abs()));
        let is_wrong = |&j: &usize| {
            let allowed = AGREEMENT * sums[j][1] + self.products.noise(j) + 1e-8 * largest / v[j].abs();
            (self.product[j] - sums[j][0]).abs() > allowed && self.times_read[j] < MOST_READINGS
        };
        Ok(columns().filter(is_wrong).collect())
    }
}
