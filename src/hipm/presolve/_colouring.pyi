from collections.abc import Sequence

from hipm._sparse import Lines
from hipm._validation import Indices, Vector

def classes_of(
    matrix: Lines, row_traits: Sequence[Vector], column_traits: Sequence[Vector], most: float
) -> tuple[Indices, Indices] | None: ...
