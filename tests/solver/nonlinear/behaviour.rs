//! Limits, misbehaving callbacks, warm starts, the checker and the value updates.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use npasa::{Layout, Problem, Refusal, Solver, Status};

use super::program::{EVERY_WAY, Given, HS71_ANSWER, Program, ended, hs71};
use crate::harness::{Check, INF, for_each, pairs};
use crate::models::{Pendulum, distance};

#[test]
fn a_limit_returns_the_best_point_shown_with_its_violation() {
    let program = hs71();
    for_each(pairs(&EVERY_WAY, &[0, 1, 2, 3]), |(given, limit)| {
        let mut shown = Vec::new();
        let mut solver = Solver::new();
        solver.set("max_iterations", limit)?;
        solver.on_iteration(|iterate| {
            shown.push((iterate.violation, iterate.x.to_vec()));
            ControlFlow::Continue(())
        });
        let x = program.run(&mut solver, &program.problem(given)?, &program.start)?;
        ended(&solver, Status::IterationLimit)?;
        let violation = solver.statistics().violation;
        drop(solver);
        let best = shown.iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        require!(
            shown.len() == limit as usize + 1 && x == best.1 && violation > 0.0,
            "not the best",
            "{x:?} of {shown:?}"
        );
        Ok(())
    });
}

#[test]
fn the_log_shows_the_violation() -> Check {
    let (program, mut lines) = (hs71(), Vec::new());
    let mut solver = Solver::new();
    solver.set("print_level", 2)?;
    solver.on_log(|line| lines.push(line.to_owned()));
    program.run(&mut solver, &program.problem(Given::Hessian)?, &program.start)?;
    drop(solver);
    // At the start, which is moved a little inside, ‖x‖² is 51.2 and should be 40.
    let is_shown =
        lines[0].contains("2 nonlinear rows") && lines[1].contains("violation") && lines[2].contains("1.1e+01");
    require!(is_shown, "wrong log", "{lines:#?}");
    Ok(())
}

#[test]
fn limits_on_time_and_evaluations_hold() {
    let program = hs71();
    for_each(EVERY_WAY, |given| {
        for (option, limit, status) in
            [("max_evaluations", 3, Status::IterationLimit), ("max_seconds", 0, Status::TimeLimit)]
        {
            let mut solver = Solver::new();
            solver.set(option, limit)?;
            program.run(&mut solver, &program.problem(given)?, &program.start)?;
            ended(&solver, status)?;
            let statistics = solver.statistics();
            require!(statistics.value_calls.max(statistics.constraint_calls) <= 3, "too many calls", "{statistics:?}");
        }
        Ok(())
    });
}

#[test]
fn no_callback_follows_one_that_stops() {
    let program = hs71();
    for_each(pairs(&EVERY_WAY, &(0..30).collect::<Vec<_>>()), |(given, last)| {
        let (calls, mut solver) = (AtomicUsize::new(0), Solver::new());
        let fault = |_, _: &mut [f64]| if calls.fetch_add(1, Relaxed) == last { Err(Refusal::Stop) } else { Ok(()) };
        program.run(&mut solver, &program.faulty_problem(given, &fault)?, &program.start)?;
        require!(calls.load(Relaxed) == last + 1, "called after a stop", "{calls:?}");
        ended(&solver, Status::Stopped)
    });
}

#[test]
fn one_undefined_result_anywhere_does_not_lose_the_answer() {
    let program = hs71();
    for_each(pairs(&EVERY_WAY, &(0..40).collect::<Vec<_>>()), |(given, bad)| {
        let (calls, mut solver) = (AtomicUsize::new(0), Solver::new());
        let fault = |_, results: &mut [f64]| match (calls.fetch_add(1, Relaxed) == bad, bad % 3) {
            (false, _) => Ok(()),
            (true, 0) => Err(Refusal::Undefined),
            (true, kind) => {
                results[0] = if kind == 1 { f64::NAN } else { INF };
                Ok(())
            }
        };
        program.run(&mut solver, &program.faulty_problem(given, &fault)?, &program.start)?;
        ended(&solver, Status::Optimal)
    });
}

#[test]
fn rows_that_are_never_defined_are_an_evaluation_error() {
    let program = hs71();
    for_each(["rows", "Jacobian"], |undefined| {
        let fault = |name, _: &mut [f64]| if name == undefined { Err(Refusal::Undefined) } else { Ok(()) };
        let mut solver = Solver::new();
        program.run(&mut solver, &program.faulty_problem(Given::Hessian, &fault)?, &program.start)?;
        ended(&solver, Status::EvaluationError)
    });
}

#[test]
fn the_checker_names_the_callback_that_is_wrong() {
    let program = hs71().linear_row(-INF, &[1000.0, 0.0, 0.0, 0.001], 4000.0);
    let cases = [
        (Given::Hessian, "none"),
        (Given::Products, "none"),
        (Given::Gradients, "Jacobian"),
        (Given::Hessian, "Hessian"),
        (Given::Products, "product"),
    ];
    for_each(cases, |(given, wrong)| {
        let fault = |name, results: &mut [f64]| {
            if name == wrong {
                results[1] *= 1.01;
            }
            Ok(())
        };
        let report = Solver::new().check_derivatives(&program.faulty_problem(given, &fault)?, &[2.0, 3.0, 4.0, 1.5])?;
        for (name, part, place) in [
            ("Jacobian", &report.jacobian, [0, 1]),
            ("Hessian", &report.lagrangian, [1, 0]),
            ("product", &report.product, [1, 1]),
        ] {
            let named = part.iter().filter(|entry| entry.error > 1e-4).map(|entry| [entry.row, entry.column]);
            let is_right = if name == wrong { named.clone().any(|found| found == place) } else { named.count() == 0 };
            require!(is_right && report.passed() == (wrong == "none"), "wrong report", "{report}");
        }
        Ok(())
    });
}

#[test]
fn a_warm_solve_takes_a_few_face_steps_and_keeps_its_ordering() -> Check {
    let mut pendulum = Pendulum::default();
    let (mut problem, mut solver) = (pendulum.plan(60)?, Solver::new());
    let mut x = vec![0.0; problem.n()];
    solver.solve(&problem, &mut x)?;
    pendulum.speed += 0.05;
    pendulum.update(&mut problem)?;
    solver.solve(&problem, &mut x)?;
    ended(&solver, Status::Optimal)?;
    let (warm, mut from_nothing) = (*solver.statistics(), vec![0.0; x.len()]);
    require!(warm.iterations <= 3 && warm.interior_iterations == 0 && warm.analyses == 0, "not warm", "{warm:?}");
    Solver::new().solve(&problem, &mut from_nothing)?;
    require!(distance(&x, &from_nothing) < 1e-5, "wrong answer", "{x:?}");
    Ok(())
}

#[test]
fn a_wrong_warm_start_still_reaches_the_answer() {
    let program = hs71();
    for_each(pairs(&EVERY_WAY, &[-1e6, -1.0, 0.0, 1.0]), |(given, guess)| {
        let mut solver = Solver::new();
        solver.set_nonlinear_multipliers(Some(&[guess; 2]))?;
        let x = program.run(&mut solver, &program.problem(given)?, &program.start)?;
        require!(distance(&x, &HS71_ANSWER) < 1e-6, "wrong answer", "{x:?}");
        ended(&solver, Status::Optimal)
    });
}

#[test]
fn a_warm_start_at_a_maximum_is_not_called_optimal() {
    let program = Program::starting_at(&[1.0, 0.0]).minimise(|x| x[0]).row(1.0, |x| x[0].square() + x[1].square(), 1.0);
    for_each(EVERY_WAY, |given| {
        let mut solver = Solver::new();
        solver.set_nonlinear_multipliers(Some(&[-0.5]))?;
        let x = program.run(&mut solver, &program.problem(given)?, &program.start)?;
        require!(distance(&x, &[-1.0, 0.0]) < 1e-5, "wrong answer", "{x:?}");
        Ok(())
    });
}

#[test]
fn one_solver_takes_problems_with_and_without_nonlinear_rows_in_turn() -> Check {
    let plain = || {
        Program::starting_at(&[0.0, 0.0]).minimise(|x| (x[0] - 3.0).square() + (x[1] - 3.0).square()).linear_row(
            -INF,
            &[1.0, 1.0],
            4.0,
        )
    };
    let (plain, curved, mut solver) =
        (plain(), plain().row(-INF, |x| x[0].square() + x[1].square(), 2.0), Solver::new());
    for (program, answer) in [(&plain, 2.0), (&curved, 1.0), (&plain, 2.0), (&curved, 1.0)] {
        let x = program.run(&mut solver, &program.problem(Given::Hessian)?, &program.start)?;
        // Without nonlinear rows, the Lagrangian's Hessian is that of f.
        require!(distance(&x, &[answer; 2]) < 1e-6 && solver.statistics().hessian_calls > 0, "wrong answer", "{x:?}");
    }
    Ok(())
}

#[test]
fn a_sparse_problem_needs_few_differences_however_long_it_is() {
    const N: usize = 600;
    for_each([true, false], |has_jacobian| {
        // Neighbours multiply to at least 1, and f also couples variables that share no row.
        let mut problem = Problem::new(N)?;
        problem.set_bounds(Some(&[0.0; N]), None)?;
        problem.set_value_and_gradient(|x, g| {
            let gap = |j: usize| x[j % N] - x[(j + 7) % N];
            g.iter_mut().enumerate().for_each(|(j, g)| *g = x[j] + gap(j) - gap(j + N - 7));
            Ok((0..N).map(|j| 0.5 * (x[j].powi(2) + gap(j).powi(2))).sum())
        });
        let (rows, cols): (Vec<usize>, Vec<usize>) = (0..N - 1).flat_map(|i| [(i, i), (i, i + 1)]).unzip();
        let products = |x: &[f64], c: &mut [f64]| {
            c.iter_mut().zip(x.windows(2)).for_each(|(c, x)| *c = x[0] * x[1]);
            Ok(())
        };
        problem.set_nonlinear_constraints(N - 1, Some(&[1.0; N - 1]), None, products, &rows, &cols)?;
        if has_jacobian {
            problem.set_jacobian(|x, jacobian| {
                jacobian.as_chunks_mut().0.iter_mut().zip(x.windows(2)).for_each(|(row, x)| *row = [x[1], x[0]]);
                Ok(())
            })?;
        }
        let (mut solver, mut x) = (Solver::new(), vec![3.0; N]);
        solver.solve(&problem, &mut x)?;
        let calls = solver.statistics().gradient_calls;
        require!(distance(&x, &[1.0; N]) < 1e-5 && calls < 3 * N as u64, "wrong or dear", "{:?}", solver.statistics());
        ended(&solver, Status::Optimal)
    });
}

#[test]
fn new_values_keep_the_order_and_the_pattern_that_were_given() -> Check {
    for dense in [false, true] {
        let mut problem = Problem::new(2)?;
        problem.set_quadratic(&[1, 0, 1, 1], &[1, 0, 0, 1], &[1.0, 1.0, 0.0, 0.0], None, 0.0)?;
        if dense {
            problem.set_constraints_dense(1, &[1.0, 0.0], Layout::ColumnMajor, Some(&[5.0]), None)?;
            problem.set_constraint_values(&[1.0, 2.0])?;
        } else {
            problem.set_constraints_triplets(1, &[0; 3], &[1, 0, 1], &[0.0, 1.0, 0.0], Some(&[5.0]), None)?;
            problem.set_constraint_values(&[0.5, 1.0, 1.5])?;
        }
        problem.set_quadratic_values(&[1.0, 2.0, 1.0, 2.0])?;
        require!(problem.set_constraint_values(&[f64::NAN; 3]).is_err(), "accepted", "NaN");
        // With H = [2 1; 1 3] and a = (1, 2), x is a multiple of H⁻¹a = (1, 3) / 5.
        let mut x = [0.0; 2];
        Solver::new().solve(&problem, &mut x)?;
        require!(distance(&x, &[5.0 / 7.0, 15.0 / 7.0]) < 1e-9, "wrong answer", "{x:?}");
    }
    Ok(())
}
