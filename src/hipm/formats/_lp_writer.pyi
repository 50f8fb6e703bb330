from collections.abc import Iterator

from hipm.model import LinearProgram

def lp_text(lp: LinearProgram) -> Iterator[str]: ...
