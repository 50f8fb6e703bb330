"""What the log, the plots and a callback are told of each iterate."""

from typing import NamedTuple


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
