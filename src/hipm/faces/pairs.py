"""An optimum as distances and a multiplier for each variable: the columns, and then the rows' activities."""

from typing import NamedTuple, Self

import numpy as np

from hipm.arrays import Marks, Vector
from hipm.faces import tuning
from hipm.linalg._scaling import scale_factors
from hipm.problems.problem import Problem
from hipm.tolerances import COST_RESOLUTION


class Pairs(NamedTuple):
    """What is only rounding is zero here, so that no variable has both a distance and a multiplier."""

    x: Vector
    y: Vector
    distances: Vector  # from the lower bounds, and from the upper ones
    multipliers: Vector
    factors: Vector  # which bring the matrix's entries near 1
    typical_value: float  # once it is scaled
    typical_multiplier: float
    error: float  # the largest share of its terms that stood in the way of an exact optimum

    @property
    def is_fixed(self) -> Marks:
        return np.asarray(self.distances.max(axis=0) == 0)

    @property
    def typical_x(self) -> Vector:
        return self.typical_value * self.factors[: len(self.x)]

    @property
    def typical_y(self) -> Vector:
        return self.typical_multiplier / self.factors[len(self.x) :][: len(self.y)]

    @classmethod
    def at(cls, problem: Problem, x: Vector, y: Vector, margin: float) -> Self:
        """A distance or multiplier is zero if its share of its terms is below `margin` times the error."""
        gradient, (row, column) = problem.objective.gradient(x), scale_factors(problem.A)
        (z, priced), (activity, terms) = problem.A.dots(-y, gradient.values), problem.A.combination(x)
        values, multipliers, factors = np.r_[x, activity], np.r_[z, y], np.r_[column, 1 / row]
        lower, upper = problem.bounds()
        distances = np.array((values - lower, upper - values))
        room, bound = distances.min(axis=0), np.where(np.less_equal(*distances), lower, upper)

        # The smaller of a distance and its multiplier is on its way to zero, and so is not typical.
        prices = multipliers * factors
        is_off = room / factors > abs(prices) + COST_RESOLUTION * abs(values / factors)
        value = _median(np.where(is_off | np.isinf(bound), values, bound) / factors)
        price = _median(np.r_[prices[~is_off], problem.c * column])

        # Rounding is a share of a number's terms, and of the numbers that they came from.
        priced += abs(problem.c) + (0.0 if gradient.terms is None else gradient.terms)
        distance_shares = distances / (np.r_[abs(x), terms] + value * factors)
        multiplier_shares = abs(multipliers) / (np.r_[priced, abs(y)] + price / factors)
        own_shares = np.where(multipliers > 0, *distance_shares)
        error = max(np.minimum(own_shares, multiplier_shares).max(initial=0), -distance_shares.min(initial=0))
        zero = np.clip(margin * error, *tuning.ZERO_SHARES)
        holds = multiplier_shares > np.maximum(zero, own_shares)
        distances[
            (distance_shares <= zero) | (lower == upper) | (holds & [multipliers > 0, multipliers < 0])
        ] = 0
        return cls(x, y, distances, multipliers * holds, factors, value, price, float(error))


def _median(numbers: Vector) -> float:
    sizes = abs(numbers)
    sizes = sizes[sizes > COST_RESOLUTION * sizes.max(initial=0.0)]
    return float(np.median(sizes)) if len(sizes) else 1.0
