"""Begin the path at, or near, a point that the user gives."""

import numpy as np

from hipm.homotopy import tuning
from hipm.homotopy.newton import Newton
from hipm.homotopy.start import least_squares_start, near_pairs, pairs, set_pairs
from hipm.homotopy.waypoints import Waypoint
from hipm.options import ModelPoint

# An exact optimum is moved inwards as if it were off by this. It is relative to the mean x times the mean s,
# which a few penalties can make far larger than the objective.
LEAST_GAP = 1e-10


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
    x, s = pairs(newton)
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


def nearby_start(newton: Newton, given: ModelPoint, waypoints: list[Waypoint]) -> bool:
    """Move the point inwards by as much as it is off an optimum, and return whether that is little."""
    form, point = newton.form, newton.point
    x, point.dual[:], multipliers = form.from_model(*given)
    set_pairs(newton, x, multipliers)
    if not form.pairs:
        return False
    for part in pairs(newton):
        np.maximum(part, 0, out=part)
    newton.measure()
    return _blend(newton, waypoints) or _shift(newton)


def lifted_start(newton: Newton, optimum: ModelPoint) -> None:
    """Raise the smaller of each pair until their product is the mean one. That undoes postsolve's zeros."""
    form, point = newton.form, newton.point
    x, point.dual[:], multipliers = form.from_model(*optimum)
    set_pairs(newton, x, multipliers)
    newton.measure()
    (x, s), near = pairs(newton), near_pairs(form)
    mu = max(float(abs(x * s) @ near), LEAST_GAP * newton.objective_size) / form.pairs
    np.maximum(x, mu / np.maximum(s, mu**0.5), out=x)
    np.maximum(s * near, mu / x, out=s)


def retreat(newton: Newton, waypoints: list[Waypoint]) -> None:
    """From a point where a warm path has jammed, towards the early waypoint, or else the cold start."""
    values = newton.point.values
    if waypoints and waypoints[0].complementarity > tuning.RETREAT_ROOM * newton.measures.complementarity:
        values += tuning.EARLY_BLENDS[0] * (waypoints[0].values - values)
        return
    jammed = values.copy()
    least_squares_start(newton)
    values += (1 - tuning.COLD_BLEND) * (jammed - values)


def _blend(newton: Newton, waypoints: list[Waypoint]) -> bool:
    """Go part of the way back to a waypoint. Unlike a shift, that keeps the equations and the scales."""
    if not waypoints:
        return False
    point, columns = newton.point, len(newton.form.c)
    partners = np.concatenate((point.unknowns, point.slack[columns:]))
    off = newton.measures.complementarity + float(abs(newton.kernels.residual) @ abs(partners))
    needed, waypoint = off / tuning.BLEND_ERROR, waypoints[-1]
    least = max(tuning.LEAST_BLEND, tuning.BROKEN_ROW_BLEND * min(1.0, newton.measures.primal_error) ** 2)
    share = max(needed / waypoint.complementarity, least)
    if not share <= tuning.MOST_BLEND:
        # Other bounds will be active now, and an earlier iterate has not yet chosen among them.
        waypoint = waypoints[0]
        share, (usual, most) = needed / waypoint.complementarity, tuning.EARLY_BLENDS
        if not share <= tuning.WAYPOINT_REACH:
            return False
        share = min(max(share, min(tuning.EARLY_MARGIN * share, usual)), most)
    point.values[:] += share * (waypoint.values - point.values)
    return True


def _shift(newton: Newton) -> bool:
    form, point = newton.form, newton.point
    (x, s), near, columns = pairs(newton), near_pairs(form), len(form.c)
    # A far bound is no stand-in for infinity once the point has gone half way to it: its multiplier counts.
    near[columns - form.free :] |= point.primal[columns:] < form.limit / 2
    x_size = (newton.measures.primal_mass + abs(form.b).sum()) / columns or 1.0
    s_size = (s @ near + abs(form.c).sum()) / columns or 1.0

    # Each residual counts with the unknown that it multiplies in the duality gap.
    partners = np.concatenate((abs(point.dual) + s_size, abs(point.primal[:columns]) + x_size))
    partners = np.concatenate((partners, point.slack[columns:] + s_size))
    gap = (x * near) @ s + abs(newton.kernels.residual) @ partners
    share = max(gap / (form.pairs * x_size * s_size), LEAST_GAP) ** tuning.WARM_SHARE_POWER
    if not share <= tuning.MOST_WARM_SHARE:
        return False
    x += share * x_size
    s[:] = np.where(near, s + share * s_size, share * x_size * s_size / x)
    lift = np.sqrt(np.maximum(1, tuning.LEAST_WARM_PRODUCT * (x @ s / form.pairs) / (x * s)))
    x *= lift
    s *= lift
    return True
