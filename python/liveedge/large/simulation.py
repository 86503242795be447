"""The spread by Monte Carlo, with its error."""

import dataclasses
import functools
import statistics

import numpy as np
from numpy.typing import NDArray

from liveedge.errors import InputError
from liveedge.large.sampler import sampler, too_large, with_probabilities
from liveedge.network import Network
from liveedge.network.arguments import (
    Payoff,
    Seeds,
    positive,
    seed_chances,
    stream_seed,
    vertex_numbers,
    whole_number,
)
from liveedge.network.probabilities import Probabilities, Rng, generator
from liveedge.runtime import ProgressOption, watched
from liveedge.tabular import Table, Tabular
from liveedge.values import Estimates


@dataclasses.dataclass(frozen=True, repr=False)
class Simulation(Tabular):
    """The result of `simulate`."""

    mean: float
    """The estimate of the spread, or of the expected payoff."""
    stderr: float
    """Its standard error."""
    samples: int
    interval: tuple[float, float]
    """It holds the true value with about the chance `confidence`."""
    confidence: float
    _network: Network = dataclasses.field(compare=False)
    _counts: NDArray[np.uint64] = dataclasses.field(compare=False)

    @functools.cached_property
    def marginals(self) -> Estimates:
        """Each vertex's chance of being reached, with its standard error."""
        chances = self._counts / self.samples
        stderr = np.sqrt(chances * (1 - chances) / (self.samples - 1))
        return Estimates(self._network, chances, stderr, self.samples, "probability")

    def _table(self) -> Table:
        return self.marginals._table()

    def __repr__(self) -> str:
        return f"<Simulation: {self.mean:.6g} ± {self.stderr:.2g}, {self.samples:,} samples>"


def simulate(
    network: Network,
    seeds: Seeds,
    *,
    samples: int | None = None,
    error: float | None = None,
    relative_error: float | None = None,
    confidence: float = 0.95,
    model: str = "ic",
    p: Probabilities | None = None,
    payoff: Payoff | None = None,
    rng: Rng = None,
    memory: float | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Simulation:
    """Estimates the spread from `seeds`, seeds included, on a network of any size.

    Args:
        samples: How many cascades to run. With a wanted error, the most to run.
        error: Run until the interval reaches no further than this from the mean.
        relative_error: The same, as a share of the mean. Meeting either error is enough.
        confidence: The chance that the interval is to hold the true value.
        model: "ic" for independent cascade, or "lt" for linear threshold.
        p: Probabilities in place of the network's.
        payoff: What each vertex is worth, as in `Exact.spread`.
        rng: A seed or a generator. One seed gives one result on any number of threads.
        memory, threads, progress: As in `build`.

    >>> found = simulate(Network([("a", "b")], p=0.5), ["a"], error=0.001, rng=0)
    >>> round(found.mean, 2)
    1.5
    """
    rng = generator(rng)
    network = with_probabilities(network, p, rng)
    chances = seed_chances(network, seeds)
    worth = None if payoff is None else vertex_numbers(network, payoff, "payoff")
    if samples is None and error is None and relative_error is None:
        raise InputError("say how long to simulate, with samples, error or relative_error")
    risk = 1 - positive(confidence, "confidence", 1)
    goal = (
        None if samples is None else whole_number(samples, "samples", 2),
        0 if error is None else positive(error, "error"),
        0 if relative_error is None else positive(relative_error, "relative_error"),
        risk,
        -statistics.NormalDist().inv_cdf(risk / 2),
    )
    with too_large("simulation"), watched(threads, memory, progress) as job:
        (count, mean, stderr), interval, counts = sampler(network, model).simulate(
            job, chances, worth, goal, stream_seed(rng)
        )
    labels = Network._of(network._topology, None)
    return Simulation(mean, stderr, int(count), interval, float(confidence), labels, counts)
