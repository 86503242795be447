"""Any table as text: an adjacency matrix, an adjacency list, or else a list of edges."""

import dataclasses
import re
import sys

from liveedge import _core
from liveedge.errors import InputError
from liveedge.network.probabilities import column_name
from liveedge.network.table.columns import Sample
from liveedge.network.table.direction import warn_of_one_way
from liveedge.network.table.matrix import Entries, find_matrix, list_entries
from liveedge.network.table.names import meaning, senses
from liveedge.network.table.neighbours import find_neighbours
from liveedge.readers import edgelist, formats, preview, slips
from liveedge.readers.comments import stated_direction
from liveedge.readers.header import commented_header
from liveedge.readers.numbering import two_sided
from liveedge.readers.preview import MOST_TITLE_ROWS, Row, Top
from liveedge.readers.reading import Options, Reading
from liveedge.runtime.resources import Resources

_SEPARATED = {
    " ": ("edgelist", "spaces or tabs"),
    "\t": ("tsv", "tabs"),
    ",": ("csv", "commas"),
    ";": ("csv", "semicolons"),
    "|": ("csv", "bars"),
    ":": ("adjlist", "a colon"),
}
_KONECT = re.compile(r"% *(?P<form>a?sym|bip)\b\W*(?P<weights>\w*)")
# In these, KONECT's third column is a 1 that only makes room for a time in the fourth.
_NO_WEIGHTS = ("unweighted", "positive", "dynamic")


def read(text: bytes, options: Options) -> Reading:
    top = preview.take(text, formats.separators(options.format))
    konect = _KONECT.match(top.comments[0][1]) if top.comments else None
    bipartite = bool(konect and konect["form"] == "bip")
    directed = False if bipartite else options.directed
    commented = stated_direction(top.comments) if directed is None else None
    directed = commented if directed is None else directed
    unweighted = konect and konect["weights"] in _NO_WEIGHTS and options.p is None
    if unweighted:
        options = options._replace(p=0.0)  # which leaves the third column unread
    reading = None
    if options.format in ("matrix", "adjlist") or not (konect or _are_edges(top, options)):
        if not top.rows:
            slips.refuse_empty(top)
        reading = _read_matrix(text, top, options) or _read_neighbours(text, top, options)
    if reading and reading.directed is None and directed is None:
        warn_of_one_way(reading.listing)
    listing, stated, facts, *_ = reading or edgelist.read(text, top, options, directed)
    listing = dataclasses.replace(listing, values=None) if unweighted else listing
    format, separator = _SEPARATED[top.separator]
    facts = {"format": format, "separator": separator, **facts}
    if bipartite:
        return Reading(two_sided(listing), False, facts | {"sides": "tails L, heads R"})
    if {stated, commented} == {True, False}:
        raise InputError(
            "its comments and its rows disagree on direction; pass directed=True or directed=False"
        )
    return Reading(listing, commented if stated is None else stated, facts)


def _are_edges(top: Top, options: Options) -> bool:
    """Whether the caller or a comment has said that each row is an edge."""
    asked = options.columns is not None or column_name(options.p) is not None
    return asked or options.format == "edgelist" or not top.rows or bool(commented_header(top, ()))


def _read_matrix(text: bytes, top: Top, options: Options) -> Reading | None:
    if options.format == "adjlist" or top.separator == ":":
        return None
    titles = 0
    while titles < min(MOST_TITLE_ROWS, len(top.rows) - 2) and len(top.rows[titles].cells) == 1:
        titles += 1
    rows = top.rows[titles:]
    cells = Sample([row.cells for row in rows], top.is_all)
    frame = find_matrix(cells, options.header, stated=options.format == "matrix")
    if frame is None:
        return None
    if "\ufffd" in "".join(frame.header or ()):
        raise InputError(
            f'line {rows[0].line} is not UTF-8; name its encoding, as encoding="cp1252"'
        )
    below = rows[1].line - 1 if frame.header else rows[0].line - 1
    with Resources().watched() as runner:
        found = _core.read_matrix(runner, text, top.separator, below, frame.named, frame.width)
    shape, lines = (len(found["lines"]), frame.width), found["lines"]
    if shape[0] != shape[1] and not (options.format == "matrix" or (frame.header and frame.named)):
        raise InputError(
            f"it is a matrix of {shape[0]:,} rows and {shape[1]:,} columns, so it may be cut "
            'short; pass format="matrix" if its rows and its columns are different vertices'
        )
    names = slips.as_integers([*found["names"], *(frame.header or ())])
    listing, two_sides = list_entries(
        Entries(found["rows"], found["columns"], found["values"], shape),
        names[: shape[0]] if frame.named else None,
        names[-shape[1] :] if frame.header else None,
        lambda entry: f"line {lines[found['rows'][entry]]}",
    )
    slips.warn_of_title(listing, found["names"][shape[1] :][-1:])
    named = {"rows": frame.named, "columns": frame.header}
    facts = {
        "format": "matrix",
        "matrix": f"{shape[0]:,} × {shape[1]:,}, with an arc from row to column",
        "shape": "as stated" if options.format == "matrix" else "by its names or its entries",
        "named": " and ".join(side for side, has in named.items() if has) or "no",
        "probabilities": "none" if listing.values is None else "the entries",
    }
    return Reading(listing, False if two_sides else None, facts)


def _below_titles(rows: list[Row]) -> list[Row]:
    """Only a header such as `ego,alter1,alter2` tells a title from a vertex."""
    for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if meaning(row.cells[0]) in ("tail", "vertex") and "partner" in senses(row.cell(1)):
            labels = {cell for later in rows[at:] for cell in later.cells}
            return rows if any(title.cells[0] in labels for title in rows[:at]) else rows[at:]
    return rows


def _read_neighbours(text: bytes, top: Top, options: Options) -> Reading | None:
    by_networkx = any(comment.startswith("# GMT ") for _, comment in top.comments)
    stated = options.format == "adjlist" or top.separator == ":" or by_networkx
    if stated and any(cell.startswith("{") for row in top.rows for cell in row.cells[1:]):
        formats.refuse("a multi-line adjacency list", formats.CONVERT)
    rows = top.rows if options.header is False else _below_titles(top.rows)
    shape = find_neighbours(preview.below(top, rows, None), options.header, stated=stated)
    if shape is None:
        return None
    header, lists = shape
    below, lists = rows[0].line - (not header), lists or top.separator == ":"
    parsing = edgelist.Parsing(top.separator, below, (1, sys.maxsize), neighbours=True, lists=lists)
    parsed = edgelist.parse(text, parsing)
    listing = slips.checked(parsed.listing, text, top, [] if by_networkx else parsed.doubtful)
    slips.warn_of_title(listing, [rows[0].cells[0], top.rows[-1].cells[0]])
    facts = {"format": "adjlist", "shape": "as stated" if stated else "by its header or its labels"}
    facts |= {"column 0": "a vertex", "other columns": "its neighbours", "probabilities": "none"}
    return Reading(dataclasses.replace(listing, both_ways=True), None, facts)
