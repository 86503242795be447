"""Gradients and vaccination by sampling, on Epinions at p = 0.1, where cascades are huge.

Last come cuts on a small dense network.
"""

import igraph
import numpy as np

import liveedge as le
from harness import THREADS, best_time, main, network, race, report, seconds

SOURCES, VACCINES, JUDGE = 10, 100, 4096
OPTIONS = {"rng": 0, "threads": THREADS, "progress": False}


def epinions():
    return network("soc-Epinions1-undirected.txt.gz", 0.1, directed=False)


def gradient():
    graph, samples = epinions(), 512
    seeds = [graph.vertices[np.bincount(graph._topology.tails).argmax()]]
    for by in ("arc", "vertex"):
        plain, whole = race(
            lambda: le.simulate(graph, seeds, samples=samples, **OPTIONS),
            lambda by=by: le.simulate(graph, seeds, samples=samples, gradient=by, **OPTIONS),
            3,
        )
        detail = f"{seconds(whole / samples)} a sample"
        report(f"The gradient by {by}, against plain cascades", whole / plain, detail=detail)


def rankings(graph, sources):
    """Each baseline's score for every vertex. The neighbours of the sources go by degree."""
    topology = graph._topology
    peer = igraph.Graph(topology.vertex_count, np.column_stack([topology.tails, topology.heads]))
    degrees, beside = np.array(peer.degree()), np.zeros(topology.vertex_count)
    beside[topology.heads[np.isin(topology.tails, sources)]] = degrees.max()
    scores = {"degree": degrees, "PageRank": np.array(peer.pagerank())}
    return scores | {"neighbours": degrees + beside} if len(sources) else scores


def judged(graph, sources, picks):
    """The spread without the `picks`, and its error. Every method is judged by this one call."""
    options = {"model": "ic", "together": sources is not None, "check_samples": JUDGE}
    found = le.cut_vertices(
        graph, sources, len(picks), candidates=picks, samples=1, **options, **OPTIONS
    )
    return f"{found.after:,.0f} ± {found.after_stderr:.0f}"


def vaccination():
    graph, rng = epinions(), np.random.default_rng(0)
    degrees = np.bincount(graph._topology.tails)
    cases = {
        f"{SOURCES} random sources": rng.choice(len(degrees), SOURCES, replace=False),
        f"{SOURCES} sources of degree 50 or more": rng.choice(
            np.flatnonzero(degrees >= 50), SOURCES, replace=False
        ),
        "an unknown source": np.empty(0, int),
    }
    for name, indices in cases.items():
        sources = [graph.vertices[at] for at in indices] or None
        taken, ours = best_time(
            lambda s=sources: le.cut_vertices(
                graph, s, VACCINES, model="ic", together=s is not None, **OPTIONS
            ),
            1,
        )
        left = {"liveedge": judged(graph, sources, ours.vertices)}
        for method, scores in rankings(graph, indices).items():
            scores[indices] = -1
            picks = [graph.vertices[at] for at in np.argsort(-scores, kind="stable")[:VACCINES]]
            left[method] = judged(graph, sources, picks)
        detail = f"from {ours.before:,.0f} to " + "; ".join(f"{v} by {k}" for k, v in left.items())
        report(f"{VACCINES} vaccinations, {name}", taken, " s", at_most=60, detail=detail)


def dense():
    graph = le.Network(igraph.Graph.Full(75).get_edgelist()[::2], p=0.1, directed=False)
    for cut in (le.cut_vertices, le.cut_edges):
        taken, _ = best_time(
            lambda cut=cut: cut(graph, None, 5, model="ic", samples=20_000, **OPTIONS), 1
        )
        report(f"{cut.__name__} on a dense network of 75, an unknown source", taken, " s")


if __name__ == "__main__":
    main(gradient, vaccination, dense)
