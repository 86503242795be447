"""Greedy cuts by exact losses.

Spread is linear in each probability, so an arc's loss is p·∂σ/∂p. No cascade needs both ways of an
edge, and under linear threshold none uses two arcs into a vertex, so such losses add up.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from liveedge.engines.exact import Exact
from liveedge.network.labels import Label
from liveedge.network.network import topology_of
from liveedge.network.probabilities import Floats
from liveedge.runtime.resources import Resources
from liveedge.services.edits.objective import Objective
from liveedge.services.edits.units import Mask, items_of_arcs
from liveedge.support.digits import PRINTING

_TIE = 1e-10
_ROWS = 64


class _Remaining:
    """The objective on what the cuts so far have left."""

    def __init__(self, exact: Exact, p: Floats, objective: Objective, unit: str) -> None:
        topology = topology_of(exact.network)
        self._exact, self._p, self._unit, self._label = exact, p.copy(), unit, topology.label
        self._objective, self._items = objective, items_of_arcs(topology, unit)
        self._by_rows = unit == "vertex" and exact.model == "ic"

    def cut(self, item: int) -> None:
        self._p[self._items == item] = 0
        if self._unit == "vertex":
            self._objective = self._objective.without(item)

    def _cascades(self, objective: Objective) -> list[tuple[dict[Label, float], float]]:
        """The seeds of each, and its weight."""
        sources = {self._label(v): weight for v, weight in objective.sources}
        if objective.together:
            return [(sources, 1.0)] * bool(sources)
        return [({source: 1.0}, weight) for source, weight in sources.items()]

    def _values(self, objective: Objective, p: Floats) -> Any:
        spread = functools.partial(self._exact.spread, p=p, payoff=objective.payoff)
        return sum(weight * spread(seeds) for seeds, weight in self._cascades(objective))

    def value(self) -> float:
        return float(self._values(self._objective, self._p))

    def steps(self, allowed: Mask) -> int:
        """The steps that `losses` reports."""
        return -(-len(allowed) // _ROWS) if self._by_rows else len(self._cascades(self._objective))

    def losses(self, allowed: Mask, step: Callable[[], None]) -> Floats:
        objective, p, losses = self._objective, self._p, np.zeros(len(allowed))
        if self._by_rows:
            now = self.value()
            for first in range(0, len(allowed), _ROWS):
                if len(vertices := first + np.flatnonzero(allowed[first : first + _ROWS])):
                    rows = np.where(self._items == vertices[:, None], 0, p)
                    losses[vertices] = now - self._values(objective, rows)
                step()
        else:
            # A gradient by edge keeps a plan's tables symmetric, and so far smaller.
            alike = self._unit == "edge" and np.array_equal(p[::2], p[1::2])
            by, arcs = ("edge", slice(None, None, 2)) if alike else ("arc", slice(None))
            for seeds, weight in self._cascades(objective):
                slopes = self._exact.gradient(seeds, p=p, payoff=objective.payoff, by=by)
                stakes = weight * p[arcs] * np.asarray(slopes)
                losses += np.bincount(self._items[arcs], stakes, len(allowed))
                step()
        # Those are the losses of the arcs into a vertex. A source also starts nothing any more.
        for source, weight in objective.sources if self._unit == "vertex" else ():
            if allowed[source] and objective.together:
                closed = np.where(self._items == source, 0, p)
                losses[source] = self.value() - self._values(objective.without(source), closed)
            elif allowed[source]:
                own = self._exact.spread([self._label(source)], p=p, payoff=objective.payoff)
                losses[source] += weight * own
        return losses.clip(min=0) if objective.is_monotone else losses


def cut_exactly(
    exact: Exact,
    p: Floats,
    objective: Objective,
    unit: str,
    allowed: Mask,
    count: int,
    resources: Resources,
) -> tuple[list[int], list[float], list[float]]:
    """The items, their losses, and the curve. Ties go to the earliest item."""
    state, left = _Remaining(exact, p, objective, unit), allowed.copy()
    items, effects, curve = [], [], [state.value()]
    with resources.counting("choosing cuts", count * state.steps(allowed)) as step:
        for _ in range(count):
            losses = np.where(left, state.losses(left, step), -np.inf)
            item = int(np.argmax(losses >= losses.max() - _TIE * abs(losses.max())))
            left[item] = False
            state.cut(item)
            items.append(item)
            effects.append(losses.item(item))
            curve.append(state.value())
    if printing := PRINTING.get():
        # The loss of a vertex is the difference of two spreads.
        weight = 1.0 if objective.together else float(objective.weights.sum())
        printing.note_sums(weight, 2 * max(map(abs, curve)) if unit == "vertex" else 0.0)
    return items, effects, curve
