//! Rows that are ill-conditioned, or that contradict each other by little.

use npasa::Status;

use crate::harness::dense::largest;
use crate::harness::*;

/// The polynomials of `terms` coefficients through `waypoints`, which are `span` apart from the time `first`, with the
/// least squared derivative of half that order. In `local` time each piece begins at 0, which is well conditioned.
fn spline(terms: usize, first: f64, span: f64, waypoints: &[f64], local: bool) -> Model {
    let (order, pieces) = (terms / 2, waypoints.len() - 1);
    let falling = |j: usize, d: usize| (j + 1 - d..=j).product::<usize>() as f64;
    let begin = |piece: usize| if local { 0.0 } else { first + span * piece as f64 };
    let derivative = |piece: usize, d: usize, t: f64, sign: f64| {
        (d..terms).map(move |j| (piece * terms + j, sign * falling(j, d) * t.powi((j - d) as i32)))
    };
    let mut h = Vec::new();
    for (piece, i) in (0..pieces).flat_map(|piece| (order..terms).map(move |i| (piece, i))) {
        for j in order..=i {
            let power = (i + j + 1 - 2 * order) as i32;
            let integral = ((begin(piece) + span).powi(power) - begin(piece).powi(power)) / f64::from(power);
            h.push((piece * terms + i, piece * terms + j, falling(i, order) * falling(j, order) * integral));
        }
    }
    let zeros = vec![0.0; pieces * terms];
    let mut model = Model::quadratic(Quadratic { h, c: zeros.clone() }, &zeros);
    for (piece, ends) in waypoints.windows(2).enumerate() {
        let end = begin(piece) + span;
        model = model.sparse_row(ends[0], derivative(piece, 0, begin(piece), 1.0), ends[0]);
        model = model.sparse_row(ends[1], derivative(piece, 0, end, 1.0), ends[1]);
        for d in 1..order {
            let next = derivative(piece + 1, d, begin(piece + 1), -1.0).filter(|_| piece + 1 < pieces);
            model = model.sparse_row(0.0, derivative(piece, d, end, 1.0).chain(next), 0.0);
        }
    }
    (1..order).fold(model, |model, d| model.sparse_row(0.0, derivative(0, d, begin(0), 1.0), 0.0))
}

fn violations(model: &Model, x: &[f64]) -> Vec<f64> {
    model.rows_at(x).iter().map(|row| (row.lower - row.activity).max(row.activity - row.upper).max(0.0)).collect()
}

#[test]
fn a_spline_in_absolute_time_is_the_one_in_local_time() {
    let waypoints = [1.0, 3.5, 0.5, 2.0, 4.5, 4.0, 1.5, 3.0, 0.0, 2.5];
    let shapes = [(8, 0.0, 2.0), (6, 100.0, 5.0), (4, 1990.0, 5.0)];
    for_each(pairs(&shapes, &[Mode::Quadratic, Mode::Hessian]), |((terms, first, span), mode)| {
        let [local, absolute] = [true, false].map(|local| spline(terms, first, span, &waypoints, local));
        let (mut solver, mut x) = (mode.solver()?, absolute.start.clone());
        // The terms of f cancel to eight digits, which is beyond the session's check of its value.
        let status = solver.solve(&absolute.problem(mode)?, &mut x)?;
        let worst = largest(&violations(&absolute, &x));
        require!(worst <= 1e-5, "off a row", "by {worst:e}");
        Answer::read(&solver, status, x).has_value(local.solve(mode)?.statistics.objective)
    });
}

/// x₀ ≥ 1, and each variable is at least twice the one before.
fn doubling(n: usize) -> Model {
    let c: Vec<f64> = (0..n).map(|j| f64::from(j == 0)).collect();
    let model = Model::quadratic(Quadratic::linear(&c), &vec![0.0; n]).within(0.0, INF).bound(1.0, 0, INF);
    (1..n).fold(model, |model, j| model.sparse_row(0.0, [(j - 1, -2.0), (j, 1.0)], INF))
}

#[test]
fn a_polyhedron_whose_points_are_all_far_away_is_not_called_empty() {
    for_each(pairs(&[20, 36, 45, 60], &[Mode::Quadratic, Mode::Hessian]), |(n, mode)| {
        let (mut solver, model) = (mode.solver()?, doubling(n));
        let status = solver.solve(&model.problem(mode)?, &mut model.start.clone())?;
        let is_solved = status == Status::Optimal && solver.statistics().objective == 1.0;
        require!(is_solved || (n > 20 && status == Status::Stalled), "wrong verdict", "{status:?}");
        Ok(())
    });
}

#[test]
fn a_certificate_may_span_many_magnitudes() -> Check {
    doubling(12).bound(0.0, 11, 1000.0).solve(Mode::Quadratic)?.ended(Status::Infeasible)
}

/// ‖x‖²/2 with x₀ + x₁ = 2, the same sum `gap` higher or at least that, and x₁ + 2x₂ = 1.
fn conflicting(gap: f64, is_equation: bool) -> Model {
    let f = Quadratic { h: (0..3).map(|j| (j, j, 1.0)).collect(), c: vec![0.0; 3] };
    let model = Model::quadratic(f, &[0.0; 3]).row(2.0, &[1.0, 1.0, 0.0], 2.0);
    model.row(2.0 + gap, &[1.0, 1.0, 0.0], if is_equation { 2.0 + gap } else { INF }).row(1.0, &[0.0, 1.0, 2.0], 1.0)
}

#[test]
fn feasibility_tolerance_decides_whether_conflicting_rows_are_solved() {
    let limits = [(1e-9, 1e-8), (2e-8, 1e-8), (1e-7, 1e-6), (1e-7, 1e-3), (1e-11, 1e-10)];
    let forms = pairs(&[true, false], &[Mode::Quadratic, Mode::Hessian, Mode::Gradient]);
    for_each(pairs(&limits, &forms), |((gap, tolerance), (is_equation, mode))| {
        let solve = |model: &Model| Session::new(model, mode)?.with("feasibility_tolerance", tolerance)?.solve();
        let model = conflicting(gap, is_equation);
        let answer = solve(&model)?;
        answer.reaches(&[1.0, 1.0, 0.0], 1.0)?;
        let missed = violations(&model, &answer.x);
        require!(largest(&missed) <= 2.0 * tolerance && missed[2] <= 1e-11, "off a row", "{missed:?}");
        require!(largest(&answer.y) <= 100.0, "huge multipliers", "{:?}", answer.y);
        solve(&conflicting(10.0 * tolerance, is_equation))?.ended(Status::Infeasible)
    });
}

#[test]
fn the_summary_names_the_constraints_in_conflict() -> Check {
    let model = Model::quadratic(Quadratic::linear(&[1.0; 4]), &[0.0; 4]).within(0.0, 1.0);
    let model = model.row(0.5, &[0.0, 0.0, 1.0, 1.0], 1.5).row(3.0, &[1.0, 1.0, 0.0, 0.0], INF);
    let mut session = Session::new(&model, Mode::Quadratic)?.with("print_level", 1)?;
    let log = session.log();
    session.solve()?.ended(Status::Infeasible)?;
    let named = "conflict    row 1 (lower side), variable 0 (upper bound), variable 1 (upper bound)";
    assert_eq!(log.lock().unwrap().last().unwrap(), named);
    Ok(())
}

#[test]
fn a_long_chain_without_a_cost_on_its_states_is_solved_in_one_step() -> Check {
    // A unit mass is moved by 1 in unit time, from rest to rest, with the least ∫u²/2, which is 6.
    let (stages, h) = (2000, 1.0 / 2000.0);
    let n = 3 * stages + 2;
    let f = Quadratic { h: (0..stages).map(|t| (3 * t + 2, 3 * t + 2, h)).collect(), c: vec![0.0; n] };
    let mut model = Model::quadratic(f, &vec![0.0; n]).bound(0.0, 0, 0.0).bound(0.0, 1, 0.0);
    model = model.bound(1.0, n - 2, 1.0).bound(0.0, n - 1, 0.0);
    for j in (0..stages).map(|t| 3 * t) {
        model = model.sparse_row(0.0, [(j, 1.0), (j + 1, h), (j + 2, 0.5 * h * h), (j + 3, -1.0)], 0.0);
        model = model.sparse_row(0.0, [(j + 1, 1.0), (j + 2, h), (j + 4, -1.0)], 0.0);
    }
    let answer = model.solve(Mode::Quadratic)?;
    answer.has_value(6.0)?;
    answer.costs_at_most("iterations", 2)
}

#[test]
fn an_inequality_that_repeats_an_equation_to_eight_digits_is_solved() -> Check {
    let f = Quadratic { h: (0..4).map(|j| (j, j, 6.0)).collect(), c: vec![-5.0, 3.9, 2.9, 0.8] };
    let model = Model::quadratic(f, &[0.0; 4])
        .row(-INF, &[-0.3, 0.02, 0.4, -0.15], -0.07)
        .row(-INF, &[-7.13609733e-05, -0.0173302225, 0.0159027304, 0.0516632128], -0.0087015)
        .row(0.03, &[0.00024603, 0.05974911, -0.05482757, -0.17811837], 0.03);
    let answer = model.solve(Mode::Quadratic)?;
    // The minimum is 429328.1 in exact arithmetic, and −4.078532 if the second row may miss by 3e-9.
    assert!((-4.08..429_400.0).contains(&answer.statistics.objective), "{}", answer.statistics.objective);
    answer.is_optimal()
}
