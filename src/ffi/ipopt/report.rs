//! The log, on standard output and in the output file, laid out as IPOPT's clients parse it.

use std::fs::File;
use std::io::Write;

use super::client::Client;
use super::code::{Code, Failure};
use super::options::Options;
use super::point::Model;
use super::solve::Outcome;
use crate::ffi::drop_in::{Scientific, complain, fail, print};
use crate::{DerivativeReport, VERSION};

/// The least print level of the summary, of warnings, and of the lines before the summary.
const SUMMARY: i64 = 3;
const WARNINGS: i64 = 4;
const ITERATIONS: i64 = 5;

/// What a line of the log and the intermediate callback say of an iterate.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub iteration: u64,
    /// Whether the step relaxed the nonlinear rows, which clients know as IPOPT's restoration phase.
    pub is_elastic: bool,
    pub f: f64,
    pub violation: f64,
    pub error: f64,
    pub mu: f64,
    pub step_norm: f64,
    pub shift: f64,
    pub step_length: f64,
    pub trials: u64,
}

pub struct OutputFile {
    file: File,
    level: i64,
}

impl OutputFile {
    pub fn open(path: &str, append: bool, level: i64) -> Result<Self, Failure> {
        match File::options().create(true).write(true).append(append).truncate(!append).open(path) {
            Ok(file) => Ok(Self { file, level }),
            Err(error) => fail!(Code::InvalidOption, "cannot open the output file {path}: {error}"),
        }
    }
}

pub struct Report<'a> {
    files: [Option<&'a OutputFile>; 2],
    client: &'a Client<'a>,
    options: &'a Options,
}

impl<'a> Report<'a> {
    pub fn new(options: &'a Options, files: [Option<&'a OutputFile>; 2], client: &'a Client<'a>) -> Self {
        Self { files, client, options }
    }

    fn files(&self, level: i64) -> impl Iterator<Item = &File> {
        self.files.iter().flatten().filter(move |output| output.level >= level).map(|output| &output.file)
    }

    fn shows(&self, level: i64) -> bool {
        let has_reader =
            self.options.print_level >= level || self.client.logs(level) || self.files(level).next().is_some();
        has_reader && !self.options.suppress_all_output
    }

    pub fn shows_iterations(&self) -> bool {
        self.shows(ITERATIONS)
    }

    fn write(&self, level: i64, text: impl FnOnce() -> String) {
        if !self.shows(level) {
            return;
        }
        let text = text();
        if self.options.print_level >= level {
            print(&text);
        }
        self.client.log(level, &text);
        for mut file in self.files(level) {
            // A full disk is no reason to lose the answer.
            let _ = file.write_all(text.as_bytes());
        }
    }

    /// Names the library, and the options that it ignores.
    pub fn heading(&self) {
        let [major, minor, release] = super::IPOPT_VERSION;
        self.write(ITERATIONS, || {
            format!("This is npasa {VERSION}, with the interface of Ipopt {major}.{minor}.{release}.\n\n")
        });
        let Options { ignored, mu_target, suppress_all_output, .. } = self.options;
        if !ignored.is_empty() {
            self.write(SUMMARY, || format!("npasa ignores these options: {}.\n\n", ignored.join(", ")));
        }
        if *mu_target > 0.0 && !suppress_all_output {
            complain("IpoptSolve", "mu_target is ignored: the answer is that of the problem without a barrier");
        }
    }

    pub fn problem(&self, model: &Model, linear_rows: usize) {
        self.write(ITERATIONS, || {
            let (n, sides) = (model.x_bounds.lower.len(), &model.g_bounds);
            let equalities = sides.lower.iter().zip(&sides.upper).filter(|(low, high)| low == high).count();
            let counts = [
                ("variables", n),
                ("equality constraints", equalities),
                ("inequality constraints", sides.lower.len() - equalities),
                ("linear constraints", linear_rows),
            ];
            counts.map(|(name, count)| format!("Total number of {name:.<37}: {count:8}\n")).concat() + "\n"
        });
    }

    pub fn missing_hessian(&self) {
        self.write(WARNINGS, || "eval_h gave no pattern, so the solve goes on without a Hessian.\n\n".to_owned());
    }

    pub fn reclassified(&self, count: usize) {
        self.write(ITERATIONS, || format!("Constraints taken for linear that now count as nonlinear: {count}\n"));
    }

    pub fn derivatives(&self, report: &DerivativeReport) {
        let passed = report.interrupted.is_none() && report.worst_error() <= self.options.derivative_test_tol;
        self.write(SUMMARY, || match passed {
            true => "No errors detected by derivative checker.\n\n".to_owned(),
            false => format!("Derivative checker detected errors, or could not finish.\n{report}\n\n"),
        });
    }

    pub fn iteration(&self, progress: &Progress) {
        const HEADINGS: &str = "iter    objective    inf_pr   inf_du lg(mu)  ||d||  lg(rg) alpha_du alpha_pr  ls\n";
        let (Progress { iteration, shift, trials, .. }, frequency) = (*progress, self.options.print_frequency_iter);
        if !iteration.is_multiple_of(frequency) {
            return;
        }
        self.write(ITERATIONS, || {
            let headings = if (iteration / frequency).is_multiple_of(10) { HEADINGS } else { "" };
            let [f, violation, error, step, alpha] =
                [progress.f, progress.violation, progress.error, progress.step_norm, progress.step_length]
                    .map(Scientific);
            let lg_shift = if shift > 0.0 { format!("{:5.1}", shift.log10()) } else { "   - ".to_owned() };
            let mode = if progress.is_elastic { 'r' } else { ' ' };
            format!(
                "{headings}{iteration:4}{mode}{f:14.7} {violation:.2} {error:.2} {:5.1} {step:.2} {lg_shift} \
                 {alpha:.2} {alpha:.2} {trials:3}\n",
                progress.mu.log10()
            )
        });
    }

    /// The first column is npasa's relative measure, where it has one, and the second is absolute.
    pub fn summary(&self, outcome: &Outcome) {
        self.write(SUMMARY, || {
            let Outcome { f, measures, statistics, .. } = *outcome;
            let measures = [
                ("Objective", statistics.objective, f),
                ("Dual infeasibility", statistics.error, measures.dual_inf),
                ("Constraint violation", statistics.violation, measures.constr_viol),
                ("Variable bound violation", measures.bound_viol, measures.bound_viol),
                ("Complementarity", measures.compl_inf, measures.compl_inf),
                ("Overall NLP error", statistics.error, measures.overall()),
            ]
            .map(|(name, a, b)| format!("{name:.<24}: {:24.16}  {:24.16}\n", Scientific(a), Scientific(b)));
            let calls = [
                ("objective function evaluations", statistics.value_calls),
                ("objective gradient evaluations", statistics.gradient_calls),
                ("constraint evaluations", statistics.constraint_calls),
                ("constraint Jacobian evaluations", statistics.jacobian_calls),
                ("Lagrangian Hessian evaluations", statistics.hessian_calls),
            ]
            .map(|(name, count)| format!("Number of {name:42} = {count}\n"));
            format!(
                "\nNumber of Iterations....: {}\n\n{:>43}{:>27}\n{}\n\n{}{:52} = {:.3}\n",
                statistics.iterations,
                "(scaled)",
                "(unscaled)",
                measures.concat(),
                calls.concat(),
                "Total seconds in IPOPT",
                statistics.seconds
            )
        });
    }

    pub fn exit(&self, code: Code) {
        self.write(SUMMARY, || format!("\nEXIT: {}\n", code.exit_line()));
    }
}
