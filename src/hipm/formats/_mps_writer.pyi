from collections.abc import Iterator

from hipm.model import LinearProgram

def mps_text(lp: LinearProgram) -> Iterator[str]: ...
