//! Optimal control of a pendulum: a problem with nonlinear dynamics.

use npasa::{Error, Problem};

const STEP: f64 = 0.1;
const FRICTION: f64 = 0.3;
const LARGEST_TORQUE: f64 = 0.8;
/// The weights of a stage's angle, speed and torque in the cost.
const WEIGHTS: [f64; 3] = [1.0, 0.05, 0.02];

/// A pendulum whose motor must make it follow a wide, slow swing. It is too weak to hold it at the swing's ends.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pendulum {
    /// The steps taken so far.
    pub time: usize,
    pub angle: f64,
    pub speed: f64,
}

impl Pendulum {
    /// The variables of a stage: the angle, the speed and the torque. It has one linear row and one nonlinear row.
    pub const STAGE_VARIABLES: usize = 3;

    /// The pendulum one step later, by the semi-implicit Euler method.
    pub fn after(self, torque: f64) -> Self {
        let speed = self.speed + STEP * (torque - self.angle.sin() - FRICTION * self.speed);
        Self { time: self.time + 1, angle: self.angle + STEP * speed, speed }
    }

    /// The problem of planning the next `horizon` steps.
    pub fn plan(self, horizon: usize) -> Result<Problem<'static>, Error> {
        let n = Self::STAGE_VARIABLES * (horizon + 1);
        let (mut problem, zero) = (Problem::new(n)?, vec![0.0; horizon]);
        let diagonal: Vec<usize> = (0..n).collect();
        let weights: Vec<f64> = (0..n).map(|j| WEIGHTS[j % 3]).collect();
        problem.set_quadratic(&diagonal, &diagonal, &weights, None, 0.0)?;
        let pattern = |offsets: &[usize]| -> (Vec<usize>, Vec<usize>) {
            (0..horizon).flat_map(|stage| offsets.iter().map(move |offset| (stage, 3 * stage + offset))).unzip()
        };

        let (rows, cols) = pattern(&[0, 3, 4]);
        problem.set_constraints_triplets(
            horizon,
            &rows,
            &cols,
            &[1.0, -1.0, STEP].repeat(horizon),
            Some(&zero),
            Some(&zero),
        )?;

        let (rows, cols) = pattern(&[0, 1, 2, 4]);
        let dynamics = |x: &[f64], c: &mut [f64]| {
            for (c, x) in c.iter_mut().zip(x.windows(5).step_by(3)) {
                *c = Self { time: 0, angle: x[0], speed: x[1] }.after(x[2]).speed - x[4];
            }
            Ok(())
        };
        problem.set_nonlinear_constraints(horizon, Some(&zero), Some(&zero), dynamics, &rows, &cols)?;
        problem.set_jacobian(|x, jacobian| {
            for (row, angle) in jacobian.as_chunks_mut().0.iter_mut().zip(x.iter().step_by(3)) {
                *row = [-STEP * angle.cos(), 1.0 - STEP * FRICTION, STEP, -1.0];
            }
            Ok(())
        })?;
        problem.set_lagrangian_hessian(&diagonal, &diagonal, move |x, sigma, w, hessian| {
            hessian.iter_mut().zip(&weights).for_each(|(entry, weight)| *entry = sigma * weight);
            w.iter().enumerate().for_each(|(stage, w)| hessian[3 * stage] += w * STEP * x[3 * stage].sin());
            Ok(())
        })?;
        self.update(&mut problem)?;
        Ok(problem)
    }

    /// Makes an earlier plan's `problem` start from this pendulum.
    pub fn update(self, problem: &mut Problem<'_>) -> Result<(), Error> {
        let stages = problem.n() / Self::STAGE_VARIABLES;
        let [mut lo, mut hi] = [-1.0, 1.0]
            .map(|sign| [f64::INFINITY, f64::INFINITY, LARGEST_TORQUE].map(|limit| sign * limit).repeat(stages));
        for bounds in [&mut lo, &mut hi] {
            bounds[..2].copy_from_slice(&[self.angle, self.speed]);
        }
        problem.set_bounds(Some(&lo), Some(&hi))?;
        let wanted = |stage: usize| 1.3 * (0.4 * STEP * (self.time + stage) as f64).sin();
        let linear: Vec<f64> = (0..stages).flat_map(|stage| [-WEIGHTS[0] * wanted(stage), 0.0, 0.0]).collect();
        problem.set_linear_term(&linear)
    }
}
