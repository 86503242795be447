"""`read`: from a path to a network."""

import os
from collections.abc import Callable, Sequence

import numpy as np

from liveedge.errors import InputError
from liveedge.memory import guarded
from liveedge.network import Network
from liveedge.network.arguments import one_of
from liveedge.network.assemble import Repeats, assemble
from liveedge.network.labels import show
from liveedge.network.probabilities import Probabilities, Rng
from liveedge.readers import (
    edgelist,
    formats,
    gml,
    graphml,
    matrix_market,
    node_link,
    pajek,
    source,
    workbook,
)
from liveedge.readers.reading import Options, Reading

# Each format's reader, and the options that mean something to it.
_TABLE = edgelist.read, ("header", "columns")
_READERS: dict[str, tuple[Callable[[bytes, Options], Reading], tuple[str, ...]]] = {
    "edgelist": _TABLE,
    "csv": _TABLE,
    "tsv": _TABLE,
    "xlsx": (workbook.read, ("header", "columns", "part")),
    "mtx": (matrix_market.read, ("header",)),
    "pajek": (pajek.read, ("labels", "part")),
    "gml": (gml.read, ("labels",)),
    "graphml": (graphml.read, ("labels", "part")),
    "json": (node_link.read, ("labels",)),
}


@guarded()
def read(
    path: str | os.PathLike[str],
    p: Probabilities | None = None,
    *,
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
    """The network in a file, which may be gzipped.

    Args:
        path: The file.
        p: Any form that `Network` takes, or the name of a column or attribute. By default the one
            named as a probability or weight, or else a table's third column, if there is one.
        directed: By default what the file states, or else true.
        format: "edgelist" (spaces or tabs), "csv", "tsv", "xlsx", "mtx", "pajek", "gml", "graphml"
            or "json". By default found from the content.
        repeats: How the probabilities of a repeated arc combine: "independent", "sum" or "first".
        header: Whether the first row is something other than an edge: column names, or the counts
            of vertices and edges. Needed only where the file leaves it open.
        columns: The columns of the tail and the head, by name or by position from 0.
        labels: The attribute of the vertices that holds their labels, or "id".
        part: The name of a sheet, or of one network in a file of several.
        encoding: The code page of a file that is not Unicode, such as "cp1252".
        rng: The seed or generator that a random rule for `p` draws from.
    """
    options = Options(p, directed, format, header, columns, labels, part, repeats, encoding, rng)
    return understand(path, options)[0]


def understand(path: str | os.PathLike[str], options: Options) -> tuple[Network, dict[str, str]]:
    """The network, and how its file was understood."""
    _check(options)
    with source.blamed(path) as name:
        content, packing = source.load(name, options.encoding)
        format = formats.find(content, name, options.format)
        reader, meaningful = _READERS[format]
        for option in ("header", "columns", "labels", "part"):
            if option not in meaningful and getattr(options, option) is not None:
                raise InputError(f"the option {option} means nothing in the format {format}")
        listing, stated, facts = reader(content, options)
        del content  # assembling a large network needs the room
        directed = stated is not False if options.directed is None else options.directed
        built = assemble(
            listing, options.p, directed=directed, repeats=options.repeats, rng=options.rng
        )
    network = Network._of(*built)
    why = "as the file states" if stated is not None else "since the file does not say"
    why = why if options.directed is None else "as asked"
    examples = ", ".join(show(network._label(at)) for at in range(min(3, network._vertex_count)))
    return network, {
        "format": format,
        "encoding": packing,
        **facts,
        "direction": f"{'directed' if directed else 'undirected'}, {why}",
        "edges listed": f"{len(listing.tails):,}",
        "first labels": examples,
    }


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
