"""Where the path begins. Any point with (x, s) > 0 will do, but a good one saves many steps."""

import numpy as np

from hipm._validation import Vector
from hipm.homotopy.newton import Newton
from hipm._tune import T


def least_squares_start(newton: Newton) -> None:
    """Mehrotra's: the shortest x and s that meet the equations, moved into the positive orthant."""
    form, point = newton.form, newton.point
    rows, columns = len(form.b), len(form.c)
    newton.factorize_least_squares()
    newton.project(np.concatenate((form.b, np.zeros(columns))), point.unknowns)
    x = point.primal[:columns].copy()
    newton.project(np.concatenate((np.zeros(rows), form.c)), point.unknowns)
    set_pairs(newton, x, -point.primal[:columns])
    if not form.pairs:
        return

    near = np.concatenate((np.ones(columns - form.free, bool), ~form.is_far))
    x, s = point.primal[form.free :], point.slack[form.free :]
    floor_x, floor_s = T("fx", 3.0) * _typical(form.b), T("fs", 1.0) * _typical(form.c)
    x += max(-T('mx', 1.5) * x.min(), floor_x)
    s += max(-T('ms', 1.5) * s.min(), floor_s)
    if near.any():
        gap = x[near] @ s[near]
        x_shift, s_shift = 0.5 * gap / s[near].sum(), 0.5 * gap / x[near].sum()
        x += x_shift
        s += s_shift
        mu = x[near] @ s[near] / near.sum()
    else:
        mu = _typical(form.b) * _typical(form.c)
    s[~near] = mu / x[~near]
    np.clip(s, T("slo", 0.05) * mu / x, T("shi", 1e3) * mu / x, out=s)


def uniform_start(newton: Newton) -> None:
    """x⁰ = ρₚe and s⁰ = ρ_d·e, large enough to cover the least-squares start: perfectly centred."""
    least_squares_start(newton)
    form, point = newton.form, newton.point
    near = np.concatenate((np.ones(len(form.c) - form.free, bool), ~form.is_far))
    x, s = point.primal[form.free :], point.slack[form.free :]
    if near.any():
        x_size, s_size = x[near].max(), s[near].max()
        x[near] = x_size
        s[:] = x_size * s_size / x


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


def _typical(values: Vector) -> float:
    nonzeros = np.count_nonzero(values)
    return float(abs(values).sum() / nonzeros) if nonzeros else 1.0
