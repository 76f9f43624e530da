"""Nonlinear rows, in SciPy's forms and in the solver's own."""

import nonlinear as hs71
import numpy as np
import pytest
from problems import HS71, assert_kkt, assert_near
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse.linalg import aslinearoperator

import npasa

SIDES = [25, 40], [np.inf, 40]
NATIVE = {"f": hs71.objective, "x0": [1, 5, 5, 1], "gradient": hs71.gradient, "lo": 1, "hi": 5}
NATIVE |= {"constraints": hs71.rows, "cl": SIDES[0], "cu": SIDES[1]}


def lagrangian(x, sigma, w):
    return sigma * hs71.hessian(x) + hs71.hessian_of_rows(x, w)


def one_row(i, form=np.asarray):
    return NonlinearConstraint(
        lambda x: hs71.rows(x)[i],
        SIDES[0][i],
        SIDES[1][i],
        jac=lambda x: hs71.jacobian(x)[i] if form is np.asarray else sparse.csr_array(hs71.jacobian(x)[[i]]),
        hess=lambda x, w: form(hs71.hessian_of_rows(x, w * np.eye(2)[i])),
    )


def dicts(*with_jac):
    given = [
        {"type": kind, "fun": lambda x, i: hs71.rows(x)[i] - SIDES[0][i], "args": (i,)}
        for i, kind in enumerate(["ineq", "eq"])
    ]
    return [
        row | ({"jac": lambda x, i: list(hs71.jacobian(x)[i])} if i in with_jac else {}) for i, row in enumerate(given)
    ]


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"hess": None},
        {"hess": None, "hessp": lambda x, v: hs71.hessian(x) @ v},
        {"constraints": NonlinearConstraint(hs71.rows, *SIDES, jac=hs71.jacobian)},
        {"constraints": NonlinearConstraint(hs71.rows, *SIDES), "jac": None, "hess": None},
        {"constraints": NonlinearConstraint(hs71.rows, *SIDES, finite_diff_jac_sparsity=np.ones((2, 4)))},
        {"constraints": (one_row(0), one_row(1))},
        {"constraints": [one_row(0, sparse.csc_matrix), one_row(1)]},
        {"constraints": [one_row(0), one_row(1, aslinearoperator)]},
        {"constraints": dicts()},
        {"constraints": dicts(1), "hess": None},
        {"constraints": dicts(0, 1), "hess": None},
    ],
)
def test_scipys_forms_agree_with_ipopt(minimize, given):
    result = minimize(**hs71.model() | given)
    assert result.success and result.maxcv < 1e-6
    assert_near(result.x, HS71["x"], 1e-4)
    assert_near(result.fun, HS71["f"])
    assert_near(np.concatenate(result.v), HS71["w"] + HS71["z"], 1e-4)
    assert_near(result.multipliers, [-HS71["w"][1], -HS71["w"][0]], 1e-4)


@pytest.mark.parametrize(
    ("given", "used"),
    [
        ({}, "constraint_calls"),
        ({"jacobian": hs71.jacobian}, "jacobian_calls"),
        ({"jacobian": hs71.jacobian, "lagrangian_hessian": lagrangian}, "hessian_calls"),
        (
            {"jacobian": hs71.jacobian, "lagrangian_product": lambda x, s, w, v: lagrangian(x, s, w) @ v},
            "product_calls",
        ),
        (
            {
                "jacobian": lambda x: hs71.jacobian(x).T.ravel(),
                "jacobian_pattern": ([0, 1] * 4, np.arange(4).repeat(2)),
                "lagrangian_hessian": lambda *a: lagrangian(*a)[np.tril_indices(4)],
                "hessian_pattern": np.tril_indices(4),
            },
            "hessian_calls",
        ),
    ],
)
def test_the_solvers_forms_agree_with_ipopt(given, used):
    result = npasa.solve(**NATIVE | given)
    assert result.success and getattr(result, used) > 0
    for name in ("x", "w", "z"):
        assert_near(getattr(result, name), HS71[name], 1e-4)
    assert_near(result.nonlinear_values, [25, 40])


def test_new_sides_between_solves():
    solver = npasa.Solver(
        npasa.Quadratic(c=[1, 1]), [1, 0], constraints=lambda x: x @ x, jacobian=lambda x: 2 * x, cu=2
    )
    assert_near(solver.solve().x, [-1, -1])
    solver.update(cu=8, w0=[0.25])
    result = solver.solve()
    assert_near([*result.x, *result.w], [-2, -2, 0.25])


def test_equations_need_no_objective():
    result = npasa.solve(None, [1, 1], constraints=lambda x: [x @ x - 25, x[0] * x[1] - 12, x[0] - 3], cl=0, cu=0)
    assert result.success
    assert_near(result.x, [3, 4])


def test_a_dict_may_return_a_matrix_or_nothing(minimize):
    floor = np.arange(4).reshape(2, 2) + 1
    empty = {"type": "eq", "fun": lambda x: [], "jac": lambda x: np.empty((0, 4))}
    matrix = {"type": "ineq", "fun": lambda x: x.reshape(2, 2) - floor}
    assert_near(minimize(lambda x: x @ x, np.ones(4), constraints=[empty, matrix]).x, floor.ravel(), 1e-4)
    assert_near(minimize(lambda x: x @ x, np.ones(4), constraints=empty).x, 0)


def test_rows_that_cannot_hold(minimize):
    result = minimize(np.sum, [1, 2], constraints={"type": "eq", "fun": lambda x: x @ x + 1, "jac": lambda x: 2 * x})
    assert not result.success and result.status == 8
    assert_near(result.maxcv, 1, 1e-4)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
def test_a_sparse_jacobian_that_is_zero_at_the_start_beside_a_linear_row(minimize, form):
    n, points = 40, []
    target, ones = 2 + np.sin(np.arange(n)), np.r_[1, -1, np.zeros(n - 2)]
    pairs = np.eye(n)[:-1] + np.eye(n)[1:]

    def rows(x):
        points.append(x)
        return pairs @ x**2

    discs = NonlinearConstraint(
        rows, -np.inf, 4, jac=lambda x: sparse.csr_array(2 * pairs * x), hess=lambda x, w: form(np.diag(2 * w @ pairs))
    )
    result = minimize(
        lambda x: (x - target) @ (x - target) / 2,
        ones,
        jac=lambda x: x - target,
        hess=lambda x: sparse.identity(n),
        bounds=Bounds(-1, np.inf),
        constraints=[discs, LinearConstraint(ones, 0, 0)],
    )
    x, (w, y, z) = result.x, result.v
    assert result.success and result.nhev > 0
    assert_near(np.array(points) @ ones, 0, 1e-8)
    assert_kkt(
        x - target,
        (2 * pairs * x, pairs @ x**2, -np.inf, 4, w),
        (ones[None], [ones @ x], 0, 0, y),
        (np.eye(n), x, -1, np.inf, z),
    )


def test_the_derivative_checker_covers_the_rows():
    assert npasa.check_derivatives(**NATIVE, jacobian=hs71.jacobian, lagrangian_hessian=lagrangian).passed
    report = npasa.check_derivatives(**NATIVE, jacobian=lambda x: hs71.jacobian(x) + [[0] * 4, [0, 0, 1, 0]])
    assert not report.passed and report.jacobian[0][:2] == (1, 2)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"lb": [0] * 3}, r"constraints\[1\].lb has shape \(3,\), but must have shape \(2,\)"),
        (
            {"jac": lambda x: hs71.jacobian(x).T},
            r"jac of constraints\[1\] has shape \(4, 2\), but must have shape \(2, 4\)",
        ),
        (
            {"hess": lambda x, w: np.eye(3)},
            r"hess of constraints\[1\] has shape \(3, 3\), but must have shape \(4, 4\)",
        ),
        ({"fun": lambda x: x[: 2 + (x[1] != 5)]}, r"fun of constraints\[1\] has shape \(3,\), but .* \(2,\)"),
    ],
)
def test_a_wrong_shape_names_its_constraint(minimize, given, message):
    sound = {"fun": hs71.rows, "lb": SIDES[0], "ub": SIDES[1], "jac": hs71.jacobian, "hess": hs71.hessian_of_rows}
    with pytest.raises(ValueError, match=message):
        minimize(**hs71.model() | {"constraints": [one_row(0), NonlinearConstraint(**sound | given)]})
