from collections.abc import Callable, Iterable
from typing import Any, Self, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Chunks",
    "Graph",
    "Runner",
    "Structure",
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

_Floats = NDArray[np.float64]
_Seeds = tuple[tuple[int, float], ...]
_Query = tuple[_Seeds, _Floats, _Floats | None]
_Recipe = tuple[str, bool, _Seeds | None]

@final
class Chunks:
    def __iter__(self) -> Self: ...
    def __next__(self) -> bytes: ...

@final
class Structure:
    @staticmethod
    def build(runner: Runner, graph: Graph, recipe: _Recipe) -> Structure: ...
    @staticmethod
    def decode(
        runner: Runner, graph: Graph, recipe: _Recipe, chunks: Iterable[bytes]
    ) -> Structure: ...
    def encode(self) -> Chunks: ...
    @property
    def width(self) -> int: ...
    @property
    def size(self) -> int: ...
    @property
    def order(self) -> list[tuple[bool, int]]: ...
    def spread(self, runner: Runner, query: _Query) -> _Floats: ...
    def marginals(self, runner: Runner, query: _Query) -> _Floats: ...
    def matrix(self, runner: Runner, p: _Floats) -> _Floats: ...
    def count(self, runner: Runner, seeds: _Seeds, target: int) -> int: ...

def sample_rows(
    runner: Runner, text: bytes, separator: str, count: int
) -> tuple[list[tuple[int, str]], list[tuple[int, list[str]]]]: ...
def parse_number(cell: str) -> float | None: ...
def read_edges(runner: Runner, text: bytes, layout: object) -> dict[str, Any]: ...
