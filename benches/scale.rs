//! How time and memory grow with the size of a problem.
//!
//! `cargo bench --bench scale -- [FAMILY...] [SIZE...] [threads=N]` runs the named families (`control`,
//! `grid`, `box`) at the given numbers of variables: by default all three, at 1e4, 1e5 and 1e6.

#[path = "../examples/models/mod.rs"]
mod models;

use std::env;
use std::error::Error;
use std::process::{Command, Stdio};

use models::{Mode, Model, Plant};
use npasa::Status;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A name, how f is given, and the model with about so many variables.
type Family = (&'static str, Mode, fn(usize) -> Model);

const FAMILIES: [Family; 3] = [
    ("control", Mode::Quadratic, |n| Plant::default().plan(n / Plant::STAGE_VARIABLES)),
    // A side that is a multiple of 5 keeps the workplaces evenly spread at every size.
    ("grid", Mode::Hessian, |n| models::traffic(5 * ((n as f64).sqrt() / 10.0).round() as usize)),
    ("box", Mode::Products, models::denoising),
];

/// The first argument of a child process, which makes one run so that its peak memory is its own.
const CHILD: &str = "--child";

/// Solves one model, and prints its seconds, its peak megabytes and the rest of its line in the table.
fn run(family: &str, size: usize, threads: &str) -> Result<()> {
    let &(_, mode, generate) = FAMILIES.iter().find(|known| known.0 == family).ok_or("no such family")?;
    let model = generate(size);
    let problem = model.problem(mode)?;
    let mut x = model.start.clone();
    drop(model);
    let mut solver = mode.solver()?;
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
fn measure(family: &str, sizes: &[usize], threads: &str) -> Result<()> {
    const ROUNDS: usize = 5;
    let mut runs = vec![Vec::new(); sizes.len()];
    for _ in 0..ROUNDS {
        for (runs, &size) in runs.iter_mut().zip(sizes) {
            runs.push(spawn(family, size, threads)?);
        }
    }
    let mut previous: Option<[f64; 2]> = None;
    for mut runs in runs {
        runs.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let (cost, rest) = &runs[ROUNDS / 2];
        let [time, memory] = [0, 1].map(|k| previous.map_or("-".into(), |last| format!("{:.1}", cost[k] / last[k])));
        println!("{family:<8}{rest} {:9.3} {time:>6} {:8.0} {memory:>6}", cost[0], cost[1]);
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

    let (mut families, mut sizes, mut threads) = (vec![], vec![], "1");
    for argument in arguments.iter().filter(|argument| *argument != "--bench") {
        if let Some(count) = argument.strip_prefix("threads=") {
            npasa::Solver::new().set("threads", count).map_err(|error| error.to_string())?;
            threads = count;
        } else if FAMILIES.iter().any(|family| family.0 == argument) {
            families.push(argument.as_str());
        } else if let Ok(size @ 1e2..=1e8) = argument.parse::<f64>() {
            sizes.push(size as usize);
        } else {
            return Err(format!("{argument} is not control, grid, box, a size from 1e2 to 1e8, or threads=N").into());
        }
    }
    if families.is_empty() {
        families = FAMILIES.map(|family| family.0).to_vec();
    }
    if sizes.is_empty() {
        // `cargo test --all-targets` runs this too, without `--bench`, and should be quick.
        let is_benchmark = arguments.iter().any(|argument| argument == "--bench");
        sizes = if is_benchmark { vec![10_000, 100_000, 1_000_000] } else { vec![1000] };
    }

    println!("family  variables          status iterations factorizations   seconds growth  peak MB growth");
    families.into_iter().try_for_each(|family| measure(family, &sizes, threads))
}
