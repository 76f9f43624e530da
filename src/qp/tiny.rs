//! A quadratic program in a few variables, by Goldfarb and Idnani's dual active set method on dense arrays.
//!
//! Pivoting needs no regularization or refinement, and taking the most violated constraint each time ends in
//! a few faces however many rows there are. An answer that fails its check is left to the sparse methods.

use super::{Outcome, Qp, Step};
use crate::kkt::{CURVATURE_FLOOR, Metric, State};
use crate::linalg::vector::{max, widest};
use crate::monitor::Monitor;
use crate::status::Halt;

pub const MOST_VARIABLES: usize = 16;
/// A constraint depends on the held ones if no free edge changes it by this part of what the others do.
const DEPENDENCE: f64 = 1e-9;
/// What an answer may leave of the gradient's terms, and miss its held constraints by for each unit of its step.
const DUAL_ACCURACY: f64 = 1e-11;
const PRIMAL_ROUNDING: f64 = 2e-15;

#[derive(Default)]
pub struct Tiny {
    /// After `Nonconvex`, a lower bound on what the metric lacks; otherwise 0.
    pub concavity: f64,
    convexity: Convexity,
}

/// A metric, and the constraints on whose face it proved convex.
#[derive(Default)]
struct Convexity {
    key: Option<(u64, f64, f64)>,
    held: [u32; MOST_VARIABLES],
    count: usize,
}

/// One of n independent constraints, which together serve as coordinates. The free ones span the face.
#[derive(Clone, Copy)]
struct Coordinate {
    constraint: usize,
    state: State,
    /// How far a held constraint is from its side.
    gap: f64,
    /// The sign that the multiplier must have, or 0.
    sign: f64,
    multiplier: f64,
}

struct Tableau<'a, const N: usize> {
    qp: &'a Qp<'a>,
    n: usize,
    hessian: [[f64; N]; N],
    g: [f64; N],
    coordinates: [Coordinate; N],
    /// For each coordinate, the direction that changes it by 1 and keeps the others.
    edges: [[f64; N]; N],
    has_pivoted: bool,
    /// The minimiser on the face, and the model's gradient there.
    d: [f64; N],
    gradient: [f64; N],
}

#[inline(always)]
fn dot<const N: usize>(x: &[f64; N], y: &[f64; N]) -> f64 {
    let mut lanes = [0.0; 4];
    (0..4).for_each(|j| lanes[j] = x[j] * y[j]);
    (4..N).for_each(|j| lanes[j % 4] += x[j] * y[j]);
    (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
}

#[inline(always)]
fn axpy<const N: usize>(a: f64, x: &[f64; N], y: &mut [f64; N]) {
    (0..N).for_each(|j| y[j] += a * x[j]);
}

#[inline(always)]
fn norm_inf<const N: usize>(x: &[f64; N]) -> f64 {
    let mut lanes = [0.0; 4];
    (0..N).for_each(|j| lanes[j % 4] = max(lanes[j % 4], x[j].abs()));
    max(max(lanes[0], lanes[2]), max(lanes[1], lanes[3]))
}

/// The release threshold by the slopes along this `edge` alone, so that a costly variable on its bound hides no wrong sign.
#[cold]
fn own_threshold<const N: usize>(qp: &Qp<'_>, edge: &[f64; N], g: &[f64; N], d: &[f64; N]) -> f64 {
    qp.release_threshold(dot(&edge.map(f64::abs), &g.map(f64::abs)), norm_inf(d), 1.0)
}

impl Tiny {
    pub fn has_shown_convex(&self, metric: &Metric<'_>, face: &[State]) -> bool {
        let Convexity { key, held, count } = &self.convexity;
        key.is_some() && *key == metric.key() && held[..*count].iter().all(|&k| face[k as usize] != State::Free)
    }

    /// `Unsolved`, which a larger program always is, leaves the step's face as it was. Adds its cost to `work`.
    pub fn solve(
        &mut self,
        qp: &Qp<'_>,
        step: &mut Step,
        work: &mut f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        self.concavity = 0.0;
        match qp.polyhedron.n {
            ..=4 => self.solve_padded::<4>(qp, step, work, monitor),
            5..=8 => self.solve_padded::<8>(qp, step, work, monitor),
            9..=12 => self.solve_padded::<12>(qp, step, work, monitor),
            13..=MOST_VARIABLES => self.solve_padded::<MOST_VARIABLES>(qp, step, work, monitor),
            _ => Ok(Outcome::Unsolved),
        }
    }

    #[inline(never)]
    fn solve_padded<const N: usize>(
        &mut self,
        qp: &Qp<'_>,
        step: &mut Step,
        work: &mut f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Halt> {
        widest(
            #[inline(always)]
            || {
                let mut tableau = Tableau::<N>::new(qp);
                tableau.load(&step.face);
                let (mut is_dual_feasible, mut is_rebuilt) = (false, false);
                for _ in 0..20 + 6 * tableau.n {
                    monitor.poll()?;
                    monitor.statistics.factorizations += 1;
                    *work += (10 * step.face.len()) as f64;
                    if let Err(concavity) = tableau.minimise_on_face() {
                        self.concavity = concavity;
                        return Ok(Outcome::Nonconvex);
                    }
                    if tableau.release(is_dual_feasible) {
                        continue;
                    }
                    is_dual_feasible = true;
                    match tableau.most_violated() {
                        Some((k, state)) if tableau.hold(k, state, true) => continue,
                        None if tableau.is_accurate() => {
                            tableau.store(step, &mut self.convexity);
                            return Ok(Outcome::Solved);
                        }
                        None if !std::mem::replace(&mut is_rebuilt, true) => {
                            tableau.rebuild();
                            is_dual_feasible = false;
                        }
                        _ => break,
                    }
                }
                Ok(Outcome::Unsolved)
            },
        )
    }
}

impl<'a, const N: usize> Tableau<'a, N> {
    #[inline(always)]
    fn new(qp: &'a Qp<'a>) -> Self {
        let free = |constraint| Coordinate { constraint, state: State::Free, gap: 0.0, sign: 0.0, multiplier: 0.0 };
        Self {
            qp,
            n: qp.polyhedron.n.min(N),
            hessian: [[0.0; N]; N],
            g: [0.0; N],
            coordinates: std::array::from_fn(free),
            edges: [[0.0; N]; N],
            has_pivoted: false,
            d: [0.0; N],
            gradient: [0.0; N],
        }
    }

    /// Reads the program, and holds as much of `face` as is independent, the equalities first.
    #[inline(always)]
    fn load(&mut self, face: &[State]) {
        let (Qp { polyhedron, metric, g, .. }, n) = (self.qp, self.n);
        let floor = CURVATURE_FLOOR * metric.scale;
        for j in 0..n {
            let mut diagonal = metric.addition(j);
            if let Some(hessian) = metric.hessian {
                diagonal += hessian.diagonal[j];
                hessian.lower.line(j).for_each(|(i, h)| (self.hessian[i][j], self.hessian[j][i]) = (h, h));
            }
            let is_flat = polyhedron.m > 0 && diagonal.abs() < floor && !polyhedron.columns.range(j).is_empty();
            (self.hessian[j][j], self.edges[j][j]) = (if is_flat { floor } else { diagonal }, 1.0);
            self.g[j] = if face[j] == State::Fixed { 0.0 } else { g[j] };
        }
        for are_equalities in [true, false] {
            for (k, &state) in face.iter().enumerate() {
                if state != State::Free && (state == State::Fixed) == are_equalities {
                    self.hold(k, state, false);
                }
            }
        }
    }

    /// Holds the same constraints, from fresh edges. Released rows that are nearly parallel leave long edges behind.
    #[cold]
    fn rebuild(&mut self) {
        let fresh = Self { hessian: self.hessian, g: self.g, ..Self::new(self.qp) };
        let coordinates = std::mem::replace(self, fresh).coordinates;
        (0..self.n).for_each(|j| self.edges[j][j] = 1.0);
        for held in coordinates.iter().filter(|held| held.state != State::Free) {
            self.hold(held.constraint, held.state, false);
        }
    }

    /// Makes `k` a held coordinate, in place of a free one. If it depends on the held ones and `may_displace`, it
    /// takes the place of the one whose multiplier it brings to zero first. Returns whether it found a place.
    #[inline(always)]
    fn hold(&mut self, k: usize, state: State, may_displace: bool) -> bool {
        let (polyhedron, n) = (self.qp.polyhedron, self.n);
        let gap = state.side(polyhedron, k) - self.qp.x[k];
        let sign = if self.qp.is_locked(k) || polyhedron.is_equality(k) { 0.0 } else { state.sign() };
        let mut held = Coordinate { constraint: k, state, gap, sign, multiplier: 0.0 };
        if k < n && self.coordinates[k].constraint == k && self.coordinates[k].state == State::Free {
            self.coordinates[k] = held;
            return true;
        }
        let mut rates = [0.0; N];
        if k < n {
            (0..n).for_each(|c| rates[c] = self.edges[c][k]);
        } else {
            polyhedron.rows.line(k - n).for_each(|(j, a)| (0..N).for_each(|c| rates[c] += a * self.edges[c][j]));
        }
        let negligible = DEPENDENCE * norm_inf(&rates);
        let (mut place, mut largest) = (N, negligible);
        for c in (0..n).filter(|&c| self.coordinates[c].state == State::Free) {
            if rates[c].abs() > largest {
                (place, largest) = (c, rates[c].abs());
            }
        }
        if place == N && may_displace {
            let mut reach = f64::INFINITY;
            for (c, other) in self.coordinates[..n].iter().enumerate() {
                let (fall, room) = (state.sign() * other.sign * rates[c], max(0.0, other.sign * other.multiplier));
                if fall > negligible && room < reach * fall {
                    (place, reach) = (c, room / fall);
                }
            }
            held.multiplier = state.sign() * reach;
            (0..n).for_each(|c| self.coordinates[c].multiplier -= held.multiplier * rates[c]);
        }
        if place >= N {
            return false;
        }
        let inverse = 1.0 / rates[place];
        let edge = self.edges[place].map(|entry| entry * inverse);
        (0..n).for_each(|c| axpy(-rates[c], &edge, &mut self.edges[c]));
        (self.edges[place], self.coordinates[place], self.has_pivoted) = (edge, held, true);
        true
    }

    #[inline(always)]
    fn hessian_times_edge(&self, c: usize) -> [f64; N] {
        if !self.has_pivoted {
            return self.hessian[c];
        }
        let mut product = [0.0; N];
        (0..self.n).for_each(|j| axpy(self.edges[c][j], &self.hessian[j], &mut product));
        product
    }

    /// Minimises along the free edges, made conjugate one by one. Fails with how concave one of them is.
    #[inline(always)]
    fn minimise_on_face(&mut self) -> Result<(), f64> {
        let (mut d, mut gradient) = ([0.0; N], self.g);
        for (c, held) in self.coordinates[..self.n].iter().enumerate() {
            if held.state != State::Free && held.gap != 0.0 {
                axpy(held.gap, &self.edges[c], &mut d);
                axpy(held.gap, &self.hessian_times_edge(c), &mut gradient);
            }
        }
        let (mut conjugates, mut count) = ([([0.0; N], [0.0; N], 0.0); N], 0);
        for c in (0..self.n).filter(|&c| self.coordinates[c].state == State::Free) {
            let (mut p, mut product) = (self.edges[c], self.hessian_times_edge(c));
            for (earlier, earlier_product, inverse_curvature) in &conjugates[..count] {
                let part = -dot(&p, earlier_product) * inverse_curvature;
                axpy(part, earlier, &mut p);
                axpy(part, earlier_product, &mut product);
            }
            let curvature = dot(&p, &product);
            if !(f64::MIN_POSITIVE..f64::INFINITY).contains(&curvature) {
                return Err(max(0.0, -curvature / dot(&p, &p)));
            }
            let inverse_curvature = 1.0 / curvature;
            let length = -dot(&gradient, &p) * inverse_curvature;
            axpy(length, &p, &mut d);
            axpy(length, &product, &mut gradient);
            (conjugates[count], count) = ((p, product, inverse_curvature), count + 1);
        }
        (self.d, self.gradient) = (d, gradient);
        Ok(())
    }

    /// The size of the terms that make up a multiplier.
    #[inline(always)]
    fn force(&self) -> f64 {
        norm_inf(&self.g) + self.qp.metric.scale * norm_inf(&self.d)
    }

    /// Moves the multipliers to those of the face, and says whether a wrong sign released a constraint. Once the
    /// signs have been right, the move stops at the first that changes, so that the dual objective keeps rising.
    #[inline(always)]
    fn release(&mut self, is_dual_feasible: bool) -> bool {
        let (mut targets, mut first, mut fraction) = ([0.0; N], N, 1.0);
        let least = self.qp.release_threshold(norm_inf(&self.g), norm_inf(&self.d), 1.0);
        let coordinates = self.coordinates[..self.n].iter_mut().enumerate();
        for (c, held) in coordinates.filter(|(_, held)| held.state != State::Free) {
            targets[c] = -dot(&self.edges[c], &self.gradient);
            let (now, wanted) = (max(0.0, held.sign * held.multiplier), held.sign * targets[c]);
            if wanted < -least
                || (self.qp.is_exacting && wanted < -own_threshold(self.qp, &self.edges[c], &self.g, &self.d))
            {
                if !is_dual_feasible {
                    (held.state, held.sign, first) = (State::Free, 0.0, c);
                } else if now <= fraction * (now - wanted) {
                    (first, fraction) = (c, now / (now - wanted));
                }
            }
        }
        for (held, target) in self.coordinates[..self.n].iter_mut().zip(targets) {
            held.multiplier = target + (1.0 - fraction) * (held.multiplier - target);
        }
        if let Some(released) = self.coordinates.get_mut(first) {
            (released.state, released.sign) = (State::Free, 0.0);
        }
        first < N
    }

    #[inline(always)]
    fn most_violated(&self) -> Option<(usize, State)> {
        let (Qp { polyhedron, x, .. }, n) = (self.qp, self.n);
        let (lower, upper) = (&polyhedron.lower[..x.len()], &polyhedron.upper[..x.len()]);
        let (mut found, mut worst) = (None, self.qp.value_rounding(norm_inf(&self.d)));
        let mut examine = |k: usize, change: f64| {
            let value = x[k] + change;
            let violation = max(lower[k] - value, value - upper[k]);
            if violation > worst && self.qp.is_worth_holding(k, value, violation) {
                (found, worst) = (Some((k, if value < lower[k] { State::Lower } else { State::Upper })), violation);
            }
        };
        (0..n).for_each(|j| examine(j, self.d[j]));
        polyhedron.rows.for_each_product(&self.d, |i, change| examine(n + i, change));
        found
    }

    /// Whether the step meets the held constraints and their multipliers balance the gradient, on the program's own data.
    #[inline(always)]
    fn is_accurate(&self) -> bool {
        let (polyhedron, mut residual) = (self.qp.polyhedron, self.gradient);
        if !(dot(&self.d, &self.d) + dot(&residual, &residual)).is_finite() {
            return false;
        }
        if !self.has_pivoted {
            return true;
        }
        let mut violation = 0.0;
        for held in self.coordinates[..self.n].iter().filter(|held| held.state != State::Free) {
            let mut change = 0.0;
            let mut add = |(j, a): (usize, f64)| {
                change += a * self.d[j];
                residual[j] += a * held.multiplier;
            };
            match held.constraint.checked_sub(self.n) {
                None => add((held.constraint, 1.0)),
                Some(i) => polyhedron.rows.line(i).for_each(add),
            }
            violation = max(violation, (change - held.gap).abs());
        }
        violation <= polyhedron.accuracy + PRIMAL_ROUNDING * norm_inf(&self.d)
            && norm_inf(&residual) <= DUAL_ACCURACY * self.force()
    }

    #[inline(always)]
    fn store(&self, step: &mut Step, convexity: &mut Convexity) {
        let (polyhedron, n) = (self.qp.polyhedron, self.n);
        for (k, (state, entry)) in step.face.iter_mut().zip(&mut step.solution).enumerate() {
            *entry = if k < n { self.d[k] } else { 0.0 };
            if !self.qp.is_locked(k) {
                *state = if polyhedron.is_equality(k) { State::Fixed } else { State::Free };
            }
        }
        (convexity.key, convexity.count) = (self.qp.metric.key(), 0);
        for held in self.coordinates[..n].iter().filter(|held| held.state != State::Free) {
            let k = held.constraint;
            step.solution[k] = if k < n { held.gap } else { held.multiplier };
            step.face[k] = if step.face[k] == State::Free { held.state } else { step.face[k] };
            convexity.held[convexity.count] = k as u32;
            convexity.count += 1;
        }
    }
}
