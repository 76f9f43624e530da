"""Traces the efficient frontier of a mean-variance model, re-solving warm as the required return rises."""

import numpy as np
from numpy.typing import NDArray

import npasa

LARGEST_HOLDING = 0.05


def market(assets: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The means and the covariance. Each asset moves with the market by its beta, and has a risk of its own."""
    scattered = np.outer([0.618034, 0.414214, 0.732051], np.arange(assets)) % 1
    beta = 0.5 + scattered[0]
    return 0.06 * beta + 0.04 * scattered[1], 0.02 * np.outer(beta, beta) + np.diag(0.02 + 0.08 * scattered[2])


def main(assets: int) -> None:
    # Minimise half the variance. The holdings add up to 1, and their mean return has a floor.
    mean, covariance = market(assets)
    solver = npasa.Solver(
        npasa.Quadratic(covariance),
        np.zeros(assets),
        A=[np.ones(assets), mean],
        bu=[1, np.inf],
        lo=0,
        hi=LARGEST_HOLDING,
    )

    print("return    risk  assets  iterations  factorizations")
    for required in np.linspace(0.065, 0.11, 10):
        solver.update(bl=[1, required])
        result = solver.solve()
        if not result.success:
            raise SystemExit(result.message)
        risk, held = np.sqrt(2 * result.objective), np.count_nonzero(result.x)
        print(f"{required:6.3f}  {risk:6.4f}  {held:6}  {result.iterations:10}  {result.factorizations:14}")


if __name__ == "__main__":
    main(200)
