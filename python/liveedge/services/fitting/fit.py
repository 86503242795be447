"""`fit`: the probabilities that make some outbreaks most likely."""

import numpy as np

from liveedge.errors import InputError, warn
from liveedge.network import Network
from liveedge.network.labels import show
from liveedge.network.network import network_with, topology_of
from liveedge.network.probabilities import Floats
from liveedge.runtime.memory import guarded
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources
from liveedge.services.fitting.groups import Grouping, Groups
from liveedge.services.fitting.likelihood import Likelihood, Outbreaks
from liveedge.services.fitting.result import Fit
from liveedge.services.fitting.search import MOST_EVALUATIONS, Mask, Peak, maximize

_NAMED = 5


@guarded
def fit(
    network: Network,
    outbreaks: Outbreaks,
    *,
    groups: Grouping = None,
    background: bool = False,
    memory: float | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Fit:
    """The probabilities under which some outbreaks are most likely, with their standard errors.

    The model is independent cascade, and the likelihood is exact. A warning names any parameter
    that the outbreaks cannot determine, or that ends on 0 or 1.

    Args:
        network: It needs no probabilities. Its `vertex_p` is taken as known.
        outbreaks: Each an `Outbreak`. An error names one by its position from 0, or by its key if
            they come as a mapping.
        groups: None for one probability on all arcs; "edge" or "arc" for one on each; or a mapping
            from an arc to the name of its group. An arc that it leaves out keeps its probability.
            If it names no undirected edge both ways, each name serves both.
        background: Whether to fit, too, one chance for every vertex of being seeded from outside.
        memory, threads, progress: As in `build`.

    >>> from liveedge import Outbreak
    >>> seen = [Outbreak(["a"], ["b"], count=30), Outbreak(["a"], [], ["b"], count=70)]
    >>> fit(Network([("a", "b")]), seen)
    <Fit: 'p' = 0.3 ± 0.0458, log-likelihood -61.0864302>
    """
    if not isinstance(background, bool | np.bool_):
        raise InputError(f"background must be True or False, not {show(background)}")
    resources, grouped = (
        Resources(threads, memory, progress),
        Groups(network, groups, bool(background)),
    )
    likelihood = Likelihood(grouped, outbreaks, resources)
    with resources.counting("fitting", MOST_EVALUATIONS) as tick:
        peak = maximize(likelihood, tick)
    values, p = _filled(grouped, peak, likelihood.trials)
    _warn(grouped, peak, likelihood.trials == 0, p is not None)
    if not likelihood.has_inactive and (peak.values == 1).any():
        warn("no vertex is known to have escaped; if all cases are listed, give complete=True")
    return Fit(
        network_with(topology_of(network), p, network.vertex_p),
        grouped.keyed(values, "estimate"),
        grouped.keyed(peak.stderr, "stderr"),
        peak.log_likelihood,
        peak.converged,
        likelihood.outbreaks,
        grouped.unit is not None,
    )


def _filled(groups: Groups, peak: Peak, trials: Floats) -> tuple[Floats, Floats | None]:
    """The parameters, and each arc's probability, with a stand-in where there were no trials."""
    values, own = np.where(trials > 0, peak.values, np.nan), groups.network.p
    of_arcs, weights = values[: groups.count], trials[: groups.count]
    tried = weights > 0
    if own is not None:
        p, fitted = own.copy(), np.append(tried, False)[groups.of_arc]
        p[fitted] = values[groups.of_arc[fitted]]
        of_arcs[~tried] = groups.means(own)[~tried]
        return values, p
    if not tried.any():
        return values, None
    of_arcs[~tried] = np.average(of_arcs[tried], weights=weights[tried])
    return values, values[groups.of_arc]


def _warn(groups: Groups, peak: Peak, untried: Mask, has_p: bool) -> None:
    def named(some: Mask) -> str:
        places = np.flatnonzero(some)
        more = f" and {len(places) - _NAMED:,} more" * (len(places) > _NAMED)
        return ", ".join(show(groups.names[at]) for at in places[:_NAMED]) + more

    if untried.any():
        fate = ""
        if has_p and untried[: groups.count].any():
            fate = "; such arcs keep their probability"
            if groups.network.p is None:
                fate = "; such arcs get the mean of the others"
        warn(f"the outbreaks cannot determine {named(untried)}, on which none of them bears{fate}")
    if (loose := np.isinf(peak.stderr) & ~untried).any():
        warn(
            f"the outbreaks cannot determine {named(loose)}: other values may fit as well, so the "
            "standard error is infinite; use fewer groups, or observe more vertices"
        )
    for limit in (0, 1):
        if (ended := (peak.values == limit) & np.isnan(peak.stderr)).any():
            warn(
                f"the estimate of {named(ended)} ends on the limit {limit}, where it has no "
                "standard error; more outbreaks or fewer groups may move it off"
            )
    if not peak.converged:
        warn("the search did not converge, so do not rely on the estimates or on their errors")
