"""Work that cannot be finished is refused near its start, and work that can is not."""

import networkx as nx
import pytest

import liveedge as le

EARLY = "states grow so fast"


def network_of(graph, p=0.9):
    return le.Network(list(graph.edges), p=p, directed=False)


TANGLED = network_of(nx.random_regular_graph(3, 90, 1))


@pytest.mark.parametrize("terminals", [None, [0, 1]])
def test_a_reliability_whose_states_will_not_fit_is_refused_before_they_fill_the_memory(terminals):
    with pytest.raises(le.TooLargeError, match=EARLY):
        le.reliability(TANGLED, terminals, method="bdd", memory=400e6)
    with pytest.raises(le.TooLargeError, match=EARLY):
        le.build(TANGLED, terminals=terminals or TANGLED.vertices, method="bdd", memory=400e6)


def test_a_grid_that_only_just_fits_is_answered():
    # Its largest level has the 58,786 partitions of 11 that do not cross, at 80 bytes each.
    grid = network_of(nx.grid_2d_graph(11, 11), 0.5)
    assert le.reliability(grid, memory=6e6).reliability == le.reliability(grid).reliability


def test_so_is_one_with_two_terminals():
    grid, ends = network_of(nx.grid_2d_graph(10, 10), 0.5), [(0, 0), (9, 9)]
    tight = le.reliability(grid, ends, method="bdd", memory=6.3e6)
    assert tight.reliability == le.reliability(grid, ends, method="bdd").reliability


def test_the_roads_of_europe_are_refused_early(data):
    graph = le.read(data / "networks" / "euroroad.edges", p=0.9).to_networkx()
    roads = network_of(graph.subgraph(max(nx.connected_components(graph), key=len)))
    with pytest.raises(le.TooLargeError, match=EARLY):
        le.reliability(roads, memory="4GB")


def test_a_huge_depth_is_refused_where_the_paths_are_many():
    with pytest.raises(le.TooLargeError, match=r"a depth over 100.*lower the depth"):
        le.bounds(network_of(nx.complete_graph(30), 0.05), [0], depth=10**9)


@pytest.mark.parametrize("effort", ["depth", "core", "width"])
def test_a_huge_effort_gives_the_exact_answer_where_that_is_easy(effort):
    found = le.bounds(network_of(nx.cycle_graph(60)), [0], **{effort: 10**9})
    spread = 1 + sum(0.9**k + 0.9 ** (60 - k) - 0.9**60 for k in range(1, 60))
    assert (found.upper if effort == "depth" else found.lower) == pytest.approx(spread, abs=1e-7)
