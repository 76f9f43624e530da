"""The solver wants a derivative's entries in fixed places, but Python functions return whole matrices."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from . import _arrays
from ._arrays import Indices, Matrix, Vector

#: Up to this many entries, to hand over a matrix's zeros costs less than to look for them.
SMALL = 900
#: A pattern that is this full fills in when it is factored, so it is taken as dense.
NEARLY_FULL = 0.5


class PatternGrew(Exception):
    """A matrix had an entry outside its pattern, which now includes it. The solve must start again."""


class Pattern:
    """The places of a Jacobian's entries, or of those in a Hessian's lower triangle.

    They are learnt from the matrices seen. One matrix does not settle them: an entry may happen to be zero.
    """

    def __init__(self, name: str, shape: tuple[int, int], *, is_hessian: bool) -> None:
        self._name, self._shape, self._is_hessian = name, shape, is_hessian
        self._is_full = False
        # Places count along the rows, and are sorted.
        self._places: Indices = np.arange(shape[0] if is_hessian else 0, dtype=np.int64) * (shape[1] + 1)
        # The last sparse matrix's places, and their slots in the pattern. The slot past its end is for the rest.
        self._seen: tuple[Indices, Indices] | None = None
        if shape[0] * shape[1] <= SMALL:
            self.fill()

    @property
    def is_full(self) -> bool:
        return self._is_full

    def rows_and_cols(self) -> tuple[Indices, Indices]:
        return np.divmod(self._places, self._shape[1])

    def fill(self) -> None:
        everywhere = np.tri(*self._shape, dtype=bool) if self._is_hessian else np.ones(self._shape, dtype=bool)
        self._places, self._is_full, self._seen = np.flatnonzero(everywhere).astype(np.int64), True, None

    def include(self, given: Matrix) -> None:
        """Adds the places of a matrix's entries."""
        checked, most = self._checked(given), NEARLY_FULL * self._shape[0] * self._shape[1]
        if self._is_full or (isinstance(checked, np.ndarray) and np.count_nonzero(checked) > most):
            return self.fill()
        rows, cols, _ = _arrays.entries(self._name, checked)
        if self._is_hessian:
            rows, cols = np.maximum(rows, cols), np.minimum(rows, cols)
        # np.union1d hashes, which takes a hundred times as long.
        places = np.sort(np.concatenate([self._places, rows * self._shape[1] + cols]))
        self._places, self._seen = places[np.diff(places, prepend=-1) > 0], None
        if self._places.size * (1 + self._is_hessian) > most:
            self.fill()

    def values_of(self, function: Callable[..., Matrix]) -> Callable[..., Vector]:
        """`function`, made to return the entries in this pattern. It raises `PatternGrew` if there are others."""

        def values(*arguments: Any) -> Vector:
            returned = function(*arguments)
            if self._is_full and type(returned) is np.ndarray and returned.shape == self._shape:
                return returned.take(self._places)
            checked = self._checked(returned)
            found = self._from_dense(checked) if isinstance(checked, np.ndarray) else self._from_sparse(checked)
            if found is None:
                self.include(checked)
                raise PatternGrew(f"{self._name} has entries in new places")
            return found

        return values

    def _checked(self, given: Any) -> Matrix:
        if isinstance(given, LinearOperator):
            given = given @ np.eye(given.shape[1])
        return _arrays.matrix(self._name, given, *self._shape)

    def _from_dense(self, dense: Vector) -> Vector | None:
        values = dense.take(self._places)
        if self._is_full or np.count_nonzero(values) == np.count_nonzero(np.tril(dense) if self._is_hessian else dense):
            return values
        return None if np.isfinite(dense).all() else self._undefined()

    def _from_sparse(self, sparse: Matrix) -> Vector | None:
        rows, cols, values = _arrays.entries(self._name, sparse)
        places, size = rows * self._shape[1] + cols, self._places.size
        if self._seen is None or not np.array_equal(places, self._seen[0]):
            slots = self._places.searchsorted(places).astype(np.int64)
            is_inside = np.append(self._places, -1)[slots] == places
            if not (is_inside | (self._is_hessian & (rows < cols))).all():
                return None if np.isfinite(values).all() else self._undefined()
            self._seen = places, np.where(is_inside, slots, size)
        return np.bincount(self._seen[1], values, size + 1)[:size].astype(np.float64, copy=False)

    def _undefined(self) -> Vector | None:
        """The solver leaves a point with a NaN, so that says nothing about the pattern."""
        return np.full(self._places.size, np.nan) if self._places.size else None


def listed(name: str, given: tuple[Any, ...], shape: tuple[int, int], *, is_hessian: bool) -> tuple[Indices, Indices]:
    """The `(rows, cols)` of a pattern whose function returns a vector of values."""
    arrays = [np.asarray(indices) for indices in given]
    if len(arrays) != 2 or any(array.ndim != 1 or (array.size and array.dtype.kind not in "iu") for array in arrays):
        raise TypeError(f"{name} must be a matrix, or a tuple of two vectors of integers: the rows and the columns")
    rows, cols = (array.astype(np.int64) for array in arrays)
    if rows.size != cols.size:
        raise ValueError(f"{name} has rows of shape {rows.shape}, but columns of shape {cols.shape}")
    is_outside = (rows < 0) | (rows >= shape[0]) | (cols < 0) | (cols > (rows if is_hessian else shape[1] - 1))
    if is_outside.any():
        at, part = is_outside.argmax(), "the lower triangle of " * is_hessian
        raise ValueError(f"entry {at} of {name}, ({rows[at]}, {cols[at]}), is outside {part}a matrix of shape {shape}")
    return rows, cols
