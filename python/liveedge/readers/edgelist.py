"""Tables as text. Python works out the layout from a sample of rows; the core reads every row."""

import dataclasses
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from liveedge import _core
from liveedge.errors import InputError
from liveedge.network.labels import Labels, show
from liveedge.network.listing import Listing
from liveedge.network.probabilities import column_name, uses_listed_values
from liveedge.network.table import names, neighbours
from liveedge.network.table.columns import Cells, is_number
from liveedge.network.table.direction import Kinds
from liveedge.network.table.layout import Layout, lay_out
from liveedge.readers import first_row, preview, slips
from liveedge.readers.header import Table, find_table
from liveedge.readers.preview import Row, Top, usual_width
from liveedge.readers.reading import Options, Reading
from liveedge.runtime.resources import Resources


class Parsing(NamedTuple):
    """Where the edges are in the text. The core reads these fields by name."""

    separator: str
    below: int  # the last line above the edges
    width: tuple[int, int]  # the fewest and the most cells in a row
    ends: tuple[int, int] = (0, 1)
    value: int | None = None
    key: str | None = None
    percent: bool = False
    replaced: bool = False  # whether only the values that are 0 matter
    kind: tuple[int, Kinds] | None = None
    header: list[str] | None = None  # to be skipped where it comes again
    advice: str = ""  # for a row of another width
    neighbours: bool = False
    lists: bool = False


class Parsed(NamedTuple):
    listing: Listing
    kinds: Any  # for each edge, if a column says: 1 for directed, −1 for undirected, or 0
    doubtful: list[int]  # the lines of the comments that have the shape of an edge


def read(text: bytes, top: Top, options: Options, directed: bool | None) -> Reading:
    """A table with an edge a row, which is `directed` by the caller's word or a comment's."""
    asked = [*(options.columns or ()), column_name(options.p)]
    table = find_table(top, options.header, [name for name in asked if isinstance(name, str)])

    def take(rows: list[Row]) -> tuple[Parsed, Layout]:
        if not rows:
            slips.refuse_empty(top)
        parsing, layout = _plan(top, table._replace(rows=rows), options, directed)
        parsed = parse(text, parsing)
        if not len(parsed.listing.tails):
            slips.refuse_empty(top)
        return parsed, layout

    # A first row that is still open is read as an edge, and then judged against the others.
    first, below, why = table.rows[:1], table.rows[1:], table.why
    sized = table.first != "edge" and bool(below) and first_row.could_be_size_line(first[0])
    skip = table.first == "no edge" or (sized and len(first[0].cells) != usual_width(below))
    if not skip:
        (listing, kinds, doubtful), layout = take(table.rows)
        skip = sized and layout.ends == (0, 1) and first_row.is_size_line(first[0], listing)
        if not skip and table.first == "open" and table.header is None:
            first_row.check_not_header(first[0], listing)
    if skip:
        (listing, kinds, doubtful), layout = take(below)
        if sized:
            listing = first_row.apply_size_line(first[0], listing, trusted=table.first == "no edge")
            why = f"line {first[0].line} counts the vertices and edges"
    # A header may promise a column that nobody filled in.
    promised = table.header and not column_name(options.p)
    if promised and listing.values is not None and np.isnan(listing.values).all():
        listing = dataclasses.replace(listing, values=None)
    listing, stated = layout.apply(listing, options.p, kinds, options.directed, directed)
    listing = slips.checked(listing, text, top, doubtful)
    titles = [*layout.roles]
    used = listing.values is not None and uses_listed_values(options.p)
    values = titles[layout.value] if used and layout.value is not None else "none"
    facts = {
        "header": why,
        "first edge": listing.describe(0),
        "tail": titles[layout.ends[0]],
        "head": titles[layout.ends[1]],
        "probabilities": values + f", key {show(layout.key)}" * (used and layout.key is not None),
    }
    return Reading(listing, stated, facts | layout.roles)


def _plan(
    top: Top, table: Table, options: Options, directed: bool | None
) -> tuple[Parsing, Layout]:
    header, rows, spaced = table.header, table.rows, top.separator == " "
    sample = preview.below(top, rows, header)
    least = most = len(header) if header else max(2, usual_width(rows))
    if header is None and options.columns is None:
        _refuse_split_cells(top.separator, rows)
    if header is None and most <= 3 and _has_optional_values(rows):
        least, most = 2, 3
    if header is None and _has_notes(sample.rows, most, spaced):
        most = max(map(len, sample.rows))
    if not spaced or (header and most == 3):
        # A spreadsheet may leave out the empty cells at the end, a missing head's too.
        lone = top.separator == "\t" or (header and most == 2)
        least = 1 if lone and len(header or rows[0].cells) > 1 else 2
    layout = lay_out(sample, header, most, options.p, options.columns, directed)
    # A comment above the first edge may be one too, unless it is the header or a sentence.
    above = [row.line for row in top.rows if row.line < rows[0].line]
    below = max(above, default=rows[0].line - 1 if header or spaced else top.declared)
    parsing = Parsing(
        top.separator,
        below,
        (least, most),
        layout.ends,
        layout.value,
        layout.key,
        layout.key is None and names.is_percentage(layout.name or ""),
        not uses_listed_values(options.p),
        layout.kind,
        header=None if header is None or all(map(is_number, filter(None, header))) else header,
        advice=f"; or pass {neighbours.ADVICE}" * (options.columns is None),
    )
    return parsing, layout


def _has_optional_values(rows: Sequence[Row]) -> bool:
    """Whether rows of two and of three cells can both be edges: the third is a probability."""
    thirds = [_core.parse_number(row.cells[2]) for row in rows if len(row.cells) > 2]
    return bool(thirds) and all(value is not None and 0 <= value <= 1 for value in thirds)


def _has_notes(rows: Sequence[Cells], width: int, spaced: bool) -> bool:
    """Whether some rows go on past `width`, and not for a decimal comma or a blank in a label."""
    longer = [row for row in rows if len(row) > width]
    if not longer or any((row[width - 1] + row[width]).isdecimal() for row in longer):
        return False
    labels = {cell for row in rows if len(row) <= width for cell in row[:2]}
    return not spaced or all(labels.issuperset(row[:2]) for row in longer)


def _refuse_split_cells(separator: str, rows: Sequence[Row]) -> None:
    """Stops where the cells of a row are not what its writer meant."""
    width, line = usual_width(rows), rows[0].line
    if width > 2 and all(re.fullmatch("<?[-=]+>?|[>→:]", row.cell(1)) for row in rows):
        raise InputError(f"line {line}: {rows[0].cells[1]!r} is no label; pass columns=(0, 2)")
    if all(row.cell(0).startswith("(") and ")" not in row.cell(0) for row in rows):
        raise InputError(f"line {line}: a label in brackets is split; put quotes around it")
    if separator == "," and width == 4:
        wholes = {row.cell(2) for row in rows}
        if "0" in wholes and wholes <= {"0", "1"} and rows[0].cell(3).isdecimal():
            raise InputError(
                f"line {line}: {','.join(rows[0].cells[2:])} may be two columns or a number with a "
                "decimal comma; write a decimal point, or pass columns=(0, 1) if it is two"
            )


def parse(text: bytes, parsing: Parsing) -> Parsed:
    with Resources().watched() as runner:
        found = _core.read_edges(runner, text, parsing)
    labels = found["labels"]
    values = None if parsing.value is None or parsing.replaced else found["values"]
    if len(found["zeros"]):
        values = np.ones(len(found["tails"]))
        values[found["zeros"]] = 0
    starts, lines = found["jumps"].reshape(-1, 2).T

    def source(row: int) -> str:
        jump = starts.searchsorted(row, side="right") - 1
        return f"line {int(lines[jump]) + int(row) - int(starts[jump])}"

    if isinstance(labels, list):
        labels = slips.as_integers(labels)  # beyond 64 bits
    listing = Listing(Labels(labels), found["tails"], found["heads"], values, source)
    return Parsed(listing, found["kinds"], found["doubtful"])
