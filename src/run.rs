//! A solve with linear rows alone: presolve, the method, and the way back. Where the rows contradict each other within
//! `feasibility_tolerance`, all three are repeated on wider ones.

use crate::active_set::Warmth;
use crate::answer::Answer;
use crate::linalg::threads::Threads;
use crate::linalg::vector::norm_inf;
use crate::model::Model;
use crate::monitor::Monitor;
use crate::presolve::{Conflict, Ending, Settings};
use crate::problem::{Function, Objective, Polyhedron};
use crate::status::Halt;
use crate::workspace::Workspace;
use crate::{Error, Statistics, Status};

/// An answer on the rows as they were given gives way only to one whose multipliers are this many times smaller.
const RELIEF: f64 = 10.0;

pub(crate) struct Run<'a> {
    pub function: &'a Function<'a>,
    pub objective: &'a Objective<'a>,
    pub start: &'a [f64],
    pub typical_sizes: &'a [f64],
    /// The caller's y and z.
    pub multipliers: [Option<&'a [f64]>; 2],
    pub workspace: &'a mut Workspace,
}

/// The results of an earlier solve.
struct Saved {
    answer: Answer,
    statistics: Statistics,
}

impl Run<'_> {
    /// Leaves the results in the workspace's answer and the monitor's statistics.
    pub fn solve(mut self, original: &Polyhedron, monitor: &mut Monitor<'_>) -> Result<Status, Error> {
        let threads = Threads::new(monitor.options.threads as usize, original.n + original.m, self.workspace.bytes);
        let settings = Settings { threads, ..Settings::new(monitor.options, self.function) };
        let tolerance = monitor.options.feasibility_tolerance;
        let mut conflict = Conflict::new(original, tolerance);
        let (mut status, mut rows_hold) = self.solve_on(original, self.start, settings, monitor)?;
        let Some(mut widened) = self.widen(&mut conflict, status, rows_hold, monitor) else { return Ok(status) };
        let first = (status == Status::Optimal).then(|| self.save(monitor));
        let mut stalled = None;
        loop {
            if status == Status::Stalled && !monitor.statistics.objective.is_nan() {
                stalled = Some(self.save(monitor));
            }
            self.workspace.has_face = false;
            let start = if status == Status::Infeasible { self.start } else { &self.workspace.answer.x[..original.n] };
            let settings = settings.within(conflict.remaining_tolerance());
            (status, rows_hold) = self.solve_on(&widened, &Vec::from(start), settings, monitor)?;
            monitor.statistics.violation = self.workspace.answer.violation(original);
            match self.widen(&mut conflict, status, rows_hold, monitor) {
                // With an answer in hand, only a success is worth building on.
                Some(wider) if first.is_none() || status == Status::Optimal => widened = wider,
                _ => break,
            }
        }
        self.workspace.has_face = false;
        if status == Status::Optimal && monitor.statistics.violation > tolerance {
            status = Status::Stalled;
        }
        let largest = |answer: &Answer| norm_inf(&answer.w[original.n..]);
        if let Some(first) = first
            && !(status == Status::Optimal && RELIEF * largest(&self.workspace.answer) <= largest(&first.answer))
        {
            self.restore(first, monitor);
            return Ok(Status::Optimal);
        }
        // The last solve may have ended before it reached a point at which to call f.
        if let Some(stalled) = stalled.filter(|_| status != Status::Infeasible && monitor.statistics.objective.is_nan())
        {
            self.restore(stalled, monitor);
        }
        Ok(status)
    }

    fn save(&self, monitor: &Monitor<'_>) -> Saved {
        Saved { answer: self.workspace.answer.clone(), statistics: monitor.statistics }
    }

    /// Goes back to the `saved` point. The counts stay those of all the solves.
    fn restore(&mut self, saved: Saved, monitor: &mut Monitor<'_>) {
        let Statistics { objective, error, violation, .. } = saved.statistics;
        self.workspace.answer = saved.answer;
        monitor.statistics = Statistics { objective, error, violation, ..monitor.statistics };
    }

    fn widen(
        &self,
        conflict: &mut Conflict<'_>,
        status: Status,
        rows_hold: bool,
        monitor: &Monitor<'_>,
    ) -> Option<Polyhedron> {
        let Workspace { answer: Answer { x, g, w, .. }, presolved, .. } = &*self.workspace;
        let ending = Ending { status, rows_hold, x, violation: monitor.statistics.violation, g, w };
        conflict.widen(&ending, &presolved.polyhedron)
    }

    /// Returns the status, and whether the last point meets the rows.
    fn solve_on(
        &mut self,
        polyhedron: &Polyhedron,
        start: &[f64],
        settings: Settings,
        monitor: &mut Monitor<'_>,
    ) -> Result<(Status, bool), Error> {
        let Workspace { presolved, method, buffers, answer, has_face, .. } = self.workspace;
        let kept = presolved.update(polyhedron, start, settings);
        let mut model = Model::new(polyhedron, presolved, self.function, self.objective, monitor.lend(), buffers);
        method.prepare(&mut model, start, Warmth { kept, has_face: std::mem::take(has_face) });
        let [y, z] = std::mem::take(&mut self.multipliers);
        if y.is_some() || z.is_some() {
            method.adopt_multipliers(&model, y, z);
        }
        let halt =
            crate::global::minimise(method, &mut model, self.typical_sizes).err().map(Halt::into_status).transpose()?;
        let rows_hold = model.polyhedron.rows_hold(&method.cx.current.point.x);
        let status = method.conclude(&mut model, halt, answer);
        *has_face = status == Status::Optimal;
        let statistics = model.monitor.statistics;
        monitor.statistics = statistics;
        Ok((status, rows_hold))
    }
}
