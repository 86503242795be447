"""Edge lists, CSV and TSV. Python works out the layout from the top; the core reads every row."""

import dataclasses
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from liveedge import _core, runtime
from liveedge.errors import InputError
from liveedge.network.labels import Labels, show
from liveedge.network.listing import Listing
from liveedge.network.probabilities import column_name
from liveedge.readers import first_row, formats, sample, slips
from liveedge.readers.header import Table, find_table
from liveedge.readers.layout import Layout, lay_out
from liveedge.readers.numbering import two_sided
from liveedge.readers.reading import Options, Reading
from liveedge.warn import warn

# The edges, and all else that the core noticed on the way.
_Parsed = tuple[Listing, dict[str, Any]]

_SEPARATED = {
    " ": ("edgelist", "spaces or tabs"),
    "\t": ("tsv", "tabs"),
    ",": ("csv", "commas"),
    ";": ("csv", "semicolons"),
    "|": ("csv", "bars"),
}
_KONECT = re.compile(r"% *(?P<form>a?sym|bip)\b\W*(?P<weights>\w*)")
# In these, KONECT's third column is a 1 that only makes room for a time in the fourth.
_NO_WEIGHTS = ("unweighted", "positive", "dynamic")
_DIRECTION = re.compile(
    r"""[#%]+ \s* (?:(?:graph|network|type) \s* [:=] \s*)?
    (?P<word> (?:un)?directed | a?sym ) \b
    (?: \s* [:=] \s* (?P<denied> false | no | 0 ) \b )?""",
    re.IGNORECASE | re.VERBOSE,
)


def read(text: bytes, options: Options) -> Reading:
    top = sample.take(text, formats.separators(options.format))
    konect = _KONECT.match(top.comments[0][1]) if top.comments else None
    if konect and konect["weights"] in _NO_WEIGHTS and options.p is None:
        options = options._replace(p=0.0)  # which leaves the third column unread
    two_sides = konect is not None and konect["form"] == "bip"
    named = [name for name in options.columns or () if isinstance(name, str)]
    table = find_table(top, options.header, named)
    listing, found = _read_table(text, top.separator, table, options)
    worded = isinstance(listing.labels[0], str)
    if worded:
        slips.warn_of_slips(listing)
    if found["doubtful"] and (worded or top.separator != " "):
        warn(
            f"skipped line {found['doubtful']} as a comment though it has the shape of an edge; "
            "put quotes around a first label that starts with # or %"
        )
    facts = _facts(found["layout"], table.header, listing)
    if two_sides:
        return Reading(two_sided(listing), False, facts | {"sides": "tails L, heads R"})
    asked = options.directed is not None
    return Reading(listing, None if asked else _is_directed(top.comments, found["kinds"]), facts)


def _facts(layout: Layout, header: list[str] | None, listing: Listing) -> dict[str, str]:
    def column(at: int) -> str:
        return f"column {at}" + (f", {show(header[at])}" if header else "")

    values = "none" if layout.value is None or listing.values is None else column(layout.value)
    format, separator = _SEPARATED[layout.separator]
    return {
        "format": format,
        "separator": separator,
        "first edge": listing.describe(0),
        "tail": column(layout.ends[0]),
        "head": column(layout.ends[1]),
        "probabilities": values + f", key {show(layout.key)}" * (layout.key is not None),
    }


def _read_table(text: bytes, separator: str, table: Table, options: Options) -> _Parsed:
    """Reads the rows, without the first if it turns out to hold counts."""
    rows, skip = table.rows, table.first == "no edge"

    def take(rows: list[sample.Row]) -> _Parsed:
        if not rows:
            raise InputError("it holds no edges")
        layout = lay_out(separator, table._replace(rows=rows), options)
        listing, found = parse(text, layout)
        if not len(listing.tails):
            raise InputError("it holds no edges")
        # A header may promise a column that nobody filled in.
        if layout.names and column_name(options.p) is None and np.isnan(found["values"]).all():
            listing = dataclasses.replace(listing, values=None)
        return listing, found | {"layout": layout}

    if table.first == "edge":
        return take(rows)
    first, below = rows[0], rows[1:]
    sized = bool(below) and first_row.could_be_size_line(first)
    if not (skip or (sized and len(first.cells) != sample.usual_width(below))):
        listing, found = take(rows)
        if not (sized and first_row.is_size_line(first, listing)):
            if table.header is None:
                first_row.check_not_header(first, listing, delimited=separator != " ")
            return listing, found
    listing, found = take(below)
    if sized:
        listing = first_row.apply_size_line(first, listing, trusted=skip)
    return listing, found


def parse(text: bytes, layout: Layout) -> _Parsed:
    with runtime.watched() as runner:
        found = _core.read_edges(runner, text, layout)
    labels, values = found["labels"], None if layout.value is None else found["values"]
    if isinstance(labels, list) and all(map(slips.INTEGER.fullmatch, labels)):  # beyond 64 bits
        labels = list(map(int, labels))
    starts, lines = found["jumps"].reshape(-1, 2).T

    def source(row: int) -> str:
        jump = starts.searchsorted(row, side="right") - 1
        return f"line {int(lines[jump]) + int(row) - int(starts[jump])}"

    return Listing(Labels(labels), found["tails"], found["heads"], values, source), found


def _is_directed(comments: Sequence[tuple[int, str]], kinds: Sequence[int | None]) -> bool | None:
    """What the comments and a column of kinds state."""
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
    return next(iter(lines), None)
