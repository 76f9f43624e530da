//! What the two drop-in interfaces share: failures with a peer's code, and printing as a C library does.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_void};
use std::fmt;
use std::io::{self, Write};

use super::guard;
use super::native::codes::{NPASA_ERROR_ARGUMENT, NPASA_ERROR_INTERNAL};
use crate::float_environment::Caller;

/// A refused call: the peer's code for it, and its cause in words.
#[derive(Debug, Clone)]
pub struct Failure<Code> {
    pub code: Code,
    pub cause: String,
}

/// `Err` of a [`Failure`] with this code and formatted cause.
macro_rules! fail {
    ($code:expr, $($cause:tt)+) => {
        Err($crate::ffi::drop_in::Failure { code: $code, cause: format!($($cause)+) })
    };
}
pub(super) use fail;

/// A peer's codes.
pub trait PeerCode {
    const OUT_OF_MEMORY: Self;
    const BAD_CALL: Self;
    const INTERNAL_ERROR: Self;
}

impl<Code: PeerCode> Failure<Code> {
    /// `error`, under `code` unless memory ran out.
    pub fn of(error: crate::Error, code: Code) -> Self {
        let code = if error.kind() == crate::ErrorKind::OutOfMemory { Code::OUT_OF_MEMORY } else { code };
        Self { code, cause: error.to_string() }
    }
}

impl<Code: PeerCode> From<crate::Error> for Failure<Code> {
    fn from(error: crate::Error) -> Self {
        Self::of(error, Code::BAD_CALL)
    }
}

impl<Code: PeerCode> From<guard::Failure> for Failure<Code> {
    fn from(failure: guard::Failure) -> Self {
        let code = if failure.0 == NPASA_ERROR_INTERNAL { Code::INTERNAL_ERROR } else { Code::BAD_CALL };
        // SAFETY: the last error is always a C string.
        Self { code, cause: unsafe { CStr::from_ptr(guard::last_error()) }.to_string_lossy().into_owned() }
    }
}

/// Runs the body of the export `name`. The peers have no call that returns a failure's cause, so that goes
/// to standard error, as well as to `npasa_last_error`.
pub fn export<T, Code: PeerCode>(name: &str, body: impl FnOnce() -> Result<T, Failure<Code>>) -> Result<T, Code> {
    guard::catch(|| Ok(body())).unwrap_or_else(|panic| Err(panic.into())).map_err(|Failure { code, cause }| {
        guard::fail(NPASA_ERROR_ARGUMENT, &cause);
        complain(name, &cause);
        code
    })
}

/// Writes a line about the export `name` to standard error.
pub fn complain(name: &str, cause: &str) {
    let line = format!("npasa: {name}: {cause}\n");
    if !print_in_host(&line, true) {
        // Not `eprintln!`, which panics on a broken pipe.
        let _ = io::stderr().write_all(line.as_bytes());
    }
}

/// Makes room for `more` entries, whose number the caller chose, without aborting if they do not fit.
pub fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<(), crate::Error> {
    let bytes = (vector.len() + more).saturating_mul(size_of::<T>());
    vector.try_reserve(more).map_err(|_| crate::Error::OutOfMemory { purpose: "the problem", bytes })
}

/// `Iterator::collect`, by way of [`reserve`].
pub fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>, crate::Error> {
    let mut vector = Vec::new();
    reserve(&mut vector, items.len())?;
    vector.extend(items);
    Ok(vector)
}

/// `to_vec`, by way of [`reserve`].
pub fn copied<T: Copy>(entries: &[T]) -> Result<Vec<T>, crate::Error> {
    collect(entries.iter().copied())
}

/// A copy of the caller's array `name`.
pub unsafe fn copy<T: Copy, Code: PeerCode>(
    name: &str,
    array: *const T,
    length: usize,
) -> Result<Vec<T>, Failure<Code>> {
    Ok(copied(unsafe { guard::slice(name, array, length) }?)?)
}

/// `count` copies of `value`.
pub fn filled<T: Clone>(value: T, count: usize) -> Result<Vec<T>, crate::Error> {
    collect(std::iter::repeat_n(value, count))
}

/// The largest magnitude, or NaN if there is one.
pub fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

type PrintFn = unsafe extern "C" fn(*const c_char, usize, bool, *mut c_void);

thread_local! {
    static PRINTER: Cell<Option<(PrintFn, *mut c_void)>> = const { Cell::new(None) };
}

#[unsafe(no_mangle)]
unsafe extern "C" fn NpasaSetPrinter(print: Option<PrintFn>, user: *mut c_void) {
    PRINTER.set(print.map(|print| (print, user)));
}

/// Hands `text` to this thread's printer, and says whether it has one.
fn print_in_host(text: &str, is_error: bool) -> bool {
    let Some((print, user)) = PRINTER.get() else { return false };
    // SAFETY: the host said that `print` takes `user`.
    Caller::C.call_back(|| unsafe { print(text.as_ptr().cast(), text.len(), is_error, user) });
    true
}

/// Writes to C's `stdout`, so that the text keeps its place among the host's own.
pub fn print(text: &str) {
    if print_in_host(text, false) {
        return;
    }
    // SAFETY: `text` is readable for its length, and C's streams lock themselves.
    unsafe {
        libc::fwrite(text.as_ptr().cast(), 1, text.len(), c_stdout());
        libc::fflush(c_stdout());
    }
}

/// What C's macro `stdout` stands for.
#[cfg(not(windows))]
fn c_stdout() -> *mut libc::FILE {
    unsafe extern "C" {
        #[cfg_attr(any(target_vendor = "apple", target_os = "freebsd"), link_name = "__stdoutp")]
        static mut stdout: *mut libc::FILE;
    }
    // SAFETY: the C library sets it before any program runs.
    unsafe { stdout }
}

#[cfg(windows)]
fn c_stdout() -> *mut libc::FILE {
    unsafe extern "C" {
        safe fn __acrt_iob_func(stream: std::ffi::c_uint) -> *mut libc::FILE;
    }
    __acrt_iob_func(1)
}

/// A number as C's `%e` writes it, with a signed exponent of two digits. Takes a width and a precision.
pub struct Scientific(pub f64);

impl fmt::Display for Scientific {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plain = format!("{:.*e}", formatter.precision().unwrap_or(6), self.0);
        let text = match plain.split_once('e') {
            Some((mantissa, exponent)) => format!("{mantissa}e{:+03}", exponent.parse::<i32>().unwrap_or(0)),
            None => plain.to_lowercase(),
        };
        write!(formatter, "{text:>0$}", formatter.width().unwrap_or(0))
    }
}
