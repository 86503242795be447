"""Makes an `Exact`, from a network or from stored bytes."""

from collections.abc import Iterable
from typing import Any

from liveedge import _core
from liveedge.errors import InputError, StoreError, TooLargeError
from liveedge.exact.base import Exact
from liveedge.exact.diagram import Diagram
from liveedge.exact.recipe import Recipe
from liveedge.network import Network
from liveedge.network.arguments import Payoff, Seeds, Vertices
from liveedge.network.probabilities import Probabilities
from liveedge.network.threshold import threshold_weights
from liveedge.runtime import ProgressOption, runner, watched

METHODS = ("auto", "bdd")


def build(
    network: Network,
    seeds: Seeds | None = None,
    *,
    model: str = "ic",
    method: str = "auto",
    pairs: bool = False,
    memory: float | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Diagram:
    """Builds the structure that answers exactly, for any probabilities.

    Args:
        seeds: Without them it answers for any seed set. With them it is much smaller, and answers
            for that set only.
        model: "ic" for independent cascade, or "lt" for linear threshold, under which the
            probabilities are weights, and those into a vertex sum to at most 1.
        method: "bdd" for a `Diagram`, or "auto".
        pairs: Build a diagram for every ordered pair of vertices, and answer seed sets by union.
        memory: The most bytes that the build may hold; by default half of what the process may use.
        threads: For the build and for later queries; by default one for each core.
        progress: True or False to show a bar on standard error or not, or a function that takes
            `(phase, done, total)`. By default a long build shows a bar on a terminal.

    Raises:
        TooLargeError: The network is too wide for the memory allowed.

    >>> diagram = build(Network([("a", "b"), ("b", "c")], p=0.5))
    >>> diagram.spread(["a"])
    1.75
    """
    recipe = Recipe.of(network, seeds, model=model, pairs=pairs)
    if method not in METHODS:
        raise InputError(f"method must be {' or '.join(map(repr, METHODS))}, not {method!r}")
    if model == "lt" and network.p is not None:
        threshold_weights(network, network.p)
    try:
        with watched(threads, memory, progress) as job:
            structure = _core.Structure.build(job, network._graph, recipe.for_core())
    except TooLargeError as error:
        raise TooLargeError(f"too large for a diagram: {error}. {_ways_out(recipe)}") from None
    return Diagram(network, recipe, structure, threads)


def spread(
    network: Network,
    seeds: Seeds,
    *,
    p: Probabilities | None = None,
    payoff: Payoff | None = None,
    active: Vertices = (),
    inactive: Vertices = (),
    **options: Any,
) -> Any:
    """The exact spread from `seeds` in one call. `options` are those of `build`."""
    chances = Recipe.of(network, seeds).seeds
    if chances is None:
        raise InputError("say which seeds to use")
    seeds = {network._label(index): chance for index, chance in chances}  # they may be an iterator
    rows = network._probability_rows(p)  # a mistake here should not wait for the build
    exact = build(
        network._of(network._topology, None), None if options.get("pairs") else seeds, **options
    )
    return exact.spread(seeds, p=rows, payoff=payoff, active=active, inactive=inactive)


def restore(
    network: Network,
    recipe: Recipe,
    method: str,
    chunks: Iterable[bytes],
    *,
    threads: int | None = None,
    memory: float | None = None,
) -> Exact:
    """The `Exact` whose `_chunks` these are. Raises `StoreError` unless they are, to the bit."""
    if method != Diagram.method:
        raise StoreError(f"this liveedge has no method {method!r}; upgrade liveedge")
    job = runner(threads, memory)
    structure = _core.Structure.decode(job, network._graph, recipe.for_core(), chunks)
    return Diagram(network, recipe, structure, threads)


def _ways_out(recipe: Recipe) -> str:
    ways = ["allow more with memory=", "cut the network down to the part that matters"]
    if recipe.seeds is None:
        ways.insert(0, "build for one seed set with seeds=")
    if recipe.pairs:
        ways.insert(0, "leave out pairs=True")
    return f"You can {', '.join(ways)}, or turn to bounds and simulate, which need no diagram."
