//! The exports that create a problem, configure it and free it.

use std::ffi::{c_char, c_int, c_uint};
use std::ptr::null_mut;

use super::bounds::Bounds;
use super::client::{Definition, FlagOut, HessianFn, IntermediateFn, JacobianFn, ObjectiveFn, RowsFn};
use super::code::{Code, Failure};
use super::point::Scaling;
use super::report::OutputFile;
use super::{IPOPT_VERSION, Instance, IpoptProblem, change};
use crate::ffi::drop_in::{copy, export, fail};
use crate::ffi::guard;
use crate::ffi::handle::Handle;
use crate::{MAX_DIMENSION, MAX_NONZEROS, Value};

#[unsafe(no_mangle)]
unsafe extern "C" fn CreateIpoptProblem(
    n: c_int,
    x_L: *const f64,
    x_U: *const f64,
    m: c_int,
    g_L: *const f64,
    g_U: *const f64,
    nele_jac: c_int,
    nele_hess: c_int,
    index_style: c_int,
    eval_f: Option<ObjectiveFn>,
    eval_g: Option<RowsFn>,
    eval_grad_f: Option<ObjectiveFn>,
    eval_jac_g: Option<JacobianFn>,
    eval_h: Option<HessianFn>,
) -> IpoptProblem {
    let create = || {
        let variables = guard::size("n", n.into(), 1, MAX_DIMENSION)?;
        let rows = guard::size("m", m.into(), 0, MAX_DIMENSION)?;
        guard::size("nele_jac", nele_jac.into(), 0, MAX_NONZEROS)?;
        guard::size("nele_hess", nele_hess.into(), 0, MAX_NONZEROS)?;
        guard::size("index_style", index_style.into(), 0, 1)?;
        if (m == 0) != (nele_jac == 0) {
            return fail!(Code::InvalidProblem, "m = {m} and nele_jac = {nele_jac}: if one is 0, the other must be");
        }
        let (eval_f, eval_grad_f) = (guard::required("eval_f", eval_f)?, guard::required("eval_grad_f", eval_grad_f)?);
        if m > 0 {
            guard::required("eval_g", eval_g)?;
            guard::required("eval_jac_g", eval_jac_g)?;
        }
        #[rustfmt::skip]
        let definition = Definition {
            n, m, nele_jac, nele_hess, index_style, eval_f, eval_grad_f, eval_g, eval_jac_g, eval_h,
            intermediate: None, log: None,
        };
        Ok(Handle::create(Instance {
            definition,
            x_bounds: unsafe { Bounds { lower: copy("x_L", x_L, variables)?, upper: copy("x_U", x_U, variables)? } },
            g_bounds: unsafe { Bounds { lower: copy("g_L", g_L, rows)?, upper: copy("g_U", g_U, rows)? } },
            options: Default::default(),
            scaling: Default::default(),
            declared: Default::default(),
            output_file: None,
            keeps_answer: false,
            run: Default::default(),
        }))
    };
    export("CreateIpoptProblem", create).unwrap_or(null_mut())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn FreeIpoptProblem(problem: IpoptProblem) {
    unsafe { Handle::free(problem) }
}

impl Instance {
    unsafe fn set(&mut self, name: *const c_char, value: Value<'_>) -> Result<(), Failure> {
        let name = unsafe { guard::string("the option's name", name) }?;
        self.options.set(name, value).map_err(Failure::of_option)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn AddIpoptStrOption(problem: IpoptProblem, name: *const c_char, value: *const c_char) -> FlagOut {
    unsafe {
        change("AddIpoptStrOption", problem, |instance| {
            instance.set(name, Value::Text(guard::string("the option's value", value)?))
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn AddIpoptNumOption(problem: IpoptProblem, name: *const c_char, value: f64) -> FlagOut {
    unsafe { change("AddIpoptNumOption", problem, |instance| instance.set(name, value.into())) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn AddIpoptIntOption(problem: IpoptProblem, name: *const c_char, value: c_int) -> FlagOut {
    unsafe { change("AddIpoptIntOption", problem, |instance| instance.set(name, value.into())) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn OpenIpoptOutputFile(problem: IpoptProblem, path: *const c_char, print_level: c_int) -> FlagOut {
    unsafe {
        change("OpenIpoptOutputFile", problem, |instance| {
            guard::size("print_level", print_level.into(), 0, 12)?;
            let path = guard::string("the file's name", path)?;
            instance.output_file = Some(OutputFile::open(path, instance.options.file_append, print_level.into())?);
            Ok(())
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn SetIpoptProblemScaling(
    problem: IpoptProblem,
    obj_scaling: f64,
    x_scaling: *const f64,
    g_scaling: *const f64,
) -> FlagOut {
    unsafe {
        change("SetIpoptProblemScaling", problem, |instance| {
            if !obj_scaling.is_finite() {
                return fail!(Code::InvalidProblem, "obj_scaling = {obj_scaling} is not a finite number");
            }
            let factors = |name, array: *const f64, count: c_int| match array.is_null() {
                true => Ok(Vec::new()),
                false => copy::<f64, Code>(name, array, count as usize),
            };
            let Definition { n, m, .. } = instance.definition;
            let (x, g) = (factors("x_scaling", x_scaling, n)?, factors("g_scaling", g_scaling, m)?);
            instance.scaling = Scaling { objective: obj_scaling, x, g };
            Ok(())
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn SetIntermediateCallback(problem: IpoptProblem, callback: Option<IntermediateFn>) -> FlagOut {
    unsafe {
        change("SetIntermediateCallback", problem, |instance| {
            instance.definition.intermediate = callback;
            Ok(())
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn GetIpoptVersion(major: *mut c_int, minor: *mut c_int, release: *mut c_int) {
    for (out, number) in [major, minor, release].into_iter().zip(IPOPT_VERSION) {
        if !out.is_null() {
            unsafe { out.write_unaligned(number) }
        }
    }
}

/// npasa has a factorization of its own. It answers to MUMPS, which every build of IPOPT has, and which is the default.
#[unsafe(no_mangle)]
extern "C" fn IpoptGetAvailableLinearSolvers(_built_in_only: c_int) -> c_uint {
    const MUMPS: c_uint = 0x400;
    MUMPS
}
