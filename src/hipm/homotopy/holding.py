"""Step past the few pairs that block a large model's step, and hold those inside their bounds.

The homotopy may begin at any positive point, so it goes on from there. But what a held x or s is raised by is
a loan: it stays in the residuals, and later steps must pay it back. Times its partner, it weighs in the gap.
If μ falls while that weight is large, the path misses a turn, and has to make it later in short steps.
"""

import numpy as np
from numpy.typing import NDArray

from hipm._kernels import DECAY_BLOCK, Point
from hipm.arrays import Vector
from hipm.homotopy import tuning
from hipm.homotopy.newton import Newton


class Holding:
    def __init__(self, newton: Newton, tol: float) -> None:
        self._newton, self._least_gap = newton, max(tuning.LEAST_HOLDING_GAP, tuning.HOLDING_TOLERANCES * tol)
        point, free, most = newton.point, newton.form.free, int(tuning.HELD_SHARE * newton.form.pairs)
        x, s = point.primal[free:], point.slack[free:]
        self._sides, self._weight = (_Side(x, s, most), _Side(s, x, most)), 0.0

    def review(self) -> bool:
        """Weigh the loans at a new point, and return whether its step may take more."""
        newton = self._newton
        self._weight = sum(side.weight() for side in self._sides) / newton.measures.complementarity
        return newton.complementarity > self._least_gap and self._weight < tuning.MOST_LOAN_WEIGHT

    def owes(self) -> bool:
        """Whether unpaid loans account for the point's errors. Other errors may fall only with μ."""
        unpaid = max(side.unpaid for side in self._sides)
        return self._newton.gap_tol < self._newton.residual_error < tuning.MOST_LOAN_ERROR * unpaid

    def least_centring(self) -> float:
        """μ waits for heavy loans, and at the end for all, since a μ far below the tolerance costs digits."""
        newton, centring = self._newton, min(tuning.LOAN_CENTRING * self._weight, tuning.MOST_LOAN_CENTRING)
        if self.owes():
            return max(centring, min(1.0, tuning.WAITING_GAP * newton.gap_tol / newton.complementarity))
        return centring

    def lengthen(self, direction: Point, steps: tuple[float, float]) -> tuple[float, float]:
        """Longer steps than these, with the direction changed so that they keep the point positive."""
        free, decays = (
            self._newton.form.free,
            self._newton.kernels.block_decays(self._newton.point, direction),
        )
        return (
            self._sides[0].lengthen(direction.primal[free:], decays[0], steps[0]),
            self._sides[1].lengthen(direction.slack[free:], decays[1], steps[1]),
        )

    def repay(self, steps: tuple[float, float]) -> None:
        """After a step that has held nothing."""
        for side, step in zip(self._sides, steps, strict=True):
            side.repay(step)


class _Side:
    """x or s."""

    def __init__(self, values: Vector, partners: Vector, most_held: int) -> None:
        self._values, self._partners, self._most_held = values, partners, most_held
        self._borrowers, self._loans = np.empty(0, np.intp), np.empty(0)
        self.unpaid = 1.0  # of the last loans, which a resumed path may have brought with it

    def weight(self) -> float:
        return float(self._loans @ self._partners[self._borrowers])

    def repay(self, step: float) -> None:
        self._loans *= 1 - step
        self.unpaid *= 1 - step

    def lengthen(self, change: Vector, block_decays: Vector, step: float) -> float:
        values, longest = self._values, min(tuning.LONGEST_HOLDING_STEP, tuning.MOST_LENGTHENING * step)
        decay = tuning.HOLDING_FRACTION / longest
        held = np.empty(0, np.intp)
        if longest > step:
            # The fastest pairs all lie in the fastest blocks.
            blocks, decay = _fastest(block_decays, decay, self._most_held)
            near = (DECAY_BLOCK * blocks[:, None] + np.arange(DECAY_BLOCK)).ravel()
            near = near[near < len(values)]
            among, decay = _fastest(-change[near] / values[near], decay, self._most_held)
            if tuning.HOLDING_FRACTION / decay > step:
                held, step = near[among], tuning.HOLDING_FRACTION / decay
        holding_change = (tuning.HELD_VALUE - 1) / step * values[held]
        self.repay(step)
        self.unpaid = 1.0 if len(held) else self.unpaid
        self._loans = np.concatenate((self._loans, step * (holding_change - change[held])))
        self._borrowers = np.concatenate((self._borrowers, held))
        change[held] = holding_change
        return step


def _fastest(decays: Vector, limit: float, most: int) -> tuple[NDArray[np.intp], float]:
    """Those above the limit, and the limit, which is raised until they are at most so many."""
    above = np.flatnonzero(decays > limit)
    if len(above) > most:
        limit = float(np.partition(decays[above], -most - 1)[-most - 1])
        above = above[decays[above] > limit]
    return above, limit
