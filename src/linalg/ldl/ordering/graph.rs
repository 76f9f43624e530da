//! A pattern as a graph.

use crate::linalg::ldl::pattern::{NONE, Pattern};
use crate::linalg::sparse::accumulate;

/// Rising lists of neighbours.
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
    /// The graph on the positions of `pattern`.
    pub fn of(pattern: &Pattern) -> Self {
        let (mut start, mut neighbours) = ([&[0], &degrees(pattern)[..]].concat(), vec![0; 2 * pattern.edges()]);
        accumulate(&mut start);
        let earlier = |k: usize| pattern.rows(k).len() as u32;
        let mut next: Vec<u32> = (0..pattern.size()).map(|k| start[k] + earlier(k)).collect();
        for k in 0..pattern.size() {
            for row in pattern.rows(k) {
                neighbours[next[row] as usize] = k as u32;
                next[row] += 1;
            }
        }
        // The pattern's own lists are unsorted. Mirroring the later neighbours gives the earlier ones in order.
        next.copy_from_slice(&start[..pattern.size()]);
        for k in 0..pattern.size() {
            for at in next[k]..start[k + 1] {
                let later = neighbours[at as usize] as usize;
                neighbours[next[later] as usize] = k as u32;
                next[later] += 1;
            }
        }
        Self { start, neighbours }
    }

    /// The two arrays, as the ordering crates take them.
    pub fn signed(&self) -> [Vec<i32>; 2] {
        [&self.start, &self.neighbours].map(|list| list.iter().map(|&k| k as i32).collect())
    }

    pub fn size(&self) -> usize {
        self.start.len() - 1
    }

    pub fn around(&self, node: u32) -> &[u32] {
        &self.neighbours[self.start[node as usize] as usize..self.start[node as usize + 1] as usize]
    }

    /// Nodes of at most `most` neighbours, none of which has fewer or is itself among them. Minimum degree would take
    /// them first, and they can all go at once.
    pub fn cheap_nodes(&self, most: usize) -> Vec<bool> {
        let (mut is_cheap, degree) = (vec![false; self.size()], |node: u32| self.around(node).len());
        for node in (0..self.size() as u32).filter(|&node| degree(node) <= most) {
            is_cheap[node as usize] =
                self.around(node).iter().all(|&other| !is_cheap[other as usize] && degree(other) >= degree(node));
        }
        is_cheap
    }

    /// The graph on the rising `kept` nodes, after the others are eliminated. No two of those may be neighbours.
    pub fn after_elimination(&self, kept: &[u32]) -> Self {
        let mut local = vec![NONE; self.size()];
        (0..).zip(kept).for_each(|(place, &node)| local[node as usize] = place);
        let (mut start, mut unsorted) = (Vec::with_capacity(kept.len() + 1), Vec::with_capacity(self.neighbours.len()));
        let mut seen_from = vec![NONE; kept.len()];
        start.push(0);
        for (place, &node) in (0..).zip(kept) {
            seen_from[place as usize] = place;
            for next in self.around(node) {
                let reached =
                    if local[*next as usize] == NONE { self.around(*next) } else { std::slice::from_ref(next) };
                let places = reached.iter().map(|&other| local[other as usize]);
                unsorted
                    .extend(places.filter(|&other| std::mem::replace(&mut seen_from[other as usize], place) != place));
            }
            start.push(unsorted.len() as u32);
        }
        // The graph is its own transpose, which has rising lists.
        let (mut next, mut neighbours) = (start.clone(), vec![0; unsorted.len()]);
        for (place, ends) in (0..).zip(start.windows(2)) {
            for &other in &unsorted[ends[0] as usize..ends[1] as usize] {
                neighbours[next[other as usize] as usize] = place;
                next[other as usize] += 1;
            }
        }
        Self { start, neighbours }
    }

    /// The part on the rising `nodes`. `local` has `NONE` for each node of the graph, before and after.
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
