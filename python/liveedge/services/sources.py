"""`find_source`: each vertex's chance of having started an outbreak that was seen."""

from bisect import bisect_left
from concurrent.futures import Executor
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from liveedge import _core
from liveedge.choice import METHODS, as_built, build_by, model_of
from liveedge.engines.advice import SAMPLES
from liveedge.engines.exact import Exact, network_of, structure_of
from liveedge.engines.impossible import show_seeds
from liveedge.engines.recipe import Recipe
from liveedge.engines.sampler import Accuracy, Simulator, proposal, survey
from liveedge.engines.structure import Structure
from liveedge.engines.workers import TASKS, Workers, workers
from liveedge.errors import ImpossibleEvidenceError, InputError, PrecisionError
from liveedge.network import Network
from liveedge.network.arguments import (
    Payoff,
    Vertices,
    entropy_of,
    one_of,
    refuse_negative,
    sample_count,
    vertex_numbers,
)
from liveedge.network.labels import show
from liveedge.network.narrowing import narrow
from liveedge.network.network import probabilities_of, topology_of, with_probabilities
from liveedge.network.probabilities import Floats, Probabilities, Rng, generator
from liveedge.network.process import Query, query_of
from liveedge.network.threshold import with_threshold_weights
from liveedge.network.values import Estimates, Values, answering, exact_values
from liveedge.runtime.memory import guarded, or_by_sampling, too_large
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources

_Indices = NDArray[np.uint32]
_NAME, _TASK = "probability", "finding the source"
_CHECK = "check the observations, and the arcs whose probability is 0 or 1"


@guarded
def find_source(
    network_or_exact: Network | Exact,
    active: Vertices,
    inactive: Vertices = (),
    *,
    complete: bool = False,
    prior: Payoff | None = None,
    samples: int | None = None,
    rng: Rng = None,
    model: str | None = None,
    p: Probabilities | None = None,
    method: str = "cheapest",
    executor: Executor | None = None,
    tasks: int = TASKS,
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Values:
    """Each vertex's chance of having been the one seed of a cascade, given what was seen of it.

    What lies behind inactive vertices is left out first. So if they enclose the outbreak, or it is
    `complete`, the network may be of any size.

    Args:
        network_or_exact: A network, or a structure that answers for any seeds.
        active, inactive: Vertices that were seen to be reached, and not to be, once it had ended.
        complete: Nothing but `active` was reached, so the source is one of them.
        prior: Each vertex's weight as the source before anything was seen: an array, or a mapping
            in which the rest weigh 0. By default all weigh alike.
        samples: Gives `Estimates` from so many live-edge graphs, in place of exact `Values`.
        model: "ic" or "lt". By default "ic", or what the structure was built for.
        p: Probabilities in place of the network's.
        rng, executor, tasks: For `samples`, as in `simulate`.
        method, memory, threads, progress: As in `build`.

    Raises:
        ImpossibleEvidenceError: No one source with a prior can explain the observations.
        PrecisionError: Too few of the samples fit. It says how many would do.

    >>> find_source(Network([("a", "b"), ("b", "c")], p=0.5), ["b"], ["c"])
    Values({'a': 0.333333, 'b': 0.666667, 'c': 0})
    """
    model, rng = model_of(network_or_exact, model, "ic"), generator(rng)
    network = with_probabilities(network_of(network_or_exact), p, rng)
    network = with_threshold_weights(network) if model == "lt" else network
    topology, resources = topology_of(network), Resources(threads, memory, progress)
    case = _Case.of(network, model, active, inactive, prior)
    given = case.query.given._replace(seeks_source=True)
    one_of(method, "method", METHODS)

    if samples is not None:
        samples = sample_count(samples)
        if method != "cheapest":
            raise InputError(f'samples give an estimate, so they go without method="{method}"')
        with too_large(_TASK, memory), workers(executor, tasks, resources) as on:
            case, suspects = case.narrowed(bool(complete), resources, sampled=True)
            found = case.sampled(suspects, samples, entropy_of(rng), on)
        mean, stderr = (case.widened(suspects, each, topology.vertex_count) for each in found)
        return answering(given, Estimates(topology, mean, stderr, samples, _NAME))

    if executor is not None:
        raise InputError("an executor shares out samples, so give samples too, or leave it out")
    options = {
        "inactive": bool(case.query.inactive),
        "complete=True": complete,
        "prior=prior": prior is not None,
        'model="lt"': model == "lt",
        "p=p": p is not None,
    }
    keywords = "".join(f"{keyword}, " for keyword, is_given in options.items() if is_given)
    with or_by_sampling(f"find_source(network, active, {keywords}samples={SAMPLES})"):
        if isinstance(network_or_exact, Exact):
            structure = structure_of(as_built(network_or_exact, method, resources))
            structure.terms.require_any_seeds("finding a source")
            case = case.completed() if complete else case
            with too_large(_TASK, memory):
                suspects = case.suspects(resources)
        else:
            with too_large(_TASK, memory):
                case, suspects = case.narrowed(bool(complete), resources, sampled=False)
            structure = case.built(method, resources)
        exact = case.exact(suspects, structure.within(resources))
        chances = case.widened(suspects, exact, topology.vertex_count)
    return answering(given, exact_values(topology, chances, "vertex", _NAME))


class Sources(NamedTuple):
    observed: Simulator
    proposal: Floats | None = None


class _Case(NamedTuple):
    """What was seen, on the whole network or on a part of it."""

    network: Network
    model: str
    query: Query
    """It has no seed, and its payoffs are the prior."""
    places: _Indices | None = None
    """Where each vertex is in the whole network, if this is a part."""

    @classmethod
    def of(
        cls,
        network: Network,
        model: str,
        active: Vertices,
        inactive: Vertices,
        prior: Payoff | None,
    ) -> Self:
        topology = topology_of(network)
        query = query_of(network, (), probabilities_of(network), None, active, inactive)
        if not query.active:
            raise InputError("name an active vertex: with none, there is no outbreak to trace")
        if both := {*query.active} & {*query.inactive}:
            raise ImpossibleEvidenceError(
                f"{show(topology.label(min(both)))} cannot be both active and inactive"
            )
        if prior is not None:
            query = query._replace(payoff=(weights := vertex_numbers(topology, prior, "prior")))
            refuse_negative(weights, "prior", topology.label)
            if not weights.any():
                raise InputError("the prior is 0 for every vertex; give some vertex a weight")
        return cls(network, model, query)

    def completed(self) -> Self:
        """With every vertex inactive that is not active."""
        rest = np.setdiff1d(np.arange(topology_of(self.network).vertex_count), self.query.active)
        return self._replace(query=self.query._replace(inactive=rest.tolist()))

    def suspects(self, resources: Resources) -> _Indices:
        """The vertices that have a prior, and can have been the source. There is at least one."""
        topology, query = topology_of(self.network), self.query

        def explaining(count: int) -> _Indices:
            first = query._replace(active=query.active[:count])
            return topology.graph.suspects(resources.runner(), first, self.model)

        def shown(vertices: "_Indices | list[int]") -> str:
            return show_seeds(topology, [(int(v), 1) for v in vertices])

        if not len(found := explaining(len(query.active))):
            counts = range(1, len(query.active))
            last = bisect_left(counts, True, key=lambda count: not len(explaining(count)))
            others = f" as well as {shown([*query.active[:last]])}" * bool(last)
            spared = ", and none of the inactive vertices" * bool(query.inactive)
            raise ImpossibleEvidenceError(
                f"no one source can have reached {show(topology.label(query.active[last]))}"
                f"{others}{spared}; {_CHECK}"
            )
        if query.payoff is None:
            return found
        if not len(weighed := found[query.payoff[found] > 0]):
            raise ImpossibleEvidenceError(
                f"the prior is 0 for every vertex that can have been the source: {shown(found)}"
            )
        return weighed

    def narrowed(
        self, complete: bool, resources: Resources, *, sampled: bool
    ) -> tuple[Self, _Indices]:
        """The part that bears on the answer, and the suspects as that numbers them."""
        if complete:
            part = self._part(self.query, True, resources)
            return part, part.suspects(resources)
        suspects = self.suspects(resources)
        # A network keeps its layout for sampling, which is worth more than leaving a little out.
        if sampled and 2 * len(suspects) > topology_of(self.network).vertex_count:
            return self, suspects
        seeds = tuple((v, 1.0) for v in suspects.tolist())
        part = self._part(self.query._replace(seeds=seeds), False, resources)
        return part, np.searchsorted(np.asarray(part.places), suspects).astype(np.uint32)

    def _part(self, query: Query, complete: bool, resources: Resources) -> Self:
        part = narrow(self.network, query, resources, complete=complete, chance_alone=True)
        own = part.query._replace(seeds=())
        return self._replace(network=part.network, query=own, places=part.vertices)

    def built(self, method: str, resources: Resources) -> Structure:
        recipe = Recipe.of(self.network, model=self.model)
        # There is no seed set to fix here, and no bound to settle for.
        ways = ["name more of the vertices that were not reached"]
        return structure_of(
            build_by(self.network, recipe, method, resources, self.query, task=_TASK, ways=ways)
        )

    def exact(self, suspects: _Indices, structure: Structure) -> Floats:
        prior = np.ones(len(suspects)) if self.query.payoff is None else self.query.payoff[suspects]
        weighed = tuple(zip(suspects.tolist(), prior.tolist(), strict=True))
        try:
            with too_large(_TASK, structure.resources.memory):
                return structure.run(_core.Structure.sources, self.query, weighed)
        except ImpossibleEvidenceError:
            message = f"no one source with a prior can explain what was seen; {_CHECK}"
            raise ImpossibleEvidenceError(message) from None
        except InputError:
            if self.model == "ic":
                raise
            raise InputError(
                "under linear threshold, an exact source needs a part of about 22 undecided "
                f"vertices at most; estimate it with samples={SAMPLES}"
            ) from None

    def sampled(
        self, suspects: _Indices, samples: int, entropy: int, on: Workers
    ) -> tuple[Floats, Floats]:
        """The estimate for each suspect, and its error."""
        query = self.query
        if query.payoff is not None:  # The sums hold squares of weights, which must not underflow.
            prior = np.zeros_like(query.payoff)
            prior[suspects] = query.payoff[suspects] / query.payoff[suspects].max()
            query = query._replace(payoff=prior)
        measure = Sources(Simulator.on(on, self.network, self.model, query, entropy))
        if query.inactive:
            measure = measure._replace(proposal=proposal(measure, Accuracy(samples), on))
        try:
            found = survey(measure, Accuracy(samples), on)[0]["sources"]
        except PrecisionError as error:
            raise PrecisionError(
                f"{error}. Without samples the answer is exact, and an outbreak that is complete, "
                "or enclosed by inactive vertices, is often small enough for that."
            ) from None
        return found["mean"][suspects], found["stderr"][suspects]

    def widened(self, suspects: _Indices, numbers: Floats, count: int) -> Floats:
        """The suspects' `numbers` among the `count` vertices of the whole network."""
        whole = np.zeros(count)
        whole[suspects if self.places is None else self.places[suspects]] = numbers
        return whole
