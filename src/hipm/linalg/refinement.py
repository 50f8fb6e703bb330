"""Iterative refinement, accelerated as a generalized conjugate residual method.

Regularization and repaired pivots make the factor wrong in a few directions only. Plain refinement
crawls along those. Keeping the corrections orthogonal removes about one in each step.

Where a model has almost no interior, an error along such a direction is small in every equation and
yet decides the duality gap. So the residual has one more entry: its product with a lever.
"""

import math

import numpy as np

from hipm._validation import Vector
from hipm.linalg.system import Errors, NewtonSystem

MOST_STEPS = 8
LEAST_GAIN = 0.8  # a step that leaves more of the residual than this is the last


class Refinement:
    def __init__(self, rows: int, columns: int) -> None:
        self._rows = rows
        # Most solves never touch these pages, and so never pay for them.
        self._corrections, self._images = np.empty((2, MOST_STEPS, rows + columns + 1))
        self._residual, self._rhs, self._allowed = np.empty((3, rows + columns + 1))
        self.lever = np.zeros(rows)  # for the rows' errors over their size
        self.leverage = 0.0  # what the last solution came with

    def refine(
        self, system: NewtonSystem, rhs: Vector, solution: Vector, size: Vector, allowed: tuple[float, float]
    ) -> Errors:
        """Improve `solution` until its errors over `size` are within `allowed`, for rows and columns.

        Returns the errors that it came with, as multiples of what is allowed.
        """
        residual, rows = self._residual, self._rows
        errors = system.residual(rhs, solution, size, residual[:-1]).over(*allowed)
        residual[-1] = self.lever @ residual[:rows]
        self.leverage = abs(residual[-1])
        if not 1 < max(*errors, self.leverage) < math.inf:
            return errors
        np.multiply(size[:rows], allowed[0], out=self._allowed[:rows])
        np.multiply(size[rows:], allowed[1], out=self._allowed[rows:-1])
        residual[:rows] /= allowed[0]
        residual[rows:-1] /= allowed[1]
        norm = math.sqrt(residual @ residual)
        for step in range(MOST_STEPS):
            self._correct(system, step, solution, allowed[0])
            before, norm = norm, math.sqrt(residual @ residual)
            if max(residual.max(), -residual.min()) <= 1:
                break
            if not norm < LEAST_GAIN * before and not abs(residual[-1]) > 1:
                break
        return errors

    def _correct(self, system: NewtonSystem, step: int, solution: Vector, row_share: float) -> None:
        residual, correction, image = self._residual, self._corrections[step, :-1], self._images[step]
        rhs = np.multiply(residual[:-1], self._allowed[:-1], out=self._rhs[:-1])
        system.solve(rhs, correction)
        system.residual(rhs, correction, self._allowed[:-1], image[:-1])
        np.subtract(residual[:-1], image[:-1], out=image[:-1])
        image[-1] = row_share * (self.lever @ image[: self._rows])
        for earlier_correction, earlier_image in zip(
            self._corrections[:step, :-1], self._images, strict=False
        ):
            overlap = (image @ earlier_image) / (earlier_image @ earlier_image)
            self._add(image, -overlap, earlier_image)
            self._add(correction, -overlap, earlier_correction)
        if (length := image @ image) > 0:
            weight = (image @ residual) / length
            self._add(residual, -weight, image)
            self._add(solution, weight, correction)

    def _add(self, vector: Vector, weight: float, change: Vector) -> None:
        vector += np.multiply(change, weight, out=self._rhs[: len(change)])
