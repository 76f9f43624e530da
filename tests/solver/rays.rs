//! Quadratics that fall for ever along a ray which no single step points along, and fits that only seem to.

use npasa::Status;

use crate::harness::*;

type Row = Vec<(usize, f64)>;

/// H is the sum of the squares of these `rows`.
fn squares(rows: &[Row], c: Vec<f64>) -> Quadratic {
    let products =
        |row: &Row| pairs(row, row).into_iter().filter(|(a, b)| a.0 >= b.0).map(|(a, b)| (a.0, b.0, a.1 * b.1));
    Quadratic { h: rows.iter().flat_map(products).collect(), c }
}

/// A random program whose bounds, rows and Hessian all leave room for one chosen ray, along which f falls slowly.
fn planted(seed: u64) -> Model {
    const N: usize = 60;
    let mut random = fastrand::Rng::with_seed(seed);
    let mut draw = |_| 2.0 * random.f64() - 1.0;
    let [ray, x, mut c]: [Vec<f64>; 3] = std::array::from_fn(|_| (0..N).map(&mut draw).collect());
    let along = |row: &Row, v: &[f64]| row.iter().map(|&(j, a)| a * v[j]).sum::<f64>();
    let mut across = |first: usize| {
        let mut row: Row = [0, 7, 19].map(|offset| ((first + offset) % N, draw(0))).into();
        let last = (first + 31) % N;
        row.push((last, -along(&row, &ray) / ray[last]));
        row
    };
    let (equations, squared): (Vec<Row>, Vec<Row>) = (0..N).step_by(3).map(|j| (across(j), across(j + 1))).unzip();
    let excess = (dense::dot(&c, &ray) + 0.1) / dense::dot(&ray, &ray);
    dense::add_multiple(-excess, &ray, &mut c);
    let model = (0..N).fold(Model::quadratic(squares(&squared, c), &[0.0; N]), |model, j| match ray[j] > 0.0 {
        true => model.bound(x[j] - 0.5, j, INF),
        false => model.bound(-INF, j, x[j] + 0.5),
    });
    equations.into_iter().fold(model, |model, row| {
        let side = along(&row, &x);
        model.sparse_row(side, row, side)
    })
}

#[test]
fn a_ray_in_the_null_spaces_of_the_rows_and_of_the_hessian_is_proved() {
    for_each(0..40, |seed| planted(seed).solve(Mode::Quadratic)?.ended(Status::Unbounded));
}

/// Its normal equations are singular to rounding, but a sum of squares has no ray.
#[test]
fn a_fit_with_nearly_dependent_columns_is_not_unbounded() {
    const N: usize = 8;
    for_each(0..40, |seed| {
        let (mut random, mut c) = (fastrand::Rng::with_seed(seed), vec![0.0; N]);
        let mut sample = |_| {
            let (halves, datum) = ([(); N / 2].map(|()| random.f64() - 0.5), 1e6 * random.f64());
            let row: Row = (0..N).map(|j| (j, halves[j / 2] + 1e-8 * random.f64())).collect();
            row.iter().for_each(|&(j, a)| c[j] -= a * datum);
            row
        };
        let samples: Vec<Row> = (0..3 * N).map(&mut sample).collect();
        let model = Model::quadratic(squares(&samples, c), &[0.0; N]).row(1.0, &[1.0, 2.0, 3.0], 1.0);
        let status = model.solve_unverified(Mode::Quadratic)?.status;
        require!(status != Status::Unbounded, "a false ray", "");
        Ok(())
    });
}
