//! Which kind of step to take. Every mode of the method is a private field here. Choices go by counted work, never
//! by the clock, so a solve is repeatable.

mod detection;
mod finish;
mod shape;
mod switch;
mod watchdog;

use std::mem::take;

use super::backoff::Backoff;
use super::budget::barrier_work;
use super::parameters::{THETA, is_large};
use super::steps::{Direction, Finding, Kind, Offer, Proposal, QpRequest, jump};
use super::{Context, Line, Taken};
use crate::Phase;
use crate::global::concave_start;
use crate::kkt::State;
use crate::model::Model;
use crate::options::Method;
use crate::status::Halt;
use detection::Detection;
use switch::Switch;
use watchdog::Watchdog;

/// After failed QP steps, the two phases alternate for at most this many steps before the next is tried.
const LONGEST_BACKOFF: u32 = 4;
/// With fewer variables and rows, a run of barrier steps costs more than the faces that it spares.
const BARRIER_SIZE: usize = 150;
/// Relaxation needs this many variables to beat a factor.
const RELAXATION_SIZE: usize = 75;
/// A step shorter than this shows that the quadratic model is poor.
const SHORT_STEP: f64 = 0.2;

/// With rows, L-BFGS goes first if the Hessian is taken to cost more than this many gradients.
const COSTLY_HESSIAN: f64 = 6.0;
/// After a move outward or back onto the rows, so many of the next chances for one may be passed over.
const LONGEST_MOVE_BACKOFF: u32 = 20;
/// A run tries at most so many moves off a pole of f.
const MOST_POLES: u32 = 4;

#[derive(Default)]
pub struct Policy {
    direction: Direction,
    switch: Switch,
    detection: Detection,
    watchdog: Watchdog,
    qp_steps: Backoff,
    is_warm: bool,
    /// The count of iterations when this run began.
    first_iteration: u64,
    has_seen_hessian: bool,
    may_follow_concavity: bool,
    has_run_barrier: bool,
    /// The count of iterations at which barrier steps crossed over, if they can go on.
    barrier_paused_at: Option<u64>,
    /// x is near a pole of f, which barrier steps are to leave.
    is_at_pole: bool,
    /// How many times a move off a pole has been tried, or `MOST_POLES` if one failed.
    poles: u32,
    outward_moves: Backoff,
    restorations: Backoff,
    /// The last step was through the interior.
    is_inside: bool,
    /// The last projection released no constraint.
    projection_was_idle: bool,
    wants_projection: bool,
    /// f is nearly linear, so the next projection is to go all the way.
    wants_long_projection: bool,
    took_full_step: bool,
    /// The trial point is the one before the current, and L-BFGS has not seen the pair.
    has_new_pair: bool,
    shifted_steps: u32,
    has_stalled: bool,
}

impl Policy {
    pub fn new(cx: &mut Context, model: &Model<'_>, is_warm: bool) -> Self {
        let statistics = &model.monitor.statistics;
        let mut policy = Self {
            detection: Detection::plan(cx, model),
            is_warm,
            first_iteration: statistics.iterations,
            // That start is near the centre whatever x is, so a restart would only repeat it.
            may_follow_concavity: !is_warm && statistics.restarts == 0,
            took_full_step: !is_warm,
            ..Self::default()
        };
        // Far from a minimiser Newton steps cost more than these, and do no better.
        let begins_with_lbfgs = match model.is_quadratic() {
            true => policy.is_plainly_concave(cx, model) && !policy.suits_concave_start(cx, model),
            false => model.polyhedron.m == 0 && is_large(model.polyhedron) && !is_warm,
        };
        policy.has_seen_hessian = begins_with_lbfgs;
        let (gradient_work, hessian_work) = cx.hessian.callback_work(model);
        let is_costly = cx.hessian.is_given() && hessian_work > COSTLY_HESSIAN * gradient_work;
        policy.direction = match model.monitor.options.method {
            Method::Cg => Direction::Cg,
            Method::Auto if begins_with_lbfgs => Direction::Lbfgs,
            Method::Auto if is_costly && model.polyhedron.m > 0 && !is_warm => {
                policy.switch = Switch::with_trial();
                Direction::Lbfgs
            }
            _ if cx.hessian.has_matrix => Direction::Newton,
            _ => Direction::Lbfgs,
        };
        policy
    }

    /// Whether to try a move off a pole of f, before the pole has any say in the scaling or the step. It may leave that to
    /// barrier steps.
    pub fn review_pole(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
        let is_possible = self.is_newton() && !model.is_quadratic() && self.poles < MOST_POLES && !self.is_inside;
        let is_near = is_possible
            && cx.refresh_hessian(model)?
            && !model.polyhedron.is_unconstrained
            && jump::is_near_pole(cx, model);
        // With rows each such move costs several factors, and QP steps that have come back to a pole will again.
        self.is_at_pole = is_near && self.poles > 0 && self.is_barrier_next(model) && self.suits_barrier(cx, model);
        Ok(is_near && !self.is_at_pole)
    }

    /// Whether to try a move away from the origin.
    pub fn suspects_tail(&mut self, cx: &Context, model: &Model<'_>) -> bool {
        !model.is_quadratic() && !self.is_aloft() && jump::is_on_exponential_tail(cx) && !self.outward_moves.skips()
    }

    /// Whether to try a move back onto the rows. Newton steps mend them themselves.
    pub fn suspects_drift(&mut self, cx: &Context, model: &Model<'_>) -> bool {
        let is_possible = !self.is_newton() && !self.took_full_step && !self.is_aloft();
        is_possible && jump::has_drifted(cx, model) && !self.restorations.skips()
    }

    /// After a stall, turns to another way to find directions, if there is one that has not had its turn.
    pub fn observe_stall(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
        let may_turn = self.direction == Direction::Lbfgs && !std::mem::replace(&mut self.has_stalled, true);
        // Where there is no factor, conjugate gradients stand in.
        let turns =
            may_turn && (cx.is_hessian_usable() || self.detection.read_pattern(cx, model)? || has_products(cx, model));
        if turns {
            self.turn_to_newton_afresh(cx);
        }
        Ok(turns)
    }

    /// The kind of step to try first from the current point.
    pub fn choose(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<Kind, Halt> {
        if model.monitor.options.method == Method::Auto && !self.is_aloft() {
            self.vet_trial(cx, model)?;
            self.review_direction(cx, model);
            if self.is_newton() && !cx.lbfgs.is_empty() {
                cx.take_back_pairs(model);
            }
            if self.is_newton() && !std::mem::replace(&mut self.has_seen_hessian, true) {
                cx.refresh_hessian(model)?;
                if !self.is_warm && shape::is_nearly_linear(cx, model) {
                    (self.direction, self.wants_projection, self.wants_long_projection) =
                        (Direction::Lbfgs, true, true);
                } else if self.is_plainly_concave(cx, model) && !self.suits_concave_start(cx, model) {
                    self.direction = Direction::Lbfgs;
                    if model.polyhedron.m > 0 {
                        // A start on the boundary of a concave problem is often a poor minimiser's neighbour already.
                        return Ok(Kind::Inward);
                    }
                }
            }
        }
        self.relaxation_or_next(cx, model)
    }

    /// Learns from what a step of `kind` found, and names the kind to try in its place, if any.
    pub fn observe_proposal(
        &mut self,
        kind: Kind,
        &Proposal { offer, finding }: &Proposal,
        cx: &mut Context,
        model: &mut Model<'_>,
    ) -> Result<Option<Kind>, Halt> {
        let has_nothing = matches!(offer, Offer::Nothing);
        match kind {
            Kind::Qp(_) | Kind::Pcg => {
                self.switch.is_troubled = matches!(finding, Finding::Indefinite | Finding::Concave)
            }
            Kind::Face { direction: Direction::Cg, .. } => self.switch.is_troubled = false,
            Kind::Projection { .. } => self.projection_was_idle = finding == Finding::StaysOnFace,
            Kind::OffPole => self.poles = if has_nothing { MOST_POLES } else { self.poles + 1 },
            Kind::Outward => {
                self.outward_moves.fail_at_once(LONGEST_MOVE_BACKOFF);
                self.has_new_pair &= has_nothing;
            }
            Kind::OntoRows => {
                self.restorations.fail_at_once(LONGEST_MOVE_BACKOFF);
                self.has_new_pair = false;
            }
            // The advice of a first Hessian is for a start, and would throw away what these steps have gained.
            Kind::Barrier => (self.has_run_barrier, self.has_seen_hessian) = (true, true),
            Kind::ResumedBarrier => self.barrier_paused_at = None,
            Kind::ConcaveStart => self.may_follow_concavity = false,
            _ => {}
        }
        match finding {
            Finding::Concave => return Ok(Some(Kind::ConcaveStart)),
            Finding::FaceIsFar if self.may_resume_barrier(model) => return Ok(Some(Kind::ResumedBarrier)),
            Finding::FaceIsFar => return Ok(Some(Kind::Barrier)),
            Finding::Degenerate => self.wants_projection = true,
            Finding::FollowedCurvature => self.has_new_pair = true,
            Finding::Inside { is_paused } => {
                (self.is_inside, self.qp_steps, self.took_full_step) = (true, Backoff::default(), false);
                self.barrier_paused_at = is_paused.then_some(model.monitor.statistics.iterations);
            }
            Finding::Nothing | Finding::Indefinite | Finding::StaysOnFace => {}
        }
        Ok(match kind {
            Kind::Inward => Some(self.relaxation_or_next(cx, model)?),
            Kind::Pcg | Kind::Relaxation if has_nothing => Some(self.diagonal_or_next(cx, model)?),
            Kind::Diagonal { .. } | Kind::ResumedBarrier if has_nothing => Some(self.qp_or_next(cx, model)?),
            Kind::Qp(_) if has_nothing => {
                self.qp_steps.fail(LONGEST_BACKOFF);
                Some(self.phase_one_or_two(cx, model)?)
            }
            Kind::Qp(_) => {
                self.qp_steps = Backoff::default();
                None
            }
            _ => None,
        })
    }

    fn relaxation_or_next(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<Kind, Halt> {
        if self.detection.review(self.direction, cx, model)? {
            // A matrix from differences is rough, and gets no fresh start.
            if model.objective.product.is_some() {
                self.switch.begin_stretch();
            }
            self.turn_to_newton(cx);
        }
        if self.is_newton() && suits_pcg(cx, model) && cx.refresh_hessian(model)? {
            return Ok(Kind::Pcg);
        }
        let suits_relaxation = model.polyhedron.m == 0
            && model.polyhedron.n >= RELAXATION_SIZE
            && self.is_newton()
            && model.monitor.options.method == Method::Auto
            && !self.is_warm;
        if suits_relaxation { Ok(Kind::Relaxation) } else { self.diagonal_or_next(cx, model) }
    }

    fn diagonal_or_next(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<Kind, Halt> {
        if self.is_newton() && !cx.can_factor_face(model)? {
            self.direction = if has_products(cx, model) { Direction::Cg } else { Direction::Lbfgs };
        }
        match self.is_seeking_face(cx, model) && cx.hessian.is_given() {
            true => Ok(Kind::Diagonal { follows_step: self.has_new_pair }),
            false => self.qp_or_next(cx, model),
        }
    }

    fn qp_or_next(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<Kind, Halt> {
        if take(&mut self.wants_projection) {
            return Ok(Kind::Projection { is_long: take(&mut self.wants_long_projection), is_restrained: false });
        }
        let may_run_barrier = !self.has_run_barrier && self.suits_barrier(cx, model);
        if !self.is_newton() {
            if may_run_barrier && self.is_seeking_face(cx, model) && paths_outweigh_barrier(cx, model)? {
                self.turn_to_newton_afresh(cx);
                return Ok(Kind::Barrier);
            }
            return self.phase_one_or_two(cx, model);
        }
        if may_run_barrier && (self.is_at_pole || cx.search.suspects_boundary()) {
            return Ok(Kind::Barrier);
        }
        if self.qp_steps.skips() {
            return self.phase_one_or_two(cx, model);
        }
        Ok(Kind::Qp(QpRequest {
            follows_full_step: self.took_full_step,
            minds_concavity: self.suits_concave_start(cx, model),
            minds_far_face: self.may_resume_barrier(model)
                || (may_run_barrier
                    && !model.is_quadratic()
                    && (model.polyhedron.m == 0 || self.switch.has_never_switched())),
        }))
    }

    /// The paper's rule: leave the face when e ≤ θE.
    fn phase_one_or_two(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<Kind, Halt> {
        let errors = cx.reduce_gradient(model)?;
        let is_restrained = self.is_seeking_face(cx, model);
        // Without rows, reducing the gradient has released the bounds already.
        let is_face_spent = model.polyhedron.m > 0 && errors.face < THETA * errors.release;
        if is_face_spent && !take(&mut self.projection_was_idle) {
            return Ok(Kind::Projection { is_long: take(&mut self.wants_long_projection), is_restrained });
        }
        Ok(Kind::Face {
            direction: self.direction,
            has_new_pair: self.direction == Direction::Lbfgs && take(&mut self.has_new_pair),
            minds_concavity: self.suits_concave_start(cx, model),
            is_restrained,
            most_products: self.detection.products_until_reading(cx, model),
        })
    }

    /// `line` with what the modes add to its search.
    pub fn adapt(&mut self, line: &Line, cx: &Context, model: &Model<'_>) -> Line {
        let may_leap = line.is_newton && !model.is_quadratic() && model.has_gradient();
        let leap = may_leap
            .then(|| {
                self.watchdog.allowance(&cx.step.solution[..model.polyhedron.n], &cx.current, cx.search.last_move())
            })
            .flatten();
        Line { overshoot: self.direction.overshoot(), leap, ..*line }
    }

    /// Whether f is still above where the last leap began.
    pub fn is_aloft(&self) -> bool {
        self.watchdog.is_aloft()
    }

    pub fn regrets_leap(&self) -> bool {
        self.watchdog.has_failed()
    }

    /// Notes a try to go back to the lowest point.
    pub fn observe_return(&mut self, has_moved: bool) {
        // Steps that were undone gained nothing, and the switch would hold that against Newton's method for long.
        self.switch.is_troubled &= !self.is_aloft();
        self.watchdog.give_up();
        self.has_new_pair &= !has_moved;
    }

    pub fn observe_step(&mut self, taken: &Taken, cx: &Context, model: &Model<'_>) {
        self.took_full_step = taken.length >= 1.0;
        self.watchdog.observe_step(taken, &cx.current, cx.search.last_move());
        // Steps through the interior are no remedy where no inequality is in the way.
        let is_on_boundary = || cx.step.face.iter().any(|state| matches!(state, State::Lower | State::Upper));
        self.switch.is_troubled |= taken.length < SHORT_STEP && !(self.is_barrier_next(model) && is_on_boundary());
        self.switch.observe_step(self.is_newton() && cx.hessian.is_slight(taken.shift), taken.length);
        self.has_new_pair = true;
        self.shifted_steps += u32::from(!cx.hessian.is_slight(taken.shift));
    }

    /// Notes the last of `failures` searches in a row that found no step. The other phase gets its turn.
    pub fn observe_failure(&mut self, phase: Phase, failures: u32) {
        self.has_new_pair = false;
        if failures >= 2 {
            self.wants_projection = failures == 2;
        }
        self.projection_was_idle = phase == Phase::Projection;
    }

    /// Notes a change of x that says nothing of f's curvature.
    pub fn observe_jump(&mut self) {
        self.has_new_pair = false;
    }

    /// Whether the step about to be taken is the first after the barrier's.
    pub fn leaves_interior(&mut self) -> bool {
        take(&mut self.is_inside)
    }

    pub fn direction(&self) -> Direction {
        self.direction
    }

    pub fn is_newton(&self) -> bool {
        self.direction == Direction::Newton
    }

    /// How many steps have needed the Hessian shifted.
    pub fn shifted_steps(&self) -> u32 {
        self.shifted_steps
    }

    pub fn suits_barrier(&self, cx: &Context, model: &Model<'_>) -> bool {
        let is_large = model.polyhedron.n + model.polyhedron.m >= BARRIER_SIZE;
        cx.hessian.has_matrix && (is_large || cx.search.suspects_boundary())
    }

    fn may_resume_barrier(&self, model: &Model<'_>) -> bool {
        /// More steps than this have left its last iterate too far behind.
        const MOST_STEPS: u64 = 3;
        !model.is_quadratic()
            && self.barrier_paused_at.is_some_and(|at| model.monitor.statistics.iterations <= at + MOST_STEPS)
    }

    /// With rows, steps through the interior are the first remedy for short ones, and for poles.
    fn is_barrier_next(&self, model: &Model<'_>) -> bool {
        model.polyhedron.m > 0 && !self.has_run_barrier && self.switch.is_calm()
    }

    /// Whether the Hessian shows, with no factor, that Newton steps would start badly.
    pub fn is_plainly_concave(&self, cx: &Context, model: &Model<'_>) -> bool {
        !self.is_warm && shape::is_plainly_concave(&cx.hessian.matrix, model)
    }

    /// Where f is concave the first step decides which minimiser is reached, so that cannot be left to L-BFGS.
    fn vet_trial(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<(), Halt> {
        let is_first = self.switch.is_on_trial() && model.monitor.statistics.iterations == self.first_iteration;
        if is_first
            && self.suits_concave_start(cx, model)
            && cx.refresh_hessian(model)?
            && shape::is_plainly_indefinite(&cx.hessian.matrix)
        {
            self.turn_to_newton(cx);
        }
        Ok(())
    }

    fn review_direction(&mut self, cx: &mut Context, model: &Model<'_>) {
        let has_second_derivatives = cx.is_hessian_usable() || has_products(cx, model);
        if cx.hessian.has_matrix && cx.budget.relents(&cx.hessian.matrix, &cx.qp.kkt, model) {
            self.turn_to_newton_afresh(cx);
        } else if has_second_derivatives && self.switch.is_due(self.direction, self.qp_steps.has_failed(), cx, model) {
            if self.direction == Direction::Lbfgs { self.turn_to_newton(cx) } else { self.direction = Direction::Lbfgs }
        }
    }

    fn turn_to_newton(&mut self, cx: &mut Context) {
        self.switch.end_trial();
        (self.direction, self.took_full_step, self.qp_steps) = (Direction::Newton, true, Backoff::default());
        // L-BFGS is allowed more idle steps than these are, which would stall before their first.
        cx.progress.excuse_idling();
        cx.reset_working_set();
    }

    /// A turn that the switch did not ask for.
    fn turn_to_newton_afresh(&mut self, cx: &mut Context) {
        self.switch.begin_stretch();
        self.turn_to_newton(cx);
    }

    /// Whether L-BFGS steps are taken only because the face keeps changing, with a Hessian at hand.
    fn is_seeking_face(&self, cx: &Context, model: &Model<'_>) -> bool {
        self.direction == Direction::Lbfgs
            && !self.switch.is_on_trial()
            && model.polyhedron.m > 0
            && !model.is_quadratic()
            && cx.is_hessian_usable()
    }

    /// Whether negative curvature met now is early enough, in a problem of the right kind, to be followed inside.
    fn suits_concave_start(&self, cx: &Context, model: &Model<'_>) -> bool {
        /// Later than this, the steps so far have chosen the minimiser.
        const EARLY: u64 = 3;
        self.may_follow_concavity
            && !self.has_run_barrier
            && model.monitor.statistics.iterations - self.first_iteration < EARLY
            && concave_start::suits(cx, model)
    }
}

/// Whether central paths, which projections need on long chains of rows, have cost more than barrier steps would.
fn paths_outweigh_barrier(cx: &mut Context, model: &mut Model<'_>) -> Result<bool, Halt> {
    let spent = cx.qp.path_work;
    Ok(spent > 0.0 && spent > barrier_work(&cx.hessian.matrix, &mut cx.qp.kkt, model)? && cx.can_factor(model)?)
}

/// With bounds, and for a quadratic, sweeps do what conjugate gradients would.
fn suits_pcg(cx: &Context, model: &Model<'_>) -> bool {
    cx.pcg_allowance(model).is_some() && !model.is_quadratic() && !model.polyhedron.has_inequality_bounds()
}

/// Whether products with the Hessian are exact, and cost no gradient.
fn has_products(cx: &Context, model: &Model<'_>) -> bool {
    model.objective.product.is_some() || cx.hessian.is_given()
}
