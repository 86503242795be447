"""Sampling given observations that only a rare cascade fits. Truths are enumerated, or exact."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import liveedge as le
import oracle
from test_outbreaks import within
from test_sampled_vertex_p import outcomes, sums

SAMPLES = 10_000
LIKELY = st.sampled_from([0.5, 0.9, 0.99, 0.9999, 0.9999, 0.99999])


def test_the_small_cascades_that_spare_a_hub_are_found(karate):
    network = karate.with_p(0.9)
    found = le.simulate(network, [1], inactive=[34], samples=SAMPLES, rng=0)
    assert abs(found.mean - 14.783) < 3 * found.stderr < 0.3
    chance = le.probability(network, [1], inactive=[34])
    assert abs(found.probability - chance) < 3 * found.probability_stderr < 0.1 * chance


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_the_likelier_of_two_rare_failures_explains_a_path(model):
    path = oracle.parse("0>1:0.9999, 1>2:0.99999")
    found = le.simulate(path, ["0"], inactive=["2"], model=model, samples=SAMPLES, rng=0)
    assert abs(found.mean - 1.0909) < 3 * found.stderr < 0.02


def test_a_narrow_place_far_from_both_ends_is_found():
    """Two cliques of 60, joined by three edges. Any other cut has 59 arcs or more."""
    graph = nx.disjoint_union(nx.complete_graph(60), nx.complete_graph(60))
    graph.add_edges_from([(1, 61), (2, 62), (3, 63)])
    network = le.Network.from_networkx(graph, 0.999)
    found = le.simulate(network, [0], inactive=[119], samples=2000, rng=0)
    assert found.mean == pytest.approx(60)
    assert found.probability == pytest.approx(1e-9, rel=0.1)


def test_a_chance_too_small_for_a_float_still_weighs_its_explanations():
    """Either the seed's 99 arcs all fail, or those into the inactive vertex."""
    network = le.Network.from_networkx(nx.complete_graph(100), 0.9999)
    with pytest.warns(le.LiveEdgeWarning, match="too small for a float"):
        found = le.simulate(network, [0], inactive=[1], samples=2000, rng=0)
    assert abs(found.mean - (1 + 99) / 2) < 4 * found.stderr < 10


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_a_vertex_that_came_late_explains_an_escape_by_a_deadline(model):
    network = le.Network([(0, 1, 0.99), (1, 2, 1)]).with_vertex_p(1)
    seeds, question = {0: 0.5, 1: 0.999}, {"inactive": [2], "steps": 1, "model": model}
    chance, total = sums(outcomes(network, seeds, **question))
    found = le.simulate(network, seeds, samples=SAMPLES, rng=0, **question)
    assert abs(found.mean - total / chance) < 4 * found.stderr < 0.1


def test_a_detour_explains_an_escape_by_a_deadline():
    """If the arc from 0 to 2 fails, 2 is still reached, but too late for 4."""
    network = le.Network([(0, 2), (0, 1), (1, 2), (2, 3), (3, 4)], p=0.9999).with_vertex_p(1)
    chance, total = sums(outcomes(network, {0: 1}, "ic", 3, inactive=[4]))
    found = le.simulate(network, [0], inactive=[4], steps=3, samples=SAMPLES, rng=0)
    assert abs(found.mean - total / chance) < 4 * found.stderr < 0.1


def test_an_unlikely_path_to_an_active_vertex_is_met_or_refused():
    network = le.Network([(3, 0, 0.99), (3, 1, 0.001), (0, 1, 0.99), (0, 2, 0.999999)])
    seen = {"active": [1], "inactive": [2]}
    for rng in range(5):
        with pytest.raises(le.PrecisionError, match="samples would do"):
            le.simulate(network, [3], samples=SAMPLES, rng=rng, **seen)
    found = le.simulate(network, [3], samples=10**6, rng=0, **seen)
    chance, total = oracle.conditional(network, [3], **seen)
    assert abs(found.mean - total / chance) < 4 * found.stderr < 0.1


def test_a_deadline_can_spare_what_an_unknown_source_would_surely_reach():
    path = le.Network([(0, 1), (1, 2)], p=1)
    found = le.simulate(path, None, active=[1], inactive=[2], steps=1, samples=SAMPLES, rng=0)
    assert (found.mean, found.probability) == pytest.approx((2, 1 / 3), abs=0.02)


@st.composite
def cases(draw):
    """Small networks on which nearly everything passes, so an inactive vertex is a surprise."""
    model, n = draw(st.sampled_from(["ic", "lt"])), draw(st.integers(3, 5))
    pairs = st.tuples(st.integers(0, n - 1), st.integers(1, n - 1)).filter(lambda a: a[0] != a[1])
    path = [(v, v + 1) for v in range(n - 1)]
    arcs = [*dict.fromkeys(path + draw(st.lists(pairs, max_size=3)))]
    network = le.Network([(*arc, draw(LIKELY)) for arc in arcs], vertices=range(n))
    if model == "lt":
        network = network.with_p(oracle.as_threshold(network).p * draw(LIKELY))
    network = network.with_vertex_p([draw(st.sampled_from([1, 1, 1, 0.9999])) for _ in range(n)])
    seeds = {0: draw(st.sampled_from([1, 1, 0.9999]))}
    question = {
        "model": model,
        "steps": draw(st.sampled_from([None, None, 2, 3])),
        "active": draw(st.sampled_from([[], [], [1]])),
        "inactive": [n - 1],
    }
    return network, seeds, question


def slopes(network, seeds, question, by):
    chance, total = sums(outcomes(network, seeds, **question))
    name, values = ("p", network.p.tolist()) if by == "arc" else ("r", network.vertex_p.tolist())
    for at in range(len(values)):
        ends = ({name: [*values[:at], end, *values[at + 1 :]]} for end in (0, 1))
        (z0, n0), (z1, n1) = (sums(outcomes(network, seeds, **question, **end)) for end in ends)
        yield ((n1 - n0) * chance - total * (z1 - z0)) / chance**2


@settings(max_examples=120)
@given(cases(), st.sampled_from(["arc", "vertex"]))
def test_every_figure_matches_enumeration(case, by):
    network, seeds, question = case
    fitting = outcomes(network, seeds, **question)
    chance, total = sums(fitting)
    assume(chance > 0)
    gradient = by if question["steps"] is None else None
    found = le.simulate(network, seeds, samples=SAMPLES, gradient=gradient, rng=0, **question)
    within(found.mean, found.stderr, total / chance, 1e-9)
    assert found.stderr < 0.1
    within(found.probability, found.probability_stderr, chance, 1e-9 * chance)
    each = [sums(fitting, dict.fromkeys(network.vertices, 0) | {v: 1})[1] for v in network.vertices]
    within(found.marginals, found.marginals.stderr, np.array(each) / chance, 1e-9)
    if not gradient:
        try:
            found = le.simulate(network, seeds, samples=SAMPLES, gradient=by, rng=0, **question)
        except le.PrecisionError:
            return
        within(found.mean, found.stderr, total / chance, 1e-9)
    within(found.gradient, found.gradient.stderr, [*slopes(network, seeds, question, by)], 1e-5)


@pytest.mark.parametrize("by", ["arc", "edge", "vertex"])
def test_the_gradient_given_an_unlikely_observation_is_sharp(karate, by):
    network = karate.with_p(0.9)
    truth = np.asarray(le.build(network, [1]).gradient(inactive=[34], by=by))
    found = le.simulate(network, [1], inactive=[34], gradient=by, samples=SAMPLES, rng=0).gradient
    within(found, found.stderr, truth, 0)
    assert np.max(found.stderr) < 0.1 * np.abs(truth).max()


@settings(max_examples=60)
@given(cases())
def test_the_source_matches_enumeration(case):
    network, _, question = case
    seen = {"model": question["model"], "active": [1], "inactive": question["inactive"]}
    chances = np.array([sums(outcomes(network, {v: 1}, **seen))[0] for v in network.vertices])
    assume(chances.any())
    found = le.find_source(network, samples=SAMPLES, rng=0, **seen)
    within(found, found.stderr, chances / chances.sum(), 1e-9)


def test_the_source_of_an_outbreak_that_spared_a_hub(karate):
    network = karate.with_p(0.9)
    found = le.find_source(network, [1], [34], samples=SAMPLES, rng=0)
    within(found, found.stderr, np.asarray(le.find_source(network, [1], [34])), 0)
    assert np.max(found.stderr) < 0.002


def test_the_result_does_not_depend_on_who_runs_the_samples(karate):
    def figures(**how):
        question = {"p": 0.9, "inactive": [34], "gradient": "arc", "samples": 2000}
        found = le.simulate(karate, [1], rng=0, **question, **how)
        return found, np.asarray(found.gradient).tolist()

    with ThreadPoolExecutor(2) as pool:
        assert figures(threads=1) == figures(threads=2) == figures(executor=pool, tasks=3)
