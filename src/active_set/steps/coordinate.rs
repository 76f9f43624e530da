//! Sweeps that move one variable at a time, to finish a solve by values alone.
//!
//! Near a minimiser the noise of f hides what any step gains, and a step in all variables passes the error of each
//! difference on to the other slopes. A variable that moves alone needs only its own difference.

use crate::Phase;
use crate::active_set::{Context, Taken};
use crate::model::{Model, Point};
use crate::status::Halt;

const MOST_SWEEPS: u64 = 10;
/// f may end this many times its noise above where it began.
const MOST_RISE: f64 = 3.0;

/// Moves the variables that are in no row until no slope is above its error, and says whether any moved.
pub fn relax(cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
    let (polyhedron, noise) = (model.polyhedron, cx.noise(model));
    // The current trial is the point before, which the next step needs if nothing moves.
    let (point, trial) = (&cx.current.point, &mut Point::default());
    trial.copy_from(point);
    let mut sweeps = 0;
    while sweeps < MOST_SWEEPS {
        let mut has_moved = false;
        for j in (0..polyhedron.n).filter(|&j| polyhedron.is_loose(j)) {
            let (from, f) = (trial.x[j], trial.f);
            let Some(to) = model.minimum_along(trial, j)? else { continue };
            trial.x[j] = to.clamp(polyhedron.lower[j], polyhedron.upper[j]);
            if trial.x[j] != from && model.value(trial)? && trial.f <= point.f + MOST_RISE * noise {
                has_moved = true;
            } else {
                (trial.x[j], trial.f) = (from, f);
            }
        }
        if !has_moved {
            break;
        }
        sweeps += 1;
    }
    trial.has_gradient = false;
    if sweeps == 0 || !model.gradient(trial)? {
        return Ok(false);
    }
    model.monitor.before_step()?;
    std::mem::swap(&mut cx.current.trial, trial);
    cx.current.move_to_trial(polyhedron, None);
    cx.report(model, Taken { kind: "coordinate", phase: Phase::Newton, length: 1.0, shift: 0.0, trials: sweeps })?;
    Ok(true)
}
