//! The gradient from values alone. Each variable has a step of its own, chosen so that its second difference is a
//! fixed multiple of f's measured noise. That balances rounding against truncation, in any units.

use super::noise;
use super::stencil::{CENTRAL_STEP, offsets, row_leeway, slope};
use crate::linalg::vector::{all_finite, copy, max, min};
use crate::problem::Polyhedron;
use crate::recycle::recycles;
use crate::status::Halt;

/// The second difference to aim at, in units of the noise.
const AIM: f64 = 1e4;
/// Below the first of these multiples it is lost in the noise, and above the second the step is too long to trust.
const USABLE: (f64, f64) = (30.0, 1e8);
/// Where f is nearly linear, a first difference of so many times the noise needs no longer step.
const AMPLE: f64 = 1e10;
/// The shortest step, relative to the variable: the rounding of x itself is noise too.
const SHORTEST: f64 = 1e-11;
/// The longest, relative to the variable's typical size.
const LONGEST: f64 = 1e3;
/// The most that one try changes a step.
const MOST_CHANGE: f64 = 1e3;
const MOST_TRIES: usize = 8;
const MOST_LENGTHENINGS: i32 = 6;
/// A slope counts from this many times its error.
const SIGNIFICANT: f64 = 3.0;
/// A slope too slight for any search along its variable may still lead far down a valley. So it is excused only if,
/// over that variable's size, it comes to less than this many times the noise. An f that rounds x to single
/// precision needs about that.
const MOST_UNSEEN: f64 = 3e7;
/// The noise is measured again when f has changed by this factor.
const DRIFT: f64 = 30.0;

/// What differences showed of one variable, in the caller's units.
#[derive(Clone, Copy, Default)]
struct Variable {
    /// For the next gradient; 0 before the first.
    step: f64,
    /// The second derivative, or 0 if it was lost in the noise.
    curvature: f64,
    /// The noise in its derivative.
    error: f64,
    /// Whether rows kept the step too short to show anything beyond the noise.
    is_cramped: bool,
    /// How many times its step has been made ten times as long as the noise alone asks for.
    lengthenings: i32,
    /// Whether such a step has proved too long. It is then never lengthened again, so that the two cannot cycle.
    was_too_long: bool,
}

#[derive(Default)]
pub struct Differences {
    variables: Vec<Variable>,
    noise: f64,
    /// |f| where the noise was measured.
    measured_at: Option<f64>,
    nearby: Vec<f64>,
}

recycles!(Differences, keeping [variables, nearby], resetting [noise, measured_at]);

/// f near one point, in the method's units. NaN stands for undefined.
pub struct Surroundings<'a> {
    pub polyhedron: &'a Polyhedron,
    pub x: &'a [f64],
    pub f: f64,
    pub value: &'a mut dyn FnMut(&[f64]) -> Result<f64, Halt>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Steps {
    Adapted,
    /// As they are, and nothing is learnt from them.
    Kept,
    /// The caller's, relative to each variable's size.
    Relative(f64),
}

impl Differences {
    /// Sets `g`, and says whether it is defined.
    pub fn gradient(&mut self, near: &mut Surroundings<'_>, steps: Steps, g: &mut [f64]) -> Result<bool, Halt> {
        self.variables.resize(g.len(), Variable::default());
        let size = near.f.abs();
        if self.measured_at.is_none_or(|then| steps != Steps::Kept && (size > DRIFT * then || then > DRIFT * size)) {
            self.measure_noise(near)?;
        }
        copy(near.x, &mut self.nearby);
        for (j, g) in g.iter_mut().enumerate() {
            *g = self.derivative(near, j, steps)?;
        }
        Ok(all_finite(g))
    }

    /// Makes a step ten times as long, for a tenth of the noise, while one a hundred times as long shows no truncation
    /// error. Updates `g`, and says whether any step changed.
    pub fn lengthen(&mut self, near: &mut Surroundings<'_>, g: &mut [f64]) -> Result<bool, Halt> {
        let mut has_changed = false;
        copy(near.x, &mut self.nearby);
        for (j, g) in g.iter_mut().enumerate() {
            while self.may_lengthen(near, j, *g)? {
                let variable = &mut self.variables[j];
                (variable.step, variable.lengthenings) = (10.0 * variable.step, variable.lengthenings + 1);
                let slope = self.derivative(near, j, Steps::Adapted)?;
                (*g, has_changed) = (if slope.is_finite() { slope } else { *g }, true);
            }
        }
        Ok(has_changed)
    }

    /// Takes back the lengthenings that no longer hold: f need not be as smooth here as where they were made. Updates `g`,
    /// and says whether any step changed.
    pub fn shorten(&mut self, near: &mut Surroundings<'_>, g: &mut [f64]) -> Result<bool, Halt> {
        let mut has_changed = false;
        copy(near.x, &mut self.nearby);
        for (j, g) in g.iter_mut().enumerate() {
            let lengthened = self.variables[j];
            if lengthened.lengthenings == 0 {
                continue;
            }
            let step = lengthened.step / 10f64.powi(lengthened.lengthenings);
            self.variables[j] = Variable { step, was_too_long: true, ..Variable::default() };
            let slope = self.derivative(near, j, Steps::Adapted)?;
            // Where f rounds x, the short step's slope may be that of a point as far off as the step is long.
            let short = self.variables[j];
            if (slope - *g).abs() * near.polyhedron.unit(j) > SIGNIFICANT * short.error + short.curvature * short.step {
                (*g, has_changed) = (slope, true);
            } else {
                self.variables[j] = lengthened;
            }
        }
        Ok(has_changed)
    }

    fn may_lengthen(&mut self, near: &mut Surroundings<'_>, j: usize, known_slope: f64) -> Result<bool, Halt> {
        let (Variable { step, error, curvature, lengthenings, was_too_long, .. }, unit) =
            (self.variables[j], near.polyhedron.unit(j));
        let is_allowed = curvature > 0.0 && lengthenings < MOST_LENGTHENINGS && !was_too_long;
        let long = offsets(near.polyhedron, j, near.x, 100.0 * step * unit)
            .filter(|long| long[1].abs() > 99.0 * step * unit && is_allowed);
        let Some(mut long) = long else { return Ok(false) };
        let changes = self.changes(near, j, &mut long)?;
        Ok((slope(long, changes) - known_slope).abs() <= SIGNIFICANT * error / unit)
    }

    /// Where the parabola through the differences of variable `j` is least, if their slope is more than its error.
    pub fn vertex(&mut self, near: &mut Surroundings<'_>, j: usize) -> Result<Option<f64>, Halt> {
        let (Variable { step, error, curvature, .. }, unit) = (self.variables[j], near.polyhedron.unit(j));
        if curvature == 0.0 {
            return Ok(None);
        }
        copy(near.x, &mut self.nearby);
        let slope = self.derivative(near, j, Steps::Kept)? * unit;
        Ok((slope.abs() > SIGNIFICANT * error).then(|| near.x[j] - (slope / curvature).clamp(-step, step) * unit))
    }

    /// Measures along a line that moves every variable by the same small part of itself.
    pub fn measure_noise(&mut self, near: &mut Surroundings<'_>) -> Result<(), Halt> {
        let (polyhedron, x, n) = (near.polyhedron, near.x, near.polyhedron.n);
        let direction = |j: usize| {
            let (below, above) = (x[j] - polyhedron.lower[j], polyhedron.upper[j] - x[j]);
            let size = if x[j] == 0.0 { polyhedron.typical_size(0.0) } else { x[j].abs() };
            // Unequal parts keep the line off any level set that a symmetry makes.
            let part = 0.5 + 0.5 * (0.618_034 * j as f64).fract();
            if above >= below { part * min(size, above) } else { -part * min(size, below) }
        };
        let rate = |i: usize| polyhedron.rows.line(i).map(|(j, a)| a * direction(j)).sum::<f64>().abs();
        let farthest =
            (0..polyhedron.m).fold(1.0, |farthest, i| min(farthest, row_leeway(polyhedron, n + i, x) / rate(i)));
        copy(x, &mut self.nearby);
        let noise = noise::measure(near.f, |t| {
            if t > farthest {
                return Ok(near.f);
            }
            self.nearby[..n].iter_mut().enumerate().for_each(|(j, to)| *to = x[j] + t * direction(j));
            (near.value)(&self.nearby)
        })?;
        (self.noise, self.measured_at) = (max(noise, 1e-300), Some(near.f.abs()));
        Ok(())
    }

    fn derivative(&mut self, near: &mut Surroundings<'_>, j: usize, steps: Steps) -> Result<f64, Halt> {
        let (polyhedron, x, noise) = (near.polyhedron, near.x[j], self.noise);
        let (unit, typical) = (polyhedron.unit(j), polyhedron.typical_size(x));
        let mut step = match (steps, self.variables[j].step) {
            (Steps::Relative(step), _) => step * max(x.abs(), polyhedron.length),
            (_, 0.0) => CENTRAL_STEP * if x == 0.0 { typical } else { x.abs() },
            (_, step) => max(step * unit, SHORTEST * x.abs()),
        };
        // Where f is far from a parabola, a step that is too short is followed by one that is far too long.
        let (mut derivative, mut too_short, mut too_long) = (f64::NAN, 0.0, f64::INFINITY);
        for tries in 1..=MOST_TRIES {
            let Some(mut offsets) = offsets(polyhedron, j, near.x, step) else {
                self.variables[j] = Variable::default();
                return Ok(if derivative.is_nan() && tries == 1 { 0.0 } else { derivative });
            };
            let changes = self.changes(near, j, &mut offsets)?;
            let ([a, b], reach) = (offsets, max(offsets[0].abs(), offsets[1].abs()));
            let curvature = (2.0 * (changes[0] / a - changes[1] / b) / (a - b)).abs();
            if curvature.is_nan() {
                step = reach / MOST_CHANGE;
                if derivative.is_nan() { continue } else { break }
            }
            derivative = slope(offsets, changes);
            if steps == Steps::Kept {
                break;
            }
            let (first, second) = ((derivative * reach).abs() / noise, curvature * (a * b).abs() / noise);
            let lengthenings = self.variables[j].lengthenings;
            let (is_lost, second) = (second < USABLE.0, second / 100f64.powi(lengthenings));
            let wanted = min((AIM / second).sqrt(), max(1.0, AMPLE / first)).clamp(1.0 / MOST_CHANGE, MOST_CHANGE);
            let next = max(min(wanted * reach, LONGEST * typical), SHORTEST * x.abs());
            let is_limited = reach < 0.99 * step;
            let is_too_short = is_lost && first < USABLE.1 && !is_limited && next > 2.0 * reach;
            let is_too_long = second > USABLE.1 && next < 0.5 * reach;
            (too_short, too_long) =
                (if is_too_short { reach } else { too_short }, if is_too_long { reach } else { too_long });
            let next = if too_short < next && next < too_long { next } else { (too_short * too_long).sqrt() };
            self.variables[j] = Variable {
                step: if is_limited && next > reach { step } else { next } / unit,
                curvature: if is_lost { 0.0 } else { curvature * unit * unit },
                error: if a * b < 0.0 { 2.0 } else { 15.0 } * (noise + f64::EPSILON * changes[1].abs()) / reach * unit,
                is_cramped: is_lost && is_limited && polyhedron.m > 0 && reach < 0.99 * room(polyhedron, j, x),
                ..self.variables[j]
            };
            if steps != Steps::Adapted || !(is_too_short || is_too_long) {
                break;
            }
            step = next;
        }
        Ok(derivative)
    }

    /// The changes of f at two `offsets` of variable `j`. If f is undefined on one side, the other serves alone.
    fn changes(&mut self, near: &mut Surroundings<'_>, j: usize, offsets: &mut [f64; 2]) -> Result<[f64; 2], Halt> {
        let mut change = |offset: f64| {
            self.nearby[j] = (near.x[j] + offset).clamp(near.polyhedron.lower[j], near.polyhedron.upper[j]);
            Ok::<_, Halt>((near.value)(&self.nearby)? - near.f)
        };
        let mut changes = [change(offsets[0])?, change(offsets[1])?];
        if let Some(bad) = (0..2).find(|&i| changes[i].is_nan() && !changes[1 - i].is_nan()) {
            offsets[bad] = (near.x[j] + 0.5 * offsets[1 - bad]) - near.x[j];
            changes[bad] = change(offsets[bad])?;
        }
        self.nearby[j] = near.x[j];
        Ok(changes)
    }

    /// The standard deviation of f's error, as last measured.
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// The second derivatives that came with the last gradient, in the scaling of `polyhedron`.
    pub fn diagonal(&self, polyhedron: &Polyhedron, diagonal: &mut Vec<f64>) {
        diagonal.clear();
        diagonal.extend(self.variables.iter().enumerate().map(|(j, own)| own.curvature / polyhedron.unit(j).powi(2)));
    }

    /// The slope that noise can hide in entry `j` of the last gradient, or from a search along that variable. It is
    /// NaN if, over the variable's `size`, that comes to more than `worth` only because rows cut its step short.
    pub fn error(&self, polyhedron: &Polyhedron, j: usize, size: f64, worth: f64) -> f64 {
        let Variable { curvature, error, is_cramped, .. } = self.variables[j];
        let unsearchable = min((curvature * self.noise).sqrt() / polyhedron.unit(j), MOST_UNSEEN * self.noise / size);
        let error = SIGNIFICANT * error / polyhedron.unit(j) + unsearchable;
        if is_cramped && error * size > worth { f64::NAN } else { error }
    }
}

/// How far variable `j` can go from `x` towards its farther bound.
fn room(polyhedron: &Polyhedron, j: usize, x: f64) -> f64 {
    max(x - polyhedron.lower[j], polyhedron.upper[j] - x)
}
