//! The graph that the flow models share.

/// A square grid with arcs both ways.
pub struct Network {
    pub nodes: usize,
    /// Where each arc begins and ends.
    ends: Vec<(usize, usize)>,
}

impl Network {
    pub fn grid(side: usize) -> Self {
        let nodes = side * side;
        let edges = (0..nodes).flat_map(|v| [(v, v + 1), (v, v + side)]);
        let edges = edges.filter(|&(v, w)| w < nodes && (w > v + 1 || w % side > 0));
        Self { nodes, ends: edges.flat_map(|(v, w)| [(v, w), (w, v)]).collect() }
    }

    pub fn arcs(&self) -> usize {
        self.ends.len()
    }

    /// The ends of each pair of arcs, the lower first.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.ends.iter().copied().step_by(2)
    }

    /// The row of what leaves `node`, less what arrives, for flows that begin at the variable `first`.
    pub fn outflow(&self, node: usize, first: usize) -> impl Iterator<Item = (usize, f64)> {
        let net = self.ends.iter().map(move |&(from, to)| f64::from(from == node) - f64::from(to == node));
        (first..).zip(net).filter(|entry| entry.1 != 0.0)
    }
}
