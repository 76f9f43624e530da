//! What a solve reached and what it cost, by field and by name.

use crate::{Error, Value, names};

/// One row of the table of statistics.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct StatisticInfo {
    /// The name that every interface uses.
    pub name: &'static str,
    /// Whether it is an integer rather than a real number.
    pub is_count: bool,
    /// What it measures.
    pub help: &'static str,
}

macro_rules! statistics {
    (reals { $($real:ident: $real_help:literal,)+ } counts { $($count:ident: $count_help:literal,)+ }) => {
        /// What the last solve reached and what it cost.
        #[derive(Debug, Clone, Copy, Default, PartialEq)]
        #[non_exhaustive]
        pub struct Statistics {
            $(#[doc = $real_help] pub $real: f64,)+
            $(#[doc = $count_help] pub $count: u64,)+
        }

        /// Every statistic, in the order of the reference page.
        pub const STATISTICS: &[StatisticInfo] = &[
            $(StatisticInfo { name: stringify!($real), is_count: false, help: $real_help },)+
            $(StatisticInfo { name: stringify!($count), is_count: true, help: $count_help },)+
        ];

        impl Statistics {
            /// The statistic called `name`.
            pub fn get(&self, name: &str) -> Result<Value<'static>, Error> {
                match name {
                    $(stringify!($real) => Ok(Value::Real(self.$real)),)+
                    $(stringify!($count) => Ok(Value::Int(self.$count as i64)),)+
                    _ => Err(names::unknown("statistic", name, STATISTICS.iter().map(|statistic| statistic.name))),
                }
            }
        }
    };
}

statistics! {
    reals {
        objective: "f at the returned x; NaN if f has no known value there.",
        error: "The KKT error at the returned x that the stopping test compared with `tolerance`. After a limit, it is relative to the gradient's norm; NaN if the gradient is not known there.",
        violation: "The largest violation of a row at the returned x, relative to max(1, Σ|a x|), where a is the row's gradient. Bounds hold exactly.",
        seconds: "Wall-clock time, callbacks included.",
    }
    counts {
        iterations: "Steps taken, of every phase.",
        projection_iterations: "Steps of phase one, which may leave a face.",
        newton_iterations: "Steps of phase two, which stay on a face or gain constraints.",
        interior_iterations: "Steps through the interior, taken when the face is hard to find or f is undefined on it.",
        negative_curvature_steps: "Steps that followed a direction of negative curvature.",
        cg_iterations: "Iterations of conjugate gradients.",
        value_calls: "Calls that asked for f, finite differences included.",
        gradient_calls: "Calls that asked for the gradient.",
        hessian_calls: "Calls of a sparse Hessian callback, of f or of the Lagrangian.",
        product_calls: "Calls of a Hessian product callback, of f or of the Lagrangian.",
        factorizations: "Sparse LDLᵀ factorizations.",
        analyses: "Fill-reducing orderings of the whole KKT matrix; 0 when a warm solve reused one.",
        restarts: "Runs made after the first.",
        elastic_iterations: "Steps with the nonlinear rows relaxed.",
        constraint_calls: "Calls that asked for the nonlinear rows, finite differences included.",
        jacobian_calls: "Calls of the Jacobian callback.",
    }
}
