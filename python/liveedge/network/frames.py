"""Listings from pandas' data frames. A sample of the rows, as text, decides their layout."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self

import numpy as np

from liveedge import _core
from liveedge.errors import InputError
from liveedge.network import foreign
from liveedge.network.labels import Label, Labels, plain, show
from liveedge.network.listing import Listing, list_edges
from liveedge.network.probabilities import Floats, column_name, function_of, uses_listed_values
from liveedge.network.table import names
from liveedge.network.table.chances import RANKS
from liveedge.network.table.columns import Sample
from liveedge.network.table.layout import lay_out
from liveedge.network.table.matrix import Entries, find_matrix, list_entries
from liveedge.network.table.missing import without_missing
from liveedge.network.table.neighbours import find_neighbours, split_list

_FORMATS = (None, "edgelist", "matrix", "adjlist")
_STRETCHES, _STRETCH_ROWS = 16, 125
_MOST_CELLS = 200_000


class Uncopied(tuple[Label, ...]):
    """Labels or numbers for `attrs`, of which pandas makes a deep copy at nearly every step."""

    __slots__ = ()

    def __deepcopy__(self, _: object) -> Self:
        return self


def list_frame(
    frame: Any,
    p: object,
    columns: Sequence[Any] | None,
    format: str | None,
    vertices: Any,
    directed: bool | None,
) -> tuple[Listing, bool | None]:
    """The edges, and whether the frame states that they are directed."""
    if format not in _FORMATS:
        raise InputError(f'format must be "edgelist", "matrix" or "adjlist", not {show(format)}')
    if columns is not None and (not isinstance(columns, tuple | list) or len(columns) != 2):
        raise InputError(f"columns must be two names, not {show(columns)}")
    # `set_index` or `groupby` may have taken an end out of the columns.
    indexes = [str(name) for name in frame.index.names if name not in (None, *frame.columns)]
    if any(name in (columns or ()) or names.meaning(name) in names.ENDS for name in indexes):
        frame = frame.reset_index()
    if frame.shape[1] < 2:
        raise InputError("a frame needs columns for an edge's two ends, as in columns=(tail, head)")
    titles = [*map(str, frame.columns)]
    header = None if titles == [*map(str, range(len(titles)))] else titles
    sample = _sample(frame)
    known = frame.attrs.get("directed") if directed is None else directed

    def is_label(mark: str) -> bool | None:
        return mark in vertices or (None if mark else False)

    if len(frame) and columns is None and format != "edgelist" and not column_name(p):
        titled = sample._replace(rows=[*[titles] * bool(header), *sample.rows])
        if format != "adjlist" and (found := _list_matrix(frame, sample, header, format)):
            return found
        if shape := find_neighbours(titled, bool(header), stated=format == "adjlist"):
            first = [*vertices, *frame.iloc[:, 0].dropna()]
            listing = list_edges(_neighbours(frame, shape[1]), first, None)
            return dataclasses.replace(without_missing(listing, is_label), both_ways=True), None

    layout = lay_out(sample, header, len(titles), p, columns and [*map(str, columns)], known)
    tail, head = (frame.iloc[:, at] for at in layout.ends)
    pairs: Any = zip(_labels(tail), _labels(head), strict=True)
    if tail.dtype.kind == head.dtype.kind == "i" and not (tail.hasnans or head.hasnans):
        pairs = np.column_stack([tail.to_numpy(np.int64), head.to_numpy(np.int64)])
    values = kinds = None
    if layout.value is not None:
        name = layout.name or ""
        values = _values(frame.iloc[:, layout.value], names.is_percentage(name))
        told = column_name(p) or function_of(p) or names.meaning(name) in RANKS
        if told and uses_listed_values(p):
            values = foreign.numbers("text" if values is None else values, titles[layout.value])
        elif uses_listed_values(p) and not np.all(values is None or abs(values - 0.5) <= 0.5):
            values = None  # a frame often has other columns, and these are no probabilities
    if layout.kind is not None:
        at, (one_way, two_ways) = layout.kind
        said = frame.iloc[:, at].astype(str).str.lower()
        kinds = said.isin(one_way).to_numpy(np.int8) - said.isin(two_ways).to_numpy(np.int8)
    listing = dataclasses.replace(
        list_edges(pairs, vertices, None),
        values=values,
        source=lambda row: f"row {show(frame.index[row])}",
    )
    listing, stated = layout.apply(listing, p, kinds, directed, known)
    return without_missing(listing, is_label), stated


def _labels(column: Any) -> Iterable[Label]:
    """With "" in the gaps. A column that has any holds whole numbers as floats."""
    cells: list[Label] = column.tolist()
    for at, gap in enumerate(column.isna() if column.hasnans else ()):
        whole = isinstance(cells[at], float) and cells[at].is_integer()
        cells[at] = "" if gap else int(cells[at]) if whole else cells[at]
    return cells


def kept_vertex_p(frame: Any, labels: Labels) -> dict[Label, Any] | None:
    """What the frame's `attrs` give to those of their vertices that are among `labels`."""
    if (chances := frame.attrs.get("vertex_p")) is None:
        return None
    vertices = frame.attrs.get("vertices", ())
    if not isinstance(chances, Sequence | np.ndarray) or len(chances) != len(vertices):
        raise InputError('attrs["vertex_p"] must list a number for each of attrs["vertices"]')
    pairs = zip(vertices, chances, strict=True)
    return {label: chance for label, chance in pairs if labels.find(label) is not None}


def _text(value: object) -> str:
    if isinstance(value, float | np.floating) and value.is_integer() and -1e15 < value < 1e15:
        return str(int(value))
    return str(value.tolist() if isinstance(value, np.ndarray) else value)


def _sample(frame: Any) -> Sample:
    count = len(frame)
    length = max(1, min(_STRETCH_ROWS, _MOST_CELLS // _STRETCHES // frame.shape[1]))
    complete = count <= _STRETCHES * length
    if not complete:
        starts = np.arange(_STRETCHES) * (count // _STRETCHES)
        frame = frame.iloc[(starts[:, None] + np.arange(length)).ravel()]
    rows = []
    for row, absent in zip(frame.astype(object).to_numpy(), frame.isna().to_numpy(), strict=True):
        cells = ["" if gap else _text(cell) for cell, gap in zip(row, absent, strict=True)]
        rows.append(cells[: max([1, *(np.flatnonzero(~absent.astype(bool)) + 1)])])
    return Sample(rows, complete)


def _values(column: Any, percent: bool) -> Floats | None:
    """The numbers of a column, which may be written as text; None if some are no numbers."""
    if column.dtype.kind in "fiub" and not percent:
        numbers: Floats = column.to_numpy(np.float64, na_value=np.nan)
        return numbers
    codes, cells = column.factorize()
    texts = [_text(cell).strip().removesuffix("%" * percent) + "%" * percent for cell in cells]
    parsed = [*map(_core.parse_number, texts), np.nan]
    return None if None in parsed else np.array(parsed, dtype=np.float64)[codes]


def _list_matrix(
    frame: Any, sample: Sample, header: list[str] | None, format: str | None
) -> tuple[Listing, bool | None] | None:
    """The index names the rows if it holds words, or the names of the columns."""
    index, titles = frame.index, [*map(str, frame.columns)]
    indexed = index.dtype.kind not in "iuM" or (header and {*map(str, index[:200])} <= {*titles})
    indexed = bool(indexed) and index.nlevels == 1
    count = len(frame) if sample.complete else min(len(sample.rows), 60, frame.shape[1] - 1)
    rows = [[*row, *[""] * (len(titles) - len(row))] for row in _sample(frame.iloc[:count]).rows]
    if indexed:
        rows = [["", *titles], *([str(i), *row] for i, row in zip(index, rows, strict=False))]
    elif header:
        rows = [header, *rows]
    if not sample.complete and len(frame) > 2 * len(titles) and format is None:
        return None
    top = Sample(rows, count == len(frame))
    found = find_matrix(top, indexed or bool(header), stated=format == "matrix")
    if found is None:
        return None
    own = found.named and not indexed  # the first column holds the names
    body = frame.iloc[:, int(own) :]
    cells = [_values(body.iloc[:, at], False) for at in range(body.shape[1])]
    numbers = foreign.numbers("text" if any(own is None for own in cells) else cells, "a matrix")
    matrix = np.nan_to_num(numbers.T, posinf=np.inf, neginf=-np.inf)
    tails, heads = matrix.nonzero()
    named = [*map(plain, frame.iloc[:, 0] if own else index)] if found.named else None
    titled = [*map(plain, body.columns)] if header or indexed else None
    if named and titled:  # read_csv gives numbers in the index, but text in the header
        spelled = {str(label): label for label in named}
        titled = [spelled.get(title, title) for title in titled]
    entries = Entries(tails, heads, matrix[tails, heads], matrix.shape)
    listing, two_sides = list_entries(entries, named, titled, lambda at: f"row {tails[at]}")
    return listing, False if two_sides else None


def _neighbours(frame: Any, lists: bool) -> Iterator[tuple[Label, Label]]:
    tails, *others = (_labels(column) for _, column in frame.items())
    spelled = {_text(tail): tail for tail in tails}
    for tail, *heads in zip(tails, *others, strict=True):
        for head in heads:
            if isinstance(head, list | set | np.ndarray):
                yield from ((tail, each) for each in head)
            elif lists and isinstance(head, str):
                yield from ((tail, spelled.get(each, each)) for each in split_list(head))
            elif not isinstance(head, str) or head:
                yield tail, head
