//! A bad call gets an error that names its cause, and leaves the handle as it was.

use npasa::{Error, ErrorKind, Layout, MAX_DIMENSION, OPTIONS, Problem, Solver, Value};

use crate::harness::*;
use crate::small_models::*;

const NAN: f64 = f64::NAN;

type BadCall = fn(&mut Session) -> Result<(), Error>;

fn names_cause<T: std::fmt::Debug>(result: Result<T, Error>, kind: ErrorKind, words: &str) -> Check {
    let is_right = result.as_ref().is_err_and(|error| error.kind() == kind && error.to_string().contains(words));
    require!(is_right, "cause not named", "{:?}", result.map_err(|error| (error.kind(), error.to_string())));
    Ok(())
}

/// Each call is refused with a message that holds its words, and the next solve is as if it had not been made.
#[track_caller]
fn are_refused(kind: ErrorKind, calls: &[(&str, BadCall)]) {
    let mut calls_in_turn = calls.iter().map(|call| call.1);
    for_each(calls.iter().map(|call| call.0), |words| {
        let mut session = Session::new(&four_sides(), Mode::Quadratic)?;
        names_cause(calls_in_turn.next().unwrap()(&mut session), kind, words)?;
        session.solve()?.is_identical_to(&four_sides().solve(Mode::Quadratic)?)
    });
}

fn triplets(session: &mut Session, rows: &[i64], cols: &[i64], a: &[f64]) -> Result<(), Error> {
    session.problem.set_constraints_triplets(2, rows, cols, a, None, None)
}

fn by_rows(session: &mut Session, rowptr: &[i64], colind: &[i64]) -> Result<(), Error> {
    session.problem.set_constraints_csr(2, rowptr, colind, &vec![1.0; colind.len()], None, None)
}

fn quadratic(session: &mut Session, rows: &[i64], cols: &[i64], h: &[f64]) -> Result<(), Error> {
    session.problem.set_quadratic(rows, cols, h, None, 0.0)
}

#[test]
fn bad_sides() {
    are_refused(
        ErrorKind::Argument,
        &[
            ("lo has 2 entries, but 5", |s| s.problem.set_bounds(Some(&[0.0; 2]), None)),
            ("hi[3] is NaN", |s| s.problem.set_bounds(Some(&[7.0; 5]), Some(&[8.0, 8.0, 8.0, NAN, 8.0]))),
            ("lo[4] = 9 is above hi[4] = 8", |s| {
                s.problem.set_bounds(Some(&[7.0, 7.0, 7.0, 7.0, 9.0]), Some(&[8.0; 5]))
            }),
            ("lo[0] = inf", |s| s.problem.set_bounds(Some(&[INF; 5]), None)),
            ("bu[1] = -inf", |s| s.problem.set_row_bounds(None, Some(&[0.0, -INF]))),
            ("bl[0] = 1 is above bu[0] = 0", |s| s.problem.set_row_bounds(Some(&[1.0; 2]), Some(&[0.0; 2]))),
            ("bu has 3 entries, but 2", |s| s.problem.set_row_bounds(None, Some(&[0.0; 3]))),
        ],
    );
}

#[test]
fn bad_matrices() {
    are_refused(
        ErrorKind::Argument,
        &[
            ("rows[1] = 7 is out of range", |s| triplets(s, &[0, 7], &[0, 0], &[1.0; 2])),
            ("cols[0] = -1 is out of range", |s| triplets(s, &[0], &[-1], &[1.0])),
            ("cols[0] = 9223372036854775807", |s| triplets(s, &[0], &[i64::MAX], &[1.0])),
            ("look one-based", |s| triplets(s, &[1, 2], &[1, 5], &[1.0; 2])),
            ("cols has 1 entries, but 2", |s| triplets(s, &[0, 1], &[0], &[1.0; 2])),
            ("a[1] = NaN", |s| triplets(s, &[0, 1], &[0, 1], &[1.0, NAN])),
            ("a[0] = inf", |s| triplets(s, &[0], &[0], &[INF])),
            ("row 1, column 3 add up", |s| triplets(s, &[1, 1], &[3, 3], &[1e308; 2])),
            ("rowptr[2] = 1 is below", |s| by_rows(s, &[0, 2, 1], &[0])),
            ("look one-based", |s| by_rows(s, &[1, 2, 3], &[1, 2])),
            ("colind has 2 entries, but 3", |s| by_rows(s, &[0, 1, 3], &[0, 1])),
            ("number of entries", |s| by_rows(s, &[0, 1, i64::MAX], &[0])),
            ("colptr has 2 entries, but 6", |s| s.problem.set_constraints_csc(1, &[0, 1], &[0], &[1.0], None, None)),
            ("a has 4 entries, but 5", |s| s.problem.set_constraints_dense(1, &[1.0; 4], Layout::RowMajor, None, None)),
            ("m = 18446744073709551615", |s| {
                s.problem.set_constraints_dense(usize::MAX, &[], Layout::RowMajor, None, None)
            }),
        ],
    );
}

#[test]
fn bad_objectives() {
    are_refused(
        ErrorKind::Argument,
        &[
            ("(row 0, column 2) is above the diagonal", |s| quadratic(s, &[0, 0], &[0, 2], &[1.0; 2])),
            ("look one-based", |s| quadratic(s, &[1, 5], &[1, 5], &[1.0; 2])),
            ("values[0] = NaN", |s| quadratic(s, &[0], &[0], &[NAN])),
            ("row 2, column 1 add up", |s| quadratic(s, &[2, 2], &[1, 1], &[1e308; 2])),
            ("constant = inf", |s| s.problem.set_quadratic(&[0], &[0], &[1.0], None, INF)),
            ("c[2] = NaN", |s| s.problem.set_linear_term(&[0.0, 0.0, NAN, 0.0, 0.0])),
            ("c has 1 entries, but 5", |s| s.problem.set_linear_term(&[0.0])),
            ("above the diagonal", |s| s.problem.set_hessian(&[0], &[1], |_, _| Ok(()))),
            ("base = 2", |s| s.problem.set_index_base(2)),
        ],
    );
}

#[test]
fn bad_points() {
    are_refused(
        ErrorKind::Argument,
        &[
            ("has 4 entries, but 5", |s| s.solver.solve(&s.problem, &mut [0.0; 4]).map(drop)),
            ("[1] = NaN", |s| s.solver.solve(&s.problem, &mut [0.0, NAN, 0.0, 0.0, 0.0]).map(drop)),
            ("[0] = inf", |s| s.solver.solve(&s.problem, &mut [INF; 5]).map(drop)),
            ("has 6 entries, but 5", |s| s.solver.project(&s.problem, &mut [0.0; 6]).map(drop)),
            ("[0] = NaN", |s| s.solver.project(&s.problem, &mut [NAN; 5]).map(drop)),
            ("has 0 entries, but 5", |s| s.solver.check_derivatives(&s.problem, &[]).map(drop)),
            ("y[1] = NaN", |s| s.solver.set_multipliers(Some(&[0.0, NAN]), None)),
        ],
    );
}

#[test]
fn multipliers_of_the_wrong_length() -> Check {
    let mut session = Session::new(&four_sides(), Mode::Quadratic)?;
    session.solver.set_multipliers(Some(&[0.0; 3]), None)?;
    let mut x = [7.0; 5];
    names_cause(session.solver.solve(&session.problem, &mut x), ErrorKind::Argument, "y has 3 entries, but 2")?;
    assert_eq!(x, [7.0; 5]);
    session.solver.set_multipliers(Some(&[0.0; 2]), None)?;
    session.solve()?.has_point(&FOUR_SIDES_X)
}

#[test]
fn unknown_names_get_a_suggestion() {
    are_refused(
        ErrorKind::UnknownName,
        &[
            ("did you mean \"tolerance\"", |s| s.solver.set("tolerence", 1e-3)),
            ("did you mean \"max_iterations\"", |s| s.solver.set("max_iter", 1)),
            ("did you mean \"print_level\"", |s| s.solver.option("PRINT_LEVEL").map(drop)),
            ("did you mean \"factorizations\"", |s| s.solver.statistics().get("factorisations").map(drop)),
            ("\"%s{}é\"", |s| s.solver.set("%s{}é", 1)),
        ],
    );
}

#[test]
fn bad_option_values() {
    are_refused(
        ErrorKind::OptionValue,
        &[
            ("\"tolerance\" cannot be 0", |s| s.solver.set("tolerance", 0)),
            ("\"tolerance\" cannot be \"tight\"", |s| s.solver.set("tolerance", "tight")),
            ("\"max_iterations\" cannot be -1", |s| s.solver.set("max_iterations", -1)),
            ("\"max_iterations\" cannot be 0.5", |s| s.solver.set("max_iterations", 0.5)),
            ("one of auto, newton, cg", |s| s.solver.set("method", "bfgs")),
            ("from 1 to 256", |s| s.solver.set("threads", 0)),
        ],
    );
}

#[test]
fn no_option_takes_nan_and_each_takes_its_default() {
    for_each(OPTIONS.iter().map(|option| (option.name, option.default)), |(name, default)| {
        let mut solver = Solver::new();
        names_cause(solver.set(name, Value::Real(NAN)), ErrorKind::OptionValue, name)?;
        require!(solver.option(name)? == default, "not the default", "{:?}", solver.option(name));
        Ok(solver.set(name, default)?)
    });
}

#[test]
fn sizes_past_the_limits() {
    for_each([0, MAX_DIMENSION + 1, 1_000_000_000_000, usize::MAX], |n| {
        names_cause(Problem::new(n), ErrorKind::Argument, &format!("n = {n} is outside its limits"))
    });
}

#[test]
fn calls_in_the_wrong_order() -> Check {
    let (mut problem, mut solver, mut x) = (Problem::new(1)?, Solver::new(), [3.0]);
    names_cause(solver.solve(&problem, &mut x), ErrorKind::Order, "objective")?;
    names_cause(solver.check_derivatives(&problem, &x), ErrorKind::Order, "objective")?;
    names_cause(problem.set_linear_term(&[1.0]), ErrorKind::Order, "not a quadratic")?;
    assert_eq!((solver.status(), x), (None, [3.0]));
    problem.set_value(|x| Ok((x[0] - 1.0).powi(2)));
    let status = solver.solve(&problem, &mut x)?;
    Answer::read(&solver, status, x.to_vec()).has_point(&[1.0])
}

#[test]
fn positions_count_from_the_index_base() -> Check {
    let mut problem = four_sides().problem(Mode::Quadratic)?;
    problem.set_index_base(1)?;
    names_cause(problem.set_bounds(Some(&[NAN; 5]), None), ErrorKind::Argument, "lo[1] is NaN")?;
    names_cause(problem.set_quadratic(&[0], &[0], &[1.0], None, 0.0), ErrorKind::Argument, "look zero-based")?;
    names_cause(Solver::new().solve(&problem, &mut [NAN; 5]), ErrorKind::Argument, "[1] = NaN")
}

#[test]
fn a_multipliers_position_counts_as_the_last_problem_does() {
    let (mut problem, mut solver) = (npasa::Problem::new(2).unwrap(), npasa::Solver::new());
    problem.set_quadratic(&[0, 1], &[0, 1], &[1.0, 1.0], None, 0.0).unwrap();
    problem.set_index_base(1).unwrap();
    solver.solve(&problem, &mut [1.0, 1.0]).unwrap();
    let error = solver.set_multipliers(None, Some(&[0.0, f64::NAN])).unwrap_err();
    assert!(error.to_string().starts_with("z[2] = NaN"), "{error}");
}
