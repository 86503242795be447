"""Descendant counts against breadth-first search, and influences against enumeration."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import liveedge as le
import oracle

exact_methods = pytest.mark.parametrize("method", ["auto", "ohsaka", "bitset"])


def searched(graph, weights=None):
    reach = {v: nx.descendants(graph, v) | {v} for v in graph}
    return {v: sum(weights[u] if weights else 1 for u in seen) for v, seen in reach.items()}


@exact_methods
def test_a_shared_descendant_and_a_cycle_count_once(method):
    diamond = le.Network(map(tuple, ["sa", "sb", "at", "bt"]))
    assert le.descendants(diamond, method=method) == {"s": 4, "a": 2, "b": 2, "t": 1}
    cycle = le.Network(map(tuple, ["ab", "ba", "bc"]))
    assert le.descendants(cycle, method=method) == {"a": 3, "b": 3, "c": 1}
    assert le.descendants(le.Network([]), method=method) == {}


@exact_methods
@given(data=st.data(), network=oracle.networks(most_vertices=9, most_arcs=14))
def test_counts_agree_with_search(method, data, network):
    weights = data.draw(oracle.payoffs(network))
    expected = searched(network.to_networkx(), weights)
    assert le.descendants(network, weights, method=method) == expected


@exact_methods
@pytest.mark.parametrize(("size", "extra"), [(900, 10), (900, 900), (150, 1500)])
def test_counts_agree_with_search_on_large_acyclic_networks(method, size, extra):
    rng = np.random.default_rng(extra)
    graph = nx.DiGraph((int(rng.integers(max(0, v - 30), v)), v) for v in range(1, size))
    graph.add_edges_from(np.sort(rng.choice(size, 2, replace=False)).tolist() for _ in range(extra))
    assert le.descendants(le.Network.from_networkx(graph), method=method) == searched(graph)


def test_least_labels_are_unbiased_and_know_their_error():
    graph = nx.gnm_random_graph(60, 70, 0, directed=True)
    network, weights = le.Network.from_networkx(graph), {v: v % 3 for v in graph}
    expected = np.array([*searched(graph, weights).values()])
    runs = [le.descendants(network, weights, method="cohen", samples=11, rng=i) for i in range(900)]
    assert np.mean(runs, axis=0) == pytest.approx(expected, rel=0.05)
    claimed = np.mean([run.stderr for run in runs], axis=0)
    assert np.std(runs, axis=0) == pytest.approx(claimed, rel=0.2)
    with pytest.raises(le.InputError, match="cannot be negative"):
        le.descendants(network, {0: -1}, method="cohen")


@pytest.mark.parametrize("model", ["ic", "lt"])
@given(data=st.data(), network=oracle.networks(most_vertices=4, most_arcs=5))
def test_influences_agree_with_enumeration(model, data, network):
    network, marginals = oracle.by_model(network, model)
    payoff = data.draw(oracle.payoffs(network))
    found = le.influences(network, samples=5000, model=model, payoff=payoff, rng=0)
    for seed in network.vertices:
        reached = marginals(network, [seed]).items()
        expected = sum(chance * (payoff[v] if payoff else 1) for v, chance in reached)
        assert abs(found[seed] - expected) <= 5 * found.stderr[seed] + 1e-9


def test_estimates_do_not_depend_on_the_threads(karate):
    for estimate, options in [(le.influences, {}), (le.descendants, {"method": "cohen"})]:
        one, two = (estimate(karate, samples=3000, rng=1, threads=t, **options) for t in (1, 2))
        assert one == two
