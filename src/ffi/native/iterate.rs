//! What the iteration callback sees.

use std::ptr::null;

use crate::Iterate;
use crate::ffi::guard;

/// An iterate, which satisfies the bounds and the linear rows. It and its arrays are valid during the iteration
/// callback only. Given NULL, a getter returns -1, NaN or NULL.
pub struct npasa_iterate;

impl npasa_iterate {
    pub(super) fn of(iterate: &Iterate<'_>) -> *const Self {
        std::ptr::from_ref(iterate).cast()
    }

    unsafe fn get<T>(iterate: *const Self, absent: T, field: impl FnOnce(&Iterate<'_>) -> T) -> T {
        guard::pointer("iterate", iterate.cast()).map_or(absent, |iterate| field(unsafe { iterate.as_ref() }))
    }
}

/// The steps taken so far; 0 at the first feasible point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_iteration(iterate: *const npasa_iterate) -> i64 {
    unsafe { npasa_iterate::get(iterate, -1, |iterate| iterate.iteration as i64) }
}

/// The kind of step that led here: an NPASA_PHASE_ code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_phase(iterate: *const npasa_iterate) -> i32 {
    unsafe { npasa_iterate::get(iterate, -1, |iterate| iterate.phase as i32) }
}

/// The number of variables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_n(iterate: *const npasa_iterate) -> i64 {
    unsafe { npasa_iterate::get(iterate, -1, |iterate| iterate.x.len() as i64) }
}

/// The number of rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_m(iterate: *const npasa_iterate) -> i64 {
    unsafe { npasa_iterate::get(iterate, -1, |iterate| iterate.y.len() as i64) }
}

/// The point: n entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_x(iterate: *const npasa_iterate) -> *const f64 {
    unsafe { npasa_iterate::get(iterate, null(), |iterate| iterate.x.as_ptr()) }
}

/// The gradient at the point: n entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_gradient(iterate: *const npasa_iterate) -> *const f64 {
    unsafe { npasa_iterate::get(iterate, null(), |iterate| iterate.gradient.as_ptr()) }
}

/// The current estimate of the rows' multipliers: m entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_y(iterate: *const npasa_iterate) -> *const f64 {
    unsafe { npasa_iterate::get(iterate, null(), |iterate| iterate.y.as_ptr()) }
}

/// The current estimate of the bounds' multipliers: n entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_z(iterate: *const npasa_iterate) -> *const f64 {
    unsafe { npasa_iterate::get(iterate, null(), |iterate| iterate.z.as_ptr()) }
}

/// f at the point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_objective(iterate: *const npasa_iterate) -> f64 {
    unsafe { npasa_iterate::get(iterate, f64::NAN, |iterate| iterate.objective) }
}

/// The relative KKT error with these multipliers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_error(iterate: *const npasa_iterate) -> f64 {
    unsafe { npasa_iterate::get(iterate, f64::NAN, |iterate| iterate.error) }
}

/// The number of constraints on the current face, equalities included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_active(iterate: *const npasa_iterate) -> i64 {
    unsafe { npasa_iterate::get(iterate, -1, |iterate| iterate.active as i64) }
}

/// The line search's step length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_step_length(iterate: *const npasa_iterate) -> f64 {
    unsafe { npasa_iterate::get(iterate, f64::NAN, |iterate| iterate.step_length) }
}

/// The largest change of a variable in the step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_step_norm(iterate: *const npasa_iterate) -> f64 {
    unsafe { npasa_iterate::get(iterate, f64::NAN, |iterate| iterate.step_norm) }
}

/// What was added to the Hessian's diagonal to make it convex on the face.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_shift(iterate: *const npasa_iterate) -> f64 {
    unsafe { npasa_iterate::get(iterate, f64::NAN, |iterate| iterate.shift) }
}

/// The points that the line search tried.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_trials(iterate: *const npasa_iterate) -> i64 {
    unsafe { npasa_iterate::get(iterate, -1, |iterate| iterate.trials as i64) }
}

/// The number of nonlinear rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_p(iterate: *const npasa_iterate) -> i64 {
    unsafe { npasa_iterate::get(iterate, -1, |iterate| iterate.w.len() as i64) }
}

/// The values of the nonlinear rows: p entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_c(iterate: *const npasa_iterate) -> *const f64 {
    unsafe { npasa_iterate::get(iterate, null(), |iterate| iterate.c.as_ptr()) }
}

/// The current estimate of the nonlinear rows' multipliers: p entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_w(iterate: *const npasa_iterate) -> *const f64 {
    unsafe { npasa_iterate::get(iterate, null(), |iterate| iterate.w.as_ptr()) }
}

/// The most by which a nonlinear row misses its sides.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_violation(iterate: *const npasa_iterate) -> f64 {
    unsafe { npasa_iterate::get(iterate, f64::NAN, |iterate| iterate.violation) }
}

/// The barrier parameter of a step through the interior with nonlinear rows; otherwise 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_iterate_mu(iterate: *const npasa_iterate) -> f64 {
    unsafe { npasa_iterate::get(iterate, f64::NAN, |iterate| iterate.mu) }
}
