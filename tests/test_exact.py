"""Spread, marginals and the matrix, against enumeration and known answers."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import liveedge as le
import oracle
from oracle import parse

KARATE_FROM_THE_INSTRUCTOR = 3.412650507452


def close(expected):
    return pytest.approx(expected, rel=1e-12, abs=1e-13)


@given(data=st.data())
def test_marginals_and_spread_match_enumeration(build, data):
    network = data.draw(oracle.networks())
    seeds = data.draw(oracle.seed_sets(network))
    payoff = {v: data.draw(st.integers(-3, 5)) for v in network.vertices}
    expected = oracle.marginals(network, seeds)
    exact = build(network, seeds)
    assert dict(exact.marginals(seeds)) == close(expected)
    assert exact.spread(seeds) == close(sum(expected.values()))
    assert exact.spread(seeds, payoff=payoff) == close(sum(payoff[v] * expected[v] for v in payoff))


@given(network=oracle.networks(most_arcs=7))
def test_the_matrix_holds_the_marginals_of_each_source(build_any, network):
    expected = [list(oracle.marginals(network, [s]).values()) for s in network.vertices]
    assert build_any(network).matrix() == close(np.array(expected))


@pytest.mark.parametrize("rows", [0, 1, 2, 3, 8, 21])
def test_a_matrix_of_probabilities_gives_one_answer_a_row(build, rows):
    network = parse("a>b:1, b>c:1, c>a:1, a>d:1, d>c:1, c>e:1")
    p = np.random.default_rng(rows).random((rows, 6))
    exact = build(network, ["a"])
    expected = np.array([list(oracle.marginals(network, "a", row).values()) for row in p])
    assert exact.marginals(["a"], p=p) == close(expected.reshape(rows, 5))
    assert exact.spread(["a"], p=np.asfortranarray(p)) == close(expected.reshape(rows, 5).sum(1))


@pytest.mark.parametrize(
    ("arcs", "seeds", "spread"),
    [
        ("a>b:0.9, b>a:0.1", ["a"], 1.9),
        ("a>b:0.9, b>a:0.1", ["b"], 1.1),
        ("a>c:0.2, b>c:0.7", ["a", "b"], 2.76),
        ("a>b:0.5", [], 0),
        ("a>b:0.5", ["a", "a"], 1.5),
        ("a>b:0.5, c>d:0.5", ["a", "c"], 3),
        ("s>a:0.5, a>b:1, b>a:1", ["s"], 2),
        ("ab>a:0.5, b>a:1", "ab", 1.5),
    ],
)
def test_small_known_answers(build, arcs, seeds, spread):
    assert build(parse(arcs), seeds).spread(seeds) == close(spread)
    assert le.spread(parse(arcs), seeds) == close(spread)


def test_weighted_cascade_on_a_path(build_any):
    exact = build_any(le.Network([("a", "b"), ("b", "c")], "weighted-cascade", directed=False))
    assert (exact.spread(["a"]), exact.spread(["b"])) == close((2, 3))


def test_a_vertex_out_of_reach_has_exactly_zero(build):
    marginals = build(parse("a>b:0.5, c>d:0.5"), ["a"]).marginals(["a"])
    assert dict(marginals) == {"a": 1, "b": 0.5, "c": 0, "d": 0}


def test_labels_are_never_positions_and_may_be_numpy_scalars(build):
    network = le.Network([(1, 2), (np.int64(2), 3)], p=1)
    assert build(network, [np.int32(1)]).spread([np.int64(1)], p=np.float32(1)) == 3


def test_without_arcs_the_spread_is_the_number_of_seeds(build):
    assert build(le.Network([], p=0.5, vertices=["a", "b"]), "a").spread("a") == 1
    assert build(le.Network([], p=0.5), []).spread([]) == 0


def test_a_loop_changes_nothing():
    with pytest.warns(le.LiveEdgeWarning):
        network = parse("a>a:0.5, a>b:0.5")
    assert le.spread(network, ["a"]) == 1.5


def test_karate_from_the_instructor(build, karate):
    assert build(karate, [1]).spread([1]) == pytest.approx(KARATE_FROM_THE_INSTRUCTOR, abs=1e-12)


def test_other_probabilities_leave_the_original_alone(build):
    exact = build(parse("a>b:0.5, b>c:0.5"), ["a"])
    assert exact.spread(["a"], p={("b", "c"): 1}) == close(2)
    assert exact.with_p(0.1).spread(["a"]) == close(1.11)
    assert exact.spread(["a"]) == close(1.75)


def test_probabilities_can_wait_until_the_query():
    exact = le.build(le.Network([("a", "b")]))
    assert exact.spread(["a"], p=0.25) == 1.25
    with pytest.raises(le.InputError, match="probabilit"):
        exact.spread(["a"])


def test_payoffs_go_by_label_or_by_position():
    exact = le.build(parse("a>b:0.5, b>c:0.5"))
    assert exact.spread(["a"], payoff={"c": 8}) == 2
    assert exact.spread(["a"], payoff=pd.Series({"c": 8, "a": 1})) == 3
    assert exact.spread(["a"], payoff=[1, 2, 8]) == 4
    assert dict(exact.marginals(["a"], payoff=[1, 2, 8])) == {"a": 1, "b": 1, "c": 2}
    assert exact.matrix(payoff=[1, 2, 8]).sum(axis=1).tolist() == [4, 6, 8]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"seeds": ["1"]}, "'1'.* 1"),
        ({"seeds": None}, "which seeds"),
        ({"seeds": {1: 1.5}}, "chance of seed 1"),
        ({"seeds": {1: "x"}}, "chance of seed 1"),
        ({"seeds": [1], "p": 1.5}, "1.5"),
        ({"seeds": [1], "p": [[0.5], [np.nan]]}, r"\(1, 2\)"),
        ({"seeds": [1], "payoff": [1]}, "2 vertices"),
        ({"seeds": [1], "payoff": {3: 1}}, "3"),
        ({"seeds": [1], "payoff": {2: np.inf}}, "payoff of 2"),
        ({"seeds": [1], "payoff": "high"}, "payoff must"),
    ],
)
def test_a_bad_query_names_its_cause(query, message):
    with pytest.raises(le.InputError, match=message):
        le.build(le.Network([(1, 2)], p=0.5)).spread(**query)


@pytest.mark.parametrize(
    "options",
    [{"model": "sir"}, {"method": "fast"}, {"threads": 0}, {"memory": "lots"}, {"memory": -1}],
)
def test_a_bad_build_option_is_named(options):
    with pytest.raises(le.InputError, match=next(iter(options))):
        le.build(parse("a>b:0.5"), **options)


def test_a_networkx_graph_is_told_how_to_convert():
    with pytest.raises(le.InputError, match="from_networkx"):
        le.build(nx.path_graph(2))


def test_a_structure_for_fixed_seeds_says_how_to_rebuild():
    exact = le.build(parse("a>b:0.5, c>b:0.5"), ["a"])
    assert exact.spread() == 1.5
    assert dict(exact.seeds) == {"a": 1}
    for seeds in (["c"], ["a", "c"], [], {"a": 0.5}):
        with pytest.raises(le.InputError, match="rebuild it without seeds"):
            exact.spread(seeds)
    with pytest.raises(le.InputError, match="rebuild it without seeds"):
        exact.matrix()


def test_the_seeds_and_the_objective_can_be_pickled():
    exact = le.build(oracle.parse("a>b:0.5"), {"a": 0.5})
    assert pickle.loads(pickle.dumps(exact.seeds)) == {"a": 0.5}
    value, gradient = pickle.loads(pickle.dumps(exact.value_and_gradient()))([1.0])
    assert (value, gradient.tolist()) == (1, [0.5])


@pytest.mark.parametrize("method", ["bdd", "elimination", "subsets"])
def test_a_network_without_vertices_has_empty_answers(method):
    exact, rows = le.build(le.Network([], p=0.5), method=method), np.zeros((3, 0))
    assert (exact.spread([]), exact.marginals([]), exact.gains([])) == (0, {}, {})
    assert exact.marginals([], p=rows).shape == exact.gradient([], p=rows).shape == (3, 0)
