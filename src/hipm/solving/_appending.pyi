from hipm._sparse import Lines
from hipm._validation import Compressed, Indices, Vector

def appended(old: Lines, rows: Indices, columns: Indices, values: Vector, width: int) -> Compressed: ...
