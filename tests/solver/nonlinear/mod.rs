//! Problems with nonlinear rows.

mod answers;
mod behaviour;
mod jet;
mod planted;
mod program;
