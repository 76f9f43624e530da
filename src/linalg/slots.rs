//! Where each entry of a caller's list of lower-triangle positions belongs in a [`Symmetric`].

use super::sparse::{Compressed, LEAST_RUN, accumulate, rewind};
use super::symmetric::Symmetric;
use super::vector::{copy, refill, vectorized, zero};

#[derive(Debug, Clone)]
pub enum Slots {
    /// The entries come row by row, in order and without repeats. So they are the matrix's own, but that a row may end in
    /// its diagonal.
    InOrder { count: usize, has_diagonal: Vec<bool> },
    /// Each entry's place among the diagonal's, and then the others.
    Scattered(Vec<u32>),
}

impl Default for Slots {
    fn default() -> Self {
        Self::Scattered(Vec::new())
    }
}

/// A strict lower triangle without values, and the slots in it.
type Pattern = (Compressed, Slots);

impl Slots {
    /// For each `position(k)`, a `(row, column)` on or below the diagonal.
    pub fn with_pattern(n: usize, count: usize, position: impl Fn(usize) -> (usize, usize)) -> Pattern {
        let rank = |k: usize| ((position(k).0 as i64) << 31) | position(k).1 as i64;
        let is_in_order = vectorized(
            count,
            #[inline(always)]
            || {
                let mut is_in_order = true;
                for k in 1..count {
                    is_in_order &= rank(k - 1) < rank(k);
                }
                is_in_order
            },
        );
        if is_in_order { Self::in_order(n, count, position) } else { Self::scattered(n, count, position) }
    }

    fn in_order(n: usize, count: usize, position: impl Fn(usize) -> (usize, usize)) -> Pattern {
        let (mut start, mut index, mut has_diagonal) = (vec![0; n + 1], Vec::with_capacity(count), vec![false; n]);
        let mut k = 0;
        for row in 0..n {
            let is_before_diagonal = |k: usize| k < count && position(k) < (row, row);
            while is_before_diagonal(k + LEAST_RUN - 1) {
                index.extend((k..k + LEAST_RUN).map(|k| position(k).1 as u32));
                k += LEAST_RUN;
            }
            while is_before_diagonal(k) {
                index.push(position(k).1 as u32);
                k += 1;
            }
            has_diagonal[row] = k < count && position(k).0 == row;
            (start[row + 1], k) = (index.len() as u32, k + usize::from(has_diagonal[row]));
        }
        (Compressed { start, index, value: Vec::new() }, Self::InOrder { count, has_diagonal })
    }

    fn scattered(n: usize, count: usize, position: impl Fn(usize) -> (usize, usize)) -> Pattern {
        let mut slots = vec![0; count];
        let mut start = vec![0; n + 1];
        for (k, slot) in slots.iter_mut().enumerate() {
            let (row, column) = position(k);
            start[row + 1] += u32::from(row != column);
            *slot = column as u32;
        }
        accumulate(&mut start);
        let mut index = vec![0; start[n] as usize];
        if !index.is_empty() {
            for k in 0..count {
                let (row, column) = position(k);
                if row != column {
                    index[start[row] as usize] = k as u32;
                    start[row] += 1;
                }
            }
            rewind(&mut start);
            // `index` turns from entry numbers into columns in place; repeats share a slot.
            let mut latest = vec![0; n];
            let (mut read, mut written) = (0, 0);
            for row in 0..n {
                let (first, end) = (written, start[row + 1] as usize);
                if end - read >= LEAST_RUN {
                    index[read..end].sort_unstable_by_key(|&k| slots[k as usize]);
                }
                for at in read..end {
                    let k = index[at] as usize;
                    let column = slots[k];
                    if latest[column as usize] <= first {
                        index[written as usize] = column;
                        written += 1;
                        latest[column as usize] = written;
                    }
                    slots[k] = n as u32 + latest[column as usize] - 1;
                }
                (read, start[row + 1]) = (end, written);
            }
            index.truncate(written as usize);
        }
        (Compressed { start, index, value: Vec::new() }, Self::Scattered(slots))
    }

    pub fn len(&self) -> usize {
        match self {
            Self::InOrder { count, .. } => *count,
            Self::Scattered(slots) => slots.len(),
        }
    }

    /// Sets `matrix` to the sum of `values`, each at its slot.
    pub fn assemble(&self, values: &[f64], matrix: &mut Symmetric) {
        match self {
            Self::InOrder { has_diagonal, .. } => {
                copy(values, &mut matrix.lower.value);
                part_diagonal(has_diagonal, matrix);
            }
            Self::Scattered(slots) => {
                matrix.clear_values();
                let Symmetric { diagonal, lower } = matrix;
                for (&slot, &value) in slots.iter().zip(values) {
                    match (slot as usize).checked_sub(diagonal.len()) {
                        None => diagonal[slot as usize] += value,
                        Some(at) => lower.value[at] += value,
                    }
                }
            }
        }
    }

    /// The same with the values that `write` leaves in a list of zeros. Only scattered ones need the `buffer`.
    pub fn fill<T>(&self, matrix: &mut Symmetric, buffer: &mut Vec<f64>, write: impl FnOnce(&mut [f64]) -> T) -> T {
        if let Self::InOrder { count, has_diagonal } = self {
            zero(&mut matrix.lower.value, *count);
            let result = write(&mut matrix.lower.value);
            part_diagonal(has_diagonal, matrix);
            return result;
        }
        refill(buffer, self.len(), 0.0);
        let result = write(buffer);
        self.assemble(buffer, matrix);
        result
    }
}

/// Moves the diagonal out of the values of `matrix`, which are still the whole list.
fn part_diagonal(has_diagonal: &[bool], matrix: &mut Symmetric) {
    const SHORT_ROW: usize = 4;
    let (start, value, mut parted) = (&matrix.lower.start[..], &mut matrix.lower.value[..], 0);
    for ((diagonal, &has_diagonal), ends) in matrix.diagonal.iter_mut().zip(has_diagonal).zip(start.windows(2)) {
        let (first, end) = (ends[0] as usize, ends[1] as usize);
        // A copy of fixed length needs no call. What it moves beyond the row lands where entries have been moved from.
        if end - first <= SHORT_ROW && parted >= SHORT_ROW && first + parted + SHORT_ROW <= value.len() {
            value.copy_within(first + parted..first + parted + SHORT_ROW, first);
        } else {
            value.copy_within(first + parted..end + parted, first);
        }
        *diagonal = if has_diagonal { value[end + parted] } else { 0.0 };
        parted += usize::from(has_diagonal);
    }
    matrix.lower.value.truncate(matrix.lower.index.len());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_in_order_gives_the_same_matrix_as_its_reverse() {
        let mut random = fastrand::Rng::with_seed(1);
        for (n, density) in [(1, 1.0), (9, 0.3), (30, 0.4), (90, 0.1), (90, 0.7), (90, 1.0)] {
            let mut entries: Vec<_> =
                (0..n).flat_map(|i| (0..=i).map(move |j| (i, j, (1 + i * n + j) as f64))).collect();
            entries.retain(|_| random.f64() < density);
            for is_reversed in [false, true] {
                let (mut matrix, slots) = Symmetric::with_pattern(n, entries.len(), |k| (entries[k].0, entries[k].1));
                assert_eq!(matches!(slots, Slots::InOrder { .. }), !is_reversed || entries.len() == 1);
                let (values, mut other): (Vec<_>, _) = (entries.iter().map(|entry| entry.2).collect(), matrix.clone());
                for _ in 0..2 {
                    slots.fill(&mut matrix, &mut Vec::new(), |list| {
                        list.iter_mut().zip(&values).for_each(|(h, value)| *h += value)
                    });
                }
                slots.assemble(&values, &mut other);
                assert_eq!(matrix, other);
                let diagonal =
                    matrix.diagonal.iter().enumerate().map(|(j, &h)| (j, j, h)).filter(|entry| entry.2 != 0.0);
                let mut found: Vec<_> = diagonal.chain(matrix.lower.entries()).collect();
                found.sort_by_key(|entry| (entry.0, entry.1));
                if is_reversed {
                    found.reverse();
                }
                assert_eq!(found, entries);
                entries.reverse();
            }
        }
    }
}
