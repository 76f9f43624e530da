//! The derivative checker and its report.

use std::ffi::{CString, c_char};

use super::callback::checking_codes;
use super::codes::*;
use super::problem::npasa_problem;
use super::solver::npasa_solver;
use super::tables::entry;
use crate::ffi::guard::{self, Checked, fail, slice};
use crate::{DerivativeReport, Discrepancy};

/// What the derivative checker found.
pub struct npasa_report {
    findings: DerivativeReport,
    text: CString,
}

impl npasa_report {
    unsafe fn at<'a>(report: *const Self) -> Checked<&'a Self> {
        guard::pointer("report", report).map(|report| unsafe { report.as_ref() })
    }

    fn part(&self, derivative: i32) -> Checked<&[Discrepancy]> {
        match derivative {
            NPASA_DERIVATIVE_GRADIENT => Ok(&self.findings.gradient),
            NPASA_DERIVATIVE_HESSIAN => Ok(&self.findings.hessian),
            NPASA_DERIVATIVE_PRODUCT => Ok(&self.findings.product),
            NPASA_DERIVATIVE_JACOBIAN => Ok(&self.findings.jacobian),
            NPASA_DERIVATIVE_LAGRANGIAN => Ok(&self.findings.lagrangian),
            _ => Err(fail(
                NPASA_ERROR_ARGUMENT,
                format_args!("derivative = {derivative} is not an NPASA_DERIVATIVE_ code"),
            )),
        }
    }
}

/// Compares the problem's derivatives with finite differences, near the projection of x and inside the
/// bounds. The report also goes to the log, if print_level is 1 or more. Free *out with npasa_report_free; on
/// failure it is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_check_derivatives(
    solver: *mut npasa_solver,
    problem: *const npasa_problem,
    x: *const f64,
    out: *mut *mut npasa_report,
) -> i32 {
    unsafe {
        if let Err(failure) = guard::write("out", out, std::ptr::null_mut()) {
            return failure.0;
        }
        npasa_solver::run(solver, problem, |solver, problem| {
            let findings = checking_codes(|| Ok(solver.check_derivatives(problem, slice("x", x, problem.n())?)?))?;
            let text = CString::new(findings.to_string()).unwrap_or_default();
            guard::write("out", out, Box::into_raw(Box::new(npasa_report { findings, text })))
        })
    }
}

/// Frees a report. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_report_free(report: *mut npasa_report) {
    if !report.is_null() {
        drop(unsafe { Box::from_raw(report) });
    }
}

/// Whether the check ran to its end, and every entry agrees to 1e-4. False on failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_report_passed(report: *const npasa_report) -> bool {
    unsafe { npasa_report::at(report) }.is_ok_and(|report| report.findings.passed())
}

/// The largest relative error of any entry, or NaN on failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_report_worst_error(report: *const npasa_report) -> f64 {
    unsafe { npasa_report::at(report) }.map_or(f64::NAN, |report| report.findings.worst_error())
}

/// The NPASA_STATUS_ code of what ended the check early, or NPASA_STATUS_NONE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_report_interrupted(report: *const npasa_report) -> i32 {
    let status = unsafe { npasa_report::at(report) }.ok().and_then(|report| report.findings.interrupted);
    status.map_or(NPASA_STATUS_NONE, |status| status as i32)
}

/// The report for a person to read, in UTF-8, or NULL on failure. It is valid as long as the report.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_report_text(report: *const npasa_report) -> *const c_char {
    unsafe { npasa_report::at(report) }.map_or(std::ptr::null(), |report| report.text.as_ptr())
}

/// How many worst entries the report lists for derivative, an NPASA_DERIVATIVE_ code: 0 if that derivative
/// was not given, and -1 on failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_report_count(report: *const npasa_report, derivative: i32) -> i64 {
    unsafe { npasa_report::at(report) }.and_then(|report| report.part(derivative)).map_or(-1, |part| part.len() as i64)
}

/// Reads one of a derivative's worst entries; index 0 is the worst. row and column count from the problem's
/// index base, and are the same for the gradient. Any output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npasa_report_entry(
    report: *const npasa_report,
    derivative: i32,
    index: i64,
    row: *mut i64,
    column: *mut i64,
    given: *mut f64,
    estimated: *mut f64,
    error: *mut f64,
) -> i32 {
    unsafe fn write_if_asked<T>(argument: &str, out: *mut T, value: T) -> Checked {
        if out.is_null() { Ok(()) } else { unsafe { guard::write(argument, out, value) } }
    }
    guard::call(|| unsafe {
        let found = entry(npasa_report::at(report)?.part(derivative)?, index)?;
        write_if_asked("row", row, found.row as i64)?;
        write_if_asked("column", column, found.column as i64)?;
        write_if_asked("given", given, found.given)?;
        write_if_asked("estimated", estimated, found.estimated)?;
        write_if_asked("error", error, found.error)
    })
}
