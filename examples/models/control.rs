//! Optimal control of a chain of masses: a quadratic program with banded rows.

use super::{Model, Separable, square};

const MASSES: usize = 3;
const STATES: usize = 2 * MASSES;
/// The masses that a force acts on.
const DRIVEN: [usize; 2] = [0, MASSES - 1];
const STEP: f64 = 0.2;
/// Enough that Euler's method keeps the free motion stable.
const DAMPING: f64 = 0.8;
const LARGEST_FORCE: f64 = 0.6;

/// Three masses between two walls, joined by springs. Bounded forces on the outer two must make all
/// three follow a sine wave, which asks for more force than there is near its peaks.
#[derive(Debug, Clone, Default)]
pub struct Plant {
    /// The steps taken so far.
    pub time: usize,
    /// The positions, then the velocities.
    pub state: [f64; STATES],
}

impl Plant {
    /// The variables of a stage: the forces, then the state that they lead to.
    pub const STAGE_VARIABLES: usize = DRIVEN.len() + STATES;
    /// The rows of a stage: one for each entry of its state.
    pub const STAGE_ROWS: usize = STATES;

    /// The problem of planning the next `horizon` steps. Only c and the first stage's sides depend on the plant.
    pub fn plan(&self, horizon: usize) -> Model {
        let time = self.time;
        let tracking = Separable(move |j, t| match (j % Self::STAGE_VARIABLES).checked_sub(DRIVEN.len()) {
            Some(0..MASSES) => square(1.0, t - (0.5 * STEP * (time + j / Self::STAGE_VARIABLES) as f64).sin()),
            _ => square(0.1, t),
        });
        let mut model = Model::quadratic(tracking, &vec![0.0; horizon * Self::STAGE_VARIABLES]);
        let drift = self.after([0.0; 2]).state;
        for stage in 0..horizon {
            let forces = stage * Self::STAGE_VARIABLES;
            let next = forces + DRIVEN.len();
            for force in forces..next {
                model = model.bound(-LARGEST_FORCE, force, LARGEST_FORCE);
            }
            for (i, &drift) in drift.iter().enumerate() {
                let from_state = transition(i).filter(|_| stage > 0).map(|(k, a)| (forces - STATES + k, -a));
                let from_force = actuator(i).map(|k| (forces + k, -STEP));
                let side = if stage == 0 { drift } else { 0.0 };
                model = model.sparse_row(side, from_state.chain(from_force).chain([(next + i, 1.0)]), side);
            }
        }
        model
    }

    /// The same, with the driven masses no faster than `limit`.
    pub fn plan_with_speed_limit(&self, horizon: usize, limit: f64) -> Model {
        let velocities = |stage| DRIVEN.map(|mass| stage * Self::STAGE_VARIABLES + DRIVEN.len() + MASSES + mass);
        (0..horizon).flat_map(velocities).fold(self.plan(horizon), |model, j| model.bound(-limit, j, limit))
    }

    /// The plant one step later.
    pub fn after(&self, forces: [f64; 2]) -> Self {
        let state = std::array::from_fn(|i| {
            transition(i).map(|(k, a)| a * self.state[k]).sum::<f64>() + actuator(i).map_or(0.0, |k| STEP * forces[k])
        });
        Self { time: self.time + 1, state }
    }
}

/// Row `i` of the matrix that takes a state to the next, by Euler's method.
fn transition(i: usize) -> impl Iterator<Item = (usize, f64)> {
    let entry = move |k: usize| match (i.checked_sub(MASSES), k) {
        (None, k) if k == i => 1.0,
        (None, k) if k == i + MASSES => STEP,
        (Some(_), k) if k == i => 1.0 - STEP * DAMPING,
        (Some(mass), k) if k == mass => -2.0 * STEP,
        (Some(mass), k) if k < MASSES && k.abs_diff(mass) == 1 => STEP,
        _ => 0.0,
    };
    (0..STATES).map(move |k| (k, entry(k))).filter(|&(_, a)| a != 0.0)
}

/// The force that acts on entry `i` of the state, if any.
fn actuator(i: usize) -> Option<usize> {
    DRIVEN.iter().position(|&mass| i == MASSES + mass)
}
