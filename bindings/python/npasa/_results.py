"""What the solver tells."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from ._arrays import Vector

Status: TypeAlias = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "iteration_limit",
    "time_limit",
    "stopped",
    "evaluation_error",
    "stalled",
    "locally_infeasible",
]


@dataclass(frozen=True, eq=False)
class Result:
    """How a solve ended. Each of the `statistics` is an attribute too, such as `objective` and `iterations`.

    The multipliers satisfy ``gradient + J.T @ w + A.T @ y + z = 0``. An entry is positive at an upper side and
    negative at a lower one. After "infeasible", `y` and `z` prove that the bounds and the linear rows conflict.
    """

    status: Status
    #: The status as the C interface numbers it.
    code: int = field(repr=False)
    message: str
    x: Vector
    gradient: Vector
    nonlinear_values: Vector
    w: Vector
    y: Vector
    z: Vector
    #: After "unbounded", the direction from `x` along which f falls.
    ray: Vector | None
    statistics: dict[str, Any]

    @property
    def success(self) -> bool:
        return self.status == "optimal"

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["statistics"][name]
        except KeyError:
            raise AttributeError(f"a Result has no attribute {name!r}", name=name, obj=self) from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.statistics]


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point within the bounds and the linear rows, with the estimates of its multipliers and the step to it."""

    iteration: int
    #: "start", "projection", "newton", "interior" or "elastic".
    phase: str
    #: The log's name for the step.
    kind: str
    x: Vector
    objective: float
    gradient: Vector
    #: The values of the nonlinear rows.
    c: Vector
    w: Vector
    y: Vector
    z: Vector
    #: The relative KKT error.
    error: float
    #: The most by which a nonlinear row misses its sides.
    violation: float
    #: The number of constraints on the current face.
    active: int
    step_length: float
    step_norm: float
    #: What was added to the Hessian's diagonal.
    shift: float
    #: The barrier parameter of a step through the interior with nonlinear rows.
    mu: float
    #: The points that the line search tried.
    trials: int


class Discrepancy(NamedTuple):
    """A derivative's entry beside its finite difference."""

    row: int
    column: int
    given: float
    estimated: float
    error: float


@dataclass(frozen=True, repr=False)
class DerivativeReport:
    """The worst entries of each derivative that was given, worst first. Printing it names those that are wrong."""

    passed: bool
    worst_error: float
    message: str
    gradient: list[Discrepancy]
    hessian: list[Discrepancy]
    product: list[Discrepancy]
    jacobian: list[Discrepancy]
    lagrangian: list[Discrepancy]

    def __repr__(self) -> str:
        return self.message


class Option(NamedTuple):
    """An option of the solver."""

    name: str
    default: int | float | str
    takes: str
    help: str
