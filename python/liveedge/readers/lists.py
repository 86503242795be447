"""Files about a known network: its vertices or arcs, with or without a number for each.

Knowing the labels settles most of the layout: the separator is the one that brings them out, and a
header is what stands above the first of them.
"""

import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from liveedge import _core
from liveedge.errors import InputError, warn
from liveedge.network import Network
from liveedge.network.labels import Label, show
from liveedge.network.network import topology_of
from liveedge.network.table import names
from liveedge.network.table.columns import is_number
from liveedge.network.table.layout import check_marks
from liveedge.network.table.names import show_all
from liveedge.network.values import unit_of
from liveedge.readers import formats, list_values, pairs, parquet, preview, source, workbook
from liveedge.readers.encoding import with_code_page
from liveedge.readers.preview import Row
from liveedge.readers.printed import Printed

_T = TypeVar("_T")
Path = str | os.PathLike[str]

_COMMENT = re.compile(rb"(?<![^\r\n])[ \t]*([#%]\S[^\r\n]*)")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-ZÄÖÜ¡¿/0]{3,}[!?])")

Listed = tuple[dict[Label, float], bool | None]
"""Each vertex or pair with its number, or else 1; and whether pairs are said to be directed."""


class Wanted(NamedTuple):
    """What a row is to hold."""

    role: str
    ends: int = 1
    numbered: bool = False
    optional: bool = False
    """Whether a file of `numbered` rows may leave its numbers out, which are then 1."""
    most: float = math.inf
    """No greater number is meant as one, so a row of labels can be told from a numbered row."""
    column: str | None = None
    meaning: str | None = None
    """What the numbers are, such as "cost". A column that is named for that comes first."""
    allow_empty: bool = False

    @property
    def needs_number(self) -> bool:
        return self.numbered and not self.optional


def read_vertices(
    path: Path, network: Network, *, encoding: str | None = None, allow_empty: bool = False
) -> list[Label]:
    """The vertices of `network` that a file lists, such as seeds or observations.

    A file that lists none is an error, unless `allow_empty` says that there may be none.
    """
    wanted = Wanted("vertex", allow_empty=allow_empty)
    return [*read_list(path, Printed(network), wanted, encoding)[0]]


def read_values(
    path: Path,
    network: Network,
    *,
    by: str = "vertex",
    column: str | None = None,
    encoding: str | None = None,
) -> dict[Label, float]:
    """A number for each vertex or arc that a file lists, such as payoffs or new probabilities.

    Args:
        by: "vertex" for rows of a label and a number, or "arc" for a tail, a head and a number.
            With "edge", or if the file says that it is undirected, a row gives both ways.
        column: The name of the column with the numbers, if several have them.
    """
    ends = 1 + (unit_of(topology_of(network), by, "by") != "vertex")
    wanted = Wanted("vertex", ends, numbered=True, column=column)
    listed, directed = read_list(path, Printed(network), wanted, encoding)
    if by == "edge":
        pairs.require_edges(listed, directed)
    elif directed is not False:
        return listed
    return listed | pairs.other_ways(listed, False, network, os.fspath(path), numbered=True)


def read_list(path: Path, printed: Printed, wanted: Wanted, encoding: str | None = None) -> Listed:
    return read_table(path, encoding, lambda text: _read(text, printed, wanted))


def read_table(path: Path, encoding: str | None, read: Callable[[bytes], _T]) -> _T:
    """What `read` makes of the text of a file, a workbook or a Parquet table."""
    with source.blamed(path) as name:
        (text, *_), encoding = source.load(name, encoding)
        if encoding == "binary":
            is_parquet = formats.binary(text) == "parquet"
            text = parquet.as_text(text) if is_parquet else workbook.as_text(text, None)[1]
        return with_code_page(text, encoding, read)[0]


def _read(text: bytes, printed: Printed, wanted: Wanted) -> Listed:
    source.require_document(text)
    whole = preview.split(text, _separator(text, printed, wanted), len(text))
    _refuse_hidden_rows(text, whole.separator, printed)
    rows = [row for row in whole.rows if not (row.line == 1 and row.cells[0].startswith("sep="))]
    titles = _titles(rows, printed, wanted)
    header, rows = _header([row.cells for row in rows[:titles]]), rows[titles:]
    if not rows and not wanted.allow_empty:
        raise InputError(f"it lists nothing{' below its header' * bool(header)}")
    directed = pairs.says_directed(whole.comments, header, rows) if wanted.ends == 2 else None
    return distinct(_entries(header, rows, printed, wanted), wanted.role), directed


def _refuse_hidden_rows(text: bytes, separator: str, printed: Printed) -> None:
    """A row that starts with a label such as `#1`, or with `#N/A`, would pass for a comment."""
    for comment in _COMMENT.finditer(text):
        first = comment[1].decode().split(separator.strip(" ") or None)[0].strip()
        if first in printed or _SPREADSHEET_ERROR.fullmatch(first):
            raise InputError(
                f"line {len(text[: comment.end()].splitlines())} starts as a comment does, but "
                f"looks like a row; put {show(first)} in quotes if it is a label, or remove it"
            )


def distinct(entries: Iterable[tuple[Label, float]], role: str) -> dict[Label, float]:
    numbers: dict[Label, float] = {}
    for label, number in entries:
        if label in numbers and numbers[label] != number:
            raise InputError(f"{role} {show(label)} is given both {numbers[label]} and {number}")
        numbers[label] = number
    return numbers


def _separator(text: bytes, printed: Printed, wanted: Wanted) -> str:
    def fits(row: Row) -> bool:
        enough = len(row.cells) >= wanted.ends + wanted.needs_number
        return enough and sum(map(printed.knows, row.cells[:50])) >= wanted.ends

    everyone = formats.separators(None)
    scores = {each: sum(map(fits, preview.split(text, each).rows)) for each in everyone}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else preview.take(text, everyone).separator


def _names_keys(cell: str) -> bool:
    return names.could_name_vertices(cell) or names.mentions(cell, "listed")


def _titles(rows: Sequence[Row], printed: Printed, wanted: Wanted) -> int:
    """How many rows stand above the list. A mistyped label must not pass for one of them."""
    count = 0
    for at, row in enumerate(rows[: preview.MOST_TITLE_ROWS]):
        if any(is_number(cell) or printed.knows(cell) for cell in row.cells):
            numbered = all(map(is_number, row.cells[: wanted.ends]))
            return at if numbered or wanted.needs_number else count
        if any(map(_names_keys, row.cells)):
            count = at + 1
    return count


def _header(titles: list[list[str]]) -> list[str]:
    """The last of the titles. If that holds only units, they join the names above them."""
    above, last = [list[str](), list[str](), *titles][-2:]
    is_named = len(above) == len(last) and all(above) and any(map(_names_keys, above))
    if is_named and "" in last and not any(map(_names_keys, last)):
        return [f"{name} {unit}".strip(" -") for name, unit in zip(above, last, strict=True)]
    return last


def _entries(
    header: list[str], rows: Sequence[Row], printed: Printed, wanted: Wanted
) -> Iterator[tuple[Label, float]]:
    keys, value, width = _columns(header, rows, printed, wanted)
    complement = False
    if value is not None:
        check_marks([(f"line {row.line}", row.cell(value)) for row in rows])
        if value < len(header) and wanted.column is None:
            complement = list_values.is_complement(header[value], wanted.meaning)
    for row in rows:
        place = f"line {row.line}"
        role = f"{place}: {wanted.role}"
        if keys is None:
            yield from ((printed.label(cell, role), 1.0) for cell in row.cells if cell)
            continue
        if not max(*keys, value or 0) < len(row.cells) <= width:
            parts = ["a label"] if wanted.ends == 1 else ["a tail", "a head"]
            expected = " and ".join(parts + ["a number"] * (value is not None))
            raise InputError(f"{place}: expected {expected}, not {show_all(row.cells)}")
        labels = tuple(printed.label(row.cells[at], role) for at in keys)
        number = 1.0 if value is None else _number(row, value, header)
        yield labels[0] if wanted.ends == 1 else labels, 1 - number if complement else number


def _number(row: Row, at: int, header: list[str]) -> float:
    percent = at < len(header) and names.is_percentage(header[at])
    number = _core.parse_number(row.cells[at].removesuffix("%") + "%" if percent else row.cells[at])
    if number is None or math.isnan(number):
        raise InputError(f"line {row.line} has {show(row.cells[at])} where a number should be")
    return number


def _columns(
    header: list[str], rows: Sequence[Row], printed: Printed, wanted: Wanted
) -> tuple[Sequence[int] | None, int | None, int]:
    """The columns of the labels, or None if all are labels; that of the numbers; and the width."""
    ends = wanted.ends
    if not rows or len(header) < max(2, len(rows[0].cells)):
        if rows and wanted.column is not None:
            raise InputError(f"column names {show(wanted.column)}, but the file has no header")
        if wanted.needs_number or (wanted.numbered and _is_numbered(rows, printed, wanted.most)):
            return range(ends), ends, ends + 1
        return (None if ends == 1 else range(ends)), None, ends

    # A score is neither a label nor a chance of being seeded.
    scores = list_values.mentioning(header, "score") if wanted.meaning == "chance" else []
    if wanted.column is None:
        valued = [at for at in list_values.named(header, wanted.meaning) if at not in scores]
    else:
        valued = [names.position(header, wanted.column, "column")]
    free = [at for at, name in enumerate(header) if name and at not in (*valued, *scores)]
    tails, heads = names.ends(header)
    if ends == 2 and len(tails) == len(heads) == 1:
        keys = [tails[0], heads[0]]
    else:
        # Columns that are named for vertices, and then those that hold labels, come first.
        def rank(at: int) -> tuple[bool, bool, bool]:
            counts_rows = names.meaning(header[at]) == "row"
            return not printed.knows(rows[0].cell(at)), not _names_keys(header[at]), counts_rows

        keys = sorted(sorted(free or range(len(header)), key=rank)[:ends])
    numeric = [at for at in free if at not in keys and is_number(rows[0].cell(at))]
    choices = valued or (numeric if wanted.needs_number or len(header) == ends + 1 else [])
    if not wanted.numbered or not (choices or wanted.needs_number):
        unused = [header[at] for at in numeric if not _names_keys(header[at])]
        if wanted.numbered and unused:
            warn(
                f"each {wanted.meaning} is 1, since no column is named for it; "
                f"if it is among {show_all(unused)}, call that column {wanted.meaning}"
            )
        return keys, None, len(header)
    if len(choices) != 1 or len(keys) < ends:
        raise InputError(
            f"it is not clear which of the columns {show_all(header)} holds the numbers; "
            "keep only one, or call it value"
        )
    return keys, choices[0], len(header)


def _is_numbered(rows: Sequence[Row], printed: Printed, most: float) -> bool:
    numbers = [_core.parse_number(row.cell(1)) if len(row.cells) == 2 else None for row in rows]
    if any(number is None for number in numbers):
        return False
    if all(printed.knows(row.cells[1]) for row in rows):
        if any(number is not None and number > most for number in numbers):
            return False
        if len(rows) == 1:
            raise InputError(
                f"line {rows[0].line} may be two labels, or a label and its number; "
                "write one label a line, or add a header such as vertex,value"
            )
    return True
