"""What both optimizers return."""

import dataclasses
from typing import Any

from liveedge.network.probabilities import Floats

CONVERGED = "converged to a local optimum; a better one may lie elsewhere"


def stopped(reason: str) -> str:
    return f"stopped short of a local optimum: {reason}"


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Optimum:
    """The best feasible point that a local search found. A better one may lie elsewhere."""

    p: Floats
    """The probabilities, aligned with `network.arcs`."""
    spread: float
    history: list[float]
    """The spread at the first feasible point, and after each improvement."""
    converged: bool
    message: str
    spent: float | None = None
    """From `optimize`: how much of the budget the changes take."""
    parameters: Any = None
    """From `optimize_parameters`: a float or an array, as `start` was."""

    def __repr__(self) -> str:
        spreads = f"spread {self.history[0]:.6g} to {self.spread:.6g}"
        return f"<Optimum: {spreads}, {self.message}>"
