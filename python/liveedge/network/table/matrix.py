"""Recognizes an adjacency matrix, with or without names, and lists its entries as arcs.

A matrix is square, and its diagonal, its symmetry or its zeros tell it from a short list of edges.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liveedge import _core
from liveedge.errors import InputError, warn
from liveedge.network.labels import Label, Labels, show
from liveedge.network.listing import Listing
from liveedge.network.probabilities import Floats
from liveedge.network.table import names
from liveedge.network.table.columns import Cells, Sample, is_number

# Only this corner of a large matrix is judged.
_CORNER = 60


class Frame(NamedTuple):
    """What surrounds the entries of a matrix."""

    header: Cells | None
    """The names of the columns, if the first row holds them."""
    named: bool
    """Whether each row starts with its name."""
    width: int


class _Block:
    """Evidence from the corner of some numbers, on whether they are a matrix or a list of edges."""

    def __init__(self, body: Floats) -> None:
        ends, corner = body[:, :2], body[: min(body.shape), : min(body.shape)]
        self.body, self.whole = body, (body == body.round()).all(axis=0)
        self.hollow, self.symmetric = not body.diagonal().any(), bool((corner == corner.T).all())
        self.chances = bool(((body >= 0) & (body <= 1)).all())
        self.loops = (ends[:, 0] == ends[:, 1]).mean()
        self.repeats = len(np.unique(ends, axis=0)) < len(ends)
        self.edges = self.whole[:2].all() and not (self.loops or self.repeats)
        self.sparse = not self.edges and (self.chances or (body == 0).mean() >= 1 / 3)
        # Enough for a square block, beside other evidence
        self.plain = self.hollow or (len(body) > 2 and bool(self.verdict()))

    def verdict(self) -> bool | None:
        """Whether a square block is a matrix; None if it may be."""
        body, size, whole = self.body, len(self.body), self.whole.all()
        if not self.whole[:2].all():
            return self.hollow or self.chances or (size > 2 and (self.symmetric or None))
        if size == 2 or (size == 3 and not whole and not self.loops):
            return None if self.hollow and size == 3 else False
        if self.hollow or self.chances or (self.symmetric and (size > 3 or not self.edges)):
            return True
        alike = size > 3 and whole and body.min(axis=0).max() <= body.max(axis=0).min()
        if alike and (size > 6 or (size > 4 and not self.edges)):
            return True
        return None if alike or ((body == 0).sum() >= size and not self.edges) else False


def _block(rows: Sequence[Cells], start: int, width: int) -> _Block | None:
    """Of the `width` columns from `start`, if no row is longer and all of that can be entries."""
    corner = min(width, _CORNER)
    found = [[*map(_core.parse_entry, row[start : start + corner])] for row in rows[:_CORNER]]
    if width < 2 or any(None in row for row in found) or max(map(len, rows)) > start + width:
        return None
    return _Block(np.array([row + [0] * (corner - len(row)) for row in found], dtype=np.float64))


def find_matrix(sample: Sample, header: bool | None, *, stated: bool) -> Frame | None:
    """`sample` is the top of a table. With `stated`, the caller has said that it is a matrix."""
    first, *below = sample.rows
    if header is not False and below and (stated or not all(names.ends(first))):
        frame = _with_header(sample._replace(rows=below), first, bool(header), stated)
        if frame or header or (not first[0] and all(first[1:]) and not stated):
            return frame
    width, leaders = max(map(len, sample.rows)), [row[0] for row in sample.rows]
    if len(set(leaders)) == len(leaders) and _is_square(sample, width - 1):
        block = _block(sample.rows, 1, width - 1)
        if block and block.plain and (width > 3 or not any(map(is_number, leaders))):
            return Frame(None, True, width - 1)
    if stated:
        named = any(_core.parse_entry(leader) is None for leader in leaders)
        return Frame(None, named, width - named)
    block = _block(sample.rows, 0, width) if min(map(len, sample.rows)) == width else None
    return Frame(None, False, width) if block and _is_matrix(sample, block, width) else None


def _with_header(below: Sample, first: Cells, told: bool, stated: bool) -> Frame | None:
    leaders, widest = [row[0] for row in below.rows], max(map(len, below.rows))
    cornered = not first[0] or not (is_number(first[0]) or first[0] in leaders)
    # R leaves out the cell above the names of the rows.
    header = first if widest == len(first) + 1 else first[1:] if cornered else ()
    if (block := _block(below.rows, 1, len(header))) and len(set(leaders)) == len(leaders):
        common, blank = set(leaders) & set(header), not first[0]
        worded = all(_core.parse_entry(name) is None for name in (header[-1], leaders[0]))
        square = _is_square(below, len(header))
        if (
            (worded and len(common) > (0 if blank else max(1, len(header) / 3)))
            or (square and (len(common) > 3 or blank or header is first) and block.verdict())
            or (square and common == set(leaders) and block.plain)
            or (worded and header is not first and len(leaders) > 1 and block.chances)
            or (blank and len(header) > 2 and block.sparse)
            or (stated and (blank or worded or common == set(leaders) != {"0", "1"}))
        ):
            return Frame(header, True, len(header))
    titled = not any(map(is_number, first)) and any(_core.parse_entry(c) is None for c in first)
    block, square = _block(below.rows, 0, len(first)), _is_square(below, len(first))
    if told or stated or titled:
        found = (stated and (titled or square)) or (block and _is_matrix(below, block, widest))
    else:
        counting = [*first] in ([*map(str, range(at, at + len(first)))] for at in (0, 1))
        found = counting and square and len(first) > 2 and block and block.plain
    return Frame(first, False, len(first)) if found else None


def _is_square(sample: Sample, width: int) -> bool:
    return len(sample.rows) == width if sample.complete else len(sample.rows) < width


def is_surely_matrix(numbers: Floats) -> bool:
    """Whether a square array of two or three columns makes no sense as edges."""
    block = _Block(numbers)
    return bool(block.verdict()) and ((block.hollow and block.symmetric) or not block.edges)


def _is_matrix(sample: Sample, block: _Block, width: int) -> bool:
    if _is_square(sample, width):
        if (verdict := block.verdict()) is not None:
            return verdict
        doubt = f"it has {width} rows of {width} numbers, so it may be an adjacency matrix"
    else:
        unlike_ends = (block.loops >= 1 / 4 and block.repeats) or not block.whole[:2].any()
        if not (min(block.body.shape) > 2 and unlike_ends and block.sparse):
            return False
        doubt = f"it looks like a matrix of {width:,} columns, but is not square"
    raise InputError(
        f'{doubt}; pass format="matrix" if it is one, or columns=(0, 1) if each row is an edge'
    )


class Entries(NamedTuple):
    """Those of a matrix that are not zero."""

    rows: NDArray[np.integer]
    columns: NDArray[np.integer]
    values: Floats
    shape: tuple[int, int]


def list_entries(
    entries: Entries,
    row_names: Sequence[Label] | None,
    column_names: Sequence[Label] | None,
    source: Callable[[int], str],
) -> tuple[Listing, bool]:
    """An arc from row to column for each entry, and whether rows and columns are two sides."""
    for axis, own in enumerate((row_names, column_names)):
        _refuse_totals(entries, axis, own)
    rows, columns = _names(entries.shape, row_names, column_names)
    for side, own in (("rows", rows), ("columns", columns)):
        if len(set(own)) < len(own):
            twice = next(name for at, name in enumerate(own) if name in own[:at])
            raise InputError(f"two {side} of the matrix have the name {show(twice)}")
    indices = {label: at for at, label in enumerate(dict.fromkeys([*rows, *columns]))}
    if len(rows) == len(columns) < len(indices) < 1.5 * len(rows):
        stray = show([*indices][len(rows)])
        warn(f"no row of the matrix is named as its column {stray}, which is a vertex of its own")
    heads = np.array([indices[name] for name in columns], dtype=np.uint32)[entries.columns]
    # A matrix of ones only says which arcs there are.
    values = None if (entries.values == 1).all() else entries.values
    tails = entries.rows.astype(np.uint32)
    listing = Listing(Labels([*indices]), tails, heads, values, source, both_ways=True)
    return listing, len(indices) == len(rows) + len(columns)


def _refuse_totals(entries: Entries, axis: int, own: Sequence[Label] | None) -> None:
    """Stops at a last row (`axis` 0) or column that is named as a total, and is one."""
    if own is None or len(own) < 3 or names.TOTALS.isdisjoint(names.words(str(own[-1]))):
        return
    places = entries.rows, entries.columns
    signs = np.where(places[axis] == len(own) - 1, -1, 1)
    misses, sizes = (np.bincount(places[1 - axis], by * entries.values) for by in (signs, 1))
    if (np.abs(misses) <= 0.01 * np.abs(sizes)).all():
        side = ("row", "column")[axis]
        raise InputError(f"the {side} {show(own[-1])} holds the sums of the others; remove it")


def _names(
    shape: tuple[int, int], rows: Sequence[Label] | None, columns: Sequence[Label] | None
) -> tuple[Sequence[Label], Sequence[Label]]:
    """Names that only count give way to those of the other side, if the matrix is square."""
    if shape[0] != shape[1]:
        left, right = ([f"{'LR'[axis]}{i + 1}" for i in range(shape[axis])] for axis in (0, 1))
        return rows or left, columns or right
    if rows is None or columns is None:
        own = rows or columns or range(shape[0])
        return own, own

    def counts(own: Sequence[Label]) -> bool:
        numbers = [re.sub("^[VX]", "", str(name)) for name in own]
        return any(numbers == [*map(str, range(at, at + len(own)))] for at in (0, 1))

    def spelled(own: Sequence[Label]) -> list[str]:
        """Without what R, or a style for headers, changes in the name of a column."""
        return [re.sub(r"^X(?=\d)|\W", "", str(name)).casefold() for name in own]

    if set(rows) == set(columns):
        return rows, columns
    if counts(columns) or spelled(rows) == spelled(columns):
        return rows, rows
    return (columns, columns) if counts(rows) else (rows, columns)
