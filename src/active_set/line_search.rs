//! The line search of the tuned method: backtracking, with longer steps while f stays steep. Bounds
//! clip the line, so that without rows one step can gain many constraints.

use std::mem::swap;

use super::backoff::Backoff;
use super::current::Current;
use super::parameters::{UNDEFINED_ON_BOUNDARY, steep};
use super::progress::Progress;
use crate::Phase;
use crate::kkt::State;
use crate::linalg::vector::{change_along, max, min, norm_inf, vectorized};
use crate::model::{Model, Point};
use crate::problem::{ADMISSIBLE, Polyhedron};
use crate::recycle::recycles;
use crate::status::Halt;

/// Where rounding hides the change in f, a step may end with a rise of this part of its first slope.
const LEVELLED: f64 = 0.8;

/// A direction, which lies in the context's step, and what is known about f along it.
#[derive(Debug, Clone, Copy)]
pub struct Line {
    /// The log's name for the kind of step.
    pub kind: &'static str,
    pub phase: Phase,
    /// g'd.
    pub slope: f64,
    /// d'Hd, if the line follows negative curvature; otherwise 0.
    pub curvature: f64,
    /// The first length to try.
    pub length: f64,
    /// Longer steps are tried while the slope stays above this fraction of its first value.
    pub steep: f64,
    /// Such a step goes this many times as far as the secant's zero, which falls short where f is flatter than a parabola.
    pub overshoot: f64,
    pub shift: f64,
    /// A step that lowers f by no more than this is not taken.
    pub worthwhile: f64,
    /// Whether the step's y estimates the multipliers at the line's end.
    pub has_multipliers: bool,
    /// Whether the model that gave those had a zero for a curvature that is infinite, as that of x^1.5 is on its bound.
    /// Its step then goes too far, and the next would come all the way back.
    pub lacks_curvature: bool,
    /// Whether it moves only variables that are in no row, so that bounds clip it.
    pub avoids_rows: bool,
    /// Whether a length of 1 is Newton's step, with no shift to speak of.
    pub is_newton: bool,
    /// If set, the first trial changes no variable by more than this, and is taken even if f rises.
    pub leap: Option<f64>,
}

impl Line {
    pub fn new(kind: &'static str, phase: Phase, slope: f64) -> Self {
        Self {
            kind,
            phase,
            slope,
            curvature: 0.0,
            length: 1.0,
            steep: steep::FIRST_ORDER,
            overshoot: 2.0,
            shift: 0.0,
            worthwhile: 0.0,
            has_multipliers: false,
            lacks_curvature: false,
            avoids_rows: false,
            is_newton: false,
            leap: None,
        }
    }
}

/// How a step went.
#[derive(Debug, Clone, Copy)]
pub struct Taken {
    pub kind: &'static str,
    pub phase: Phase,
    pub length: f64,
    pub shift: f64,
    pub trials: u64,
}

const LEAP: &str = "leap";

impl Taken {
    pub const START: Self = Self { kind: "start", phase: Phase::Start, length: 0.0, shift: 0.0, trials: 0 };

    pub fn is_leap(&self) -> bool {
        self.kind == LEAP
    }
}

#[derive(Default)]
pub struct LineSearch {
    /// The best trial so far, while longer ones are tried.
    kept: Point,
    /// The size of x at the first search.
    first_size: f64,
    /// The largest change of a variable in the last step.
    last_move: f64,
    extensions: Backoff,
    /// Whether a search has failed, so that f is taken to be noisier than its rounding.
    expects_noise: bool,
    /// A rise of f that a search put down to cancellation in it.
    seen_noise: f64,
    /// How many searches met a point where f is undefined.
    undefined: u32,
}

recycles!(
    LineSearch,
    keeping [kept],
    resetting [first_size, last_move, extensions, expects_noise, seen_noise, undefined]
);

/// Sets `trial` to `from` + `length` d, clipped. A variable that ends within rounding of a bound lands on it.
pub fn place(polyhedron: &Polyhedron, from: &[f64], length: f64, d: &[f64], trial: &mut [f64]) {
    let n = polyhedron.n;
    polyhedron.threads.over(
        &mut trial[..n],
        #[inline(always)]
        move |block, x| {
            let variables = x.iter_mut().zip(from[block.clone()].iter().zip(&d[block.clone()]));
            if polyhedron.is_unconstrained {
                return variables.for_each(|(x, (from, d))| *x = from + length * d);
            }
            let bounds = polyhedron.lower[block.clone()].iter().zip(&polyhedron.upper[block]);
            vectorized(
                variables.len(),
                #[inline(always)]
                move || {
                    for ((x, (from, d)), (&lower, &upper)) in variables.zip(bounds) {
                        let change = length * d;
                        let (to, rounding) = (from + change, 4.5e-16 * (from.abs() + change.abs()));
                        let to = if (change < 0.0) & (to - lower <= rounding) { lower } else { to };
                        *x = if (change > 0.0) & (upper - to <= rounding) { upper } else { to };
                    }
                },
            );
        },
    );
    polyhedron.fill_rows(trial);
}

/// Whether f is still steep at the trial in the variables that can go on along `d`. Those that a bound has stopped keep
/// their slopes, but a longer step gains nothing from them.
fn is_steep_beyond_bounds(polyhedron: &Polyhedron, line: &Line, d: &[f64], current: &Current) -> bool {
    let term = |[g, d, x, lower, upper]: [f64; 5]| if x == if d > 0.0 { upper } else { lower } { 0.0 } else { g * d };
    let slope =
        |at: &Point| polyhedron.threads.sum([&at.g, d, &current.trial.x, &polyhedron.lower, &polyhedron.upper], term);
    line.curvature < 0.0 || slope(&current.trial) < min(0.0, line.steep * slope(&current.point))
}

/// Whether the slopes at both ends account for the change of f. A root rises as noise does, but its slope shows it.
fn slopes_explain(model: &mut Model<'_>, from: &Point, to: &mut Point) -> Result<bool, Halt> {
    let linear = change_along(&from.g, &from.x, &to.x);
    Ok(model.gradient(to)? && to.f - from.f - linear <= 10.0 * (change_along(&to.g, &from.x, &to.x) - linear))
}

/// Whether the slope at `to` is next to nothing beside that at `from`.
fn is_level(from: &Point, to: &Point) -> bool {
    change_along(&to.g, &from.x, &to.x).abs() <= -1e-2 * change_along(&from.g, &from.x, &to.x)
}

/// Whether the gradient's pull along the face, or off it, is more than the error of computing it.
fn has_real_slope(Current { errors, .. }: &Current) -> bool {
    max(errors.face, errors.release) > 1e-10 * errors.scaled_gradient || errors.scaled_gradient == 0.0
}

/// Whether much of the `fall` to the trial comes from active rows that give way within their tolerance.
fn is_bought(polyhedron: &Polyhedron, Current { point, trial, w, .. }: &Current, fall: f64) -> bool {
    let changes = (polyhedron.n..w.len()).filter(|&k| w[k] != 0.0).map(|k| (k, trial.x[k] - point.x[k]));
    let slight = changes.filter(|&(k, change)| change.abs() <= polyhedron.base_tolerance(k, point.x[k]));
    slight.map(|(k, change)| w[k] * change).sum::<f64>() > -0.3 * fall
}

/// Newton's step covers 1/p of the way to the minimiser of |t|^(p + 1), and keeps (1 − 1/p)^p of the slope. Returns
/// the p that `kept` shows, if it is a modest one.
fn power(kept: f64) -> Option<f64> {
    let first = 0.5 / (-kept.ln() - 1.0);
    // The series of the logarithm, inverted to second order.
    let p = first + 2.0 / 3.0 + 1.0 / (18.0 * first);
    (1.5..8.0).contains(&p).then_some(p)
}

/// The change in f from putting the active rows back on their sides.
fn row_noise(polyhedron: &Polyhedron, current: &Current) -> f64 {
    let (x, face) = (&current.point.x, &current.face);
    let active = (polyhedron.n..x.len()).filter(|&k| face[k] != State::Free);
    active.map(|k| 2.0 * (current.w[k] * (x[k] - face[k].side(polyhedron, k))).abs()).sum()
}

/// Whether the Lagrangian's slopes show an overshoot that the rows' rounding hides in f's. The model's step has the
/// multipliers `y`, and f's slopes at its two ends account for these `changes`.
fn overshoots_along_rows(polyhedron: &Polyhedron, current: &Current, y: &[f64], changes: [f64; 2]) -> bool {
    /// The part of what that rounding is worth that `y` may fail to account for.
    const UNKNOWN: f64 = 1e-4;
    let (from, to) = (&current.point.x, &current.trial.x);
    // The rows' own values round by more than they change.
    let change = |i: usize| polyhedron.rows.line(i).map(|(j, a)| a * (to[j] - from[j])).sum::<f64>();
    let of_rows: f64 = y.iter().enumerate().filter(|(_, y)| **y != 0.0).map(|(i, y)| y * change(i)).sum();
    let [first, last] = changes.map(|change| change + of_rows);
    first < 0.0 && last > UNKNOWN * row_noise(polyhedron, current) - LEVELLED * first
}

impl LineSearch {
    pub fn reset(&mut self, polyhedron: &Polyhedron) {
        *self = Self { kept: std::mem::take(&mut self.kept), ..Self::default() };
        self.kept.reserve(polyhedron);
    }

    /// Frees the memory of longer trials, until the next one needs it.
    pub fn free_memory(&mut self) {
        self.kept = Point::default();
    }

    /// Searches along `line`, whose direction and multipliers are `step`, and moves. `None` if no step lowers f.
    pub fn along(
        &mut self,
        line: &Line,
        step: &[f64],
        current: &mut Current,
        progress: &Progress,
        model: &mut Model<'_>,
    ) -> Result<Option<Taken>, Halt> {
        const MOST_TRIALS: u64 = 60;
        /// If a shortened step keeps this much of the slope, what stopped the longer one was no parabola.
        const UNBENT: f64 = 0.9;
        /// A leap's rise, and the fall that it hopes for, must be this many times the noise.
        const CLEAR: f64 = 1e4;
        /// A step that ends with this many times its first slope has overshot, even if noise makes f lower there.
        const FAR_BEYOND: f64 = 1e2;
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        let (size, reach) = (polyhedron.size(&current.point.x), norm_inf(&step[..n]));
        self.record_move(polyhedron, &current.point.x, self.last_move);
        let mut noise = self.noise(current, progress, model);
        let trusted = if model.is_quadratic() { 1e6 } else { 1e3 } * max(size, self.last_move);
        let first_length = min(line.length, min(trusted, line.leap.unwrap_or(trusted)) / reach);
        let (mut length, mut before) = (first_length, (f64::NAN, f64::NAN));
        let (mut was_undefined, mut pole) = (false, None);
        for trials in 1..=MOST_TRIALS {
            let (point, trial) = (&current.point, &mut current.trial);
            place(polyhedron, &point.x, length, step, &mut trial.x);
            if trial.x[..n] == point.x[..n] {
                break;
            }
            let linear = change_along(&point.g, &point.x, &trial.x);
            let predicted = linear + 0.5 * length * length * line.curvature;
            if line.worthwhile > 0.0 && -predicted <= line.worthwhile {
                break;
            }
            if predicted > noise || polyhedron.violation(&trial.x) > ADMISSIBLE {
                length *= 0.5;
                continue;
            }
            if trials > 1 {
                model.monitor.poll()?;
            }
            let change = if model.value(trial)? { trial.f - point.f } else { f64::NAN };
            if line.leap.is_some() && trials == 1 && min(change, -linear) > CLEAR * noise && model.gradient(trial)? {
                self.last_move = length * reach;
                current.move_to_trial(polyhedron, None);
                return Ok(Some(Taken { kind: LEAP, phase: line.phase, length, shift: line.shift, trials }));
            }
            // A smooth f that rose comes back faster than linearly as the step shrinks. If not, it is noise.
            let (change_before, length_before) = std::mem::replace(&mut before, (change, length));
            let plausible = 1e-11 * progress.first_value.abs() + 1e-9 * point.f.abs();
            if change >= 0.0
                && change >= 0.9 * change_before * length / length_before
                && (2.0 * noise..plausible).contains(&change_before)
                && line.curvature == 0.0
                && !(model.has_gradient() && slopes_explain(model, point, trial)?)
            {
                self.seen_noise = change_before.max(change).min(plausible);
                (noise, length, before) = (noise + self.seen_noise, first_length, (f64::NAN, f64::NAN));
                continue;
            }
            // Off a pole the slope promises far more than any step gains. A fall that shrinks with the step shows that.
            if change_before < -max(10.0 * noise, line.worthwhile) && change > change_before && pole.is_none() {
                (pole, length) = (Some(trials + 1), length_before);
                continue;
            }
            let is_lower = change < -line.worthwhile
                && (change <= model.monitor.options.delta_1 * predicted
                    || (pole == Some(trials) && model.gradient(trial)? && is_level(point, trial)));
            let is_noise = change <= 2.0 * noise && predicted.abs() <= 10.0 * noise && line.curvature == 0.0;
            let is_defined = match is_lower || is_noise {
                true => model.gradient(trial),
                false => Ok(!change.is_nan()),
            };
            if is_defined.is_err() || (change < -noise && !is_lower) {
                current.remember_trial();
            }
            let (point, trial) = (&current.point, &current.trial);
            if !is_defined? {
                // Most often f is undefined just on the boundary, where the step ended.
                let on_bound = |j: usize| {
                    trial.x[j] != point.x[j] && (trial.x[j] == polyhedron.lower[j] || trial.x[j] == polyhedron.upper[j])
                };
                length = match (was_undefined, (0..n).any(on_bound)) {
                    (false, true) => 0.9 * min(length, max(polyhedron.longest_step(&point.x, step), 1e-3 * length)),
                    _ if trials < 4 => 0.5 * length,
                    _ => 0.1 * length,
                };
                self.undefined +=
                    u32::from(!was_undefined && polyhedron.longest_step(&point.x, step) <= 1.01 * before.1);
                was_undefined = true;
                continue;
            }
            // Where rounding hides the change in f, the slopes at both ends still tell it.
            let linear_at_end = if is_lower || is_noise { change_along(&trial.g, &point.x, &trial.x) } else { 0.0 };
            let ends_within = |factor: f64| linear_at_end <= factor * linear.abs() + row_noise(polyhedron, current);
            let is_lower = is_lower && (!is_noise || change < -noise || ends_within(FAR_BEYOND));
            let has_overshot = || {
                line.lacks_curvature && overshoots_along_rows(polyhedron, current, &step[n..], [linear, linear_at_end])
            };
            if is_lower || (is_noise && ends_within(LEVELLED) && !has_overshot()) {
                let mut taken = Taken { kind: line.kind, phase: line.phase, length, shift: line.shift, trials };
                let slopes = [linear / length, linear_at_end / length];
                if is_lower && has_real_slope(current) && !is_bought(polyhedron, current, linear) {
                    if trials == 1 && (linear_at_end < line.steep * linear || line.curvature < 0.0) {
                        taken = self.extend(line, &step[..n], slopes, taken, current, model)?;
                    } else if length_before > length && linear_at_end < UNBENT * linear {
                        taken = self.approach_wall(length_before, &step[..n], slopes[0], taken, current, model)?;
                    }
                }
                self.last_move = taken.length * reach;
                current.move_to_trial(polyhedron, line.has_multipliers.then(|| &step[n..]));
                return Ok(Some(taken));
            }
            let curved = if is_noise { 0.5 * (linear_at_end - linear) } else { change - linear };
            let least = if model.is_quadratic() && polyhedron.m > 0 {
                1e-6
            } else if trials < 3 {
                0.1
            } else {
                0.01
            };
            length *= if linear < 0.0 && curved > 0.0 { (-0.5 * linear / curved).clamp(least, 0.5) } else { 0.25 };
        }
        Ok(None)
    }

    /// The change in f that rounding, or putting rows back on their sides, can account for.
    pub fn noise(&self, current: &Current, progress: &Progress, model: &Model<'_>) -> f64 {
        let (f, first) = (current.point.f.abs(), progress.first_value.abs());
        let rounding = if self.expects_noise { 1e-9 * f + 1e-14 * first } else { 1e-12 * f };
        let cancellation = if model.is_quadratic() { 1e-15 * progress.largest_value } else { self.seen_noise };
        let rounding = if model.has_gradient() { rounding } else { 3.0 * model.differences().noise() };
        rounding + cancellation + row_noise(model.polyhedron, current)
    }

    /// Tries longer steps than the accepted trial, which has the second of `slopes`, and keeps the best.
    fn extend(
        &mut self,
        line: &Line,
        d: &[f64],
        [first_slope, mut slope]: [f64; 2],
        mut taken: Taken,
        current: &mut Current,
        model: &mut Model<'_>,
    ) -> Result<Taken, Halt> {
        /// One step goes at most this many times the size of x. By then it is time to ask whether it is along a ray.
        const FAR: f64 = 1e6;
        /// f is only roughly a power, and a step beyond its minimiser gains less than one short of it.
        const SHORT_OF_POWER: f64 = 0.95;
        let polyhedron = model.polyhedron;
        if polyhedron.m == 0 && !polyhedron.is_unconstrained && !is_steep_beyond_bounds(polyhedron, line, d, current) {
            return Ok(taken);
        }
        if !line.avoids_rows && slope > steep::FIRST_ORDER * first_slope && self.extensions.skips() {
            return Ok(taken);
        }
        let point = &current.point;
        let (size, reach) = (polyhedron.size(&point.x), norm_inf(d));
        let blocked_at =
            if polyhedron.m == 0 || line.avoids_rows { f64::INFINITY } else { polyhedron.longest_step(&point.x, d) };
        let longest = min(blocked_at, FAR * size / reach);
        let (mut previous, mut previous_slope) = (0.0, first_slope);
        while taken.length < 0.99 * longest && slope < 0.0 && (slope < line.steep * first_slope || line.curvature < 0.0)
        {
            let is_straight = slope <= (1.0 - 1e-9) * previous_slope;
            let to_zero_slope =
                if is_straight { f64::INFINITY } else { (taken.length - previous) * slope / (previous_slope - slope) };
            // Where f only steepens, its minimum is on the boundary, if that is in sight.
            let most_growth = if is_straight && blocked_at < 1e3 * taken.length { 1e3 } else { 9.0 };
            let growth = match (line.is_newton && taken.length == 1.0).then(|| power(slope / first_slope)).flatten() {
                Some(p) => SHORT_OF_POWER * p - 1.0,
                None => (line.overshoot * to_zero_slope).clamp(0.5 * taken.length, most_growth * taken.length),
            };
            let (from, length) = (taken.length, min(taken.length + growth, longest));
            let Some(last_leg) = self.try_longer(length, d, &mut taken, current, model)? else { break };
            (previous, previous_slope, slope) = (from, slope, last_leg);
        }
        if previous > 0.0 {
            self.extensions = Backoff::default();
        } else if taken.trials > 1 {
            self.extensions.fail_at_once(8);
        }
        Ok(taken)
    }

    /// f rose steeply or was undefined at the length `rejected`, and falls straight at the accepted trial. Goes nine
    /// tenths of the way there again and again, since a pole or a logarithm may leave many decades to gain.
    fn approach_wall(
        &mut self,
        rejected: f64,
        d: &[f64],
        first_slope: f64,
        mut taken: Taken,
        current: &mut Current,
        model: &mut Model<'_>,
    ) -> Result<Taken, Halt> {
        const MOST_DECADES: usize = 6;
        let boundary = model.polyhedron.longest_step(&current.point.x, d);
        let wall = if boundary > taken.length { min(rejected, boundary) } else { rejected };
        for _ in 0..MOST_DECADES {
            let length = taken.length + 0.9 * (wall - taken.length);
            let slope = self.try_longer(length, d, &mut taken, current, model)?;
            if slope.is_none_or(|slope| slope > steep::FIRST_ORDER * first_slope) {
                break;
            }
        }
        Ok(taken)
    }

    /// Makes the point at `length` the trial, if it is lower than the one `taken`. Returns the slope on the way to it.
    fn try_longer(
        &mut self,
        length: f64,
        d: &[f64],
        taken: &mut Taken,
        current: &mut Current,
        model: &mut Model<'_>,
    ) -> Result<Option<f64>, Halt> {
        let (polyhedron, kept, trial) = (model.polyhedron, &mut self.kept, &mut current.trial);
        kept.resize(polyhedron);
        place(polyhedron, &current.point.x, length, d, &mut kept.x);
        if kept.x[..d.len()] == trial.x[..d.len()]
            || polyhedron.violation(&kept.x) > 0.1 * ADMISSIBLE
            || norm_inf(&kept.x) > 1e100
        {
            return Ok(None);
        }
        taken.trials += 1;
        match model.value(kept).and_then(|is_defined| Ok(is_defined && kept.f < trial.f && model.gradient(kept)?)) {
            Ok(true) => swap(kept, trial),
            Ok(false) => return Ok(None),
            Err(halt) => {
                current.move_to_trial(polyhedron, None);
                return Err(halt);
            }
        }
        let leg = length - std::mem::replace(&mut taken.length, length);
        Ok(Some(change_along(&trial.g, &kept.x, &trial.x) / leg))
    }

    /// After a failed search, takes f to be noisier than its rounding.
    pub fn expect_noise(&mut self) {
        self.expects_noise = true;
    }

    /// Notes a step from `x` whose largest entry is `distance`.
    pub fn record_move(&mut self, polyhedron: &Polyhedron, x: &[f64], distance: f64) {
        if self.first_size == 0.0 {
            self.first_size = polyhedron.size(x);
        }
        self.last_move = distance;
    }

    /// The largest change of a variable in the last step.
    pub fn last_move(&self) -> f64 {
        self.last_move
    }

    pub fn first_size(&self) -> f64 {
        self.first_size
    }

    pub fn has_met_undefined(&self) -> bool {
        self.undefined > 0
    }

    pub fn suspects_boundary(&self) -> bool {
        self.undefined >= UNDEFINED_ON_BOUNDARY
    }

    /// Notes that f is undefined at the start.
    pub fn suspect_boundary(&mut self) {
        self.undefined = UNDEFINED_ON_BOUNDARY;
    }
}
