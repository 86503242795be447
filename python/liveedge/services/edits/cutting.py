"""`cut_edges` and `cut_vertices`: greedy cuts, from samples or from an exact structure."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from liveedge import _core
from liveedge.choice import SAMPLING, as_built, model_of
from liveedge.engines.exact import Exact, network_of
from liveedge.engines.workers import TASKS, workers
from liveedge.errors import InputError
from liveedge.network import Network
from liveedge.network.arguments import Payoff, Vertices, whole_number
from liveedge.network.labels import Arc
from liveedge.network.network import probabilities_of, topology_of
from liveedge.network.probabilities import Floats, Probabilities, Rng, generator
from liveedge.network.process import Seeds
from liveedge.network.threshold import with_threshold_weights
from liveedge.runtime.memory import guarded, too_large
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources
from liveedge.services.edits.exact_cuts import cut_exactly
from liveedge.services.edits.greedy import choose
from liveedge.services.edits.objective import Objective
from liveedge.services.edits.result import Edit
from liveedge.services.edits.samples import ADVICE, to_choose_and_check
from liveedge.services.edits.units import Mask, item_mask, items_of_arcs, without

_GUARANTEE = "the cuts take off at least 1 − 1/e of what the best would"
_NO_GUARANTEE = "greedy cuts have a guarantee under linear threshold only"
_SIGNED = "greedy cuts have no guarantee where a payoff is negative"


@guarded
def cut_edges(
    network: Network | Exact,
    sources: Seeds | None,
    k: int,
    *,
    model: str | None = None,
    together: bool = False,
    payoff: Payoff | None = None,
    samples: int = 1000,
    check_samples: int | None = None,
    candidates: Iterable[Arc] | None = None,
    both_ways: bool = False,
    p: Probabilities | None = None,
    rng: Rng = None,
    executor: Executor | None = None,
    tasks: int = TASKS,
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Edit:
    """Cuts `k` arcs, each the one that most lowers the spread from the sources.

    Greedy cuts have a guarantee of 1 − 1/e under linear threshold, and none under independent
    cascade.

    Args:
        network: A network, which is sampled; or an `Exact`, for exact losses.
        sources: Labels, or a mapping from label to weight. Each starts a cascade of its own, and
            their spreads are added. None is one unknown source, any vertex alike.
        model: "ic" or "lt". By default "lt" for a network, and an `Exact`'s own.
        together: All the sources start one cascade. A mapping then gives their chances.
        payoff: What each vertex is worth, as in `Exact.spread`.
        samples: The live-edge graphs to choose on.
        check_samples: The fresh ones to measure on; by default five times as many.
        candidates: The arcs that may be cut; by default all.
        both_ways: In an undirected network, cut the two arcs of an edge as one.
        p: Probabilities in place of the network's.
        rng, executor, tasks, memory, threads, progress: For sampling, as in `simulate`.

    >>> cut_edges(Network([("a", "b"), ("a", "c"), ("c", "d")], p=1), ["a"], 1).arcs
    [('a', 'c')]
    """
    if both_ways and network_of(network).directed:
        raise InputError("both_ways is for an undirected network, but this one is directed")
    sampling = _Sampling(samples, check_samples, generator(rng), executor, tasks)
    edited, objective = _prepare(network, sources, model, together, payoff, p, sampling.rng)
    unit, resources = "edge" if both_ways else "arc", Resources(threads, memory, progress)
    return _cut(network, edited, objective, k, unit, candidates, sampling, resources)


@guarded
def cut_vertices(
    network: Network | Exact,
    sources: Seeds | None,
    k: int,
    *,
    model: str | None = None,
    together: bool = False,
    payoff: Payoff | None = None,
    samples: int = 1000,
    check_samples: int | None = None,
    candidates: Vertices | None = None,
    p: Probabilities | None = None,
    rng: Rng = None,
    executor: Executor | None = None,
    tasks: int = TASKS,
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Edit:
    """Like `cut_edges`, but removes vertices. A named source goes only if `candidates` has it.

    >>> cut_vertices(Network([("a", "b"), ("a", "c"), ("c", "d")], p=1), ["a"], 1).vertices
    ['c']
    """
    sampling = _Sampling(samples, check_samples, generator(rng), executor, tasks)
    edited, objective = _prepare(network, sources, model, together, payoff, p, sampling.rng)
    resources = Resources(threads, memory, progress)
    return _cut(network, edited, objective, k, "vertex", candidates, sampling, resources)


class _Sampling(NamedTuple):
    samples: int
    check_samples: int | None
    rng: Rng
    executor: Executor | None
    tasks: int


def _prepare(
    subject: Network | Exact,
    sources: Seeds | None,
    model: str | None,
    together: bool,
    payoff: Payoff | None,
    p: Probabilities | None,
    rng: Rng,
) -> tuple[Network, Objective]:
    network, model = network_of(subject), model_of(subject, model, "lt")
    network = network if p is None else network.with_p(p, rng=rng)
    objective = Objective.of(topology_of(network), model, sources, together, payoff)
    return with_threshold_weights(network) if model == "lt" else network, objective


class _Cuts:
    """Cuts as `greedy.Changes`. What is cut stays in the network, with a probability of 0."""

    def __init__(self, network: Network, objective: Objective, unit: str, allowed: Mask) -> None:
        self.topology, self.p = topology_of(network), probabilities_of(network).copy()
        self.objective, self.vertex_p, self.left = objective, network.vertex_p, allowed.copy()
        self.unit = "vertex" if unit == "vertex" else "arc"
        self._items = items_of_arcs(self.topology, unit)

    def scores(self, stakes: Floats) -> Floats:
        if self.unit == "vertex":
            return stakes
        return np.bincount(self._items, self.p * stakes, len(self.left)).astype(np.float64)

    def make(self, item: int, scores: Floats) -> None:
        self.p[self._items == item] = 0
        if self.unit == "vertex":
            self.p[self.topology.tails == item] = 0
            self.objective = self.objective.without(item)


def _cut(
    subject: Network | Exact,
    network: Network,
    objective: Objective,
    k: int,
    unit: str,
    candidates: Any,
    sampling: _Sampling,
    resources: Resources,
) -> Edit:
    topology = topology_of(network)
    allowed = item_mask(topology, unit, candidates)
    if unit == "vertex" and candidates is None and not objective.unknown:
        allowed &= objective.weights == 0
    if (count := whole_number(k, "k")) > (available := int(allowed.sum())):
        raise InputError(f"k is {count:,}, but the candidates number only {available:,}")

    guarantee = _GUARANTEE if objective.is_monotone else _SIGNED
    guarantee = guarantee if objective.model == "lt" else _NO_GUARANTEE
    if isinstance(subject, Exact):
        exact, p = as_built(subject, "auto", resources), probabilities_of(network)
        items, scores, curve = cut_exactly(exact, p, objective, unit, allowed, count, resources)
        measured: dict[str, Any] = {"effects": scores, "effect_stderr": [0.0] * count}
        measured |= {"curve": curve, "curve_stderr": [0.0] * (count + 1)}
        method, checks = subject.method, 0
    else:
        objective = objective.scaled()
        choosing, checking = to_choose_and_check(
            sampling.samples, sampling.check_samples, sampling.rng
        )
        with (
            too_large("choosing cuts", resources.memory, ADVICE),
            workers(sampling.executor, sampling.tasks, resources) as on,
        ):
            if objective.is_susceptibility:
                trees = choosing.of_trees(network, objective.sources, on.here)
                picks = _core.choose_cuts(on.here, trees, unit, allowed, count)
            else:
                picks = choose(_Cuts(network, objective, unit, allowed), count, choosing, on)
            items, scores = picks["items"], objective.unscaled(picks["scores"])
            measured = objective.measure(network, unit, items, checking, on)
        method, checks = SAMPLING, checking.size
        if guarantee == _GUARANTEE:
            guarantee = f"on the samples that chose them, {guarantee}"

    return Edit(
        action="cut",
        arcs=[] if unit == "vertex" else [topology.arc(i * (1 + (unit == "edge"))) for i in items],
        vertices=[*map(topology.label, items)] if unit == "vertex" else [],
        **measured,
        scores=scores,
        network=without(network, unit, items),
        model=objective.model,
        method=method,
        samples=checks,
        guarantee=guarantee,
    )
