"""A Q that rounding has left indefinite, and whether the convex one nearby may take its place."""

import inspect
import warnings
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from hipm.arrays import Vector
from hipm.arrays._sparse import Lines
from hipm.arrays.validation import constraint_matrix, line_numbers
from hipm.linalg.convexity import Shift, convexifying_shift
from hipm.problems.problem import Problem, Wording
from hipm.runtime.clock import Clock
from hipm.tolerances import ROUNDING

# What a shift may add to the objective, wherever the columns are:
SILENT_EFFECT = 1e-8  # in all, to go unmentioned, times Q's largest entry if that is below 1
MOST_EFFECT = 1e-6  # for one column, unless rounding its own entries explains the shift
PROPAGATIONS = 4  # rows through which a bound may reach a column, as when bounds are written as rows


class NotConvexError(ValueError):
    """For an adapter whose library has its own error for a model that a solver cannot take."""


@dataclass(eq=False)
class Convexified:
    """`Q` is what is solved and verified in place of the user's. A model's twins share this."""

    Q: Lines
    shift: Shift
    given_diagonal: Vector
    has_warned: bool = False

    def weigh(self, problem: Problem) -> None:
        """Refuse if a column can move so far that its curvature is real. Otherwise warn where due."""
        amounts, is_explained, is_rounding = self.shift
        largest, is_silent = abs(self.Q.arrays[2]).max(), False
        if not is_explained.all() or (is_rounding and not self.has_warned):
            with np.errstate(all="ignore"):
                effects = np.where(
                    amounts > 0, amounts * reach(problem.matrix, *problem.bounds()) ** 2 / 2, 0
                )
            if (is_real := ~is_explained & (effects > MOST_EFFECT)).any():
                advice = ". It is off by little, but that column can move too far to ignore it"
                raise _refusal(self.given_diagonal, int(is_real.argmax()), problem.wording, advice)
            is_silent = is_rounding and effects.sum() <= SILENT_EFFECT * min(1.0, largest)
        if not (is_silent or self.has_warned):
            warnings.warn(
                f"the objective is not {_shape(problem.wording)}, but by no more than rounding explains: "
                f"it is solved with a shift of up to {amounts.max():.1e} on Q's diagonal, "
                f"{amounts.max() / largest:.1e} of the largest entry",
                stacklevel=_users_level(),
            )
            self.has_warned = True


def convexified(Q: Lines, wording: Wording, clock: Clock | None) -> Convexified | None:
    """None if Q is convex as it is."""
    if (shift := convexifying_shift(Q, clock)) is None:
        return None
    given = Q.as_scipy()
    if isinstance(shift, int):
        raise _refusal(given.diagonal(), shift, wording)
    shifted = constraint_matrix(given + sp.diags_array(shift.amounts), Q.count)
    return Convexified(Lines.of(shifted), shift, given.diagonal())


def _shape(wording: Wording) -> str:
    return "convex" if wording.sign > 0 else "concave"


def _refusal(diagonal: Vector, column: int, wording: Wording, advice: str = "") -> NotConvexError:
    sign, way, aim = ("positive", "down", "") if wording.sign > 0 else ("negative", "up", " to maximize")
    others = "" if diagonal[column] < 0 else ", together with others"
    if others and not advice:
        advice = ": if it is a singular one that was rounded, enlarge its diagonal a little"
    return NotConvexError(
        f"the objective is not {_shape(wording)}: it curves {way} along {wording.column(column)}"
        f"{others}. Q must be {sign} semidefinite{aim}{advice}"
    )


def reach(A: sp.csc_array, lower: Vector, upper: Vector) -> Vector:
    """How large each |xⱼ| can be, by the stacked bounds of the columns and the rows."""
    n, rows, columns, is_positive = A.shape[1], A.indices, line_numbers(A.indptr), A.data > 0
    # Upper limits of −x and of x, and the same for each entry's row.
    limits, sides = np.array((-lower[:n], upper[:n])), (-lower[n:][rows], upper[n:][rows])
    for _ in range(PROPAGATIONS):
        for side, raises in zip(sides, (~is_positive, is_positive), strict=True):
            way = raises.astype(np.intp)  # in which the column moves its row towards this side
            relief = abs(A.data) * limits[1 - way, columns]
            is_endless = np.isinf(relief)
            relief[is_endless] = 0.0
            others = np.bincount(rows, relief + ROUNDING * abs(relief))[rows] - relief
            others[np.bincount(rows, is_endless)[rows] > is_endless] = np.inf
            np.fmin.at(limits, (way, columns), (side + others) / abs(A.data))
    return abs(limits).max(axis=0)


def _users_level() -> int:
    """The `stacklevel` of the first caller outside hipm: a model is checked at many depths."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "hipm":
        frame, level = frame.f_back, level + 1
    return level
