"""SciPy's forms of bounds and constraints, as the solver's bounds, linear rows and nonlinear rows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from . import _arrays
from ._arrays import Matrix, Vector
from ._functions import Function


def read_bounds(bounds: Any, n: int) -> tuple[Vector, Vector]:
    if isinstance(bounds, Bounds):
        return _sides("bounds", bounds.lb, bounds.ub, n)
    if isinstance(bounds, np.ndarray) and bounds.dtype.kind in "fiu" and bounds.shape == (n, 2):
        return _sides("bounds", bounds[:, 0], bounds[:, 1], n)
    try:
        pairs = [(_limit(low, -np.inf), _limit(high, np.inf)) for low, high in bounds]
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds must be a Bounds, or a pair (min, max) for each variable, but is {bounds!r:.80}"
        ) from None
    if len(pairs) not in (0, 1, n):
        raise ValueError(f"bounds has shape ({len(pairs)}, 2), but must have shape ({n}, 2) to match x0")
    lower, upper = zip(*pairs or [(-np.inf, np.inf)], strict=True)
    return _sides("bounds", lower, upper, n)


def _limit(given: object, absent: float) -> float:
    return absent if given is None else given if type(given) is float else _arrays.number("a bound", given)


def _sides(name: str, lb: object, ub: object, size: int) -> tuple[Vector, Vector]:
    """Both sides. As in SciPy, a vector of one entry serves for all."""

    def side(attribute: str, given: object) -> Vector:
        array = _arrays.reals(f"{name}.{attribute}", given)
        return np.full(size, array.item()) if array.size == 1 else _arrays.vector(f"{name}.{attribute}", array, size)

    lower, upper = side("lb", lb), side("ub", ub)
    is_sound = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
    if not is_sound.all():
        at = is_sound.argmin()
        raise ValueError(f"nothing lies between the limits of {name} at entry {at}: {lower[at]} and {upper[at]}")
    return lower, upper


def with_args(function: Any, args: Sequence[object]) -> Any:
    return (lambda *first: function(*first, *args)) if len(args) and callable(function) else function


@dataclass
class Block:
    """The rows of one constraint."""

    name: str
    lower: Any
    upper: Any
    #: Of a linear constraint.
    A: Matrix = None
    fun: Any = None
    jac: Function | None = None
    hess: Function | None = None
    sparsity: Matrix = None
    #: Its place among the linear rows, or among the nonlinear ones.
    start: int = 0
    size: int = 0

    @property
    def rows(self) -> slice:
        return slice(self.start, self.start + self.size)

    def settle(self, start: int, size: int) -> int:
        """Fixes its place, once its size is known, and returns where the next begins."""
        self.lower, self.upper = _sides(self.name, self.lower, self.upper, size)
        self.start, self.size = start, size
        return start + size


def read_constraints(constraints: Any, n: int) -> list[Block]:
    if constraints is None:
        return []
    if isinstance(constraints, Mapping) or not isinstance(constraints, Iterable):
        return [_block("constraints", constraints, n)]
    return [_block(f"constraints[{at}]", constraint, n) for at, constraint in enumerate(constraints)]


def _block(name: str, given: Any, n: int) -> Block:
    if isinstance(given, LinearConstraint):
        return Block(name, given.lb, given.ub, A=_arrays.matrix(f"{name}.A", given.A, None, n))
    if isinstance(given, NonlinearConstraint):
        # A word or an update strategy asks for an approximation, which the solver makes in its own way.
        jac, hess = (function if callable(function) else None for function in (given.jac, given.hess))
        block = Block(
            name, given.lb, given.ub, fun=given.fun, jac=jac, hess=hess, sparsity=given.finite_diff_jac_sparsity
        )
    elif isinstance(given, Mapping):
        kind, args = str(given.get("type")).lower(), given.get("args", ())
        if kind not in ("eq", "ineq"):
            raise ValueError(f"the type of {name} must be 'eq' or 'ineq', but is {given.get('type')!r:.80}")
        jac = with_args(given["jac"], args) if callable(given.get("jac")) else None
        block = Block(name, 0.0, 0.0 if kind == "eq" else np.inf, fun=with_args(given.get("fun"), args), jac=jac)
    else:
        raise TypeError(f"{name} must be a dict, a LinearConstraint or a NonlinearConstraint, but is {given!r:.80}")
    if not callable(block.fun):
        raise ValueError(f"the fun of {name} must be a function, but is {block.fun!r:.80}")
    return block


def linear_keywords(blocks: list[Block]) -> dict[str, Any]:
    m = 0
    for block in blocks:
        m = block.settle(m, block.A.shape[0])
    lower, upper = _joined_sides(blocks)
    return {"A": _stacked([block.A for block in blocks]), "bl": lower, "bu": upper}


class NonlinearRows:
    """Several constraints as one function. Each gets its own copy of x, and may return any shape, as in SLSQP."""

    def __init__(self, blocks: list[Block], feasible: Vector) -> None:
        self._blocks, self._n = blocks, feasible.size
        self._parts = []
        p = 0
        for block in blocks:
            label = f"the result of the fun of {block.name}"
            p = block.settle(p, _arrays.reals(label, block.fun(feasible.copy())).size)
            self._parts.append((block.fun, label, block.rows, block.size))
        self._p = p
        self._jacobians = [(b.jac, f"the result of the jac of {b.name}", b.size) for b in blocks if b.jac]

    def keywords(self, hess: Function | None, hessp: Function | None) -> dict[str, Any]:
        """The solver's keywords for the rows, and for all second derivatives."""
        lower, upper = _joined_sides(self._blocks)
        keywords: dict[str, Any] = {"constraints": self._values, "cl": lower, "cu": upper}
        if len(self._jacobians) == len(self._blocks):
            keywords["jacobian"] = self._jacobian
        elif any(block.sparsity is not None for block in self._blocks):
            keywords["jacobian_pattern"] = _stacked([self._sparsity(block) for block in self._blocks])
        if (hess or hessp) and all(block.hess for block in self._blocks):
            return keywords | {"lagrangian_hessian": self._lagrangian(hess, hessp)}
        return keywords | {"hessian": hess, "hessian_product": hessp}

    def _values(self, x: Vector) -> Vector:
        values = np.empty(self._p)
        for fun, label, rows, size in self._parts:
            returned = fun(x.copy())
            is_plain = type(returned) is np.ndarray and returned.shape == (size,) and returned.dtype.kind == "f"
            is_plain = is_plain or (size == 1 and isinstance(returned, float))
            values[rows] = returned if is_plain else _arrays.vector(label, _arrays.reals(label, returned).ravel(), size)
        return values

    def _jacobian(self, x: Vector) -> Matrix:
        return _stacked([_arrays.matrix(label, jac(x.copy()), size, self._n) for jac, label, size in self._jacobians])

    def _sparsity(self, block: Block) -> Matrix:
        if block.sparsity is None:
            return np.ones((block.size, self._n))
        return _arrays.matrix(f"{block.name}.finite_diff_jac_sparsity", block.sparsity, block.size, self._n)

    def _lagrangian(self, hess: Function | None, hessp: Any) -> Function:
        n = self._n
        terms = [(b.hess, f"the result of the hess of {b.name}", b.rows) for b in self._blocks if b.hess]

        def checked(label: str, term: Any) -> Matrix:
            return term if isinstance(term, LinearOperator) else _arrays.matrix(label, term, n, n)

        def operator(x: Vector) -> Any:
            def product(v: Vector) -> Vector:
                return _arrays.vector("the result of hessp", hessp(x.copy(), v.flatten()), n)

            return LinearOperator((n, n), matvec=product, dtype=np.float64)

        def lagrangian(x: Vector, sigma: float, w: Vector) -> Matrix:
            total = sigma * (checked("the result of hess", hess(x.copy())) if hess else operator(x))
            for hess_of_rows, label, rows in terms:
                term = checked(label, hess_of_rows(x.copy(), w[rows]))
                if isinstance(total, LinearOperator) or isinstance(term, LinearOperator):
                    total, term = aslinearoperator(total), aslinearoperator(term)
                total = total + term
            return total

        return lagrangian


def _joined_sides(blocks: list[Block]) -> tuple[Vector, Vector]:
    return np.concatenate([block.lower for block in blocks]), np.concatenate([block.upper for block in blocks])


def _stacked(matrices: list[Matrix]) -> Matrix:
    if len(matrices) == 1:
        return matrices[0]
    if all(type(matrix) is np.ndarray for matrix in matrices):
        return np.concatenate(matrices)
    return sparse.vstack([sparse.csr_array(matrix) for matrix in matrices], format="csr")
