from collections.abc import Callable

from hipm._sparse import Lines
from hipm._validation import Indices, Vector

class QuadLdl:
    entries: int
    products: float
    def __init__(self, matrix: Lines, order: Indices) -> None: ...
    def factorize(self, shift: Vector, check: Callable[[], object]) -> bool: ...
    def solve(self, rhs: Vector) -> Vector: ...
