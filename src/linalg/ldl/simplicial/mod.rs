//! Up-looking LDLᵀ for light factors. It builds the elimination tree as it goes, which is what lets
//! it factor a new submatrix with no symbolic pass. A submatrix that comes again and again gets a [`Schedule`], and
//! so does the whole pattern if its submatrices keep lacking only a few nodes.

mod branches;
mod layout;
mod lower;
mod schedule;
mod span;

use branches::Branches;
use layout::pairs;
use lower::{Column, Lower};
use schedule::Schedule;
use span::{Shape, Span, TreeNode, climb};

use super::pattern::{NONE, Pattern, Submatrix};
use super::{Cost, Failure, Inertia, Matrix, room_for};
use crate::linalg::threads::Threads;
use crate::linalg::vector::{refill, set_aside};

/// A schedule costs about two factorizations by rows. So it is made after this many of one submatrix: where only the
/// diagonal is new each time, as on a central path, many more are to come.
const SCHEDULED_AFTER: u32 = 4;
const SCHEDULED_ON_A_PATH_AFTER: u32 = 2;
/// It lists each product of two entries of a column. With more of those for each entry of L, that takes too much memory.
const MOST_PRODUCTS: usize = 12;

/// What is known of the present submatrix's structure.
#[derive(Clone, Copy, Default)]
enum Stage {
    #[default]
    New,
    /// It has been factored so often by rows, and the last time may have left its whole structure in `lower`.
    ByRows {
        repeats: u32,
        is_complete: bool,
    },
    Scheduled,
}

/// The whole pattern's schedule serves every submatrix that is nearly the whole, and outlasts any factors by rows.
#[derive(Clone, Copy)]
enum WholeSchedule {
    /// So many of those have been factored by rows, since any schedule was made.
    WantedBy(u32),
    Made,
}

impl Default for WholeSchedule {
    fn default() -> Self {
        Self::WantedBy(0)
    }
}

#[derive(Default)]
pub struct Simplicial {
    pub threads: Threads,
    lower: Lower,
    /// Whether some columns have left their order for more room.
    has_moved_columns: bool,
    tree: Vec<TreeNode>,
    row_pattern: Vec<u32>,
    stale_members: Vec<[u32; 2]>,
    stage: Stage,
    /// Whether memory is set aside for a schedule.
    may_schedule: bool,
    schedule: Schedule,
    whole_schedule: WholeSchedule,
}

impl Simplicial {
    /// Counts the entries of each column of L, giving up past `budget` in all.
    pub fn count(&mut self, submatrix: Submatrix<'_>, budget: usize) -> Option<Cost> {
        let size = submatrix.present.len();
        refill(&mut self.lower.columns, size, Column::default());
        refill(&mut self.tree, size, TreeNode { parent: NONE, visited_by: NONE });
        let (mut rows, mut left) = (0..size, budget);
        if let Some(branches) = Branches::of(submatrix, self.threads) {
            left -= branches.count(Shape::whole(&mut self.lower.columns, &mut self.tree), budget)?;
            rows = branches.trunk();
        }
        Shape::whole(&mut self.lower.columns, &mut self.tree).count(submatrix, rows, left)?;
        Some(Cost::of_columns(self.lower.columns.iter().map(|column| column.end)))
    }

    /// Makes room for the columns just counted, and for all that later iterations may need.
    pub fn allocate(&mut self, pattern: &Pattern) -> Result<(), Failure> {
        let Lower { columns, rows, values, dense } = &mut self.lower;
        let (size, mut total, mut products) = (columns.len(), 0, 0);
        for column in &mut *columns {
            let length = column.end as usize;
            (column.start, total, products) = (total as u32, total + length, products + pairs(length));
        }
        (self.whole_schedule, self.has_moved_columns) = (WholeSchedule::default(), false);
        self.may_schedule = products <= (MOST_PRODUCTS * total).min(u32::MAX as usize);
        let listed = if self.may_schedule { Schedule::bytes(pattern, total, products) } else { 0 };
        room_for(12 * total + 16 * size + listed)?;
        self.threads.resize(rows, total, 0);
        self.threads.resize(values, total, 0.0);
        self.threads.resize(dense, size, 0.0);
        if self.row_pattern.len() < size {
            self.row_pattern = vec![0; size];
        }
        set_aside(&mut self.stale_members, size / 2);
        if self.may_schedule {
            self.schedule.reserve(pattern, total, products);
        }
        Ok(())
    }

    /// The elimination tree of the submatrix just counted.
    pub fn parents(&self) -> impl ExactSizeIterator<Item = u32> {
        self.tree.iter().map(|node| node.parent)
    }

    /// Takes the rows that are stale out of the last factor. [`Self::update`] puts them back.
    pub fn drop_stale_rows(
        &mut self,
        members: &[[u32; 2]],
        is_stale: &[bool],
        inertia: &mut Inertia,
    ) -> Result<(), Failure> {
        self.forget_structure();
        let Self { lower: Lower { columns, rows, .. }, tree, stale_members, .. } = self;
        let (columns, tree, rows) = (&mut columns[..is_stale.len()], &mut tree[..is_stale.len()], &rows[..]);
        let mut negatives = 0;
        stale_members.clear();
        for &[k, node] in members {
            let Column { start, mut end, inverse_pivot } = columns[k as usize];
            if is_stale[k as usize] {
                stale_members.push([k, node]);
                columns[k as usize].end = start;
                continue;
            }
            // A column's rows lie on a path up the tree, so the stale ones come last.
            while end > start && is_stale[rows[end as usize - 1] as usize] {
                end -= 1;
            }
            columns[k as usize].end = end;
            tree[k as usize] =
                TreeNode { parent: if end > start { rows[start as usize] } else { NONE }, visited_by: NONE };
            negatives += usize::from(inverse_pivot < 0.0);
        }
        inertia.count(negatives)
    }

    /// Where the columns were counted for another submatrix, moves those that the stale rows reach to new room at the end.
    /// `None` if the factor would then take more than `most` entries, with the gaps that are left.
    pub fn make_room(&mut self, submatrix: Submatrix<'_>, most: usize) -> Option<()> {
        let (Lower { columns, rows, values, .. }, mut reached) = (&mut self.lower, Vec::new());
        for &[k, _] in &self.stale_members {
            self.tree[k as usize] = TreeNode { parent: NONE, visited_by: k };
            submatrix.for_each_entry(k as usize, |row, _, _| {
                climb(&mut self.tree, 0, row, k as usize, |node| reached.push(node as u32))
            });
            most.checked_sub(rows.len() + reached.len())?;
        }
        // In their order, so that a solve still reads them as a stream. Each comes once for each entry that it gains.
        reached.sort_unstable();
        let gains = || reached.chunk_by(u32::eq).map(|run| (run[0] as usize, run.len()));
        let moved: usize = gains().map(|(k, gain)| columns[k].len() + gain).sum();
        room_for(12 * (rows.len() + moved)).ok()?;
        // No memory was set aside for the schedule of the factor that this makes.
        (self.may_schedule, self.has_moved_columns) = (false, true);
        rows.reserve_exact(moved);
        values.reserve_exact(moved);
        for (k, gain) in gains() {
            let (kept, start) = (columns[k].range(), rows.len());
            (columns[k].start, columns[k].end) = (start as u32, (start + kept.len()) as u32);
            self.tree[k].visited_by = NONE;
            rows.extend_from_within(kept.clone());
            values.extend_from_within(kept);
            rows.resize(rows.len() + gain, 0);
            values.resize(rows.len(), 0.0);
        }
        Some(())
    }

    /// Factors the rows that were dropped, which gives the bits that a first [`Self::factor`] would.
    pub fn update(
        &mut self,
        submatrix: Submatrix<'_>,
        matrix: &Matrix<'_>,
        inertia: &mut Inertia,
    ) -> Result<(), Failure> {
        let stale = std::mem::take(&mut self.stale_members);
        let result = self.factor_by_rows(submatrix, &stale, matrix, inertia);
        (self.stale_members, self.stage) = (stale, Stage::ByRows { repeats: 1, is_complete: result.is_ok() });
        result
    }

    pub fn forget_structure(&mut self) {
        self.stage = Stage::New;
    }

    /// Whether the last factor is in the schedule's layout, which has no rows to keep.
    pub fn is_scheduled(&self) -> bool {
        matches!(self.stage, Stage::Scheduled)
    }

    /// Asks that the next factor use the whole pattern's schedule, if there is one. True if it is time to make one.
    pub fn ask_for_whole_schedule(&mut self) -> bool {
        let is_wanted = self.may_schedule && !self.is_scheduled();
        match &mut self.whole_schedule {
            WholeSchedule::Made => self.stage = Stage::Scheduled,
            WholeSchedule::WantedBy(factors) => *factors += u32::from(is_wanted),
        }
        matches!(self.whole_schedule, WholeSchedule::WantedBy(factors) if factors > SCHEDULED_AFTER)
    }

    /// Makes the schedule of the `whole` pattern, with no factor of it to start from.
    pub fn schedule_whole(&mut self, whole: Submatrix<'_>, members: &[[u32; 2]]) {
        let Self { lower: Lower { columns, rows, .. }, tree, .. } = self;
        for k in 0..members.len() {
            (columns[k].end, tree[k]) = (columns[k].start, TreeNode { parent: NONE, visited_by: k as u32 });
            whole.for_each_entry(k, |row, _, _| {
                climb(tree, 0, row, k, |node| {
                    rows[columns[node].end as usize] = k as u32;
                    columns[node].end += 1;
                });
            });
        }
        self.list(whole, members);
    }

    fn list(&mut self, submatrix: Submatrix<'_>, members: &[[u32; 2]]) {
        self.schedule.list(&self.lower, submatrix, members);
        let is_whole = members.len() == submatrix.present.len();
        self.whole_schedule = if is_whole { WholeSchedule::Made } else { WholeSchedule::default() };
        self.stage = Stage::Scheduled;
    }

    /// `members` are the submatrix's positions, in order, each with its node.
    pub fn factor(
        &mut self,
        submatrix: Submatrix<'_>,
        members: &[[u32; 2]],
        matrix: &Matrix<'_>,
        inertia: &mut Inertia,
    ) -> Result<(), Failure> {
        let due = if matrix.version.is_none() { SCHEDULED_ON_A_PATH_AFTER } else { SCHEDULED_AFTER };
        if let Stage::ByRows { repeats, is_complete: true } = self.stage
            && self.may_schedule
            && repeats >= due
        {
            self.list(submatrix, members);
        }
        let repeats = match self.stage {
            Stage::New => 1,
            Stage::ByRows { repeats, .. } => repeats.saturating_add(1),
            Stage::Scheduled => return self.schedule.factor(&mut self.lower.values, matrix, members.len(), inertia),
        };
        let result = self.factor_by_rows(submatrix, members, matrix, inertia);
        self.stage = Stage::ByRows { repeats, is_complete: result.is_ok() };
        result
    }

    #[inline(never)]
    fn factor_by_rows(
        &mut self,
        submatrix: Submatrix<'_>,
        members: &[[u32; 2]],
        matrix: &Matrix<'_>,
        inertia: &mut Inertia,
    ) -> Result<(), Failure> {
        let Self { lower, tree, row_pattern, .. } = self;
        let branches = Branches::of(submatrix, self.threads).filter(|_| !self.has_moved_columns);
        let members = match branches {
            Some(branches) => branches.factor(Span::whole(lower, tree, row_pattern), members, matrix, inertia)?,
            None => {
                Span::whole(lower, tree, row_pattern).clear();
                members
            }
        };
        Span::whole(lower, tree, row_pattern).factor(submatrix, members, matrix, inertia)
    }

    /// Adds the solution for the right side `b` to `solution`, both by node.
    pub fn add_solution(&mut self, submatrix: Submatrix<'_>, members: &[[u32; 2]], b: &[f64], solution: &mut [f64]) {
        match Branches::of(submatrix, self.threads) {
            _ if self.is_scheduled() => self.schedule.add_solution(&self.lower.values, b, solution),
            Some(branches) => branches.add_solution(&mut self.lower, members, b, solution),
            None => self.lower.add_solution(members, b, solution),
        }
    }
}
