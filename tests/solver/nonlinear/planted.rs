//! Random problems built around a known KKT point.

use proptest::prelude::*;

use super::jet::{Jet, MOST};
use super::program::{EVERY_WAY, Program, ended};
use crate::harness::INF;
use crate::models::distance;
use crate::properties::holds;

fn affine(a: &[f64], x: &[Jet], origin: &[f64]) -> Jet {
    a.iter().zip(x.iter().zip(origin)).fold(Jet::default(), |sum, (&a, (&x, &origin))| sum + (x - origin) * a)
}

/// A problem whose Lagrangian is strictly convex at the planted multipliers, so that the planted point is its only
/// global minimiser. With `has_equations` it may have local ones too. Rows come in units from 1e-3 to 1e3.
fn plant(seed: u64, has_equations: bool) -> (Program, Vec<f64>) {
    let mut random = fastrand::Rng::with_seed(seed);
    let n = random.usize(2..=MOST);
    let vector = |random: &mut fastrand::Rng| (0..n).map(|_| 4.0 * random.f64() - 2.0).collect::<Vec<f64>>();
    let (answer, reach) = (vector(&mut random), if has_equations { 0.1 } else { 2.0 });
    let start: Vec<f64> = vector(&mut random).iter().zip(&answer).map(|(d, x)| x + reach * d).collect();
    let (mut program, mut slope, mut active) = (Program::starting_at(&start), vec![0.0; n], 0);
    for k in 0..n + random.usize(1..6) {
        let is_active = active + 1 < n && random.bool();
        let (w, slack) = if is_active { (0.1 + random.f64(), 0.0) } else { (0.0, 0.1 + random.f64()) };
        let (a, sign) = (vector(&mut random), if random.bool() { 1.0 } else { -1.0 });
        active += usize::from(is_active);
        if k < n {
            slope[k] -= sign * w;
            let side = answer[k] + sign * slack;
            program = if sign > 0.0 { program.bound(-INF, k, side) } else { program.bound(side, k, INF) };
            continue;
        }
        slope.iter_mut().zip(&a).for_each(|(slope, a)| *slope -= w * a);
        let (unit, is_equation) = (sign * 10f64.powi(random.i32(-3..=3)), is_active && has_equations && random.bool());
        let ends = [if is_equation { 0.0 } else { -INF * unit }, slack * unit];
        let (lower, upper) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        if k > n && random.u8(..4) == 0 {
            let a: Vec<f64> = a.iter().map(|a| a * unit).collect();
            let value: f64 = a.iter().zip(&answer).map(|(a, x)| a * x).sum();
            program = program.linear_row(lower + value, &a, upper + value);
        } else {
            let (bend, origin) = (vector(&mut random), answer.clone());
            let c = move |x: &[Jet]| (affine(&a, x, &origin) + affine(&bend, x, &origin).square() * 0.2) * unit;
            program = program.row(lower, c, upper);
        }
    }
    let origin = answer.clone();
    let f = move |x: &[Jet]| {
        let bowl = x.iter().zip(&origin).map(|(&x, &origin)| (x - origin).exp() + (-x + origin).exp());
        bowl.fold(affine(&slope, x, &origin), |sum, term| sum + term)
    };
    (program.minimise(f), answer)
}

fn finds_the_planted_point(has_equations: bool) {
    holds((any::<u64>(), prop::sample::select(&EVERY_WAY[..])), |&(seed, given)| {
        let (program, answer) = plant(seed, has_equations);
        let (solver, x) = program.solve(given)?;
        ended(&solver, npasa::Status::Optimal)?;
        require!(distance(&x, &answer) <= 1e-4, "wrong answer", "{x:?}, not {answer:?}");
        Ok(())
    });
}

#[test]
fn a_convex_problem_is_solved_from_afar() {
    finds_the_planted_point(false);
}

#[test]
fn a_problem_with_curved_equations_is_solved_from_nearby() {
    finds_the_planted_point(true);
}
