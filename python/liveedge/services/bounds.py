"""Guaranteed bounds on the spread under independent cascade, and on the variance of a cascade."""

import dataclasses
import math
from fractions import Fraction

import numpy as np

from liveedge import _core
from liveedge.errors import InputError
from liveedge.network import Network
from liveedge.network.arguments import Payoff, one_of, positive, whole_number
from liveedge.network.network import probabilities_of, topology_of
from liveedge.network.probabilities import Probabilities
from liveedge.network.process import Seeds, query_of, seed_chances
from liveedge.network.values import Values, answering, vertex_values
from liveedge.runtime.memory import guarded
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources
from liveedge.support.digits import brief
from liveedge.support.tabular import Table, Tabular, table_of

SIDES = ("both", "lower", "upper")


@dataclasses.dataclass(frozen=True, repr=False)
class Bounds(Tabular):
    """The result of `bounds`."""

    lower: float
    """The spread, or the expected payoff, is at least this."""
    upper: float
    """It is at most this."""
    lower_marginals: Values
    """Each vertex is reached with at least this chance."""
    upper_marginals: Values
    """Each vertex is reached with at most this chance."""
    variance: float
    """The size or payoff of one cascade has no greater variance.

    It is (most − μ)(μ − least), for `extent` and the worst mean μ within the bounds.
    """
    extent: tuple[float, float]
    """No cascade has a size or payoff outside these."""

    def samples(self, error: float, confidence: float = 0.95) -> int:
        """So many samples put their mean within `error` of the spread, with at least that chance.

        It is the better of Chebyshev's and Bernstein's inequalities, and assumes nothing more.
        """
        error, risk = positive(error, "error"), 1 - positive(confidence, "confidence", 1)
        reach = max(self.upper - self.extent[0], self.extent[1] - self.lower)
        chebyshev = self.variance / risk
        bernstein = (2 * self.variance + 2 * reach * error / 3) * math.log(2 / risk)
        needed = min(chebyshev, bernstein) / error / error
        if math.isinf(needed):
            raise InputError(f"no number of samples reaches an error as small as {error:g}")
        return max(2, math.ceil(needed))

    def _table(self) -> Table:
        rows = zip(table_of(self.lower_marginals)[1], np.asarray(self.upper_marginals), strict=True)
        return ("vertex", "lower", "upper"), ((*row, float(upper)) for row, upper in rows)

    def __repr__(self) -> str:
        return f"<Bounds: {brief(self.lower, -1)} to {brief(self.upper, +1)}>"


@guarded
def bounds(
    network: Network,
    seeds: Seeds,
    *,
    width: int = 0,
    depth: int = 0,
    core: int = 0,
    side: str = "both",
    p: Probabilities | None = None,
    payoff: Payoff | None = None,
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Bounds:
    """Bounds that are sure to hold the spread under independent cascade, on any network.

    Args:
        width: Subnetworks of up to this width are solved exactly, which tightens both bounds until
            they meet at the network's own width. Start with 6; each step up takes longer.
        depth: Paths of up to this many arcs are solved exactly, which tightens the upper bound.
            One over 100 is refused unless its paths are few: they may take 1e8 steps in all.
        core: This many vertices nearest to the seeds, themselves included, are solved exactly,
            which tightens the lower bound. The cost of either can grow exponentially.
        side: "lower" or "upper" to work on one bound only. The other is then the trivial one.
        p: Probabilities in place of the network's.
        payoff: What each vertex is worth, as in `Exact.spread`.
        memory, threads, progress: As in `build`.

    >>> bounds(Network([("a", "b"), ("b", "c")], p=0.5), ["a"])
    <Bounds: 1.75 to 1.75>
    >>> triangle = Network([("a", "b"), ("b", "c"), ("c", "a")], p=0.5, directed=False)
    >>> bounds(triangle, ["a"]).lower, bounds(triangle, ["a"], width=1).lower
    (2.125, 2.25)
    """
    topology = topology_of(network)
    query = query_of(network, seed_chances(topology, seeds), probabilities_of(network, p), payoff)
    depth, core = whole_number(depth, "depth"), whole_number(core, "core")
    width = whole_number(width, "width")
    one_of(side, "side", SIDES)
    effort = None if side == "upper" else core, None if side == "lower" else depth
    sizes = {"width": width, "core": core, "depth": depth}
    ways = [f"lower the {name}" for name, size in sizes.items() if size]
    with Resources(threads, memory, progress).running("bounds", *ways) as runner:
        found = _core.bound_marginals(runner, topology.graph, query, *effort, width)
    total, extent = found["total"], found["extent"]
    marginals = (
        answering(query.given, vertex_values(topology, found["lower"], "lower")),
        answering(query.given, vertex_values(topology, found["upper"], "upper")),
    )
    return Bounds(*total, *marginals, _variance(*map(Fraction, (*total, *extent))), extent)


def _variance(lower: Fraction, upper: Fraction, least: Fraction, most: Fraction) -> float:
    """The Bhatia–Davis inequality, at the worst mean that the bounds leave possible."""
    mean = min(max((least + most) / 2, lower), upper)
    variance = max(Fraction(0), (most - mean) * (mean - least))
    return float(variance) if float(variance) >= variance else math.nextafter(variance, math.inf)
