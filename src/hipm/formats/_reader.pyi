from collections.abc import Iterator

from hipm.model import LinearProgram

class Reader:
    remarks: dict[str, str]
    def __init__(self, file: str, blocks: Iterator[bytes]) -> None: ...
    def read(self, relax: bool) -> LinearProgram: ...
