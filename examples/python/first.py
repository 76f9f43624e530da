"""Minimises exp(x0) + 4 exp(x1) subject to x0 + x1 = 0. The answer is (ln 2, -ln 2)."""

import numpy as np
from scipy.optimize import LinearConstraint

import npasa

weights = np.array([1, 4])
result = npasa.minimize(
    lambda x: weights @ np.exp(x),
    [3, -3],
    jac=lambda x: weights * np.exp(x),
    constraints=LinearConstraint([1, 1], 0, 0),
)
print(f"{'optimal' if result.success else result.message}: x = ({result.x[0]:.4f}, {result.x[1]:.4f})")
