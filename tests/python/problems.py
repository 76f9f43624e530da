"""Problems with known answers, and a check of the KKT conditions."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import sparse

# min exp(x0) + 4 exp(x1) subject to x0 + x1 = 0, where y = -2.
WEIGHTS = np.array([1.0, 4.0])
FIRST = np.log([2, 0.5])
ROW = {"A": [[1, 1]], "bl": 0, "bu": 0}

# Hock and Schittkowski's problem 71, as IPOPT 3.14.19 solves it with tol = 1e-12 and bound_relax_factor = 0.
HS71 = {
    "x": [1, 4.74299964, 3.82114998, 1.37940829],
    "f": 17.01401729,
    "w": [-0.55229366, 0.16146857],
    "z": [-1.08787123, 0, 0, 0],
}


def value(x):
    return WEIGHTS @ np.exp(x)


def gradient(x):
    return WEIGHTS * np.exp(x)


def hessian(x):
    return np.diag(gradient(x))


class Chain:
    """sum (x - t)^2 / 2 + sum (x[j+1] - x[j])^4 / 4. At a constant x its Hessian looks diagonal."""

    def __init__(self, n):
        self.target = 3 * np.sin(np.arange(n))
        self.D = sparse.csr_array(np.diff(np.eye(n), axis=0))

    def value(self, x):
        return ((x - self.target) ** 2).sum() / 2 + (np.diff(x) ** 4).sum() / 4

    def gradient(self, x):
        return x - self.target + self.D.T @ np.diff(x) ** 3

    def dense_hessian(self, x):
        D = self.D.toarray()
        return np.eye(x.size) + D.T @ (3 * np.diff(x)[:, None] ** 2 * D)

    def hessian(self, x):
        return sparse.csr_array(self.dense_hessian(x))


def assert_near(actual, expected, within=1e-5):
    assert_allclose(actual, expected, rtol=0, atol=within)


def assert_kkt(gradient, *constraints, within=1e-5):
    """Each constraint is (its Jacobian, its values, lower, upper, its multipliers)."""
    for jacobian, values, lower, upper, multipliers in constraints:
        assert np.all(values >= np.subtract(lower, 1e-7)) and np.all(values <= np.add(upper, 1e-7))
        slack = np.where(multipliers > 0, np.subtract(upper, values), np.subtract(values, lower))
        assert_near(np.minimum(slack, np.abs(multipliers)), 0, within)
        gradient = gradient + jacobian.T @ multipliers
    assert_near(gradient, 0, within)
