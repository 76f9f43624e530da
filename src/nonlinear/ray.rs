//! Whether iterates that run away follow a ray on which f falls without limit.

use super::current::Current;
use super::functions::{Functions, Point};
use crate::linalg::vector::{dot, norm_inf};
use crate::status::Halt;

/// The distances at which the ray is sampled, in units of the size of x.
const SAMPLES: [f64; 4] = [1e1, 1e4, 1e8, 1e12];
/// An entry below this part of the largest is no part of the ray.
const NEGLIGIBLE: f64 = 1e-9;
/// f must achieve this part of the fall that its slope promises.
const ENOUGH: f64 = 0.5;

/// Tidies the last direction, and says whether the rows hold and f keeps falling far along it.
pub fn follows_ray(functions: &mut Functions<'_>, current: &mut Current, trial: &mut Point) -> Result<bool, Halt> {
    let Current { linearised, point, interior, first, magnitudes, .. } = current;
    let (x, d) = (&point.at.x, &mut interior.step[..linearised.n]);
    let largest = norm_inf(d);
    d.iter_mut().for_each(|d| *d = if d.abs() > NEGLIGIBLE * largest { *d / largest } else { 0.0 });
    let (slope, tolerance) = (dot(d, &point.at.g), functions.monitor().options.feasibility_tolerance);
    let is_open = |(j, &d): (usize, &f64)| {
        d == 0.0 || (if d > 0.0 { linearised.upper[j] } else { linearised.lower[j] }).is_infinite()
    };
    if !(slope < 0.0 && d.iter().enumerate().all(is_open)) {
        return Ok(false);
    }
    for length in SAMPLES.map(|sample| sample * linearised.size(x)) {
        trial.at.x.iter_mut().zip(x.iter().zip(&*d)).for_each(|(to, (x, d))| *to = x + length * d);
        if !functions.values(trial)? || trial.at.f > point.at.f + ENOUGH * length * slope {
            return Ok(false);
        }
        for (k, magnitude) in (*first..x.len()).zip(&*magnitudes) {
            let allowed =
                tolerance * (linearised.length + magnitude + length * linearised.rows.magnitude(k - d.len(), d));
            if !(linearised.lower[k] - allowed..=linearised.upper[k] + allowed).contains(&trial.at.x[k]) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
