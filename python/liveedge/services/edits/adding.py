"""`add_edges`: the new arcs that raise the spread the most."""

import functools
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from liveedge import _core
from liveedge.choice import SAMPLING, model_of
from liveedge.engines.workers import TASKS, workers
from liveedge.errors import InputError, warn
from liveedge.network import Network, probabilities
from liveedge.network.arguments import Payoff, one_of, whole_number
from liveedge.network.listing import Listing
from liveedge.network.locate import locate, refuse_rows
from liveedge.network.network import network_with, probabilities_of, topology_of, with_probabilities
from liveedge.network.probabilities import Floats, Probabilities, Rng, generator
from liveedge.network.process import Chances, Seeds
from liveedge.network.threshold import with_threshold_weights
from liveedge.network.topology import Topology, pair_keys
from liveedge.runtime.memory import guarded, too_large
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources
from liveedge.services.edits.greedy import choose
from liveedge.services.edits.objective import Objective
from liveedge.services.edits.result import Edit
from liveedge.services.edits.samples import ADVICE, Samples, to_choose_and_check

SIZES = ("exact", "cohen")

_ROUNDING = 1e-12
_GUARANTEE = "arcs gain at least as much together as apart, but the best set may gain more"
_NO_GUARANTEE = "greedy additions have no guarantee: arcs that help only together are not found"


@guarded
def add_edges(
    network: Network,
    sources: Seeds | None,
    candidates: Iterable[Iterable[Any]],
    k: int,
    *,
    model: str | None = None,
    together: bool = False,
    payoff: Payoff | None = None,
    samples: int = 1000,
    check_samples: int | None = None,
    sizes: str = "exact",
    rounds: int = 20,
    p: Probabilities | None = None,
    rng: Rng = None,
    executor: Executor | None = None,
    tasks: int = TASKS,
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Edit:
    """Adds up to `k` arcs, to raise the spread from the sources.

    Under linear threshold, which is the default, a candidate is passed over if it would take the
    weights into its head past 1.

    Args:
        candidates: `(u, v, p)` for each arc that may be added, or an array of three columns.
        sizes: For named sources that start apart under linear threshold, without payoffs: "exact"
            subtree sizes, or "cohen" for an estimate from `rounds` of least labels.

    The other arguments are those of `cut_edges`.

    >>> network = Network([("b", "c")], p=1, vertices=["a", "d"])
    >>> add_edges(network, ["a"], [("a", "d", 0.6), ("a", "b", 0.5)], 1).arcs
    [('a', 'b')]
    """
    rng = generator(rng)
    network = with_probabilities(network, p, rng)
    topology, model = topology_of(network), model_of(network, model, "lt")
    objective = Objective.of(topology, model, sources, together, payoff).scaled()
    network = with_threshold_weights(network) if model == "lt" else network
    choosing, checking = to_choose_and_check(samples, check_samples, rng)
    labels = whole_number(rounds, "rounds", 3) if one_of(sizes, "sizes", SIZES) == "cohen" else None
    if labels and not objective.is_susceptibility:
        raise InputError('sizes="cohen" is for named sources apart, under linear threshold alone')
    offered, weights = _new_arcs(topology, candidates)
    if (count := whole_number(k, "k")) > len(weights):
        raise InputError(f"k is {count:,}, but the candidates number only {len(weights):,}")

    rows, resources = (
        Candidates(offered.tails, offered.heads, weights),
        Resources(threads, memory, progress),
    )
    with too_large("choosing additions", memory, ADVICE), workers(executor, tasks, resources) as on:
        if objective.is_susceptibility:
            score = functools.partial(
                _score, choosing, on.portable(network), objective.sources, rows, labels
            )
            sums = functools.reduce(_core.add_scores, on.map("scoring", choosing.size, score))
            trees = choosing.of_trees(network, objective.sources, on.here)
            picks = _core.choose_additions(on.here, trees, rows, sums, count)
        else:
            picks = choose(_Additions(network, objective, rows), count, choosing, on)
        taken = picks["items"]
        grown = _grown(topology, Candidates(rows.tails[taken], rows.heads[taken], weights[taken]))
        edited = network_with(
            grown, np.append(probabilities_of(network), weights[taken]), network.vertex_p
        )
        # Adding arcs is cutting them from the result, last first.
        new = range(topology.arc_count, grown.arc_count)
        measured = objective.measure(edited, "arc", [*reversed(new)], checking, on, -1)
    if model == "lt":
        _warn_of_misfits(network, offered, weights, count, len(taken))
    return Edit(
        action="add",
        arcs=[*map(grown.arc, new)],
        vertices=[],
        **measured,
        scores=objective.unscaled(picks["scores"]),
        network=edited if taken else network,
        model=model,
        method=SAMPLING,
        samples=checking.size,
        guarantee=_GUARANTEE if objective.is_susceptibility else _NO_GUARANTEE,
    )


class Candidates(NamedTuple):
    tails: NDArray[np.uint32]
    heads: NDArray[np.uint32]
    weights: Floats


def _grown(topology: Topology, rows: Candidates) -> Topology:
    tails, heads = np.append(topology.tails, rows.tails), np.append(topology.heads, rows.heads)
    return Topology(topology.labels, tails, heads, directed=True)


class _Additions:
    """Additions as `greedy.Changes`. A candidate is in the network, with a probability of 0."""

    unit = "arc"

    def __init__(self, network: Network, objective: Objective, rows: Candidates) -> None:
        own, p = topology_of(network), probabilities_of(network)
        self.topology, self.p = _grown(own, rows), np.append(p, np.zeros(len(rows.weights)))
        self.objective, self._rows, self._first = objective, rows, own.arc_count
        self.vertex_p, self._room = network.vertex_p, np.full(own.vertex_count, np.inf)
        if objective.model == "lt":
            self._room = 1 + _ROUNDING - np.bincount(own.heads, p, own.vertex_count)
        self.left = rows.weights <= self._room[rows.heads]

    def scores(self, stakes: Floats) -> Floats:
        return self._rows.weights * stakes[self._first :]

    def make(self, item: int, scores: Floats) -> None:
        _, heads, weights = self._rows
        self.p[self._first + item] = weights[item]
        self._room[heads[item]] -= weights[item]
        self.left &= weights <= self._room[heads]
        scores[heads == heads[item]] = -np.inf


@guarded
def _score(
    samples: Samples,
    network: Network,
    sources: Chances,
    rows: Candidates,
    rounds: int | None,
    worlds: range,
    runner: _core.Runner,
) -> bytes:
    trees = samples.of_trees(network, sources, runner)
    return _core.score_additions(runner, trees, rows, rounds, worlds)


def _new_arcs(topology: Topology, candidates: Any) -> tuple[Listing, Floats]:
    offered = locate(topology, candidates, "candidate")
    tails, heads = offered.tails, offered.heads
    weights = np.full(len(tails), np.nan) if offered.values is None else offered.values
    probabilities.check(weights, offered.describe, "; a candidate is (u, v, w)")
    refuse_rows(offered, tails == heads, "is a loop")
    refuse_rows(offered, topology.find_arcs(tails, heads) >= 0, "is already in the network")
    keys = pair_keys(tails, heads)
    ordered = np.sort(keys)
    if len(twice := ordered[1:][ordered[1:] == ordered[:-1]]):
        refuse_rows(offered, np.isin(keys, twice), "is listed more than once")
    return offered, weights


def _warn_of_misfits(
    network: Network, offered: Listing, weights: Floats, wanted: int, taken: int
) -> None:
    topology = topology_of(network)
    sums = np.bincount(topology.heads, probabilities_of(network), topology.vertex_count)
    why = "would take the weights into their heads past 1"
    if (heavy := sums[offered.heads] + weights > 1 + _ROUNDING).any():
        first = offered.describe(int(heavy.argmax()))
        warn(f"passed over the candidates that {why}: {heavy.sum():,}, the first being {first}")
    if taken < wanted:
        warn(f"added only {taken:,} of {wanted:,} arcs, since the others {why}")
