from collections.abc import Callable

from hipm._validation import Indices, Vector
from hipm.model import LinearProgram
from hipm.proofs.rays import Rays

_Kept = tuple[Indices, Vector, Vector]

class Reductions:
    def undo(self, x: Vector, y: Vector, z: Vector, scale: float) -> None: ...
    def redo(self, x: Vector, y: Vector) -> None: ...

def run(
    lp: LinearProgram, rules: int, should_stop: Callable[[], bool] | None
) -> tuple[Reductions, _Kept, _Kept, Vector, tuple[Vector, Indices, Indices], float] | Rays: ...
