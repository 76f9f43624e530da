//! The step in double precision, as the sum of the corrections that sweeps find in single.

use super::sweeper::{BIAS, NEGLIGIBLE, Sweeper};
use crate::linalg::sliced::{ABSENT, LANES};
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{axpy, max, min, reduce, update};
use crate::qp::Qp;

pub struct Refinement<'a> {
    qp: &'a Qp<'a>,
    d: &'a mut [f64],
    /// The model's gradient at d.
    slopes: Vec<f64>,
    /// They give the Hessian a unit diagonal. That of a fixed variable is zero.
    pub scales: Vec<f64>,
    /// The correction's unit, in which the steepest scaled slope that no bound holds is 1.
    pub unit: f64,
}

impl<'a> Refinement<'a> {
    /// Starts with `d` at zero.
    pub fn new(qp: &'a Qp<'a>, hessian: &Symmetric, d: &'a mut [f64]) -> Self {
        let mut scales = hessian.diagonal.clone();
        let sides = [&qp.polyhedron.lower[..], &qp.polyhedron.upper];
        update(&mut scales, sides, |h, [lower, upper]| if lower == upper { 0.0 } else { 1.0 / h.sqrt() });
        d.fill(0.0);
        Self { qp, d, slopes: qp.g.to_vec(), scales, unit: 1.0 }
    }

    pub fn find_slopes(&mut self, hessian: &Symmetric) {
        hessian.times(self.d, &mut self.slopes);
        axpy(1.0, self.qp.g, &mut self.slopes);
    }

    /// Gives `sweeper` the program whose answer is the rest of the step.
    pub fn pose(&mut self, sweeper: &mut Sweeper) {
        let (n, polyhedron) = (self.d.len(), self.qp.polyhedron);
        let vectors = [&self.slopes[..], &self.scales, self.d, self.qp.x, &polyhedron.lower, &polyhedron.upper];
        let own_move = |[slope, scale, d, x, lower, upper]: [f64; 6]| {
            let room = if slope > 0.0 { d - (lower - x) } else { (upper - x) - d };
            min(slope.abs() * scale, room / scale)
        };
        self.unit = Some(reduce(vectors, own_move, max)).filter(|unit| unit.is_normal()).unwrap_or(1.0);
        let ([slopes, scales, d, x, lower, upper], inverse) = (vectors.map(|vector| &vector[..n]), 1.0 / self.unit);
        for (j, &place) in sweeper.matrix.places[..n].iter().enumerate().filter(|(_, place)| **place != ABSENT) {
            let (nodes, lane) = (&mut sweeper.nodes[place as usize / LANES], place as usize % LANES);
            let stretch = inverse / scales[j];
            nodes.g[lane] = (slopes[j] * scales[j] * inverse) as f32 + BIAS;
            nodes.lower[lane] = ((lower[j] - x[j] - d[j]) * stretch) as f32;
            nodes.upper[lane] = ((upper[j] - x[j] - d[j]) * stretch) as f32;
        }
        sweeper.restart();
    }

    /// Adds the correction that `sweeper` has found. A variable that it leaves on a bound is exactly there.
    pub fn add(&mut self, sweeper: &Sweeper) {
        let (n, polyhedron) = (self.d.len(), self.qp.polyhedron);
        let [scales, x, lower, upper] =
            [&self.scales[..], self.qp.x, &polyhedron.lower, &polyhedron.upper].map(|vector| &vector[..n]);
        for (j, &place) in sweeper.matrix.places[..n].iter().enumerate().filter(|(_, place)| **place != ABSENT) {
            let (slice, lane) = (place as usize / LANES, place as usize % LANES);
            let (nodes, change) = (&sweeper.nodes[slice], sweeper.d[slice][lane]);
            let (lower, upper) = (lower[j] - x[j], upper[j] - x[j]);
            self.d[j] = match change {
                _ if change <= nodes.lower[lane] => lower,
                _ if change >= nodes.upper[lane] => upper,
                _ if change.abs() < NEGLIGIBLE => continue,
                _ => min(max(self.d[j] + f64::from(change) * scales[j] * self.unit, lower), upper),
            };
        }
    }
}
