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


def conditional(network, seeds, p=None, payoff=None, active=(), inactive=()):
    """The chance of the observations, and the expected payoff times that chance."""
    chance = total = 0
    for hit, weight in outcomes(network, seeds, p).items():
        if hit.issuperset(active) and hit.isdisjoint(inactive):
            chance += weight
            total += weight * (len(hit) if payoff is None else sum(payoff.get(v, 0) for v in hit))
    return chance, total


def gradient(network, seeds, **query):
    """The quotient rule, with each arc in turn dead and live."""
    chance, total = conditional(network, seeds, **query)
    found = {}
    for i, arc in enumerate(network.arcs):
        p = network.p.tolist()
        (z0, n0), (z1, n1) = (
            conditional(network, seeds, [*p[:i], on, *p[i + 1 :]], **query) for on in (0, 1)
        )
        found[arc] = float(((n1 - n0) * chance - total * (z1 - z0)) / chance**2)
    return found


def observations(network):
    few = st.lists(st.sampled_from(network.vertices), max_size=2)
    return st.fixed_dictionaries({"active": few, "inactive": few.map(lambda seen: seen[:1])})


def payoffs(network):
    return st.none() | st.fixed_dictionaries(dict.fromkeys(network.vertices, st.integers(-3, 5)))


def threshold_marginals(network, seeds, weights=None):
    """Under linear threshold, where each vertex picks at most one arc into it."""
    seeds = seeds if isinstance(seeds, dict) else dict.fromkeys(seeds, 1)
    weights = network.p.tolist() if weights is None else weights
    options = []
    for v in network.vertices:
        into = [([arc], w) for arc, w in zip(network.arcs, weights, strict=True) if arc[1] == v]
        options.append([*into, ([], 1 - sum(w for _, w in into))])
    found = dict.fromkeys(network.vertices, 0)
    for choice in itertools.product(*options):
        live, weight = [arc for kept, _ in choice for arc in kept], math.prod(w for _, w in choice)
        for seeded, chance in subsets(seeds):
            for v in reach(seeded, live):
                found[v] += weight * float(chance)
    return found


def as_threshold(network):
    """The network with the weights into each vertex scaled down to sum to at most 1."""
    sums = dict.fromkeys(network.vertices, 0)
    for (_, head), weight in zip(network.arcs, network.p, strict=True):
        sums[head] += weight
    pairs = zip(network.arcs, network.p, strict=True)
    return network.with_p([weight / max(1, sums[head]) for (_, head), weight in pairs])


def by_model(network, model):
    """A network that suits `model`, and the function that gives its marginals."""
    return (network, marginals) if model == "ic" else (as_threshold(network), threshold_marginals)
