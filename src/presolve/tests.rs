use super::*;
use crate::linalg::sparse::Compressed;

const INF: f64 = f64::INFINITY;
const EVERYTHING: Settings = Settings {
    row_tolerance: ROW_TOLERANCE,
    row_accuracy: 1e-12,
    reduce: true,
    scale: true,
    keep: true,
    threads: Threads::ONE,
};

/// Three variables in [0, 4], and rows given as (lower, entries, upper).
fn polyhedron(given: &[(f64, [f64; 3], f64)]) -> Polyhedron {
    let entries =
        given.iter().enumerate().flat_map(|(i, row)| row.1.into_iter().enumerate().map(move |(j, a)| (i, j, a)));
    let rows = Compressed::gather(given.len(), entries.filter(|&(_, _, a)| a != 0.0));
    let lower = [0.0; 3].into_iter().chain(given.iter().map(|row| row.0)).collect();
    let upper = [4.0; 3].into_iter().chain(given.iter().map(|row| row.2)).collect();
    Polyhedron { m: given.len(), columns: rows.transposed(3), rows, lower, upper, ..Polyhedron::whole_space(3) }
}

fn presolve(original: &Polyhedron) -> Presolved {
    let mut presolved = Presolved::default();
    assert_eq!(presolved.update(original, &[1.0; 3], EVERYTHING), Kept::Nothing);
    presolved
}

/// z and y for the original, from the presolved problem's `y` at `x` with the gradient `g`.
fn multipliers(original: &Polyhedron, x: [f64; 3], g: [f64; 3], y: &[f64]) -> Vec<f64> {
    let mut w = vec![0.0; 3 + y.len()];
    presolve(original).restore_multipliers(original, &x, &g, y, |_, _, _| false, &mut w);
    w
}

#[test]
fn a_row_that_the_bounds_imply_is_dropped() {
    let reduced = presolve(&polyhedron(&[(-INF, [1.0, 1.0, 0.0], 8.0), (-INF, [0.0, 1.0, 1.0], 7.0)])).polyhedron;
    assert!(reduced.is_absent(3) && !reduced.is_absent(4));
}

#[test]
fn a_singleton_row_becomes_a_bound_and_gets_its_multiplier_back() {
    let original = polyhedron(&[(-6.0, [0.0, -2.0, 0.0], INF)]);
    let reduced = presolve(&original).polyhedron;
    assert!(reduced.is_absent(3) && reduced.upper[1] == 3.0);
    assert_eq!(multipliers(&original, [1.0, 3.0, 1.0], [0.0, -4.0, 0.0], &[0.0]), [0.0, 0.0, 0.0, -2.0]);
}

#[test]
fn a_forcing_row_fixes_its_variables_and_takes_what_their_bounds_cannot() {
    let original = polyhedron(&[(-INF, [1.0, 1.0, 0.0], 0.0)]);
    assert_eq!(presolve(&original).polyhedron.upper[..3], [0.0, 0.0, 4.0]);
    assert_eq!(multipliers(&original, [0.0, 0.0, 1.0], [-2.0, 1.0, 0.0], &[0.0]), [0.0, -3.0, 0.0, 2.0]);
}

#[test]
fn parallel_rows_are_merged_into_the_larger() {
    let original = polyhedron(&[(1.0, [1.0, 1.0, 0.0], INF), (-6.0, [-2.0, -2.0, 0.0], INF)]);
    let reduced = presolve(&original).polyhedron;
    assert!(reduced.is_absent(3));
    assert_eq!([reduced.lower[4], reduced.upper[4]], [-6.0, -2.0]);
    assert_eq!(multipliers(&original, [0.5; 3], [2.0, 2.0, 0.0], &[0.0, 1.0]), [0.0, 0.0, 0.0, -2.0, 0.0]);
}

#[test]
fn a_row_that_contradicts_a_bound_is_left_in() {
    assert!(!presolve(&polyhedron(&[(5.0, [1.0, 0.0, 0.0], INF)])).polyhedron.is_absent(3));
}

#[test]
fn scaling_balances_the_matrix_and_is_undone_exactly() {
    let presolved = presolve(&polyhedron(&[(1.0, [1e7, 3.0, 0.0], 9.0), (1e-9, [2e-3, 1e-9, 1e-13], 2e-9)]));
    assert!(scaling::is_still_balanced(&presolved.polyhedron));
    let (x, mut scaled, mut restored) = ([0.1, 0.7, 3.3], [0.0; 3], [0.0; 3]);
    presolved.scale_point(&x, &mut scaled);
    presolved.restore_point(&scaled, &mut restored);
    assert!(scaled != x && restored == x);
}

#[test]
fn new_values_keep_the_units_until_they_drift() {
    let with = |a: f64, b: f64| polyhedron(&[(1e3, [a, b, 0.0], 2e3)]);
    let mut presolved = presolve(&with(1e3, 2e3));
    let units = presolved.polyhedron.units.clone();
    let mut update = |original: Polyhedron| {
        let kept = presolved.update(&original, &[1.0; 3], EVERYTHING);
        let (scaled, mut x) = (&presolved.polyhedron, [0.0; 3]);
        presolved.scale_point(&[1.0, 3.0, 7.0], &mut x);
        assert_eq!(scaled.rows.dot(0, &x) / scaled.unit(3), original.rows.dot(0, &[1.0, 3.0, 7.0]));
        assert_eq!(scaled.columns, scaled.rows.transposed(3));
        (kept, presolved.polyhedron.units == units)
    };
    assert_eq!(update(with(1e3, 2e3)), (Kept::Matrix, true));
    assert_eq!(update(with(5e3, 2e3)), (Kept::Pattern, true));
    assert_eq!(update(with(0.0, 2e3)), (Kept::Pattern, true));
    assert_eq!(update(with(1e9, 2e9)), (Kept::Pattern, false));
    assert_eq!(update(polyhedron(&[(1.0, [1.0; 3], 2.0)])).0, Kept::Nothing);
}

#[test]
fn only_the_rows_of_a_certificate_are_widened_and_only_within_the_tolerance() {
    let widen = |gap: f64| {
        let rows = [(1.0 + gap, [1.0, 1.0, 0.0], INF), (-INF, [1.0, 1.0, 0.0], 1.0), (1.0, [0.0, 1.0, 1.0], 1.0)];
        let (original, w) = (polyhedron(&rows), [0.0, 0.0, 0.0, -1.0, 1.0, 0.0]);
        let ending =
            Ending { status: crate::Status::Infeasible, rows_hold: false, x: &[0.5; 3], violation: gap, g: &[], w: &w };
        Conflict::new(&original, 1e-4).widen(&ending, &original)
    };
    let widened = widen(1e-6).unwrap();
    assert!((1e-7..1e-5).contains(&(widened.upper[4] - widened.lower[3])) && widened.is_equality(5));
    assert!(widen(1e-3).is_none());
}
