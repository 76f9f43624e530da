//! What the last solve left in the solver.

use std::ffi::c_char;

use super::codes::*;
use super::options::{int, real};
use super::solver::npasa_solver;
use crate::ffi::guard::{self, Checked, fail, slice_mut, string};
use crate::{Solver, Status, Value};

/// How the last solve ended: an NPASA_STATUS_ code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_status(solver: *const npasa_solver) -> i32 {
    unsafe { npasa_solver::read(solver, solved) }.map_or(NPASA_STATUS_NONE, |status| status as i32)
}

/// The number of variables in the last solve, or -1 on failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_n(solver: *const npasa_solver) -> i64 {
    unsafe { npasa_solver::read(solver, |solver| solved(solver).map(|_| solver.z().len() as i64)) }.unwrap_or(-1)
}

/// The number of rows in the last solve, or -1 on failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_m(solver: *const npasa_solver) -> i64 {
    unsafe { npasa_solver::read(solver, |solver| solved(solver).map(|_| solver.y().len() as i64)) }.unwrap_or(-1)
}

/// The number of nonlinear rows in the last solve, or -1 on failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_p(solver: *const npasa_solver) -> i64 {
    let p = |solver: &Solver<'_>| solved(solver).map(|_| solver.nonlinear_values().len() as i64);
    unsafe { npasa_solver::read(solver, p) }.unwrap_or(-1)
}

/// Writes the last solve's multipliers: m of the rows to y, and n of the bounds to z. Either may be NULL.
/// g + A'y + z = 0, and an entry is positive at an upper side and negative at a lower one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_multipliers(solver: *const npasa_solver, y: *mut f64, z: *mut f64) -> i32 {
    unsafe {
        npasa_solver::inspect(solver, |solver| {
            solved(solver)?;
            [("y", y, solver.y()), ("z", z, solver.z())]
                .into_iter()
                .filter(|(_, out, _)| !out.is_null())
                .try_for_each(|(argument, out, values)| copy_out(argument, out, values))
        })
    }
}

/// Writes the p multipliers of the nonlinear rows to w: g + J'w + A'y + z = 0, and they are signed as y is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_nonlinear_multipliers(solver: *const npasa_solver, w: *mut f64) -> i32 {
    unsafe {
        npasa_solver::inspect(solver, |solver| {
            solved(solver).and_then(|_| copy_out("w", w, solver.nonlinear_multipliers()))
        })
    }
}

/// Writes the p values of the nonlinear rows at the returned x to c: NaN where they are not known.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_nonlinear_values(solver: *const npasa_solver, c: *mut f64) -> i32 {
    unsafe {
        npasa_solver::inspect(solver, |solver| solved(solver).and_then(|_| copy_out("c", c, solver.nonlinear_values())))
    }
}

/// Writes the n entries of the gradient at the returned x to g: NaN where it is not known.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_gradient(solver: *const npasa_solver, g: *mut f64) -> i32 {
    unsafe { npasa_solver::inspect(solver, |solver| solved(solver).and_then(|_| copy_out("g", g, solver.gradient()))) }
}

/// After NPASA_STATUS_UNBOUNDED, writes the n entries of the direction from the returned x along which f
/// falls. Its largest entry is 1 in magnitude.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_ray(solver: *const npasa_solver, ray: *mut f64) -> i32 {
    unsafe {
        npasa_solver::inspect(solver, |solver| {
            let status = solved(solver)?.name();
            let absent = || fail(NPASA_ERROR_ORDER, format_args!("there is no ray: the last solve ended as {status}"));
            copy_out("ray", ray, solver.ray().ok_or_else(absent)?)
        })
    }
}

/// Reads an integer statistic of the last solve, such as "iterations".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_get_int(solver: *const npasa_solver, name: *const c_char, out: *mut i64) -> i32 {
    unsafe { read_statistic(solver, name, out, int) }
}

/// Reads any statistic of the last solve, such as "objective".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_get_double(
    solver: *const npasa_solver,
    name: *const c_char,
    out: *mut f64,
) -> i32 {
    unsafe { read_statistic(solver, name, out, real) }
}

unsafe fn read_statistic<T>(
    solver: *const npasa_solver,
    name: *const c_char,
    out: *mut T,
    convert: impl FnOnce(&str, Value<'_>) -> Checked<T>,
) -> i32 {
    unsafe {
        npasa_solver::inspect(solver, |solver| {
            let name = string("name", name)?;
            let value = solver.statistics().get(name).map_err(|unknown| match solver.option(name) {
                Ok(_) => fail(NPASA_ERROR_UNKNOWN_NAME, format_args!("\"{name}\" is an option, not a statistic")),
                Err(_) => unknown.into(),
            })?;
            solved(solver)?;
            guard::write("out", out, convert(name, value)?)
        })
    }
}

fn solved(solver: &Solver<'_>) -> Checked<Status> {
    solver.status().ok_or_else(|| fail(NPASA_ERROR_ORDER, "there are no results: solve first"))
}

unsafe fn copy_out(argument: &str, out: *mut f64, values: &[f64]) -> Checked {
    unsafe { slice_mut(argument, out, values.len()) }.map(|out| out.copy_from_slice(values))
}
