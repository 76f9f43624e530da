//! Hessians that are not positive definite, with many rows. The rows or the bounds make the minimiser strict.

use crate::harness::*;
use crate::models::nonzeros;

/// A smooth schedule within limits on its level and its ramp. A slow wave of prices makes stretches of it concave.
fn schedule(n: usize, seed: u64) -> Model {
    let mut random = fastrand::Rng::with_seed(seed);
    let priced = (0..n).fold(Ridges::default(), |f, j| {
        let (weight, price) = (0.02 * (j as f64 / 40.0).sin() + 0.01, 0.3 * (random.f64() - 0.5));
        f.plus([(j, 1.0)], move |t| [(weight * t + price) * t, 2.0 * weight * t + price, 2.0 * weight])
    });
    let f = (2..n).fold(priced, |f, j| f.plus([(j - 2, 1.0), (j - 1, -2.0), (j, 1.0)], |t| square(200.0, t)));
    let model = Model::quadratic(f, &vec![0.0; n]).within(-1.0, 1.0);
    (1..n).fold(model, |model, j| model.sparse_row(-0.05, [(j - 1, -1.0), (j, 1.0)], 0.05))
}

#[test]
fn a_shifted_model_that_exchanges_cannot_solve_goes_through_the_interior() {
    for_each(pairs(&[0, 2], &[(Mode::Quadratic, 250), (Mode::Hessian, 80)]), |(seed, (mode, most))| {
        let answer = schedule(1200, seed).solve(mode)?;
        answer.is_optimal()?;
        answer.costs_at_most("factorizations", most)
    });
}

/// Generators meet a daily wave of demand within their ramps. Their valves put ripples on their costs.
fn dispatch(generators: usize, seed: u64) -> Model {
    const HOURS: usize = 24;
    let mut random = fastrand::Rng::with_seed(seed);
    let plants: Vec<[f64; 4]> = (0..generators).map(|_| [(); 4].map(|()| random.f64())).collect();
    let most: Vec<f64> = plants.iter().map(|plant| 100.0 + 500.0 * plant[0]).collect();
    let cost = Separable(move |j, p: f64| {
        let [_, price, height, pitch] = plants[j / HOURS];
        let (price, height, pitch) = (8.0 + 12.0 * price, 25.0 + 75.0 * height, 0.04 + 0.08 * pitch);
        let (sine, cosine) = (pitch * p).sin_cos();
        [
            (price + 4e-3 * p) * p - height * cosine,
            price + 8e-3 * p + height * pitch * sine,
            8e-3 + height * pitch * pitch * cosine,
        ]
    });
    let mut model = Model::new(cost, &vec![0.0; generators * HOURS]);
    for j in 0..generators * HOURS {
        let most = most[j / HOURS];
        model = model.bound(0.2 * most, j, most);
        if j % HOURS > 0 {
            model = model.sparse_row(-0.15 * most, [(j - 1, -1.0), (j, 1.0)], 0.15 * most);
        }
    }
    (0..HOURS).fold(model, |model, hour| {
        let demand = most.iter().sum::<f64>() * (0.6 + 0.2 * (hour as f64 / 4.0).sin());
        model.sparse_row(demand, (0..generators).map(|g| (g * HOURS + hour, 1.0)), demand)
    })
}

#[test]
fn barrier_steps_that_stay_shifted_give_way() {
    // Barrier steps that never do need 105, 100, 170 and 97 Hessians.
    for_each([(0, 80), (1, 80), (2, 120), (3, 80)], |(seed, most)| {
        let answer = dispatch(20, seed).solve(Mode::Hessian)?;
        answer.is_optimal()?;
        answer.costs_at_most("hessian_calls", most)
    });
}

/// Speeds that change slowly, and then the positions that they add up to, whose cost is a wave that drifts.
fn journey(steps: usize, pitch: f64) -> Model {
    let f = (0..steps).fold(Ridges::default(), |f, k| {
        let wave = move |t: f64| {
            let (sine, cosine) = (pitch * t + 0.01 * k as f64).sin_cos();
            [sine, pitch * cosine, -pitch * pitch * sine]
        };
        f.plus([(steps + k, 1.0)], wave).plus([(k, 1.0), (k.saturating_sub(1), -0.9)], |t| square(1.0, t))
    });
    let start: Vec<f64> = std::iter::repeat_n(1.0, steps).chain((1..=steps).map(|k| k as f64)).collect();
    (1..steps).fold(Model::new(f, &start).sparse_row(0.0, [(steps, 1.0), (0, -1.0)], 0.0), |model, k| {
        let model = model.bound(0.0, k, 6.0).sparse_row(-0.02, [(k, 1.0), (k - 1, -1.0)], 0.02);
        model.sparse_row(0.0, [(steps + k, 1.0), (steps + k - 1, -1.0), (k, -1.0)], 0.0)
    })
}

#[test]
fn projections_that_each_need_a_path_give_way_to_barrier_steps() {
    for_each([(300, 9.408819643), (500, -67.39052384), (700, 20.34904483)], |(steps, lowest)| {
        let answer = journey(steps, 0.002).solve(Mode::Hessian)?;
        answer.has_value(lowest)?;
        answer.costs_at_most("factorizations", 250)
    });
}

#[test]
fn a_concave_hessian_does_not_undo_the_barrier_steps_of_the_start() {
    for_each([0.002, 0.02, 0.1], |pitch| {
        // Every position at zero misses the rows, so the solve comes in through the interior.
        let answer = journey(700, pitch).starting_at(&[[1.0; 700], [0.0; 700]].concat()).solve(Mode::Hessian)?;
        answer.is_optimal()?;
        answer.costs_at_most("factorizations", 100)
    });
}

const ASSETS: usize = 150;
const DAYS: usize = 50;

/// The return of each asset on each day.
fn returns(seed: u64) -> Vec<Vec<f64>> {
    let mut random = fastrand::Rng::with_seed(seed);
    let day = |_| {
        let market = 0.1 * (random.f64() - 0.5);
        (0..ASSETS).map(|_| 0.005 + market * random.f64() + 0.1 * (random.f64() - 0.5)).collect()
    };
    (0..DAYS).map(day).collect()
}

/// A portfolio with n variables, its weights first, that is charged for each day's distance from the mean return.
/// `day` gives that day's return in terms of the variables.
fn portfolio(n: usize, day: impl Fn(usize) -> Vec<(usize, f64)>) -> Model {
    let mut mean = vec![0.0; n];
    (0..DAYS).flat_map(&day).for_each(|(j, a)| mean[j] += a / DAYS as f64);
    let charge = |t: f64| [(30.0 + 3e3 * t * t) * t * t, (60.0 + 12e3 * t * t) * t, 60.0 + 36e3 * t * t];
    let gain = Ridges::default().plus(nonzeros(&mean), |t| [-50.0 * t, -50.0, 0.0]);
    let f = (0..DAYS).fold(gain, |f, t| {
        let mut distance: Vec<f64> = mean.iter().map(|a| -a).collect();
        day(t).into_iter().for_each(|(j, a)| distance[j] += a);
        f.plus(nonzeros(&distance), charge)
    });
    let model = (0..ASSETS).fold(Model::new(f, &vec![1.0 / ASSETS as f64; n]), |model, j| model.bound(0.0, j, 0.1));
    model.row(1.0, &[1.0; ASSETS], 1.0)
}

#[test]
fn a_variance_of_variables_that_rows_define_keeps_the_factor_accurate() {
    for_each(0..8, |seed| {
        let returns = returns(seed);
        let defined = (0..DAYS).fold(portfolio(ASSETS + DAYS, |t| vec![(ASSETS + t, 1.0)]), |model, t| {
            model.sparse_row(0.0, nonzeros(&returns[t]).chain([(ASSETS + t, -1.0)]), 0.0)
        });
        let answer = defined.solve(Mode::Hessian)?;
        let direct = portfolio(ASSETS, |t| nonzeros(&returns[t]).collect());
        answer.has_value(direct.solve(Mode::Hessian)?.statistics.objective)?;
        answer.costs_at_most("factorizations", 30)
    });
}
