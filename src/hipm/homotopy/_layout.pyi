import numpy as np
from numpy.typing import NDArray

from hipm._sparse import Lines
from hipm._validation import Indices, Vector

def variables(
    matrix: Lines, hessian: Lines | None, lower: Vector, upper: Vector, far: float
) -> tuple[Vector, NDArray[np.intp], int]: ...
def bound_pairs(
    variable: NDArray[np.intp], free: int, lower: Vector, upper: Vector, origin: Vector, factor: Vector
) -> tuple[Indices, Vector, Vector]: ...
