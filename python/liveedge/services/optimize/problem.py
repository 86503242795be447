"""What both optimizers are asked, and the two ways to answer: exactly, or from samples."""

import contextlib
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from liveedge.choice import as_built, build_by, model_of
from liveedge.engines.exact import Exact, network_of, structure_of
from liveedge.engines.recipe import Recipe
from liveedge.engines.simulation import Simulation, simulate
from liveedge.errors import InputError
from liveedge.network import Network
from liveedge.network.arguments import Payoff, Vertices, entropy_of, sample_count
from liveedge.network.network import topology_of
from liveedge.network.probabilities import Floats
from liveedge.network.process import Seeds, query_of, seed_chances
from liveedge.runtime.memory import or_by_sampling
from liveedge.runtime.resources import Resources
from liveedge.services.optimize.optimum import Optimum
from liveedge.services.optimize.stochastic import STAGE, Reading, Region, StochasticAscent


class Goal(NamedTuple):
    """The spread to raise or lower."""

    seeds: Seeds | None
    payoff: Payoff | None
    active: Vertices
    inactive: Vertices
    maximize: bool

    @property
    def keywords(self) -> dict[str, Any]:
        return {"payoff": self.payoff, "active": self.active, "inactive": self.inactive}

    def checked(self, network: Network) -> "Goal":
        """In forms that can be read many times, which an iterator cannot."""
        topology = topology_of(network)
        if self.seeds is None:
            raise InputError("say which seeds to use")
        query = query_of(network, seed_chances(topology, self.seeds), np.empty(0), **self.keywords)
        seeds = {topology.label(index): chance for index, chance in query.seeds}
        active, inactive = ([*map(topology.label, each)] for each in (query.active, query.inactive))
        return Goal(seeds, query.payoff, active, inactive, self.maximize)


class Sampling(NamedTuple):
    samples: int | None
    rng: np.random.Generator
    executor: Executor | None
    tasks: int


class Problem:
    def __init__(
        self,
        subject: Exact | Network,
        model: str | None,
        goal: Goal,
        sampling: Sampling,
        resources: Resources,
    ) -> None:
        self.network, self.model = network_of(subject), model_of(subject, model, "ic")
        self.is_sampled = sampling.samples is not None
        self._built = as_built(subject, "auto", resources) if isinstance(subject, Exact) else None
        if self.is_sampled and self._built is not None:
            raise InputError("what was built answers exactly; to use samples, give its .network")
        if sampling.executor is not None and not self.is_sampled:
            raise InputError("an executor runs samples, so it needs a network and samples=")
        self.goal = goal.checked(self.network) if self._built is None else goal
        self._sampling, self._resources = sampling, resources
        if self._built is not None and resources.progress is None:
            self._resources = structure_of(self._built).resources

    def counting(self, steps: int) -> contextlib.AbstractContextManager[Callable[[], None]]:
        return self._resources.counting("optimizing", steps)

    def exact(self, p: Floats) -> Exact:
        """What was given, or else a build that is told to expect probabilities like `p`."""
        if self._built is not None:
            return self._built
        network = self.network.with_p(p)
        recipe = Recipe.of(network, self.goal.seeds, model=self.model)
        with or_by_sampling("the same call with samples=1000"):
            return build_by(network, recipe, "auto", self._resources)

    def by_sampling(
        self,
        region: Region,
        p_at: Callable[[Floats], Floats],
        slopes: Callable[[Floats, Floats], Floats],
        tolerance: float,
        max_iterations: int,
    ) -> tuple[Floats, Optimum]:
        """The point that a search of `region` ends on, and how fresh samples judge it.

        `p_at` gives a point's probabilities, and `slopes` its gradient from the one by arc.
        """
        samples = sample_count(self._sampling.samples)
        rng = self._sampling.rng
        sign = 1.0 if self.goal.maximize else -1.0

        def read(point: Floats, entropy: int) -> Reading:
            found = self._simulate(p_at(point), samples, entropy, "arc")
            gradient = slopes(point, sign * np.asarray(found.gradient))
            return Reading(point, sign * found.mean, found.stderr, gradient)

        with self.counting(max_iterations) as after_step:
            ascent = StochasticAscent(read, region, rng, after_step)
            message, best = ascent.run(tolerance, max_iterations), ascent.here.point
            # The same worlds for both, so that luck cancels from the gain.
            checks, entropy = STAGE * samples, entropy_of(rng)
            first, last = (self._simulate(p_at(x), checks, entropy) for x in (region.start, best))
        if sign * last.mean < sign * first.mean:
            message += "; on fresh samples it is worse than the start"
        return best, Optimum(
            self.network.with_p(p_at(best)),
            last.mean,
            [first.mean, *(sign * value for value, _ in ascent.history), last.mean],
            converged=False,
            message=message,
            history_stderr=[first.stderr, *(error for _, error in ascent.history), last.stderr],
            samples=checks,
        )

    def _simulate(
        self, p: Floats, samples: int, entropy: int, gradient: str | None = None
    ) -> Simulation:
        assert self.goal.seeds is not None
        return simulate(
            self.network,
            self.goal.seeds,
            samples=samples,
            model=self.model,
            p=p,
            gradient=gradient,
            rng=entropy,
            executor=self._sampling.executor,
            tasks=self._sampling.tasks,
            memory=self._resources.memory,
            threads=self._resources.threads,
            progress=False,
            **self.goal.keywords,
        )
