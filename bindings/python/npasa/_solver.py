"""The reusable solver, and the calls that need one only once."""

import dataclasses
import difflib
import threading
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeVar, Unpack

from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import Vector
from ._functions import Function, Functions
from ._keywords import Changes, Keywords
from ._pattern import PatternGrew
from ._polyhedron import Polyhedron
from ._quadratic import Quadratic, QuadraticTerms
from ._results import DerivativeReport, Discrepancy, Iterate, Option, Result

Objective = Callable[[Vector], Any] | Quadratic | None
T = TypeVar("T")

OPTIONS = {option["name"]: Option(**option) for option in _core.options()}
_MULTIPLIERS = ("w0", "y0", "z0")
_WATCHERS = ("iteration_callback", "log_callback", "poll_callback")
_CHANGEABLE = Changes.__optional_keys__ | OPTIONS.keys()
#: Each limit, and the statistic that uses it up.
_LIMITS = {"max_iterations": "iterations", "max_evaluations": "value_calls", "max_seconds": "seconds"}
#: The statistics that describe the answer. The others add up.
_OF_THE_ANSWER = ("objective", "error", "violation")
#: Other solvers' words for a keyword.
_ELSEWHERE = {
    **{"lb": "lo", "lower": "lo", "ub": "hi", "upper": "hi", "bounds": "lo", "A_eq": "A", "A_ub": "A"},
    **{"jac": "gradient", "hess": "hessian", "hessp": "hessian_product", "callback": "iteration_callback"},
    **{"tol": "tolerance", "maxiter": "max_iterations", "max_iter": "max_iterations", "disp": "print_level"},
}


class _NoFeasiblePoint(Exception):
    """There is no point at which the functions may be called. The argument is the projection's result."""


class Solver:
    """A problem and the solver's memory of it, for solving again from a warm start.

    Minimises f(x) subject to ``cl <= c(x) <= cu``, ``bl <= A @ x <= bu`` and ``lo <= x <= hi``, from `x0`, which need
    not be feasible. Functions are called within the bounds and the linear rows, on arrays that they may keep or change.
    One that has no value at x returns NaN. An exception ends the solve, and reaches the caller as itself.

    Parameters
    ----------
    f : function, Quadratic or None
        ``f(x)`` returns a number. None serves with `value_and_gradient`, and for a system of equations.
    lo, hi, bl, bu, cl, cu
        The sides: each a vector, or one number for every entry. An infinity is no bound.
    A : matrix
        The linear rows, sparse or dense.
    gradient(x), value_and_gradient(x)
        Without either, finite differences give the gradient.
    constraints(x), jacobian(x)
        c(x), and its matrix of derivatives. Without `jacobian`, finite differences give that.
    hessian(x), hessian_product(x, v)
        The symmetric Hessian of f, or its product with v.
    lagrangian_hessian(x, sigma, w), lagrangian_product(x, sigma, w, v)
        The same for ``sigma * f(x) + w @ c(x)``.
    jacobian_pattern, hessian_pattern
        A matrix with an entry wherever the derivative has one. Or a tuple ``(rows, cols)``, in a Hessian's lower
        triangle, which makes the function return the vector of those entries.
    typical_sizes
        How large each variable typically is; 0 is unknown.
    w0, y0, z0
        Multipliers for the next solve to start from.
    iteration_callback(iterate), poll_callback()
        Called after each step, and before each factorization too. Returning True stops the solve.
    log_callback(line)
        Gets the log in place of `sys.stdout`.

    Every other keyword is one of `options()`, such as ``tolerance=1e-8`` or ``print_level=2``.
    A solver serves one call at a time, so give each thread its own.
    """

    #: What the user calls each function, where that is not its keyword.
    _NAMES: ClassVar[Mapping[str, str]] = {}

    def __init__(self, f: Objective, x0: ArrayLike, **keywords: Unpack[Keywords]) -> None:
        self._x = _arrays.finite_vector("x0", x0)
        n = self._x.size
        if n == 0:
            raise ValueError("x0 is empty, but a problem needs at least one variable")
        given = {name: value for name, value in keywords.items() if value is not None}
        self._problem, self._solver, self._lock = _core.Problem(n), _core.Solver(), threading.Lock()
        self._polyhedron = Polyhedron(self._problem, n)
        functions = _take(given, Functions.KEYWORDS)
        self._quadratic = QuadraticTerms(self._problem, n, f) if isinstance(f, Quadratic) else None
        if self._quadratic and (
            others := functions.keys() & {"gradient", "value_and_gradient", "hessian", "hessian_product"}
        ):
            raise TypeError(f"a Quadratic has its own derivatives, so it takes no {min(others)}")
        if f is not None and not self._quadratic:
            functions["f"] = f
        self._functions = Functions(self._problem, n, functions, self._NAMES)
        self._watchers: dict[str, Function] = {}
        self._multipliers: dict[str, Vector] = {}
        self._apply(given)

    def __repr__(self) -> str:
        return f"<npasa.Solver: n = {self._x.size}, m = {self._polyhedron.m}>"

    def update(self, **changes: Unpack[Changes]) -> None:
        """Changes any keyword but the functions of the problem, or the `H` and `c` of a `Quadratic`.

        What is not named stays, and None removes. An `A` or `H` with its entries in the same places keeps the solver's
        ordering. `constraint_values` and `quadratic_values` are just the values of those entries, in the order of
        ``tocoo()`` or of ``nonzero()``; for `H`, of those in the lower triangle. A keyword that is refused changes
        nothing, but others of the same call may have taken effect.
        """
        self._alone(self._apply, dict(changes))

    def option(self, name: str) -> Any:
        """The value of the option `name`."""
        return self._alone(self._solver.option, name)

    def solve(self, x0: ArrayLike | None = None) -> Result:
        """Minimises from `x0`, by default the last solve's x, with the face and the multipliers of the last solve."""
        return self._alone(self._solve, x0)

    def project(self, x: ArrayLike) -> Result:
        """Finds the nearest point within the bounds and the linear rows, by minimising half the squared distance."""
        return self._alone(self._project, x)

    def check_derivatives(self, x: ArrayLike | None = None) -> DerivativeReport:
        """Compares the derivatives with finite differences near `x`, by default the last solve's x."""
        return self._alone(self._check_derivatives, x)

    def _alone(self, call: Callable[[Any], T], argument: object) -> T:
        if self._lock.locked():
            raise RuntimeError("this npasa.Solver is in use, by another thread or by its own solve")
        with self._lock:
            return call(argument)

    def _apply(self, given: dict[str, Any]) -> None:
        if unknown := given.keys() - _CHANGEABLE:
            raise _unknown(min(unknown))
        self._polyhedron.update(_take(given, Polyhedron.KEYWORDS))
        if terms := _take(given, QuadraticTerms.KEYWORDS):
            if not self._quadratic:
                raise TypeError(f"{min(terms)} belongs to an objective that is an npasa.Quadratic")
            self._quadratic.update(terms)
        if sides := _take(given, ("cl", "cu")):
            self._functions.update_sides(sides)
        if "typical_sizes" in given:
            self._problem.set_typical_sizes(_arrays.side("typical_sizes", given.pop("typical_sizes"), self._x.size, 0))
        for name, value in given.items():
            if name in OPTIONS:
                self._solver.set(name, OPTIONS[name].default if value is None else value)
            elif value is None:
                (self._watchers if name in _WATCHERS else self._multipliers).pop(name, None)
            elif name in _MULTIPLIERS:
                self._multipliers[name] = _arrays.finite_vector(name, value)
            elif callable(value):
                self._watchers[name] = value
            else:
                raise TypeError(f"{name} must be a function, but is {value!r:.80}")

    def _solve(self, x0: ArrayLike | None) -> Result:
        if x0 is not None:
            self._x = _arrays.finite_vector("x0", x0, self._x.size)
        multipliers, self._multipliers = self._multipliers, {}
        limits: dict[str, float] = {}
        spent: dict[str, Any] = {}
        try:
            while True:
                try:
                    result = self._run(multipliers, spent.get("iterations", 0))
                    return dataclasses.replace(result, statistics=_total(spent, result.statistics)) if spent else result
                except PatternGrew as cause:
                    self._functions.patterns_changed()
                    if self._solver.option("print_level") > 0:
                        self._table()["log_callback"](f"{cause}: going on from here with a larger pattern")
                    spent = _total(spent, self._solver.statistics())
                    limits = limits or {name: self._solver.option(name) for name in _LIMITS}
                    for name, statistic in _LIMITS.items():
                        self._solver.set(name, max(0, limits[name] - spent[statistic]))
        except _NoFeasiblePoint as failure:
            return Result(**failure.args[0])
        finally:
            for name, limit in limits.items():
                self._solver.set(name, limit)

    def _run(self, multipliers: dict[str, Vector], earlier_iterations: int) -> Result:
        self._declare(self._x)
        sizes = (self._functions.p, self._polyhedron.m, self._x.size)
        self._solver.set_multipliers(
            *(
                _arrays.vector(name, multipliers[name], size) if name in multipliers else None
                for name, size in zip(_MULTIPLIERS, sizes, strict=True)
            )
        )
        return Result(**self._solver.solve(self._problem, self._x, self._table(earlier_iterations)))

    def _project(self, x: ArrayLike) -> Result:
        return Result(**self._solver.project(self._problem, _arrays.finite_vector("x", x, self._x.size), self._table()))

    def _check_derivatives(self, x: ArrayLike | None) -> DerivativeReport:
        point = self._x if x is None else _arrays.finite_vector("x", x, self._x.size)
        while True:
            try:
                self._declare(point)
                report = self._solver.check_derivatives(self._problem, point, self._table())
            except PatternGrew:
                self._functions.patterns_changed()
            except _NoFeasiblePoint as failure:
                raise ValueError(f"there is no point to check at ({failure.args[0]['message']})") from None
            else:
                for name, part in report.pop("worst").items():
                    report[name] = [Discrepancy(*entry) for entry in part]
                return DerivativeReport(**report)

    def _declare(self, x: Vector) -> None:
        found: list[Vector] = []

        def feasible_point() -> Vector:
            if not found:
                found.append(self._feasible_point(x))
            return found[0].copy()

        self._functions.declare(feasible_point)

    def _feasible_point(self, x: Vector) -> Vector:
        if self._polyhedron.m == 0:
            return self._polyhedron.clipped(x)
        # A solver of its own leaves the warm start and the log alone.
        projector, point = _core.Solver(), x.copy()
        for name in ("feasibility_tolerance", "max_seconds", "threads"):
            projector.set(name, self._solver.option(name))
        result = projector.project(self._problem, point, {})
        if result["status"] != "optimal":
            result["statistics"]["objective"] = float("nan")
            raise _NoFeasiblePoint(result)
        return point

    def _table(self, earlier_iterations: int = 0) -> dict[str, Function]:
        table: dict[str, Function] = {"log_callback": _print, **self._functions.table, **self._watchers}
        if watcher := self._watchers.get("iteration_callback"):
            table["iteration_callback"] = lambda fields: watcher(
                Iterate(**fields | {"iteration": fields["iteration"] + earlier_iterations})
            )
        return table


def solve(f: Objective, x0: ArrayLike, **keywords: Unpack[Keywords]) -> Result:
    """Solves one problem. The arguments are those of `Solver`."""
    return Solver(f, x0, **keywords).solve()


def project(x: ArrayLike, **keywords: Unpack[Changes]) -> Result:
    """Finds the point nearest to `x` with ``bl <= A @ x <= bu`` and ``lo <= x <= hi``."""
    return Solver(None, _arrays.finite_vector("x", x), **keywords).project(x)


def check_derivatives(f: Objective, x0: ArrayLike, **keywords: Unpack[Keywords]) -> DerivativeReport:
    """Compares the derivatives with finite differences near `x0`. The arguments are those of `Solver`."""
    return Solver(f, x0, **keywords).check_derivatives()


def options() -> dict[str, Option]:
    """Every option, by its name."""
    return dict(OPTIONS)


def _take(given: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: given.pop(name) for name in names if name in given}


def _total(spent: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    return {name: value if name in _OF_THE_ANSWER else value + spent.get(name, 0) for name, value in more.items()}


def _print(line: str) -> None:
    print(line, flush=True)


def _unknown(name: str) -> TypeError:
    if name in Functions.KEYWORDS:
        return TypeError(f"{name} cannot be changed: make a new npasa.Solver")
    near = _ELSEWHERE.get(name) or next(iter(difflib.get_close_matches(name, Keywords.__optional_keys__)), None)
    return TypeError(f"unknown keyword {name!r}" + (f"; did you mean {near!r}?" if near else ""))
