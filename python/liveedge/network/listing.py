"""Edges as somebody listed them, by vertex index: loops and repeats are still there.

Python pairs, NumPy arrays and files all become a `Listing` on their way to a network.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from liveedge.errors import InputError
from liveedge.network import probabilities
from liveedge.network.labels import Label, Labels, plain, show
from liveedge.network.probabilities import Floats
from liveedge.network.probabilities import uses_listed_values as uses_listed_values
from liveedge.network.table.chances import attribute_of


@dataclass(frozen=True)
class Listing:
    labels: Labels
    tails: NDArray[np.uint32]
    heads: NDArray[np.uint32]
    values: Floats | None  # not yet checked; NaN where an edge has none
    source: Callable[[int], str] | None = None  # where an edge was written, such as its line
    # Whether `v u` only restates the undirected edge `u v`, as in a matrix, or is an edge of its
    # own, as in a multigraph. If nothing says, it is one of its own when `repeats` is given.
    both_ways: bool | None = None
    presumed: bool = False  # whether the values are weights that nobody called probabilities
    name: str | None = None  # of the column or attribute of the values; "" if a table has none

    def only(self, rows: NDArray[np.intp]) -> "Listing":
        """These rows, which still know where they were written. Every vertex stays."""
        source = self.source
        return replace(
            self,
            tails=self.tails[rows],
            heads=self.heads[rows],
            values=None if self.values is None else self.values[rows],
            source=source and (lambda row: source(int(rows[row]))),
        )

    def relabelled(self, labels: Labels, places: NDArray[np.uint32]) -> "Listing":
        """With each vertex at its one of `places` among `labels`."""
        return replace(self, labels=labels, tails=places[self.tails], heads=places[self.heads])

    def describe(self, row: int) -> str:
        arc = f"arc {show((self.labels[self.tails[row]], self.labels[self.heads[row]]))}"
        return f"{self.source(row)}: {arc}" if self.source else arc


def without_zeros(listing: Listing, entries: NDArray[Any], p: Any) -> Listing:
    """Drops the rows whose entry or weight is 0, which are no arcs if `p` replaces it."""
    kept = np.flatnonzero(entries)
    if len(kept) == len(entries) or uses_listed_values(p) or np.size(p) >= len(entries) > 1:
        return listing
    return listing.only(kept)


def list_edges(edges: Any, vertices: Any, p: object) -> Listing:
    if isinstance(vertices, str | bytes) or not isinstance(vertices, Iterable):
        raise InputError(f"vertices must be a collection of labels, not {show(vertices)}")
    if isinstance(edges, str | bytes | os.PathLike):
        raise InputError(f"edges must hold pairs, not be {show(edges)}; for a file use read()")
    if hasattr(edges, "is_directed"):  # iterating over a graph would give its vertices
        raise InputError("edges must hold pairs; for a graph use Network.from_networkx()")
    if not isinstance(edges, Iterable):
        raise InputError(f"edges must hold (u, v) or (u, v, p), not be {show(edges)}")
    if isinstance(edges, Mapping):
        edges = [
            (*arc[:2], value) if isinstance(arc, tuple) else arc for arc, value in edges.items()
        ]
    if not isinstance(vertices, np.ndarray):
        vertices = list(vertices)
    if isinstance(edges, np.ndarray):
        if edges.size and (edges.ndim != 2 or edges.shape[1] not in (2, 3)):
            raise InputError(
                f"an array of edges needs two or three columns, not {edges.shape}; "
                "for an adjacency matrix use Network.from_scipy"
            )
        if edges.size and probabilities.column_name(p) is None:
            listing = _from_array(np.asarray(edges), vertices, uses_listed_values(p))
            if listing is not None:
                return listing
        edges = edges.tolist() if edges.size else []
    return _from_pairs(edges, vertices, p)


def _from_pairs(edges: Iterable[Any], vertices: Iterable[Label], p: object) -> Listing:
    indices: dict[Label, int] = {}

    def index(label: Label) -> int:
        try:
            if label is not None and label == label:  # None and NaN stand for an empty cell
                return indices.setdefault(label, len(indices))
        except (TypeError, ValueError):
            pass
        raise InputError(f"{show(label)} cannot label a vertex: use a string, number or tuple")

    for label in vertices:
        index(label)
    name, wanted = probabilities.column_name(p), uses_listed_values(p)
    ends: list[int] = []
    values: dict[int, float] = {}
    records: dict[int, Mapping[Any, Any]] = {}
    for row, edge in enumerate(edges):
        parts = () if isinstance(edge, str | bytes) or not isinstance(edge, Iterable) else (*edge,)
        if len(parts) not in (2, 3):
            raise InputError(
                f"edge {row} is {show(edge)}, but must be (u, v) or (u, v, p)"
                + "; for an adjacency matrix use Network.from_scipy" * (len(parts) > 3)
            )
        ends += index(parts[0]), index(parts[1])
        if wanted and len(parts) == 3:
            if isinstance(parts[2], Mapping):
                records[row] = parts[2]
            elif name is None:
                values[row] = probabilities.number(parts[2], parts[:2])
    given = [*map(plain, indices)]
    usual = ("weight",) * bool(probabilities.function_of(p)) + probabilities.NAMES
    keys = usual if name is None else (name,)
    if name is None and not values and not any(k in own for own in records.values() for k in keys):
        name = attribute_of([*records.values()], p, weights=False)
        keys = () if name is None else (name,)
    for row, own in records.items():
        if (value := next((own[key] for key in keys if key in own), None)) is not None:
            arc = given[ends[2 * row]], given[ends[2 * row + 1]]
            values[row] = probabilities.number(value, arc)
    if name is not None and ends and not values:
        rules = " or ".join(map(repr, probabilities.RULES))
        raise InputError(f"p={show(name)} names no attribute of the edges, and is not {rules}")
    column = np.full(len(ends) // 2, np.nan)
    column[list(values)] = list(values.values())
    tails, heads = np.array(ends, dtype=np.uint32).reshape(-1, 2).T
    return Listing(Labels(given), tails, heads, column if values else None, name=name)


def _from_array(edges: NDArray[Any], vertices: Any, wanted: bool) -> Listing | None:
    """The listing if every label is a whole number, made with no Python object per edge."""
    ends = edges[:, :2]
    if ends.dtype.kind == "f" and (abs(ends) < 2**53).all() and (ends == ends.round()).all():
        ends = ends.astype(np.int64)
    if ends.dtype.kind not in "iu" or ends.max() >= 2**63:
        return None
    if isinstance(vertices, np.ndarray) and vertices.ndim == 1 and vertices.dtype.kind == "i":
        first = vertices
    elif all(isinstance(v, int | np.integer) and abs(int(v)) < 2**63 for v in vertices):
        first = np.array(vertices, dtype=np.int64)
    else:
        return None
    labels, indices = by_first_appearance(np.concatenate([first, ends.ravel()], dtype=np.int64))
    tails, heads = indices[len(first) :].reshape(-1, 2).T
    values = edges[:, 2].astype(np.float64) if wanted and edges.shape[1] == 3 else None
    return Listing(Labels(labels), tails, heads, values)


def by_first_appearance(ids: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.uint32]]:
    """The distinct `ids` in order, and the position among them of each one. Overwrites `ids`."""
    low, high = int(ids.min()), int(ids.max())
    if high - low < 2 * len(ids):  # dense enough for a table, which saves a sort
        ids -= low
        known = np.arange(high - low + 1) + low
    else:
        known, ids = np.unique(ids, return_inverse=True)
    first = np.full(len(known), len(ids))
    np.minimum.at(first, ids, np.arange(len(ids)))
    present = np.flatnonzero(first < len(ids))
    order = present[first[present].argsort()]
    position = np.empty(len(known), dtype=np.uint32)
    position[order] = np.arange(len(order))
    return known[order], position[ids]
