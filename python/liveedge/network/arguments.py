"""The arguments that many calls take, from the user's labels to checked indices and arrays."""

import functools
import math
import numbers
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from liveedge.errors import InputError
from liveedge.network.labels import Label, show
from liveedge.network.probabilities import Floats, Rng, floats, generator
from liveedge.network.topology import Topology

Vertices = Iterable[Label] | Label
Payoff = Mapping[Label, float] | ArrayLike

# So that sums and squares of such numbers stay finite.
_LARGEST = 1e100
# The quickest samples there are would take hours to get this far.
MOST_SAMPLES = 10**12


def vertex_numbers(topology: Topology, given: Payoff, name: str, absent: float = 0.0) -> Floats:
    """A finite number for each vertex, from one number, an array or a mapping by label."""
    index = functools.partial(topology.labels.index, role=f"vertex in {name}")
    defaults = np.full(topology.vertex_count, float(absent))
    return _numbers(given, name, defaults, "vertices", index, topology.label)


def payoff_rows(topology: Topology, given: Payoff | None, rows: int) -> Floats | None:
    """A payoff for each of so many rows and each vertex, end to end; None unless it is a matrix."""
    array = None if given is None or hasattr(given, "items") else floats(given)
    if array is None or array.ndim != 2:
        return None
    if array.shape != (rows, topology.vertex_count):
        raise InputError(
            f"the payoff has shape {array.shape}, but p has {rows:,} rows and the network has "
            f"{topology.vertex_count:,} vertices; give one row of payoffs, or one for each row of p"
        )
    for row in np.flatnonzero(~(np.abs(array) <= _LARGEST).all(axis=1))[:1]:
        vertex_numbers(topology, array[row], f"payoff in row {row}")
    return array.ravel()


def vertex_chances(topology: Topology, given: Payoff) -> Floats:
    """Each vertex's chance of being open, which is 1 where a mapping is silent."""
    chances = vertex_numbers(topology, given, "vertex_p", 1) + 0.0
    if (outside := (chances < 0) | (chances > 1)).any():
        index = int(outside.argmax())
        raise InputError(
            f"the vertex_p of {show(topology.label(index))} must be from 0 to 1, "
            f"not {chances[index]:g}"
        )
    return chances


def arc_numbers(topology: Topology, given: Any, name: str, absent: float) -> Floats:
    """A finite number for each arc, from one number, an array or a mapping by arc."""
    defaults = np.full(topology.arc_count, float(absent))
    return _numbers(given, name, defaults, "arcs", topology.arc_index, topology.arc)


def _numbers(
    given: Any,
    name: str,
    values: Floats,
    things: str,
    index_of: Callable[[Label], int],
    key_of: Callable[[int], Label],
) -> Floats:
    if hasattr(given, "items"):  # a pandas Series too, whose order need not be ours
        for key, value in given.items():
            index = index_of(key)
            if not is_real(value):
                raise InputError(f"the {name} of {show(key)} must be a number, not {show(value)}")
            values[index] = value
    elif (array := floats(given)) is None:
        raise InputError(f"the {name} must be made of numbers, not {show(given)}")
    elif array.shape in ((), values.shape):
        values[:] = array
    else:
        raise InputError(
            f"the {name} has shape {array.shape}, but the network has {len(values):,} {things}; "
            f"give one number, one for each, or a mapping from {things} to numbers"
        )
    if values.size and not np.maximum.reduce(np.abs(values)) <= _LARGEST:
        index = int(np.argmin(np.abs(values) <= _LARGEST))
        raise InputError(
            f"the {name} of {show(key_of(index))} must be finite, and within ±{_LARGEST:g}, "
            f"not {values[index]}"
        )
    return values


def amount(value: Any, name: str) -> float:
    """A number from 0, which may be infinite."""
    if not is_real(value) or value < 0:
        raise InputError(f"{name} must be a number from 0, not {show(value)}")
    return float(value)


def positive(value: Any, name: str, below: float = math.inf) -> float:
    if not is_real(value) or not 0 < value < below:
        limit = f" and below {below:.3g}" if below < math.inf else ""
        raise InputError(f"{name} must be a number above 0{limit}, not {show(value)}")
    return float(value)


def one_of(value: object, name: str, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        *others, last = map(repr, choices)
        raise InputError(f"{name} must be {', '.join(others)} or {last}, not {show(value)}")
    return value


def refuse_negative(values: Floats, name: str, key: Callable[[int], Label], why: str = "") -> None:
    if (values < 0).any():
        index = int(values.argmin())
        raise InputError(
            f"the {name} of {show(key(index))} is {values[index]:g}, but cannot be negative{why}"
        )


def whole_number(value: object, name: str, least: int = 0) -> int:
    if isinstance(value, float | np.floating) and value.is_integer():  # such as 1e6
        value = int(value)
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= sys.maxsize:
        raise InputError(f"{name} must be a whole number from {least}, not {show(value)}")
    return int(value)


def sample_count(value: Any, name: str = "samples", least: int = 2) -> int:
    """A number of samples that can be run to its end."""
    if is_real(value) and value > MOST_SAMPLES:
        raise InputError(f"{name} can be at most {MOST_SAMPLES:.0e}, not {show(value)}")
    return whole_number(value, name, least)


def entropy_of(rng: Rng) -> int:
    """The number from which the core derives all of a call's random streams."""
    return int(generator(rng).integers(2**64, dtype=np.uint64))


def is_real(value: Any) -> bool:
    try:
        return isinstance(value, numbers.Real | np.bool_) and not math.isnan(value)
    except OverflowError:
        return False
