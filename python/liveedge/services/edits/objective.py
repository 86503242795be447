"""What an edit lowers or raises: the expected payoff of the cascades from some sources."""

import dataclasses
import math
import sys
from typing import Any, NamedTuple, Self

import numpy as np

from liveedge.engines.sampler import Accuracy, Simulator, survey
from liveedge.engines.workers import Workers
from liveedge.errors import InputError
from liveedge.network import Network
from liveedge.network.arguments import Payoff, one_of, refuse_negative, vertex_numbers
from liveedge.network.labels import is_keyed
from liveedge.network.network import probabilities_of
from liveedge.network.probabilities import Floats
from liveedge.network.process import MODELS, Chances, Query, Seeds, seed_chances
from liveedge.network.topology import Topology
from liveedge.services.edits.samples import Samples

# How many vertices the cascades of one sample may hold. Past that, it follows only some sources.
_MOST_FROM_NAMED, _MOST_FROM_UNKNOWN = 32_768, 4096
# The largest payoff is scaled to 2 to this power. The squares of sums of such payoffs still fit a
# float, and so do those of payoffs that are 1e250 times smaller.
_PAYOFF_POWER = 380


class Starts(NamedTuple):
    simulator: Simulator
    apart: Floats | None
    """Each vertex's weight as a source. Without it, the query's seeds start together."""
    most: int | None


class Curve(NamedTuple):
    starts: Starts
    unit: str
    cuts: list[int]


@dataclasses.dataclass(frozen=True)
class Objective:
    model: str
    weights: Floats
    """Each vertex's weight as a source, or if they start together, its chance of being one."""
    together: bool
    unknown: bool
    payoff: Floats | None
    power: int = 0
    """Its figures are the true ones divided by 2 to this power."""

    @classmethod
    def of(
        cls,
        topology: Topology,
        model: str,
        sources: Seeds | None,
        together: bool,
        payoff: Payoff | None,
    ) -> Self:
        weights = np.zeros(topology.vertex_count)
        if sources is None and together:
            raise InputError(
                "sources=None is one unknown source, so it does not go with together=True"
            )
        if sources is None:
            weights += 1 / max(1, topology.vertex_count)
        elif not is_keyed(sources):
            weights[topology.labels.indices(sources, "source")] = 1
        elif together:
            for index, chance in seed_chances(topology, sources):
                weights[index] = chance
        else:
            weights = vertex_numbers(topology, sources, "source weight")
            refuse_negative(weights, "source weight", topology.label)
        worth = None if payoff is None else vertex_numbers(topology, payoff, "payoff")
        return cls(one_of(model, "model", MODELS), weights, bool(together), sources is None, worth)

    @property
    def sources(self) -> Chances:
        indices = np.flatnonzero(self.weights)
        return tuple(zip(indices.tolist(), self.weights[indices].tolist(), strict=True))

    @property
    def is_monotone(self) -> bool:
        return self.payoff is None or not (self.payoff < 0).any()

    @property
    def is_susceptibility(self) -> bool:
        """Whether it is the sum of the sizes of some sources' trees, which has quicker methods."""
        return self.model == "lt" and not (self.together or self.unknown) and self.payoff is None

    def without(self, vertex: int) -> Self:
        """Once that vertex is removed."""
        weights = self.weights.copy()
        weights[vertex] = 0
        return dataclasses.replace(self, weights=weights)

    def scaled(self) -> Self:
        """In units whose squares neither overflow nor underflow. Only exponents change."""
        of_weights = 0 if self.together else _power(self.weights)
        of_payoffs = 0 if self.payoff is None else _power(self.payoff)
        power = of_weights + of_payoffs
        if not self.together and self.payoff is not None and power < sys.float_info.min_exp:
            raise InputError(
                "the source weights times the payoffs are too small for a float; scale them up"
            )
        weights = np.ldexp(self.weights, -of_weights)
        if self.payoff is None:
            return dataclasses.replace(self, weights=weights, power=power)
        payoff = np.ldexp(self.payoff, _PAYOFF_POWER - of_payoffs)
        return dataclasses.replace(
            self, weights=weights, payoff=payoff, power=power - _PAYOFF_POWER
        )

    def unscaled(self, figures: Floats | list[float]) -> list[float]:
        found: list[float] = np.ldexp(figures, self.power).tolist()
        return found

    def starts(self, network: Network, entropy: int, on: Workers) -> Starts:
        query = Query(
            self.sources if self.together else (),
            probabilities_of(network),
            network.vertex_p,
            self.payoff,
        )
        simulator = Simulator.on(on, network, self.model, query, entropy)
        most = _MOST_FROM_UNKNOWN if self.unknown else _MOST_FROM_NAMED
        return Starts(
            simulator,
            None if self.together else self.weights,
            None if self.is_susceptibility else most,
        )

    def measure(
        self,
        network: Network,
        unit: str,
        cuts: list[int],
        samples: Samples,
        on: Workers,
        step: int = 1,
    ) -> dict[str, Any]:
        """The figures of an `Edit` that makes these cuts. A `step` of −1 takes them back."""
        curve = Curve(self.starts(network, samples.entropy, on), unit, cuts)
        found, _ = survey(curve, Accuracy(samples.size), on)
        return {
            "effects": self.unscaled(found["drops"]["mean"][::step]),
            "effect_stderr": self.unscaled(found["drops"]["stderr"][::step]),
            "curve": self.unscaled(found["levels"]["mean"][::step]),
            "curve_stderr": self.unscaled(found["levels"]["stderr"][::step]),
        }


def _power(numbers: Floats) -> int:
    """That of 2 in the largest."""
    return math.frexp(np.abs(numbers).max(initial=0))[1]
