"""Hock and Schittkowski's problem 71, which has two nonlinear rows.

Minimises x0 x3 (x0 + x1 + x2) + x2 subject to x0 x1 x2 x3 >= 25, |x|^2 = 40 and 1 <= x <= 5.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, NonlinearConstraint

import npasa

Array = NDArray[np.float64]


def objective(x: Array) -> float:
    a, b, c, d = x.tolist()
    return float(a * d * (a + b + c) + c)


def gradient(x: Array) -> Array:
    a, b, c, d = x.tolist()
    return np.array([d * (2 * a + b + c), a * d, a * d + 1, a * (a + b + c)])


def hessian(x: Array) -> Array:
    a, b, c, d = x.tolist()
    return np.array([[2 * d, d, d, 2 * a + b + c], [d, 0, 0, a], [d, 0, 0, a], [2 * a + b + c, a, a, 0]])


def rows(x: Array) -> Array:
    a, b, c, d = x.tolist()
    return np.array([a * b * c * d, x @ x])


def jacobian(x: Array) -> Array:
    a, b, c, d = x.tolist()
    return np.array([[b * c * d, a * c * d, a * b * d, a * b * c], [2 * a, 2 * b, 2 * c, 2 * d]])


def hessian_of_rows(x: Array, w: Array) -> Array:
    """The Hessian of w @ rows(x)."""
    a, b, c, d = x.tolist()
    product = [[0, c * d, b * d, b * c], [c * d, 0, a * d, a * c], [b * d, a * d, 0, a * b], [b * c, a * c, a * b, 0]]
    return np.asarray(w[0] * np.array(product) + 2 * w[1] * np.eye(4))


def model() -> dict[str, Any]:
    """The arguments of minimize."""
    return {
        "fun": objective,
        "x0": np.array([1.0, 5, 5, 1]),
        "jac": gradient,
        "hess": hessian,
        "bounds": Bounds(1, 5),
        "constraints": NonlinearConstraint(rows, [25, 40], [np.inf, 40], jac=jacobian, hess=hessian_of_rows),
    }


if __name__ == "__main__":
    result = npasa.minimize(**model())
    if not result.success:
        raise SystemExit(result.message)
    print(f"optimal: f = {result.fun:.4f}, x = {result.x.round(4)}, w = {result.v[0].round(4)}")
