"""Follow h(x, y, s, t) = f(x, y, s) − t·f(x⁰, y⁰, s⁰) = 0 from t = 1 towards t = 0."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from hipm.homotopy.newton import Newton, Step


class T(NamedTuple):
    """The share of its first value that each block of f still has."""

    primal: float = 1.0
    dual: float = 1.0
    complementarity: float = 1.0


class StepRule(Protocol):
    patience: int  # steps without progress that mean it has stalled

    def distance(self, t: T) -> float:
        """The smallest β whose neighbourhood holds the point."""

    def step(self, t: T, distance: float) -> Step:
        """Predict or correct, with the factorization at the point."""

    def t_after(self, t: T, step: Step) -> T: ...


def follow_path(newton: Newton, rule: StepRule, start: Step) -> Iterator[tuple[T, Step, float]]:
    """Yield t, the step that led to it and the distance from the path, until the caller has enough."""
    t, step = T(), start
    while True:
        distance = rule.distance(t)
        yield t, step, distance
        newton.factorize()
        step = rule.step(t, distance)
        newton.move(step)
        newton.measure()
        t = rule.t_after(t, step)
