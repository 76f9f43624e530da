"""The reusable solver, projection and the derivative checker."""

import pickle
import typing

import numpy as np
import pytest
from problems import FIRST, ROW, Chain, assert_kkt, assert_near, gradient, hessian, value
from scipy import sparse

import npasa
from npasa._keywords import Options


@pytest.mark.parametrize(
    ("derivatives", "used"),
    [
        ({}, "value_calls"),
        ({"gradient": gradient}, "gradient_calls"),
        ({"f": None, "value_and_gradient": lambda x: (value(x), gradient(x))}, "gradient_calls"),
        ({"gradient": gradient, "hessian": hessian}, "hessian_calls"),
        ({"gradient": gradient, "hessian": gradient, "hessian_pattern": ([0, 1], [0, 1])}, "hessian_calls"),
        ({"gradient": gradient, "hessian_product": lambda x, v: gradient(x) * v}, "product_calls"),
        ({"gradient": gradient, "lagrangian_hessian": lambda x, sigma, w: sigma * hessian(x)}, "hessian_calls"),
    ],
)
def test_each_kind_of_objective(derivatives, used):
    result = npasa.solve(**{"f": value, "x0": [3, -3]} | ROW | derivatives)
    assert result.status == "optimal" and result.success and getattr(result, used) > 0
    assert_near(result.x, FIRST)
    assert_near([result.objective, *result.y, *result.z], [4, -2, 0, 0])


def random_qp(seed, n=12, m=5):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(n, n))
    return root @ root.T + np.eye(n), 5 * rng.normal(size=n), rng.normal(size=(m, n))


def assert_solves(result, H, c, A, bl, bu, lo, hi):
    assert result.success
    x = result.x
    assert_kkt(H @ x + c, (A, A @ x, bl, bu, result.y), (np.eye(x.size), x, lo, hi, result.z))


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, sparse.csc_array, sparse.csr_matrix])
def test_each_update_of_a_quadratic(form):
    H, c, A = random_qp(0)
    H2, c2, A2 = random_qp(1)
    now = {"H": H, "c": c, "A": A, "bl": -0.1, "bu": 0.2, "lo": -1, "hi": 0.5}
    solver = npasa.Solver(npasa.Quadratic(form(H), c, 7), np.zeros(12), A=form(A), bl=-0.1, bu=0.2, lo=-1, hi=0.5)
    changes = [{}, {"c": c2}, {"bu": 0.05}, {"lo": -0.2}, {"H": H2}, {"A": A2}, {"H": np.eye(12)}]
    for change in [*changes, {"A": A[:2], "bl": 1, "bu": 1}]:
        solver.update(**{name: form(new) if name in ("A", "H") else new for name, new in change.items()})
        now |= change
        result = solver.solve()
        assert_solves(result, **now)
        assert_near(result.objective, result.x @ now["H"] @ result.x / 2 + now["c"] @ result.x + 7, 1e-9)


def test_values_alone_follow_the_order_of_the_stored_entries():
    H, c, A = random_qp(0)
    H2, _, A2 = random_qp(1)
    solver = npasa.Solver(npasa.Quadratic(H, c), np.zeros(12), A=sparse.csc_array(A), bl=0, bu=0)
    solver.solve()
    solver.update(constraint_values=sparse.csc_array(A2).data, quadratic_values=H2[np.tril_indices(12)])
    assert_solves(solver.solve(), H2, c, A2, 0, 0, -np.inf, np.inf)


def test_a_second_solve_is_warm():
    chain = Chain(50)
    solver = npasa.Solver(chain.value, np.zeros(50), gradient=chain.gradient, hessian=chain.hessian, lo=-0.5, hi=0.5)
    cold = solver.solve()
    solver.update(hi=0.501)
    warm = solver.solve()
    assert warm.success and warm.iterations < cold.iterations
    assert (cold.x.max(), warm.x.max()) == (0.5, 0.501)


def test_none_removes():
    solver = npasa.Solver(npasa.Quadratic(np.eye(2), [-3, -1]), [0, 0], A=[1, 1], bu=0, hi=0.5, tolerance=1e-9)
    assert_near(solver.solve().x, [0.5, -0.5])
    solver.update(hi=None)
    assert_near(solver.solve().x, [1, -1])
    solver.update(A=None, tolerance=None)
    assert_near(solver.solve().x, [3, 1])
    assert solver.option("tolerance") == npasa.options()["tolerance"].default


def test_limits_span_the_growth_of_a_pattern(capsys):
    chain = Chain(60)
    solver = npasa.Solver(
        chain.value,
        np.zeros(60),
        gradient=chain.gradient,
        hessian=chain.hessian,
        max_iterations=3,
        print_level=1,
        method="newton",
    )
    result = solver.solve()
    assert "larger pattern" in capsys.readouterr().out
    assert (result.status, result.iterations, solver.option("max_iterations")) == ("iteration_limit", 3, 3)


def test_a_given_pattern_need_not_grow(capsys):
    chain = Chain(60)
    pattern = chain.hessian(np.arange(60.0))
    result = npasa.solve(
        chain.value,
        np.zeros(60),
        gradient=chain.gradient,
        hessian=chain.hessian,
        hessian_pattern=pattern,
        print_level=1,
    )
    assert result.success and "larger pattern" not in capsys.readouterr().out


def test_a_certificate_and_a_ray():
    empty = npasa.solve(npasa.Quadratic(), [0, 0], A=[1, 1], bu=-1, lo=0)
    assert empty.status == "infeasible" and empty.y[0] > 0 and empty.ray is None
    assert_near(empty.y[0] + empty.z, 0)
    endless = npasa.solve(npasa.Quadratic(c=[-1, 0]), [0, 0], **ROW)
    assert endless.status == "unbounded"
    assert_near(endless.ray, [1, -1])


def test_projection():
    simplex = {"A": [1, 1, 1], "bl": 1, "bu": 1, "lo": 0}
    point = np.array([1, 0.5, -1])
    assert_near(npasa.project(point, **simplex).x, [0.75, 0.25, 0])
    assert point.tolist() == [1, 0.5, -1]
    assert_near(npasa.Solver(sum, point, **simplex).project([0, 0, 5]).x, [0, 0, 1])


def test_the_derivative_checker_finds_the_wrong_entry():
    assert npasa.check_derivatives(value, [0, 1], gradient=gradient, hessian=hessian).passed
    report = npasa.check_derivatives(value, [0, 1], gradient=lambda x: gradient(x) + [0, 1])
    assert not report.passed and report.gradient[0].row == 1 and "gradient[1]" in str(report)
    assert_near(report.gradient[0].given - report.gradient[0].estimated, 1)


def test_watchers():
    iterates, lines = [], []
    solver = npasa.Solver(
        value,
        [3, -3],
        gradient=gradient,
        iteration_callback=iterates.append,
        log_callback=lines.append,
        print_level=1,
        **ROW,
    )
    result = solver.solve()
    assert [iterate.iteration for iterate in iterates] == list(range(result.iterations + 1))
    assert iterates[0].phase == "start" and iterates[-1].objective == result.objective
    assert any("optimal" in line for line in lines)
    solver.update(iteration_callback=lambda iterate: iterate.iteration == 2)
    assert (solver.solve([3, -3]).status, solver.solve([3, -3]).iterations) == ("stopped", 2)
    solver.update(iteration_callback=None, poll_callback=lambda: True)
    assert solver.solve([3, -3]).status == "stopped"
    solver.update(poll_callback=None)
    assert solver.solve([3, -3]).success


def test_typical_sizes_reach_a_tiny_variable():
    size = np.array([1e-9, 1e6])
    disc = {"constraints": lambda x: (x / size) @ (x / size), "cu": 99}
    result = npasa.solve(lambda x: np.cosh(x / size - [2, 3]).sum(), [0, 0], typical_sizes=size, **disc)
    assert result.success
    assert_near(result.x / size, [2, 3], 1e-4)


def test_a_result_survives_pickling():
    result = pickle.loads(pickle.dumps(npasa.solve(value, [3, -3], **ROW)))
    assert result.iterations > 0 and "iterations" in dir(result) and not hasattr(result, "iteration")


def test_every_option_has_a_type():
    assert typing.get_type_hints(Options).keys() == npasa.options().keys()


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        ({"x0": []}, ValueError, "x0 is empty"),
        ({"x0": np.ones((2, 2))}, ValueError, r"x0 has shape \(2, 2\)"),
        ({"x0": ["1", "2"]}, TypeError, "x0 must hold real numbers"),
        ({"f": 3}, TypeError, "f must be a function"),
        ({"f": None}, ValueError, "no objective"),
        ({"f": None, "value_and_gradient": value}, TypeError, "must be a pair"),
        ({"lo": [0, 0, 0]}, ValueError, r"lo has shape \(3,\), but must have shape \(2,\)"),
        ({"lo": [0, None]}, TypeError, "lo must hold real numbers"),
        ({"lo": 1, "hi": 0}, ValueError, r"lo\[0\] = 1 is above hi\[0\] = 0"),
        ({"A": np.ones((2, 3)), "bl": 0}, ValueError, r"A has shape \(2, 3\), but must have shape \(m, 2\)"),
        ({"A": [1, np.inf], "bl": 0}, ValueError, r"A\[0, 1\] = inf"),
        ({"A": [[1, 1], [1]], "bl": 0}, TypeError, "A must hold real numbers"),
        ({"A": [1, 1]}, ValueError, "A needs bl or bu"),
        ({"bl": 0}, ValueError, "there is no A"),
        ({"cl": 0}, ValueError, "there is no constraints function"),
        ({"constraints": sum}, ValueError, "constraints needs cl or cu"),
        ({"jacobian": sum}, TypeError, "jacobian needs constraints"),
        ({"c": [1, 1]}, TypeError, "c belongs to an objective that is an npasa.Quadratic"),
        ({"f": npasa.Quadratic([[1, 1], [0, 1]])}, ValueError, r"H is not symmetric: H\[0, 1\]"),
        ({"f": npasa.Quadratic(), "gradient": gradient}, TypeError, "takes no gradient"),
        ({"hessian": gradient, "hessian_pattern": ([0], [1])}, ValueError, r"\(0, 1\), is outside the lower triangle"),
        ({"y0": [1, 2], **ROW}, ValueError, r"y0 has shape \(2,\), but must have shape \(1,\)"),
        ({"typical_sizes": [1, -1]}, ValueError, r"sizes\[1\] = -1"),
        ({"tolerence": 1}, TypeError, "did you mean 'tolerance'"),
        ({"lb": 0}, TypeError, "did you mean 'lo'"),
        ({"tolerance": [1]}, TypeError, 'option "tolerance" cannot be'),
    ],
)
def test_bad_input_is_named(given, error, message):
    with pytest.raises(error, match=message):
        npasa.solve(**{"f": value, "x0": [3, -3]} | given)


def test_a_refused_update_changes_nothing():
    solver = npasa.Solver(value, [3, -3], **ROW)
    for change in ({"bl": 1}, {"A": [2, 1], "bl": 1}, {"A": np.ones((2, 2))}, {"lo": np.nan}, {"gradient": gradient}):
        with pytest.raises((ValueError, TypeError)):
            solver.update(**change)
        assert_near(solver.solve([3, -3]).x, FIRST)
