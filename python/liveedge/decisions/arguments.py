"""Checks of the arguments that the decisions share."""

from collections.abc import Callable

from liveedge.errors import InputError
from liveedge.exact import Exact
from liveedge.network.labels import Label, show
from liveedge.network.probabilities import Floats


def require_exact(exact: object) -> None:
    if not isinstance(exact, Exact):
        raise InputError(
            f"expected the result of liveedge.build or Store.load, not {type(exact).__name__}"
        )


def refuse_negative(values: Floats, name: str, key: Callable[[int], Label], why: str = "") -> None:
    if (values < 0).any():
        index = int(values.argmin())
        raise InputError(
            f"the {name} of {show(key(index))} is {values[index]:g}, but cannot be negative{why}"
        )
