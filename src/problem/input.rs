//! Checks on the caller's arrays, with errors in the caller's own numbering.

use crate::Error;
use crate::linalg::vector::vectorized;

/// The most variables, and the most rows, of a problem.
pub const MAX_DIMENSION: usize = 500_000_000;
/// The most entries of the constraint matrix, and of the Hessian's lower triangle.
pub const MAX_NONZEROS: usize = 1_000_000_000;
/// A bound of this magnitude or more is absent.
pub const INFINITE_BOUND: f64 = 1e19;

/// An integer type that sparse indices may come in.
pub trait Index: Copy {
    /// The index as an `i64`, saturated.
    fn widen(self) -> i64;
}

macro_rules! index {
    ($($type:ty),+) => {$(
        impl Index for $type {
            #[inline]
            fn widen(self) -> i64 {
                (self as i128).min(i64::MAX.into()) as i64
            }
        }
    )+};
}

index!(i32, u32, i64, u64, usize);

/// The number that the caller gives to the first entry: 0 or 1.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Base(pub usize);

pub(crate) fn check_size(argument: &'static str, value: usize, least: usize, most: usize) -> Result<(), Error> {
    if (least..=most).contains(&value) {
        Ok(())
    } else {
        Err(Error::Size { argument, value: value as i128, least, most })
    }
}

pub(crate) fn check_length<T>(argument: &'static str, array: &[T], expected: usize) -> Result<(), Error> {
    if array.len() == expected { Ok(()) } else { Err(Error::Length { argument, expected, found: array.len() }) }
}

/// The place of the first of the `items` that fails the `check`. A pass with no early exit vectorizes, so one goes first.
#[inline(always)]
fn first_failure<T>(mut items: impl ExactSizeIterator<Item = T> + Clone, check: impl Fn(T) -> bool) -> Option<usize> {
    let all_pass = vectorized(
        items.len(),
        #[inline(always)]
        || items.clone().fold(true, |all, item| all & check(item)),
    );
    if all_pass { None } else { items.position(|item| !check(item)) }
}

impl Base {
    /// A checked index, counted from zero.
    #[inline]
    pub fn offset(self, index: impl Index) -> usize {
        index.widen() as usize - self.0
    }

    pub fn check_finite(self, argument: &'static str, values: &[f64], expected: usize) -> Result<(), Error> {
        check_length(argument, values, expected)?;
        match first_failure(values.iter(), |value| value.is_finite()) {
            Some(at) => Err(Error::NotFinite { argument, position: at + self.0, value: values[at] }),
            None => Ok(()),
        }
    }

    pub fn check_indices<I: Index>(self, argument: &'static str, indices: &[I], count: usize) -> Result<(), Error> {
        let (first, last) = (self.0 as i64, (count + self.0) as i64 - 1);
        let all_within = |shift: i64| indices.iter().all(|i| (first + shift..=last + shift).contains(&i.widen()));
        let Some(at) = first_failure(indices.iter(), |i| (first <= i.widen()) & (i.widen() <= last)) else {
            return Ok(());
        };
        let hint = self.hint(all_within(1 - 2 * first));
        Err(Error::Index { argument, position: at + self.0, value: indices[at].widen(), first: self.0, last, hint })
    }

    /// Checks the pointers of `lines` compressed lines, and returns the number of entries.
    pub fn check_pointers<I: Index>(
        self,
        argument: &'static str,
        pointers: &[I],
        lines: usize,
    ) -> Result<usize, Error> {
        check_length(argument, pointers, lines + 1)?;
        let value = pointers[0].widen();
        if value != self.0 as i64 {
            return Err(Error::FirstPointer {
                argument,
                position: self.0,
                value,
                hint: self.hint(matches!(value, 0 | 1)),
            });
        }
        if let Some(at) = pointers.windows(2).position(|pair| pair[1].widen() < pair[0].widen()) {
            let (previous, value) = (pointers[at].widen(), pointers[at + 1].widen());
            return Err(Error::DecreasingPointer { argument, position: at + 1 + self.0, value, previous });
        }
        let count = self.offset(pointers[lines]);
        check_size("the number of entries", count, 0, MAX_NONZEROS)?;
        Ok(count)
    }

    fn hint(self, other_base_fits: bool) -> &'static str {
        match (other_base_fits, self.0) {
            (false, _) => "",
            (true, 0) => " (they look one-based, but must be zero-based)",
            (true, _) => " (they look zero-based, but must be one-based)",
        }
    }

    pub fn check_lower_triangle<I: Index>(self, rows: &[I], cols: &[I], n: usize) -> Result<(), Error> {
        check_size("nnz", rows.len(), 0, MAX_NONZEROS)?;
        check_length("cols", cols, rows.len())?;
        let (first, end) = (self.0 as i64, (n + self.0) as i64);
        let is_inside = move |(row, column): (&I, &I)| {
            (first <= column.widen()) & (column.widen() <= row.widen()) & (row.widen() < end)
        };
        let Some(at) = first_failure(rows.iter().zip(cols), is_inside) else { return Ok(()) };
        self.check_indices("rows", rows, n)?;
        self.check_indices("cols", cols, n)?;
        let (row, column) = (rows[at].widen() as usize, cols[at].widen() as usize);
        Err(Error::AboveDiagonal { position: at + self.0, row, column })
    }
}

/// The two sides of a set of constraints, as the caller gave them.
#[derive(Clone, Copy)]
pub(crate) struct Sides<'a> {
    lower: Option<&'a [f64]>,
    upper: Option<&'a [f64]>,
}

impl<'a> Sides<'a> {
    pub fn checked(
        names: [&'static str; 2],
        [lower, upper]: [Option<&'a [f64]>; 2],
        count: usize,
        base: Base,
    ) -> Result<Self, Error> {
        for (argument, side, unreachable) in [(names[0], lower, f64::INFINITY), (names[1], upper, f64::NEG_INFINITY)] {
            let Some(side) = side else { continue };
            check_length(argument, side, count)?;
            if let Some(at) = first_failure(side.iter(), |&value| !value.is_nan() & (value != unreachable)) {
                let (position, value) = (at + base.0, side[at]);
                return Err(match value.is_nan() {
                    true => Error::BoundIsNan { argument, position },
                    false => Error::UnreachableBound { argument, position, value },
                });
            }
        }
        if let (Some(low), Some(high)) = (lower, upper)
            && let Some(at) = first_failure(low.iter().zip(high), |(low, high)| low <= high)
        {
            let [lower, upper] = names;
            return Err(Error::CrossedBounds { lower, upper, position: at + base.0, low: low[at], high: high[at] });
        }
        Ok(Self { lower, upper })
    }

    /// Copies the sides out, with an infinity for each absent one.
    pub fn store(self, lower: &mut [f64], upper: &mut [f64]) {
        for (side, stored, absent) in [(self.lower, lower, f64::NEG_INFINITY), (self.upper, upper, f64::INFINITY)] {
            let Some(side) = side else {
                stored.fill(absent);
                continue;
            };
            for (stored, &value) in stored.iter_mut().zip(side) {
                *stored = if value.abs() < INFINITE_BOUND { value } else { absent };
            }
        }
    }
}
