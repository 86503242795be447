"""How far will it spread? Exact influence spread on networks.

The names listed here are the public interface; the modules that define them are not.
"""

from typing import TYPE_CHECKING

from liveedge._core import __version__
from liveedge.decisions import Optimum, Selection, optimize, optimize_parameters, select_seeds
from liveedge.edits import Edit, add_edges, cut_edges, cut_vertices
from liveedge.errors import (
    ImpossibleEvidenceError,
    InputError,
    LiveEdgeError,
    LiveEdgeWarning,
    PrecisionError,
    StoreError,
    TooLargeError,
)
from liveedge.exact import Diagram, Exact, Plan, build, spread
from liveedge.large import Bounds, Simulation, bounds, descendants, influences, simulate
from liveedge.network import Network
from liveedge.paths import Activation, activations, relevant_arcs
from liveedge.plotting import plot
from liveedge.readers import read, read_values, read_vertices
from liveedge.values import Estimates, Values

__all__ = [
    "Activation",
    "Bounds",
    "Diagram",
    "Edit",
    "Estimates",
    "Exact",
    "ImpossibleEvidenceError",
    "InputError",
    "LiveEdgeError",
    "LiveEdgeWarning",
    "Network",
    "Optimum",
    "Plan",
    "PrecisionError",
    "Selection",
    "Simulation",
    "Store",
    "StoreError",
    "TooLargeError",
    "Values",
    "__version__",
    "activations",
    "add_edges",
    "bounds",
    "build",
    "cut_edges",
    "cut_vertices",
    "descendants",
    "influences",
    "optimize",
    "optimize_parameters",
    "plot",
    "read",
    "read_values",
    "read_vertices",
    "relevant_arcs",
    "select_seeds",
    "simulate",
    "spread",
]

if TYPE_CHECKING:
    from liveedge.store import Store
else:
    # SQLAlchemy takes longer to import than all the rest, so it waits until a store is wanted.
    def __getattr__(name: str) -> object:
        if name != "Store":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from liveedge.store import Store

        return Store

    def __dir__() -> list[str]:
        return [*globals(), "Store"]
