//! Each shortcut saves the work that it is there to save, and gives way where it would mislead.

use std::f64::consts::TAU;

use crate::harness::*;

/// A stiff string on a soft bed, with more springs between each pair of `links`.
fn string(n: usize, links: &[(usize, usize)]) -> Model {
    let bed = (0..n).fold(Ridges::default(), |f, j| {
        let rest = (TAU * j as f64 / n as f64).sin();
        f.plus([(j, 1.0)], move |t| [(t - rest).cosh(), (t - rest).sinh(), (t - rest).cosh()])
    });
    let springs = (1..n).map(|j| (j - 1, j)).chain(links.iter().copied());
    Model::new(springs.fold(bed, |f, (i, j)| f.plus([(i, 1.0), (j, -1.0)], |t| square(1e5, t))), &vec![0.0; n])
}

#[test]
fn a_stencil_is_inferred_from_a_few_columns() -> Check {
    let model = string(2000, &[]);
    let answer = model.solve(Mode::Gradient)?;
    answer.has_value(model.solve(Mode::Hessian)?.statistics.objective)?;
    answer.costs_at_most("gradient_calls", 200)
}

#[test]
fn a_stencil_is_sampled_at_every_place_in_its_period() -> Check {
    // In a round number of variables, evenly spread columns would all be the first of their four.
    let model = string(4000, &(1..4000).step_by(4).map(|j| (j, j + 2)).collect::<Vec<_>>());
    let answer = model.solve(Mode::Gradient)?;
    answer.has_value(model.solve(Mode::Hessian)?.statistics.objective)?;
    answer.costs_at_most("gradient_calls", 200)
}

#[test]
fn a_wide_stencil_replaces_conjugate_gradients() -> Check {
    let links: Vec<_> = (2..=12).flat_map(|reach| (reach..3000).map(move |j| (j - reach, j))).collect();
    let model = string(3000, &links);
    let answer = model.solve(Mode::Products)?;
    answer.has_value(model.solve(Mode::Hessian)?.statistics.objective)?;
    require!(answer.statistics.factorizations > 0, "the matrix was never used", "");
    Ok(())
}

#[test]
fn differences_are_shortened_beside_a_logarithm() -> Check {
    // Spins in fields so strong that some come within 1e-10 of their upper bound.
    let field = |j: usize| 0.25 * j as f64 - 23.0;
    let f = Separable(move |j, x: f64| {
        [x * x.ln() + (1.0 - x) * (1.0 - x).ln() + field(j) * x, (x / (1.0 - x)).ln() + field(j), 1.0 / (x - x * x)]
    });
    let answer = Model::new(f, &[0.5; 100]).within(0.0, 1.0).solve(Mode::Gradient)?;
    answer.has_value((0..100).map(|j| -(-field(j)).exp().ln_1p()).sum())?;
    answer.costs_at_most("gradient_calls", 500)
}

#[test]
fn entries_off_the_stencil_do_not_spoil_the_answer() {
    let model = string(300, &[(7, 205), (64, 251)]);
    for_each([Mode::Gradient, Mode::Products], |mode| {
        model.solve(mode)?.has_value(model.solve(Mode::Hessian)?.statistics.objective)
    });
}

#[test]
fn a_tiny_program_with_many_rows_takes_few_faces() {
    // The point nearest to (3, 4) in a polygon of 1,000 sides about the unit disc.
    let angles = (0..1000).map(|k| 4f64.atan2(3.0) + TAU * f64::from(k) / 1000.0);
    let model = angles.fold(crate::small_models::nearest_to(&[3.0, 4.0]), |m, a| m.row(-INF, &[a.cos(), a.sin()], 1.0));
    for_each(model.factored_modes(), |mode| {
        let answer = model.solve(mode)?;
        answer.reaches(&[0.6, 0.8], 8.0)?;
        answer.costs_at_most("factorizations", 6)
    });
}

#[test]
fn a_kept_hessian_does_not_hide_a_saddle() -> Check {
    // Newton's method keeps x₂ = 0 and converges to a saddle, and the Hessian is convex until |x₁| < 0.01.
    let f = Formula {
        value: |x| x[0].cosh() + (x[0] * x[0] - 1e-4) * x[1] * x[1] + 1e-4 * x[1].powi(4),
        gradient: |x| {
            vec![x[0].sinh() + 2.0 * x[0] * x[1] * x[1], 2.0 * (x[0] * x[0] - 1e-4) * x[1] + 4e-4 * x[1].powi(3)]
        },
        hessian: |x| {
            let second = 2.0 * (x[0] * x[0] - 1e-4) + 12e-4 * x[1] * x[1];
            vec![(0, 0, x[0].cosh() + 2.0 * x[1] * x[1]), (1, 0, 4.0 * x[0] * x[1]), (1, 1, second)]
        },
    };
    for start in [0.011, 0.1, 0.3, 1.0, 2.0] {
        let answer = Model::new(f, &[start, 0.0]).solve(Mode::Hessian)?;
        answer.is_optimal()?;
        close("|x₂|", &[answer.x[1].abs()], &[0.5f64.sqrt()], 1e-2)?;
    }
    Ok(())
}

#[test]
fn a_strict_vertex_needs_no_hessian() -> Check {
    let f = Separable(|_, t: f64| [t - t * t, 1.0 - 2.0 * t, -2.0]);
    let answer = Model::new(f, &[0.0, 1.0, 0.0]).within(0.0, 1.0).solve(Mode::Hessian)?;
    answer.reaches(&[0.0, 1.0, 0.0], 0.0)?;
    answer.costs_at_most("hessian_calls", 0)
}

#[test]
fn a_nearly_linear_objective_goes_straight_to_its_vertex() -> Check {
    // A reservoir sells its inflow at changing prices, for a little more when it is full. x is each period's level.
    const PERIODS: usize = 300;
    let price = |k: usize| 2.0 + (0.37 * k as f64).sin();
    let f = (1..PERIODS).fold(Ridges::default(), |f, k| {
        f.plus([(k, 1.0), (k - 1, -1.0)], move |t| [price(k) * t, price(k), 0.0])
            .plus([(k, 1.0), (k - 1, 1.0)], |t| square(-1e-4, t))
    });
    let free = Model::new(f, &[5.0; PERIODS]).within(0.0, 10.0);
    let model = (1..PERIODS).fold(free, |model, k| model.sparse_row(-2.0, [(k, 1.0), (k - 1, -1.0)], 1.0));
    let answer = model.solve(Mode::Hessian)?;
    answer.is_optimal()?;
    answer.costs_at_most("iterations", 2)
}

#[test]
fn steps_through_the_interior_keep_a_hessian_that_hardly_changes() -> Check {
    let town = crate::models::traffic(15);
    let f = Separable(|j, t: f64| {
        let toll = (1 + j % 3) as f64;
        [toll * t + 0.05 * t * t + 1e-6 * t.powi(4), toll + 0.1 * t + 4e-6 * t.powi(3), 0.1 + 12e-6 * t * t]
    });
    let free = Model::new(f, &town.start).within(0.0, INF);
    let answer = Model { a: town.a, bl: town.bl, bu: town.bu, ..free }.solve(Mode::Hessian)?;
    answer.is_optimal()?;
    answer.costs_at_most("hessian_calls", answer.statistics.iterations - 2)
}

#[test]
fn a_tiny_program_survives_nearly_parallel_rows() -> Check {
    // The quartic of least relative error among those above eᵗ at 500 points of [0, 5].
    let powers = |t: f64| [1.0, t, t * t, t.powi(3), t.powi(4)];
    let points = || (0..500).map(|k| 5.0 * f64::from(k) / 499.0);
    let f = points().fold(Ridges::default(), |f, t| {
        f.plus(powers(t).into_iter().enumerate(), move |p| square((-2.0 * t).exp(), p - t.exp()))
    });
    let free = Model::new(f, &[200.0, 0.0, 0.0, 0.0, 0.0]);
    let answer = points().fold(free, |model, t| model.row(t.exp(), &powers(t), INF)).solve(Mode::Hessian)?;
    answer.is_optimal()?;
    answer.costs_at_most("analyses", 0)
}

#[test]
fn leaps_follow_a_curved_valley() -> Check {
    // Rosenbrock's valley, with walls 10,000 times as steep. Steps that all descend take over 300.
    let f = Formula {
        value: |x| 1e6 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2),
        gradient: |x| vec![-4e6 * x[0] * (x[1] - x[0] * x[0]) - 2.0 * (1.0 - x[0]), 2e6 * (x[1] - x[0] * x[0])],
        hessian: |x| vec![(0, 0, 4e6 * (3.0 * x[0] * x[0] - x[1]) + 2.0), (1, 0, -4e6 * x[0]), (1, 1, 2e6)],
    };
    let model = Model::new(f, &[-1.2, 1.0]);
    let answer = model.solve(Mode::Hessian)?;
    answer.reaches(&[1.0, 1.0], 0.0)?;
    answer.costs_at_most("iterations", 40)?;

    // A solve that is stopped at the top of a leap returns the lowest point, and not that one.
    let (mut session, mut last) = (Session::new(&model, Mode::Hessian)?, INF);
    let steps = session.trace(move |step| std::mem::replace(&mut last, step.objective) < step.objective);
    let stopped = session.solve()?;
    stopped.ended(npasa::Status::Stopped)?;
    let lowest = steps.lock().unwrap().iter().map(|step| step.objective).fold(INF, f64::min);
    require!(stopped.statistics.objective <= lowest, "not the lowest point", "{stopped:?}");
    Ok(())
}

#[test]
fn the_last_hessian_also_finishes_the_steps() -> Check {
    let f = (0..400).fold(Ridges::default(), |f, j| {
        let rest = (0.3 * j as f64).sin();
        f.plus([(j, 1.0)], move |t| [(t - rest).cosh(), (t - rest).sinh(), (t - rest).cosh()])
            .plus((j..j + 8).map(|k| (k % 400, 0.25)), |t| square(0.5, t))
    });
    // With a narrower band the Hessian would be so cheap that Newton steps took over early.
    let model = Model::new(f, &[2.0; 400]);
    let (answer, by_gradients) = (model.solve(Mode::Hessian)?, model.solve(Mode::Gradient)?);
    answer.has_point(&by_gradients.x)?;
    answer.costs_at_most("hessian_calls", 1)?;
    answer.costs_at_most("iterations", by_gradients.statistics.iterations * 3 / 4)
}

#[test]
fn a_singular_hessian_is_not_factored_again_at_its_minimiser() -> Check {
    // Any x with the right sum is a minimiser, and the shift that serves the step also shows that.
    let answer = Model::new(Ridges::default().plus((0..20).map(|j| (j, 1.0)), |t| square(1.0, t - 7.0)), &[0.0; 20])
        .solve(Mode::Hessian)?;
    answer.has_value(0.0)?;
    answer.costs_at_most("factorizations", 2 * answer.statistics.hessian_calls)
}

#[test]
fn a_costly_hessian_waits_while_gradients_serve() -> Check {
    // The strengths of 500 sources have a fixed sum, and each of 50 sensors sees 30 of them.
    let (n, mut random) = (500, fastrand::Rng::with_seed(1));
    let own = (0..n).fold(Ridges::default(), |f, j| f.plus([(j, 1.0)], |t| [t.cosh(), t.sinh(), t.cosh()]));
    let f = (0..50).fold(own, |f, k| {
        let sources = random.choose_multiple(0..n, 30).into_iter().map(|j| (j, 0.2 * random.f64()));
        f.plus(sources.collect::<Vec<_>>(), move |t| square(0.5, t - f64::from(k % 3)))
    });
    let model = Model::new(f, &vec![0.0; n]).sparse_row(400.0, (0..n).map(|j| (j, 1.0)), 400.0);
    let (answer, by_newton) =
        (model.solve(Mode::Hessian)?, Session::new(&model, Mode::Hessian)?.with("method", "newton")?.solve()?);
    answer.has_point(&by_newton.x)?;
    answer.costs_at_most("hessian_calls", by_newton.statistics.hessian_calls - 1)
}

#[test]
fn a_loss_on_separable_data_is_not_halved_a_thousand_times() {
    let (n, mut random) = (40, fastrand::Rng::with_seed(1));
    let loss = (0..3 * n).fold(Ridges::default(), |f, _| {
        let features: Vec<_> = random.choose_multiple(0..n, 4).into_iter().map(|j| (j, random.f64() - 0.5)).collect();
        let label = features.iter().map(|&(j, a)| a * (j as f64).cos()).sum::<f64>().signum();
        f.plus(features.into_iter().map(|(j, a)| (j, label * a)), |margin| {
            let wrong = 1.0 / (1.0 + margin.exp());
            [(-margin).exp().ln_1p(), -wrong, wrong * (1.0 - wrong)]
        })
    });
    let model = Model::new(loss, &vec![0.0; n]);
    for_each([Mode::Hessian, Mode::Products, Mode::Gradient], |mode| {
        let answer = model.solve(mode)?;
        answer.is_optimal()?;
        answer.has_value(0.0)?;
        answer.costs_at_most("iterations", 60)
    });
}

#[test]
fn a_move_outward_does_not_pass_a_well() {
    // Morse's potential, from far up its repulsive wall. Its well is at 8, and at 12 it is all but level.
    let morse = Ridges::default().plus([(0, 1.0)], |r| {
        let e = (-2.0 * (r - 8.0)).exp();
        [e * (e - 2.0), -4.0 * e * (e - 1.0), 8.0 * e * (2.0 * e - 1.0)]
    });
    let model = Model::new(morse, &[3.0]);
    for_each([Mode::Hessian, Mode::Gradient], |mode| {
        let mut session = Session::new(&model, mode)?.with("print_level", 2)?;
        let log = session.log();
        session.solve()?.has_value(-1.0)?;
        require!(!log.lock().unwrap().iter().any(|line| line.contains("outward")), "moved past the well", "");
        Ok(())
    });
}

#[test]
fn the_barrier_does_not_wait_for_variables_that_all_but_vanish() {
    // The softmax of costs that span 60, so the least share is 1e-26.
    let n = 60;
    let entropy = Separable(|j, x: f64| [x * (j as f64 + x.ln()), j as f64 + 1.0 + x.ln(), 1.0 / x]);
    let model = Model::new(entropy, &vec![1.0 / n as f64; n]).within(0.0, INF).row(1.0, &vec![1.0; n], 1.0);
    for_each([Mode::Hessian, Mode::Products], |mode| {
        let answer = model.solve(mode)?;
        answer.is_optimal()?;
        answer.has_value((1.0 - (-1.0f64).exp()).ln())?;
        answer.costs_at_most("iterations", 50)
    });
}

#[test]
fn an_ill_posed_fit_within_bounds_goes_to_the_central_path() -> Check {
    // Nonnegative deconvolution. The Hessian is singular to rounding, and the active-set iteration leads nowhere.
    let (n, mut random) = (200, fastrand::Rng::with_seed(1));
    let blur = |i: usize, j: usize| (-200.0 * ((i as f64 - j as f64) / n as f64).powi(2)).exp();
    let data: Vec<f64> = (0..n).map(|i| (50..70).map(|j| blur(i, j)).sum::<f64>() + 0.03 * random.f64()).collect();
    let h = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j, (0..n).map(|k| blur(i, k) * blur(k, j)).sum())));
    let c = (0..n).map(|j| -(0..n).map(|i| blur(i, j) * data[i]).sum::<f64>()).collect();
    let model = Model::quadratic(Quadratic { h: h.collect(), c }, &vec![0.0; n]).within(0.0, INF);
    let answer = model.solve(Mode::Quadratic)?;
    answer.is_optimal()?;
    answer.costs_at_most("iterations", 50)
}

/// Follows a wave of this `frequency` and `roughness` with `n` values. `ramp(j)` gives the limits, if any, of the change up to j.
pub fn tracking(n: usize, [frequency, roughness]: [f64; 2], ramp: impl Fn(usize) -> Option<(f64, f64)>) -> Model {
    let quartic = Separable(move |j, x| {
        let miss = x - (frequency * j as f64).sin() - roughness * (j as f64).sin();
        [miss.powi(4) + miss * miss, 4.0 * miss.powi(3) + 2.0 * miss, 12.0 * miss * miss + 2.0]
    });
    let rows = (1..n).filter_map(|j| ramp(j).map(|limits| (j, limits)));
    rows.fold(Model::new(quartic, &vec![0.0; n]), |model, (j, (least, most))| {
        model.sparse_row(least, [(j - 1, -1.0), (j, 1.0)], most)
    })
}

#[test]
fn the_barrier_gives_way_to_a_face_when_the_stopping_test_refuses_it() {
    for_each(pairs(&[3000, 10_000, 20_000], &[0.001, 0.01]), |(n, frequency)| {
        let rising_in_stretches = |j: usize| (!j.is_multiple_of(200)).then_some((0.0, INF));
        let answer = tracking(n, [frequency, 0.3], rising_in_stretches).within(0.0, INF).solve(Mode::Hessian)?;
        answer.is_optimal()?;
        answer.costs_at_most("iterations", 40)
    });
}

#[test]
fn the_barrier_does_not_creep_along_narrow_rows() -> Check {
    let answer = tracking(20_000, [0.001, 0.0], |_| Some((-5e-4, 2e-3))).within(0.0, INF).solve(Mode::Hessian)?;
    answer.is_optimal()?;
    answer.costs_at_most("iterations", 60)
}

/// Cauchy's loss is concave at the start, so L-BFGS goes first, and exchanges cycle on rows of second differences.
#[test]
fn a_blocked_step_is_projected_even_where_exchanges_fail() -> Check {
    const N: usize = 4000;
    let cauchy = Separable(|j, x| {
        let miss = x - (0.01 * j as f64).sin() - 0.3 * ((j * j) as f64).sin();
        let spread = 1.0 + 4.0 * miss * miss;
        [spread.ln(), 8.0 * miss / spread, (8.0 * spread - 64.0 * miss * miss) / (spread * spread)]
    });
    let gentle = |model: Model, j| model.sparse_row(-1e-3, [(j - 1, 1.0), (j, -2.0), (j + 1, 1.0)], 1e-3);
    let answer = (1..N - 1).fold(Model::new(cauchy, &[0.0; N]).within(0.0, INF), gentle).solve(Mode::Hessian)?;
    answer.is_optimal()?;
    answer.costs_at_most("factorizations", 300)
}

#[test]
fn qp_steps_that_come_back_to_a_pole_give_way_to_the_barrier() -> Check {
    // Flows with logarithmic utilities share links. The model of a flow that is far too large takes it to its bound.
    let (n, mut random) = (900, fastrand::Rng::with_seed(3));
    let weights: Vec<f64> = (0..n).map(|_| (4.0 * random.f64() - 3.0).exp()).collect();
    let f = Separable(move |j: usize, t: f64| [-weights[j] * t.ln(), -weights[j] / t, weights[j] / (t * t)]);
    let model = (0..n / 2).fold(Model::new(f, &vec![1e-3; n]).within(1e-8, 9.0), |model, link| {
        let flows: Vec<_> = (0..8).map(|k| ((2 * link + 3 * k + random.usize(..3)) % n, 1.0)).collect();
        model.sparse_row(-INF, flows, 0.1 + 4.0 * random.f64())
    });
    let mut session = Session::new(&model, Mode::Hessian)?.with("print_level", 2)?;
    let log = session.log();
    session.solve()?.is_optimal()?;
    let count = |kind: &str| log.lock().unwrap().iter().filter(|line| line.contains(kind)).count();
    // One move leaves the pole, and the other begins the barrier's steps.
    assert_eq!((count("inward"), count("barrier") > 0), (2, true));
    Ok(())
}

#[test]
fn a_step_that_bounds_have_stopped_is_not_stretched() -> Check {
    let f = Separable(|j, t| square(1.0, t - if j == 0 { 0.5 } else { 100.0 }));
    let answer = Model::new(f, &[0.0; 4]).within(0.0, 1.0).solve(Mode::Hessian)?;
    answer.has_point(&[0.5, 1.0, 1.0, 1.0])?;
    answer.costs_at_most("value_calls", 2)
}

#[test]
fn a_quadratic_whose_gradient_vanishes_on_its_bounds_ends_there() -> Check {
    const N: usize = 10_001;
    let h = (1..N).map(|j| (j, j - 1, 1.0)).chain((0..N).map(|j| (j, j, 2.0))).collect();
    let c = (0..N).map(|j| if j == 0 || j == N - 1 { -3.0 } else { -4.0 }).collect();
    let answer = Model::quadratic(Quadratic { h, c }, &vec![3.0; N]).within(1.0, INF).solve(Mode::Quadratic)?;
    answer.has_point(&vec![1.0; N])?;
    answer.costs_at_most("factorizations", 2)
}
