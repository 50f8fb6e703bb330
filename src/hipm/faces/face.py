"""The optimal face and the face of optimal duals. Each is a polyhedron about a point in its middle."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from hipm.arrays import Marks, Vector
from hipm.faces import tuning
from hipm.faces.exact_optimum import exact_optimum
from hipm.faces.inquiry import Inquiry
from hipm.faces.pairs import Pairs
from hipm.faces.partition import Partition, partition_at
from hipm.faces.projection import Equations, Subspaces, equations_of
from hipm.faces.steps import inwards, longest_steps
from hipm.linalg._scaling import scale_factors
from hipm.options import ModelPoint
from hipm.problems.derived import flattened
from hipm.problems.problem import Problem
from hipm.result import Basis


@dataclass(frozen=True, eq=False)
class Face:
    """The points centre + d with −below ≤ (d, matrix·d) ≤ above. Room that is in doubt counts as room."""

    matrix: sp.sparray
    centre: Vector
    below: Vector
    above: Vector
    may_vary: Marks
    varies: Marks  # even without the room that is in doubt
    sure_room: Marks
    inner: Equations  # that hold without it

    @classmethod
    def of(
        cls, matrix: sp.sparray, centre: Vector, room: Vector, sure: Marks, outer: Equations, inner: Equations
    ) -> "Face":
        """Two random vectors of a null space are not both near zero in one entry, unless all are."""
        n, random = len(centre), np.random.default_rng(0)
        may_vary, varies = np.zeros((2, n), bool)
        draws = [outer.null_entries(random) for _ in range(2)]
        may_vary[room[:, :n].any(axis=0)] = draws[0][0] | draws[1][0]
        varies[sure[:n]] = (draws[0] if inner is outer else inner.null_entries(random))[1]
        return cls(matrix, centre, room[0], room[1], may_vary, varies & may_vary, sure, inner)

    def region(self, columns: Marks) -> Problem:
        """The moves of these columns alone."""
        matrix, n = sp.csc_array(self.matrix)[:, columns], len(columns)
        is_limited = np.isfinite(np.minimum(self.below[n:], self.above[n:]))
        rows = is_limited & (np.bincount(matrix.indices, minlength=len(is_limited)) > 0)
        bounds = -self.below[n:][rows], self.above[n:][rows]
        moves = -self.below[:n][columns], self.above[:n][columns]
        return Problem.linear(np.zeros(matrix.shape[1]), matrix[rows], bounds, moves)

    def far_point(self, inquiry: Inquiry) -> Vector:
        """A random step in Dikin's ellipsoid, which lets each variable move by about its own room.

        Its weights make that projection a poor one, so one without them follows.
        """
        own, move = self.sure_room[: len(self.centre)], np.zeros(len(self.centre))
        below, above = np.where(self.sure_room, (self.below, self.above), 0.0)
        region = replace(self, below=below, above=above).region(columns := own & self.may_vary)
        (lower, upper), size = region.bounds(), 1 + abs(self.centre[columns])
        room = np.minimum(np.minimum(-lower, upper), np.concatenate((size, abs(region.matrix) @ size)))
        stacked = sp.hstack((region.matrix, -sp.eye_array(region.shape[0])), format="csc")[:, room > 0]
        step, weighted = np.zeros(len(room)), equations_of(inquiry, stacked, room[room > 0])[0]
        random = np.random.default_rng(1).normal(0.0, weighted.unit)
        step[room > 0] = weighted.nearest_null(random, tuning.PLAIN_PASSES)
        move[columns] = step[: len(size)]
        move[own] = self.inner.nearest_null(move[own]) * columns[own]
        steps = longest_steps(self.matrix, move, np.array((below, above)))
        return self.centre + np.minimum(1.0, tuning.STEP_FRACTION * steps) * move


class Optima:
    """Each face is found when it is first asked for."""

    def __init__(self, inquiry: Inquiry, problem: Problem, given: ModelPoint, basis: Basis | None) -> None:
        self._inquiry, self._problem, self._given, self._basis = inquiry, problem, given, basis
        self._spaces = Subspaces(inquiry, problem)

    @cached_property
    def values(self) -> Face:
        problem, spaces, pairs = self._problem, self._spaces, self.exact
        if problem.is_linear:
            loose, held, dx, _ = self._partition
        else:
            problem, pairs = _with_the_same_gradient(problem, pairs)
            spaces = Subspaces(self._inquiry, problem)
            loose, held, dx, _ = partition_at(self._inquiry, problem, pairs)
        x, room = np.clip(pairs.x, problem.col_lower, problem.col_upper), np.where(held, 0.0, pairs.distances)
        x, room = inwards(problem.matrix, x, room, dx, pairs.typical_x)
        return Face.of(problem.matrix, x, room, loose, spaces[~held][0], spaces[loose][0])

    @cached_property
    def prices(self) -> Face:
        (loose, held, _, dy), pairs, n = self._partition, self.exact, len(self._problem.c)
        price, matrix = pairs.multipliers, -self._problem.matrix.T
        # Each multiplier has room as far as zero. The rows' come first here, since they are the unknowns.
        room = np.where(pairs.distances == 0, (price, -price), np.inf)
        room = np.roll(np.where(loose, 0.0, np.where(pairs.is_fixed, np.inf, room)), -n, axis=1)
        y, room = inwards(matrix, pairs.y, room, dy, pairs.typical_y)
        return Face.of(matrix, y, room, np.roll(held, -n), self._spaces[loose][1], self._spaces[~held][1])

    @cached_property
    def exact(self) -> Pairs:
        return exact_optimum(self._inquiry, self._problem, self._given, self._basis)

    @cached_property
    def _partition(self) -> Partition:
        return partition_at(self._inquiry, self._problem, self.exact)


def _with_the_same_gradient(problem: Problem, pairs: Pairs) -> tuple[Problem, Pairs]:
    """All optima share Qx. Rows that say so, and need no duals, make them those of a linear program."""
    flat, known = flattened(problem), sum(problem.shape)
    shift = np.r_[np.zeros(known), flat.A.combination(pairs.x)[0][problem.shape[0] :]]
    (row, column), more = scale_factors(flat.A), (0, len(shift) - known)
    return flat.with_bounds(*(bounds + shift for bounds in flat.bounds())), pairs._replace(
        distances=np.pad(pairs.distances, ((0, 0), more)),
        multipliers=np.pad(pairs.multipliers, more),
        factors=np.r_[column, 1 / row],
    )
