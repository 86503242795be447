"""Seeds and payoffs, from the user's labels to checked indices and arrays."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from liveedge.errors import InputError
from liveedge.network.labels import Label, show
from liveedge.network.network import Network
from liveedge.network.probabilities import Floats

Seeds = Iterable[Label] | Mapping[Label, float] | Label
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


def _is_number(value: Any) -> bool:
    try:
        return isinstance(value, numbers.Real | np.bool_) and not math.isnan(value)
    except OverflowError:
        return False
