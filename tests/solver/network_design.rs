//! A nonconvex network model. At its many degenerate points a step on the face is blocked at once, and its
//! square roots rise so steeply that they look like noise.

use crate::harness::*;
use crate::models::Objective;

/// Each arc costs w (t + t³/c² + √c), for its total flow t and its capacity c. x has each commodity's flows, then c.
struct NetworkDesign {
    arcs: usize,
    commodities: usize,
}

impl NetworkDesign {
    /// For each arc: the places of its flows, the place of c, and `[w, t, c]`.
    fn terms(&self, x: &[f64]) -> impl Iterator<Item = (impl Iterator<Item = usize> + Clone, usize, [f64; 3])> {
        (0..self.arcs).map(move |arc| {
            let capacity = self.commodities * self.arcs + arc;
            let flows = (arc..capacity).step_by(self.arcs);
            (flows.clone(), capacity, [(1 + arc * 7 % 10) as f64, flows.map(|j| x[j]).sum(), x[capacity]])
        })
    }

    /// On a square grid with arcs both ways.
    fn model(side: usize, commodities: usize, demand: f64) -> Model {
        let network = Network::grid(side);
        let (nodes, arcs) = (network.nodes, network.arcs());
        let mut model = Model::new(Self { arcs, commodities }, &vec![0.1; arcs * (commodities + 1)]).within(0.0, INF);
        model.lo[arcs * commodities..].fill(0.01);
        for (k, v) in (0..commodities).flat_map(|k| (0..nodes).map(move |v| (k, v))) {
            let supply = demand * (f64::from(k % nodes == v) - f64::from((2 * k + 4) % nodes == v));
            model = model.sparse_row(supply, network.outflow(v, k * arcs), supply);
        }
        model
    }
}

impl Objective for NetworkDesign {
    fn value(&self, x: &[f64]) -> f64 {
        self.terms(x).map(|(_, _, [w, t, c])| w * (t + t * (t / c) * (t / c) + c.sqrt())).sum()
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) {
        for (flows, capacity, [w, t, c]) in self.terms(x) {
            flows.for_each(|j| g[j] = w * (1.0 + 3.0 * (t / c).powi(2)));
            g[capacity] = w * (0.5 / c.sqrt() - 2.0 * (t / c).powi(3));
        }
    }

    fn hessian(&self, x: &[f64], entry: &mut dyn FnMut(usize, usize, f64)) {
        for (flows, capacity, [w, t, c]) in self.terms(x) {
            let (load, curvature) = (t / c, 6.0 * w * t / (c * c));
            for j in flows.clone() {
                flows.clone().filter(|&i| i >= j).for_each(|i| entry(i, j, curvature));
                entry(capacity, j, -curvature * load);
            }
            entry(capacity, capacity, curvature * load * load - 0.25 * w / c.powf(1.5));
        }
    }
}

#[test]
fn conjugate_gradients_do_not_stall() {
    for_each([(3, 8, 1e4), (4, 8, 1e4), (4, 12, 1e3)], |(side, commodities, demand)| {
        let model = NetworkDesign::model(side, commodities, demand);
        // `tolerance` bounds a multiplier times its slack, and the check asks that one of them be small.
        Session::new(&model, Mode::Cg)?.with("tolerance", 1e-9)?.solve()?.is_optimal()
    });
}

#[test]
fn a_steep_start_excuses_no_rise_of_f() {
    let cases = [(3, 8, 1e4), (3, 8, 1e5), (4, 4, 1e4), (4, 4, 1e6), (4, 8, 1e4), (4, 8, 1e5), (4, 12, 1e4)];
    for_each(cases, |(side, commodities, demand)| {
        let mut session =
            Session::new(&NetworkDesign::model(side, commodities, demand), Mode::Hessian)?.with("tolerance", 1e-9)?;
        let steps = session.trace(|_| false);
        session.solve()?.is_optimal()?;
        let steps = steps.lock().unwrap();
        let rise = steps.windows(2).find(|pair| {
            pair[1].phase != npasa::Phase::Interior && pair[1].objective > (1.0 + 1e-8) * pair[0].objective
        });
        require!(rise.is_none(), "f rose", "{:?}", rise.map(|pair| [pair[0].objective, pair[1].objective]));
        Ok(())
    });
}

#[test]
fn capacities_keep_up_with_the_flows() {
    for_each([(4, 8, 1e3), (4, 8, 1e4), (4, 12, 1e3), (5, 8, 1e3)], |(side, commodities, demand)| {
        let answer = Session::new(&NetworkDesign::model(side, commodities, demand), Mode::Hessian)?
            .with("tolerance", 1e-9)?
            .solve()?;
        answer.is_optimal()?;
        answer.costs_at_most("factorizations", 300)
    });
}

#[test]
fn a_steep_start_excuses_no_stall() -> Check {
    let session = Session::new(&NetworkDesign::model(4, 8, 1e6), Mode::Products)?.with("tolerance", 1e-9)?;
    // The harness checks a claim of optimality, and either true ending will do.
    let answer = session.with("max_iterations", 3000)?.solve()?;
    let known = NetworkDesign::model(4, 8, 1e6).solve(Mode::Hessian)?.statistics.objective;
    close("f", &[answer.statistics.objective], &[known], 0.2)
}

#[test]
fn large_flows_that_drift_off_their_rows_are_put_back() {
    // Each ends with the lowest f that the Hessian, its products or the gradient alone reach.
    let cases = [
        (3, 8, 1e7, Mode::Gradient, 5.6129e8),
        (4, 4, 1e6, Mode::Gradient, 3.9253e7),
        (4, 12, 1e7, Mode::Products, 1.1126e9),
    ];
    for_each(cases, |(side, commodities, demand, mode, lowest)| {
        let model = NetworkDesign::model(side, commodities, demand);
        let answer = Session::new(&model, mode)?.with("max_iterations", 3000)?.solve()?;
        answer.is_optimal()?;
        close("f", &[answer.statistics.objective], &[lowest], 1e-3)
    });
}

#[test]
fn a_second_solve_that_finds_no_point_does_not_lose_the_first_one() -> Check {
    // It stalls off its rows with huge capacities, from which the wider rows cannot be reached.
    let model = NetworkDesign::model(4, 4, 5e7);
    let answer = Session::new(&model, Mode::Gradient)?.with("max_iterations", 3000)?.solve()?;
    close("f", &[answer.statistics.objective], &[model.f.value(&answer.x)], 1e-12)
}

#[test]
fn a_start_near_a_pole_does_not_set_the_scaling() {
    for_each([(Mode::Gradient, 250), (Mode::Products, 500)], |(mode, most)| {
        let answer = NetworkDesign::model(5, 8, 1e3).solve(mode)?;
        answer.is_optimal()?;
        answer.costs_at_most("iterations", most)
    });
}
