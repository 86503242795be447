"""The choice of an engine: which exact one to build with, or whether to sample instead.

The core forecasts, and picks among the exact ones. Nothing else in the package chooses.
"""

import contextlib
from collections.abc import Callable
from typing import TypeVar

from liveedge import _core
from liveedge.engines.advice import SAMPLES, SAMPLES_A_STEP
from liveedge.engines.diagram import Diagram
from liveedge.engines.exact import Exact, structure_of
from liveedge.engines.plan import Plan
from liveedge.engines.recipe import Expected, Recipe
from liveedge.engines.structure import Structure
from liveedge.errors import InputError, TooLargeError
from liveedge.network import Network
from liveedge.network.arguments import Vertices, one_of
from liveedge.network.labels import show
from liveedge.network.network import topology_of
from liveedge.network.process import MODELS, Query, Seeds
from liveedge.network.threshold import threshold_weights
from liveedge.runtime.memory import guarded, or_by_sampling, too_large
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources

ENGINES = tuple(_core.engines())
OPEN_METHODS = ("auto", "cheapest")
METHODS = ("auto", *ENGINES, "cheapest")
SAMPLING = "sampling"

_T = TypeVar("_T")
# An engine needs a class only for what `Exact` cannot ask.
_CLASSES: dict[str, type[Exact]] = {Diagram.method: Diagram, Plan.method: Plan, "subsets": Plan}


@guarded
def build(
    network: Network,
    seeds: Seeds | None = None,
    *,
    model: str = "ic",
    method: str = "auto",
    pairs: bool = False,
    terminals: Vertices | None = None,
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Exact:
    """Builds the structure that answers exactly, for any probabilities.

    Args:
        seeds: Without them it answers for any seed set. With them it is much smaller, and answers
            for that set only.
        model: "ic" for independent cascade, or "lt" for linear threshold, under which the
            probabilities are weights, and those into a vertex sum to at most 1.
        method: "bdd" for a `Diagram`, "elimination" or "subsets" for a `Plan`, "auto" for a
            diagram where one is comfortable and a plan otherwise, or "cheapest" for whichever
            answers once sooner. A diagram that was not named lets elimination answer wherever that
            is much quicker, as it is for a new seed set.
        pairs: Build a diagram for every ordered pair of vertices, and answer seed sets by union.
        terminals: Build only for the `reliability` of these vertices, which is far smaller. The
            seeds are then the one source, which an undirected network does not need.
        memory: The most that the build, or a later query, may take: bytes, or a size such as "4GB"
            or "1.5GiB". By default half of the least of physical memory, a container's limit and
            what `ulimit` leaves. It is cut to 80% of what is free when the call starts.
        threads: For the build and for later queries; by default one for each core, or as many as
            a container's quota pays for. Results do not depend on it.
        progress: True or False to show a bar on standard error or not, or a function that takes
            `(phase, done, total)`. By default a long build shows a bar on a terminal.

    Raises:
        TooLargeError: The network is too wide for the memory allowed. It names the calls that
            sample instead.

    >>> diagram = build(Network([("a", "b"), ("b", "c")], p=0.5))
    >>> diagram.spread(["a"])
    1.75
    """
    recipe = Recipe.of(network, seeds, model=model, pairs=pairs, terminals=terminals)
    return build_by(network, recipe, method, Resources(threads, memory, progress))


def build_by(
    network: Network,
    recipe: Recipe,
    method: str,
    resources: Resources,
    only: Query | None = None,
    *,
    task: str = "an exact answer",
    ways: list[str] | None = None,
) -> Exact:
    """If it is for `only` one query, it is fitted to that, and keeps no more than that needs.

    A refusal names the `task` and the `ways` out, which by default are those of `build`.
    """
    one_of(method, "method", METHODS)
    topology = topology_of(network)
    if recipe.model == "lt" and network.p is not None:
        threshold_weights(topology, network.p)
    with or_by_sampling(_sampling_calls(recipe)):
        with too_large(task, resources.memory):
            graph = topology.graph
        if ways is None:
            ways = _ways_out(graph, recipe, method)
        with resources.running(task, *ways) as runner:
            core = _core.Structure.build(
                runner, graph, recipe, method, Expected.of(network, recipe, only)
            )
    return exact_of(Structure(network, recipe, core, resources.lasting(), method in ENGINES))


def exact_of(structure: Structure) -> Exact:
    return _CLASSES.get(structure.core.method, Exact)(structure)


def serves(built: str, wanted: str) -> bool:
    """Whether what the engine `built` made will do, where the choice may have been left open."""
    return wanted in (*OPEN_METHODS, built)


@guarded
def forecasts(network: Network, recipe: Recipe, resources: Resources) -> list["_core._Outlook"]:
    """What each exact engine would take, in each of its forms."""
    with resources.watched() as runner:
        return _core.forecasts(runner, topology_of(network).graph, recipe)


@guarded
def slow_methods(network: Network, recipe: Recipe, resources: Resources) -> list[str]:
    """Those that would serve, but are too slow to be chosen or forecast."""
    return _core.slow_engines(resources.runner(), topology_of(network).graph, recipe)


def model_of(subject: Exact | Network, model: str | None, default: str) -> str:
    """The model that was asked for, which must be that of what is built."""
    if not isinstance(subject, Exact):
        return one_of(default if model is None else model, "model", MODELS)
    if model not in (None, built := subject.model):
        raise InputError(f"this was built for the model {built!r}; rebuild it to use {show(model)}")
    return built


def exactly_or_by_sampling(
    subject: Exact | Network,
    model: str | None,
    method: str,
    gradients: int,
    resources: Resources,
    exactly: Callable[[Exact], _T],
    by_sampling: Callable[[str], _T],
) -> _T:
    """A result that takes so many `gradients` for any seeds. `by_sampling` gets the model.

    What is already built is used. Otherwise "auto" is exact if that takes only seconds.
    """
    one_of(method, "method", (*METHODS, SAMPLING))
    model = model_of(subject, model, "ic")
    if isinstance(subject, Exact):
        return exactly(as_built(subject, method, resources))
    recipe = Recipe.of(subject, model=model)
    if method == "auto":
        graph = topology_of(subject).graph
        with contextlib.suppress(TooLargeError):
            if quick := _core.quick_engine(resources.runner(), graph, recipe, gradients):
                return exactly(build_by(subject, recipe, quick, resources))
    elif method != SAMPLING:
        with or_by_sampling(f'the same call with method="{SAMPLING}"'):
            return exactly(build_by(subject, recipe, method, resources))
    return by_sampling(recipe.model)


def exact_for_any_seeds(
    subject: Exact | Network, model: str | None, method: str, resources: Resources, task: str
) -> Exact:
    """What is already built, or else what answers soonest, for a `task` that cannot be sampled."""
    one_of(method, "method", METHODS)
    model = model_of(subject, model, "ic")
    if isinstance(subject, Exact):
        return as_built(subject, method, resources)
    recipe, method = Recipe.of(subject, model=model), "cheapest" if method == "auto" else method
    ways = ["cut the network down to the part that matters"]
    if method in ENGINES:
        ways.insert(0, 'try method="auto"')
    return build_by(subject, recipe, method, resources, task=task, ways=ways)


def as_built(exact: Exact, method: str, resources: Resources) -> Exact:
    """What was built, for a call that names a `method` and has its own memory and threads."""
    if not serves(exact.method, one_of(method, "method", (*METHODS, SAMPLING))):
        raise InputError(f"give the network, not what was built, to use the method {method!r}")
    return exact_of(structure_of(exact).within(resources.lasting()))


def method_for_cuts(method: str | None, model: str, *, built: bool) -> str:
    """Unless a method is named, cuts are sampled under linear threshold, if nothing is built."""
    return method or ("auto" if built or model != "lt" else SAMPLING)


def _ways_out(graph: _core.Graph, recipe: Recipe, method: str) -> list[str]:
    # Finding the rivals searches the whole graph, and only a named method has any to try.
    serving = _core.engines(graph, recipe) if method in ENGINES else []
    wider = serving[serving.index(method) + 1 :] if method in serving else []
    ways = {
        "leave out pairs=True": recipe.pairs,
        **{f'try method="{engine}"': True for engine in wider[:1]},
        "build for one seed set with seeds=": recipe.seeds is None,
        "cut the network down to the part that matters": True,
        "settle for bounds": recipe.model == "ic" and recipe.event is None,
    }
    return [way for way, helps in ways.items() if helps]


def _sampling_calls(recipe: Recipe) -> str:
    """A build does not know what it will be asked, so this has a call for each question."""
    if recipe.event is not None:
        return (
            f"simulate(network, [source], active=terminals, samples={SAMPLES}).probability, where "
            "a source that may fail must be allowed for."
        )
    # Each call is given the model only if that is not its default.
    lt, ic = (f', model="{recipe.model}"' * (recipe.model == other) for other in ("lt", "ic"))
    return (
        f"simulate(network, seeds{lt}, samples={SAMPLES}) has .mean, .marginals and .sizes, and "
        f'takes active=, inactive= and gradient="arc"; to decide, use '
        f'select_seeds(network, k{lt}, method="{SAMPLING}"), '
        f"optimize(network, seeds{lt}, budget=budget, samples={SAMPLES_A_STEP}) or "
        f"cut_edges(network, sources, k{ic})."
    )
