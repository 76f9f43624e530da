//! The problem handle, its bounds and its rows.

use super::codes::*;
use crate::ffi::guard::{self, Checked, fail, optional, size, slice};
use crate::ffi::handle::Handle;
use crate::{Layout, MAX_DIMENSION, MAX_NONZEROS, Problem, Side};

/// A problem: minimise f(x) subject to cl <= c(x) <= cu, bl <= Ax <= bu and lo <= x <= hi.
pub struct npasa_problem(Problem<'static>);

impl npasa_problem {
    pub(super) unsafe fn read<T>(problem: *const Self, body: impl FnOnce(&Problem<'_>) -> Checked<T>) -> Checked<T> {
        unsafe { Handle::<Self>::read("problem", problem.cast(), |problem| body(&problem.0)) }
    }

    /// The whole of an export that changes the problem.
    pub(super) unsafe fn change(problem: *mut Self, body: impl FnOnce(&mut Problem<'static>) -> Checked) -> i32 {
        guard::call(|| unsafe { Handle::<Self>::write("problem", problem.cast(), |problem| body(&mut problem.0)) })
    }
}

/// Makes a problem of n variables, with no constraints and no objective yet. On failure *out is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_new(n: i64, out: *mut *mut npasa_problem) -> i32 {
    guard::call(|| unsafe {
        guard::write("out", out, std::ptr::null_mut())?;
        let problem = Problem::new(size("n", n, 1, MAX_DIMENSION)?)?;
        guard::write("out", out, Handle::create(npasa_problem(problem)).cast())
    })
}

/// Frees a problem. NULL is fine. A problem that is being solved is freed when its last solve returns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_free(problem: *mut npasa_problem) {
    unsafe { Handle::<npasa_problem>::free(problem.cast()) }
}

/// The number of variables, or -1 on failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_n(problem: *const npasa_problem) -> i64 {
    unsafe { npasa_problem::read(problem, |problem| Ok(problem.n() as i64)) }.unwrap_or(-1)
}

/// The number of rows of A, or -1 on failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_m(problem: *const npasa_problem) -> i64 {
    unsafe { npasa_problem::read(problem, |problem| Ok(problem.m() as i64)) }.unwrap_or(-1)
}

/// Makes later calls count from base, 0 (the default) or 1: their indices and pointers, and the positions in
/// messages and derivative reports.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_index_base(problem: *mut npasa_problem, base: i64) -> i32 {
    unsafe { npasa_problem::change(problem, |problem| Ok(problem.set_index_base(size("base", base, 0, 1)?)?)) }
}

/// The number that indices count from, or -1 on failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_index_base(problem: *const npasa_problem) -> i64 {
    unsafe { npasa_problem::read(problem, |problem| Ok(problem.index_base() as i64)) }.unwrap_or(-1)
}

/// Sets lo <= x <= hi, from n entries each. A NULL side is absent. So is an infinity, or a magnitude of 1e19
/// or more.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_bounds(problem: *mut npasa_problem, lo: *const f64, hi: *const f64) -> i32 {
    unsafe {
        npasa_problem::change(problem, |problem| {
            Ok(problem.set_bounds(optional("lo", lo, problem.n())?, optional("hi", hi, problem.n())?)?)
        })
    }
}

/// Sets bl <= Ax <= bu from the columns of A, in place of any earlier rows. colptr has n + 1 entries; rowind
/// and a have as many as it counts; bl and bu have m, and are absent as bounds are. Entries may be unsorted,
/// and repeats add up. With m = 0 every array may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_constraints_csc(
    problem: *mut npasa_problem,
    m: i64,
    colptr: *const i64,
    rowind: *const i64,
    a: *const f64,
    bl: *const f64,
    bu: *const f64,
) -> i32 {
    unsafe {
        set_rows(problem, m, bl, bu, |problem, m, bl, bu| {
            if m == 0 && colptr.is_null() {
                return remove_rows(problem);
            }
            let colptr = slice("colptr", colptr, problem.n() + 1)?;
            let nnz = counted_entries(colptr, problem.index_base());
            Ok(problem.set_constraints_csc(m, colptr, slice("rowind", rowind, nnz)?, slice("a", a, nnz)?, bl, bu)?)
        })
    }
}

/// As npasa_problem_set_constraints_csc, from the rows of A. rowptr has m + 1 entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_constraints_csr(
    problem: *mut npasa_problem,
    m: i64,
    rowptr: *const i64,
    colind: *const i64,
    a: *const f64,
    bl: *const f64,
    bu: *const f64,
) -> i32 {
    unsafe {
        set_rows(problem, m, bl, bu, |problem, m, bl, bu| {
            if m == 0 && rowptr.is_null() {
                return remove_rows(problem);
            }
            let rowptr = slice("rowptr", rowptr, m + 1)?;
            let nnz = counted_entries(rowptr, problem.index_base());
            Ok(problem.set_constraints_csr(m, rowptr, slice("colind", colind, nnz)?, slice("a", a, nnz)?, bl, bu)?)
        })
    }
}

/// As npasa_problem_set_constraints_csc, from a list of nnz entries: a[k] is at rows[k], cols[k].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_constraints_triplets(
    problem: *mut npasa_problem,
    m: i64,
    nnz: i64,
    rows: *const i64,
    cols: *const i64,
    a: *const f64,
    bl: *const f64,
    bu: *const f64,
) -> i32 {
    unsafe {
        set_rows(problem, m, bl, bu, |problem, m, bl, bu| {
            let (rows, cols) = pattern(nnz, rows, cols)?;
            Ok(problem.set_constraints_triplets(m, rows, cols, slice("a", a, rows.len())?, bl, bu)?)
        })
    }
}

/// As npasa_problem_set_constraints_csc, from all the m times n entries of A. layout is NPASA_ROW_MAJOR or
/// NPASA_COLUMN_MAJOR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_constraints_dense(
    problem: *mut npasa_problem,
    m: i64,
    a: *const f64,
    layout: i32,
    bl: *const f64,
    bu: *const f64,
) -> i32 {
    unsafe {
        set_rows(problem, m, bl, bu, |problem, m, bl, bu| {
            let layout = checked_layout(layout)?;
            let entries = size("m times n", m as i64 * problem.n() as i64, 0, MAX_NONZEROS)?;
            Ok(problem.set_constraints_dense(m, slice("a", a, entries)?, layout, bl, bu)?)
        })
    }
}

/// Changes bl and bu, from m entries each, and keeps A. A NULL side becomes absent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_row_bounds(
    problem: *mut npasa_problem,
    bl: *const f64,
    bu: *const f64,
) -> i32 {
    unsafe {
        npasa_problem::change(problem, |problem| {
            Ok(problem.set_row_bounds(optional("bl", bl, problem.m())?, optional("bu", bu, problem.m())?)?)
        })
    }
}

/// Changes the entries of A, from nnz values in the order and pattern that it was last set in. For a dense A,
/// nnz is m times n.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_constraint_values(
    problem: *mut npasa_problem,
    nnz: i64,
    a: *const f64,
) -> i32 {
    unsafe {
        npasa_problem::change(problem, |problem| {
            Ok(problem.set_constraint_values(slice("a", a, size("nnz", nnz, 0, MAX_NONZEROS)?)?)?)
        })
    }
}

/// Says how large each of the n variables typically is; 0 is unknown. NULL forgets the sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_typical_sizes(problem: *mut npasa_problem, sizes: *const f64) -> i32 {
    unsafe {
        npasa_problem::change(problem, |problem| {
            Ok(problem.set_typical_sizes(optional("sizes", sizes, problem.n())?)?)
        })
    }
}

pub(super) fn checked_layout(layout: i32) -> Checked<Layout> {
    match layout {
        NPASA_ROW_MAJOR => Ok(Layout::RowMajor),
        NPASA_COLUMN_MAJOR => Ok(Layout::ColumnMajor),
        _ => {
            let expected = "NPASA_ROW_MAJOR nor NPASA_COLUMN_MAJOR";
            Err(fail(NPASA_ERROR_ARGUMENT, format_args!("layout = {layout} is neither {expected}")))
        }
    }
}

/// What the setters of A share: the handle, a checked m, and the sides.
unsafe fn set_rows(
    problem: *mut npasa_problem,
    m: i64,
    bl: *const f64,
    bu: *const f64,
    body: impl FnOnce(&mut Problem<'static>, usize, Side<'_>, Side<'_>) -> Checked,
) -> i32 {
    unsafe {
        npasa_problem::change(problem, |problem| {
            let m = size("m", m, 0, MAX_DIMENSION)?;
            body(problem, m, optional("bl", bl, m)?, optional("bu", bu, m)?)
        })
    }
}

fn remove_rows(problem: &mut Problem<'_>) -> Checked {
    Ok(problem.set_constraints_dense(0, &[], Layout::RowMajor, None, None)?)
}

/// The entries that `pointers` count. Wrong pointers count none, and the safe API names their fault.
fn counted_entries(pointers: &[i64], base: usize) -> usize {
    let (first, last) = (pointers[0], pointers[pointers.len() - 1]);
    let valid = first == base as i64 && pointers.is_sorted() && last - first <= MAX_NONZEROS as i64;
    if valid { (last - first) as usize } else { 0 }
}

/// The rows and columns of `nnz` entries.
pub(super) unsafe fn pattern<'a>(nnz: i64, rows: *const i64, cols: *const i64) -> Checked<(&'a [i64], &'a [i64])> {
    let nnz = size("nnz", nnz, 0, MAX_NONZEROS)?;
    unsafe { Ok((slice("rows", rows, nnz)?, slice("cols", cols, nnz)?)) }
}
