"""A quadratic objective, which needs no callback."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import Entries, Matrix

#: H and its transpose may differ by this share of their largest entry, as after a product in single precision.
ASYMMETRY = 1e-6


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The objective ``x @ H @ x / 2 + c @ x + constant``.

    `H` is symmetric, sparse or dense, or None for a linear program.
    """

    H: Matrix | None = None
    c: ArrayLike | None = None
    constant: float = 0.0


class QuadraticTerms:
    """What the solver holds of a quadratic."""

    KEYWORDS = ("H", "c", "quadratic_values")

    def __init__(self, problem: _core.Problem, n: int, given: Quadratic) -> None:
        self._problem, self._n = problem, n
        self._entries = self._lower_triangle(given.H)
        self._c = _arrays.side("c", given.c, n, 0.0)
        self._constant = _arrays.number("constant", given.constant)
        problem.set_quadratic(*self._entries, self._c, self._constant)

    def update(self, given: dict[str, Any]) -> None:
        if "c" in given:
            c = _arrays.side("c", given["c"], self._n, 0.0)
            self._problem.set_linear_term(c)
            self._c = c
        if "H" in given:
            entries = self._lower_triangle(given["H"])
            if _arrays.same_places(entries, self._entries):
                self._problem.set_quadratic_values(entries.values)
            else:
                self._problem.set_quadratic(*entries, self._c, self._constant)
                self._entries = entries
        if "quadratic_values" in given:
            values = _arrays.finite_vector("quadratic_values", given["quadratic_values"], self._entries.values.size)
            self._problem.set_quadratic_values(values)

    def _lower_triangle(self, given: Matrix | None) -> Entries:
        if given is None:
            return Entries(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
        matrix = _arrays.matrix("H", given, self._n, self._n)
        rows, cols, values = _arrays.finite_entries("H", matrix)
        skew = _arrays.entries("H", matrix - matrix.T)
        if np.abs(skew.values).max(initial=0) > ASYMMETRY * np.abs(values).max(initial=0):
            at = np.abs(skew.values).argmax()
            i, j = skew.rows[at], skew.cols[at]
            raise ValueError(f"H is not symmetric: H[{i}, {j}] differs from H[{j}, {i}]. Give both triangles")
        is_lower = rows >= cols
        return Entries(rows[is_lower], cols[is_lower], values[is_lower])
