from collections.abc import Callable, Iterable
from typing import Any, Self, TypeAlias, TypedDict, final

import numpy as np
from numpy.typing import NDArray

from liveedge.engines.exporting import Names
from liveedge.engines.recipe import Expected, Recipe
from liveedge.engines.sampler import Accuracy, Simulator
from liveedge.engines.simulation import Outbreaks
from liveedge.network.probabilities import Floats
from liveedge.network.process import Chances, Event, Query
from liveedge.services.descendants import Influences
from liveedge.services.edits.adding import Candidates
from liveedge.services.edits.greedy import Stakes
from liveedge.services.edits.objective import Curve
from liveedge.services.edits.samples import Susceptibility
from liveedge.services.fitting.groups import Unknowns
from liveedge.services.fitting.likelihood import Seen
from liveedge.services.seeds.sampled import Problem
from liveedge.services.sources import Sources

__all__ = [
    "BATCH",
    "Chunks",
    "Graph",
    "Likelihood",
    "Runner",
    "Sampler",
    "SeedSearch",
    "StoppingRule",
    "Structure",
    "Survey",
    "__version__",
    "add_scores",
    "bound_marginals",
    "choose_additions",
    "choose_cuts",
    "count_descendants",
    "counted",
    "draw_sets",
    "engines",
    "forecasts",
    "is_possible",
    "parse_entry",
    "parse_number",
    "propose",
    "quick_engine",
    "read_edges",
    "read_matrix",
    "run_shares",
    "sample_rows",
    "score_additions",
    "select_seeds",
    "slow_engines",
    "survey_shares",
]

__version__: str
BATCH: int

@final
class Runner:
    def __new__(
        cls,
        threads: int,
        allowed: int,
        spare: int,
        progress: Callable[[str, int, int], object] | None,
    ) -> Self: ...
    def printing(self, printing: object) -> Runner: ...

class _Part(TypedDict):
    vertices: NDArray[np.uint32]
    arcs: NDArray[np.uint32]
    tails: NDArray[np.uint32]
    heads: NDArray[np.uint32]
    inactive: list[int]

@final
class Graph:
    def __new__(
        cls, runner: Runner, vertex_count: int, tails: NDArray[np.uint32], heads: NDArray[np.uint32]
    ) -> Self: ...
    def relevant_arcs(self, runner: Runner, source: int, target: int) -> list[int]: ...
    def activations(
        self, runner: Runner, seeds: list[int], live: NDArray[np.bool_]
    ) -> list[tuple[int, int | None, int]]: ...
    def narrow(self, runner: Runner, query: Query, complete: bool, chance_alone: bool) -> _Part: ...
    def suspects(self, runner: Runner, query: Query, model: str) -> NDArray[np.uint32]: ...
    def is_possible(self, runner: Runner, query: Query) -> bool: ...

class _Outlook(TypedDict):
    method: str
    unit: str
    width: int | None
    size: float | None
    bytes: float | None
    seconds: float | None
    symmetric: bool
    fits: bool

def engines(graph: Graph | None = None, recipe: Recipe | None = None) -> list[str]: ...
def forecasts(runner: Runner, graph: Graph, recipe: Recipe) -> list[_Outlook]: ...
def slow_engines(runner: Runner, graph: Graph, recipe: Recipe) -> list[str]: ...
def quick_engine(runner: Runner, graph: Graph, recipe: Recipe, gradients: int) -> str | None: ...

@final
class Chunks:
    def __iter__(self) -> Self: ...
    def __next__(self) -> bytes: ...

class _Slope(TypedDict):
    value: float
    gradient: Floats

@final
class Structure:
    @staticmethod
    def build(
        runner: Runner, graph: Graph, recipe: Recipe, method: str, expected: Expected
    ) -> Structure: ...
    @staticmethod
    def decode(
        runner: Runner,
        graph: Graph,
        recipe: Recipe,
        method: str,
        chunks: Iterable[bytes],
        named: bool,
    ) -> Structure: ...
    def encode(self, runner: Runner) -> Chunks: ...
    @property
    def method(self) -> str: ...
    @property
    def reason(self) -> str: ...
    @property
    def width(self) -> int: ...
    @property
    def size(self) -> int | None: ...
    @property
    def absolute_error(self) -> float: ...
    def noise(self, size: float) -> float: ...
    def spread(self, runner: Runner, query: Query) -> Floats: ...
    def marginals(self, runner: Runner, query: Query) -> Floats: ...
    def probability(self, runner: Runner, query: Query, log: bool) -> Floats: ...
    def gradient(self, runner: Runner, query: Query, by: str, repeated: bool) -> _Slope: ...
    def gradients(
        self, runner: Runner, query: Query, by: str, payoffs: Floats | None
    ) -> Floats: ...
    def gains(self, runner: Runner, query: Query) -> Floats: ...
    def matrix(self, runner: Runner, query: Query) -> Floats: ...
    def sizes(self, runner: Runner, query: Query) -> Floats: ...
    def reliability(self, runner: Runner, query: Query, event: Event) -> list[float]: ...
    def importance(self, runner: Runner, query: Query, event: Event, by: str) -> Floats: ...
    def sources(self, runner: Runner, query: Query, suspects: Chances) -> Floats: ...
    @property
    def order(self) -> list[tuple[bool, int]]: ...
    def sample(
        self, runner: Runner, query: Query, count: int, entropy: int
    ) -> NDArray[np.bool_]: ...
    def count(self, runner: Runner, seeds: Chances, target: int) -> int: ...
    def export(self, runner: Runner, path: str, dot: bool, names: Names) -> None: ...

class _Estimates(TypedDict):
    mean: Floats
    stderr: Floats

@final
class Sampler:
    def __new__(
        cls, runner: Runner, graph: Graph, p: Floats, vertex_p: Floats | None, model: str
    ) -> Self: ...

class _Round(TypedDict):
    blocks: bool
    piece: int
    start: int
    end: int
    shares: int

class _Outcome(TypedDict):
    samples: int
    mean: float
    stderr: float
    interval: tuple[float, float]

class _Shares(TypedDict):
    moments: Floats
    counts: NDArray[np.uint64]

@final
class StoppingRule:
    def __new__(
        cls, runner: Runner, simulator: Simulator, accuracy: Accuracy, blocks: bool | None = None
    ) -> Self: ...
    @property
    def round(self) -> _Round | None: ...
    @property
    def outcome(self) -> _Outcome: ...
    def absorb(self, runner: Runner, simulator: Simulator, moments: Floats) -> None: ...

def run_shares(runner: Runner, simulator: Simulator, round: _Round, shares: range) -> _Shares: ...

_Measure: TypeAlias = Outbreaks | Stakes | Curve | Influences | Sources

@final
class Survey:
    def __new__(cls, runner: Runner, measure: _Measure, accuracy: Accuracy) -> Self: ...
    @property
    def round(self) -> _Round | None: ...
    @property
    def outcome(self) -> _Outcome: ...
    @property
    def cost(self) -> int: ...
    def absorb(self, share: Floats) -> None: ...
    def finish(self, runner: Runner, measure: _Measure, here: bool) -> dict[str, _Estimates]: ...

def survey_shares(
    runner: Runner, measure: _Measure, round: _Round, shares: range
) -> list[Floats]: ...
def is_possible(runner: Runner, followed: Outbreaks) -> bool: ...
def propose(runner: Runner, measure: _Measure, samples: int) -> Floats: ...
def counted(
    runner: Runner, simulator: Simulator, counts: NDArray[np.uint64], samples: int
) -> dict[str, _Estimates]: ...

class _Selection(TypedDict):
    picks: list[int]
    gains: list[float]
    spread: float
    stderr: float
    lower: float
    upper: float
    guarantee: float
    sets: int

def select_seeds(runner: Runner, problem: Problem) -> _Selection: ...

class _SeedRound(TypedDict):
    doublings: int
    picks: list[int] | None
    keeps: bool
    pieces: int
    steps: int

class _Sets(TypedDict):
    pieces: tuple[int, int]
    hits: list[int]
    steps: int
    members: NDArray[np.uint32]
    ends: NDArray[np.uint32]

@final
class SeedSearch:
    def __new__(cls, runner: Runner, problem: Problem) -> Self: ...
    @property
    def round(self) -> _SeedRound: ...
    def absorb(self, runner: Runner, problem: Problem, share: _Sets) -> None: ...
    def finish(self, runner: Runner, problem: Problem) -> _Selection | None: ...

def draw_sets(runner: Runner, problem: Problem, round: _SeedRound, pieces: range) -> _Sets: ...

class _Bounds(TypedDict):
    lower: Floats
    upper: Floats
    total: tuple[float, float]
    extent: tuple[float, float]

def bound_marginals(
    runner: Runner, graph: Graph, query: Query, core: int | None, depth: int | None, width: int
) -> _Bounds: ...
def count_descendants(
    runner: Runner, graph: Graph, weights: Floats | None, method: str, rounds: int, entropy: int
) -> Floats: ...

@final
class Likelihood:
    def __new__(
        cls, runner: Runner, graph: Graph, unknowns: Unknowns, outbreaks: list[Seen]
    ) -> Self: ...
    def trials(self) -> Floats: ...
    def value(self, runner: Runner, values: Floats) -> float: ...
    def gradient(self, runner: Runner, values: Floats) -> tuple[float, Floats]: ...
    def hessian(
        self, runner: Runner, values: Floats, varied: NDArray[np.bool_]
    ) -> tuple[NDArray[np.uint32], NDArray[np.uint32], Floats]: ...

class _Picks(TypedDict):
    items: list[int]
    scores: list[float]

def choose_cuts(
    runner: Runner, objective: Susceptibility, unit: str, allowed: NDArray[np.bool_], count: int
) -> _Picks: ...
def score_additions(
    runner: Runner,
    objective: Susceptibility,
    candidates: Candidates,
    rounds: int | None,
    worlds: range,
) -> bytes: ...
def add_scores(first: bytes, second: bytes) -> bytes: ...
def choose_additions(
    runner: Runner, objective: Susceptibility, candidates: Candidates, scores: bytes, count: int
) -> _Picks: ...
def sample_rows(
    runner: Runner, text: bytes, separator: str, count: int
) -> tuple[list[tuple[int, str]], list[tuple[int, list[str]]], int]: ...
def parse_entry(cell: str) -> float | None: ...
def read_matrix(
    runner: Runner, text: bytes, separator: str, below: int, named: bool, columns: int
) -> dict[str, Any]: ...
def parse_number(cell: str) -> float | None: ...
def read_edges(runner: Runner, text: bytes, layout: object) -> dict[str, Any]: ...
