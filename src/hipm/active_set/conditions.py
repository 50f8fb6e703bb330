"""The optimality conditions of a quadratic program, evaluated in doubled precision on its own data.

    [ 0    A ] [y]   [ the active sides ]
    [ Aᵀ  −Q ] [x] = [      c − z       ]

Vectors are laid out as [rows | columns], like those of the Newton system.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from hipm.arrays import Vector
from hipm.arrays._scans import typical
from hipm.arrays._sparse import Lines
from hipm.arrays.validation import constraint_matrix
from hipm.linalg._hessian import scaled_parts
from hipm.linalg._scaling import limit_curvature, scale_factors
from hipm.problems.problem import Problem
from hipm.tolerances import ACCUMULATED_ROUNDING, COST_RESOLUTION, NEGLIGIBLE_VIOLATION


class Doubled(NamedTuple):
    """A vector in doubled precision: `low` is what `high` has rounded away."""

    high: Vector
    low: Vector

    def plus(self, other: "Doubled") -> "Doubled":
        high, lost = _two_sum(self.high, other.high)
        return Doubled(*_two_sum(high, self.low + other.low + lost))

    def minus(self, other: "Doubled") -> Vector:
        return (self.high - other.high) + (self.low - other.low)


def _two_sum(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


class Residual(NamedTuple):
    values: Vector
    sizes: Vector  # against which each counts
    terms: Vector  # the magnitudes of all its terms


class Conditions:
    def __init__(self, problem: Problem) -> None:
        hessian = problem.objective.Q
        assert hessian
        self.rows, columns = problem.shape
        self.cost, self.cost_unit = problem.c, problem.objective.unit
        self.lower = np.concatenate((problem.row_lower, problem.col_lower))
        self.upper = np.concatenate((problem.row_upper, problem.col_upper))
        self.is_row = np.arange(self.rows + columns) < self.rows
        self.columns, A = problem.A, problem.matrix
        self.diagonal, self.coupling = scaled_parts(hessian, np.arange(columns), np.ones(columns))
        blocks = [[None, A], [A.T, -hessian.as_scipy()]]
        self.matrix = Lines.of(constraint_matrix(sp.block_array(blocks, format="csc"), self.rows + columns))
        self._squares = Lines(*self.columns.arrays[:2], A.data**2, self.rows)
        self._column_factor = scale_factors(self.columns)[1]
        limit_curvature(self._column_factor, hessian)

    @cached_property
    def by_rows(self) -> Lines:
        return self.columns.transposed()

    def columns_of(self, values: Vector) -> Vector:
        """x. A row with one entry is a bound, as CVXPY and PyPSA write them, and is met as exactly."""
        (start, index, entries), x = self.by_rows.arrays, values[self.rows :].copy()
        is_on_bound = (values == self.lower) | (values == self.upper)
        rows = np.flatnonzero((np.diff(start) == 1) & is_on_bound[: self.rows])
        rows = rows[~is_on_bound[self.rows + index[start[rows]]] & (entries[start[rows]] != 0)]
        x[index[start[rows]]] = values[rows] / entries[start[rows]] + 0.0
        return np.clip(x, self.lower[self.rows :], self.upper[self.rows :])

    def residual(self, sides: Vector, point: Doubled) -> Residual:
        """Large values must not excuse much: far along a flat direction, the terms of Qx hide any gain."""
        product, terms = self.matrix.dots(-point.high, np.concatenate((sides, self.cost)))
        of_rows = 1 + np.minimum(terms[: self.rows], NEGLIGIBLE_VIOLATION / ACCUMULATED_ROUNDING)
        sizes = np.concatenate((of_rows, self.cost_unit + self._dual_terms(point.high)))
        sizes += COST_RESOLUTION * terms  # or the residual's own rounding would count
        return Residual(product - self.matrix.plain_dots(point.low), sizes, terms)

    def stiffness(self, point: Vector) -> Vector:
        """What a unit of each unknown weighs in its own equation, were the others eliminated."""
        prices, x, factor = self._dual_terms(point), abs(point[self.rows :]), self._column_factor
        prices += typical(prices * factor, self.cost_unit) / factor
        of_columns = self.diagonal + prices / (x + typical(x / factor) * factor)
        of_rows = self._squares.combination(1 / of_columns)[0]
        return np.concatenate((np.where(of_rows > 0, of_rows, 1 / self.cost_unit), of_columns))

    def leeway(self, point: Vector, sizes: Vector) -> Vector:
        """The change in each unknown that moves neither an equation nor itself by more than its size."""
        own = abs(point) + np.where(self.is_row, self.cost_unit, 1.0)
        return 1 / (self.matrix.dots(1 / sizes)[1] + 1 / own)

    def _dual_terms(self, point: Vector) -> Vector:
        return abs(self.cost) + self.columns.dots(point[: self.rows])[1]
