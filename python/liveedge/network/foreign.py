"""Listings from the graphs and tables of igraph, SciPy and pandas."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from liveedge.errors import InputError
from liveedge.network import names, probabilities
from liveedge.network.labels import Labels, show
from liveedge.network.listing import Listing, list_edges, uses_listed_values


def require_kind(given: object, kind: str, *members: str) -> None:
    if not all(hasattr(given, member) for member in members):
        raise InputError(f"expected {kind}, not {type(given).__name__}")


def _labels(given: Any, count: int) -> Labels:
    """`given` in order, or else the positions."""
    if given is None:
        return Labels(np.arange(count))
    labels = list_edges((), given, None).labels
    if len(labels) != count:
        raise InputError(f"there are {count:,} vertices, but {len(labels):,} distinct labels")
    return labels


def _numbers(column: Any, name: object) -> probabilities.Floats:
    if (values := probabilities.floats(column)) is None:
        raise InputError(f"{show(name)} must hold numbers; or else give p, such as p=0.1")
    return values


def list_igraph(graph: Any, p: object) -> Listing:
    require_kind(graph, "an igraph graph", "get_edgelist", "vs", "es")
    labels = _labels(graph.vs["name"] if "name" in graph.vs.attributes() else None, graph.vcount())
    tails, heads = np.array(graph.get_edgelist(), dtype=np.uint32).reshape(-1, 2).T
    keys, values = graph.es.attributes(), None
    if (name := probabilities.column_name(p)) is not None:
        name = keys[names.position(keys, name, "p")]
    elif uses_listed_values(p):
        name = next((key for key in probabilities.NAMES if key in keys), None)
    if name is not None:
        values = _numbers(graph.es[name], name)
    return Listing(labels, tails, heads, values)


def list_matrix(matrix: Any, p: object, vertices: Any) -> Listing:
    require_kind(matrix, "a SciPy sparse array or matrix", "tocoo")
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    if probabilities.column_name(p) is not None:
        raise InputError(f"p names the column {show(p)}, but a matrix has no named columns")
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    kept, values = np.full(entries.nnz, True), None
    if entries.dtype.kind in "biu" and ((entries.data == 0) | (entries.data == 1)).all():
        kept = entries.data != 0
    elif uses_listed_values(p):
        values = _numbers(entries.data, "the matrix")
    tails, heads = entries.row[kept].astype(np.uint32), entries.col[kept].astype(np.uint32)
    return Listing(_labels(vertices, matrix.shape[0]), tails, heads, values)


def list_frame(frame: Any, p: object, columns: Sequence[Any] | None, vertices: Any) -> Listing:
    titles = [*map(str, frame.columns)]
    if columns is not None:
        if not isinstance(columns, tuple | list) or len(columns) != 2:
            raise InputError(f"columns must be two names, not {show(columns)}")
        ends = [names.position(titles, str(column), "columns") for column in columns]
    else:
        tails, heads = names.ends(titles)
        ends = [at for at in range(len(titles)) if at not in names.values(titles)]
        ends = tails + heads if len(tails) == len(heads) == 1 else ends
    if len(set(ends)) != 2:
        raise InputError("name the columns of an edge's two ends, with columns=(tail, head)")
    tail, head = (frame.iloc[:, at] for at in ends)
    if (missing := (tail.isna() | head.isna()).to_numpy()).any():
        raise InputError(f"row {show(frame.index[missing.argmax()])} lacks a label")
    whole = tail.dtype.kind == head.dtype.kind == "i"
    pairs = (
        np.column_stack([tail, head]) if whole else zip(tail.tolist(), head.tolist(), strict=True)
    )
    listing, values = list_edges(pairs, vertices, None), None
    if uses_listed_values(p):
        at = names.value_column(titles, probabilities.column_name(p), ends)
        if at is not None:
            values = _numbers(frame.iloc[:, at].to_numpy(na_value=np.nan), titles[at])
    return dataclasses.replace(
        listing, values=values, source=lambda row: f"row {show(frame.index[row])}"
    )
