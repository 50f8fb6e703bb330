"""How a path fares: it arrives, diverges, jams, or has gone as far as rounding lets it."""

import math
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from hipm.arrays import Vector
from hipm.homotopy import tuning
from hipm.homotopy.driver import T
from hipm.homotopy.newton import Newton, Step
from hipm.result import Outcome

OVERFLOW = 1e60
NOTHING_LEARNT = (OVERFLOW, OVERFLOW, OVERFLOW, 0, 0, 0)


class Origin(Enum):
    """Where a path began."""

    COLD = auto()
    GIVEN = auto()  # at the user's point itself
    NEARBY = auto()  # near that point
    RETREATED = auto()  # further inside, after a jam there


class Termination:
    """Watches the iterates, and keeps the best."""

    def __init__(self, newton: Newton, tol: float, learnt: Sequence[float] = NOTHING_LEARNT) -> None:
        self._newton, self._tol, self._learnt = newton, tol, learnt
        self.error = self.best_error = math.inf
        self._shortfalls = np.full(3, np.inf)
        self._left_since_check = 0.0  # the share of the errors that the steps since then have left
        self.best = newton.point.unknowns.copy()
        self._has_costs = newton.form.has_costs
        self._is_linear = newton.form.curvature is None

    def begin(self, patience: int) -> None:
        """A homotopy starts. So many steps without a gain mean that it has stalled."""
        self._patience, self._jam_patience = patience, patience // tuning.JAM_PATIENCE_DIVISOR
        self._gained_error, self._gained_t, self._gained_size = self._learnt[:3]
        self._idle, self._jammed, self._exhausted = self._learnt[3:]
        self._has_residual, self._learnt = True, NOTHING_LEARNT

    @property
    def learnt(self) -> tuple[float, ...]:
        """For a homotopy that begins here. Without it, a path that is often resumed would never give up."""
        gains = self._gained_error, self._gained_t / (self._t or 1.0), self._gained_size
        return *gains, self._idle, self._jammed, self._exhausted

    def observe(self, t: T, step: Step) -> None:
        newton, now, self._t = self._newton, self._newton.measures, max(t)
        self._broken = not sum(map(abs, now[:-1])) < OVERFLOW
        error = max(newton.residual_error, newton.gap) if self._has_costs else now.primal_error
        self.error = math.inf if self._broken else error
        if self.error < self.best_error:
            self.best_error = self.error
            self.best[:] = newton.point.unknowns
        self._has_moved = step.kind != "start"
        if not self._has_moved:
            return
        is_exhausted = not step.owes and newton.complementarity < max(
            tuning.EXHAUSTED_SHARE * min(tuning.SMALL_ERROR, self.error), self._tol
        )
        self._idle += 1
        self._left_since_check *= 1 - min(step.primal, step.dual)
        self._has_residual = max(t.primal, t.dual) > tuning.RESIDUAL_REMOVED
        if self._is_linear:
            is_short = min(step.primal, step.dual) < tuning.JAMMED_STEP and not is_exhausted
        else:
            limit = tuning.QUADRATIC_JAMMED_STEP if step.kind == "step" else tuning.JAMMED_STEP
            is_short = self._jammed > 0 if step.kind == "corrector" else step.primal < limit
            # While a square is far above its least, the relative gap stays at 2 however fast it falls.
            if newton.objective_size < tuning.PROGRESS * self._gained_size:
                self._gained_size, self._idle, self._exhausted = newton.objective_size, 0, 0
        self._jammed = self._jammed + 1 if is_short else 0
        self._exhausted += is_exhausted and not (is_short and self.error > tuning.SMALL_ERROR)
        if step.owes:
            self._gained_error = max(self._gained_error, self.error)
        if self.error < tuning.PROGRESS * self._gained_error:
            self._gained_error, self._idle, self._exhausted = self.error, 0, 0
        if max(t) < tuning.PROGRESS * self._gained_t and not is_exhausted:
            self._gained_t, self._idle = max(t), 0

    def observe_shortfalls(self, shortfalls: Vector) -> None:
        """An iterate's errors on the user's model, over their tolerances. A new low above 1 is a gain."""
        shortfalls, self._left_since_check = np.maximum(shortfalls, 1.0), 1.0
        if (shortfalls < tuning.SLOW_PROGRESS * self._shortfalls).any():
            self._shortfalls, self._exhausted = np.minimum(self._shortfalls, shortfalls), 0

    @property
    def is_worth_checking(self) -> bool:
        """In a large model a check costs as much as two steps, and short ones cannot mend what it found."""
        is_new = self._left_since_check < tuning.RECHECK_SHARE or self._exhausted >= self._jam_patience // 2
        return self.error <= self._tol and (is_new or not self._newton.form.is_large)

    @property
    def is_worth_resuming(self) -> bool:
        """Near the end, an iterate that is worse than the best shows rounding at work."""
        return not self._broken and (self.error == self.best_error or self.best_error > tuning.SMALL_ERROR)

    def obstacle(self, origin: Origin, may_restart: bool) -> Outcome | None:
        """What keeps the path from going on, if anything does."""
        is_stalled = self._broken or self._idle >= self._patience or self._exhausted >= self._jam_patience
        # While a warm path knows no digit of the objective, one short step tells that its retreat has failed.
        if is_stalled or (origin is Origin.RETREATED and self._has_short_steps(1.0)):
            return Outcome.STALLED
        if origin is Origin.NEARBY:  # too near the boundary: the steps are short, or μ ends before the errors
            is_exhausted = self._exhausted >= self._jam_patience - 1 and self.best_error > tuning.SMALL_ERROR
            is_jammed = is_exhausted or self._has_short_steps(tuning.RETREAT_GAP)
        else:  # short steps under the weight of a residual show that the start was too small
            is_jammed = self._jammed >= self._jam_patience and self._residuals_weigh()
        return Outcome.JAMMED if is_jammed and may_restart else None

    def _has_short_steps(self, wide_gap: float) -> bool:
        """Above `wide_gap` a new start gives up little, so fewer steps count."""
        divisor = tuning.WARM_PATIENCE_DIVISOR if self._newton.gap > wide_gap else tuning.JAM_PATIENCE_DIVISOR
        return self._jammed >= self._patience // divisor

    def _residuals_weigh(self) -> bool:
        now = self._newton.measures
        weight = now.primal_objective - now.dual_objective - now.complementarity
        return self._has_residual and abs(weight) > tuning.JAM_RESIDUAL_WEIGHT * now.complementarity

    # Residuals alone can take the dual objective above the primal one.

    @property
    def dual_diverges(self) -> bool:
        now = self._newton.measures
        return self._has_crossed and now.dual_objective > 0 and now.primal_error > self._tol

    @property
    def primal_diverges(self) -> bool:
        now = self._newton.measures
        return self._has_crossed and now.primal_objective < 0 and now.dual_error > self._tol

    @property
    def _has_crossed(self) -> bool:
        now = self._newton.measures
        return self._has_moved and not self._broken and now.dual_objective > now.primal_objective
