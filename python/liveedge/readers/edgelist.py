"""Edge lists, CSV and TSV. Python works out the layout from the top; the core reads every row."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from liveedge import _core, runtime
from liveedge.errors import InputError
from liveedge.network.labels import Labels
from liveedge.network.listing import Listing
from liveedge.network.probabilities import column_name
from liveedge.readers import first_row, sample, slips
from liveedge.readers.header import Table, find_table
from liveedge.readers.layout import Layout, Options, lay_out
from liveedge.warn import warn

# The edges, and all else that the core noticed on the way.
_Parsed = tuple[Listing, dict[str, Any]]

_DIRECTION = re.compile(
    r"""[#%]+ \s* (?:(?:graph|network|type) \s* [:=] \s*)?
    (?P<word> (?:un)?directed | a?sym ) \b
    (?: \s* [:=] \s* (?P<denied> false | no | 0 ) \b )?""",
    re.IGNORECASE | re.VERBOSE,
)


def read_listing(text: bytes, options: Options) -> tuple[Listing, bool]:
    """The edges of a file, and whether they are directed."""
    top = sample.take(text, options.separators)
    named = [name for name in options.columns or () if isinstance(name, str)]
    listing, found = _read_table(
        text, top.separator, find_table(top, options.header, named), options
    )
    worded = isinstance(listing.labels[0], str)
    if worded:
        slips.warn_of_slips(listing)
    if found["doubtful"] and (worded or top.separator != " "):
        warn(
            f"skipped line {found['doubtful']} as a comment though it has the shape of an edge; "
            "put quotes around a first label that starts with # or %"
        )
    if options.directed is not None:
        return listing, options.directed
    return listing, _is_directed(top.comments, found["kinds"])


def _read_table(text: bytes, separator: str, table: Table, options: Options) -> _Parsed:
    """Reads the rows, without the first if it turns out to hold counts."""
    rows, skip = table.rows, table.first == "no edge"

    def parse(rows: list[sample.Row]) -> _Parsed:
        if not rows:
            raise InputError("it holds no edges")
        return _parse(text, lay_out(separator, table._replace(rows=rows), options), options)

    if table.first == "edge":
        return parse(rows)
    first, below = rows[0], rows[1:]
    sized = bool(below) and first_row.could_be_size_line(first)
    if not (skip or (sized and len(first.cells) != sample.usual_width(below))):
        listing, found = parse(rows)
        if not (sized and first_row.is_size_line(first, listing)):
            if table.header is None:
                first_row.check_not_header(first, listing, delimited=separator != " ")
            return listing, found
    listing, found = parse(below)
    if sized:
        listing = first_row.apply_size_line(first, listing, trusted=skip)
    return listing, found


def _parse(text: bytes, layout: Layout, options: Options) -> _Parsed:
    with runtime.watched() as runner:
        found = _core.read_edges(runner, text, layout)
    labels, values = found["labels"], found["values"]
    if not len(labels):
        raise InputError("it holds no edges")
    if isinstance(labels, list) and all(map(slips.INTEGER.fullmatch, labels)):  # beyond 64 bits
        labels = list(map(int, labels))
    # A header may promise a column that nobody filled in.
    unused = layout.names and column_name(options.p) is None and np.isnan(values).all()
    if layout.value is None or unused:
        values = None
    starts, lines = found["jumps"].reshape(-1, 2).T

    def source(row: int) -> str:
        jump = starts.searchsorted(row, side="right") - 1
        return f"line {int(lines[jump]) + int(row) - int(starts[jump])}"

    return Listing(Labels(labels), found["tails"], found["heads"], values, source), found


def _is_directed(comments: Sequence[tuple[int, str]], kinds: Sequence[int | None]) -> bool:
    """What the comments and a column of kinds state. A file that says nothing is directed."""
    lines = {way: line for way, line in zip((True, False), kinds, strict=True) if line}
    for line, comment in comments:
        if stated := _DIRECTION.match(comment):
            directed = stated["word"].lower() in ("directed", "asym")
            lines.setdefault(directed != bool(stated["denied"]), line)
    if len(lines) == 2:
        raise InputError(
            f"line {lines[True]} says directed, but line {lines[False]} undirected; "
            "pass directed=True or directed=False"
        )
    return False not in lines
