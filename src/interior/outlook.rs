//! How far a step can go before a slack or a multiplier reaches zero, and what it does to their products.

use super::part::Part;
use crate::linalg::vector::{max, min, vectorized};

/// The lengths of a step in the slacks and in the multipliers.
#[derive(Debug, Clone, Copy, Default)]
pub struct Lengths {
    pub primal: f64,
    pub dual: f64,
}

impl Lengths {
    /// The longest steps that keep every slack and multiplier nonnegative. They may be infinite.
    pub fn to_boundary(sides: &Part<'_>) -> Self {
        Outlook::of(sides).to_boundary()
    }

    /// `fraction` of these lengths, and at most a full step.
    pub fn capped(self, fraction: f64) -> Self {
        Self { primal: min(1.0, fraction * self.primal), dual: min(1.0, fraction * self.dual) }
    }

    pub fn shorter(self) -> f64 {
        min(self.primal, self.dual)
    }
}

/// What a step would do to the sides, gathered in one pass over them.
#[derive(Clone, Copy, Default)]
pub(super) struct Outlook {
    /// The largest shrinkage of a slack and of a multiplier for each unit of step.
    shrinkage: [f64; 2],
    /// The sum of slack · dual is bilinear in the two lengths. These are its terms.
    terms: [f64; 4],
}

impl Outlook {
    pub fn of(sides: &Part<'_>) -> Self {
        const LANES: usize = 4;
        let count = sides.len();
        let vectors = [&*sides.slack, sides.dual, sides.slack_step, sides.dual_step].map(|vector| &vector[..count]);
        let rest = (count - count % LANES..count).map(|i| Self::of_one(vectors.map(|vector| vector[i])));
        let rest = rest.fold(Self::default(), Self::join);
        if count < LANES {
            return rest;
        }
        let [slacks, duals, slack_steps, dual_steps] = vectors.map(|vector| vector.as_chunks::<LANES>().0);
        let (shrinkage, terms) = vectorized(
            count,
            #[inline(always)]
            || {
                let (mut shrinkage, mut terms) = ([[0.0; LANES]; 2], [[0.0; LANES]; 4]);
                for (((slack, dual), slack_step), dual_step) in
                    slacks.iter().zip(duals).zip(slack_steps).zip(dual_steps)
                {
                    for lane in 0..LANES {
                        let one = Self::of_one([slack[lane], dual[lane], slack_step[lane], dual_step[lane]]);
                        (0..2).for_each(|k| shrinkage[k][lane] = max(shrinkage[k][lane], one.shrinkage[k]));
                        (0..4).for_each(|k| terms[k][lane] += one.terms[k]);
                    }
                }
                (shrinkage, terms)
            },
        );
        let lanes =
            (0..LANES).map(|lane| Self { shrinkage: shrinkage.map(|of| of[lane]), terms: terms.map(|of| of[lane]) });
        lanes.fold(rest, Self::join)
    }

    #[inline(always)]
    fn of_one([slack, dual, slack_step, dual_step]: [f64; 4]) -> Self {
        Self {
            shrinkage: [-slack_step / slack, -dual_step / dual],
            terms: [slack * dual, slack_step * dual, slack * dual_step, slack_step * dual_step],
        }
    }

    #[inline(always)]
    pub fn join(self, other: Self) -> Self {
        Self {
            shrinkage: std::array::from_fn(|k| max(self.shrinkage[k], other.shrinkage[k])),
            terms: std::array::from_fn(|k| self.terms[k] + other.terms[k]),
        }
    }

    pub fn to_boundary(self) -> Lengths {
        Lengths { primal: 1.0 / self.shrinkage[0], dual: 1.0 / self.shrinkage[1] }
    }

    pub fn products_after(self, Lengths { primal, dual }: Lengths) -> f64 {
        let [now, by_primal, by_dual, by_both] = self.terms;
        max(0.0, now + primal * by_primal + dual * (by_dual + primal * by_both))
    }
}
