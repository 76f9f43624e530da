//! Sparse LU with partial pivoting. It needs no regularization, but fills in more than LDLᵀ and gives no inertia.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::{Perm, PermRef};
use faer::sparse::linalg::colamd;
use faer::sparse::linalg::lu::simplicial::{self, SimplicialLu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};

use super::sparse::Compressed;

pub struct Lu {
    factors: SimplicialLu<u32, f64>,
    rows: Perm<u32>,
    columns: Perm<u32>,
    scratch: MemBuffer,
}

impl Lu {
    /// Factors a square matrix, given by sorted columns. `None` if its pattern is singular or memory runs out.
    pub fn new(matrix: &Compressed) -> Option<Self> {
        let size = matrix.lines();
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &matrix.start, None, &matrix.index);
        let needed = colamd::order_scratch::<u32>(size, size, matrix.nnz())
            .or(simplicial::factorize_simplicial_numeric_lu_scratch::<u32, f64>(size, size))
            .or(simplicial::solve_in_place_scratch::<u32, f64>(size, 1, Par::Seq));
        let mut scratch = MemBuffer::try_new(needed).ok()?;
        let stack = MemStack::new(&mut scratch);
        let [mut columns, mut of_columns, mut rows, mut of_rows] = std::array::from_fn(|_| vec![0; size]);
        colamd::order(&mut columns, &mut of_columns, pattern, colamd::Control::default(), stack).ok()?;
        let (mut factors, order) = (SimplicialLu::new(), PermRef::new_checked(&columns, &of_columns, size));
        let matrix = SparseColMatRef::new(pattern, &matrix.value);
        simplicial::factorize_simplicial_numeric_lu(&mut rows, &mut of_rows, &mut factors, matrix, order, stack)
            .ok()?;
        let permutation =
            |forward: Vec<u32>, inverse: Vec<u32>| Perm::new_checked(forward.into(), inverse.into(), size);
        Some(Self { factors, rows: permutation(rows, of_rows), columns: permutation(columns, of_columns), scratch })
    }

    /// Replaces the right side `x` by the solution.
    pub fn solve(&mut self, x: &mut [f64]) {
        let (size, stack) = (x.len(), MemStack::new(&mut self.scratch));
        let x = MatMut::from_column_major_slice_mut(x, size, 1);
        self.factors.solve_in_place_with_conj(self.rows.as_ref(), self.columns.as_ref(), Conj::No, x, Par::Seq, stack);
    }
}
