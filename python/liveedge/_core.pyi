from collections.abc import Callable
from typing import Any, Self, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Graph",
    "Runner",
    "__version__",
    "parse_number",
    "read_edges",
    "sample_rows",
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

def sample_rows(
    runner: Runner, text: bytes, separator: str, count: int
) -> tuple[list[tuple[int, str]], list[tuple[int, list[str]]]]: ...
def parse_number(cell: str) -> float | None: ...
def read_edges(runner: Runner, text: bytes, layout: object) -> dict[str, Any]: ...
