//! Traffic of several commodities. How they share a street is not unique, so most of its faces are degenerate.

use npasa::Phase;

use crate::harness::*;

/// On a square grid with streets both ways. x has each commodity's flows, and then the streets' totals.
fn commodities(side: usize, count: usize, seed: usize) -> Model {
    let scatter = move |k: usize| ((31 * k * k + 17 * k * seed + 7 * seed) % 997) as f64 / 997.0;
    let network = Network::grid(side);
    let (nodes, arcs) = (network.nodes, network.arcs());
    let delay = Separable(move |j, flow| {
        let Some(arc) = j.checked_sub(count * arcs) else { return [0.0; 3] };
        let (time, capacity) = (1.0 + scatter(arc), 5.0 + 10.0 * scatter(arcs + arc));
        let load = flow / capacity;
        [flow * (1.0 + 0.03 * load.powi(4)), 1.0 + 0.15 * load.powi(4), 0.6 * load.powi(3) / capacity].map(|t| time * t)
    });
    let mut model = Model::new(delay, &vec![0.0; (count + 1) * arcs]).within(0.0, INF);
    for k in 0..count {
        let mut supplies: Vec<f64> =
            (0..nodes).map(|v| if scatter(k * nodes + v) < 0.06 { 30.0 } else { 0.0 }).collect();
        supplies[(37 * k + seed) % nodes] -= supplies.iter().sum::<f64>();
        for (v, supply) in supplies.into_iter().enumerate() {
            model = model.sparse_row(supply, network.outflow(v, k * arcs), supply);
        }
    }
    (0..arcs).fold(model, |model, arc| {
        model.sparse_row(0.0, (0..=count).map(|k| (k * arcs + arc, if k < count { 1.0 } else { -1.0 })), 0.0)
    })
}

#[test]
fn barrier_steps_go_on_where_their_crossover_leads_to_a_degenerate_face() {
    for_each([(91, 2_649_972.868), (287, 510_065.702_3)], |(seed, lowest)| {
        let mut session = Session::new(&commodities(9, 9, seed), Mode::Hessian)?;
        let steps = session.trace(|_| false);
        let answer = session.solve()?;
        answer.has_value(lowest)?;
        let phases: Vec<_> = steps.lock().unwrap().iter().map(|step| step.phase).collect();
        let runs = phases.chunk_by(Phase::eq).filter(|run| run[0] == Phase::Interior).count();
        require!(runs > 1, "the barrier was not resumed", "{phases:?}");
        answer.costs_at_most("factorizations", 50)
    });
}
