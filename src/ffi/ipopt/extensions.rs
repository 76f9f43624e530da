//! The exports of `IpNpasa.h`: what the C++ classes and the AMPL executable need beyond IPOPT's C interface.

use std::ffi::{CString, c_char, c_int, c_void};
use std::ptr::null;
use std::sync::atomic::Ordering;

use super::client::{FlagIn, FlagOut, LogFn};
use super::code::{Code, Failure};
use super::options::{Options, is_option};
use super::solve::Outcome;
use super::{IpoptProblem, change, lock, read, succeeds};
use crate::Value;
use crate::ffi::drop_in::{collect, fail};
use crate::ffi::guard;
use crate::float_environment::Caller;

/// Gets a name, and its value as a word or, if that is NULL, as a number that may be an integer.
type SettingFn = unsafe extern "C" fn(*const c_char, *const c_char, f64, FlagOut, *mut c_void);

#[unsafe(no_mangle)]
unsafe extern "C" fn NpasaIpoptIsOption(name: *const c_char) -> FlagOut {
    guard::catch(|| Ok(is_option(unsafe { guard::string("the option's name", name) }?))).unwrap_or(false).into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn NpasaIpoptSetOption(problem: IpoptProblem, name: *const c_char, text: *const c_char) -> FlagOut {
    unsafe {
        change("NpasaIpoptSetOption", problem, |instance| {
            let (name, text) = (guard::string("the option's name", name)?, guard::string("the option's value", text)?);
            instance.options.set_text(name, text).map_err(Failure::of_option)
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn NpasaIpoptReadOptions(
    source: *const c_char,
    bytes: *const c_char,
    size: usize,
    callback: Option<SettingFn>,
    user: *mut c_void,
) -> FlagOut {
    succeeds("NpasaIpoptReadOptions", || {
        let (source, callback) = (unsafe { guard::string("source", source) }?, guard::required("callback", callback)?);
        let size = guard::size("size", size.try_into().unwrap_or(i64::MAX), 0, i32::MAX as usize)?;
        let show = |name: &str, value: Value<'_>| {
            // The parser refuses a NUL.
            let c_string = |text: &str| CString::new(text).unwrap_or_default();
            let (word, number, is_integer) = match value {
                Value::Text(word) => (Some(c_string(word)), 0.0, false),
                Value::Real(real) => (None, real, false),
                Value::Int(int) => (None, int as f64, true),
            };
            let (name, word) = (c_string(name), word.as_ref().map_or(null(), |word| word.as_ptr()));
            Caller::C.call_back(|| unsafe { callback(name.as_ptr(), word, number, is_integer.into(), user) });
        };
        let parsed = Options::default().parse_and_show(unsafe { guard::slice("bytes", bytes.cast(), size) }?, show);
        parsed.map_err(|(line, cause)| Failure::of_option(format!("{source}, line {line}: {cause}")))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn NpasaIpoptDeclareRows(problem: IpoptProblem, is_linear: *const FlagIn) -> FlagOut {
    unsafe {
        change("NpasaIpoptDeclareRows", problem, |instance| {
            let flags = guard::optional("is_linear", is_linear, instance.definition.m as usize)?;
            instance.declared.is_linear =
                flags.map(|flags| collect(flags.iter().map(|&flag| flag != 0))).transpose()?;
            Ok(())
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn NpasaIpoptDeclareQuadratic(problem: IpoptProblem) -> FlagOut {
    unsafe {
        change("NpasaIpoptDeclareQuadratic", problem, |instance| {
            instance.declared.is_quadratic = true;
            Ok(())
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn NpasaIpoptSetLogCallback(problem: IpoptProblem, level: c_int, callback: Option<LogFn>) -> FlagOut {
    unsafe {
        change("NpasaIpoptSetLogCallback", problem, |instance| {
            instance.definition.log = callback.map(|callback| (callback, level.into()));
            Ok(())
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn NpasaIpoptKeepAnswer(problem: IpoptProblem) -> FlagOut {
    unsafe {
        change("NpasaIpoptKeepAnswer", problem, |instance| {
            instance.keeps_answer = true;
            Ok(())
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn NpasaIpoptStop(problem: IpoptProblem) -> FlagOut {
    unsafe {
        read("NpasaIpoptStop", problem, |instance| {
            instance.run.stop.store(true, Ordering::Relaxed);
            Ok(())
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn NpasaIpoptGetStatistic(problem: IpoptProblem, name: *const c_char, out: *mut f64) -> FlagOut {
    unsafe {
        read("NpasaIpoptGetStatistic", problem, |instance| {
            let name = guard::string("the statistic's name", name)?;
            let Some(outcome) = *lock(&instance.run.outcome) else {
                return fail!(Code::InvalidProblem, "there are statistics only after a solve that returned a point");
            };
            Ok(guard::write("out", out, statistic(&outcome, name)?)?)
        })
    }
}

fn statistic(outcome: &Outcome, name: &str) -> Result<f64, crate::Error> {
    let Outcome { status, f, measures, statistics, .. } = outcome;
    Ok(match name {
        "status" => f64::from(*status as i32),
        "objective" => *f,
        "dual_infeasibility" => measures.dual_inf,
        "constraint_violation" => measures.constr_viol,
        "bound_violation" => measures.bound_viol,
        "complementarity" => measures.compl_inf,
        _ => match statistics.get(name)? {
            Value::Int(count) => count as f64,
            Value::Real(real) => real,
            Value::Text(_) => f64::NAN,
        },
    })
}
