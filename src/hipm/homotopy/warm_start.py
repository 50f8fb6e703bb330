"""Begin the path at, or near, a point that the user gives."""

import numpy as np

from hipm._validation import finite_vector
from hipm.homotopy.newton import Newton
from hipm.homotopy.start import set_pairs
from hipm.model import LinearProgram
from hipm.options import ModelPoint
from hipm.result import Result, Status
from hipm._tune import T


def given_point(lp: LinearProgram, start: object) -> ModelPoint | None:
    """The point of the `start` option, checked against the model. A result without one gives None."""
    if isinstance(start, Result):
        if start.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return None
        start = (start.x, start.row_duals, start.reduced_costs)
    if start is None:
        return None
    if not isinstance(start, tuple | list) or len(start) != 3:
        raise ValueError("start must be a Result, or the three vectors (x, row_duals, reduced_costs)")
    rows, columns = lp.A.shape
    return (
        finite_vector("start's x", start[0], columns),
        finite_vector("start's row_duals", start[1], rows),
        finite_vector("start's reduced_costs", start[2], columns),
    )


def exact_start(newton: Newton, given: ModelPoint) -> bool:
    """Use the point as it is, if it is positive, and return whether it was.

    It leaves some numbers open: a slack column's pair, and how a column with two bounds shares
    its reduced cost between them. Those are chosen near the mean of the given products.
    """
    form, point = newton.form, newton.point
    x, point.dual[:], multipliers = form.from_model(*given)
    set_pairs(newton, x, multipliers)
    slack_column = form.is_slack()
    two_sided = np.bincount(form.bounded, minlength=len(x)) + (np.arange(len(x)) >= form.free) == 2
    primal_is_open = np.concatenate((slack_column, slack_column[form.bounded]))[form.free :]
    dual_is_open = primal_is_open | np.concatenate((two_sided, two_sided[form.bounded]))[form.free :]
    x, s = point.primal[form.free :], point.slack[form.free :]
    if not ((x > 0) | primal_is_open).all() or not ((s > 0) | dual_is_open).all():
        return False
    stated = (x > 0) & (s > 0)
    mu = float(x[stated] @ s[stated] / stated.sum()) if stated.any() else 1.0
    x[x <= 0] = np.sqrt(mu)
    missing = np.zeros(len(point.slack))
    missing[form.free :] = np.where(s > 0, 0.0, mu / x)
    # Raising both multipliers of a column alike keeps their difference.
    shared = missing[: len(multipliers)]
    np.maximum.at(shared, form.bounded, missing[len(multipliers) :])
    s += np.concatenate((shared, shared[form.bounded]))[form.free :]
    return True


def nearby_start(newton: Newton, given: ModelPoint) -> bool:
    """Move the point onto a path: far enough inside to take up the change of data, and no further."""
    form, point = newton.form, newton.point
    x, point.dual[:], multipliers = form.from_model(*given)
    set_pairs(newton, x, multipliers)
    if not form.pairs:
        return True
    x, s = point.primal[form.free :], point.slack[form.free :]
    np.maximum(x, 0, out=x)
    np.maximum(s, 0, out=s)
    newton.measure()
    rows, columns = len(form.b), len(form.c)
    X = (newton.measures.primal_mass + abs(form.b).sum()) / columns or 1.0
    S = (s.sum() + abs(form.c).sum()) / columns or 1.0
    x += T("wx", 1e-2) * X
    s += T("ws", 1e-2) * S
    mu = np.median(x * s)
    np.clip(s, 0.05 * mu / x, None, out=s)
    return True
