//! Solves a model in any mode, and verifies whatever the solver claims with code of its own.

/// Returns a [`Failure`] of the given kind unless the condition holds. A NaN fails.
macro_rules! require {
    ($condition:expr, $kind:expr, $($detail:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::harness::Failure { kind: $kind.into(), detail: format!($($detail)+) });
        }
    };
}

mod answer;
mod audit;
mod certificates;
pub mod dense;
mod network;
mod objectives;
mod session;
mod units;

use std::fmt::{self, Debug};

pub use answer::{Answer, close};
pub use network::Network;
pub use objectives::{Formula, Quadratic};
pub use session::{Session, with_log};
pub use units::Units;

pub use crate::models::{Call, INF, Mode, Model, Ridges, Separable, square};

/// Why a check failed. Failures are counted by `kind`, so it holds no figures.
pub struct Failure {
    pub kind: String,
    pub detail: String,
}

pub type Check<T = ()> = Result<T, Failure>;

impl Debug for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", self.kind, self.detail)
    }
}

impl From<npasa::Error> for Failure {
    fn from(error: npasa::Error) -> Self {
        Self { kind: "refused call".into(), detail: error.to_string() }
    }
}

/// Runs `test` on every case, and fails with a list of those that failed.
#[track_caller]
pub fn for_each<C: Debug>(cases: impl IntoIterator<Item = C>, mut test: impl FnMut(C) -> Check) {
    const MOST_SHOWN: usize = 12;
    let (mut count, mut failures) = (0, Vec::new());
    for case in cases {
        count += 1;
        let name = format!("{case:?}");
        println!("--- {name}");
        failures.extend(test(case).err().map(|failure| format!("{name} {failure:?}")));
    }
    assert!(count > 0, "there were no cases");
    let shown = failures[..failures.len().min(MOST_SHOWN)].join("\n");
    assert!(failures.is_empty(), "{} of {count} cases failed:\n{shown}", failures.len());
}

/// Every pair of one item from each list.
pub fn pairs<A: Clone, B: Clone>(first: &[A], second: &[B]) -> Vec<(A, B)> {
    first.iter().flat_map(|a| second.iter().map(move |b| (a.clone(), b.clone()))).collect()
}

impl Model {
    /// Every mode that this model can be given in.
    pub fn modes(&self) -> Vec<Mode> {
        [self.first_order_modes(), vec![Mode::Values]].concat()
    }

    /// The modes in which the solver has the gradient.
    pub fn first_order_modes(&self) -> Vec<Mode> {
        [self.second_order_modes(), vec![Mode::Gradient]].concat()
    }

    /// The modes in which the solver has the curvature.
    pub fn second_order_modes(&self) -> Vec<Mode> {
        let by_callbacks = [Mode::Hessian, Mode::Combined, Mode::HessianCg, Mode::Products, Mode::Cg];
        [&by_callbacks[..], &self.factored_modes()[1..]].concat()
    }

    /// The modes in which the solver can factor the Hessian, less the combined callback.
    pub fn factored_modes(&self) -> Vec<Mode> {
        if self.is_quadratic { vec![Mode::Hessian, Mode::Quadratic] } else { vec![Mode::Hessian] }
    }

    /// A verified solve on the default options.
    pub fn solve(&self, mode: Mode) -> Check<Answer> {
        Session::new(self, mode)?.solve()
    }

    /// The answer as it came, for a model that defeats the norms of the KKT check. The caller compares it with the known one.
    pub fn solve_unverified(&self, mode: Mode) -> Check<Answer> {
        let (mut solver, mut x) = (session::solver_for(mode)?, self.start.clone());
        let status = solver.solve(&self.problem(mode)?, &mut x)?;
        Ok(Answer::read(&solver, status, x))
    }
}
