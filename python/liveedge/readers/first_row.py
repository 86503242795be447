"""Judges a first row that has the shape of an edge against the rest of the file.

`34 78` is an edge or the counts of vertices and edges, and `Person,Friend` is an edge or a header.
Each reading makes predictions about the other rows. Where both come true, the caller must choose.
"""

import numpy as np

from liveedge.errors import InputError, warn
from liveedge.network.labels import show
from liveedge.network.listing import Listing
from liveedge.network.table import names, neighbours
from liveedge.network.table.columns import is_number
from liveedge.readers import formats
from liveedge.readers.header import ambiguous
from liveedge.readers.numbering import with_unlisted
from liveedge.readers.preview import Row, is_data

# With fewer edges than this, a near miss is as likely to be a coincidence.
_ENOUGH_EDGES = 10
_SIZE_LINE = "the counts of vertices and edges"


def could_be_size_line(row: Row) -> bool:
    return len(row.cells) in (2, 3) and all(c.isdecimal() and len(c) < 19 for c in row.cells)


def _counts(row: Row) -> tuple[int, int] | None:
    """The vertices and edges of `n m`, `n n m` or `m n n`."""
    first, *middle, last = map(int, row.cells)
    return (first, last) if middle in ([], [first]) else (last, first) if middle == [last] else None


def is_size_line(row: Row, listing: Listing) -> bool:
    """`listing` starts with `row`."""
    tails, heads, edges = listing.tails[1:], listing.heads[1:], len(listing.tails) - 1
    counts = _counts(row)
    if counts is None:  # the sizes of two sides, perhaps
        if edges >= _ENOUGH_EDGES and int(row.cells[2]) == edges:
            ambiguous(row, "the shape of a matrix")
        return False
    n, m = counts
    if not edges or not edges / 2 <= m <= 2 * edges:
        return False
    used = np.zeros(len(listing.labels), dtype=np.bool_)
    used[tails] = used[heads] = True
    if used.sum() > n:
        return False
    integers = listing.labels.integers
    if integers is None:
        unused = not (used[listing.tails[0]] or used[listing.heads[0]])
        certain = unused and edges > 2
    else:
        certain = m > n + 1 and integers[used].max() <= n  # then m is no label
    if m == edges and certain:
        return True
    if m == edges or (certain and edges >= _ENOUGH_EDGES):
        ambiguous(row, _SIZE_LINE)
    return False


def apply_size_line(row: Row, listing: Listing, *, trusted: bool) -> Listing:
    """Checks the counts of `row` against the edges below it, and adds the vertices they omit."""
    counts, edges = _counts(row), len(listing.tails)
    if counts is None and int(row.cells[2]) == edges:
        formats.refuse("a matrix that is not square", "replace its size line by: % bip")
    # An undirected edge may be counted once and listed twice, or the reverse.
    if counts is None or edges not in (counts[1], 2 * counts[1], counts[1] / 2):
        if trusted:
            return listing
        raise InputError(
            f"line {row.line}: {show(' '.join(row.cells))} is neither like the edges below it nor "
            f"{_SIZE_LINE}, for {edges:,} follow; correct it, or pass header=True to skip it"
        )
    n, integers = counts[0], listing.labels.integers
    if n < len(listing.labels) and not trusted:
        raise InputError(
            f"line {row.line} counts {n:,} vertices, but the edges have {len(listing.labels):,}; "
            "complete it if it is an edge, or pass header=True to skip it"
        )
    low, high = (-1, 0) if integers is None else (integers.min(), integers.max())
    bases = [base for base in (0, 1) if base <= low and high < base + n]
    return with_unlisted(listing, bases[0] if len(bases) == 1 else None, n, row.line)


def check_not_header(row: Row, listing: Listing) -> None:
    """Speaks up if the first edge is `row`, and its labels are words that never come again."""
    edges, labels = len(listing.tails) - 1, listing.labels
    if not edges or not isinstance(labels[0], str):
        return
    own = {int(listing.tails[0]), int(listing.heads[0])}
    words = [at for at in own if not is_number(labels[at]) and labels[at] not in names.MISSING]
    if not words or any(at in listing.tails[1:] or at in listing.heads[1:] for at in words):
        return
    others = [label for label in labels.all[len(own) :] if label not in names.MISSING]
    if (len(words) == 2 or edges >= _ENOUGH_EDGES) and others and all(map(is_number, others)):
        ambiguous(row, "a title")
    if any(map(is_data, row.cells)):
        return
    # `gene1 gene2` is no header above `gene3 gene4`.
    known = {word for label in others[:100] for word in names.words(label)}
    named = filter(names.could_name_vertices, row.cells[:2])
    if any(known.isdisjoint(names.words(cell)[:1]) for cell in named):
        ambiguous(row, "a header")
    alike = {*map(neighbours.look, row.cells[:2])} <= {*map(neighbours.look, others[:100])}
    if len(others) < 2 * edges or not alike:
        warn(
            f"read line {row.line}, {show(' '.join(row.cells))}, as an edge though its labels "
            "occur nowhere else; pass header=True if it is a header, or header=False if it is not"
        )
