"""Subsets keep their promised digits where terms cancel."""

import decimal
import functools
import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest

import liveedge as le
import oracle
from liveedge.choice import build_by
from liveedge.engines.recipe import Recipe
from liveedge.network.process import query_of
from liveedge.runtime.resources import Resources

# Ranges of p; one that is negative stands for 1 less that range.
ORDINARY = [(1e-4, 1e-2), (0.005, 0.05), (0.02, 0.4)]
EXTREME = [(1e-13, 1e-9), (1e-9, 1), (-1e-12, -1e-2)]
RANGES = ORDINARY + EXTREME


class Groups(NamedTuple):
    """A clique in which the vertices of a group are alike, so that only their counts matter."""

    counts: tuple
    p: np.ndarray
    """From a vertex of one group to one of another."""
    open: np.ndarray
    model: str

    @classmethod
    def random(cls, counts, bounds, model, entropy):
        rng, shape = np.random.default_rng(entropy), (len(counts), len(counts))
        p = np.exp(rng.uniform(*np.log(np.abs(bounds)), shape))
        p = 1 - p if bounds[0] < 0 else p
        p /= sum(counts) - 1 if model == "lt" else 1
        return cls(counts, p, rng.choice([1, 1, 0.7], len(counts)), model)

    def members(self, *groups):
        return [(group, at) for group in groups for at in range(self.counts[group])]

    def network(self):
        vertices = self.members(*range(len(self.counts)))
        arcs = [(u, v, self.p[u[0], v[0]]) for u, v in itertools.permutations(vertices, 2)]
        return le.Network(arcs).with_vertex_p({v: self.open[v[0]] for v in vertices})

    def cascades(self, source, number, nudged=None):
        """From one vertex of `source`: the chance of reaching so many more of each group."""
        p = [[number(x) for x in row] for row in self.p.tolist()]
        if nudged:
            p[nudged[0]][nudged[1]] += number("1e-60")
        counts = [count - (group == source) for group, count in enumerate(self.counts)]

        @functools.cache
        def escapes(head, reached, times):
            arcs = [(p[tail][head], count + (tail == source)) for tail, count in enumerate(reached)]
            missed = math.prod((1 - x) ** count for x, count in arcs)
            missed = 1 - sum(x * count for x, count in arcs) if self.model == "lt" else missed
            return (1 - number(self.open[head].item()) * (1 - missed)) ** times

        def stops(part, whole):
            return within[part] * math.prod(
                math.comb(all_, some) * escapes(group, part, all_ - some)
                for group, (some, all_) in enumerate(zip(part, whole, strict=True))
                if some < all_
            )

        def parts(whole):
            return [*itertools.product(*(range(count + 1) for count in whole))]

        within = {}
        for whole in parts(counts):
            within[whole] = 1 - sum(stops(part, whole) for part in parts(whole)[:-1])
        return {part: stops(part, counts) for part in within}


@pytest.fixture(autouse=True)
def _many_digits():
    with decimal.localcontext(prec=250):
        yield


def given(cascades, groups, active, inactive):
    """The chance of the observations, and that of each cascade given them."""
    fitting = {
        reached: chance
        for reached, chance in cascades.items()
        if all(reached[group] == groups.counts[group] for group in active)
        and not any(reached[group] for group in inactive)
    }
    total = sum(fitting.values())
    return total, {reached: chance / total for reached, chance in fitting.items()}


def mean(cascades):
    return 1 + sum(sum(reached) * chance for reached, chance in cascades.items())


def test_the_groups_agree_with_enumeration():
    groups = Groups.random((1, 2), (0.1, 0.9), "ic", 0)._replace(open=np.ones(2))
    expected = sum(oracle.marginals(groups.network(), [(0, 0)]).values())
    assert float(mean(groups.cascades(0, Fraction))) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize(
    ("counts", "number", "bounds"),
    [
        *(((1,) * 6, Fraction, bounds) for bounds in RANGES),
        *(((1, 4, 2, 4, 1), decimal.Decimal, bounds) for bounds in EXTREME),
        *(((1, 7, 2, 5, 1), decimal.Decimal, bounds) for bounds in ORDINARY),
    ],
)
def test_every_answer_has_its_promised_digits(counts, number, bounds, model):
    groups = Groups.random(counts, bounds, model, len(counts))
    network = groups.network()
    plan = le.build(network, [(0, 0)], model=model, method="subsets")
    cascades = groups.cascades(0, number)
    nudged = {ends: groups.cascades(0, number, ends) for ends in [(0, 2), (1, 4)]}
    for active, inactive in [((), ()), ((2,), ()), ((), (3, 4)), ((2,), (4,)), ((2, 3), (4,))]:
        seen = {"active": groups.members(*active), "inactive": groups.members(*inactive)}
        chance, fitting = given(cascades, groups, active, inactive)
        logarithm = math.log(chance) if chance > 1e-300 else float(chance.ln())
        assert plan.probability(**seen, log=True) == pytest.approx(logarithm, abs=5e-10)
        assert plan.spread(**seen) == pytest.approx(float(mean(fitting)), rel=1e-10)

        marginals = plan.marginals(**seen)
        for group in range(1, len(counts)):
            expected = float(sum(reached[group] * x for reached, x in fitting.items()))
            assert marginals[group, 0] == pytest.approx(expected / counts[group], abs=1e-10)
            assert marginals[group, 0] == pytest.approx(expected / counts[group], rel=1e-7, abs=0)

        sizes = np.zeros(sum(counts) + 1)
        for reached, own in fitting.items():
            sizes[1 + sum(reached)] += float(own)
        assert np.asarray(plan.sizes(**seen)) == pytest.approx(sizes, abs=1e-10)

        gradient = plan.gradient(**seen)
        for (tail, head), moved in nudged.items():
            rise = mean(given(moved, groups, active, inactive)[1]) - mean(fitting)
            expected = float(rise / number("1e-60")) / (counts[tail] * counts[head])
            found = gradient[(tail, 0), (head, 0)]
            assert found == pytest.approx(expected, rel=1e-9, abs=4e-10)


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("bounds", [*ORDINARY, *EXTREME[1:]])
@pytest.mark.parametrize("complete", [True, False])
def test_the_source_among_cases_who_all_met(complete, bounds, model):
    groups = Groups.random((10, 2, 1, 2, 1), bounds, model, 1)
    prior = [1, 1e-3, 7, 0.5, 1]
    weights = []
    for source in range(4):
        cascades = groups.cascades(source, decimal.Decimal)
        counts = [count - (group == source) for group, count in enumerate(groups.counts)]
        rest = groups._replace(counts=counts)
        chance = given(cascades, rest, (0, 1, 2), (3, 4) if complete else (4,))[0]
        weights.append(0 if complete and source == 3 else chance * decimal.Decimal(prior[source]))
    total = sum(weight * count for weight, count in zip(weights, groups.counts, strict=False))
    network = groups.network()
    found = le.find_source(
        network,
        groups.members(0, 1, 2),
        groups.members(4),
        complete=complete,
        prior={v: prior[v[0]] for v in network.vertices},
        model=model,
    )
    expected = [float(weight / total) for weight in weights]
    assert [found[group, 0] for group in range(4)] == pytest.approx(
        expected, rel=2e-9, abs=1e-15 * max(expected)
    )


def test_one_question_about_a_few_cases_who_all_met_goes_to_subsets():
    network = Groups.random((9,), (1e-5, 1e-4), "ic", 0).network()
    only = query_of(network, (), network.p, None, network.vertices, ())
    assert build_by(network, Recipe.of(network), "cheapest", Resources(), only).method == "subsets"


@pytest.mark.parametrize(
    "call", [le.find_source, functools.partial(le.probability, seeds=[(0, 0)])]
)
def test_a_large_outbreak_reports_its_progress_and_can_be_stopped(call):
    network = Groups.random((21,), (0.001, 0.01), "ic", 0).network()

    def stop(phase, done, total):
        if "subsets" in phase and 0 < done < total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        call(network, active=network.vertices, complete=True, progress=stop)


def test_contacts_outside_an_outbreak_only_scale_its_chance():
    groups = Groups.random((10, 3, 1), (0.1, 0.4), "ic", 0)
    alone, cases = groups.network(), groups.members(0, 1, 2)
    contacts = [(case, ("outside", case, at), 0.5) for case in cases for at in range(200)]
    arcs = [(*arc, p) for arc, p in zip(alone.arcs, alone.p, strict=True)]
    network = le.Network(arcs + contacts).with_vertex_p({v: groups.open[v[0]] for v in cases})
    likelihoods = [[*groups.cascades(group, decimal.Decimal).values()][-1] for group in range(3)]
    total = sum(likelihoods[group] for group, _ in cases)
    found = le.find_source(network, cases, complete=True)
    expected = [float(likelihoods[group] / total) for group, _ in cases]
    assert [found[case] for case in cases] == pytest.approx(expected, rel=1e-9)
    logarithm = le.probability(network, cases[:1], active=cases, complete=True, log=True)
    assert logarithm == pytest.approx(math.log(likelihoods[0]) - 2800 * math.log(2), abs=1e-9)


@pytest.mark.parametrize("method", ["subsets", "bdd"])
@pytest.mark.parametrize("weight", [1e-7, 1e-12, 1e-40, 1e-200])
def test_a_tiny_weight_keeps_its_digits_beside_an_observation(method, weight):
    network = le.Network([(0, 1, weight), (2, 3, 0.5)])
    exact = le.build(network, [0], model="lt", method=method)
    assert exact.marginals(inactive=[2])[1] == pytest.approx(weight, rel=1e-12, abs=0)
    assert exact.sizes(inactive=[2])[2] == pytest.approx(weight, rel=1e-12, abs=0)
    assert exact.spread(payoff={1: 1}, inactive=[2]) == pytest.approx(weight, rel=1e-12, abs=0)


def seeds_into_one(weights, method, *, relayed):
    """Seeds with these weights into one vertex, and the vertex that is then sure to follow it."""
    arcs = [(at, "head", weight) for at, weight in enumerate(weights)] + [("head", "next", 1)]
    arcs += [("seed", at, 1) for at in range(len(weights)) if relayed]
    seeds = ["seed"] if relayed else range(len(weights))
    return le.build(le.Network(arcs), seeds, model="lt", method=method)


@pytest.mark.parametrize("method", ["subsets", "bdd"])
@pytest.mark.parametrize("relayed", [False, True])
@pytest.mark.parametrize("seen", ["head", "next"])
class TestWhatThresholdWeightsLeave:
    @pytest.mark.parametrize(
        "weights", [[1 - 1e-14], [1 - 2**-53], [0.3, 0.7 - 1e-14], [0.1] * 9 + [0.1 - 1e-13]]
    )
    def test_a_little_is_kept(self, weights, seen, relayed, method):
        exact = seeds_into_one(weights, method, relayed=relayed)
        left = float(1 - sum(map(Fraction, weights)))
        assert exact.probability(inactive=[seen]) == pytest.approx(left, rel=1e-9, abs=0)
        assert exact.spread(inactive=[seen]) == pytest.approx(len(weights) + relayed)

    @pytest.mark.parametrize("weights", [[0.1] * 10, [1 / 3] * 3, [1 / 7] * 7, [0.1, 0.2, 0.7]])
    def test_rounding_is_nothing(self, weights, seen, relayed, method):
        exact = seeds_into_one(weights, method, relayed=relayed)
        assert exact.probability(inactive=[seen]) == 0
        with pytest.raises(le.ImpossibleEvidenceError):
            exact.spread(inactive=[seen])
