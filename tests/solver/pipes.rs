//! Flows whose cost grows as x^1.5. Its curvature is infinite at zero, where some pipes all but stand still.

use crate::harness::*;

/// On a square grid with pipes both ways.
fn pipes(side: usize, seed: u64) -> Model {
    let (network, mut random) = (Network::grid(side), fastrand::Rng::with_seed(seed));
    let costs: Vec<_> = (0..network.arcs()).map(|_| [0.3 + 3.0 * random.f64(), 10.0 * random.f64()]).collect();
    let flows: Vec<_> = (0..network.arcs()).map(|_| 3.0 * random.f64()).collect();
    let f = Separable(move |j, x: f64| {
        let [weight, price] = costs[j];
        [(weight * x.sqrt() + price) * x, 1.5 * weight * x.sqrt() + price, 0.75 * weight / x.sqrt()]
    });
    (0..network.nodes).fold(Model::new(f, &vec![0.0; network.arcs()]).within(0.0, INF), |model, v| {
        let supply = network.outflow(v, 0).map(|(arc, net)| net * flows[arc]).sum();
        model.sparse_row(supply, network.outflow(v, 0), supply)
    })
}

#[test]
fn the_rounding_of_the_rows_does_not_hide_a_step_off_zero_that_overshoots() {
    let cases = [(62, 4719.386387133), (131, 4567.352148680), (246, 4708.945939693), (511, 4290.316695416)];
    for_each(cases, |(seed, lowest)| pipes(24, seed).solve(Mode::Hessian)?.has_value(lowest));
}

#[test]
fn a_pipe_at_rest_does_not_void_the_products_of_the_others() {
    for_each(0..6, |seed| {
        let answer = pipes(12, seed).solve(Mode::Products)?;
        answer.has_value(pipes(12, seed).solve(Mode::Hessian)?.statistics.objective)?;
        answer.costs_at_most("gradient_calls", 60)
    });
}
