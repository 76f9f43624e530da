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
        let (mut start, mut index, mut has_diagonal) = (vec![0; n + 1], vec![0; count], vec![false; n]);
        let (ends, mut written) = (&mut start[1..], 0);
        for first in (0..count).step_by(LEAST_RUN) {
            let entries = first..count.min(first + LEAST_RUN);
            let (row, last_column) = position(entries.end - 1);
            if entries.len() == LEAST_RUN && position(first).0 == row && last_column < row {
                index[written..][..LEAST_RUN].iter_mut().zip(entries).for_each(|(j, k)| *j = position(k).1 as u32);
                written += LEAST_RUN;
                ends[row] = written as u32;
                continue;
            }
            // Each entry writes as if it were its row's last, so that no branch waits for the end of a short row.
            for (row, column) in entries.map(&position) {
                index[written] = column as u32;
                written += usize::from(row != column);
                (ends[row], has_diagonal[row]) = (written as u32, row == column);
            }
        }
        index.truncate(written);
        ends.iter_mut().fold(0, |before, end| {
            *end = before.max(*end);
            *end
        });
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

/// Rows are parted from their diagonal so many at a time.
const BATCH: usize = 128;

/// Moves the diagonal out of the values of `matrix`, which are still the whole list.
fn part_diagonal(has_diagonal: &[bool], matrix: &mut Symmetric) {
    let (start, value, mut parted) = (&matrix.lower.start[..], &mut matrix.lower.value[..], 0);
    let batches = matrix.diagonal.chunks_mut(BATCH).zip(has_diagonal.chunks(BATCH));
    for (first, (diagonal, has_diagonal)) in (0..).step_by(BATCH).zip(batches) {
        let start = &start[first..=first + diagonal.len()];
        let (value, length) = (&mut value[start[0] as usize..], start[1] - start[0]);
        let rows = start.iter().zip(&start[1..]).zip(has_diagonal);
        let are_alike = diagonal.len() == BATCH
            && start[2] - start[1] == length
            && rows.fold(true, |all, ((start, end), has_diagonal)| all & has_diagonal & (end - start == length));
        parted += match length {
            0 if are_alike => part_rows_alike::<0, 1>(value, parted, diagonal),
            1 if are_alike => part_rows_alike::<1, 2>(value, parted, diagonal),
            2 if are_alike => part_rows_alike::<2, 3>(value, parted, diagonal),
            3 if are_alike => part_rows_alike::<3, 4>(value, parted, diagonal),
            4 if are_alike => part_rows_alike::<4, 5>(value, parted, diagonal),
            _ => part_rows(start, has_diagonal, value, parted, diagonal),
        };
    }
    matrix.lower.value.truncate(matrix.lower.index.len());
}

/// Moves a batch of rows, which are `ahead` of the beginning of `value`, back to it, and their ends to the `diagonal`.
/// Returns how many entries that gets.
#[inline(always)]
fn part_rows(start: &[u32], has_diagonal: &[bool], value: &mut [f64], ahead: usize, diagonal: &mut [f64]) -> usize {
    const SHORT_ROW: usize = 4;
    let mut parted = ahead;
    for ((diagonal, &has_diagonal), ends) in diagonal.iter_mut().zip(has_diagonal).zip(start.windows(2)) {
        let (first, end) = ((ends[0] - start[0]) as usize, (ends[1] - start[0]) as usize);
        // A copy of fixed length needs no call. What it moves beyond the row lands where entries have been moved from.
        if end - first <= SHORT_ROW && parted >= SHORT_ROW && first + parted + SHORT_ROW <= value.len() {
            value.copy_within(first + parted..first + parted + SHORT_ROW, first);
        } else {
            value.copy_within(first + parted..end + parted, first);
        }
        *diagonal = if has_diagonal { value[end + parted] } else { 0.0 };
        parted += usize::from(has_diagonal);
    }
    parted - ahead
}

/// The same for rows that all have one `LENGTH`, and their diagonal besides.
fn part_rows_alike<const LENGTH: usize, const GIVEN: usize>(
    value: &mut [f64],
    ahead: usize,
    diagonal: &mut [f64],
) -> usize {
    let mut given = [[0.0; GIVEN]; BATCH];
    given.as_flattened_mut().copy_from_slice(&value[ahead..][..BATCH * GIVEN]);
    let (value, diagonal) = (&mut value[..BATCH * LENGTH], &mut diagonal[..BATCH]);
    for (row, given) in given.iter().enumerate() {
        value[row * LENGTH..][..LENGTH].copy_from_slice(&given[..LENGTH]);
        diagonal[row] = given[LENGTH];
    }
    BATCH
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_in_order_gives_the_same_matrix_as_its_reverse() {
        let mut random = fastrand::Rng::with_seed(1);
        let scattered =
            [(1, 1.0), (9, 0.3), (30, 0.4), (90, 0.1), (90, 0.7), (90, 1.0)].map(|(n, density)| (n, n, density));
        let bands = (0..6).flat_map(|width| [(500, width, 1.0), (500, width, 0.998)]);
        for (n, width, density) in scattered.into_iter().chain(bands) {
            let mut entries: Vec<_> = (0..n)
                .flat_map(|i: usize| (i.saturating_sub(width)..=i).map(move |j| (i, j, (1 + i * n + j) as f64)))
                .collect();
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
