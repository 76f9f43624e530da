//! A scaling of the variables, from the caller's typical sizes or from f's curvature. A alone cannot tell that a
//! variable is in microns and its neighbour in miles, but the Hessian's diagonal can.

use super::Context;
use super::policy::Policy;
use super::steps::Direction;
use crate::kkt::State;
use crate::linalg::mirrored::add_mirrored;
use crate::linalg::vector::{copy, max, typical_magnitude, vectorized};
use crate::model::{DiagonalEstimate, Model, Point};
use crate::presolve::Presolved;
use crate::problem::Polyhedron;
use crate::status::Halt;

const MOST_CHANGES: u32 = 8;
/// Without a matrix, the first review that nothing prompts comes after this many steps.
const FIRST_LATE_REVIEW: u64 = 40;
/// Starting values, bounds or slopes that spread this widely prompt one at once.
const SUSPICIOUS_SPREAD: f64 = 1e5;
/// With more variables, some of those are tiny by chance, and an estimate of the curvature is only rough.
const FEW_VARIABLES: usize = 200;
/// After fewer than this, rounding may still hide a variable's curvature.
const LEAST_PRODUCTS: usize = 3;
const MOST_PRODUCTS: usize = 8;
/// An estimate has settled when a product changes no displacement by more than this factor.
const SETTLED: f64 = 4.0;

/// Why the scaling is in doubt.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Occasion {
    Start,
    /// Newton steps have needed a shift for long, or other steps have been many.
    Crawling,
    /// The stopping test has refused a point at which the steps paused.
    Refused,
}

impl Occasion {
    /// The spread of the curvatures that calls for a scaling. Early on, it may only mean that x is near a singularity
    /// of f, which does no harm to Newton's method.
    fn wide(self, is_newton: bool) -> f64 {
        match (self, is_newton) {
            (Self::Start, true) => 1e10,
            (Self::Start, false) | (Self::Crawling, true) => 1e6,
            (Self::Crawling, false) => 1e4,
            (Self::Refused, _) => 1e3,
        }
    }
}

/// The problem in another scaling, and a gradient that is small in it.
pub struct Scaling {
    pub presolved: Presolved,
    pub small_gradient: f64,
}

#[derive(Default)]
pub struct Rescaler {
    changes: u32,
    /// The next review is due after so many shifted Newton steps, or so many steps of other kinds.
    shifted_steps: u32,
    other_steps: u64,
    steps_seen: u64,
}

impl Rescaler {
    /// A better scaling, if a review is due before the next step and finds one.
    pub fn review(
        &mut self,
        policy: &Policy,
        cx: &mut Context,
        model: &mut Model<'_>,
    ) -> Result<Option<Box<Scaling>>, Halt> {
        if !policy.is_newton() {
            return self.review_without_factor(policy, cx, model);
        }
        if policy.shifted_steps() < self.shifted_steps {
            return Ok(None);
        }
        // A guessed pattern that f refutes leaves no factor. An estimate of the curvature is then as doubtful as without one.
        if !cx.refresh_hessian(model)? {
            return self.review_without_factor(policy, cx, model);
        }
        let occasion = if self.shifted_steps == 0 { Occasion::Start } else { Occasion::Crawling };
        self.shifted_steps = 8 + 4 * self.shifted_steps;
        // A scaling that suits the Hessian at one point would spoil the many L-BFGS steps to come.
        let has_rows = model.polyhedron.m > 0 && !model.is_quadratic();
        if has_rows && policy.is_plainly_concave(cx, model) {
            return Ok(None);
        }
        self.propose(occasion, policy, cx, model)
    }

    fn review_without_factor(
        &mut self,
        policy: &Policy,
        cx: &mut Context,
        model: &mut Model<'_>,
    ) -> Result<Option<Box<Scaling>>, Halt> {
        // With a factor to turn to, slow steps are the switch's business.
        let has_factor = policy.direction() == Direction::Lbfgs && cx.is_hessian_usable();
        if (has_factor && self.steps_seen > 0) || !cx.current.point.has_gradient {
            return Ok(None);
        }
        self.steps_seen += 1;
        if self.steps_seen <= self.other_steps {
            return Ok(None);
        }
        let (is_start, point) = (self.other_steps == 0, &cx.current.point);
        self.other_steps = FIRST_LATE_REVIEW.max(2 * self.other_steps);
        let is_suspect = || shows_units(point) || (!has_factor && has_suspicious_sizes(model.polyhedron, point));
        match is_start {
            true if model.has_gradient() && !is_suspect() => Ok(None),
            true => self.propose(Occasion::Start, policy, cx, model),
            false => self.propose(Occasion::Crawling, policy, cx, model),
        }
    }

    /// The problem in a better scaling, if the Hessian's diagonal is spread widely enough to ask for one.
    pub fn propose(
        &mut self,
        occasion: Occasion,
        policy: &Policy,
        cx: &mut Context,
        model: &mut Model<'_>,
    ) -> Result<Option<Box<Scaling>>, Halt> {
        let wide = occasion.wide(policy.is_newton());
        if self.changes >= MOST_CHANGES {
            return Ok(None);
        }
        let has_matrix = (policy.is_newton() || cx.hessian.is_given()) && cx.refresh_hessian(model)?;
        if !has_matrix {
            estimate_diagonal(cx, model, wide)?;
        }
        let diagonal = if has_matrix { &cx.hessian.matrix.diagonal } else { &cx.scratch };
        if spread(diagonal.iter().copied()) <= wide {
            return Ok(None);
        }
        let curvatures = telling_curvatures(diagonal, has_matrix, cx, model, occasion);
        let known = || curvatures.iter().copied().filter(|h| h.is_normal());
        // Rescaling a few variables of what is mostly a linear program would only upset A.
        let is_mostly_linear = model.polyhedron.m > 0 && 4 * known().count() < cx.current.unfixed();
        if spread(known()) <= wide || is_mostly_linear {
            return Ok(None);
        }
        let typical = typical_magnitude(known());
        let lengths: Vec<f64> =
            curvatures.iter().map(|h| if h.is_normal() { (typical / h).sqrt() } else { 0.0 }).collect();
        // The gradient that would account for a small part of the fall so far, which no choice of units changes.
        let small_gradient = 1e-4 * (typical * max(0.0, cx.progress.first_value - cx.current.point.f)).sqrt();
        self.changes += 1;
        Ok(Some(Box::new(Scaling {
            presolved: model.presolved.rescaled(&lengths, &cx.current.point.x),
            small_gradient,
        })))
    }
}

/// The scaling in which each variable that has one of the caller's `sizes` is of size 1.
pub fn from_typical_sizes(sizes: &[f64], cx: &Context, model: &Model<'_>) -> Option<Box<Scaling>> {
    let lengths: Vec<f64> = sizes.iter().enumerate().map(|(j, size)| size * model.polyhedron.unit(j)).collect();
    let presolved = || model.presolved.rescaled(&lengths, &cx.current.point.x);
    lengths
        .iter()
        .any(|&length| length > 0.0 && length != 1.0)
        .then(|| Box::new(Scaling { presolved: presolved(), small_gradient: 0.0 }))
}

/// The largest magnitude over the least that is not zero.
fn spread(values: impl Iterator<Item = f64>) -> f64 {
    const INFINITE: i64 = f64::INFINITY.to_bits() as i64;
    // Magnitudes order as their bits do, and the extremes of integers vectorize.
    let (least, most) = vectorized(
        values.size_hint().0,
        #[inline(always)]
        || {
            values.map(|value| value.abs().to_bits() as i64).fold((INFINITE, 0), |(least, most), bits| {
                (least.min(if bits > 0 { bits } else { INFINITE }), most.max(if bits < INFINITE { bits } else { 0 }))
            })
        },
    );
    f64::from_bits(most as u64) / f64::from_bits(least as u64)
}

/// Whether the start, the bounds or the gradient of a small problem suggest units that differ widely.
fn has_suspicious_sizes(polyhedron: &Polyhedron, Point { x, g, .. }: &Point) -> bool {
    let unfixed = || polyhedron.unfixed_variables();
    polyhedron.n <= FEW_VARIABLES
        && (spread(unfixed().map(|j| x[j])) > SUSPICIOUS_SPREAD
            || spread(unfixed().map(|j| g[j])) > SUSPICIOUS_SPREAD
            || spread(unfixed().map(|j| polyhedron.upper[j] - polyhedron.lower[j])) > SUSPICIOUS_SPREAD)
}

/// Whether the gradient's entries spread widely, and the terms gⱼxⱼ, which have no units, far less.
fn shows_units(Point { x, g, .. }: &Point) -> bool {
    /// The entries that are looked at, and the least variance of their binary exponents.
    const SAMPLE: usize = 64;
    const WIDE: f64 = 6.0;
    let sample = || g.iter().zip(x).step_by(g.len() / SAMPLE + 1).filter(|&(g, x)| (g * x).is_normal());
    let variance = |size: fn((&f64, &f64)) -> f64| {
        let exponents = sample().map(|entry| (size(entry).abs().to_bits() >> 52) as f64);
        let (count, sum, squares) =
            exponents.fold((0.0, 0.0, 0.0), |(count, sum, squares), e| (count + 1.0, sum + e, squares + e * e));
        squares / count - (sum / count) * (sum / count)
    };
    variance(|(g, _)| *g) > max(WIDE, 4.0 * variance(|(g, x)| g * x))
}

/// Leaves an estimate of the size of the Hessian's diagonal in the scratch. More products mostly raise its least
/// entries, so it ends once their spread is not `wide`.
fn estimate_diagonal(cx: &mut Context, model: &mut Model<'_>, wide: f64) -> Result<(), Halt> {
    if model.has_gradient() {
        let (estimate, point) = (&mut cx.examiner.estimate, &cx.current.point);
        let is_narrow = |estimate: &DiagonalEstimate| spread(estimate.lower_bounds.iter().copied()) <= wide;
        // The stopping test has as a rule made one, before it refused.
        if !(estimate.ended_at == Some(point.stamp) && is_narrow(estimate)) {
            estimate.begin(model, point);
            for products in 1..=MOST_PRODUCTS {
                if estimate.refine(model, point)? < SETTLED || (products >= LEAST_PRODUCTS && is_narrow(estimate)) {
                    break;
                }
            }
        }
        copy(&estimate.lower_bounds, &mut cx.scratch);
    } else {
        let polyhedron = model.polyhedron;
        model.differences().diagonal(polyhedron, &mut cx.scratch);
    }
    Ok(())
}

/// The `diagonal`, with 0 where it says nothing of units: f is nearly linear in the variable, or singular,
/// or the entry is what rounding has left of a zero.
fn telling_curvatures(
    diagonal: &[f64],
    has_matrix: bool,
    cx: &Context,
    model: &Model<'_>,
    occasion: Occasion,
) -> Vec<f64> {
    /// A variable whose Newton step would gain this many times f's variation is nearly linear.
    const LINEAR: f64 = 1e5;
    /// One that is worth only this part of it, for all its curvature, is at a singularity.
    const SINGULAR: f64 = 1e-7;
    /// Where f is convex, the square of Σₖ |Hⱼₖxₖ| is of the order of Hⱼⱼ times the variation. Only rounding is this far below.
    const ROUNDING: f64 = 1e-12;
    let Point { x, g, .. } = &cx.current.point;
    let mut couplings = vec![0.0; diagonal.len()];
    if has_matrix {
        add_mirrored(&cx.hessian.matrix.lower, &x[..diagonal.len()], &mut couplings, |h, x| (h * x).abs());
    }
    // How much f varies over the size of x, which no choice of units changes.
    let energies = diagonal.iter().zip(x).zip(g).map(|((h, x), g)| max((g * x).abs(), (h * x * x).abs()));
    let variation = energies.fold(0.0, max);
    let telling = |(j, h): (usize, &f64)| {
        let (h, slope) = (h.abs(), g[j] * g[j]);
        let is_linear = slope > LINEAR * h * variation && variation > 0.0;
        let is_singular =
            occasion != Occasion::Refused && x[j] != 0.0 && max(slope, (h * x[j]).powi(2)) < SINGULAR * h * variation;
        let is_rounding = !model.is_quadratic() && h * variation < ROUNDING * couplings[j] * couplings[j];
        if cx.current.face[j] == State::Fixed || is_rounding || is_linear || is_singular { 0.0 } else { h }
    };
    let mut curvatures: Vec<f64> = diagonal.iter().enumerate().map(telling).collect();
    if occasion == Occasion::Start && !model.is_quadratic() {
        // A has set the units within each of its blocks, and any spread left there is more likely f's shape.
        for mut block in model.polyhedron.blocks() {
            block.retain(|&k| k < diagonal.len());
            let typical = typical_magnitude(block.iter().map(|&j| curvatures[j]));
            block.iter().for_each(|&j| curvatures[j] = typical);
        }
    }
    curvatures
}

/// Takes the state from the scaling of `from` to the model's.
pub fn convert(cx: &mut Context, from: &Polyhedron, model: &Model<'_>) {
    let to = model.polyhedron;
    let ratio = |k: usize| to.unit(k) / from.unit(k);
    cx.current.convert(to, ratio);
    for (k, entry) in cx.step.solution.iter_mut().enumerate() {
        *entry *= if k < to.n { ratio(k) } else { 1.0 / ratio(k) };
    }
    cx.lbfgs.clear();
    cx.qp.kkt.forget_factor();
    cx.hessian.convert(model);
    cx.search.reset(to);
}
