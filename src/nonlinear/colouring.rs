//! Groups of columns that share no row, so that one product or difference reads them all.

use crate::linalg::sparse::Compressed;

/// Colours the wanted columns greedily, and returns the columns of each colour. A column that `is_apart` gets a
/// colour of its own, and the row of the same number then separates no others.
pub fn group_columns(
    columns: &Compressed,
    rows: &Compressed,
    is_wanted: impl Fn(usize) -> bool,
    is_apart: impl Fn(usize) -> bool,
) -> Compressed {
    let wanted = || (0..columns.lines()).filter(|&j| is_wanted(j));
    let (mut colours, mut last_barred) = (vec![usize::MAX; columns.lines()], Vec::new());
    for j in wanted().filter(|&j| !is_apart(j)) {
        for (row, _) in columns.line(j).filter(|&(row, _)| !is_apart(row)) {
            for &other in &rows.index[rows.range(row)] {
                if let Some(barred) = last_barred.get_mut(colours[other as usize]) {
                    *barred = j;
                }
            }
        }
        colours[j] = last_barred.iter().position(|&barred| barred != j).unwrap_or(last_barred.len());
        last_barred.resize(last_barred.len().max(colours[j] + 1), usize::MAX);
    }
    let mut count = last_barred.len();
    for j in wanted().filter(|&j| is_apart(j)) {
        (colours[j], count) = (count, count + 1);
    }
    Compressed::gather(count, wanted().map(|j| (colours[j], j, 0.0)))
}
