//! Which kind of step to take. Choices go by counted work, never by the clock, so a solve is repeatable.

use super::Method;
use super::discovery::Discovery;
use super::loose::Loose;
use super::pace::{Pace, is_large};
use crate::linalg::vector::max;
use crate::model::Model;
use crate::options;
use crate::qp::Depth;
use crate::status::Halt;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Engine {
    /// Factor the Hessian.
    #[default]
    Newton,
    /// Conjugate gradients on its products.
    Cg,
    /// Limited-memory BFGS.
    QuasiNewton,
}

#[derive(Default)]
pub struct Strategy {
    pub engine: Engine,
    /// The Hessian's factor is too large to use.
    pub cannot_factor: bool,
    pub discovery: Discovery,
    pub pace: Pace,
    /// The iteration at which a Hessian was discovered. The steps before it say nothing about Newton steps.
    pub discovered_at: u64,
    has_seen_hessian: bool,
    /// Whether negative curvature has been followed through the interior, or is not to be.
    pub has_chosen: bool,
    /// How many more vertices may be tried from a minimiser. None, unless that choice was made.
    pub neighbours_left: usize,
    /// How many exchanges in a row were cut short, and how many constraints the first of them wanted to change.
    pub unfinished: (u32, usize),
    /// Steps to go before the next model step is tried, and how many to wait after the next failure.
    pub rest: u32,
    pub next_rest: u32,
    pub barrier_runs: u32,
    pub loose: Loose,
    pub is_done_relaxing: bool,
    /// The last step was through the interior.
    pub is_inside: bool,
    /// The last projection step went nowhere.
    pub projection_was_idle: bool,
    /// A search failed, so the next step is a plain projection.
    pub wants_projection: bool,
    /// f is nearly linear, so that projection is to go all the way.
    pub wants_leap: bool,
    pub took_full_step: bool,
    /// The last exchange was cut short, and its face is the next guess.
    pub exchange_goes_on: bool,
    /// The trial point is the one before the current, and L-BFGS has not seen the pair.
    pub has_new_pair: bool,
    /// The steps that needed a shift, and the count of them at which to compare the units with the Hessian.
    pub shifted_steps: u32,
    pub review_units_at: u32,
}

impl Strategy {
    pub fn with_engine(engine: Engine) -> Self {
        Self { engine, ..Self::default() }
    }

    pub fn uses_matrix(&self) -> bool {
        self.engine == Engine::Newton
    }
}

/// With no more variables than this, the Hessian adds little to any factor.
const SURELY_AFFORDABLE: usize = 50;

impl Method {
    pub(super) fn choose_engine(&mut self, model: &mut Model<'_>) {
        self.strategy = Strategy::with_engine(Engine::Newton);
        self.cg.first_norm = 0.0;
        let method = model.monitor.options.method;
        self.plan_discovery(model);
        // The choice begins near the centre whatever the start, so a restart would only repeat it.
        self.strategy.has_chosen = self.is_warm || model.monitor.statistics.restarts > 0;
        let is_easy_to_try = match model.is_quadratic() {
            true => self.is_plainly_concave(model) && !self.suits_choice(model),
            false => model.polyhedron.m == 0 && is_large(model) && !self.is_warm,
        };
        self.strategy.has_seen_hessian = is_easy_to_try;
        self.strategy.engine = match method {
            options::Method::Cg => Engine::Cg,
            options::Method::Auto if is_easy_to_try => Engine::QuasiNewton,
            _ if self.curvature.has_matrix => Engine::Newton,
            _ => Engine::QuasiNewton,
        };
    }

    /// Changes the engine if the work so far says that another would be cheaper.
    pub(super) fn review_engine(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        let is_auto = model.monitor.options.method == options::Method::Auto;
        if is_auto && self.has_second_derivatives(model) {
            self.review_pace(model);
        }
        if is_auto
            && self.strategy.engine == Engine::Newton
            && !std::mem::replace(&mut self.strategy.has_seen_hessian, true)
        {
            self.curvature.refresh(model, &self.current)?;
            if self.is_nearly_linear(model) {
                self.strategy.engine = Engine::QuasiNewton;
                (self.strategy.wants_projection, self.strategy.wants_leap) = (true, true);
            } else if self.is_plainly_concave(model) && !self.suits_choice(model) {
                self.strategy.engine = Engine::QuasiNewton;
                if model.polyhedron.m > 0 {
                    // A start on the boundary of a concave problem is often a poor minimiser's neighbour already.
                    self.enter_interior(model, Depth::Deep)?;
                }
            }
        }
        self.review_discovery(model)
    }

    pub(super) fn turn_to_newton(&mut self) {
        (self.strategy.engine, self.strategy.took_full_step) = (Engine::Newton, true);
        (self.strategy.rest, self.strategy.next_rest) = (0, 0);
        self.step.face.copy_from_slice(&self.current.face);
    }

    /// Leaves Newton's method if the Hessian cannot be had or factored.
    pub(super) fn review_factor(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        if self.strategy.engine == Engine::Newton && !self.can_factor(model)? {
            let has_products =
                model.objective.product.is_some() || (self.curvature.has_matrix && self.curvature.probe.is_none());
            self.strategy.engine = if has_products { Engine::Cg } else { Engine::QuasiNewton };
        }
        Ok(())
    }

    /// Whether the Hessian shows, with no factor, that Newton steps would start badly.
    pub(super) fn is_plainly_concave(&self, model: &Model<'_>) -> bool {
        let matrix = &self.curvature.matrix;
        let is_coupled = model.polyhedron.m == 0 || !matrix.is_diagonal();
        let has_concave_variable = || matrix.diagonal.iter().any(|&h| h < 0.0);
        is_large(model) && is_coupled && !self.is_warm && (has_concave_variable() || self.has_loose_saddle(model))
    }

    /// Whether f may be concave, but by so little that the linear program's vertex is at or near a minimiser.
    fn is_nearly_linear(&mut self, model: &Model<'_>) -> bool {
        let (polyhedron, point) = (model.polyhedron, &self.current.point);
        if polyhedron.m == 0 || !is_large(model) || self.is_warm || model.is_quadratic() {
            return false;
        }
        self.descent.resize(polyhedron.n, 0.0);
        let (least, norm) = self.curvature.matrix.eigenvalue_bounds(|j| !polyhedron.is_equality(j), &mut self.descent);
        least < 0.0 && norm * polyhedron.size(&point.x) < 0.1 * polyhedron.unfixed_norm(&point.g)
    }

    /// Whether quasi-Newton steps are taken only because the face keeps changing, with a Hessian at hand.
    pub(super) fn is_seeking_face(&self, model: &Model<'_>) -> bool {
        self.strategy.engine == Engine::QuasiNewton
            && model.polyhedron.m > 0
            && !model.is_quadratic()
            && self.curvature.has_matrix
            && !self.strategy.cannot_factor
    }

    fn has_second_derivatives(&self, model: &Model<'_>) -> bool {
        (self.curvature.has_matrix && !self.strategy.cannot_factor) || model.objective.product.is_some()
    }

    /// Whether the Hessian is at hand as a matrix whose factor is worth its cost.
    pub(super) fn can_factor(&mut self, model: &mut Model<'_>) -> Result<bool, Halt> {
        if self.strategy.cannot_factor || !self.curvature.refresh(model, &self.current)? {
            return Ok(false);
        }
        let (polyhedron, matrix) = (model.polyhedron, &self.curvature.matrix);
        if matrix.is_diagonal() || polyhedron.n <= SURELY_AFFORDABLE {
            return Ok(true);
        }
        let product_work = (2 * matrix.lower.nnz() + 10 * polyhedron.n) as f64;
        let affordable = match model.monitor.options.method {
            options::Method::Newton => f64::INFINITY,
            _ if polyhedron.m == 0 => max(300.0 * product_work, 1e6),
            _ => max(1e4 * product_work, 2e9),
        };
        self.strategy.cannot_factor = match self.qp_solver.kkt.analyse(polyhedron, Some(matrix), &mut model.monitor) {
            Ok(cost) => cost.work() > affordable,
            Err(Halt::OutOfMemory(_)) => true,
            Err(halt) => return Err(halt),
        };
        if self.strategy.cannot_factor {
            self.qp_solver.kkt.forget_hessian_pattern();
        }
        Ok(!self.strategy.cannot_factor)
    }
}
