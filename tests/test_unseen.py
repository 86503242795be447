"""No estimate has an error of 0 unless its answer is certain, at any scale and within limits."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import liveedge as le
import oracle
from test_outbreaks import histories, sums, within

SAMPLES = 1000
EXTREME = st.sampled_from([0, 1, 1e-12, 1e-5, 1 - 1e-5, 1 - 1e-12])


@pytest.mark.parametrize("p", [1e-7, 1 - 1e-7])
def test_an_event_that_was_never_seen_has_an_error_of_about_one_sample(p):
    network = le.Network([("a", "b"), ("b", "c")], p=p)
    plain = le.simulate(network, ["a"], payoff={"b": 1}, samples=SAMPLES, rng=0)
    closely = le.simulate(network, ["a"], steps=1, gradient="arc", samples=SAMPLES, rng=0)
    errors = [
        plain.stderr,
        plain.marginals.stderr["b"],
        plain.sizes.stderr[2],
        plain.sizes.at_least_stderr(2),
        closely.stderr,
        closely.by_step_stderr[1],
        closely.gradient.stderr["a", "b"],
        le.influences(network, samples=SAMPLES, rng=0).stderr["b"],
    ]
    assert errors == pytest.approx([1.5 / SAMPLES] * len(errors), rel=0.1)


def test_a_far_vertex_of_a_reliable_grid_is_not_certain(data):
    (path,) = (data / "networks").glob("us-power-grid*")
    found = le.simulate(le.read(path, 0.999), [2553], payoff={3495: 1}, samples=10_000, rng=0)
    assert 4e-6 < found.stderr < 3e-4


@given(data=st.data(), network=oracle.networks(4, 5), steps=st.sampled_from([None, 1]))
def test_an_error_is_0_only_where_the_estimate_is_right(data, network, steps):
    network = network.with_p([data.draw(EXTREME) for _ in network.arcs])
    seeds, payoff = {network.vertices[0]: data.draw(EXTREME)}, data.draw(oracle.payoffs(network))
    fitting = [*histories(network, seeds, "ic", steps, [], [])]
    found = le.simulate(network, seeds, payoff=payoff, steps=steps, samples=SAMPLES, rng=0)
    within(found.mean, found.stderr, sums(fitting, payoff)[1], 1e-14)
    each = [sum(w for sets, w in fitting if v in sets[-1]) for v in network.vertices]
    within(found.marginals, found.marginals.stderr, each, 1e-14)
    sizes = [sum(w for sets, w in fitting if len(sets[-1]) == k) for k in range(len(each) + 1)]
    within(found.sizes, found.sizes.stderr, sizes, 1e-14)
    if steps is None:
        found = le.simulate(network, seeds, gradient="arc", samples=SAMPLES, rng=0).gradient
        within(found, found.stderr, [*oracle.gradient(network, seeds).values()], 1e-14)
        found = le.influences(network, samples=SAMPLES, rng=0)
        alone = [float(oracle.conditional(network, [v])[1]) for v in network.vertices]
        within(found, found.stderr, alone, 1e-14)


def test_what_is_certain_has_no_error():
    network = oracle.parse("a>b:1, b>c:0.5, c>d:0, e>a:0.5")
    found = le.simulate(network, ["a"], payoff={"b": 2, "d": 5}, samples=SAMPLES, rng=0)
    assert (found.mean, found.stderr, found.interval) == (2, 0, (2, 2))
    assert [v for v, error in found.marginals.stderr.items() if error] == ["c"]
    assert np.flatnonzero(found.sizes.stderr).tolist() == [2, 3]


def test_an_unlikely_vertex_may_still_have_been_the_source():
    found = le.find_source(oracle.parse("a>b:1e-6, b>c:0.5"), ["b"], samples=SAMPLES, rng=0)
    assert found["a"] == found["c"] == found.stderr["c"] == 0
    assert found.stderr["a"] == found.stderr["b"] == pytest.approx(1.5 / SAMPLES)


def test_seeds_that_met_every_set_are_certain_only_if_they_reach_everything():
    nearly, surely = (
        le.select_seeds(le.Network([(0, 1), (0, 2)], p=p), 1, method="sampling", rng=0)
        for p in (1 - 1e-9, 1)
    )
    assert (nearly.spread, surely.spread, surely.stderr) == (3, 3, 0)
    assert nearly.stderr > 0


@pytest.mark.parametrize("gate", [1e-4, 1 - 1e-4])
def test_a_rare_event_with_a_great_effect_is_allowed_for(gate):
    """Fifty leaves make the samples differ, and hide that 500 vertices hang on one arc."""
    leaves = [(0, leaf, 0.5) for leaf in range(1, 51)]
    network = le.Network([*leaves, (0, 100, gate), *((v, v + 1, 1) for v in range(100, 599))])
    runs = [le.simulate(network, [0], samples=SAMPLES * 5, rng=rng) for rng in range(100)]
    assert sum(low <= 26 + 500 * gate <= high for low, high in (r.interval for r in runs)) >= 92


def test_what_is_out_of_reach_does_not_swell_an_error():
    """The giant is five arcs of 0.01 away, so the seed's own neighbour makes all the variance."""
    graph = nx.relabel_nodes(nx.complete_graph(300), lambda v: v + 5)
    nx.add_path(graph, range(6))
    found = le.simulate(le.Network.from_networkx(graph, 0.01), [0], samples=10_000, rng=0)
    assert found.stderr == pytest.approx(np.sqrt(0.01 / 10_000), rel=0.2)


@pytest.mark.parametrize("unit", [1e-300, 1e-200, 1e100])
@pytest.mark.parametrize("more", [{}, {"inactive": [34], "steps": 3, "gradient": "arc"}])
def test_errors_scale_with_the_payoffs(karate, unit, more):
    plain, scaled = (
        le.simulate(karate, [1], payoff=worth, samples=SAMPLES, rng=0, **more)
        for worth in (1, unit)
    )
    assert [scaled.mean, scaled.stderr, *scaled.interval] == pytest.approx(
        unit * np.array([plain.mean, plain.stderr, *plain.interval]), rel=1e-6, abs=0
    )
    if more:
        errors = [
            [*each.gradient.stderr.values(), *each.by_step_stderr] for each in (plain, scaled)
        ]
        assert errors[1] == pytest.approx(unit * np.array(errors[0]), rel=1e-6, abs=0)
    plain, scaled = (le.influences(karate, payoff=x, samples=50, rng=0).stderr for x in (1, unit))
    assert np.asarray(scaled) == pytest.approx(unit * np.asarray(plain), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("payoff", "truth", "error"),
    [({"b": 1e-200, "z": 1}, 5e-201, 5e-201), ({"a": 1e9, "b": 1}, 1e9 + 0.5, 0.5)],
)
def test_a_difference_that_rounding_hides_still_has_its_error(payoff, truth, error):
    network = oracle.parse("a>b:0.5, z>a:0.5")
    found = le.simulate(network, ["a"], payoff=payoff, steps=1, samples=10_000, rng=0)
    assert abs(found.mean - truth) < 4 * found.stderr
    assert found.stderr == pytest.approx(error / 100, rel=0.05, abs=0)


@pytest.mark.parametrize(
    "call",
    [
        lambda net: le.simulate(net, [1], samples=10**18),
        lambda net: le.simulate(net, [1], samples=1e300),
        lambda net: le.simulate(net, [1], error=1e-300),
        lambda net: le.simulate(net, [1], relative_error=1e-9, inactive=[34]),
        lambda net: le.simulate(net, [1], error=1e-300, samples=10**18),
        lambda net: le.simulate(net, [1], error=1e-300, p=1e-12),
        lambda net: le.influences(net, samples=10**18),
        lambda net: le.descendants(net, method="cohen", samples=10**18),
        lambda net: le.find_source(net, [1], samples=10**18),
        lambda net: le.optimize(net, [1], budget=1, samples=10**18),
    ],
)
def test_samples_without_end_are_refused(karate, call):
    with pytest.raises(le.InputError, match=r"1e\+?12"):
        call(karate)


def test_a_huge_number_of_samples_may_still_be_the_most_to_run(karate):
    assert le.simulate(karate, [1], samples=10**18, error=0.1, rng=0).samples < 10_000


def test_the_smallest_risk_only_takes_more_sets(karate):
    found = le.select_seeds(karate, 1, method="sampling", delta=1e-320, rng=0)
    assert found.seeds in ([1], [34])
    assert found.lower_bound < le.spread(karate, found.seeds) < found.upper_bound


def test_an_epsilon_without_end_is_refused(karate):
    with pytest.raises(le.InputError, match="epsilon"):
        le.select_seeds(karate, 1, method="sampling", epsilon=1e-300)


def test_a_chance_is_not_certain_while_the_time_of_a_vertex_is_not():
    network = le.Network([(0, 1, 1), (1, 2, 0.5)])
    found = le.simulate(network, {0: 1, 1: 1 - 1e-7}, inactive=[2], steps=1, samples=SAMPLES, rng=0)
    assert (found.mean, found.stderr, found.probability) == (2, 0, 0.5)
    assert 1e-7 < found.probability_stderr < 0.01
