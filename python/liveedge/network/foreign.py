"""Listings from the graphs and tables of igraph and SciPy."""

from typing import Any

import numpy as np

from liveedge.errors import InputError
from liveedge.network import probabilities
from liveedge.network.labels import Labels, show
from liveedge.network.listing import Listing, list_edges, uses_listed_values, without_zeros
from liveedge.network.table.chances import value_column
from liveedge.network.table.matrix import is_surely_matrix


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


def numbers(column: Any, name: object) -> probabilities.Floats:
    if (values := probabilities.floats(column)) is None:
        raise InputError(f"{show(name)} must hold numbers; or else give p, such as p=0.1")
    return values


def list_igraph(graph: Any, p: object) -> Listing:
    require_kind(graph, "an igraph graph", "get_edgelist", "vs", "es")
    labels = _labels(graph.vs["name"] if "name" in graph.vs.attributes() else None, graph.vcount())
    tails, heads = np.array(graph.get_edgelist(), dtype=np.uint32).reshape(-1, 2).T
    keys, at = graph.es.attributes(), None

    def known(at: int) -> list[float]:
        values = probabilities.floats(graph.es[keys[at]])
        return [] if values is None else values[~np.isnan(values)].tolist()

    if uses_listed_values(p):
        at = value_column(keys, p, known, weights=False)
    if at is None:
        return Listing(labels, tails, heads, None)
    return Listing(labels, tails, heads, numbers(graph.es[keys[at]], keys[at]), name=keys[at])


def igraph_attributes(graph: Any) -> list[dict[str, Any]]:
    """Those of each vertex. igraph fills the gaps in a file's numbers with NaN."""
    keys = graph.vs.attributes()
    return [
        {key: value for key, value in zip(keys, own, strict=True) if not _is_nan(value)}
        for own in zip(*(graph.vs[key] for key in keys), strict=True)
    ]


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and value != value


def list_matrix(matrix: Any, p: object, vertices: Any) -> Listing:
    if (
        isinstance(matrix, np.ndarray | list)
        and (dense := probabilities.floats(matrix)) is not None
    ):
        import scipy.sparse

        whole = np.asarray(matrix).dtype.kind in "biu"
        matrix = scipy.sparse.coo_array(np.atleast_2d(dense.astype(np.int64) if whole else dense))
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
        values = numbers(entries.data, "the matrix")
    tails, heads = entries.row[kept].astype(np.uint32), entries.col[kept].astype(np.uint32)
    labels = _labels(vertices, matrix.shape[0])
    listing = Listing(labels, tails, heads, values, both_ways=True, presumed=True)
    return without_zeros(listing, entries.data[kept], p)


def refuse_matrix(edges: object) -> None:
    """A matrix of two or three vertices has the shape of a list of edges."""
    listed = isinstance(edges, list) and len(edges) < 4 and all(type(e) is list for e in edges)
    if listed or (isinstance(edges, np.ndarray) and edges.shape in ((2, 2), (3, 3))):
        entries = probabilities.floats(edges)
        if entries is not None and entries.shape in ((2, 2), (3, 3)) and is_surely_matrix(entries):
            raise InputError(
                "this looks like an adjacency matrix, for which use Network.from_scipy; "
                "if its rows are edges, give them as tuples"
            )
