//! A quadratic program with bounds alone, by projected successive over-relaxation.
//!
//! On a grid, the active set method moves the edge of the face by one node for each factorization. A sweep moves it as far
//! for a hundredth of the work, and needs no ordering.

mod refinement;
mod sweeper;

use super::{Outcome, Qp, Step};
use crate::error::probe_memory;
use crate::kkt::State;
use crate::linalg::sliced::Sliced;
use crate::linalg::symmetric::{Symmetric, is_full};
use crate::linalg::vector::max;
use crate::monitor::Monitor;
use crate::status::Halt;
use refinement::Refinement;
use sweeper::Sweeper;

/// Sweeps between two looks at the progress. The early looks are closer, since each improves the factor.
const FIRST_ROUND: usize = 6;
const LONGEST_ROUND: usize = 24;
/// One sweep in so many is whole. The others pass over slices that stood still at the last look, as those on bounds do.
const WHOLE_EVERY: usize = 4;
/// A factor is taken to cost this many passes over the Hessian and the vectors. The sweeps may cost a few factors.
const FACTOR_WORK: f64 = 200.0;
const MOST_FACTORS: f64 = 2.4;
/// The estimate of the slowest mode's curvature is from above, and too small a factor costs more than too large a one.
const SOFTENING: f64 = 0.7;
const MOST_OMEGA: f64 = 1.995;
/// Once a round changes only this part of the states that the busiest did, a factor takes over if it would cost
/// less than the sweeps to come.
const SETTLED: f64 = 0.01;
/// The slope that single precision may hide, and the move below which the sweeps start on a new correction. Both are
/// relative to the correction in hand.
const ROUNDING: f64 = 5e-7;
const REFINED_BELOW: f64 = 1e-4;
/// A factor is expensive when the envelope has this many multiplications for each entry of the Hessian.
const EXPENSIVE: f64 = 50.0;

/// Whether a factor of `hessian` is likely to cost as much as dozens of sweeps, judging by its envelope. Not if it is
/// full: its factor is then dense and quick, and a sweep can move only one variable at a time.
pub fn is_expensive_to_factor(hessian: &Symmetric) -> bool {
    let lower = &hessian.lower;
    let mut widths =
        (0..).zip(lower.each(0..lower.lines())).filter_map(|(i, (index, _))| Some(i - index.iter().min()?));
    let mut allowance = EXPENSIVE * (lower.nnz() + lower.lines()) as f64;
    !is_full(lower.nnz(), lower.lines())
        && widths.any(|width: u32| {
            allowance -= f64::from(width).powi(2);
            allowance < 0.0
        })
}

/// Sweeps until no slope is above `goal`, and adds its cost to `work`. `Nonconvex` if sweeps cannot serve.
pub fn solve(
    qp: &Qp<'_>,
    hessian: &Symmetric,
    goal: f64,
    step: &mut Step,
    work: &mut f64,
    monitor: &mut Monitor<'_>,
) -> Result<Outcome, Halt> {
    let is_flat = |j: usize| hessian.diagonal[j] < f64::MIN_POSITIVE && !qp.polyhedron.is_equality(j);
    if (0..qp.polyhedron.n).any(is_flat) || probe_memory("the sweeps", Sliced::most_bytes(hessian)).is_err() {
        return Ok(Outcome::Nonconvex);
    }
    let mut refinement = Refinement::new(qp, hessian, &mut step.solution);
    let mut sweeper = Sweeper::new(Sliced::new(hessian, &refinement.scales), &refinement.scales);
    refinement.pose(&mut sweeper);
    let sweep_work = sweeper.work();
    let sweeps_per_factor = FACTOR_WORK * (3 * hessian.lower.nnz() + 6 * qp.polyhedron.n) as f64 / sweep_work;
    let (mut omega, mut most_changes, mut sweeps, mut outcome) = (1.0, 0, 0, Outcome::Unsolved);
    while (sweeps as f64) < MOST_FACTORS * sweeps_per_factor {
        monitor.poll()?;
        let round = (FIRST_ROUND + sweeps / 4).min(LONGEST_ROUND);
        (sweeps, *work) = (sweeps + round, *work + round as f64 * sweep_work);
        (1..round).for_each(|k| sweeper.sweep(omega as f32, k % WHOLE_EVERY == 0));
        let changes = sweeper.look();
        sweeper.sweep(omega as f32, true);
        let [moved, size] = sweeper.largest_slopes().map(|slope| slope * refinement.unit);
        let slope = moved / omega + ROUNDING * size;
        if slope <= goal {
            outcome = Outcome::Solved;
            break;
        }
        // The slowest mode dominates the move, and its curvature beside the diagonal's gives Young's best factor.
        let softness = sweeper.softness();
        if softness.is_nan() || softness <= 0.0 {
            return Ok(Outcome::Nonconvex);
        }
        let softness = (SOFTENING * softness).min(1.0);
        omega = max(omega, 2.0 / (1.0 + (softness * (2.0 - softness)).sqrt())).min(MOST_OMEGA);
        most_changes = most_changes.max(changes);
        // Where the factor is at its limit, the slowest mode creeps.
        let contraction = max(omega - 1.0, 1.0 - 2.0 * softness * omega / (2.0 - omega));
        let sweeps_to_go = (goal / slope).ln() / contraction.ln();
        let is_settled = changes as f64 <= SETTLED * most_changes as f64;
        if is_settled && sweeps_to_go + 0.3 * sweeps as f64 > sweeps_per_factor {
            break;
        }
        if moved <= REFINED_BELOW * size && ROUNDING * size > 0.5 * goal {
            refinement.add(&sweeper);
            refinement.find_slopes(hessian);
            refinement.pose(&mut sweeper);
        }
    }
    refinement.add(&sweeper);
    let variables = qp.polyhedron.lower.iter().zip(qp.polyhedron.upper.iter()).zip(qp.x).zip(&step.solution);
    for (state, (((lower, upper), x), &d)) in step.face.iter_mut().zip(variables) {
        *state = State::of(lower == upper, d <= lower - x, d >= upper - x);
    }
    Ok(outcome)
}
