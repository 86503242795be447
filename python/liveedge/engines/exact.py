"""The queries that every exact method answers."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from liveedge import _core
from liveedge.engines.sizes import Sizes
from liveedge.engines.structure import Structure
from liveedge.engines.workers import TASKS
from liveedge.errors import InputError
from liveedge.network import Network
from liveedge.network.arguments import Payoff, Vertices, payoff_rows, vertex_numbers
from liveedge.network.labels import Label
from liveedge.network.network import probabilities_of
from liveedge.network.probabilities import Floats, Probabilities, Rng
from liveedge.network.process import Query, Seeds
from liveedge.network.values import Values, answering, exact_values, unit_of
from liveedge.runtime.memory import too_large

_OVERSTEP = 1e-9


class _Seeds(Mapping[Label, float]):
    """A mapping that cannot be changed, and can be pickled."""

    def __init__(self, chances: dict[Label, float]) -> None:
        self._chances = chances

    def __getitem__(self, seed: Label) -> float:
        return self._chances[seed]

    def __iter__(self) -> Iterator[Label]:
        return iter(self._chances)

    def __len__(self) -> int:
        return len(self._chances)

    def copy(self) -> dict[Label, float]:
        return self._chances.copy()

    def __or__(self, other: Mapping[Label, float]) -> dict[Label, float]:
        return {**self, **other}

    def __repr__(self) -> str:
        return repr(self._chances)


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

    method: str
    """The exact method that built it: "bdd", "elimination" or "subsets"."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self.method = structure, structure.core.method

    @property
    def network(self) -> Network:
        """The network, with the probabilities that queries use unless they are given others."""
        return self._structure.network

    @property
    def model(self) -> str:
        """Either "ic" or "lt"."""
        return self._structure.recipe.model

    @property
    def pairs(self) -> bool:
        """Whether it was built for all pairs."""
        return self._structure.recipe.pairs

    @property
    def seeds(self) -> Mapping[Label, float] | None:
        """The seeds that it was built for, with their chances; None if it answers for any."""
        if self._structure.recipe.seeds is None:
            return None
        return _Seeds(
            {self._structure.topology.label(v): q for v, q in self._structure.recipe.seeds}
        )

    @property
    def terminals(self) -> tuple[Label, ...] | None:
        """The terminals whose reliability it was built for, or None."""
        event = self._structure.recipe.event
        return None if event is None else (*map(self._structure.topology.label, event.terminals),)

    @property
    def width(self) -> int:
        """The most vertices that the method handles together. Cost grows steeply with it."""
        return self._structure.core.width

    @property
    def reason(self) -> str:
        """Why it has its `method`."""
        return self._structure.core.reason

    @property
    def version(self) -> int | None:
        """The stored version of the probabilities that it was loaded with, or else None."""
        return self._structure.version

    def with_p(self, p: Probabilities, *, rng: Rng = None) -> Self:
        """The same structure, sharing its memory, with other probabilities."""
        network = self.network.with_p(p, rng=rng)
        self._structure.terms.usable(probabilities_of(network))
        return type(self)(dataclasses.replace(self._structure, network=network, version=None))

    def with_vertex_p(self, r: Payoff | None) -> Self:
        """The same structure, sharing its memory, with other chances that vertices are open."""
        network = self.network.with_vertex_p(r)
        return type(self)(dataclasses.replace(self._structure, network=network, version=None))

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

        It is a float, or an array if `p` is a matrix with one probability vector a row. The
        arguments are shared by all queries, and `Exact` explains them.
        """
        query = self._structure.query(seeds, p, payoff, active, inactive, rows=True)
        spreads = self._structure.ask_rows(_core.Structure.spread, executor, tasks, query)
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
        query = self._structure.query(seeds, p, payoff, active, inactive, rows=True)
        chances = self._structure.ask_rows(_core.Structure.marginals, executor, tasks, query)
        topology = self._structure.topology
        chances = chances.reshape(*query.p.shape[:-1], topology.vertex_count)
        if query.p.ndim == 2:
            return _worth(chances, query)
        name = "probability" if query.payoff is None else "payoff"
        return self._values(query, chances, "vertex", name, query.payoff)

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
        query = self._structure.query(seeds, p, None, active, inactive, rows=True)
        chances = self._structure.ask_rows(
            _core.Structure.probability, executor, tasks, query, bool(log)
        )
        return chances if query.p.ndim == 2 else chances.item()

    def sizes(
        self,
        seeds: Seeds | None = None,
        *,
        p: Probabilities | None = None,
        active: Vertices = (),
        inactive: Vertices = (),
    ) -> Sizes:
        """The chance of reaching each number of vertices, seeds included, each to within 1e-10.

        A diagram hands this to another method, which it builds at the first call.
        """
        query = self._structure.query(seeds, p, None, active, inactive)
        return Sizes(self._structure.ask(_core.Structure.sizes, query))

    def gradient(
        self,
        seeds: Seeds | None = None,
        *,
        p: Probabilities | None = None,
        payoff: Payoff | None = None,
        active: Vertices = (),
        inactive: Vertices = (),
        by: str = "arc",
    ) -> Any:
        """The derivative of the spread by each probability.

        `by` is "arc"; "edge", which moves the two arcs of an undirected edge together; or "vertex",
        for each one's chance of being open. They are `Values`, or an array of rows if `p` is a
        matrix. `payoff` may then be an array of rows × vertices, with a row for each row of `p`.
        """
        topology = self._structure.topology
        query = self._structure.query(seeds, p, None, active, inactive, rows=True)
        by = unit_of(topology, by, "by")
        payoffs = None if query.p.ndim == 1 else payoff_rows(topology, payoff, len(query.p))
        if payoff is not None and payoffs is None:
            query = query._replace(payoff=vertex_numbers(topology, payoff, "payoff"))
        if query.p.ndim == 1:
            found = self._structure.ask(_core.Structure.gradient, query, by, False)["gradient"]
            return self._values(query, found, by, "derivative")
        table = self._structure.ask(_core.Structure.gradients, query, by, payoffs)
        table += 0.0
        items = {"arc": topology.arc_count, "edge": topology.arc_count // 2}
        return table.reshape(len(query.p), items.get(by, topology.vertex_count))

    def value_and_gradient(
        self,
        seeds: Seeds | None = None,
        *,
        payoff: Payoff | None = None,
        active: Vertices = (),
        inactive: Vertices = (),
        negate: bool = False,
        by: str = "arc",
    ) -> Callable[[ArrayLike], tuple[float, Floats]]:
        """A function from a probability vector to the spread and its gradient.

        It suits `scipy.optimize.minimize` with `jac=True`; set `negate` to maximize with that.
        With `by`, as in `gradient`, both have a number for each edge or for each vertex.
        """
        by = unit_of(self._structure.topology, by, "by")
        p = None if by == "vertex" else 0.0
        fixed = self._structure.query(seeds, p, payoff, active, inactive)
        return functools.partial(self._value_and_gradient, fixed, -1.0 if negate else 1.0, by)

    def _value_and_gradient(
        self, fixed: Query, sign: float, by: str, p: ArrayLike
    ) -> tuple[float, Floats]:
        if isinstance(p, np.ndarray) and p.dtype.kind == "f":
            inside = p.clip(0, 1)  # solvers overstep their bounds by a rounding error
            p = np.where(abs(p - inside) < _OVERSTEP, inside, p)
        if by == "edge" and np.ndim(p):
            if np.shape(p) != ((edges := self._structure.topology.arc_count // 2),):
                raise InputError(f"expected {edges:,} probabilities, one for each edge")
            p = np.repeat(p, 2)
        if by == "vertex":
            query = fixed._replace(vertex_p=self.network.with_vertex_p(p).vertex_p)
        else:
            usable = self._structure.terms.usable(probabilities_of(self.network, p))
            query = fixed._replace(p=usable)
        found = self._structure.ask(_core.Structure.gradient, query, by, True)
        return sign * found["value"] + 0.0, sign * found["gradient"] + 0.0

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
        It needs a structure for any seeds.
        """
        self._structure.terms.require_any_seeds("gains")
        query = self._structure.query(seeds, p, payoff, active, inactive)
        gains = self._structure.ask(_core.Structure.gains, query)
        return self._values(query, gains, "vertex", "gain")

    def matrix(self, *, p: Probabilities | None = None, payoff: Payoff | None = None) -> Floats:
        """The chance that each source alone reaches each target, times the target's payoff.

        Rows are sources and columns are targets, both in the order of `network.vertices`.
        It needs a structure for any seeds, and is fastest on one built with `pairs`.
        """
        self._structure.terms.require_any_seeds("matrix")
        query, count = self._structure.query([], p, payoff), self._structure.topology.vertex_count
        with too_large("this query", self._structure.resources.memory):
            chances = self._structure.run(_core.Structure.matrix, query).reshape(count, count)
        return _worth(chances, query)

    def _values(
        self, query: Query, found: Floats, by: str, name: str, factors: Floats | None = None
    ) -> Values:
        core, noise = self._structure.core, 0.0
        if core.absolute_error:
            unit = 1.0 if query.payoff is None else float(np.abs(query.payoff).max(initial=0))
            sizes = np.abs(found if factors is None else found * factors)
            noise = unit and unit * core.noise(float(np.fmax.reduce(sizes, initial=0)) / unit)
        values = exact_values(self._structure.topology, found, by, name, factors, noise)
        return answering(query.given, values)

    def __repr__(self) -> str:
        size = "" if (nodes := self._structure.core.size) is None else f"{nodes:,} nodes, "
        version = "" if self.version is None else f", version {self.version}"
        scope = self._structure.terms.scope()
        return f"<{type(self).__name__}: {size}width {self.width}, {scope}, {self.model}{version}>"


def _worth(chances: Floats, query: Query) -> Floats:
    """In place: the chances times the payoffs, with no −0."""
    if query.payoff is not None:
        chances *= query.payoff
    chances += 0.0
    return chances


def structure_of(exact: Exact) -> Structure:
    """What stands behind it. It fails for anything else than an `Exact`."""
    if not isinstance(exact, Exact):
        raise InputError(
            f"expected the result of liveedge.build or Store.load, not {type(exact).__name__}"
        )
    return exact._structure  # noqa: SLF001


def network_of(subject: Exact | Network) -> Network:
    if isinstance(subject, Exact):
        return subject.network
    if not isinstance(subject, Network):
        raise InputError(
            f"expected a liveedge.Network or the result of build, not {type(subject).__name__}"
        )
    return subject
