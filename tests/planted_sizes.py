"""Seeded models of any shape and size with a planted optimum, and a check of an answer in sparse sums.

All data are small integers, so what is planted is exact. The optimum is degenerate and seldom unique.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from judge import TOLERANCE
from planted import plant_optimum

import hipm


class Optimum(NamedTuple):
    model: hipm.LinearProgram
    hessian: sp.csc_array
    x: np.ndarray
    objective: float


def entries(rng, shape):
    return rng.choice([-3.0, -2, -1, 1, 2, 3], shape)


def scattered(rng, rows, columns, per_column, reach=None):
    """With a `reach`, each column's entries lie within so many rows of the diagonal."""
    column = np.repeat(np.arange(columns), per_column)
    row = (column * rows // columns + rng.integers(reach or rows, size=len(column))) % rows
    return sp.csc_array((entries(rng, len(row)), (row, column)), (rows, columns))


def hours_with_a_border(rng, columns):
    """A band, and a few long columns, of which the last is the twin of the first."""
    rows, long = 2 * columns // 3, 2 + columns // 1000
    border = entries(rng, (rows, long)) * (rng.random((rows, long)) < 0.3)
    return sp.hstack((scattered(rng, rows, columns - long - 1, 3, 12), border, -border[:, :1]))


SHAPES = {
    "sparse": hours_with_a_border,
    "dense": lambda rng, columns: entries(rng, (columns // 3, columns)),
    "tall": lambda rng, columns: scattered(rng, columns, 3 * columns, 3).T,
    "wide": lambda rng, columns: scattered(rng, 2 + columns // 40, columns, 2),
    "one row": lambda rng, columns: entries(rng, (1, columns)),
}
# R, for Q = RᵀR. The dense one has the rank of a sample covariance.
ROOTS = {
    "no": lambda rng, size: sp.csc_array((0, size)),
    "diagonal": lambda rng, size: sp.diags_array(rng.integers(3, size=size) * 1.0),
    "sparse": lambda rng, size: scattered(rng, size, size, 2, 6),
    "dense": lambda rng, size: entries(rng, (size // 2, size)),
}


def planted_optimum(shape, curvature, columns, seed=0):
    rng = np.random.default_rng([list(SHAPES).index(shape), list(ROOTS).index(curvature), columns, seed])
    A, root = sp.csc_array(SHAPES[shape](rng, columns)), ROOTS[curvature](rng, columns)
    x, Q, rows = rng.integers(-5, 6, columns) * 1.0, sp.csc_array(root.T @ root), A.shape[0]
    gradient, lower, upper = plant_optimum(rng, A, x)
    data = gradient - Q @ x, A, lower[:rows], upper[:rows], lower[rows:], upper[rows:]
    model = hipm.LinearProgram(*data) if curvature == "no" else hipm.QuadraticProgram(Q, *data)
    return Optimum(model, Q, x, (gradient - Q @ x / 2) @ x)


def neighbour(case):
    """A model to start from: some costs differ, and a box keeps it bounded."""
    model, rng = case.model, np.random.default_rng(0)
    data = (
        model.c + entries(rng, len(case.x)) * (rng.random(len(case.x)) < 0.1), model.A,
        model.row_lower, model.row_upper,
        np.maximum(model.col_lower, case.x - 10), np.minimum(model.col_upper, case.x + 10),
    )  # fmt: skip
    is_linear = not isinstance(model, hipm.QuadraticProgram)
    return hipm.LinearProgram(*data) if is_linear else hipm.QuadraticProgram(case.hessian, *data)


def assert_optimal(case, result):
    """x has the planted objective, and the duals prove it."""
    assert result.status == "optimal", result.message
    model, x, y, z = case.model, result.x, result.row_duals, result.reduced_costs
    values, duals = np.r_[model.A @ x, x], np.r_[y, z]
    lower, upper = np.r_[model.row_lower, model.col_lower], np.r_[model.row_upper, model.col_upper]
    gradient, allowed = model.c + case.hessian @ x, TOLERANCE * (1 + abs(case.objective))
    assert abs((model.c + gradient) @ x / 2 - case.objective) <= allowed
    assert abs(result.objective - case.objective) <= allowed
    assert np.maximum(lower - values, values - upper).max() <= TOLERANCE
    assert (abs(gradient - y @ model.A - z) <= TOLERANCE * (1 + abs(gradient))).all()
    assert abs(duals * (values - np.select([duals > 0, duals < 0], [lower, upper], values))).sum() <= allowed


def assert_on_its_bounds(case, result):
    """Exactly, wherever a reduced cost or a basis says so."""
    model, x, z = case.model, result.x, result.reduced_costs
    assert (x == model.col_lower)[z > 0].all() and (x == model.col_upper)[z < 0].all()
    assert (result.basis is None) == isinstance(model, hipm.QuadraticProgram)
    if result.basis:
        rows, columns = result.basis.rows, result.basis.columns
        assert np.count_nonzero(np.r_[rows, columns] == hipm.Basis.BASIC) == len(rows)
        assert np.array_equal(x, np.choose(columns, [model.col_lower, x, model.col_upper, 0]))
