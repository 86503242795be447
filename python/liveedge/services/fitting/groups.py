"""Which arcs share a probability, and what the parameters are called."""

from collections import ChainMap
from collections.abc import Hashable, Mapping, MutableMapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from liveedge.errors import InputError
from liveedge.network import Network
from liveedge.network.labels import Arc, plain, show
from liveedge.network.network import topology_of
from liveedge.network.probabilities import Floats
from liveedge.network.values import Values, unit_of

Grouping = str | Mapping[Arc, Hashable] | None

BACKGROUND = "background"


class SingleArcs(dict[Arc, Hashable]):
    """Groups in which no name serves the other way of its edge, as a file may say."""


class Unknowns(NamedTuple):
    """The free parameters are numbered first, and then the `frozen` ones."""

    of_arc: NDArray[np.uint32]
    background: int | None
    free: int
    frozen: Floats
    vertex_p: Floats | None


class Groups:
    """The parameters of a fit: one for each group of arcs, and then any background."""

    def __init__(self, network: Network, groups: Grouping, background: bool) -> None:
        self.network, self.background = network, background
        self._topology = topology = topology_of(network)
        self.unit: str | None = None
        """"arc" or "edge", if each of those is a group."""
        self._names: Sequence[Hashable] = ["p"]
        self.of_arc = np.zeros(topology.arc_count, np.intp)
        """Each arc's group, or −1 if it keeps its probability."""
        if isinstance(groups, str) and groups in ("arc", "edge"):
            self.unit, each = unit_of(topology, groups, "groups"), 1 + (groups == "edge")
            self._names, self.of_arc = topology.arcs[::each], np.arange(topology.arc_count) // each
        elif hasattr(groups, "items"):
            self._read(groups)
        elif groups is not None:
            raise InputError(
                "groups must be None, 'edge', 'arc' or a mapping from each arc to the name of its "
                f"group, not {show(groups)}"
            )
        self.count = len(self._names)
        self.names = [*self._names, *[BACKGROUND] * background]

    def _read(self, groups: Any) -> None:
        topology, numbers = self._topology, dict[Hashable, int]()
        self.of_arc[:] = -1
        for arc, name in groups.items():
            try:
                number = numbers.setdefault(plain(name), len(numbers))
            except TypeError:
                number = None
            if number is None or name is None or (isinstance(name, float) and name != name):
                raise InputError(f"the group of {show(arc)} must be a name, not {show(name)}")
            self.of_arc[topology.arc_index(arc)] = number
        self._names, named = [*numbers], self.of_arc >= 0
        if self.background and BACKGROUND in numbers:
            raise InputError(f"{BACKGROUND!r} names the chance from outside, so rename that group")
        if not numbers and not self.background:
            raise InputError("groups names no arc, so there is nothing to fit")
        are_edges = not topology.directed and not isinstance(groups, SingleArcs)
        if are_edges and not (named[::2] & named[1::2]).any():
            # A list of edges names each once, and means both ways.
            self.of_arc = np.repeat(np.maximum(self.of_arc[::2], self.of_arc[1::2]), 2)
            named = self.of_arc >= 0
        if self.network.p is None and not named.all():
            raise InputError(
                f"the arc {show(topology.arc(int(named.argmin())))} is in no group, and the "
                "network has no probability for it to keep"
            )

    def unknowns(self) -> Unknowns:
        of_arc, free, kept = self.of_arc.copy(), len(self.names), self.of_arc < 0
        own = np.empty(0) if self.network.p is None else self.network.p[kept]
        frozen, numbers = np.unique(own, return_inverse=True)
        of_arc[kept] = free + numbers
        background = self.count if self.background else None
        return Unknowns(of_arc.astype(np.uint32), background, free, frozen, self.network.vertex_p)

    def means(self, p: Floats) -> Floats:
        """The mean of `p` over the arcs of each group."""
        named = self.of_arc >= 0
        sums, sizes = (np.bincount(self.of_arc[named], w, self.count) for w in (p[named], None))
        means: Floats = np.divide(sums, sizes, out=np.full(self.count, np.nan), where=sizes > 0)
        return means

    def keyed(self, numbers: Floats, title: str) -> Mapping[Any, float]:
        """A number for each parameter, by its name. An edge is found under either of its arcs."""
        if self.unit is None:
            return dict(zip(self.names, numbers.tolist(), strict=True))
        values = Values(self._topology, numbers[: self.count], self.unit, title)
        if not self.background:
            return values
        return ChainMap({BACKGROUND: numbers.item(-1)}, cast(MutableMapping[Any, float], values))
