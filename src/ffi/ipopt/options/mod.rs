//! IPOPT's options. All are checked as IPOPT checks them; those that mean something here are kept, and the names of
//! the others too, for the log.

mod catalogue;
mod file;
#[cfg(test)]
mod tests;

use crate::{Error, Solver, Value};
use catalogue::Domain;

/// Which derivatives `derivative_test` checks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DerivativeTest {
    None,
    Gradient,
    GradientAndHessian,
}

/// What a name begins with to be one of npasa's own options.
const NATIVE: &str = "npasa.";

/// IPOPT's absolute limits on a point, where the caller set them.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Limits {
    pub dual_inf: Option<f64>,
    pub constr_viol: Option<f64>,
    pub compl_inf: Option<f64>,
}

/// IPOPT's defaults for `constr_viol_tol` and `acceptable_constr_viol_tol`.
pub const CONSTR_VIOL_TOL: f64 = 1e-4;
pub const ACCEPTABLE_CONSTR_VIOL_TOL: f64 = 1e-2;

/// The options that are not ignored, under IPOPT's names.
#[derive(Debug, Clone, PartialEq)]
pub struct Options {
    pub tol: f64,
    pub limits: Limits,
    pub acceptable_tol: f64,
    pub acceptable_limits: Limits,
    /// 0 unless it was set: npasa's last steps are cheap, and seldom fail.
    pub acceptable_iter: u64,
    pub acceptable_obj_change_tol: f64,
    pub diverging_iterates_tol: Option<f64>,
    pub bound_relax_factor: f64,
    /// `bound_push` and `bound_frac`.
    start_margins: [Option<f64>; 2],
    pub findiff_perturbation: Option<f64>,
    /// Ignored, but it asks for another answer, so that is said at any print level.
    pub mu_target: f64,
    pub max_iter: i64,
    pub max_cpu_time: f64,
    pub max_wall_time: f64,
    pub nlp_lower_bound_inf: f64,
    pub nlp_upper_bound_inf: f64,
    pub obj_scaling_factor: f64,
    /// `nlp_scaling_method` is `user-scaling`.
    pub user_scaling: bool,
    pub exact_gradient: bool,
    pub exact_jacobian: bool,
    pub exact_hessian: bool,
    pub hessian_constant: bool,
    pub warm_start_init_point: bool,
    pub derivative_test: DerivativeTest,
    pub derivative_test_tol: f64,
    pub print_level: i64,
    /// `None` is `print_level`.
    pub file_print_level: Option<i64>,
    pub print_frequency_iter: u64,
    pub suppress_all_output: bool,
    pub output_file: String,
    pub file_append: bool,
    /// `None` is `ipopt.opt`.
    option_file_name: Option<String>,
    /// npasa's own options, which override those above.
    native: Vec<(String, Value<'static>)>,
    /// The options that were set and have no effect.
    pub ignored: Vec<String>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tol: 1e-8,
            limits: Limits::default(),
            acceptable_tol: 1e-6,
            acceptable_limits: Limits::default(),
            acceptable_iter: 0,
            acceptable_obj_change_tol: 1e20,
            diverging_iterates_tol: None,
            bound_relax_factor: 1e-8,
            start_margins: [None; 2],
            findiff_perturbation: None,
            mu_target: 0.0,
            max_iter: 3000,
            max_cpu_time: 1e20,
            max_wall_time: 1e20,
            nlp_lower_bound_inf: -1e19,
            nlp_upper_bound_inf: 1e19,
            obj_scaling_factor: 1.0,
            user_scaling: false,
            exact_gradient: true,
            exact_jacobian: true,
            exact_hessian: true,
            hessian_constant: false,
            warm_start_init_point: false,
            derivative_test: DerivativeTest::None,
            derivative_test_tol: 1e-4,
            print_level: 5,
            file_print_level: None,
            print_frequency_iter: 1,
            suppress_all_output: false,
            output_file: String::new(),
            file_append: false,
            option_file_name: None,
            native: Vec::new(),
            ignored: Vec::new(),
        }
    }
}

impl Options {
    /// Sets one option, or says why not.
    pub fn set(&mut self, name: &str, value: Value<'_>) -> Result<(), String> {
        use Value::{Int, Real, Text};
        if let Some(own) = name.strip_prefix(NATIVE) {
            return self.set_native(own, value).map_err(|error| error.to_string());
        }
        let domain = domain_of(name)?;
        let Some(admitted) = domain.admit(value) else {
            let kind = match value {
                Int(_) => "the integer",
                Real(_) => "the real number",
                Text(_) => "the text",
            };
            return Err(format!("option \"{name:.80}\" cannot be {kind} {value}: it takes {domain}"));
        };
        match (name, admitted) {
            ("tol", Real(real)) => self.tol = real.min(f64::MAX),
            ("dual_inf_tol", Real(real)) => self.limits.dual_inf = Some(real),
            ("constr_viol_tol", Real(real)) => self.limits.constr_viol = Some(real),
            ("compl_inf_tol", Real(real)) => self.limits.compl_inf = Some(real),
            ("acceptable_tol", Real(real)) => self.acceptable_tol = real,
            ("acceptable_dual_inf_tol", Real(real)) => self.acceptable_limits.dual_inf = Some(real),
            ("acceptable_constr_viol_tol", Real(real)) => self.acceptable_limits.constr_viol = Some(real),
            ("acceptable_compl_inf_tol", Real(real)) => self.acceptable_limits.compl_inf = Some(real),
            ("acceptable_iter", Int(int)) => self.acceptable_iter = int.unsigned_abs(),
            ("acceptable_obj_change_tol", Real(real)) => self.acceptable_obj_change_tol = real,
            ("diverging_iterates_tol", Real(real)) => self.diverging_iterates_tol = Some(real),
            ("bound_relax_factor", Real(real)) => self.bound_relax_factor = real,
            ("bound_push", Real(real)) => self.start_margins[0] = Some(real),
            ("bound_frac", Real(real)) => self.start_margins[1] = Some(real),
            ("findiff_perturbation", Real(real)) => self.findiff_perturbation = Some(real),
            ("mu_target", Real(real)) => self.mu_target = real,
            ("max_iter", Int(int)) => self.max_iter = int,
            ("max_cpu_time", Real(real)) => self.max_cpu_time = real,
            ("max_wall_time", Real(real)) => self.max_wall_time = real,
            ("nlp_lower_bound_inf", Real(real)) => self.nlp_lower_bound_inf = real,
            ("nlp_upper_bound_inf", Real(real)) => self.nlp_upper_bound_inf = real,
            ("obj_scaling_factor", Real(real)) => self.obj_scaling_factor = real,
            ("nlp_scaling_method", Text(word)) => self.user_scaling = word == "user-scaling",
            ("gradient_approximation", Text(word)) => self.exact_gradient = word == "exact",
            ("jacobian_approximation", Text(word)) => self.exact_jacobian = word == "exact",
            ("hessian_approximation", Text(word)) => self.exact_hessian = word == "exact",
            ("hessian_constant", Text(word)) => self.hessian_constant = word == "yes",
            ("warm_start_init_point", Text(word)) => self.warm_start_init_point = word == "yes",
            ("derivative_test", Text("none")) => self.derivative_test = DerivativeTest::None,
            ("derivative_test", Text("first-order")) => self.derivative_test = DerivativeTest::Gradient,
            ("derivative_test", _) => self.derivative_test = DerivativeTest::GradientAndHessian,
            ("derivative_test_tol", Real(real)) => self.derivative_test_tol = real,
            ("print_level", Int(int)) => self.print_level = int,
            ("file_print_level", Int(int)) => self.file_print_level = Some(int),
            ("print_frequency_iter", Int(int)) => self.print_frequency_iter = int.unsigned_abs(),
            ("suppress_all_output", Text(word)) => self.suppress_all_output = word == "yes",
            ("output_file", Text(path)) => self.output_file = path.to_owned(),
            ("file_append", Text(word)) => self.file_append = word == "yes",
            ("option_file_name", Text(path)) => self.option_file_name = Some(path.to_owned()),
            // npasa prints no banner, keeps the bounds and checks for NaN in any case, and finds constant slopes itself.
            ("sb" | "honor_original_bounds" | "check_derivatives_for_naninf", _) => {}
            ("jac_c_constant" | "jac_d_constant", _) => {}
            // The C++ classes read this one.
            ("skip_finalize_solution_call", _) => {}
            // Any name with a prefix, such as `resto.tol`, comes here too.
            _ if !self.ignored.iter().any(|known| known == name) => self.ignored.push(name.to_owned()),
            _ => {}
        }
        Ok(())
    }

    /// Sets one option from text, which takes the option's type as it does in a file.
    pub fn set_text(&mut self, name: &str, text: &str) -> Result<(), String> {
        self.set(name, file::typed(file::unquoted(text), domain_of(name)?))
    }

    fn set_native(&mut self, name: &str, value: Value<'_>) -> Result<(), Error> {
        let mut solver = Solver::new();
        solver.set(name, value)?;
        self.native.retain(|(known, _)| known != name);
        self.native.push((name.to_owned(), solver.option(name)?));
        Ok(())
    }

    /// IPOPT widens each inequality by `bound_relax_factor`, and may then miss it by `tol`.
    fn feasibility_tolerance(&self) -> f64 {
        (self.tol + self.bound_relax_factor).min(self.limits.constr_viol.unwrap_or(CONSTR_VIOL_TOL)).min(0.5)
    }

    /// Gives `solver` the options that it has too.
    pub fn configure(&self, solver: &mut Solver<'_>) -> Result<(), Error> {
        solver.set("tolerance", self.tol)?;
        solver.set("feasibility_tolerance", self.feasibility_tolerance())?;
        solver.set("max_iterations", self.max_iter)?;
        solver.set("max_seconds", self.max_cpu_time.min(self.max_wall_time))?;
        let margin = self.start_margins.into_iter().flatten().reduce(f64::min);
        margin.map_or(Ok(()), |margin| solver.set("start_margin", margin.clamp(1e-13, 0.49)))?;
        self.findiff_perturbation.map_or(Ok(()), |step| solver.set("difference_step", step.min(1.0)))?;
        self.native.iter().try_for_each(|(name, value)| solver.set(name, *value))
    }
}

/// Whether `name` is one of IPOPT's options, with or without a prefix.
pub fn is_option(name: &str) -> bool {
    !name.starts_with(NATIVE) && catalogue::domain(without_prefix(name)).is_some()
}

fn without_prefix(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(_, bare)| bare)
}

/// The domain of the option `name`, which may have a prefix that ends in a dot. The solver checks its own options.
fn domain_of(name: &str) -> Result<Domain, String> {
    if name.starts_with(NATIVE) {
        return Ok(Domain::Anything);
    }
    let bare = without_prefix(name);
    catalogue::domain(bare).ok_or_else(|| {
        let lower = format!("{bare:.80}").to_lowercase();
        let nearest = catalogue::NAMES.iter().min_by_key(|known| strsim::levenshtein(&lower, known));
        format!("unknown option {:?}; did you mean \"{}\"?", format!("{name:.80}"), nearest.unwrap_or(&""))
    })
}
