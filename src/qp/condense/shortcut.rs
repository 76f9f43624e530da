//! A forecast of the hubs from the first steps of the whole program's central path, which it then cuts short.

use super::Condenser;
use super::block::Guess;
use crate::interior::{Interior, Lengths};
use crate::kkt::State;
use crate::linalg::vector::{max, min, update};
use crate::monitor::Monitor;
use crate::qp::Step;
use crate::status::Halt;

/// The path gives way once no more than this part of the blocks is open, and at most so many times.
const MOST_OPEN: f64 = 0.1;
const MOST_ATTEMPTS: usize = 2;

pub struct Shortcut<'a> {
    condenser: Condenser<'a>,
    steps: usize,
    attempts: usize,
}

impl<'a> Shortcut<'a> {
    pub fn new(condenser: Condenser<'a>) -> Self {
        Self { condenser, steps: 0, attempts: 0 }
    }

    /// Takes note of a step with these `lengths`, and tries to find the answer if few blocks are open. Adds to the `work`.
    pub fn after_step(
        &mut self,
        interior: &Interior,
        lengths: Lengths,
        work: &mut f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<Step>, Halt> {
        let Self { condenser, steps, attempts } = self;
        let (qp, polyhedron, n) = (condenser.qp, condenser.qp.polyhedron, condenser.qp.polyhedron.n);
        condenser.forecast.follow_path(qp, &condenser.arrow.hubs, interior, lengths);
        *steps += 1;
        // The first direction only undoes the start.
        let may_try = *steps > 1 && *attempts < MOST_ATTEMPTS;
        if !may_try || condenser.open_part(Guess::Informed, |k| interior.guess_state(k), MOST_OPEN).is_none() {
            return Ok(None);
        }
        *attempts += 1;
        let mut step = Step { solution: [&interior.x[..n], &interior.y].concat(), face: vec![State::Free; qp.x.len()] };
        let sides = [qp.x, &polyhedron.lower, &polyhedron.upper];
        update(&mut step.solution[..n], sides, |end, [x, lower, upper]| min(max(end, lower), upper) - x);
        interior.guess_face_by_step(polyhedron, &mut step.face);
        condenser.finish(Guess::Informed, step, work, monitor)
    }
}
