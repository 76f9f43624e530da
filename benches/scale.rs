//! How time and memory grow with the size of a problem.
//!
//! `cargo bench --bench scale -- [FAMILY...] [SIZE...] [threads=N] [rounds=N]` runs the named families at the given
//! numbers of variables: by default all of them, at three sizes that each grow tenfold.

mod families;
#[path = "../examples/models/mod.rs"]
mod models;

use std::env;
use std::error::Error;
use std::process::{Command, Stdio};

use models::{Mode, Model, Pendulum, Plant};
use npasa::{Problem, Solver, Status};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A name, the largest of its default sizes, and the problem with about so many variables, with its start.
type Family = (&'static str, usize, fn(usize) -> Result<(Problem<'static>, Vec<f64>)>);

const FAMILIES: [Family; 7] = [
    ("control", 1_000_000, |n| given(Mode::Quadratic, Plant::default().plan(n / Plant::STAGE_VARIABLES))),
    ("pendulum", 1_000_000, |n| {
        let problem = Pendulum::default().plan(n / Pendulum::STAGE_VARIABLES)?;
        let start = vec![0.0; problem.n()];
        Ok((problem, start))
    }),
    // A side that is a multiple of 5 keeps the workplaces evenly spread at every size.
    ("grid", 1_000_000, |n| given(Mode::Hessian, models::traffic(5 * ((n as f64).sqrt() / 10.0).round() as usize))),
    ("cube", 100_000, |n| given(Mode::Quadratic, families::cube(n))),
    ("stochastic", 1_000_000, |n| given(Mode::Quadratic, families::stochastic(n))),
    ("svm", 1_000_000, |n| given(Mode::Quadratic, families::support_vectors(n))),
    ("box", 1_000_000, |n| given(Mode::Products, models::denoising(n))),
];

fn given(mode: Mode, model: Model) -> Result<(Problem<'static>, Vec<f64>)> {
    Ok((model.problem(mode)?, model.start))
}

/// The first argument of a child process, which makes one run so that its peak memory is its own.
const CHILD: &str = "--child";

/// Solves one model, and prints its seconds, its peak megabytes and the rest of its line in the table.
fn run(family: &str, size: usize, threads: &str) -> Result<()> {
    let (_, _, generate) = FAMILIES.iter().find(|known| known.0 == family).ok_or("no such family")?;
    let (problem, mut x) = generate(size)?;
    let mut solver = Solver::new();
    solver.set("threads", threads)?;
    let status = solver.solve(&problem, &mut x)?;
    let statistics = solver.statistics();
    println!(
        "{}\t{}\t{:>9} {:>15} {:>10} {:>14}",
        statistics.seconds,
        peak_megabytes().unwrap_or(f64::NAN),
        problem.n(),
        status.name(),
        statistics.iterations,
        statistics.factorizations
    );
    if status == Status::Optimal { Ok(()) } else { Err(status.message().into()) }
}

/// The peak resident memory of this process, where the system reports it as Linux does.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1024e-6)
}

/// One run's seconds and megabytes, and the rest of its line.
type Run = ([f64; 2], String);

/// Runs one size in a child process.
fn spawn(family: &str, size: usize, threads: &str) -> Result<Run> {
    let arguments = [CHILD, family, &size.to_string(), threads];
    let child = Command::new(env::current_exe()?).args(arguments).stderr(Stdio::inherit()).output()?;
    match String::from_utf8(child.stdout)?.trim_end().split('\t').collect::<Vec<_>>()[..] {
        [seconds, megabytes, rest] if child.status.success() => {
            Ok(([seconds.parse()?, megabytes.parse()?], rest.into()))
        }
        _ => Err(format!("{family} failed at {size} variables: {}", child.status).into()),
    }
}

/// Prints a family's lines of the table. A machine's speed drifts, so the sizes take turns, and the median run counts.
fn measure(family: &str, sizes: &[usize], threads: &str, rounds: usize) -> Result<()> {
    let mut runs = vec![Vec::new(); sizes.len()];
    for _ in 0..rounds {
        for (runs, &size) in runs.iter_mut().zip(sizes) {
            runs.push(spawn(family, size, threads)?);
        }
    }
    let mut previous: Option<[f64; 2]> = None;
    for mut runs in runs {
        runs.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let (cost, rest) = &runs[rounds / 2];
        let [time, memory] = [0, 1].map(|k| previous.map_or("-".into(), |last| format!("{:.1}", cost[k] / last[k])));
        println!("{family:<11}{rest} {:9.3} {time:>6} {:8.0} {memory:>6}", cost[0], cost[1]);
        previous = Some(*cost);
    }
    Ok(())
}

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    if let [first, family, size, threads] = &arguments[..]
        && first == CHILD
    {
        return run(family, size.parse()?, threads);
    }

    let (mut families, mut sizes, mut threads, mut rounds) = (vec![], vec![], "1", 5);
    for argument in arguments.iter().filter(|argument| *argument != "--bench") {
        if let Some(count) = argument.strip_prefix("threads=") {
            Solver::new().set("threads", count).map_err(|error| error.to_string())?;
            threads = count;
        } else if let Some(Ok(count @ 1..)) = argument.strip_prefix("rounds=").map(str::parse) {
            rounds = count;
        } else if let Some(&family) = FAMILIES.iter().find(|family| family.0 == argument) {
            families.push(family);
        } else if let Ok(size @ 1e2..=1e8) = argument.parse::<f64>() {
            sizes.push(size as usize);
        } else {
            let names = FAMILIES.map(|family| family.0).join(", ");
            return Err(format!("{argument} is not {names}, a size from 1e2 to 1e8, threads=N or rounds=N").into());
        }
    }
    if families.is_empty() {
        families = FAMILIES.to_vec();
    }
    // `cargo test --all-targets` runs this too, without `--bench`, and should be quick.
    if sizes.is_empty() && !arguments.iter().any(|argument| argument == "--bench") {
        sizes.push(1000);
    }

    println!("family     variables          status iterations factorizations   seconds growth  peak MB growth");
    families.into_iter().try_for_each(|(name, largest, _)| {
        let usual = [largest / 100, largest / 10, largest];
        measure(name, if sizes.is_empty() { &usual } else { &sizes }, threads, rounds)
    })
}
