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
mod tableau;

use arrow::Arrow;
use block::{Block, Guess};
use forecast::Forecast;
use reduced::{Others, Reduced};

use super::{Qp, Step};
use crate::Phase;
use crate::interior::{Interior, Lengths};
use crate::kkt::{State, find_face};
use crate::linalg::vector::{max, min, update};
use crate::monitor::Monitor;
use crate::status::Halt;

/// So many blocks are drawn to tell what part of all would stay open.
const DRAWS: usize = 100;
/// The path gives way once no more than this part would, and at most so many times.
const MOST_OPEN: f64 = 0.1;
const MOST_ATTEMPTS: usize = 2;
/// The samples are these parts of the blocks. The first must have so many for each node of the trunk, and in all.
const SAMPLES: [f64; 4] = [1.0 / 1024.0, 1.0 / 256.0, 1.0 / 64.0, 1.0 / 16.0];
const LEAST_SAMPLE: [f64; 2] = [20.0, 100.0];
/// The last may leave this part open. Each sample has half the error of the one before, and leaves half as many.
const MOST_OPEN_BY_SAMPLES: f64 = 0.35;
/// The reach of a sample's forecast, by the hubs' move from the last and by its reach: about three standard errors.
const AFTER_SAMPLE: [f64; 2] = [1.7, 0.35];
/// The most cores in one attempt.
const MOST_ROUNDS: usize = 3;
const BLOCKS_PER_POLL: usize = 1 << 14;

pub struct Condenser<'a> {
    qp: &'a Qp<'a>,
    arrow: Arrow<'a>,
    block: Block<'a>,
    forecast: Forecast,
    random: fastrand::Rng,
    path_steps: usize,
    attempts: usize,
}

impl<'a> Condenser<'a> {
    /// `None` unless the program is a large arrow. A concave variable rules it out, since samples would overlook that.
    pub fn new(qp: &'a Qp<'a>) -> Option<Self> {
        let arrow = qp.locked.is_empty().then(|| Arrow::of(qp))??;
        if (0..qp.polyhedron.n).any(|j| qp.metric.diagonal(j) < 0.0) {
            return None;
        }
        let (block, forecast) = (Block::new(qp, &arrow), Forecast::new(arrow.hubs.len()));
        Some(Self { qp, arrow, block, forecast, random: fastrand::Rng::with_seed(1), path_steps: 0, attempts: 0 })
    }

    /// Tries to find the answer from programs that have ever larger samples of the blocks. Adds to the `work`.
    pub fn solve_by_samples(&mut self, work: &mut f64, monitor: &mut Monitor<'_>) -> Result<Option<Step>, Halt> {
        let (qp, count) = (self.qp, self.arrow.block_count());
        let least = max(LEAST_SAMPLE[0] * self.arrow.trunk.len() as f64, LEAST_SAMPLE[1]);
        let parts @ [_, _, ..] = &SAMPLES[SAMPLES.partition_point(|part| part * (count as f64) < least)..] else {
            return Ok(None);
        };
        let mut start = Step::default();
        start.resize(qp.x.len());
        find_face(qp.polyhedron, qp.x, &mut start.face);
        let mut step = start.clone();
        for (level, &part) in parts.iter().enumerate() {
            let blocks: Vec<usize> = (0..count).filter(|&block| is_sampled(block, part)).collect();
            let sample = Reduced::new(qp, &self.arrow, &blocks, Others::Alike, &start);
            if !sample.solve(&Qp { is_exacting: false, ..*qp }, &mut step, work, monitor)? {
                break;
            }
            self.forecast.move_to(
                &self.arrow.hubs,
                &step,
                AFTER_SAMPLE[0],
                if level > 1 { AFTER_SAMPLE[1] } else { 0.0 },
            );
            if level == 0 {
                continue;
            }
            let to_come = &parts[level + 1..];
            let most = MOST_OPEN_BY_SAMPLES * 2f64.powi(to_come.len() as i32);
            let open = self.widen_for_sample(blocks.len(), &step, most);
            let Some(open) = open else { break };
            // The next sample would cost more than the half of the core that it spares.
            if to_come.first().is_none_or(|&next| next > 0.5 * open) {
                return self.finish(Guess::Blind, step, work, monitor);
            }
        }
        Ok(None)
    }

    /// Takes note of a step of the path, with these `lengths`, and tries to find the answer if few blocks are open.
    pub fn solve_from_path(
        &mut self,
        interior: &Interior,
        lengths: Lengths,
        work: &mut f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<Step>, Halt> {
        let (qp, polyhedron, n) = (self.qp, self.qp.polyhedron, self.qp.polyhedron.n);
        // The first direction only undoes the start.
        let is_first = self.path_steps == 0;
        self.path_steps += 1;
        self.forecast.follow_path(qp, &self.arrow.hubs, interior, lengths);
        let guess = |k: usize| interior.guess_state(k);
        if is_first || self.attempts == MOST_ATTEMPTS || self.open_part(Guess::Informed, guess, MOST_OPEN).is_none() {
            return Ok(None);
        }
        self.attempts += 1;
        let mut step = Step { solution: [&interior.x[..n], &interior.y].concat(), face: vec![State::Free; qp.x.len()] };
        let sides = [qp.x, &polyhedron.lower, &polyhedron.upper];
        update(&mut step.solution[..n], sides, |end, [x, lower, upper]| min(max(end, lower), upper) - x);
        interior.guess_face_by_step(polyhedron, &mut step.face);
        self.finish(Guess::Informed, step, work, monitor)
    }

    /// A few hubs may agree with the last sample's by chance. But a sample of this `size` places them among the blocks no
    /// better than it does a median, so the reach grows until as many are open. Returns that part, up to the `most`.
    fn widen_for_sample(&mut self, size: usize, step: &Step, most: f64) -> Option<f64> {
        const MOST_WIDENINGS: usize = 5;
        let least = min(MOST_OPEN, 3.0 / (size as f64).sqrt());
        for _ in 0..MOST_WIDENINGS {
            match self.open_part(Guess::Blind, |k| step.face[k], most) {
                Some(open) if open < least => self.forecast.widen(),
                open => return open,
            }
        }
        self.open_part(Guess::Blind, |k| step.face[k], most)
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
            if 2 * open.len() > self.arrow.block_count() {
                break;
            }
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
            let holds = self.keep_their_faces(&open, &mut step);
            if holds {
                return Ok(qp.polyhedron.rows_hold(&qp.point_after(&step)).then_some(step));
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

/// Multiples of the golden ratio spread a sample evenly over sorted data, and fall into step with no period. Each sample
/// includes the smaller ones.
fn is_sampled(block: usize, part: f64) -> bool {
    const GOLDEN: u32 = 0x9e37_79b9;
    f64::from((block as u32).wrapping_mul(GOLDEN)) < part * f64::from(u32::MAX)
}
