//! A program over an arrow's trunk and a few of its blocks, which stands for the whole.

use super::arrow::{Arrow, Role};
use crate::kkt::Metric;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::max;
use crate::monitor::Monitor;
use crate::problem::Polyhedron;
use crate::qp::{Outcome, Qp, QpSolver, Step};
use crate::status::Halt;

const LEFT_OUT: u32 = u32::MAX;

/// What becomes of the blocks that are left out.
#[derive(Clone, Copy)]
pub enum Others<'a> {
    /// They are taken to be like the kept ones, which are a random sample.
    Alike,
    /// They stay on their faces, which leaves this Schur complement over the hubs.
    Settled(&'a [f64]),
}

pub struct Reduced {
    /// The constraints of the whole that it has. Its own variables may go on after theirs.
    variables: Vec<usize>,
    rows: Vec<usize>,
    polyhedron: Polyhedron,
    hessian: Symmetric,
    x: Vec<f64>,
    g: Vec<f64>,
    y: Vec<f64>,
}

impl Reduced {
    /// The program with these `blocks`, about the point and the multipliers that `step` leads to.
    pub fn new(qp: &Qp<'_>, arrow: &Arrow<'_>, blocks: &[usize], others: Others<'_>, step: &Step) -> Self {
        let (whole, mut variables) = (qp.polyhedron, arrow.trunk_with(blocks));
        let rows = variables.split_off(variables.partition_point(|&k| k < whole.n));
        let mut places = vec![LEFT_OUT; qp.x.len()];
        [&variables, &rows].iter().for_each(|part| part.iter().zip(0..).for_each(|(&k, at)| places[k] = at));
        // The trunk's own terms weigh as much beside a sample as they do beside all the blocks.
        let (share, coupling) = match others {
            Others::Alike => (blocks.len() as f64 / arrow.block_count() as f64, Coupling::default()),
            Others::Settled(complement) => (1.0, Coupling::new(qp, &arrow.hubs, complement, &places, variables.len())),
        };
        let weight = |k: usize| if matches!(arrow.roles[k], Role::InBlock(_)) { 1.0 } else { share };
        let entry = |k: usize, (j, value): (usize, f64)| {
            (places[j] != LEFT_OUT).then(|| (places[k] as usize, places[j] as usize, max(weight(k), weight(j)) * value))
        };
        let (n, m) = (variables.len() + coupling.springs, rows.len());

        let mut curvatures = coupling.curvatures;
        for (i, &j) in variables.iter().enumerate() {
            let line = qp.metric.hessian.iter().flat_map(|hessian| hessian.lower.line(j));
            curvatures.extend(line.filter_map(|of_whole| entry(j, of_whole)));
            curvatures.push((i, i, weight(j) * qp.metric.diagonal(j)));
        }
        let (mut hessian, slots) = Symmetric::with_pattern(n, curvatures.len(), |k| (curvatures[k].0, curvatures[k].1));
        slots.assemble(&curvatures.iter().map(|&(.., value)| value).collect::<Vec<_>>(), &mut hessian);
        let entries =
            rows.iter().flat_map(|&k| whole.rows.line(k - whole.n).filter_map(move |of_whole| entry(k, of_whole)));
        let mut polyhedron = whole.with_matrix([n, m], entries.chain(coupling.entries.iter().copied()));

        let (point, slopes) = point_and_slopes(qp, step, &rows);
        let mut x: Vec<f64> = variables.iter().map(|&j| point[j]).collect();
        let mut g: Vec<f64> = variables.iter().map(|&j| weight(j) * slopes[j]).collect();
        let y: Vec<f64> = rows.iter().map(|&k| step.solution[k]).collect();
        x.resize(n + m, 0.0);
        g.resize(n, 0.0);
        // The complement tells the changes from these multipliers, whose own terms are in the slopes already.
        coupling.entries.iter().for_each(|&(i, j, entry)| g[j] -= entry * y[i]);
        polyhedron.fill_rows(&mut x);
        for (&k, at) in variables.iter().zip(0..).chain(rows.iter().zip(n..)) {
            // A row's other terms go into its sides.
            let side = |side: f64| if k < whole.n { side } else { weight(k) * side + (x[at] - weight(k) * point[k]) };
            (polyhedron.lower[at], polyhedron.upper[at]) = (side(whole.lower[k]), side(whole.upper[k]));
            polyhedron.units[at] = whole.unit(k);
        }
        Self { variables, rows, polyhedron, hessian, x, g, y }
    }

    /// Tries to solve it with the `whole` one's settings, and then writes its part of the `step`. Adds to the `work`.
    pub fn solve(
        &self,
        whole: &Qp<'_>,
        step: &mut Step,
        work: &mut f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<bool, Halt> {
        let Self { polyhedron, hessian, x, g, y, .. } = self;
        let metric = Metric { hessian: Some(hessian), shift: 0.0, scale: whole.metric.scale, ..Metric::EUCLIDEAN };
        let qp = Qp { polyhedron, metric, x, g, y, is_whole_problem: false, ..*whole };
        let (mut solver, mut own) = QpSolver::with_step(polyhedron);
        let outcome = solver.follow_central_path(&qp, &mut own, monitor)?;
        *work += solver.kkt.work;
        if outcome != Outcome::Solved {
            return Ok(false);
        }
        for (at, &j) in self.variables.iter().enumerate() {
            // A variable on its bound is there exactly from the whole one's x too.
            let (d, bounds) = (own.solution[at], [polyhedron.lower[at], polyhedron.upper[at]]);
            let value = bounds.into_iter().find(|bound| bound - x[at] == d).unwrap_or(x[at] + d);
            (step.face[j], step.solution[j]) = (own.face[at], value - whole.x[j]);
        }
        for (at, &k) in (polyhedron.n..).zip(&self.rows) {
            (step.face[k], step.solution[k]) = (own.face[at], own.solution[at]);
        }
        Ok(true)
    }
}

/// A Schur complement over the hubs, as entries of the reduced program's Hessian and rows. Its part between two rows
/// belongs to neither, so each such row gets a new variable: a spring, which yields to the multipliers as the blocks do.
#[derive(Default)]
struct Coupling {
    springs: usize,
    curvatures: Vec<(usize, usize, f64)>,
    entries: Vec<(usize, usize, f64)>,
}

impl Coupling {
    fn new(qp: &Qp<'_>, hubs: &[usize], complement: &[f64], places: &[u32], first_spring: usize) -> Self {
        let first_row = hubs.partition_point(|&k| k < qp.polyhedron.n);
        let (rows, between) = (first_row..hubs.len(), |a: usize, b: usize| complement[a * hubs.len() + b]);
        // Each is a hub, its column in the program, and its unit, which gives a spring the program's typical curvature.
        let variables: Vec<_> = (0..first_row).map(|hub| (hub, places[hubs[hub]] as usize, 1.0)).collect();
        let springs = rows.clone().filter(|&hub| between(hub, hub) < 0.0).zip(first_spring..);
        let springs: Vec<_> = springs.map(|(hub, j)| (hub, j, (qp.metric.scale / -between(hub, hub)).sqrt())).collect();
        let mut coupling = Self { springs: springs.len(), ..Self::default() };
        for (columns, sign) in [(variables, 1.0), (springs, -1.0)] {
            for (at, &(hub, j, unit)) in columns.iter().enumerate() {
                let entry = |other: usize| sign * unit * between(hub, other);
                coupling.curvatures.extend(columns[at..].iter().map(|&(other, i, unit)| (i, j, entry(other) * unit)));
                coupling.entries.extend(rows.clone().map(|row| (places[hubs[row]] as usize, j, entry(row))));
            }
        }
        coupling.curvatures.retain(|&(.., value)| value != 0.0);
        coupling.entries.retain(|&(.., value)| value != 0.0);
        coupling
    }
}

/// Where `step` leads, and the Lagrangian's slopes there without the terms of the kept `rows`.
fn point_and_slopes(qp: &Qp<'_>, step: &Step, rows: &[usize]) -> (Vec<f64>, Vec<f64>) {
    let (polyhedron, n) = (qp.polyhedron, qp.polyhedron.n);
    let (d, y) = step.solution.split_at(n);
    let (mut point, mut slopes) = (Vec::new(), vec![0.0; n]);
    qp.point_after(step, &mut point);
    qp.gradient_after(d, &mut slopes);
    let mut weights: Vec<f64> = y.iter().map(|y| -y).collect();
    rows.iter().for_each(|k| weights[k - n] = 0.0);
    polyhedron.subtract_rows(&weights, &mut slopes);
    (point, slopes)
}
