//! The ways in which a C caller gives f.

use std::ffi::c_void;

use super::callback::{User, evaluation};
use super::problem::{npasa_problem, pattern};
use crate::MAX_NONZEROS;
use crate::ffi::guard::{optional, required, size, slice};
use crate::float_environment::Caller;

/// Writes f(x) to *f. Like every callback of a problem, it returns an NPASA_CALLBACK_ code.
pub type npasa_value_fn = Option<unsafe extern "C" fn(n: i64, x: *const f64, f: *mut f64, user: *mut c_void) -> i32>;

/// Writes all n entries of the gradient at x to g.
pub type npasa_gradient_fn = Option<unsafe extern "C" fn(n: i64, x: *const f64, g: *mut f64, user: *mut c_void) -> i32>;

/// Writes f(x) to *f, and all n entries of the gradient to g.
pub type npasa_value_and_gradient_fn =
    Option<unsafe extern "C" fn(n: i64, x: *const f64, f: *mut f64, g: *mut f64, user: *mut c_void) -> i32>;

/// Writes all nnz entries of the Hessian at x to values, in the order of its pattern.
pub type npasa_hessian_fn =
    Option<unsafe extern "C" fn(n: i64, x: *const f64, nnz: i64, values: *mut f64, user: *mut c_void) -> i32>;

/// Writes the Hessian at x times v to hv. new_x is false only if the callback before this one was a product
/// at the same x.
pub type npasa_hessian_product_fn = Option<
    unsafe extern "C" fn(n: i64, x: *const f64, new_x: bool, v: *const f64, hv: *mut f64, user: *mut c_void) -> i32,
>;

/// Sets f by its value and its gradient. A NULL gradient means finite differences, inside the bounds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_objective(
    problem: *mut npasa_problem,
    value: npasa_value_fn,
    gradient: npasa_gradient_fn,
    user: *mut c_void,
) -> i32 {
    let user = User(user);
    unsafe {
        npasa_problem::change(problem, |problem| {
            let value = required("value", value)?;
            let value = move |x: &[f64]| {
                let mut f = f64::NAN;
                evaluation("value", Caller::C.call_back(|| value(x.len() as i64, x.as_ptr(), &mut f, user.get())))
                    .map(|()| f)
            };
            match gradient {
                Some(gradient) => problem.set_objective(value, move |x, g| {
                    evaluation(
                        "gradient",
                        Caller::C.call_back(|| gradient(x.len() as i64, x.as_ptr(), g.as_mut_ptr(), user.get())),
                    )
                }),
                None => problem.set_value(value),
            }
            Ok(())
        })
    }
}

/// Sets f by one callback for its value and its gradient together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_value_and_gradient(
    problem: *mut npasa_problem,
    value_and_gradient: npasa_value_and_gradient_fn,
    user: *mut c_void,
) -> i32 {
    let user = User(user);
    unsafe {
        npasa_problem::change(problem, |problem| {
            let both = required("value_and_gradient", value_and_gradient)?;
            problem.set_value_and_gradient(move |x, g| {
                let mut f = f64::NAN;
                let code = Caller::C.call_back(|| both(x.len() as i64, x.as_ptr(), &mut f, g.as_mut_ptr(), user.get()));
                evaluation("value and gradient", code).map(|()| f)
            });
            Ok(())
        })
    }
}

/// Sets the Hessian's lower triangle: the callback's values[k] is at rows[k], cols[k]. Entries may be
/// unsorted, and repeats add up. A NULL callback with nnz = 0 removes the Hessian.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_hessian(
    problem: *mut npasa_problem,
    nnz: i64,
    rows: *const i64,
    cols: *const i64,
    hessian: npasa_hessian_fn,
    user: *mut c_void,
) -> i32 {
    let user = User(user);
    unsafe {
        npasa_problem::change(problem, |problem| {
            if nnz == 0 && hessian.is_none() {
                problem.clear_hessian();
                return Ok(());
            }
            let ((rows, cols), hessian) = (pattern(nnz, rows, cols)?, required("hessian", hessian)?);
            Ok(problem.set_hessian(rows, cols, move |x, values| {
                let code = Caller::C.call_back(|| {
                    hessian(x.len() as i64, x.as_ptr(), values.len() as i64, values.as_mut_ptr(), user.get())
                });
                evaluation("Hessian", code)
            })?)
        })
    }
}

/// Sets the Hessian by its products with vectors. A NULL callback removes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_hessian_product(
    problem: *mut npasa_problem,
    product: npasa_hessian_product_fn,
    user: *mut c_void,
) -> i32 {
    let user = User(user);
    unsafe {
        npasa_problem::change(problem, |problem| {
            match product {
                Some(product) => problem.set_hessian_product(move |x, new_x, v, hv| {
                    let code = Caller::C.call_back(|| {
                        product(x.len() as i64, x.as_ptr(), new_x, v.as_ptr(), hv.as_mut_ptr(), user.get())
                    });
                    evaluation("Hessian product", code)
                }),
                None => problem.clear_hessian_product(),
            }
            Ok(())
        })
    }
}

/// Sets f = x'Hx/2 + c'x + constant from the lower triangle of H, in place of every callback of f. nnz = 0
/// makes it a linear program. c has n entries, or is NULL for zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_quadratic(
    problem: *mut npasa_problem,
    nnz: i64,
    rows: *const i64,
    cols: *const i64,
    values: *const f64,
    c: *const f64,
    constant: f64,
) -> i32 {
    unsafe {
        npasa_problem::change(problem, |problem| {
            let (rows, cols) = pattern(nnz, rows, cols)?;
            let (values, c) = (slice("values", values, rows.len())?, optional("c", c, problem.n())?);
            Ok(problem.set_quadratic(rows, cols, values, c, constant)?)
        })
    }
}

/// Changes the c of a quadratic objective, from n entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_linear_term(problem: *mut npasa_problem, c: *const f64) -> i32 {
    unsafe { npasa_problem::change(problem, |problem| Ok(problem.set_linear_term(slice("c", c, problem.n())?)?)) }
}

/// Changes the H of a quadratic objective, from nnz values in the order and pattern that it was set in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_problem_set_quadratic_values(
    problem: *mut npasa_problem,
    nnz: i64,
    values: *const f64,
) -> i32 {
    unsafe {
        npasa_problem::change(problem, |problem| {
            Ok(problem.set_quadratic_values(slice("values", values, size("nnz", nnz, 0, MAX_NONZEROS)?)?)?)
        })
    }
}
