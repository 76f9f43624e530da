//! A quadratic program with bounds alone, by projected successive over-relaxation.
//!
//! On a grid, the active set method moves the edge of the face by one node for each factorization. A sweep moves it as far
//! for a hundredth of the work, and needs no ordering.

use super::{Outcome, Qp, Step};
use crate::kkt::State;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{dot, max, refill};
use crate::monitor::Monitor;
use crate::status::Halt;

/// Sweeps between two looks at the progress.
const ROUND: usize = 6;
const MOST_ROUNDS: usize = 80;
/// A sweep divides by the diagonal, which must be at least this, relative to the typical curvature.
const LEAST_DIAGONAL: f64 = 1e-8;
/// The estimate of the slowest mode's curvature is from above, and too small a factor costs more than too large a one.
const SOFTENING: f64 = 0.7;
const MOST_OMEGA: f64 = 1.98;
/// Once a round changes only this part of the states that the busiest did, a factor takes over if it would cost
/// less than the sweeps to come.
const SETTLED: f64 = 0.01;
const SWEEPS_PER_FACTOR: f64 = 200.0;
/// A factor is expensive when the envelope has this many multiplications for each entry of the Hessian.
const EXPENSIVE: f64 = 50.0;

/// What a sweep reads and writes of one variable.
#[derive(Clone, Copy, Default)]
struct Node {
    /// The model's slope at d = 0, and the part of Hd that comes from later variables.
    g: f64,
    from_later: f64,
    d: f64,
    inverse_curvature: f64,
    lower: f64,
    upper: f64,
}

impl Node {
    fn state(&self) -> State {
        State::of(self.lower == self.upper, self.d <= self.lower, self.d >= self.upper)
    }
}

/// Whether a factor of `hessian` is likely to cost as much as dozens of sweeps, judging by its envelope.
pub fn is_expensive_to_factor(hessian: &Symmetric) -> bool {
    let lower = &hessian.lower;
    let width = |i: usize| lower.line(i).fold(0, |width, (j, _)| width.max(i - j)) as f64;
    (0..lower.lines()).map(|i| width(i).powi(2)).sum::<f64>() > EXPENSIVE * (lower.nnz() + lower.lines()) as f64
}

#[derive(Default)]
pub struct Relaxation {
    nodes: Vec<Node>,
    /// The last round's move on the free variables, and the Hessian times it.
    moved: Vec<f64>,
    product: Vec<f64>,
}

impl Relaxation {
    /// Sweeps until no slope is above `goal`, and adds its cost to `work`.
    pub fn solve(
        &mut self,
        qp: &Qp<'_>,
        hessian: &Symmetric,
        goal: f64,
        step: &mut Step,
        work: &mut f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
        if (0..n).any(|j| hessian.diagonal[j] <= LEAST_DIAGONAL * qp.metric.scale && !polyhedron.is_equality(j)) {
            return Ok(Outcome::Nonconvex);
        }
        self.nodes.clear();
        self.nodes.extend((0..n).map(|j| Node {
            g: qp.g[j],
            inverse_curvature: if polyhedron.is_equality(j) { 0.0 } else { 1.0 / hessian.diagonal[j] },
            lower: polyhedron.lower[j] - qp.x[j],
            upper: polyhedron.upper[j] - qp.x[j],
            ..Node::default()
        }));
        step.solution.fill(0.0);
        refill(&mut self.moved, n, 0.0);
        refill(&mut self.product, n, 0.0);
        let (mut omega, mut first_changes) = (1.0, 0);
        for round in 0..MOST_ROUNDS {
            monitor.poll()?;
            *work += (ROUND * (3 * hessian.lower.nnz() + 6 * n)) as f64;
            (0..ROUND - 1).for_each(|_| sweep(hessian, omega, &mut self.nodes));
            let (mut changes, moved) = (0, &mut self.moved[..n]);
            for (j, node) in self.nodes.iter().enumerate() {
                let state = node.state();
                changes += usize::from(std::mem::replace(&mut step.face[j], state) != state);
                moved[j] = if state == State::Free { node.d - step.solution[j] } else { 0.0 };
                step.solution[j] = node.d;
            }
            sweep(hessian, omega, &mut self.nodes);
            let slopes = self.nodes.iter().zip(&step.solution).zip(&hessian.diagonal);
            let slope = slopes.fold(0.0, |most, ((node, before), h)| max(most, (node.d - before).abs() * h)) / omega;
            if slope <= goal {
                return Ok(Outcome::Solved);
            }
            // The slowest mode dominates the move, and its curvature beside the diagonal's gives Young's best factor.
            hessian.times(moved, &mut self.product);
            let weight: f64 = moved.iter().zip(&hessian.diagonal).map(|(moved, h)| h * moved * moved).sum();
            let softness = if weight == 0.0 { 1.0 } else { dot(moved, &self.product) / weight };
            if softness.is_nan() || softness <= 0.0 {
                return Ok(Outcome::Nonconvex);
            }
            let softness = (SOFTENING * softness).min(1.0);
            omega = max(omega, 2.0 / (1.0 + (softness * (2.0 - softness)).sqrt())).min(MOST_OMEGA);
            first_changes = first_changes.max(changes);
            let sweeps_to_go = (goal / slope).ln() / (omega - 1.0).ln();
            let is_settled = changes as f64 <= SETTLED * first_changes as f64;
            if is_settled && sweeps_to_go + (0.3 * (round * ROUND) as f64) > SWEEPS_PER_FACTOR {
                break;
            }
        }
        Ok(Outcome::Unsolved)
    }
}

/// Minimises in each variable in turn, overshooting by the factor `omega`.
fn sweep(hessian: &Symmetric, omega: f64, nodes: &mut [Node]) {
    for i in 0..nodes.len() {
        let (row, node) = (hessian.lower.line(i), nodes[i]);
        let pull = omega * node.inverse_curvature;
        let from_earlier = row.clone().fold(node.from_later, |sum, (j, h)| sum + h * nodes[j].d);
        let d = ((1.0 - omega) * node.d - pull * node.g) - pull * from_earlier;
        let d = if d <= node.lower {
            keep_branch();
            node.lower
        } else if d >= node.upper {
            keep_branch();
            node.upper
        } else {
            d
        };
        (nodes[i].d, nodes[i].from_later) = (d, 0.0);
        if d != 0.0 {
            row.for_each(|(j, h)| nodes[j].from_later += h * d);
        }
    }
}

/// A predicted branch lets the next variable start before this one is done, and a selection would not.
#[cold]
fn keep_branch() {}
