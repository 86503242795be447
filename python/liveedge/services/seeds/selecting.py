"""`select_seeds`: by exact gains, or by reverse-reachable sets."""

import math
import time
from collections.abc import Mapping
from concurrent.futures import Executor

from liveedge.choice import SAMPLING, exact_for_any_seeds, exactly_or_by_sampling
from liveedge.engines.exact import Exact, network_of
from liveedge.engines.sampler import Simulator
from liveedge.engines.workers import TASKS, workers
from liveedge.errors import InputError
from liveedge.network import Network
from liveedge.network.arguments import (
    Payoff,
    Vertices,
    amount,
    entropy_of,
    positive,
    refuse_negative,
    vertex_numbers,
)
from liveedge.network.labels import Label
from liveedge.network.network import probabilities_of, topology_of, with_probabilities
from liveedge.network.probabilities import Probabilities, Rng, generator
from liveedge.network.process import Query, seed_chances
from liveedge.network.topology import Topology
from liveedge.runtime.memory import guarded, or_by_sampling, too_large
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources
from liveedge.services.seeds.constraints import Constraints
from liveedge.services.seeds.exact import select_exactly
from liveedge.services.seeds.sampled import Problem, select_by_sampling
from liveedge.services.seeds.selection import Selection

# The work grows as its inverse.
_LEAST_EPSILON = 1e-8


@guarded
def select_seeds(
    exact_or_network: Exact | Network,
    k: int | None = None,
    *,
    candidates: Vertices | None = None,
    chosen: Vertices = (),
    payoff: Payoff | None = None,
    p: Probabilities | None = None,
    cost: Payoff | None = None,
    budget: float | None = None,
    optimal: bool = False,
    seconds: float | None = None,
    model: str | None = None,
    method: str = "auto",
    epsilon: float = 0.1,
    delta: float = 1e-4,
    rng: Rng = None,
    executor: Executor | None = None,
    tasks: int = TASKS,
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Selection:
    """Chooses seeds one at a time, each for its gain: exact where that is cheap, or else sampled.

    Args:
        exact_or_network: A structure that answers for any seeds, or a network.
        k: How many seeds to add; more than there are candidates is an error. With a budget, the
            most to add.
        candidates: The vertices to choose from; by default all.
        chosen: Vertices that are seeds already. They count against neither `k` nor `budget`.
        payoff: What each vertex is worth, as in `Exact.spread`, but never negative, since that
            would void the guarantee and the bound.
        p: Probabilities in place of the network's.
        cost: What each vertex costs: a number, an array, or a mapping in which the rest cost 1.
        budget: The most that the new seeds may cost together. A vertex that gains nothing is
            not bought.
        optimal: Search on for the best set, and prove it by branch and bound. This needs exact
            gains, and its time can grow exponentially with the number of seeds.
        seconds: When to end that search, counted from the start of the call. The result is then
            the best so far, which is never worse than greedy's, and `upper_bound` shows its gap.
        model: "ic" or "lt", for a network. By default "ic".
        method: For a network: "sampling", an exact method of `build`, or "auto", which is exact if
            that takes only seconds, or if `optimal` is set.
        epsilon, delta: With chance 1 − delta, `k` sampled seeds reach at least 1 − 1/e − epsilon of
            the optimum.
        rng: The seed or generator that sampling draws from.
        executor, tasks: For sampling, as in `simulate`. The workers draw the samples, and this
            process holds them and picks. Exact methods do not use them.
        memory, threads, progress: For a network, as in `build`.

    >>> select_seeds(Network([("a", "b"), ("b", "c"), ("d", "e")], p=1), 2).seeds
    ['a', 'd']
    """
    deadline = _deadline(optimal, seconds, method)
    network = with_probabilities(network_of(exact_or_network), p, rng)
    topology, resources = topology_of(network), Resources(threads, memory, progress)
    given = _certain(topology, chosen)
    constraints = Constraints.of(topology, k, candidates, given, cost, budget)
    worth = vertex_numbers(topology, 1 if payoff is None else payoff, "payoff")
    refuse_negative(worth, "payoff", topology.label, ": greedy selection would have no guarantee")
    epsilon, delta = positive(epsilon, "epsilon", 1 - 1 / math.e), positive(delta, "delta", 1)
    rng = generator(rng)

    def exactly(exact: Exact) -> Selection:
        return select_exactly(exact, network, given, worth, constraints, resources, deadline)

    def by_sampling(model: str) -> Selection:
        if epsilon < _LEAST_EPSILON:
            raise InputError(f"epsilon must be at least {_LEAST_EPSILON:g}, not {epsilon:g}")
        seeds, p = seed_chances(topology, given), probabilities_of(network)
        query = Query(seeds, p, network.vertex_p, None if payoff is None else worth)
        with (
            too_large("sampling seeds", memory, "raise epsilon"),
            workers(executor, tasks, resources) as on,
        ):
            simulator = Simulator.on(on, network, model, query, entropy_of(rng))
            found = select_by_sampling(Problem(simulator, constraints, epsilon, delta), on)
        return Selection(
            seeds=[*map(topology.label, found["picks"])],
            gains=found["gains"],
            spread=found["spread"],
            upper_bound=found["upper"],
            cost=math.fsum(constraints.cost[found["picks"]]),
            chosen=given,
            method=SAMPLING,
            lower_bound=found["lower"],
            guarantee=found["guarantee"],
            confidence=1 - delta,
            stderr=found["stderr"],
            samples=found["sets"],
        )

    subject = exact_or_network if isinstance(exact_or_network, Exact) else network
    if optimal:
        with or_by_sampling(f'the same call with method="{SAMPLING}" in place of optimal=True'):
            return exactly(exact_for_any_seeds(subject, model, method, resources, "a proof"))
    gradients = constraints.most_picks() + 1
    return exactly_or_by_sampling(
        subject, model, method, gradients, resources, exactly, by_sampling
    )


def _deadline(optimal: bool, seconds: float | None, method: str) -> float | None:
    """When the search for the optimum must end, or None if there is to be none."""
    if not optimal:
        if seconds is not None:
            raise InputError("seconds is a limit on the search for the optimum: add optimal=True")
        return None
    if method == SAMPLING:
        raise InputError(f'optimal=True needs exact gains, which method="{SAMPLING}" cannot give')
    return time.monotonic() + (math.inf if seconds is None else amount(seconds, "seconds"))


def _certain(topology: Topology, chosen: Vertices) -> list[Label]:
    if isinstance(chosen, Mapping):
        chances = seed_chances(topology, chosen)
        if any(chance < 1 for _, chance in chances):
            raise InputError("chosen must be a plain seed set, without chances")
        return [topology.label(index) for index, _ in chances]
    return [topology.label(index) for index in topology.labels.indices(chosen, "chosen seed")]
