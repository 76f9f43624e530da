use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;

const STOP: Failure = Failure::Interrupted(Halt::Ended(crate::Status::Stopped));

/// A matrix that is strictly diagonally dominant, so that its inertia is that of its diagonal.
struct Case {
    edges: Vec<Edge>,
    diagonal: Vec<f64>,
    values: [Vec<f64>; 2],
}

impl Case {
    fn new(nodes: usize, pairs: impl IntoIterator<Item = [usize; 2]>, random: &mut Rng) -> Self {
        let pairs: BTreeSet<_> = pairs.into_iter().filter(|[a, b]| a != b).map(|[a, b]| [a.min(b), a.max(b)]).collect();
        let mut case = Self { edges: Vec::new(), diagonal: vec![0.5; nodes], values: [vec![], vec![]] };
        for ends in pairs {
            let (array, value) = (random.usize(..2), random.f64() - 0.3);
            case.edges.push(Edge { ends, array, source: case.values[array].len() });
            case.values[array].push(value);
            ends.iter().for_each(|&end| case.diagonal[end] += value.abs());
        }
        case.diagonal.iter_mut().filter(|_| random.bool()).for_each(|entry| *entry = -*entry);
        case
    }

    fn nodes(&self) -> usize {
        self.diagonal.len()
    }

    fn pattern(&self) -> Pattern {
        let mut pattern = Pattern::default();
        pattern.arrange(self.nodes(), 0..self.nodes(), self.edges.iter().copied());
        pattern
    }

    fn analysed(&self) -> Ldl {
        let (mut ldl, edges) = (Ldl::default(), self.edges.iter().copied());
        ldl.analyse(self.nodes(), 0..self.nodes(), edges, self.edges.len(), &mut || Ok(())).unwrap();
        ldl
    }

    fn matrix<'a>(&'a self, present: &'a [bool]) -> Matrix<'a> {
        Matrix { present, diagonal: &self.diagonal, values: [&self.values[0], &self.values[1]], version: None }
    }

    fn negatives(&self, present: &[bool]) -> usize {
        self.diagonal.iter().zip(present).filter(|&(&entry, &present)| present && entry < 0.0).count()
    }

    /// Makes every entry of an absent node NaN, so that any use of one shows.
    fn spoil_absent(&mut self, present: &[bool]) {
        for edge in self.edges.iter().filter(|edge| edge.ends.iter().any(|&end| !present[end])) {
            self.values[edge.array][edge.source] = f64::NAN;
        }
        (0..present.len()).filter(|&k| !present[k]).for_each(|k| self.diagonal[k] = f64::NAN);
    }

    /// Checks that `add_solution` adds a known solution to ones, and neither reads nor writes an absent node.
    fn check(&self, present: &[bool], add_solution: impl FnOnce(&[f64], &mut [f64])) -> Vec<f64> {
        let known: Vec<f64> = (0..self.nodes()).map(|k| if present[k] { (k as f64).sin() } else { 0.0 }).collect();
        let mut b: Vec<f64> =
            (0..self.nodes()).map(|k| if present[k] { self.diagonal[k] * known[k] } else { f64::NAN }).collect();
        for &Edge { ends: [i, j], array, source } in &self.edges {
            b[i] += self.values[array][source] * known[j];
            b[j] += self.values[array][source] * known[i];
        }
        let mut x = vec![1.0; self.nodes()];
        add_solution(&b, &mut x);
        for k in 0..self.nodes() {
            assert!((x[k] - 1.0 - known[k]).abs() < 1e-10, "node {k}: {} for {}", x[k] - 1.0, known[k]);
        }
        x
    }

    fn solve(&self, ldl: &mut Ldl, present: &[bool], threads: usize) -> Vec<f64> {
        ldl.factor(&self.matrix(present), self.negatives(present), threads, &mut || Ok(())).unwrap();
        self.check(present, |b, x| ldl.add_solution(b, x))
    }
}

fn grid(sides: [usize; 3]) -> Case {
    let (nodes, steps) = (sides.iter().product(), [1, sides[0], sides[0] * sides[1]]);
    let along = |k: usize| (0..nodes).filter(move |v| v / steps[k] % sides[k] > 0).map(move |v| [v, v - steps[k]]);
    Case::new(nodes, (0..3).flat_map(along), &mut Rng::with_seed(1))
}

/// Rows that each have a slack and some of the first `columns` nodes.
fn rows_with_slacks(columns: usize, rows: usize, share: f64) -> Case {
    let mut random = Rng::with_seed(2);
    let mut pairs: Vec<_> = (0..rows * columns).map(|k| [k % columns, columns + k / columns]).collect();
    pairs.retain(|_| random.f64() < share);
    pairs.extend((columns..columns + rows).map(|row| [row, row + rows]));
    Case::new(columns + 2 * rows, pairs, &mut random)
}

fn clique(nodes: usize) -> Case {
    Case::new(nodes, (0..nodes * nodes).map(|k| [k % nodes, k / nodes]), &mut Rng::with_seed(3))
}

fn random_case(random: &mut Rng) -> Case {
    let nodes = random.usize(1..90);
    let pairs: Vec<_> =
        (0..random.usize(..4 * nodes)).map(|_| [random.usize(..nodes), random.usize(..nodes)]).collect();
    Case::new(nodes, pairs, random)
}

fn some_of(case: &Case, share: f64, random: &mut Rng) -> Vec<bool> {
    (0..case.nodes()).map(|_| random.f64() < share).collect()
}

#[test]
fn one_analysis_serves_every_submatrix() {
    let mut random = Rng::with_seed(4);
    let large = [grid([500, 1, 1]), grid([70, 70, 1]), grid([12, 12, 12]), rows_with_slacks(60, 700, 0.6), clique(430)];
    for case in large.into_iter().chain((0..50).map(|seed| random_case(&mut Rng::with_seed(seed)))) {
        let mut ldl = case.analysed();
        for share in [1.0, 0.97, 0.7, 0.2, 0.0, 1.0] {
            case.solve(&mut ldl, &some_of(&case, share, &mut random), 1);
        }
    }
}

#[test]
fn rows_that_a_change_of_face_leaves_alone_are_kept_to_the_bit() {
    let mut random = Rng::with_seed(7);
    // None is nearly whole. The last is heavy as a whole, so its columns have room only for the part that was counted.
    let light = [grid([400, 1, 1]), grid([60, 4, 1]), rows_with_slacks(10, 100, 0.2)].map(|case| (case, 0.7));
    for (mut case, share) in light.into_iter().chain([(grid([70, 70, 1]), 0.55)]) {
        let (mut ldl, mut present) = (case.analysed(), some_of(&case, share, &mut random));
        assert_eq!(ldl.is_heavy, share < 0.7);
        for round in 0..60 {
            present[random.usize(..case.nodes())] ^= true;
            case.diagonal[random.usize(..present.len())] *= -1.5;
            let (matrix, negatives) = (Matrix { version: Some(1), ..case.matrix(&present) }, case.negatives(&present));
            if round % 10 == 9 {
                assert_eq!(ldl.factor(&matrix, negatives - 1, 1, &mut || Ok(())), Err(Failure::TooManyNegatives));
            }
            ldl.factor(&matrix, negatives, 1, &mut || Ok(())).unwrap();
            let afresh = case.solve(&mut case.analysed(), &present, 1);
            assert_eq!(case.check(&present, |b, x| ldl.add_solution(b, x)), afresh);
            if round % 10 == 4 {
                assert_eq!(case.solve(&mut ldl, &present, 1), afresh, "a whole factor in the room that an update made");
            }
        }
    }
}

#[test]
fn a_submatrix_that_comes_again_and_again_is_factored_by_its_schedule() {
    let mut random = Rng::with_seed(10);
    // Between them they have columns of every length up to 20, and the last is light only in part.
    let light = [grid([400, 1, 1]), grid([60, 9, 1]), clique(21), grid([70, 70, 1])];
    for mut case in light.into_iter().chain((0..50).map(|seed| random_case(&mut Rng::with_seed(seed)))) {
        let (mut ldl, all) = (case.analysed(), vec![true; case.nodes()]);
        let mut part = some_of(&case, 0.7, &mut random);
        part.iter_mut().step_by(4).for_each(|is_present| *is_present = false);
        for present in [all, part] {
            for round in 0..5 {
                case.values.iter_mut().flatten().for_each(|value| *value *= -0.9);
                case.diagonal[random.usize(..present.len())] *= -1.5;
                case.solve(&mut ldl, &present, 1);
                assert_eq!(ldl.simplicial.is_scheduled(), round >= 2 && !ldl.is_supernodal);
            }
            let Some(node) = present.iter().position(|&is_present| is_present) else { continue };
            let (negatives, entry) = (case.negatives(&present), case.diagonal[node]);
            let mut factor = |case: &Case, negatives| ldl.factor(&case.matrix(&present), negatives, 1, &mut || Ok(()));
            assert_eq!(factor(&case, negatives + 1), Err(Failure::TooFewNegatives));
            assert!(negatives == 0 || factor(&case, negatives - 1) == Err(Failure::TooManyNegatives));
            case.diagonal[node] = f64::NAN;
            assert_eq!(factor(&case, negatives), Err(Failure::ZeroPivot));
            case.diagonal[node] = entry;
            case.solve(&mut ldl, &present, 1);
        }
    }
}

#[test]
fn faces_that_lack_only_a_few_nodes_share_the_schedule_of_the_whole() {
    let mut random = Rng::with_seed(11);
    for mut case in [grid([400, 1, 1]), grid([60, 9, 1]), rows_with_slacks(10, 100, 0.2)] {
        let (mut ldl, clean) = (case.analysed(), (case.values.clone(), case.diagonal.clone()));
        for round in 0..20 {
            let is_small = round % 7 == 6;
            let present = some_of(&case, if is_small { 0.5 } else { 0.93 }, &mut random);
            let negatives = case.negatives(&present);
            case.spoil_absent(&present);
            let mut factor = |negatives| ldl.factor(&case.matrix(&present), negatives, 1, &mut || Ok(()));
            if round == 10 {
                assert_eq!(factor(negatives + 1), Err(Failure::TooFewNegatives));
                assert_eq!(factor(negatives - 1), Err(Failure::TooManyNegatives));
            }
            factor(negatives).unwrap();
            assert_eq!(ldl.simplicial.is_scheduled(), round >= 4 && !is_small);
            (case.values, case.diagonal) = clean.clone();
            case.check(&present, |b, x| ldl.add_solution(b, x));
        }
    }
}

#[test]
fn a_change_of_face_keeps_no_row_of_a_scheduled_factor() {
    let case = grid([60, 4, 1]);
    let (mut ldl, mut present) = (case.analysed(), vec![true; case.nodes()]);
    let factor = |ldl: &mut Ldl, present: &[bool], version| {
        let matrix = Matrix { version: Some(version), ..case.matrix(present) };
        ldl.factor(&matrix, case.negatives(present), 1, &mut || Ok(())).unwrap();
        case.check(present, |b, x| ldl.add_solution(b, x));
    };
    (0..=5).for_each(|version| factor(&mut ldl, &present, version));
    assert!(ldl.simplicial.is_scheduled());
    ldl.pattern.order[180..].iter().for_each(|&node| present[node as usize] = false);
    factor(&mut ldl, &present, 5);
    assert!(!ldl.simplicial.is_scheduled());
}

#[test]
fn a_kept_row_is_read_again_only_in_a_new_version() {
    let mut case = grid([400, 1, 1]);
    let (mut ldl, mut present) = (case.analysed(), vec![true; 400]);
    let mut factor = |case: &Case, present: &[bool], version| {
        ldl.factor(&Matrix { version, ..case.matrix(present) }, case.negatives(present), 1, &mut || Ok(()))
    };
    factor(&case, &present, Some(1)).unwrap();
    // The chain is in its own order, so its first edge is far from a change at its end.
    let Edge { array, source, .. } = case.edges[0];
    (case.values[array][source], present[390]) = (f64::NAN, false);
    assert_eq!(factor(&case, &present, Some(1)), Ok(()));
    assert_eq!(factor(&case, &present, Some(2)), Err(Failure::ZeroPivot));
}

#[test]
fn a_diagonal_factor_passes_over_absent_nodes_and_reports_a_bad_pivot() {
    let mut case = Case::new(100, [], &mut Rng::with_seed(8));
    case.diagonal[3] = 0.0;
    let (mut factor, mut present): (_, Vec<bool>) =
        (Diagonal::default(), case.diagonal.iter().map(|&d| d > 0.0).collect());
    factor.factor(&present, &case.diagonal).unwrap();
    case.check(&present, |b, x| factor.add_solution(b, x));
    present[3] = true;
    assert_eq!(factor.factor(&present, &case.diagonal), Err(Failure::ZeroPivot));
    assert_eq!(factor.factor(&[true; 100], &case.diagonal), Err(Failure::TooManyNegatives));
}

#[test]
fn fronts_solve_any_pattern_in_any_order_and_never_use_an_absent_value() {
    let (mut random, mut supernodal) = (Rng::with_seed(5), Supernodal::default());
    for _ in 0..500 {
        let mut case = random_case(&mut random);
        let present = some_of(&case, 0.6 + 0.6 * random.f64(), &mut random);
        let (clean, pattern) = (case.values.clone(), case.pattern());
        case.spoil_absent(&present);
        let ordered = ordering::by_minimum_degree(&pattern, &mut || Ok(())).unwrap().pattern;
        supernodal.analyse(if random.bool() { &pattern } else { &ordered }, None).unwrap();
        let mut inertia = Inertia::expecting(case.negatives(&present));
        supernodal.factor(&case.matrix(&present), &mut inertia, 1, &mut || Ok(())).unwrap();
        inertia.conclude().unwrap();
        case.values = clean;
        case.check(&present, |b, x| supernodal.add_solution(b, x));
    }
}

#[test]
fn a_full_factor_solves_any_submatrix_with_the_same_bits_on_any_threads() {
    let (mut random, mut full) = (Rng::with_seed(8), Full::default());
    for case in [clique(1), clique(430), clique(19), grid([5, 5, 5])] {
        for share in [1.0, 0.7, 0.1] {
            let present = some_of(&case, share, &mut random);
            let negatives = case.negatives(&present);
            let factor = |full: &mut Full, negatives: usize, threads: usize| {
                full.begin((0..case.nodes()).filter(|&k| present[k]), &case.diagonal).unwrap();
                for &Edge { ends: [i, j], array, source } in case.edges.iter().filter(|edge| present[edge.ends[0]]) {
                    full.set_line(i, [(j, case.values[array][source])].into_iter());
                }
                full.factor(negatives, threads, &mut || Ok(()))
            };
            assert_eq!(factor(&mut full, negatives + 1, 1), Err(Failure::TooFewNegatives));
            let [alone, shared] = [1, 3].map(|threads| {
                factor(&mut full, negatives, threads).unwrap();
                case.check(&present, |b, x| full.add_solution(b, x))
            });
            assert_eq!(alone, shared);
        }
    }
}

#[test]
fn a_poll_ends_a_full_factor() {
    let mut full = Full::default();
    full.begin(0..2000, &[1.0; 2000]).unwrap();
    assert_eq!(full.factor(0, 1, &mut || Err(STOP)), Err(STOP));
}

#[test]
fn taking_the_cheap_nodes_first_leaves_the_cost_of_the_order_right() {
    // The edges of a grid are variables, and its nodes are rows.
    let rows = grid([30, 30, 1]);
    let pairs = (rows.nodes()..).zip(&rows.edges).flat_map(|(arc, edge)| edge.ends.map(|end| [arc, end]));
    let network = Case::new(rows.nodes() + rows.edges.len(), pairs, &mut Rng::with_seed(9));
    let [whole, rest] =
        [&network, &rows].map(|case| ordering::by_minimum_degree(&case.pattern(), &mut || Ok(())).unwrap());
    let entries = Tree::of(&whole.pattern).cost().entries;
    assert!((entries..1.02 * entries).contains(&whole.cost.entries), "{} for {entries}", whole.cost.entries);
    assert!(entries < 1.1 * rest.cost.entries + 2.0 * rows.edges.len() as f64, "{entries}");
    network.solve(&mut network.analysed(), &vec![true; network.nodes()], 1);
}

#[test]
fn the_column_counts_are_those_of_elimination() {
    for seed in 0..100 {
        let case = random_case(&mut Rng::with_seed(seed));
        let mut columns = vec![BTreeSet::new(); case.nodes()];
        case.edges.iter().for_each(|edge| _ = columns[edge.ends[0]].insert(edge.ends[1]));
        let tree = Tree::of(&case.pattern());
        for k in 0..case.nodes() {
            let mut column = std::mem::take(&mut columns[k]);
            assert_eq!(tree.in_factor[k] as usize, column.len());
            let parent = column.pop_first();
            assert_eq!(tree.parent[k] as usize, parent.unwrap_or(case.nodes()));
            parent.inspect(|&parent| columns[parent].extend(&column));
        }
    }
}

#[test]
fn the_bits_do_not_depend_on_the_threads() {
    for case in [grid([170, 170, 1]), grid([19, 19, 19]), clique(600), rows_with_slacks(500, 600, 0.5)] {
        let (mut ldl, all) = (case.analysed(), vec![true; case.nodes()]);
        let alone = case.solve(&mut ldl, &all, 1);
        for threads in [2, 3, 8] {
            assert!(case.solve(&mut ldl, &all, threads) == alone, "{threads} threads, {} nodes", case.nodes());
        }
    }
}

#[test]
fn gathering_subtrees_keeps_the_fill_and_leaves_no_entry_between_branches() {
    for seed in 0..200 {
        let mut random = Rng::with_seed(seed);
        let pattern = random_case(&mut random).pattern();
        let mut order: Vec<u32> = (0..pattern.size() as u32).collect();
        random.shuffle(&mut order);
        let given = pattern.select(order.iter().copied());
        let (gathered, tree) =
            ordering::Gathered::new(&pattern, &ordering::Graph::of(&pattern), &order).apply(&pattern);
        let counts = Tree::of(&given).in_factor;
        assert!(gathered.order.iter().map(|&node| counts[given.position(node as usize)]).eq(tree.in_factor));
        assert_eq!(tree.parent, Tree::of(&gathered).parent);
        let mut first = 0;
        for end in gathered.branch_ends.iter().map(|&end| end as usize) {
            assert!((first..end).flat_map(|k| gathered.rows(k)).all(|row| row >= first));
            first = end;
        }
    }
}

#[test]
fn the_branches_of_a_light_factor_give_the_same_bits_and_failures_on_any_threads() {
    let (mut case, mut random) = (grid([320, 320, 1]), Rng::with_seed(12));
    let (mut present, mut ldls) = (some_of(&case, 0.55, &mut random), [1, 3].map(|threads| (case.analysed(), threads)));
    let mut outcome = |case: &Case, present: &[bool], negatives: usize, version: u64| {
        let [alone, shared] = ldls.each_mut().map(|(ldl, threads)| {
            let matrix = Matrix { version: Some(version), ..case.matrix(present) };
            let outcome = ldl.factor(&matrix, negatives, *threads, &mut || Ok(()));
            assert!(!ldl.is_supernodal && !ldl.simplicial.is_scheduled() && ldl.pattern.branch_ends.len() > 8);
            assert_eq!(ldl.simplicial.threads.share(case.nodes()), *threads > 1);
            outcome.map(|()| case.check(present, |b, x| ldl.add_solution(b, x)))
        });
        assert!(alone == shared);
        alone.map(drop)
    };
    let (negatives, node) = (case.negatives(&present), (50_000..).find(|&node| present[node]).unwrap());
    assert_eq!(outcome(&case, &present, negatives / 2, 0), Err(Failure::TooManyNegatives));
    let entry = std::mem::replace(&mut case.diagonal[node], f64::NAN);
    assert_eq!(outcome(&case, &present, negatives, 1), Err(Failure::ZeroPivot));
    case.diagonal[node] = entry;
    assert_eq!(outcome(&case, &present, negatives, 2), Ok(()));
    // An update moves columns, which a whole factor must then find.
    present[node..node + 50].fill(true);
    for version in [2, 3] {
        assert_eq!(outcome(&case, &present, case.negatives(&present), version), Ok(()));
    }
}

#[test]
fn a_wrong_inertia_is_named_alike_on_any_threads() {
    for mut case in [grid([40, 1, 1]), grid([17, 17, 17])] {
        let (mut ldl, all) = (case.analysed(), vec![true; case.nodes()]);
        let negatives = case.negatives(&all);
        let mut outcome = |case: &Case, negatives: usize| {
            let outcomes = [1, 2, 5].map(|threads| ldl.factor(&case.matrix(&all), negatives, threads, &mut || Ok(())));
            assert_eq!(outcomes, [outcomes[0]; 3]);
            outcomes[0]
        };
        assert_eq!(outcome(&case, 0), Err(Failure::TooManyNegatives));
        assert_eq!(outcome(&case, negatives - 1), Err(Failure::TooManyNegatives));
        assert_eq!(outcome(&case, negatives + 1), Err(Failure::TooFewNegatives));
        for node in (0..case.nodes()).step_by(case.nodes() / 7) {
            let entry = std::mem::replace(&mut case.diagonal[node], f64::NAN);
            assert_eq!(outcome(&case, negatives), Err(Failure::ZeroPivot));
            assert!(outcome(&case, negatives / 2).is_err());
            case.diagonal[node] = entry;
        }
        case.solve(&mut ldl, &all, 2);
    }
}

#[test]
fn dissection_lessens_the_work_on_a_cube_and_any_poll_can_end_it() {
    let case = grid([30, 30, 30]);
    let (mut ldl, all) = (case.analysed(), vec![true; case.nodes()]);
    let by_minimum_degree = ldl.whole_cost().multiplications;
    let stop_at = |ldl: &mut Ldl, last: usize, threads: usize| {
        let mut polls = 0;
        let outcome = ldl.factor(&case.matrix(&all), case.negatives(&all), threads, &mut || {
            polls += 1;
            if polls == last { Err(STOP) } else { Ok(()) }
        });
        assert_eq!((outcome, polls), (Err(STOP), last));
    };
    stop_at(&mut ldl, 20, 1);
    case.solve(&mut ldl, &all, 1);
    assert!(ldl.whole_cost().multiplications < 0.7 * by_minimum_degree);
    stop_at(&mut ldl, 2, 1);
    case.solve(&mut ldl, &all, 2);
}

#[test]
fn crowded_nodes_go_last_unless_that_fills_in() {
    let ordered = |case: &Case| ordering::by_minimum_degree(&case.pattern(), &mut || Ok(())).unwrap();
    let arrow = ordered(&rows_with_slacks(30, 9000, 0.1));
    assert!(arrow.pattern.order.iter().rev().take(30).all(|&node| node < 30));
    assert!(arrow.cost.entries <= (arrow.pattern.edges() + 30 * 29 / 2) as f64);

    // Sums over windows of a chain: set aside, each would fill all that follows its window.
    let (length, window) = (30_000, 300);
    let pairs = (1..length).flat_map(|k| [[k - 1, k], [k, length + k / window]]);
    let windows = ordered(&Case::new(length + length / window, pairs, &mut Rng::with_seed(6)));
    assert!(windows.cost.entries < 2.0 * windows.pattern.edges() as f64);
}
