"""The one interface between the method and the linear algebra."""

import numpy as np

from hipm._kernels import NormalProduct
from hipm._validation import Vector
from hipm.linalg._pattern import Pattern
from hipm.linalg._reduction import Reduction
from hipm.linalg.plan import Plan
from hipm.resources import require_memory
from hipm.linalg.factorization import BACK_ENDS
from hipm.watch import Watch


class NewtonSystem:
    """Solves, for any number of D ≥ 0 and one analysis,

        [ δ        A     ] [dy]   [r]
        [ Aᵀ   −(D + ρ)  ] [dx] = [g]

    Vectors are laid out as [rows | columns], and so is `shift` = [δ | ρ] > 0.
    """

    def __init__(self, plan: Plan, back_end: str, threads: int) -> None:
        split, self.plan = plan.split, plan
        require_memory(10 * plan.factor_entries + 12 * plan.matrix_entries, "the factor")
        pattern = Pattern(split, plan.order, True)
        sign = np.where(pattern.row_at >= 0, 1.0, -1.0)
        self._factorization = BACK_ENDS[back_end](pattern, sign, threads)
        self._values, self._reduced = pattern.values, np.empty(split.nodes)
        self._reduction = Reduction(split, plan.order, pattern.start, threads)
        self._product = NormalProduct(split.eliminated_rows, pattern, split.products + split.nodes, threads)

    def factorize(self, weights: Vector, shift: Vector, watch: Watch) -> None:
        """Both vectors must stay as they are until the next call."""
        watch.enter("assembly")
        self._weights, self._shift = weights, shift
        self._reduction.invert(weights, shift)
        self._product.assemble(self._reduction.theta)
        self._reduction.set_diagonal(weights, shift, self._values)
        watch.enter("factorization")
        self._factorization.factorize(self._values, watch)

    def solve(self, rhs: Vector, solution: Vector) -> None:
        self._reduction.reduce(rhs, self._reduced)
        self._factorization.solve(self._reduced)
        self._reduction.expand(self._reduced, rhs, solution)

    def residual(self, rhs: Vector, solution: Vector, size: Vector, residual: Vector) -> tuple[float, float]:
        """What a `solution` from `solve` leaves of `rhs` without δ and ρ, entry by entry over `size`.

        Returns the largest magnitude among the rows, and among the columns.
        """
        return self._reduction.residual(self._weights, self._shift, rhs, solution, size, residual)
