"""The bytes of a file as UTF-8: unpacked within bounds, and decoded by what the file marks.

A file with no mark is passed on as it is. Whoever reads a label from it checks that it is UTF-8.
"""

import codecs
import gzip
import io
import os
import re
import zlib

from liveedge.errors import InputError, TooLargeError
from liveedge.network.labels import show
from liveedge.readers import formats

MOST_BYTES = 4 << 30
# Edge lists shrink about fourfold, and a gzip bomb a thousandfold. Small files may do as they like.
MOST_EXPANSION = 200
FREE_EXPANSION_BYTES = 64 << 20

_CHUNK = 1 << 20
_MARKS = (  # the UTF-32 mark starts with the UTF-16 one, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


def load(path: str, encoding: str | None) -> bytes:
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = _drain(file, MOST_BYTES, f"it is over the limit of {MOST_BYTES >> 30} GiB")
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', None) or error})") from None
    if data.startswith(b"\x1f\x8b"):
        limit = min(MOST_BYTES, max(FREE_EXPANSION_BYTES, MOST_EXPANSION * len(data)))
        excess = f"it unpacks to over {limit >> 20:,} MiB, the limit for its size; unpack it first"
        try:
            data = _drain(gzip.GzipFile(fileobj=io.BytesIO(data)), limit, excess)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged or cut short ({error})") from None
    formats.refuse_binary(data)
    text = _decode(data, encoding).removesuffix(b"\x1a")  # the end-of-file mark of DOS
    if b"\0" in text[:_CHUNK]:
        raise InputError('it holds NUL bytes, so it is no text, or needs encoding="utf-16"')
    return text


def _drain(file: io.BufferedIOBase, limit: int, excess: str) -> bytes:
    """Reads in steps, since neither a pipe nor a gzip stream tells its size beforehand."""
    data = io.BytesIO()
    while chunk := file.read(_CHUNK):
        if data.tell() + len(chunk) > limit:
            raise TooLargeError(excess)
        data.write(chunk)
    return data.getvalue()


def _decode(data: bytes, encoding: str | None) -> bytes:
    for mark, marked in _MARKS:
        if data.startswith(mark):
            data, encoding = data[len(mark) :], marked
            break
    if encoding is None:
        encoding = _unmarked_utf16(data[:4096])
    if encoding is None or encoding == "utf-8":
        return data
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = len(re.findall("\r\n?|\n", data[: error.start].decode(encoding, "replace"))) + 1
        raise InputError(f"line {line} is not valid {encoding}; name another encoding") from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f'encoding must be one such as "cp1252", not {show(encoding)}') from None


def _unmarked_utf16(top: bytes) -> str | None:
    """In UTF-16, the digits, separators and line ends all have a zero byte on the same side."""
    even, odd = top[::2].count(0), top[1::2].count(0)
    if max(even, odd) > max(len(top) / 16, 8 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
