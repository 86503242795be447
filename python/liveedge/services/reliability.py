"""`reliability`: the chance that terminals stay connected, and what matters most to it."""

import functools
import math
import sys

from liveedge import _core
from liveedge.choice import METHODS, as_built, build_by
from liveedge.engines.exact import Exact, network_of, structure_of
from liveedge.engines.recipe import Recipe
from liveedge.engines.structure import Structure
from liveedge.errors import InputError, warn
from liveedge.network import Network
from liveedge.network.arguments import Vertices, one_of
from liveedge.network.labels import Label, show
from liveedge.network.network import probabilities_of, topology_of, with_probabilities
from liveedge.network.probabilities import Probabilities
from liveedge.network.process import Event, Query, event_of
from liveedge.network.values import Values, exact_values
from liveedge.runtime.memory import guarded, too_large
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources
from liveedge.support.tabular import Table, Tabular, table_of


class Reliability(Tabular):
    """The result of `reliability`. Each chance has nine significant digits, however small.

    The importances take longer, so each kind is worked out when it is first read.
    """

    def __init__(
        self, structure: Structure, network: Network, event: Event, progress: ProgressOption = None
    ) -> None:
        self._structure, self._network, self._event = structure, network, event
        self._query = Query((), probabilities_of(network), network.vertex_p)
        with too_large("this reliability", structure.resources.memory):
            watched = structure.within(Resources(progress=progress))
            self._chances = watched.run(_core.Structure.reliability, self._query, event)

    @property
    def reliability(self) -> float:
        """The chance that the terminals are open and connected."""
        return self._chances[0]

    @property
    def unreliability(self) -> float:
        """The chance that they are not."""
        return self._chances[1]

    @property
    def log_reliability(self) -> float:
        """Its natural logarithm, which stays right below 1e-308 too."""
        return self._chances[2]

    @property
    def log_unreliability(self) -> float:
        """The same for the unreliability."""
        return self._chances[3]

    @property
    def network(self) -> Network:
        """The network, with the probabilities that were used."""
        return self._network

    @property
    def terminals(self) -> tuple[Label, ...]:
        """In the order of the network's vertices."""
        return (*map(topology_of(self._network).label, self._event.terminals),)

    @property
    def source(self) -> Label | None:
        """The vertex that must reach the terminals, or None if any one of them would do."""
        return source_of(self._network, self._event)

    @property
    def method(self) -> str:
        """The exact method that answered."""
        return self._structure.core.method

    @functools.cached_property
    def importance(self) -> Values:
        """For each link, how much greater the reliability is if it works than if it fails.

        This is Birnbaum's importance: by edge if the network is undirected, and else by arc. Those
        within a millionth of the greatest have nine digits.
        """
        return self._importance("arc" if self._network.directed else "edge")

    @functools.cached_property
    def vertex_importance(self) -> Values:
        """The same for each vertex."""
        return self._importance("vertex")

    @guarded
    def _importance(self, by: str) -> Values:
        with too_large("the importances", self._structure.resources.memory):
            found = self._structure.run(_core.Structure.importance, self._query, self._event, by)
        return exact_values(topology_of(self._network), found, by, "importance")

    def _table(self) -> Table:
        return table_of(self.importance)

    def __repr__(self) -> str:
        return f"<Reliability: {self.reliability:.9g}, unreliability {self.unreliability:.9g}>"


@guarded
def reliability(
    network_or_exact: Network | Exact,
    terminals: Vertices | None = None,
    *,
    source: Label | None = None,
    p: Probabilities | None = None,
    method: str = "cheapest",
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Reliability:
    """The exact chance that the terminals are open and connected, where links and vertices fail.

    A link works with its probability `p`, and a vertex with its `vertex_p`.

    Args:
        network_or_exact: A network; a structure that was built with `terminals`; or any other that
            answers for the source as a seed.
        terminals: By default all the vertices, or those that the structure was built for.
        source: The terminals must be reached from it. A directed network needs one. Its own
            failure counts only if it is a terminal too.
        p: Probabilities in place of the network's.
        method: As in `build`. With a structure, naming another than the one that built it is an
            error.
        memory, threads, progress: As in `build`. By default a structure keeps its own.

    >>> reliability(Network([("a", "b"), ("b", "c"), ("c", "a")], p=0.5, directed=False))
    <Reliability: 0.5, unreliability 0.5>
    """
    network = with_probabilities(network_of(network_or_exact), p)
    resources = Resources(threads, memory, progress)
    one_of(method, "method", METHODS)
    if isinstance(network_or_exact, Exact):
        structure = structure_of(as_built(network_or_exact, method, resources))
        event = _served(structure, network, terminals, source)
    else:
        event = event_of(network, terminals, source)
        only = Query((), probabilities_of(network), None)
        recipe = Recipe.for_event(event)
        structure = structure_of(build_by(network, recipe, method, resources, only))
    found = Reliability(structure, network, event, progress)
    for name in ("reliability", "unreliability"):
        if getattr(found, name) < sys.float_info.min and getattr(found, f"log_{name}") > -math.inf:
            warn(f"the {name} is too small for a float; its logarithm is .log_{name}")
    return found


def source_of(network: Network, event: Event) -> Label | None:
    """The label of the source, unless it is just one of the terminals of an undirected event."""
    if event.both_ways and event.source in event.terminals:
        return None
    return topology_of(network).label(event.source)


def _served(
    structure: Structure, network: Network, terminals: Vertices | None, source: Label | None
) -> Event:
    """The event that was asked about, in a form that `structure` answers."""
    recipe, label = structure.recipe, structure.topology.label
    if recipe.model != "ic":
        raise InputError(
            'reliability is for links that fail independently, so build with model="ic"'
        )
    if (built := recipe.event) is not None:
        own = [*map(label, built.terminals)] if terminals is None else terminals
        asked = event_of(network, own, label(built.source) if source is None else source)
        alike = built.both_ways and {built.source, asked.source} <= {*built.terminals}
        if asked.terminals != built.terminals or not (alike or asked.source == built.source):
            start = source_of(network, built)
            scope = structure.terms.scope() + f" and the source {show(start)}" * (start is not None)
            raise InputError(f"this was built for {scope}; for others, give its .network")
        if built.both_ways and not asked.both_ways:
            raise InputError(
                "this was built for edges that have one probability both ways; for others, "
                "give its .network and a source"
            )
        return built
    event = event_of(network, terminals, source)
    if source is None and recipe.seeds is not None:
        # Any terminal will do as the source.
        event = event._replace(
            source=next((v for v, _ in recipe.seeds if v in event.terminals), event.source)
        )
    structure.terms.chances([label(event.source)])
    return event
