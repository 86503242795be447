"""`spread` and `probability`: one exact answer, from only as much of a network as it needs."""

import dataclasses
import functools
import sys
from typing import Any

import numpy as np

from liveedge.choice import build_by, exact_of
from liveedge.engines.advice import sampling_keywords
from liveedge.engines.exact import Exact, structure_of
from liveedge.engines.impossible import impossible
from liveedge.engines.recipe import Recipe
from liveedge.errors import InputError, warn
from liveedge.network import Network
from liveedge.network.arguments import Payoff, Vertices
from liveedge.network.narrowing import Narrowed, narrow
from liveedge.network.network import network_with, probabilities_of, topology_of
from liveedge.network.probabilities import Probabilities
from liveedge.network.process import Query, Seeds, query_of, seed_chances
from liveedge.network.threshold import threshold_weights
from liveedge.network.topology import Topology
from liveedge.runtime.memory import guarded, or_by_sampling, too_large
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources


@guarded
def spread(
    network: Network,
    seeds: Seeds,
    *,
    p: Probabilities | None = None,
    payoff: Payoff | None = None,
    active: Vertices = (),
    inactive: Vertices = (),
    complete: bool = False,
    **options: Any,
) -> Any:
    """The exact spread from `seeds` in one call, by whichever method is cheapest.

    `complete` says that nothing but the seeds and `active` was reached. `options` are those of
    `build`. What lies behind inactive vertices is left out first, so if they enclose the seeds, the
    network may be of any size.
    """
    query = checked_query(network, seeds, p, payoff, active, inactive)
    with or_by_sampling(f"{_by_sampling(query, p, complete, options)}.mean"):
        exact, keywords = build_for(network, query, complete, False, **options)
        return exact.spread(**keywords)


@guarded
def probability(
    network: Network,
    seeds: Seeds,
    *,
    p: Probabilities | None = None,
    active: Vertices = (),
    inactive: Vertices = (),
    complete: bool = False,
    log: bool = False,
    **options: Any,
) -> Any:
    """The exact chance that all of `active` are reached and none of `inactive` is, in one call.

    With `log` it is the natural logarithm. The other arguments are those of `spread`.

    >>> probability(Network([("a", "b"), ("b", "c")], p=0.5), ["a"], active=["b"], complete=True)
    0.25
    """
    query = checked_query(network, seeds, p, None, active, inactive)
    with or_by_sampling(f"{_by_sampling(query, p, complete, options)}.probability"):
        exact, keywords = build_for(network, query, complete, True, **options)
        found = exact.probability(**keywords, log=log)
    vanished = not log and np.asarray(found) < sys.float_info.min
    if np.any(vanished) and np.any(vanished & np.isfinite(exact.probability(**keywords, log=True))):
        warn("the chance is too small for a float, though it is not 0; ask with log=True")
    return found


def build_for(
    network: Network,
    query: Query,
    complete: bool,
    chance_alone: bool,
    *,
    model: str = "ic",
    method: str = "cheapest",
    pairs: bool = False,
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> tuple[Exact, dict[str, Any]]:
    """A structure for just this query, and the keywords that put the query to it."""
    resources, topology = Resources(threads, memory, progress), topology_of(network)
    if model == "lt":
        query = query._replace(p=threshold_weights(topology, query.p))
    if narrows := bool(query.inactive or complete or chance_alone):
        with too_large("an exact answer", memory):
            part = narrow(
                network, query, resources, complete=bool(complete), chance_alone=chance_alone
            )
            if query.active and not chance_alone:
                _check_possible(topology, query, part, resources)
        network, query, _ = part
    else:
        # The build is told the first row, which shows whether to expect symmetric probabilities.
        first = next(iter(np.atleast_2d(query.p)), None)
        network = network_with(topology, None if first is None else first.copy(), network.vertex_p)
    recipe = Recipe.of(network, model=model, pairs=pairs)
    recipe = recipe if pairs else dataclasses.replace(recipe, seeds=query.seeds)
    exact = build_by(network, recipe, method, resources, query if narrows else None)
    # Subsets do their work in the question, so that too reports to this call's function.
    return exact_of(structure_of(exact).within(resources)), _keywords(exact, query)


def _check_possible(whole: Topology, query: Query, part: Narrowed, resources: Resources) -> None:
    """The part has no arcs out of inactive vertices, so the whole must show which block."""
    runner, own = resources.runner(), part.query
    graph = topology_of(part.network).graph
    if not all(graph.is_possible(runner, own._replace(p=row)) for row in np.atleast_2d(own.p)):
        query = query._replace(inactive=part.vertices[[*own.inactive]].tolist())
        raise impossible(whole, query, functools.partial(whole.graph.is_possible, runner))


def checked_query(
    network: Network,
    seeds: Seeds | None,
    p: Probabilities | None,
    payoff: Payoff | None,
    active: Vertices = (),
    inactive: Vertices = (),
) -> Query:
    """A mistake in any of these should not wait for the build."""
    topology = topology_of(network)
    if seeds is None:
        raise InputError("say which seeds to use")
    chances, rows = seed_chances(topology, seeds), probabilities_of(network, p, rows=True)
    return query_of(network, chances, rows, payoff, active, inactive)


def _keywords(exact: Exact, query: Query) -> dict[str, Any]:
    label = topology_of(exact.network).label
    return {
        "seeds": {label(index): chance for index, chance in query.seeds},
        "p": query.p,
        "active": [*map(label, query.active)],
        "inactive": [*map(label, query.inactive)],
        **({} if query.payoff is None else {"payoff": query.payoff}),
    }


def _by_sampling(query: Query, p: object, complete: bool, options: dict[str, Any]) -> str:
    keywords = sampling_keywords(query, options.get("model"), p is not None, complete)
    return f"simulate(network, seeds, {keywords})"
