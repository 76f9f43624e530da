//! Orders of elimination with little fill: approximate minimum degree (AMD), and nested dissection.

mod branches;
mod dissection;
mod graph;

use std::borrow::Borrow;

pub use branches::Gathered;
use feral_amd::CscPattern;
pub use graph::Graph;
use graph::degrees;

use super::pattern::{NONE, Pattern};
use super::tree::Tree;
use super::{Cost, Failure, Poll, room_for};

/// From this many nodes a factor's vectors leave the processor's nearer caches, and threads can share a light one.
const GATHERED_FROM: usize = 1 << 15;

/// A pattern in a new order, the cost of its factor or a close bound on it, and its tree if that was needed.
pub struct Ordered {
    pub pattern: Pattern,
    pub cost: Cost,
    pub tree: Option<Tree>,
}

impl Ordered {
    /// `pattern`, whose `graph` this is, with its positions in `order` or in one of the same fill.
    fn new(
        pattern: &Pattern,
        graph: impl Borrow<Graph>,
        order: impl Iterator<Item = u32>,
        known: Option<Cost>,
    ) -> Self {
        let (pattern, tree) = if pattern.size() >= GATHERED_FROM {
            let gathered = Gathered::new(pattern, graph.borrow(), &order.collect::<Vec<_>>());
            drop(graph);
            gathered.apply(pattern)
        } else {
            drop(graph);
            let pattern = pattern.select(order);
            if let Some(cost) = known {
                return Self { pattern, cost, tree: None };
            }
            let tree = Tree::of(&pattern);
            (pattern, tree)
        };
        Self { pattern, cost: tree.cost(), tree: Some(tree) }
    }
}

/// Orders by AMD. Its time grows as the square of a node's degree, so crowded nodes are set aside and go last.
pub fn by_minimum_degree(pattern: &Pattern, poll: Poll<'_>) -> Result<Ordered, Failure> {
    /// With no more entries of L than this for each edge, no other order would save much.
    const LITTLE_FILL: f64 = 8.0;
    /// The factorizations over which a better order may repay its time.
    const FACTORIZATIONS: f64 = 20.0;
    room_for(40 * pattern.edges() + 120 * pattern.size())?;
    let graph = Graph::of(pattern);
    let mut hasty = None;
    if let Some(split) = Split::of(pattern) {
        poll()?;
        let (order, _) = minimum_degree(&graph.part(&split.sparse, &mut vec![NONE; graph.size()]))?;
        poll()?;
        let order = split.around(order.iter().map(|&k| split.sparse[k as usize]));
        let ordered = Ordered::new(pattern, &graph, order, None);
        // Crowded nodes that each belong to one region, as sums over windows do, fill in badly if they wait.
        let is_good = ordered.cost.entries <= LITTLE_FILL * pattern.edges() as f64;
        if is_good || FACTORIZATIONS * ordered.cost.work() <= split.work_saved {
            return Ok(ordered);
        }
        poll()?;
        hasty = Some(ordered);
    }
    let (order, cost) = minimum_degree(&graph)?;
    let hasty = hasty.filter(|hasty| hasty.cost.work() < cost.work());
    Ok(hasty.unwrap_or_else(|| Ordered::new(pattern, graph, order.into_iter(), Some(cost))))
}

/// Orders by nested dissection, which takes 10 to 25 times as long as AMD.
pub fn by_dissection(pattern: &Pattern, poll: Poll<'_>) -> Result<Ordered, Failure> {
    room_for(250 * pattern.edges() + 300 * pattern.size())?;
    let graph = Graph::of(pattern);
    let whole = || Split { sparse: (0..graph.size() as u32).collect(), ..Split::default() };
    let split = Split::of(pattern).unwrap_or_else(whole);
    let order = dissection::order(&graph, &split.sparse, poll)?;
    Ok(Ordered::new(pattern, graph, split.around(order.into_iter()), None))
}

/// AMD reads all that is around a node's neighbours as it takes that node. So where many are cheap, as the variables of a
/// KKT matrix are, they go first without it.
fn minimum_degree(graph: &Graph) -> Result<(Vec<u32>, Cost), Failure> {
    const MOST_NEIGHBOURS: usize = 12;
    let is_cheap = graph.cheap_nodes(MOST_NEIGHBOURS);
    let (mut order, kept): (Vec<u32>, Vec<u32>) = (0..graph.size() as u32).partition(|&node| is_cheap[node as usize]);
    if 4 * order.len() < graph.size() {
        return amd(graph);
    }
    let first = Cost::of_columns(order.iter().map(|&node| graph.around(node).len() as u32));
    room_for(40 * first.multiplications as usize)?;
    let (later, rest) = amd(&graph.after_elimination(&kept))?;
    order.extend(later.iter().map(|&k| kept[k as usize]));
    Ok((
        order,
        Cost { entries: first.entries + rest.entries, multiplications: first.multiplications + rest.multiplications },
    ))
}

fn amd(graph: &Graph) -> Result<(Vec<u32>, Cost), Failure> {
    // Its indices have 31 bits, and it fails on nothing but their overflow.
    let too_large = Failure::OutOfMemory(8 * graph.neighbours.len());
    let [start, neighbours] = graph.signed();
    let pattern = CscPattern::new(graph.size(), &start, &neighbours).ok_or(too_large)?;
    let (order, count) = feral_amd::amd_order_with_stats(&pattern).map_err(|_| too_large)?;
    let cost = Cost { entries: count.ndiv as f64, multiplications: count.nms_ldl as f64 };
    Ok((order.into_iter().map(|k| k as u32).collect(), cost))
}

/// The nodes of a graph, divided by their degrees.
#[derive(Default)]
struct Split {
    /// Those with one neighbour at most. They cause no fill, but without the crowded ones AMD could not tell.
    tips: Vec<u32>,
    sparse: Vec<u32>,
    /// By rising degree.
    crowded: Vec<u32>,
    /// What AMD would spend on the crowded nodes, in sparse multiplications.
    work_saved: f64,
}

impl Split {
    /// `None` unless a few nodes would take most of AMD's time.
    fn of(pattern: &Pattern) -> Option<Self> {
        /// A crowded node has this many neighbours, and this many times the mean.
        const LEAST_DEGREE: usize = 100;
        const TIMES_THE_MEAN: usize = 10;
        /// AMD's work for each entry of an ordinary graph.
        const USUAL_WORK: f64 = 30.0;
        /// Less is not worth a second look at the order.
        const LEAST_WORK: f64 = 1e6;
        let (size, entries) = (pattern.size(), 2 * pattern.edges());
        if (size as f64) * (pattern.edges() as f64) <= LEAST_WORK {
            return None;
        }
        let degrees = degrees(pattern);
        let degree = |node: &u32| degrees[*node as usize] as usize;
        let least = LEAST_DEGREE.max(TIMES_THE_MEAN * entries / size);
        let mut crowded: Vec<u32> = (0..size as u32).filter(|node| degree(node) >= least).collect();
        crowded.sort_by_key(degree);
        // Beyond twice their degree in number, the dense block that they may form costs more than it saves.
        let is_few = |&least: &usize| crowded.len() - crowded.partition_point(|node| degree(node) < least) <= 2 * least;
        let least = crowded.iter().map(degree).find(is_few)?;
        crowded.retain(|node| degree(node) >= least);
        let work_saved: f64 = crowded.iter().map(|node| (degree(node) as f64).powi(2)).sum();
        (work_saved > LEAST_WORK + USUAL_WORK * entries as f64).then(|| {
            let others = (0..size as u32).filter(|node| degree(node) < least);
            let (tips, sparse) = others.partition(|node| degree(node) <= 1);
            Self { tips, sparse, crowded, work_saved }
        })
    }

    /// All the nodes, given an order for the sparse ones.
    fn around(&self, sparse: impl Iterator<Item = u32>) -> impl Iterator<Item = u32> {
        self.tips.iter().copied().chain(sparse).chain(self.crowded.iter().copied())
    }
}
