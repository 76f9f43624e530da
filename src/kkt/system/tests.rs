use super::*;
use crate::linalg::sparse::Compressed;
use crate::monitor::Callbacks;
use crate::options::Options;

const TIGHT: Goal = Goal { dual: 1e-12, primal: 1e-12 };

/// A system with every variable free and every row held.
struct Bench {
    polyhedron: Polyhedron,
    face: Vec<State>,
    kkt: Kkt,
    factorizations: u64,
    analyses: u64,
}

impl Bench {
    fn new(n: usize, m: usize, entries: &[(usize, usize, f64)]) -> Self {
        let mut polyhedron = Polyhedron { m, ..Polyhedron::whole_space(n) };
        polyhedron.rows = Compressed::gather(m, entries.iter().copied());
        polyhedron.columns = polyhedron.rows.transposed(n);
        for sides in [&mut polyhedron.lower, &mut polyhedron.upper] {
            *sides = sides.iter().copied().chain(vec![0.0; m]).collect();
        }
        let face = (0..n + m).map(|k| if k < n { State::Free } else { State::Fixed }).collect();
        let mut kkt = Kkt::default();
        kkt.prepare(&polyhedron, false);
        Self { polyhedron, face, kkt, factorizations: 0, analyses: 0 }
    }

    /// Rows that are differences of the given `stencil` along `n` variables.
    fn differences(n: usize, stencil: &[f64]) -> Self {
        let m = n + 1 - stencil.len();
        let entries: Vec<_> = (0..m).flat_map(|i| (i..).zip(stencil).map(move |(j, &a)| (i, j, a))).collect();
        Self::new(n, m, &entries)
    }

    fn factor(&mut self, metric: &Metric<'_>) -> Inertia {
        let (options, mut callbacks) = (Options::default(), Callbacks::default());
        let mut monitor = Monitor::new(&options, &mut callbacks);
        let inertia = self.kkt.factor_with_inertia(&self.polyhedron, metric, &self.face, &mut monitor).unwrap();
        self.factorizations += monitor.statistics.factorizations;
        self.analyses += monitor.statistics.analyses;
        inertia
    }

    fn solve(&mut self, metric: &Metric<'_>, rhs: &[f64], goal: Goal) -> Vec<f64> {
        assert_eq!(self.factor(metric), Inertia::Right);
        let mut solution = vec![0.0; rhs.len()];
        self.kkt.solve(&self.polyhedron, metric, rhs, &mut solution, goal);
        solution
    }
}

fn diagonal(entries: &[f64]) -> Symmetric {
    Symmetric { diagonal: entries.to_vec(), ..Symmetric::zero(entries.len()) }
}

fn metric_of(hessian: &Symmetric) -> Metric<'_> {
    Metric { hessian: Some(hessian), shift: 0.0, ..Metric::EUCLIDEAN }
}

#[track_caller]
fn assert_near(actual: &[f64], expected: &[f64], tolerance: f64) {
    for (k, (actual, expected)) in actual.iter().zip(expected).enumerate() {
        assert!((actual - expected).abs() <= tolerance, "entry {k} is {actual}, not {expected}");
    }
}

#[test]
fn inertia_is_that_of_the_hessian_on_the_face() {
    let hessian = diagonal(&[-1.0, 2.0]);
    let inertia = |m, entries: &[_]| Bench::new(2, m, entries).factor(&metric_of(&hessian));
    assert_eq!(inertia(0, &[]), Inertia::TooManyNegatives);
    assert_eq!(inertia(1, &[(0, 0, 1.0)]), Inertia::Right);
    assert_eq!(inertia(1, &[(0, 1, 1.0)]), Inertia::TooManyNegatives);
    assert_eq!(Bench::new(2, 0, &[]).factor(&metric_of(&diagonal(&[1.0, 0.0]))), Inertia::ZeroPivot);
}

#[test]
fn a_positive_diagonal_on_a_row_leaves_too_few_negative_pivots() {
    let metric = Metric { weights: &[0.0, 0.0, -5.0], ..Metric::EUCLIDEAN };
    assert_eq!(Bench::new(2, 1, &[(0, 0, 1.0), (0, 1, 1.0)]).factor(&metric), Inertia::TooFewNegatives);
}

#[test]
fn repeated_rows_share_their_multiplier() {
    let mut bench = Bench::new(2, 2, &[(0, 0, 1.0), (0, 1, 1.0), (1, 0, 1.0), (1, 1, 1.0)]);
    let solution = bench.solve(&Metric::EUCLIDEAN, &[0.0, 0.0, 2.0, 2.0], TIGHT);
    assert_near(&solution[..2], &[1.0, 1.0], 1e-12);
    assert_near(&solution[2..], &[-0.5, -0.5], 1e-4);
}

#[test]
fn a_diagonal_on_a_row_relaxes_it() {
    // d + y = 0 and d − 3y = 4.
    let metric = Metric { weights: &[0.0, 3.0], ..Metric::EUCLIDEAN };
    assert_near(&Bench::new(1, 1, &[(0, 0, 1.0)]).solve(&metric, &[0.0, 4.0], TIGHT), &[1.0, -1.0], 1e-12);
}

#[test]
fn new_values_keep_the_ordering_even_where_the_old_were_zero() {
    let mut bench = Bench::differences(20, &[1.0, 0.0]);
    let rhs: Vec<f64> = (0..39).map(|k| if k < 20 { 0.0 } else { 2.0 }).collect();
    assert_near(&bench.solve(&Metric::EUCLIDEAN, &rhs, TIGHT), &[2.0; 19], 1e-12);
    bench.solve(&Metric::EUCLIDEAN, &rhs, TIGHT);
    assert_eq!(bench.factorizations, 1);

    bench.polyhedron.rows.value.fill(1.0);
    bench.kkt.values_changed();
    assert_near(&bench.solve(&Metric::EUCLIDEAN, &rhs, TIGHT), &[1.0; 20], 1e-11);
    assert_eq!((bench.factorizations, bench.analyses), (2, 1));
}

#[test]
fn a_solve_is_free_of_the_curvature_floor() {
    // The curvature along the row is 2e-10, a hundredth of the floor's.
    let hessian = diagonal(&[1e-10, 1e-10]);
    let goal = Goal { dual: 1e-18, primal: 1e-12 };
    let solution = Bench::differences(2, &[1.0, -1.0]).solve(&metric_of(&hessian), &[1e-10, 1e-10, 0.0], goal);
    assert_near(&solution, &[1.0, 1.0], 1e-7);
}

#[test]
fn gmres_solves_a_long_chain_on_which_refinement_stalls() {
    // AA' has eigenvalues down to (π/n)⁴, far below ε. The answer is a bump, which is orthogonal to no smooth mode.
    let n = 5000;
    let mut bench = Bench::differences(n, &[1.0, -2.0, 1.0]);
    let bump: Vec<f64> = (0..n).map(|j| (j as f64 / n as f64).powi(3)).collect();
    let mut rhs = bump.clone();
    rhs.resize(2 * n - 2, 0.0);
    // The projection on the rows is the line of least squares.
    let middle = 0.5 * (n - 1) as f64;
    let slope = bump.iter().enumerate().map(|(j, b)| (j as f64 - middle) * b).sum::<f64>()
        / (0..n).map(|j| (j as f64 - middle).powi(2)).sum::<f64>();
    let mean = bump.iter().sum::<f64>() / n as f64;
    let line: Vec<f64> = (0..n).map(|j| mean + slope * (j as f64 - middle)).collect();

    assert_near(&bench.solve(&Metric::EUCLIDEAN, &rhs, Goal { dual: 1e-9, primal: 1e-15 }), &line, 1e-6);
    assert!(bench.kkt.gmres.is_some());
}

#[test]
fn gmres_is_not_run_where_refinement_converges() {
    let mut bench = Bench::differences(50, &[1.0, -1.0]);
    let rhs: Vec<f64> = (0..99).map(|k| if k < 50 { f64::from(k) } else { 0.0 }).collect();
    assert_near(&bench.solve(&Metric::EUCLIDEAN, &rhs, TIGHT), &[24.5; 50], 1e-10);
    assert!(bench.kkt.gmres.is_none());
}

#[test]
fn rows_that_contradict_each_other_are_met_halfway() {
    let mut bench = Bench::new(1, 2, &[(0, 0, 1.0), (1, 0, 1.0)]);
    assert_near(&bench.solve(&Metric::EUCLIDEAN, &[0.0, 1.0, 1.0 + 2e-8], TIGHT), &[1.0 + 1e-8], 1e-11);
}

#[test]
fn small_faces_are_ordered_apart_until_they_have_cost_what_the_whole_would() {
    const N: usize = 400;
    let (mut hessian, _) = Symmetric::with_pattern(N, N - 1, |k| (k + 1, k));
    hessian.diagonal.fill(3.0);
    hessian.lower.value.fill(-1.0);
    let (metric, mut bench) = (metric_of(&hessian), Bench::new(N, 0, &[]));
    let mut analyses_after = |free: std::ops::Range<usize>| {
        bench.face = (0..N).map(|j| State::of(false, !free.contains(&j), false)).collect();
        let (x, mut rhs): (Vec<f64>, _) =
            ((0..N).map(|j| if free.contains(&j) { (j as f64).sin() } else { 0.0 }).collect(), vec![0.0; N]);
        hessian.times(&x, &mut rhs);
        assert_near(&bench.solve(&metric, &rhs, TIGHT), &x, 1e-12);
        bench.analyses
    };
    // A face within the last shares its order. The fifth analysis is of the whole, and serves any face.
    let faces = [0..100, 20..60, 50..150, 200..300, 300..400, 100..200, 0..90, 0..N];
    assert_eq!(faces.map(&mut analyses_after), [1, 1, 2, 3, 4, 5, 5, 5]);
}
