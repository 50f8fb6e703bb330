"""The front between two objectives: the curve of the first against a bound on the other."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from hipm.arrays import Vector
from hipm.curves.curve import Curve, Stated
from hipm.curves.family import MovingBounds, direction
from hipm.curves.parametric import DEFAULT_CURVE_TOL, Direction, Span, checked_tol, traced
from hipm.curves.probe import Probe
from hipm.curves.units import in_units, typical_size, unit_of_x
from hipm.model import LinearProgram, problem_of
from hipm.problems.problem import Problem
from hipm.resolving.solver import Solver
from hipm.result import Basis, Result, Status
from hipm.runtime.clock import Stopped
from hipm.sense import signed
from hipm.tolerances import ACCUMULATED_ROUNDING

UNIT_OF_A_FRONT = 1e-3  # of its width. The side that moves is zero, and so gives θ no scale


def pareto(
    lp: LinearProgram,
    other_costs: Direction,
    *,
    tol: float = DEFAULT_CURVE_TOL,
    progress: bool | None = None,
    **options: Any,
) -> Curve:
    """The points at which neither the model's objective nor `other_costs`·x can gain unless the other loses.

    Both are minimized, or both maximized. The knots are values of the other objective. `tol` and the options
    are those of `parametric`.
    """
    if options.get("start") is not None:
        raise ValueError("start is no option of pareto, whose solves have one more row than the model")
    probe, solver = Probe(options, progress), Solver(lp)
    problem = problem_of(solver.lp, is_checked=True)
    if other_costs is None:
        raise ValueError("other_costs is None: it must have a cost for each column, or for some by name")
    other, tol = direction(problem, "other_costs", other_costs), checked_tol(problem, tol)
    unit, sign = unit_of_x(problem), problem.wording.sign
    scaled, costs = in_units(problem, unit), unit * other
    family = _bounded(scaled, costs, typical_size(costs))

    def find_span() -> Span:
        first, last = _extent(probe, scaled, signed(costs, sign))
        if 0 < (width := abs(last - first)) < math.inf:
            family.set_unit(UNIT_OF_A_FRONT * width)
        return signed(first, sign), signed(last, sign)

    solver.add_rows(sp.csr_array(other[None]))
    stated = Stated(solver.lp, _bounded(problem, other, 1.0), unit)
    return replace(traced(probe, stated, family, tol, find_span), _label="other objective")


def _bounded(problem: Problem, other: Vector, size: float) -> MovingBounds:
    """With a row that holds the other objective at θ or better. It is divided by `size`."""
    sides = np.sort(signed(np.array((-math.inf, 0.0)), problem.wording.sign))
    problem = problem.with_rows(sp.csr_array(other[None] / size), *sides)
    rates = np.zeros((2, sum(problem.shape)))
    rates[:, -1] = 1 / size
    return MovingBounds(problem, rates)


def _extent(probe: Probe, problem: Problem, other: Vector) -> Span:
    """The other objective's least among the optima of the problem's own, and its least of all."""
    own = _decided(probe.solve(problem, crossover=True))
    last = _objective(probe.solve(problem.minimizing(other), crossover=True))
    if own.status == Status.UNBOUNDED or math.isinf(last):
        problem.require_linear("a front without end")
    if own.status == Status.UNBOUNDED:
        return math.inf, last
    first = _objective(_best_among_optima(probe, problem, own, other))
    if math.isinf(first):
        raise Stopped(Status.UNBOUNDED, "there is no front: the other objective gains without end at no cost")
    return first, first if math.isclose(first, last, rel_tol=ACCUMULATED_ROUNDING) else last


def _best_among_optima(probe: Probe, problem: Problem, own: Result, other: Vector) -> Result:
    """All optima of a convex problem have the same Qx and the same cᵀx."""
    assert own.x is not None
    costs = problem.c / typical_size(problem.c)  # they become a row, whose tolerance is absolute
    face = problem.minimizing(other).with_rows(sp.csr_array(costs[None]), -math.inf, float(costs @ own.x))
    if Q := problem.objective.Q:
        hessian = Q.as_scipy() / typical_size(Q.arrays[2])
        face = face.with_rows(hessian, gradient := hessian @ own.x, gradient)
    start = own.basis and Basis(np.r_[own.basis.rows, Basis.BASIC], own.basis.columns)
    return probe.solve(face, start, crossover=True, feasibility_tol=probe.options.tolerances["primal"])


def _decided(result: Result) -> Result:
    if result.status not in (Status.OPTIMAL, Status.UNBOUNDED):
        raise Stopped(result.status, result.message)
    return result


def _objective(result: Result) -> float:
    objective = _decided(result).objective
    assert objective is not None
    return objective
