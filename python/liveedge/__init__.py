"""How far will it spread? Exact influence spread on networks.

The names listed here are the public interface; the modules that define them are not.
"""

from liveedge._core import __version__
from liveedge.errors import (
    ImpossibleEvidenceError,
    InputError,
    LiveEdgeError,
    LiveEdgeWarning,
    PrecisionError,
    StoreError,
    TooLargeError,
)
from liveedge.exact import Diagram, Exact, build, spread
from liveedge.network import Network
from liveedge.readers import read
from liveedge.values import Values

__all__ = [
    "Diagram",
    "Exact",
    "ImpossibleEvidenceError",
    "InputError",
    "LiveEdgeError",
    "LiveEdgeWarning",
    "Network",
    "PrecisionError",
    "StoreError",
    "TooLargeError",
    "Values",
    "__version__",
    "build",
    "read",
    "spread",
]
