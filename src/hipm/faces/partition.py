"""The optimal partition: which variables stay on a bound in every optimum, and which can leave it.

In the middle of the optimal face of a linear program, each variable has either a distance from its bounds
or a multiplier. At other optima some have neither. One linear program over the moves that keep the point
optimal decides all those degenerate pairs, after Freund, Roundy and Todd:

    max Σtⱼ   with   0 ≤ tⱼ ≤ 1,   and each degenerate variable moving inwards by at least its tⱼ.

The moves form a cone, so each tⱼ is 1 if the variable can move at all. Otherwise the dual solution gives it
a multiplier of at least 1. Any optimum of that will do, so presolve may work on it, and it leaves little.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from hipm.arrays import Marks, Vector
from hipm.faces import tuning
from hipm.faces.inquiry import Inquiry
from hipm.faces.pairs import Pairs
from hipm.options import Options
from hipm.problems.problem import Problem
from hipm.result import Status


class Partition(NamedTuple):
    """A variable that is neither `loose` nor `held` is in doubt."""

    loose: Marks  # some optimum has it off its bounds, so that no optimal multiplier is other than zero
    held: Marks  # it is fixed, or some optimal multiplier holds it on its bound
    dx: Vector  # the directions in which the point and its duals get all the room that they can have
    dy: Vector


def partition_at(inquiry: Inquiry, problem: Problem, optimum: Pairs) -> Partition:
    """The optimum has exact zeros."""
    (m, n), factors = problem.shape, optimum.factors
    loose = optimum.distances.min(axis=0) > 0
    held = (optimum.multipliers != 0) | optimum.is_fixed
    dx, dy, degenerate = np.zeros(n), np.zeros(m), ~(loose | held)
    if not degenerate.any():
        return Partition(loose, held, dx, dy)

    inquiry.tell(f"deciding {np.count_nonzero(degenerate)} degenerate pairs")
    columns, rows, inwards = ~held[:n], ~loose[n:], np.where(optimum.distances[0] == 0, 1.0, -1.0)
    below, above = (np.where(held | (side == 0), 0.0, np.inf) for side in optimum.distances)
    scaled = sp.diags_array(1 / factors[n:]).tocsr()[rows] @ problem.matrix @ sp.diags_array(factors[:n])
    variables = sp.hstack((scaled.tocsc(), -sp.eye_array(m, format="csr")[rows].tocsc()), format="csc")
    of_t = variables[:, degenerate] @ sp.diags_array(inwards[degenerate])
    no_moves, no_t = np.zeros(np.count_nonzero(columns)), np.zeros(of_t.shape[1])
    cone = Problem.linear(
        np.r_[no_moves, no_t - 1],
        sp.hstack((variables[:, np.flatnonzero(columns)], of_t), format="csc"),
        (-below[n:][rows], above[n:][rows]),
        (np.r_[-below[:n][columns], no_t], np.r_[above[:n][columns], no_t + 1]),
    )
    result = inquiry.solve(cone, method=Options.method, tol=Options.tol, feasibility_tol=None)
    if result.status != Status.OPTIMAL or result.x is None:
        return Partition(loose, held, dx, dy)
    t = np.zeros(n + m)
    (dx[columns], t[degenerate]), dy[rows] = np.split(result.x, [len(no_moves)]), result.row_duals
    dx = (dx + (inwards * t)[:n]) * (tuning.DEGENERATE_ROOM * optimum.typical_x)
    dy *= tuning.DEGENERATE_ROOM * optimum.typical_multiplier / factors[n:]
    return Partition(loose | (t > 0.9), held | (degenerate & (t < 0.1)), dx, dy)
