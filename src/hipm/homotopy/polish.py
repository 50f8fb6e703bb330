"""The last changes to a point that has arrived: the signs of its reduced costs, and its rows."""

from typing import NamedTuple

import numpy as np

from hipm.arrays import Marks, Vector
from hipm.arrays._scans import largest_magnitude
from hipm.homotopy import tuning
from hipm.homotopy._far_columns import wrong_signs
from hipm.homotopy.newton import Newton
from hipm.tolerances import ACCUMULATED_ROUNDING, COST_RESOLUTION, ROUNDING


class Polished(NamedTuple):
    unknowns: Vector  # [y | x]
    hides_gain: bool


class _Attempt(NamedTuple):
    unknowns: Vector  # the best
    error: float
    is_stuck: bool
    move: Vector  # of x, summed over the solves
    z: Vector  # the last, and the sizes of its terms
    sizes: Vector


def polish(newton: Newton, tol: float, is_suspect: bool) -> Polished:
    """A reduced cost of the wrong sign, however small, may hide a far better point.

    The gap weighs it by the present x, but its column may be free to go much further. So y moves until the
    sign is right. If no y does that, the same solves give the move of x that gains. After such a move has
    been seen, the point `is_suspect`, and only rounding itself is small enough.
    """
    form, factor, rows = newton.form, newton.factor, len(newton.form.b)
    best = newton.point.unknowns.copy()
    if not form.has_costs:
        return Polished(best, False)
    allowed, enough = tol * newton.objective_size, ROUNDING if is_suspect else COST_RESOLUTION
    attempt = _mend_signs(newton, allowed, enough)
    best[:] = attempt.unknowns
    if attempt.error <= enough or not factor.count:
        return Polished(best, attempt.error > enough)
    gains, blockers = _try_move(newton, attempt, allowed)
    is_small = form.columns.nonzeros <= tuning.SMALL_FORM
    if not gains and (is_small or attempt.error > ACCUMULATED_ROUNDING):
        # Some columns meet their bounds or cost too much, so the move is sought again without them.
        weights, shift = factor.weights.copy(), factor.shift.copy()
        factor.weights[rows:][blockers] *= tuning.HOLDING_WEIGHT
        factor.shift[rows:][blockers] *= tuning.HOLDING_WEIGHT
        # A row with huge terms has a large δ, through which the move would leak.
        np.minimum(shift[:rows], np.median(shift[: rows or 1]), out=factor.shift[:rows])
        factor.factorize_aside()
        attempt = _mend_signs(newton, allowed, enough)
        # In a small model, a sign that no solve improves is reason enough to go on: that costs little.
        is_stuck = is_small and attempt.is_stuck and attempt.error > ACCUMULATED_ROUNDING
        gains = attempt.error > enough and (is_stuck or _try_move(newton, attempt, allowed)[0])
        factor.weights[:], factor.shift[:] = weights, shift
    return Polished(best, gains)


def _mend_signs(newton: Newton, allowed: float, enough: float) -> _Attempt:
    form, rows = newton.form, len(newton.form.b)
    now = best = newton.point.unknowns
    move = np.zeros(len(form.c))
    errors: list[float] = []
    while True:
        gradient, terms = form.c, None
        if form.curvature is not None:
            product, terms = form.hessian_product(now[rows:])
            gradient = form.c + product
        z, sizes, change, error = wrong_signs(
            form, newton.point, now[:rows], gradient, terms, allowed, not errors
        )
        best = now if error < min(errors, default=np.inf) else best
        errors.append(error)
        is_idle = form.is_large and len(errors) > 2 and error > tuning.RECHECK_SHARE * errors[-2]
        if error <= enough or is_idle or len(errors) > tuning.POLISHING_SOLVES or not newton.factor.count:
            return _Attempt(best, min(errors), error > tuning.STUCK_SHARE * errors[0], move, z, sizes)
        step = newton.factor.projection(np.zeros(rows), change)
        move = move + step[rows:]
        if form.curvature is None:
            step[rows:] = 0.0
        now = now + step


def _try_move(newton: Newton, attempt: _Attempt, allowed: float) -> tuple[bool, Marks]:
    """Whether the move gains, once it is long enough to matter and cut at the bounds, and what spoils it."""
    form, z = newton.form, attempt.z
    loses = (z * attempt.move > 0) & (abs(z) > tuning.TRUE_MULTIPLIER * attempt.error * attempt.sizes)
    if not (rate := -float(z @ attempt.move)) > 0:
        return False, loses
    x, (lower, upper) = newton.point.primal[: len(z)], form.column_bounds
    whole = attempt.move * (tuning.TRIAL_GAIN * allowed / rate)
    move = np.clip(whole, np.minimum(lower - x, 0), np.maximum(upper - x, 0))
    (off_rows, terms), gains_and_losses = form.rows.dots(move), abs(z) @ abs(move)
    share_off_rows = abs(off_rows).max() / terms.max() if terms.any() else 0.0
    doubt = COST_RESOLUTION * (attempt.sizes @ abs(move)) + share_off_rows * gains_and_losses
    gain = -z @ move - (0.0 if form.curvature is None else move @ form.hessian_product(move)[0] / 2)
    # Among the many signs of a large model, rounding always offers a move that gains by leaving its rows.
    if share_off_rows < tuning.MOST_OFF_ROWS or form.columns.nonzeros <= tuning.SMALL_FORM:
        doubt = min(doubt, tuning.CLEAR_GAIN * gains_and_losses)
    return bool(gain > doubt), loses | (move != whole)


def projected(newton: Newton, unknowns: Vector) -> Vector:
    """[y | x] with x moved onto Ax = b, by the change that disturbs its small entries least.

    The path's weights span too many digits for that: beside a large x, rounding hides one that must carry a
    tiny flow. So here all weigh the same that are far from their bounds, for so small a move. One that meets
    its bound is left there by the next weights.
    """
    form, factor, rows, unknowns = newton.form, newton.factor, len(newton.form.b), unknowns.copy()
    x, (lower, upper) = unknowns[rows:], form.column_bounds
    residual = form.rows.dots(-x, form.b)[0]
    if not (first := largest_magnitude(residual)):
        return unknowns
    are_weights_stale = True
    for _ in range(tuning.ROW_PROJECTIONS):
        if are_weights_stale:
            room = np.clip(np.minimum(x - lower, upper - x) / (tuning.PROJECTION_ROOM * first), ROUNDING, 1.0)
            factor.weights[:rows], factor.weights[rows:] = 0.0, room**-2
            factor.shift[:] = tuning.PROJECTION_SHIFT
            factor.factorize_aside()
        moved = x + factor.projection(residual, np.zeros(len(x)))[rows:]
        np.clip(moved, lower, upper, out=x)
        residual = form.rows.dots(-x, form.b)[0]
        are_weights_stale = largest_magnitude(moved - x) > first / tuning.PROJECTION_ROOM
    return unknowns
