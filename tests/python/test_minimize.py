"""SciPy's forms of arguments, through npasa.minimize and through scipy.optimize.minimize(method=npasa.minimize)."""

import inspect
from functools import partial

import numpy as np
import pytest
from problems import FIRST, WEIGHTS, Chain, assert_kkt, assert_near, gradient, hessian, value
from scipy import optimize, sparse
from scipy.optimize import BFGS, Bounds, LinearConstraint, OptimizeResult, OptimizeWarning, rosen, rosen_der
from scipy.sparse.linalg import aslinearoperator

import npasa

ROW = LinearConstraint([[1, 1]], 0, 0)


def test_the_signature_is_scipys():
    ours, theirs = (list(inspect.signature(f).parameters.values()) for f in (npasa.minimize, optimize.minimize))
    assert [(p.name, p.default) for p in ours[:-1]] == [(p.name, p.default) for p in theirs]


def test_the_result(minimize):
    result = minimize(value, [3, -3], jac=gradient, hess=hessian, constraints=ROW, bounds=[(None, 0.5), (None, None)])
    x = np.array([0.5, -0.5])
    assert isinstance(result, OptimizeResult) and result.success and result.status == 0
    assert_near(result.x, x)
    assert_near(result.fun, value(x))
    assert_near(result.jac, gradient(x))
    assert_near(result.v[0], [-gradient(x)[1]])
    assert_near(result.v[1], [gradient(x)[1] - gradient(x)[0], 0])
    assert_near(result.constr[0], [0])
    assert result.maxcv < 1e-12 and "optimal" in repr(result)


def test_the_counts_are_the_calls(minimize):
    calls = []
    counted = {
        name: lambda x, name=name, f=f: calls.append(name) or f(x)
        for name, f in {"fun": value, "jac": gradient, "hess": hessian}.items()
    }
    result = minimize(x0=[3, -3], constraints=ROW, callback=lambda x: calls.append("step"), **counted)
    assert [result.nfev, result.njev, result.nhev, result.nit] == [calls.count(name) for name in (*counted, "step")]


@pytest.mark.parametrize(
    "derivatives",
    [
        *({"jac": word} for word in (None, False, "2-point", "3-point", "cs")),
        {"jac": True, "fun": lambda x, s: (s * value(x), s * gradient(x))},
        {"jac": True, "fun": lambda x, s: [s * value(x), list(s * gradient(x))]},
        {"hess": "2-point"},
        {"hess": BFGS()},
        {"hess": lambda x, s: s * hessian(x)},
        {"hess": lambda x, s: (s * hessian(x)).tolist()},
        {"hess": lambda x, s: sparse.coo_matrix(s * hessian(x))},
        {"hess": lambda x, s: aslinearoperator(s * hessian(x))},
        {"hessp": lambda x, v, s: s * gradient(x) * v},
    ],
)
@pytest.mark.parametrize("args", [3, (3,)])
def test_forms_of_derivatives(minimize, derivatives, args):
    given = {"fun": lambda x, s: s * value(x), "jac": lambda x, s: s * gradient(x)} | derivatives
    result = minimize(x0=[3, -3], args=args, constraints=ROW, **given)
    assert result.success
    assert_near(result.x, FIRST)
    assert_near(result.v[0], [-6], 1e-4)
    assert (result.nhev > 0) == inspect.isfunction(given.get("hess", given.get("hessp")))


@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        sparse.csr_array,
        sparse.csc_matrix,
        sparse.coo_array,
        sparse.lil_array,
        sparse.dia_array,
        aslinearoperator,
    ],
)
def test_a_large_hessian_that_looks_diagonal_at_the_start(minimize, form):
    chain, steps = Chain(60), []
    result = minimize(
        chain.value,
        np.zeros(60),
        jac=chain.gradient,
        hess=lambda x: form(chain.dense_hessian(x)),
        bounds=Bounds(-1, 1),
        callback=lambda intermediate_result: steps.append(intermediate_result.nit),
    )
    assert result.success and result.nhev > 1 and result.nit < 30
    assert steps == list(range(1, result.nit + 1))
    assert_kkt(chain.gradient(result.x), (np.eye(60), result.x, -1, 1, result.v[0]))


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        (None, [-2, 2]),
        (Bounds(-1, 1), [-1, 1]),
        (Bounds([-1, -np.inf], [np.inf, 1.5], keep_feasible=True), [-1, 1.5]),
        ([(-1, None), (None, 1.5)], [-1, 1.5]),
        ([(-1, 1)], [-1, 1]),
        (np.array([[0, 0], [3, 4]]), [0, 3]),
        (np.array([[None, None], [3, None]]), [-2, 3]),
        ([(np.array([-1.0]), np.array([1.0]))] * 2, [-1, 1]),
    ],
)
def test_forms_of_bounds(minimize, bounds, expected):
    assert_near(minimize(lambda x: ((x - [-2, 2]) ** 2).sum(), [9, 9], bounds=bounds).x, expected)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_calls_keep_to_the_linear_constraints(minimize, form):
    chain, points = Chain(60), []
    A, B = np.ones((1, 60)), np.eye(60)[:3] - np.eye(60)[3:6]
    watched = {
        name: lambda x, f=f: points.append(x) or f(x)
        for name, f in {"fun": chain.value, "jac": chain.gradient, "hess": chain.hessian}.items()
    }
    constraints = [LinearConstraint(form(A), 10, 10), LinearConstraint(B, ub=-0.5)]
    result = minimize(x0=np.full(60, -7), bounds=Bounds(0, np.inf), constraints=constraints, **watched)
    x, points = result.x, np.array(points)
    assert result.success and points.min() >= 0 and (points @ B.T).max() <= -0.5 + 1e-9
    assert_near(points.sum(axis=1), 10, 1e-9)
    assert_kkt(
        chain.gradient(x),
        (A, A @ x, 10, 10, result.v[0]),
        (B, B @ x, -np.inf, -0.5, result.v[1]),
        (np.eye(60), x, 0, np.inf, result.v[2]),
    )


def test_multipliers_are_ordered_and_signed_as_slsqps(minimize):
    rows = np.eye(5)
    constraints = [
        LinearConstraint(rows[:2], [1, -1], [1, 0.5]),
        LinearConstraint(rows[2:], [4, -9, -np.inf], [9, 9, 1]),
    ]
    given = {"fun": lambda x: ((x - np.arange(5)) ** 2).sum(), "x0": np.zeros(5), "constraints": constraints}
    # The equation; the second constraint's lower sides and its upper ones; then the first one's.
    assert_near(minimize(**given).multipliers, [2, 4, 0, 0, 0, 6, 0, 1], 1e-4)


def test_an_empty_polyhedron_calls_nothing(minimize):
    def never(x):
        raise AssertionError

    for more in ([], [{"type": "eq", "fun": never}]):
        constraints = [LinearConstraint(np.ones(40), ub=-1), *more]
        result = minimize(never, np.ones(40), hess=never, bounds=[(0, None)], constraints=constraints)
        assert not result.success and result.status == 1 and "infeasible" in result.message and np.isnan(result.fun)


def test_the_three_kinds_of_callback(minimize):
    solve = partial(minimize, rosen, [-1.2, 1], jac=rosen_der)
    points, results, states = [], [], []
    result = solve(callback=points.append)
    solve(callback=lambda intermediate_result: results.append(intermediate_result))
    solve(callback=lambda x, state: states.append(state))
    assert len(points) == result.nit > 5
    assert_near(points[-1], result.x)
    for seen in (results, states):
        assert_near([state.x for state in seen], points, 0)
        assert_near([state.fun for state in seen], [rosen(x) for x in points], 1e-12)


def stop(x):
    raise StopIteration


@pytest.mark.parametrize("callback", [stop, lambda x, state: True])
def test_a_callback_stops_the_solve(minimize, callback):
    result = minimize(rosen, [-1.2, 1], callback=callback)
    assert (result.success, result.status, result.nit) == (False, 99, 1)


def test_options(minimize, capsys):
    solve = partial(minimize, rosen, [-1.2, 1], jac=rosen_der)
    for options in ({"maxiter": 3}, {"max_iterations": np.int32(3), "maxiter": 50, "ftol": 1e-9, "method": "cg"}):
        result = solve(options=options)
        assert (result.nit, result.status, result.success) == (3, 3, False)
    assert solve(options={"maxfun": 5}).nfev <= 5
    assert solve(tol=1e-11).optimality <= 1e-11 < solve(tol=1e-11, options={"gtol": 1e-2}).optimality
    assert capsys.readouterr().out == ""
    solve(options={"disp": True})
    assert "optimal" in capsys.readouterr().out
    with pytest.warns(OptimizeWarning, match="Unknown solver options: tolerence"):
        solve(options={"tolerence": 1e-3})


def test_the_name_of_a_scipy_method_is_accepted():
    assert_near(npasa.minimize(value, [3, -3], (), "SLSQP", gradient, constraints=ROW).x, FIRST)
    for method, statuses in {"SLSQP": [0, 9], "trust-constr": [1, 0], "L-BFGS-B": [0, 1], "BFGS": [0, 3]}.items():
        results = [npasa.minimize(rosen, [0, 0], method=method, options={"maxiter": most}) for most in (999, 1)]
        assert [(result.status, result.success) for result in results] == list(
            zip(statuses, [True, False], strict=True)
        )
    with pytest.raises(ValueError, match=r"method.*simplex"):
        npasa.minimize(value, [3, -3], method="simplex")


def test_trust_constr_brings_its_tolerance():
    def worst(**keywords):
        return max(npasa.minimize(rosen, [0.1 * k, -1], jac=rosen_der, **keywords).optimality for k in range(20))

    assert worst(method="trust-constr") <= 1e-8 < worst(method="trust-constr", tol=1e-6) == worst()


def test_one_variable(minimize):
    result = minimize(lambda x: (x - 2) ** 2, 0, jac=lambda x: 2 * (x[0] - 2), hess=lambda x: 2)
    assert result.x.shape == (1,) and isinstance(result.fun, float)
    assert_near(result.x, [2])


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        ({"x0": [[1, 2]]}, ValueError, r"x0.* one dimension"),
        ({"x0": [1, np.nan]}, ValueError, r"x0\[1\] = nan"),
        ({"fun": lambda x: x}, ValueError, r"result of fun has shape \(2,\), but must be a single number"),
        ({"fun": lambda x: None}, TypeError, r"result of fun must hold real numbers only, but is None"),
        ({"fun": lambda x: 1j}, TypeError, r"result of fun must hold real numbers"),
        ({"jac": lambda x: np.ones(3)}, ValueError, r"result of jac has shape \(3,\), but must have shape \(2,\)"),
        ({"hess": lambda x: WEIGHTS}, ValueError, r"result of hess has shape \(2,\), but must have shape \(2, 2\)"),
        ({"hessp": lambda x, v: np.eye(2)}, ValueError, r"hessp has shape \(2, 2\), but must have shape \(2,\)"),
        ({"bounds": [(0, 1)] * 3}, ValueError, r"bounds has shape \(3, 2\), but must have shape \(2, 2\)"),
        ({"bounds": (0, 1)}, ValueError, r"a pair \(min, max\) for each variable"),
        ({"bounds": Bounds([0] * 3, 1)}, ValueError, r"bounds.lb has shape \(3,\), but must have shape \(2,\)"),
        ({"bounds": [(0, 1), (2, 1)]}, ValueError, r"limits of bounds at entry 1: 2.0 and 1.0"),
        ({"constraints": [ROW, LinearConstraint([1] * 3)]}, ValueError, r"constraints\[1\].A has shape \(1, 3\).*2\)"),
        ({"constraints": {"type": "less", "fun": sum}}, ValueError, r"'eq' or 'ineq', but is 'less'"),
        ({"constraints": [{"type": "eq"}]}, ValueError, r"fun of constraints\[0\] must be a function"),
        ({"constraints": [sum]}, TypeError, r"constraints\[0\] must be a dict"),
        ({"options": {"maxiter": -1}}, ValueError, r"max_iterations.* cannot be -1"),
    ],
)
def test_bad_input_is_named(minimize, given, error, message):
    with pytest.raises(error, match=message):
        minimize(**{"fun": value, "x0": [3, -3], "jac": gradient, "constraints": ROW} | given)
