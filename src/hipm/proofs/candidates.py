"""Turn a raw iterate into a point of the model, with its errors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hipm._sparse import Lines
from hipm._validation import Vector
from hipm.model import LinearProgram
from hipm.proofs.verification import Faults, cost_unit, optimality_faults
from hipm.result import Basis

FAR = 1e4  # a bound this many times further away than the value is large is as good as none


class Candidate(NamedTuple):
    x: Vector
    row_duals: Vector
    reduced_costs: Vector
    faults: Faults
    basis: Basis | None = None


def reduced_costs(lp: LinearProgram, row_duals: Vector) -> Vector:
    return lp.c - Lines.of(lp.A).plain_dots(row_duals)


def settled(lp: LinearProgram, x: Vector, y: Vector, tol: float) -> Candidate:
    """The point with x inside its bounds and no multiplier leaning on a bound that is not there.

    That moves any fault into the rows and into c = Aᵀy + z, where the errors measure it.
    """
    matrix, sense, unit = Lines.of(lp.A), -1.0 if lp.maximize else 1.0, cost_unit(lp)
    x = np.minimum(np.maximum(x, lp.col_lower), lp.col_upper)
    y = y * _is_supported(sense * y, matrix.combination(x)[0], lp.row_lower, lp.row_upper, tol * unit)
    z, terms = reduced_costs(lp, y), matrix.dots(y)[1]
    z *= _is_supported(sense * z, x, lp.col_lower, lp.col_upper, tol * (unit + abs(lp.c) + terms))
    return Candidate(x, y + 0.0, z + 0.0, optimality_faults(lp, x, y, z))


def _is_supported(
    multipliers: Vector, values: Vector, lower: Vector, upper: Vector, noise: Vector | float
) -> NDArray[np.bool_]:
    distance = abs(np.where(multipliers > 0, lower, upper) - values)
    return (distance <= FAR * (1 + abs(values))) | (np.isfinite(distance) & (abs(multipliers) > noise))
