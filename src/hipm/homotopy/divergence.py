"""The ray along which a path diverges.

An iterate is then a large multiple of a ray, plus a rest that answers to b and c. The Newton system
takes the rest away, by the change that disturbs the iterate's small entries least.
"""

import numpy as np

from hipm._validation import Vector
from hipm.homotopy.newton import Newton

ROUNDS = 3
NEARLY_RIGHT = 10  # times the worst wrong sign: such entries are zero in the ray


def dual_ray_near(newton: Newton) -> Vector | None:
    """y with bᵀy above what the bounds can make of Aᵀy, if there seems to be one."""
    form, rows = newton.form, len(newton.form.b)
    lower, upper = form.column_bounds
    y, change = newton.point.dual.copy(), newton.kernels.residual[rows : rows + len(form.c)] - form.c
    for _ in range(ROUNDS):
        y += newton.projection(np.zeros(rows), change)[:rows]
        priced = form.columns.plain_dots(y)
        bound = np.where(priced > 0, upper, lower)
        wrong = np.isinf(bound)
        proven, fault = form.b @ y - priced[~wrong] @ bound[~wrong], abs(priced[wrong]).max(initial=0.0)
        if not proven > abs(priced * wrong) @ abs(newton.point.primal[: len(form.c)]):
            return None
        if not fault:
            break
        change = -priced * (abs(priced) <= NEARLY_RIGHT * fault)
    return y


def primal_ray_near(newton: Newton) -> Vector | None:
    """x with Ax = 0 and cᵀx < 0 that no bound ends, if there seems to be one."""
    form, rows = newton.form, len(newton.form.b)
    lower, upper = form.column_bounds
    least, most = np.where(np.isinf(lower), lower, 0.0), np.where(np.isinf(upper), upper, 0.0)
    x = np.clip(newton.point.primal[: len(form.c)], least, most)
    for _ in range(ROUNDS):
        x += newton.projection(-form.rows.plain_dots(x), np.zeros(len(x)))[rows:]
        x = np.clip(x, least, most)
        if not form.c @ x < 0:
            return None
    return x
