"""Finds a traffic equilibrium on a grid of two-way streets, with a sparse Hessian.

Every junction sends one unit of traffic to the workplaces, of which there is one for every 25 junctions.
A link's travel time follows the BPR curve t (1 + 0.15 (flow / capacity)^4), and the equilibrium minimises
the sum of these curves' integrals (Beckmann's objective).
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

import npasa


def model(side: int) -> dict[str, Any]:
    """The arguments of minimize."""
    links = [
        (i * side + j, (i + di) * side + j + dj)
        for i, j in np.ndindex(side, side)
        for di, dj in [(-1, 0), (0, -1), (0, 1), (1, 0)]
        if 0 <= i + di < side and 0 <= j + dj < side
    ]
    n = len(links)

    # One row for each junction: the flow out, less the flow in.
    A = sparse.csr_array((np.tile([1.0, -1.0], n), (np.ravel(links), np.arange(n).repeat(2))))
    outflow = np.ones((side, side))
    outflow[2::5, 2::5] -= side**2 / outflow[2::5, 2::5].size

    scattered = np.outer([0.618034, 0.414214], np.arange(n)) % 1
    time, capacity = 1 + scattered[0], 2 + 4 * scattered[1]
    diagonal = np.arange(n), np.arange(n + 1)
    return {
        "fun": lambda flow: (time * flow) @ (1 + 0.03 * (flow / capacity) ** 4),
        "x0": np.zeros(n),
        "jac": lambda flow: time * (1 + 0.15 * (flow / capacity) ** 4),
        "hess": lambda flow: sparse.csr_array((0.6 * time * flow**3 / capacity**4, *diagonal)),
        "bounds": Bounds(0, np.inf),
        "constraints": LinearConstraint(A, outflow.ravel(), outflow.ravel()),
    }


def main(side: int) -> None:
    arguments = model(side)
    result = npasa.minimize(**arguments, options={"print_level": 2})
    if not result.success:
        raise SystemExit(result.message)

    # No driver can do better, so the time spent on the links is what the junctions' multipliers predict.
    spent, predicted = result.x @ result.jac / side**2, -arguments["constraints"].lb @ result.v[0] / side**2
    print(f"{np.count_nonzero(result.x)} of {result.x.size} links carry traffic")
    print(f"mean trip: {spent:.3f} on the links, {predicted:.3f} by the multipliers")
    if not np.isclose(spent, predicted, rtol=1e-4):
        raise SystemExit("the flows are not an equilibrium")


if __name__ == "__main__":
    main(40)
