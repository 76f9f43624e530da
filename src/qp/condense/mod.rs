//! A short cut for a program whose KKT matrix is an arrow, as in a fit to many samples or a plan for many scenarios.
//!
//! A central path needs more steps the more blocks there are, since it must tell apart the few that lie nearest to a
//! change of face. A rough forecast of the hubs settles all the others. Those are solved one by one and eliminated, and
//! only a small core follows a path to its end. Each settled block is then solved again at the core's answer, which
//! stands only if none has left its face. The forecast comes from the path's first steps, or from samples of the blocks.

mod arrow;
mod block;
mod forecast;
mod reduced;
mod samples;
mod shortcut;
mod tableau;

pub use samples::solve_by_samples;
pub use shortcut::Shortcut;

use arrow::Arrow;
use block::{Block, Guess};
use forecast::Forecast;
use reduced::{Others, Reduced};

use super::{Qp, Step};
use crate::Phase;
use crate::kkt::State;
use crate::monitor::Monitor;
use crate::status::Halt;

/// So many blocks are drawn to tell what part of all would stay open.
const DRAWS: usize = 100;
/// All cores together may have this part of the blocks. They may be condensed in turn, and the total must stay bounded.
const MOST_IN_CORES: f64 = 0.8;
/// The most cores in one attempt.
const MOST_ROUNDS: usize = 3;
const BLOCKS_PER_POLL: usize = 1 << 14;

pub struct Condenser<'a> {
    qp: &'a Qp<'a>,
    arrow: Arrow<'a>,
    block: Block<'a>,
    forecast: Forecast,
    random: fastrand::Rng,
    /// How many more blocks the cores may have.
    room: usize,
}

impl<'a> Condenser<'a> {
    /// `None` unless the program is a large arrow. A concave variable rules it out, since samples would overlook that.
    pub fn new(qp: &'a Qp<'a>) -> Option<Self> {
        let arrow = qp.locked.is_empty().then(|| Arrow::of(qp))??;
        if (0..qp.polyhedron.n).any(|j| qp.metric.diagonal(j) < 0.0) {
            return None;
        }
        let (block, forecast) = (Block::new(qp, &arrow), Forecast::new(arrow.hubs.len()));
        let room = (MOST_IN_CORES * arrow.block_count() as f64) as usize;
        Some(Self { qp, arrow, block, forecast, random: fastrand::Rng::with_seed(1), room })
    }

    /// The part of the blocks that some draws show to be open, unless it is more than the `most`.
    fn open_part(&mut self, guess: Guess, face: impl Fn(usize) -> State, most: f64) -> Option<f64> {
        (0..DRAWS).try_fold(0.0, |open, _| {
            self.block.load(&self.arrow, self.arrow.draw_block(&mut self.random), &self.forecast.centre, &face);
            let is_open = !self.block.settles(guess, &self.forecast.reach);
            Some(open + f64::from(is_open) / DRAWS as f64).filter(|&open| open <= most)
        })
    }

    /// Solves the core of the forecast, and then that of its answer, until the settled blocks keep their faces.
    fn finish(
        &mut self,
        guess: Guess,
        mut step: Step,
        work: &mut f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<Step>, Halt> {
        let qp = self.qp;
        self.arrow.hubs.iter().zip(&self.forecast.centre).for_each(|(&k, &centre)| step.solution[k] = centre);
        for _ in 0..MOST_ROUNDS {
            if qp.is_whole_problem {
                monitor.before_step()?;
                monitor.count_step(Phase::Interior);
            }
            let (open, complement) = self.condense(guess, &mut step, monitor)?;
            let Some(room) = self.room.checked_sub(open.len()) else { break };
            self.room = room;
            let core = Reduced::new(qp, &self.arrow, &open, Others::Settled(&complement), &step);
            let is_exacting = qp.is_exacting || qp.is_whole_problem;
            *work += self.arrow.work_of_a_round();
            if !core.solve(&Qp { is_exacting, ..*qp }, &mut step, work, monitor)? {
                // Too few blocks were open to hold the hubs. A path will soon have a better forecast, but samples will not.
                if guess == Guess::Informed {
                    break;
                }
                self.forecast.widen();
                continue;
            }
            if self.keep_their_faces(&open, &mut step) {
                let mut point = Vec::new();
                qp.point_after(&step, &mut point);
                return Ok(qp.polyhedron.rows_hold(&point).then_some(step));
            }
            self.forecast.correct(&self.arrow.hubs, &mut step);
        }
        Ok(None)
    }

    /// Solves the blocks that settle. Returns the open ones, and the others' Schur complement.
    fn condense(
        &mut self,
        guess: Guess,
        step: &mut Step,
        monitor: &mut Monitor<'_>,
    ) -> Result<(Vec<usize>, Vec<f64>), Halt> {
        let (mut open, mut complement) = (Vec::new(), vec![0.0; self.arrow.hubs.len().pow(2)]);
        for block in 0..self.arrow.block_count() {
            if block % BLOCKS_PER_POLL == 0 {
                monitor.poll()?;
            }
            self.block.load(&self.arrow, block, &self.forecast.centre, |k| step.face[k]);
            if self.block.settles(guess, &self.forecast.reach) {
                self.block.store(step);
                self.block.add_complement(&mut complement);
            } else {
                open.push(block);
            }
        }
        Ok((open, complement))
    }

    /// Solves all but the `open` blocks again, and says whether they keep their faces.
    fn keep_their_faces(&mut self, open: &[usize], step: &mut Step) -> bool {
        let (mut open, hubs) = (open.iter().peekable(), self.arrow.hubs.iter());
        let answer: Vec<f64> = hubs.map(|&k| step.solution[k]).collect();
        for block in (0..self.arrow.block_count()).filter(|block| open.next_if_eq(&block).is_none()) {
            self.block.load(&self.arrow, block, &answer, |k| step.face[k]);
            if !self.block.keeps_its_face() {
                return false;
            }
            self.block.store(step);
        }
        true
    }
}
