//! A Hessian's pattern from a few hundred products, however many variables there are.
//!
//! Each round deals the columns into groups, and takes one product for each group. A row that a product leaves at zero
//! has no entry in any of that group's columns. The pattern is what no round rules out, from either side of the diagonal.

use std::iter::successors;

use super::colouring::roomy_direction;
use super::sparsity::Pairs;
use super::{Model, Point};
use crate::status::Halt;

/// A row's hits in one round are the bits of a word.
const GROUPS: usize = u64::BITS as usize;
/// The matrix is too full for this if the mean row is hit by more than this part of the groups.
const MOST_HITS: f64 = 0.7;
/// Or if its hits spell more candidates than this, which would take longer to rule out than the products took.
const MOST_CANDIDATES: f64 = 1e4;
/// The rounds end when chance is expected to leave no more than this many false entries in a row.
const FALSE_ENTRIES: f64 = 0.05;
const MOST_ROUNDS: usize = 12;
/// In rows.
const POLL_PERIOD: usize = 1024;

/// About how many products it takes, if that is well below one for each of the `n` columns.
pub fn cost(n: usize) -> Option<usize> {
    Some(GROUPS * (digits(n) + 1)).filter(|&cost| 2 * cost <= n)
}

/// Of a column's number, in base [`GROUPS`].
fn digits(columns: usize) -> usize {
    columns.saturating_sub(1).max(1).ilog(GROUPS) as usize + 1
}

/// Over the variables that are not fixed: the group of each one's column, and the groups that hit its row.
struct Round {
    groups: Vec<u8>,
    hits: Vec<u64>,
    /// The highest digit may not need every group.
    group_count: u8,
}

impl Round {
    fn test(
        groups: Vec<u8>,
        variables: &[usize],
        sizes: &[f64],
        model: &mut Model<'_>,
        point: &Point,
    ) -> Result<Self, Halt> {
        let (mut direction, mut product) = (vec![0.0; model.polyhedron.n], vec![0.0; model.polyhedron.n]);
        let mut hits = vec![0; variables.len()];
        let group_count = groups.iter().max().map_or(1, |last| last + 1);
        for group in 0..group_count {
            for ((&j, &own), &size) in variables.iter().zip(&groups).zip(sizes) {
                direction[j] = if own == group { size } else { 0.0 };
            }
            model.product(point, point.stamp, &direction, &mut product)?;
            hits.iter_mut().zip(variables).for_each(|(hits, &i)| *hits |= u64::from(product[i] != 0.0) << group);
        }
        Ok(Self { groups, hits, group_count })
    }

    fn allows(&self, i: usize, j: usize) -> bool {
        (self.hits[i] >> self.groups[j]) & (self.hits[j] >> self.groups[i]) & 1 == 1
    }

    /// For each row, the chance that a column at random is in a group that hit it.
    fn chances(&self) -> impl Iterator<Item = f64> {
        self.hits.iter().map(|hits| f64::from(hits.count_ones()) / f64::from(self.group_count))
    }
}

/// The pattern at `point`, with a few false entries. `None` if it is too full to be found this way.
pub fn find_pattern(model: &mut Model<'_>, point: &Point) -> Result<Option<Pairs>, Halt> {
    let variables: Vec<usize> = model.polyhedron.unfixed_variables().collect();
    let (count, mut random) = (variables.len(), fastrand::Rng::with_seed(1));
    // Unequal steps keep the entries of a row from cancelling.
    let sizes: Vec<f64> = variables.iter().map(|&j| (0.5 + random.f64()) * roomy_direction(model, point, j)).collect();
    let (digits, mut rounds, mut chances) = (digits(count), Vec::new(), vec![1.0; count]);
    for round in 0..MOST_ROUNDS {
        // The first rounds go by the digits of the columns' numbers, so that a row's hits spell its candidates.
        let group = |j: usize| match round < digits {
            true => (j / GROUPS.pow(round as u32) % GROUPS) as u8,
            false => random.u8(..GROUPS as u8),
        };
        let tested = Round::test((0..count).map(group).collect(), &variables, &sizes, model, point)?;
        chances.iter_mut().zip(tested.chances()).for_each(|(chance, more)| *chance *= more);
        rounds.push(tested);
        let candidates: f64 = chances.iter().sum();
        if candidates > MOST_HITS * count as f64 || (rounds.len() == digits && candidates > MOST_CANDIDATES) {
            break;
        }
        // Digits are no random groups, and leave false entries beside the true ones. So one more round always follows.
        if rounds.len() > digits && candidates * candidates <= FALSE_ENTRIES * count as f64 {
            let mut pairs = Pairs::new();
            for (i, &row) in variables.iter().enumerate() {
                if i % POLL_PERIOD == 0 {
                    model.monitor.poll()?;
                }
                pairs.extend(columns_before(i, &rounds, digits).map(|j| (row, variables[j])));
            }
            return Ok(Some(pairs));
        }
    }
    Ok(None)
}

/// The columns before the diagonal that row `i` may have, when the first so many `rounds` went by `digits`.
fn columns_before(i: usize, rounds: &[Round], digits: usize) -> impl Iterator<Item = usize> {
    let mut spelled = vec![0];
    for (digit, round) in rounds[..digits].iter().enumerate().rev() {
        let rests =
            successors(Some(round.hits[i]), |rest| Some(rest & rest.wrapping_sub(1))).take_while(|&rest| rest != 0);
        let values = rests.map(|rest| rest.trailing_zeros() as usize * GROUPS.pow(digit as u32));
        spelled = spelled.iter().flat_map(|&j| values.clone().map(move |value| j + value)).filter(|&j| j < i).collect();
    }
    spelled.into_iter().filter(move |&j| rounds.iter().rev().all(|round| round.allows(i, j)))
}
