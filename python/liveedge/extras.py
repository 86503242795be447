"""Optional dependencies, imported when they are first needed."""

import importlib
from typing import Any

from liveedge.errors import LiveEdgeError


class _MissingExtraError(LiveEdgeError, ImportError):
    pass


def require(name: str) -> Any:
    """The module `name`, which the extra of the same name installs."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        advice = f'this needs {name}: pip install "liveedge[{name}]"'
        raise _MissingExtraError(advice, name=name) from error
