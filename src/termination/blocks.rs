//! Sets of variables that rows connect, each with the largest of the values given for its members.

use crate::recycle::recycles;

#[derive(Default)]
pub struct Blocks {
    /// Each variable's parent in a forest, and at a root the value of its tree.
    nodes: Vec<(u32, f64)>,
}

recycles!(Blocks, keeping [nodes], resetting []);

impl Blocks {
    pub fn reset(&mut self, n: usize) {
        self.nodes.clear();
        self.nodes.extend((0..n as u32).map(|j| (j, 0.0)));
    }

    pub fn join(&mut self, one: usize, other: usize) {
        let (root, other) = (self.root(one), self.root(other));
        self.raise(root, self.nodes[other].1);
        self.nodes[other].0 = root as u32;
    }

    pub fn raise(&mut self, j: usize, value: f64) {
        let root = self.root(j);
        self.nodes[root].1 = self.nodes[root].1.max(value);
    }

    pub fn largest(&mut self, j: usize) -> f64 {
        let root = self.root(j);
        self.nodes[root].1
    }

    fn root(&mut self, mut j: usize) -> usize {
        while self.nodes[j].0 as usize != j {
            self.nodes[j].0 = self.nodes[self.nodes[j].0 as usize].0;
            j = self.nodes[j].0 as usize;
        }
        j
    }
}
