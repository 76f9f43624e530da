//! The Newton system: its factor, with the least shift that makes it convex, and the directions from it.

use super::current::Current;
use crate::Status;
use crate::interior::{Lengths, System};
use crate::kkt::{Goal, Inertia, Kkt, Metric};
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{all_finite, dot, max, min, norm_inf};
use crate::monitor::Monitor;
use crate::qp::QpSolver;
use crate::status::Halt;

/// Wächter and Biegler's schedule of shifts: the first, its growth, and its decay between iterations.
const FIRST_SHIFT: f64 = 1e-4;
const FIRST_GROWTH: f64 = 100.0;
const GROWTH: f64 = 8.0;
const DECAY: f64 = 3.0;
const LEAST_SHIFT: f64 = 1e-20;
const MOST_SHIFT: f64 = 1e40;
/// A direction leaves at most this part of each residual.
const FORCING: f64 = 1e-4;
/// Rows that contradict each other by less than this are as good as consistent.
const LEAST_CONTRADICTION: f64 = 1e-10;
/// A solve that leaves this part of a residual has failed.
const FAILED_SOLVE: f64 = 0.1;
/// The first shift is at most this times the residual over the size of x.
const OF_RESIDUAL: f64 = 10.0;
/// A step of more than this times the size of x is shortened by a shift, to about a tenth of that.
const REACH: f64 = 1e3;
const SHORTENED: f64 = 10.0;
/// Least-squares multipliers larger than this are worse than none.
const MOST_FIRST_MULTIPLIER: f64 = 1e3;

#[derive(Default)]
pub struct Newton {
    /// Its KKT system serves the interior steps too, so that both share one ordering.
    pub qp_solver: QpSolver,
    /// What the factor has on H's diagonal, and the last such that was needed.
    pub shift: f64,
    last_shift: f64,
    /// Whether the last factor needed a shift for its inertia.
    pub is_nonconvex: bool,
    /// The last factor needed more than its first shift, so the next will hardly do without one.
    expects_shift: bool,
    /// The least shift, which keeps steps within the reach of the model.
    pub damping: f64,
    /// How many steps in a row were too long. Each makes the next believed further.
    shortened: i32,
    /// A typical curvature.
    pub scale: f64,
}

impl Newton {
    pub fn restart(&mut self) {
        *self = Self { qp_solver: std::mem::take(&mut self.qp_solver), ..Self::default() };
        self.qp_solver.kkt.forget_factor();
    }

    pub fn kkt(&mut self) -> &mut Kkt {
        &mut self.qp_solver.kkt
    }

    pub fn metric<'a>(&self, hessian: &'a Symmetric) -> Metric<'a> {
        Metric { hessian: Some(hessian), shift: self.shift, scale: self.scale, ..Metric::EUCLIDEAN }
    }

    /// Sets the typical curvature: that of `hessian`, or what would stop a step at the size of x.
    pub fn choose_scale(&mut self, current: &Current, hessian: &Symmetric) {
        let squares = dot(&hessian.diagonal, &hessian.diagonal) + dot(&hessian.lower.value, &hessian.lower.value);
        let typical = (squares / (hessian.diagonal.len() + hessian.lower.nnz()) as f64).sqrt();
        let of_slope = current.force() / current.linearised.size(&current.point.at.x);
        let scale = if typical > 0.0 { max(typical, 1e-4 * of_slope) } else { of_slope };
        self.scale = if scale.is_normal() { scale } else { 1.0 };
    }

    /// Factors the system, and finds a `direction` with it. A shift shortens one that is far longer than x, and a
    /// larger regularization mends an unstable factor.
    pub fn solve(
        &mut self,
        current: &mut Current,
        hessian: &Symmetric,
        monitor: &mut Monitor<'_>,
        mut direction: impl FnMut(&mut Self, &mut Current) -> Lengths,
    ) -> Result<Lengths, Halt> {
        let (n, mut least_shift, mut last_length) = (current.linearised.n, self.damping, f64::INFINITY);
        let shortened = std::mem::take(&mut self.shortened);
        let reach = REACH * current.linearised.size(&current.point.at.x) * 10f64.powi(shortened);
        loop {
            self.factor(current, hessian, least_shift, monitor)?;
            let to_boundary = direction(self, current);
            let length = norm_inf(&current.interior.step[..n]) * min(1.0, to_boundary.primal);
            if length > reach && length < 0.5 * last_length && !(current.is_level() && current.delta == 0.0) {
                self.shortened = shortened + 1;
                let residual = current.residuals.dual + current.force();
                (least_shift, last_length) = (max(10.0 * self.shift, SHORTENED * residual / reach), length);
            } else if !(is_unstable(current) && !is_inconsistent(current) && self.kkt().raise_regularization()) {
                return Ok(to_boundary);
            }
        }
    }

    /// Factors the system of `current`, with a shift if `hessian` needs one.
    fn factor(
        &mut self,
        current: &mut Current,
        hessian: &Symmetric,
        least_shift: f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<(), Halt> {
        self.choose_scale(current, hessian);
        // Near a solution that is not isolated, a shift of the order of the residual keeps the fast convergence.
        let residual = current.residuals.dual + current.residuals.complementarity + current.residuals.primal;
        let enough = max(OF_RESIDUAL * residual / current.linearised.size(&current.point.at.x), 1e-13 * self.scale);
        let resumed = max(LEAST_SHIFT, min(self.last_shift / DECAY, 1e3 * enough));
        self.is_nonconvex = std::mem::take(&mut self.expects_shift);
        self.shift = max(least_shift, if self.is_nonconvex { resumed } else { 0.0 });
        while !self.try_shift(current, hessian, monitor)? {
            self.expects_shift = self.is_nonconvex;
            self.shift = match self.last_shift {
                0.0 => max(min(FIRST_SHIFT * min(1.0, self.scale), enough), FIRST_GROWTH * self.shift),
                _ => max(resumed, GROWTH * self.shift),
            };
            self.is_nonconvex = true;
            if self.shift > MOST_SHIFT {
                return Err(Status::Stalled.into());
            }
        }
        if self.is_nonconvex {
            self.last_shift = self.shift;
        }
        Ok(())
    }

    /// Whether the system is convex with the present shift.
    pub fn try_shift(
        &mut self,
        current: &mut Current,
        hessian: &Symmetric,
        monitor: &mut Monitor<'_>,
    ) -> Result<bool, Halt> {
        let metric = Metric { scale: max(self.scale, self.shift), ..self.metric(hessian) };
        let inertia = current.interior.factor_with_inertia(&current.linearised, &metric, self.kkt(), monitor)?;
        Ok(inertia == Inertia::Right)
    }

    /// Runs `solve` on the factored system, with the accuracy that a step needs.
    pub fn with_system<T>(
        &mut self,
        current: &mut Current,
        hessian: &Symmetric,
        solve: impl FnOnce(&mut crate::interior::Interior, &mut System<'_>, Goal) -> T,
    ) -> T {
        let (metric, goal) = (self.metric(hessian), goal(current));
        solve(&mut current.interior, &mut System { polyhedron: &current.linearised, metric, kkt: self.kkt() }, goal)
    }

    /// The plain direction to the central path at `mu`.
    pub fn direction(&mut self, current: &mut Current, hessian: &Symmetric, mu: f64) -> Lengths {
        self.with_system(current, hessian, |interior, system, goal| interior.newton(system, mu, goal))
    }

    /// Sets the equations' multipliers to those that leave the least of the Lagrangian's gradient.
    pub fn estimate_multipliers(
        &mut self,
        current: &mut Current,
        hessian: &mut Symmetric,
        monitor: &mut Monitor<'_>,
    ) -> Result<(), Halt> {
        let (n, size) = (current.linearised.n, current.point.at.x.len());
        if current.is_level() || !(n..size).any(|k| current.linearised.is_equality(k)) {
            return Ok(());
        }
        // The Hessian's pattern keeps the ordering that the steps will use.
        hessian.diagonal.fill(0.0);
        hessian.lower.value.fill(0.0);
        (self.shift, self.scale) = (1.0, 1.0);
        if !self.try_shift(current, hessian, monitor)? {
            return Ok(());
        }
        let Current { linearised, interior, gradient, .. } = current;
        let (mut rhs, mut solution) = (vec![0.0; size], vec![0.0; size]);
        crate::kkt::stationarity_residual(linearised, gradient, &interior.y, &mut rhs[..n]);
        self.kkt().solve_roughly(&rhs, &mut solution);
        if all_finite(&solution) && norm_inf(&solution[n..]) <= MOST_FIRST_MULTIPLIER {
            (n..size).filter(|&k| linearised.is_equality(k)).for_each(|k| interior.y[k - n] = solution[k]);
        }
        Ok(())
    }
}

fn goal(current: &Current) -> Goal {
    let (residuals, length) = (current.residuals, current.linearised.length);
    let dual = residuals.dual + residuals.complementarity;
    let error = residuals.primal + min(dual / max(current.force(), 1e-8), 1.0) * 1e-3 * length;
    // The linear rows must hold at every trial point.
    let most = if current.first > current.linearised.n { 1e-9 * length } else { f64::INFINITY };
    Goal {
        dual: FORCING * max(dual, min(residuals.primal, 1.0) * 1e-3) + 1e-14 * current.force(),
        primal: min(FORCING * error, most) + 1e-15 * length,
    }
}

/// Whether the last solve left too much of the rows' residual: their linearisations contradict each other.
pub fn is_inconsistent(current: &Current) -> bool {
    let left = current.interior.unrefined.primal;
    !all_finite(&current.interior.step)
        || left
            > max(
                FAILED_SOLVE * current.residuals.primal,
                1e3 * goal(current).primal + LEAST_CONTRADICTION * current.linearised.length,
            )
}

/// Whether it left too much of the dual residual: the factor is unstable.
pub fn is_unstable(current: &Current) -> bool {
    current.interior.unrefined.dual
        > FAILED_SOLVE / FORCING * goal(current).dual + 1e-10 * norm_inf(&current.interior.step[current.linearised.n..])
}
