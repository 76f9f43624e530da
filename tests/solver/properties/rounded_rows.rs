//! Equations that repeat others, but for the rounding of a file with few digits.

use proptest::prelude::any;
use proptest::sample::select;

use super::runner::holds;
use crate::harness::dense::{add_multiple, dot, largest};
use crate::harness::*;

#[test]
fn a_row_that_repeats_others_to_rounding_changes_nothing() {
    let modes = select(vec![Mode::Quadratic, Mode::Hessian, Mode::Products, Mode::Gradient]);
    holds((any::<u64>(), select(vec![4, 8, 24]), 9..=13usize, modes), |&(seed, n, digits, mode)| {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut vector = || (0..n).map(|_| 2.0 * random.f64() - 1.0).collect::<Vec<f64>>();
        let (inside, c, weights) = (vector(), vector(), vector());
        let mut model = Model::quadratic(Quadratic { h: (0..n).map(|j| (j, j, 1.0)).collect(), c }, &vec![0.0; n]);
        let mut sum = vec![0.0; n];
        for weight in &weights[..n / 2] {
            let row = vector();
            model = model.row(dot(&row, &inside), &row, dot(&row, &inside));
            add_multiple(*weight, &row, &mut sum);
        }
        let expected = model.solve(Mode::Quadratic)?;

        let rounded = |value: f64| format!("{value:.*e}", digits - 1).parse::<f64>().unwrap();
        let (row, side) = (sum.iter().copied().map(rounded).collect::<Vec<_>>(), rounded(dot(&sum, &inside)));
        let [lower, upper] = [[side, side], [-INF, side], [side, INF]][(seed % 3) as usize];
        let answer = model.row(lower, &row, upper).solve(mode)?;
        answer.has_point(&expected.x)?;
        require!(answer.statistics.violation <= 1e-8, "off a row", "{:e}", answer.statistics.violation);
        require!(largest(&answer.y) <= 1e3 * (1.0 + largest(&expected.y)), "huge multipliers", "{:?}", answer.y);
        Ok(())
    });
}
