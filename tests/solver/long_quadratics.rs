//! A quadratic program is one long step, which limits must reach into and new data should not start afresh.

use npasa::Status;

use crate::harness::*;
use crate::models::Plant;

/// A transport problem, whose faces are singular, so that it is solved along the central path.
fn transport(start: f64) -> Model {
    let (side, mut random) = (12, fastrand::Rng::with_seed(1));
    let costs: Vec<f64> = (0..side * side).map(|_| 1.0 + random.f64()).collect();
    let model = Model::quadratic(Quadratic::linear(&costs), &vec![start; side * side]).within(0.0, INF);
    (0..side).fold(model, |model, i| {
        let model = model.sparse_row(1.0, (0..side).map(|j| (i * side + j, 1.0)), 1.0);
        model.sparse_row(1.0, (0..side).map(|j| (j * side + i, 1.0)), 1.0)
    })
}

#[test]
fn max_iterations_bounds_the_central_path_and_keeps_its_progress() {
    for_each([0.0, 1.0 / 12.0], |start| {
        let model = transport(start);
        let whole = model.solve(Mode::Quadratic)?;
        let limit = whole.statistics.iterations - 2;
        let answer = Session::new(&model, Mode::Quadratic)?.with("max_iterations", limit as i64)?.solve()?;
        answer.ended(Status::IterationLimit)?;
        answer.costs_at_most("iterations", limit)?;
        answer.costs_at_most("factorizations", whole.statistics.factorizations - 1)?;
        // The start that is feasible costs a third more than the answer.
        close("f", &[answer.statistics.objective], &[whole.statistics.objective], 0.05)
    });
}

#[test]
fn a_limit_before_the_first_feasible_point_returns_the_last_iterate() -> Check {
    let model = transport(0.0);
    let answer = Session::new(&model, Mode::Quadratic)?.with("max_iterations", 1)?.solve()?;
    answer.ended(Status::IterationLimit)?;
    require!(answer.statistics.violation < 0.5, "no progress", "{:?}", answer.statistics);
    close("f", &[answer.statistics.objective], &[model.f.value(&answer.x)], 1e-12)
}

#[test]
fn new_values_of_a_keep_the_ordering_and_the_face() {
    // The larger factor moves the rows out of the scaling that they had.
    for_each(pairs(&[1.0, 1e4], &[Mode::Quadratic, Mode::Hessian]), |(factor, mode)| {
        let mut model = Plant::default().plan(100);
        let (mut solver, mut x) = (mode.solver()?, model.start.clone());
        solver.solve(&model.problem(mode)?, &mut x)?;
        model.a.iter_mut().for_each(|(_, _, a)| *a *= factor * if a.abs() == 1.0 { 1.0 } else { 1.001 });
        model.bl.iter_mut().chain(&mut model.bu).for_each(|side| *side *= factor);
        let status = solver.solve(&model.problem(mode)?, &mut x)?;
        let (warm, cold) = (Answer::read(&solver, status, x), model.solve(mode)?);
        warm.reaches(&cold.x, cold.statistics.objective)?;
        warm.costs_at_most("analyses", 0)?;
        warm.costs_at_most("factorizations", cold.statistics.factorizations - 1)
    });
}

/// A degenerate program with a known minimiser, whose multipliers spread over seven decades. Few variables have curvature.
fn degenerate(seed: u64) -> (Model, Vec<f64>) {
    let (n, mut random) = (120, fastrand::Rng::with_seed(seed));
    let mut sized = |share: f64, low: f64, high: f64| {
        f64::from(random.f64() < share) * 10f64.powf(low + (high - low) * random.f64())
    };
    let known: Vec<f64> = (0..n).map(|_| sized(0.4, -1.0, 3.0)).collect();
    let mut c: Vec<f64> = known.iter().map(|&x| f64::from(x == 0.0) * sized(0.7, -4.0, 3.0)).collect();
    let y: Vec<f64> = (0..n / 2).map(|_| sized(0.7, -2.0, 3.0)).collect();
    let mut row = |y: f64| -> Vec<(usize, f64)> {
        let entries: Vec<_> =
            random.choose_multiple(0..n, 4).into_iter().map(|j| (j, 2.0 * random.f64() - 1.0)).collect();
        entries.iter().for_each(|&(j, a)| c[j] -= a * y);
        entries
    };
    let rows: Vec<_> = y.into_iter().map(&mut row).collect();
    let h = (0..n).step_by(9).map(|j| (j, j, 1.0)).collect();
    (0..n).step_by(9).for_each(|j| c[j] -= known[j]);
    let model = Model::quadratic(Quadratic { h, ..Quadratic::linear(&c) }, &vec![0.0; n]).within(0.0, INF);
    let model = rows.into_iter().fold(model, |model, entries| {
        let side = entries.iter().map(|&(j, a)| a * known[j]).sum();
        model.sparse_row(side, entries, side)
    });
    (model, known)
}

#[test]
fn degenerate_programs_seldom_need_a_second_central_path() {
    let mut factorizations = 0;
    for_each(0..40, |seed| {
        let (model, known) = degenerate(seed);
        let answer = model.solve(Mode::Quadratic)?;
        factorizations += answer.statistics.factorizations;
        answer.is_optimal()?;
        answer.has_value(model.f.value(&known))
    });
    // Paths that end at a gap of 1e-10 need 55 for each.
    assert!(factorizations <= 40 * 48, "{factorizations}");
}

/// The nearest convex sequence to one that is concave is nearly a line, so all the rows hold and their multipliers are
/// huge. A step can then lower f by using up their tolerance, and that must not be taken for a flat direction.
#[test]
fn a_convex_fit_to_concave_data_is_optimal() {
    const N: usize = 10_000;
    for_each(0..12, |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let data = (0..N).map(|j| j as f64 / N as f64).map(|t| 4.0 * t * (1.0 - t) + 0.2 * (random.f64() - 0.5));
        let distance = Quadratic { h: (0..N).map(|j| (j, j, 1.0)).collect(), c: data.map(|value| -value).collect() };
        let convex = |model: Model, j| model.sparse_row(0.0, [(j - 1, 1.0), (j, -2.0), (j + 1, 1.0)], INF);
        (1..N - 1).fold(Model::quadratic(distance, &[0.0; N]), convex).solve(Mode::Quadratic)?.is_optimal()
    });
}

/// The nearest values to noise that rise along both directions of a grid. They form plateaus, whose rows are dependent.
#[test]
fn an_isotonic_fit_soon_leaves_its_exchanges_and_crosses_over_to_dependent_rows() {
    const SIDE: usize = 45;
    let (mut steps, mut faces) = (0, 0);
    for_each(0..8, |seed| {
        let (mut random, n) = (fastrand::Rng::with_seed(seed), SIDE * SIDE);
        let data = (0..n).map(|j| 2.0 * j as f64 / n as f64 + 3.0 * (random.f64() - 0.5));
        let distance = Quadratic { h: (0..n).map(|j| (j, j, 1.0)).collect(), c: data.map(|value| -value).collect() };
        let rising = |model: Model, (j, k)| model.sparse_row(0.0, [(j, -1.0), (k, 1.0)], INF);
        let model = Network::grid(SIDE).edges().fold(Model::quadratic(distance, &vec![0.0; n]), rising);
        let answer = model.solve(Mode::Quadratic)?;
        steps += answer.statistics.iterations;
        faces += answer.statistics.factorizations - answer.statistics.iterations;
        answer.is_optimal()
    });
    // A crossover that leaves the smallest gaps open makes it 116 steps, and exchanges that go on for long 80 faces.
    assert!(steps <= 95 && faces <= 72, "{steps} steps, {faces} faces");
}

#[test]
fn a_costly_variable_on_its_bound_does_not_hide_the_slight_pulls_on_others() {
    // The first size goes to the method for tiny programs.
    for_each([8, 40], |n| {
        let x: Vec<f64> = (0..n).map(|j| if j == 0 { 0.0 } else { 0.1f64.powi(j as i32 % 7) }).collect();
        let c: Vec<f64> = (0..n).map(|j| if j == 0 { 1e8 } else { -x[j] }).collect();
        let model = Model::quadratic(Quadratic { h: (0..n).map(|j| (j, j, 1.0)).collect(), c }, &vec![0.0; n]);
        let answer = model.within(0.0, INF).sparse_row(-INF, (0..n).map(|j| (j, 1.0)), 100.0).solve(Mode::Quadratic)?;
        answer.is_optimal()?;
        close("x", &answer.x, &x, 1e-9)
    });
}
