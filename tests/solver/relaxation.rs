//! Sweeps solve a large program with bounds alone to every digit, and give way to a factor where that is quicker.

use crate::harness::*;

/// A square membrane, held at its rim and pressed onto a floor. `tension` is its Laplacian's diagonal.
fn membrane(side: usize, tension: f64, load: f64) -> Model {
    let n = side * side;
    let neighbours = |k: usize| [(!k.is_multiple_of(side)).then(|| k - 1), k.checked_sub(side)].into_iter().flatten();
    let h = (0..n).flat_map(|k| neighbours(k).map(move |j| (k, j, -1.0)).chain([(k, k, tension)]));
    Model::quadratic(Quadratic { h: h.collect(), c: vec![load; n] }, &vec![0.0; n]).within(-1.0, 1.0)
}

#[test]
fn an_obstacle_on_a_grid_is_found_with_few_factorizations() {
    let model = membrane(60, 4.0, 0.02);
    for_each(model.factored_modes(), |mode| {
        let (answer, factored) = (model.solve(mode)?, Session::new(&model, mode)?.with("method", "newton")?.solve()?);
        assert!(answer.x.iter().filter(|&&x| x == -1.0).count() > 500);
        answer.has_value(factored.statistics.objective)?;
        answer.costs_at_most("factorizations", factored.statistics.factorizations / 2)
    });
}

#[test]
fn relaxation_does_not_stop_at_a_saddle() {
    // The diagonal is positive and the start is stationary, but the smoothest modes are concave.
    let model = membrane(40, 3.9, 0.0);
    for_each(model.factored_modes(), |mode| {
        let answer = model.solve(mode)?;
        answer.is_optimal()?;
        require!(answer.statistics.objective < -10.0, "stopped at the saddle", "{}", answer.statistics.objective);
        Ok(())
    });
}

#[test]
fn a_dense_hessian_is_factored_and_not_relaxed() -> Check {
    // A punch on a half-space: the pressure at each point moves every other.
    let n = 200;
    let place = |k: usize| 2.0 * k as f64 / n as f64 - 1.0;
    let h = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j, (-3.0 * (place(i) - place(j))).exp())));
    let gaps = (0..n).map(|k| place(k).powi(2) - 0.6).collect();
    let model = Model::quadratic(Quadratic { h: h.collect(), c: gaps }, &vec![0.0; n]).within(0.0, INF);
    let mut session = Session::new(&model, Mode::Quadratic)?.with("print_level", 2)?;
    let log = session.log();
    session.solve()?.is_optimal()?;
    assert!(!log.lock().unwrap().iter().any(|line| line.contains("relaxation")));
    Ok(())
}

#[test]
fn sweeps_keep_every_digit_beyond_the_range_of_single_precision() -> Check {
    let model = membrane(40, 4.0, 0.02);
    let factored = Session::new(&model, Mode::Quadratic)?.with("method", "newton")?.solve()?;
    for_each([(0, 0), (60, 0), (-60, 0), (0, -45), (90, 15)], |(f, x)| {
        let answer =
            Session::in_units(&model, Units::decades(f, &vec![x; model.n()], &[]), Mode::Quadratic)?.solve()?;
        answer.is_optimal()?;
        answer.costs_at_most("factorizations", 0)?;
        close("x", &answer.x, &factored.x, 1e-9)
    });
    Ok(())
}

#[test]
fn a_variable_with_far_less_curvature_than_the_rest_is_swept_too() -> Check {
    let membrane = membrane(40, 4.0, 0.02);
    let (n, mut h, mut c) = (membrane.n(), membrane.hessian(&membrane.start), membrane.linear_term());
    h.push((n, n, 1e-9));
    c.push(1.0);
    let answer = Model::quadratic(Quadratic { h, c }, &vec![0.0; n + 1]).within(-1.0, 1.0).solve(Mode::Quadratic)?;
    answer.is_optimal()?;
    close("its value", &answer.x[n..], &[-1.0], 0.0)?;
    answer.costs_at_most("factorizations", 1)
}
