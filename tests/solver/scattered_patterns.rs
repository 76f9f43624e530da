//! Hessians that are sparse but no stencil, and known only by their products or by the gradient.

use crate::harness::*;

/// Stiff and soft springs on a square net whose nodes are numbered at random. Each node is drawn weakly to its place in
/// the returned vector, where every spring is at rest too.
fn net(side: usize) -> (Ridges, Vec<f64>) {
    let (n, mut random) = (side * side, fastrand::Rng::with_seed(1));
    let mut number: Vec<usize> = (0..n).collect();
    random.shuffle(&mut number);
    let rest: Vec<f64> = (0..n).map(|_| random.f64()).collect();
    let links = crate::turns::grid(side, 2).map(|(a, b)| (number[a], number[b]));
    let drawn = rest
        .iter()
        .enumerate()
        .fold(Ridges::default(), |f, (j, &place)| f.plus([(j, 1.0)], move |t| square(1e-2, t - place)));
    let f = links.fold(drawn, |f, (i, j)| {
        let (stiffness, length) = (1e4f64.powf(random.f64()), rest[i] - rest[j]);
        f.plus([(i, 1.0), (j, -1.0)], move |t| {
            [(t - length).cosh() - 1.0, (t - length).sinh(), (t - length).cosh()].map(|term| stiffness * term)
        })
    });
    (f, rest)
}

/// Solves in `mode`, and checks the answer against `rest` and the calls of derivatives against `most`.
fn reaches(model: &Model, mode: Mode, rest: &[f64], most: u64) -> Check {
    let answer = model.solve(mode)?;
    answer.is_optimal()?;
    let calls = answer.statistics.gradient_calls + answer.statistics.product_calls;
    require!(answer.statistics.factorizations > 0, "no matrix was used", "");
    require!(calls <= most, "too many gradients and products", "{calls}, above {most}");
    close("x", &answer.x, rest, 1e-5)
}

#[test]
fn the_pattern_takes_far_fewer_products_than_there_are_columns() {
    // The larger net has column numbers of three digits.
    for_each(pairs(&[50, 70], &[(Mode::Products, 900), (Mode::Gradient, 1200)]), |(side, (mode, most))| {
        let (f, rest) = net(side);
        reaches(&Model::new(f, &vec![0.0; rest.len()]), mode, &rest, most)
    });
}

#[test]
fn fixed_variables_and_one_that_is_in_every_row_do_not_spoil_it() {
    for_each([(Mode::Products, 900), (Mode::Gradient, 1400)], |(mode, most)| {
        let (f, rest) = net(50);
        let f = (0..rest.len()).filter(|&j| j != 7).fold(f, |f, j| {
            let length = rest[j] - rest[7];
            f.plus([(j, 1.0), (7, -1.0)], move |t| square(1e-2, t - length))
        });
        let model = Model::new(f, &vec![0.0; rest.len()]);
        let model = (0..rest.len()).step_by(300).fold(model, |model, j| model.bound(rest[j], j, rest[j]));
        reaches(&model, mode, &rest, most)
    });
}

#[test]
fn a_full_matrix_is_still_read_column_by_column() -> Check {
    let (f, rest) = net(20);
    let total: f64 = rest.iter().sum();
    let f = f.plus((0..rest.len()).map(|j| (j, 1.0)), move |t| square(1e-4, t - total));
    reaches(&Model::new(f, &vec![0.0; rest.len()]), Mode::Gradient, &rest, 3000)
}
