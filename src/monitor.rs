//! Limits, counters, and the caller's iteration, log and poll callbacks.

use std::fmt;
use std::io::Write;
use std::ops::ControlFlow;
use std::time::Instant;

use crate::options::Options;
use crate::status::Halt;
use crate::{Iterate, Phase, Statistics, Status};

type IterationFn<'c> = dyn FnMut(&Iterate<'_>) -> ControlFlow<()> + Send + 'c;
type LogFn<'c> = dyn FnMut(&str) + Send + 'c;
type PollFn<'c> = dyn FnMut() -> ControlFlow<()> + Send + 'c;

#[derive(Default)]
pub(crate) struct Callbacks<'c> {
    pub iteration: Option<Box<IterationFn<'c>>>,
    pub log: Option<Box<LogFn<'c>>>,
    pub poll: Option<Box<PollFn<'c>>>,
}

/// Watches over one solve.
pub(crate) struct Monitor<'a> {
    pub options: &'a Options,
    pub statistics: Statistics,
    started: Instant,
    iteration: Option<&'a mut IterationFn<'a>>,
    log: Option<&'a mut LogFn<'a>>,
    poll: Option<&'a mut PollFn<'a>>,
}

impl<'a> Monitor<'a> {
    pub fn new(options: &'a Options, callbacks: &'a mut Callbacks<'_>) -> Self {
        Self {
            options,
            statistics: Statistics::default(),
            started: Instant::now(),
            iteration: callbacks.iteration.as_mut().map(|callback| &mut **callback as _),
            log: callbacks.log.as_mut().map(|callback| &mut **callback as _),
            poll: callbacks.poll.as_mut().map(|callback| &mut **callback as _),
        }
    }

    /// A stand-in with a shorter life. Its statistics must be copied back.
    pub fn lend(&mut self) -> Monitor<'_> {
        Monitor {
            options: self.options,
            statistics: self.statistics,
            started: self.started,
            iteration: self.iteration.as_mut().map(|callback| &mut **callback as _),
            log: self.log.as_mut().map(|callback| &mut **callback as _),
            poll: self.poll.as_mut().map(|callback| &mut **callback as _),
        }
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Ends the solve if its time is up or the caller asks.
    #[inline]
    pub fn poll(&mut self) -> Result<(), Halt> {
        if self.poll.as_mut().is_some_and(|poll| poll().is_break()) {
            return Err(Status::Stopped.into());
        }
        if self.options.max_seconds < f64::INFINITY && self.seconds() >= self.options.max_seconds {
            return Err(Status::TimeLimit.into());
        }
        Ok(())
    }

    /// Asks whether another step may be taken.
    pub fn before_step(&mut self) -> Result<(), Halt> {
        if self.statistics.iterations >= self.options.max_iterations {
            return Err(Status::IterationLimit.into());
        }
        self.poll()
    }

    pub fn count_step(&mut self, phase: Phase) {
        let statistics = &mut self.statistics;
        *match phase {
            Phase::Start => return,
            Phase::Projection => &mut statistics.projection_iterations,
            Phase::Newton => &mut statistics.newton_iterations,
            Phase::Interior => &mut statistics.interior_iterations,
            Phase::Elastic => &mut statistics.elastic_iterations,
        } += 1;
        statistics.iterations += 1;
    }

    /// Whether anyone would see an [`Iterate`], which costs a pass to build.
    pub fn is_watched(&self) -> bool {
        self.iteration.is_some() || self.options.print_level >= 2
    }

    pub fn show(&mut self, iterate: &Iterate<'_>) -> Result<(), Halt> {
        crate::log::iteration(self, iterate);
        match self.iteration.as_mut().map(|callback| callback(iterate)) {
            Some(ControlFlow::Break(())) => Err(Status::Stopped.into()),
            _ => Ok(()),
        }
    }

    pub fn print(&mut self, line: fmt::Arguments<'_>) {
        match &mut self.log {
            Some(log) => log(&line.to_string()),
            // A closed standard output must not end the solve.
            None => drop(writeln!(std::io::stdout().lock(), "{line}")),
        }
    }
}
