"""CPU time of npasa.minimize, SciPy's methods and cyipopt, with the same Python callbacks. python.sh runs this.

Each solver has its default tolerances, and every derivative that it can use. A time is the least of the runs that fit
in a third of a second, set-up included.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import cyipopt
import nonlinear
import numpy as np
import portfolio
import traffic
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint

import npasa

#: The arguments of minimize.
Model = dict[str, Any]

REPEAT_SECONDS = 0.3
LIMIT_SECONDS = 5
#: SLSQP is dense, and beyond this size one of its steps outlasts the limit.
SLSQP_LARGEST = 1000
#: An answer counts if it is this near to the lowest objective, relatively, and to its constraints.
ACCURACY = 1e-4


def frontier_point(assets: int) -> Model:
    """One point of the portfolio example, by callbacks. The variance is in percent, as SLSQP's test is absolute."""
    mean, covariance = portfolio.market(assets)
    covariance = 100 * covariance
    return {
        "fun": lambda x: x @ covariance @ x / 2,
        "x0": np.full(assets, 1 / assets),
        "jac": lambda x: covariance @ x,
        "hess": lambda x: covariance,
        "bounds": Bounds(0, portfolio.LARGEST_HOLDING),
        "constraints": LinearConstraint([np.ones(assets), mean], [1, 0.09], [1, np.inf]),
    }


def denoising(n: int) -> Model:
    """A noisy square wave in [0, 1], smoothed by total variation. It has bounds only, so L-BFGS-B can take it."""
    signal = np.arange(n) // 25 % 2 + 0.3 * np.random.default_rng(0).standard_normal(n)
    smoothing, pattern = 1e-3, sparse.csr_array(sparse.diags([1.0] * 3, [-1, 0, 1], (n, n)))

    def gradient(x: Any) -> Any:
        jumps = np.diff(x)
        return x - signal - np.diff(jumps / np.sqrt(jumps**2 + smoothing), prepend=0, append=0)

    def hessian(x: Any) -> Any:
        links = np.concatenate([[0], smoothing / (np.diff(x) ** 2 + smoothing) ** 1.5, [0]])
        bands = np.stack([-links[:-1], 1 + links[:-1] + links[1:], -links[1:]], axis=1)
        return sparse.csr_array((bands.ravel()[1:-1], pattern.indices, pattern.indptr))

    return {
        "fun": lambda x: (x - signal) @ (x - signal) / 2 + np.sqrt(np.diff(x) ** 2 + smoothing).sum(),
        "x0": np.full(n, 0.5),
        "jac": gradient,
        "hess": hessian,
        "bounds": Bounds(0, 1),
    }


def without_hessian(model: Model) -> Model:
    return model | {"hess": None}


def by_scipy(method: str, model: Model) -> Any:
    if (method == "L-BFGS-B" and "constraints" in model) or (method == "SLSQP" and model["x0"].size > SLSQP_LARGEST):
        return None
    deadline = time.process_time() + LIMIT_SECONDS

    def watch(intermediate_result: object) -> None:
        if time.process_time() > deadline:
            raise TimeoutError

    arguments = model if method == "trust-constr" else without_hessian(model)
    return optimize.minimize(**arguments, method=method, callback=watch, options={"maxiter": 10_000}).x


class ForIpopt:
    """A model in cyipopt's own form, which keeps sparsity. Its minimize_ipopt would make a LinearConstraint dense."""

    def __init__(self, model: Model) -> None:
        self.objective, self.gradient, self._hess = model["fun"], model["jac"], model["hess"]
        x = model["x0"]
        self.rows = rows = model.get("constraints", LinearConstraint(np.empty((0, x.size))))
        self._is_linear = isinstance(rows, LinearConstraint)
        self._A = sparse.coo_array(rows.A if self._is_linear else np.ones_like(rows.jac(x)))
        self.constraints = rows.A.dot if self._is_linear else rows.fun
        first = self._hess(x)
        self._H = sparse.coo_array(first if sparse.issparse(first) else np.ones_like(first))
        self._lower = np.flatnonzero(self._H.row >= self._H.col)

    def jacobianstructure(self) -> Any:
        return self._A.row, self._A.col

    def jacobian(self, x: Any) -> Any:
        return self._A.data if self._is_linear else self.rows.jac(x).ravel()

    def hessianstructure(self) -> Any:
        return self._H.row[self._lower], self._H.col[self._lower]

    def hessian(self, x: Any, w: Any, sigma: float) -> Any:
        H = self._hess(x)
        values = sigma * (H if isinstance(H, np.ndarray) else H.data).take(self._lower)
        return values if self._is_linear else values + self.rows.hess(x, w).take(self._lower)


def by_cyipopt(model: Model) -> Any:
    adapter, x = ForIpopt(model), model["x0"]
    lo, hi = (np.broadcast_to(side, x.shape) for side in (model["bounds"].lb, model["bounds"].ub))
    problem = cyipopt.Problem(x.size, len(adapter.rows.lb), adapter, lo, hi, adapter.rows.lb, adapter.rows.ub)
    problem.add_option("print_level", 0)
    problem.add_option("sb", "yes")
    return problem.solve(x)[0]


SOLVERS: dict[str, Callable[[Model], Any]] = {
    "npasa": lambda model: npasa.minimize(**model).x,
    "npasa, no hess": lambda model: npasa.minimize(**without_hessian(model)).x,
    **{method: partial(by_scipy, method) for method in ("SLSQP", "trust-constr", "L-BFGS-B")},
    "cyipopt": by_cyipopt,
}


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    times: list[float] = []
    while sum(times) < REPEAT_SECONDS:
        began = time.process_time()
        answer = call()
        times.append(time.process_time() - began)
        if answer is None:
            break
    return min(times), answer


def violation(model: Model, x: Any) -> float:
    limited = [(model["bounds"], x)]
    if rows := model.get("constraints"):
        limited.append((rows, rows.A @ x if isinstance(rows, LinearConstraint) else rows.fun(x)))
    return max(float(np.maximum(sides.lb - values, values - sides.ub).max()) for sides, values in limited)


def compare(model: Model) -> list[str]:
    cells, answers = dict.fromkeys(SOLVERS, "-"), {}
    for name, solve in SOLVERS.items():
        try:
            seconds, x = timed(partial(solve, model))
        except TimeoutError:
            cells[name] = f"over {LIMIT_SECONDS} s"
            continue
        if x is not None:
            cells[name] = f"{1e3 * seconds:.3g}" if seconds < 1 else f"{1e3 * seconds:.0f}"
            answers[name] = model["fun"](x) if violation(model, x) <= ACCURACY else np.inf
    lowest = min(answers.values())
    return [
        cell + "*" * int(answers.get(name, lowest) > lowest + ACCURACY * abs(lowest)) for name, cell in cells.items()
    ]


def callback_cost() -> float:
    """Seconds for each callback of a small problem, beyond those of the same calls made from Python.

    The solver's own work is in it too, so the binding's share is smaller.
    """
    functions = {"f": nonlinear.objective, "gradient": nonlinear.gradient, "hessian": nonlinear.hessian}
    calls: list[tuple[Any, Any]] = []

    def recording(function: Any, x: Any) -> Any:
        calls.append((function, x))
        return function(x)

    def solve(given: dict[str, Any]) -> object:
        return npasa.solve(x0=[2, 2, 2, 2], lo=1, hi=5, restarts=200, **given)

    solve({name: partial(recording, function) for name, function in functions.items()})
    direct = timed(lambda: [function(x) for function, x in calls])[0]
    return (timed(partial(solve, functions))[0] - direct) / len(calls)


def main() -> None:
    warnings.simplefilter("ignore")
    models = [("nonlinear", nonlinear.model())]
    models += [("portfolio", frontier_point(assets)) for assets in (50, 500)]
    models += [("traffic", traffic.model(side)) for side in (5, 40)]
    models += [("denoising", denoising(n)) for n in (100, 10_000)]
    print("Milliseconds of CPU time. A star marks an answer that is not the minimum.\n")
    print(f"| model | n | {' | '.join(SOLVERS)} |\n{'|---' * (2 + len(SOLVERS))}|")
    for name, model in models:
        print(f"| {name} | {model['x0'].size} | {' | '.join(compare(model))} |", flush=True)
    print(f"\nThe binding and the solver together add {1e6 * callback_cost():.2f} microseconds to each callback.")


if __name__ == "__main__":
    main()
