"""The default rule: long steps in a wide neighbourhood, with several correctors to a factorization."""

from hipm._kernels import Point
from hipm.homotopy.driver import T
from hipm.homotopy.newton import Newton, Step
from hipm._tune import T as Tu

WEIGHTS = (1.0, 0.85, 0.7, 0.55, 0.4, 0.25, 0.12, 0.0)
FRACTIONS = (0.9999, 0.999, 0.995, 0.98, 0.95, 0.9, 0.8, 0.6, 0.4, 0.2, 0.1)[Tu("f0", 1):]
POWER = Tu("power", 3.0)
LOW, HIGH = Tu("low", 0.1), Tu("high", 10.0)
A1, A0 = Tu("a1", 1.5), Tu("a0", 0.3)
GAIN = Tu("cgain", 1.01)
ENOUGH = Tu("enough", 0.95)
MW = Tu("mw", 1)


class LongStep:
    patience = 25

    def __init__(self, newton: Newton, beta2: float) -> None:
        self._newton, self._beta2 = newton, beta2
        self._direction, self._corrector = Point(newton.form), Point(newton.form)
        self._start_mu = newton.mu or 1.0
        plan = newton.system.plan
        self._correctors = Tu("corr", -1) if Tu("corr", -1) >= 0 else min(6, 2 + int(plan.factor_cost / plan.solve_cost / 3))

    def distance(self, t: T) -> float:
        mean, least = self._newton.kernels.products(self._newton.point, self._newton.point, 0.0, 0.0)
        return 1 - least / mean if mean > 0 else 0.0

    def t_after(self, t: T, step: Step) -> T:
        return T((1 - step.primal) * t.primal, (1 - step.dual) * t.dual, self._newton.mu / self._start_mu)

    def step(self, t: T, distance: float) -> Step:
        newton, kernels, point = self._newton, self._newton.kernels, self._newton.point
        direction, corrector = self._direction, self._corrector
        kernels.aim_at_path(point, 0.0, None, direction)
        newton.solve(direction, kernels.residual)
        if not newton.form.pairs:
            return Step("step", direction, 1.0, 1.0)
        (primal,), (dual,) = kernels.boundary_steps(point, direction, direction, (0,))
        predicted_mu = kernels.products(point, direction, min(1, primal), min(1, dual))[0]
        target = newton.mu * min(1, max(predicted_mu, 0) / newton.mu) ** POWER

        kernels.aim_at_second_order(point, direction, target, corrector)
        primal, dual = self._blend(WEIGHTS[:-1] if MW else (1.0,))
        for _ in range(self._correctors):
            if min(primal, dual) >= ENOUGH:
                break
            trial = min(1, A1 * primal + A0), min(1, A1 * dual + A0)
            kernels.aim_at_interval(point, direction, *trial, LOW * target, HIGH * target, corrector)
            before = min(1, primal) + min(1, dual)
            primal, dual = self._blend(WEIGHTS)
            if min(1, primal) + min(1, dual) < GAIN * before:
                break
        steps = kernels.wide_search(point, direction, primal, dual, FRACTIONS, max(self._beta2, 0))
        if steps is None:
            return self._recentre(distance)
        return Step("step", direction, *steps)

    def _recentre(self, distance: float) -> Step:
        newton, kernels, point, direction = self._newton, self._newton.kernels, self._newton.point, self._direction
        kernels.aim_at_path(point, newton.mu, None, direction)
        newton.solve(direction, kernels.residual)
        (primal,), (dual,) = kernels.boundary_steps(point, direction, direction, (0,))
        limit = min(primal, dual, 1.2)
        fractions = (*FRACTIONS, 1e-2, 1e-3, 1e-4)
        steps = kernels.wide_search(point, direction, limit, limit, fractions, max(self._beta2, distance))
        return Step("step", direction, *(steps or (0.0, 0.0)))

    def _blend(self, weights: tuple[float, ...]) -> tuple[float, float]:
        newton = self._newton
        newton.solve(self._corrector, None)
        primal, dual = newton.kernels.boundary_steps(newton.point, self._direction, self._corrector, weights)
        p = max(range(len(weights)), key=lambda k: min(1.01, primal[k]))
        d = max(range(len(weights)), key=lambda k: min(1.01, dual[k]))
        newton.kernels.add(self._direction, self._corrector, weights[p], weights[d])
        return primal[p], dual[d]
