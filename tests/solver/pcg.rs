//! Without rows, products with the Hessian's matrix stand in for its factor where they cost less, and miss no saddle.

use crate::harness::*;
use crate::turns::{grid, scatter as planted};

/// A spring that stiffens as it stretches from `rest`.
fn spring(weight: f64, rest: f64) -> impl Fn(f64) -> [f64; 3] {
    move |t| [2.0 * (0.5 * (t - rest)).sinh().powi(2), (t - rest).sinh(), (t - rest).cosh()].map(|term| weight * term)
}

/// Springs from each variable to the ground, and on each of the `sums`. All are slack at the planted point.
fn springs(n: usize, ground: impl Fn(usize) -> f64, sums: impl Iterator<Item = Vec<(usize, f64)>>) -> Ridges {
    let f = (0..n).fold(Ridges::default(), |f, j| f.plus([(j, 1.0)], spring(ground(j), planted(j))));
    sums.fold(f, |f, sum| {
        let rest = sum.iter().map(|&(j, b)| b * planted(j)).sum();
        f.plus(sum, spring(1.0, rest))
    })
}

/// Sums of three variables at random: its factor fills in, and it is not diagonally dominant.
fn scattered(n: usize) -> Ridges {
    let mut random = fastrand::Rng::with_seed(1);
    let sums = (0..3 * n).map(|k| [0, random.usize(1..n / 2), random.usize(n / 2..n)].map(|far| ((k + far) % n, 1.0)));
    springs(n, |j| 3.0 * 10f64.powi(j as i32 % 5), sums.map(Vec::from))
}

fn lattice(side: usize, dimensions: u32, ground: f64) -> Model {
    let n = side.pow(dimensions);
    Model::new(springs(n, |_| ground, grid(side, dimensions).map(|(i, j)| vec![(i, 1.0), (j, -1.0)])), &vec![0.0; n])
}

fn is_planted(answer: &Answer) -> Check {
    answer.is_optimal()?;
    close("x", &answer.x, &(0..answer.x.len()).map(planted).collect::<Vec<_>>(), 1e-8)
}

#[test]
fn a_well_conditioned_hessian_is_never_ordered_cold_or_warm() {
    const N: usize = 1500;
    for_each([0, N / 7], |fixed| {
        let free = Model::new(scattered(N), &[0.0; N]);
        let model = (0..fixed).map(|k| 7 * k).fold(free, |model, j| model.bound(planted(j), j, planted(j)));
        let mut session = Session::new(&model, Mode::Hessian)?.with("warm_start", true)?;
        let nearby: Vec<_> = (0..N).map(|j| 0.9 * planted(j)).collect();
        [&model.start, &nearby].into_iter().try_for_each(|start| {
            let answer = session.solve_from(start)?;
            is_planted(&answer)?;
            answer.costs_at_most("analyses", 0)?;
            answer.costs_at_most("hessian_calls", 10)
        })
    });
}

#[test]
fn an_ill_conditioned_one_is_factored_after_a_few_products() -> Check {
    let answer = lattice(3000, 1, 1e-5).solve(Mode::Hessian)?;
    is_planted(&answer)?;
    answer.costs_at_most("cg_iterations", 20)
}

/// The same chain is no band if it is numbered out of order. Its ordering and a factor are priced at 47 products.
#[test]
fn products_that_fail_cost_about_an_ordering() -> Check {
    const N: usize = 3000;
    let links = grid(N, 1).map(|(i, j)| vec![(i * 1237 % N, 1.0), (j * 1237 % N, -1.0)]);
    let answer = Model::new(springs(N, |_| 1e-5, links), &[0.0; N]).solve(Mode::Hessian)?;
    is_planted(&answer)?;
    assert!(answer.count("factorizations")? > 0);
    answer.costs_at_most("cg_iterations", 60)
}

#[test]
fn a_band_with_hubs_needs_no_products_whatever_its_bounds() {
    const N: usize = 1000;
    for_each(pairs(&[1, 3, 20], &[0, 1, 2]), |(width, kind)| {
        let sums = (width + 1..N).map(|j| {
            let neighbours = (0..=width).map(move |k| (j - k, if k % 2 == 0 { 0.4 } else { -0.4 }));
            neighbours.chain([(0, 0.1)]).collect()
        });
        let free = Model::new(springs(N, |_| 1e-2, sums), &[0.0; N]);
        let model = (0..N).step_by(7).fold(free, |model, j| match kind {
            0 => model,
            1 => model.bound(planted(j), j, planted(j)),
            _ => model.bound(-2.0, j, 2.0),
        });
        let answer = model.solve(Mode::Hessian)?;
        is_planted(&answer)?;
        answer.costs_at_most("cg_iterations", 0)?;
        answer.costs_at_most("analyses", 1)
    });
}

#[test]
fn products_get_another_try_if_the_factor_fills_in() -> Check {
    let answer = lattice(18, 3, 0.05).solve(Mode::Hessian)?;
    is_planted(&answer)?;
    assert_eq!(answer.count("analyses")?, 1);
    answer.costs_at_most("factorizations", 0)
}

/// The planted point is stationary and the diagonal is large, but f falls along one direction that no variable shows.
#[test]
fn one_concave_direction_among_many_stiff_ones_is_found() {
    const N: usize = 400;
    for_each(pairs(&[1e-1, 1e-3, 1e-5], &[(2, 1), (30, 1), (30, 13), (N, 1)]), |(concavity, (width, stride))| {
        let unit: Vec<_> =
            (0..width).map(|j| (j * stride, (1.0 - 2.0 * (j % 2) as f64) / (width as f64).sqrt())).collect();
        let rest: f64 = unit.iter().map(|&(j, u)| u * planted(j)).sum();
        let well = move |t: f64| {
            let (s, softening) = (t - rest, 1.0 + concavity);
            [s.powi(4) - 0.5 * softening * s * s, 4.0 * s.powi(3) - softening * s, 12.0 * s * s - softening]
        };
        let f = (0..N).fold(Ridges::default(), |f, j| f.plus([(j, 1.0)], move |t| square(1.0, t - planted(j))));
        let start: Vec<_> = (0..N).map(planted).collect();
        let answer = Model::new(f.plus(unit, well), &start).solve(Mode::Hessian)?;
        answer.has_value(-concavity * concavity / 16.0)
    });
}

#[test]
fn the_square_of_the_gradient_may_be_out_of_range() {
    const N: usize = 300;
    for_each([-200, 200], |decades| {
        let model = Model::new(scattered(N), &[0.0; N]);
        is_planted(&Session::in_units(&model, Units::decades(decades, &[0; N], &[]), Mode::Hessian)?.solve()?)
    });
}
