//! The ways in which a C caller gives nonlinear rows and their derivatives.

use std::ffi::c_void;

use super::callback::{User, evaluation};
use super::problem::{checked_layout, npasa_problem, pattern};
use crate::ffi::guard::{Checked, optional, required, size};
use crate::float_environment::Caller;
use crate::{Evaluation, MAX_DIMENSION, Problem};

/// Writes all p values of the nonlinear rows at x to c.
pub type npasa_constraints_fn =
    Option<unsafe extern "C" fn(n: i64, x: *const f64, p: i64, c: *mut f64, user: *mut c_void) -> i32>;

/// Writes all nnz entries of the nonlinear rows' Jacobian at x to values, in the order of its pattern.
pub type npasa_jacobian_fn =
    Option<unsafe extern "C" fn(n: i64, x: *const f64, nnz: i64, values: *mut f64, user: *mut c_void) -> i32>;

/// Writes all nnz entries of the Hessian of sigma f + w'c at x to values, in the order of its pattern. sigma
/// may be 0.
pub type npasa_lagrangian_hessian_fn = Option<
    unsafe extern "C" fn(
        n: i64,
        x: *const f64,
        sigma: f64,
        p: i64,
        w: *const f64,
        nnz: i64,
        values: *mut f64,
        user: *mut c_void,
    ) -> i32,
>;

/// Writes the Hessian of sigma f + w'c at x, times v, to hv. is_new is false only if the callback before this
/// one was a product with the same x, sigma and w.
pub type npasa_lagrangian_product_fn = Option<
    unsafe extern "C" fn(
        n: i64,
        x: *const f64,
        is_new: bool,
        sigma: f64,
        p: i64,
        w: *const f64,
        v: *const f64,
        hv: *mut f64,
        user: *mut c_void,
    ) -> i32,
>;

/// The number of nonlinear rows, or -1 on failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_p(problem: *const npasa_problem) -> i64 {
    unsafe { npasa_problem::read(problem, |problem| Ok(problem.p() as i64)) }.unwrap_or(-1)
}

/// Sets the p rows cl <= c(x) <= cu, in place of any earlier ones. cl and cu are absent as bounds are. The
/// Jacobian's values[k] is at rows[k], cols[k]. Entries may be unsorted, and repeats add up. A NULL jacobian
/// means finite differences over that pattern. p = 0 removes the rows, and then every pointer may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_nonlinear_constraints(
    problem: *mut npasa_problem,
    p: i64,
    cl: *const f64,
    cu: *const f64,
    constraints: npasa_constraints_fn,
    nnz: i64,
    rows: *const i64,
    cols: *const i64,
    jacobian: npasa_jacobian_fn,
    user: *mut c_void,
) -> i32 {
    unsafe {
        npasa_problem::change(problem, |problem| {
            let (p, (rows, cols)) = (size("p", p, 0, MAX_DIMENSION)?, pattern(nnz, rows, cols)?);
            let (cl, cu) = (optional("cl", cl, p)?, optional("cu", cu, p)?);
            problem.set_nonlinear_constraints(p, cl, cu, values_of(p, constraints, User(user))?, rows, cols)?;
            set_jacobian(problem, jacobian, User(user))
        })
    }
}

/// As npasa_problem_set_nonlinear_constraints, where any row may depend on any variable. The Jacobian has all
/// its p times n entries, and layout is NPASA_ROW_MAJOR or NPASA_COLUMN_MAJOR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_nonlinear_constraints_dense(
    problem: *mut npasa_problem,
    p: i64,
    cl: *const f64,
    cu: *const f64,
    constraints: npasa_constraints_fn,
    layout: i32,
    jacobian: npasa_jacobian_fn,
    user: *mut c_void,
) -> i32 {
    unsafe {
        npasa_problem::change(problem, |problem| {
            let (p, layout) = (size("p", p, 0, MAX_DIMENSION)?, checked_layout(layout)?);
            let (cl, cu) = (optional("cl", cl, p)?, optional("cu", cu, p)?);
            problem.set_nonlinear_constraints_dense(p, cl, cu, values_of(p, constraints, User(user))?, layout)?;
            set_jacobian(problem, jacobian, User(user))
        })
    }
}

/// Changes cl and cu, from p entries each, and keeps c. A NULL side becomes absent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_nonlinear_bounds(
    problem: *mut npasa_problem,
    cl: *const f64,
    cu: *const f64,
) -> i32 {
    unsafe {
        npasa_problem::change(problem, |problem| {
            Ok(problem.set_nonlinear_bounds(optional("cl", cl, problem.p())?, optional("cu", cu, problem.p())?)?)
        })
    }
}

/// Sets the lower triangle of the Hessian of sigma f + w'c: the callback's values[k] is at rows[k], cols[k].
/// Entries may be unsorted, and repeats add up. It includes f, however f is given, and serves as the Hessian of
/// f where there is no nonlinear row. A NULL callback with nnz = 0 removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_lagrangian_hessian(
    problem: *mut npasa_problem,
    nnz: i64,
    rows: *const i64,
    cols: *const i64,
    hessian: npasa_lagrangian_hessian_fn,
    user: *mut c_void,
) -> i32 {
    let user = User(user);
    unsafe {
        npasa_problem::change(problem, |problem| {
            if nnz == 0 && hessian.is_none() {
                problem.clear_lagrangian_hessian();
                return Ok(());
            }
            let ((rows, cols), hessian) = (pattern(nnz, rows, cols)?, required("hessian", hessian)?);
            Ok(problem.set_lagrangian_hessian(rows, cols, move |x, sigma, w, values| {
                let [n, p, nnz] = [x.len(), w.len(), values.len()].map(|length| length as i64);
                let code = Caller::C
                    .call_back(|| hessian(n, x.as_ptr(), sigma, p, w.as_ptr(), nnz, values.as_mut_ptr(), user.get()));
                evaluation("Lagrangian Hessian", code)
            })?)
        })
    }
}

/// Sets the Hessian of sigma f + w'c by its products with vectors. A NULL callback removes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_lagrangian_product(
    problem: *mut npasa_problem,
    product: npasa_lagrangian_product_fn,
    user: *mut c_void,
) -> i32 {
    let user = User(user);
    unsafe {
        npasa_problem::change(problem, |problem| {
            match product {
                Some(product) => problem.set_lagrangian_product(move |x, is_new, sigma, w, v, hv| {
                    let (n, p, hv) = (x.len() as i64, w.len() as i64, hv.as_mut_ptr());
                    let code = Caller::C
                        .call_back(|| product(n, x.as_ptr(), is_new, sigma, p, w.as_ptr(), v.as_ptr(), hv, user.get()));
                    evaluation("Lagrangian product", code)
                }),
                None => problem.clear_lagrangian_product(),
            }
            Ok(())
        })
    }
}

/// The callback of `p` rows, which is needed if there are any.
unsafe fn values_of(
    p: usize,
    constraints: npasa_constraints_fn,
    user: User,
) -> Checked<impl Fn(&[f64], &mut [f64]) -> Evaluation + Send + Sync> {
    if p > 0 {
        required("constraints", constraints)?;
    }
    Ok(move |x: &[f64], c: &mut [f64]| {
        constraints.map_or(Ok(()), |constraints| {
            let code = unsafe {
                Caller::C
                    .call_back(|| constraints(x.len() as i64, x.as_ptr(), c.len() as i64, c.as_mut_ptr(), user.get()))
            };
            evaluation("constraints", code)
        })
    })
}

unsafe fn set_jacobian(problem: &mut Problem<'_>, jacobian: npasa_jacobian_fn, user: User) -> Checked {
    let Some(jacobian) = jacobian.filter(|_| problem.p() > 0) else { return Ok(()) };
    Ok(problem.set_jacobian(move |x, values| {
        let (n, nnz) = (x.len() as i64, values.len() as i64);
        evaluation("Jacobian", unsafe {
            Caller::C.call_back(|| jacobian(n, x.as_ptr(), nnz, values.as_mut_ptr(), user.get()))
        })
    })?)
}
