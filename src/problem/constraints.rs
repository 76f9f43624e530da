//! The setters of a problem's bounds and rows.

use super::input::{Base, Index, MAX_DIMENSION, MAX_NONZEROS, Sides, check_length, check_size};
use super::{Polyhedron, Problem};
use crate::error::{Error, probe_memory};
use crate::linalg::sparse::Compressed;
use crate::linalg::vector::all_finite;

/// The order of a dense matrix's entries in memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// Row after row, as in C.
    RowMajor,
    /// Column after column, as in Fortran, Julia, MATLAB and Eigen.
    ColumnMajor,
}

impl Layout {
    /// The row and column of entry `at` of an `m` × `n` matrix.
    pub(super) fn position(self, at: usize, m: usize, n: usize) -> (usize, usize) {
        match self {
            Self::RowMajor => (at / n, at % n),
            Self::ColumnMajor => (at % m, at / m),
        }
    }
}

/// The order in which the caller gave the entries of A.
pub(super) enum GivenOrder {
    /// The row and column of each.
    Listed(Vec<[u32; 2]>),
    Dense(Layout),
}

impl Default for GivenOrder {
    fn default() -> Self {
        Self::Listed(Vec::new())
    }
}

impl GivenOrder {
    fn listed(count: usize, positions: impl Iterator<Item = (usize, usize)>) -> Result<Self, Error> {
        probe_memory("the constraint matrix", 8 * count)?;
        let mut listed = Vec::with_capacity(count);
        positions.for_each(|(i, j)| listed.push([i as u32, j as u32]));
        Ok(Self::Listed(listed))
    }

    /// The `m` × `n` matrix with the values `a`, by rows, sorted and without zeros.
    fn gather(&self, m: usize, n: usize, a: &[f64], base: Base) -> Result<Compressed, Error> {
        let count = if let Self::Listed(positions) = self { positions.len() } else { m * n };
        base.check_finite("a", a, count)?;
        probe_memory("the constraint matrix", 36 * a.iter().filter(|&&a| a != 0.0).count() + 24 * (n + m))?;
        let mut rows = match self {
            Self::Listed(positions) => {
                let entries = positions.iter().zip(a).filter(|&(_, &a)| a != 0.0);
                let entries = entries.map(|(&[i, j], &a)| (i as usize, j as usize, a));
                if positions.is_sorted_by_key(|position| position[1]) || positions.is_sorted() {
                    Compressed::gather(m, entries)
                } else {
                    Compressed::gather(n, entries.map(|(i, j, a)| (j, i, a))).transposed(m)
                }
            }
            Self::Dense(layout) => {
                let entries = a.iter().enumerate().filter(|&(_, &a)| a != 0.0);
                Compressed::gather(
                    m,
                    entries.map(|(at, &a)| (layout.position(at, m, n), a)).map(|((i, j), a)| (i, j, a)),
                )
            }
        };
        rows.merge_repeats();
        if !all_finite(&rows.value) {
            let (i, j, _) = rows.entries().find(|entry| !entry.2.is_finite()).unwrap_or_default();
            return Err(Error::SumOverflows { row: i + base.0, column: j + base.0 });
        }
        Ok(rows)
    }
}

/// One side of a set of constraints. `None`, an infinity and a magnitude of 1e19 or more are absent.
pub type Side<'a> = Option<&'a [f64]>;

impl Problem<'_> {
    /// Sets lo ≤ x ≤ hi.
    pub fn set_bounds(&mut self, lo: Side<'_>, hi: Side<'_>) -> Result<(), Error> {
        let Polyhedron { n, lower, upper, .. } = &mut self.polyhedron;
        let sides = Sides::checked(["lo", "hi"], [lo, hi], *n, self.base)?;
        // A solver may still share the old ones.
        probe_memory("the bounds", 16 * *n)?;
        sides.store(&mut lower[..*n], &mut upper[..*n]);
        Ok(())
    }

    /// Changes bl and bu, keeping A.
    pub fn set_row_bounds(&mut self, bl: Side<'_>, bu: Side<'_>) -> Result<(), Error> {
        let Polyhedron { n, m, lower, upper, .. } = &mut self.polyhedron;
        Sides::checked(["bl", "bu"], [bl, bu], *m, self.base)?.store(&mut lower[*n..], &mut upper[*n..]);
        Ok(())
    }

    /// Sets bl ≤ Ax ≤ bu from the columns of A. Entries may be unsorted, and repeats add up.
    pub fn set_constraints_csc<I: Index>(
        &mut self,
        m: usize,
        colptr: &[I],
        rowind: &[I],
        a: &[f64],
        bl: Side<'_>,
        bu: Side<'_>,
    ) -> Result<(), Error> {
        let (base, n, sides) = (self.base, self.n(), self.row_sides(m, bl, bu)?);
        let count = base.check_pointers("colptr", colptr, n)?;
        check_length("rowind", rowind, count)?;
        base.check_indices("rowind", rowind, m)?;
        let positions = (0..n).flat_map(|j| {
            (base.offset(colptr[j])..base.offset(colptr[j + 1])).map(move |at| (base.offset(rowind[at]), j))
        });
        self.store_rows(m, GivenOrder::listed(count, positions)?, a, sides)
    }

    /// Sets bl ≤ Ax ≤ bu from the rows of A. Entries may be unsorted, and repeats add up.
    pub fn set_constraints_csr<I: Index>(
        &mut self,
        m: usize,
        rowptr: &[I],
        colind: &[I],
        a: &[f64],
        bl: Side<'_>,
        bu: Side<'_>,
    ) -> Result<(), Error> {
        let (base, n, sides) = (self.base, self.n(), self.row_sides(m, bl, bu)?);
        let count = base.check_pointers("rowptr", rowptr, m)?;
        check_length("colind", colind, count)?;
        base.check_indices("colind", colind, n)?;
        let positions = (0..m).flat_map(|i| {
            (base.offset(rowptr[i])..base.offset(rowptr[i + 1])).map(move |at| (i, base.offset(colind[at])))
        });
        self.store_rows(m, GivenOrder::listed(count, positions)?, a, sides)
    }

    /// Sets bl ≤ Ax ≤ bu from a list of the entries of A, in any order. Repeats add up.
    pub fn set_constraints_triplets<I: Index>(
        &mut self,
        m: usize,
        rows: &[I],
        cols: &[I],
        a: &[f64],
        bl: Side<'_>,
        bu: Side<'_>,
    ) -> Result<(), Error> {
        let (base, n, sides) = (self.base, self.n(), self.row_sides(m, bl, bu)?);
        check_size("nnz", rows.len(), 0, MAX_NONZEROS)?;
        check_length("cols", cols, rows.len())?;
        base.check_indices("rows", rows, m)?;
        base.check_indices("cols", cols, n)?;
        let positions = rows.iter().zip(cols).map(|(&i, &j)| (base.offset(i), base.offset(j)));
        self.store_rows(m, GivenOrder::listed(rows.len(), positions)?, a, sides)
    }

    /// Sets bl ≤ Ax ≤ bu from all the m × n entries of A.
    pub fn set_constraints_dense(
        &mut self,
        m: usize,
        a: &[f64],
        layout: Layout,
        bl: Side<'_>,
        bu: Side<'_>,
    ) -> Result<(), Error> {
        let (n, sides) = (self.n(), self.row_sides(m, bl, bu)?);
        check_size("m times n", m.saturating_mul(n), 0, MAX_NONZEROS)?;
        self.store_rows(m, GivenOrder::Dense(layout), a, sides)
    }

    /// Changes the entries of A, from values `a` in the order and pattern that it was last set in.
    pub fn set_constraint_values(&mut self, a: &[f64]) -> Result<(), Error> {
        let rows = self.order_of_a.gather(self.m(), self.n(), a, self.base)?;
        self.store_matrix(rows);
        Ok(())
    }

    fn row_sides<'a>(&self, m: usize, bl: Side<'a>, bu: Side<'a>) -> Result<Sides<'a>, Error> {
        check_size("m", m, 0, MAX_DIMENSION)?;
        Sides::checked(["bl", "bu"], [bl, bu], m, self.base)
    }

    fn store_rows(&mut self, m: usize, order: GivenOrder, a: &[f64], sides: Sides<'_>) -> Result<(), Error> {
        let n = self.n();
        let rows = order.gather(m, n, a, self.base)?;
        let Polyhedron { lower, upper, .. } = &mut self.polyhedron;
        for stored in [&mut *lower, &mut *upper] {
            *stored = stored[..n].iter().copied().chain(std::iter::repeat_n(0.0, m)).collect();
        }
        sides.store(&mut lower[n..], &mut upper[n..]);
        (self.polyhedron.m, self.order_of_a) = (m, order);
        self.store_matrix(rows);
        Ok(())
    }

    fn store_matrix(&mut self, rows: Compressed) {
        (self.polyhedron.columns, self.polyhedron.rows) =
            if self.m() == 0 { Default::default() } else { (rows.transposed(self.n()), rows) };
    }
}
