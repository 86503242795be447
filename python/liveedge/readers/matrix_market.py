"""Matrix Market. Entry (i, j) is the arc from i to j, and a symmetric matrix is undirected."""

import dataclasses
import re

import numpy as np

from liveedge import _core
from liveedge.errors import InputError, warn
from liveedge.network.labels import Labels
from liveedge.network.listing import Listing, list_edges, uses_listed_values, without_zeros
from liveedge.network.probabilities import column_name
from liveedge.network.table.direction import with_reverses
from liveedge.network.topology import pair_keys
from liveedge.readers import edgelist, first_row, formats, preview
from liveedge.readers.numbering import two_sided, with_unlisted
from liveedge.readers.reading import Options, Reading

_BANNER = re.compile(
    rb"MatrixMarket\W+matrix\W+(coordinate|array)\W+(\w+)\W+(general|symmetric|skew|hermitian)",
    re.IGNORECASE,
)


def read(text: bytes, options: Options) -> Reading:
    banner = _BANNER.search(text, 0, 4096)
    if banner is None:
        raise InputError("it lacks a banner such as %%MatrixMarket matrix coordinate real general")
    shape, field, symmetry = (word.decode().lower() for word in banner.groups())
    if field == "complex" and uses_listed_values(options.p):
        raise InputError("complex entries are no probabilities; give them with p, such as p=0.1")
    if column_name(options.p) is not None:
        raise InputError(f"p names the column {options.p!r}, but a matrix has no named columns")
    top = preview.take(text, formats.separators(options.format))
    if not top.rows:
        raise InputError("it holds no size line and no entries")
    if shape == "coordinate":
        listing, sizes = _entries(text, top, field, options)
    else:
        listing, sizes = _dense(preview.split_all(text, top.separator), symmetry)
    if listing.values is not None:
        listing = without_zeros(listing, listing.values, options.p)
    values = listing.values if uses_listed_values(options.p) else None
    listing = dataclasses.replace(listing, values=values, both_ways=True, presumed=True)
    facts = {
        "matrix": f"{shape}, {field}, {symmetry}",
        "probabilities": "none" if listing.values is None else "the entries",
    }
    if sizes is None:
        warn("the size line of the matrix is missing, so its vertices are those that entries name")
    elif sizes[0] != sizes[1]:
        return Reading(two_sided(listing, sizes), False, facts | {"sides": "rows L, columns R"})
    else:
        listing = with_unlisted(listing, 1, sizes[0], top.rows[0].line)
    if options.directed and symmetry != "general":  # an entry stands for its mirror image too
        ends = listing.tails, listing.heads
        is_lone = ~np.isin(pair_keys(*reversed(ends)), pair_keys(*ends))
        listing = with_reverses(listing, np.flatnonzero(is_lone))
    return Reading(listing, symmetry == "general", facts)


def _entries(
    text: bytes, top: preview.Top, field: str, options: Options
) -> tuple[Listing, tuple[int, int] | None]:
    first = top.rows[0]
    sized = options.header is not False and len(first.cells) == 3
    sized = sized and first_row.could_be_size_line(first)
    width = {"pattern": 2, "complex": 4}.get(field, 3)
    value = 2 if width == 3 else None
    below = first.line - (not (sized or options.header))
    parsing = edgelist.Parsing(top.separator, below, (width, width), value=value)
    listing = edgelist.parse(text, parsing).listing
    numbers = listing.labels.integers
    if numbers is None:
        words = [not str(label).isdecimal() or len(str(label)) > 18 for label in listing.labels.all]
        if not any(words):  # leading zeros
            words = [str(label).startswith("0") for label in listing.labels.all]
        row = int((np.array(words)[listing.tails] | np.array(words)[listing.heads]).argmax())
        raise InputError(f"{listing.describe(row)} is not a row and a column, numbered from 1")
    if not sized:
        return listing, None
    rows, columns, entries = map(int, first.cells)
    if entries != len(listing.tails) and not options.header:
        raise InputError(
            f"line {first.line} counts {entries:,} entries, but {len(listing.tails):,} follow, so "
            "the file may be cut short; pass header=True to read it as it is, or header=False if "
            "that line is an entry"
        )
    tails, heads = numbers[listing.tails], numbers[listing.heads]
    if (outside := (tails < 1) | (tails > rows) | (heads < 1) | (heads > columns)).any():
        where = listing.describe(int(outside.argmax()))
        raise InputError(f"{where} is outside a {rows:,} × {columns:,} matrix numbered from 1")
    return listing, (rows, columns)


def _dense(rows: list[preview.Row], symmetry: str) -> tuple[Listing, tuple[int, int]]:
    """The entries that are not 0. They are written column by column, or only the lower triangle."""
    first, *below = rows
    if len(first.cells) != 2 or not first_row.could_be_size_line(first):
        raise InputError(f"line {first.line} must give the numbers of rows and columns")
    height, width = map(int, first.cells)
    diagonal = symmetry != "skew"
    wanted = height * width if symmetry == "general" else height * (height - 1 + 2 * diagonal) // 2
    if len(below) != wanted:
        raise InputError(f"line {first.line} calls for {wanted:,} entries, not {len(below):,}")
    values = np.array([_core.parse_number(row.cells[0]) for row in below], dtype=np.float64)
    if np.isnan(values).any():
        raise InputError(f"line {below[int(np.isnan(values).argmax())].line} holds no number")
    if symmetry == "general":
        heads, tails = np.divmod(np.arange(wanted), max(height, 1))
    else:
        heads, tails = np.triu_indices(height, 1 - diagonal)
    kept = np.flatnonzero(values)
    listing = list_edges(np.column_stack([tails, heads])[kept] + 1, (), None)
    labels = listing.labels if len(kept) else Labels(np.empty(0, np.int64))
    ends = listing.tails, listing.heads
    listing = Listing(labels, *ends, values[kept], lambda row: f"line {below[kept[row]].line}")
    return listing, (height, width)
