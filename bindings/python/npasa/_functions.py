"""The user's functions, and their way into the solver."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from . import _arrays, _core, _pattern
from ._arrays import Indices, Matrix, Vector
from ._pattern import Pattern

Function = Callable[..., Any]

#: Each keyword, and the one without which it means nothing.
_NEEDS = {
    "f": None,
    "gradient": "f",
    "value_and_gradient": None,
    "hessian": None,
    "hessian_pattern": None,
    "hessian_product": None,
    "constraints": None,
    "jacobian": "constraints",
    "jacobian_pattern": "constraints",
    "lagrangian_hessian": None,
    "lagrangian_product": None,
}


class Conversions:
    """Converts a function's result where the compiled part does not take it as it is."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names

    def label(self, keyword: str) -> str:
        return f"the result of {self._names.get(keyword, keyword)}"

    def as_number(self, keyword: str, returned: object) -> float:
        return _arrays.number(self.label(keyword), returned)

    def as_vector(self, keyword: str, returned: object, size: int) -> Vector:
        return _arrays.vector(self.label(keyword), returned, size)

    def as_pair(self, keyword: str, returned: object) -> tuple[object, ...]:
        if isinstance(returned, list) and len(returned) == 2:
            return tuple(returned)
        raise TypeError(f"{self.label(keyword)} must be a pair (value, gradient), but is {returned!r:.80}")


class Functions:
    """Keeps the functions, and tells the problem of them.

    The number of nonlinear rows and the patterns of matrices may have to be learnt from a call. That waits for the
    first solve, which has a feasible point to make it at.
    """

    KEYWORDS = tuple(_NEEDS)

    def __init__(self, problem: _core.Problem, n: int, given: dict[str, Any], names: Mapping[str, str]) -> None:
        for keyword, value in given.items():
            if not keyword.endswith("_pattern") and not callable(value):
                raise TypeError(f"{names.get(keyword, keyword)} must be a function, but is {value!r:.80}")
            if (needed := _NEEDS[keyword]) and needed not in given:
                raise TypeError(f"{keyword} needs {needed}")
        if "hessian_pattern" in given and not given.keys() & {"hessian", "lagrangian_hessian"}:
            raise TypeError("hessian_pattern needs hessian or lagrangian_hessian")
        self._problem, self._n, self._given = problem, n, given
        self._convert = convert = Conversions(names)
        self._patterns: dict[str, Pattern] = {}
        self._sides: dict[str, Any] = {}
        self._is_declared = False
        #: The number of nonlinear rows, once it is known.
        self.p = None if "constraints" in given else 0
        #: What the compiled part calls, by name.
        self.table: dict[str, Function] = {
            **given,
            "as_number": convert.as_number,
            "as_vector": convert.as_vector,
            "as_pair": convert.as_pair,
        }

        if "value_and_gradient" in given:
            problem.set_value_and_gradient()
        elif "gradient" in given:
            problem.set_objective()
        elif "f" in given:
            problem.set_value()
        if "hessian_product" in given:
            self.table["hessian_product"] = lambda _, x, v: given["hessian_product"](x, v)
            problem.set_hessian_product()
        if "lagrangian_product" in given:
            self.table["lagrangian_product"] = lambda _, *arguments: given["lagrangian_product"](*arguments)
            problem.set_lagrangian_product()

    def update_sides(self, given: dict[str, Any]) -> None:
        """Takes new `cl` or `cu`."""
        if "constraints" not in self._given and any(side is not None for side in given.values()):
            raise ValueError("cl and cu bound the nonlinear rows, but there is no constraints function")
        sides = self._sides | {
            name: side if side is None else _arrays.reals(name, side).copy() for name, side in given.items()
        }
        if self._is_declared:
            self._problem.set_nonlinear_bounds(*self._checked(sides))
        self._sides = sides

    def declare(self, feasible_point: Callable[[], Vector]) -> None:
        """Gives the problem its nonlinear rows and its matrices' patterns, unless it has them as they now are."""
        if self._is_declared:
            return
        if "constraints" in self._given:
            self._declare_rows(feasible_point)
        if "hessian" in self._given:
            self._declare_hessian(feasible_point)
        if "lagrangian_hessian" in self._given:
            self._declare_lagrangian(feasible_point)
        self._is_declared = True

    def patterns_changed(self) -> None:
        self._is_declared = False

    def _declare_rows(self, feasible_point: Callable[[], Vector]) -> None:
        if not self._sides:
            raise ValueError("constraints needs cl or cu")
        if self.p is None:
            sizes = [side.size for side in self._sides.values() if side is not None and side.ndim > 0]
            label = self._convert.label("constraints")
            self.p = sizes[0] if sizes else _arrays.vector(label, self._given["constraints"](feasible_point())).size
        places = self._places("jacobian", self.p, lambda: self._given["jacobian"](feasible_point()))
        assert places is not None
        self._problem.set_nonlinear_constraints(*places, *self._checked(self._sides))
        if "jacobian" in self._given and self.p > 0:
            self._problem.set_jacobian()

    def _declare_hessian(self, feasible_point: Callable[[], Vector]) -> None:
        hessian = self._given["hessian"]
        if places := self._places("hessian", self._n, lambda: hessian(feasible_point())):
            self._problem.set_hessian(*places)
        elif "hessian_product" not in self._given:
            self.table["hessian_product"] = _products_of(hessian)
            self._problem.set_hessian_product()

    def _declare_lagrangian(self, feasible_point: Callable[[], Vector]) -> None:
        hessian = self._given["lagrangian_hessian"]

        def first() -> Matrix:
            # Unequal weights, so that no two rows cancel.
            return hessian(feasible_point(), 1.0, np.sqrt(np.arange(self.p or 0) + np.pi))

        if places := self._places("lagrangian_hessian", self._n, first):
            self._problem.set_lagrangian_hessian(*places)
        elif "lagrangian_product" not in self._given:
            self.table["lagrangian_product"] = _products_of(hessian)
            self._problem.set_lagrangian_product()

    def _places(self, keyword: str, height: int, first: Callable[[], Matrix]) -> tuple[Indices, Indices] | None:
        """The rows and columns of a derivative's entries; None for a large Hessian that is only an operator."""
        is_hessian = keyword != "jacobian"
        pattern_keyword = "hessian_pattern" if is_hessian else "jacobian_pattern"
        given = self._given.get(pattern_keyword)
        if isinstance(given, tuple):
            return _pattern.listed(pattern_keyword, given, (height, self._n), is_hessian=is_hessian)
        if keyword not in self._patterns:
            pattern = Pattern(self._convert.label(keyword), (height, self._n), is_hessian=is_hessian)
            if given is not None:
                pattern.include(_arrays.matrix(pattern_keyword, given, height, self._n))
            elif keyword not in self._given:
                pattern.fill()
            elif not pattern.is_full:
                matrix = first()
                if is_hessian and isinstance(matrix, LinearOperator):
                    return None
                pattern.include(matrix)
            self._patterns[keyword] = pattern
            if keyword in self._given:
                self.table[keyword] = pattern.values_of(self._given[keyword])
        return self._patterns[keyword].rows_and_cols()

    def _checked(self, sides: dict[str, Any]) -> tuple[Vector, Vector]:
        p = self.p or 0
        return _arrays.side("cl", sides.get("cl"), p, -np.inf), _arrays.side("cu", sides.get("cu"), p, np.inf)


def _products_of(hessian: Function) -> Function:
    """The products of the operator that `hessian` returns, which is asked for once at each point."""
    operator: Any = None

    def product(is_new: bool, *arguments: Any) -> Any:
        nonlocal operator
        if is_new or operator is None:
            operator = aslinearoperator(hessian(*arguments[:-1]))
        return operator.matvec(arguments[-1])

    return product
