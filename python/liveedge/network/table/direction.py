"""Whether the rows of a table run one way: as a column states it, or as nothing does."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from liveedge.errors import InputError, warn
from liveedge.network.listing import Listing
from liveedge.network.table import names

Kinds: TypeAlias = tuple[Sequence[str], Sequence[str]]

_KINDS = ("directed",), ("undirected", "mutual")
_MUTUAL = ("directed",), ("mutual",)
_TRUTHS = ("true", "t", "yes", "y", "1", "1.0"), ("false", "f", "no", "n", "0", "0.0")
# Fewer arcs may well be in order by chance, or by hand.
_TELLING_ARCS = 20
_JUDGED_ARCS = 1000


def kind_words(name: str, cells: Iterable[str]) -> Kinds | None:
    """For a column that states direction: its words for directed and for undirected."""
    own = " ".join(word for word in names.words(name) if word != "is")
    said = {*map(str.lower, cells)}
    kinds = said & {*_KINDS[0], *_KINDS[1]}
    if kinds and (kinds == said or own in names.words_for("kind")[0]):
        return _MUTUAL if kinds == {"mutual"} else _KINDS
    if not said <= {*_TRUTHS[0], *_TRUTHS[1]}:
        return None
    if own in names.words_for("both ways")[0]:
        return _TRUTHS[1], _TRUTHS[0]
    return _TRUTHS if own == "directed" else None


def warn_of_one_way(listing: Listing, *, contacts: bool = False) -> None:
    """For a table that states no direction. An undirected one often has each pair in order.

    So has a tree that was numbered as it grew, which is why there must be more arcs than vertices.
    """
    labels, rows = listing.labels, slice(None, None, len(listing.tails) // _JUDGED_ARCS + 1)
    ends = zip(listing.tails[rows].tolist(), listing.heads[rows].tolist(), strict=True)
    arcs = {(labels[tail], labels[head]) for tail, head in ends if tail != head}
    telling = len(arcs) >= _TELLING_ARCS and len(listing.tails) > len(labels)
    comparable = {type(end) for arc in arcs for end in arc} in ({int}, {str})
    if contacts or (telling and comparable and len({tail < head for tail, head in arcs}) == 1):
        why = "contacts rarely are" if contacts else "each pair has its labels in the same order"
        warn(
            f"read the rows as one-way, though {why}; pass directed=False if they run both ways, "
            "or directed=True if they do not"
        )


def apply_kinds(
    listing: Listing, words: Kinds, kinds: NDArray[np.int8], asked: bool | None
) -> tuple[Listing, bool | None]:
    """The listing, and whether it is directed. A kind is 1 for directed, −1 for undirected, or 0.

    In a network with both kinds that is `asked` to be directed, an undirected edge is two arcs.
    A mutual one always is.
    """
    one_way, two_ways = np.flatnonzero(kinds > 0), np.flatnonzero(kinds < 0)
    place = listing.source or str
    if not len(two_ways) or not (len(one_way) or (asked and words is _MUTUAL)):
        if len(two_ways) and asked is None and len(silent := np.flatnonzero(kinds == 0)):
            warn(f"{place(int(silent[0]))} states no direction, so it is undirected like the rest")
        return listing, bool(len(one_way)) if len(one_way) + len(two_ways) else None
    if asked is None:
        raise InputError(
            f"{place(int(one_way[0]))} says directed, but {place(int(two_ways[0]))} undirected; "
            "pass directed=True to keep each as it says, or directed=False to make all undirected"
        )
    return (with_reverses(listing, two_ways), True) if asked else (listing, None)


def with_reverses(listing: Listing, rows: NDArray[np.intp]) -> Listing:
    count = len(listing.tails)
    both = listing.only(np.r_[:count, rows])
    both.tails[count:], both.heads[count:] = listing.heads[rows], listing.tails[rows]
    return both
