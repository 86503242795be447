"""Checks of the arguments that the decisions share."""

from liveedge.errors import InputError
from liveedge.exact import Exact


def require_exact(exact: object) -> None:
    if not isinstance(exact, Exact):
        raise InputError(
            f"expected the result of liveedge.build or Store.load, not {type(exact).__name__}"
        )
