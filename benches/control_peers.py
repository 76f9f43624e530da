"""Warm steps of the control example with no speed limit, by npasa, OSQP and PIQP. python.sh runs this.

The model is that of examples/models/control.rs. Each solver keeps its set-up and is timed by its own clock. npasa and
OSQP start from the last plan and its multipliers, one stage on; PIQP takes no start.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import osqp
import piqp
from scipy import sparse

import npasa

HORIZON, STEPS, STEP, TOLERANCE = 100, 100, 0.2, 1e-6
SPRINGS = np.eye(3, k=1) + np.eye(3, k=-1) - 2 * np.eye(3)
TRANSITION = np.eye(6) + STEP * np.block([[np.zeros((3, 3)), np.eye(3)], [SPRINGS, -0.8 * np.eye(3)]])
ACTUATORS = STEP * np.eye(6)[:, [3, 5]]
# A stage has two forces, three positions and three velocities.
H = sparse.csc_matrix(sparse.diags(np.tile([0.1, 0.1, 1, 1, 1, 0.1, 0.1, 0.1], HORIZON)))
LIMITS = np.tile([0.6] * 2 + [np.inf] * 6, HORIZON)


@dataclass
class Plan:
    """One step's data: minimise x'Hx/2 + c'x subject to Ax = b and |x| <= LIMITS."""

    A: Any
    b: Any
    c: Any


#: Takes a plan's data and whether A has changed, and returns x and the seconds.
Stepper = Callable[[Plan, bool], tuple[Any, float]]


def plan(time: int, state: Any, drift: float) -> Plan:
    own, before = np.hstack([-ACTUATORS, np.eye(6)]), np.hstack([np.zeros((6, 2)), -TRANSITION])
    A = sparse.csc_matrix(np.kron(np.eye(HORIZON), own) + np.kron(np.eye(HORIZON, k=-1), before))
    A.data[np.abs(A.data) != 1] *= 1 + drift * np.sin(0.1 * time)
    wave = np.sin(0.5 * STEP * (time + np.arange(HORIZON)))
    b = np.concatenate([TRANSITION @ state, np.zeros(6 * HORIZON - 6)])
    return Plan(A, b, -np.kron(wave, [0, 0, 1, 1, 1, 0, 0, 0]))


def shifted(values: Any) -> Any:
    stages = values.reshape(HORIZON, -1)
    return np.vstack([stages[1:-4], stages[-5:]]).ravel()


def by_npasa(first: Plan, tolerance: float = TOLERANCE) -> Stepper:
    rows = {"A": first.A, "bl": first.b, "bu": first.b}
    solver = npasa.Solver(npasa.Quadratic(H, first.c), 0 * first.c, **rows, lo=-LIMITS, hi=LIMITS, tolerance=tolerance)
    last = solver.solve()

    def step(data: Plan, has_new_rows: bool) -> tuple[Any, float]:
        nonlocal last
        if has_new_rows:
            solver.update(A=data.A)
        solver.update(c=data.c, bl=data.b, bu=data.b, y0=shifted(last.y), z0=shifted(last.z))
        last = solver.solve(shifted(last.x))
        return last.x, last.seconds

    return step


def by_osqp(first: Plan) -> Stepper:
    bounded, solver = np.isfinite(LIMITS), osqp.OSQP()

    def stacked(data: Plan) -> tuple[Any, Any, Any]:
        A = sparse.vstack([data.A, sparse.eye(LIMITS.size, format="csr")[bounded]], format="csc")
        return A, np.concatenate([data.b, -LIMITS[bounded]]), np.concatenate([data.b, LIMITS[bounded]])

    solver.setup(H, first.c, *stacked(first), eps_abs=TOLERANCE, eps_rel=TOLERANCE, verbose=False)
    last = solver.solve()

    def step(data: Plan, has_new_rows: bool) -> tuple[Any, float]:
        nonlocal last
        A, lower, upper = stacked(data)
        y = np.concatenate([shifted(part) for part in np.split(last.y, [data.b.size])])
        solver.update(q=data.c, l=lower, u=upper, Ax=A.data if has_new_rows else None)
        solver.warm_start(x=shifted(last.x), y=y)
        last = solver.solve()
        return last.x, last.info.run_time

    return step


def by_piqp(first: Plan) -> Stepper:
    solver = piqp.SparseSolver()
    solver.settings.compute_timings = True
    # An interior point is the root of its gap away from a weakly active bound, so it needs this for OSQP's accuracy.
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-4 * TOLERANCE
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-6 * TOLERANCE
    solver.setup(H, first.c, first.A, first.b, x_l=-LIMITS, x_u=LIMITS)
    solver.solve()

    def step(data: Plan, has_new_rows: bool) -> tuple[Any, float]:
        solver.update(c=data.c, b=data.b, A=data.A if has_new_rows else None)
        solver.solve()
        return solver.result.x, solver.result.info.update_time + solver.result.info.solve_time

    return step


def compare(drift: float) -> list[str]:
    """For each solver, its mean microseconds and its largest distance from a tight solve."""
    state, gusts = np.zeros(6), np.random.default_rng(1)
    first = plan(0, state, drift)
    exact, steppers = by_npasa(first, 1e-10), [make(first) for make in (by_npasa, by_osqp, by_piqp)]
    seconds, errors = np.zeros(len(steppers)), np.zeros(len(steppers))
    answer = exact(first, False)[0]
    for time in range(1, STEPS + 1):
        state = TRANSITION @ state + ACTUATORS @ (answer[:2] + gusts.uniform(-0.025, 0.025, 2))
        data = plan(time, state, drift)
        answer = exact(data, drift != 0)[0]
        for k, step in enumerate(steppers):
            x, taken = step(data, drift != 0)
            seconds[k], errors[k] = seconds[k] + taken, max(errors[k], np.abs(x - answer).max())
    return [f"{1e6 * total / STEPS:.0f} ({error:.0e})" for total, error in zip(seconds, errors, strict=True)]


if __name__ == "__main__":
    print("Microseconds for a warm step, and the largest error in x.\n")
    print("| drift | npasa | OSQP | PIQP |\n|---|---|---|---|")
    for drift in (0, 0.05):
        print(f"| {drift} | {' | '.join(compare(drift))} |")
