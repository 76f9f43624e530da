//! A new scaling of the variables, from f's curvature. A alone cannot tell that a variable is in
//! microns and its neighbour in miles, but the Hessian's diagonal can.

use super::Context;
use super::policy::Policy;
use crate::kkt::State;
use crate::linalg::vector::{max, min, typical_magnitude};
use crate::model::{Model, Point};
use crate::presolve::Presolved;
use crate::problem::Polyhedron;
use crate::status::Halt;

/// Why the units are in doubt.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Occasion {
    FirstHessian,
    /// Newton steps have needed a shift for long.
    Crawling,
    Stalled,
    Converged,
}

#[derive(Default)]
pub struct Rescaler {
    changes: u32,
    /// The count of shifted steps at which to compare the scaling with the Hessian.
    review_at: u32,
}

impl Rescaler {
    /// A better scaling, if a review is due before the next step and finds one.
    pub fn review(
        &mut self,
        policy: &Policy,
        cx: &mut Context,
        model: &mut Model<'_>,
    ) -> Result<Option<Presolved>, Halt> {
        if !policy.is_newton() || policy.shifted_steps() < self.review_at {
            return Ok(None);
        }
        let occasion = if self.review_at == 0 { Occasion::FirstHessian } else { Occasion::Crawling };
        self.review_at = 8 + 4 * self.review_at;
        // A scaling that suits the Hessian at one point would spoil the many L-BFGS steps to come.
        if model.polyhedron.m > 0
            && !model.is_quadratic()
            && cx.refresh_hessian(model)?
            && policy.is_plainly_concave(cx, model)
        {
            return Ok(None);
        }
        self.propose(occasion, policy, cx, model)
    }

    /// The problem in a better scaling, if the Hessian's diagonal is spread widely enough to ask for one.
    pub fn propose(
        &mut self,
        occasion: Occasion,
        policy: &Policy,
        cx: &mut Context,
        model: &mut Model<'_>,
    ) -> Result<Option<Presolved>, Halt> {
        const MOST_CHANGES: u32 = 5;
        if self.changes >= MOST_CHANGES || !policy.is_newton() || !cx.refresh_hessian(model)? {
            return Ok(None);
        }
        let diagonal = &cx.hessian.matrix.diagonal;
        let spread = |(least, most): (f64, f64), h: f64| (min(least, h), max(most, h));
        let (least, most) = diagonal.iter().map(|h| h.abs()).filter(|&h| h > 0.0).fold((f64::INFINITY, 0.0), spread);
        // Early on, a spread may only mean that x is near a singularity of f.
        let wide = match occasion {
            Occasion::FirstHessian => 1e10,
            Occasion::Crawling => 1e6,
            Occasion::Stalled => 1e3,
            Occasion::Converged => 1e2,
        };
        if most <= wide * least {
            return Ok(None);
        }
        let curvatures = telling_curvatures(cx, model, occasion);
        let curvature = |j: usize| curvatures[j];
        let known = || curvatures.iter().copied().filter(|h| h.is_normal());
        let (least, most) = known().fold((f64::INFINITY, 0.0), spread);
        // Rescaling a few variables of what is mostly a linear program would only upset A.
        let is_mostly_linear =
            occasion != Occasion::Converged && model.polyhedron.m > 0 && 4 * known().count() < cx.current.unfixed();
        if most <= wide * least || is_mostly_linear {
            return Ok(None);
        }
        let typical = typical_magnitude(known());
        let length = |j: usize| if curvature(j).is_normal() { (typical / curvature(j)).sqrt() } else { 0.0 };
        // The gradient that would account for a small part of the fall so far, which no choice of units changes.
        let past_gradient = 1e-4 * (typical * max(0.0, cx.stopping.first_value - cx.current.point.f)).sqrt();
        if occasion == Occasion::Converged && is_stationary_in(cx, model.polyhedron, length, typical, past_gradient) {
            return Ok(None);
        }
        let lengths: Vec<f64> = (0..diagonal.len()).map(length).collect();
        cx.stopping.past_gradient = past_gradient;
        self.changes += 1;
        Ok(Some(model.presolved.rescaled(&lengths, &cx.current.point.x)))
    }
}

/// The Hessian's diagonal, with 0 where it says nothing of units: f is nearly linear in the variable, or singular.
fn telling_curvatures(cx: &Context, model: &Model<'_>, occasion: Occasion) -> Vec<f64> {
    let (diagonal, Point { x, g, .. }) = (&cx.hessian.matrix.diagonal, &cx.current.point);
    // How much f varies over the size of x, which no choice of units changes.
    let energies = diagonal.iter().zip(x).zip(g).map(|((h, x), g)| max((g * x).abs(), (h * x * x).abs()));
    let variation = energies.fold(0.0, max);
    let is_early = matches!(occasion, Occasion::FirstHessian | Occasion::Crawling);
    let telling = |(j, h): (usize, &f64)| {
        let (h, slope) = (h.abs(), g[j] * g[j]);
        let is_linear = slope > 1e5 * h * variation && variation > 0.0;
        let is_singular = is_early && x[j] != 0.0 && max(slope, (h * x[j]).powi(2)) < 1e-7 * h * variation;
        if cx.current.face[j] == State::Fixed || is_linear || is_singular { 0.0 } else { h }
    };
    let mut curvatures: Vec<f64> = diagonal.iter().enumerate().map(telling).collect();
    if occasion == Occasion::FirstHessian && !model.is_quadratic() {
        // A has set the units within each of its blocks, and any spread left there is more likely f's shape.
        for mut block in model.polyhedron.blocks() {
            block.retain(|&k| k < diagonal.len());
            let typical = typical_magnitude(block.iter().map(|&j| curvatures[j]));
            block.iter().for_each(|&j| curvatures[j] = typical);
        }
    }
    curvatures
}

/// Whether the point would pass the stopping test with each variable measured by its `length`, where
/// f has the same `curvature` in each.
fn is_stationary_in(
    cx: &Context,
    polyhedron: &Polyhedron,
    length: impl Fn(usize) -> f64,
    curvature: f64,
    past_gradient: f64,
) -> bool {
    let (n, point, w) = (polyhedron.n, &cx.current.point, &cx.current.w);
    let curved = || (0..n).filter(|&j| length(j) > 0.0);
    let size = curved().fold(0.0, |size, j| max(size, point.x[j].abs() / length(j)));
    let gradient = curved().fold(0.0, |gradient, j| max(gradient, point.g[j].abs() * length(j)));
    let allowed = cx.stopping.tolerance * max(gradient, max(0.02 * curvature * size, past_gradient));
    (0..w.len()).filter(|&k| w[k] != 0.0 && cx.current.face[k] != State::Fixed).all(|k| {
        let reach = match k.checked_sub(n) {
            None => length(k),
            Some(i) => polyhedron.rows.line(i).fold(0.0, |reach, (j, a)| max(reach, a.abs() * length(j))),
        };
        let named = if w[k] > 0.0 { State::Upper } else { State::Lower };
        let slack = (named.side(polyhedron, k) - point.x[k]).abs();
        cx.current.face[k] == named || w[k].abs() * min(reach, slack / (1e-5 * size)) <= allowed
    })
}

/// Takes the state from the scaling of `from` to the model's.
pub fn convert(cx: &mut Context, from: &Polyhedron, model: &Model<'_>) {
    let to = model.polyhedron;
    let ratio = |k: usize| to.unit(k) / from.unit(k);
    cx.current.convert(to, ratio);
    for (k, entry) in cx.step.solution.iter_mut().enumerate() {
        *entry *= if k < to.n { ratio(k) } else { 1.0 / ratio(k) };
    }
    cx.qp.kkt.forget_factor();
    cx.hessian.convert(model);
    cx.stopping.forget_units();
    cx.search.reset(to);
}
