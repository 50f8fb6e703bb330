"""Any encoding and any line end in, blocks of whole UTF-8 lines out. The parsers see nothing else."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from hipm.formats import limits
from hipm.formats.errors import TextError

# A model starts with ASCII, so without a byte-order mark the zero bytes tell the encoding.
WIDE_ENCODINGS = {
    "utf-32-le": rb"\xff\xfe\0\0|[^\0]\0\0\0",
    "utf-32-be": rb"\0\0\xfe\xff|\0\0\0[^\0]",
    "utf-16-le": rb"\xff\xfe|[^\0]\0[^\0]\0",
    "utf-16-be": rb"\xfe\xff|\0[^\0]\0[^\0]",
}

FOREIGN_BYTES = {
    b"\0": "there is a zero byte, so this is not a text file",
    b"\x1b": "there is a terminal escape code, as in text captured from a screen",
}

# Text pasted from a web page or a word processor has these. Left in, they would join names unseen.
SPACES = "\xa0\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000"
INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"

# A byte that is not UTF-8 is taken for Windows-1252, which contains the letters of Latin-1.
_REPAIRS = {
    **{chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)},
    **dict.fromkeys(SPACES + "\udca0", " "),
    **dict.fromkeys(INVISIBLE, ""),
}
_REPAIRABLE = re.compile(f"[{''.join(_REPAIRS)}]")


def line_blocks(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Non-empty blocks of UTF-8, each ending with a line feed."""
    unfinished = bytearray()
    for chunk in _with_line_feeds(_narrowed(chunks)):
        for byte, cause in FOREIGN_BYTES.items():
            if (at := chunk.find(byte)) >= 0:
                if end := chunk.rfind(b"\n", 0, at) + 1:  # so that the error has the right line
                    yield _repaired(bytes(unfinished) + chunk[:end])
                raise TextError(cause)
        end = chunk.rfind(b"\n") + 1
        if len(unfinished) + (chunk.find(b"\n") if end else len(chunk)) > limits.LINE_BYTES:
            raise TextError(f"the line is longer than the limit of {limits.LINE_BYTES:,} bytes")
        if end:
            block, unfinished = b"".join((unfinished, chunk[:end])), bytearray()
            yield _repaired(block)
        unfinished += chunk[end:]
    if unfinished:
        yield _repaired(b"".join((unfinished, b"\n")))


def _narrowed(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """UTF-16 and UTF-32 as UTF-8; anything else as it is."""
    head = b""
    while len(head) < 4 and (chunk := next(chunks, b"")):
        head += chunk
    chunks = chain([head], chunks)
    encoding = next((name for name, start in WIDE_ENCODINGS.items() if re.match(start, head)), None)
    try:
        yield from map(str.encode, codecs.iterdecode(chunks, encoding)) if encoding else chunks
    except UnicodeError as error:
        raise TextError(f"the text is damaged or truncated: {error}") from None


def _with_line_feeds(chunks: Iterator[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in chunks:
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        yield chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in chunk else chunk


def _repaired(block: bytes) -> bytes:
    if block.isascii():
        return block
    return _REPAIRABLE.sub(lambda found: _REPAIRS[found[0]], block.decode(errors="surrogateescape")).encode()
