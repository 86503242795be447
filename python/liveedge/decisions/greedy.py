"""Greedy seed selection from exact marginal gains.

Spread is monotone and submodular, so no choice can beat the spread of any set plus the best gains
over that set. Each step's gains thus give both the next seed and a bound on the optimum.
"""

import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from liveedge.decisions.limits import Limits, ratios
from liveedge.decisions.selection import Selection
from liveedge.exact import Exact
from liveedge.network import Network
from liveedge.network.labels import Label
from liveedge.network.probabilities import Floats

_TIE = 1e-10


def select_exactly(
    exact: Exact, network: Network, given: list[Label], worth: Floats, limits: Limits
) -> Selection:
    """Adds to `given`, at the probabilities of `network`. Ties go to the earliest vertex."""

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
    bound = max(spread, min(base + min(run.bound for run in runs), float(worth.sum())))
    return Selection(
        seeds=[network._label(index) for index in best.picks],
        gains=best.gains,
        spread=spread,
        upper_bound=bound,
        cost=math.fsum(limits.cost[best.picks]),
        chosen=given,
        method=exact.method,
        lower_bound=spread,
        guarantee=spread / bound if bound else 1.0,
    )


@dataclasses.dataclass
class _Run:
    picks: list[int]
    gains: list[float]
    bound: float
    """On what any choice adds to the seeds already chosen."""


def _run(gains_over: Callable[[frozenset[int]], Floats], limits: Limits, by_ratio: bool) -> _Run:
    run, left = _Run([], [], math.inf), limits.allowed.copy()
    while True:
        gains = gains_over(frozenset(run.picks))
        run.bound = min(run.bound, math.fsum(run.gains) + limits.most(gains))
        if limits.budget is not None:
            affordable = limits.cost <= limits.budget - math.fsum(limits.cost[run.picks])
            left &= affordable & (gains > 0)
        if len(run.picks) == limits.count or not left.any():
            return run
        scores = np.where(left, ratios(gains, limits.cost) if by_ratio else gains, -np.inf)
        pick = int(np.argmax(scores >= scores.max() * (1 - _TIE)))
        left[pick] = False
        run.picks.append(pick)
        run.gains.append(float(gains[pick]))
