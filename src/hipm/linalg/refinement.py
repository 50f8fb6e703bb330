"""Iterative refinement, accelerated as a generalized conjugate residual method.

Regularization and repaired pivots make the factor wrong in a few directions only. Plain refinement
crawls along those. Keeping the corrections orthogonal removes about one in each step.
"""

import math

import numpy as np

from hipm._validation import Vector
from hipm.linalg.system import Errors, NewtonSystem

MOST_STEPS = 6
LEAST_GAIN = 0.8  # a step that leaves more of the residual than this is the last


class Refinement:
    def __init__(self, rows: int, columns: int) -> None:
        self._rows = rows
        # Most solves never touch these pages, and so never pay for them.
        self._corrections, self._images = np.empty((2, MOST_STEPS, rows + columns))
        self._residual, self._rhs, self._allowed = np.empty((3, rows + columns))

    def refine(
        self, system: NewtonSystem, rhs: Vector, solution: Vector, size: Vector, allowed: tuple[float, float]
    ) -> Errors:
        """Improve `solution` until its errors over `size` are within `allowed`, for rows and columns.

        Returns the errors that it came with, as multiples of what is allowed.
        """
        residual, rows = self._residual, self._rows
        errors = system.residual(rhs, solution, size, residual).over(*allowed)
        if not 1 < max(errors) < math.inf:
            return errors
        np.multiply(size[:rows], allowed[0], out=self._allowed[:rows])
        np.multiply(size[rows:], allowed[1], out=self._allowed[rows:])
        residual[:rows] /= allowed[0]
        residual[rows:] /= allowed[1]
        norm = math.sqrt(residual @ residual)
        for step in range(MOST_STEPS):
            self._correct(system, step, solution)
            before, norm = norm, math.sqrt(residual @ residual)
            if max(residual.max(), -residual.min()) <= 1 or not norm < LEAST_GAIN * before:
                break
        return errors

    def _correct(self, system: NewtonSystem, step: int, solution: Vector) -> None:
        residual, correction, image = self._residual, self._corrections[step], self._images[step]
        np.multiply(residual, self._allowed, out=self._rhs)
        system.solve(self._rhs, correction)
        system.residual(self._rhs, correction, self._allowed, image)
        np.subtract(residual, image, out=image)
        for earlier_correction, earlier_image in zip(self._corrections[:step], self._images, strict=False):
            overlap = (image @ earlier_image) / (earlier_image @ earlier_image)
            self._add(image, -overlap, earlier_image)
            self._add(correction, -overlap, earlier_correction)
        if (length := image @ image) > 0:
            weight = (image @ residual) / length
            self._add(residual, -weight, image)
            self._add(solution, weight, correction)

    def _add(self, vector: Vector, weight: float, change: Vector) -> None:
        vector += np.multiply(change, weight, out=self._rhs)
