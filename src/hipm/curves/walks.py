"""The exact curve: stretches of parametric pivots, each between two verified solves."""

import math
from typing import NamedTuple

import numpy as np

from hipm._validation import Vector
from hipm.curves.family import Family, MovingBounds, MovingCosts
from hipm.curves.probe import Probe, Sample
from hipm.linalg.factorization import blas_threads
from hipm.result import Basis, Result, Status
from hipm.runtime.clock import Stopped
from hipm.vertex._parametric import BoundWalk, CostWalk, Halt, Walk
from hipm.vertex._tableau import Tableau
from hipm.vertex.basis import load
from hipm.vertex.form import PivotForm
from hipm.vertex.simplex import restore, set_precision

WALK_PRECISION, LEAST_WALK_PIVOT = 1e-11, 1e-9
# A solve reads the whole model, so the stretches of a large one are longer.
LEAST_STRETCH, VARIABLES_PER_PIECE = 200, 20
MOST_DRIFT = 1e-7  # between the objective of a walk and that of the solve at its end
EDGE_AGREEMENT = 1e-7  # between where the pivots end and where their ray begins to prove it


class Stretch(NamedTuple):
    """`pieces` has a column for each, in the order of the walk.

    It holds θ and the objective at the piece's end, its slope, and the size of the slope's terms.
    """

    pieces: Vector
    last: Sample
    halt: Halt
    drift: float


class Walker:
    def __init__(self, probe: Probe) -> None:
        self._probe, self._family = probe, probe.family
        self._tableau = Tableau(PivotForm(self._family.lp), probe.check)
        self._enough = max(LEAST_STRETCH, len(self._tableau.values) // VARIABLES_PER_PIECE)

    def stretch(self, first: Sample, goal: float) -> Stretch:
        """From a vertex towards `goal`, which may be infinite."""
        way = 1.0 if goal > first.theta else -1.0
        walk, halt = self._walk(first, goal, way)
        lengths, slopes, terms = np.c_[np.zeros(3), walk.pieces.T]  # an empty piece stands for `first`
        knots, slopes = first.theta + way * lengths.cumsum(), self._family.sense * way * slopes + 0.0
        objective = first.objective + way * (lengths * slopes).cumsum()
        end = goal if halt == Halt.LIMIT else float(knots[-1])
        if halt == Halt.STALLED:
            raise _failure(end, "the pivots did not end")
        last = first._replace(is_edge=False) if end == first.theta else self._verified(end, first.theta)
        if halt == Halt.EDGE and not (last.is_edge or self._is_proved_edge(walk, end, way)):
            raise _failure(end, "the pivots ended, but no ray proves that the optimum does")

        # The solve may have stepped back from an edge.
        at = min(np.count_nonzero(way * knots < way * last.theta), len(knots) - 1)
        drift = abs(objective[at] + (last.theta - knots[at]) * slopes[at] - last.objective)
        if not drift <= MOST_DRIFT * (size := 1 + abs(last.objective)) + WALK_PRECISION * abs(objective).max():
            raise _failure(end, f"the pivots have drifted from the optimum by {drift:.1e}")
        knots[at], objective[at] = last.theta, last.objective
        pieces = np.array((knots, objective, slopes, terms))[:, 1 : at + 1]
        return Stretch(pieces, last, Halt.EDGE if last.is_edge else halt, drift / size)

    def _walk(self, first: Sample, goal: float, way: float) -> tuple[Walk, Halt]:
        tableau, family, pivots = self._tableau, self._family, self._tableau.meter.pivots
        if first.result.basis is None:
            raise _failure(first.theta, first.result.message)
        try:
            with blas_threads.held(), np.errstate(all="ignore"):
                tableau.turn_to(tableau.form.with_data_of(family.at(first.theta)))
                load(tableau, first.result.basis)
                set_precision(tableau, WALK_PRECISION)
                tableau.least_pivot = LEAST_WALK_PIVOT
                restore(tableau)
                walk = _walk_of(family, tableau, way)
                return walk, walk.run(abs(goal - first.theta), family.scale(first.theta), self._enough)
        finally:
            self._probe.pivots += tableau.meter.pivots - pivots

    def _verified(self, theta: float, inner: float) -> Sample:
        found = self._probe.sample_near(theta, inner, start=_basis_of(self._tableau))
        if isinstance(found, Result):
            raise _failure(theta, f"a solve found no optimum where the pivots had one: {found.message}")
        return found

    def _is_proved_edge(self, walk: Walk, theta: float, way: float) -> bool:
        """Whether the model itself has a ray for every θ beyond: the blocker's line, or else a solve's.

        Near the edge a ray may prove too little to count, and far from it one that was pruned may begin late.
        """
        family, line = self._family, _ray_of(walk, self._tableau)
        near, far = (theta + way * share * family.scale(theta) for share in (EDGE_AGREEMENT, 1.0))
        for outer in (near, (999 * theta + far) / 1000, far):
            with np.errstate(all="ignore"):
                ray = family.checked_ray(outer, line)
            if ray is not None and family.proven(near, ray) > 0 and family.proven(far, ray) > 0:
                return True
        return self._probe.solve_at(near, start=_basis_of(self._tableau)).status == family.beyond


def _walk_of(family: Family, tableau: Tableau, way: float) -> Walk:
    form = tableau.form
    if isinstance(family, MovingCosts):
        return CostWalk(tableau, way * form.sense * np.r_[family.rates, np.zeros(len(tableau.duals))] * form.factor)
    assert isinstance(family, MovingBounds)
    return BoundWalk(tableau, *(way * family.rates / form.factor))


def _basis_of(tableau: Tableau) -> Basis:
    """By the tableau's own bounds, which have moved away from those of its form."""
    (lower, upper), x, n = tableau.bounds, tableau.values, tableau.form.model_columns
    places = {Basis.BASIC: tableau.basic, Basis.AT_UPPER: x == upper, Basis.AT_LOWER: x == lower}
    places[Basis.AT_UPPER] &= (x != lower) | (tableau.multipliers < 0)
    codes = np.select(list(places.values()), list(places), Basis.AT_ZERO).astype(np.int32)
    return Basis(rows=codes[n:], columns=codes[:n])


def _ray_of(walk: Walk, tableau: Tableau) -> Vector:
    form, line = tableau.form, np.zeros(len(tableau.values))
    if isinstance(walk, CostWalk):
        line[walk.blocker] = -walk.side
        for _ in range(2):
            line -= tableau.lu.solved(form.columns.combination(line)[0])
        return form.x_in_model(line)
    line[walk.blocker] = walk.side
    y = tableau.lu.solved(line, True)
    y += tableau.lu.solved(form.columns.dots(-y, line)[0], True)
    return y / form.factor[form.model_columns :]


def _failure(theta: float, cause: str) -> Stopped:
    return Stopped(Status.NUMERICAL_FAILURE, f"rounding ended the curve near θ = {theta:.9g}: {cause}")
