"""The queries that every exact method answers."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from liveedge import _core
from liveedge.errors import ImpossibleEvidenceError, InputError, TooLargeError
from liveedge.exact.recipe import Recipe
from liveedge.network import Network
from liveedge.network.arguments import (
    Chances,
    Payoff,
    Seeds,
    Vertices,
    seed_chances,
    vertex_numbers,
)
from liveedge.network.labels import Label, show
from liveedge.network.probabilities import Floats, Probabilities, Rng
from liveedge.network.threshold import threshold_weights
from liveedge.runtime import Limits, runner
from liveedge.values import Values, arc_values, vertex_values
from liveedge.workers import TASKS, Span, workers

_SEEDS_SHOWN = 8
_OVERSTEP = 1e-9
# The core sweeps this many rows together, and a task takes whole batches to give the same digits.
_BATCH = 8
_T = TypeVar("_T")


class Query(NamedTuple):
    """A question in the core's terms."""

    seeds: Chances
    p: Floats
    payoff: Floats | None
    active: list[int]
    inactive: list[int]
    any_seeds: bool = False
    """Whether the answer is about other seeds too."""


Home = Callable[[Limits], "Exact"]
"""Loads a stored structure in any process."""


class Exact:
    """Exact answers about spread on one network. Get one from `build` or from a `Store`.

    It never changes, and any number of threads may query it at once. In every query:

    - `seeds` holds labels, or maps each label to its chance of being seeded. It may be left out
      if the structure was built for one seed set.
    - `p` replaces the network's probabilities for this call, in any form that `Network` takes.
    - `payoff` says what each vertex is worth: an array in the order of `network.vertices`, or a
      mapping in which a missing vertex is worth 0. Without it each is worth 1.
    - `active` and `inactive` are vertices that were seen to be reached, and not to be. The answer
      is conditional on that, and `ImpossibleEvidenceError` says that it cannot have happened.
    - `executor` shares the rows of a matrix `p` among its workers, in up to `tasks` tasks. They
      load the structure from the `Store` that this came from.
    """

    method: ClassVar[str]
    _scratch: ClassVar[int]
    """The bytes for each vertex and arc that a query takes beside its allowance."""

    def __init__(
        self, network: Network, recipe: Recipe, structure: _core.Structure, limits: Limits
    ) -> None:
        self._network, self._recipe, self._structure = network, recipe, structure
        self._limits = limits
        self._elements = network._vertex_count + network._arc_count
        self._home: Home | None = None

    @property
    def network(self) -> Network:
        return self._network

    @property
    def model(self) -> str:
        return self._recipe.model

    @property
    def pairs(self) -> bool:
        """Whether it was built for all pairs."""
        return self._recipe.pairs

    @property
    def seeds(self) -> Mapping[Label, float] | None:
        """The seeds that it was built for, with their chances; None if it answers for any."""
        if self._recipe.seeds is None:
            return None
        return MappingProxyType({self._network._label(v): q for v, q in self._recipe.seeds})

    @property
    def width(self) -> int:
        """The most vertices that the method handles together. Cost grows steeply with it."""
        return self._structure.width

    @property
    def reason(self) -> str:
        """Why it has its `method`."""
        return self._structure.reason

    def with_p(self, p: Probabilities, *, rng: Rng = None) -> Self:
        """The same structure, sharing its memory, with other probabilities."""
        network = self._network.with_p(p, rng=rng)
        self._usable(network._probabilities())
        other = type(self)(network, self._recipe, self._structure, self._limits)
        other._home = self._home
        return other

    def spread(
        self,
        seeds: Seeds | None = None,
        *,
        p: Probabilities | None = None,
        payoff: Payoff | None = None,
        active: Vertices = (),
        inactive: Vertices = (),
        executor: Executor | None = None,
        tasks: int = TASKS,
    ) -> Any:
        """The expected number of vertices reached, seeds included, or their expected payoff.

        It is a float, or an array if `p` is a matrix with one probability vector a row.
        """
        query = self._query(seeds, self._network._probability_rows(p), payoff, active, inactive)
        spreads = self._ask_rows("spread", query, executor, tasks)
        return spreads if query.p.ndim == 2 else spreads.item()

    def marginals(
        self,
        seeds: Seeds | None = None,
        *,
        p: Probabilities | None = None,
        payoff: Payoff | None = None,
        active: Vertices = (),
        inactive: Vertices = (),
        executor: Executor | None = None,
        tasks: int = TASKS,
    ) -> Any:
        """Each vertex's chance of being reached, times its payoff, so that they sum to the spread.

        They are `Values`, or an array of rows × vertices if `p` is a matrix.
        """
        network = self._network
        query = self._query(seeds, network._probability_rows(p), payoff, active, inactive)
        chances = self._ask_rows("marginals", query, executor, tasks)
        chances = chances.reshape(*query.p.shape[:-1], network._vertex_count)
        if query.payoff is not None:
            chances *= query.payoff
        name = "probability" if query.payoff is None else "payoff"
        return chances if query.p.ndim == 2 else vertex_values(network, chances, name)

    def probability(
        self,
        seeds: Seeds | None = None,
        *,
        p: Probabilities | None = None,
        active: Vertices = (),
        inactive: Vertices = (),
        log: bool = False,
        executor: Executor | None = None,
        tasks: int = TASKS,
    ) -> Any:
        """The chance that all of `active` are reached and none of `inactive` is; 0 if impossible.

        With `log` it is the natural logarithm, which stays right below 1e-308 too. It is an array
        if `p` is a matrix.
        """
        query = self._query(seeds, self._network._probability_rows(p), None, active, inactive)
        chances = self._ask_rows("probability", query, executor, tasks, bool(log))
        return chances if query.p.ndim == 2 else chances.item()

    def gradient(
        self,
        seeds: Seeds | None = None,
        *,
        p: Probabilities | None = None,
        payoff: Payoff | None = None,
        active: Vertices = (),
        inactive: Vertices = (),
    ) -> Values:
        """For each arc, the derivative of the spread by its probability."""
        query = self._query(seeds, self._network._probabilities(p), payoff, active, inactive)
        return arc_values(
            self._network, self._ask(_core.Structure.gradient, query)[1], "derivative"
        )

    def value_and_gradient(
        self,
        seeds: Seeds | None = None,
        *,
        payoff: Payoff | None = None,
        active: Vertices = (),
        inactive: Vertices = (),
        negate: bool = False,
    ) -> Callable[[ArrayLike], tuple[float, Floats]]:
        """A function from a probability vector to the spread and its gradient.

        It suits `scipy.optimize.minimize` with `jac=True`; set `negate` to maximize with that.
        """
        fixed = self._query(seeds, np.zeros(self._network._arc_count), payoff, active, inactive)
        sign = -1.0 if negate else 1.0

        def evaluate(p: ArrayLike) -> tuple[float, Floats]:
            if isinstance(p, np.ndarray) and p.dtype.kind == "f":
                inside = p.clip(0, 1)  # solvers overstep their bounds by a rounding error
                p = np.where(abs(p - inside) < _OVERSTEP, inside, p)
            query = fixed._replace(p=self._usable(self._network._probabilities(p)))
            value, gradient = self._ask(_core.Structure.gradient, query)
            return sign * value, sign * gradient

        return evaluate

    def gains(
        self,
        seeds: Seeds | None = None,
        *,
        p: Probabilities | None = None,
        payoff: Payoff | None = None,
        active: Vertices = (),
        inactive: Vertices = (),
    ) -> Values:
        """For each vertex, how much greater the spread is with it as a seed too.

        Observations condition both spreads, so a gain is NaN where that seed contradicts them.
        """
        self._require_any_seeds("gains")
        query = self._query(seeds, self._network._probabilities(p), payoff, active, inactive)
        gains = self._ask(_core.Structure.gains, query._replace(any_seeds=True))
        return vertex_values(self._network, gains, "gain")

    def matrix(self, *, p: Probabilities | None = None, payoff: Payoff | None = None) -> Floats:
        """The chance that each source alone reaches each target, times the target's payoff.

        Rows are sources and columns are targets, both in the order of `network.vertices`.
        """
        self._require_any_seeds("matrix")
        count, worth = self._network._vertex_count, self._payoff(payoff)
        chances = self._structure.matrix(
            self._runner(), self._usable(self._network._probabilities(p))
        )
        chances = chances.reshape(count, count)
        if worth is not None:
            chances *= worth
        return chances

    def __reduce__(self) -> tuple[Any, ...]:
        return self._decode, (self._network, self._recipe, list(self._chunks()), self._limits)

    @classmethod
    def _decode(
        cls, network: Network, recipe: Recipe, chunks: Iterable[bytes], limits: Limits
    ) -> Self:
        scratch = cls._scratch * (network._vertex_count + network._arc_count)
        try:
            job, graph = runner(*limits, None, scratch), network._graph
            structure = _core.Structure.decode(job, graph, recipe.for_core(), cls.method, chunks)
        except TooLargeError as error:
            raise TooLargeError(f"cannot load this: {error}; allow more with memory=") from None
        return cls(network, recipe, structure, limits)

    def _runner(self) -> _core.Runner:
        return runner(*self._limits, None, self._scratch * self._elements)

    def _chunks(self) -> Iterator[bytes]:
        self._runner()  # fails unless there is room for a chunk
        return self._structure.encode()

    def _query(
        self,
        seeds: Seeds | None,
        p: Floats,
        payoff: Payoff | None,
        active: Vertices,
        inactive: Vertices,
    ) -> Query:
        chances, usable, worth = self._chances(seeds), self._usable(p), self._payoff(payoff)
        seen = self._observed(active, "active vertex"), self._observed(inactive, "inactive vertex")
        return Query(chances, usable, worth, seen[0], seen[1])

    def _answer(self, ask: Callable[[_core.Structure, _core.Runner], _T], query: Query) -> _T:
        return ask(self._structure, self._runner())

    def _ask(self, answer: Callable[..., _T], query: Query, *more: object) -> _T:
        try:
            return self._answer(lambda built, job: answer(built, job, query[:5], *more), query)
        except (ImpossibleEvidenceError, TooLargeError, MemoryError) as error:
            raise self._explained(error, query) from None

    def _ask_rows(
        self, kind: str, query: Query, executor: Executor | None, tasks: int, *more: object
    ) -> Floats:
        if executor is None or query.p.ndim == 1:
            answers: Floats = self._ask(getattr(_core.Structure, kind), query, *more)
            return answers
        if self._home is None:
            raise InputError(
                "an executor's workers load the structure from a store, so this must come from "
                "Store.build or Store.load"
            )

        def rows(span: Span) -> Query:
            return query._replace(p=query.p[_BATCH * span[0] : _BATCH * span[1]])

        work = functools.partial(_ask_at_home, self._home, self._limits, kind, more)
        try:
            with workers(executor, tasks, self._limits) as on:
                batches = -(-len(query.p) // _BATCH)
                return np.concatenate([*on.map("evaluating", batches, work, rows)])
        except (ImpossibleEvidenceError, TooLargeError) as error:
            raise self._explained(error, query) from None

    def _explained(self, error: Exception, query: Query) -> Exception:
        if not isinstance(error, ImpossibleEvidenceError):
            return TooLargeError(
                f"this query is too large: {error}; ask for less at once, fix more seeds, or "
                "build or load it with a larger memory="
            )
        observations = (("active", query.active), ("inactive", query.inactive))
        seen = [f"{self._show([(v, 1) for v in vs])} {how}" for how, vs in observations if vs]
        return ImpossibleEvidenceError(
            f"from the seeds {self._show(query.seeds)}, the chance of {' and '.join(seen)} is "
            "exactly 0; check the observations, and the arcs whose probability is 0 or 1"
        )

    def _usable(self, p: Floats) -> Floats:
        return threshold_weights(self._network, p) if self._recipe.model == "lt" else p

    def _observed(self, vertices: Vertices, role: str) -> list[int]:
        if type(vertices) is tuple and not vertices:
            return []
        return self._network._vertex_indices(vertices, role)

    def _chances(self, seeds: Seeds | None) -> Chances:
        if seeds is None:
            if self._recipe.seeds is None:
                raise InputError("this answers for any seed set, so say which seeds to use")
            return self._recipe.seeds
        chances = seed_chances(self._network, seeds)
        if not self._recipe.covers(chances):
            raise self._needs_rebuild(f"the seeds {self._show(chances)}")
        return chances

    def _payoff(self, payoff: Payoff | None) -> Floats | None:
        return None if payoff is None else vertex_numbers(self._network, payoff, "payoff")

    def _require_any_seeds(self, purpose: str) -> None:
        if self._recipe.seeds is not None:
            raise self._needs_rebuild(f"other seeds, as {purpose} needs")

    def _needs_rebuild(self, asked: str) -> InputError:
        return InputError(
            f"this was built for the seeds {self._show(self._recipe.seeds or ())} alone and cannot "
            f"answer for {asked}; rebuild it without seeds to ask about any seed set"
        )

    def _show(self, seeds: Sequence[tuple[int, float]]) -> str:
        shown = [
            show(self._network._label(index)) + ("" if chance == 1 else f": {chance:g}")
            for index, chance in seeds[:_SEEDS_SHOWN]
        ]
        return f"[{', '.join(shown)}{', ...' if len(seeds) > _SEEDS_SHOWN else ''}]"

    def _scope(self) -> str:
        if self._recipe.seeds is not None:
            return f"seeds {self._show(self._recipe.seeds)}"
        return "all pairs" if self.pairs else "any seeds"


def _ask_at_home(
    home: Home, limits: Limits, kind: str, more: tuple[object, ...], query: Query, _: _core.Runner
) -> Floats:
    answer: Callable[..., Floats] = getattr(_core.Structure, kind)
    return home(limits)._answer(lambda built, job: answer(built, job, query[:5], *more), query)


def network_of(subject: Exact | Network) -> Network:
    if isinstance(subject, Exact):
        return subject.network
    if not isinstance(subject, Network):
        raise InputError(
            f"expected a liveedge.Network or the result of build, not {type(subject).__name__}"
        )
    return subject
