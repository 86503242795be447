"""What stands behind an `Exact`: the core's structure, and the running of its queries."""

import dataclasses
import functools
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import Any, NoReturn, Self, TypeVar

import numpy as np

from liveedge import _core
from liveedge._core import BATCH
from liveedge.engines.advice import sampling_keywords
from liveedge.engines.impossible import impossible
from liveedge.engines.recipe import Recipe
from liveedge.engines.translator import Translator
from liveedge.engines.workers import workers
from liveedge.errors import ImpossibleEvidenceError, InputError, TooLargeError
from liveedge.network import Network
from liveedge.network.arguments import Payoff, Vertices
from liveedge.network.network import probabilities_of, topology_of
from liveedge.network.probabilities import Floats, Probabilities
from liveedge.network.process import Query, Seeds
from liveedge.runtime.memory import READING_SECONDS, or_by_sampling, too_large
from liveedge.runtime.progress import is_watched
from liveedge.runtime.resources import Resources
from liveedge.support.digits import PRINTING

_T = TypeVar("_T")
Home = Callable[[Resources], "Structure"]
"""Loads a stored structure in any process."""

# Where a `Simulation` has the answer to each of the core's queries.
_SAMPLED = {
    "spread": ".mean",
    "marginals": ".marginals",
    "probability": ".probability",
    "sizes": ".sizes",
}


@dataclasses.dataclass(eq=False)
class Structure:
    network: Network
    recipe: Recipe
    core: _core.Structure
    resources: Resources
    named: bool
    """Whether its method was named, so that no other engine stands in for it."""
    home: Home | None = None
    version: int | None = None

    def __post_init__(self) -> None:
        self.topology = topology_of(self.network)
        self.terms = Translator(self.network, self.recipe)
        self._kept_runner: tuple[float, _core.Runner] | None = None

    @classmethod
    def decode(
        cls,
        network: Network,
        recipe: Recipe,
        method: str,
        chunks: Iterable[bytes],
        resources: Resources,
        named: bool = False,
    ) -> Self:
        """The one whose `chunks` these are. Raises `StoreError` unless they are, to the bit."""
        with too_large("loading", resources.memory):
            graph = topology_of(network).graph
            core = _core.Structure.decode(resources.runner(), graph, recipe, method, chunks, named)
        return cls(network, recipe, core, resources, named)

    def within(self, asked: Resources) -> Self:
        """The same, under whatever resources a call names in place of its own."""
        named = {name: value for name, value in vars(asked).items() if value is not None}
        resources = dataclasses.replace(self.resources, **named)
        return (
            self if resources == self.resources else dataclasses.replace(self, resources=resources)
        )

    def chunks(self) -> Iterator[bytes]:
        return self.core.encode(self.resources.runner())

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self.network, self.recipe, self.core.method, [*self.chunks()], self.resources
        return self.decode, (*parts, self.named), {"version": self.version}

    def query(
        self,
        seeds: Seeds | None,
        p: Probabilities | None,
        payoff: Payoff | None = None,
        active: Vertices = (),
        inactive: Vertices = (),
        *,
        rows: bool = False,
    ) -> Query:
        checked = probabilities_of(self.network, p, rows=rows)
        return self.terms.query(seeds, checked, payoff, active, inactive)

    def _runner(self) -> _core.Runner:
        """Making one takes longer than a small query, so it is kept for a moment."""
        kept, now = self._kept_runner, time.monotonic()
        if kept is None or now > kept[0]:
            self._kept_runner = kept = now + READING_SECONDS, self.resources.runner()
        return kept[1]

    def run(self, method: Callable[..., _T], *arguments: object) -> _T:
        """Calls a method of `_core.Structure`. On a terminal, a long one shows its progress."""
        progress = self.resources.progress
        if not (is_watched() if progress is None else progress):
            return method(self.core, _for_print(self._runner()), *arguments)
        with self.resources.watched() as runner:
            return method(self.core, _for_print(runner), *arguments)

    def ask(self, method: Callable[..., _T], query: Query, *more: object) -> _T:
        """Like `run`, with errors in the user's terms."""
        try:
            return self.run(method, query, *more)
        except (ImpossibleEvidenceError, TooLargeError, MemoryError) as error:
            self._explain(error, method.__name__, query)

    def ask_rows(
        self,
        method: Callable[..., Floats],
        executor: Executor | None,
        tasks: int,
        query: Query,
        *more: object,
    ) -> Floats:
        """Like `ask`, but an `executor` shares the rows of a matrix among its workers."""
        if executor is None or query.p.ndim == 1:
            return self.ask(method, query, *more)
        if self.home is None:
            raise InputError(
                "an executor's workers load the structure from a store, so this must come from "
                "Store.build or Store.load"
            )

        def rows(batches: range) -> Query:
            return query._replace(p=query.p[BATCH * batches.start : BATCH * batches.stop])

        work = functools.partial(_run_at_home, self.home, self.resources, method, more)
        try:
            with workers(executor, tasks, self.resources) as on:
                return np.concatenate(
                    [*on.map("evaluating", -(-len(query.p) // BATCH), work, rows)]
                )
        except (ImpossibleEvidenceError, TooLargeError, MemoryError) as error:
            self._explain(error, method.__name__, query)

    def _explain(self, error: Exception, asked: str, query: Query) -> NoReturn:
        if isinstance(error, ImpossibleEvidenceError):
            is_possible = functools.partial(self.topology.graph.is_possible, self._runner())
            raise impossible(self.topology, query, is_possible) from None
        keywords = sampling_keywords(query, self.recipe.model, query.p is not self.network.p)
        with (
            or_by_sampling(f"simulate(exact.network, seeds, {keywords}){_SAMPLED.get(asked, '')}"),
            too_large(
                "this query", self.resources.memory, "ask for less at once", "fix more seeds"
            ),
        ):
            raise TooLargeError("the memory ran out") if isinstance(error, MemoryError) else error


def _for_print(runner: _core.Runner) -> _core.Runner:
    return runner.printing(printing) if (printing := PRINTING.get()) else runner


def _run_at_home(
    home: Home,
    resources: Resources,
    method: Callable[..., Floats],
    more: tuple[object, ...],
    query: Query,
    _: _core.Runner,
) -> Floats:
    return home(resources).run(method, query, *more)
