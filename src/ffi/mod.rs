//! Every export of libnpasa. An export checks its pointers, calls the crate's public API and maps the result.
//!
//! The safety contract of the exports is that of their C headers: a pointer is NULL, or valid for the
//! number of entries that the header states.

#[cfg(feature = "drop-ins")]
mod drop_in;
mod guard;
mod handle;
#[cfg(feature = "drop-ins")]
mod ipopt;
mod native;
#[cfg(feature = "drop-ins")]
mod pasa;
mod text;
