"""Put text in a file so that the file is either whole or as it was."""

import errno
import io
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import islice
from pathlib import Path
from typing import IO, Any

from hipm.formats.compression import suffixes

LINES_PER_WRITE = 4096


def write_text(lines: Iterable[str], target: str | os.PathLike[str] | IO[Any]) -> None:
    """A path is replaced atomically, and compressed if its suffix says so. A stream is left open."""
    pieces = _joined(iter(lines))
    if not isinstance(target, str | os.PathLike):
        binary = isinstance(target, io.RawIOBase | io.BufferedIOBase) or "b" in str(
            getattr(target, "mode", "")
        )
        for piece in pieces:
            target.write(piece.encode() if binary else piece)
        return
    _, codec = suffixes(os.fspath(target))
    with replacement(Path(target)) as file, codec.open(file, "wb") if codec else nullcontext(file) as stream:
        for piece in pieces:
            stream.write(piece.encode())


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise the OSError that writing would, and change nothing."""
    if not _is_device(Path(path)):
        with _draft_beside(Path(path)):
            pass


def _joined(lines: Iterator[str]) -> Iterator[str]:
    while batch := list(islice(lines, LINES_PER_WRITE)):
        yield "".join(batch)


@contextmanager
def replacement(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` once the block has ended without an error."""
    if _is_device(path):
        with path.open("ab") as device:
            yield device
        return
    with _draft_beside(path) as (draft, final):
        with draft.open("wb") as file:
            if final.exists():
                shutil.copymode(final, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(final)


def _is_device(path: Path) -> bool:
    """A terminal, a pipe or an open descriptor cannot be replaced, only written to."""
    descriptor = path.parent == Path("/dev/fd") or path in (Path("/dev/stdout"), Path("/dev/stderr"))
    return descriptor or (path.exists() and not path.is_file() and not path.is_dir())


@contextmanager
def _draft_beside(path: Path) -> Iterator[tuple[Path, Path]]:
    """An empty file that lasts until it is renamed or the block ends, and the file it stands in for."""
    final = Path(os.path.realpath(path))  # write through a link, not over it
    draft = final.parent / f".hipm-{secrets.token_hex(8)}.tmp"
    try:
        if final.is_dir():
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if final.exists() and not os.access(final, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        if final.exists():
            final.rename(final)  # Windows cannot replace a file that is open, as in a spreadsheet
        draft.touch(exist_ok=False)
        try:
            yield draft, final
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:  # name the user's file, not the draft
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
