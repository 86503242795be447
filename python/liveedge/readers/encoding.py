"""Text as UTF-8, decoded by what the file marks. Only a file that fails as UTF-8 is guessed at."""

import re
from collections.abc import Callable
from typing import TypeVar

from liveedge.errors import InputError, warn
from liveedge.network.labels import show
from liveedge.readers import code_pages

_T = TypeVar("_T")

UNMARKED = "utf-8, unmarked"

# A file that is read byte by byte is in no UTF but UTF-8, whatever it declares.
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,99}encoding=["'](?!utf)([\w-]{1,40})""", re.I)
# The byte order mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKED = "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8"


def decode(data: bytes, encoding: str | None) -> tuple[bytes, str]:
    """The text, and its encoding. That is `UNMARKED` if nothing says, and then it is unchecked."""
    for marked in _MARKED:
        if data.startswith(mark := "\ufeff".encode(marked)):
            data, encoding = data[len(mark) :], marked
            break
    if encoding is None:
        declared = _XML_ENCODING.match(data)
        encoding = _unmarked_utf16(data[:4096]) or (declared[1].decode() if declared else None)
    if encoding is None or encoding == "utf-8":
        return data, encoding or UNMARKED
    try:
        return data.decode(encoding).encode(), encoding
    except UnicodeDecodeError as error:
        line = line_after(data[: error.start].decode(encoding, "replace"))
        raise InputError(f"line {line} is not valid {encoding}; name another encoding") from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f'encoding must be one such as "cp1252", not {show(encoding)}') from None


def with_code_page(text: bytes, encoding: str, read: Callable[[bytes], _T]) -> tuple[_T, str]:
    """What `read` makes of the text, or if that fails for not being UTF-8, of its likeliest code
    page; and the encoding that served. A stray byte in a comment thus changes nothing."""
    try:
        return read(text), encoding
    except InputError:
        if encoding != UNMARKED or (guess := code_pages.guess(text)) is None:
            raise
    decoded = decode(text, guess)[0]
    result = read(decoded)
    example = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", decoded.decode())
    warn(
        f"the file is not UTF-8, so it was read as {guess}, which gives "
        f'{show(example and example[0])}; if that is wrong, name another, as in encoding="{guess}"'
    )
    return result, f"{guess}, assumed"


def line_after(before: str) -> int:
    return len(re.findall("\r\n?|\n", before)) + 1


def _unmarked_utf16(top: bytes) -> str | None:
    """In UTF-16, the digits, separators and line ends all have a zero byte on the same side."""
    even, odd = top[::2].count(0), top[1::2].count(0)
    if max(even, odd) > max(len(top) / 16, 8 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
