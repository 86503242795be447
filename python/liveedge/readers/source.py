"""The bytes of a file as UTF-8: unpacked within bounds, and decoded by what the file marks.

A file with no mark is passed on as it is. Whoever reads a label from it checks that it is UTF-8.
"""

import codecs
import contextlib
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator

from liveedge import memory
from liveedge.errors import InputError, TooLargeError
from liveedge.files import file_name
from liveedge.network.labels import show
from liveedge.readers import formats

MOST_BYTES = 4 << 30
# Edge lists shrink about fourfold, and a gzip bomb a thousandfold. Small files may do as they like.
MOST_EXPANSION = 200
FREE_EXPANSION_BYTES = 64 << 20

MOST_DOCUMENT_BYTES = 1 << 30

# A byte of a format with attributes becomes up to about this many of Python objects.
_DOCUMENT_GROWTH = 50
# A file that is read byte by byte is in no UTF but UTF-8, whatever it declares.
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,99}encoding=["'](?!utf)([\w-]{1,40})""", re.I)
_CHUNK = 1 << 20
_MARKS = (  # the UTF-32 mark starts with the UTF-16 one, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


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


def load(path: str, encoding: str | None) -> tuple[bytes, str]:
    """Text, or the bytes of a workbook; and how the file was packed and encoded."""
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = _drain(
                file, _most_bytes(), f"it is over the limit of {_most_bytes() >> 20:,} MiB"
            )
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', None) or error})") from None
    packed = data.startswith(b"\x1f\x8b")
    if packed:
        limit = most_unpacked(len(data))
        excess = f"it unpacks to over {limit >> 20:,} MiB, the limit for its size; unpack it first"
        try:
            data = _drain(gzip.GzipFile(fileobj=io.BytesIO(data)), limit, excess)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged or cut short ({error})") from None
    if formats.is_workbook(data):
        return data, "zip" + ", gzipped" * packed
    formats.refuse_binary(data)
    text, encoding = _decode(data, encoding)
    if b"\0" in text[:_CHUNK]:
        raise InputError('it holds NUL bytes, so it is no text, or needs encoding="utf-16"')
    return text.removesuffix(b"\x1a"), encoding + ", gzipped" * packed  # DOS ends a file with 1A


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
            f"line {_line(text[: error.start].decode())} is not UTF-8; name the file's encoding, "
            'such as encoding="cp1252" for Western European Windows'
        ) from None


def _line(before: str) -> int:
    return len(re.findall("\r\n?|\n", before)) + 1


def _drain(file: io.BufferedIOBase, limit: int, excess: str) -> bytes:
    """Reads in steps, since neither a pipe nor a gzip stream tells its size beforehand."""
    data = io.BytesIO()
    while chunk := file.read(_CHUNK):
        if data.tell() + len(chunk) > limit:
            raise TooLargeError(excess)
        data.write(chunk)
    return data.getvalue()


def _decode(data: bytes, encoding: str | None) -> tuple[bytes, str]:
    for mark, marked in _MARKS:
        if data.startswith(mark):
            data, encoding = data[len(mark) :], marked
            break
    if encoding is None:
        declared = _XML_ENCODING.match(data)
        encoding = _unmarked_utf16(data[:4096]) or (declared[1].decode() if declared else None)
    if encoding is None or encoding == "utf-8":
        return data, "utf-8"
    try:
        return data.decode(encoding).encode(), encoding
    except UnicodeDecodeError as error:
        line = _line(data[: error.start].decode(encoding, "replace"))
        raise InputError(f"line {line} is not valid {encoding}; name another encoding") from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f'encoding must be one such as "cp1252", not {show(encoding)}') from None


def _unmarked_utf16(top: bytes) -> str | None:
    """In UTF-16, the digits, separators and line ends all have a zero byte on the same side."""
    even, odd = top[::2].count(0), top[1::2].count(0)
    if max(even, odd) > max(len(top) / 16, 8 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
