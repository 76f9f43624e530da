//! The `npasa_*` exports. Their doc comments are the text of `npasa.h`, in the order of the modules here.
#![allow(non_camel_case_types)]

pub mod codes;

mod problem;

mod objective;

mod nonlinear;

mod solver;

mod options;

mod results;

mod iterate;

mod derivatives;

mod tables;

mod callback;
