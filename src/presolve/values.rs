//! New values of A in the scaled matrix of the last solve. An entry that has become zero keeps its place.

use super::Kept;
use crate::linalg::sparse::Compressed;
use crate::problem::Polyhedron;

/// Gives `scaled` the values of `original`, in its own units. After `Nothing` it must be built anew.
pub fn take(scaled: &mut Polyhedron, original: &Polyhedron) -> Kept {
    if (scaled.n, scaled.m) != (original.n, original.m) {
        return Kept::Nothing;
    }
    let Polyhedron { n, rows, columns, units, .. } = scaled;
    if units.is_empty() && rows.equals(&original.rows) {
        return Kept::Matrix;
    }
    let factor = |i: usize, j: usize| if units.is_empty() { 1.0 } else { units[*n + i] / units[j] };
    match refill(rows, &original.rows, factor) {
        Kept::Pattern => refill(columns, &original.columns, |j, i| factor(i, j)),
        kept => kept,
    }
}

/// Sets each entry of `matrix` to that of `source` times `factor(line, index)`, and says what that left as it was.
fn refill(matrix: &mut Compressed, source: &Compressed, factor: impl Fn(usize, usize) -> f64) -> Kept {
    let mut kept = Kept::Matrix;
    for line in 0..matrix.lines() {
        let mut entries = source.line(line).peekable();
        for at in matrix.range(line) {
            let index = matrix.index[at] as usize;
            let value = entries.next_if(|&(k, _)| k == index).map_or(0.0, |(_, a)| a * factor(line, index));
            if std::mem::replace(&mut matrix.value[at], value) != value {
                kept = Kept::Pattern;
            }
        }
        if entries.next().is_some() {
            return Kept::Nothing;
        }
    }
    kept
}
