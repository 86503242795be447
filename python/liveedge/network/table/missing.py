"""Rows that lack an end. What stands for a missing label is no vertex, and joins nothing."""

from collections.abc import Callable

import numpy as np

from liveedge.errors import warn
from liveedge.network.labels import show
from liveedge.network.listing import Listing
from liveedge.network.table.names import MISSING
from liveedge.support.digits import counted


def without_missing(listing: Listing, is_label: Callable[[str], bool | None]) -> Listing:
    """Keeps the other end of such a row. `is_label` says if a mark is one, or None if it may be."""
    if listing.labels.integers is not None or MISSING.isdisjoint(listing.labels.all):
        return listing
    labels = listing.labels.all
    marks = {at: is_label(own) for at, own in enumerate(labels) if own in MISSING}
    for at in (at for at, verdict in marks.items() if verdict is None):
        warn(f"kept {show(labels[at])} as a vertex; if it marks a missing label, empty its cells")
    kept = np.ones(len(labels), dtype=np.bool_)
    kept[[at for at, verdict in marks.items() if verdict is False]] = False
    whole = kept[listing.tails] & kept[listing.heads]
    if whole.all():
        return listing
    first, mark = int(whole.argmin()), max(labels[at] for at in np.flatnonzero(~kept))
    advice = f". If {mark} is a label, write it in quotes, as {mark!r}" if mark else ""
    warn(
        f"left out {counted(int((~whole).sum()), 'tie')} with a missing end, and kept the other "
        f"end as a vertex; the first is {listing.describe(first)}{advice}"
    )
    places = (kept.cumsum() - 1).astype(np.uint32)
    return listing.only(np.flatnonzero(whole)).relabelled(listing.labels.only(kept), places)
