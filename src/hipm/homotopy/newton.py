"""The current point, and Newton's method at it: what every step rule is made of."""

from typing import NamedTuple

import numpy as np

from hipm._kernels import Kernels, Point
from hipm._validation import Vector
from hipm.linalg.refinement import Refinement
from hipm.linalg.system import NewtonSystem
from hipm.standard_form import StandardForm
from hipm.watch import Watch
from hipm._tune import T

ROW_REGULARIZATION = T("delta", 1e-9)
COLUMN_REGULARIZATION = T("rho", 1e-11)
KD, KP, KF = T('kd', 1e-4), T('kp', 1e-4), T('kf', 1e-4)
ETA = T("eta", 0.03)
FLOOR = T("floor", 0.1)
GAPETA = T("gapeta", 1e-4)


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
        self, form: StandardForm, system: NewtonSystem, tol: float, threads: int, watch: Watch, caution: float = 1
    ) -> None:
        self.form, self.system, self._tol, self._watch, self._caution = form, system, tol, watch, caution
        self.kernels = Kernels(form, threads)
        self.point = Point(form)
        rows, columns = len(form.b), len(form.c)
        self._weights, self._shift = np.empty((2, rows + columns))
        self._refinement = Refinement(rows, columns)
        self.factorizations = 0
        self.solves = 0

    def measure(self) -> None:
        self.measures = now = Measures(*self.kernels.measure(self.point))
        self.mu = now.complementarity / max(1, self.form.pairs)
        gap = max(abs(now.primal_objective - now.dual_objective), now.complementarity)
        self._gap_scale = self.form.cost_unit + abs(now.primal_objective + self.form.offset)
        self.gap = gap / self._gap_scale

    def factorize(self) -> None:
        now, rows, columns = self.measures, len(self.form.b), len(self.form.c)
        typical_x = now.primal_mass / columns + 1e-30
        typical_y = (now.dual_mass + now.slack_mass) / (rows + columns) + 1e-30
        levels = ROW_REGULARIZATION * self._caution * typical_x, COLUMN_REGULARIZATION * self._caution * typical_y
        self.kernels.diagonal(self.point, typical_x, typical_y, KD * self.mu / typical_y, KP * self.mu / typical_x, KF * self.mu / typical_x, self._weights)
        self.kernels.regularization(self.point, *levels, typical_x, typical_y, self._shift)
        self._factorize()

    def factorize_least_squares(self) -> None:
        """Factor with D = I, for projections onto Ax = b and onto the range of Aᵀ."""
        self._weights[:] = 1.0
        self._weights[: len(self.form.b)] = 0.0
        self._shift[:] = 1e-9
        self._factorize()

    def project(self, rhs: Vector, solution: Vector) -> None:
        self._watch.enter("solves")
        self.system.solve(rhs, solution)
        self._watch.enter("vectors")

    def solve(self, direction: Point, residual: Vector | None) -> None:
        """Finish a direction that has been aimed, so that it also removes `residual`."""
        kernels, now = self.kernels, self.measures
        self._watch.check()
        kernels.right_side(self.point, residual, direction)
        self._watch.enter("solves")
        self.system.solve(kernels.rhs, direction.unknowns)
        self.solves += 1
        floor = max(FLOOR * self._tol, GAPETA * min(1, now.complementarity / self._gap_scale))
        allowed = max(ETA * now.primal_error, floor), max(ETA * now.dual_error, floor)
        self.excess = self._refinement.refine(self.system, kernels.rhs, direction.unknowns, kernels.size, allowed)
        self._watch.enter("vectors")
        kernels.complete(self.point, residual, direction)

    def move(self, step: Step) -> None:
        self.kernels.add(self.point, step.direction, step.primal, step.dual)

    def _factorize(self) -> None:
        self._watch.check()
        self.factorizations += 1
        self.system.factorize(self._weights, self._shift, self._watch)
        self._watch.enter("vectors")
