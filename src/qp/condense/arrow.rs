//! The graph of a KKT matrix that is shaped like an arrow: a few hubs, and small blocks that only they connect.

use crate::linalg::sparse::Compressed;
use crate::problem::Polyhedron;
use crate::qp::Qp;

/// A larger block costs more by dense elimination than its share of a sparse factor.
const MOST_NODES: usize = 48;
/// With fewer nodes in blocks, a core's own path would cost about what it saves.
const LEAST_MEMBERS: usize = 2000;
/// The trunk may have this part of the nodes that are not idle.
const MOST_TRUNK: f64 = 0.05;

/// What a constraint is in the graph. Its node is a variable's step, or a row's multiplier.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A fixed variable or an absent row, whose node stays at zero.
    Idle,
    /// The hub of this number.
    Hub(u16),
    /// In a block, at this place.
    InBlock(u16),
    /// In a connected part that is too large for a block.
    InLargePart,
    Unvisited,
}

pub struct Arrow<'a> {
    pub edges: Edges<'a>,
    pub roles: Vec<Role>,
    /// The constraints of the hubs, in order.
    pub hubs: Vec<usize>,
    /// Those of the hubs and of the large parts, which are never eliminated.
    pub trunk: Vec<u32>,
    /// Those of the blocks, one block after the other, and where each begins.
    members: Vec<u32>,
    starts: Vec<u32>,
}

/// The entries off the matrix's diagonal.
pub struct Edges<'a> {
    polyhedron: &'a Polyhedron,
    /// B's lower and upper triangles, unless they are empty.
    triangles: Option<(&'a Compressed, Compressed)>,
}

impl<'a> Arrow<'a> {
    /// `None` if the program is small, has no hub, or is largely connected without its hubs.
    pub fn of(qp: &Qp<'a>) -> Option<Self> {
        let polyhedron @ &Polyhedron { n, m, .. } = qp.polyhedron;
        if n + m < LEAST_MEMBERS {
            return None;
        }
        let lower = qp.metric.hessian.map(|hessian| &hessian.lower).filter(|lower| lower.nnz() > 0);
        let mut hubs = crowded_nodes(polyhedron, lower);
        hubs.retain(|&k| !polyhedron.is_idle(k));
        let count = u16::try_from(hubs.len()).ok().filter(|&count| count > 0)?;
        let mut roles: Vec<Role> =
            (0..n + m).map(|k| if polyhedron.is_idle(k) { Role::Idle } else { Role::Unvisited }).collect();
        hubs.iter().zip(0..count).for_each(|(&k, hub)| roles[k] = Role::Hub(hub));
        let edges = Edges { polyhedron, triangles: lower.map(|lower| (lower, lower.transposed(n))) };
        let trunk = hubs.iter().map(|&k| k as u32).collect();
        let mut arrow = Self { edges, roles, hubs, trunk, members: Vec::new(), starts: vec![0] };
        let most = (MOST_TRUNK * arrow.roles.iter().filter(|&&role| role != Role::Idle).count() as f64) as usize;
        let falls_apart = (0..n + m).all(|k| arrow.roles[k] != Role::Unvisited || arrow.visit_part(k, most));
        (falls_apart && arrow.members.len() >= LEAST_MEMBERS).then_some(arrow)
    }

    /// Finds the connected part of constraint `first`. False if the trunk would then have more than the `most` nodes.
    fn visit_part(&mut self, first: usize, most: usize) -> bool {
        let Self { edges, roles, trunk, members, starts, .. } = self;
        let start = members.len();
        members.push(first as u32);
        roles[first] = Role::InBlock(0);
        let mut next = start;
        while let Some(&k) = members.get(next) {
            edges.for_each(k as usize, |neighbour, _| {
                if roles[neighbour] == Role::Unvisited {
                    roles[neighbour] = Role::InBlock((members.len() - start) as u16);
                    members.push(neighbour as u32);
                }
            });
            next += 1;
            if trunk.len() + members.len() - start > most {
                return false;
            }
        }
        if members.len() - start <= MOST_NODES {
            starts.push(members.len() as u32);
        } else {
            members[start..].iter().for_each(|&k| roles[k as usize] = Role::InLargePart);
            trunk.extend(members.drain(start..));
        }
        true
    }

    pub fn block_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// About the work of solving every block twice, as the KKT system counts it.
    pub fn work_of_a_round(&self) -> f64 {
        (20 * self.edges.count() + 100 * self.members.len()) as f64
    }

    /// The constraints of a block, by their places.
    pub fn block(&self, block: usize) -> &[u32] {
        &self.members[self.starts[block] as usize..self.starts[block + 1] as usize]
    }

    /// A block drawn at random, in proportion to its size.
    pub fn draw_block(&self, random: &mut fastrand::Rng) -> usize {
        let member = random.u32(..self.members.len() as u32);
        self.starts.partition_point(|&start| start <= member) - 1
    }

    /// The constraints of the trunk and of these `blocks`, in order.
    pub fn trunk_with(&self, blocks: &[usize]) -> Vec<usize> {
        let mut is_kept = vec![false; self.roles.len()];
        let members = blocks.iter().flat_map(|&block| self.block(block));
        self.trunk.iter().chain(members).for_each(|&k| is_kept[k as usize] = true);
        (0..is_kept.len()).filter(|&k| is_kept[k]).collect()
    }
}

impl Edges<'_> {
    fn count(&self) -> usize {
        self.polyhedron.rows.nnz() + self.triangles.as_ref().map_or(0, |(lower, _)| lower.nnz())
    }

    /// Calls `visit(neighbour, entry)` for each edge of node `k`.
    #[inline(always)]
    pub fn for_each(&self, k: usize, mut visit: impl FnMut(usize, f64)) {
        let Polyhedron { n, m, rows, columns, .. } = self.polyhedron;
        if k >= *n {
            return rows.line(k - n).for_each(|(j, entry)| visit(j, entry));
        }
        if *m > 0 {
            columns.line(k).for_each(|(i, entry)| visit(n + i, entry));
        }
        if let Some((lower, upper)) = &self.triangles {
            lower.line(k).chain(upper.line(k)).for_each(|(j, entry)| visit(j, entry));
        }
    }
}

/// The nodes with more edges than the root of the matrix's entries. A dense matrix over them is about as large at most.
fn crowded_nodes(polyhedron: &Polyhedron, lower: Option<&Compressed>) -> Vec<usize> {
    let Polyhedron { n, m, rows, columns, .. } = polyhedron;
    let mut degrees = vec![0; n + m];
    for (matrix, first) in [(columns, 0), (rows, *n)].into_iter().chain(lower.map(|lower| (lower, 0))) {
        degrees[first..]
            .iter_mut()
            .zip(matrix.start.windows(2))
            .for_each(|(degree, ends)| *degree += ends[1] - ends[0]);
    }
    lower.iter().flat_map(|lower| &lower.index).for_each(|&j| degrees[j as usize] += 1);
    let least = (rows.nnz() + lower.map_or(0, Compressed::nnz) + n + m).isqrt();
    (0..n + m).filter(|&k| degrees[k] as usize > least).collect()
}
