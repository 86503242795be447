"""Over many runs, a 95% interval holds the truth 95% of the time. Truths are exact."""

import collections

import numpy as np
import pytest

import liveedge as le
import oracle
from test_outbreaks import histories, sums

NETWORK = oracle.parse(
    "a>b:0.4, a>c:0.3, b>c:0.3, c>b:0.4, b>d:0.3, c>d:0.4, d>e:0.5, b>e:0.3, c>f:0.3, e>f:0.4"
)
ARC = ("b", "d")
SEEN = {
    "plain": ([], []),
    "inactive": ([], ["f"]),
    "active": (["e"], []),
    "both": (["e"], ["f"]),
}
RUNS, SAMPLES = 1000, 2000


def truths(model, active, inactive):
    def fitting(chance=None):
        arcs = zip(NETWORK.arcs, NETWORK.p.tolist(), strict=True)
        p = None if chance is None else [chance if arc == ARC else own for arc, own in arcs]
        return [*histories(NETWORK, {"a": 1}, model, None, active, inactive, p)]

    (chance, total), (z0, n0), (z1, n1) = (sums(fitting(p), None) for p in (None, 0, 1))
    return {
        "spread": total / chance,
        "at_least": sum(w for sets, w in fitting() if len(sets[-1]) >= 4) / chance,
        "gradient": ((n1 - n0) * chance - total * (z1 - z0)) / chance**2,
        "probability": chance,
    }


def rates(model, active, inactive):
    truth, held = truths(model, active, inactive), collections.Counter()
    question = {"model": model, "active": active, "inactive": inactive, "samples": SAMPLES}
    for rng in range(RUNS):
        found = sloped = le.simulate(NETWORK, ["a"], gradient="arc", rng=rng, threads=1, **question)
        if not (active or inactive):  # then another kernel runs, unless there is a gradient
            found = le.simulate(NETWORK, ["a"], rng=rng, threads=1, **question)
        held["spread"] += found.interval[0] <= truth["spread"] <= found.interval[1]
        estimates = {
            "at_least": (found.sizes.at_least(4), found.sizes.at_least_stderr(4)),
            "gradient": (sloped.gradient[ARC], sloped.gradient.stderr[ARC]),
        }
        if active or inactive:
            estimates["probability"] = found.probability, found.probability_stderr
        for name, (value, stderr) in estimates.items():
            held[name] += abs(value - truth[name]) <= 1.96 * stderr
    return {name: count / RUNS for name, count in held.items()}


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("seen", SEEN)
def test_intervals_hold_the_truth_as_often_as_they_say(model, seen):
    found = rates(model, *SEEN[seen])
    assert all(0.93 <= rate <= 0.97 for rate in found.values()), found


def held(network, seeds, runs, samples, **question):
    """How often the intervals of the spread, the marginals and the chance hold the exact values."""
    exact = le.build(network, seeds, method="elimination")
    seen = {key: value for key, value in question.items() if key != "payoff"}
    spread, marginals = exact.spread(**question), np.asarray(exact.marginals(**seen))
    chance, found = exact.probability(**seen), []
    for rng in range(runs):
        try:
            run = le.simulate(network, seeds, samples=samples, rng=rng, threads=1, **question)
        except le.PrecisionError:
            continue
        near = abs(run.marginals - marginals) <= 1.96 * np.asarray(run.marginals.stderr) + 1e-9
        found.append(
            [
                run.interval[0] <= spread <= run.interval[1],
                near.mean(),
                abs(run.probability - chance) <= 1.96 * run.probability_stderr + 1e-9 * chance,
            ]
        )
        assert abs(run.mean - spread) < 6 * run.stderr
    assert len(found) >= 0.9 * runs
    return np.mean(found, axis=0)


@pytest.mark.parametrize("p", [0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999, 0.9999])
@pytest.mark.parametrize(
    ("seed", "payoff"), [(1, None), (12, None), (17, {27: 1})], ids=["hub", "leaf", "far"]
)
def test_intervals_hold_at_any_p_though_events_are_rarer_than_a_sample(karate, p, seed, payoff):
    assert min(held(karate.with_p(p), [seed], 200, 1000, payoff=payoff)) >= 0.9


@pytest.mark.parametrize("p", [0.5, 0.9, 0.99, 0.9999])
@pytest.mark.parametrize(
    "seen",
    [{"inactive": [34]}, {"inactive": [3, 17]}, {"active": [33], "inactive": [2, 34]}],
    ids=["hub", "two", "both"],
)
def test_intervals_hold_given_unlikely_observations(karate, p, seen):
    assert min(held(karate.with_p(p), [1], 60, 5000, **seen)) >= 0.85
