"""When to stop following the path: it has arrived, it diverges, or it no longer moves."""

import math

from hipm.homotopy.driver import T
from hipm.homotopy.newton import Newton, Step

# A ray is worth checking once it rules out every point this many times the size of the iterate.
RAY_REACH = 10.0
JAMMED_STEP = 1e-2  # a diverging path that takes such steps will not give a cleaner ray
OVERFLOW = 1e60
SMALLEST_T = 1e-18  # below this t falls on paper only
PROGRESS = 0.7  # the share of the best error, or of the smallest t, that counts as a gain


class Termination:
    """Watches the iterates, and keeps the best."""

    def __init__(self, newton: Newton, patience: int, good_enough: float, persistent: bool) -> None:
        self._newton, self._patience, self._good_enough = newton, patience, good_enough
        self._most_jammed = math.inf if persistent else patience // 5
        self.error = self.best_error = self._gained_error = self._gained_t = math.inf
        self.best = newton.point.unknowns.copy()
        self._idle = self._jammed = 0

    def observe(self, t: T, step: Step) -> None:
        now = self._newton.measures
        self._broken = not sum(map(abs, now)) < OVERFLOW
        self.error = math.inf if self._broken else max(now.primal_error, now.dual_error, self._newton.gap)
        if self.error < self.best_error:
            self.best_error = self.error
            self.best[:] = self._newton.point.unknowns
        self._idle += 1
        diverges = self.dual_diverges or self.primal_diverges
        self._jammed = self._jammed + 1 if diverges and min(step.primal, step.dual) < JAMMED_STEP else 0
        if self.error < PROGRESS * self._gained_error:
            self._gained_error, self._idle = self.error, 0
        if SMALLEST_T < max(t) < PROGRESS * self._gained_t and self.best_error > self._good_enough:
            self._gained_t, self._idle = max(t), 0

    @property
    def stalled(self) -> bool:
        patience = self._patience // 5 if self.best_error <= self._good_enough else self._patience
        return self._broken or self._idle >= patience or self._jammed >= self._most_jammed

    @property
    def dual_diverges(self) -> bool:
        now = self._newton.measures
        return not self._broken and now.dual_objective > RAY_REACH * now.dual_ray_error * now.primal_mass

    @property
    def primal_diverges(self) -> bool:
        now = self._newton.measures
        return not self._broken and -now.primal_objective > RAY_REACH * now.primal_ray_error * now.dual_mass
