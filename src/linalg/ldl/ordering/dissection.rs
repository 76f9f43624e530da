//! Nested dissection, on feral-metis's multilevel separators.
//!
//! That crate's own recursion cannot be interrupted, and takes quadratic time on a graph of many components. Its
//! steps are outside its stable interface, so Cargo.toml pins its version.

use feral_metis::MetisOptions;
use feral_metis::internals::{coarsen, fm_refine, graph, initial_partition, rng::SplitMix, separator};

use super::graph::Graph;
use super::minimum_degree;
use crate::linalg::ldl::pattern::NONE;
use crate::linalg::ldl::{Failure, Poll};

/// AMD orders a part of at most this many nodes.
const SMALL_PART: usize = 200;

/// The `nodes` of `graph` in their order of elimination.
pub fn order(graph: &Graph, nodes: &[u32], poll: Poll<'_>) -> Result<Vec<u32>, Failure> {
    let (mut local, mut random) = (vec![NONE; graph.size()], SplitMix::new(1));
    let mut last_first = Vec::with_capacity(nodes.len());
    let mut waiting = components(&graph.part(nodes, &mut local), nodes, vec![false; nodes.len()]);
    while let Some(nodes) = waiting.pop() {
        let part = graph.part(&nodes, &mut local);
        let separates = if nodes.len() > SMALL_PART { find_separator(&part, &mut random, poll)? } else { Vec::new() };
        let separator = nodes.iter().zip(&separates).filter(|(_, separates)| **separates).map(|(&node, _)| node);
        // A graph with no small separator, such as a clique, would lose a few nodes at a time.
        if (1..nodes.len() / 2).contains(&separator.clone().count()) {
            last_first.extend(separator.rev());
            waiting.extend(components(&part, &nodes, separates));
        } else {
            last_first.extend(minimum_degree(&part)?.0.iter().rev().map(|&k| nodes[k as usize]));
        }
    }
    last_first.reverse();
    Ok(last_first)
}

/// The connected components of `part` without its `removed` nodes, each as a rising list of `names`.
fn components(part: &Graph, names: &[u32], mut removed: Vec<bool>) -> Vec<Vec<u32>> {
    let mut components = Vec::new();
    for seed in 0..part.size() {
        if std::mem::replace(&mut removed[seed], true) {
            continue;
        }
        let (mut found, mut visited) = (vec![seed as u32], 0);
        while let Some(&node) = found.get(visited) {
            let fresh =
                part.around(node).iter().filter(|&&other| !std::mem::replace(&mut removed[other as usize], true));
            found.extend(fresh);
            visited += 1;
        }
        found.sort_unstable();
        found.iter_mut().for_each(|node| *node = names[*node as usize]);
        components.push(found);
    }
    components
}

/// Marks a small set of nodes that cuts the connected `part` into two of about the same size.
fn find_separator(part: &Graph, random: &mut SplitMix, poll: Poll<'_>) -> Result<Vec<bool>, Failure> {
    /// Starts on the coarsest graph. More of them barely lessen the fill.
    const TRIALS: usize = 4;
    let options = MetisOptions::default();
    let (imbalance, passes) = (options.max_imbalance, options.fm_passes);
    poll()?;
    let [xadj, adjncy] = part.signed();
    let (vwgt, adjwgt) = (vec![1; part.size()], vec![1; part.neighbours.len()]);
    let finest = graph::Graph { nvtxs: part.size() as i32, xadj, adjncy, vwgt, adjwgt };
    let mut levels = coarsen::coarsen(&finest, &options, random, &mut Default::default());
    let coarsest = levels.last().map_or(&finest, |level| &level.graph);
    let trials = (0..TRIALS).map(|_| {
        let mut sides = initial_partition::initial_bisect_ggp(coarsest, random, part.size() as i64 / 2);
        fm_refine::refine_bisection(coarsest, &mut sides, imbalance, passes);
        separator::construct_separator(coarsest, &mut sides);
        (fm_refine::refine_separator_fm(coarsest, &mut sides, imbalance, passes), sides)
    });
    let (_, mut sides) = trials.min().expect("there is a trial");
    while let Some(coarse) = levels.pop() {
        poll()?;
        sides = coarse.cmap.iter().map(|&merged| sides[merged as usize]).collect();
        let finer = levels.last().map_or(&finest, |level| &level.graph);
        fm_refine::refine_separator_fm(finer, &mut sides, imbalance, passes);
    }
    Ok(sides.iter().map(|&side| side == fm_refine::PART_SEP).collect())
}
