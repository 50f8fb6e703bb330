"""Iterative refinement, accelerated as a generalized conjugate residual method.

Regularization and repaired pivots make the factor wrong in a few directions only. Plain refinement
crawls along those. Keeping the corrections orthogonal removes about one in each step.

Where a model has almost no interior, an error along such a direction is small in every equation and
yet decides the duality gap. So the residual has two more entries: the products of its rows' part and
of its columns' part with a lever.
"""

import math

import numpy as np

from hipm._validation import Vector
from hipm.linalg.system import Errors, NewtonSystem

MOST_STEPS = 8
LEAST_GAIN = 0.8  # a step that leaves more of the residual than this is the last, unless a lever is off


class Refinement:
    def __init__(self, rows: int, columns: int) -> None:
        self._rows, self._size = rows, rows + columns
        # Most solves never touch these pages, and so never pay for them.
        self._corrections, self._images = np.empty((2, MOST_STEPS, rows + columns + 2))
        self._residual, self._rhs, self._allowed = np.empty((3, rows + columns + 2))
        self.lever = np.zeros(rows + columns)  # for the errors over their size; a product of 1 is allowed
        self.leverage = 0.0  # the larger product that the last solution came with

    def refine(
        self, system: NewtonSystem, rhs: Vector, solution: Vector, size: Vector, allowed: tuple[float, float]
    ) -> Errors:
        """Improve `solution` until its errors over `size` are within `allowed`, for rows and columns.

        Returns the errors that it came with, as multiples of what is allowed.
        """
        residual, rows, end = self._residual, self._rows, self._size
        errors = system.residual(rhs, solution, size, residual[:end]).over(*allowed)
        self.leverage = self._set_products(residual, (1.0, 1.0))
        if not 1 < max(*errors, self.leverage) < math.inf:
            return errors
        for part, share in zip((slice(rows), slice(rows, end)), allowed, strict=True):
            np.multiply(size[part], share, out=self._allowed[part])
            residual[part] /= share
        norm = math.sqrt(residual @ residual)
        for step in range(MOST_STEPS):
            self._correct(system, step, solution, allowed)
            before, norm = norm, math.sqrt(residual @ residual)
            if max(residual.max(), -residual.min()) <= 1:
                break
            if not norm < LEAST_GAIN * before and not abs(residual[end:]).max() > 1:
                break
        return errors

    def _set_products(self, residual: Vector, shares: tuple[float, float]) -> float:
        rows, end = self._rows, self._size
        residual[end] = of_rows = shares[0] * float(self.lever[:rows] @ residual[:rows])
        residual[end + 1] = of_columns = shares[1] * float(self.lever[rows:] @ residual[rows:end])
        return max(abs(of_rows), abs(of_columns))

    def _correct(
        self, system: NewtonSystem, step: int, solution: Vector, shares: tuple[float, float]
    ) -> None:
        end, residual, image = self._size, self._residual, self._images[step]
        allowed, corrections = self._allowed[:end], self._corrections[:, :end]
        rhs, correction = np.multiply(residual[:end], allowed, out=self._rhs[:end]), corrections[step]
        system.solve(rhs, correction)
        system.residual(rhs, correction, allowed, image[:end])
        np.subtract(residual[:end], image[:end], out=image[:end])
        self._set_products(image, shares)
        for earlier_correction, earlier_image in zip(corrections[:step], self._images, strict=False):
            overlap = (image @ earlier_image) / (earlier_image @ earlier_image)
            self._add(image, -overlap, earlier_image)
            self._add(correction, -overlap, earlier_correction)
        if (length := image @ image) > 0:
            weight = (image @ residual) / length
            self._add(residual, -weight, image)
            self._add(solution, weight, correction)

    def _add(self, vector: Vector, weight: float, change: Vector) -> None:
        vector += np.multiply(change, weight, out=self._rhs[: len(change)])
