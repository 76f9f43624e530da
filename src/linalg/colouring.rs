//! Groups of columns that share no row, so that one product or difference reads them all.

use super::sparse::Compressed;
use super::symmetric::Symmetric;

/// The groups of a symmetric pattern, and what each product tells of it.
#[derive(Default)]
pub struct SymmetricGroups {
    /// The columns of each group.
    pub groups: Compressed,
    /// For each column, the rows that its product reads, with their places in the lower triangle as values.
    readings: Compressed,
}

impl SymmetricGroups {
    pub fn new(matrix: &Symmetric, is_wanted: impl Fn(usize) -> bool) -> Self {
        let (n, lower) = (matrix.diagonal.len(), &matrix.lower);
        let places = (0..n).flat_map(|i| lower.range(i).map(move |at| (i, lower.index[at] as usize, at as f64)));
        let both = places.clone().chain(places.map(|(i, j, at)| (j, i, at)));
        let neighbours = Compressed::gather(n, both.chain((0..n).map(|j| (j, j, 0.0))));
        // A crowded column is probed alone and gives its row too, so that row constrains no other group.
        let crowded = if 2 * lower.nnz() == n * (n - 1) { 0 } else { 11 + 8 * lower.nnz() / n };
        let is_crowded = |j: usize| neighbours.range(j).len() > crowded;
        let is_read =
            |&(j, i, _): &(usize, usize, f64)| if is_crowded(i) == is_crowded(j) { i > j } else { is_crowded(j) };
        Self {
            groups: group_columns(&neighbours, &neighbours, is_wanted, is_crowded),
            readings: Compressed::gather(n, neighbours.entries().filter(is_read)),
        }
    }

    /// Sets the entries of `matrix` that its `product` with a `direction` in the columns of `group` shows.
    pub fn read(&self, group: usize, direction: &[f64], product: &[f64], matrix: &mut Symmetric) {
        for (j, _) in self.groups.line(group) {
            matrix.diagonal[j] = product[j] / direction[j];
            self.readings.line(j).for_each(|(i, at)| matrix.lower.value[at as usize] = product[i] / direction[j]);
        }
    }
}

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
