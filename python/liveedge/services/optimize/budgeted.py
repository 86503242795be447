"""`optimize`: the user's budget, costs and bounds as a feasible set, and an ascent over it."""

import dataclasses
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from liveedge.engines.exact import Exact, structure_of
from liveedge.engines.workers import TASKS
from liveedge.errors import InputError
from liveedge.network import Network
from liveedge.network.arguments import Payoff, Vertices, amount, refuse_negative, whole_number
from liveedge.network.labels import Arc, show
from liveedge.network.network import probabilities_of, topology_of
from liveedge.network.probabilities import Floats, Probabilities, Rng, generator
from liveedge.network.process import Seeds
from liveedge.network.threshold import threshold_weights
from liveedge.runtime.memory import guarded
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources
from liveedge.services.optimize.ascent import Ascent
from liveedge.services.optimize.feasible import FeasibleSet
from liveedge.services.optimize.heights import is_lost_in_rounding
from liveedge.services.optimize.optimum import Optimum, exact_optimum, unresolved
from liveedge.services.optimize.problem import Goal, Problem, Sampling
from liveedge.services.optimize.variables import Variables

ByArc: TypeAlias = ArrayLike | Mapping[Arc, float]


@guarded
def optimize(
    exact: Exact | Network,
    seeds: Seeds | None = None,
    *,
    budget: float,
    cost: ByArc = 1,
    bounds: tuple[ByArc, ByArc] = (0, 1),
    maximize: bool = True,
    arcs: Iterable[Arc] | None = None,
    both_ways: bool = False,
    p: Probabilities | None = None,
    payoff: Payoff | None = None,
    active: Vertices = (),
    inactive: Vertices = (),
    tolerance: float = 1e-12,
    max_iterations: int = 1000,
    model: str | None = None,
    samples: int | None = None,
    rng: Rng = None,
    executor: Executor | None = None,
    tasks: int = TASKS,
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Optimum:
    """Changes the probabilities to raise or lower the spread, to a local optimum.

    Args:
        exact: What was built, or a network. That is built too, unless `samples` is given.
        budget: The most that `sum(cost * abs(new - old))` may be.
        cost: A number, an array aligned with the arcs, or a mapping in which the rest cost 1.
            It may be 0.
        bounds: The least and the greatest probability, each in any form that `cost` takes. What
            lies outside them is first moved inside, at the budget's expense. None is no limit.
        maximize: False to lower the spread.
        arcs: The arcs that may change; by default all. Bounds do not apply to the others.
        both_ways: In an undirected network, each edge has one probability, and pays its cost once.
            Either arc names the edge, and the two must agree in `p`, cost and bounds. On a `Plan`
            this is also far quicker.
        p: The probabilities to start from, in place of the network's.
        payoff, active, inactive: As in `Exact.spread`. Points at which the observations are
            impossible are avoided.
        tolerance: It has converged when a full step promises less than this share of what has
            been gained, or of what the best arc first offered.
        max_iterations: The most steps to take.
        model: "ic" or "lt". By default "ic" for a network, and an `Exact`'s own.
        samples: Search by sampled gradients, with so many cascades a step, on a network of any
            size. Ten times as many fresh ones measure the start and the result. With an `Exact`
            it is an error; give its `network`.
        rng, executor, tasks: For sampling, as in `simulate`. An executor needs `samples`.
        memory, threads, progress: As in `build`. By default an `Exact` keeps its own.

    Under the linear threshold model, the weights into each vertex also stay at or below 1.

    >>> path = Network([("a", "b"), ("b", "c")], p=0.2)
    >>> optimize(path, ["a"], budget=1, samples=1000, rng=0).p.round(2).tolist()
    [1.0, 0.4]
    """
    goal = Goal(seeds, payoff, active, inactive, maximize)
    sampling = Sampling(samples, generator(rng), executor, tasks)
    problem = Problem(exact, model, goal, sampling, Resources(threads, memory, progress))
    variables, threshold = Variables(topology_of(problem.network), both_ways), problem.model == "lt"
    origin = _origin(variables, probabilities_of(problem.network, p, rng=sampling.rng), threshold)
    costs = variables.numbers(cost, "cost", 1)
    refuse_negative(costs, "cost", variables.arc)
    budget = amount(budget, "budget")
    box = _box(variables, origin, bounds, arcs)
    feasible = FeasibleSet(variables, origin, costs, budget, box, threshold=threshold)
    limits = amount(tolerance, "tolerance"), whole_number(max_iterations, "max_iterations")
    if problem.is_sampled:
        best, found = problem.by_sampling(
            feasible, variables.by_arc, lambda _, gradient: variables.slopes(gradient), *limits
        )
    else:
        best, found = _exactly(problem, variables, feasible, box[0] < box[1], *limits)
    return dataclasses.replace(found, spent=feasible.spent(best))


def _exactly(
    problem: Problem,
    variables: Variables,
    feasible: FeasibleSet,
    free: ArrayLike,
    tolerance: float,
    max_iterations: int,
) -> tuple[Floats, Optimum]:
    exact, goal = problem.exact(variables.by_arc(feasible.start)), problem.goal
    objective = exact.value_and_gradient(
        goal.seeds, **goal.keywords, negate=not goal.maximize, by=variables.unit
    )
    with problem.counting(max_iterations) as after_step:
        ascent = Ascent(objective, feasible, tolerance, max_iterations, after_step)
        message, best = ascent.run(), ascent.best
        if structure_of(exact).core.absolute_error and is_lost_in_rounding(objective, best, free):
            message = unresolved(exact.method)
    history = [value if goal.maximize else 0.0 - value for value in ascent.history]
    return best.p, exact_optimum(problem.network.with_p(variables.by_arc(best.p)), history, message)


def _origin(variables: Variables, p: Floats, threshold: bool) -> Floats:
    origin = variables.shared(p, "probability")
    if not threshold:
        return origin
    scaled: Floats = variables.grouped(threshold_weights(variables.topology, p)).min(axis=0)
    # A rescaling by the last digit would show up as a change to arcs that were left alone.
    return origin if np.allclose(scaled, origin, rtol=1e-14, atol=0) else scaled


def _box(
    variables: Variables, origin: Floats, bounds: Any, arcs: Iterable[Arc] | None
) -> tuple[Floats, Floats]:
    """Each variable's bounds. They meet at its present probability if it may not change."""
    bounds = list(bounds) if isinstance(bounds, np.ndarray) and bounds.ndim else bounds
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise InputError(f"bounds must be a pair (lower, upper), not {show(bounds)}")
    lower = variables.numbers(0 if bounds[0] is None else bounds[0], "lower bound", 0)
    upper = variables.numbers(1 if bounds[1] is None else bounds[1], "upper bound", 1)
    if arcs is not None:
        if not np.iterable(arcs):
            raise InputError(f"arcs must list pairs of labels (tail, head), not {show(arcs)}")
        fixed = np.ones(len(origin), dtype=bool)
        fixed[variables.indices(arcs)] = False
        lower[fixed] = upper[fixed] = origin[fixed]
    if (wrong := (lower < 0) | (lower > upper) | (upper > 1)).any():
        at = int(wrong.argmax())
        raise InputError(
            f"the bounds of {show(variables.arc(at))} are {lower[at]:g} and {upper[at]:g}, "
            "but must be in order and from 0 to 1"
        )
    return lower, upper
