"""The current point, and Newton's method at it: what every step rule is made of."""

from typing import NamedTuple

import numpy as np

from hipm._kernels import Kernels, Point
from hipm._validation import Vector
from hipm.homotopy.regularization import Regularization
from hipm.homotopy.standard_form import StandardForm
from hipm.linalg.refinement import Refinement
from hipm.linalg.system import Errors, NewtonSystem
from hipm.runtime.clock import Clock

# A direction may be off by the largest of these shares of the residual, the gap and the tolerance.
RESIDUAL_SHARE = 0.03
GAP_SHARE = 1e-4
TOLERANCE_SHARE = 0.1
# In the gap, y and x magnify the errors. There they may come to this share of the products xᵢsᵢ,
# or to this share of the tolerance.
LEVERAGE_SHARE, LEAST_LEVERAGE = 1e-3, 1e-2
# After a first direction this far within that, the others from the same factor go unchecked.
TRUSTED = 0.03
SHARPENING, SHARPEST = 1e-2, 1e-15  # of the tolerance

LEAST_SQUARES_SHIFT = 1e-9
TINY = 1e-100


class Measures(NamedTuple):
    primal_objective: float
    dual_objective: float
    complementarity: float
    primal_mass: float  # ‖x‖₁
    dual_mass: float  # ‖y‖₁
    slack_mass: float  # ‖s‖₁
    primal_error: float  # the largest residual, over the size of its own terms
    dual_error: float
    primal_ray_error: float  # ‖Ax‖∞
    dual_ray_error: float  # ‖Aᵀy + s − z‖∞


class Step(NamedTuple):
    kind: str
    direction: Point
    primal: float
    dual: float


class Newton:
    def __init__(
        self,
        form: StandardForm,
        system: NewtonSystem,
        regularization: Regularization,
        tol: float,
        threads: int,
        clock: Clock,
    ) -> None:
        self.form, self.system, self._tol, self._clock = form, system, tol, clock
        self.kernels, self.point = Kernels(form, threads), Point(form)
        self._rows, self._columns = len(form.b), len(form.c)
        self._weights, self._shift = np.empty((2, self._rows + self._columns))
        self._regularization = regularization
        self._refinement = Refinement(self._rows, self._columns)
        self._first_errors: Errors | None = None
        self._is_trusted = False
        # A penalty sits in its column's s, and says nothing of the size of the other duals.
        self._penalty_mass = float(abs(form.c[form.is_penalty]).sum())
        self.factorizations = 0

    def measure(self) -> None:
        self.measures = now = Measures(*self.kernels.measure(self.point))
        self.mu = now.complementarity / max(1, self.form.pairs)
        scale = self.form.cost_unit + abs(now.primal_objective + self.form.offset)
        self.gap = max(abs(now.primal_objective - now.dual_objective), now.complementarity) / scale
        self.complementarity = now.complementarity / scale
        floor = max(TOLERANCE_SHARE * self._tol, GAP_SHARE * min(1, self.complementarity))
        self._allowed_in_gap = max(LEVERAGE_SHARE * now.complementarity, LEAST_LEVERAGE * self._tol * scale)
        self._allowed = (
            max(floor, RESIDUAL_SHARE * now.primal_error),
            max(floor, RESIDUAL_SHARE * now.dual_error),
        )

    def factorize(self) -> None:
        now, levels = self.measures, self._regularization
        if self._first_errors:
            levels.adapt(self._first_errors)
        x = max(TINY, now.primal_mass / self._columns)
        y = max(
            TINY, (now.dual_mass + abs(now.slack_mass - self._penalty_mass)) / (self._rows + self._columns)
        )
        proximal = levels.proximal(self.mu, x, y)
        regularization = levels.row_level, levels.column_level
        self.kernels.diagonal(self.point, proximal, regularization, x, y, self._weights, self._shift)
        lever = np.multiply(self.point.unknowns, self.kernels.size, out=self._refinement.lever)
        lever /= self._allowed_in_gap
        self._factorize()

    def sharpen(self) -> None:
        """The tolerance has been met here, but not on the user's model."""
        self._tol = max(SHARPENING * self._tol, SHARPEST)
        self.measure()

    def factorize_least_squares(self) -> None:
        """Factor with D = I, for projections onto Ax = b and onto the range of Aᵀ."""
        self._weights[: self._rows], self._weights[self._rows :] = 0.0, 1.0
        self._shift[:] = LEAST_SQUARES_SHIFT
        self._factorize()

    def projection(self, of_rows: Vector, of_columns: Vector) -> Vector:
        """[dy | dx] for this right-hand side, from the last factorization."""
        solution = np.empty(self._rows + self._columns)
        self._clock.enter("solves")
        self.system.solve(np.concatenate((of_rows, of_columns)), solution)
        self._clock.enter("vectors")
        return solution

    def solve(self, direction: Point, residual: Vector | None) -> None:
        """Finish a direction that has been aimed, so that it also removes `residual`."""
        kernels = self.kernels
        self._clock.check()
        kernels.right_side(self.point, residual, direction)
        self._clock.enter("solves")
        self.system.solve(kernels.rhs, direction.unknowns)
        if not self._is_trusted:
            errors = self._refinement.refine(
                self.system, kernels.rhs, direction.unknowns, kernels.size, self._allowed
            )
            if not self._first_errors:
                self._first_errors = errors
                self._is_trusted = max(*errors, self._refinement.leverage) <= TRUSTED
        self._clock.enter("vectors")
        kernels.complete(self.point, residual, direction)

    def move(self, step: Step) -> None:
        self.kernels.add(self.point, step.direction, step.primal, step.dual)

    def _factorize(self) -> None:
        self._clock.check()
        self.factorizations += 1
        self._first_errors, self._is_trusted = None, False
        self.system.factorize(self._weights, self._shift, self._clock)
        self._clock.enter("vectors")
