"""Under linear threshold, tiny weights and weights that leave little keep their own digits."""

import itertools
import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import liveedge as le
import oracle

METHODS = ["bdd", "subsets"]
SMALL = st.sampled_from([1e-3, 1e-7, 1e-12, 1e-14])


@st.composite
def networks(draw):
    """The weights into a vertex are tiny, ordinary, or leave only a little."""
    shape = draw(oracle.networks(5, 7))
    weights = {}
    for v in shape.vertices:
        into = [arc for arc in shape.arcs if arc[1] == v]
        own = [draw(SMALL | st.sampled_from([0.1, 0.125])) for _ in into]
        if into and draw(st.booleans()):
            own[0] = 1 - sum(own[1:]) - draw(SMALL)
        weights |= zip(into, own, strict=True)
    return shape.with_p([weights[arc] for arc in shape.arcs])


def cascades(network, seed):
    """What each choice of live arcs reaches, with its chance as a fraction."""
    options = []
    for v in network.vertices:
        pairs = zip(network.arcs, network.p.tolist(), strict=True)
        into = [([arc], Fraction(weight)) for arc, weight in pairs if arc[1] == v]
        options.append([*into, ([], 1 - sum(weight for _, weight in into))])
    for choice in itertools.product(*options):
        live = [arc for kept, _ in choice for arc in kept]
        yield oracle.reach([seed], live), math.prod(weight for _, weight in choice)


def relatively(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", METHODS)
@given(data=st.data())
def test_chances_given_observations_match_exact_fractions(method, data):
    network = data.draw(networks())
    seed, *others = data.draw(st.permutations(network.vertices))
    states = {v: data.draw(st.sampled_from([None, None, True, False])) for v in others}
    seen = {
        "active": [v for v in others if states[v]],
        "inactive": [v for v in others if states[v] is False],
    }
    fitting = [
        (reached, chance)
        for reached, chance in cascades(network, seed)
        if all(states[v] in (None, v in reached) for v in others)
    ]
    whole = sum(chance for _, chance in fitting)
    exact = le.build(network, model="lt", method=method)
    if any(seen.values()):
        assert exact.probability([seed], **seen) == relatively(float(whole))
        assert le.probability(network, [seed], model="lt", **seen) == relatively(float(whole))
    if whole:
        chances = {v: sum(c for each, c in fitting if v in each) / whole for v in network.vertices}
        expected = {v: float(chance) for v, chance in chances.items()}
        assert dict(exact.marginals([seed], **seen)) == relatively(expected)


@pytest.mark.parametrize("method", METHODS)
def test_a_tiny_weight_keeps_its_digits_beside_an_observation(method):
    exact = le.build(le.Network([(0, 1, 1e-12)], vertices=[2]), model="lt", method=method)
    assert exact.marginals([0], inactive=[2])[1] == relatively(1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("left", [1e-10, 1e-14, 2**-53])
def test_a_weight_just_under_one_leaves_its_head_a_chance(method, left):
    network = le.Network([(0, 1, 1 - left), (0, 2, 0.5)])
    exact = le.build(network, model="lt", method=method)
    assert exact.probability([0], inactive=[1]) == relatively(1 - (1 - left))
    assert le.find_source(network, [0, 2], [1], model="lt")[0] == 1


@pytest.mark.parametrize(
    "weights", [[0.1] * 10, [1 / 3] * 3, [1 / 7] * 7, [0.7, 0.2, 0.1], [0.3334] * 3], ids=str
)
def test_weights_that_sum_to_one_but_for_rounding_leave_nothing(weights):
    network = le.Network([(u, "head", weight) for u, weight in enumerate(weights)])
    seeds = range(len(weights))
    assert le.probability(network, seeds, inactive=["head"], model="lt") == 0
    with pytest.raises(le.ImpossibleEvidenceError):
        le.build(network, model="lt", method="bdd").spread(seeds, inactive=["head"])
