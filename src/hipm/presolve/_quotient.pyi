from hipm._sparse import Lines
from hipm._validation import Indices

def quotient(
    lines: Lines, own_class: Indices, own_count: int, crossing_class: Indices, count: int
) -> Lines | None: ...
