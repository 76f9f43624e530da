//! The noise in the values of f, measured as Moré and Wild do: from the high differences of a few values on a line.

use crate::linalg::vector::max;
use crate::status::Halt;

const POINTS: usize = 7;
const ORDER: usize = 4;
/// The variance of a difference of that order, over that of the values: 8!/(4!)².
const GAIN: f64 = 70.0;
/// The spacings to try, relative to the size of x. Even the first shows the rounding of doubles, and a wider one
/// could take a narrow peak for noise. The later ones are for an f that is rounded so coarsely that it stays put.
const SPACINGS: [f64; 5] = [1e-12, 1e-10, 1e-8, 1e-6, 1e-4];

/// The standard deviation of f's error near a point where it is `f`. `value(t)` is f at the relative distance t.
pub fn measure(f: f64, mut value: impl FnMut(f64) -> Result<f64, Halt>) -> Result<f64, Halt> {
    let rounding = 0.3 * f64::EPSILON * f.abs();
    for spacing in SPACINGS {
        let mut values = [f; POINTS];
        values[POINTS - 1] = value((POINTS - 1) as f64 * spacing)?;
        if values[POINTS - 1] == f {
            continue;
        }
        for (k, entry) in values.iter_mut().enumerate().take(POINTS - 1).skip(1) {
            *entry = value(k as f64 * spacing)?;
        }
        let is_staircase = values.windows(2).any(|pair| pair[0] == pair[1]);
        let least_stair = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).filter(|&rise| rise > 0.0);
        let stair = if is_staircase { least_stair.fold(f64::INFINITY, f64::min) } else { 0.0 };
        for order in 1..=ORDER {
            (0..POINTS - order).for_each(|k| values[k] = values[k + 1] - values[k]);
        }
        let squares: f64 = values[..POINTS - ORDER].iter().map(|difference| difference * difference).sum();
        let deviation = (squares / (GAIN * (POINTS - ORDER) as f64)).sqrt();
        return Ok(if deviation.is_nan() { rounding } else { max(max(rounding, deviation), 0.3 * stair) });
    }
    Ok(rounding)
}

#[cfg(test)]
mod tests {
    use super::measure;

    fn noise_of(f: impl Fn(f64) -> f64) -> f64 {
        measure(f(0.0), |t| Ok(f(t))).unwrap()
    }

    #[test]
    fn it_is_the_rounding_of_the_type_and_of_the_largest_term() {
        assert!(noise_of(|t| (1.0 + t).exp()) < 1e-15);
        assert!((1e-8..1e-6).contains(&noise_of(|t| f64::from((1.0 + t as f32).exp()))));
        assert!((1e-9..1e-7).contains(&noise_of(|t| (1e8 + (1.0 + t).exp()) - 1e8)));
    }

    #[test]
    fn a_narrow_peak_is_no_noise() {
        assert!(noise_of(|t| (-(1.0 + 1e8 * t).powi(2)).exp()) < 1e-14);
    }
}
