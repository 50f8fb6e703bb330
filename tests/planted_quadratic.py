"""Seeded convex quadratic programs whose answer was planted: degenerate, singular and badly scaled.

All data are small integers times powers of two, so what is planted is exact.
"""

import awkward
import extremes
import numpy as np
import scipy.sparse as sp
from planted import (
    KINDS,
    METHODS,
    Planted,
    degenerate_matrix,
    multipliers,
    opened_along,
    plant_dual_ray,
    plant_optimum,
)

import hipm

SHAPES = ("diagonal", "some squares", "singular", "block", "definite")


def planted(kind, seed, largest=30):
    rng = np.random.default_rng([KINDS.index(kind), seed, 2])
    A = degenerate_matrix(rng, largest)
    A = A[:0] if kind != "infeasible" and rng.random() < 0.1 else A
    x = rng.integers(-5, 6, A.shape[1]) * (rng.random(A.shape[1]) < 0.7) * 1.0
    root = square_root(rng, SHAPES[rng.integers(len(SHAPES))], len(x))
    if kind == "unbounded":
        c, lower, upper = plant_flat_ray(rng, A, root, x)
    else:
        c, lower, upper = (plant_optimum if kind == "optimal" else plant_dual_ray)(rng, A, x)
    Q = root.T @ root * 2.0 ** rng.choice([0, 0, 0, -12, 8])
    c -= Q @ x
    if kind != "unbounded":
        far = rng.choice([np.inf, np.inf, np.inf, 2.0**12, 2.0**24])
        lower[len(A) :], upper[len(A) :] = np.maximum(lower[len(A) :], -far), np.minimum(upper[len(A) :], far)

    spread = rng.choice([0, 4, 10])
    row, column = (2.0 ** rng.integers(-spread, spread + 1, size) for size in A.shape)
    cost = rng.choice([-1, 1]) * 2.0 ** rng.choice([0, 0, 0, -23, 15])
    scale, rows, optimum = np.r_[row, 1 / column], len(row), cost * (c + Q @ x / 2) @ x
    lower, upper = lower * scale, upper * scale
    offset = -optimum if rng.random() < 0.1 else cost * rng.integers(-9, 10)
    qp = hipm.QuadraticProgram(
        cost * column[:, None] * Q * column, cost * c * column, row[:, None] * A * column,
        lower[:rows], upper[:rows], lower[rows:], upper[rows:], offset, bool(cost < 0),
    )  # fmt: skip
    return Planted(qp, kind, optimum + offset if kind == "optimal" else None)


def square_root(rng, shape, size):
    """R, for Q = RᵀR."""
    if shape in ("diagonal", "some squares"):
        return (
            np.diag(rng.integers(1, 5, size) * (rng.random(size) < (1 if shape == "diagonal" else 0.3))) * 1.0
        )
    rank = rng.integers(1, size + 1)
    root = rng.integers(-3, 4, (rank, size)) * (rng.random((rank, size)) < rng.choice([0.15, 0.7])) * 1.0
    if shape == "block":
        root *= rng.random(size) < 0.4
    return np.r_[root, np.eye(size)] if shape == "definite" else root


def plant_flat_ray(rng, A, root, x):
    """One column of R changes so that R·ray = 0."""
    ray = multipliers(rng, len(x))
    if rng.random() < 0.5:
        ray *= ~root.any(axis=0)
    key = rng.integers(len(x))
    ray[key] = 1.0
    root[:, key] -= root @ ray
    return opened_along(rng, A, x, ray, key)


def trial(number):
    """The model and the options of one trial: 16 in a row cover every combination. Half have an optimum."""
    options = {"method": METHODS[number // 4 % 2], "presolve": bool(number // 8 % 2), "threads": 1}
    return planted(KINDS[number % 4 % 3], number), options


def beside_squares(number):
    """An awkward or extreme linear program, beside two columns whose least is zero. No pivots can help it."""
    case, options = (awkward if number % 2 else extremes).trial(number // 2)
    lp, size = case.lp, len(case.lp.c)
    unit = (-1 if lp.maximize else 1) * (min(1, abs(lp.c).max()) or 1)
    qp = hipm.QuadraticProgram(
        sp.block_diag((sp.csc_array((size, size)), unit * np.array([[1, 0.5], [0.5, 1]]))),
        np.r_[lp.c, 0, 0], sp.hstack((lp.A, sp.csc_array((lp.A.shape[0], 2)))), lp.row_lower, lp.row_upper,
        np.r_[lp.col_lower, -1, -np.inf], np.r_[lp.col_upper, 2, np.inf], lp.offset, lp.maximize,
    )  # fmt: skip
    return case._replace(lp=qp), options | {"crossover": False}
