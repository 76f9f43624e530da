//! Why a call was refused. How a solve ended is a [`Status`](crate::Status), not an error.

/// A refused call. The handle that refused it is as it was before.
///
/// Positions and indices count from the problem's index base.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    #[error("{argument} = {value} is outside its limits, {least} to {most}")]
    Size { argument: &'static str, value: i128, least: usize, most: usize },
    #[error("{argument} has {found} entries, but {expected} are needed")]
    Length { argument: &'static str, expected: usize, found: usize },
    #[error("{argument}[{position}] = {value} is not a finite number{}", numbering(argument))]
    NotFinite { argument: &'static str, position: usize, value: f64 },
    #[error("{argument} = {value} is not a finite number")]
    ScalarNotFinite { argument: &'static str, value: f64 },
    #[error("sizes[{position}] = {value} is negative: a typical size is positive, or 0 if it is unknown")]
    NegativeSize { position: usize, value: f64 },
    #[error("{argument}[{position}] is NaN; an absent bound is an infinity")]
    BoundIsNan { argument: &'static str, position: usize },
    #[error("crossed bounds: {lower}[{position}] = {low} is above {upper}[{position}] = {high}")]
    CrossedBounds { lower: &'static str, upper: &'static str, position: usize, low: f64, high: f64 },
    #[error("{argument}[{position}] = {value} is an infinity on the wrong side: nothing satisfies it")]
    UnreachableBound { argument: &'static str, position: usize, value: f64 },
    #[error("{argument}[{position}] = {value} is out of range: indices run from {first} to {last}{hint}")]
    Index { argument: &'static str, position: usize, value: i64, first: usize, last: i64, hint: &'static str },
    #[error("{argument}[{position}] = {value}, but the pointers must start at {position}{hint}")]
    FirstPointer { argument: &'static str, position: usize, value: i64, hint: &'static str },
    #[error("{argument}[{position}] = {value} is below the pointer before it, {previous}: pointers must not decrease")]
    DecreasingPointer { argument: &'static str, position: usize, value: i64, previous: i64 },
    #[error("the repeated entries at row {row}, column {column} add up to a number that is not finite")]
    SumOverflows { row: usize, column: usize },
    #[error(
        "Hessian entry {position} (row {row}, column {column}) is above the diagonal: give the lower triangle only"
    )]
    AboveDiagonal { position: usize, row: usize, column: usize },
    #[error("unknown {kind} \"{name}\"; did you mean \"{nearest}\"?")]
    UnknownName { kind: &'static str, name: String, nearest: &'static str },
    #[error("option \"{name}\" cannot be {value}: it takes {expected}")]
    OptionValue { name: &'static str, value: String, expected: String },
    #[error("{0}")]
    Order(&'static str),
    #[error("out of memory: {purpose} needs {bytes} bytes")]
    OutOfMemory { purpose: &'static str, bytes: usize },
}

/// Multipliers are given to a solver, which has no index base.
fn numbering(argument: &str) -> &'static str {
    if matches!(argument, "y" | "z" | "w") { " (multipliers are counted from 0)" } else { "" }
}

/// The broad class of an [`Error`], for callers that map errors to codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument's size, index or value is wrong.
    Argument,
    /// No option or statistic has this name.
    UnknownName,
    /// An option's value has the wrong type or is out of range.
    OptionValue,
    /// The call needs another to come first.
    Order,
    /// The memory could not be had.
    OutOfMemory,
}

impl Error {
    /// The broad class of this error.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::UnknownName { .. } => ErrorKind::UnknownName,
            Self::OptionValue { .. } => ErrorKind::OptionValue,
            Self::Order(_) => ErrorKind::Order,
            Self::OutOfMemory { .. } => ErrorKind::OutOfMemory,
            _ => ErrorKind::Argument,
        }
    }
}

/// Asks the allocator for `bytes` and gives them back. A failed allocation aborts the process, so
/// large jobs ask first, while they can still refuse.
pub(crate) fn probe_memory(purpose: &'static str, bytes: usize) -> Result<(), Error> {
    const ALWAYS_AVAILABLE: usize = 1 << 20;
    if bytes > ALWAYS_AVAILABLE {
        let mut probe = Vec::<u8>::new();
        probe.try_reserve_exact(bytes).map_err(|_| Error::OutOfMemory { purpose, bytes })?;
        std::hint::black_box(&mut probe);
    }
    Ok(())
}
