"""The queries that every exact method answers."""

import copy
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, Self

from liveedge import _core
from liveedge.errors import InputError
from liveedge.exact.recipe import Recipe
from liveedge.network import Network
from liveedge.network.arguments import Chances, Payoff, Seeds, seed_chances, vertex_numbers
from liveedge.network.labels import Label, show
from liveedge.network.probabilities import Floats, Probabilities, Rng
from liveedge.runtime import runner
from liveedge.values import vertex_values

_SEEDS_SHOWN = 8


class Exact:
    """Exact answers about spread on one network. Get one from `build` or from a `Store`.

    It never changes, and any number of threads may query it at once. In every query:

    - `seeds` holds labels, or maps each label to its chance of being seeded. It may be left out
      if the structure was built for one seed set.
    - `p` replaces the network's probabilities for this call, in any form that `Network` takes.
    - `payoff` says what each vertex is worth: an array in the order of `network.vertices`, or a
      mapping in which a missing vertex is worth 0. Without it each is worth 1.
    """

    method: ClassVar[str]

    def __init__(
        self, network: Network, recipe: Recipe, structure: _core.Structure, threads: int | None
    ) -> None:
        self._network, self._recipe, self._structure = network, recipe, structure
        self._threads = threads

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

    def with_p(self, p: Probabilities, *, rng: Rng = None) -> Self:
        """The same structure, sharing its memory, with other probabilities."""
        other = copy.copy(self)
        other._network = self._network.with_p(p, rng=rng)
        return other

    def spread(
        self,
        seeds: Seeds | None = None,
        *,
        p: Probabilities | None = None,
        payoff: Payoff | None = None,
    ) -> Any:
        """The expected number of vertices reached, seeds included, or their expected payoff.

        It is a float, or an array if `p` is a matrix with one probability vector a row.
        """
        rows = self._network._probability_rows(p)
        query = self._chances(seeds), rows, self._payoff(payoff)
        spreads = self._structure.spread(self._runner(), query)
        return spreads if rows.ndim == 2 else spreads.item()

    def marginals(
        self,
        seeds: Seeds | None = None,
        *,
        p: Probabilities | None = None,
        payoff: Payoff | None = None,
    ) -> Any:
        """Each vertex's chance of being reached, times its payoff, so that they sum to the spread.

        They are `Values`, or an array of rows × vertices if `p` is a matrix.
        """
        network, worth = self._network, self._payoff(payoff)
        rows = network._probability_rows(p)
        chances = self._structure.marginals(self._runner(), (self._chances(seeds), rows, None))
        chances = chances.reshape(*rows.shape[:-1], network._vertex_count)
        if worth is not None:
            chances *= worth
        return chances if rows.ndim == 2 else vertex_values(network, chances)

    def matrix(self, *, p: Probabilities | None = None, payoff: Payoff | None = None) -> Floats:
        """The chance that each source alone reaches each target, times the target's payoff.

        Rows are sources and columns are targets, both in the order of `network.vertices`.
        """
        self._require_any_seeds("matrix")
        count, worth = self._network._vertex_count, self._payoff(payoff)
        chances = self._structure.matrix(self._runner(), self._network._probabilities(p))
        chances = chances.reshape(count, count)
        if worth is not None:
            chances *= worth
        return chances

    def _runner(self) -> _core.Runner:
        return runner(self._threads)

    def _chunks(self) -> Iterator[bytes]:
        return self._structure.encode()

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

    def _show(self, seeds: Chances) -> str:
        shown = [
            show(self._network._label(index)) + ("" if chance == 1 else f": {chance:g}")
            for index, chance in seeds[:_SEEDS_SHOWN]
        ]
        return f"[{', '.join(shown)}{', ...' if len(seeds) > _SEEDS_SHOWN else ''}]"

    def _scope(self) -> str:
        if self._recipe.seeds is not None:
            return f"seeds {self._show(self._recipe.seeds)}"
        return "all pairs" if self.pairs else "any seeds"
