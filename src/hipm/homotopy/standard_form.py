"""The scaled form in which the path is followed, and the way there and back.

    min cᵀx + ½xᵀQx   with   Ax = b,   x[free:] ≥ 0,   sign·x[bounded] + w = limit,   w ≥ 0

Each inequality row gets a slack column. Each variable is measured from its nearer bound, and its
other bound becomes a complementary pair (w, z) that the Newton system eliminates. Q is held as its
diagonal, `curvature`, and the rest, `coupling`. Either is None if the model has none.
"""

import copy
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hipm.arrays import Vector
from hipm.arrays._sparse import Lines
from hipm.homotopy import _layout, tuning
from hipm.linalg._hessian import scaled_parts
from hipm.linalg._scaling import limit_curvature, scale_factors, scaled_with_slacks
from hipm.problems.problem import Problem

NO_DAMPING = 1e100  # without any; the kernels take no infinity


class StandardForm:
    def __init__(self, problem: Problem) -> None:
        self._model_columns = problem.shape[1]
        self._matrix = problem.A
        self._row_factor, self.column_factor = scale_factors(self._matrix)
        hessian = problem.objective.Q
        if hessian:
            limit_curvature(self.column_factor, hessian)

        # The variables are the model's columns and then its rows' activities: [A, -I]·v = 0.
        lower, upper = problem.bounds()
        demand = max(lower.max(initial=0.0), -upper.min(initial=0.0))
        far = max(tuning.FAR_BOUND, tuning.FAR_BEYOND_DEMANDS * demand)
        self._origin, chosen, self.free = _layout.variables(self._matrix, hessian, lower, upper, far)
        self._variables, self._factor = (
            chosen,
            np.concatenate((self.column_factor, 1 / self._row_factor))[chosen],
        )
        bounds = _layout.bound_pairs(chosen, self.free, lower, upper, self._origin, self._factor)
        self.bounded, self.sign, distance = bounds
        self.pairs = len(chosen) - self.free + len(self.bounded)
        self.limit, self.is_far = distance / abs(self._factor[self.bounded]), distance > far

        self.columns = scaled_with_slacks(self._matrix, chosen, self._factor, self._row_factor)
        self.rows = self.columns.transposed()
        activity = self._matrix.combination(self._origin[: self._model_columns])[0]
        self.b = (self._origin[self._model_columns :] - activity) * self._row_factor
        self.curvature: Vector | None = None
        self.coupling: Lines | None = None
        if hessian:
            self.curvature, self.coupling = scaled_parts(hessian, chosen, self._factor)
        self.take_objective(problem)
        given = np.concatenate((abs(self.b[self.b != 0]), self.limit[~self.is_far]))
        if hessian:
            given = given[given > tuning.LEAST_SIDE * given.max(initial=0.0)]
        mean = float(np.exp(np.log(given).sum() / len(given))) if len(given) else None
        self.damping_threshold = NO_DAMPING if mean is None else tuning.DAMPING_THRESHOLD * mean

    def repriced(self, problem: Problem) -> "StandardForm":
        """For a model that differs from this form's in c and the offset alone."""
        form = copy.copy(self)
        form.take_objective(problem)
        return form

    def take_objective(self, problem: Problem) -> None:
        objective, no_cost = problem.objective, np.zeros(len(self.b))
        gradient = objective.gradient(self._origin[: self._model_columns])
        self.c = np.concatenate((gradient.values, no_cost))[self._variables] * self._factor
        self.has_costs = self.curvature is not None or bool(self.c.any())
        self.offset = objective.offset + float(np.concatenate((gradient.mean, no_cost)) @ self._origin)
        self.is_penalty = self._driven_to_a_bound(objective.penalty_level)
        # What the model's own 1 has become in each row and each reduced cost: errors count against it.
        self.cost_unit = objective.unit
        self.unit = np.concatenate((self._row_factor, self.cost_unit * abs(self._factor)))

    def _driven_to_a_bound(self, penalty_level: float) -> NDArray[np.bool_]:
        if penalty_level == np.inf:
            return np.zeros(len(self.c), bool)
        dear = abs(self.c / self._factor) > penalty_level
        if dear.any():
            lower, upper = self.column_bounds
            dear &= np.isfinite(np.where(self.c > 0, lower, upper)) & (lower == 0)
            dear &= True if self.curvature is None else self.curvature == 0
        return dear

    @cached_property
    def column_bounds(self) -> tuple[Vector, Vector]:
        lower, upper = np.zeros(len(self.c)), np.full(len(self.c), np.inf)
        lower[: self.free], above = -np.inf, self.sign > 0
        upper[self.bounded[above]], lower[self.bounded[~above]] = self.limit[above], -self.limit[~above]
        return lower, upper

    @property
    def layout(self) -> tuple[NDArray[np.intp], Vector, Vector]:
        """The variable of [A, −I] that each column stands for, its factor, and every variable's origin."""
        return self._variables, self._factor, self._origin

    @property
    def is_trivial(self) -> bool:
        return not len(self.c) or (not len(self.b) and self.coupling is None)

    @property
    def is_large(self) -> bool:
        """A linear program with so many pairs that a few of them hold up each step."""
        return self.pairs >= tuning.LARGE_FORM and self.curvature is None and self.has_costs

    def hessian_product(self, x: Vector) -> tuple[Vector, Vector]:
        """Qx, and the magnitudes of its terms."""
        assert self.curvature is not None
        own = self.curvature * x
        if self.coupling is None:
            return own, abs(own)
        product, terms = self.coupling.dots(x, own)
        return product, terms + abs(own)

    def gradient(self, x: Vector) -> Vector:
        return self.c if self.curvature is None else self.c + self.hessian_product(x)[0]

    def primal_direction(self, dx: Vector) -> Vector:
        change = np.zeros(len(self._origin))
        change[self._variables] = dx[: len(self.c)] * self._factor
        return change[: self._model_columns]

    def primal_in_model(self, x: Vector) -> Vector:
        return self._origin[: self._model_columns] + self.primal_direction(x)

    def dual_in_model(self, y: Vector) -> Vector:
        return y * self._row_factor

    def dual_from_model(self, row_duals: Vector) -> Vector:
        return row_duals / self._row_factor

    def multipliers_in_model(self, s: Vector, of_fixed_columns: Vector) -> Vector:
        """Each column's net multiplier s − sign·z. A fixed column has none in this form."""
        columns, own = len(self.c), ~self.is_slack()
        net = s[:columns] - np.bincount(self.bounded, self.sign * s[columns:], columns)
        multipliers = of_fixed_columns.copy()
        multipliers[self._variables[own]] = (net / self._factor)[own]
        return multipliers

    def from_model(
        self, x: Vector, row_duals: Vector, reduced_costs: Vector
    ) -> tuple[Vector, Vector, Vector]:
        """x, y, and the net multiplier s - sign·z of each column's bounds."""
        variables = np.concatenate((x, self._matrix.combination(x)[0]))
        multipliers = np.concatenate((reduced_costs, row_duals))
        return (
            (variables - self._origin)[self._variables] / self._factor,
            self.dual_from_model(row_duals),
            multipliers[self._variables] * self._factor,
        )

    def is_slack(self) -> NDArray[np.bool_]:
        return self._variables >= self._model_columns
