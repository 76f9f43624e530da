//! What stands between a C caller and the safe API: caught panics, checked pointers and sizes, and
//! the thread's last error.

use std::any::Any;
use std::cell::Cell;
use std::ffi::{CStr, c_char};
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::ptr::NonNull;
use std::sync::{Once, OnceLock};

use super::native::codes::*;
use super::text::Text;
use crate::float_environment::Caller;
use crate::{Error, ErrorKind};

thread_local! {
    // None has a destructor, so they still work while a thread or the process is ending.
    static LAST_ERROR: Cell<Text<512>> = const { Cell::new(Text::EMPTY) };
    static PANIC_SITE: Cell<Text<128>> = const { Cell::new(Text::EMPTY) };
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// A refused call's `NPASA_ERROR_…` code. Its message is already the thread's last error.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Failure(pub i32);

pub type Checked<T = ()> = Result<T, Failure>;

/// Makes `message` the thread's last error.
#[cold]
pub fn fail(code: i32, message: impl Display) -> Failure {
    LAST_ERROR.set(Text::new(message));
    Failure(code)
}

/// The thread's last error. The pointer is valid as long as the thread lives.
pub fn last_error() -> *const c_char {
    LAST_ERROR.with(|text| text.as_ptr().cast_const().cast())
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match error.kind() {
            ErrorKind::Argument if matches!(error, Error::Size { .. }) => NPASA_ERROR_SIZE,
            ErrorKind::Argument => NPASA_ERROR_ARGUMENT,
            ErrorKind::UnknownName => NPASA_ERROR_UNKNOWN_NAME,
            ErrorKind::OptionValue => NPASA_ERROR_OPTION_VALUE,
            ErrorKind::Order => NPASA_ERROR_ORDER,
            ErrorKind::OutOfMemory => NPASA_ERROR_OUT_OF_MEMORY,
        };
        fail(code, error)
    }
}

/// Runs an export's body, in the default floating-point environment. A panic becomes `NPASA_ERROR_INTERNAL`, and prints nothing.
#[inline]
pub fn catch<T>(body: impl FnOnce() -> Checked<T>) -> Checked<T> {
    silence_guarded_panics();
    let outer = GUARDED.replace(true);
    let result = Caller::C.serve(|| panic::catch_unwind(AssertUnwindSafe(body)));
    GUARDED.set(outer);
    result.unwrap_or_else(|payload| Err(internal_error(&*payload)))
}

#[cold]
fn internal_error(payload: &(dyn Any + Send)) -> Failure {
    let literal = payload.downcast_ref::<&str>().copied();
    let message = literal.or(payload.downcast_ref::<String>().map(String::as_str)).unwrap_or("a panic");
    let site = PANIC_SITE.replace(Text::EMPTY);
    fail(NPASA_ERROR_INTERNAL, format_args!("internal error, a bug in npasa{site}: {message}"))
}

/// [`catch`] for an export that returns `NPASA_OK` or an error code.
#[inline]
pub fn call(body: impl FnOnce() -> Checked) -> i32 {
    catch(body).map_or_else(|failure| failure.0, |()| NPASA_OK)
}

/// A Rust program that links this crate shares the hook, so its own panics go on to the one it had.
fn silence_guarded_panics() {
    type Hook = Box<dyn Fn(&PanicHookInfo<'_>) + Send + Sync>;
    static INSTALLED: Once = Once::new();
    static PREVIOUS: OnceLock<Hook> = OnceLock::new();
    if !INSTALLED.is_completed() && !std::thread::panicking() {
        INSTALLED.call_once(|| {
            PREVIOUS.get_or_init(panic::take_hook);
            panic::set_hook(Box::new(|info| {
                if !GUARDED.get() {
                    PREVIOUS.get().inspect(|previous| previous(info));
                } else if let Some(site) = info.location() {
                    PANIC_SITE.set(Text::new(format_args!(" at {site}")));
                }
            }));
        });
    }
}

/// `value` as a size from `least` to `most`. Check a size before making a slice of it.
pub fn size(argument: &'static str, value: i64, least: usize, most: usize) -> Checked<usize> {
    match usize::try_from(value) {
        Ok(size) if (least..=most).contains(&size) => Ok(size),
        _ => Err(Error::Size { argument, value: value.into(), least, most }.into()),
    }
}

/// A callback that must be given.
pub fn required<T>(argument: &str, callback: Option<T>) -> Checked<T> {
    callback.ok_or_else(|| fail(NPASA_ERROR_NULL, format_args!("{argument} is NULL")))
}

/// A pointer that is neither NULL nor misaligned.
pub fn pointer<T>(argument: &str, pointer: *const T) -> Checked<NonNull<T>> {
    if !pointer.is_aligned() {
        let alignment = align_of::<T>();
        return Err(fail(NPASA_ERROR_ARGUMENT, format_args!("{argument} is not aligned to {alignment} bytes")));
    }
    required(argument, NonNull::new(pointer.cast_mut()))
}

/// The `length` entries at `array`, which may be NULL if there are none.
pub unsafe fn slice<'a, T>(argument: &str, array: *const T, length: usize) -> Checked<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    Ok(unsafe { NonNull::slice_from_raw_parts(pointer(argument, array)?, length).as_ref() })
}

/// [`slice()`], to write to.
pub unsafe fn slice_mut<'a, T>(argument: &str, array: *mut T, length: usize) -> Checked<&'a mut [T]> {
    if length == 0 {
        return Ok(&mut []);
    }
    Ok(unsafe { NonNull::slice_from_raw_parts(pointer(argument, array)?, length).as_mut() })
}

/// [`slice()`], where NULL means absent.
pub unsafe fn optional<'a, T>(argument: &str, array: *const T, length: usize) -> Checked<Option<&'a [T]>> {
    if array.is_null() { Ok(None) } else { unsafe { slice(argument, array, length) }.map(Some) }
}

/// The UTF-8 string at `string`.
pub unsafe fn string<'a>(argument: &str, string: *const c_char) -> Checked<&'a str> {
    let string = unsafe { CStr::from_ptr(pointer(argument, string)?.as_ptr()) };
    string.to_str().map_err(|error| {
        let (at, bytes) = (error.valid_up_to(), string.to_bytes());
        fail(NPASA_ERROR_ARGUMENT, format_args!("{argument} is not UTF-8: byte {at} is {:#04x}", bytes[at]))
    })
}

/// Writes `value` to `out`, which must not be NULL.
pub unsafe fn write<T>(argument: &str, out: *mut T, value: T) -> Checked {
    pointer(argument, out).map(|out| unsafe { out.write(value) })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message() -> String {
        unsafe { CStr::from_ptr(last_error()) }.to_str().unwrap().to_owned()
    }

    #[test]
    fn a_panic_becomes_a_code_and_keeps_its_message() {
        assert_eq!(call(|| panic!("plain")), NPASA_ERROR_INTERNAL);
        assert!(message().ends_with(": plain") && message().contains(" at src/ffi/guard.rs:"));
        let pivot = std::hint::black_box(7);
        assert_eq!(call(|| panic!("pivot {pivot}")), NPASA_ERROR_INTERNAL);
        assert!(message().ends_with(": pivot 7"));
        assert!(!GUARDED.get());
    }
}
