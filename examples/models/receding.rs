//! What the examples of model-predictive control share.

use std::error::Error;
use std::time::Instant;

use npasa::{Problem, Solver, Status};

/// What the solves have cost so far.
#[derive(Default)]
pub struct Cost {
    solves: u32,
    seconds: f64,
    iterations: u64,
    factorizations: u64,
}

impl Cost {
    pub fn solve(&mut self, solver: &mut Solver, problem: &Problem, x: &mut [f64]) -> Result<(), Box<dyn Error>> {
        let clock = Instant::now();
        let status = solver.solve(problem, x)?;
        self.solves += 1;
        self.seconds += clock.elapsed().as_secs_f64();
        self.iterations += solver.statistics().iterations;
        self.factorizations += solver.statistics().factorizations;
        if status == Status::Optimal { Ok(()) } else { Err(status.message().into()) }
    }

    pub fn compare(warm: &Self, cold: &Self) {
        cold.print("cold");
        warm.print("warm");
        println!("a warm step takes {:.3} of the time of a cold one", warm.seconds / cold.seconds);
    }

    fn print(&self, name: &str) {
        let [micros, iterations, factorizations] =
            [1e6 * self.seconds, self.iterations as f64, self.factorizations as f64]
                .map(|sum| sum / f64::from(self.solves));
        println!("{name}: {micros:7.0} µs, {iterations:4.1} iterations and {factorizations:4.1} factorizations a step");
    }
}

/// Drops a plan's first stage. Its last few answer to the end of the horizon more than to the time, so they stay put.
pub fn shifted(plan: &[f64], stage: usize) -> Vec<f64> {
    let ending = plan.len() - 5 * stage;
    [&plan[stage..ending + stage], &plan[ending..]].concat()
}
