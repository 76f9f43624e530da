"""Minimises a smooth f(x) subject to cl <= c(x) <= cu, bl <= Ax <= bu and lo <= x <= hi.

`minimize` takes the place of `scipy.optimize.minimize`. `Solver` keeps a problem, to solve it again from a warm start.
"""

from ._core import VERSION as __version__
from ._minimize import minimize
from ._quadratic import Quadratic
from ._results import DerivativeReport, Discrepancy, Iterate, Option, Result
from ._solver import Solver, check_derivatives, options, project, solve

__all__ = [
    "DerivativeReport",
    "Discrepancy",
    "Iterate",
    "Option",
    "Quadratic",
    "Result",
    "Solver",
    "__version__",
    "check_derivatives",
    "minimize",
    "options",
    "project",
    "solve",
]
