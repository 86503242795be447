"""The arguments that many calls take, from the user's labels to checked indices and arrays."""

import math
import numbers
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from liveedge.errors import InputError
from liveedge.network.labels import Label, show
from liveedge.network.network import Network
from liveedge.network.probabilities import Floats, Rng, generator

Vertices = Iterable[Label] | Label
Seeds = Vertices | Mapping[Label, float]
Payoff = Mapping[Label, float] | ArrayLike
Chances = tuple[tuple[int, float], ...]


def seed_chances(network: Network, seeds: Seeds) -> Chances:
    """Each seed's index and chance, by index. Seeds with no chance are left out."""
    if not isinstance(seeds, Mapping):
        return tuple([(index, 1.0) for index in sorted(network._vertex_indices(seeds, "seed"))])
    chances = {}
    for label, chance in seeds.items():
        if not _is_number(chance) or not 0 <= chance <= 1:
            raise InputError(
                f"the chance of seed {show(label)} must be from 0 to 1, not {show(chance)}"
            )
        chances[network._vertex_index(label, "seed")] = float(chance)
    return tuple(sorted(pair for pair in chances.items() if pair[1] > 0))


def vertex_numbers(network: Network, given: Payoff, name: str, *, absent: float = 0.0) -> Floats:
    """A finite number for each vertex, from one number, an array or a mapping by label."""
    count = network._vertex_count
    if hasattr(given, "items"):  # a pandas Series too, whose order need not be ours
        values = np.full(count, absent)
        for label, value in given.items():
            index = network._vertex_index(label, f"vertex in {name}")
            if not _is_number(value):
                raise InputError(f"the {name} of {show(label)} must be a number, not {show(value)}")
            values[index] = value
    else:
        try:
            values = np.asarray(given, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(
                f"{name} must map vertices to numbers, or list a number for each vertex"
            ) from None
        if values.shape not in ((), (count,)):
            raise InputError(
                f"{name} has shape {values.shape}, but the network has {count} vertices; "
                "give one number for each, or a mapping by label"
            )
        values = np.full(count, values)
    finite = np.isfinite(values)
    if not finite.all():
        index = int(finite.argmin())
        raise InputError(
            f"the {name} of {show(network._label(index))} must be finite, not {values[index]}"
        )
    return values


def whole_number(value: object, name: str, least: int = 0) -> int:
    if isinstance(value, float) and value.is_integer():  # such as 1e6
        value = int(value)
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= sys.maxsize:
        raise InputError(f"{name} must be a whole number from {least}, not {show(value)}")
    return int(value)


def stream_seed(rng: Rng) -> int:
    """The seed of the core's random streams."""
    return int(generator(rng).integers(2**64, dtype=np.uint64))


def require_network(network: object) -> None:
    if not isinstance(network, Network):
        raise InputError(
            f"expected a liveedge.Network, not {type(network).__name__}; make one with "
            "liveedge.read, liveedge.Network or Network.from_networkx"
        )


def _is_number(value: Any) -> bool:
    try:
        return isinstance(value, numbers.Real | np.bool_) and not math.isnan(value)
    except OverflowError:
        return False
