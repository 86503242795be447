"""`optimize_parameters`: a search over the parameters of a user's function p(theta).

The chain rule joins the gradient to the Jacobian of that function. Exact gradients go to SciPy,
which may wander outside the constraints or end on a worse point, so the answer is the best
feasible point that it tried. Sampled ones go to the stochastic ascent.
"""

import contextlib
import dataclasses
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from liveedge.engines.exact import Exact, structure_of
from liveedge.engines.workers import TASKS
from liveedge.errors import ImpossibleEvidenceError, InputError, PrecisionError
from liveedge.network import Network
from liveedge.network.arguments import Payoff, Vertices, amount, whole_number
from liveedge.network.probabilities import Floats, Probabilities, Rng, generator
from liveedge.network.process import Seeds
from liveedge.runtime.memory import guarded
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources
from liveedge.services.optimize.domain import Domain
from liveedge.services.optimize.family import Family
from liveedge.services.optimize.heights import Objective, Point, is_lost_in_rounding
from liveedge.services.optimize.optimum import (
    CONVERGED,
    Optimum,
    exact_optimum,
    stopped,
    unresolved,
)
from liveedge.services.optimize.problem import Goal, Problem, Sampling
from liveedge.services.optimize.region import ParameterRegion

_FLAT = 1e-8
_ROUNDING = 1e-9


@guarded
def optimize_parameters(
    exact: Exact | Network,
    seeds: Seeds | None,
    p_of: Callable[[Any], Probabilities],
    start: ArrayLike,
    *,
    bounds: Any = None,
    jacobian: Callable[[Any], ArrayLike] | None = None,
    constraints: Any = (),
    maximize: bool = True,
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
    """Finds parameters whose probabilities raise or lower the spread, to a local optimum.

    Args:
        exact: What was built, or a network. That is built too, unless `samples` is given.
        p_of: From parameters to probabilities, as a number, an array or a mapping by arc. It is
            called only within the bounds, and must give probabilities everywhere in them.
        start: A number or a list, within the bounds. `p_of` gets a float or an array to match.
        bounds: `(lower, upper)` for all the parameters, a pair for each, or SciPy's `Bounds`.
            None is no limit.
        jacobian: From parameters to the derivatives of `p_of`, as arcs × parameters. By default
            they come from finite differences of `p_of`, which cost no queries or samples.
        constraints: As for `scipy.optimize.minimize`. The result meets them within 1e-9, or less
            in proportion if the parameters can move by less than 1. The start may break them, and
            finding no point that meets them is an `InputError`.
        maximize: False to lower the spread.
        payoff, active, inactive: As in `Exact.spread`.
        tolerance: It has converged when a step gains less than this share of what could be
            gained.
        max_iterations: The most steps to take, at least 1.
        model, samples, rng, executor, tasks, memory, threads, progress: As in `optimize`.
    """
    goal = Goal(seeds, payoff, active, inactive, maximize)
    sampling = Sampling(samples, generator(rng), executor, tasks)
    problem = Problem(exact, model, goal, sampling, Resources(threads, memory, progress))
    limits = amount(tolerance, "tolerance"), whole_number(max_iterations, "max_iterations", 1)
    domain = Domain(start, bounds, constraints)
    family = Family(problem.network, domain, p_of, jacobian)
    search = _by_sampling if problem.is_sampled else _exactly
    theta, found = search(problem, domain, family, *limits)
    return dataclasses.replace(found, parameters=domain.outward(theta))


def _by_sampling(
    problem: Problem, domain: Domain, family: Family, tolerance: float, max_iterations: int
) -> tuple[Floats, Optimum]:
    region = ParameterRegion(domain)
    best, found = problem.by_sampling(
        region,
        lambda point: family.probabilities(region.theta(point)),
        lambda point, gradient: gradient @ family.derivatives(region.theta(point)) * region.units,
        tolerance,
        max_iterations,
    )
    return region.theta(best), found


def _exactly(
    problem: Problem, domain: Domain, family: Family, tolerance: float, max_iterations: int
) -> tuple[Floats, Optimum]:
    exact, goal = problem.exact(family.probabilities(domain.start)), problem.goal
    loss = exact.value_and_gradient(goal.seeds, **goal.keywords, negate=goal.maximize)
    with problem.counting(max_iterations) as step:
        search = _Search(loss, domain, family)
        outcome = search.run({"ftol": tolerance, "maxiter": max_iterations}, step)
    if not search.losses:
        raise InputError(
            f"found no parameters that meet the constraints ({outcome.message}); "
            "check them, or give a start that meets them"
        )
    history = [0.0 - value if goal.maximize else value for value in search.losses]
    message = CONVERGED if outcome.success else stopped(f"SciPy reports {outcome.message!r}")
    if structure_of(exact).core.absolute_error and is_lost_in_rounding(loss, search.best):
        message = unresolved(exact.method)
    return search.theta, exact_optimum(problem.network.with_p(search.best.p), history, message)


class _Search:
    """`theta` and `best` are the best feasible point so far, and `losses` the way to it."""

    theta: Floats
    best: Point

    def __init__(self, loss: Objective, domain: Domain, family: Family) -> None:
        self._loss, self._domain, self._family = loss, domain, family
        self.losses: list[float] = []
        self._lowest: Point | None = None

    def run(self, options: dict[str, float], after_step: Callable[[], None]) -> Any:
        """Searches at each scale of the domain in turn. The outcome is SciPy's last."""
        domain, theta, left = self._domain, self._domain.start, options["maxiter"]
        for units in domain.scales:
            # A line search also fails at the optimum, on rounding. A fresh start tells which it is.
            for tolerance in (options["ftol"], max(options["ftol"], _ROUNDING)):
                outcome = self._solve(
                    theta, units, {"ftol": tolerance, "maxiter": left}, after_step
                )
                theta, left = domain.restore(outcome.x), left - outcome.get("nit", 0)
                if outcome.success or left <= 0:
                    break
            if not domain.allows(outcome.x):
                with contextlib.suppress(ImpossibleEvidenceError, PrecisionError):
                    self._evaluate(theta)
            if outcome.success and not domain.allows(theta):
                outcome.success, outcome.message = False, "a point outside the constraints"
            if left <= 0:
                break
            theta = self.theta if self.losses else theta
        return outcome

    def _solve(
        self,
        start: Floats,
        units: Floats,
        options: dict[str, float],
        after_step: Callable[[], None],
    ) -> Any:
        """SciPy's tolerances and first steps suit numbers near 1, so it works in such units."""
        from scipy import optimize  # slower to import than the whole package

        domain, (first, slope) = self._domain, self._evaluate(start)
        offer = float(np.abs(slope * units).max())
        size = (
            min(max(offer, abs(first.height)), abs(first.value) or np.inf) or abs(first.value) or 1
        )

        def theta_of(x: Floats) -> Floats:
            return (start + x * units).clip(domain.lower, domain.upper)

        def scaled(x: Floats) -> tuple[float, Floats]:
            try:
                point, slope = self._evaluate(theta_of(x))
            except (ImpossibleEvidenceError, PrecisionError):
                return 1, np.zeros_like(x)  # worse than the start: step back
            return (point.height - first.height) / size, slope * units / size

        constraints = domain.scaled_constraints(theta_of, units, np.zeros_like(start))
        outcome = optimize.minimize(
            scaled,
            np.zeros_like(start),
            jac=True,
            method="SLSQP" if constraints else "L-BFGS-B",
            bounds=optimize.Bounds((domain.lower - start) / units, (domain.upper - start) / units),
            constraints=constraints,
            options=options if constraints else {**options, "gtol": _FLAT},
            callback=lambda _: after_step(),
        )
        outcome.x = theta_of(outcome.x)
        return outcome

    def _evaluate(self, theta: Floats) -> tuple[Point, Floats]:
        """The point, and the derivative by each parameter."""
        p, lowest = self._family.probabilities(theta), self._lowest
        point = Point(p, *self._loss(p)) if lowest is None else lowest.step(self._loss, p)
        if lowest is None or point.height < lowest.height:
            self._lowest = point
        if (not self.losses or self.best.rise_to(point) < 0) and self._domain.allows(theta):
            self.theta, self.best = theta, point
            self.losses += [point.value] * (not self.losses or point.value < self.losses[-1])
        return point, point.gradient @ self._family.derivatives(theta)
