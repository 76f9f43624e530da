//! Steps through the interior, on f itself. On a large problem whose face is far off, each QP step would take as
//! many factorizations as this whole run does. It also never touches the boundary, where f may be undefined. Every
//! iterate is feasible.

use super::qp::{line_of_solution, solve_convexified};
use super::{Finding, Offer, Proposal};
use crate::Phase;
use crate::active_set::{Context, Taken, place, reuse};
use crate::interior::{Direction, Interior, Lengths, Residuals, System};
use crate::kkt::{Goal, State};
use crate::linalg::vector::{max, min, norm_inf};
use crate::model::Model;
use crate::problem::ADMISSIBLE;
use crate::qp::{Depth, Effort, Outcome};
use crate::status::Halt;

const MOST_STEPS: usize = 300;
/// The run gives up after so many steps in a row of less than this length.
const JAMMED: (u32, f64) = (10, 1e-3);
/// After so many steps in a row that the boundary cut to less than this length, μ is too small for the way still to go. It
/// then rises by up to the factor below at each such step.
const BLOCKED: (u32, f64) = (10, 0.1);
const MOST_RISE: f64 = 10.0;
/// The run also gives up when x has grown by this factor: the active set method is the one that tells a ray.
const RUNAWAY: f64 = 1e6;
/// The relative error at which crossover is first tried, and the factor by which it must fall before the next try.
const CROSSOVER: (f64, f64) = (1e-3, 1e-2);
/// It is also tried after so many shifted steps in a row, and if the face has settled they end even without it. A shift
/// keeps them short while μ falls, and only steps on a face are stretched beyond their model.
const MOST_SHIFTED: u32 = 10;
/// After a step that the search cut short, μ keeps at least this part of its value.
const CAUTIOUS_CENTRING: f64 = 0.3;
/// Steps that are taken after convergence, only to tell a small slack from a small multiplier.
const MOST_POLISHING: u32 = 3;

#[derive(Default)]
pub struct BarrierStep {
    paused: Option<Paused>,
}

/// A run that ended by crossover, and how often the interior had been started then.
struct Paused {
    barrier: Barrier,
    starts: u64,
}

impl BarrierStep {
    pub fn run(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<Proposal, Halt> {
        if !cx.enter_interior(model, Depth::Shallow)? {
            return Ok(Proposal { offer: Offer::Moved, finding: Finding::Nothing });
        }
        let mut interior = cx.qp.take_interior();
        self.follow(Barrier::new(&mut interior, cx, model), interior, cx, model)
    }

    /// Goes back to the last iterate of a run whose crossover led to a face that exchanges cannot mend, as on a degenerate
    /// problem. A few more of its steps spare each QP step a whole central path.
    pub fn resume(&mut self, cx: &mut Context, model: &mut Model<'_>) -> Result<Proposal, Halt> {
        let paused = self.paused.take().zip(cx.qp.interior());
        let Some((Paused { barrier, .. }, interior)) = paused.filter(|(run, interior)| run.starts == interior.starts)
        else {
            return Ok(None.into());
        };
        model.monitor.before_step()?;
        let trial = &mut cx.current.trial;
        trial.x.copy_from_slice(&interior.x);
        if !(model.value(trial)? && model.gradient(trial)?) {
            return Ok(None.into());
        }
        cx.current.move_to_trial(model.polyhedron, Some(&interior.y));
        cx.report(model, Taken { kind: "inward", phase: Phase::Interior, ..Taken::START })?;
        self.follow(barrier, cx.qp.take_interior(), cx, model)
    }

    pub fn forget_run(&mut self) {
        self.paused = None;
    }

    fn follow(
        &mut self,
        mut barrier: Barrier,
        mut interior: Box<Interior>,
        cx: &mut Context,
        model: &mut Model<'_>,
    ) -> Result<Proposal, Halt> {
        let (offer, starts) = (barrier.follow(&mut interior, cx, model), interior.starts);
        cx.qp.return_interior(interior);
        cx.progress.restart_records();
        let is_paused = matches!(offer, Ok(Offer::Line(_)));
        self.paused = is_paused.then_some(Paused { barrier, starts });
        Ok(Proposal { offer: offer?, finding: Finding::Inside { is_paused } })
    }
}

struct Barrier {
    first_size: f64,
    first_mu: f64,
    largest_dual: f64,
    crossover_at: f64,
    short_steps: u32,
    blocked_steps: u32,
    shifted_steps: u32,
    /// What the last direction promised of f, for each side: as much as μ would be on the central path.
    promise: f64,
    was_cut: bool,
    polishing: u32,
}

impl Barrier {
    fn new(interior: &mut Interior, cx: &Context, model: &Model<'_>) -> Self {
        let first_size = model.polyhedron.size(&cx.current.point.x);
        let first_mu = max(interior.natural_mu(&cx.current.point.g, first_size), 1e-300);
        if interior.x != cx.current.point.x {
            interior.x.copy_from_slice(&cx.current.point.x);
            interior.center(model.polyhedron, 1e-14 * first_size, first_mu);
        }
        interior.y.fill(0.0);
        interior.reset_duals(model.polyhedron, first_mu);
        let crossover_at = CROSSOVER.0;
        Self {
            first_size,
            first_mu,
            largest_dual: 0.0,
            crossover_at,
            short_steps: 0,
            blocked_steps: 0,
            shifted_steps: 0,
            promise: 0.0,
            was_cut: false,
            polishing: 0,
        }
    }

    /// Leaves its guess of the face as the working set.
    fn follow(&mut self, interior: &mut Interior, cx: &mut Context, model: &mut Model<'_>) -> Result<Offer, Halt> {
        for steps in 0..MOST_STEPS {
            let residuals = interior.measure(model.polyhedron, &cx.current.point.g);
            self.largest_dual = max(self.largest_dual, residuals.dual);
            let changes = if steps > 0 { guess_face(interior, cx, model) } else { usize::MAX };
            if !cx.can_factor(model)? || self.short_steps > JAMMED.0 {
                break;
            }
            if let Some(offer) = self.finish(interior, residuals, changes, cx, model)? {
                return Ok(offer);
            }
            model.monitor.before_step()?;
            if !self.step(interior, residuals, cx, model)? || norm_inf(&interior.x) > RUNAWAY * self.first_size {
                break;
            }
        }
        if cx.step.face.iter().all(|&state| state == State::Free) {
            cx.reset_working_set();
        }
        Ok(Offer::Moved)
    }

    /// Ends the run by crossover once the guess of the face has few `changes`, or else by convergence.
    fn finish(
        &mut self,
        interior: &Interior,
        residuals: Residuals,
        changes: usize,
        cx: &mut Context,
        model: &mut Model<'_>,
    ) -> Result<Option<Offer>, Halt> {
        let (tolerance, wanted) = (model.monitor.options.tolerance, cx.progress.wanted(&cx.current));
        let (error, sides) = (cx.current.errors.kkt / wanted * tolerance, interior.inequality_count());
        let is_converged =
            error <= 0.5 * tolerance && residuals.mu * sides as f64 <= cx.progress.negligible_decrease(&cx.current);
        // A multiplier and its slack may both be as large as the root of their product.
        let is_sharp = residuals.complementarity <= 1e-4 * wanted * model.polyhedron.length;
        let is_settled = changes <= sides / 100;
        let is_due = (is_settled && error <= self.crossover_at) || (is_converged && self.polishing == 0);
        self.polishing += u32::from(is_converged);
        if (is_due || self.shifted_steps >= MOST_SHIFTED) && !cx.search.suspects_boundary() {
            self.shifted_steps = 0;
            if is_due {
                self.crossover_at = CROSSOVER.1 * error;
            }
            let effort = if is_due { Effort::BRIEF } else { Effort::USUAL };
            if let (Outcome::Solved, shift) = solve_convexified(cx, model, effort)? {
                return Ok(Some(line_of_solution(cx, model, shift).map_or(Offer::Moved, Offer::Line)));
            }
            guess_face(interior, cx, model);
            if is_settled && !is_due {
                return Ok(Some(Offer::Moved));
            }
        }
        if !is_converged || !(is_sharp || self.polishing > MOST_POLISHING) {
            return Ok(None);
        }
        let verdict = cx.examine(model)?;
        if verdict.is_optimal() {
            return Ok(Some(Offer::Converged));
        }
        cx.progress.observe_refusal(&cx.current, verdict.error);
        // The aim may now be beyond what slacks can resolve. A face reaches it, unless f is undefined there.
        Ok((!cx.search.suspects_boundary()).then_some(Offer::Moved))
    }

    /// False if there is no step that lowers the barrier function.
    fn step(
        &mut self,
        interior: &mut Interior,
        residuals: Residuals,
        cx: &mut Context,
        model: &mut Model<'_>,
    ) -> Result<bool, Halt> {
        let (polyhedron, threads) = (model.polyhedron, model.polyhedron.threads);
        let (mut shift, work_before) = (0.0, cx.qp.kkt.work);
        while !interior.factor(polyhedron, &cx.hessian.convexified(shift), &mut cx.qp.kkt, &mut model.monitor)? {
            shift = cx.hessian.next_shift(shift);
            if cx.hessian.is_hopeless(shift) {
                return Ok(false);
            }
        }
        cx.hessian.record_shift(shift);
        self.shifted_steps = if cx.hessian.is_slight(shift) { 0 } else { self.shifted_steps + 1 };
        let mut system = System { polyhedron, metric: cx.hessian.convexified(shift), kkt: &mut cx.qp.kkt };
        // μ must not outrun the dual residual, or the iterates jam against the boundary far from a minimiser.
        let dual = interior.dual_off_bounds(polyhedron, self.first_size);
        let least_mu = min(residuals.mu, 1e-3 * self.first_mu * dual / self.largest_dual);
        let raised = if self.blocked_steps >= BLOCKED.0 { min(MOST_RISE * residuals.mu, self.promise) } else { 0.0 };
        let least_mu = max(least_mu, raised);
        let least_sigma = if self.was_cut { CAUTIOUS_CENTRING } else { 0.0 };
        let goal =
            Goal { dual: 1e-3 * (residuals.dual + residuals.complementarity), primal: 1e-11 * polyhedron.length };
        let mut direction =
            interior.mehrotra(&mut system, goal, |sigma| max(max(sigma, least_sigma) * residuals.mu, least_mu));
        let mu = direction.mu;
        let slopes = |interior: &Interior| {
            let of_f = threads.sum([&cx.current.point.g, &interior.step], |[g, d]| g * d);
            (of_f, of_f + mu * interior.sides().barrier_slope(threads))
        };
        let (mut slope_of_f, mut slope) = slopes(interior);
        if slope >= 0.0 {
            direction = Direction { to_boundary: interior.newton(&mut system, mu, goal), ..direction };
            (slope_of_f, slope) = slopes(interior);
        }
        let lengths = direction.lengths(1e-3);
        self.promise = -slope_of_f / interior.inequality_count() as f64;
        self.blocked_steps = if lengths.primal < BLOCKED.1 { self.blocked_steps + 1 } else { 0 };
        let Some((length, trials)) = search(cx, model, interior, mu, slope, lengths.primal)? else { return Ok(false) };
        self.was_cut = length < lengths.primal;
        self.short_steps = if length < JAMMED.1 { self.short_steps + 1 } else { 0 };
        interior.advance(polyhedron, Lengths { primal: length, ..lengths });
        interior.land_at(polyhedron, &cx.current.trial.x);
        cx.current.move_to_trial(polyhedron, Some(&interior.y));
        cx.report(model, Taken { kind: "barrier", phase: Phase::Interior, length, shift, trials })?;
        if self.shifted_steps == 0 {
            reuse::after_barrier_step(cx, model, cx.qp.kkt.work - work_before);
        }
        Ok(true)
    }
}

fn guess_face(interior: &Interior, cx: &mut Context, model: &Model<'_>) -> usize {
    let (errors, size) = (cx.current.errors, model.polyhedron.size(&cx.current.point.x));
    let (error, stiffness) = (errors.scaled_kkt / errors.scaled_gradient, errors.scaled_gradient / size);
    interior.guess_face(model.polyhedron, error, stiffness, &mut cx.step.face)
}

/// Backtracks on f − μ Σ ln(slack), and leaves the accepted point in the trial.
fn search(
    cx: &mut Context,
    model: &mut Model<'_>,
    interior: &Interior,
    mu: f64,
    slope: f64,
    mut length: f64,
) -> Result<Option<(f64, u64)>, Halt> {
    const MOST_TRIALS: u64 = 20;
    let noise = cx.noise(model);
    let (point, trial) = (&cx.current.point, &mut cx.current.trial);
    for trials in 1..=MOST_TRIALS {
        place(model.polyhedron, &point.x, length, &interior.step, &mut trial.x);
        if model.polyhedron.violation(&trial.x) <= 0.5 * ADMISSIBLE && model.value(trial)? {
            let change = trial.f - point.f + mu * interior.sides().barrier_change(model.polyhedron.threads, length);
            let enough = model.monitor.options.delta_1 * length * min(slope, 0.0);
            if change <= enough + 2.0 * noise && model.gradient(trial)? {
                return Ok(Some((length, trials)));
            }
        }
        length *= 0.4;
    }
    Ok(None)
}
