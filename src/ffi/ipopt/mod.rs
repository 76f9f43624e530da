//! IPOPT's C interface. `IpStdCInterface.h` and `IpNpasa.h`, in `include/compat`, document each export.
#![allow(non_snake_case, reason = "the names are IPOPT's")]

mod array;
mod bounds;
mod client;
mod code;
mod current;
mod extensions;
mod options;
mod point;
mod problem;
mod report;
mod rows;
mod setup;
mod solve;
mod solve_call;
mod watch;

use std::ffi::c_int;
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::drop_in::export;
use super::handle::Handle;
use bounds::Bounds;
use client::{Definition, FlagOut};
use code::Failure;
use options::Options;
use point::{Point, Scaling};
use report::OutputFile;
use solve::Outcome;

/// The release of IPOPT whose interface this is.
const IPOPT_VERSION: [c_int; 3] = [3, 14, 19];

type IpoptProblem = *mut Handle<Instance>;

/// What an `IpoptProblem` points to. A solve only reads it, so that its callbacks can read it too.
struct Instance {
    definition: Definition,
    x_bounds: Bounds,
    g_bounds: Bounds,
    options: Options,
    /// What `SetIpoptProblemScaling` gave.
    scaling: Scaling,
    declared: Declared,
    /// What `OpenIpoptOutputFile` opened.
    output_file: Option<OutputFile>,
    /// Whether the answer stays in `run.current` after the solve.
    keeps_answer: bool,
    run: Run,
}

/// What the client has said of its functions.
#[derive(Default)]
struct Declared {
    is_linear: Option<Vec<bool>>,
    is_quadratic: bool,
}

/// What a solve changes, and its callbacks or the next solve may read.
#[derive(Default)]
struct Run {
    solving: AtomicBool,
    stop: AtomicBool,
    /// The iterate, while the intermediate callback runs.
    current: Mutex<Option<Point>>,
    outcome: Mutex<Option<Outcome>>,
    /// The `output_file` of the last solve, to which the next one adds.
    written_file: Mutex<String>,
}

/// Nothing here is left half changed by a panic.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs the body of the export `name`, which returns whether it succeeded.
fn succeeds(name: &str, body: impl FnOnce() -> Result<(), Failure>) -> FlagOut {
    export(name, body).is_ok().into()
}

/// Runs the body of the export `name`, which a callback of `problem` may call.
unsafe fn read(name: &str, problem: IpoptProblem, body: impl FnOnce(&Instance) -> Result<(), Failure>) -> FlagOut {
    succeeds(name, || unsafe { Handle::read("problem", problem, |instance| Ok(body(instance))) }?)
}

/// Runs the body of the export `name`, which changes `problem`.
unsafe fn change(
    name: &str,
    problem: IpoptProblem,
    body: impl FnOnce(&mut Instance) -> Result<(), Failure>,
) -> FlagOut {
    succeeds(name, || unsafe { Handle::write("problem", problem, |instance| Ok(body(instance))) }?)
}
