"""`read`: from a path to a network."""

import os
from collections.abc import Sequence

import numpy as np

from liveedge.errors import InputError, TooLargeError
from liveedge.network import Network
from liveedge.network.assemble import Repeats, assemble
from liveedge.network.labels import show
from liveedge.network.probabilities import Probabilities, Rng
from liveedge.readers import formats, source
from liveedge.readers.edgelist import read_listing
from liveedge.readers.layout import Options


def read(
    path: str | os.PathLike[str],
    p: Probabilities | None = None,
    *,
    directed: bool | None = None,
    format: str | None = None,
    repeats: Repeats | None = None,
    header: bool | None = None,
    columns: Sequence[str | int] | None = None,
    encoding: str | None = None,
    rng: Rng = None,
) -> Network:
    """The network in an edge list, CSV or TSV file, which may be gzipped.

    Args:
        path: The file.
        p: Any form that `Network` takes, or the name of a column. By default the column named as
            a probability or weight, or else the third, if there is one.
        directed: By default what the file states, or else true.
        format: "edgelist" (spaces or tabs), "csv" or "tsv". By default found from the content.
        repeats: How the probabilities of a repeated arc combine: "independent", "sum" or "first".
        header: Whether the first row is something other than an edge: column names, or the counts
            of vertices and edges. Needed only where the file leaves it open.
        columns: The columns of the tail and the head, by name or by position from 0.
        encoding: The code page of a file that is not Unicode, such as "cp1252".
        rng: The seed or generator that a random rule for `p` draws from.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {show(path)}")
    for option, value in (("directed", directed), ("header", header)):
        if value is not None and not isinstance(value, bool | np.bool_):
            raise InputError(f"{option} must be True, False or None, not {show(value)}")
    if columns is not None and not (
        isinstance(columns, tuple | list)
        and len(columns) == 2
        and all(isinstance(column, str | int) for column in columns)
    ):
        raise InputError(f"columns must be two names or positions, not {show(columns)}")
    name = os.fsdecode(path)
    options = Options(p, directed, formats.separators(format), header, columns)
    try:
        text = source.load(name, encoding)
        formats.refuse_other_text(text, name, insist=format is not None)
        listing, directed = read_listing(text, options)
        del text  # assembling a large network needs the room
        return Network._of(*assemble(listing, p, directed=directed, repeats=repeats, rng=rng))
    except (InputError, TooLargeError) as error:
        raise type(error)(f"{name}: {error}") from None
    except MemoryError:
        raise TooLargeError(f"{name}: there is not enough memory to read it") from None
