//! The proofs behind each status: feasibility, the KKT conditions, Farkas's lemma and a ray.

use super::dense::{dot, largest};
use super::{Answer, Check, Mode, Model};

/// One constraint, a bound or a row, at a point.
pub struct Constraint {
    pub lower: f64,
    pub activity: f64,
    pub upper: f64,
    /// Σ|a x|, which the activity's rounding error is relative to.
    pub magnitude: f64,
    /// The largest coefficient.
    pub norm: f64,
}

impl Constraint {
    /// The side that a multiplier's sign names.
    fn side(&self, multiplier: f64) -> f64 {
        if multiplier > 0.0 { self.upper } else { self.lower }
    }
}

impl Model {
    pub fn rows_at(&self, x: &[f64]) -> Vec<Constraint> {
        let empty = |(&lower, &upper)| Constraint { lower, activity: 0.0, upper, magnitude: 0.0, norm: 0.0 };
        let mut rows: Vec<Constraint> = self.bl.iter().zip(&self.bu).map(empty).collect();
        for &(i, j, a) in &self.a {
            rows[i].activity += a * x[j];
            rows[i].magnitude += (a * x[j]).abs();
            rows[i].norm = rows[i].norm.max(a.abs());
        }
        rows
    }

    /// The bounds, then the rows.
    pub fn constraints_at(&self, x: &[f64]) -> Vec<Constraint> {
        let bound = |j: usize| Constraint {
            lower: self.lo[j],
            activity: x[j],
            upper: self.hi[j],
            magnitude: x[j].abs(),
            norm: 1.0,
        };
        (0..self.n()).map(bound).chain(self.rows_at(x)).collect()
    }

    /// A'y + z, and the largest term in any entry of it.
    fn balance(&self, y: &[f64], z: &[f64]) -> (Vec<f64>, f64) {
        let (mut sum, mut largest_term) = (z.to_vec(), largest(z));
        for &(i, j, a) in &self.a {
            sum[j] += a * y[i];
            largest_term = largest_term.max((a * y[i]).abs());
        }
        (sum, largest_term)
    }

    /// The bounds hold exactly, and each row to 1e-6 of its side or its unit, beyond rounding.
    pub fn contains(&self, x: &[f64], row_units: &[f64]) -> Check {
        for (j, &x) in x.iter().enumerate() {
            let (lo, hi) = (self.lo[j], self.hi[j]);
            require!(x.is_finite() && lo <= x && x <= hi, "outside a bound", "x[{j}] = {x:e}, not in [{lo:e}, {hi:e}]");
        }
        for (i, Constraint { lower, activity, upper, magnitude, .. }) in self.rows_at(x).into_iter().enumerate() {
            let margin = |side: f64| 1e-6 * side.abs().max(row_units[i]).max(1.0) + 1e-10 * magnitude;
            let holds = lower - margin(lower) <= activity && activity <= upper + margin(upper);
            require!(holds, "off a row", "row {i} is {activity:e}, not in [{lower:e}, {upper:e}]");
        }
        Ok(())
    }

    /// g + A'y + z = 0, and each multiplier is zero or its side is met, to 1e-5.
    pub fn check_kkt(&self, Answer { x, y, z, .. }: &Answer, mode: Mode) -> Check {
        let g = self.gradient(x);
        let scale = largest(&g).max(1.0);
        let tolerance = if mode == Mode::Values { 1e-4 } else { 1e-5 };
        let (balance, largest_term) = self.balance(y, z);
        for j in 0..self.n() {
            let residual = g[j] + balance[j];
            // Differences cannot leave the bounds, so at a bound they fix no more than the sign of z.
            let exact_z = z[j] - residual;
            let bound = if exact_z > 0.0 { self.hi[j] } else { self.lo[j] };
            // A change of units and back rounds x.
            let sign_is_right = mode == Mode::Values && (x[j] - bound).abs() <= 2.0 * f64::EPSILON * x[j].abs();
            let is_balanced = residual.abs() <= tolerance * scale + 1e-12 * largest_term;
            require!(
                is_balanced || sign_is_right,
                "false optimal: not stationary",
                "(g + A'y + z)[{j}] = {residual:e}"
            );
        }
        for (k, (constraint, &w)) in self.constraints_at(x).iter().zip(z.iter().chain(y)).enumerate() {
            let slack = (constraint.side(w) - constraint.activity).abs();
            let is_met = slack <= tolerance * constraint.magnitude.max(constraint.norm);
            require!(
                is_met || w.abs() * constraint.norm <= tolerance * scale,
                "false optimal: not complementary",
                "constraint {k} (bounds first) has multiplier {w:e} and slack {slack:e}"
            );
        }
        Ok(())
    }

    /// A'y + z = 0, and the multipliers times their sides add up to less than 0.
    pub fn check_farkas(&self, Answer { y, z, .. }: &Answer) -> Check {
        let sides = self.constraints_at(&vec![0.0; self.n()]);
        let terms = sides.iter().zip(z.iter().chain(y)).filter(|(_, w)| **w != 0.0);
        let support: f64 = terms.map(|(constraint, &w)| w * constraint.side(w)).sum();
        require!(support < 0.0, "false certificate: the sides do not add up below 0", "{support:e}");
        // A feasible x has (A'y + z)'x ≤ support, so the second test rules out every |x| < 100.
        let (balance, largest_term) = self.balance(y, z);
        let residual: f64 = balance.iter().map(|entry| entry.abs()).sum();
        require!(
            residual <= 1e-6 * largest_term.max(largest(y)) && 100.0 * residual < -support,
            "false certificate: A'y + z is not 0",
            "{residual:e}, with terms up to {largest_term:e} and sides that add up to {support:e}"
        );
        Ok(())
    }

    /// The ray stays feasible, and f falls along it without slowing.
    pub fn check_ray(&self, x: &[f64], ray: &[f64]) -> Check {
        for (k, along) in self.constraints_at(ray).iter().enumerate() {
            let leaves =
                along.activity.abs() > 1e-6 * along.norm * largest(ray) && along.side(along.activity).is_finite();
            require!(!leaves, "false ray: it leaves the polyhedron", "constraint {k} (bounds first), along {ray:?}");
        }
        let reach = largest(x).max(1.0) / largest(ray);
        let slopes = [1e2, 1e4].map(|t| {
            let far: Vec<f64> = x.iter().zip(ray).map(|(x, d)| x + t * reach * d).collect();
            dot(&self.gradient(&far), ray)
        });
        require!(slopes[0] < 0.0 && slopes[1] <= 0.5 * slopes[0], "false ray: f levels off", "slopes {slopes:?}");
        Ok(())
    }
}
