//! Sparse LDLᵀ without pivoting, of any principal submatrix of one symmetric pattern.
//!
//! The pattern is ordered once. A submatrix in the same order fills in no more than the whole, so a
//! change of face costs no new ordering and, for light factors, no symbolic work at all.

mod band;
mod changes;
mod dense;
mod diagonal;
mod ordering;
mod pattern;
mod simplicial;
mod supernodal;
#[cfg(test)]
mod tests;
mod tree;

pub use band::Band;
use changes::Changes;
pub use dense::{Dense, MOST_NODES};
pub use diagonal::Diagonal;
use ordering::Ordered;
pub use pattern::Edge;
use pattern::{Pattern, Source, Submatrix};
use simplicial::Simplicial;
pub use supernodal::Full;
use supernodal::Supernodal;
use tree::Tree;

use crate::error::probe_memory;
use crate::linalg::threads::Threads;
use crate::linalg::vector::{copy, refill};
use crate::status::Halt;

/// When fronts are quicker than rows.
struct Heavy {
    /// From this many multiplications for each entry of L.
    intensity: f64,
    /// From this many entries if L has long rows, each of which would read much of it from memory again.
    entries: f64,
}

/// For the whole pattern, and for a part of it, which may have to repay its analysis in one factorization.
const HEAVY_WHOLE: Heavy = Heavy { intensity: 9.0, entries: 5e4 };
const HEAVY_PART: Heavy = Heavy { intensity: 28.0, entries: 1e6 };

/// Multiplications in dense blocks are this many times as quick as sparse ones.
const BLOCK_SPEED: f64 = 12.0;

/// The size of a factor and the work of computing it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cost {
    pub entries: f64,
    pub multiplications: f64,
}

impl Cost {
    /// For columns of L with these numbers of entries below the diagonal.
    #[inline]
    fn of_columns(counts: impl Iterator<Item = u32>) -> Self {
        counts.map(f64::from).fold(Self::default(), |sum, count| Self {
            entries: sum.entries + count,
            multiplications: sum.multiplications + 0.5 * count * count,
        })
    }

    /// A guess for a matrix that has not been ordered: that of a dense one with so many entries, and near that of a band.
    pub fn guess(order: f64, entries: f64) -> Self {
        Self { entries, multiplications: 2.0 / 3.0 * entries * entries / order }
    }

    /// The order of the dense matrix whose multiplications come to this `work`.
    pub fn dense_order(work: f64) -> usize {
        (6.0 * BLOCK_SPEED * work).cbrt() as usize
    }

    fn is(self, heavy: Heavy, pattern: &Pattern) -> bool {
        self.multiplications > heavy.intensity * self.entries
            || (self.entries > heavy.entries && pattern.has_long_rows())
    }

    /// The work of a factorization, in units of one sparse multiplication.
    pub fn work(self) -> f64 {
        let blocked = 10.0 * self.entries + self.multiplications / BLOCK_SPEED;
        blocked.min(4.0 * self.entries + self.multiplications)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    /// More pivots were negative than expected.
    TooManyNegatives,
    TooFewNegatives,
    /// A pivot was zero or not finite.
    ZeroPivot,
    /// The factor needs this many bytes.
    OutOfMemory(usize),
    /// The poll ended the work.
    Interrupted(Halt),
}

/// Called now and then during long work, on the calling thread. Its failure ends that work.
pub type Poll<'a> = &'a mut dyn FnMut() -> Result<(), Failure>;

fn room_for(bytes: usize) -> Result<(), Failure> {
    probe_memory("", bytes).map_err(|_| Failure::OutOfMemory(bytes))
}

/// Counts the negative pivots against the number expected.
struct Inertia {
    negatives_left: usize,
}

impl Inertia {
    fn expecting(negatives: usize) -> Self {
        Self { negatives_left: negatives }
    }

    #[inline(always)]
    fn count(&mut self, negatives: usize) -> Result<(), Failure> {
        self.negatives_left = self.negatives_left.checked_sub(negatives).ok_or(Failure::TooManyNegatives)?;
        Ok(())
    }

    /// The inverse of `pivot`.
    #[inline(always)]
    fn admit(&mut self, pivot: f64) -> Result<f64, Failure> {
        self.count(usize::from(pivot < 0.0))?;
        if (f64::MIN_POSITIVE..f64::INFINITY).contains(&pivot.abs()) {
            Ok(1.0 / pivot)
        } else {
            Err(Failure::ZeroPivot)
        }
    }

    /// The same for pivots that have been inverted and used. A bad one spoils only those after it.
    #[inline(always)]
    fn admit_inverses(&mut self, inverses: &[f64]) -> Result<(), Failure> {
        let is_good = |inverse: &f64| (inverse.abs() > 0.0) & (inverse.abs() <= 1.0 / f64::MIN_POSITIVE);
        let negatives = |inverses: &[f64]| inverses.iter().filter(|&&inverse| inverse < 0.0).count();
        if inverses.iter().fold(true, |all, inverse| all & is_good(inverse)) {
            return self.count(negatives(inverses));
        }
        self.count(inverses.split(|inverse| !is_good(inverse)).next().map_or(0, negatives))?;
        Err(Failure::ZeroPivot)
    }

    /// Takes in each of the `parts` that threads did: its negative pivots, and how it failed. They come in order, so that
    /// the failure is the one that a single thread meets first.
    fn join(&mut self, parts: impl IntoIterator<Item = (usize, Option<Failure>)>) -> Result<(), Failure> {
        for (negatives, failure) in parts {
            self.count(negatives)?;
            failure.map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    fn conclude(self) -> Result<(), Failure> {
        if self.negatives_left == 0 { Ok(()) } else { Err(Failure::TooFewNegatives) }
    }
}

/// A matrix with the analysed pattern, or part of it. Its slices are indexed by node.
pub struct Matrix<'a> {
    pub present: &'a [bool],
    pub diagonal: &'a [f64],
    /// The two arrays that hold the edges' values.
    pub values: [&'a [f64]; 2],
    /// Matrices of one version have the same values there. `None` if no other matrix will have them.
    pub version: Option<u64>,
}

impl Matrix<'_> {
    #[inline(always)]
    fn value(&self, source: Source) -> f64 {
        let (array, place) = source.parts();
        self.values[array][place]
    }
}

#[derive(Default)]
pub struct Ldl {
    pattern: Pattern,
    whole: Cost,
    /// Its elimination tree, if the ordering found that, until the fronts are laid out.
    tree: Option<Tree>,
    is_heavy: bool,
    has_tried_dissection: bool,
    /// The submatrix last factored: by node, by position, and as the list of its positions and their nodes.
    present_nodes: Vec<bool>,
    present: Vec<bool>,
    members: Vec<[u32; 2]>,
    has_structure: bool,
    cost: Cost,
    is_supernodal: bool,
    /// The supernodal structure is that of the whole pattern.
    has_whole_structure: bool,
    simplicial: Simplicial,
    changes: Changes,
    supernodal: Option<Box<Supernodal>>,
}

impl Ldl {
    /// Orders the `live` nodes, given as the order to try first, of a graph on `nodes` nodes.
    pub fn analyse(
        &mut self,
        nodes: usize,
        live: impl Iterator<Item = usize>,
        edges: impl Iterator<Item = Edge> + Clone,
        edge_count: usize,
        poll: Poll<'_>,
    ) -> Result<(), Failure> {
        const ORDERED_FROM: usize = 24;
        room_for(16 * edge_count + 80 * nodes)?;
        self.pattern.arrange(nodes, live, edges);
        let size = self.pattern.size();
        refill(&mut self.present, size, true);
        refill(&mut self.members, size, [0; 2]);
        (self.has_structure, self.has_whole_structure, self.has_tried_dissection) = (false, false, false);
        (self.tree, self.changes) = Default::default();

        // A minimum degree ordering costs as much as ten factorizations of a banded matrix.
        let little_fill = 2 * self.pattern.edges() + size + ORDERED_FROM * ORDERED_FROM / 2;
        let whole = Submatrix { pattern: &self.pattern, present: &self.present };
        let mut counted = self.simplicial.count(whole, little_fill);
        if counted.is_none() {
            let ordered = ordering::by_minimum_degree(&self.pattern, poll)?;
            self.adopt(ordered);
            let whole = Submatrix { pattern: &self.pattern, present: &self.present };
            let is_heavy = self.whole.is(HEAVY_WHOLE, &self.pattern);
            counted = if is_heavy { None } else { self.simplicial.count(whole, u32::MAX as usize) };
        }
        self.whole = counted.unwrap_or(self.whole);
        (self.cost, self.is_supernodal) = (self.whole, false);
        self.is_heavy = counted.is_none() || self.whole.is(HEAVY_WHOLE, &self.pattern);
        if self.is_heavy {
            return Ok(());
        }
        self.tree = None;
        self.changes.begin(nodes, self.simplicial.parents());
        self.simplicial.allocate(&self.pattern)
    }

    fn adopt(&mut self, ordered: Ordered) {
        Ordered { pattern: self.pattern, cost: self.whole, tree: self.tree } = ordered;
        (self.has_whole_structure, self.changes) = (false, Changes::default());
        if let Some(tree) = self.tree.as_ref().filter(|_| !self.pattern.branch_ends.is_empty()) {
            self.changes.begin(self.pattern.nodes(), tree.parent.iter().copied());
        }
    }

    /// The cost of factoring the whole pattern, which bounds that of any submatrix.
    pub fn whole_cost(&self) -> Cost {
        self.whole
    }

    /// The cost of the last factor, or a bound on it.
    pub fn last_cost(&self) -> Cost {
        self.cost
    }

    /// Factors `matrix`, which should have `negatives` negative eigenvalues and no zero one.
    pub fn factor(
        &mut self,
        matrix: &Matrix<'_>,
        negatives: usize,
        threads: usize,
        poll: Poll<'_>,
    ) -> Result<(), Failure> {
        self.simplicial.threads = Threads::new(threads, self.pattern.size(), 0);
        let stale_rows = self.changes.mark_stale_rows(&self.pattern, &self.present_nodes, matrix);
        let is_new_face = !self.has_structure || self.present_nodes != matrix.present;
        if is_new_face {
            self.has_structure = false;
            copy(matrix.present, &mut self.present_nodes);
            self.list_members();
            self.simplicial.forget_structure();
        }
        if self.suits_whole_schedule(stale_rows) && self.simplicial.ask_for_whole_schedule() {
            self.schedule_whole();
        }
        let mut keeps_rows = stale_rows.is_some() && !self.simplicial.is_scheduled();
        let mut inertia = Inertia::expecting(negatives);
        if keeps_rows {
            self.simplicial.drop_stale_rows(&self.members, &self.changes.is_stale, &mut inertia)?;
        }
        if is_new_face && self.is_heavy {
            /// How far the room of a light part may outgrow its counted entries, before it is judged and counted anew.
            const MOST_GROWTH: f64 = 2.0;
            let submatrix = Submatrix { pattern: &self.pattern, present: &self.present };
            keeps_rows = keeps_rows
                && self.simplicial.make_room(submatrix, (MOST_GROWTH * self.cost.entries) as usize).is_some();
            if !keeps_rows {
                inertia = Inertia::expecting(negatives);
                self.choose_structure(poll)?;
            }
        }
        self.has_structure = true;
        let submatrix = Submatrix { pattern: &self.pattern, present: &self.present };
        match &mut self.supernodal {
            Some(supernodal) if self.is_supernodal => {
                return supernodal.factor(matrix, &mut inertia, threads, poll).and_then(|()| inertia.conclude());
            }
            _ if keeps_rows => self.simplicial.update(submatrix, matrix, &mut inertia)?,
            _ => self.simplicial.factor(submatrix, &self.members, matrix, &mut inertia)?,
        }
        inertia.conclude()?;
        if !self.simplicial.is_scheduled() {
            self.changes.record(&self.pattern, matrix);
        }
        Ok(())
    }

    fn list_members(&mut self) {
        let mut count = 0;
        self.members.resize(self.present.len(), [0; 2]);
        for (k, (present, &node)) in self.present.iter_mut().zip(&self.pattern.order).enumerate() {
            *present = self.present_nodes[node as usize];
            self.members[count] = [k as u32, node];
            count += usize::from(*present);
        }
        self.members.truncate(count);
    }

    /// Whether the whole pattern's schedule would be quicker for these members than their rows, or the stale ones.
    fn suits_whole_schedule(&self, stale_rows: Option<usize>) -> bool {
        const LEAST_MEMBERS: f64 = 0.8;
        /// The stale rows are near the root of the tree, and so are the longest.
        const LEAST_STALE: f64 = 0.2;
        let share = |count: usize| count as f64 / self.pattern.size() as f64;
        !self.is_heavy
            && share(self.members.len()) >= LEAST_MEMBERS
            && stale_rows.is_none_or(|count| share(count) >= LEAST_STALE)
    }

    fn schedule_whole(&mut self) {
        self.present.fill(true);
        self.members.clear();
        self.members.extend((0..).zip(&self.pattern.order).map(|(k, &node)| [k, node]));
        self.simplicial.schedule_whole(Submatrix { pattern: &self.pattern, present: &self.present }, &self.members);
        self.list_members();
    }

    /// Orders the pattern anew by nested dissection, if that gives a cheaper factor. This waits for a factorization
    /// that will repay it, since the analysis alone may show that none is affordable.
    fn try_dissection(&mut self, poll: Poll<'_>) -> Result<(), Failure> {
        match ordering::by_dissection(&self.pattern, poll) {
            Ok(ordered) if ordered.cost.work() < self.whole.work() => {
                self.adopt(ordered);
                self.list_members();
            }
            Ok(_) | Err(Failure::OutOfMemory(_)) => {}
            Err(failure) => return Err(failure),
        }
        self.has_tried_dissection = true;
        Ok(())
    }

    /// For a part of a heavy pattern: is it factored within the whole, or by a structure of its own?
    fn choose_structure(&mut self, poll: Poll<'_>) -> Result<(), Failure> {
        const ANALYSIS_WORK_PER_ENTRY: f64 = 8.0;
        const ANALYSIS_WORK_PER_EDGE: f64 = 25.0;
        const ANALYSIS_WORK_PER_NODE: f64 = 50.0;
        const ORDERING_WORK_PER_EDGE: f64 = 100.0;
        /// Dissection takes as long as five factorizations with this many multiplications for each edge.
        const DISSECTED_FROM: f64 = 20_000.0;
        /// Beyond this many entries, dense blocks are as quick as single columns even where they are small.
        const MOST_COUNTED: usize = 2_000_000;
        let submatrix = Submatrix { pattern: &self.pattern, present: &self.present };
        let mut edges = 0;
        self.members.iter().for_each(|&[k, _]| submatrix.for_each_entry(k as usize, |_, _, _| edges += 1));
        let share = edges as f64 / self.pattern.edges() as f64;
        let multiplications = share * share * self.whole.multiplications;
        if !self.has_tried_dissection && multiplications > DISSECTED_FROM * self.pattern.edges() as f64 {
            self.try_dissection(poll)?;
        }
        let supernodal = self.supernodal.get_or_insert_default();
        (self.cost, self.is_supernodal) = (self.whole, true);
        let analysis = ANALYSIS_WORK_PER_ENTRY * share * self.whole.entries
            + ANALYSIS_WORK_PER_EDGE * edges as f64
            + ANALYSIS_WORK_PER_NODE * self.members.len() as f64;
        if (1.0 - share * share) * self.whole.work() <= analysis {
            if !self.has_whole_structure {
                supernodal.analyse(&self.pattern, self.tree.take())?;
                self.has_whole_structure = true;
            }
            return Ok(());
        }
        // Beyond this many entries, counting would take long and only confirm the weight.
        let submatrix = Submatrix { pattern: &self.pattern, present: &self.present };
        let counted = self.simplicial.count(submatrix, MOST_COUNTED.min(20 * (edges + self.members.len())));
        let repays = |cost: Cost| cost.is(HEAVY_PART, &self.pattern);
        (self.cost, self.is_supernodal) = (counted.unwrap_or(self.whole), counted.is_none_or(repays));
        if !self.is_supernodal {
            return self.simplicial.allocate(&self.pattern);
        }
        self.has_whole_structure = false;
        room_for(8 * edges + 16 * self.present_nodes.len())?;
        let mut part = self.pattern.select(self.members.iter().map(|member| member[0]));
        let mut tree = None;
        if share < 0.9 && share * self.cost.work() > 5.0 * ORDERING_WORK_PER_EDGE * edges as f64 {
            let reordered = ordering::by_minimum_degree(&part, poll)?;
            if reordered.cost.work() < tree.insert(Tree::of(&part)).cost().work() {
                (part, tree) = (reordered.pattern, reordered.tree);
            }
        }
        self.cost = supernodal.analyse(&part, tree)?;
        Ok(())
    }

    /// Adds the solution for the right side `b` to `x`, on the nodes of the last factor.
    pub fn add_solution(&mut self, b: &[f64], x: &mut [f64]) {
        match &mut self.supernodal {
            Some(supernodal) if self.is_supernodal => supernodal.add_solution(b, x),
            _ => {
                let submatrix = Submatrix { pattern: &self.pattern, present: &self.present };
                self.simplicial.add_solution(submatrix, &self.members, b, x);
            }
        }
    }

    /// How many nodes were live in the analysis.
    pub fn covered(&self) -> usize {
        self.pattern.size()
    }

    /// Whether `node` was live in the analysis.
    pub fn covers(&self, node: usize) -> bool {
        self.pattern.covers(node)
    }
}
