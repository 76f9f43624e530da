//! Threads for the tasks of a tree, and for the strips of a large product.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex};
use std::time::Duration;

use super::structure::Task;
use crate::Status;
use crate::linalg::ldl::{Failure, Poll};
use crate::linalg::threads::{lock, with_helpers};

/// The calling thread polls after this much work, in sparse multiplications, or this much waiting.
const WORK_BETWEEN_POLLS: f64 = 3e7;
const WAIT_BETWEEN_POLLS: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    ChildrenFirst,
    ParentsFirst,
}

pub struct Crew<'a> {
    tasks: &'a [Task],
    direction: Direction,
    threads: usize,
    /// Tasks from this one on are given up. Those before a failure go on, so that the first is always found.
    cutoff: AtomicUsize,
    queue: Mutex<Queue>,
    changed: Condvar,
}

#[derive(Default)]
struct Queue {
    ready: Vec<usize>,
    /// For each task, how many it still waits for.
    awaited: Vec<usize>,
    running: usize,
}

/// One thread of a crew.
pub struct Worker<'a> {
    crew: &'a Crew<'a>,
    task: usize,
    /// Only the calling thread has it.
    poll: Option<Poll<'a>>,
    unpolled_work: f64,
}

impl<'a> Crew<'a> {
    /// Does `job` for each task, on one thread for each of the `workspaces`. Fails only if `poll` does.
    pub fn run<W: Send>(
        tasks: &'a [Task],
        direction: Direction,
        workspaces: &mut [W],
        poll: Poll<'_>,
        job: impl Fn(usize, &mut W, &mut Worker<'_>) -> Result<(), Failure> + Sync,
    ) -> Result<(), Failure> {
        let threads = workspaces.len();
        let crew = Crew::new(tasks, direction, threads);
        let (own, others) = workspaces.split_first_mut().expect("there is a workspace for the calling thread");
        let mut outcome = Ok(());
        let mut poll = || {
            outcome = outcome.and_then(|()| poll());
            outcome.inspect_err(|_| crew.cutoff.store(0, Relaxed))
        };
        let mut worker = Worker { crew: &crew, task: 0, poll: Some(&mut poll), unpolled_work: 0.0 };
        if threads == 1 || tasks.len() == 1 {
            // A job keeps its own failure.
            let _ = (0..tasks.len()).try_for_each(|k| {
                worker.task = if direction == Direction::ChildrenFirst { k } else { tasks.len() - 1 - k };
                job(worker.task, own, &mut worker)
            });
            return outcome;
        }
        crew.fill_queue();
        let others = Mutex::new(others.iter_mut());
        let help = || {
            let workspace = lock(&others).next().expect("there is a workspace for each helper");
            Worker { crew: &crew, task: 0, poll: None, unpolled_work: 0.0 }.serve(workspace, &job);
        };
        with_helpers((threads - 1).min(tasks.len() / 2), &help, || worker.serve(own, &job));
        outcome
    }

    /// Does one `job`, which may share its products among `threads`.
    pub fn alone<T>(threads: usize, poll: Poll<'_>, job: impl FnOnce(&mut Worker<'_>) -> T) -> T {
        let crew = Crew::new(&[], Direction::ChildrenFirst, threads);
        job(&mut Worker { crew: &crew, task: 0, poll: Some(&mut || poll()), unpolled_work: 0.0 })
    }

    fn new(tasks: &'a [Task], direction: Direction, threads: usize) -> Self {
        Self {
            tasks,
            direction,
            threads,
            cutoff: AtomicUsize::new(usize::MAX),
            queue: Mutex::default(),
            changed: Condvar::new(),
        }
    }

    /// The tasks that wait for `task`.
    fn after(&self, task: usize) -> &[usize] {
        match self.direction {
            Direction::ChildrenFirst => self.tasks[task].parent.as_slice(),
            Direction::ParentsFirst => &self.tasks[task].children,
        }
    }

    fn fill_queue(&self) {
        let mut awaited = vec![0; self.tasks.len()];
        (0..self.tasks.len()).flat_map(|task| self.after(task)).for_each(|&next| awaited[next] += 1);
        let ready = (0..self.tasks.len()).filter(|&task| awaited[task] == 0).collect();
        *lock(&self.queue) = Queue { ready, awaited, running: 0 };
    }
}

/// A task in hand. It ends when this is dropped, so that a panic leaves no thread waiting.
struct Shift<'a> {
    crew: &'a Crew<'a>,
    task: usize,
    has_succeeded: bool,
}

impl Drop for Shift<'_> {
    fn drop(&mut self) {
        let mut queue = lock(&self.crew.queue);
        queue.running -= 1;
        if self.has_succeeded {
            for &next in self.crew.after(self.task) {
                queue.awaited[next] -= 1;
                if queue.awaited[next] == 0 {
                    queue.ready.push(next);
                }
            }
        } else {
            self.crew.cutoff.fetch_min(self.task, Relaxed);
        }
        self.crew.changed.notify_all();
    }
}

impl Worker<'_> {
    /// Takes the largest task that is ready, until none is left.
    fn serve<W>(&mut self, workspace: &mut W, job: &impl Fn(usize, &mut W, &mut Worker<'_>) -> Result<(), Failure>) {
        let crew = self.crew;
        loop {
            let mut queue = lock(&crew.queue);
            queue.ready.retain(|&task| task < crew.cutoff.load(Relaxed));
            queue.ready.sort_by(|&a, &b| crew.tasks[a].work.total_cmp(&crew.tasks[b].work));
            if let Some(task) = queue.ready.pop() {
                (self.task, queue.running) = (task, queue.running + 1);
                drop(queue);
                let mut shift = Shift { crew, task, has_succeeded: false };
                shift.has_succeeded = job(task, workspace, self).is_ok();
            } else if queue.running == 0 {
                return;
            } else if crew.changed.wait_timeout(queue, WAIT_BETWEEN_POLLS).is_ok_and(|(_, wait)| wait.timed_out()) {
                // A refusal has set the cutoff.
                let _ = self.poll.as_mut().map(|poll| poll());
            }
        }
    }

    /// Counts `work`, and fails if the task should be given up.
    #[inline(always)]
    pub fn spend(&mut self, work: f64) -> Result<(), Failure> {
        self.unpolled_work += work;
        if self.unpolled_work < WORK_BETWEEN_POLLS { Ok(()) } else { self.look_up() }
    }

    #[cold]
    fn look_up(&mut self) -> Result<(), Failure> {
        self.unpolled_work = 0.0;
        self.poll.as_mut().map_or(Ok(()), |poll| poll())?;
        if self.task < self.crew.cutoff.load(Relaxed) {
            Ok(())
        } else {
            Err(Failure::Interrupted(Status::Stopped.into()))
        }
    }

    /// Does `job` for each of the `pieces`, which are about `work` in all, with the help of idle threads.
    /// A job returns its work, and has a buffer to itself.
    pub fn share<P>(
        &mut self,
        pieces: impl ExactSizeIterator<Item = P> + Send,
        work: f64,
        buffer: &mut Vec<f64>,
        job: impl Fn(P, &mut Vec<f64>) -> f64 + Sync,
    ) -> Result<(), Failure> {
        /// This much work repays the start of a thread.
        const WORK_PER_THREAD: f64 = 4e5;
        let idle = if self.crew.threads > 1 { self.crew.threads - lock(&self.crew.queue).running.max(1) } else { 0 };
        let helpers = idle.min(pieces.len().min((work / WORK_PER_THREAD) as usize).saturating_sub(1));
        let pieces = Mutex::new(pieces);
        let next = || lock(&pieces).next();
        let help = || {
            let mut buffer = Vec::new();
            while let Some(piece) = next() {
                job(piece, &mut buffer);
            }
        };
        with_helpers(helpers, &help, || {
            let outcome = std::iter::from_fn(next).try_for_each(|piece| self.spend(job(piece, buffer)));
            lock(&pieces).by_ref().for_each(drop);
            outcome
        })
    }
}
