"""The current point, and Newton's method at it: what every step rule is made of."""

import math
from typing import NamedTuple

from hipm._kernels import Kernels, Point
from hipm.homotopy import tuning
from hipm.homotopy.factor import Factor
from hipm.homotopy.regularization import Regularization
from hipm.homotopy.standard_form import StandardForm
from hipm.linalg.system import Allowance, NewtonSystem
from hipm.runtime.clock import Clock
from hipm.tolerances import EPSILON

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
    minus_least_product: float


class Step(NamedTuple):
    kind: str
    direction: Point
    primal: float
    dual: float
    owes: bool = False  # whether the errors are those of held pairs, which lag behind μ by design


class Newton:
    def __init__(
        self,
        form: StandardForm,
        system: NewtonSystem,
        regularization: Regularization,
        tol: float,
        clock: Clock,
    ) -> None:
        self.form, self.system, self._regularization = form, system, regularization
        self.kernels, self.point = Kernels(form, system.theta, system.teams.passes), Point(form)
        self.factor = Factor(system, self.kernels.size, self.point.unknowns, clock)
        # A penalty sits in its column's s, and says nothing of the size of the other duals.
        self._penalty_mass = float(abs(form.c[form.is_penalty]).sum())
        # δ and ρ cannot both be small. Rows can be mended at the end, but what ρ has held back cannot.
        self._row_leeway, column_share = tuning.LARGE_FORM_TOLERANCES if form.is_large else (1.0, 1.0)
        self._row_tol, self._column_tol, self.gap_tol = self._row_leeway * tol, column_share * tol, tol

    def measure(self) -> None:
        self.measures = now = Measures(*self.kernels.measure(self.point))
        self.mu = now.complementarity / max(1, self.form.pairs)
        self.objective_size = size = self.form.cost_unit + abs(now.primal_objective + self.form.offset)
        difference, products = abs(now.primal_objective - now.dual_objective), now.complementarity
        if self.form.curvature is not None:
            # The constant of a sum of squares cancels the rest.
            products = max(0.0, products - EPSILON * abs(now.primal_objective))
            difference -= self._rounding_of_gap() if difference > 2 * products else 0.0
        self.gap = max(difference, products) / size
        self.complementarity = now.complementarity / size

    @property
    def residual_error(self) -> float:
        """What the tolerance applies to, of the errors of the rows and of the columns."""
        return max(self.measures.primal_error / self._row_leeway, self.measures.dual_error)

    def rounding_hides_gap(self) -> bool:
        """The terms of xᵀQx may dwarf their sum. No step takes their rounding away, but the finish does."""
        return (
            self.form.curvature is not None and self._rounding_of_gap() > self.gap_tol * self.objective_size
        )

    def _rounding_of_gap(self) -> float:
        rows = len(self.form.b)
        return EPSILON * float(self.kernels.size[rows:] @ abs(self.point.unknowns[rows:]))

    def factorize(self) -> None:
        now, levels, factor = self.measures, self._regularization, self.factor
        if factor.first_errors and not (factor.is_single or levels.is_fixed):
            levels.adapt(factor.first_errors)
        x = max(TINY, now.primal_mass / len(self.form.c))
        y = max(TINY, (now.dual_mass + abs(now.slack_mass - self._penalty_mass)) / len(factor.weights))
        proximal = levels.proximal(self.mu, x, y)
        regularization = levels.row_level, levels.column_level
        self.kernels.diagonal(self.point, proximal, regularization, x, y, factor.weights, factor.shift)
        factor.factorize_for_directions(self._allowance())

    def solve(self, direction: Point) -> None:
        """Find dy and dx of a direction that has been aimed."""
        self.factor.direction(self.kernels.rhs, direction.unknowns)

    def move(self, step: Step) -> None:
        self.kernels.add(self.point, step.direction, step.primal, step.dual)

    def rows_weigh_in_gap(self, tol: float) -> bool:
        """Nearly dependent rows have huge duals, which magnify residuals that are within the tolerance."""
        residual = self.kernels.residual[: len(self.form.b)]
        return bool(abs(residual) @ abs(self.point.dual) > tol * self.objective_size)

    def sharpen(self, rows: bool, columns: bool, gap: bool) -> None:
        """The tolerance has been met here, but in these parts not on the user's model.

        Only those are sharpened, since regularization trades the rows' errors against the columns'.
        """
        self._row_tol = _sharpened(self._row_tol, rows or gap)
        self._column_tol = _sharpened(self._column_tol, columns or gap)
        self.gap_tol = _sharpened(self.gap_tol, gap)

    def aim_at_gap(self, gap: float) -> None:
        """The residuals need be no smaller for it, but they must not weigh in the gap."""
        self.gap_tol = min(gap, self.gap_tol)

    def _allowance(self) -> Allowance:
        """The errors that a direction from the present point may have."""
        now = self.measures
        strictness = tuning.PAPER_ACCURACY if self._regularization.keeps_to_the_paper else 1.0
        floor = strictness * tuning.GAP_SHARE * min(1, self.complementarity)
        share = strictness * tuning.RESIDUAL_SHARE
        most = tuning.MOST_RESIDUAL * self.complementarity if self.form.pairs else math.inf
        least_gap_error = tuning.LEAST_GAP_ERROR * self.gap_tol * self.objective_size
        return Allowance(
            max(floor, tuning.TOLERANCE_SHARE * self._row_tol, share * min(now.primal_error, most)),
            max(floor, tuning.TOLERANCE_SHARE * self._column_tol, share * min(now.dual_error, most)),
            max(tuning.GAP_ERROR_SHARE * now.complementarity, least_gap_error),
        )


def _sharpened(tol: float, is_missed: bool) -> float:
    return max(tuning.SHARPENING * tol, tuning.SHARPEST) if is_missed else tol
