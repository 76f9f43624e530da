//! The text of the log.

use std::fmt;

use crate::monitor::Monitor;
use crate::{Iterate, Phase, Problem, Status, VERSION};

/// A number in C's exponent format, whose width does not vary, with so many decimals.
struct Exponential(f64, usize);

impl fmt::Display for Exponential {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = format!("{:.*e}", self.1, self.0);
        match text.split_once('e').and_then(|(digits, exponent)| Some((digits, exponent.parse::<i32>().ok()?))) {
            Some((digits, exponent)) => formatter.pad(&format!("{digits}e{exponent:+03}")),
            None => formatter.pad(&text),
        }
    }
}

pub(crate) fn heading(monitor: &mut Monitor<'_>, problem: &Problem<'_>) {
    if monitor.options.print_level >= 1 {
        let (n, m, nnz) = (problem.n(), problem.m(), problem.polyhedron.rows.nnz());
        let nonlinear = problem.nonlinear.as_ref().map_or_else(String::new, |rows| {
            format!("; {} nonlinear rows, {} nonzeros in their Jacobian", problem.p(), rows.pattern.nnz())
        });
        monitor.print(format_args!("npasa {VERSION}: {n} variables, {m} rows, {nnz} nonzeros in A{nonlinear}"));
    }
}

pub(crate) fn iteration(monitor: &mut Monitor<'_>, iterate: &Iterate<'_>) {
    if monitor.options.print_level < 2 {
        return;
    }
    let Iterate { iteration, kind, active, trials, .. } = *iterate;
    let [titles, of_rows] = match iterate.c {
        [] => Default::default(),
        _ => [
            " violation       mu".into(),
            format!(" {:>9} {:>8}", Exponential(iterate.violation, 1), Exponential(iterate.mu, 1)),
        ],
    };
    if iterate.phase == Phase::Start || iteration % 25 == 0 {
        monitor.print(format_args!(
            " iter  kind               objective    error   active     step   length    shift  trials  factors{titles}"
        ));
    }
    let (objective, factors) = (Exponential(iterate.objective, 9), monitor.statistics.factorizations);
    let [error, step, length, shift] =
        [iterate.error, iterate.step_norm, iterate.step_length, iterate.shift].map(|value| Exponential(value, 1));
    monitor.print(format_args!(
        "{iteration:5}  {kind:10} {objective:>17} {error:>8} {active:8} {step:>8} {length:>8} {shift:>8} {trials:7} {factors:8}{of_rows}"
    ));
}

pub(crate) fn summary(monitor: &mut Monitor<'_>, status: Status) {
    if monitor.options.print_level == 0 {
        return;
    }
    let s = monitor.statistics;
    let (objective, error, violation) =
        (Exponential(s.objective, 12), Exponential(s.error, 1), Exponential(s.violation, 1));
    monitor.print(format_args!("status      {status}"));
    monitor.print(format_args!("objective   {objective} (KKT error {error}, violation {violation})"));
    monitor.print(format_args!(
        "iterations  {} ({} projection, {} newton, {} interior; {} along negative curvature)",
        s.iterations, s.projection_iterations, s.newton_iterations, s.interior_iterations, s.negative_curvature_steps
    ));
    monitor.print(format_args!(
        "calls       {} values, {} gradients, {} Hessians, {} products",
        s.value_calls, s.gradient_calls, s.hessian_calls, s.product_calls
    ));
    if s.constraint_calls > 0 {
        monitor.print(format_args!(
            "rows        {} values, {} Jacobians, {} elastic steps",
            s.constraint_calls, s.jacobian_calls, s.elastic_iterations
        ));
    }
    monitor.print(format_args!("work        {} factorizations, {:.6} seconds", s.factorizations, s.seconds));
}

/// Names the variable `j` along which f has fallen into a pole.
pub(crate) fn pole(monitor: &mut Monitor<'_>, problem: &Problem<'_>, j: usize) {
    if monitor.options.print_level > 0 {
        let j = j + problem.base.0;
        monitor
            .print(format_args!("pole        f seems to fall without limit here, along variable {j}; bound it away"));
    }
}

/// Names the constraints that contradict each other: those with an entry in the certificate `w` = (z, y).
pub(crate) fn certificate(monitor: &mut Monitor<'_>, problem: &Problem<'_>, w: &[f64]) {
    const MOST_NAMED: usize = 12;
    if monitor.options.print_level == 0 {
        return;
    }
    let (n, base) = (problem.n(), problem.base.0);
    let name = |k: usize| {
        let side = if w[k] > 0.0 { "upper" } else { "lower" };
        match k.checked_sub(n) {
            Some(i) if problem.polyhedron.is_equality(k) => format!("row {}", i + base),
            Some(i) => format!("row {} ({side} side)", i + base),
            None => format!("variable {} ({side} bound)", k + base),
        }
    };
    let mut involved = (n..w.len()).chain(0..n).filter(|&k| w[k] != 0.0);
    let names = involved.by_ref().take(MOST_NAMED).map(name).collect::<Vec<_>>().join(", ");
    match involved.count() {
        0 => monitor.print(format_args!("conflict    {names}")),
        more => monitor.print(format_args!("conflict    {names} and {more} more, with nonzero y or z")),
    }
}
