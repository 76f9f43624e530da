//! The first verdict on each row, from samples of g and its Jacobian.
//!
//! One call gives every row, and a nonlinear one may raise an exception or take for ever far from the start. So
//! the first samples are close to where IPOPT itself begins, and the rest of the box is visited only if every
//! row looks linear there.

use super::{Allowance, Evidence, Rows, Sample, Slopes, VALUE_ROUNDING, scatter};
use crate::Error;
use crate::ffi::drop_in::{collect, copied, filled};
use crate::ffi::ipopt::bounds::Bounds;
use crate::ffi::ipopt::client::{Client, Pattern};
use crate::ffi::ipopt::code::Failure;

/// How far inside its bounds IPOPT starts by default, relative to the bound or to the distance between the two.
const PUSH: f64 = 1e-2;
/// How far the near samples are from the start, relative to each variable.
const NEAR: f64 = 1e-3;
/// How far the wide samples reach where there is no bound, relative to the start.
const WIDE: f64 = 10.0;
/// The step of a secant, relative to its variable: long, so that rounding in g does not show in the slope.
const SECANT: f64 = 1024.0;
/// How many times a secant's step is cut where g is undefined.
const RETREATS: i32 = 6;

/// Chooses the points, all within the bounds, and takes the samples.
struct Sampler<'a> {
    client: &'a Client<'a>,
    bounds: &'a Bounds,
    start: &'a [f64],
}

impl Sampler<'_> {
    fn take(&self, with_jacobian: bool, point: impl Fn(usize) -> f64) -> Result<Option<Sample>, Error> {
        let x = collect((0..self.start.len()).map(|j| self.bounds.clip(j, point(j))))?;
        Sample::take(self.client, x, with_jacobian)
    }

    /// At `fraction` of a short seeded step from the start, which keeps each variable's sign and stays off the bounds.
    fn near(&self, fraction: f64, with_jacobian: bool) -> Result<Option<Sample>, Error> {
        self.take(with_jacobian, |j| {
            let (lower, upper) = (self.bounds.lower[j], self.bounds.upper[j]);
            let margin =
                |bound: f64| if bound.is_finite() { PUSH * bound.abs().max(1.0).min(upper - lower) } else { 0.0 };
            let centre = self.start[j].max(lower + margin(lower)).min(upper - margin(upper));
            let (sign, room) = if centre < 0.0 { (-1.0, centre - lower) } else { (1.0, upper - centre) };
            let reach = (NEAR * if centre == 0.0 { 1.0 } else { centre.abs() }).min(0.5 * room);
            centre + sign * fraction * reach * (0.75 + 0.25 * scatter(j))
        })
    }

    /// At the point of the box nearest 0, where b has the least rounding.
    fn origin(&self, with_jacobian: bool) -> Result<Option<Sample>, Error> {
        let is_finite = |sample: &Sample| sample.g.iter().chain(&sample.jacobian).all(|value| value.is_finite());
        Ok(self.take(with_jacobian, |_| 0.0)?.filter(is_finite))
    }

    /// At one of two seeded points that mirror each other, `side` ±1, so that a kink between them shows.
    fn wide(&self, side: f64) -> Result<Option<Sample>, Error> {
        self.take(false, |j| {
            let centre = self.bounds.clip(j, self.start[j]);
            let reach = WIDE * centre.abs().max(1.0);
            let low = if self.bounds.lower[j].is_finite() { self.bounds.lower[j] } else { centre - reach };
            let high = if self.bounds.upper[j].is_finite() { self.bounds.upper[j] } else { centre + reach };
            low + (high - low) * (0.5 + side * (scatter(j).signum() * 0.25 + scatter(j) * 0.24))
        })
    }

    /// Sets A from long steps along each axis, which give a linear g's slopes to rounding. Says whether g had values.
    fn take_secants(&self, rows: &mut Rows, from: &Sample) -> Result<bool, Error> {
        let (bounds, has_jacobian) = (self.bounds, rows.has_jacobian());
        let Rows { pattern: Pattern { rows, columns }, a, .. } = rows;
        let mut by_column = collect(0..rows.len())?;
        by_column.sort_unstable_by_key(|&k| (columns[k], rows[k], k));
        if !has_jacobian {
            *a = filled(0.0, rows.len())?;
        }
        let mut x = copied(&from.x)?;
        for entries in by_column.chunk_by(|&k, &l| columns[k] == columns[l]) {
            let j = columns[entries[0]] as usize;
            let (centre, reach) = (x[j], SECANT * x[j].abs().max(1.0));
            let [down, up] = [-reach, reach].map(|step| bounds.clip(j, centre + step) - centre);
            let mut step = if up >= -down { up } else { down };
            if step == 0.0 {
                if has_jacobian {
                    continue;
                }
                // A fixed variable's multiplier needs its column, and nothing inside the box gives it.
                step = 1e-10 * reach;
            }
            let is_defined = (0..=RETREATS).any(|retreat| {
                x[j] = centre + step * 0.125_f64.powi(retreat);
                if up != down {
                    x[j] = bounds.clip(j, x[j]);
                }
                let set_column = |g: &[f64]| {
                    for repeats in entries.chunk_by(|&k, &l| rows[k] == rows[l]) {
                        let i = rows[repeats[0]] as usize;
                        repeats.iter().for_each(|&k| a[k] = 0.0);
                        a[repeats[0]] = (g[i] - from.g[i]) / (x[j] - centre);
                    }
                    entries.iter().all(|&k| a[k].is_finite())
                };
                self.client.rows(&x, set_column) == Ok(true)
            });
            if !is_defined {
                return Ok(false);
            }
            x[j] = centre;
        }
        Ok(true)
    }

    /// Reads the model of the rows that the client declared linear.
    fn read_declared(&self, rows: &mut Rows) -> Result<Evidence, Error> {
        let origin = if rows.are_all_linear() { self.origin(true)? } else { None };
        let Some(mut sample) = (if origin.is_some() { origin } else { self.near(0.5, true)? }) else {
            return Ok(Evidence::Undefined);
        };
        rows.a = std::mem::take(&mut sample.jacobian);
        rows.pass_through(&sample)?;
        Ok(Evidence::Declared)
    }

    fn classify_by_slopes(&self, rows: &mut Rows) -> Result<Evidence, Error> {
        let Some(mut first) = self.near(0.25, true)? else { return Ok(Evidence::Undefined) };
        let Some(second) = self.near(1.0, true)? else { return Ok(Evidence::Undefined) };
        rows.a = std::mem::take(&mut first.jacobian);
        rows.pass_through(&first)?;
        let fit = |allowance| rows.fit(&second.x, &second.g, &second.jacobian, allowance);
        let exactly = fit(Allowance::Rounding)?;
        if exactly.contains(&false) {
            // Only rows that are all nearly linear are worth the n calls of g that secants take.
            if fit(Allowance::NoiseInBoth)?.contains(&false) {
                rows.is_linear = exactly;
                return Ok(Evidence::Local);
            }
            rows.slopes = Slopes::Noisy;
        }
        self.classify_widely(rows, [first, second])
    }

    fn classify_by_values(&self, rows: &mut Rows) -> Result<Evidence, Error> {
        let Some(first) = self.near(0.2, false)? else { return Ok(Evidence::Undefined) };
        let (Some(middle), Some(last)) = (self.near(0.6, false)?, self.near(1.0, false)?) else {
            return Ok(Evidence::Undefined);
        };
        let is_straight = |i: usize| {
            let (before, at, after) = (first.g[i], middle.g[i], last.g[i]);
            (before - 2.0 * at + after).abs() <= VALUE_ROUNDING * (at.abs() + (after - before).abs() / NEAR)
        };
        if (0..first.g.len()).all(is_straight) {
            return self.classify_widely(rows, [first, last]);
        }
        rows.is_linear.fill(false);
        Ok(Evidence::Local)
    }

    /// Tests across the box the rows that look linear at the `near` samples.
    fn classify_widely(&self, rows: &mut Rows, near: [Sample; 2]) -> Result<Evidence, Error> {
        let origin = self.origin(false)?;
        let anchor = origin.as_ref().unwrap_or(&near[0]);
        if rows.slopes != Slopes::Exact && !self.take_secants(rows, anchor)? {
            rows.is_linear.fill(false);
            return Ok(Evidence::Local);
        }
        rows.pass_through(anchor)?;
        near.iter().try_for_each(|sample| rows.test(sample))?;
        for side in [1.0, -1.0] {
            let Some(sample) = self.wide(side)? else { return Ok(Evidence::Local) };
            rows.test(&sample)?;
        }
        Ok(Evidence::Wide)
    }
}

impl Rows {
    /// Finds the linear rows among the `declared` ones, or else among all.
    pub fn classify(
        client: &Client<'_>,
        bounds: &Bounds,
        start: &[f64],
        has_jacobian: bool,
        declared: Option<&[bool]>,
    ) -> Result<Self, Failure> {
        let (mut rows, sampler) = (Self::all_nonlinear(client, has_jacobian)?, Sampler { client, bounds, start });
        match declared {
            Some(declared) => rows.is_linear.copy_from_slice(declared),
            None => rows.is_linear.fill(true),
        }
        rows.evidence = match (has_jacobian, declared) {
            _ if rows.count_linear() == 0 => Evidence::Declared,
            (true, Some(_)) => sampler.read_declared(&mut rows)?,
            (true, None) => sampler.classify_by_slopes(&mut rows)?,
            (false, _) => sampler.classify_by_values(&mut rows)?,
        };
        if rows.evidence == Evidence::Undefined {
            rows.is_linear.fill(false);
        }
        Ok(rows)
    }
}
