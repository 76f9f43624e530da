//! Regression on an intercept and a dummy for every group, with large data. The Hessian is singular, and the rounding
//! of the gradient is above any aim in the caller's units.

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
    let ways = pairs(&[Mode::Quadratic, Mode::Hessian], &[false, true]);
    for_each(pairs(&pairs(&sizes, &ways), &[1, 2, 3]), |(((groups, unit), (mode, has_row)), seed)| {
        let (mut model, means) = dummy_trap(groups, unit, seed);
        if has_row {
            model = model.sparse_row(means[0] - means[1], [(0, 1.0), (1, -1.0)], INF);
        }
        let (mut solver, mut x) = (npasa::Solver::new(), model.start.clone());
        let status = solver.solve(&model.problem(mode).unwrap(), &mut x).unwrap();
        let answer = Answer::read(&solver, status, x);
        answer.is_optimal()?;
        let fitted: Vec<f64> = answer.x[..groups].iter().map(|effect| effect + answer.x[groups]).collect();
        require!(dense::largest(&answer.x) < 1e3, "x ran off", "{:e}", dense::largest(&answer.x));
        close("fitted value", &fitted, &means, 1e-9)
    });
}

#[test]
fn a_quadratic_ends_once_its_slope_is_rounding() {
    for_each(pairs(&[11, 45], &[1e6, 3e7]), |(groups, unit)| {
        let (model, _) = dummy_trap(groups, unit, 1);
        let (mut solver, mut x) = (npasa::Solver::new(), model.start.clone());
        let status = solver.solve(&model.problem(Mode::Quadratic).unwrap(), &mut x).unwrap();
        let answer = Answer::read(&solver, status, x);
        answer.is_optimal()?;
        answer.costs_at_most("iterations", 3)
    });
}
