//! Vectors, sparse matrices and their factorization.

pub mod colouring;
pub mod lanczos;
pub mod ldl;
pub mod lu;
pub mod mirrored;
pub mod pcg;
pub mod sliced;
pub mod slots;
pub mod sparse;
pub mod symmetric;
pub mod threads;
pub mod vector;
