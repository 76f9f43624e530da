//! The same input gives the same bits, and solvers do not disturb each other.

use std::thread;

use npasa::{Problem, Solver};

use crate::harness::*;
use crate::models::{Plant, Planted, denoising, traffic};
use crate::shortcuts::tracking;
use crate::small_models::*;

#[test]
fn the_same_bits_run_after_run_and_on_any_thread() {
    let models = [
        ("saddle", saddle()),
        ("planted", Planted::degenerate(4).model),
        ("traffic", traffic(5)),
        ("control", Plant::default().plan(10)),
        ("denoising", denoising(100)),
    ];
    for (name, model) in models {
        for_each(pairs(&[name], &model.first_order_modes()), |(_, mode)| {
            let first = model.solve(mode)?;
            // Held so that the next solve's vectors land at other addresses and alignments.
            let _ballast: Vec<Vec<u8>> = (1..200).map(|size| vec![1; 8 * size]).collect();
            model.solve(mode)?.is_identical_to(&first)?;
            thread::scope(|scope| scope.spawn(|| model.solve(mode)).join().unwrap())?.is_identical_to(&first)
        });
    }
}

#[test]
fn memory_from_an_earlier_solver_leaves_no_trace() {
    let models = [saddle(), valley(ROSENBROCK), logarithms(), four_sides(), traffic(3), Planted::degenerate(4).model];
    for_each(pairs(&[0, 1, 2, 3, 4, 5], &[Mode::Hessian, Mode::Products, Mode::Gradient]), |(k, mode)| {
        let fresh = thread::scope(|scope| scope.spawn(|| models[k].solve(mode)).join().unwrap())?;
        for (earlier, earlier_mode) in models.iter().zip([Mode::Hessian, Mode::Gradient, Mode::Cg].iter().cycle()) {
            earlier.solve(*earlier_mode)?;
            models[k].solve(mode)?.is_identical_to(&fresh)?;
        }
        Ok(())
    });
}

#[test]
fn watching_a_solve_does_not_change_it() {
    let model = Planted::degenerate(4).model;
    for_each(model.first_order_modes(), |mode| {
        let mut watched = Session::new(&model, mode)?.with("print_level", 2)?;
        watched.log();
        watched.trace(|_| false);
        watched.poll(|| false);
        close("x", &watched.solve()?.x, &model.solve(mode)?.x, 0.0)
    });
}

#[test]
fn u21_four_threads_share_a_problem() -> Check {
    let model = four_sides();
    let shared = model.problem(Mode::Hessian)?;
    let work = || -> Check {
        let (mut solver, mut own) = (Solver::new(), Session::new(&exponentials(), Mode::Hessian)?);
        for _ in 0..50 {
            let mut x = model.start.clone();
            let status = solver.solve(&shared, &mut x)?;
            let answer = Answer::read(&solver, status, x);
            answer.reaches(&FOUR_SIDES_X, 13.5)?;
            answer.has_y(&[2.0, -1.5])?;
            own.solve()?.reaches(&EXPONENTIALS_X, 4.0)?;
        }
        Ok(())
    };
    thread::scope(|scope| [(); 4].map(|()| scope.spawn(work)).into_iter().try_for_each(|thread| thread.join().unwrap()))
}

#[test]
fn a_callback_may_run_a_solve_of_its_own() -> Check {
    // f(b) is the least value of the inner problem with x₁ + x₂ = b, which is 4 exp(b/2), less 2b.
    let mut outer = Problem::new(1)?;
    outer.set_value_and_gradient(|b, g| {
        let inner = Model { bl: b.to_vec(), bu: b.to_vec(), ..exponentials() };
        let answer = Session::new(&inner, Mode::Hessian).and_then(|s| s.with("tolerance", 1e-10)?.solve()).unwrap();
        g[0] = -answer.y[0] - 2.0;
        Ok(answer.statistics.objective - 2.0 * b[0])
    });
    let (mut solver, mut b) = (Solver::new(), vec![1.0]);
    let status = solver.solve(&outer, &mut b)?;
    Answer::read(&solver, status, b).reaches(&[0.0], 4.0)
}

/// The audit fails any callback that is off the caller's thread.
#[test]
fn more_threads_give_the_same_answer() -> Check {
    // A dense Hessian gives the factorization blocks that are worth sharing out.
    const N: usize = 400;
    let h = (0..N).flat_map(|i| (0..=i).map(move |j| (i, j, 0.99f64.powi((i - j) as i32) + f64::from(i == j))));
    let f = Quadratic { h: h.collect(), c: (0..N).map(|j| (j as f64).sin()).collect() };
    let model = Model::quadratic(f, &[0.0; N]).within(-0.9, 0.9).row(1.0, &[1.0; N], 1.0);
    let solve =
        |threads| Session::new(&model, Mode::Hessian)?.with("method", "newton")?.with("threads", threads)?.solve();
    let (one, two) = (solve(1)?, solve(2)?);
    assert!(two.statistics.factorizations > 0);
    two.reaches(&one.x, one.statistics.objective)?;
    solve(2)?.is_identical_to(&two)?;
    solve(1)?.is_identical_to(&one)
}

/// Long enough for every pass to be shared, with rows of one side and of two on both sides of each block's end.
#[test]
fn threads_that_share_the_passes_over_long_vectors_give_the_same_bits() -> Check {
    let ramp = |j: usize| Some((if j.is_multiple_of(3) { -INF } else { -0.02 }, 0.02));
    let model = tracking(100_000, [0.01, 0.3], ramp).within(-0.8, 0.9);
    let solve = |threads| Session::new(&model, Mode::Hessian)?.with("threads", threads)?.solve();
    let (one, three) = (solve(1)?, solve(3)?);
    one.is_optimal()?;
    assert!(one.count("interior_iterations")? > 0);
    three.is_identical_to(&one)
}
