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

__all__ = [
    "ImpossibleEvidenceError",
    "InputError",
    "LiveEdgeError",
    "LiveEdgeWarning",
    "PrecisionError",
    "StoreError",
    "TooLargeError",
    "__version__",
]
