//! Newton steps, conjugate gradients and L-BFGS take turns, and none runs far beyond what another would have needed.

use crate::harness::*;

pub fn scatter(k: usize) -> f64 {
    ((31 * k * k + 17 * k) % 997) as f64 / 498.0 - 1.0
}

/// |t|, rounded off within `width` of zero. Beyond that it has next to no curvature, and Newton steps overshoot.
fn rounded(width: f64, t: f64) -> [f64; 3] {
    let root = width.hypot(t);
    [root, t / root, width * width / root.powi(3)]
}

fn log_cosh(t: f64) -> [f64; 3] {
    [t.abs() + (-2.0 * t.abs()).exp().ln_1p(), t.tanh(), 1.0 - t.tanh().powi(2)]
}

/// Levels at n nodes, fitted by `loss` to a measured difference on each of the `links`, and weakly drawn to zero.
fn levelling(n: usize, links: impl Iterator<Item = (usize, usize)>, loss: fn(f64) -> [f64; 3]) -> Model {
    let drawn = (0..n).fold(Ridges::default(), |f, j| f.plus([(j, 1.0)], |t| square(1e-3, t)));
    let f = links.enumerate().fold(drawn, |f, (k, (i, j))| {
        let measured = scatter(i) - scatter(j) + 0.5 * scatter(n + k);
        f.plus([(i, 1.0), (j, -1.0)], move |t| loss(t - measured))
    });
    Model::new(f, &vec![0.0; n])
}

pub fn grid(side: usize, dimensions: u32) -> impl Iterator<Item = (usize, usize)> {
    let along = move |step: usize| {
        (0..side.pow(dimensions)).filter(move |j| !(j / step).is_multiple_of(side)).map(move |j| (j - step, j))
    };
    (0..dimensions).flat_map(move |axis| along(side.pow(axis)))
}

/// The levels sum to zero anyway, so this row leaves the minimiser where it is.
fn centred(model: Model) -> Model {
    let n = model.start.len();
    model.sparse_row(0.0, (0..n).map(|j| (j, 1.0)), 0.0)
}

#[test]
fn newton_steps_that_overshoot_give_way_where_no_inequality_is_active() {
    let free = || levelling(3600, grid(60, 2), |t| rounded(0.1, t));
    for_each([INF, 1e4], |bound| {
        let answer = centred(free()).within(-bound, bound).solve(Mode::Hessian)?;
        answer.has_value(free().solve(Mode::Hessian)?.statistics.objective)?;
        answer.costs_at_most("hessian_calls", 25)
    });
}

#[test]
fn conjugate_gradients_that_overshoot_give_way_too() -> Check {
    const N: usize = 4000;
    let mut random = fastrand::Rng::with_seed(1);
    let links: Vec<_> = (0..4 * N).map(|k| (k % N, (k + random.usize(1..N)) % N)).collect();
    let free = || levelling(N, links.iter().copied(), |t| rounded(0.1, t));
    let answer = centred(free()).solve(Mode::Hessian)?;
    answer.has_value(free().solve(Mode::Hessian)?.statistics.objective)?;
    answer.costs_at_most("hessian_calls", 25)
}

#[test]
fn newton_steps_on_a_pattern_just_found_get_their_turn() {
    for_each([400, 600, 800], |n| {
        // A trend with few bends, through rough data.
        let data = (0..n).fold(Ridges::default(), |f, j| {
            f.plus([(j, 1.0)], |t| square(1e-3, t)).plus([(j, 3.0)], move |t| log_cosh(t - 3.0 - 2.0 * scatter(j)))
        });
        let f = (2..n).fold(data, |f, j| f.plus([(j - 2, 30.0), (j - 1, -60.0), (j, 30.0)], log_cosh));
        let model = Model::new(f, &vec![0.0; n]);
        let answer = model.solve(Mode::Products)?;
        answer.has_value(model.solve(Mode::Hessian)?.statistics.objective)?;
        answer.costs_at_most("gradient_calls", 60)
    });
}

#[test]
fn a_factor_that_fills_in_waits_for_more_gradients() -> Check {
    let model = levelling(8000, grid(20, 3), |t| [t.powi(4), 4.0 * t.powi(3), 12.0 * t * t]);
    let answer = model.solve(Mode::Hessian)?;
    answer.has_value(model.solve(Mode::HessianCg)?.statistics.objective)?;
    answer.costs_at_most("factorizations", 5)
}

#[test]
fn with_a_row_conjugate_gradients_spare_a_factor_of_middling_weight() -> Check {
    let free = || levelling(3375, grid(15, 3), |t| [t.cosh(), t.sinh(), t.cosh()]);
    let answer = centred(free()).solve(Mode::Hessian)?;
    answer.has_value(free().solve(Mode::Hessian)?.statistics.objective)?;
    answer.costs_at_most("factorizations", 2)
}

/// A trend with few bends under a loss so sharp that most of its curvatures underflow, and come back later.
fn sharp_trend(n: usize, seed: u64) -> Model {
    let sharp = |t: f64| {
        let [f, slope, curvature] = log_cosh(t / 0.03);
        [0.03 * f, slope, curvature / 0.03]
    };
    let (mut random, mut level) = (fastrand::Rng::with_seed(seed), 1.0);
    let data = (0..n).fold(Ridges::default(), |f, j| {
        level += 0.1 * (random.f64() - 0.5);
        let measured = level + 2.0 * (2.0 * random.f64() - 1.0).powi(3);
        f.plus([(j, 1.0)], |t| square(1e-3, t)).plus([(j, 1.0)], move |t| sharp(t - measured))
    });
    let f = (2..n).fold(data, |f, j| {
        let measured = 2.0 * (2.0 * random.f64() - 1.0).powi(3);
        f.plus([(j - 2, 10.0), (j - 1, -20.0), (j, 10.0)], move |t| sharp(t - measured))
    });
    centred(Model::new(f, &vec![0.0; n]))
}

#[test]
fn an_assembled_matrix_that_lacks_a_few_entries_is_refused() -> Check {
    let model = sharp_trend(1500, 14);
    model.solve(Mode::Products)?.has_value(model.solve(Mode::Hessian)?.statistics.objective)
}

#[test]
fn idle_steps_of_another_kind_do_not_stall_newton_steps() {
    let cases = (0..40).flat_map(|seed| [Mode::Products, Mode::Gradient].map(|mode| (seed, mode)));
    for_each(cases, |(seed, mode)| {
        let mut random = fastrand::Rng::with_seed(seed);
        let links: Vec<_> = (0..500).map(|k| (k % 300, (k + random.usize(1..4)) % 300)).collect();
        // The large constant hides the last gains in f, so that only the error shows progress.
        let model = centred(levelling(300, links.into_iter(), |t| {
            let [f, slope, curvature] = rounded(0.03, t);
            [1e6 + f, slope, curvature]
        }));
        model.solve(mode)?.is_optimal()
    });
}
