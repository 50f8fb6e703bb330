"""Seeded models whose answer is known because it was planted, degenerate and badly scaled.

All data are small integers times powers of two, so what is planted is exact.
"""

from typing import NamedTuple

import numpy as np

import hipm

KINDS = ("optimal", "infeasible", "unbounded")
METHODS = ("long-step", "mizuno")


class Planted(NamedTuple):
    lp: hipm.LinearProgram
    status: str
    objective: float | None = None


def planted(kind, seed, largest=30):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    A = degenerate_matrix(rng, largest)
    x = rng.integers(-5, 6, A.shape[1]) * (rng.random(A.shape[1]) < 0.7) * 1.0
    plant = {"optimal": plant_optimum, "infeasible": plant_dual_ray, "unbounded": plant_primal_ray}[kind]
    c, lower, upper = plant(rng, A, x)

    spread = rng.choice([0, 4, 10])
    row, column = (2.0 ** rng.integers(-spread, spread + 1, size) for size in A.shape)
    cost = rng.choice([-1, 1]) * 2.0 ** rng.choice([0, 0, 0, -23, 15])
    scale, rows = np.r_[row, 1 / column], len(row)
    lower, upper, offset = lower * scale, upper * scale, cost * rng.integers(-9, 10)
    lp = hipm.LinearProgram(
        cost * c * column, row[:, None] * A * column,
        lower[:rows], upper[:rows], lower[rows:], upper[rows:], offset, bool(cost < 0),
    )  # fmt: skip
    return Planted(lp, kind, cost * (c @ x) + offset if kind == "optimal" else None)


def degenerate_matrix(rng, largest):
    rows, columns = rng.integers(1, largest + 1, 2)
    A = rng.integers(-6, 7, (rows, columns)) * (rng.random((rows, columns)) < rng.choice([0.1, 0.3, 0.8]))
    for lines in (A, A.T):
        for _ in range(rng.integers(0, 3)):
            target, first, second = rng.integers(0, len(lines), 3)
            lines[target] = rng.integers(-2, 3) * lines[first] + rng.integers(-1, 2) * lines[second]
    return A * 1.0


def bounds_around(rng, values):
    """Each bound is active, loose or absent."""
    chances = rng.dirichlet([2, 2, 2])
    below, above = (
        rng.choice([0, 1, np.inf], len(values), p=chances) * rng.integers(1, 9, len(values)) for _ in range(2)
    )
    return values - below, values + above


def multipliers(rng, size):
    return rng.integers(-5, 6, size) * (rng.random(size) < rng.choice([0.2, 0.6])) * 1.0


def leaning_on(duals, values, lower, upper):
    return np.where(duals > 0, values, lower), np.where(duals < 0, values, upper)


def plant_optimum(rng, A, x):
    y, z = (multipliers(rng, size) for size in A.shape)
    values = np.r_[A @ x, x]
    return A.T @ y + z, *leaning_on(np.r_[y, z], values, *bounds_around(rng, values))


def plant_dual_ray(rng, A, x):
    """Bounds through x make the ray prove 0 > 0. Moving one of them inwards makes it prove more."""
    y = multipliers(rng, len(A))
    key = rng.integers(len(y))
    y[key] = 1.0
    A[key] -= (A.T @ y) * (rng.random(len(x)) < 0.5)
    values = np.r_[A @ x, x]
    lower, upper = leaning_on(np.r_[y, -A.T @ y], values, *bounds_around(rng, values))
    shift = rng.integers(1, 4)
    lower[key], upper[key] = lower[key] + shift, upper[key] + shift
    return multipliers(rng, len(x)), lower, upper


def plant_primal_ray(rng, A, x):
    ray = multipliers(rng, len(x))
    key = rng.integers(len(x))
    ray[key] = 1.0
    return opened_along(rng, A, x, ray, key)


def opened_along(rng, A, x, ray, key):
    """The ray's entry at `key` is 1."""
    A[:, key] -= (A @ ray) * (rng.random(len(A)) < 0.6)
    c = multipliers(rng, len(x))
    c[key] -= c @ ray + rng.integers(1, 4)
    lower, upper = bounds_around(rng, np.r_[A @ x, x])
    move = np.r_[A @ ray, ray]
    return c, np.where(move < 0, -np.inf, lower), np.where(move > 0, np.inf, upper)


def trial(number):
    """The model and the options of one trial: 24 in a row cover every combination."""
    options = {"method": METHODS[number // 3 % 2], "presolve": bool(number // 6 % 2), "threads": 1}
    return planted(KINDS[number % 3], number), {**options, "crossover": bool(number // 12 % 2)}
