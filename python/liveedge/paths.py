"""The routes that influence takes: in one sample, and in any."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from liveedge.errors import InputError, TooLargeError
from liveedge.memory import guarded
from liveedge.network import Network
from liveedge.network.arguments import Seeds, require_network, seed_chances
from liveedge.network.labels import Arc, Label
from liveedge.runtime import runner, watched


class Activation(NamedTuple):
    vertex: Label
    by: Label | None
    """None for a seed."""
    step: int


@guarded(40)
def activations(network: Network, seeds: Seeds, live: ArrayLike) -> list[Activation]:
    """Who activated whom, in order, when the arcs marked in `live` are the live ones.

    `live` is one row of `Diagram.sample`. Of several vertices that reach another in the same step,
    the one that is listed first gets the credit.

    >>> activations(Network([("a", "b"), ("b", "c")]), ["a"], [True, False])
    [Activation(vertex='a', by=None, step=0), Activation(vertex='b', by='a', step=1)]
    """
    require_network(network)
    chances = seed_chances(network, seeds)
    if any(chance < 1 for _, chance in chances):
        raise InputError("activations needs a plain seed set, without chances")
    row = np.asarray(live, dtype=None if isinstance(live, np.ndarray) else object)
    if row.shape != (network._arc_count,) or not np.isin(row, (0, 1)).all():
        raise InputError(
            f"live must be one sample: True or False for each of the {network._arc_count} arcs"
        )
    found = network._graph.activations(runner(), [v for v, _ in chances], row.astype(np.bool_))
    label = network._label
    return [Activation(label(v), None if by is None else label(by), step) for v, by, step in found]


@guarded(300)
def relevant_arcs(network: Network, source: Label, target: Label) -> list[Arc]:
    """The arcs whose probability can matter to whether `source` reaches `target`.

    They are those on a simple path between the two, in the order of `network.arcs`.

    >>> relevant_arcs(Network([("a", "b"), ("b", "c")], directed=False), "a", "b")
    [('a', 'b')]
    """
    require_network(network)
    ends = network._vertex_index(source, "source"), network._vertex_index(target, "target")
    try:
        with watched() as job:
            return [network._arc(arc) for arc in network._graph.relevant_arcs(job, *ends)]
    except TooLargeError as error:
        raise TooLargeError(f"the network is too wide to list its paths: {error}") from None
