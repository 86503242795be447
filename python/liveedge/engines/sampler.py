"""What every sampled answer runs on: a network that is laid out, and the rounds of a survey."""

import functools
import itertools
import math
import statistics
from collections.abc import Mapping
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from liveedge import _core
from liveedge.engines.workers import Workers
from liveedge.network import Network
from liveedge.network.arguments import one_of
from liveedge.network.network import probabilities_of, samplers_of, topology_of
from liveedge.network.probabilities import Floats
from liveedge.network.process import MODELS, Query
from liveedge.network.threshold import threshold_weights
from liveedge.runtime.memory import guarded
from liveedge.runtime.resources import Resources

Findings: TypeAlias = "Mapping[str, _core._Estimates]"  # noqa: SLF001

# A proposal is made for this many samples, if it is not known how many there will be.
_LIKELY_SAMPLES = 10**6
# The core sums squares of payoffs, which are safe between this and its inverse.
_SMALL_PAYOFF = 1e-30


def sampler(network: Network, model: str, runner: _core.Runner | None = None) -> _core.Sampler:
    """Laying a network out takes time in its size, so only the first call pays for that."""
    if one_of(model, "model", MODELS) not in (kept := samplers_of(network)):
        topology, p = topology_of(network), probabilities_of(network)
        weights = threshold_weights(topology, p) if model == "lt" else p
        runner = runner or Resources().runner()
        made = _core.Sampler(runner, topology.graph, weights, network.vertex_p, model)
        kept.setdefault(model, made)
    return kept[model]


class Simulator(NamedTuple):
    """A query, and the samples that answer it. It can be sent to another process."""

    network: Network
    model: str
    query: Query
    entropy: int

    @classmethod
    def on(cls, workers: Workers, network: Network, model: str, query: Query, entropy: int) -> Self:
        # An error names vertices by labels, which workers do not get.
        sampler(network, model, workers.here)
        return cls(workers.portable(network), model, query, entropy)

    @property
    def sampler(self) -> _core.Sampler:
        return sampler(self.network, self.model)


def in_units(query: Query) -> tuple[Query, float]:
    """The query with payoffs whose squares neither underflow nor overflow, and their unit."""
    largest = 0.0 if query.payoff is None else float(np.abs(query.payoff).max(initial=0))
    if query.payoff is None or not largest or _SMALL_PAYOFF < largest < 1 / _SMALL_PAYOFF:
        return query, 1.0
    unit = math.ldexp(1, math.frexp(largest)[1])
    return query._replace(payoff=query.payoff / unit), unit


class Accuracy(NamedTuple):
    """When to stop: at `samples`, or once the interval is within either error that is not 0."""

    samples: int | None
    error: float = 0.0
    relative_error: float = 0.0
    risk: float = 0.05
    """The chance that the interval may miss."""

    @property
    def quantile(self) -> float:
        return -statistics.NormalDist().inv_cdf(self.risk / 2)


def proposal(measure: "_core._Measure", accuracy: Accuracy, on: Workers) -> Floats:
    """How to draw cascades so that the rare ones which fit the inactive vertices are met."""
    return _core.propose(on.here, measure, accuracy.samples or _LIKELY_SAMPLES)


def survey(
    measure: "_core._Measure", accuracy: Accuracy, on: Workers
) -> tuple[Findings, _core.Survey]:
    """Runs every round, here or on the executor."""
    running, findings = _core.Survey(on.here, measure, accuracy), {}
    while round := running.round:
        if on.executor is not None:
            work = functools.partial(_shares, measure, round)
            for share in itertools.chain.from_iterable(on.map("sampling", round["shares"], work)):
                running.absorb(np.require(share, requirements="A"))
        findings = running.finish(on.here, measure, on.executor is None)
    return findings, running


@guarded
def _shares(
    measure: "_core._Measure", round: "_core._Round", shares: range, runner: _core.Runner
) -> list[Floats]:
    return _core.survey_shares(runner, measure, round, shares)
