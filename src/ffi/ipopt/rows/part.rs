//! The client's rows in two parts, linear and nonlinear, each numbered from zero as the solver has them.

use std::ffi::c_int;

use super::Rows;
use crate::Error;
use crate::ffi::drop_in::{collect, filled, reserve};
use crate::ffi::ipopt::client::Pattern;

#[derive(Default)]
pub struct Part {
    /// The client's number of each row.
    pub rows: Vec<u32>,
    /// The client's number of each entry of the pattern.
    pub entries: Vec<u32>,
    pub pattern: Pattern,
}

impl Part {
    /// This part of a vector over all the rows.
    pub fn of_rows<'a>(&'a self, all: &'a [f64]) -> impl ExactSizeIterator<Item = f64> {
        self.rows.iter().map(|&i| all[i as usize])
    }

    /// This part of a vector over all the entries.
    pub fn of_entries<'a>(&'a self, all: &'a [f64]) -> impl ExactSizeIterator<Item = f64> {
        self.entries.iter().map(|&k| all[k as usize])
    }

    /// Writes `values` over this part of a vector over all the rows.
    pub fn spread(&self, values: &[f64], all: &mut [f64]) {
        self.rows.iter().zip(values).for_each(|(&i, &value)| all[i as usize] = value);
    }
}

pub struct Split {
    pub linear: Part,
    pub nonlinear: Part,
}

impl Split {
    pub fn of(rows: &Rows) -> Result<Self, Error> {
        let Rows { pattern, is_linear, .. } = rows;
        let mut parts = [Part::default(), Part::default()];
        let linear_entries = pattern.rows.iter().filter(|&&i| is_linear[i as usize]).count();
        let linear_rows = rows.count_linear();
        let sizes =
            [[is_linear.len() - linear_rows, pattern.rows.len() - linear_entries], [linear_rows, linear_entries]];
        for (part, [height, count]) in parts.iter_mut().zip(sizes) {
            reserve(&mut part.rows, height)?;
            reserve(&mut part.entries, count)?;
            reserve(&mut part.pattern.rows, count)?;
            reserve(&mut part.pattern.columns, count)?;
        }
        let numbers = collect(is_linear.iter().enumerate().map(|(i, &is_linear)| {
            let part = &mut parts[usize::from(is_linear)];
            part.rows.push(i as u32);
            part.rows.len() as c_int - 1
        }))?;
        for (k, (i, j)) in pattern.positions().enumerate() {
            let part = &mut parts[usize::from(is_linear[i])];
            part.entries.push(k as u32);
            part.pattern.rows.push(numbers[i]);
            part.pattern.columns.push(j as c_int);
        }
        let [nonlinear, linear] = parts;
        Ok(Self { linear, nonlinear })
    }

    /// The vector over all the rows that has these two parts.
    pub fn merge(&self, linear: &[f64], nonlinear: &[f64]) -> Result<Vec<f64>, Error> {
        let mut all = filled(0.0, self.linear.rows.len() + self.nonlinear.rows.len())?;
        self.linear.spread(linear, &mut all);
        self.nonlinear.spread(nonlinear, &mut all);
        Ok(all)
    }
}
