"""Whether the rows of a list of pairs are single arcs, or edges that stand for both their arcs."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TypeVar

from liveedge.errors import InputError, warn
from liveedge.network import Network
from liveedge.network.labels import Arc, show
from liveedge.network.network import topology_of
from liveedge.network.table import names
from liveedge.network.table.direction import kind_words
from liveedge.readers.comments import stated_direction
from liveedge.readers.preview import Row

_T = TypeVar("_T")


def says_directed(
    comments: Sequence[tuple[int, str]], header: Sequence[str], rows: Sequence[Row]
) -> bool | None:
    """What a column or a comment says of the rows, as it would in a network's file."""
    for at, name in enumerate(header):
        cells = {row.cell(at).lower() for row in rows} - {"", *names.MISSING}
        if (words := kind_words(name, cells)) is None:
            continue
        one_way, both_ways = (not cells.isdisjoint(each) for each in words)
        if one_way and both_ways:
            raise InputError(
                f"the column {show(name)} has both directed and undirected rows; "
                "put each kind in a file of its own"
            )
        if one_way or both_ways:
            return one_way
    # Its advice is for reading a network. A comment that is not plain says nothing here.
    with warnings.catch_warnings(action="ignore"):
        try:
            return stated_direction(comments)
        except InputError:
            raise InputError("its comments say both directed and undirected; keep one") from None


def other_ways(
    listed: Mapping[Arc, _T], directed: bool | None, network: Network, name: str, *, numbered: bool
) -> dict[Arc, _T]:
    """The arcs that the file `name` means without listing them: the reverses, if it has edges.

    Its rows are as it says, or else as the network's. But a file that tells the two ways of an edge
    apart has arcs. With numbers, that takes two different ones; without, listing both is enough.
    """
    if network.directed if directed is None else directed:
        return {}
    reverses = {(v, u): value for (u, v), value in listed.items() if (v, u) not in listed}
    twice = [(u, v) for u, v in listed if (v, u) in listed]
    unlike = [(u, v) for u, v in twice if listed[u, v] != listed[v, u]]
    if reverses and (unlike or (twice and directed is None)):
        are_arcs = bool(unlike) or not numbered
        tail, head = next(iter(reverses))
        reading = "one arc" if are_arcs else "both ways of an edge"
        choices = '"# directed"' if unlike else '"# directed" or "# undirected"'
        warn(
            f"{name} lists {show((unlike or twice)[0])} both ways{', differently,' * bool(unlike)} "
            f"but {show((head, tail))} one way; each row was taken for {reading}. "
            f"To be plain, start it with the line {choices}"
        )
        if are_arcs:
            return {}
    if not network.directed:
        return reverses
    # A row names arcs that the network has, or else arcs to add.
    find = topology_of(network).find_arc
    return {
        (v, u): value
        for (v, u), value in reverses.items()
        if (find((v, u)) is None) == (find((u, v)) is None)
    }


def require_edges(listed: Mapping[Arc, float], directed: bool | None) -> None:
    if directed:
        raise InputError('the file says that it is directed, so read it with by="arc"')
    for (u, v), number in listed.items():
        if listed.get((v, u), number) != number:
            raise InputError(f"the edge {show((u, v))} is given both {number} and {listed[v, u]}")
