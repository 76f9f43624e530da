"""The bounds and the linear rows."""

from typing import Any

import numpy as np

from . import _arrays, _core
from ._arrays import Entries, Vector


class Polyhedron:
    """Keeps the sides, since the solver sets both at once, and the places of A's entries."""

    KEYWORDS = ("lo", "hi", "A", "bl", "bu", "constraint_values")

    def __init__(self, problem: _core.Problem, n: int) -> None:
        self._problem, self._n = problem, n
        self._lo, self._hi = np.full(n, -np.inf), np.full(n, np.inf)
        self._bl: Vector = np.empty(0)
        self._bu: Vector = np.empty(0)
        self._entries: Entries | None = None

    @property
    def m(self) -> int:
        return self._bl.size

    def clipped(self, x: Vector) -> Vector:
        return x.clip(self._lo, self._hi)

    def update(self, given: dict[str, Any]) -> None:
        if "lo" in given or "hi" in given:
            lo = _arrays.side("lo", given.get("lo", self._lo), self._n, -np.inf)
            hi = _arrays.side("hi", given.get("hi", self._hi), self._n, np.inf)
            self._problem.set_bounds(lo, hi)
            self._lo, self._hi = lo, hi
        if "A" in given:
            self._set_rows(given)
        elif "bl" in given or "bu" in given:
            if self._entries is None and any(given.get(name) is not None for name in ("bl", "bu")):
                raise ValueError("bl and bu bound Ax, but there is no A; lo and hi bound x")
            self._set_sides(*self._sides(given, self.m))
        if "constraint_values" in given:
            count = self._entries.values.size if self._entries else 0
            self._problem.set_constraint_values(
                _arrays.finite_vector("constraint_values", given["constraint_values"], count)
            )

    def _set_rows(self, given: dict[str, Any]) -> None:
        matrix = _arrays.matrix("A", np.empty((0, self._n)) if given["A"] is None else given["A"], None, self._n)
        m, entries = matrix.shape[0], _arrays.finite_entries("A", matrix)
        if m > 0 and self.m == 0 and "bl" not in given and "bu" not in given:
            raise ValueError("A needs bl or bu")
        bl, bu = self._sides(given, m)
        if self._entries and m == self.m and _arrays.same_places(entries, self._entries):
            self._set_sides(bl, bu)
            self._problem.set_constraint_values(entries.values)
        else:
            self._problem.set_constraints(*entries, bl, bu)
            self._bl, self._bu, self._entries = bl, bu, None if given["A"] is None else entries

    def _sides(self, given: dict[str, Any], m: int) -> tuple[Vector, Vector]:
        """A side that is not named stays, so it must fit a new A, unless it bounds nothing."""
        bl, bu = (old if m > 0 and np.isfinite(old).any() else None for old in (self._bl, self._bu))
        return _arrays.side("bl", given.get("bl", bl), m, -np.inf), _arrays.side("bu", given.get("bu", bu), m, np.inf)

    def _set_sides(self, bl: Vector, bu: Vector) -> None:
        self._problem.set_row_bounds(bl, bu)
        self._bl, self._bu = bl, bu
