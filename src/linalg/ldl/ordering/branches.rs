//! An order with the same fill as a given one, in which each subtree of the elimination tree is together.
//!
//! Minimum degree takes unconnected parts in no useful sequence, so a large factor would read the matrix and the vectors
//! all over memory. Here subtrees follow each other as their nodes do. The small ones come first, in branches that threads
//! can share, and the trunk that joins them comes last.

use super::graph::Graph;
use crate::linalg::ldl::pattern::{NONE, Pattern};
use crate::linalg::ldl::tree::{self, Tree};

/// A subtree with more than one in so many of the nodes has its root in the trunk.
const BRANCHES: u32 = 16;

/// An order, by position in the old pattern, with its elimination tree.
pub struct Gathered {
    order: Vec<u32>,
    parent: Vec<u32>,
    branch_ends: Vec<u32>,
}

impl Gathered {
    /// From an `order` for `pattern`, whose `graph` this is.
    pub fn new(pattern: &Pattern, graph: &Graph, order: &[u32]) -> Self {
        let size = order.len();
        let mut ranks = vec![0; size];
        (0..).zip(order).for_each(|(k, &position)| ranks[position as usize] = k);
        let rank = |position: usize| ranks[position] as usize;
        let around = |k: usize| graph.around(order[k]).iter().map(|&other| rank(other as usize));
        let parent = tree::parents(size, |k| around(k).filter(move |&other| other < k));
        let extents = tree::extents(&parent);
        let covered = (0..pattern.nodes()).filter(|&node| pattern.covers(node));
        let by_node = covered.map(|node| rank(pattern.position(node)));
        let (places, branch_ends) = places(&parent, &extents, by_node);
        let (mut new_order, mut new_parent) = (ranks, extents);
        for ((&place, &position), &parent) in places.iter().zip(order).zip(&parent) {
            (new_order[place as usize], new_parent[place as usize]) = (position, places[parent as usize]);
        }
        new_parent.truncate(size);
        Self { order: new_order, parent: new_parent, branch_ends }
    }

    /// `pattern` in this order, and its tree.
    pub fn apply(self, pattern: &Pattern) -> (Pattern, Tree) {
        let mut gathered = pattern.select(self.order.into_iter());
        gathered.branch_ends = self.branch_ends;
        let tree = Tree::with_parents(&gathered, self.parent);
        (gathered, tree)
    }
}

/// The new place of each node of a tree and of the roots' parent, and the ends of the branches. Of two subtrees, the one
/// that `sequence` enters first goes first.
fn places(parent: &[u32], extents: &[u32], sequence: impl Iterator<Item = usize>) -> (Vec<u32>, Vec<u32>) {
    let size = parent.len();
    let most = size as u32 / BRANCHES;
    let is_in_trunk = |k: usize| extents[k] > most;
    // At first a subtree's place is where it starts within its parent's, or within all the branches.
    let (mut places, mut filled) = (vec![NONE; size + 1], vec![0; size]);
    let (mut branch_ends, mut total) = (Vec::new(), 0);
    for mut k in sequence {
        while !is_in_trunk(k) && places[k] == NONE {
            let above = parent[k] as usize;
            let end = if is_in_trunk(above) { &mut total } else { &mut filled[above] };
            places[k] = std::mem::replace(end, *end + extents[k]);
            k = above;
        }
        if total > branch_ends.last().unwrap_or(&0) + most {
            branch_ends.push(total);
        }
    }
    if branch_ends.last() != Some(&total) {
        branch_ends.push(total);
    }
    let mut trunk = size as u32 + 1;
    for k in (0..=size).rev() {
        if is_in_trunk(k) {
            trunk -= 1;
            places[k] = trunk;
        } else {
            let above = parent[k] as usize;
            let start = if is_in_trunk(above) { 0 } else { places[above] + 1 - extents[above] };
            places[k] += start + extents[k] - 1;
        }
    }
    (places, branch_ends)
}
