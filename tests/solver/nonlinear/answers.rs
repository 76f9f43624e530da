//! Problems with known answers, of the kinds that trip solvers, in every way of giving derivatives.

use std::f64::consts::LN_2;

use npasa::Status;

use super::jet::Jet;
use super::program::{EVERY_WAY, Given, HS71_ANSWER, Program, ended, hs71};
use crate::harness::{INF, for_each};

#[track_caller]
fn always_reaches(program: Program, answers: &[&[f64]], accuracy: f64) {
    for_each(EVERY_WAY, |given| program.reaches(given, answers, accuracy));
}

fn radius_squared(x: &[Jet]) -> Jet {
    x[0].square() + x[1].square()
}

#[test]
fn an_equation_an_inequality_and_bounds() {
    always_reaches(hs71(), &[&HS71_ANSWER], 1e-6);
}

#[test]
fn a_range_is_active_at_either_side() {
    for (centre, answer) in [(0.2, 1.0), (1.5, 1.5), (7.0, 2.0)] {
        let program = Program::starting_at(&[3.0, 3.0]).minimise(move |x| (x[0] - centre).square() + x[1].square());
        always_reaches(program.row(1.0, radius_squared, 4.0), &[&[answer, 0.0]], 1e-5);
    }
}

#[test]
fn linear_rows_hold_at_every_call_from_an_infeasible_start() {
    let program = Program::starting_at(&[5.0, -4.0, 9.0]).minimise(|x| -x[0] - x[1] + x[2].square());
    let program = program.linear_row(0.0, &[1.0, -1.0, 0.0], 0.0).linear_row(2.0, &[1.0, 0.0, 1.0], INF);
    always_reaches(program.row(-INF, radius_squared, 2.0), &[&[1.0, 1.0, 1.0]], 1e-6);
}

#[test]
fn linear_rows_that_leave_no_interior() {
    let program = Program::starting_at(&[3.0, 1.0, 2.0]).minimise(|x| -x[0] - x[1] * 2.0 - x[2]);
    let cycle = [[1.0, -1.0, 0.0], [0.0, 1.0, -1.0], [-1.0, 0.0, 1.0]];
    let program = cycle.iter().fold(program, |program, a| program.linear_row(-INF, a, 0.0));
    always_reaches(program.row(-INF, radius_squared, 2.0), &[&[1.0, 1.0, 1.0]], 1e-6);
}

#[test]
fn equations_need_no_objective_and_may_repeat_or_outnumber_the_variables() {
    let program = Program::starting_at(&[3.0, 0.5]).row(5.0, radius_squared, 5.0).row(2.0, |x| x[0] * x[1], 2.0);
    let program = program.row(10.0, |x| radius_squared(x) * 2.0, 10.0).row(7.0, |x| x[0].square() * x[0] - x[1], 7.0);
    always_reaches(program, &[&[2.0, 1.0]], 1e-6);
}

#[test]
fn a_start_where_the_jacobian_vanishes_is_no_proof_of_infeasibility() {
    always_reaches(Program::starting_at(&[0.0]).row(1.0, |x| x[0].square(), 1.0), &[&[1.0], &[-1.0]], 1e-6);
}

#[test]
fn a_maximum_on_the_row_is_left() {
    let program = Program::starting_at(&[1.0, 0.0]).minimise(|x| x[0]).row(1.0, radius_squared, 1.0);
    always_reaches(program, &[&[-1.0, 0.0]], 1e-5);
}

#[test]
fn complementarity_from_a_symmetric_start() {
    let program = Program::starting_at(&[0.0, 0.0]).minimise(|x| (x[0] - 1.0).square() + (x[1] - 1.0).square());
    let program = program.bound(0.0, 0, INF).bound(0.0, 1, INF).row(-INF, |x| x[0] * x[1], 0.0);
    always_reaches(program, &[&[1.0, 0.0], &[0.0, 1.0]], 1e-5);
}

#[test]
fn a_bound_that_only_touches_the_row_does_not_stop_the_descent() {
    // At (0, 1) huge multipliers satisfy the KKT conditions, although f falls on along the parabola.
    for k in 0..40 {
        let start = [0.5 + 0.0125 * f64::from(k), (0.37 * f64::from(k)).sin()];
        let program = Program::starting_at(&start).minimise(|x| x[0].exp()).bound(-1.0, 0, 1.0).bound(-1.0, 1, 1.0);
        always_reaches(program.row(1.0, |x| x[0].square() + x[1], 1.0), &[&[-1.0, 0.0]], 1e-5);
    }
}

#[test]
fn a_cusp_with_no_multipliers() {
    let program = Program::starting_at(&[0.5, 0.5]).minimise(|x| (x[0] - 3.0).square() + x[1].square());
    let program = program.bound(0.0, 1, INF).row(0.0, |x| (-x[0] + 2.0).square() * (-x[0] + 2.0) - x[1], INF);
    // A violation of 1e-8 is a distance of 2e-3 there.
    always_reaches(program, &[&[2.0, 0.0]], 3e-3);
}

#[test]
fn a_row_whose_terms_are_all_tiny() {
    let program =
        Program::starting_at(&[-18.0, -18.0, -10.0]).minimise(|x| x[2]).linear_row(-40.0, &[1.0, 1.0, 0.0], INF);
    let program = program.bound(-25.0, 0, -15.0).bound(-25.0, 1, -15.0).bound(-50.0, 2, 0.0);
    always_reaches(
        program.row(-INF, |x| x[0].exp() + x[1].exp() - x[2].exp(), 0.0),
        &[&[-20.0, -20.0, LN_2 - 20.0]],
        1e-4,
    );
}

#[test]
fn an_undefined_start_is_moved_and_an_undefined_step_is_shortened() {
    let program = Program::starting_at(&[-1.0, 0.0]).minimise(|x| x[0] + x[1] * 4.0);
    always_reaches(program.row(0.0, |x| x[0].ln() + x[1].ln(), INF), &[&[2.0, 0.5]], 1e-5);
    let program = Program::starting_at(&[0.0, 0.0]).minimise(|x| x[0] * 3.0 + x[1] * 4.0);
    always_reaches(program.row(-INF, |x| radius_squared(x).sqrt(), 5.0), &[&[-3.0, -4.0]], 1e-5);
}

#[test]
fn the_barrier_does_not_keep_x_at_the_edge_of_an_undeclared_domain() {
    always_reaches(hs71().row(-INF, |x| (-x[0] + 1.1).sqrt() * 0.0, 1.0), &[&HS71_ANSWER], 1e-6);
}

#[test]
fn rows_that_cannot_meet_end_where_they_are_violated_least() {
    let program = Program::starting_at(&[4.0, 3.0]).minimise(|x| x[1]).row(-INF, radius_squared, 1.0).linear_row(
        2.0,
        &[1.0, 0.0],
        INF,
    );
    for_each(EVERY_WAY, |given| {
        let (solver, x) = program.solve(given)?;
        ended(&solver, Status::LocallyInfeasible)?;
        let violation = solver.statistics().violation;
        require!(
            (x[0] - 2.0).abs() + x[1].abs() < 1e-2 && (violation - 3.0 / 8.0).abs() < 1e-3,
            "wrong answer",
            "{x:?}, {violation}"
        );
        Ok(())
    });
}

#[test]
fn an_empty_polyhedron_is_proved_empty_before_any_call() {
    let program = hs71().linear_row(21.0, &[1.0; 4], INF);
    for_each(EVERY_WAY, |given| {
        let (solver, _) = program.solve(given)?;
        ended(&solver, Status::Infeasible)?;
        let (calls, y, z) = (solver.statistics().constraint_calls, solver.y()[0], solver.z());
        require!(
            calls == 0 && y < 0.0 && z.iter().all(|z| (z + y).abs() < 1e-9),
            "no proof",
            "{calls} calls, {y}, {z:?}"
        );
        Ok(())
    });
}

#[test]
fn an_objective_that_falls_without_limit() {
    let program = Program::starting_at(&[1.0, 0.5]).minimise(|x| -x[0]).row(-INF, |x| x[1].square(), 1.0);
    for_each(EVERY_WAY, |given| {
        let (solver, _) = program.solve(given)?;
        ended(&solver, Status::Unbounded)?;
        require!(
            solver.ray().is_some_and(|ray| ray[0] == 1.0 && ray[1].abs() < 1e-9),
            "wrong ray",
            "{:?}",
            solver.ray()
        );
        Ok(())
    });
}

#[test]
fn a_valley_of_the_violation_is_left_for_the_root() {
    // From the right, the violation falls to a minimum of 3.9 at x = 0.82.
    for start in [1.5, 2.0, 3.0] {
        let program = Program::starting_at(&[start]).row(-5.0, |x| (x[0].square() - 2.0) * x[0], -5.0);
        always_reaches(program, &[&[-2.094_551_481_5]], 1e-6);
    }
}

/// Every choice of three units for four variables.
fn units() -> impl Iterator<Item = [f64; 4]> {
    (0..81).map(|code| [1, 3, 9, 27].map(|digit| [1e-6, 1.0, 1e6][code / digit % 3]))
}

fn in_units(x: &[Jet], units: [f64; 4]) -> [Jet; 4] {
    std::array::from_fn(|j| x[j] * units[j])
}

#[test]
fn the_units_of_the_variables_are_found() {
    for_each(units(), |u| {
        let start = [0, 1, 2, 3].map(|j| [1.0, 5.0, 5.0, 1.0][j] / u[j]);
        let program = (0..4).fold(Program::starting_at(&start), |program, j| program.bound(1.0 / u[j], j, INF));
        let program = program
            .minimise(move |x| {
                let x = in_units(x, u);
                x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]
            })
            .row(25.0, move |x| in_units(x, u).into_iter().fold(Jet::from(1.0), |product, x| product * x), INF)
            .row(40.0, move |x| radius_squared(&in_units(x, u)) + radius_squared(&in_units(x, u)[2..]), 40.0);
        let (solver, x) = program.solve(Given::Hessian)?;
        ended(&solver, Status::Optimal)?;
        let is_right = (0..4).all(|j| (x[j] * u[j] - HS71_ANSWER[j]).abs() < 1e-6);
        require!(is_right && solver.statistics().iterations <= 30, "wrong or slow", "{x:?}, {:?}", solver.statistics());
        Ok(())
    });
}

#[test]
fn the_multipliers_of_dependent_rows_excuse_no_residual() {
    // The orthogonal matrix nearest to [3, 1; -2, 2], with its rows and its columns both made orthonormal.
    for_each(units(), |u| {
        let product = move |[a, b, c, d]: [usize; 4]| {
            move |x: &[Jet]| {
                let x = in_units(x, u);
                x[a] * x[b] + x[c] * x[d]
            }
        };
        let lengths = [[0, 0, 1, 1], [2, 2, 3, 3], [0, 0, 2, 2], [1, 1, 3, 3]];
        let program = Program::starting_at(&[1.0 / u[0], 0.0, 0.0, 1.0 / u[3]]).minimise(move |x| {
            in_units(x, u)
                .into_iter()
                .zip([3.0, 1.0, -2.0, 2.0])
                .fold(Jet::default(), |sum, (x, a)| sum + (x - a).square())
        });
        let program = lengths.into_iter().fold(program, |program, terms| program.row(1.0, product(terms), 1.0));
        let program = program.row(0.0, product([0, 2, 1, 3]), 0.0).row(0.0, product([0, 1, 2, 3]), 0.0);
        let (solver, _) = program.solve(Given::Hessian)?;
        // The best rotation, and the best reflection.
        let minima = [34f64, 2.0].map(|square| 20.0 - 2.0 * square.sqrt());
        let is_minimum = minima.iter().any(|f| (solver.statistics().objective - f).abs() < 1e-6);
        require!(is_minimum, "wrong answer", "{:?} {:?}", solver.status(), solver.statistics());
        Ok(())
    });
}
