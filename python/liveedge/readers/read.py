"""`read`: from a path to a network."""

import contextlib
import dataclasses
import gc
import os
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from liveedge.errors import InputError
from liveedge.network import Network
from liveedge.network.arguments import one_of
from liveedge.network.assemble import Repeats, assemble
from liveedge.network.attributes import VertexP, attribute_name, vertex_p_from
from liveedge.network.labels import show
from liveedge.network.network import network_with
from liveedge.network.probabilities import ListedProbabilities, Rng
from liveedge.readers import (
    formats,
    gexf,
    gml,
    graphml,
    matrix_market,
    node_link,
    pajek,
    parquet,
    source,
    table,
    workbook,
)
from liveedge.readers.encoding import UNMARKED, with_code_page
from liveedge.readers.reading import Options, Reading
from liveedge.runtime.memory import guarded

# Each format's reader, and the options that mean something to it.
_READERS: dict[str, tuple[Callable[[bytes, Options], Reading], tuple[str, ...]]] = {
    **dict.fromkeys(("table", "edgelist", "csv", "tsv"), (table.read, ("header", "columns"))),
    **dict.fromkeys(("matrix", "adjlist"), (table.read, ("header",))),
    "xlsx": (workbook.read, ("header", "columns", "part")),
    "parquet": (parquet.read, ("columns",)),
    "mtx": (matrix_market.read, ("header",)),
    "pajek": (pajek.read, ("labels", "part")),
    "gml": (gml.read, ("labels",)),
    "graphml": (graphml.read, ("labels", "part")),
    "gexf": (gexf.read, ("labels",)),
    "json": (node_link.read, ("labels",)),
}


@guarded
def read(
    path: str | os.PathLike[str],
    p: ListedProbabilities | None = None,
    *,
    vertex_p: VertexP = None,
    directed: bool | None = None,
    format: str | None = None,
    repeats: Repeats | None = None,
    header: bool | None = None,
    columns: Sequence[str | int] | None = None,
    labels: str | None = None,
    part: str | None = None,
    encoding: str | None = None,
    rng: Rng = None,
) -> Network:
    """The network in a file, which may be packed by gzip, bzip2, xz or zip.

    Args:
        path: The file.
        p: Any form that `Network` takes, or the name of a column or attribute. By default the one
            named as a probability or weight, or else a table's third column. One that is named as
            a chance of failing gives 1 minus it. A function turns the numbers into probabilities.
        vertex_p: The name of an attribute of the vertices, or what `Network.with_vertex_p` takes.
            By default the attribute "vertex_p", if there is one. A vertex without it gets 1.
        directed: By default what the file states, or else true.
        format: "edgelist" (spaces or tabs), "csv", "tsv", "matrix", "adjlist", "xlsx",
            "parquet", "mtx", "pajek", "gml", "graphml", "gexf" or "json". By default found from
            the content.
        repeats: How the probabilities of a repeated arc combine: "independent", "sum" or "first".
        header: Whether the first row is something other than an edge: column names, or the counts
            of vertices and edges. Needed only where the file leaves it open.
        columns: The columns of the tail and the head, by name or by position from 0.
        labels: The attribute of the vertices that holds their labels, or "id".
        part: The name of a sheet, of a file in an archive, or of a network or relation in a file.
        encoding: The code page of a file that is not Unicode, such as "cp1252". By default
            one is assumed, with a warning.
        rng: The seed or generator that a random rule for `p` draws from.
    """
    options = Options(
        p, directed, format, header, columns, labels, part, repeats, encoding, rng, vertex_p
    )
    return understand(path, options)[0]


def understand(
    path: str | os.PathLike[str], options: Options, *, lenient: bool = False
) -> tuple[Network, dict[str, str]]:
    """The network, and how its file was understood.

    If it is `lenient`, weights that are no probabilities are left out, and the facts say why.
    """
    _check(options)
    with source.blamed(path) as name:
        listing, stated, facts, attributes, places = _list(name, options)
        directed = stated is not False if options.directed is None else options.directed
        how: dict[str, Any] = {"directed": directed, "repeats": options.repeats, "rng": options.rng}
        try:
            built = assemble(listing, options.p, **how)
        except InputError as error:
            if not lenient or options.p is not None:
                raise
            built = assemble(dataclasses.replace(listing, values=None), None, **how)
            facts = {k: re.sub(r"^probabilities ", "weights ", v) for k, v in facts.items()}
            facts["probabilities"] = f"none, as {error}"
        vertex_p = vertex_p_from(built[0], options.vertex_p, attributes, places)
    if (attribute := attribute_name(options.vertex_p, attributes)) is not None:
        facts["vertex_p"] = f"the attribute {show(attribute)}"
    network = network_with(*built, vertex_p)
    why = "as the file states" if stated is not None else "since the file does not say"
    why = why if options.directed is None else "as asked"
    labels = built[0].labels
    return network, {
        **facts,
        "direction": f"{'directed' if directed else 'undirected'}, {why}",
        "edges listed": f"{len(listing.tails):,}",
        "first labels": ", ".join(show(labels[at]) for at in range(min(3, len(labels)))),
    }


@contextlib.contextmanager
def _uncollected() -> Iterator[None]:
    """A document is millions of objects, and searching them for cycles doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_uncollected()
def _list(name: str, options: Options) -> Reading:
    """The file's bytes live only in here: assembling a large network needs the room."""
    file, encoding = source.load(name, options.encoding, options.part)
    named = options.format and options.format.lower()
    format = formats.find(file.data, file.name, named)
    options = options._replace(part=file.part, format="adjlist" if format == "adjlist" else named)
    reader, meaningful = _READERS[format]
    for option in ("header", "columns", "labels", "part"):
        if option not in meaningful and getattr(options, option) is not None:
            shown = "edgelist" if format == "table" else format
            raise InputError(f"the option {option} means nothing in the format {shown}")
    reading, encoding = with_code_page(file.data, encoding, lambda text: reader(text, options))
    packed = ", ".join(["utf-8" if encoding == UNMARKED else encoding, *file.layers])
    return reading._replace(facts={"format": format, "encoding": packed, **reading.facts})


def _check(options: Options) -> None:
    if (format := options.format) is not None:
        one_of(format.lower() if isinstance(format, str) else format, "format", formats.FORMATS)
    for option, value in (("directed", options.directed), ("header", options.header)):
        if value is not None and not isinstance(value, bool | np.bool_):
            raise InputError(f"{option} must be True, False or None, not {show(value)}")
    for option, name in (("labels", options.labels), ("part", options.part)):
        if name is not None and not isinstance(name, str):
            raise InputError(f"{option} must be a name, not {show(name)}")
    if (columns := options.columns) is not None and not (
        isinstance(columns, tuple | list)
        and len(columns) == 2
        and all(isinstance(column, str | int) for column in columns)
    ):
        raise InputError(f"columns must be two names or positions, not {show(columns)}")
