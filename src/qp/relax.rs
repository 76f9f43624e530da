//! A quadratic program with bounds alone, by projected successive over-relaxation.
//!
//! On a grid, the active set method moves the edge of the face by one node for each factorization. A sweep moves it as far
//! for a hundredth of the work, and needs no ordering.

use super::{Outcome, Qp, Step};
use crate::error::probe_memory;
use crate::kkt::State;
use crate::linalg::sliced::{ABSENT, LANES, Lanes, Sliced};
use crate::linalg::symmetric::{Symmetric, is_full};
use crate::linalg::vector::{max, min, widest};
use crate::monitor::Monitor;
use crate::status::Halt;

/// Sweeps between two looks at the progress. The early looks are closer, since each improves the factor.
const FIRST_ROUND: usize = 6;
const LONGEST_ROUND: usize = 24;
/// One sweep in so many is whole. The others pass over slices that stood still at the last look, as those on bounds do.
const WHOLE_EVERY: usize = 4;
/// A factor is taken to cost this many passes over the Hessian and the vectors. The sweeps may cost a few factors.
const FACTOR_WORK: f64 = 200.0;
const MOST_FACTORS: f64 = 2.4;
/// A sweep divides by the diagonal, which must be at least this, relative to the typical curvature.
const LEAST_DIAGONAL: f64 = 1e-8;
/// The estimate of the slowest mode's curvature is from above, and too small a factor costs more than too large a one.
const SOFTENING: f64 = 0.7;
const MOST_OMEGA: f64 = 1.98;
/// Once a round changes only this part of the states that the busiest did, a factor takes over if it would cost
/// less than the sweeps to come.
const SETTLED: f64 = 0.01;
/// A factor is expensive when the envelope has this many multiplications for each entry of the Hessian.
const EXPENSIVE: f64 = 50.0;

/// Whether a factor of `hessian` is likely to cost as much as dozens of sweeps, judging by its envelope. Not if it is
/// full: its factor is then dense and quick, and a sweep can move only one variable at a time.
pub fn is_expensive_to_factor(hessian: &Symmetric) -> bool {
    let lower = &hessian.lower;
    let width = |i: usize| lower.line(i).fold(0, |width, (j, _)| width.max(i - j)) as f64;
    !is_full(lower.nnz(), lower.lines())
        && (0..lower.lines()).map(|i| width(i).powi(2)).sum::<f64>() > EXPENSIVE * (lower.nnz() + lower.lines()) as f64
}

/// What a sweep reads of the variables of one slice. A lane with no variable is held at zero.
#[derive(Clone, Copy, Default)]
struct Nodes {
    /// The slope at d = 0, over the curvature.
    g: Lanes,
    lower: Lanes,
    upper: Lanes,
}

/// The model and its iterate d, in the numbering of the slices.
struct Sweeper {
    /// Each row is divided by its diagonal entry, the curvature.
    matrix: Sliced,
    curvatures: Vec<Lanes>,
    nodes: Vec<Nodes>,
    d: Vec<f64>,
    /// d at the last look, and then how far the free variables have moved since the one before.
    seen: Vec<f64>,
    moved: Vec<f64>,
    /// Whether each slice has moved between those looks.
    busy: Vec<bool>,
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
    let is_flat = |j: usize| hessian.diagonal[j] <= LEAST_DIAGONAL * qp.metric.scale && !qp.polyhedron.is_equality(j);
    if (0..qp.polyhedron.n).any(is_flat) || probe_memory("the sweeps", Sliced::most_bytes(hessian)).is_err() {
        return Ok(Outcome::Nonconvex);
    }
    let mut sweeper = Sweeper::new(qp, hessian);
    let sweep_work = (sweeper.matrix.diagonals() + 4 * sweeper.matrix.slices()) as f64;
    let sweeps_per_factor = FACTOR_WORK * (3 * hessian.lower.nnz() + 6 * qp.polyhedron.n) as f64 / sweep_work;
    let (mut omega, mut most_changes, mut sweeps, mut outcome) = (1.0, 0, 0, Outcome::Unsolved);
    while (sweeps as f64) < MOST_FACTORS * sweeps_per_factor {
        monitor.poll()?;
        let round = (FIRST_ROUND + sweeps / 4).min(LONGEST_ROUND);
        (sweeps, *work) = (sweeps + round, *work + round as f64 * sweep_work);
        (1..round).for_each(|k| sweeper.sweep(omega, k % WHOLE_EVERY == 0));
        let changes = sweeper.look();
        sweeper.sweep(omega, true);
        let slope = sweeper.largest_slope() / omega;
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
        let sweeps_to_go = (goal / slope).ln() / (omega - 1.0).ln();
        let is_settled = changes as f64 <= SETTLED * most_changes as f64;
        if is_settled && sweeps_to_go + 0.3 * sweeps as f64 > sweeps_per_factor {
            break;
        }
    }
    for (j, &place) in sweeper.matrix.places.iter().enumerate() {
        let (lower, upper) = (qp.polyhedron.lower[j] - qp.x[j], qp.polyhedron.upper[j] - qp.x[j]);
        let d = if place == ABSENT { 0.0 } else { sweeper.d[place as usize] };
        (step.solution[j], step.face[j]) = (d, State::of(lower == upper, d <= lower, d >= upper));
    }
    Ok(outcome)
}

impl Sweeper {
    fn new(qp: &Qp<'_>, hessian: &Symmetric) -> Self {
        let mut matrix = Sliced::new(hessian, |j| !qp.polyhedron.is_equality(j));
        let (mut nodes, mut curvatures) =
            (vec![Nodes::default(); matrix.slices()], vec![[1.0; LANES]; matrix.slices()]);
        for (j, &place) in matrix.places.iter().enumerate().filter(|&(_, &place)| place != ABSENT) {
            let (nodes, lane) = (&mut nodes[place as usize / LANES], place as usize % LANES);
            (nodes.g[lane], curvatures[place as usize / LANES][lane]) =
                (qp.g[j] / hessian.diagonal[j], hessian.diagonal[j]);
            (nodes.lower[lane], nodes.upper[lane]) =
                (qp.polyhedron.lower[j] - qp.x[j], qp.polyhedron.upper[j] - qp.x[j]);
        }
        matrix.divide_rows(&curvatures);
        let [d, seen, moved] = [(); 3].map(|()| vec![0.0; LANES * nodes.len()]);
        Self { matrix, curvatures, busy: vec![true; nodes.len()], nodes, d, seen, moved }
    }

    /// Minimises in each variable in turn, overshooting by the factor `omega`.
    fn sweep(&mut self, omega: f64, is_whole: bool) {
        let (matrix, nodes, busy, d) = (&self.matrix, &self.nodes[..], &self.busy[..], &mut self.d[..]);
        widest(
            #[inline(always)]
            move || {
                for (slice, (nodes, _)) in
                    nodes.iter().zip(busy).enumerate().filter(|(_, (_, busy))| is_whole || **busy)
                {
                    let pull = matrix.add_product(slice, d, nodes.g);
                    let own = &mut d.as_chunks_mut::<LANES>().0[slice];
                    *own = std::array::from_fn(|lane| {
                        let free = (1.0 - omega) * own[lane] - omega * pull[lane];
                        min(max(free, nodes.lower[lane]), nodes.upper[lane])
                    });
                }
            },
        );
    }

    /// Notes d and its move, and counts the variables that have reached or left a bound since the last look.
    fn look(&mut self) -> usize {
        let (d, seen, moved) = (
            self.d.as_chunks::<LANES>().0,
            self.seen.as_chunks_mut::<LANES>().0,
            self.moved.as_chunks_mut::<LANES>().0,
        );
        let slices = self.nodes.iter().zip(d).zip(seen.iter_mut().zip(moved)).zip(&mut self.busy);
        widest(
            #[inline(always)]
            || {
                let mut changes = [0; LANES];
                for (((nodes, d), (seen, moved)), busy) in slices {
                    let (Nodes { lower, upper, .. }, now, before) = (*nodes, *d, *seen);
                    let is_free = |d: Lanes, lane: usize| (lower[lane] < d[lane]) & (d[lane] < upper[lane]);
                    changes = std::array::from_fn(|lane| {
                        changes[lane] + usize::from(is_free(now, lane) != is_free(before, lane))
                    });
                    *moved =
                        std::array::from_fn(|lane| if is_free(now, lane) { now[lane] - before[lane] } else { 0.0 });
                    (*seen, *busy) = (now, (0..LANES).fold(false, |any, lane| any | (now[lane] != before[lane])));
                }
                changes.into_iter().sum()
            },
        )
    }

    /// The largest move since the look, times its curvature.
    fn largest_slope(&self) -> f64 {
        let slices = self.curvatures.iter().zip(self.d.as_chunks::<LANES>().0).zip(self.seen.as_chunks::<LANES>().0);
        let most = slices.fold([0.0; LANES], |most, ((curvature, d), seen)| {
            std::array::from_fn(|lane| max(most[lane], (d[lane] - seen[lane]).abs() * curvature[lane]))
        });
        most.into_iter().fold(0.0, max)
    }

    /// The curvature along the move, over that of the diagonal alone.
    fn softness(&self) -> f64 {
        let (mut own, mut coupled) = ([0.0; LANES], [0.0; LANES]);
        for (slice, (curvature, moved)) in self.curvatures.iter().zip(self.moved.as_chunks::<LANES>().0).enumerate() {
            let pull = self.matrix.add_product(slice, &self.moved, [0.0; LANES]);
            own = std::array::from_fn(|lane| own[lane] + curvature[lane] * moved[lane] * moved[lane]);
            coupled = std::array::from_fn(|lane| coupled[lane] + curvature[lane] * pull[lane] * moved[lane]);
        }
        let [own, coupled] = [own, coupled].map(|lanes| lanes.into_iter().sum::<f64>());
        if own == 0.0 { 1.0 } else { 1.0 + coupled / own }
    }
}
