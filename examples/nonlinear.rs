//! Hock and Schittkowski's problem 71, with first derivatives:
//!
//! minimise x₁x₄(x₁ + x₂ + x₃) + x₃ subject to x₁x₂x₃x₄ ≥ 25, ‖x‖² = 40 and 1 ≤ x ≤ 5.

use npasa::{Layout, Problem, Solver, Status};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut problem = Problem::new(4)?;
    problem.set_bounds(Some(&[1.0; 4]), Some(&[5.0; 4]))?;
    problem.set_value_and_gradient(|x, g| {
        let sum = x[0] + x[1] + x[2];
        g.copy_from_slice(&[x[3] * (sum + x[0]), x[0] * x[3], x[0] * x[3] + 1.0, x[0] * sum]);
        Ok(x[0] * x[3] * sum + x[2])
    });
    let rows = |x: &[f64], c: &mut [f64]| {
        c.copy_from_slice(&[x.iter().product(), x.iter().map(|x| x * x).sum()]);
        Ok(())
    };
    problem.set_nonlinear_constraints_dense(
        2,
        Some(&[25.0, 40.0]),
        Some(&[f64::INFINITY, 40.0]),
        rows,
        Layout::RowMajor,
    )?;
    problem.set_jacobian(|x, jacobian| {
        // No callback is called outside the bounds, so dividing by x is safe.
        let product: f64 = x.iter().product();
        (0..4).for_each(|j| (jacobian[j], jacobian[4 + j]) = (product / x[j], 2.0 * x[j]));
        Ok(())
    })?;

    let (mut solver, mut x) = (Solver::new(), [1.0, 5.0, 5.0, 1.0]);
    let status = solver.solve(&problem, &mut x)?;
    if status != Status::Optimal {
        return Err(status.message().into());
    }
    println!("x = {x:.4?}, f = {:.4}, w = {:.4?}", solver.statistics().objective, solver.nonlinear_multipliers());
    Ok(())
}
