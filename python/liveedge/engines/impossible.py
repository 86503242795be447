"""The error for observations that cannot have happened, and how a message shows seeds."""

from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np

from liveedge.errors import ImpossibleEvidenceError
from liveedge.network.labels import show
from liveedge.network.process import Query
from liveedge.network.topology import Topology

_SEEDS_SHOWN = 8
_STATES = ("active", "inactive")


def impossible(
    topology: Topology,
    query: Query,
    is_possible: Callable[[Query], bool],
    when: str = "",
    start: str | None = None,
) -> Exception:
    """An error that names observations that cannot all hold, none of which can be left out."""
    rows = (query._replace(p=row) for row in np.atleast_2d(query.p))
    query = next((row for row in rows if not is_possible(row)), query)

    def holds(seen: Sequence[tuple[int, str]]) -> bool:
        active, inactive = ([v for v, how in seen if how == state] for state in _STATES)
        return is_possible(query._replace(active=active, inactive=inactive))

    lists = zip(_STATES, (query.active, query.inactive), strict=True)
    left = [(v, how) for how, listed in lists for v in listed]
    conflict: list[tuple[int, str]] = []

    def fails_up_to(last: int) -> bool:
        return not holds(conflict + left[: last + 1])

    # The last of the shortest start that fails must be part of the conflict.
    while left and holds(conflict) and len(conflict) < _SEEDS_SHOWN:
        at = bisect_left(range(len(left) - 1), True, key=fails_up_to)
        left, conflict = left[:at], [left[at], *conflict]
    groups = ((how, [(v, 1.0) for v, own in conflict if own == how]) for how in _STATES)
    named = [f"{show_seeds(topology, seen)} {how}" for how, seen in groups if seen]
    named += ["more"] * holds(conflict)
    start = start or f"the seeds {show_seeds(topology, query.seeds)}"
    return ImpossibleEvidenceError(
        f"from {start}, the chance of {' and '.join(named)}"
        f"{when} is exactly 0; check the observations, and the arcs whose probability is 0 or 1"
    )


def show_seeds(topology: Topology, seeds: Sequence[tuple[int, float]]) -> str:
    shown = [
        show(topology.label(index)) + ("" if chance == 1 else f": {chance:g}")
        for index, chance in seeds[:_SEEDS_SHOWN]
    ]
    return f"[{', '.join(shown)}{', ...' if len(seeds) > _SEEDS_SHOWN else ''}]"
