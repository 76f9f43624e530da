use super::*;
use crate::Problem;

const INF: f64 = f64::INFINITY;

/// A point of min Σ hⱼ (xⱼ − cⱼ)²/2 + pⱼxⱼ, with x ≥ `lo` and one row a'x ≥ `side`.
#[derive(Clone)]
struct Case {
    x: [f64; 3],
    h: [f64; 3],
    c: [f64; 3],
    p: [f64; 3],
    lo: [f64; 3],
    a: [f64; 3],
    side: f64,
    y: f64,
    f: f64,
}

/// x₀ and x₁ are at their centres, and x₂ = 2 pays for the row.
const SOLVED: Case = Case {
    x: [1.0, -3.0, 2.0],
    h: [2.0, 5.0, 0.0],
    c: [1.0, -3.0, 0.0],
    p: [0.0, 0.0, 4.0],
    lo: [-INF, -INF, 0.0],
    a: [0.0, 0.0, 1.0],
    side: 2.0,
    y: -4.0,
    f: 8.0,
};

impl Case {
    fn judge(&self) -> (Verdict, [f64; 4]) {
        let mut problem = Problem::new(3).unwrap();
        problem.set_bounds(Some(&self.lo), None).unwrap();
        problem.set_constraints_dense(1, &self.a, crate::Layout::RowMajor, Some(&[self.side]), None).unwrap();
        let (polyhedron, mut x) = (&problem.polyhedron, [self.x[0], self.x[1], self.x[2], 0.0]);
        polyhedron.fill_rows(&mut x);
        let g = [0, 1, 2].map(|j| self.h[j] * (x[j] - self.c[j]) + self.p[j]);
        let (mut test, mut w) = (StoppingTest::default(), [0.0, 0.0, 0.0, self.y]);
        test.sensitivity.measure(polyhedron, &x, self.f, &self.h, None);
        let candidate = Candidate { polyhedron, x: &x, g: &g, rows_hold: x[3] >= self.side, row_size: &|_| 1.0 };
        (test.judge(&candidate, &mut w, 1e-6), w)
    }

    fn error(&self) -> f64 {
        self.judge().0.error
    }
}

#[test]
fn a_minimiser_passes_and_a_point_beside_it_does_not() {
    assert_eq!(SOLVED.judge().0.status(), Status::Optimal);
    assert_eq!(Case { x: [1.0 + 1e-8, -3.0, 2.0], ..SOLVED }.judge().0.status(), Status::Stalled);
    assert_eq!(Case { x: [1.0, -3.0, 1.9], ..SOLVED }.judge().0.status(), Status::Stalled);
}

#[test]
fn the_error_has_no_units() {
    let off = Case { x: [1.0 + 1e-7, -3.0, 2.0], ..SOLVED };
    let tiny = 2f64.powi(-40);
    let of_x =
        Case { x: [off.x[0] * tiny, -3.0, 2.0], c: [tiny, -3.0, 0.0], h: [2.0 / (tiny * tiny), 5.0, 0.0], ..SOLVED };
    let of_f = Case { h: off.h.map(|h| h * tiny), p: off.p.map(|p| p * tiny), y: off.y * tiny, f: off.f * tiny, ..off };
    assert_eq!([of_x.error(), of_f.error()], [off.error(); 2]);
}

#[test]
fn a_price_or_a_constant_hides_nothing() {
    let off = Case { x: [1.0 + 1e-5, -3.0, 2.0], ..SOLVED };
    for disguised in [Case { p: [0.0, 0.0, 1e12], y: -1e12, f: 2e12, ..off }, Case { f: 1e12, ..off }] {
        assert!((disguised.error() / off.error() - 1.0).abs() < 1e-2);
    }
}

#[test]
fn only_an_active_constraint_keeps_its_multiplier() {
    let (verdict, w) = Case { x: [1.0, -3.0, 2.001], ..SOLVED }.judge();
    assert_eq!((verdict.is_optimal(), w), (false, [0.0; 4]));
    let near_bound = Case { x: [1e-12, -3.0, 2.0], lo: [0.0, -INF, 0.0], p: [1e12, 0.0, 4.0], ..SOLVED };
    assert!(!near_bound.judge().0.is_optimal());
    let (verdict, w) = Case { x: [0.0, -3.0, 2.0], ..near_bound }.judge();
    assert_eq!((verdict.is_optimal(), w), (true, [2.0 - 1e12, 0.0, 0.0, -4.0]));
}

#[test]
fn a_row_whose_terms_all_vanish_still_gives_its_variables_a_size() {
    let all_but_zero = Case { x: [1.0, -3.0, 1e-11], side: 0.0, y: -1.0, ..SOLVED };
    let (verdict, w) = all_but_zero.judge();
    assert_eq!((verdict.is_optimal(), w), (true, [0.0, 0.0, -3.0, -1.0]));
    assert!(!Case { x: [1.0, -3.0, 1e-7], ..all_but_zero }.judge().0.is_optimal());
}

#[test]
fn the_plain_error_sees_a_stiff_variable_beside_a_price() {
    let stiff = Case { x: [1.0 + 1e-13, -3.0, 2.0], h: [1e12, 5.0, 0.0], p: [0.0, 0.0, 1e6], y: -1e6, ..SOLVED };
    let verdict = stiff.judge().0;
    assert!(verdict.is_optimal() && (verdict.plain_error - 0.1).abs() < 1e-3);
}

#[test]
fn the_last_bits_of_x_pass_at_any_tolerance() {
    assert_eq!(Case { x: [1f64.next_up(), -3.0, 2.0], ..SOLVED }.error(), 0.0);
}

#[test]
fn a_stiff_variable_in_a_row_does_not_excuse_its_multiplier() {
    let stiff = Case { h: [1e12, 5.0, 0.0], a: [1.0, 0.0, 1.0], side: 3.0, p: [4.0, 0.0, 4.0], ..SOLVED };
    assert!(stiff.judge().0.is_optimal());
    assert!(!Case { y: -3.9, ..stiff }.judge().0.is_optimal());
}
