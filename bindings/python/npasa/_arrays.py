"""Turns what users give into the arrays that the solver takes, or says by name what is wrong with it."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
#: Anything that NumPy takes for a matrix, or one of SciPy's sparse arrays or matrices.
Matrix: TypeAlias = Any


class Entries(NamedTuple):
    """A matrix's entries. Repeats add up."""

    rows: Indices
    cols: Indices
    values: Vector


def reals(name: str, given: object) -> Vector:
    """`given` as doubles, in its own shape. It is copied only if it must be."""
    try:
        array = np.asarray(given)
        if array.dtype.kind in "fiub":
            return array.astype(np.float64, copy=False)
        if hasattr(given, "toarray"):
            return reals(name, given.toarray())
        # NumPy would turn None into NaN, read text as numbers and drop imaginary parts.
        if array.dtype.kind == "O":
            return np.array([float(entry) for entry in array.flat]).reshape(array.shape)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"{name} must hold real numbers only, but is {given!r:.80}")


def number(name: str, given: object) -> float:
    array = reals(name, given)
    if array.size != 1:
        raise ValueError(f"{name} has shape {array.shape}, but must be a single number, of shape ()")
    return float(array.item())


def vector(name: str, given: object, size: int | None = None) -> Vector:
    """A new vector, from a vector, a row, a column or a lone number."""
    array = reals(name, given)
    is_line = array.size == 0 or array.size == max(array.shape, default=1)
    if not is_line or size not in (None, array.size):
        raise ValueError(f"{name} has shape {array.shape}, but must have shape ({'n' if size is None else size},)")
    return array.flatten()


def finite_vector(name: str, given: object, size: int | None = None) -> Vector:
    array = vector(name, given, size)
    if not np.isfinite(array).all():
        at = np.flatnonzero(~np.isfinite(array))[0]
        raise ValueError(f"{name}[{at}] = {array[at]} is not a finite number")
    return array


def side(name: str, given: object, size: int, absent: float) -> Vector:
    """One side of some constraints: a vector, one number for all, or None."""
    if given is None:
        return np.full(size, absent)
    array = reals(name, given)
    return np.full(size, array.item()) if array.ndim == 0 else vector(name, array, size)


def matrix(name: str, given: Any, height: int | None, width: int) -> Matrix:
    """A sparse matrix as it is, or else a dense one of doubles. A vector may stand for a single row or column."""
    if type(given) is np.ndarray and given.shape == (height, width) and given.dtype == np.float64:
        return given
    result: Any = given if issparse(given) else reals(name, given)
    shape = result.shape
    if len(shape) < 2:
        size = shape[0] if shape else 1
        result = result.reshape((1, size) if size == width else (size, 1))
    if result.shape != (result.shape[0] if height is None else height, width):
        raise ValueError(
            f"{name} has shape {shape}, but must have shape ({'m' if height is None else height}, {width})"
        )
    return result


def entries(name: str, checked: Matrix) -> Entries:
    """The stored entries of a sparse matrix, or the nonzeros of a dense one."""
    if isinstance(checked, np.ndarray):
        rows, cols = checked.nonzero()
        values = checked[rows, cols]
    elif checked.format in ("csr", "csc"):
        # Many times quicker than tocoo on a small matrix.
        starts = checked.indptr
        rows, cols = np.arange(starts.size - 1).repeat(starts[1:] - starts[:-1]), checked.indices[: starts[-1]]
        rows, cols = (rows, cols) if checked.format == "csr" else (cols, rows)
        values = checked.data[: starts[-1]]
    else:
        listed = checked.tocoo()
        rows, cols, values = listed.row, listed.col, listed.data
    return Entries(rows.astype(np.int64), cols.astype(np.int64), reals(name, values))


def finite_entries(name: str, checked: Matrix) -> Entries:
    found = entries(name, checked)
    if not np.isfinite(found.values).all():
        at = np.flatnonzero(~np.isfinite(found.values))[0]
        raise ValueError(f"{name}[{found.rows[at]}, {found.cols[at]}] = {found.values[at]} is not a finite number")
    return found


def same_places(a: Entries, b: Entries) -> bool:
    return np.array_equal(a.rows, b.rows) and np.array_equal(a.cols, b.cols)
