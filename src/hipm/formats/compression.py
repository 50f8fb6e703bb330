"""gzip, bzip2 and xz: known by their first bytes when read, and by the suffix when written."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePath
from typing import IO, Any, NamedTuple

from hipm.formats import limits
from hipm.formats.errors import TextError

CHUNK_BYTES = 2**18
SIGNATURE_BYTES = 6


class Codec(NamedTuple):
    name: str
    signature: bytes | tuple[bytes, ...]
    open: Callable[[Any, str], Any]
    decompressor: Callable[[], Any]


def _open_gzip(stream: Any, mode: str) -> gzip.GzipFile:
    # With no name or time in the header, equal models give equal files.
    return gzip.GzipFile("", mode, compresslevel=6, fileobj=stream, mtime=0)


CODECS = {
    ".gz": Codec("gzip", b"\x1f\x8b", _open_gzip, lambda: zlib.decompressobj(wbits=31)),
    ".bz2": Codec("bzip2", tuple(b"BZh%d" % level for level in range(1, 10)), bz2.open, bz2.BZ2Decompressor),
    ".xz": Codec("xz", b"\xfd7zXZ\x00", lzma.open, lzma.LZMADecompressor),
}
OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7-Zip"}


def suffixes(name: str) -> tuple[str, Codec | None]:
    """The format's suffix, in lower case and without its dot, and the codec that follows it."""
    path = PurePath(name.lower())
    codec = CODECS.get(path.suffix)
    return (PurePath(path.stem) if codec else path).suffix[1:], codec


def codec_of(head: bytes) -> Codec | None:
    return next((codec for codec in CODECS.values() if head.startswith(codec.signature)), None)


class _Source(io.RawIOBase):
    """A binary or text stream as counted bytes, with a look at the first few. It never seeks."""

    def __init__(self, stream: IO[Any]) -> None:
        self.stream, self.bytes_read, self.ahead = stream, 0, b""
        while len(self.ahead) < SIGNATURE_BYTES and (more := self._fetch(SIGNATURE_BYTES)):
            self.ahead += more

    def _fetch(self, size: int) -> bytes:
        data = self.stream.read(size)
        return data.encode(errors="surrogateescape") if isinstance(data, str) else data

    def read(self, size: int = CHUNK_BYTES) -> bytes:
        data = self.ahead or self._fetch(size)
        data, self.ahead = data[:size], data[size:]
        self.bytes_read += len(data)
        return data


def unpacked_chunks(stream: IO[Any]) -> Iterator[bytes]:
    """The stream's content, decompressed if need be."""
    try:
        source = _Source(stream)
        for signature, kind in OTHER_ARCHIVES.items():
            if source.ahead.startswith(signature):
                raise TextError(f"this is a {kind} archive: unpack it, or use gzip, bzip2 or xz")
        codec = codec_of(source.ahead)
        yield from _expand(source, codec) if codec else iter(source.read, b"")
    except UnicodeError as error:
        raise TextError(f"the stream cannot decode its text ({error}): open it in binary mode") from None
    except EOFError:
        raise TextError("the compressed data end early: the file is truncated") from None


def _expand(source: _Source, codec: Codec) -> Iterator[bytes]:
    expanded = 0
    try:
        with codec.open(source, "rb") as archive:
            while chunk := archive.read(CHUNK_BYTES):
                expanded += len(chunk)
                if expanded > limits.most_expanded(source.bytes_read):
                    raise TextError(
                        f"the archive expands more than {limits.EXPANSION}-fold, which is the limit: "
                        "if it really holds a model, unpack it first"
                    )
                yield chunk
    except (OSError, zlib.error, lzma.LZMAError) as error:
        if getattr(error, "errno", None):  # the disk is at fault, not the data
            raise
        raise TextError(f"the {codec.name} data are damaged: {error}") from None
