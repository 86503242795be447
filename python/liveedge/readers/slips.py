"""Labels that are probably typing slips. They stay as they were written, but not in silence."""

import re
import unicodedata

from liveedge.network.labels import show
from liveedge.network.listing import Listing
from liveedge.warn import warn

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")

_MOST_STRAYS = 2
_FEWEST_INTEGERS = 10


def warn_of_slips(listing: Listing) -> None:
    """The labels of `listing` are strings."""
    labels = listing.labels.all

    def place(vertex: int) -> str:
        return listing.describe(
            int(((listing.tails == vertex) | (listing.heads == vertex)).argmax())
        )

    seen: dict[str, int] = {}
    for vertex, label in enumerate(labels):
        if (first := seen.setdefault(_looks(label), vertex)) != vertex:
            warn(
                f"{place(vertex)}: {label!a} and {labels[first]!a} look alike, but are separate "
                "vertices; spell them the same if they are one"
            )
            break
    strays = [vertex for vertex, label in enumerate(labels) if not INTEGER.fullmatch(label)]
    if 0 < len(strays) <= _MOST_STRAYS and len(labels) - len(strays) >= _FEWEST_INTEGERS:
        stray = show(labels[strays[0]])
        warn(f"{place(strays[0])}: {stray} is no plain integer, so every label is a string")


def _looks(label: str) -> str:
    if len(label) == 1:  # `a` and `A` are told apart on purpose
        return label
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split()).removesuffix(".0")
