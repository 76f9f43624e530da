//! Flows whose cost grows as x^1.5. Its curvature is infinite at zero, where some pipes all but stand still.

use crate::harness::*;

/// On a square grid with pipes both ways.
fn pipes(side: usize, seed: u64) -> Model {
    let (nodes, mut random) = (side * side, fastrand::Rng::with_seed(seed));
    let edges = (0..nodes).flat_map(|v| [(v, v + 1), (v, v + side)]);
    let edges = edges.filter(|&(v, w)| w < nodes && (w > v + 1 || w % side > 0));
    let ends: Vec<_> = edges.flat_map(|(v, w)| [(v, w), (w, v)]).collect();
    let costs: Vec<_> = ends.iter().map(|_| [0.3 + 3.0 * random.f64(), 10.0 * random.f64()]).collect();
    let flows: Vec<_> = ends.iter().map(|_| 3.0 * random.f64()).collect();
    let f = Separable(move |j, x: f64| {
        let [weight, price] = costs[j];
        [(weight * x.sqrt() + price) * x, 1.5 * weight * x.sqrt() + price, 0.75 * weight / x.sqrt()]
    });
    (0..nodes).fold(Model::new(f, &vec![0.0; ends.len()]).within(0.0, INF), |model, v| {
        let net = ends.iter().map(|&(from, to)| f64::from(from == v) - f64::from(to == v));
        let supply = net.clone().zip(&flows).map(|(net, flow)| net * flow).sum();
        model.sparse_row(supply, net.enumerate().filter(|entry| entry.1 != 0.0), supply)
    })
}

#[test]
fn the_rounding_of_the_rows_does_not_hide_a_step_that_overshoots_to_zero() {
    let cases = [(62, 4719.386387133), (131, 4567.352148680), (246, 4708.945939693), (511, 4290.316695416)];
    for_each(cases, |(seed, lowest)| pipes(24, seed).solve(Mode::Hessian)?.has_value(lowest));
}
