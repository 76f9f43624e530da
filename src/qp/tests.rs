use super::*;
use crate::linalg::sparse::Compressed;
use crate::monitor::Callbacks;
use crate::options::Options;

const INF: f64 = f64::INFINITY;

/// The points of [0, `upper`]ⁿ whose sum is 1.
fn simplex(n: usize, upper: f64) -> Polyhedron {
    let rows = Compressed::gather(1, (0..n).map(|j| (0, j, 1.0)));
    let [lower, upper] = [0.0, upper].map(|side| vec![side; n].into_iter().chain([1.0]).collect());
    let mut polyhedron = Polyhedron { n, m: 1, columns: rows.transposed(n), rows, lower, upper, ..Default::default() };
    polyhedron.set_length(1.0, 1e-12);
    polyhedron
}

/// Runs `method` on the program with this `metric` and `g`, from the origin and the face of the equalities.
fn run<T>(
    polyhedron: &Polyhedron,
    metric: Metric<'_>,
    g: &[f64],
    method: impl FnOnce(&mut QpSolver, &Qp<'_>, &mut Step, &mut Monitor<'_>) -> Result<T, Halt>,
) -> (T, Step) {
    let (options, mut callbacks, mut solver) = (Options::default(), Callbacks::default(), QpSolver::default());
    let (x, y) = (vec![0.0; polyhedron.n + polyhedron.m], vec![0.0; polyhedron.m]);
    let face = (0..x.len()).map(|k| State::of(polyhedron.is_equality(k), false, false)).collect();
    let mut step = Step { solution: x.clone(), face };
    solver.prepare(polyhedron, false);
    let qp = Qp::new(polyhedron, metric, &x, g, &y);
    (method(&mut solver, &qp, &mut step, &mut Monitor::new(&options, &mut callbacks)).unwrap(), step)
}

#[track_caller]
fn assert_near(actual: &[f64], expected: &[f64]) {
    assert!(actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-9), "{actual:?}, not {expected:?}");
}

#[test]
fn every_method_projects_onto_the_simplex() {
    // The first size goes to the tiny method. The projection of (1, 0.6, 0, …) is 0.3 lower in its first two entries.
    for (n, by_path) in [(5, false), (40, false), (40, true)] {
        let (mut g, mut expected) = (vec![0.0; n], vec![0.0; n + 1]);
        (g[0], g[1], expected[0], expected[1], expected[n]) = (-1.0, -0.6, 0.7, 0.3, 0.3);
        let (outcome, step) = run(&simplex(n, INF), Metric::EUCLIDEAN, &g, |solver, qp, step, monitor| match by_path {
            true => solver.follow_central_path(qp, step, monitor),
            false => solver.exchange(qp, step, Effort::USUAL, monitor),
        });
        assert_eq!(outcome, Outcome::Solved);
        assert_near(&step.solution, &expected);
        assert!(step.face[2..n].iter().all(|&state| state == State::Lower));
    }
}

#[test]
fn a_linear_program_ends_at_its_vertex() {
    let (zero, g) = (Symmetric::zero(30), (0..30).map(|j| 1.0 + f64::from(j)).collect::<Vec<_>>());
    let metric = Metric { hessian: Some(&zero), shift: 0.0, ..Metric::EUCLIDEAN };
    let (outcome, step) = run(&simplex(30, 0.4), metric, &g, QpSolver::follow_central_path);
    assert_eq!(outcome, Outcome::Solved);
    assert_near(&step.solution, &[0.4, 0.4, 0.2, 0.0, 0.0]);
    assert_near(&step.solution[30..], &[-3.0]);
}

#[test]
fn concavity_on_the_face_is_reported() {
    for n in [3, 30] {
        let concave = Symmetric { diagonal: vec![-1.0; n], ..Symmetric::zero(n) };
        let metric = Metric { hessian: Some(&concave), shift: 0.0, ..Metric::EUCLIDEAN };
        let exchange = |solver: &mut QpSolver, qp: &Qp<'_>, step: &mut Step, monitor: &mut Monitor<'_>| {
            solver.exchange(qp, step, Effort::USUAL, monitor)
        };
        assert_eq!(run(&simplex(n, INF), metric, &vec![0.0; n], exchange).0, Outcome::Nonconvex);
    }
}

#[test]
fn an_empty_polyhedron_gets_a_certificate() {
    let (outcome, step) = run(&simplex(20, 0.04), Metric::EUCLIDEAN, &[0.0; 20], QpSolver::solve);
    assert_eq!(outcome, Outcome::Empty);
    assert!(step.solution[20] < 0.0);
}

#[test]
fn a_certificate_must_not_lean_on_a_missing_bound() {
    let certifies = |upper: f64| farkas::find_certificate(&simplex(2, upper), &[-1.0], &mut [0.0]);
    assert!(certifies(0.4));
    assert!(!certifies(0.5));
    let mut far = simplex(2, 0.4);
    (far.upper[1], far.rows.value[1], far.columns.value[1]) = (INF, 1e-12, 1e-12);
    assert!(!farkas::find_certificate(&far, &[-1.0], &mut [0.0]));
}

#[test]
fn an_interior_point_is_feasible_and_off_its_bounds() {
    let (polyhedron, mut point) = (simplex(20, INF), [0.0; 21]);
    let (is_found, _) = run(&polyhedron, Metric::EUCLIDEAN, &[0.0; 20], |solver, qp, step, monitor| {
        solver.find_interior_point(&polyhedron, qp.x, Depth::Shallow, &mut point, step, monitor)
    });
    assert!(is_found);
    assert_near(&point, &[0.05; 20]);
}

#[test]
fn a_tangent_keeps_the_held_constraints() {
    let (polyhedron, face) = (simplex(3, INF), [State::Free, State::Free, State::Lower, State::Fixed]);
    let mut v = [3.0, 1.0, 5.0];
    let (y, _) = run(&polyhedron, Metric::EUCLIDEAN, &[0.0; 3], |solver, _, _, monitor| {
        solver.enter_tangent_space(&polyhedron, &face, monitor)?;
        Ok(solver.project_tangent(&polyhedron, &face, &mut v, Accuracy::Exact)[0])
    });
    assert_near(&[v[0], v[1], v[2], y], &[1.0, -1.0, 0.0, 2.0]);
}

#[test]
fn bounds_alone_have_no_certificate() {
    assert!(!farkas::find_certificate(&Polyhedron::whole_space(3), &[], &mut []));
}

#[test]
fn multipliers_that_nearly_cancel_are_polished_into_a_certificate() {
    // x₀ + x₁ ≥ 1 and x₀ + x₁ ≤ `upper`, with no bounds to take up what is left of A'y.
    let certificate = |upper: f64| {
        let mut problem = crate::Problem::new(2).unwrap();
        let (bl, bu) = ([1.0, -INF], [INF, upper]);
        problem.set_constraints_dense(2, &[1.0; 4], crate::Layout::RowMajor, Some(&bl), Some(&bu)).unwrap();
        let mut y = [0.0; 2];
        farkas::find_certificate(&problem.polyhedron, &[-1.0, 1.0 + 1e-10], &mut y).then_some(y)
    };
    assert!(certificate(0.5).is_some_and(|[a, b]| (a + b).abs() <= 1e-15 && b > 0.9));
    assert_eq!(certificate(1.0), None);
}
