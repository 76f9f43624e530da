//! Runs 100 steps of nonlinear model-predictive control, and times each step's solve warm and cold.
//!
//! The model is in `models/pendulum.rs`.

mod models;

use std::error::Error;

use models::{Cost, Pendulum, shifted};
use npasa::Solver;

const STEPS: usize = 100;
const HORIZON: usize = 100;

fn main() -> Result<(), Box<dyn Error>> {
    let mut gusts = fastrand::Rng::with_seed(1);
    let mut pendulum = Pendulum::default();
    let mut problem = pendulum.plan(HORIZON)?;
    let (mut solver, mut x) = (Solver::new(), vec![0.0; problem.n()]);
    Cost::default().solve(&mut solver, &problem, &mut x)?;

    let (mut warm, mut cold) = (Cost::default(), Cost::default());
    for _ in 0..STEPS {
        pendulum = pendulum.after(x[2] + 0.05 * (gusts.f64() - 0.5));
        pendulum.update(&mut problem)?;

        // The last plan, one stage on, is a good guess at the next plan and at its multipliers.
        x = shifted(&x, Pendulum::STAGE_VARIABLES);
        let (y, z) = (shifted(solver.y(), 1), shifted(solver.z(), Pendulum::STAGE_VARIABLES));
        let w = shifted(solver.nonlinear_multipliers(), 1);
        solver.set_multipliers(Some(&y), Some(&z))?;
        solver.set_nonlinear_multipliers(Some(&w))?;
        warm.solve(&mut solver, &problem, &mut x)?;

        let mut from_nothing = vec![0.0; x.len()];
        cold.solve(&mut Solver::new(), &problem, &mut from_nothing)?;
        if models::distance(&x, &from_nothing) > 1e-3 {
            return Err(format!("the warm and cold plans differ at step {}", pendulum.time).into());
        }
    }
    println!(
        "{STEPS} steps, each of {} variables, {} linear and {} nonlinear rows",
        problem.n(),
        problem.m(),
        problem.p()
    );
    Cost::compare(&warm, &cold);
    Ok(())
}
