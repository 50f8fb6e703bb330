"""Minimize an objective, with row_lower ≤ Ax ≤ row_upper and col_lower ≤ x ≤ col_upper."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from hipm.arrays import Vector
from hipm.arrays._scans import first_crossed
from hipm.arrays._sparse import Lines
from hipm.arrays.validation import constraint_matrix
from hipm.problems.objective import Objective


class Wording(NamedTuple):
    """How messages and results speak of a problem: under the user's names, and in the user's sense."""

    row_names: list[str] | None = None
    col_names: list[str] | None = None
    sign: float = 1.0  # −1 if the user maximizes

    def row(self, at: int) -> str:
        return f"row {self.row_names[at] if self.row_names else at}"

    def column(self, at: int) -> str:
        return f"column {self.col_names[at] if self.col_names else at}"


@dataclass(frozen=True, eq=False)
class Problem:
    """Its parts are valid, and nobody writes into them. So a part that is the same object is the same."""

    objective: Objective
    A: Lines  # by columns
    row_lower: Vector
    row_upper: Vector
    col_lower: Vector
    col_upper: Vector
    wording: Wording = Wording()

    @classmethod
    def linear(cls, c: Vector, A: Any, rows: tuple[Vector, Vector], columns: tuple[Vector, Vector]) -> Self:
        """From any SciPy matrix, and the lower and upper bounds of its rows and of its columns."""
        return cls(Objective(c, 0.0, None), Lines.of(constraint_matrix(A, len(c))), *rows, *columns)

    @property
    def c(self) -> Vector:
        return self.objective.c

    @property
    def is_linear(self) -> bool:
        return self.objective.Q is None

    @property
    def shape(self) -> tuple[int, int]:
        return self.A.length, self.A.count

    @cached_property
    def matrix(self) -> sp.csc_array:
        """A, for SciPy's algebra."""
        return self.A.as_scipy()

    def bounds(self) -> tuple[Vector, Vector]:
        """The lower and the upper ones. Wherever they are stacked, the columns come before the rows."""
        lower = np.concatenate((self.col_lower, self.row_lower))
        return lower, np.concatenate((self.col_upper, self.row_upper))

    def with_bounds(self, lower: Vector, upper: Vector) -> Self:
        n = self.A.count
        return replace(
            self, row_lower=lower[n:], row_upper=upper[n:], col_lower=lower[:n], col_upper=upper[:n]
        )

    def with_costs(self, c: Vector) -> Self:
        """The constant and Q stay."""
        return replace(self, objective=replace(self.objective, c=c))

    def minimizing(self, c: Vector, offset: float = 0.0) -> Self:
        """With this linear objective in place of its own."""
        return replace(self, objective=Objective(c, offset, None))

    def with_rows(self, rows: Any, lower: ArrayLike, upper: ArrayLike) -> Self:
        """With the rows of a SciPy matrix appended. No row has a name then."""
        count = rows.shape[0]
        return replace(
            self,
            A=Lines.of(constraint_matrix(sp.vstack((self.matrix, rows)), self.A.count)),
            row_lower=np.concatenate((self.row_lower, np.broadcast_to(lower, count))),
            row_upper=np.concatenate((self.row_upper, np.broadcast_to(upper, count))),
            wording=self.wording._replace(row_names=None),
        )

    def crossed_bounds(self) -> str:
        """Names a row or column whose bounds no number meets, if there is one."""
        for lower, upper, label in (
            (self.col_lower, self.col_upper, self.wording.column),
            (self.row_lower, self.row_upper, self.wording.row),
        ):
            if (at := first_crossed(lower, upper)) >= 0:
                return f"{label(at)} has the lower bound {lower[at]} and the upper bound {upper[at]}"
        return ""

    def require_linear(self, task: str) -> None:
        if not self.is_linear:
            raise not_linear(task)


def not_linear(task: str) -> ValueError:
    return ValueError(f"{task} needs a linear objective, and this model has a quadratic one")
