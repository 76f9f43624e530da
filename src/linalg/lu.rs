//! Sparse LU with partial pivoting. It needs no regularization, but fills in more than LDLᵀ and gives no inertia.

use rsparse::data::{Nmrc, Sprs};

use super::sparse::Compressed;

pub struct Lu {
    factors: Nmrc<f64>,
    /// The place of each row, and the column at each place.
    rows: Vec<isize>,
    columns: Vec<isize>,
    permuted: Vec<f64>,
}

impl Lu {
    /// Factors a square matrix of two columns or more. `None` if it is singular.
    pub fn new(matrix: &Compressed) -> Option<Self> {
        /// rsparse's codes for ordering the columns by AMD on A'A, and for taking the largest pivot.
        const COLUMN_ORDER: i8 = 1;
        const THRESHOLD: f64 = 1.0;
        let size = Some(matrix.lines()).filter(|&size| size >= 2)?;
        let matrix = Sprs {
            nzmax: matrix.nnz(),
            m: size,
            n: size,
            p: matrix.start.iter().map(|&at| at as isize).collect(),
            i: matrix.index.iter().map(|&i| i as usize).collect(),
            x: matrix.value.clone(),
        };
        let mut analysis = rsparse::sqr(&matrix, COLUMN_ORDER, false);
        let mut factors = rsparse::lu(&matrix, &mut analysis, THRESHOLD).ok()?;
        Some(Self { rows: factors.pinv.take()?, columns: analysis.q?, factors, permuted: vec![0.0; size] })
    }

    /// Replaces the right side `x` by the solution.
    pub fn solve(&mut self, x: &mut [f64]) {
        self.rows.iter().zip(&*x).for_each(|(&place, &entry)| self.permuted[place as usize] = entry);
        rsparse::lsolve(&self.factors.l, &mut self.permuted);
        rsparse::usolve(&self.factors.u, &mut self.permuted);
        self.permuted.iter().zip(&self.columns).for_each(|(&entry, &j)| x[j as usize] = entry);
    }
}
