//! The exports that show the iterate to the intermediate callback.

use std::ffi::c_int;

use super::array::{Array, PointArrays};
use super::client::{FlagIn, FlagOut};
use super::code::{Code, Failure};
use super::point::{Point, View};
use super::{Instance, IpoptProblem, lock, read};
use crate::ffi::drop_in::fail;

/// Runs the body of the export `name` on the iterate, and on the factors that the caller's `scaled` asks for.
unsafe fn inspect(
    name: &str,
    problem: IpoptProblem,
    scaled: FlagIn,
    body: impl FnOnce(&Point, View<'_>) -> Result<(), Failure>,
) -> FlagOut {
    let show = |instance: &Instance| match &*lock(&instance.run.current) {
        Some(point) => body(point, point.model.view(scaled != 0)),
        None => fail!(Code::InvalidProblem, "there is an iterate only within the intermediate callback"),
    };
    unsafe { read(name, problem, show) }
}

/// An array that the client says has `given` entries, which must be right unless the array is NULL.
unsafe fn sized(name: &str, entries: *mut f64, given: c_int, needed: usize) -> Result<Array, Failure> {
    if !entries.is_null() && usize::try_from(given) != Ok(needed) {
        return fail!(Code::InvalidProblem, "{name} is said to have {given} entries, but {needed} are needed");
    }
    unsafe { Array::new(name, entries, needed) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn GetIpoptCurrentIterate(
    problem: IpoptProblem,
    scaled: FlagIn,
    n: c_int,
    x: *mut f64,
    z_L: *mut f64,
    z_U: *mut f64,
    m: c_int,
    g: *mut f64,
    lambda: *mut f64,
) -> FlagOut {
    unsafe {
        inspect("GetIpoptCurrentIterate", problem, scaled, |point, view| {
            let arrays = PointArrays {
                x: sized("x", x, n, point.x.len())?,
                mult_x_L: sized("z_L", z_L, n, point.x.len())?,
                mult_x_U: sized("z_U", z_U, n, point.x.len())?,
                g: sized("g", g, m, point.g.len())?,
                mult_g: sized("lambda", lambda, m, point.g.len())?,
            };
            arrays.write(point, view);
            Ok(())
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn GetIpoptCurrentViolations(
    problem: IpoptProblem,
    scaled: FlagIn,
    n: c_int,
    x_L_violation: *mut f64,
    x_U_violation: *mut f64,
    compl_x_L: *mut f64,
    compl_x_U: *mut f64,
    grad_lag_x: *mut f64,
    m: c_int,
    g_violation: *mut f64,
    compl_g: *mut f64,
) -> FlagOut {
    unsafe {
        inspect("GetIpoptCurrentViolations", problem, scaled, |point, view| {
            let of_variables = |name, entries| sized(name, entries, n, point.x.len());
            let of_rows = |name, entries| sized(name, entries, m, point.g.len());
            let weight = view.weight;
            let outputs: [(Array, &dyn Fn(usize) -> f64); 7] = [
                (of_variables("x_L_violation", x_L_violation)?, &|j| view.x(j) * point.bound_violations(j)[0]),
                (of_variables("x_U_violation", x_U_violation)?, &|j| view.x(j) * point.bound_violations(j)[1]),
                (of_variables("compl_x_L", compl_x_L)?, &|j| weight * point.bound_complementarity(j)[0]),
                (of_variables("compl_x_U", compl_x_U)?, &|j| weight * point.bound_complementarity(j)[1]),
                (of_variables("grad_lag_x", grad_lag_x)?, &|j| weight * point.stationarity[j] / view.x(j)),
                (of_rows("g_violation", g_violation)?, &|i| view.g(i) * point.row_violation(i)),
                (of_rows("compl_g", compl_g)?, &|i| weight * point.row_complementarity(i)),
            ];
            for (array, entry) in outputs {
                array.write(entry);
            }
            Ok(())
        })
    }
}
