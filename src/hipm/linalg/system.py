"""The one interface between the method and the linear algebra."""

from typing import NamedTuple

import numpy as np

from hipm._kernels import NormalProduct
from hipm._validation import Vector
from hipm.linalg._pattern import Pattern
from hipm.linalg._reduction import Reduction
from hipm.linalg.factorization import BACK_ENDS
from hipm.linalg.plan import Plan
from hipm.runtime.clock import Clock
from hipm.runtime.resources import require_memory


class Errors(NamedTuple):
    """The largest errors of a solution: those that δ and ρ cause, and those that rounding does."""

    row_bias: float
    row_rounding: float
    column_bias: float
    column_rounding: float

    def over(self, rows: float, columns: float) -> "Errors":
        return Errors(self[0] / rows, self[1] / rows, self[2] / columns, self[3] / columns)


class NewtonSystem:
    """Solves, for any number of `weights` = [E | D] ≥ 0 and `shift` = [δ | ρ] > 0, on one analysis:

        [ E + δ       A     ] [dy]   [r]
        [   Aᵀ    −(D + ρ)  ] [dx] = [g]

    All vectors are laid out as [rows | columns].
    """

    def __init__(self, plan: Plan, back_end: str, threads: int) -> None:
        split, self.plan, self._back_end = plan.split, plan, back_end
        require_memory(10 * plan.factor_entries + 12 * plan.matrix_entries, "the factor")
        pattern = Pattern(split, plan.order, True)
        sign = np.where(pattern.row_at >= 0, 1.0, -1.0)
        self._factorization = BACK_ENDS[back_end](pattern, sign, threads)
        self._values, self._reduced = pattern.values, np.empty(split.nodes)
        self._reduction = Reduction(split, plan.order, pattern.start, threads)
        self._product = NormalProduct(split.eliminated_rows, pattern, split.products + split.nodes, threads)

    def __str__(self) -> str:
        return f"{self.plan} in {self._back_end}"

    def factorize(self, weights: Vector, shift: Vector, clock: Clock) -> None:
        """Both vectors must stay as they are until the next call."""
        clock.enter("assembly")
        self._weights, self._shift = weights, shift
        self._reduction.invert(weights, shift)
        self._product.assemble(self._reduction.theta)
        self._reduction.set_diagonal(weights, shift, self._values)
        clock.enter("factorization")
        self._factorization.factorize(self._values, clock)

    def solve(self, rhs: Vector, solution: Vector) -> None:
        self._reduction.reduce(rhs, self._reduced)
        self._factorization.solve(self._reduced)
        self._reduction.expand(self._reduced, rhs, solution)

    def residual(self, rhs: Vector, solution: Vector, size: Vector, residual: Vector) -> Errors:
        """What a `solution` from `solve` leaves of `rhs` without δ and ρ, entry by entry over `size`."""
        return Errors(*self._reduction.residual(self._weights, self._shift, rhs, solution, size, residual))
