"""How much each vertex reaches: along every arc, and on average along the live ones."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from liveedge import _core
from liveedge.engines.sampler import Accuracy, Simulator, in_units, survey
from liveedge.engines.workers import TASKS, workers
from liveedge.network import Network
from liveedge.network.arguments import (
    Payoff,
    entropy_of,
    one_of,
    refuse_negative,
    sample_count,
    vertex_numbers,
)
from liveedge.network.network import probabilities_of, topology_of, with_probabilities
from liveedge.network.probabilities import Probabilities, Rng, generator
from liveedge.network.process import query_of
from liveedge.network.values import Estimates, Values, vertex_values
from liveedge.runtime.memory import guarded, too_large
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources

COUNT_METHODS = ("auto", "ohsaka", "bitset", "cohen")


@guarded
def descendants(
    network: Network,
    weights: Payoff | None = None,
    *,
    method: str = "auto",
    samples: int = 128,
    rng: Rng = None,
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Values:
    """How many vertices each one reaches, itself included. Probabilities play no part.

    Args:
        weights: What each vertex counts for: an array, or a mapping in which the rest count 0.
        method: "ohsaka" for tree-like networks or "bitset" for others, which are exact; "auto" for
            the better of the two; or "cohen", which gives unbiased `Estimates` in linear time,
            and takes no negative weight.
        samples, rng: For "cohen", whose relative error is 1 / sqrt(samples − 2).
        memory, threads, progress: As in `build`.

    >>> dict(descendants(Network([("a", "b"), ("b", "a"), ("b", "c")])))
    {'a': 3, 'b': 3, 'c': 1}
    """
    topology = topology_of(network)
    worth = None if weights is None else vertex_numbers(topology, weights, "weight")
    estimated = one_of(method, "method", COUNT_METHODS) == "cohen"
    if estimated and worth is not None:
        refuse_negative(worth, "weight", topology.label, ' for method="cohen"')
    samples = sample_count(samples, least=3)
    entropy, name = entropy_of(rng) if estimated else 0, "descendants"
    with Resources(threads, memory, progress).running("counting descendants") as runner:
        totals = _core.count_descendants(runner, topology.graph, worth, method, samples, entropy)
    if estimated:
        return Estimates(topology, totals, totals / math.sqrt(samples - 2), samples, name)
    return vertex_values(topology, totals.astype(np.int64) if worth is None else totals, name)


@guarded
def influences(
    network: Network,
    *,
    samples: int,
    model: str = "ic",
    p: Probabilities | None = None,
    payoff: Payoff | None = None,
    rng: Rng = None,
    executor: Executor | None = None,
    tasks: int = TASKS,
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Estimates:
    """Estimates every vertex's spread as the only seed, from `samples` live-edge graphs.

    The other arguments are those of `simulate`.

    >>> influences(Network([("a", "b"), ("b", "c")], p=1), samples=10).top(2)
    [('a', 3.0), ('b', 2.0)]
    """
    rng = generator(rng)
    network = with_probabilities(network, p, rng)
    topology, samples = topology_of(network), sample_count(samples)
    query, unit = in_units(query_of(network, (), probabilities_of(network), payoff))
    resources = Resources(threads, memory, progress)
    with too_large("estimating influences", memory), workers(executor, tasks, resources) as on:
        measure = Influences(Simulator.on(on, network, model, query, entropy_of(rng)))
        found = survey(measure, Accuracy(samples), on)[0]["influences"]
    return Estimates(topology, unit * found["mean"], unit * found["stderr"], samples, "influence")


class Influences(NamedTuple):
    simulator: Simulator
