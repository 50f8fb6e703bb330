"""Where the path begins. Any point with (x, s) > 0 will do, but a good one saves many steps."""

import numpy as np
from numpy.typing import NDArray

from hipm.arrays import Vector
from hipm.arrays._scans import typical
from hipm.homotopy import tuning
from hipm.homotopy.newton import Newton
from hipm.homotopy.standard_form import StandardForm
from hipm.tolerances import ROUNDING


def least_squares_start(newton: Newton) -> None:
    """Mehrotra's: the shortest x and s that meet the equations, moved into the positive orthant.

    Penalties have no say in it. Duals that start at their size stay there if they can, and round the
    other costs away.
    """
    form = newton.form
    cost, side = form.c * ~form.is_penalty, typical(form.b)
    if form.curvature is None:
        _shortest_point(newton, cost)
        price = typical(cost)
    else:
        balance = typical(cost, 0.0) / typical(form.curvature)  # the x at which a square outgrows a cost
        if typical(form.b, 0.0) < tuning.LEAST_SIDE * min(1.0, balance):
            side = max(balance, _cauchy_size(form, cost))
        # At the flattest point the gradient may vanish, but it will not once bounds have moved x.
        price = typical(_flattest_point(newton, cost, form.curvature, side), 0.0)
        price = max(price, tuning.LEAST_START_SLOPE * side * float(form.curvature.sum()) / len(form.c)) or 1.0
    if not form.pairs:
        return

    (x, s), near = pairs(newton), near_pairs(form)
    _mirror_outliers(x, typical(x * near))
    _mirror_outliers(s, typical(s))
    x += max(-1.5 * x.min(), tuning.LEAST_PRIMAL_SHIFT * side)
    s += max(-1.5 * s.min(), tuning.LEAST_DUAL_SHIFT * price)
    mu = side * price
    if count := np.count_nonzero(near):
        gap, x_sum, s_sum = (x * near) @ s, x @ near, s @ near
        x += 0.5 * gap / s_sum
        s += 0.5 * gap / x_sum
        mu = float((x * near) @ s / count)
    centred = mu / x
    s[:] = np.where(near, np.maximum(s, tuning.LEAST_START_PRODUCT * centred), centred)
    if form.is_penalty.any():
        _hold_at_bounds(newton, form.c * form.is_penalty, mu)


def _shortest_point(newton: Newton, cost: Vector) -> None:
    form, point, factor = newton.form, newton.point, newton.factor
    rows, columns = len(form.b), len(form.c)
    factor.weights[:rows], factor.weights[rows:], factor.shift[:] = 0.0, 1.0, tuning.LEAST_SQUARES_SHIFT
    factor.factorize()
    x = factor.projection(form.b, np.zeros(columns))[rows:]
    point.unknowns[:] = factor.projection(np.zeros(rows), cost)
    set_pairs(newton, x, -point.primal[:columns])


def _flattest_point(newton: Newton, cost: Vector, curvature: Vector, side: float) -> Vector:
    """The same with lengths measured by Q, and for costs the gradient at that x, which is returned."""
    form, point, factor = newton.form, newton.point, newton.factor
    rows, columns = len(form.b), len(form.c)
    weight = tuning.START_CURVATURE * (typical(cost, 0.0) / side + curvature.sum() / columns or 1.0)
    factor.weights[:rows], factor.weights[rows:] = 0.0, curvature + weight
    factor.shift[:rows] = tuning.LEAST_SQUARES_SHIFT / weight
    factor.shift[rows:] = tuning.LEAST_SQUARES_SHIFT * weight
    factor.factorize()
    x = factor.projection(form.b, np.zeros(columns))[rows:]
    gradient = cost + form.hessian_product(x)[0]
    point.unknowns[:] = factor.projection(np.zeros(rows), gradient)
    x[: form.free] += point.primal[: form.free]  # no shift will give these a size
    set_pairs(newton, x, gradient - form.columns.plain_dots(point.dual))
    return gradient


def _cauchy_size(form: StandardForm, cost: Vector) -> float:
    """How far the quadratic columns go straight downhill. Q's diagonal overstates a smooth x's curvature."""
    assert form.curvature is not None
    lower, upper = form.column_bounds
    downhill = -cost * (np.isinf(np.where(cost > 0, lower, upper)) & (form.curvature > 0))
    curvature = float(downhill @ form.hessian_product(downhill)[0])
    is_flat = curvature <= ROUNDING * float(form.curvature @ downhill**2)
    return 0.0 if is_flat else typical(downhill) * float(downhill @ downhill) / curvature


def _mirror_outliers(values: Vector, size: float) -> None:
    """The least of a million entries is far out. The shift that it needs is too large for the rest."""
    np.negative(values, out=values, where=values < -size)


def _hold_at_bounds(newton: Newton, penalty: Vector, mu: float) -> None:
    """Start each penalized column on the path: next to its bound, whose multiplier bears the penalty."""
    form, point = newton.form, newton.point
    borne = np.concatenate((penalty, -penalty[form.bounded]))
    held = np.flatnonzero(borne > 0)
    point.slack[held] += borne[held]
    point.primal[held] = mu / point.slack[held]


def uniform_start(newton: Newton) -> None:
    """x⁰ = ρₚe and s⁰ = ρ_d·e, large enough to cover the least-squares start: perfectly centred."""
    least_squares_start(newton)
    (x, s), near = pairs(newton), near_pairs(newton.form)
    if near.any():
        x_size, s_size = x[near].max(), s[near].max()
        x[near] = x_size
        s[:] = x_size * s_size / x


def plain_start(newton: Newton) -> None:
    """Without bounds, one Newton step solves a quadratic program. The start only sizes δ and ρ."""
    form, point = newton.form, newton.point
    assert form.curvature is not None
    point.primal[:] = side = typical(form.b)
    point.dual[:] = typical(form.c, 0.0) + side * typical(form.curvature)


def outward_start(newton: Newton) -> None:
    """From a point where the path has jammed, which shows that the optimum is larger than the start was."""
    (x, s), near, now = pairs(newton), near_pairs(newton.form), newton.measures
    # A primal residual that will not go calls for larger duals, and the other way round.
    x_share, s_share = tuning.OUTWARD_SHARES[:: 1 if now.primal_error >= now.dual_error else -1]
    x_shift, s_shift = x_share * now.primal_mass / len(newton.form.c), s_share * s.mean()
    product = x_shift * s_shift
    if (curvature := newton.form.curvature) is not None:
        # A quadratic column that moved as far would get a slope that dwarfs its s.
        of_pairs = np.concatenate((curvature[newton.form.free :], np.zeros(len(newton.form.bounded))))
        x_shift = np.minimum(x_shift, np.sqrt(product / of_pairs))
        s_shift = product / x_shift
    x += x_shift
    s[:] = np.where(near, s + s_shift, product / x)


def set_pairs(newton: Newton, x: Vector, multipliers: Vector) -> None:
    """Put x into the point, with its bounds' slacks, and share each net multiplier among the bounds."""
    form, point = newton.form, newton.point
    columns, bounded = len(form.c), form.bounded
    point.primal[:columns] = x
    point.primal[columns:] = form.limit - form.sign * x[bounded]
    point.slack[:columns] = multipliers
    point.slack[columns:] = np.maximum(-form.sign * multipliers[bounded], 0.0)
    point.slack[bounded] = np.maximum(multipliers[bounded], 0.0)
    point.slack[: form.free] = 0.0


def pairs(newton: Newton) -> tuple[Vector, Vector]:
    """Views of the parts of x and s that must stay positive."""
    return newton.point.primal[newton.form.free :], newton.point.slack[newton.form.free :]


def near_pairs(form: StandardForm) -> NDArray[np.bool_]:
    return np.concatenate((np.ones(len(form.c) - form.free, bool), ~form.is_far))
