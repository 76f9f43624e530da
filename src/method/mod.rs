//! The Newton-type polyhedral active set method: `paper` as printed, and `npasa` with its additions.

mod barrier;
mod certify;
mod choice;
mod current;
mod curvature;
mod direction;
mod discovery;
mod gp;
mod loose;
mod model_step;
mod neighbours;
mod nlco;
mod npasa;
mod pace;
mod paper;
mod relaxation;
mod restarts;
mod reuse;
mod search;
mod start;
mod stopping;
mod strategy;
mod units;
mod verdict;

use crate::Status;
use crate::answer::Answer;
use crate::kkt::State;
use crate::linalg::lanczos::Lanczos;
use crate::linalg::vector::refill;
use crate::model::Model;
use crate::options::Algorithm;
use crate::qp::{QpSolver, Step};
use crate::recycle::recycles;
use crate::status::Halt;
use current::Current;
use curvature::Curvature;
use direction::{Cg, Lbfgs};
use search::Search;
use stopping::Stopping;
use strategy::Strategy;

/// The state of a solve, and the memory that the next one reuses.
#[derive(Default)]
pub(crate) struct Method {
    pub current: Current,
    pub stopping: Stopping,
    /// The latest direction, with its multipliers and face. It is the ray after `Unbounded`, and
    /// holds the certificate after `Infeasible`.
    pub step: Step,
    /// The iterate as the iteration callback sees it.
    answer: Answer,
    qp_solver: QpSolver,
    curvature: Curvature,
    strategy: Strategy,
    search: Search,
    lbfgs: Lbfgs,
    cg: Cg,
    lanczos: Lanczos,
    /// −g projected onto the current face, and the g of a projection step.
    descent: Vec<f64>,
    /// Whether the step's face came from an earlier solve or from the caller.
    is_warm: bool,
    /// How many times this run has changed the variables' units.
    unit_changes: u32,
    /// The count of iterations when this run began.
    first_iteration: u64,
    /// If the last verdict left its point in `answer`, that point's stamp and error.
    restored: Option<(u64, f64)>,
}

recycles!(
    Method,
    keeping [current, step, answer, qp_solver, curvature, search, lbfgs, lanczos, descent],
    resetting [stopping, strategy, cg, is_warm, unit_changes, first_iteration, restored]
);

/// What a solve may take over from the one before.
#[derive(Clone, Copy)]
pub(crate) struct Warmth {
    pub same_matrix: bool,
    /// The last solve left a face and multipliers worth starting from.
    pub has_face: bool,
}

impl Method {
    /// Sizes the state, and places the caller's start `x`.
    pub fn prepare(&mut self, model: &mut Model<'_>, x: &[f64], warmth: Warmth) {
        let (polyhedron, size) = (model.polyhedron, model.polyhedron.n + model.polyhedron.m);
        self.is_warm = warmth.same_matrix && warmth.has_face;
        self.qp_solver.prepare(polyhedron, warmth.same_matrix);
        self.curvature.prepare(model, warmth.same_matrix, &mut self.qp_solver.kkt);
        self.current.prepare(polyhedron, self.is_warm);
        self.stopping = Stopping::new(model.monitor.options.tolerance);
        self.step.resize(size);
        model.presolved.scale_point(x, &mut self.current.point.x[..polyhedron.n]);
    }

    /// Starts from the caller's multipliers: the constraints that have one make the first guess of the face.
    pub fn adopt_multipliers(&mut self, model: &Model<'_>, y: Option<&[f64]>, z: Option<&[f64]>) {
        let (polyhedron, n) = (model.polyhedron, model.polyhedron.n);
        if y.is_none() || z.is_none() {
            let mut x = self.current.point.x.clone();
            polyhedron.clip(&mut x);
            crate::kkt::find_face(polyhedron, &x, &mut self.step.face);
        }
        // An interior-point solver leaves tiny multipliers on inactive constraints.
        let negligible = 1e-7 * [y, z].into_iter().flatten().map(crate::linalg::vector::norm_inf).fold(0.0, f64::max);
        let given = (0..).zip(z.unwrap_or(&[])).chain((n..).zip(y.unwrap_or(&[])));
        refill(&mut self.current.w, n + polyhedron.m, 0.0);
        for (k, &w) in given {
            self.step.face[k] = if w > negligible {
                State::Upper
            } else if w < -negligible {
                State::Lower
            } else {
                State::Free
            };
            self.current.w[k] = w / polyhedron.unit(k);
        }
        self.is_warm = true;
    }

    /// Fills `answer` and the statistics. `OPTIMAL` stands only if it holds on the caller's own data.
    pub fn conclude(&mut self, model: &mut Model<'_>, status: Status, answer: &mut Answer) -> Status {
        let (point, n) = (&self.current.point, model.polyhedron.n);
        let restored =
            self.restored.take().filter(|&(stamp, _)| status == Status::Optimal && stamp == self.current.stamp);
        match restored {
            Some(_) => std::mem::swap(answer, &mut self.answer),
            None => answer.restore_point(model, point),
        }
        let violation = answer.violation(model.original);
        // Only a quadratic is ever evaluated outside.
        let is_feasible = violation <= 1e-6 || !model.is_quadratic();
        let error = match restored {
            _ if !point.has_gradient || !is_feasible => f64::NAN,
            Some((_, error)) => error,
            None => answer.restore_derivatives(model, point, &self.current.w[n..], self.stopping.floor),
        };
        if status == Status::Infeasible {
            answer.restore_certificate(model, &self.step.solution[n..]);
        }
        let statistics = &mut model.monitor.statistics;
        (statistics.objective, statistics.error) = (if is_feasible { point.f } else { f64::NAN }, error);
        statistics.violation = violation;
        let holds = error <= 1.001 * model.monitor.options.tolerance && violation <= 1e-6;
        if status == Status::Optimal && !holds { Status::Stalled } else { status }
    }

    /// One run from the current point. `Ok` means that it ended at a certified minimiser.
    fn run(&mut self, model: &mut Model<'_>) -> Result<(), Halt> {
        self.stopping = Stopping::new(model.monitor.options.tolerance);
        self.search.reset(model.polyhedron);
        self.lbfgs.clear();
        (self.unit_changes, self.first_iteration) = (0, model.monitor.statistics.iterations);
        let result = match model.monitor.options.algorithm {
            Algorithm::Tuned => self.run_tuned(model),
            Algorithm::Paper => self.run_as_printed(model),
        };
        if result.is_err_and(|halt| halt != Status::Unbounded.into()) {
            self.current.return_to_best(model.polyhedron);
        }
        result
    }
}
