from collections.abc import Callable
from typing import Self, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Graph",
    "Runner",
    "__version__",
]

__version__: str

@final
class Runner:
    def __new__(
        cls, threads: int, memory: int, progress: Callable[[str, int, int], object] | None = None
    ) -> Self: ...

@final
class Graph:
    def __new__(
        cls, runner: Runner, vertex_count: int, tails: NDArray[np.uint32], heads: NDArray[np.uint32]
    ) -> Self: ...
