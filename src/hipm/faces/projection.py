"""Projections onto the null spaces of E and of Eᵀ, for a matrix of any shape and rank."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from hipm.arrays import Marks, Vector
from hipm.arrays._scans import largest_magnitude
from hipm.arrays._sparse import Lines
from hipm.arrays.validation import constraint_matrix
from hipm.faces import tuning
from hipm.faces.inquiry import Inquiry
from hipm.linalg._scaling import scale_factors
from hipm.problems.problem import Problem


class Equations(NamedTuple):
    """Those of E or of Eᵀ, scaled, and the least change that makes up for a residual."""

    lines: Lines
    unit: Vector  # of each unknown
    correction: Callable[[Vector], Vector]

    def nearest_null(self, vector: Vector, most_passes: int = tuning.MOST_PASSES) -> Vector:
        return self.unit * self._projected(vector / self.unit, most_passes)[0]

    def null_entries(self, random: np.random.Generator) -> tuple[Marks, Marks]:
        """Of a random null vector: the entries that may be more than rounding, and those that surely are."""
        start = random.standard_normal(len(self.unit))
        vector, change = self._projected(start, tuning.MOST_PASSES)
        is_steady = abs(vector) > np.maximum(tuning.SURE_ENTRY, abs(change) / tuning.STEADY_SHARE)
        return abs(vector) > tuning.NULL_ENTRY, is_steady

    def _projected(self, point: Vector, most_passes: int) -> tuple[Vector, Vector]:
        """And its last change. Each pass leaves ε/(σ² + ε) of the part that has the singular value σ.

        So a few tiny ones would take thousands of passes. Anderson's extrapolation removes about one in each.
        """
        change, size = np.zeros(len(point)), largest_magnitude(point)
        passes: list[tuple[Vector, Vector]] = []
        for _ in range(most_passes if self.lines.nonzeros else 0):
            if len(passes) > tuning.PLAIN_PASSES:
                of_points, of_changes = np.diff(passes[tuning.PLAIN_PASSES - 1 :], axis=0).transpose(1, 2, 0)
                point = point - of_points @ np.linalg.lstsq(of_changes, change, rcond=None)[0]
            point = point + (change := self.correction(self.lines.dots(-point)[0]))
            if largest_magnitude(change) <= tuning.LAST_CHANGE * size:
                break
            passes.append((point, change))
        return point, change


def equations_of(inquiry: Inquiry, matrix: sp.sparray, unit: Vector | None = None) -> tuple[Equations, ...]:
    """Of the matrix and of its transpose, on one factorization. Lengths are measured in `unit`, if given."""
    inquiry.tell("projecting")
    (m, n), matrix = matrix.shape, constraint_matrix(matrix, matrix.shape[1])
    row, column = scale_factors(Lines.of(matrix))
    if unit is not None:
        row, column = 1 / np.sqrt(matrix.power(2) @ unit**2), unit
        row[np.isinf(row)] = 1.0
    matrix.data *= row[matrix.indices] * np.repeat(column, np.diff(matrix.indptr))
    rows = (columns := Lines.of(matrix)).transposed()
    if columns.nonzeros:
        system = inquiry.system(columns, rows, 2)
        system.factorize(np.zeros(m + n), np.full(m + n, tuning.REGULARIZATION**0.5), inquiry.clock)

    def solved(of_rows: Vector, of_columns: Vector) -> Vector:
        inquiry.clock.check()
        system.solve(np.concatenate((of_rows, of_columns)), solution := np.empty(m + n))
        return solution

    return (
        Equations(rows, column, lambda residual: solved(residual, np.zeros(n))[m:]),
        Equations(columns, row, lambda residual: solved(np.zeros(m), residual)[:m]),
    )


class Subspaces:
    """The equations that a choice of loose variables leaves: the other rows, in the loose columns."""

    def __init__(self, inquiry: Inquiry, problem: Problem) -> None:
        self._inquiry, self._matrix = inquiry, problem.matrix
        self._made: dict[bytes, tuple[Equations, ...]] = {}

    def __getitem__(self, loose: Marks) -> tuple[Equations, ...]:
        if (key := loose.tobytes()) not in self._made:
            n = self._matrix.shape[1]
            self._made[key] = equations_of(self._inquiry, self._matrix[:, loose[:n]][~loose[n:]])
        return self._made[key]
