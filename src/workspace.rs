//! The memory of a solver, and what it keeps for a warm start.
//!
//! Allocation would be a quarter of a tiny solve. So each thread keeps the emptied memory of the last small solver
//! that it dropped, for the next one that it makes.

use std::cell::Cell;
use std::ops::{Deref, DerefMut};

use crate::active_set::ActiveSet;
use crate::answer::Answer;
use crate::model::Buffers;
use crate::presolve::Presolved;
use crate::recycle::{Recycle, recycles};

const MOST_SPARE_BYTES: usize = 100_000;

thread_local! {
    static SPARE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
}

#[derive(Default)]
pub(crate) struct Workspace {
    pub presolved: Presolved,
    pub method: ActiveSet,
    pub buffers: Buffers,
    pub answer: Answer,
    /// Whether the method holds the face and multipliers of a minimiser.
    pub has_face: bool,
    /// A bound on the bytes of its vectors.
    pub bytes: usize,
}

recycles!(Workspace, keeping [presolved, method, buffers, answer], resetting [has_face, bytes]);

/// A workspace that goes back to the thread when it is dropped.
pub(crate) struct Lease(Option<Box<Workspace>>);

impl Default for Lease {
    fn default() -> Self {
        Self(Some(SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default()))
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(mut workspace) = self.0.take().filter(|workspace| workspace.bytes <= MOST_SPARE_BYTES) {
            workspace.recycle();
            // On a thread that is ending, the workspace is simply freed.
            let _ = SPARE.try_with(|spare| spare.set(Some(workspace)));
        }
    }
}

impl Deref for Lease {
    type Target = Workspace;

    fn deref(&self) -> &Workspace {
        self.0.as_ref().expect("only a drop takes the workspace")
    }
}

impl DerefMut for Lease {
    fn deref_mut(&mut self) -> &mut Workspace {
        self.0.as_mut().expect("only a drop takes the workspace")
    }
}
