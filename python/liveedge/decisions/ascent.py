"""Spectral projected gradient ascent over a convex region.

Every point tried is a projection, and so feasible. A step is taken only if it gains enough, and
its length comes from the curvature that the last step met (Barzilai and Borwein).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from liveedge.decisions.optimum import CONVERGED, stopped
from liveedge.decisions.region import Region
from liveedge.errors import ImpossibleEvidenceError, PrecisionError
from liveedge.network.probabilities import Floats

Objective = Callable[[Floats], tuple[float, Floats]]

_ENOUGH = 1e-4
# In units of the largest derivative. Longer steps would cost the projection its precision.
_LONGEST = 1e4
_NUDGE = 0.01
_DUST = 1e-10


class _Point(NamedTuple):
    p: Floats
    value: float
    gradient: Floats


class Ascent:
    """One search. `best` is the best point so far, and `history` the values on the way to it."""

    def __init__(
        self, objective: Objective, region: Region, tolerance: float, max_iterations: int
    ) -> None:
        self._objective, self._region, self._tolerance = objective, region, tolerance
        self._steps_left = max_iterations
        self.best = _Point(region.start, *objective(region.start))
        self.history = [self.best.value]

    def run(self) -> str:
        """Climbs as far as it can, and returns a message that says why it stopped."""
        message = self._climb(self.best)
        # Arcs that are alike get equal shares, which is often a saddle. A nudge slides off it.
        noise = np.random.default_rng(0)
        while message == CONVERGED and self._steps_left:
            before, steps = self.best, len(self.history)
            nudge = noise.uniform(-_NUDGE, _NUDGE, len(before.p))
            if (point := self._try(self._region.nearest(before.p + nudge))) is None:
                break
            outcome = self._climb(point)
            if self.best.value - before.value <= 1e3 * self._tolerance * abs(before.value):
                self.best, self.history = before, self.history[:steps]
                break
            message = outcome
        self._undo_idle_changes()
        return message

    def _undo_idle_changes(self) -> None:
        """Takes back what the way up changed but the result does not need."""
        best, start = self.best, self._region.start
        enough = max(best.value - self._tolerance * abs(best.value), self.history[0])
        dust = np.abs(best.p - start) < _DUST
        # Arcs that each have no effect may have one together, so the outcome is checked.
        for idle in (dust | (best.gradient == 0), dust):
            if np.array_equal(p := np.where(idle, start, best.p), best.p):
                return
            if (point := self._try(self._region.nearest(p))) and point.value >= enough:
                earlier = [value for value in self.history[:-1] if value < point.value]
                self.best, self.history = point, [*earlier, point.value]
                return

    def _climb(self, here: _Point) -> str:
        step = np.inf
        while True:
            negligible = self._tolerance * abs(here.value)
            if here.value > self.history[-1]:
                self.best = here
                self.history.append(here.value)
            steepest = float(np.abs(here.gradient).max(initial=0))
            if steepest < np.finfo(float).tiny * _LONGEST:
                return CONVERGED
            unit = self._region.nearest(here.p + here.gradient / steepest)
            if here.gradient @ (unit - here.p) <= negligible:
                return CONVERGED
            if not self._steps_left:
                return stopped("it reached max_iterations")
            self._steps_left -= 1
            if step == np.inf:
                step = 1 / steepest
            there = self._search(here, min(step, _LONGEST / steepest))
            if isinstance(there, str):
                return there
            move = there.p - here.p
            bend = float(move @ (here.gradient - there.gradient))
            step = float(move @ move) / bend if bend > 0 else _LONGEST / steepest
            here = there

    def _search(self, here: _Point, step: float) -> _Point | str:
        """A better point along the projected gradient, or else the reason to stop."""
        message = CONVERGED
        shortened = False
        while True:
            p = self._region.nearest(here.p + step * here.gradient)
            move = p - here.p
            promised = float(here.gradient @ move)
            if promised <= 4 * np.finfo(float).eps * abs(here.value):
                unit = 1 / float(np.abs(here.gradient).max())
                if shortened or step == unit:
                    return message
                # The spectral step was too short to tell, or too long to project precisely.
                step, shortened = unit, True
                continue
            shortened = True
            if (there := self._try(p)) is None:
                message = stopped("the observation becomes impossible just beyond this point")
                step /= 4
                continue
            gained = there.value - here.value
            if gained > _ENOUGH * promised:
                return there
            # The step that suits the parabola through both points.
            step = min(step / 2, float(move @ move) / (2 * (promised - gained)))

    def _try(self, p: Floats) -> _Point | None:
        try:
            point = _Point(p, *self._objective(p))
        except (ImpossibleEvidenceError, PrecisionError):
            return None
        return point if np.isfinite(point.gradient).all() else None
