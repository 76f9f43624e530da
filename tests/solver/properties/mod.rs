//! Properties of generated problems. The data are small integers and halves, so that every answer is
//! known exactly and no problem is ill-posed by accident.

mod disguises;
mod invariance;
mod known_answers;
mod plan;
mod projection;
mod rounded_rows;
mod runner;
mod without_answers;

pub use runner::holds;
