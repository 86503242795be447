"""Guaranteed bounds, against enumeration and the exact methods."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import liveedge as le
import oracle

SLACK = 1e-12


def encloses(found, marginals):
    low, high = np.asarray(found.lower_marginals), np.asarray(found.upper_marginals)
    return (low - SLACK <= marginals).all() and (marginals <= high + SLACK).all()


@given(st.data(), oracle.networks())
def test_bounds_enclose_every_vertex_and_tighten_until_they_meet(data, network):
    seeds = data.draw(oracle.seed_sets(network))
    exact = np.array([*oracle.marginals(network, seeds).values()])
    steps = [le.bounds(network, seeds, depth=t, core=t) for t in range(7)]
    assert all(encloses(found, exact) for found in steps)
    for loose, tight in itertools.pairwise(steps):
        assert encloses(loose, np.asarray(tight.lower_marginals))
        assert encloses(loose, np.asarray(tight.upper_marginals))
    assert (steps[-1].lower, steps[-1].upper) == pytest.approx((exact.sum(), exact.sum()))


@pytest.mark.parametrize("trial", range(40))
def test_bounds_enclose_the_exact_answer_on_larger_networks(trial):
    rng = np.random.default_rng(trial)
    graph = nx.gnm_random_graph(18, 30, trial, directed=trial % 2 == 0)
    network = le.Network.from_networkx(graph)
    network = network.with_p(rng.choice([0.1, 0.3, 0.6, 0.9, 1], len(network.arcs)))
    exact = np.asarray(le.build(network, [0, 1], method="elimination").marginals([0, 1]))
    for depth, core in [(0, 0), (2, 6), (3, 9), (4, 12), (6, 18)]:
        assert encloses(le.bounds(network, [0, 1], depth=depth, core=core), exact)


@given(st.lists(st.tuples(st.integers(0, 99), oracle.CHANCES), min_size=1, max_size=40))
def test_bounds_meet_on_a_tree_from_one_seed(children):
    chance, edges = [1], []
    for v, (pick, p) in enumerate(children, 1):
        edges.append((pick % v, v, p))
        chance.append(chance[pick % v] * p)
    found = le.bounds(le.Network(edges, directed=False), [0])
    assert (found.lower, found.upper) == pytest.approx((sum(chance), sum(chance)))


@pytest.mark.parametrize(("p", "upper"), [(0.1, 3.49643930002728), (0.3, 30.5333951530983)])
def test_the_upper_bound_on_karate_is_the_recomputed_one(karate, p, upper):
    assert le.bounds(karate, [1], p=p).upper == pytest.approx(upper, abs=1e-12)


@pytest.mark.parametrize("p", [0.05, 0.3, 0.6, 0.999])
def test_an_early_stop_still_gives_an_upper_bound(p):
    """The ring is too long for every level to run, and its chances have a closed form."""
    n = 20_000
    network = le.Network.from_networkx(nx.cycle_graph(n), p)
    one_way, other_way = p ** np.arange(n), p ** (n - np.arange(n))
    found = le.bounds(network, [0])
    assert encloses(found, one_way + other_way - one_way * other_way)
    assert found.upper <= 1.01 * (1 + p) / (1 - p)


@given(st.data(), oracle.networks())
def test_the_payoff_and_variance_of_a_cascade_are_within_bounds(data, network):
    seeds, payoff = data.draw(oracle.seed_sets(network)), data.draw(oracle.payoffs(network))
    sizes = [
        (sum(payoff[v] if payoff else 1 for v in hit), chance)
        for hit, chance in oracle.outcomes(network, seeds).items()
    ]
    mean = sum(size * chance for size, chance in sizes)
    found = le.bounds(network, seeds, payoff=payoff)
    assert found.lower - SLACK <= mean <= found.upper + SLACK
    assert sum((size - mean) ** 2 * chance for size, chance in sizes) <= found.variance + 1e-9
    assert all(found.extent[0] <= size <= found.extent[1] for size, _ in sizes)


def test_bounds_that_meet_still_leave_a_variance():
    arc = oracle.parse("a>b:0.5")
    found = le.bounds(arc, ["a"])
    assert (found.lower, found.upper, found.variance) == (1.5, 1.5, 0.25)
    samples = found.samples(0.05, 0.9)
    assert 0.25 * (1.645 / 0.05) ** 2 < samples <= 0.25 / 0.1 / 0.05**2
    means = [le.simulate(arc, ["a"], samples=samples, rng=i).mean for i in range(200)]
    assert sum(abs(mean - 1.5) > 0.05 for mean in means) <= 20


def test_one_side_leaves_the_other_trivial(karate):
    both, low, high = (le.bounds(karate, [1], side=side) for side in ("both", "lower", "upper"))
    assert (low.lower, low.upper) == (pytest.approx(both.lower), 34)
    assert (high.lower, high.upper) == (1, both.upper)


def test_a_clique_has_bounds_but_no_large_core():
    clique = le.Network(itertools.permutations(range(40), 2), p=0.01)
    found, mean = le.bounds(clique, [0], depth=1), le.simulate(clique, [0], error=0.003, rng=0).mean
    assert found.lower < mean < found.upper + 0.003
    with pytest.raises(le.TooLargeError, match="lower the core"):
        le.bounds(clique, [0], core=40)
