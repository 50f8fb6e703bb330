"""A point of a problem, and how far it is from an optimum."""

import math
from typing import NamedTuple

import numpy as np

from hipm.arrays import Vector
from hipm.options import ModelPoint
from hipm.problems.derived import row_misses, with_sides_moved
from hipm.problems.objective import Gradient
from hipm.problems.problem import Problem
from hipm.proofs import _errors
from hipm.result import Basis
from hipm.tolerances import DATA_PRECISION, ROUNDING


class Errors(NamedTuple):
    """The first three are beyond rounding."""

    primal: float
    dual: float
    gap: float
    violation: float
    whole_gap: float
    hidden_gain: float  # that a flat direction of Q could make of the dual residuals

    @property
    def named(self) -> dict[str, float]:
        return {"primal": self.primal, "dual": self.dual, "gap": self.gap}


class Candidate(NamedTuple):
    x: Vector
    row_duals: Vector
    reduced_costs: Vector
    errors: Errors
    basis: Basis | None = None
    is_exact: bool = False  # it solves the equations of a basis or an active set, and is then rounded

    @property
    def point(self) -> ModelPoint:
        return ModelPoint(*self[:3])


def optimality_errors(
    problem: Problem,
    x: Vector,
    y: Vector,
    z: Vector,
    is_vertex: bool = False,
    gradient: Gradient | None = None,
) -> Errors:
    """`gradient` is that at x, if the caller has it."""
    gradient = gradient or problem.objective.gradient(x)
    sums = *problem.A.combination(x), *problem.A.dots(-y, gradient.values)
    return _errors_from(problem, (x, y, z), gradient, sums, is_vertex)


def _errors_from(
    problem: Problem, point: tuple[Vector, ...], gradient: Gradient, sums: tuple[Vector, ...], is_vertex: bool
) -> Errors:
    """`sums` are Ax and the gradient less Aᵀy, each followed by the magnitudes of its terms."""
    objective, (x, y, z) = problem.objective, point
    scale = objective.scale(float(gradient.mean @ x))
    primal, dual, gap, violation, whole_gap, hidden_gain = _errors.optimality_errors(
        problem, x, y, z, gradient, sums, objective.unit, scale, is_vertex
    )
    return Errors(
        primal, dual, _number(gap / scale), violation, _number(whole_gap / scale), hidden_gain / scale
    )


def gap_with_sides_moved(problem: Problem, x: Vector, y: Vector, z: Vector, is_vertex: bool) -> float:
    """In the problem whose rows have both their sides moved by what x misses."""
    return optimality_errors(with_sides_moved(problem, row_misses(problem, x)[0]), x, y, z, is_vertex).gap


def objective_at(problem: Problem, point: Candidate) -> float:
    """Its terms are summed exactly. Where huge ones cancel, exact duals also undo the rounding of x."""
    x, y = point.x, point.row_duals
    objective, terms = problem.objective.exact_value(x)
    if point.is_exact and ROUNDING * terms > DATA_PRECISION * abs(objective):
        sides = np.where(y > 0, problem.row_lower, problem.row_upper)
        objective -= float(y @ problem.A.combination(x, -np.where(y != 0, sides, 0.0))[0])
    return objective


def priced(problem: Problem, x: Vector, row_duals: Vector) -> ModelPoint:
    """With the reduced costs that belong to them."""
    return ModelPoint(x, row_duals, problem.objective.gradient(x).values - problem.A.plain_dots(row_duals))


def settled(problem: Problem, x: Vector, y: Vector, tol: float) -> Candidate:
    """The point with x inside its bounds, and no multiplier for a bound that is not there.

    That moves any error into the rows and into c + Qx = Aᵀy + z, where it is measured.
    """
    A, unit = problem.A, problem.objective.unit
    x = np.minimum(np.maximum(x, problem.col_lower), problem.col_upper)
    y, noise = np.array(y, np.float64), np.full(len(y), tol * unit)
    gradient, of_rows = problem.objective.gradient(x), A.combination(x)
    _errors.drop_unsupported(y, of_rows[0], problem.row_lower, problem.row_upper, noise)
    of_columns = A.dots(-y, gradient.values)
    z, noise = gradient.values - A.plain_dots(y), tol * (unit + abs(gradient.values) + of_columns[1])
    if gradient.terms is not None:  # between its bounds, such a column's reduced cost is the rounding of Qx
        z[abs(z) <= ROUNDING * gradient.terms] = 0.0
    _errors.drop_unsupported(z, x, problem.col_lower, problem.col_upper, noise)
    return Candidate(x, y, z, _errors_from(problem, (x, y, z), gradient, of_rows + of_columns, False))


def largest_error(errors: Vector) -> float:
    return _number(errors.max(initial=0.0))


def _number(error: float) -> float:
    """NaN would pass through `max` unseen."""
    return math.inf if math.isnan(error) else float(error)
