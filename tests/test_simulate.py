"""Simulation, against enumeration and the exact methods."""

import math
import pickle
import re
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import liveedge as le
import oracle
from liveedge import _core
from liveedge.engines.sampler import Accuracy, Simulator
from liveedge.network.process import Query
from liveedge.runtime.resources import Resources

ARC = oracle.parse("a>b:0.5")


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("blocks", [False, True], ids=["cascades", "blocks"])
@given(data=st.data(), network=oracle.networks(most_vertices=5, most_arcs=7))
def test_each_kernel_agrees_with_enumeration(model, blocks, data, network):
    network, marginals = oracle.by_model(network, model)
    seeds, samples = data.draw(oracle.seed_sets(network)), 20_001
    worth = np.arange(len(network.vertices)) - 1.5
    chances = tuple((network.vertices.index(v), float(q)) for v, q in seeds.items())
    runner = Resources().runner()
    simulator = Simulator(network, model, Query(chances, network.p, None, worth), 0)
    rule = _core.StoppingRule(runner, simulator, Accuracy(samples), blocks)
    shares = _core.run_shares(runner, simulator, rule.round, range(rule.round["shares"]))
    rule.absorb(runner, simulator, shares["moments"])
    count, mean, counts = rule.outcome["samples"], rule.outcome["mean"], shares["counts"]
    counts = counts[: len(worth)]
    assert (count, mean) == (samples, pytest.approx(counts @ worth / samples))
    for hits, chance in zip(counts, marginals(network, seeds).values(), strict=True):
        error = math.sqrt(max(0, chance * (1 - chance)) / samples)
        assert abs(hits / samples - chance) <= 5 * error + 1e-9


def test_ten_million_samples_lose_no_digits(karate):
    found = le.simulate(karate, [1], p=0.3, samples=10_000_000, rng=0)
    assert abs(found.mean - 16.8456) < 4 * found.stderr < 0.012


def test_chances_by_vertex_and_payoffs_agree_with_the_exact_ones(karate):
    payoff, seeds = {34: 10, 2: -1}, {1: 1, 20: 0.5}
    found, exact = le.simulate(karate, seeds, samples=2e5, payoff=payoff, rng=1), le.build(karate)
    assert abs(found.mean - exact.spread(seeds, payoff=payoff)) < 4 * found.stderr
    for v, chance in exact.marginals(seeds).items():
        assert abs(found.marginals[v] - chance) <= 4.5 * found.marginals.stderr[v]


def test_the_interval_holds_the_truth_as_often_as_it_says():
    runs = [le.simulate(ARC, ["a"], samples=2000, confidence=0.8, rng=i) for i in range(1000)]
    assert 760 < sum(low <= 1.5 <= high for low, high in (run.interval for run in runs)) < 840
    assert runs[0].stderr == pytest.approx(math.sqrt(0.25 / 2000), rel=0.01)


@pytest.mark.parametrize(("goal", "half"), [("error", 0.002), ("relative_error", 0.003)])
def test_a_wanted_error_is_met_without_waste(goal, half):
    found = le.simulate(ARC, ["a"], rng=0, **{goal: 0.002})
    assert found.interval[1] - found.mean <= half * 1.01
    assert found.samples < 1.3 * 0.25 * (1.96 / half) ** 2
    assert le.simulate(ARC, ["a"], samples=5000, rng=0, **{goal: 0.002}).samples == 5000


def test_samples_that_are_all_alike_do_not_claim_certainty():
    rare = le.simulate(oracle.parse("a>b:1e-9"), ["a"], samples=1000, rng=0)
    assert rare.interval == (1, pytest.approx(2 - 0.05 ** (1 / 1000)))
    assert le.simulate(oracle.parse("a>b:1, b>c:0"), ["a"], error=1e-9).interval == (2, 2)
    assert le.simulate(ARC, [], relative_error=0.1).mean == 0


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("seeds", [[0], range(0, 3000, 3)], ids=["few", "many"])
def test_one_rng_gives_one_result_on_any_threads(model, seeds):
    network = le.Network.from_networkx(nx.gnm_random_graph(3000, 9000, 0), "weighted-cascade")
    one, two, other = (
        le.simulate(network, seeds, model=model, relative_error=0.02, rng=rng, threads=threads)
        for rng, threads in [(1, 1), (1, 2), (2, 2)]
    )
    assert one == two != other
    assert np.array_equal(one.marginals, two.marginals)


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("steps", [None, 3])
def test_observations_and_gradients_are_the_same_on_any_threads(model, steps):
    network = le.Network.from_networkx(nx.gnm_random_graph(300, 900, 0), "weighted-cascade")
    question = {"active": [next(iter(network.arcs))[1]], "inactive": [7, 8], "gradient": "edge"}

    def figures(rng, threads):
        how = {"model": model, "steps": steps, "rng": rng, "threads": threads}
        found = le.simulate(network, [0], samples=5000, **question, **how)
        arrays = found.marginals, found.sizes, found.gradient, found.gradient.stderr, found.by_step
        return found, [np.asarray(each).tolist() for each in arrays]

    assert figures(1, 1) == figures(1, 2) != figures(2, 2)


def test_the_sizes_and_steps_of_a_triangle():
    triangle = le.Network([("a", "b"), ("b", "c"), ("a", "c")], p=0.5, directed=False)
    whole, early = (le.simulate(triangle, ["a"], samples=1e5, steps=t, rng=0) for t in (None, 1))
    assert np.asarray(whole.sizes) == pytest.approx([0, 0.25, 0.25, 0.5], abs=0.006)
    assert (whole.mean, whole.sizes.mean) == pytest.approx((2.25, 2.25), abs=0.01)
    assert [whole.sizes.quantile(q) for q in (0, 0.2, 0.4, 0.6, 1)] == [1, 1, 2, 3, 3]
    assert early.by_step == pytest.approx([1, 2], abs=0.01)


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_two_hundred_inactive_vertices_cost_no_rejection(model):
    star = le.Network([(0, leaf) for leaf in range(1, 211)], p=0.5)
    found = le.simulate(star, [0], model=model, inactive=range(1, 201), samples=1000, rng=0)
    assert found.effective_samples == pytest.approx(1000)
    assert found.probability / 0.5**200 == pytest.approx(1)
    assert abs(found.mean - 6) < 4 * found.stderr < 0.25


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("samples", [10, 300, 3000])
def test_too_few_samples_say_how_many_would_do(model, samples):
    chain = oracle.parse("a>b:0.05, b>c:0.1, c>d:0.5")

    def refusals(samples, rng):
        try:
            found = le.simulate(chain, ["a"], model=model, active=["c"], samples=samples, rng=rng)
        except le.PrecisionError as error:
            advised = int(re.search(r"about (\d+) samples would do", str(error))[1])
            assert samples < advised < 1e6
            return 1 + refusals(advised, rng)
        assert found.effective_samples >= 30
        return 0

    counts = [refusals(samples, rng) for rng in range(100)]
    assert set(counts) == {1}


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize(
    ("seen", "named"),
    [
        ({"inactive": ["a"]}, r"\['a'\] inactive"),
        ({"active": ["b", "e"]}, r"of \['e'\] active is"),
        ({"active": ["c"], "inactive": ["b"]}, r"\['c'\] active and \['b'\] inactive"),
        ({"active": ["c"], "inactive": ["d"]}, r"\['c'\] active and \['d'\] inactive"),
        ({"active": ["c"], "steps": 1}, "by step 1"),
    ],
)
def test_impossible_observations_are_named(model, seen, named):
    chain = oracle.parse("a>b:0.5, b>c:0.5, c>d:1, d>e:0")
    with pytest.raises(le.ImpossibleEvidenceError, match=named):
        le.simulate(chain, ["a"], model=model, samples=100, **seen)


def test_a_network_from_arrays_makes_no_object_for_each_arc():
    edges = np.column_stack([np.arange(300_000), np.arange(300_000) + 1])
    tracemalloc.start()
    network = le.Network(edges, p=0.5)
    found = le.simulate(network, [7], samples=100), le.bounds(network, [7]), le.descendants(network)
    objects = len(tracemalloc.take_snapshot().traces)
    tracemalloc.stop()
    assert objects < 30_000
    assert (found[1].lower, found[2][7]) == (pytest.approx(2), 299_994)


def test_results_pickle():
    found = le.simulate(ARC, ["a"], samples=100, rng=0)
    assert pickle.loads(pickle.dumps(found)) == found
    assert pickle.loads(pickle.dumps(found.marginals)).stderr == found.marginals.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "samples, error or relative_error"),
        ({"samples": 1}, "samples must be a whole number from 2"),
        ({"error": 0}, "error must be a number above 0"),
        ({"samples": 9, "confidence": 95}, "below 1"),
        ({"samples": 9, "model": "sir"}, "'ic' or 'lt'"),
        ({"samples": 9, "steps": -1}, "steps must be"),
        ({"samples": 9, "gradient": True}, "'arc', 'edge' or 'vertex'"),
        ({"samples": 9, "gradient": "edge"}, "undirected"),
        ({"samples": 9, "active": ["z"]}, "'z'"),
        ({"samples": 9, "rng": "x"}, "rng must be"),
        ({"samples": 9, "p": 0.8, "model": "lt"}, "into 'c'"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(le.InputError, match=message):
        le.simulate(oracle.parse("a>c:0.2, b>c:0.7"), ["a"], **options)


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("seen", [{}, {"inactive": ["b"]}, {"active": ["c"], "inactive": ["a"]}])
def test_no_seeds_stand_for_one_unknown_source(model, seen):
    chain = oracle.parse("a>b:0.5, b>c:0.25, c>d:0.5")
    chance, total = np.mean([oracle.conditional(chain, [v], **seen) for v in "abcd"], axis=0)
    found = le.simulate(chain, None, model=model, samples=20_000, rng=0, **seen)
    assert abs(found.mean - total / chance) < 4 * found.stderr < 0.05
    assert abs(found.probability - chance) <= 4 * found.probability_stderr


def test_observations_that_no_one_source_explains_are_impossible():
    with pytest.raises(le.ImpossibleEvidenceError, match="from one unknown source"):
        le.simulate(oracle.parse("a>b:0.5, c>d:0.5"), None, active=["b", "d"], samples=100)
