//! The solver handle, its callbacks, and the calls that run it.

use std::ffi::{c_char, c_void};

use super::callback::{User, checking_codes, flow};
use super::iterate::npasa_iterate;
use super::problem::npasa_problem;
use crate::ffi::guard::{self, Checked, optional, size, slice_mut};
use crate::ffi::handle::Handle;
use crate::float_environment::Caller;
use crate::{MAX_DIMENSION, Problem, Solver};

/// Options, callbacks, the results of the last solve, and what the next one can start warm from.
pub struct npasa_solver(Solver<'static>);

impl npasa_solver {
    pub(super) unsafe fn read<T>(solver: *const Self, body: impl FnOnce(&Solver<'_>) -> Checked<T>) -> Checked<T> {
        unsafe { Handle::<Self>::read("solver", solver.cast(), |solver| body(&solver.0)) }
    }

    /// The whole of an export that reads the solver.
    pub(super) unsafe fn inspect(solver: *const Self, body: impl FnOnce(&Solver<'_>) -> Checked) -> i32 {
        guard::call(|| unsafe { Self::read(solver, body) })
    }

    /// The whole of an export that changes the solver.
    pub(super) unsafe fn change(solver: *mut Self, body: impl FnOnce(&mut Solver<'static>) -> Checked) -> i32 {
        guard::call(|| unsafe { Handle::<Self>::write("solver", solver.cast(), |solver| body(&mut solver.0)) })
    }

    /// The whole of an export that runs the solver on a problem, and so calls back.
    pub(super) unsafe fn run(
        solver: *mut Self,
        problem: *const npasa_problem,
        body: impl FnOnce(&mut Solver<'static>, &Problem<'_>) -> Checked,
    ) -> i32 {
        unsafe { Self::change(solver, |solver| npasa_problem::read(problem, |problem| body(solver, problem))) }
    }
}

/// Sees an iterate. Returns NPASA_CALLBACK_OK to go on, or NPASA_CALLBACK_STOP.
pub type npasa_iteration_fn = Option<unsafe extern "C" fn(iterate: *const npasa_iterate, user: *mut c_void) -> i32>;

/// Gets one line of the log, in UTF-8 and without its newline. The line is valid during the call.
pub type npasa_log_fn = Option<unsafe extern "C" fn(line: *const c_char, user: *mut c_void)>;

/// Is asked whether to go on. Returns NPASA_CALLBACK_OK or NPASA_CALLBACK_STOP.
pub type npasa_poll_fn = Option<unsafe extern "C" fn(user: *mut c_void) -> i32>;

/// Makes a solver with the default options. On failure *out is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_new(out: *mut *mut npasa_solver) -> i32 {
    guard::call(|| unsafe {
        guard::write("out", out, std::ptr::null_mut())?;
        guard::write("out", out, Handle::create(npasa_solver(Solver::new())).cast())
    })
}

/// Frees a solver. NULL is fine. A solver that is solving is freed when its solve returns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_free(solver: *mut npasa_solver) {
    unsafe { Handle::<npasa_solver>::free(solver.cast()) }
}

/// Calls callback at the first feasible point and after every step. NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_set_iteration_callback(
    solver: *mut npasa_solver,
    callback: npasa_iteration_fn,
    user: *mut c_void,
) -> i32 {
    let user = User(user);
    unsafe {
        npasa_solver::change(solver, |solver| {
            match callback {
                Some(callback) => solver.on_iteration(move |iterate| {
                    flow("iteration", Caller::C.call_back(|| callback(npasa_iterate::of(iterate), user.get())))
                }),
                None => solver.clear_iteration_callback(),
            }
            Ok(())
        })
    }
}

/// Sends the log to callback in place of standard output. print_level still says how much there is. NULL
/// removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_set_log_callback(
    solver: *mut npasa_solver,
    callback: npasa_log_fn,
    user: *mut c_void,
) -> i32 {
    let (user, mut terminated) = (User(user), String::new());
    unsafe {
        npasa_solver::change(solver, |solver| {
            match callback {
                Some(callback) => solver.on_log(move |line| {
                    terminated.clear();
                    terminated.extend([line, "\0"]);
                    Caller::C.call_back(|| callback(terminated.as_ptr().cast(), user.get()));
                }),
                None => solver.clear_log_callback(),
            }
            Ok(())
        })
    }
}

/// Calls callback at every iteration and before every factorization, so that a host can hear an interrupt.
/// NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_set_poll_callback(
    solver: *mut npasa_solver,
    callback: npasa_poll_fn,
    user: *mut c_void,
) -> i32 {
    let user = User(user);
    unsafe {
        npasa_solver::change(solver, |solver| {
            match callback {
                Some(callback) => solver.on_poll(move || flow("poll", Caller::C.call_back(|| callback(user.get())))),
                None => solver.clear_poll_callback(),
            }
            Ok(())
        })
    }
}

/// Gives the next solve multipliers to start from, signed as npasa_solver_multipliers signs them. y has m
/// entries and z has n; either may be NULL. That solve checks m and n, and uses the multipliers up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_set_multipliers(
    solver: *mut npasa_solver,
    m: i64,
    y: *const f64,
    n: i64,
    z: *const f64,
) -> i32 {
    unsafe {
        npasa_solver::change(solver, |solver| {
            let (m, n) = (size("m", m, 0, MAX_DIMENSION)?, size("n", n, 0, MAX_DIMENSION)?);
            Ok(solver.set_multipliers(optional("y", y, m)?, optional("z", z, n)?)?)
        })
    }
}

/// Gives the next solve p multipliers of the nonlinear rows to start from. NULL withdraws them. That solve
/// checks p, and uses them up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solver_set_nonlinear_multipliers(
    solver: *mut npasa_solver,
    p: i64,
    w: *const f64,
) -> i32 {
    unsafe {
        npasa_solver::change(solver, |solver| {
            Ok(solver.set_nonlinear_multipliers(optional("w", w, size("p", p, 0, MAX_DIMENSION)?)?)?)
        })
    }
}

/// Minimises f. x has n entries: it enters as the start, feasible or not, and leaves as the best feasible
/// point found. NPASA_OK means that the solve ran; npasa_solver_status says how it ended. Solving again with
/// the same solver starts warm.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_solve(solver: *mut npasa_solver, problem: *const npasa_problem, x: *mut f64) -> i32 {
    unsafe {
        npasa_solver::run(solver, problem, |solver, problem| {
            checking_codes(|| Ok(solver.solve(problem, slice_mut("x", x, problem.n())?)?)).map(drop)
        })
    }
}

/// Replaces x by the nearest point of the problem's polyhedron. The objective and the nonlinear rows are not
/// used. The status and the other results are those of minimising half the squared distance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_project(solver: *mut npasa_solver, problem: *const npasa_problem, x: *mut f64) -> i32 {
    unsafe {
        npasa_solver::run(solver, problem, |solver, problem| {
            checking_codes(|| Ok(solver.project(problem, slice_mut("x", x, problem.n())?)?)).map(drop)
        })
    }
}
