//! Where the hubs are expected to end, and how far from there they may.

use crate::interior::{Interior, Lengths};
use crate::linalg::vector::{max, min, scale, typical_magnitude};
use crate::qp::{Qp, Step};

/// Over the hubs. A variable's entries are steps from the program's x, and a row's are multipliers.
pub struct Forecast {
    pub centre: Vec<f64>,
    pub reach: Vec<f64>,
}

impl Forecast {
    pub fn new(hubs: usize) -> Self {
        Self { centre: vec![0.0; hubs], reach: vec![0.0; hubs] }
    }

    /// Centres on the end of the path's last direction, of which a step took these `lengths`.
    pub fn follow_path(&mut self, qp: &Qp<'_>, hubs: &[usize], interior: &Interior, lengths: Lengths) {
        /// The reach is this many directions, and more after a short step, which tells of a long way ahead.
        const DIRECTIONS: f64 = 2.0;
        /// A hub whose direction happens to be small keeps this much of its reach.
        const KEPT: f64 = 0.2;
        let (polyhedron, directions) = (qp.polyhedron, DIRECTIONS / lengths.shorter().sqrt());
        for ((&k, centre), reach) in hubs.iter().zip(&mut self.centre).zip(&mut self.reach) {
            let direction = interior.step[k];
            *reach = max(directions * direction.abs(), KEPT * *reach);
            *centre = if k < polyhedron.n {
                let end = interior.x[k] + (1.0 - lengths.primal) * direction;
                min(max(end, polyhedron.lower[k]), polyhedron.upper[k]) - qp.x[k]
            } else {
                interior.y[k - polyhedron.n] + (1.0 - lengths.dual) * direction
            };
        }
    }

    /// Centres on the hubs of `step`. Each reaches so many `moves` as far as that is, or the `kept` part of its reach.
    pub fn move_to(&mut self, hubs: &[usize], step: &Step, moves: f64, kept: f64) {
        for ((&k, centre), reach) in hubs.iter().zip(&mut self.centre).zip(&mut self.reach) {
            let moved = step.solution[k] - std::mem::replace(centre, step.solution[k]);
            *reach = max(moves * moved.abs(), kept * *reach);
        }
    }

    pub fn widen(&mut self) {
        scale(2.0, &mut self.reach);
    }

    /// Learns from the answer of a core, which is in `step`, and leaves the new centre there.
    pub fn correct(&mut self, hubs: &[usize], step: &mut Step) {
        /// A typical move of more than this part of the reach shows that the forecast was poor.
        const POOR: f64 = 0.5;
        /// After a good one only a few blocks were settled wrongly, and the next answer will be near.
        const AFTER_GOOD: [f64; 2] = [0.45, 0.15];
        const AFTER_POOR: [f64; 2] = [2.0, 1.0];
        let forecasts = hubs.iter().zip(&self.centre).zip(&self.reach).filter(|(_, reach)| **reach > 0.0);
        let miss = typical_magnitude(forecasts.map(|((&k, centre), reach)| (step.solution[k] - centre) / reach));
        if miss <= POOR {
            return self.move_to(hubs, step, AFTER_GOOD[0], AFTER_GOOD[1]);
        }
        // The settled blocks would have resisted so long a move, so the core has overshot.
        let part = POOR / miss;
        for (&k, centre) in hubs.iter().zip(&self.centre) {
            step.solution[k] = centre + part * (step.solution[k] - centre);
        }
        self.move_to(hubs, step, AFTER_POOR[0], AFTER_POOR[1]);
    }
}
