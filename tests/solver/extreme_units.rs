//! Small problems in extreme units, or at the limit of rounding. The long run of the properties found each.

use crate::harness::*;
use crate::models::nonzeros;

/// Σ c t²/2 over the variables, with t = x − `known`, and Σ (a't)²/2 over the `forms` a.
fn bowl(known: &[f64], curvatures: &[f64], forms: &[&[f64]]) -> Ridges {
    let mut f = Ridges::default();
    for (j, (&known, &curvature)) in known.iter().zip(curvatures).enumerate() {
        f = f.plus([(j, 1.0)], move |x| square(curvature, x - known));
    }
    forms.iter().fold(f, |f, form| {
        let centre = dense::dot(form, known);
        f.plus(nonzeros(form), move |t| square(1.0, t - centre))
    })
}

/// Adds eᵗ − 1 − t in each variable, and the `slope` that f then has at `known`.
fn steepened(f: Ridges, known: &[f64], slope: &[f64]) -> Ridges {
    known.iter().zip(slope).enumerate().fold(f, |f, (j, (&known, &slope))| {
        f.plus([(j, 1.0)], move |x| {
            let t = x - known;
            [t.exp_m1() + (slope - 1.0) * t, t.exp_m1() + slope, t.exp()]
        })
    })
}

/// Solves with f, the variables and the rows multiplied by these powers of ten.
fn solve(model: &Model, mode: Mode, f: i32, x: &[i32], rows: &[i32]) -> Check<Answer> {
    Session::in_units(model, Units::decades(f, x, rows), mode)?.solve()
}

#[test]
fn a_minimiser_between_two_floating_point_numbers() -> Check {
    let known = [-1.5, -0.5];
    let model = Model::new(bowl(&known, &[1.0, 1.0], &[]), &[-2.0, 0.0]).bound(-1.5, 0, INF);
    solve(&model, Mode::Hessian, 2, &[-8, 0], &[])?.has_point(&known)
}

#[test]
fn noise_in_f_does_not_lead_away_from_the_answer() -> Check {
    let known = [-1.0, -2.5, 0.0, -2.0];
    let f = bowl(&known, &[4.0, 3.0, 6.0, 4.0], &[&[0.0, 3.0, 2.0, 0.0]]);
    let f = f.plus([(3, 1.0)], |x| [3.0 * (x + 2.0), 3.0, 0.0]);
    let model = Model::quadratic(f, &[6.0, 2.0, -7.0, -4.0]).bound(-INF, 1, 0.5).bound(-2.0, 3, INF);
    solve(&model, Mode::Quadratic, 7, &[-8, 1, 0, 2], &[])?.has_point(&known)
}

#[test]
fn dependent_rows_of_which_one_must_hold_to_far_more_digits() -> Check {
    let known = [-3.0, 0.0, -1.0];
    let model = Model::new(bowl(&known, &[1.0; 3], &[]), &[0.0, 0.0, 2.0])
        .bound(-INF, 0, 0.0)
        .row(-INF, &[-2.0, -3.0, 0.0], 6.0)
        .row(-INF, &[0.0, 1.0, 2.0], -2.0)
        .row(-1.0, &[1.0, 0.0, -3.0], 0.0);
    solve(&model, Mode::Hessian, 0, &[0; 3], &[0, 5, 8])?.has_point(&known)
}

#[test]
fn a_bound_that_is_near_beside_its_size_keeps_its_multiplier() -> Check {
    let known = [-1.0, -1.5];
    let f = steepened(bowl(&known, &[3.0, 4.0], &[&[3.0, -1.0], &[3.0, -1.0]]), &known, &[0.0, 2.0]);
    let model = Model::new(f, &[-1.0, 8.0]).bound(-1.0, 0, 1.0).bound(-1.5, 1, INF).row(-INF, &[0.0; 2], INF);
    solve(&model, Mode::Hessian, -1, &[8, 0], &[0])?.has_point(&known)
}

#[test]
fn a_steep_start_does_not_excuse_a_rough_answer() -> Check {
    let known = [-2.0, 3.0];
    let f = steepened(bowl(&known, &[4.0, 4.0], &[&[0.0, 3.0]]), &known, &[0.0; 2]);
    let model = Model::new(f, &[-8.0, -7.0]).bound(-6.0, 0, INF).bound(-INF, 1, 4.0).row(7.0, &[1.0, 3.0], 7.0);
    solve(&model, Mode::Hessian, -5, &[6, 7], &[8])?.has_point(&known)
}

#[test]
fn a_weakly_curved_variable_beside_large_multipliers() -> Check {
    let known = [1.0, 1.5, 0.0, -1.5];
    let f = steepened(bowl(&known, &[1.0, 1.0, 1.0, 2.0], &[&[0.0, 2.0, 0.0, 2.0]]), &known, &[6.0, 0.0, -2.0, 0.0]);
    let model = Model::new(f, &[0.0, 0.0, -1.0, 6.0])
        .bound(-1.0, 0, 1.0)
        .bound(0.5, 1, 1.5)
        .bound(-INF, 2, 1.0)
        .bound(-2.5, 3, INF)
        .row(3.0, &[0.0, 2.0, 0.0, 0.0], INF)
        .row(-INF, &[-3.0, 0.0, 1.0, 0.0], -3.0)
        .row(1.0, &[1.0, 0.0, 1.0, 0.0], INF);
    solve(&model, Mode::Hessian, -4, &[0, 0, 5, -5], &[0; 3])?.has_point(&known)
}

#[test]
fn shifted_steps_on_a_quadratic_end_on_the_degenerate_bound() -> Check {
    let f = bowl(&[0.0, 0.0, 3.0], &[1.0, 2.0, -8.0], &[]);
    let model = Model::quadratic(f, &[-5.0, -3.0, -1.0]).within(-5.0, 0.0).bound(-2.0, 2, 5.0);
    model.row(-INF, &[-2.0, 0.0, -2.0], -5.0).solve(Mode::Quadratic)?.has_point(&[0.0, 0.0, 5.0])
}

#[test]
fn rounding_in_the_gradient_of_a_singular_quadratic_is_no_ray() -> Check {
    let f = bowl(&[-0.5, -1.5, 0.5], &[], &[&[3.0, 2.0, 1.0], &[1.0, 0.0, 2.0]]);
    let model = Model::quadratic(f, &[-7.0, -5.0, -8.0]).bound(-INF, 1, 2.5).bound(-INF, 2, 4.5);
    model.solve(Mode::Quadratic)?.has_value(0.0)
}

/// At the start y is 1 but for rounding, and so is the curvature (1 − y)² in x. It would give x a unit 1e16 times too large.
#[test]
fn a_curvature_that_is_only_rounding_sets_no_unit() {
    let beale = Formula {
        value: |v| beale_terms(v).map(|(residual, ..)| residual * residual).sum(),
        gradient: |v| {
            (0..2).map(|j| beale_terms(v).map(|(residual, slopes, _)| 2.0 * residual * slopes[j]).sum()).collect()
        },
        hessian: |v| {
            let entry = |(i, j): (usize, usize)| {
                let parts =
                    beale_terms(v).map(|(residual, slopes, bends)| slopes[i] * slopes[j] + residual * bends[i + j]);
                (i, j, 2.0 * parts.sum::<f64>())
            };
            [(0, 0), (1, 0), (1, 1)].map(entry).into()
        },
    };
    for_each([1.0 - f64::EPSILON, 1.0 + f64::EPSILON, 1.0 - 1e-9], |y| {
        let answer = Model::new(beale, &[1.0, y]).solve(Mode::Hessian)?;
        answer.has_point(&[3.0, 0.5])?;
        answer.costs_at_most("value_calls", 30)
    });
}

/// Each residual of Beale's function, with its gradient and the lower triangle of its Hessian.
fn beale_terms(v: &[f64]) -> impl Iterator<Item = (f64, [f64; 2], [f64; 3])> {
    let (x, y) = (v[0], v[1]);
    (1..).zip([1.5, 2.25, 2.625]).map(move |(k, c)| {
        let [power, slope, bend] =
            [y.powi(k), f64::from(k) * y.powi(k - 1), f64::from(k * (k - 1)) * y.powi((k - 2).max(0))];
        (c - x * (1.0 - power), [power - 1.0, x * slope], [0.0, slope, x * bend])
    })
}
