//! A forecast of the hubs from programs that have ever larger samples of the blocks. It needs no factor of the whole.

use super::Condenser;
use super::block::Guess;
use super::reduced::{Others, Reduced};
use crate::kkt::find_face;
use crate::linalg::vector::{max, min};
use crate::monitor::Monitor;
use crate::qp::{Qp, Step};
use crate::status::Halt;

/// The samples are these parts of the blocks. The first must have so many for each node of the trunk, and in all.
const PARTS: [f64; 4] = [1.0 / 1024.0, 1.0 / 256.0, 1.0 / 64.0, 1.0 / 16.0];
const LEAST_SIZE: [f64; 2] = [20.0, 100.0];
/// The last may leave this part open. Each sample has half the error of the one before, and leaves half as many.
const MOST_OPEN: f64 = 0.35;
/// A hub reaches so many times its move from the last sample, which makes three standard errors. It keeps this much of
/// the last reach.
const MOVES: f64 = 1.7;
const KEPT: f64 = 0.35;

/// Tries to find the answer, if there are enough blocks for two samples. Adds to the `work`.
pub fn solve_by_samples(
    condenser: &mut Condenser<'_>,
    work: &mut f64,
    monitor: &mut Monitor<'_>,
) -> Result<Option<Step>, Halt> {
    let (qp, count) = (condenser.qp, condenser.arrow.block_count());
    let least = max(LEAST_SIZE[0] * condenser.arrow.trunk.len() as f64, LEAST_SIZE[1]);
    let parts @ [_, _, ..] = &PARTS[PARTS.partition_point(|part| part * (count as f64) < least)..] else {
        return Ok(None);
    };
    let mut start = Step::default();
    start.resize(qp.x.len());
    find_face(qp.polyhedron, qp.x, &mut start.face);
    let mut step = start.clone();
    for (level, &part) in parts.iter().enumerate() {
        let blocks: Vec<usize> = (0..count).filter(|&block| is_sampled(block, part)).collect();
        let sample = Reduced::new(qp, &condenser.arrow, &blocks, Others::Alike, &start);
        if !sample.solve(&Qp { is_exacting: false, ..*qp }, &mut step, work, monitor)? {
            break;
        }
        condenser.forecast.move_to(&condenser.arrow.hubs, &step, MOVES, if level > 1 { KEPT } else { 0.0 });
        if level == 0 {
            continue;
        }
        let to_come = &parts[level + 1..];
        let most = MOST_OPEN * 2f64.powi(to_come.len() as i32);
        let Some(open) = widen(condenser, blocks.len(), &step, most) else { break };
        // The next sample would cost more than the half of the core that it spares.
        if to_come.first().is_none_or(|&next| next > 0.5 * open) {
            return condenser.finish(Guess::Blind, step, work, monitor);
        }
    }
    Ok(None)
}

/// Multiples of the golden ratio spread a sample evenly over sorted data, and fall into step with no period. Each sample
/// includes the smaller ones.
fn is_sampled(block: usize, part: f64) -> bool {
    const GOLDEN: u32 = 0x9e37_79b9;
    f64::from((block as u32).wrapping_mul(GOLDEN)) < part * f64::from(u32::MAX)
}

/// A few hubs may agree with the last sample's by chance. But a sample of this `size` places them among the blocks no
/// better than it does a median, so the reach grows until as many are open. Returns that part, up to the `most`.
fn widen(condenser: &mut Condenser<'_>, size: usize, step: &Step, most: f64) -> Option<f64> {
    const MOST_WIDENINGS: usize = 5;
    const AMPLE: f64 = 0.1;
    let least = min(AMPLE, 3.0 / (size as f64).sqrt());
    for _ in 0..MOST_WIDENINGS {
        match condenser.open_part(Guess::Blind, |k| step.face[k], most) {
            Some(open) if open < least => condenser.forecast.widen(),
            open => return open,
        }
    }
    condenser.open_part(Guess::Blind, |k| step.face[k], most)
}
