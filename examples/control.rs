//! Runs 100 steps of model-predictive control, and times each step's solve warm and cold.
//!
//! The model is in `models/control.rs`. The first optional argument is its speed limit, and `inf` lifts that. The
//! second is a fraction by which the dynamics drift, so that A's values change at every step.

mod models;

use std::error::Error;

use models::{Cost, Mode, Plant, shifted};
use npasa::Solver;

const STEPS: usize = 100;
const HORIZON: usize = 100;
const SPEED_LIMIT: f64 = 0.3;

fn main() -> Result<(), Box<dyn Error>> {
    let speed_limit = match std::env::args().nth(1) {
        None => SPEED_LIMIT,
        Some(word) => {
            word.parse().ok().filter(|&limit| limit > 0.0).ok_or("the speed limit must be a positive number")?
        }
    };
    let drift: f64 =
        std::env::args().nth(2).map_or(Ok(0.0), |word| word.parse()).or(Err("the drift must be a number"))?;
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
        if drift != 0.0 {
            // The entries of magnitude 1 are those of the identity.
            let factor = 1.0 + drift * (0.1 * plant.time as f64).sin();
            let values: Vec<f64> =
                model.a.iter().map(|&(_, _, a)| if a.abs() == 1.0 { a } else { factor * a }).collect();
            problem.set_constraint_values(&values)?;
        }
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
    Cost::compare(&warm, &cold);
    Ok(())
}
