"""cyipopt from PyPI, unmodified, on the installed libipopt.so.3."""

# cyipopt has no type information, and exists only while the suite runs.
# mypy: ignore-errors

import math

import cyipopt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint

ANSWER = np.log([2, 0.5])
WEIGHTS = np.array([1.0, 4.0])


def objective(x):
    return WEIGHTS @ np.exp(x)


def gradient(x):
    return WEIGHTS * np.exp(x)


class First(cyipopt.Problem):
    """min exp(x1) + 4 exp(x2) subject to x1 + x2 = 0, with cyipopt's default dense patterns."""

    def __init__(self, upper=None):
        super().__init__(n=2, m=1, ub=upper, cl=[0], cu=[0])
        self.iterates = []

    objective = staticmethod(objective)
    gradient = staticmethod(gradient)

    def constraints(self, x):
        return [x.sum()]

    def jacobian(self, x):
        return [1, 1]

    def hessian(self, x, multipliers, weight):
        return weight * np.diag(gradient(x))[np.tril_indices(2)]

    def intermediate(self, *_):
        self.iterates.append(self.get_current_iterate()["x"])


def test_problem(capfd):
    problem = First()
    x, info = problem.solve([3, -3])
    assert "This is npasa" in capfd.readouterr().out
    assert info["status"] == 0
    assert_allclose([*x, info["obj_val"], *info["mult_g"]], [*ANSWER, 4, -2], atol=1e-7)
    assert_allclose([problem.iterates[0], problem.iterates[-1]], [[3, -3], x])


def test_bound_multipliers():
    x, info = First(upper=[0, 10]).solve([3, -3])
    assert_allclose([*x, *info["mult_g"], *info["mult_x_U"]], [0, 0, -4, 3, 0], atol=1e-7)


# cyipopt 1.7.0 loses an exception from `hessian`, on the real IPOPT too.
@pytest.mark.parametrize("callback", ["objective", "gradient", "constraints", "jacobian", "intermediate"])
def test_an_exception_reaches_the_caller(callback):
    def fail(*_):
        raise KeyError(callback)

    with pytest.raises(KeyError, match=callback):
        type("Failing", (First,), {callback: fail})().solve([3, -3])


@pytest.mark.parametrize("jacobian", [{"jac": lambda x: [0.3, 0.3]}, {}], ids=["exact", "differences"])
def test_minimize(jacobian):
    row = {"type": "eq", "fun": lambda x: 0.3 * x.sum(), **jacobian}
    result = cyipopt.minimize_ipopt(objective, [3, -3], jac=gradient, constraints=[row])
    assert result.success
    assert_allclose(result.x, ANSWER, atol=1e-7)


def test_minimize_with_bounds_and_a_linear_constraint():
    target = np.array([3, 3, -2, 4, -1])
    result = cyipopt.minimize_ipopt(
        lambda x: (x - target) @ (x - target) / 2,
        np.zeros(5),
        jac=lambda x: x - target,
        bounds=[(None, None)] * 3 + [(None, 1), (0, None)],
        constraints=LinearConstraint([[1, 1, 0, 0, 0], [0, 0, 2, 0, 0]], [0, 2], [2, 9]),
    )
    assert result.success
    assert_allclose(result.x, [1, 1, 1, 1, 0], atol=1e-7)


@pytest.mark.parametrize("jacobian", [{"jac": lambda x: 2 * x}, {}], ids=["exact", "differences"])
def test_a_nonlinear_row(jacobian):
    rows = [{"type": "ineq", "fun": lambda x: x[0] + 9}, {"type": "eq", "fun": lambda x: x @ x - 2, **jacobian}]
    result = cyipopt.minimize_ipopt(np.sum, [0.5, -3], jac=np.ones_like, constraints=rows, tol=1e-7)
    assert result.success
    assert_allclose(result.x, [-1, -1], atol=1e-6)


def test_no_sample_leaves_the_domain_of_a_nonlinear_row():
    """math.log raises at 0 and below, and no bound says so."""
    row = {"type": "ineq", "fun": lambda x: math.log(x[0]) - x[1], "jac": lambda x: [1 / x[0], -1]}
    result = cyipopt.minimize_ipopt(lambda x: x[0] - 2 * x[1], [1.9, 0.6], jac=lambda x: [1, -2], constraints=[row])
    assert result.success
    assert_allclose(result.x, [2, math.log(2)], atol=1e-6)
