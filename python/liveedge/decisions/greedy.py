"""Greedy seed selection from exact marginal gains.

Spread is monotone and submodular, so no choice can beat the spread of any set plus the best gains
over that set. Each step's gains thus give both the next seed and a bound on the optimum.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from liveedge.decisions.arguments import refuse_negative
from liveedge.errors import InputError
from liveedge.exact import Exact, build
from liveedge.network import Network
from liveedge.network.arguments import (
    Payoff,
    Vertices,
    amount,
    seed_chances,
    vertex_numbers,
    whole_number,
)
from liveedge.network.labels import Label, show
from liveedge.network.probabilities import Floats, Probabilities

_TIE = 1e-10
# So that three costs of 0.1 fit a budget of 0.3.
_ROUNDING = 1e-12


@dataclasses.dataclass(frozen=True, repr=False)
class Selection:
    """The result of `select_seeds`."""

    seeds: list[Label]
    """The new seeds, in the order picked."""
    gains: list[float]
    """What each added to the spread of those before it."""
    spread: float
    """The spread of `chosen` and `seeds` together."""
    upper_bound: float
    """No choice within the same limits has a greater spread."""
    cost: float
    """What `seeds` cost."""
    chosen: list[Label]
    """The seeds that were given."""

    def __repr__(self) -> str:
        return (
            f"<Selection: seeds {show(self.seeds)}, spread {self.spread:.6g}, "
            f"optimum at most {self.upper_bound:.6g}>"
        )


def select_seeds(
    exact_or_network: Exact | Network,
    k: int | None = None,
    *,
    candidates: Vertices | None = None,
    chosen: Vertices = (),
    payoff: Payoff | None = None,
    p: Probabilities | None = None,
    cost: Payoff | None = None,
    budget: float | None = None,
    model: str | None = None,
) -> Selection:
    """Chooses seeds one at a time, each for its exact gain. Ties go to the earliest vertex.

    Args:
        exact_or_network: A structure that answers for any seeds, or a network to build one for.
        k: How many seeds to add. With a budget, the most to add.
        candidates: The vertices to choose from; by default all.
        chosen: Vertices that are seeds already. They count against neither `k` nor `budget`.
        payoff: What each vertex is worth, as in `Exact.spread`, but never negative.
        p: Probabilities in place of the network's.
        cost: What each vertex costs: a number, an array, or a mapping in which the rest cost 1.
        budget: The most that the new seeds may cost together.
        model: "ic" or "lt", for a network. By default "ic".

    >>> select_seeds(Network([("a", "b"), ("b", "c"), ("d", "e")], p=1), 2).seeds
    ['a', 'd']
    """
    network = _network_of(exact_or_network, model)
    network = network.with_p(network._probabilities(p))
    given = _certain(network, chosen)
    limits = _Limits.of(network, k, candidates, given, cost, budget)
    worth = vertex_numbers(network, 1 if payoff is None else payoff, "payoff")
    refuse_negative(worth, "payoff", network._label, ": greedy selection would have no guarantee")
    if isinstance(exact_or_network, Exact):
        exact = exact_or_network
    else:
        exact = build(network, model="ic" if model is None else model)

    @functools.cache  # the two runs under a budget often start alike
    def gains_over(picks: frozenset[int]) -> Floats:
        seeds = [*given, *map(network._label, picks)]
        gains: Floats = np.asarray(exact.gains(seeds, p=network.p, payoff=worth))
        return gains.clip(min=0)

    runs = [_run(gains_over, limits, by_ratio=False)]
    if np.unique(limits.cost[limits.allowed]).size > 1:
        # Either rule alone can be arbitrarily bad; the better of the two cannot.
        runs.append(_run(gains_over, limits, by_ratio=True))
    best = runs[-1] if sum(runs[-1].gains) > sum(runs[0].gains) * (1 + _TIE) else runs[0]

    base = float(exact.spread(given, p=network.p, payoff=worth)) if given else 0.0
    spread = base + math.fsum(best.gains)
    bound = min(base + min(run.bound for run in runs), float(worth.sum()))
    return Selection(
        seeds=[network._label(index) for index in best.picks],
        gains=best.gains,
        spread=spread,
        upper_bound=max(bound, spread),
        cost=math.fsum(limits.cost[best.picks]),
        chosen=given,
    )


@dataclasses.dataclass(frozen=True)
class _Limits:
    """What may be picked. `allowed` leaves out whatever the whole budget could not buy."""

    allowed: NDArray[np.bool_]
    count: int
    cost: Floats
    budget: float | None

    @classmethod
    def of(
        cls,
        network: Network,
        k: int | None,
        candidates: Vertices | None,
        chosen: list[Label],
        cost: Payoff | None,
        budget: float | None,
    ) -> "_Limits":
        if budget is None and cost is not None:
            raise InputError("costs matter only under a budget, so give a budget too")
        if budget is None and k is None:
            raise InputError("say how many seeds to choose, with k or with a budget")
        allowed = np.full(network._vertex_count, candidates is None)
        if candidates is not None:
            allowed[network._vertex_indices(candidates, "candidate")] = True
        allowed[network._vertex_indices(chosen)] = False
        available = int(allowed.sum())
        count = available if k is None else whole_number(k, "k")
        costs = vertex_numbers(network, 1 if cost is None else cost, "cost", absent=1.0)
        refuse_negative(costs, "cost", network._label)
        if budget is not None:
            budget = amount(budget, "budget") * (1 + _ROUNDING)
            allowed &= costs <= budget
        elif count > available:
            raise InputError(f"k is {count}, but the candidates left number only {available}")
        return cls(allowed, count, costs, budget)

    def most(self, gains: Floats) -> float:
        """A bound on the sum of `gains` over any set within the limits."""
        gains, cost = gains[self.allowed], self.cost[self.allowed]
        by_count = float(np.sort(gains)[::-1][: self.count].sum())
        if self.budget is None:
            return by_count
        # The fractional knapsack: whole vertices by falling ratio, and then part of one.
        order = np.argsort(-_ratios(gains, cost))
        gains, cost = gains[order], cost[order]
        left = np.maximum(self.budget - (cost.cumsum() - cost), 0)
        shares = np.divide(left, cost, out=np.ones_like(cost), where=left < cost)
        return min(by_count, float(shares @ gains))


@dataclasses.dataclass
class _Run:
    picks: list[int]
    gains: list[float]
    bound: float
    """On what any choice adds to the seeds already chosen."""


def _run(gains_over: Callable[[frozenset[int]], Floats], limits: _Limits, by_ratio: bool) -> _Run:
    run, left = _Run([], [], math.inf), limits.allowed.copy()
    while True:
        gains = gains_over(frozenset(run.picks))
        run.bound = min(run.bound, math.fsum(run.gains) + limits.most(gains))
        if limits.budget is not None:
            affordable = limits.cost <= limits.budget - math.fsum(limits.cost[run.picks])
            left &= affordable & (gains > 0)
        if len(run.picks) == limits.count or not left.any():
            return run
        scores = np.where(left, _ratios(gains, limits.cost) if by_ratio else gains, -np.inf)
        pick = int(np.argmax(scores >= scores.max() * (1 - _TIE)))
        left[pick] = False
        run.picks.append(pick)
        run.gains.append(float(gains[pick]))


def _ratios(gains: Floats, cost: Floats) -> Floats:
    with np.errstate(over="ignore"):
        ratios: Floats = np.divide(gains, cost, out=np.full_like(gains, np.inf), where=cost > 0)
    return ratios


def _network_of(subject: Exact | Network, model: str | None) -> Network:
    if isinstance(subject, Network):
        return subject
    if not isinstance(subject, Exact):
        raise InputError(
            f"expected a liveedge.Network or the result of build, not {type(subject).__name__}"
        )
    if model not in (None, subject.model):
        raise InputError(
            f"this was built for the model {subject.model!r}; rebuild it to use {show(model)}"
        )
    return subject.network


def _certain(network: Network, chosen: Vertices) -> list[Label]:
    if isinstance(chosen, Mapping):
        chances = seed_chances(network, chosen)
        if any(chance < 1 for _, chance in chances):
            raise InputError("chosen must be a plain seed set, without chances")
        return [network._label(index) for index, _ in chances]
    return [network._label(index) for index in network._vertex_indices(chosen, "chosen seed")]
