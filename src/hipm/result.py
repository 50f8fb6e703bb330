"""What a solve returns."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

from hipm._validation import Vector

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_FAILURE = "numerical_failure"


class Progress(NamedTuple):
    """One point on the way from t = 1 to t = 0.

    The objectives are the user's. The residuals and the gap are relative, and belong to the
    presolved and scaled model.
    """

    iteration: int
    kind: str  # what led here: "start", mizuno's "predictor" or "corrector", or long-step's "step"
    t: float  # of the complementarity block
    t_primal: float
    t_dual: float
    primal_objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    primal_step: float
    dual_step: float
    distance: float  # the smallest β whose neighbourhood N(β) holds the point
    seconds: float


@dataclass(kw_only=True, eq=False)
class Result:
    """The answer, in the user's own model and sense, with c = Aᵀ·row_duals + reduced_costs."""

    status: Status
    message: str = ""
    objective: float | None = None
    x: Vector | None = field(default=None, repr=False)
    row_duals: Vector | None = field(default=None, repr=False)
    reduced_costs: Vector | None = field(default=None, repr=False)
    dual_ray: Vector | None = field(default=None, repr=False)
    primal_ray: Vector | None = field(default=None, repr=False)
    errors: dict[str, float] = field(default_factory=dict, repr=False)  # as `verify` measures them
    iterations: int = 0
    factorizations: int = 0
    history: list[Progress] = field(default_factory=list, repr=False)
    seconds: float = 0.0
    phase_seconds: dict[str, float] = field(default_factory=dict, repr=False)
    beta1: float | None = field(default=None, repr=False)  # None for long-step, which has no N(β₁)
    beta2: float | None = field(default=None, repr=False)

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw t, the residuals, the gap and the distance from the path. Needs matplotlib."""
        from hipm.plotting import plot_history

        return plot_history(self, figure)
