//! No way of stating a problem changes its answer, or makes another point optimal, in any mode.

use std::sync::Arc;

use npasa::Status;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::known_answers::{in_modes, is_at};
use super::plan::{MOST_VARIABLES, Plan, Shape};
use super::runner::holds;
use crate::harness::*;
use crate::models::Objective;

fn five_modes(_: &Model) -> Vec<Mode> {
    vec![Mode::Hessian, Mode::Products, Mode::Cg, Mode::Gradient, Mode::Values]
}

/// f of the first `n` variables, plus a constant and a price on the next.
struct Burdened {
    f: Arc<dyn Objective>,
    n: usize,
    constant: f64,
    price: f64,
}

impl Objective for Burdened {
    fn value(&self, x: &[f64]) -> f64 {
        self.f.value(&x[..self.n]) + self.constant + self.price * x[self.n]
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) {
        self.f.gradient(&x[..self.n], &mut g[..self.n]);
        g[self.n..].copy_from_slice(&[self.price, 0.0]);
    }

    fn hessian(&self, x: &[f64], entry: &mut dyn FnMut(usize, usize, f64)) {
        self.f.hessian(&x[..self.n], entry);
    }
}

/// Solves the plan beside a slack that has to be used. Differences lose the digits that the burden takes from f, so
/// they need only come near, or admit that they stalled.
fn survives_burden(plan: &Plan, mode: Mode, constant: f64, price: f64) -> Check {
    let mut model = plan.model();
    let n = model.n();
    model.f = Arc::new(Burdened { f: model.f, n, constant, price });
    model.start.extend([0.0; 2]);
    model.lo.extend([0.0; 2]);
    model.hi.extend([INF, 1.0]);
    let model = model.sparse_row(1.5, [(n, 1.0), (n + 1, 1.0)], INF);
    let mut answer = model.solve_unverified(mode)?;
    answer.x.truncate(n);
    match (mode, answer.status) {
        (Mode::Values, Status::Optimal) => close("x", &answer.x, &plan.known(), 1e-2),
        (Mode::Values, _) => answer.ended(Status::Stalled),
        _ => is_at(plan, &answer),
    }
}

#[test]
fn a_priced_slack() {
    holds((in_modes(Shape::Smooth, five_modes), 3..=7), |((plan, mode), decades)| {
        survives_burden(plan, *mode, 0.0, 10f64.powi(*decades))
    });
}

#[test]
fn a_large_constant() {
    holds((in_modes(Shape::Smooth, five_modes), 3..=9), |((plan, mode), decades)| {
        survives_burden(plan, *mode, 10f64.powi(*decades), 1.0)
    });
}

#[test]
fn a_unit_for_each_variable() {
    holds((in_modes(Shape::Smooth, five_modes), vec(-6..=6, MOST_VARIABLES)), |((plan, mode), decades)| {
        let model = plan.model();
        let units = Units::decades(0, &decades[..model.n()], &vec![0; model.m()]);
        is_at(plan, &Session::in_units(&model, units, *mode)?.solve()?)
    });
}

#[test]
fn a_steep_start() {
    holds(in_modes(Shape::Smooth, five_modes), |(plan, mode)| {
        let model = plan.model();
        let start: Vec<f64> = model.start.iter().map(|x| 4.0 * x).collect();
        is_at(plan, &model.starting_at(&start).solve(*mode)?)
    });
}

#[test]
fn poles_at_the_bounds() {
    // Each term is t⁻ᵏ/k + c t, which is least at `known`. The row has room to spare there.
    let term = (1..=3, (1..=8).prop_map(|halves| 0.5 * f64::from(halves)), select(vec![0.0, 1e-6, 1.0, 5.0, 1e3]));
    let modes = select(five_modes(&Model::new(Ridges::default(), &[])));
    holds((vec(term, 1..=6), any::<bool>(), modes), |(terms, has_row, mode)| {
        let (known, start): (Vec<f64>, Vec<f64>) = terms.iter().map(|&(_, known, start)| (known, start)).unzip();
        let terms = terms.clone();
        let f = Separable(move |j, t: f64| {
            let (k, known, _): (i32, f64, f64) = terms[j];
            let cost = known.powi(-k - 1);
            [t.powi(-k) / f64::from(k) + cost * t, cost - t.powi(-k - 1), f64::from(k + 1) * t.powi(-k - 2)]
        });
        let model = Model::new(f, &start).within(1e-12, INF);
        let model = if *has_row { model.row(-INF, &vec![1.0; known.len()], 30.0) } else { model };
        let answer = model.solve(*mode)?;
        answer.is_optimal()?;
        close("x", &answer.x, &known, 1e-3)
    });
}
