"""What a solve returns."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING

from hipm._validation import Vector
from hipm.reporting.plotting import plot_history
from hipm.reporting.progress import Progress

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
        return plot_history(self, figure)
