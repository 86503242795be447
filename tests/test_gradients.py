"""Gradients and gains, against enumeration."""

import numpy as np
import pytest
import scipy.optimize
from hypothesis import assume, given
from hypothesis import strategies as st

import liveedge as le
import oracle
from oracle import parse


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-11, nan_ok=True)


@given(data=st.data())
def test_the_gradient_matches_enumeration(build, data):
    network = data.draw(oracle.networks(most_arcs=7))
    seeds, payoff = data.draw(oracle.seed_sets(network)), data.draw(oracle.payoffs(network))
    seen = data.draw(st.just({}) | oracle.observations(network))
    assume(oracle.conditional(network, seeds, **seen)[0] > 0)
    expected = oracle.gradient(network, seeds, payoff=payoff, **seen)
    assert dict(build(network, seeds).gradient(seeds, payoff=payoff, **seen)) == close(expected)


@pytest.mark.parametrize("p", [0, 0.3, 1])
def test_the_triangle_on_which_the_published_formula_fails(build, p):
    triangle = le.Network([("s", "t"), ("s", "x"), ("x", "t")], p=p)
    gradient = build(triangle, ["s"]).gradient(["s"], payoff={"t": 1})
    assert sum(gradient.values()) == close(1 + 2 * p - 3 * p**2)


@given(data=st.data())
def test_a_gain_is_the_difference_of_two_spreads(build_any, data):
    network = data.draw(oracle.networks(most_arcs=7))
    seeds, payoff = data.draw(oracle.seed_sets(network)), data.draw(oracle.payoffs(network))
    query = data.draw(st.just({}) | oracle.observations(network)) | {"payoff": payoff}

    def spread(seeds):
        chance, total = oracle.conditional(network, seeds, **query)
        return float(total / chance) if chance else np.nan

    assume(not np.isnan(before := spread(seeds)))
    expected = {v: spread(seeds | {v: 1}) - before for v in network.vertices}
    assert dict(build_any(network).gains(seeds, **query)) == close(expected)


def test_gains_that_the_graph_rules_out_are_exactly_zero(build_any):
    gains = build_any(parse("a>b:1, b>c:1, d>e:0.5")).gains(["a"])
    assert dict(gains) == {"a": 0, "b": 0, "c": 0, "d": 1.5, "e": 1}


def test_gains_on_fixed_seeds_say_how_to_rebuild():
    with pytest.raises(le.InputError, match="rebuild it without seeds"):
        le.build(parse("a>b:0.5"), ["a"]).gains()


def test_scipy_can_maximize_with_the_callable(build):
    # b is a loss and c a larger gain, so the best is to reach c directly and not through b.
    exact = build(parse("a>b:0.5, b>c:0.5, a>c:0.5"), ["a"])
    objective = exact.value_and_gradient(["a"], payoff={"b": -1, "c": 3}, negate=True)
    result = scipy.optimize.minimize(objective, exact.network.p, jac=True, bounds=[(0, 1)] * 3)
    assert (result.fun, result.x[0], result.x[2]) == pytest.approx((-3, 0, 1))
    assert objective(np.array([-1e-16, 0, 1 + 1e-12]))[0] == close(-3)
    with pytest.raises(le.InputError, match=r"1\.1"):
        objective(np.array([0, 0, 1.1]))
