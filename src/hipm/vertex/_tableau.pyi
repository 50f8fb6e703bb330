from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from hipm._validation import Vector
from hipm.vertex._lu import Lu
from hipm.vertex._storage import Meter
from hipm.vertex.form import PivotForm

class Tableau:
    form: PivotForm
    lu: Lu
    meter: Meter
    values: Vector
    multipliers: Vector
    duals: Vector
    least_pivot: float
    def __init__(
        self, form: PivotForm, tell: Callable[[str, int | None, int], object] | None = None
    ) -> None: ...
    @property
    def basic(self) -> NDArray[np.bool_]: ...
    def set_tolerances(self, primal: Vector, dual: Vector, least_pivot: float) -> None: ...
    def count_faults(self) -> tuple[int, int]: ...
    def undo_shifts(self) -> None: ...
    def between_bounds(self) -> NDArray[np.bool_]: ...
    def factorize(self) -> None: ...
    def solve_primal(self, passes: int) -> None: ...
    def solve_dual(self, passes: int) -> None: ...
