//! Regression on an intercept and a dummy for every group, so that the Hessian is singular. With large data, the
//! rounding of the gradient is also above any aim in the caller's units.

use crate::harness::*;

/// The fit to four samples of each group, with the squares multiplied out as in the normal equations, and the groups' means.
fn dummy_trap(groups: usize, unit: f64, seed: u64) -> (Model, Vec<f64>) {
    let (mut random, mut f, mut means) = (fastrand::Rng::with_seed(seed), Ridges::default(), vec![0.0; groups]);
    for (group, mean) in means.iter_mut().enumerate() {
        let level = 2.0 * random.f64();
        for sample in [(); 4].map(|()| level * unit + random.f64()) {
            *mean += 0.25 * sample / unit;
            let row = [(group, unit), (groups, unit)];
            f = f.plus(row, move |t| [0.5 * t * t - sample * t + 0.5 * sample * sample, t - sample, 1.0]);
        }
    }
    (Model::quadratic(f, &vec![0.0; groups + 1]), means)
}

#[test]
fn rounding_does_not_lead_far_along_the_null_space() {
    let sizes = pairs(&[3, 11, 19, 45, 90], &[1e4, 1e5, 1e6, 3e7]);
    let ways = pairs(&[Mode::Quadratic, Mode::Hessian, Mode::Products, Mode::Cg, Mode::Gradient], &[false, true]);
    for_each(pairs(&pairs(&sizes, &ways), &[1, 2, 3]), |(((groups, unit), (mode, has_row)), seed)| {
        let (mut model, means) = dummy_trap(groups, unit, seed);
        if has_row {
            model = model.sparse_row(means[0] - means[1], [(0, 1.0), (1, -1.0)], INF);
        }
        let answer = model.solve_unverified(mode)?;
        answer.is_optimal()?;
        let fitted: Vec<f64> = answer.x[..groups].iter().map(|effect| effect + answer.x[groups]).collect();
        require!(dense::largest(&answer.x) < 1e3, "x ran off", "{:e}", dense::largest(&answer.x));
        close("fitted value", &fitted, &means, 1e-9)
    });
}

#[test]
fn a_pivot_that_rounding_has_left_is_no_curvature() {
    // Two factors and an intercept. From zero, a pivot of 1e-32 in place of 0 would give a first step of 1e15.
    // With a side of 0.5, that step is taken from outside the row.
    let data = pairs(&[4, 5, 6, 7], &[1.0, 1e2, 3e2, 1e3]);
    for_each(pairs(&data, &pairs(&[0.0, 0.5], &[0, 1, 2, 3])), |((levels, unit), (side, seed))| {
        let mut random = fastrand::Rng::with_seed(seed);
        let f = pairs(&Vec::from_iter(0..levels), &[0, 1, 3]).into_iter().fold(Ridges::default(), |f, (i, step)| {
            let (row, sample) = ([i, levels + (i + step) % levels, 2 * levels], unit * (2.0 * random.f64() - 1.0));
            f.plus(row.map(|j| (j, unit)), move |t| square(2.0, t - sample))
        });
        let model = Model::quadratic(f, &vec![0.0; 2 * levels + 1]).sparse_row(side, [(0, 1.0), (1, -1.0)], INF);
        let regular = model.clone().bound(0.0, 0, 0.0).bound(0.0, levels, 0.0).solve(Mode::Quadratic)?;
        model.solve(Mode::Quadratic)?.has_value(regular.statistics.objective)
    });
}

#[test]
fn a_quadratic_ends_once_its_slope_is_rounding() {
    for_each(pairs(&[11, 45], &[1e6, 3e7]), |(groups, unit)| {
        let answer = dummy_trap(groups, unit, 1).0.solve_unverified(Mode::Quadratic)?;
        answer.is_optimal()?;
        answer.costs_at_most("iterations", 3)
    });
}

#[test]
fn a_dense_quadratic_of_rank_one_ends_as_soon() {
    for_each([20, 50, 80], |n| {
        // Each square is of (i s − 1), for one sum s. So s is Σi / Σi² at a minimiser.
        let (weights, squares) = (|| (0..n).map(|j| (j, j as f64 + 1.0)), 2 * n);
        let f = (1..=squares).fold(Ridges::default(), |f, i| {
            f.plus(weights().map(|(j, a)| (j, a * i as f64)), |t| square(2.0, t - 1.0))
        });
        let answer = Model::quadratic(f, &vec![1.0; n]).solve_unverified(Mode::Quadratic)?;
        answer.is_optimal()?;
        close("sum", &[weights().map(|(j, a)| a * answer.x[j]).sum()], &[3.0 / (2 * squares + 1) as f64], 1e-9)?;
        answer.costs_at_most("iterations", 6)
    });
}

#[test]
fn of_the_points_that_rounding_cannot_tell_apart_a_sharp_one_is_returned() {
    // A table of large counts, fitted by a factor for every row and every column, in logarithms.
    for_each(pairs(&[1e5, 1e6, 1e7, 1e8], &[1, 2, 3, 4, 5]), |(unit, seed)| {
        let mut random = fastrand::Rng::with_seed(seed);
        let f = pairs(&[0, 1, 2, 3], &[4, 5, 6, 7]).into_iter().fold(Ridges::default(), |f, (row, column)| {
            let count = unit * (1.0 + random.f64());
            f.plus([(row, 1.0), (column, 1.0)], move |t| {
                let (fit, miss) = (t.exp(), t.exp() - count);
                [0.5 * miss * miss, miss * fit, fit * (fit + miss)]
            })
        });
        let (model, mut x) = (Model::new(f, &[unit.ln() / 2.0; 8]), [unit.ln() / 2.0; 8]);
        let mut session = Session::new(&model, Mode::Hessian)?;
        let steps = session.trace(|_| false);
        session.solver.solve(&session.problem, &mut x)?;
        let least = steps.lock().unwrap().iter().map(|step| dense::largest(&step.gradient)).fold(INF, f64::min);
        let slope = dense::largest(&model.gradient(&x));
        require!(slope <= 2.0 * least, "a sharper point was passed over", "{slope:e}, after {least:e}");
        Ok(())
    });
}

/// Rounding leaves these normal equations indefinite, and a central path can follow that until f overflows.
#[test]
fn a_fit_of_many_exponentials_does_not_run_off() {
    const N: usize = 40;
    for_each(0..40, |seed| {
        let mut random = fastrand::Rng::with_seed(1000 * seed);
        let (rate, mut h, mut c, mut squares) = (random.f64(), vec![0.0; N * N], vec![0.0; N], 0.0);
        for t in [(); N + 10].map(|()| random.f64()) {
            let basis: Vec<f64> = (0..N).map(|j| (-t * rate * j as f64).exp()).collect();
            let sample = (7.0 * t).sin() + 0.3 * (random.f64() - 0.5);
            (0..N * N).for_each(|k| h[k] += basis[k / N] * basis[k % N]);
            (0..N).for_each(|j| c[j] -= sample * basis[j]);
            squares += sample * sample;
        }
        let h = (0..N * N).filter(|k| k % N <= k / N).map(|k| (k / N, k % N, h[k])).collect();
        let [first, second] = [(); 2].map(|()| [(); N].map(|()| 2.0 * random.f64() - 1.0));
        let model = Model::quadratic(Quadratic { h, c }, &[0.0; N]).row(1.0, &first, 1.0).row(-INF, &second, 2.0);
        let left = 1.0 + 2.0 * model.solve_unverified(Mode::Quadratic)?.statistics.objective / squares;
        // x is so large at a minimiser that f keeps only a digit.
        require!(left.abs() < 1.0, "ran off", "{left:e} of the sum of squares is left");
        Ok(())
    });
}
