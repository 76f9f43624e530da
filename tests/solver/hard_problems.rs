//! A small problem for each kind that is hard for an active set method.

use std::f64::consts::TAU;

use npasa::Status;

use crate::harness::*;
use crate::models::{Plant, Planted, traffic};
use crate::small_models::*;

/// Makes x a square table, not negative, whose rows and columns each add up to 1.
fn doubly_stochastic(model: Model) -> Model {
    let side = model.n().isqrt();
    (0..side).fold(model.within(0.0, INF), |model, k| {
        let (across, down) = ((0..side).map(|j| (k * side + j, 1.0)), (0..side).map(|i| (i * side + k, 1.0)));
        model.sparse_row(1.0, across, 1.0).sparse_row(1.0, down, 1.0)
    })
}

/// In each mode that can factor, the solve reaches `f` within so many iterations.
#[track_caller]
fn solves_briskly(model: &Model, f: f64, iterations: u64) {
    for_each(model.factored_modes(), |mode| {
        let answer = model.solve(mode)?;
        answer.has_value(f)?;
        answer.costs_at_most("iterations", iterations)
    });
}

#[test]
fn degenerate_assignment() {
    const SIDE: usize = 40;
    // By the rearrangement inequality, i is best paired with SIDE − 1 − i.
    let cost: Vec<f64> = (0..SIDE * SIDE).map(|k| (k / SIDE * (k % SIDE)) as f64).collect();
    let least: usize = (0..SIDE).map(|i| i * (SIDE - 1 - i)).sum();
    let model = doubly_stochastic(Model::quadratic(Quadratic::linear(&cost), &[0.0; SIDE * SIDE]));
    solves_briskly(&model, least as f64, 60);
}

#[test]
fn beales_linear_program_does_not_cycle() {
    let model = Model::quadratic(Quadratic::linear(&[-0.75, 150.0, -0.02, 6.0]), &[0.0; 4])
        .within(0.0, INF)
        .row(-INF, &[0.25, -60.0, -0.04, 9.0], 0.0)
        .row(-INF, &[0.5, -90.0, -0.02, 3.0], 0.0)
        .row(-INF, &[0.0, 0.0, 1.0], 1.0);
    for_each(model.modes(), |mode| model.solve(mode)?.reaches(&[0.04, 0.0, 1.0, 0.0], -0.05));
}

#[test]
fn klee_and_mintys_cube_is_not_walked_vertex_by_vertex() {
    const N: i32 = 10;
    let gain: Vec<f64> = (1..=N).map(|j| -(2f64.powi(N - j))).collect();
    let free = Model::quadratic(Quadratic::linear(&gain), &[0.0; N as usize]).within(0.0, INF);
    let model = (1..=N).fold(free, |model, i| {
        let row: Vec<f64> = (1..=i).map(|j| if j == i { 1.0 } else { 2f64.powi(i - j + 1) }).collect();
        model.row(-INF, &row, 5f64.powi(i))
    });
    solves_briskly(&model, -(5f64.powi(N)), 60);
}

#[test]
fn rank_deficient_network() -> Check {
    let model = traffic(10);
    let least = model.solve(Mode::Hessian)?.statistics.objective;
    for_each(model.first_order_modes(), |mode| model.solve(mode)?.has_value(least));
    Ok(())
}

#[test]
fn unbalanced_network_is_infeasible() {
    let mut model = traffic(10);
    model.bl[0] += 0.01;
    model.bu[0] += 0.01;
    for_each([Mode::Hessian, Mode::Gradient], |mode| model.solve(mode)?.ended(Status::Infeasible));
}

#[test]
fn badly_scaled_variables_and_rows() {
    let Planted { model, minimiser } = Planted::degenerate(10);
    for_each(0..5, |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut units = |count| (0..count).map(|_| 10f64.powi(random.i32(-6..=6))).collect::<Vec<_>>();
        let units = Units { f: units(1)[0], x: units(model.n()), rows: units(model.m()) };
        Session::in_units(&model, units, Mode::Hessian)?.solve()?.has_point(&minimiser)
    });
}

#[test]
fn ill_conditioned_obstacle_whose_face_is_hard_to_find() {
    // A string under a load of 8 rests on a floor at −1/4, from t = 1/4 to 3/4. Each projection step
    // can lift only one more node at either end, since the multipliers of the rest are positive.
    const N: usize = 1999;
    let step = 1.0 / (N + 1) as f64;
    let h = (0..N).flat_map(|j| [(j, j, 2.0 / step)].into_iter().chain((j > 0).then(|| (j, j - 1, -1.0 / step))));
    let model = Model::quadratic(Quadratic { h: h.collect(), c: vec![8.0 * step; N] }, &[-0.25; N]).within(-0.25, INF);
    solves_briskly(&model, -4.0 / 3.0, 100);
}

#[test]
fn nonconvex_quadratic_from_its_maximum() {
    // The minimisers of −|x|²/2 on this slice of the cube are its vertices, with ten ones.
    let model = Model::quadratic(Separable(|_, t| square(-1.0, t)), &[0.25; 40]);
    let model = model.within(0.0, 1.0).row(10.0, &[1.0; 40], 10.0);
    for_each(model.second_order_modes(), |mode| model.solve(mode)?.has_value(-5.0));
}

#[test]
fn indefinite_quadratic_that_is_convex_on_the_face() {
    let h = vec![(0, 0, -1.0), (1, 1, 3.0)];
    let model = Model::quadratic(Quadratic { h, c: vec![-2.0, 0.0] }, &[5.0, 0.0]).row(0.0, &[1.0, -1.0], 0.0);
    for_each(model.modes(), |mode| model.solve(mode)?.reaches(&[1.0, 1.0], -1.0));
}

#[test]
fn many_rows_and_few_variables() {
    const SIDES: u32 = 4000;
    let model = (0..SIDES).fold(nearest_to(&[0.0, 3.0]).starting_at(&[5.0, -4.0]), |model, k| {
        let angle = TAU * f64::from(k) / f64::from(SIDES);
        model.row(-INF, &[angle.cos(), angle.sin()], 1.0)
    });
    solves_briskly(&model, 2.0, 60);
}

#[test]
fn dense_row_and_dense_column() {
    // Move each of N values by at most t, so that their sum grows by 2N. The least t is 2.
    const N: usize = 3000;
    let value = |j: usize| (j % 17) as f64;
    let sum = (0..N).map(value).sum::<f64>() + 2.0 * N as f64;
    let model = Model::quadratic(Quadratic::linear(&dense::unit_vector(N + 1, N)), &[0.0; N + 1]);
    let model = (0..N).fold(model.sparse_row(sum, (0..N).map(|j| (j, 1.0)), sum), |model, j| {
        model.sparse_row(-INF, [(j, 1.0), (N, -1.0)], value(j)).sparse_row(value(j), [(j, 1.0), (N, 1.0)], INF)
    });
    solves_briskly(&model, 2.0, 60);
}

#[test]
fn long_chain_of_equations() {
    let model = Plant::default().plan(200);
    for_each(model.first_order_modes(), |mode| model.solve(mode)?.is_optimal());
}

#[test]
fn entropy_at_scale() {
    const SIDE: usize = 60;
    let cost = |k: usize| 12.0 * ((k / SIDE) as f64 - (k % SIDE) as f64).powi(2) / (SIDE * SIDE) as f64;
    let model = doubly_stochastic(Model::new(Separable(move |k, t| entropy(cost(k), t)), &[0.0; SIDE * SIDE]));

    // Sinkhorn's scaling gives the same plan, whose entries span five decades. The cost is symmetric,
    // so one factor serves both the rows and the columns.
    let mut factor = vec![1.0; SIDE];
    for _ in 0..100 {
        let sum = |i: usize| (0..SIDE).map(|j| (-cost(i * SIDE + j)).exp() * factor[j]).sum::<f64>();
        factor = (0..SIDE).map(|i| (factor[i] / sum(i)).sqrt()).collect();
    }
    let logarithms: Vec<f64> = (0..SIDE * SIDE).map(|k| (factor[k / SIDE] * factor[k % SIDE]).ln() - cost(k)).collect();
    for_each([Mode::Hessian, Mode::Products], |mode| {
        let answer = model.solve(mode)?;
        answer.is_optimal()?;
        close("ln x", &answer.x.iter().map(|x| x.ln()).collect::<Vec<_>>(), &logarithms, 1e-4)?;
        answer.costs_at_most("iterations", if mode == Mode::Hessian { 100 } else { 1000 })
    });
}

/// The multipliers are unique, so each must come back on the constraint that the caller wrote.
#[test]
fn reductions_are_undone_exactly() {
    let model = nearest_to(&[5.0, 5.0, -5.0, 5.0, 4.0, 3.0, 4.0, -4.0, 7.0])
        .bound(2.0, 0, 2.0)
        .bound(-INF, 1, 4.0)
        .bound(-1.0, 2, INF)
        // An empty row, and one with no side.
        .row(-1.0, &[], 1.0)
        .row(-INF, &[1.0; 9], INF)
        // Singletons: tighter than the bound, with a negative coefficient; looser than the bound; an equation.
        .sparse_row(-6.0, [(1, -2.0)], INF)
        .sparse_row(-12.0, [(2, 4.0)], INF)
        .sparse_row(0.5, [(3, 0.5)], 0.5)
        // A singleton once the fixed variable is gone.
        .sparse_row(-INF, [(0, 3.0), (4, 1.0)], 7.0)
        // Parallel rows, of which only the second binds, at its lower side.
        .sparse_row(0.0, [(5, 1.0), (6, 1.0)], 6.0)
        .sparse_row(-6.0, [(5, -2.0), (6, -2.0)], 10.0)
        // Two singletons on one variable, of which the first binds. The last variable is in no binding row.
        .sparse_row(-1.0, [(7, 1.0)], INF)
        .sparse_row(-INF, [(7, -1.0)], 2.0);
    for_each(model.first_order_modes(), |mode| {
        let answer = Session::new(&model, mode)?.with("tolerance", 1e-10)?.solve()?;
        answer.is_optimal()?;
        close("x", &answer.x, &[2.0, 3.0, -1.0, 1.0, 1.0, 1.0, 2.0, -1.0, 7.0], 1e-8)?;
        close("y", &answer.y, &[0.0, 0.0, -1.0, 0.0, 8.0, 3.0, 0.0, -1.0, -3.0, 0.0], 1e-8)?;
        close("z", &answer.z, &[-6.0, 0.0, -4.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-8)
    });
}

#[test]
fn emptiness_that_a_reduction_finds_is_proved_on_the_callers_rows() {
    let base = || nearest_to(&[1.0; 3]).row(-INF, &[1.0; 3], 9.0);
    let models = [
        ("empty row", base().row(1.0, &[], 2.0)),
        ("singleton against a bound", base().bound(0.0, 0, 1.0).row(-INF, &[-2.0], -3.0)),
        ("two singletons", base().row(4.0, &[2.0], INF).row(-3.0, &[-3.0], INF)),
        ("parallel rows", base().row(-INF, &[1.0, 2.0], 1.0).row(-INF, &[-3.0, -6.0], -4.0)),
        ("chain of fixings", base().bound(1.0, 0, 1.0).row(3.0, &[1.0, 1.0], 3.0).row(3.0, &[1.0, 2.0], 4.0)),
    ];
    for (name, model) in models {
        for_each(pairs(&[name], &model.factored_modes()), |(_, mode)| model.solve(mode)?.ended(Status::Infeasible));
    }
}

#[test]
fn a_leap_along_a_ray_stays_on_the_rows() -> Check {
    let mut model =
        Model::quadratic(Quadratic::linear(&[7.0, 0.0, 0.0, 3.0, 0.0, 3.0]), &[4.0, 4.0, -3.0, -6.0, -4.0, 1.0])
            .row(0.0, &[0.0; 6], INF)
            .row(-INF, &[0.0, 0.0, -2.0, -2.0, -3.0, -2.0], -3.0);
    model.lo = vec![-INF, -INF, -INF, 3.0, -1.0, -3.0];
    model.hi = vec![2.0, -2.0, -1.5, INF, INF, INF];
    model.solve(Mode::Quadratic)?.ended(Status::Unbounded)
}

#[test]
fn a_minimiser_inside_a_face_is_left_for_a_lower_vertex() -> Check {
    const N: usize = 49;
    let mut escapes = 0;
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let entries = (0..N).flat_map(|i| (0..i).map(move |j| (i, j)));
        let h = entries.map(|(i, j)| (i, j, 2.0 * random.f64() - 1.0)).collect();
        let model = doubly_stochastic(Model::new(Quadratic { h, c: vec![0.0; N] }, &[1.0 / 7.0; N]));
        let mut session = Session::new(&model, Mode::Hessian)?;
        let steps = session.trace(|_| false);
        let answer = session.solve()?;
        answer.is_optimal()?;
        // The printed algorithm takes no step from a local minimiser.
        for step in steps.lock().unwrap().iter().filter(|step| step.objective > answer.statistics.objective + 1e-3) {
            let printed = Session::new(&model, Mode::Hessian)?.with("algorithm", "paper")?.solve_from(&step.x)?;
            escapes += u32::from(printed.statistics.iterations == 0);
        }
    }
    require!(escapes >= 3, "too few minimisers were left", "{escapes}");
    Ok(())
}

#[test]
fn a_ray_is_found_beside_a_large_concave_problem() {
    const N: usize = 200;
    // The last variable is in no row. A slight concavity makes f nearly linear, and a strong one plainly concave.
    for_each(pairs(&[1e-5, 1.0], &[1.0, -1.0]), |(concavity, slope)| {
        let f = (1..N - 1).fold(Ridges::default().plus([(N - 1, slope)], |t| [t, 1.0, 0.0]), |f, k| {
            f.plus([(k, 1.0), (k - 1, (k as f64).sin())], move |t| {
                [t - 0.5 * concavity * t * t, 1.0 - concavity * t, -concavity]
            })
        });
        let free = Model::new(f, &[0.5; N]).within(0.0, 1.0).bound(-INF, N - 1, INF);
        let model = (1..N - 1).fold(free, |model, k| model.sparse_row(0.5, [(k, 1.0), (k - 1, 1.0)], 1.5));
        model.solve(Mode::Hessian)?.ended(Status::Unbounded)
    });
}

#[test]
fn a_saddle_that_no_second_derivative_shows() {
    // The largest parcel whose length and girth add up to 72, from the empty one.
    let volume = Formula {
        value: |x| -x[0] * x[1] * x[2],
        gradient: |x| vec![-x[1] * x[2], -x[0] * x[2], -x[0] * x[1]],
        hessian: |x| vec![(1, 0, -x[2]), (2, 0, -x[1]), (2, 1, -x[0])],
    };
    let parcel = Model::new(volume, &[0.0; 3]).within(0.0, 42.0).row(-INF, &[1.0, 2.0, 2.0], 72.0);
    for_each(parcel.first_order_modes(), |mode| parcel.solve(mode)?.reaches(&[24.0, 12.0, 12.0], -3456.0));
    for_each([1.0, -1.0], |sign| {
        let cube = Separable(move |_, t: f64| [t.powi(3), 3.0 * t * t, 6.0 * t].map(|term| sign * term));
        Model::new(cube, &[0.0]).within(-2.0, 2.0).solve(Mode::Hessian)?.reaches(&[-2.0 * sign], -8.0)
    });
}

#[test]
fn a_slope_below_the_rounding_of_a_valleys_walls_is_followed_while_f_falls() {
    // Rosenbrock's valley, far from the origin and with walls so steep that one rounding of x changes g by 0.05.
    const FAR: f64 = 300.0;
    const WALL: f64 = 1e11;
    fn across(x: &[f64]) -> f64 {
        x[1] - FAR - (x[0] - FAR).powi(2)
    }
    let f = Formula {
        value: |x| (FAR + 1.0 - x[0]).powi(2) + WALL * across(x).powi(2),
        gradient: |x| vec![2.0 * (x[0] - FAR - 1.0) - 4.0 * WALL * across(x) * (x[0] - FAR), 2.0 * WALL * across(x)],
        hessian: |x| {
            let t = x[0] - FAR;
            vec![(0, 0, 2.0 + WALL * (8.0 * t * t - 4.0 * across(x))), (1, 0, -4.0 * WALL * t), (1, 1, 2.0 * WALL)]
        },
    };
    for_each([Mode::Hessian, Mode::Products, Mode::Cg], |mode| {
        let answer = Model::new(f, &[FAR - 1.2, FAR + 1.0]).solve_unverified(mode)?;
        answer.is_optimal()?;
        close("x", &[answer.x[0] - FAR, answer.x[1] - FAR], &[1.0, 1.0], 1e-3)
    });
}

#[test]
fn projected_steps_do_not_creep_towards_the_bound_of_a_linear_variable() {
    // Beside three curved variables, a priced slack and a free supply of at most 1 meet a demand of 1.5.
    let bowl = |curvature: f64, t: f64| {
        [0.5 * curvature * t * t + t.exp_m1() - t, curvature * t + t.exp_m1(), curvature + t.exp()]
    };
    for_each(pairs(&[3.0, 4.0, 5.0, 6.0, 8.0], &[-4.0, -3.5, -3.0, -1.0]), |(curvature, start)| {
        let f = Ridges::default()
            .plus([(0, 1.0)], move |t| bowl(1.0, t))
            .plus([(1, 1.0)], move |t| bowl(curvature, t + 2.0))
            .plus([(2, 1.0)], move |t| bowl(1.0, t))
            .plus([(0, 3.0), (2, -3.0)], |t| square(1.0, t))
            .plus([(3, 1.0)], |t| [1e9 + t, 1.0, 0.0]);
        let model = Model::new(f, &[-2.0, start, 0.0, 0.0, 0.0]).bound(-2.0, 0, 0.0).bound(-4.0, 1, -1.0);
        let model = model.bound(-INF, 2, 0.0).bound(0.0, 3, INF).bound(0.0, 4, 1.0);
        model.sparse_row(1.5, [(3, 1.0), (4, 1.0)], INF).solve(Mode::Cg)?.has_point(&[0.0, -2.0, 0.0, 0.5, 1.0])
    });
}

#[test]
fn the_origin_between_two_very_near_wells_is_no_minimiser() {
    for_each(pairs(&[1e-5, 1e-6, 1e-9], &[1, 5]), |(well, n): (f64, usize)| {
        let f = Separable(move |_, x: f64| {
            let gap = x * x - well * well;
            [gap * gap, 4.0 * x * gap, 4.0 * gap + 8.0 * x * x]
        });
        let answer = Model::new(f, &[2.0, 0.7, 1.3, 2.9, 1.0][..n]).solve_unverified(Mode::Hessian)?;
        let is_in_well = answer.x.iter().all(|x| (x.abs() / well - 1.0).abs() < 1e-5);
        require!(answer.status == npasa::Status::Optimal && is_in_well, "not in a well", "{:?}", answer.x);
        Ok(())
    });
}
