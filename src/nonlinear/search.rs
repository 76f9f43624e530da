//! The backtracking search along a direction, with second-order corrections on the same factor.

use super::barrier::short_of;
use super::current::Current;
use super::functions::{Functions, Point};
use super::newton::Newton;
use crate::interior::{Lengths, Sides};
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{copy, dot, log_product, max, min, norm_inf};
use crate::status::Halt;

const MOST_CORRECTIONS: usize = 3;
/// Corrections go on while each leaves less than this part of the violation.
const CORRECTION_GAIN: f64 = 0.5;
/// A step that changes no variable by more than this, relatively, is taken unexamined.
const NEGLIGIBLE: f64 = 1e-14;
/// The relative error of a merit function.
const NOISE: f64 = 1e-14;
/// A backtrack keeps at least this part of the length, and at most half.
const MOST_CUT: f64 = 0.1;
/// No correction is tried where the violation grew to this many times the step.
const HOPELESS: f64 = 1e3;
/// The first trial is at most this many times the size of x away.
const REACH: f64 = 1e3;

/// What a point is judged by.
#[derive(Debug, Clone, Copy, Default)]
pub struct Merit {
    /// θ.
    pub violation: f64,
    /// σf, and ŵ'r + ‖r‖²/2δ in the elastic mode.
    pub objective: f64,
    pub penalty: f64,
    /// −Σ ln(slack), from an arbitrary origin.
    pub barrier: f64,
}

impl Merit {
    pub fn value(self, mu: f64) -> f64 {
        self.objective + self.penalty + mu * self.barrier
    }

    pub fn noise(self, mu: f64) -> f64 {
        NOISE * (self.objective.abs() + self.penalty.abs() + mu * self.barrier.abs())
    }
}

/// Decides which trial points are good enough.
pub trait Judge {
    /// Starts a search along a direction with this `slope`, and returns the shortest length worth trying.
    fn begin(&mut self, from: Merit, slope: f64, mu: f64) -> f64;
    fn accepts(&mut self, merit: Merit, length: f64) -> bool;
}

/// A step that was taken.
#[derive(Debug, Clone, Copy, Default)]
pub struct Taken {
    pub length: f64,
    /// The length that the boundary allowed.
    pub longest: f64,
    /// The merit function's slope along the whole direction, and that direction's squared length.
    pub slope: f64,
    pub squared_norm: f64,
    pub is_negligible: bool,
}

#[derive(Default)]
pub struct Search {
    /// After a step, the point before it.
    pub trial: Point,
    /// The points tried since the last step was reported.
    pub trials: u64,
    /// Whether a trial point of this solve had no value.
    pub has_met_undefined: bool,
    slacks: Vec<f64>,
    misses: Vec<f64>,
    barrier: f64,
    /// The direction, while corrections are tried in its place.
    kept_step: Vec<f64>,
    kept_sides: Sides,
}

/// What a search works with.
pub struct Line<'a, 'f> {
    pub functions: &'a mut Functions<'f>,
    pub current: &'a mut Current,
    pub newton: &'a mut Newton,
    pub hessian: &'a Symmetric,
    pub mu: f64,
}

fn penalty(current: &Current, misses: &[f64]) -> f64 {
    if current.delta > 0.0 { dot(&current.anchor, misses) + 0.5 * dot(misses, misses) / current.delta } else { 0.0 }
}

/// The merit function's slope along the direction in `current`.
pub fn slope(current: &Current, mu: f64) -> f64 {
    let step = &current.interior.step;
    let mut slope =
        dot(&current.gradient, step) + mu * current.interior.sides().barrier_slope(current.linearised.threads);
    if current.delta > 0.0 {
        // The linearised r moves to δ(w + Δw − ŵ).
        let w = current.w().iter().zip(&step[current.first..]).map(|(w, change)| w + change);
        for ((w, anchor), miss) in w.zip(&current.anchor).zip(&current.misses) {
            slope += (anchor + miss / current.delta) * (current.delta * (w - anchor) - miss);
        }
    }
    slope
}

impl Search {
    pub fn merit(&self, current: &Current) -> Merit {
        let (violation, penalty) = (current.violation(&current.misses), penalty(current, &current.misses));
        Merit { violation, objective: current.weight * current.point.at.f, penalty, barrier: self.barrier }
    }

    /// Searches along the direction in `current`, and moves there. With `is_brief`, only the longest step is tried.
    pub fn along(
        &mut self,
        line: &mut Line<'_, '_>,
        to_boundary: Lengths,
        judge: &mut impl Judge,
        is_brief: bool,
    ) -> Result<Option<Taken>, Halt> {
        let (current, mu) = (&*line.current, line.mu);
        let (x, d) = (&current.point.at.x, &current.interior.step[..current.linearised.n]);
        let (from, slope, lengths) = (self.merit(current), slope(current, mu), short_of(to_boundary, mu));
        let is_negligible = from.violation <= 1e-6
            && d.iter().zip(x).all(|(d, x)| d.abs() <= NEGLIGIBLE * max(x.abs(), 1e-3 * current.linearised.length));
        let taken = Taken { length: 0.0, longest: lengths.primal, slope, squared_norm: dot(d, d), is_negligible };
        let first = min(lengths.primal, REACH * current.linearised.size(x) / norm_inf(d));
        let (shortest, mut length) = (judge.begin(from, slope, mu) * min(1.0, 1e3 * first), first);
        // An infinite direction makes the first length 0.
        while length >= shortest && length > 0.0 {
            let merit = self.try_length(line, length)?;
            if let Some(merit) = merit {
                if (is_negligible || judge.accepts(merit, length)) && self.accept(line, merit, length, lengths.dual)? {
                    return Ok(Some(Taken { length, ..taken }));
                }
                let is_curved = merit.violation >= from.violation && merit.violation > 0.0;
                let is_curved = is_curved
                    && merit.violation
                        <= HOPELESS
                            * max(
                                from.violation,
                                length * norm_inf(&line.current.interior.step[..line.current.linearised.n]),
                            );
                if length == lengths.primal && is_curved && self.correct(line, judge, merit, length)? {
                    return Ok(Some(Taken { length, ..taken }));
                }
            }
            if is_brief {
                break;
            }
            // Where the violation is quadratic in the length, this much of it brings that back to where it was.
            let cut = merit.map_or(0.25, |merit| {
                match line.current.delta > 0.0 || merit.violation <= from.violation || from.violation == 0.0 {
                    true => -0.5 * length * slope / (merit.value(mu) - from.value(mu) - length * slope),
                    false => (from.violation / merit.violation).sqrt(),
                }
            });
            length *= if cut > 0.0 { cut.clamp(MOST_CUT, 0.5) } else { 0.5 };
        }
        Ok(None)
    }

    /// Evaluates the point at `length` along the direction. `None` if something is undefined there.
    pub fn try_length(&mut self, line: &mut Line<'_, '_>, length: f64) -> Result<Option<Merit>, Halt> {
        let (current, n) = (&*line.current, line.current.linearised.n);
        line.functions.monitor().poll()?;
        let moves = current.point.at.x[..n].iter().zip(&current.interior.step);
        self.trial.at.x.iter_mut().zip(moves).for_each(|(to, (x, d))| *to = x + length * d);
        self.trials += 1;
        if !line.functions.values(&mut self.trial)? {
            self.has_met_undefined = true;
            return Ok(None);
        }
        let [slacks, steps] = current.interior.sides().slacks_and_steps();
        self.slacks.clear();
        self.slacks.extend(slacks.iter().zip(steps).map(|(slack, step)| slack + length * step));
        current.settle_slacks(&self.trial.at.x, line.mu, &mut self.slacks, &mut self.misses);
        let merit = Merit {
            violation: current.violation(&self.misses),
            objective: current.weight * self.trial.at.f,
            penalty: penalty(current, &self.misses),
            barrier: self.barrier - log_product(slacks, &self.slacks, |old, new| new / old),
        };
        Ok((merit.value(line.mu) + merit.violation).is_finite().then_some(merit))
    }

    /// Moves to the trial point, unless a derivative is undefined there.
    pub fn accept(
        &mut self,
        line: &mut Line<'_, '_>,
        merit: Merit,
        length: f64,
        dual_length: f64,
    ) -> Result<bool, Halt> {
        if !line.functions.derivatives(&mut self.trial)? {
            self.has_met_undefined = true;
            return Ok(false);
        }
        let current = &mut *line.current;
        std::mem::swap(&mut current.point, &mut self.trial);
        std::mem::swap(&mut current.misses, &mut self.misses);
        self.barrier = merit.barrier;
        current.advance(&self.slacks, [length, dual_length], line.mu);
        current.linearise();
        Ok(true)
    }

    /// After the step of `length` was refused at `merit`, solves again with what the rows' linearisation missed.
    fn correct(
        &mut self,
        line: &mut Line<'_, '_>,
        judge: &mut impl Judge,
        mut merit: Merit,
        length: f64,
    ) -> Result<bool, Halt> {
        copy(&line.current.interior.step, &mut self.kept_step);
        self.kept_sides.copy_from(line.current.interior.sides());
        let mut reached = length;
        for _ in 0..MOST_CORRECTIONS {
            let Current { interior, linearised, point, first, delta, anchor, .. } = &mut *line.current;
            for (k, anchor) in (*first..interior.x.len()).zip(&*anchor) {
                let (i, c) = (k - linearised.n, point.at.x[k]);
                let missed = self.trial.at.x[k] - c - reached * linearised.rows.dot(i, &interior.step);
                interior.x[k] = c + missed / reached - *delta * (interior.y[i] - anchor);
            }
            line.current.residuals = line.current.interior.measure(&line.current.linearised, &line.current.gradient);
            let to_boundary = line
                .newton
                .with_system(line.current, line.hessian, |interior, system, goal| interior.repeat(system, goal));
            let lengths = short_of(to_boundary, line.mu);
            reached = lengths.primal;
            let Some(corrected) = (if reached >= 0.1 * length { self.try_length(line, reached)? } else { None }) else {
                break;
            };
            if judge.accepts(corrected, length) && self.accept(line, corrected, reached, lengths.dual)? {
                return Ok(true);
            }
            if corrected.violation > CORRECTION_GAIN * merit.violation {
                break;
            }
            merit = corrected;
        }
        line.current.interior.step.copy_from_slice(&self.kept_step);
        line.current.interior.sides_mut().copy_from(&self.kept_sides);
        line.current.measure();
        Ok(false)
    }
}
