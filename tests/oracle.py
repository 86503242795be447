"""Answers by enumerating every live-edge graph, in exact fractions, and networks to try them on."""

import itertools
import math
from fractions import Fraction

from hypothesis import strategies as st

import liveedge as le

CHANCES = st.sampled_from([0, 1, 0.5, 0.1, 0.25, 0.3, 0.7, 0.9])


def parse(text, **options):
    """A network from `a>b:0.5, b>c:1`."""
    arcs = [arc.replace(">", ":").split(":") for arc in text.split(", ")]
    return le.Network([(u, v, float(p)) for u, v, p in arcs], **options)


@st.composite
def networks(draw, most_vertices=6, most_arcs=9):
    """Small networks whose labels are not their positions, often with isolated vertices."""
    labels = [f"v{i}" for i in range(draw(st.integers(2, most_vertices)))]
    pairs = draw(st.permutations(list(itertools.permutations(labels, 2))))
    pairs = pairs[: most_arcs - draw(st.integers(0, most_arcs))]
    arcs = [(u, v, draw(CHANCES)) for u, v in pairs]
    return le.Network(arcs, p=None if arcs else 0.5, vertices=draw(st.permutations(labels)))


def seed_sets(network):
    """Seeds with their chances, which are mostly 1."""
    chances = st.sampled_from([1, 1, 1, 0.5, 0.2])
    return st.dictionaries(st.sampled_from(network.vertices), chances, max_size=3)


def reach(seeds, live):
    reached = set(seeds)
    while new := {v for u, v in live if u in reached} - reached:
        reached |= new
    return frozenset(reached)


def subsets(chances):
    """Each subset of the keys that can occur, with its probability."""
    options = [
        [(kept, weight) for kept, weight in [([key], p), ([], 1 - p)] if weight]
        for key, p in ((key, Fraction(p)) for key, p in chances.items())
    ]
    for choice in itertools.product(*options):
        yield [key for kept, _ in choice for key in kept], math.prod(w for _, w in choice)


def outcomes(network, seeds, p=None):
    """The probability of each set of reached vertices."""
    seeds = seeds if isinstance(seeds, dict) else dict.fromkeys(seeds, 1)
    found = {}
    arcs = dict(zip(network.arcs, network.p.tolist() if p is None else p, strict=True))
    for live, weight in subsets(arcs):
        for seeded, chance in subsets(seeds):
            reached = reach(seeded, live)
            found[reached] = found.get(reached, 0) + weight * chance
    return found


def marginals(network, seeds, p=None):
    found = outcomes(network, seeds, p)
    return {v: float(sum(w for hit, w in found.items() if v in hit)) for v in network.vertices}
