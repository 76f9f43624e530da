//! Tests of the solver through the public Rust interface, with a module for each behaviour.

#[macro_use]
mod harness;
#[path = "../../examples/models/mod.rs"]
mod models;

mod arrows;
mod commodities;
mod convergence;
mod counts;
mod derivative_checker;
mod extreme_data;
mod extreme_units;
mod hard_problems;
mod indefinite;
mod input_errors;
mod input_forms;
mod limits;
mod long_quadratics;
mod misbehaving;
mod network_design;
mod nonlinear;
mod pcg;
mod pipes;
mod properties;
mod rays;
mod relaxation;
mod repeatability;
mod reporting;
mod restarts;
mod rows;
mod scattered_patterns;
mod shortcuts;
mod singular_fits;
mod singularities;
mod small_models;
mod statuses;
mod turns;
mod user_cases;
mod warm_starts;
