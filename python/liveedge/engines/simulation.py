"""The spread by Monte Carlo, with its error."""

import dataclasses
import functools
import itertools
import sys
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liveedge import _core
from liveedge.engines.impossible import impossible
from liveedge.engines.sampler import Accuracy, Findings, Simulator, in_units, proposal, survey
from liveedge.engines.sizes import Sizes, sampled_sizes
from liveedge.engines.workers import TASKS, Workers, workers
from liveedge.errors import ImpossibleEvidenceError, InputError, TooLargeError, warn
from liveedge.network import Network
from liveedge.network.arguments import (
    MOST_SAMPLES,
    Payoff,
    Vertices,
    entropy_of,
    positive,
    sample_count,
    whole_number,
)
from liveedge.network.network import probabilities_of, topology_of, with_probabilities
from liveedge.network.probabilities import Floats, Probabilities, Rng, generator
from liveedge.network.process import Chances, Query, Seeds, query_of, seed_chances
from liveedge.network.topology import Topology
from liveedge.network.values import Estimates, Given, answering, unit_of
from liveedge.runtime.memory import allowance, guarded, too_large
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources
from liveedge.support.digits import estimate
from liveedge.support.tabular import Table, Tabular, table_of

# A mean and its error.
_STEP_BYTES = 16


@dataclasses.dataclass(frozen=True, repr=False)
class Simulation(Tabular):
    """The result of `simulate`.

    Its table and its plot are of the gradient if it has one, or else of the spread by step if it
    has that, or else of the marginals.
    """

    mean: float
    """The estimate of the spread, or of the expected payoff."""
    stderr: float
    """Its standard error, which allows for a cascade too rare to have been met.

    Like every error here, it is 0 only if the answer is certain.
    """
    samples: int
    """The cascades that were run."""
    interval: tuple[float, float]
    """The normal interval, which holds the true value with about the chance `confidence`.

    If all samples were equal, it allows instead for the worst that could have been missed.
    """
    confidence: float
    """The chance that was asked of `interval`."""
    probability: float
    """The chance of the observations."""
    probability_stderr: float
    """The standard error of `probability`."""
    effective_samples: float
    """How many samples that all fit the observations would tell as much."""
    gradient: Estimates | None = dataclasses.field(compare=False)
    """If it was asked for: the derivative of the spread by each arc, edge or vertex."""
    by_step: Floats | None = dataclasses.field(compare=False)
    """With `steps`: the spread after 0, 1, … of them."""
    by_step_stderr: Floats | None = dataclasses.field(compare=False)
    """The standard error of each value in `by_step`."""
    _topology: Topology = dataclasses.field(compare=False)
    _findings: "Findings | _Counts" = dataclasses.field(compare=False)
    _given: Given = dataclasses.field(default=Given(), compare=False)

    @functools.cached_property
    def marginals(self) -> Estimates:
        """Each vertex's chance of being reached, with its standard error."""
        found = self._findings["marginals"]
        numbers = found["mean"], found["stderr"], self.samples
        return answering(self._given, Estimates(self._topology, *numbers, "probability"))

    @functools.cached_property
    def sizes(self) -> Sizes:
        """The distribution of the number of vertices reached, whatever their payoffs."""
        return sampled_sizes(self._findings["sizes"], self._findings["tails"])

    def _table(self) -> Table:
        if self.gradient is not None:
            return table_of(self.gradient)
        if self.by_step is None or self.by_step_stderr is None:
            return table_of(self.marginals)
        curve = self.by_step.tolist(), self.by_step_stderr.tolist()
        return ("step", "spread", "stderr"), zip(itertools.count(), *curve)

    def __repr__(self) -> str:
        counted = f"{self.samples:,} samples"
        if round(self.effective_samples) < self.samples:
            counted += f", {self.effective_samples:,.0f} effective"
        return f"<Simulation: {estimate(self.mean, self.stderr)}, {counted}>"


@guarded
def simulate(
    network: Network,
    seeds: Seeds | None,
    *,
    samples: int | None = None,
    error: float | None = None,
    relative_error: float | None = None,
    confidence: float = 0.95,
    model: str = "ic",
    p: Probabilities | None = None,
    payoff: Payoff | None = None,
    active: Vertices = (),
    inactive: Vertices = (),
    steps: int | None = None,
    gradient: str | None = None,
    rng: Rng = None,
    executor: Executor | None = None,
    tasks: int = TASKS,
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Simulation:
    """Estimates the spread from `seeds`, seeds included, on a network of any size.

    Args:
        seeds: With None, each cascade starts from one unknown source, which is as likely to be any.
        samples: How many cascades to run, up to 1e12. With a wanted error, the most to run.
        error: Run until the interval reaches no further than this from the mean.
        relative_error: The same, as a share of the mean. Meeting either error is enough.
        confidence: The chance that the interval is to hold the true value.
        model: "ic" for independent cascade, or "lt" for linear threshold.
        p: Probabilities in place of the network's.
        payoff: What each vertex is worth, as in `Exact.spread`.
        active, inactive: Vertices that were seen to be reached, and not to be. Every result is
            conditional on that. Cascades that miss an active vertex are wasted.
        steps: Cascades stop after this many steps. The observations are of that moment.
        gradient: "arc", "edge" or "vertex", for the derivative of the spread by each one's
            probability. That of a vertex is its chance of being open, and not immune.
        rng: A number or a generator. One number gives one result on any threads or executor.
        executor: Runs the samples on its workers, each of which keeps to `memory` and `threads`.
        tasks: The most tasks that the executor gets at once. Each carries the network.
        memory, threads, progress: As in `build`.

    Raises:
        ImpossibleEvidenceError: The observations cannot have happened.
        PrecisionError: Too few samples fit the observations. It says how many would do.

    >>> found = simulate(Network([("a", "b")], p=0.5), ["a"], error=0.001, rng=0)
    >>> round(found.mean, 2)
    1.5
    """
    rng = generator(rng)
    network = with_probabilities(network, p, rng)
    topology = topology_of(network)
    chances = _anyone(topology) if seeds is None else seed_chances(topology, seeds)
    query = query_of(network, chances, probabilities_of(network), payoff, active, inactive)
    query, unit = in_units(query)
    given = query.given._replace(seeds=()) if seeds is None else query.given
    steps = None if steps is None else whole_number(steps, "steps")
    gradient = None if gradient is None else unit_of(topology, gradient, "gradient")
    accuracy = _accuracy(samples, error, relative_error, confidence, unit)
    resources = Resources(threads, memory, progress)
    with too_large("simulation", memory), workers(executor, tasks, resources) as on:
        if steps is not None and (curve_bytes := _STEP_BYTES * steps) > allowance(memory):
            raise TooLargeError(
                f"the spread after each of {steps:,} steps does not fit", curve_bytes
            )
        simulator = Simulator.on(on, network, model, query, entropy_of(rng))
        findings: Findings | _Counts
        if seeds is None or steps is not None or gradient or query.active or query.inactive:
            outbreaks = Outbreaks(simulator, seeds is None, steps, gradient)
            findings, outcome = _follow(outbreaks, accuracy, on, topology)
        else:
            findings, outcome = _count(simulator, accuracy, on)

    slopes = None
    curve: list[Floats | None] = [None, None]
    if gradient is not None:
        mean, stderr = unit * findings["gradient"]["mean"], unit * findings["gradient"]["stderr"]
        slopes = Estimates(topology, mean, stderr, outcome["samples"], "derivative", gradient)
        slopes = answering(given, slopes)
    if steps is not None:
        # The core stops at the last step that any cascade can have.
        found = findings["steps"]["mean"], findings["steps"]["stderr"]
        curve = [np.pad(unit * each, (0, steps + 1 - len(each)), "edge") for each in found]
    if findings["probability"]["mean"].item() < sys.float_info.min:
        warn("the chance of the observations is too small for a float, though it is not 0")
    return Simulation(
        mean=unit * outcome["mean"],
        stderr=unit * outcome["stderr"],
        samples=outcome["samples"],
        interval=(unit * outcome["interval"][0], unit * outcome["interval"][1]),
        confidence=float(confidence),
        probability=findings["probability"]["mean"].item(),
        probability_stderr=findings["probability"]["stderr"].item(),
        effective_samples=findings["effective"]["mean"].item(),
        gradient=slopes,
        by_step=curve[0],
        by_step_stderr=curve[1],
        _topology=topology,
        _findings=findings,
        _given=given,
    )


def _anyone(topology: Topology) -> Chances:
    if not topology.vertex_count:
        raise InputError("the network has no vertex that could be the source")
    return (*zip(range(topology.vertex_count), itertools.repeat(1 / topology.vertex_count)),)


def _accuracy(
    samples: int | None,
    error: float | None,
    relative_error: float | None,
    confidence: float,
    unit: float,
) -> Accuracy:
    risk = 1 - positive(confidence, "confidence", 1)
    if error is None and relative_error is None:
        if samples is None:
            raise InputError("say how long to simulate, with samples, error or relative_error")
        return Accuracy(sample_count(samples), risk=risk)
    most = None if samples is None else whole_number(samples, "samples", 2)
    return Accuracy(
        None if most is None or most > MOST_SAMPLES else most,
        0 if error is None else max(positive(error, "error") / unit, sys.float_info.min),
        0 if relative_error is None else positive(relative_error, "relative_error"),
        risk,
    )


class Outbreaks(NamedTuple):
    simulator: Simulator
    unknown_source: bool
    """Then its seeds are all the vertices, of which each cascade takes one."""
    steps: int | None
    gradient: str | None
    proposal: Floats | None = None


def _follow(
    outbreaks: Outbreaks, accuracy: Accuracy, on: Workers, topology: Topology
) -> tuple[Findings, "_core._Outcome"]:
    """Cascades that are followed closely."""
    simulator, steps = outbreaks.simulator, outbreaks.steps
    try:
        if simulator.query.inactive:
            outbreaks = outbreaks._replace(proposal=proposal(outbreaks, accuracy, on))
        findings, done = survey(outbreaks, accuracy, on)
    except ImpossibleEvidenceError:

        def is_possible(query: Query) -> bool:
            own = outbreaks._replace(simulator=simulator._replace(query=query))
            return _core.is_possible(on.here, own)

        when = "" if steps is None else f" by step {steps}"
        start = "one unknown source" if outbreaks.unknown_source else None
        raise impossible(topology, simulator.query, is_possible, when, start) from None
    return findings, done.outcome


@dataclasses.dataclass(frozen=True)
class _Counts:
    """The findings of plain cascades, which are worked out only when they are read."""

    simulator: Simulator
    counts: NDArray[np.uint64]
    """How often each vertex was reached, and then how often each size."""
    samples: int

    def __getitem__(self, name: str) -> "_core._Estimates":
        if name in ("probability", "effective"):
            return {
                "mean": np.full(1, self.samples if name == "effective" else 1.0, float),
                "stderr": np.zeros(1),
            }
        return self._chances[name]

    @functools.cached_property
    @guarded
    def _chances(self) -> Findings:
        counts = np.require(self.counts, requirements="A")
        return _core.counted(Resources().runner(), self.simulator, counts, self.samples)


def _count(
    simulator: Simulator, accuracy: Accuracy, on: Workers
) -> tuple["_Counts", "_core._Outcome"]:
    """Plain cascades, which only have to be counted."""
    rule, counts = _core.StoppingRule(on.here, simulator, accuracy), None
    while round := rule.round:
        moments = []
        for part in on.map(
            "simulating", round["shares"], functools.partial(_run, simulator, round)
        ):
            moments.append(part["moments"])
            counts = part["counts"] if counts is None else counts + part["counts"]
        rule.absorb(on.here, simulator, np.concatenate(moments))
    assert counts is not None
    return _Counts(simulator, counts, rule.outcome["samples"]), rule.outcome


def _run(
    simulator: Simulator, round: "_core._Round", shares: range, runner: _core.Runner
) -> "_core._Shares":
    return _core.run_shares(runner, simulator, round, shares)
