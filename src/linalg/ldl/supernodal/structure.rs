//! The symbolic factor: each front's rows, where the matrix's entries go, and the tasks that threads can share.
//!
//! None of it depends on the number of threads, and it fixes the order of every sum.

use std::ops::Range;

use super::grouping::{Group, Grouping, Role};
use super::packed::{self, LANES};
use crate::linalg::ldl::pattern::{NONE, Pattern, Source};
use crate::linalg::ldl::tree::Tree;
use crate::linalg::ldl::{Cost, Failure, room_for};

/// A dense symmetric matrix of `height` rows, whose first `width` columns become columns of L. What is left of the
/// others, its update, is added to its parent.
#[derive(Clone, Default)]
pub struct Front {
    pub width: u32,
    pub height: u32,
    pub leaves: u32,
    pub parent: u32,
    pub is_first_child: bool,
    pub has_children: bool,
    /// Which of two stacks holds it. Its parent is on the other, so neither is ever moved.
    pub stack: bool,
    pub task: u16,
    /// Its parts of the structure's arrays.
    pub rows: usize,
    pub entries: Range<u32>,
    pub leaf_entries: Range<u32>,
    /// Its part of its task's values: those of its leaves, then those of its pivots.
    pub values: Range<usize>,
    /// Where its pivots, and then its leaves, are among its task's nodes.
    pub x: u32,
    /// Where it is on its stack, and where its vector is in a solve.
    pub square: usize,
    pub vector: usize,
}

impl Front {
    #[inline(always)]
    pub fn shape(&self) -> (usize, usize) {
        (self.width as usize, self.height as usize)
    }

    #[inline(always)]
    pub fn below(&self) -> usize {
        (self.height - self.width) as usize
    }

    /// The length of a column or vector, with room for whole chunks from the top and from the last pivot.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        (self.width as usize + self.below().next_multiple_of(LANES)).next_multiple_of(LANES)
    }
}

/// An entry of the matrix in a pivot's column.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub row: u32,
    pub column: u32,
    pub source: Source,
}

/// An entry of the matrix in a leaf's column. Both indices count within the front.
#[derive(Clone, Copy, Default)]
pub struct LeafEntry {
    pub row: u32,
    pub leaf: u32,
}

pub struct Pendant {
    /// Among the task's nodes.
    pub parent: u32,
    pub source: Source,
}

#[derive(Clone, Copy)]
pub struct Step {
    pub front: u32,
    /// The task that does this front, if another does: only its update is taken.
    pub child_task: Option<u16>,
}

/// A connected part of the tree of fronts, which one thread does.
#[derive(Default)]
pub struct Task {
    /// In postorder.
    pub steps: Vec<Step>,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    pub work: f64,
    /// The nodes that it eliminates. The pendants come last here, and first in its values.
    pub nodes: Vec<u32>,
    pub pendants: Vec<Pendant>,
    /// The lengths of its arrays.
    pub values: usize,
    pub stacks: [usize; 2],
    pub vectors: usize,
}

impl Task {
    pub fn first_pendant(&self) -> usize {
        self.nodes.len() - self.pendants.len()
    }
}

#[derive(Default)]
pub struct Structure {
    pub cost: Cost,
    /// Both in postorder.
    pub fronts: Vec<Front>,
    pub tasks: Vec<Task>,
    /// For each row of each front: its node and, below the pivots, its row in the parent.
    pub nodes: Vec<u32>,
    pub parent_rows: Vec<u32>,
    pub entries: Vec<Entry>,
    pub leaf_entries: Vec<LeafEntry>,
    pub leaf_sources: Vec<Source>,
}

/// The part of `array` in `range`.
#[inline(always)]
pub fn part<'a, T>(array: &'a [T], range: &Range<u32>) -> &'a [T] {
    &array[range.start as usize..range.end as usize]
}

impl Structure {
    pub fn of(pattern: &Pattern, tree: Option<Tree>) -> Result<Self, Failure> {
        room_for(16 * pattern.edges() + 200 * pattern.size())?;
        let tree = tree.unwrap_or_else(|| Tree::of(pattern));
        let grouping = Grouping::of(&tree);
        let rows = grouping.groups.iter().map(|group| group.width + group.below).sum::<usize>();
        room_for(8 * rows + 16 * pattern.edges() + 40 * pattern.size() + 150 * grouping.groups.len())?;
        let mut structure =
            Self { cost: tree.cost(), nodes: vec![0; rows], parent_rows: vec![0; rows], ..Self::default() };
        let pendants = structure.shape_fronts(&tree, &grouping);
        structure.divide(&grouping.groups);
        structure.lay_out_tasks(&pendants);
        let places = structure.place_columns(pattern, &tree, &grouping);
        structure.place_rows(pattern, &grouping, places);
        Ok(structure)
    }

    /// Gives each front its shape and its parts of the arrays, and returns the numbers of their pendants.
    fn shape_fronts(&mut self, tree: &Tree, grouping: &Grouping) -> Vec<usize> {
        let (mut counts, mut pendants) = (vec![[0; 3]; grouping.groups.len()], vec![0; grouping.groups.len()]);
        for ((&role, &home), &entries) in grouping.roles.iter().zip(&grouping.homes).zip(&tree.in_matrix) {
            let [in_pivots, in_leaves, leaves] = &mut counts[home as usize];
            match role {
                Role::Pivot => *in_pivots += entries,
                Role::Leaf => (*in_leaves, *leaves) = (*in_leaves + entries, *leaves + 1),
                Role::Pendant => pendants[home as usize] += 1,
            }
        }
        let (mut rows, mut ends) = (0, [0; 2]);
        self.fronts.reserve_exact(counts.len());
        for (group, [in_pivots, in_leaves, leaves]) in grouping.groups.iter().zip(counts) {
            let (entries, leaf_entries) = (ends[0]..ends[0] + in_pivots, ends[1]..ends[1] + in_leaves);
            ends = [entries.end, leaf_entries.end];
            let (width, height, parent) = (group.width as u32, (group.width + group.below) as u32, group.parent as u32);
            self.fronts.push(Front { width, height, leaves, parent, rows, entries, leaf_entries, ..Front::default() });
            rows += height as usize;
        }
        self.entries = vec![Entry::default(); ends[0] as usize];
        self.leaf_entries = vec![LeafEntry::default(); ends[1] as usize];
        self.leaf_sources = vec![Source::default(); ends[1] as usize];
        pendants
    }

    /// Cuts the tree into tasks where it branches into heavy subtrees.
    fn divide(&mut self, groups: &[Group]) {
        /// A heavy subtree has this share of the work, and at least enough to repay waking a thread.
        const SHARE: f64 = 1.0 / 64.0;
        const LEAST_WORK: f64 = 5e5;
        let root = groups.len() - 1;
        let is_heavy = |g: usize| groups[g].subtree_work >= LEAST_WORK.max(SHARE * groups[root].subtree_work);
        let mut heavy_children = vec![0; groups.len()];
        (0..root).for_each(|g| heavy_children[groups[g].parent] += u32::from(is_heavy(g)));
        let heads_task = |g: usize| g == root || (is_heavy(g) && heavy_children[groups[g].parent] > 1);

        let mut count = (0..=root).filter(|&g| heads_task(g)).count();
        self.tasks.resize_with(count, Task::default);
        for g in (0..=root).rev() {
            let (parent, front) = (self.fronts[groups[g].parent].clone(), &mut self.fronts[g]);
            front.stack = !parent.stack;
            if heads_task(g) {
                count -= 1;
                front.task = count as u16;
            } else {
                (front.task, front.vector) = (parent.task, parent.vector + parent.stride());
            }
            self.tasks[usize::from(front.task)].work += groups[g].work;
        }
    }

    /// Lists each task's steps, and lays out its memory by going through them as a factorization will.
    fn lay_out_tasks(&mut self, pendants: &[usize]) {
        let Self { fronts, tasks, .. } = self;
        fronts.iter().zip(pendants).for_each(|(front, count)| tasks[usize::from(front.task)].values += count);
        let (mut stack_tops, mut nodes) = (vec![[0; 2]; tasks.len()], vec![0; tasks.len()]);
        let open = |front: &mut Front, task: &mut Task, tops: &mut [usize; 2]| {
            let stack = usize::from(front.stack);
            front.square = tops[stack];
            tops[stack] += front.stride() * front.height as usize;
            task.stacks[stack] = task.stacks[stack].max(tops[stack]);
        };
        for f in 0..fronts.len() {
            let front = &mut fronts[f];
            let (owner, parent, (width, height)) = (usize::from(front.task), front.parent as usize, front.shape());
            let (task, tops) = (&mut tasks[owner], &mut stack_tops[owner]);
            if !front.has_children {
                open(front, task, tops);
            }
            tops[usize::from(front.stack)] = front.square;
            front.values = task.values..task.values + front.leaf_entries.len() + packed::length(width, height);
            (task.values, front.x) = (front.values.end, nodes[owner]);
            nodes[owner] += front.width + front.leaves;
            task.vectors = task.vectors.max(front.vector + front.stride());
            task.steps.push(Step { front: f as u32, child_task: None });
            if parent == f {
                break;
            }
            let above = usize::from(fronts[parent].task);
            if above != owner {
                task.parent = Some(above);
                tasks[above].children.push(owner);
                tasks[above].steps.push(Step { front: f as u32, child_task: Some(owner as u16) });
            }
            if !std::mem::replace(&mut fronts[parent].has_children, true) {
                fronts[f].is_first_child = true;
                open(&mut fronts[parent], &mut tasks[above], &mut stack_tops[above]);
            }
        }
        tasks.iter_mut().zip(nodes).for_each(|(task, count)| task.nodes.resize(count as usize, 0));
    }

    /// Lists each task's nodes. Returns each pivot's column in its front, and where each leaf's entries begin.
    fn place_columns(&mut self, pattern: &Pattern, tree: &Tree, grouping: &Grouping) -> Vec<u32> {
        let mut places = vec![0; pattern.size()];
        // For each front, the next pivot, leaf and entry of a leaf.
        let mut next: Vec<[u32; 3]> = self.fronts.iter().map(|front| [0, 0, front.leaf_entries.start]).collect();
        for (k, (&role, &home)) in grouping.roles.iter().zip(&grouping.homes).enumerate() {
            let (front, [column, leaf, entry]) = (&self.fronts[home as usize], &mut next[home as usize]);
            let place = match role {
                Role::Pendant => continue,
                Role::Pivot => {
                    (self.nodes[front.rows + *column as usize], places[k]) = (pattern.order[k], *column);
                    front.x + std::mem::replace(column, *column + 1)
                }
                Role::Leaf => {
                    places[k] = std::mem::replace(entry, *entry + tree.in_matrix[k]);
                    self.leaf_entries[places[k] as usize..*entry as usize].fill(LeafEntry { row: 0, leaf: *leaf });
                    front.x + front.width + std::mem::replace(leaf, *leaf + 1)
                }
            };
            let task = &mut self.tasks[usize::from(front.task)];
            task.nodes[place as usize] = pattern.order[k];
            for (pendant, source) in pattern.column(k).filter(|&(row, _)| grouping.roles[row] == Role::Pendant) {
                task.nodes.push(pattern.order[pendant]);
                task.pendants.push(Pendant { parent: place, source });
            }
        }
        places
    }

    /// Adds each row to the fronts on the paths up from its entries, and gives those entries their places.
    fn place_rows(&mut self, pattern: &Pattern, grouping: &Grouping, mut places: Vec<u32>) {
        let Self { fronts, nodes, parent_rows, entries, leaf_entries, leaf_sources, .. } = self;
        // For each front: the last position that it got as a row, that row, and its next free row.
        let mut latest: Vec<[u32; 3]> = fronts.iter().map(|front| [NONE, 0, front.width]).collect();
        let mut next_entry: Vec<u32> = fronts.iter().map(|front| front.entries.start).collect();
        for k in (0..pattern.size()).filter(|&k| grouping.roles[k] == Role::Pivot) {
            let own = grouping.homes[k] as usize;
            latest[own] = [k as u32, places[k], latest[own][2]];
            for (column, source) in pattern.column(k).filter(|&(row, _)| grouping.roles[row] != Role::Pendant) {
                let home = grouping.homes[column] as usize;
                let mut at = home;
                while latest[at][0] != k as u32 {
                    let (row, parent) = (latest[at][2], fronts[at].parent as usize);
                    latest[at] = [k as u32, row, row + 1];
                    let [seen, seen_at, next] = latest[parent];
                    nodes[fronts[at].rows + row as usize] = pattern.order[k];
                    parent_rows[fronts[at].rows + row as usize] = if seen == k as u32 { seen_at } else { next };
                    at = parent;
                }
                let (row, place) = (latest[home][1], &mut places[column]);
                if grouping.roles[column] == Role::Pivot {
                    entries[next_entry[home] as usize] = Entry { row, column: *place, source };
                    next_entry[home] += 1;
                } else {
                    (leaf_entries[*place as usize].row, leaf_sources[*place as usize]) = (row, source);
                    *place += 1;
                }
            }
        }
    }
}
