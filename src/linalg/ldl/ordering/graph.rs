//! A pattern as a graph.

use crate::linalg::ldl::pattern::{NONE, Pattern};
use crate::linalg::sparse::{accumulate, rewind};

/// Lists of neighbours. An edge may be listed at one end alone where that is said.
pub struct Graph {
    pub start: Vec<u32>,
    pub neighbours: Vec<u32>,
}

/// The number of neighbours of each position of `pattern`.
pub fn degrees(pattern: &Pattern) -> Vec<u32> {
    let mut degrees = vec![0; pattern.size()];
    for k in 0..pattern.size() {
        degrees[k] = pattern.rows(k).len() as u32;
        pattern.rows(k).for_each(|row| degrees[row] += 1);
    }
    degrees
}

impl Graph {
    /// The graph on the positions of `pattern`, with each edge at its later end alone.
    pub fn upper_half(pattern: &Pattern) -> Self {
        let mut half = Self { start: vec![0; pattern.size() + 1], neighbours: Vec::with_capacity(pattern.edges()) };
        for k in 0..pattern.size() {
            half.neighbours.extend(pattern.rows(k).map(|row| row as u32));
            half.start[k + 1] = half.neighbours.len() as u32;
        }
        half
    }

    /// The graph on the positions of `pattern`, which have these `degrees`.
    pub fn of(pattern: &Pattern, degrees: &[u32]) -> Self {
        let (mut start, mut neighbours) = ([&[0], degrees].concat(), vec![0; 2 * pattern.edges()]);
        accumulate(&mut start);
        for k in 0..pattern.size() {
            for (from, to) in pattern.rows(k).flat_map(|row| [(k, row), (row, k)]) {
                neighbours[start[from] as usize] = to as u32;
                start[from] += 1;
            }
        }
        rewind(&mut start);
        Self { start, neighbours }
    }

    pub fn size(&self) -> usize {
        self.start.len() - 1
    }

    pub fn around(&self, node: u32) -> &[u32] {
        &self.neighbours[self.start[node as usize] as usize..self.start[node as usize + 1] as usize]
    }

    /// The part on `nodes`. `local` has `NONE` for each node of the graph, before and after.
    pub fn part(&self, nodes: &[u32], local: &mut [u32]) -> Self {
        (0..).zip(nodes).for_each(|(place, &node)| local[node as usize] = place);
        let mut part = Self { start: vec![0], neighbours: Vec::new() };
        for &node in nodes {
            let places = self.around(node).iter().map(|&other| local[other as usize]);
            part.neighbours.extend(places.filter(|&place| place != NONE));
            part.start.push(part.neighbours.len() as u32);
        }
        nodes.iter().for_each(|&node| local[node as usize] = NONE);
        part
    }
}
