//! Ordinary models on which a status is easily wrong: each has a known answer, and most are hard to scale.

use npasa::Status;

use crate::harness::*;
use crate::small_models::{ROSENBROCK, barrier, entropy};

const FIVE_MODES: [Mode; 5] = [Mode::Hessian, Mode::Products, Mode::Cg, Mode::Gradient, Mode::Values];

/// Optimal, and each entry is within `tolerance` of its unit from the known one.
fn is_within(answer: &Answer, known: &[f64], units: &[f64], tolerance: f64) -> Check {
    answer.is_optimal()?;
    let distances: Vec<f64> =
        answer.x.iter().zip(known).zip(units).map(|((x, known), unit)| (x - known) / unit).collect();
    close("x", &distances, &vec![0.0; known.len()], tolerance)
}

#[test]
fn a_priced_slack_hides_nothing() {
    for_each(pairs(&[1e6, 1e9], &FIVE_MODES[..4]), |(price, mode)| {
        let f = Ridges::default()
            .plus([(0, 1.0), (1, -2.0)], |t| [t.cosh(), t.sinh(), t.cosh()])
            .plus([(1, 1.0)], |t| square(0.1, t - 3.0))
            .plus([(2, 1.0)], move |t| [price * t, price, 0.0]);
        let model = Model::new(f, &[0.0; 4]).bound(0.0, 2, INF).bound(0.0, 3, 2.0).row(3.0, &[0.0, 0.0, 1.0, 1.0], INF);
        is_within(&model.solve_unverified(mode)?, &[6.0, 3.0, 1.0, 2.0], &[1.0; 4], 1e-5)
    });
}

#[test]
fn a_penalty_does_not_end_a_linear_program_early() -> Check {
    let model = Model::quadratic(Quadratic::linear(&[1e9, -1.0, -0.25]), &[2.0, 0.0, 0.0]).within(0.0, INF);
    let model = model.row(-INF, &[-1.0, 1.0, 0.0], 3.0).row(-INF, &[0.0, 1.0, 2.0], 7.0);
    model.solve(Mode::Quadratic)?.reaches(&[0.0, 3.0, 2.0], -3.5)
}

/// A fit of a·exp(−t/τ) to exact data, whose a and τ are `known`.
struct Decay([f64; 2]);

impl crate::models::Objective for Decay {
    fn value(&self, x: &[f64]) -> f64 {
        self.residuals(x).map(|[r, ..]| 0.5 * r * r).sum()
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) {
        (0..2).for_each(|j| g[j] = self.residuals(x).map(|r| r[0] * r[1 + j]).sum());
    }

    fn hessian(&self, x: &[f64], entry: &mut dyn FnMut(usize, usize, f64)) {
        for (i, j) in [(0, 0), (1, 0), (1, 1)] {
            entry(i, j, self.residuals(x).map(|r| r[1 + i] * r[1 + j]).sum());
        }
    }
}

impl Decay {
    /// Each residual, and its two derivatives.
    fn residuals(&self, x: &[f64]) -> impl Iterator<Item = [f64; 3]> {
        (0..8).map(move |k| {
            let t = 0.5 * f64::from(k) * self.0[1];
            let fraction = (-t / x[1]).exp();
            [x[0] * fraction - self.0[0] * (-t / self.0[1]).exp(), fraction, x[0] * fraction * t / (x[1] * x[1])]
        })
    }
}

#[test]
fn a_tiny_parameter_near_its_bound_is_fitted() {
    for_each(pairs(&[1e-7, 1e-12], &FIVE_MODES), |(time, mode)| {
        let known = [2500.0, time];
        let model = Model::new(Decay(known), &[1000.0, 0.4 * time]).within(0.0, INF);
        is_within(&model.solve_unverified(mode)?, &known, &known, 1e-5)
    });
}

#[test]
fn a_narrow_well_far_from_zero_is_optimal() {
    for_each(pairs(&[20.0, 2.5e6], &FIVE_MODES), |(centre, mode)| {
        let f = Separable(move |j, t: f64| {
            let (width, u) = if j == 0 { (0.01, (t - centre) / 0.01) } else { (100.0, (t - 300.0) / 100.0) };
            [1e6 * u.cosh(), 1e6 * u.sinh() / width, 1e6 * u.cosh() / (width * width)]
        });
        is_within(
            &Model::new(f, &[centre + 0.013, 50.0]).solve_unverified(mode)?,
            &[centre, 300.0],
            &[0.01, 100.0],
            1e-3,
        )
    });
}

#[test]
fn steep_and_flat_exponentials_meet_at_their_minimum() {
    let starts = [[-3.0, 14.0, -13.0], [15.0, -15.0, 15.0], [-3.0, -15.0, 9.0], [40.0, 0.5, -12.0]];
    for_each(pairs(&starts, &FIVE_MODES), |(start, mode)| {
        let f = Separable(|_, t: f64| [t.exp() - t, t.exp() - 1.0, t.exp()]);
        is_within(&Model::new(f, &start).bound(-3.0, 0, INF).solve_unverified(mode)?, &[0.0; 3], &[1.0; 3], 1e-5)
    });
}

#[test]
fn differences_see_through_a_constant_and_through_single_precision() -> Check {
    let lifted = Formula { value: |x| 1e10 + (ROSENBROCK.value)(x), ..ROSENBROCK };
    is_within(&Model::new(lifted, &[-1.0, 2.0]).solve_unverified(Mode::Values)?, &[1.0; 2], &[1.0; 2], 0.05)?;
    let rounded = Formula { value: |x| f64::from((1.0 + (ROSENBROCK.value)(x)) as f32), ..ROSENBROCK };
    let answer = Model::new(rounded, &[-1.0, 2.0]).solve_unverified(Mode::Values)?;
    is_within(&answer, &[1.0; 2], &[1.0; 2], 0.02)?;
    answer.costs_at_most("value_calls", 2000)
}

#[test]
fn a_perfect_fit_in_single_precision_is_optimal_by_values() {
    fn chain(x: &[f64]) -> f64 {
        let link = |[a, b]: [f32; 2]| 100.0 * (b - a * a).powi(2) + (1.0 - a).powi(2);
        f64::from(x.windows(2).map(|pair| link([pair[0] as f32, pair[1] as f32])).sum::<f32>())
    }
    for_each([0.8, 0.9, 1.1, 1.2], |first| {
        let model = Model::new(Formula { value: chain, ..ROSENBROCK }, &[first, 0.7, 1.4, 0.9]);
        is_within(&model.solve_unverified(Mode::Values)?, &[1.0; 4], &[1.0; 4], 1e-3)
    });
}

#[test]
fn values_alone_leave_no_slope_in_a_parameter_that_enters_linearly() {
    // Growth over the years 60 to 75, with a misfit. The amplitude that suits a rate is a quotient of two sums.
    fn terms(rate: f64) -> impl Iterator<Item = (f64, f64)> {
        (60..76).map(f64::from).map(move |t| ((rate * t).exp(), 0.01 * (0.2 * t).exp() + 3.0 * (7.0 * t).sin()))
    }
    let misfit = |x: &[f64]| 1e6 + terms(x[1]).map(|(basis, datum)| (x[0] * basis - datum).powi(2)).sum::<f64>();
    for_each([[0.02, 0.19], [0.05, 0.18], [0.003, 0.21]], |start| {
        let answer = Model::new(Formula { value: misfit, ..ROSENBROCK }, &start).solve_unverified(Mode::Values)?;
        is_within(&answer, &[0.01, 0.2], &[0.01, 0.2], 1e-2)?;
        let sum = |term: fn((f64, f64)) -> f64| terms(answer.x[1]).map(term).sum::<f64>();
        let amplitude = sum(|(basis, datum)| basis * datum) / sum(|(basis, _)| basis * basis);
        close("the amplitude's part", &[answer.x[0] / amplitude], &[1.0], 1e-13)
    });
}

#[test]
fn values_alone_do_not_call_the_floor_of_a_sloping_valley_optimal() {
    let valley = |x: &[f64]| 1e6 + 1e10 * (x[0] * x[1] - 1.0).powi(2) + (x[0] - 5.0).powi(2) / 50.0;
    for_each([0.6, 1.3, 2.0, 2.7, 3.4, 4.1, 6.2, 6.9, 7.6, 8.3], |first| {
        let answer = Model::new(Formula { value: valley, ..ROSENBROCK }, &[first, 1.1 / first])
            .solve_unverified(Mode::Values)?;
        require!(answer.status != Status::Optimal || (answer.x[0] - 5.0).abs() < 0.02, "false optimal", "{answer:?}");
        Ok(())
    });
}

#[test]
fn differences_that_an_equation_cuts_short_do_not_make_the_start_optimal() -> Check {
    let f = Separable(|j, t: f64| [1e12 + (t - j as f64).powi(2), 0.0, 0.0]);
    let answer = Model::new(f, &[4.0, -3.0]).row(1.0, &[1.0, 1.0], 1.0).solve_unverified(Mode::Values)?;
    require!(answer.status == Status::Stalled || answer.x[0].abs() < 0.1, "false optimal", "{answer:?}");
    Ok(())
}

#[test]
fn the_callers_difference_step_is_used_as_it_is() -> Check {
    // Central differences of eᵗ with step h give eᵗ sinh(h)/h, so the slope of eᵗ − e²t vanishes a little early.
    let f = Separable(|_, t: f64| [t.exp() - 2f64.exp() * t, 0.0, 0.0]);
    let (mut solver, mut x) = (Mode::Values.solver()?, [2.0]);
    solver.set("difference_step", 0.1)?;
    solver.set("max_iterations", 0)?;
    solver.solve(&Model::new(f, &x).problem(Mode::Values)?, &mut x)?;
    close("g", solver.gradient(), &[2f64.exp() * (0.2f64.sinh() / 0.2 - 1.0)], 1e-12)
}

#[test]
fn typical_sizes_spare_the_search_for_a_scaling() -> Check {
    let sizes: Vec<f64> = (0..300).map(|j| 10f64.powi(j % 13 - 6)).collect();
    let f = Separable(|j, t: f64| {
        let size = 10f64.powi(j as i32 % 13 - 6);
        [(t / size - 1.0).cosh(), (t / size - 1.0).sinh() / size, 0.0]
    });
    let (mut problem, mut solver, mut x) =
        (Model::new(f, &sizes).problem(Mode::Gradient)?, Mode::Gradient.solver()?, vec![0.0; 300]);
    problem.set_typical_sizes(Some(&sizes))?;
    let status = solver.solve(&problem, &mut x)?;
    let answer = Answer::read(&solver, status, x);
    is_within(&answer, &sizes, &sizes, 1e-6)?;
    answer.costs_at_most("iterations", 20)
}

#[test]
fn a_far_minimiser_along_a_row_is_not_a_ray() {
    for_each(FIVE_MODES[..4].iter().copied(), |mode| {
        let f = Separable(|_, t: f64| {
            let root = (t - 4e11).hypot(1e3);
            [root, (t - 4e11) / root, 1e6 / root.powi(3)]
        });
        is_within(
            &Model::new(f, &[0.0; 2]).row(0.0, &[1.0, -1.0], 0.0).solve_unverified(mode)?,
            &[4e11; 2],
            &[1e3; 2],
            1e-2,
        )
    });
}

#[test]
fn an_infimum_at_infinity_is_not_called_unbounded() {
    for_each(FIVE_MODES, |mode| {
        let f = Separable(|_, t: f64| [1.0 / t, -t.powi(-2), 2.0 * t.powi(-3)]);
        let answer = Model::new(f, &[1.0]).within(0.5, INF).solve_unverified(mode)?;
        require!(answer.status != Status::Unbounded && answer.statistics.objective < 1e-6, "wrong end", "{answer:?}");
        Ok(())
    });
}

#[test]
fn a_ray_in_one_variable_of_a_quadratic_is_found() {
    let f = Quadratic { h: vec![(1, 1, 0.7), (2, 2, 1.3)], c: vec![-0.2, -0.5, 4.0] };
    let model =
        Model::quadratic(f, &[0.1, 2.0, -0.1]).row(-INF, &[0.0, 2.0, 0.5], 2.0).row(-INF, &[0.0, -0.5, -2.0], 5.0);
    for_each(model.first_order_modes(), |mode| {
        let answer = model.solve(mode)?;
        answer.ended(Status::Unbounded)?;
        close("ray", answer.ray.as_deref().unwrap_or_default(), &[1.0, 0.0, 0.0], 1e-6)
    });
}

#[test]
fn a_logarithm_at_the_starting_vertex_is_left_at_once() {
    for_each(FIVE_MODES[..4].iter().copied(), |mode| {
        let f =
            Ridges::default().plus([(0, 1.0), (1, 1e-40)], |t| barrier(3.0, t)).plus([(1, 1.0)], |t| barrier(1.0, t));
        let answer = Model::new(f, &[0.0, 1.0]).within(0.0, INF).row(1.0, &[1.0, 1.0], 1.0).solve_unverified(mode)?;
        is_within(&answer, &[0.75, 0.25], &[1.0; 2], 1e-5)?;
        answer.costs_at_most("value_calls", 100)
    });
}

#[test]
fn a_pole_is_approached_by_decades() {
    for_each(FIVE_MODES[..4].iter().copied(), |mode| {
        let f = Separable(|_, t: f64| [t + 4.0 / t, 1.0 - 4.0 / (t * t), 8.0 / t.powi(3)]);
        let answer = Model::new(f, &[1e7]).within(1e-10, INF).solve_unverified(mode)?;
        is_within(&answer, &[2.0], &[1.0], 1e-5)?;
        answer.costs_at_most("value_calls", 80)
    });
}

#[test]
fn maximum_entropy_is_quick_in_every_mode() {
    const N: usize = 100;
    let cost = |j: usize| 6.0 * j as f64 / N as f64;
    let total: f64 = (0..N).map(|j| (-cost(j)).exp()).sum();
    let known: Vec<f64> = (0..N).map(|j| (-cost(j)).exp() / total).collect();
    let model = Model::new(Separable(move |j, t| entropy(cost(j), t)), &[1.0 / N as f64; N])
        .within(0.0, INF)
        .row(1.0, &[1.0; N], 1.0);
    for_each(FIVE_MODES, |mode| {
        let answer = model.solve_unverified(mode)?;
        is_within(&answer, &known, &known, 1e-3)?;
        answer.costs_at_most("value_calls", if mode == Mode::Values { 50_000 } else { 200 })
    });
}

/// The `kernel`'s entries, scaled by rows and columns so that each sums to 1/`side`.
fn sinkhorn(kernel: impl Fn(usize) -> f64, side: usize) -> Vec<f64> {
    let mut plan: Vec<f64> = (0..side * side).map(kernel).collect();
    for _ in 0..5000 {
        for (along, across) in [(1, side), (side, 1)] {
            for line in 0..side {
                let places = || (0..side).map(|k| line * across + k * along);
                let total = side as f64 * places().map(|j| plan[j]).sum::<f64>();
                places().for_each(|j| plan[j] /= total);
            }
        }
    }
    plan
}

#[test]
fn sharp_entropic_transport_is_optimal() {
    const SIDE: usize = 30;
    for_each(
        [(0.003, Mode::Hessian), (0.003, Mode::Products), (0.003, Mode::Gradient), (0.05, Mode::Gradient)],
        |(epsilon, mode)| {
            let cost = |j: usize| ((j / SIDE) as f64 - 0.8 * (j % SIDE) as f64).powi(2) / (SIDE * SIDE) as f64;
            let f = Separable(move |j, t| entropy(cost(j) / epsilon, t).map(|term| epsilon * term));
            let mut model = Model::new(f, &[1.0 / (SIDE * SIDE) as f64; SIDE * SIDE]).within(0.0, INF);
            let share = 1.0 / SIDE as f64;
            for k in 0..SIDE {
                model = model.sparse_row(share, (0..SIDE).map(|other| (k * SIDE + other, 1.0)), share);
                model = model.sparse_row(share, (0..SIDE).map(|other| (other * SIDE + k, 1.0)), share);
            }
            let answer = model.solve_unverified(mode)?;
            is_within(&answer, &sinkhorn(|j| (-cost(j) / epsilon).exp(), SIDE), &[share; SIDE * SIDE], 1e-5)?;
            answer.costs_at_most("value_calls", 200)
        },
    );
}

#[test]
fn a_limit_returns_the_lowest_point_evaluated() {
    use std::sync::{Arc, Mutex};
    for_each(pairs(&[2, 3, 5, 9, 14], &FIVE_MODES[..4]), |(limit, mode)| {
        let lowest = Arc::new(Mutex::new(INF));
        let seen = lowest.clone();
        let mut session =
            Session::new(&crate::small_models::valley(ROSENBROCK), mode)?.with("max_evaluations", limit)?;
        session = session.tampered(move |_, call, _, result| {
            let mut lowest = seen.lock().unwrap();
            *lowest = if call == Call::Value { lowest.min(result[0]) } else { *lowest };
            Ok(())
        });
        let answer = session.solve()?;
        close("f", &[answer.statistics.objective], &[*lowest.lock().unwrap()], 1e-12)
    });
}

#[test]
fn a_difference_that_was_lengthened_far_out_does_not_reach_over_a_pole() -> Check {
    // Each term is t⁻ᵏ/k + c t, which is least at `known` and all but linear at 1000.
    let (powers, known) = ([3, 3, 3, 2, 2, 3], [4.0, 4.0, 2.0, 0.5, 1.5, 1.5]);
    let f = Separable(move |j, t: f64| {
        let (k, cost): (i32, f64) = (powers[j], f64::powi(known[j], -powers[j] - 1));
        [t.powi(-k) / f64::from(k) + cost * t, cost - t.powi(-k - 1), f64::from(k + 1) * t.powi(-k - 2)]
    });
    let answer = Model::new(f, &[0.0, 1e3, 1.0, 1e3, 0.0, 5.0]).within(1e-12, INF).solve(Mode::Values)?;
    answer.is_optimal()?;
    close("x", &answer.x, &known, 1e-3)
}

#[test]
fn no_sweep_takes_another_step_than_the_callers() -> Check {
    // The constant's rounding hides what the last steps gain, so they end before the aim is met.
    let sweeps = |stiffness: f64, step: f64| -> Check<usize> {
        let chain = (1..8).fold(Ridges::default(), |f, j| {
            f.plus([(j, 1.0), (j - 1, -1.0)], move |t| square(stiffness, t))
                .plus([(j, 1.0)], move |t| [1e8 + t.exp() - j as f64 * t, t.exp() - j as f64, t.exp()])
        });
        let model = Model::new(chain, &[3.0; 8]);
        let mut session = Session::new(&model, Mode::Values)?.with("difference_step", step)?.with("print_level", 2)?;
        let log = session.log();
        session.solve()?;
        Ok(log.lock().unwrap().iter().filter(|line| line.contains("coordinate")).count())
    };
    require!(sweeps(1.0, 0.0)? > 0, "no sweep to compare with", "");
    assert_eq!(sweeps(1e6, 1e-3)?, 0);
    Ok(())
}
