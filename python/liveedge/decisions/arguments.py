"""Checks of the arguments that the decisions share."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from liveedge.errors import InputError
from liveedge.exact import Exact
from liveedge.network import Network
from liveedge.network.labels import Label, show
from liveedge.network.probabilities import Floats


def require_exact(exact: object) -> None:
    if not isinstance(exact, Exact):
        raise InputError(
            f"expected the result of liveedge.build or Store.load, not {type(exact).__name__}"
        )


def amount(value: Any, name: str) -> float:
    """A number from 0, which may be infinite."""
    if not isinstance(value, numbers.Real) or not float(value) >= 0:
        raise InputError(f"{name} must be a number from 0, not {show(value)}")
    return float(value)


def refuse_negative(values: Floats, name: str, key: Callable[[int], Label], why: str = "") -> None:
    if (values < 0).any():
        index = int(values.argmin())
        raise InputError(
            f"the {name} of {show(key(index))} is {values[index]:g}, but cannot be negative{why}"
        )


def arc_numbers(network: Network, given: Any, name: str, absent: float) -> Floats:
    """A finite number for each arc, from one number, an array or a mapping by arc."""
    values = np.full(network._arc_count, float(absent))
    try:
        if hasattr(given, "items"):
            for arc, value in given.items():
                values[network._arc_index(arc)] = value
        elif np.shape(given) in ((), values.shape):
            values[:] = given
        else:
            raise InputError(
                f"the {name} has shape {np.shape(given)}, but the network has {len(values):,} "
                "arcs; give one number, one for each arc, or a mapping by arc"
            )
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the {name} must be made of numbers, not {show(given)}") from None
    if not (finite := np.isfinite(values)).all():
        index = int(finite.argmin())
        raise InputError(
            f"the {name} of {show(network._arc(index))} must be finite, not {values[index]}"
        )
    return values
