//! The export `IpoptSolve`: its arrays, its option file and its output file.

use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::array::{Array, PointArrays};
use super::client::Client;
use super::code::{Code, Failure};
use super::options::Options;
use super::point::{Model, Scaling};
use super::report::{OutputFile, Report};
use super::solve::{Solve, Start};
use super::{Instance, IpoptProblem, lock};
use crate::ffi::drop_in::{collect, copied, export, fail};
use crate::ffi::guard;
use crate::ffi::handle::Handle;

#[unsafe(no_mangle)]
unsafe extern "C" fn IpoptSolve(
    problem: IpoptProblem,
    x: *mut f64,
    g: *mut f64,
    obj_val: *mut f64,
    mult_g: *mut f64,
    mult_x_L: *mut f64,
    mult_x_U: *mut f64,
    user: *mut c_void,
) -> Code {
    let solve = |instance: &Instance| unsafe {
        let (n, m) = (instance.definition.n as usize, instance.definition.m as usize);
        guard::pointer("x", x)?;
        let arrays = PointArrays {
            x: Array::new("x", x, n)?,
            g: Array::new("g", g, m)?,
            mult_g: Array::new("mult_g", mult_g, m)?,
            mult_x_L: Array::new("mult_x_L", mult_x_L, n)?,
            mult_x_U: Array::new("mult_x_U", mult_x_U, n)?,
        };
        let client = Client::new(instance.definition, user, &instance.run.stop)?;
        instance.solve(&client, &arrays, Array::new("obj_val", obj_val, 1)?)
    };
    export("IpoptSolve", || unsafe { Handle::read("problem", problem, |instance| Ok(solve(instance))) }?)
        .unwrap_or_else(|code| code)
}

/// Marks a problem as being solved, until this is dropped.
struct Solving<'a>(&'a AtomicBool);

impl Drop for Solving<'_> {
    fn drop(&mut self) {
        self.0.store(false, Ordering::Release);
    }
}

impl Instance {
    fn solve(&self, client: &Client<'_>, arrays: &PointArrays, obj_val: Array) -> Result<Code, Failure> {
        let run = &self.run;
        if run.solving.swap(true, Ordering::Acquire) {
            return fail!(Code::InvalidProblem, "problem is in use: it is being solved already");
        }
        let _solving = Solving(&run.solving);
        run.stop.store(false, Ordering::Relaxed);
        (*lock(&run.current), *lock(&run.outcome)) = (None, None);

        let mut options = self.options.clone();
        options.read_file().map_err(Failure::of_option)?;
        let named_file = self.open_named_file(&options)?;
        let report = Report::new(&options, [named_file.as_ref(), self.output_file.as_ref()], client);
        report.heading();

        let x = arrays.x.read()?.unwrap_or_default();
        let result = self.model(&options).and_then(|model| {
            let start = self.start(copied(&x)?, arrays, &options, model.sign())?;
            let (model, declared, current) = (Arc::new(model), &self.declared, &run.current);
            Solve { client, options: &options, report: &report, model, declared, current }.run(start)
        });
        let result = match result {
            Ok((outcome, point)) => {
                arrays.write(&point, point.model.view(false));
                obj_val.write(|_| point.f);
                report.summary(&outcome);
                (*lock(&run.current), *lock(&run.outcome)) = (self.keeps_answer.then_some(point), Some(outcome));
                Ok(outcome.code)
            }
            Err(failure) => {
                // Ipopt.jl's callbacks write each point that they see over the start.
                arrays.x.write(|j| x[j]);
                // After a stop no callback gives anything, so a failure is only its consequence.
                if client.is_stopped() { Ok(Code::UserStop) } else { Err(failure) }
            }
        };
        report.exit(result.as_ref().map_or_else(|failure| failure.code, |&code| code));
        result
    }

    /// Opens `output_file`, which keeps all of this problem's solves.
    fn open_named_file(&self, options: &Options) -> Result<Option<OutputFile>, Failure> {
        let (path, mut written) = (&options.output_file, lock(&self.run.written_file));
        if path.is_empty() {
            return Ok(None);
        }
        let level = options.file_print_level.unwrap_or(options.print_level);
        let file = OutputFile::open(path, options.file_append || *written == *path, level)?;
        written.clone_from(path);
        Ok(Some(file))
    }

    fn model(&self, options: &Options) -> Result<Model, Failure> {
        let base = self.definition.index_style as usize;
        let mut scaling = Scaling::default();
        if options.user_scaling {
            let Scaling { objective, x, g } = &self.scaling;
            scaling = Scaling { objective: *objective, x: copied(x)?, g: copied(g)? };
        }
        scaling.objective *= options.obj_scaling_factor;
        let x_bounds = self.x_bounds.checked('x', base, options)?;
        Ok(Model { x_bounds, g_bounds: self.g_bounds.checked('g', base, options)?, scaling })
    }

    /// The client's `x`, with its multipliers times `sign` if the start is warm.
    fn start(&self, x: Vec<f64>, arrays: &PointArrays, options: &Options, sign: f64) -> Result<Start, Failure> {
        let finite = |name: &str, values: Vec<f64>| match values.iter().position(|value| !value.is_finite()) {
            Some(at) => {
                let position = at + self.definition.index_style as usize;
                fail!(Code::InvalidNumber, "the start {name}[{position}] = {} is not a finite number", values[at])
            }
            None => Ok(values),
        };
        let mut start = Start { x: finite("x", x)?, y: None, z: None };
        if options.warm_start_init_point {
            let read = |name, array: Array| array.read()?.map(|values| finite(name, values)).transpose();
            start.y = read("mult_g", arrays.mult_g)?;
            start.y.iter_mut().flatten().for_each(|y| *y *= sign);
            let [lower, upper] = [read("mult_x_L", arrays.mult_x_L)?, read("mult_x_U", arrays.mult_x_U)?];
            let entry = |side: &Option<Vec<f64>>, j: usize| side.as_ref().map_or(0.0, |side| side[j]);
            start.z = Some(collect((0..start.x.len()).map(|j| sign * (entry(&upper, j) - entry(&lower, j))))?);
        }
        Ok(start)
    }
}
