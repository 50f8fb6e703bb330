"""The problems that answer a question about another one."""

from dataclasses import replace

import numpy as np

from hipm.arrays import Vector
from hipm.problems.problem import Problem


def without_costs(problem: Problem) -> Problem:
    """It has an optimum if the problem is feasible."""
    return problem.minimizing(np.zeros(len(problem.c)), problem.objective.offset)


def least_size(problem: Problem) -> Problem:
    """Each column that has only one sign costs its magnitude."""
    return problem.minimizing((problem.col_lower >= 0) - 1.0 * (problem.col_upper <= 0))


def flattened(problem: Problem) -> Problem:
    """The linear program with the same primal rays: it has the rows Qx = 0 too."""
    if (Q := problem.objective.Q) is None:
        return problem
    rows = Q.taken(np.flatnonzero(Q.sizes())).transposed()
    linear = problem.minimizing(problem.c, problem.objective.offset)
    return linear.with_rows(rows.as_scipy(), 0.0, 0.0)


def recession(problem: Problem) -> Problem:
    """The linear program of the directions that no bound ends, and along which nothing curves."""
    flat = flattened(problem)
    return flat.with_bounds(*(np.where(np.isfinite(bounds), 0.0, bounds) for bounds in flat.bounds()))


def row_misses(problem: Problem, x: Vector) -> tuple[Vector, Vector]:
    """By how much each row passes its sides, and the magnitudes of its terms."""
    activity, terms = problem.A.combination(x)
    return activity - np.clip(activity, problem.row_lower, problem.row_upper), terms


def with_sides_moved(problem: Problem, miss: Vector) -> Problem:
    return replace(problem, row_lower=problem.row_lower + miss, row_upper=problem.row_upper + miss)
