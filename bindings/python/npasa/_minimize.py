"""The interface of `scipy.optimize.minimize`."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from . import _arrays
from ._arrays import Vector
from ._functions import Function
from ._results import Iterate, Result
from ._scipy_constraints import Block, NonlinearRows, linear_keywords, read_bounds, read_constraints, with_args
from ._solver import OPTIONS, Solver, project

_SCIPY_METHODS = frozenset(
    {"nelder-mead", "powell", "cg", "bfgs", "newton-cg", "l-bfgs-b", "tnc", "cobyla", "cobyqa", "slsqp", "dogleg"}
    | {"trust-constr", "trust-ncg", "trust-exact", "trust-krylov"}
)
#: SciPy's options that mean something here.
_RENAMED = {
    "maxiter": "max_iterations",
    "maxfun": "max_evaluations",
    "maxfev": "max_evaluations",
    "gtol": "tolerance",
    "finite_diff_rel_step": "difference_step",
}
#: Those that tune one of SciPy's methods, or stop it by a test that does not show optimality.
_IGNORED = frozenset(
    {"accuracy", "adaptive", "barrier_tol", "c1", "c2", "catol", "direc", "eps", "f_target", "factorization_method"}
    | {"fatol", "final_tr_radius", "ftol", "hess_inv0", "inexact", "initial_barrier_parameter", "initial_simplex"}
    | {"initial_barrier_tolerance", "initial_constr_penalty", "initial_tr_radius", "initial_trust_radius", "iprint"}
    | {"maxCGit", "max_trust_radius", "maxcor", "maxls", "minfev", "norm", "offset", "rescale", "return_all", "rhobeg"}
    | {"scale", "sparse_jacobian", "stepmx", "subproblem_maxiter", "workers", "xatol", "xrtol", "xtol"}
)
#: A program that names one of these methods tests `status` by that method's numbers. None is any other ending.
_STATUSES: dict[str, dict[str | None, int]] = {
    "slsqp": {"optimal": 0, "infeasible": 4, "locally_infeasible": 4, "iteration_limit": 9, "stopped": 99, None: 8},
    "trust-constr": {"optimal": 1, "iteration_limit": 0, "time_limit": 0, "stopped": 3, None: 4},
    "l-bfgs-b": {"optimal": 0, "iteration_limit": 1, "stopped": 99, None: 2},
}


class _Solver(Solver):
    _NAMES: ClassVar[Mapping[str, str]] = {
        "f": "fun",
        "value_and_gradient": "fun",
        "gradient": "jac",
        "hessian": "hess",
        "hessian_product": "hessp",
    }


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: Any = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    **more_options: Any,
) -> OptimizeResult:
    """Minimises `fun`, with the arguments and the result of `scipy.optimize.minimize`. It serves as that function's
    `method` too.

    Every function is called within the bounds and each `LinearConstraint`, but for the small steps of finite
    differences, which keep to the bounds alone. The name of one of SciPy's methods renumbers `status`, and that of
    trust-constr also brings its default tolerance.

    `options` takes `npasa.options()` and `typical_sizes`, and SciPy's `maxiter`, `maxfun`, `gtol`, `disp`, `verbose`
    and `finite_diff_rel_step`. Those that tune SciPy's own methods are ignored.

    The result has `x`, `fun`, `jac`, `success`, `status`, `message`, `nit`, `nfev`, `njev`, `nhev`, `optimality`,
    `maxcv` and npasa's `statistics`. `constr` and `v` list each constraint's values and multipliers, and then the
    bounds', as in trust-constr. `multipliers` is as in SLSQP.
    """
    x = _arrays.reals("x0", x0)
    if x.ndim > 1:
        raise ValueError(f"x0 has shape {x.shape}, but must have only one dimension")
    x = _arrays.finite_vector("x0", x)
    args = args if isinstance(args, tuple) else (args,)
    named = method.lower() if isinstance(method, str) else ""
    settings = _settings(method, {"tol": tol, **more_options, **(options or {})})
    if named == "trust-constr":
        # Its status 1 promises this `optimality`.
        settings.setdefault("tolerance", 1e-8)

    blocks = read_constraints(constraints, x.size)
    linear, nonlinear = [b for b in blocks if b.fun is None], [b for b in blocks if b.fun is not None]
    lo, hi = read_bounds(() if bounds is None else bounds, x.size)
    polyhedron = {"lo": lo, "hi": hi, **(linear_keywords(linear) if linear else {})}

    # A word or an update strategy asks for an approximation, which the solver makes in its own way.
    hess, hessp = with_args(hess, args) if callable(hess) else None, with_args(hessp, args)
    functions = {"hessian": hess, "hessian_product": hessp}
    if nonlinear:
        # Only a call tells how many rows a constraint has, and a call needs a feasible point.
        feasible = x.clip(lo, hi)
        if linear:
            limits = {name: settings[name] for name in ("feasibility_tolerance", "max_seconds") if name in settings}
            projection = project(x, **polyhedron, **limits)
            if not projection.success:
                projection.statistics["objective"] = np.nan
                return _result(projection, blocks, named, has_bounds=bounds is not None)
            feasible = projection.x
        functions = NonlinearRows(nonlinear, feasible).keywords(hess, hessp)
    functions["gradient"] = with_args(jac, args) if callable(jac) else None
    if jac is True:
        functions["value_and_gradient"] = with_args(fun, args)
    if callback is not None:
        functions["iteration_callback"] = _watcher(callback, named == "trust-constr")

    result = _Solver(with_args(fun, args), x, **polyhedron, **functions, **settings).solve()
    return _result(result, blocks, named, has_bounds=bounds is not None)


def _settings(method: object, given: dict[str, Any]) -> dict[str, Any]:
    """The solver's options. A name of its own wins over SciPy's, and `gtol` over `tol`."""
    given = {name: value for name, value in given.items() if value is not None}
    settings = {"tolerance": given.pop("tol")} if "tol" in given else {}
    if level := min(2, max(int(bool(given.pop("disp", 0))), given.pop("verbose", 0))):
        settings["print_level"] = level
    settings |= {ours: given.pop(theirs) for theirs, ours in _RENAMED.items() if theirs in given}
    # SciPy hands over options as keywords, so `method` may be either of the two.
    if method is not None and method is not minimize and (method == "cg" or str(method).lower() not in _SCIPY_METHODS):
        settings["method"] = method
    settings |= {name: given.pop(name) for name in (*OPTIONS, "typical_sizes") if name in given}
    if unknown := given.keys() - _IGNORED:
        warnings.warn(f"Unknown solver options: {', '.join(sorted(unknown))}", OptimizeWarning, stacklevel=3)
    return settings


def _watcher(callback: Function, has_state: bool) -> Callable[[Iterate], bool]:
    """Calls `callback` after each step, in the one of SciPy's three ways that its parameters ask for."""
    if not callable(callback):
        raise TypeError(f"callback must be a function, but is {callback!r:.80}")
    try:
        parameters = dict(inspect.signature(callback).parameters)
    except ValueError:
        # Some built-in functions have no signature.
        parameters = {}
    required = [p for p in parameters.values() if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD]

    def watch(iterate: Iterate) -> bool:
        if iterate.phase == "start":
            return False
        try:
            if parameters.keys() == {"intermediate_result"}:
                callback(intermediate_result=_state(iterate))
            elif len(required) == 2 or (has_state and len(parameters) != 1):
                return bool(callback(iterate.x.copy(), _state(iterate)))
            else:
                callback(iterate.x)
        except StopIteration:
            return True
        return False

    return watch


def _state(iterate: Iterate) -> OptimizeResult:
    return OptimizeResult(
        x=iterate.x,
        fun=iterate.objective,
        jac=iterate.gradient,
        grad=iterate.gradient,
        nit=iterate.iteration,
        niter=iterate.iteration,
        optimality=iterate.error,
        constr_violation=iterate.violation,
    )


def _result(result: Result, blocks: list[Block], method: str, *, has_bounds: bool) -> OptimizeResult:
    x, counts = result.x, result.statistics
    constr = [block.A @ x if block.fun is None else result.nonlinear_values[block.rows] for block in blocks]
    v = [(result.y if block.fun is None else result.w)[block.rows] for block in blocks]
    known = [(block, values, of_rows) for block, values, of_rows in zip(blocks, constr, v, strict=True) if values.size]
    misses = [np.maximum(block.lower - values, values - block.upper).max() for block, values, _ in known]
    violation = float(np.max([0.0, *misses]))
    multipliers = _as_in_slsqp([(block, of_rows) for block, _, of_rows in known])
    if has_bounds:
        constr, v = [*constr, x.copy()], [*v, result.z]
    statuses = _STATUSES.get(method, {"stopped": 99, None: result.code})
    return OptimizeResult(
        message="`callback` raised `StopIteration`." if result.status == "stopped" else result.message,
        success=result.success,
        status=statuses.get(result.status, statuses[None]),
        fun=counts["objective"],
        x=x,
        nit=counts["iterations"],
        niter=counts["iterations"],
        jac=result.gradient,
        grad=result.gradient,
        nfev=counts["value_calls"],
        njev=counts["gradient_calls"],
        nhev=counts["hessian_calls"] + counts["product_calls"],
        optimality=counts["error"],
        maxcv=violation,
        constr_violation=violation,
        constr=constr,
        v=v,
        multipliers=multipliers,
        statistics=counts,
    )


def _as_in_slsqp(parts: list[tuple[Block, Vector]]) -> Vector:
    """The multipliers of the equations, and then of each inequality as g(x) >= 0.

    SciPy moves the inequalities of a constraint that has equations too to the end.
    """
    equations: list[Vector] = []
    inequalities: list[Vector] = []
    moved: list[Vector] = []
    for block, v in parts:
        is_equation = block.lower == block.upper
        equations.append(-v[is_equation])
        if not is_equation.all():
            lower, upper = (v[np.isfinite(side) & ~is_equation] for side in (block.lower, block.upper))
            (moved if is_equation.any() else inequalities).append(np.maximum(np.concatenate([-lower, upper]), 0))
    return np.concatenate([np.empty(0), *equations, *inequalities, *moved])
