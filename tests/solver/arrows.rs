//! Programs of many small blocks that a few variables or rows connect. Most blocks are solved one by one.

use npasa::Status;

use crate::harness::*;

/// With so many blocks the central path forecasts the hubs, and with the second number samples do.
const COUNTS: [usize; 2] = [2_001, 40_001];

fn uniform(seed: u64, count: usize) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| random.f64()).collect()
}

fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values
}

/// Variable 0 is fitted to the `data`, and each datum has one for the error above and one for that below.
fn least_deviations(data: &[f64]) -> Model {
    let costs = [vec![0.0], vec![1.0; 2 * data.len()]].concat();
    let model = Model::quadratic(Quadratic::linear(&costs), &vec![0.0; costs.len()]).within(0.0, INF);
    data.iter().enumerate().fold(model.bound(-INF, 0, INF), |model, (i, &datum)| {
        model.sparse_row(datum, [(0, 1.0), (1 + 2 * i, 1.0), (2 + 2 * i, -1.0)], datum)
    })
}

#[test]
fn the_fit_of_least_deviations_is_the_median() {
    for_each(pairs(&COUNTS, &[1, 2, 3]), |(count, seed)| {
        let data: Vec<f64> = uniform(seed, count).into_iter().map(|u| 1.0 / (u + 0.01)).collect();
        let answer = least_deviations(&data).solve(Mode::Quadratic)?;
        answer.is_optimal()?;
        // The whole path takes 12 steps or more, and 18 or more at the larger size.
        answer.costs_at_most("iterations", if count == COUNTS[0] { 9 } else { 3 })?;
        close("the fit", &answer.x[..1], &[sorted(data)[count / 2]], 1e-8)
    });
}

#[test]
fn a_knapsack_takes_the_best_items() {
    for_each(COUNTS, |count| {
        let (values, room) = (uniform(4, count), (count / 3) as f64 + 0.5);
        let costs: Vec<f64> = values.iter().map(|value| -value).collect();
        let model = Model::quadratic(Quadratic::linear(&costs), &vec![2.0; count]).within(0.0, 1.0);
        let model = model.sparse_row(-INF, (0..count).map(|j| (j, 1.0)), room);
        let answer = model.solve(Mode::Quadratic)?;
        let price = -sorted(costs.iter().copied())[count / 3];
        let x: Vec<f64> =
            values.iter().map(|&value| if value == price { 0.5 } else { f64::from(value > price) }).collect();
        answer.reaches(&x, model.f.value(&x))?;
        // The whole path takes 15 and 19.
        answer.costs_at_most("iterations", if count == COUNTS[0] { 12 } else { 3 })?;
        close("the price", &answer.y[..1], &[price], 1e-10)
    });
}

/// Each block has three variables and two rows, and meets two free variables, in its rows and in H, and two long rows.
/// The answer is chosen first, and the sides and slopes to suit it.
fn planted(count: usize) -> (Model, Vec<f64>) {
    const HUBS: usize = 2;
    let (n, mut random) = (HUBS + 3 * count, fastrand::Rng::with_seed(5));
    let x: Vec<f64> = (0..n).map(|j| if j % 3 == 2 && random.bool() { 0.0 } else { 0.1 + random.f64() }).collect();
    let mut c: Vec<f64> = x.iter().map(|&x| if x == 0.0 { 0.1 + random.f64() } else { 0.0 }).collect();
    let (mut h, mut rows) = (vec![], vec![]);
    for first in (HUBS..n).step_by(3) {
        let hub = random.usize(..HUBS);
        h.extend([(hub, hub, 1.0), (first + 1, hub, -1.0), (first + 1, first + 1, 2.0), (first + 2, first + 2, 1.0)]);
        h.push((first + 2, first + 1, 0.5));
        let y = if x[first] > 0.0 { -0.1 - random.f64() } else { 0.0 };
        rows.push((vec![(1 - hub, random.f64()), (first, 1.0), (first + 1, -0.5)], y));
        rows.push((vec![(hub, -1.0), (first + 1, 1.0), (first + 2, 1.0)], -f64::from(random.u8(..4) == 0) * 0.7));
    }
    for y in [-0.3, -1.1] {
        rows.push(((0..n).map(|j| (j, random.f64())).collect(), y));
    }
    rows.iter().for_each(|(entries, y)| entries.iter().for_each(|&(j, a)| c[j] -= a * y));
    for &(i, j, entry) in &h {
        c[i] -= entry * x[j];
        c[j] -= if i == j { 0.0 } else { entry * x[i] };
    }
    let model = Model::quadratic(Quadratic { h, c }, &vec![0.0; n]).within(0.0, INF);
    let model = rows.into_iter().fold(model, |model, (entries, y)| {
        let value: f64 = entries.iter().map(|&(j, a)| a * x[j]).sum();
        model.sparse_row(if y == 0.0 { value - 0.1 - random.f64() } else { value }, entries, INF)
    });
    (model, x)
}

#[test]
fn hubs_of_both_kinds_are_coupled_through_the_settled_blocks() -> Check {
    let (model, x) = planted(14_000);
    let answer = model.solve(Mode::Quadratic)?;
    answer.reaches(&x, model.f.value(&x))?;
    // The whole path takes 11 steps. A wrong Schur complement would fall back on it, or leave steps to take after the core.
    answer.costs_at_most("iterations", 2)?;
    answer.costs_at_most("newton_iterations", 0)
}

#[test]
fn one_block_that_no_sample_has_can_decide_the_answer() {
    for_each(COUNTS, |count| {
        let model = least_deviations(&uniform(6, count));
        let (above, below) = (2 * count - 1, 2 * count);
        // The last datum's error is costlier than all the others together, so the fit passes through it.
        let mut c = model.linear_term();
        (c[above], c[below]) = (1e6, 1e6);
        let answer = Model { f: std::sync::Arc::new(Quadratic::linear(&c)), ..model.clone() }.solve(Mode::Quadratic)?;
        answer.is_optimal()?;
        close("the fit", &answer.x[..1], &model.bl[count - 1..], 1e-8)?;
        // With no room for its error and a bound on the fit, the rows cannot be met.
        let model = model.bound(0.0, above, 0.1).bound(-INF, 0, -1.0);
        model.solve(Mode::Quadratic)?.ended(Status::Infeasible)
    });
}

#[test]
fn limits_and_warm_starts_hold_with_samples() -> Check {
    let model = least_deviations(&uniform(7, COUNTS[1]));
    let (mut stopped, mut polls) = (Session::new(&model, Mode::Quadratic)?, 0);
    stopped.poll(move || {
        polls += 1;
        polls > 20
    });
    stopped.solve()?.ended(Status::Stopped)?;

    let mut session = Session::new(&model, Mode::Quadratic)?;
    let cold = session.solve()?;
    let warm = session.solve_from(&cold.x)?;
    warm.reaches(&cold.x, cold.statistics.objective)?;
    warm.costs_at_most("factorizations", 1)
}

#[test]
fn fixed_variables_may_leave_no_block_at_all() -> Check {
    const N: usize = 3000;
    const FREE: usize = 60;
    let costs: Vec<f64> = (0..N).map(|j| 1.0 + j as f64).collect();
    let model = Model::quadratic(Quadratic::linear(&costs), &[0.0; N]).within(0.0, 0.0);
    let model =
        (0..FREE).fold(model, |model, j| model.bound(0.0, j, 1.0)).sparse_row(2.5, (0..N).map(|j| (j, 1.0)), INF);
    let model = (1..FREE).fold(model, |model, j| model.sparse_row(0.0, [(j - 1, 1.0), (j, -1.0)], INF));
    let x: Vec<f64> = (0..N).map(|j| (2.5 - j as f64).clamp(0.0, 1.0)).collect();
    model.solve(Mode::Quadratic)?.reaches(&x, 4.5)
}
