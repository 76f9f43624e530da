//! The line search and the policy, each driven by hand from a first point.

use super::steps::{Direction, Finding, Proposal};
use super::*;
use crate::model::Buffers;
use crate::monitor::{Callbacks, Monitor};
use crate::options::Options;
use crate::presolve::{Presolved, Settings};
use crate::{Layout, Phase, Problem, Refusal};

/// Σ φ(xⱼ), where `term` gives φ and its two derivatives.
fn separable(n: usize, term: fn(f64) -> [f64; 3], has_hessian: bool) -> Problem<'static> {
    let part = move |order: usize| {
        move |x: &[f64], out: &mut [f64]| -> Result<(), Refusal> {
            out.iter_mut().zip(x).for_each(|(out, &x)| *out = term(x)[order]);
            Ok(())
        }
    };
    let (mut problem, diagonal) = (Problem::new(n).unwrap(), Vec::from_iter(0..n));
    problem.set_objective(move |x| Ok(x.iter().map(|&x| term(x)[0]).sum()), part(1));
    if has_hessian {
        problem.set_hessian(&diagonal, &diagonal, part(2)).unwrap();
    }
    problem
}

fn parabola(t: f64) -> [f64; 3] {
    [0.5 * (t - 1.0).powi(2), t - 1.0, 1.0]
}

/// Runs `test` on the method as it stands at the feasible point `x`.
fn at<T>(problem: &Problem<'_>, x: &[f64], test: impl FnOnce(&mut ActiveSet, &mut Model<'_>) -> T) -> T {
    let (options, mut callbacks, mut presolved) = (Options::default(), Callbacks::default(), Presolved::default());
    let (function, mut buffers, mut method) =
        (problem.objective.function.as_ref().unwrap(), Buffers::default(), ActiveSet::default());
    let kept = presolved.update(&problem.polyhedron, x, Settings::new(&options, function));
    let monitor = Monitor::new(&options, &mut callbacks);
    let model = &mut Model::new(&problem.polyhedron, &presolved, function, &problem.objective, monitor, &mut buffers);
    method.prepare(model, x, Warmth { kept, has_face: false });
    method.policy = Policy::new(&mut method.cx, model, false);
    start::guess_working_set(&mut method.cx, model, false);
    start::at_projection(&mut method.cx, model).unwrap();
    test(&mut method, model)
}

/// Searches from `x` along `d`. Returns the point reached and the trials, unless no step was found.
fn search(term: fn(f64) -> [f64; 3], lower: f64, x: f64, d: f64) -> Option<(f64, u64)> {
    let mut problem = separable(1, term, false);
    problem.set_bounds(Some(&[lower]), Some(&[1e3])).unwrap();
    at(&problem, &[x], |ActiveSet { cx, .. }, model| {
        let line = Line::new("test", Phase::Newton, cx.current.point.g[0] * d);
        let taken = cx.search.along(&line, &[d], &mut cx.current, &cx.progress, model).unwrap()?;
        Some((cx.current.point.x[0], taken.trials))
    })
}

#[test]
fn a_search_takes_a_good_step_at_once_and_interpolates_a_long_one() {
    assert_eq!(search(parabola, -9.0, 0.0, 1.0), Some((1.0, 1)));
    assert_eq!(search(parabola, -9.0, 0.0, 4.0), Some((1.0, 2)));
}

#[test]
fn a_search_lengthens_a_short_step() {
    let (x, _) = search(parabola, -9.0, 0.0, 1e-3).unwrap();
    assert!((0.3..1.7).contains(&x), "{x}");
}

#[test]
fn a_search_lands_on_a_bound_exactly() {
    assert_eq!(search(parabola, 2.1, 3.0, -2.0), Some((2.1, 1)));
}

#[test]
fn a_search_finds_no_step_uphill() {
    assert_eq!(search(parabola, -9.0, 0.0, -1.0), None);
}

#[test]
fn a_search_gains_decades_towards_an_undefined_boundary() {
    let (x, _) = search(|t| [t * t.ln() + 50.0 * t, t.ln() + 51.0, 1.0 / t], 0.0, 1.0, -2.0).unwrap();
    assert!(x > 0.0 && x < 1e-4, "{x}");
}

#[test]
fn a_search_leaves_a_pole_although_its_slope_promised_more() {
    assert_eq!(search(|t| [t - t.ln(), 1.0 - 1.0 / t, t.powi(-2)], 1e-30, 1e-30, 0.5).map(|(x, _)| x), Some(0.5));
}

/// Two parabolas, with x ≥ 0 and x₀ + x₁ ≤ 9.
fn with_row(has_hessian: bool) -> Problem<'static> {
    let mut problem = separable(2, parabola, has_hessian);
    problem.set_bounds(Some(&[0.0; 2]), None).unwrap();
    problem.set_constraints_dense(1, &[1.0; 2], Layout::RowMajor, None, Some(&[9.0])).unwrap();
    problem
}

fn first_choice(problem: &Problem<'_>, x: &[f64]) -> Kind {
    at(problem, x, |method, model| method.policy.choose(&mut method.cx, model).unwrap())
}

#[test]
fn the_policy_leaves_a_face_when_it_has_less_to_give_than_its_bounds_hold_back() {
    // x₀ = 0 has a multiplier of the wrong sign and size 1, and e = |x₁ − 1|.
    assert!(matches!(first_choice(&with_row(false), &[0.0, 1.4]), Kind::Projection { .. }));
    assert!(matches!(first_choice(&with_row(false), &[0.0, 1.6]), Kind::Face { direction: Direction::Lbfgs, .. }));
}

#[test]
fn the_policy_begins_with_a_qp_step_unless_the_problem_is_large_and_has_no_rows() {
    assert!(matches!(first_choice(&with_row(true), &[0.0, 1.4]), Kind::Qp(_)));
    assert!(matches!(first_choice(&separable(5, parabola, true), &[0.0; 5]), Kind::Qp(_)));
    let large = first_choice(&separable(50, parabola, true), &[0.0; 50]);
    assert!(matches!(large, Kind::Face { direction: Direction::Lbfgs, .. }));
}

#[test]
fn the_policy_waits_longer_after_each_failed_qp_step() {
    let tried = at(&with_row(true), &[2.0, 3.0], |ActiveSet { cx, policy, .. }, model| {
        [(); 8].map(|()| {
            let kind = policy.choose(cx, model).unwrap();
            let next = policy.observe_proposal(kind, &None.into(), cx, model).unwrap();
            assert!(matches!(next.unwrap_or(kind), Kind::Face { direction: Direction::Newton, .. }));
            next.is_some()
        })
    });
    assert_eq!(tried, [true, true, false, true, false, false, false, true]);
}

#[test]
fn the_policy_answers_a_far_face_with_the_barrier_and_two_failed_searches_with_a_projection() {
    at(&with_row(true), &[2.0, 3.0], |ActiveSet { cx, policy, .. }, model| {
        let (kind, far) =
            (policy.choose(cx, model).unwrap(), Proposal { offer: Offer::Nothing, finding: Finding::FaceIsFar });
        assert_eq!(policy.observe_proposal(kind, &far, cx, model).unwrap(), Some(Kind::Barrier));
        policy.observe_failure(Phase::Newton, 2);
        assert!(matches!(policy.choose(cx, model).unwrap(), Kind::Projection { .. }));
        assert!(matches!(policy.choose(cx, model).unwrap(), Kind::Qp(_)));
    });
}
