"""Many listed arcs at once, from their labels to a network's indices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from liveedge.errors import InputError
from liveedge.network.listing import Listing, list_edges
from liveedge.network.topology import Topology


def locate(topology: Topology, arcs: Any, role: str) -> Listing:
    """The `arcs`, which need not be in the network, between vertices that must be."""
    listed = list_edges(arcs, (), None)
    indices = topology.labels.find_all(listed.labels)
    tails, heads = indices[listed.tails], indices[listed.heads]
    if len(unknown := np.flatnonzero((tails < 0) | (heads < 0))):
        row = int(unknown[0])
        end = (listed.tails if tails[row] < 0 else listed.heads)[row]
        others = f" (and {len(unknown) - 1:,} more)" if len(unknown) > 1 else ""
        topology.labels.index(listed.labels[end], f"{role} {listed.describe(row)}{others}: vertex")
    return Listing(topology.labels, tails.astype(np.uint32), heads.astype(np.uint32), listed.values)


def refuse_rows(listing: Listing, wrong: NDArray[np.bool_], fault: str) -> None:
    """Fails if any candidate is `wrong`, and names the first few."""
    if len(rows := np.flatnonzero(wrong)):
        first, *others = map(listing.describe, rows[:4].tolist())
        also = f", as is each of {', '.join(others)}" if others else ""
        more = f" and {len(rows) - 4:,} more" if len(rows) > 4 else ""
        raise InputError(f"candidate {first} {fault}{also}{more}")


def arc_indices(topology: Topology, candidates: Any) -> NDArray[np.intp]:
    listing = locate(topology, candidates, "candidate")
    indices = topology.find_arcs(listing.tails, listing.heads)
    refuse_rows(listing, indices < 0, "is missing from the network")
    return indices
