"""The keywords of `Solver` and their types. Its docstring says what each means."""

from collections.abc import Callable
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from ._arrays import Matrix, Vector
from ._results import Iterate


class Options(TypedDict, total=False):
    """The solver's options, which `npasa.options()` describes."""

    tolerance: float
    feasibility_tolerance: float
    difference_step: float
    start_margin: float
    max_iterations: float
    max_evaluations: float
    max_seconds: float
    print_level: int
    method: str
    warm_start: bool
    threads: int
    restarts: int
    seed: int
    target: float
    algorithm: str
    forcing: str
    theta: float
    mu: float
    eta: float
    alpha: float
    delta_1: float
    delta_2: float
    epsilon_h: float
    epsilon_r: float


class Changes(Options, total=False):
    """What may change between solves."""

    lo: ArrayLike | None
    hi: ArrayLike | None
    A: Matrix | None
    bl: ArrayLike | None
    bu: ArrayLike | None
    constraint_values: ArrayLike
    cl: ArrayLike | None
    cu: ArrayLike | None
    H: Matrix | None
    c: ArrayLike | None
    quadratic_values: ArrayLike
    typical_sizes: ArrayLike | None
    w0: ArrayLike | None
    y0: ArrayLike | None
    z0: ArrayLike | None
    iteration_callback: Callable[[Iterate], object] | None
    poll_callback: Callable[[], object] | None
    log_callback: Callable[[str], object] | None


class Keywords(Changes, total=False):
    """Those, and the problem's functions."""

    gradient: Callable[[Vector], ArrayLike] | None
    value_and_gradient: Callable[[Vector], tuple[Any, ArrayLike]] | None
    hessian: Callable[[Vector], Matrix] | None
    hessian_pattern: Matrix | tuple[ArrayLike, ArrayLike] | None
    hessian_product: Callable[[Vector, Vector], ArrayLike] | None
    constraints: Callable[[Vector], ArrayLike] | None
    jacobian: Callable[[Vector], Matrix] | None
    jacobian_pattern: Matrix | tuple[ArrayLike, ArrayLike] | None
    lagrangian_hessian: Callable[[Vector, float, Vector], Matrix] | None
    lagrangian_product: Callable[[Vector, float, Vector, Vector], ArrayLike] | None
