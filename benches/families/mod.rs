//! Models whose structure strains the ordering or the factor. Each has about `n` variables.

use crate::models::{Entry, INF, Model, Objective, Separable, square};

/// A two-stage stochastic QP: 50 decisions now, and in each scenario 10 more that make up what five demands still lack.
pub fn stochastic(n: usize) -> Model {
    const FIRST: usize = 50;
    const RECOURSE: usize = 10;
    const DEMANDS: usize = 5;
    let mut random = fastrand::Rng::with_seed(1);
    let scenarios = (n - FIRST) / RECOURSE;
    let prices: Vec<f64> = (0..FIRST + RECOURSE * scenarios).map(|_| 1.0 + random.f64()).collect();
    let start = vec![0.0; prices.len()];
    let cost = Separable(move |j, x| {
        let probability = if j < FIRST { 1.0 } else { 1.0 / scenarios as f64 };
        [x * (0.5 * x + prices[j]), x + prices[j], 1.0].map(|term| probability * term)
    });
    (0..DEMANDS * scenarios).fold(Model::quadratic(cost, &start).within(0.0, INF), |model, row| {
        let own = FIRST + row / DEMANDS * RECOURSE;
        let columns = [0..FIRST, own..own + RECOURSE].map(|range| random.choose_multiple(range, 3)).concat();
        let supplies: Vec<_> = columns.into_iter().map(|j| (j, 0.2 + random.f64())).collect();
        model.sparse_row(1.0 + 4.0 * random.f64(), supplies, INF)
    })
}

/// A linear support-vector machine: 100 weights, and a hinge loss for each sample, which has 10 of the features.
pub fn support_vectors(n: usize) -> Model {
    const FEATURES: usize = 100;
    const PRESENT: usize = 10;
    let mut random = fastrand::Rng::with_seed(1);
    let truth: Vec<f64> = (0..FEATURES).map(|_| 2.0 * random.f64() - 1.0).collect();
    let cost = Separable(|j, x| if j < FEATURES { square(1.0, x) } else { [x, 1.0, 0.0] });
    (FEATURES..n).fold(Model::quadratic(cost, &vec![0.0; n]), |model, loss| {
        let features = random.choose_multiple(0..FEATURES, PRESENT);
        let sample: Vec<_> = features.into_iter().map(|j| (j, 2.0 * random.f64() - 1.0)).collect();
        // The noise puts about one sample in eight on the wrong side.
        let label = (sample.iter().map(|&(j, a)| a * truth[j]).sum::<f64>() + 1.4 * (random.f64() - 0.5)).signum();
        let margin = sample.into_iter().map(|(j, a)| (j, label * a)).chain([(loss, 1.0)]);
        model.bound(0.0, loss, INF).sparse_row(1.0, margin, INF)
    })
}

/// An obstacle problem on a cube, with the volume under the solution fixed.
pub fn cube(n: usize) -> Model {
    let side = (n as f64).cbrt().round() as usize;
    let n = side.pow(3);
    let steps = [1, side, side * side];
    let mut lower: Vec<Entry> = (0..n).map(|j| (j, j, 6.0)).collect();
    for step in steps {
        lower.extend((0..n).filter(|j| j / step % side > 0).map(|j| (j, j - step, -1.0)));
    }
    let model = Model::quadratic(Form(lower), &vec![0.0; n]);
    let model = model.sparse_row(0.1 * n as f64, (0..n).map(|j| (j, 1.0)), 0.1 * n as f64);
    (0..n).fold(model, |model, j| {
        let from_centre = steps.map(|step| ((j / step % side) as f64 + 0.5) / side as f64 - 0.5);
        model.bound(0.5 - 8.0 * from_centre.iter().map(|t| t * t).sum::<f64>(), j, INF)
    })
}

/// x'Hx/2, from H's lower triangle.
struct Form(Vec<Entry>);

impl Objective for Form {
    fn value(&self, x: &[f64]) -> f64 {
        self.0.iter().map(|&(i, j, h)| if i == j { 0.5 } else { 1.0 } * h * x[i] * x[j]).sum()
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) {
        self.product(x, x, g);
    }

    fn hessian(&self, _: &[f64], entry: &mut dyn FnMut(usize, usize, f64)) {
        self.0.iter().for_each(|&(i, j, h)| entry(i, j, h));
    }
}
