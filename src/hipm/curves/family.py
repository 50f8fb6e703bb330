"""A model whose costs, or whose sides and bounds, move along a direction as the parameter θ does."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from hipm.arrays import Vector
from hipm.arrays.validation import entry_values, finite_number, finite_vector
from hipm.curves.units import in_units, typical_size
from hipm.problems.problem import Problem
from hipm.proofs.certificates import proven_by
from hipm.proofs.rays import clean_dual_ray, clean_primal_ray
from hipm.resolving.names import Names
from hipm.result import Result, Status
from hipm.sense import signed
from hipm.tolerances import ROUNDING
from hipm.vertex._parametric import BoundWalk, CostWalk, Walk

BOUNDS = ("col_lower", "row_lower", "col_upper", "row_upper")
TIED_PARAMETERS = 1e-11  # of their scale
LARGEST_UNIT = 1e100


class Family(ABC):
    """The parameters that have an optimum form one interval, and on it `bend` times the optimum is convex."""

    beyond: Status  # what the model is outside that interval, unless it has no optimum for any θ
    bend: float
    walk: type[Walk]  # the pivots that follow it
    rates: Vector
    unit: float  # a change of θ that moves the data by about their own size

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def set_unit(self, size: float) -> None:
        """A power of two, so that θ/unit is exact."""
        self.unit = 2.0 ** round(math.log2(min(max(size, 1 / LARGEST_UNIT), LARGEST_UNIT)))

    def scale(self, theta: float) -> float:
        """What a small change of this parameter is small against."""
        return abs(theta) + self.unit

    def is_tie(self, theta: Any, other: Any) -> Any:
        """Whether rounding may have made two parameters, or two arrays of them, out of one."""
        return abs(other - theta) <= TIED_PARAMETERS * self.scale(theta)

    def cost_unit(self) -> float:
        """What takes the place of 1 beside the objective. Costs that move may be zero at θ = 0."""
        return self.problem.with_costs(abs(self.problem.c) + abs(self.at(self.unit).c)).objective.unit

    def terms(self, theta: float, optimum: Result) -> float:
        """The size of all that adds up to the objective, with what the last digits of θ move."""
        assert optimum.x is not None
        objective, sizes = self.problem.objective, abs(optimum.x)
        of_hessian = objective.gradient(sizes).terms
        costs = abs(objective.c) if of_hessian is None else abs(objective.c) + of_hessian
        moved = self.scale(theta) * abs(self.slope_terms(optimum)).sum()
        return float(abs(objective.offset) + costs @ sizes + moved)

    def uncrossed(self) -> tuple[float, float]:
        """The least and the largest θ at which no lower bound is above its upper one."""
        return -math.inf, math.inf

    def ray_of(self, result: Result) -> Vector | None:
        return result.dual_ray if self.beyond == Status.INFEASIBLE else result.primal_ray

    def onset(self, ray: Vector, outer: float, inner: float) -> float:
        """Where a ray that holds at `outer` ceases to on the way to `inner`, or as far beyond that."""
        outside, inside = self.proven(outer, ray), self.proven(inner, ray)
        return outer + (inner - outer) * outside / (outside - inside) if outside > inside else outer

    @abstractmethod
    def at(self, theta: float) -> Problem:
        """It shares the arrays that do not move."""

    @abstractmethod
    def in_units(self, unit: float) -> "Family":
        """The family of x/unit, which has the same curve."""

    @abstractmethod
    def slope_terms(self, optimum: Result) -> Vector:
        """They add up to the slope of a tangent to the curve."""

    @abstractmethod
    def domain(self) -> Problem:
        """A model without costs whose last column is θ/unit, feasible just where `at` is not `beyond`."""

    @abstractmethod
    def proven(self, theta: float, ray: Vector) -> float:
        """What a ray proves there, which is linear in θ. If it is positive, the model is `beyond`."""

    @abstractmethod
    def checked_ray(self, theta: float, ray: Vector) -> Vector | None:
        """One near this that proves the model to be `beyond` there."""


class MovingCosts(Family):
    beyond, bend, walk = Status.UNBOUNDED, -1.0, CostWalk

    def __init__(self, problem: Problem, rates: Vector) -> None:
        super().__init__(problem)
        self.rates = rates
        self.set_unit(_typical_change(problem.c, rates))

    def at(self, theta: float) -> Problem:
        return self.problem.with_costs(finite_vector("c", _moved(self.problem.c, theta, self.rates)))

    def in_units(self, unit: float) -> Family:
        return MovingCosts(in_units(self.problem, unit), self.rates * unit)

    def slope_terms(self, optimum: Result) -> Vector:
        assert optimum.x is not None
        return self.rates * optimum.x

    def domain(self) -> Problem:
        """The dual's constraints: y and z = c + θ·rates + Qx − Aᵀy must have the signs that bounds allow."""
        problem, n = self.problem, len(self.problem.c)
        lower, upper = problem.bounds()
        lowest, highest = np.where(upper < np.inf, -np.inf, 0.0), np.where(lower > -np.inf, np.inf, 0.0)
        hessian = Q.as_scipy() if (Q := problem.objective.Q) else sp.csc_array((n, 0))
        free, data = np.full(hessian.shape[1], np.inf), np.array((problem.c, self.unit * self.rates))
        costs, rates = data / typical_size(data)  # they become sides, whose tolerances are absolute
        A = sp.hstack((-problem.matrix.T, hessian / typical_size(hessian.data), _column(rates)))
        bounds = np.r_[lowest[n:], -free, -np.inf], np.r_[highest[n:], free, np.inf]
        return Problem.linear(np.zeros(A.shape[1]), A, (lowest[:n] - costs, highest[:n] - costs), bounds)

    def proven(self, theta: float, ray: Vector) -> float:
        return -float(self.at(theta).c @ ray)

    def checked_ray(self, theta: float, ray: Vector) -> Vector | None:
        return clean_primal_ray(self.at(theta), ray, ray)


class MovingBounds(Family):
    """`rates` has a line for the lower bounds and one for the upper ones, with zeros for the infinite."""

    beyond, bend, walk = Status.INFEASIBLE, 1.0, BoundWalk

    def __init__(self, problem: Problem, rates: Vector) -> None:
        super().__init__(problem)
        self._bounds = np.array(problem.bounds())
        self.rates = np.where(np.isfinite(self._bounds), rates, 0.0)
        self.set_unit(_typical_change(self._bounds, self.rates))

    def uncrossed(self) -> tuple[float, float]:
        room, opening = np.diff(self._bounds, axis=0)[0], np.diff(self.rates, axis=0)[0]
        if not (room[opening == 0] >= 0).all():
            return math.inf, -math.inf
        least, most = (-room[which] / opening[which] + 0.0 for which in (opening > 0, opening < 0))
        first, last = float(least.max(initial=-np.inf)), float(most.min(initial=np.inf))
        return (last, last) if 0 < first - last <= ROUNDING * self.scale(last) else (first, last)

    def at(self, theta: float) -> Problem:
        lower, upper = _moved(self._bounds, theta, self.rates)
        # Where two bounds meet, rounding must not take one past the other.
        rounding = ROUNDING * (abs(theta * self.rates) + abs(self._bounds)).sum(axis=0)
        meet = (self.rates[0] != self.rates[1]) & (lower > upper) & (lower - upper <= rounding)
        return self.problem.with_bounds(np.where(meet, upper, lower), upper)

    def in_units(self, unit: float) -> Family:
        return MovingBounds(in_units(self.problem, unit), self.rates / unit)

    def slope_terms(self, optimum: Result) -> Vector:
        multipliers = np.r_[optimum.reduced_costs, optimum.row_duals]
        return np.where(multipliers > 0, *self.rates) * multipliers

    def domain(self) -> Problem:
        """Each bound that moves becomes a row with θ in it. Two that move together share one."""
        (lower, upper), (of_lower, of_upper) = self._bounds, self.rates
        n, together = len(self.problem.c), of_lower == of_upper
        lines = sp.vstack((sp.eye_array(n), self.problem.matrix), format="csr")
        is_row = (np.arange(len(lower)) >= n) | self.rates.any(axis=0)
        first, second = np.flatnonzero(is_row), np.flatnonzero(~together)
        rates = np.r_[of_lower[first], of_upper[second]]
        return Problem.linear(
            np.zeros(n + 1),
            sp.hstack((lines[np.r_[first, second]], _column(-self.unit * rates))),
            (
                np.r_[lower[first], np.full(len(second), -np.inf)],
                np.r_[np.where(together, upper, np.inf)[first], upper[second]],
            ),
            (
                np.r_[np.where(is_row, -np.inf, lower)[:n], -np.inf],
                np.r_[np.where(is_row, np.inf, upper)[:n], np.inf],
            ),
        )

    def proven(self, theta: float, ray: Vector) -> float:
        return proven_by(self.at(theta), ray)

    def checked_ray(self, theta: float, ray: Vector) -> Vector | None:
        return clean_dual_ray(self.at(theta), ray, ray)


def family_of(problem: Problem, directions: dict[str, Any]) -> Family:
    """From what the user gave for the costs and for each kind of bound."""
    if all(given is None for given in directions.values()):
        raise ValueError(f"nothing moves: give a direction for one of {', '.join(directions)}")
    rates = {part: direction(problem, part, given) for part, given in directions.items()}
    bounds = np.concatenate([rates[part] for part in BOUNDS]).reshape(2, -1)
    if rates["c"].any() and bounds.any():
        raise ValueError(
            "costs and bounds cannot move at once: the optimum would then be neither piecewise linear nor "
            "convex in θ, so no line through knots could be proved near it. Trace one after the other"
        )
    if rates["c"].any():
        return MovingCosts(problem, signed(rates["c"], problem.wording.sign))
    family = MovingBounds(problem, bounds)
    if bounds.any() and not family.rates.any():
        warnings.warn("the curve is flat, as every bound that has a direction is infinite", stacklevel=3)
    return family


def direction(problem: Problem, part: str, given: Any) -> Vector:
    """From an array, one number for all, or a mapping from indices and names to numbers."""
    (rows, columns), (row_names, col_names, _) = problem.shape, problem.wording
    names = Names("row", rows, row_names) if "row" in part else Names("column", columns, col_names)
    rates = np.zeros(names.size)
    if isinstance(given, Mapping):
        np.add.at(
            rates, np.array([names.position(part, key) for key in given], int), entry_values(part, given)
        )
    elif given is not None:
        is_number = np.isscalar(given) or getattr(given, "shape", None) == ()
        rates[:] = finite_number(part, given) if is_number else finite_vector(part, given, names.size)
    return rates


def _moved(data: Vector, theta: float, rates: Vector) -> Vector:
    """An entry that cancels is zero. Its rounding could have either sign, and so end the optimum early."""
    change = theta * rates
    moved = data + change
    return np.where(abs(moved) < ROUNDING * abs(change), 0.0, moved)


def _typical_change(data: Vector, rates: Vector) -> float:
    moving = rates != 0
    if not moving.any():
        return 1.0
    sizes = abs(data[moving] / rates[moving])
    return float(np.quantile(sizes[sizes > 0], 0.25) if sizes.any() else 1 / abs(rates).max())


def _column(entries: Vector) -> sp.csc_array:
    return sp.csc_array(entries[:, None])
