//! The kinds of step. Each has its own state, takes its orders from the policy in a [`Kind`], and answers with a
//! [`Proposal`]. None reads another's state, or changes a mode.

mod barrier;
mod cg;
pub mod coordinate;
mod diagonal;
mod face;
pub mod jump;
mod pcg;
pub mod projection;
mod qp;
mod relaxation;

pub use cg::Cg;
pub use qp::{QpRequest, curvature, follows_null_space, model_qp};

use super::{Context, Line, Taken};
use crate::global::{VertexSearch, concave_start};
use crate::model::Model;
use crate::qp::Depth;
use crate::recycle::recycles;
use crate::status::Halt;
use barrier::BarrierStep;
use diagonal::DiagonalStep;
use face::FaceStep;
use qp::QpStep;
use relaxation::RelaxationStep;

/// How a direction on a face is found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Direction {
    /// By a factor of the Hessian.
    #[default]
    Newton,
    /// By conjugate gradients on its products.
    Cg,
    Lbfgs,
}

impl Direction {
    /// See [`Line::overshoot`]. Without a factor, the first trial is the rougher guess.
    pub fn overshoot(self) -> f64 {
        if self == Self::Newton { 2.0 } else { 4.0 }
    }
}

/// A step that `is_restrained` may at most halve a variable that is in no row. One that `minds_concavity` gives
/// way, with [`Finding::Concave`], when it meets negative curvature.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The minimiser of the quadratic model over the polyhedron, which does the work of both phases.
    Qp(QpRequest),
    /// The same for bounds alone, by sweeps.
    Relaxation,
    /// The same without bounds, by conjugate gradients on the matrix.
    Pcg,
    /// Phase one.
    Projection { is_long: bool, is_restrained: bool },
    /// Phase two.
    Face { direction: Direction, has_new_pair: bool, minds_concavity: bool, is_restrained: bool, most_products: usize },
    /// In the variables that are in no row.
    Diagonal { follows_step: bool },
    /// A run of steps through the interior.
    Barrier,
    /// More of them, from where they crossed over.
    ResumedBarrier,
    /// One move towards the centre.
    Inward,
    /// The same, if it lowers f.
    OffPole,
    /// Moves away from the origin, where f dies away.
    Outward,
    /// One move back onto rows that x has drifted off.
    OntoRows,
    /// A move towards the centre, and then a run of steps along negative curvature.
    ConcaveStart,
}

#[derive(Debug, Clone, Copy)]
pub enum Offer {
    Line(Line),
    /// It has taken what steps it could, by itself.
    Moved,
    /// The same, and they converged.
    Converged,
    Nothing,
}

/// What a step learnt about the problem on the way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Finding {
    Nothing,
    /// The Hessian needed a shift that slows every variable.
    Indefinite,
    /// f is so concave that which way to go matters.
    Concave,
    /// The active-set iteration did not find the model's face.
    FaceIsFar,
    /// The projection released no constraint.
    StaysOnFace,
    /// A constraint that is active, but not held, blocked the step at once.
    Degenerate,
    /// x is now off the boundary. A run of barrier steps that `is_paused` can be resumed.
    Inside {
        is_paused: bool,
    },
    FollowedCurvature,
}

#[derive(Debug, Clone, Copy)]
pub struct Proposal {
    pub offer: Offer,
    pub finding: Finding,
}

impl From<Option<Line>> for Proposal {
    fn from(line: Option<Line>) -> Self {
        Self { offer: line.map_or(Offer::Nothing, Offer::Line), finding: Finding::Nothing }
    }
}

#[derive(Default)]
pub struct Steps {
    qp: QpStep,
    relaxation: RelaxationStep,
    face: FaceStep,
    diagonal: DiagonalStep,
    barrier: BarrierStep,
    pub vertex_search: VertexSearch,
}

recycles!(Steps, keeping [face], resetting [qp, relaxation, diagonal, barrier, vertex_search]);

impl Steps {
    pub fn reset(&mut self) {
        crate::recycle::Recycle::recycle(self);
    }

    pub fn propose(&mut self, kind: Kind, cx: &mut Context, model: &mut Model<'_>) -> Result<Proposal, Halt> {
        let moved = |finding| Proposal { offer: Offer::Moved, finding };
        let mut proposal = match kind {
            Kind::Qp(request) => self.qp.propose(request, cx, model)?,
            Kind::Pcg => match pcg::propose(cx, model)? {
                Some(line) if !line.is_newton => Proposal { offer: Offer::Line(line), finding: Finding::Indefinite },
                line => line.into(),
            },
            Kind::Relaxation => self.relaxation.propose(cx, model)?.into(),
            Kind::Projection { is_long, .. } => projection::propose(is_long, cx, model)?,
            Kind::Face { direction, has_new_pair, minds_concavity, most_products, .. } => {
                self.face.propose(direction, has_new_pair, minds_concavity, most_products, cx, model)?
            }
            Kind::Diagonal { follows_step } => self.diagonal.propose(follows_step, cx, model)?.into(),
            Kind::Barrier => self.barrier.run(cx, model)?,
            Kind::ResumedBarrier => self.barrier.resume(cx, model)?,
            Kind::Inward => cx.enter_interior(model, Depth::Deep).map(|_| moved(Finding::Nothing))?,
            Kind::OffPole if jump::off_pole(cx, model)? => moved(Finding::Nothing),
            Kind::Outward if jump::outward(cx, model)? => moved(Finding::Nothing),
            Kind::OntoRows if jump::onto_rows(cx, model)? => moved(Finding::Nothing),
            Kind::OffPole | Kind::Outward | Kind::OntoRows => None.into(),
            Kind::ConcaveStart if concave_start::run(cx, model)? => {
                self.vertex_search = VertexSearch::new(model.polyhedron.n);
                moved(Finding::FollowedCurvature)
            }
            Kind::ConcaveStart => moved(Finding::Nothing),
        };
        if let Kind::Projection { is_restrained: true, .. } | Kind::Face { is_restrained: true, .. } = kind
            && let Offer::Line(line) = &mut proposal.offer
        {
            diagonal::restrain(line, cx, model);
        }
        Ok(proposal)
    }

    pub fn observe_step(&mut self, line: &Line, taken: &Taken) {
        if line.avoids_rows {
            self.diagonal.observe_length(taken.length);
        }
    }

    /// Notes the last of `failures` searches in a row that found no step.
    pub fn observe_failure(&mut self, failures: u32, cx: &mut Context) {
        self.relaxation.give_up();
        if failures >= 2 {
            cx.lbfgs.clear();
        }
    }

    pub fn observe_rescaling(&mut self) {
        self.barrier.forget_run();
    }
}
