//! Runs 100 steps of model-predictive control, and times each step's solve warm and cold.
//!
//! The model is in `models/control.rs`. The optional argument is its speed limit, and `inf` lifts that.

mod models;

use std::error::Error;
use std::time::Instant;

use models::{Mode, Plant};
use npasa::{Problem, Solver, Status};

const STEPS: usize = 100;
const HORIZON: usize = 100;
const SPEED_LIMIT: f64 = 0.3;

/// What the solves have cost so far.
#[derive(Default)]
struct Cost {
    seconds: f64,
    iterations: u64,
    factorizations: u64,
}

impl Cost {
    fn solve(&mut self, solver: &mut Solver, problem: &Problem, x: &mut [f64]) -> Result<(), Box<dyn Error>> {
        let clock = Instant::now();
        let status = solver.solve(problem, x)?;
        self.seconds += clock.elapsed().as_secs_f64();
        self.iterations += solver.statistics().iterations;
        self.factorizations += solver.statistics().factorizations;
        if status == Status::Optimal { Ok(()) } else { Err(status.message().into()) }
    }

    fn print(&self, name: &str) {
        let [micros, iterations, factorizations] =
            [1e6 * self.seconds, self.iterations as f64, self.factorizations as f64].map(|sum| sum / STEPS as f64);
        println!("{name}: {micros:7.0} µs, {iterations:4.1} iterations and {factorizations:4.1} factorizations a step");
    }
}

/// Drops a plan's first stage. Its last few answer to the end of the horizon more than to the time, so they stay put.
fn shifted(plan: &[f64], stage: usize) -> Vec<f64> {
    let ending = plan.len() - 5 * stage;
    [&plan[stage..ending + stage], &plan[ending..]].concat()
}

fn main() -> Result<(), Box<dyn Error>> {
    let speed_limit = match std::env::args().nth(1) {
        None => SPEED_LIMIT,
        Some(word) => {
            word.parse().ok().filter(|&limit| limit > 0.0).ok_or("the speed limit must be a positive number")?
        }
    };
    let mut gusts = fastrand::Rng::with_seed(1);
    let mut plant = Plant::default();
    let model = plant.plan_with_speed_limit(HORIZON, speed_limit);
    let mut problem = model.problem(Mode::Quadratic)?;
    let mut solver = Solver::new();
    let mut x = model.start;
    Cost::default().solve(&mut solver, &problem, &mut x)?;

    let (mut warm, mut cold) = (Cost::default(), Cost::default());
    for _ in 0..STEPS {
        plant = plant.after([x[0], x[1]].map(|force| force + 0.05 * (gusts.f64() - 0.5)));
        let model = plant.plan_with_speed_limit(HORIZON, speed_limit);
        problem.set_row_bounds(Some(&model.bl), Some(&model.bu))?;
        problem.set_linear_term(&model.linear_term())?;

        // The last plan, one stage on, is a good guess at the next plan and at its multipliers.
        x = shifted(&x, Plant::STAGE_VARIABLES);
        let (y, z) = (shifted(solver.y(), Plant::STAGE_ROWS), shifted(solver.z(), Plant::STAGE_VARIABLES));
        solver.set_multipliers(Some(&y), Some(&z))?;
        warm.solve(&mut solver, &problem, &mut x)?;

        let mut from_nothing = model.start;
        cold.solve(&mut Solver::new(), &problem, &mut from_nothing)?;
        if models::distance(&x, &from_nothing) > 1e-3 {
            return Err(format!("the warm and cold plans differ at step {}", plant.time).into());
        }
    }
    println!("{STEPS} steps, each of {} variables and {} rows", problem.n(), problem.m());
    cold.print("cold");
    warm.print("warm");
    println!("a warm step takes {:.3} of the time of a cold one", warm.seconds / cold.seconds);
    Ok(())
}
