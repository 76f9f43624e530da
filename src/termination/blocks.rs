//! Sets of variables that rows connect, and how uncertain the multipliers of each set's rows are.

use crate::linalg::vector::{max, min, set_aside};
use crate::recycle::recycles;

/// Multipliers come from one linear system, and each has an error of this part of the largest in its block.
const OF_LARGEST: f64 = 1e-13;
/// Where they balance a real slope, no error of more than this part of the largest is put down to rounding.
const MOST_OF_LARGEST: f64 = 1e-8;

/// What is known of a block's multipliers, each times its row's size.
#[derive(Clone, Copy, Default)]
pub struct Forces {
    pub largest: f64,
    /// The error that the variables' own gradients may pass on to them.
    pub passed_on: f64,
    /// Whether a variable off its bounds has a slope that only the rows can balance.
    pub are_needed: bool,
}

impl Forces {
    fn error(self) -> f64 {
        let most = if self.are_needed { MOST_OF_LARGEST * self.largest } else { f64::INFINITY };
        max(OF_LARGEST * self.largest, min(self.passed_on, most))
    }
}

#[derive(Default)]
pub struct Blocks {
    /// Each variable's parent in a forest, and at a root the forces of its tree.
    nodes: Vec<(u32, Forces)>,
}

recycles!(Blocks, keeping [nodes], resetting []);

impl Blocks {
    pub fn reserve(&mut self, n: usize) {
        set_aside(&mut self.nodes, n);
    }

    pub fn reset(&mut self, n: usize) {
        self.nodes.clear();
        self.nodes.extend((0..n as u32).map(|j| (j, Forces::default())));
    }

    pub fn join(&mut self, one: usize, other: usize) {
        let (root, other) = (self.root(one), self.root(other));
        self.add(root, self.nodes[other].1);
        self.nodes[other].0 = root as u32;
    }

    pub fn add(&mut self, j: usize, forces: Forces) {
        let root = self.root(j);
        let known = &mut self.nodes[root].1;
        (known.largest, known.passed_on) = (max(known.largest, forces.largest), max(known.passed_on, forces.passed_on));
        known.are_needed |= forces.are_needed;
    }

    /// The error of a multiplier in the block of variable `j`, times its row's size.
    pub fn error(&mut self, j: usize) -> f64 {
        let root = self.root(j);
        self.nodes[root].1.error()
    }

    fn root(&mut self, mut j: usize) -> usize {
        while self.nodes[j].0 as usize != j {
            self.nodes[j].0 = self.nodes[self.nodes[j].0 as usize].0;
            j = self.nodes[j].0 as usize;
        }
        j
    }
}
