//! The option table. One row gives an option's name, type, default, range and help; the method
//! reads the typed fields that the table generates.

use std::fmt;

use crate::{Error, names};

/// The value of an option or a statistic.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Value<'a> {
    /// An integer.
    Int(i64),
    /// A real number.
    Real(f64),
    /// A word.
    Text(&'a str),
}

/// The values that an option takes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Domain {
    /// An integer from the first to the second, inclusive.
    Int(i64, i64),
    /// A real number from the first to the second, inclusive.
    Real(f64, f64),
    /// A real number strictly between the two.
    OpenReal(f64, f64),
    /// 0 or 1; also the words `no`, `yes`, `false`, `true`, `off` and `on`.
    Switch,
    /// One of these words, in any letter case.
    Choice(&'static [&'static str]),
}

/// One row of the option table.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct OptionInfo {
    /// The name that every interface uses.
    pub name: &'static str,
    /// The values that it takes.
    pub domain: Domain,
    /// Its value in a new solver.
    pub default: Value<'static>,
    /// What it does, in a sentence or two.
    pub help: &'static str,
}

/// A field's type, and how it converts from and to a value that its [`Domain`] has admitted.
trait Field: Copy {
    fn from_admitted(value: Value<'_>) -> Self;
    fn to_value(self) -> Value<'static>;
}

macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $word:literal),+ }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum $name { $($variant),+ }

        impl $name {
            const DOMAIN: Domain = Domain::Choice(&[$($word),+]);
        }

        impl Field for $name {
            fn from_admitted(value: Value<'_>) -> Self {
                match value {
                    $(Value::Text($word) => Self::$variant,)+
                    _ => unreachable!("the domain admits only its own words"),
                }
            }

            fn to_value(self) -> Value<'static> {
                Value::Text(match self { $(Self::$variant => $word),+ })
            }
        }
    };
}

choice!(
    /// How phase two finds its direction.
    Method { Auto = "auto", Newton = "newton", Cg = "cg" }
);
choice!(
    /// Whether the additions to the paper's algorithm are on.
    Algorithm { Tuned = "tuned", Paper = "paper" }
);
choice!(
    /// The rate that the forcing sequence of conjugate gradients aims at.
    Forcing { Linear = "linear", Superlinear = "superlinear", Quadratic = "quadratic" }
);

macro_rules! options {
    ($($name:ident: $type:ty = $kind:ident($default:expr), $domain:expr, $help:literal;)+) => {
        /// Every option, in the order of the reference page.
        pub const OPTIONS: &[OptionInfo] = &[$(
            OptionInfo { name: stringify!($name), domain: $domain, default: Value::$kind($default), help: $help }
        ),+];

        #[derive(Debug, Clone, Copy, PartialEq)]
        pub(crate) struct Options { $(pub $name: $type),+ }

        impl Default for Options {
            fn default() -> Self {
                Self { $($name: Field::from_admitted(Value::$kind($default))),+ }
            }
        }

        impl Options {
            pub fn set(&mut self, name: &str, value: Value<'_>) -> Result<(), Error> {
                match name {
                    $(stringify!($name) => self.$name = Field::from_admitted($domain.admit(stringify!($name), value)?),)+
                    _ => return Err(unknown(name)),
                }
                Ok(())
            }

            pub fn get(&self, name: &str) -> Result<Value<'static>, Error> {
                match name {
                    $(stringify!($name) => Ok(self.$name.to_value()),)+
                    _ => Err(unknown(name)),
                }
            }
        }
    };
}

const INF: f64 = f64::INFINITY;
const COUNT: Domain = Domain::Int(0, i64::MAX);
const POSITIVE: Domain = Domain::OpenReal(0.0, INF);
const FRACTION: Domain = Domain::OpenReal(0.0, 1.0);

options! {
    tolerance: f64 = Real(1e-6), POSITIVE,
        "The largest KKT error that counts as optimal, relative to each variable's own terms (the paper's ε_E).";
    feasibility_tolerance: f64 = Real(1e-8), FRACTION,
        "How far an optimal point may miss a row, relative to the size of the row's terms. Linear rows use it only where their data contradict each other.";
    difference_step: f64 = Real(0.0), Domain::Real(0.0, 1.0),
        "The step of finite differences, relative to each variable's size. 0 lets the solver choose.";
    start_margin: f64 = Real(1e-2), Domain::OpenReal(0.0, 0.5),
        "With nonlinear rows, how far inside its bounds and linear inequalities a cold start is moved, relative to each side or to the gap between the two.";
    max_iterations: u64 = Int(100_000), COUNT,
        "The most iterations of a solve, over all its restarts.";
    max_evaluations: u64 = Int(i64::MAX), COUNT,
        "The most calls of the value callback in a solve, finite differences included.";
    max_seconds: f64 = Real(INF), Domain::Real(0.0, INF),
        "The most wall-clock time of a solve.";
    print_level: u64 = Int(0), Domain::Int(0, 2),
        "0 is silent, 1 prints a summary, and 2 also a line per iteration.";
    method: Method = Text("auto"), Method::DOMAIN,
        "`newton` factors the Hessian, and `cg` uses only its products (NPASA-CG). `auto` chooses by counted work, and may begin with quasi-Newton steps.";
    warm_start: bool = Int(1), Domain::Switch,
        "Whether a solve starts from the face, multipliers, scaling and ordering that the solver holds from its last solve.";
    threads: u64 = Int(1), Domain::Int(1, 256),
        "The cores that a large problem's linear algebra may use. Callbacks stay on the caller's thread.";
    restarts: u64 = Int(0), COUNT,
        "How many more runs to make, each from a seeded feasible point. The lowest minimum is returned.";
    seed: u64 = Int(0), COUNT,
        "The seed of the restarts' points.";
    target: f64 = Real(-INF), Domain::Real(-INF, INF),
        "No further restart is made once a run ends with f at or below this.";
    algorithm: Algorithm = Text("tuned"), Algorithm::DOMAIN,
        "`paper` turns the additions off, and runs NPASA (or NPASA-CG, with `method` = `cg`) as printed.";
    forcing: Forcing = Text("superlinear"), Forcing::DOMAIN,
        "The local rate that conjugate gradients aim at: their relative residual is ξ = 0.1, min(0.1, √e) or min(0.1, e).";
    theta: f64 = Real(0.1), FRACTION,
        "θ, with `algorithm` = `paper`: a face is left when e ≤ θE.";
    mu: f64 = Real(0.5), FRACTION,
        "μ, with `algorithm` = `paper`: the factor by which θ shrinks.";
    eta: f64 = Real(0.5), FRACTION,
        "η, with `algorithm` = `paper`: the factor by which phase one backtracks.";
    alpha: f64 = Real(1.0), Domain::Real(0.0, 1e100),
        "α, with `algorithm` = `paper`: the weight of the gradient in the direction u − αg.";
    delta_1: f64 = Real(1e-4), FRACTION,
        "δ₁: the fraction of the predicted decrease that a step must achieve.";
    delta_2: f64 = Real(0.9), FRACTION,
        "δ₂, with `algorithm` = `paper`: the curvature condition of phase two's line search.";
    epsilon_h: f64 = Real(1e-4), POSITIVE,
        "ε_H, with `algorithm` = `paper`: a reduced Hessian whose leftmost eigenvalue is within this of zero is singular.";
    epsilon_r: f64 = Real(1e-6), POSITIVE,
        "ε_R, with `algorithm` = `paper`: what a singular reduced Hessian is shifted by, beyond |σ|.";
}

fn unknown(name: &str) -> Error {
    names::unknown("option", name, OPTIONS.iter().map(|option| option.name))
}

impl Domain {
    /// `value` in this domain's own type. A number may come as the other kind of number, or as text.
    fn admit(self, name: &'static str, value: Value<'_>) -> Result<Value<'static>, Error> {
        let real = match value {
            Value::Int(int) => int as f64,
            Value::Real(real) => real,
            Value::Text(text) => text.trim().parse().unwrap_or(f64::NAN),
        };
        let int = match value {
            Value::Int(int) => Some(int),
            // Infinity saturates, which is how MATLAB and Julia users say "no limit".
            _ => (real == real.trunc()).then_some(real as i64),
        };
        let word = |words: &[&'static str]| match value {
            Value::Text(text) => words.iter().position(|word| word.eq_ignore_ascii_case(text.trim())),
            _ => None,
        };
        let admitted = match self {
            Self::Int(least, most) => int.filter(|int| (least..=most).contains(int)).map(Value::Int),
            Self::Real(least, most) => (least <= real && real <= most).then_some(Value::Real(real)),
            Self::OpenReal(least, most) => (least < real && real < most).then_some(Value::Real(real)),
            Self::Switch => word(&["no", "yes", "false", "true", "off", "on"])
                .map(|position| position as i64 % 2)
                .or(int.filter(|int| matches!(int, 0 | 1)))
                .map(Value::Int),
            Self::Choice(words) => word(words).map(|position| Value::Text(words[position])),
        };
        admitted.ok_or_else(|| Error::OptionValue { name, value: value.to_string(), expected: self.to_string() })
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Int(least, i64::MAX) => write!(formatter, "an integer, {least} or more"),
            Self::Int(least, most) => write!(formatter, "an integer from {least} to {most}"),
            Self::Real(least, INF) if least == -INF => write!(formatter, "any number"),
            Self::Real(least, INF) => write!(formatter, "a number, {least} or more"),
            Self::Real(least, most) => write!(formatter, "a number from {least} to {most:e}"),
            Self::OpenReal(least, INF) => write!(formatter, "a finite number above {least}"),
            Self::OpenReal(least, most) => write!(formatter, "a number above {least} and below {most}"),
            Self::Switch => write!(formatter, "0 or 1 (no or yes)"),
            Self::Choice(words) => write!(formatter, "one of {}", words.join(", ")),
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(int) => write!(formatter, "{int}"),
            Self::Real(real) => write!(formatter, "{real:?}"),
            Self::Text(text) => write!(formatter, "\"{text:.80}\""),
        }
    }
}

macro_rules! value_from {
    ($($type:ty => $kind:ident),+) => {$(
        impl<'a> From<$type> for Value<'a> {
            fn from(value: $type) -> Self {
                Self::$kind(value.into())
            }
        }
    )+};
}

value_from!(i64 => Int, i32 => Int, bool => Int, f64 => Real, &'a str => Text);

macro_rules! field {
    ($($type:ty: $kind:ident($value:ident) => $from:expr, $wide:ty;)+) => {$(
        impl Field for $type {
            fn from_admitted(value: Value<'_>) -> Self {
                let Value::$kind($value) = value else { unreachable!("the domain admits only its own type") };
                $from
            }

            fn to_value(self) -> Value<'static> {
                Value::$kind(self as $wide)
            }
        }
    )+};
}

field! {
    f64: Real(real) => real, f64;
    u64: Int(int) => int as u64, i64;
    bool: Int(int) => int != 0, i64;
}
