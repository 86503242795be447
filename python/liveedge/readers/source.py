"""The content of a file: unpacked within bounds and, if it is text, as UTF-8."""

import contextlib
import os
from collections.abc import Iterator

from liveedge.errors import InputError, TooLargeError
from liveedge.readers import formats, packing
from liveedge.readers.encoding import decode, line_after
from liveedge.runtime import memory
from liveedge.support.files import file_name

MOST_BYTES = 4 << 30
# Edge lists shrink about fourfold, and a gzip bomb a thousandfold. Small files may do as they like.
MOST_EXPANSION = 200
FREE_EXPANSION_BYTES = 64 << 20

MOST_DOCUMENT_BYTES = 1 << 30
MOST_NESTING = 100

# A byte of a format with attributes becomes up to about this many of Python objects.
_DOCUMENT_GROWTH = 50
_TOP_BYTES = 1 << 20


@contextlib.contextmanager
def blamed(path: object) -> Iterator[str]:
    """Gives the file's name, and puts it before the message of any error in reading it."""
    name = file_name(path)
    try:
        yield name
    except (InputError, TooLargeError) as error:
        raise type(error)(f"{name}: {error}") from None
    except MemoryError:
        raise TooLargeError(f"{name}: there is not enough memory to read it") from None


def most_unpacked(packed: int) -> int:
    return min(_most_bytes(), max(FREE_EXPANSION_BYTES, MOST_EXPANSION * packed))


def _most_bytes() -> int:
    return min(MOST_BYTES, memory.allowance() // 2)


def most_document_bytes() -> int:
    return min(MOST_DOCUMENT_BYTES, memory.allowance() // _DOCUMENT_GROWTH)


def load(path: str, encoding: str | None, part: str | None = None) -> tuple[packing.Unpacked, str]:
    """With the encoding that the text had, or "binary" for a workbook or Parquet."""
    try:
        with open(os.path.expanduser(path), "rb") as stream:
            excess = f"it is over the limit of {_most_bytes() >> 20:,} MiB"
            data = packing.gather(packing.chunks(stream), _most_bytes(), excess)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', None) or error})") from None
    file = packing.unpack(data, path, part, most_unpacked(len(data)))
    if formats.binary(file.data):
        if file.layers and len(file.data) > most_unpacked(len(data)) // 4:
            raise TooLargeError("it is packed twice over, and to a great size; unpack it first")
        return file, "binary"
    formats.refuse_binary(file.data)
    text, encoding = decode(file.data, encoding)
    if b"\0" in text[:_TOP_BYTES]:
        raise InputError('it holds NUL bytes, so it is no text, or needs encoding="utf-16"')
    return file._replace(data=text.removesuffix(b"\x1a")), encoding  # DOS ends with 1A


def require_document(text: bytes) -> str:
    """The text of a file that is to become Python objects, if it is UTF-8 and they would fit."""
    if len(text) > (limit := most_document_bytes()):
        raise TooLargeError(
            f"it is over the limit of {limit >> 20:,} MiB for its format; save its edges as CSV"
        )
    try:
        return text.decode()
    except UnicodeDecodeError as error:
        raise InputError(
            f"line {line_after(text[: error.start].decode())} is not UTF-8; name the file's "
            'encoding, such as encoding="cp1252" for Western European Windows'
        ) from None
