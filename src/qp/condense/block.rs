//! One block of an arrow, solved by itself for given values of the hubs.

use super::arrow::{Arrow, Role};
use super::tableau::Tableau;
use crate::kkt::State;
use crate::linalg::vector::min;
use crate::qp::{Qp, Step};

const UNTOUCHED: u16 = u16::MAX;
/// The most faces to try from a guess of the path, and from a blind one.
const MOST_FACES: [usize; 2] = [4, 20];
/// After so many faces in a row that are no better, one node changes at a time, as in Júdice and Pires's method.
const PATIENCE: usize = 2;
/// With this relative regularization, a singular face shows which way to leave it.
const REGULARIZATION: f64 = 1e-9;

/// Where the guess of a block's face comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Guess {
    /// The central path. If its face is singular, it has not decided the block, and the hubs may be far off too.
    Informed,
    Blind,
}

/// An entry between a node of the block and another, or a hub that the block touches, by their places.
#[derive(Clone, Copy)]
struct Entry {
    node: u16,
    other: u16,
    value: f64,
}

/// A constraint of the block, and its part in the face that was last tried.
#[derive(Clone, Copy)]
struct Node {
    constraint: usize,
    /// A variable's slope or a row's value, with the hubs in place and the block's own nodes at zero.
    residual: f64,
    state: State,
    /// Whether it is a free variable or a held row. Its line of the tableau is then its column too.
    is_unknown: bool,
    line: u16,
    /// The step to a held variable's bound, and otherwise zero.
    known: f64,
}

pub struct Block<'a> {
    qp: &'a Qp<'a>,
    nodes: Vec<Node>,
    inner: Vec<Entry>,
    outer: Vec<Entry>,
    /// The hubs that it touches, and the place of every hub among those.
    hubs: Vec<u16>,
    places: Vec<u16>,
    /// Its constants are each node's value or residual, and then the slopes of that in the hubs.
    tableau: Tableau,
}

impl<'a> Block<'a> {
    pub fn new(qp: &'a Qp<'a>, arrow: &Arrow<'_>) -> Self {
        let (nodes, inner, outer, hubs, tableau) = Default::default();
        Self { qp, nodes, inner, outer, hubs, places: vec![UNTOUCHED; arrow.hubs.len()], tableau }
    }

    /// Takes up this `block` of the arrow on a `face`, with the hubs at `centre`.
    pub fn load(&mut self, arrow: &Arrow<'_>, block: usize, centre: &[f64], face: impl Fn(usize) -> State) {
        let Self { qp, nodes, inner, outer, hubs, places, .. } = self;
        hubs.drain(..).for_each(|hub| places[usize::from(hub)] = UNTOUCHED);
        nodes.clear();
        inner.clear();
        outer.clear();
        for (&k, node) in arrow.block(block).iter().zip(0..) {
            let k = k as usize;
            let mut residual = if k < qp.polyhedron.n { qp.g[k] } else { qp.x[k] };
            arrow.edges.for_each(
                k,
                #[inline(always)]
                |neighbour, value| match arrow.roles[neighbour] {
                    Role::Hub(hub) => {
                        let place = &mut places[usize::from(hub)];
                        if *place == UNTOUCHED {
                            *place = hubs.len() as u16;
                            hubs.push(hub);
                        }
                        outer.push(Entry { node, other: *place, value });
                        residual += value * centre[usize::from(hub)];
                    }
                    Role::InBlock(other) => inner.push(Entry { node, other, value }),
                    _ => {}
                },
            );
            nodes.push(Node { constraint: k, residual, state: face(k), is_unknown: false, line: 0, known: 0.0 });
        }
    }

    /// Whether exchanges lead to a face that stays right while each hub moves by its `reach`.
    pub fn settles(&mut self, guess: Guess, reach: &[f64]) -> bool {
        let (mut fewest, mut setbacks) = (usize::MAX, 0);
        for face in 0..MOST_FACES[guess as usize] {
            let has_slopes = face == 0 && guess == Guess::Informed;
            let is_regular = self.solve(0.0, has_slopes);
            if !(is_regular || (guess == Guess::Blind && self.solve(REGULARIZATION, false))) {
                return false;
            }
            let wrong = self.exchange(if setbacks < PATIENCE { usize::MAX } else { 1 });
            if wrong == 0 {
                return is_regular && (has_slopes || self.solve(0.0, true)) && self.is_firm(reach);
            }
            setbacks = if wrong < fewest { 0 } else { setbacks + 1 };
            fewest = fewest.min(wrong);
        }
        false
    }

    /// Whether the face that it was loaded with is right.
    pub fn keeps_its_face(&mut self) -> bool {
        self.solve(0.0, false) && self.exchange(0) == 0
    }

    /// Solves on the face, unless that is singular.
    fn solve(&mut self, regularization: f64, has_slopes: bool) -> bool {
        let Self { qp, nodes, inner, outer, hubs, tableau, .. } = self;
        let (polyhedron, n, nodes) = (qp.polyhedron, qp.polyhedron.n, &mut nodes[..]);
        nodes.iter_mut().for_each(|node| node.is_unknown = (node.constraint < n) == (node.state == State::Free));
        let unknowns = nodes.iter().filter(|node| node.is_unknown).count();
        tableau.clear(nodes.len(), unknowns, 1 + if has_slopes { hubs.len() } else { 0 });
        let mut next_lines = [unknowns, 0];
        for node in nodes.iter_mut() {
            let (k, line) = (node.constraint, next_lines[usize::from(node.is_unknown)]);
            next_lines[usize::from(node.is_unknown)] += 1;
            (node.line, node.known) = (line as u16, 0.0);
            let mut constant = node.residual;
            match (k < n, node.is_unknown) {
                (true, true) => tableau.add(line, line, qp.metric.diagonal(k) + regularization * qp.metric.scale),
                (true, false) => {
                    node.known = node.state.side(polyhedron, k) - qp.x[k];
                    constant += qp.metric.diagonal(k) * node.known;
                }
                (false, true) => {
                    tableau.add(line, line, -regularization / qp.metric.scale);
                    constant -= node.state.side(polyhedron, k);
                }
                (false, false) => {}
            }
            tableau.add(line, unknowns, constant);
        }
        for entry in &*inner {
            let (node, other) = (&nodes[usize::from(entry.node)], &nodes[usize::from(entry.other)]);
            let (column, factor) = if other.is_unknown { (other.line.into(), 1.0) } else { (unknowns, other.known) };
            tableau.add(node.line.into(), column, entry.value * factor);
        }
        for entry in if has_slopes { &outer[..] } else { &[] } {
            let line = nodes[usize::from(entry.node)].line;
            tableau.add(line.into(), unknowns + 1 + usize::from(entry.other), entry.value);
        }
        tableau.eliminate()
    }

    /// A node's slack or multiplier, and the state that it takes if that is negative.
    #[inline]
    fn margin(&self, node: &Node) -> (f64, State) {
        let (polyhedron, k) = (self.qp.polyhedron, node.constraint);
        let constant = self.tableau.constants(node.line.into())[0];
        match node.state {
            State::Fixed => (f64::INFINITY, State::Fixed),
            State::Free => {
                let value = if k < polyhedron.n { self.qp.x[k] - constant } else { constant };
                let (below, above) = (value - polyhedron.lower[k], polyhedron.upper[k] - value);
                (min(below, above) + self.qp.value_rounding(0.0), State::of(false, below < above, true))
            }
            held => (self.qp.release_above - held.sign() * constant, State::Free),
        }
    }

    /// Counts the nodes whose margins are wrong, and changes the states of the first so `many`.
    fn exchange(&mut self, many: usize) -> usize {
        let mut wrong = 0;
        for at in 0..self.nodes.len() {
            let (margin, otherwise) = self.margin(&self.nodes[at]);
            if margin < 0.0 || margin.is_nan() {
                wrong += 1;
                if wrong <= many {
                    self.nodes[at].state = otherwise;
                }
            }
        }
        wrong
    }

    /// Whether no margin is likely to vanish. The hubs' errors are taken to be independent, so their squares add.
    fn is_firm(&self, reach: &[f64]) -> bool {
        self.nodes.iter().all(|node| {
            let slopes = self.tableau.constants(node.line.into())[1..].iter().zip(&self.hubs);
            self.margin(node).0.powi(2) >= slopes.map(|(slope, &hub)| (slope * reach[usize::from(hub)]).powi(2)).sum()
        })
    }

    /// Writes the face and the solution that were last found.
    pub fn store(&self, step: &mut Step) {
        for node in &self.nodes {
            let value = if node.is_unknown { -self.tableau.constants(node.line.into())[0] } else { node.known };
            (step.face[node.constraint], step.solution[node.constraint]) = (node.state, value);
        }
    }

    /// Adds the settled block's part of the Schur complement, a dense matrix over the hubs.
    pub fn add_complement(&self, complement: &mut [f64]) {
        let count = self.places.len();
        for entries in self.outer.chunk_by(|a, b| a.node == b.node) {
            let node = &self.nodes[usize::from(entries[0].node)];
            let slopes = if node.is_unknown { &self.tableau.constants(node.line.into())[1..] } else { &[] };
            for (&slope, &hub) in slopes.iter().zip(&self.hubs).filter(|(slope, _)| **slope != 0.0) {
                let sums = &mut complement[usize::from(hub) * count..][..count];
                for entry in entries {
                    sums[usize::from(self.hubs[usize::from(entry.other)])] -= slope * entry.value;
                }
            }
        }
    }
}
