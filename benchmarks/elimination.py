"""Elimination on networks that diagrams cannot hold. Times include the search for an order."""

import time

import numpy as np
from graphillion import GraphSet

import liveedge as le
from harness import THREADS, best_time, grid, hub, in_fresh_process, main, network, report, seconds

# Seconds that a plain one-thread implementation took for both passes, without its ordering.
PROTOTYPE = [
    ("southern-women-1", "general", 0.75),
    ("club-membership", "general", 1.8),
    ("corporate-leadership", "general", 26),
    ("corporate-leadership", "symmetric", 0.25),
    ("kdl", "general", 0.2),
    ("dolphins", "symmetric", 0.8),
    ("diseasome", "symmetric", 5.9),
]


def with_probabilities(graph, form):
    if form == "symmetric":
        return graph.with_p(0.3)
    return graph.with_p(np.random.default_rng(0).uniform(0.02, 0.34, len(graph.arcs)))


def spread(graph, seeds):
    return le.spread(graph, seeds, method="elimination", threads=THREADS, progress=False)


def against_the_prototype():
    for name, form, theirs in PROTOTYPE:
        graph = with_probabilities(network(name), form)
        # A seed that is certain leaves the problem, so seeding all by chance is the hardest case.
        cases = [("its hub", [hub(graph)]), ("all by chance", dict.fromkeys(graph.vertices, 0.1))]
        for case, seeds in cases:
            ours, _ = best_time(lambda g=graph, s=seeds: spread(g, s), 3 if theirs < 10 else 1)
            what = f"{name}, {form}, {case}: speed-up"
            report(what, theirs / ours, at_least=2, detail=seconds(ours))


def widest(query):
    graph = with_probabilities(network("corporate-leadership"), "general")
    exact = le.build(graph, method="elimination", threads=THREADS, progress=False)
    getattr(exact, query)(dict.fromkeys(graph.vertices, 0.1))


def memory():
    for query in ("spread", "gradient"):
        _, peak = in_fresh_process(widest, query)
        report(f"corporate-leadership, general, {query}: peak memory", peak / 1e9, " GB", at_most=4)


def reliability(edges, source, traversal):
    """Spread as a sum of two-terminal reliabilities, which it is when p is the same both ways."""
    start = time.perf_counter()
    GraphSet.set_universe(edges, traversal=traversal)
    p = dict.fromkeys(edges, 0.3)
    targets = {v for edge in edges for v in edge} - {source}
    value = 1 + sum(GraphSet.reliability(p, [source, target]) for target in targets)
    return time.perf_counter() - start, value


def against_graphillion():
    for name in ("contiguous-usa", "ieee118"):
        graph = network(name, 0.3)
        source, edges = graph.vertices[0], list(graph.arcs[::2])
        ours, value = best_time(lambda g=graph, s=source: le.spread(g, [s], threads=THREADS), 20)
        theirs, expected = min(reliability(edges, source, "greedy") for _ in range(2))
        assert abs(value - expected) < 1e-9
        detail = f"{seconds(ours)} against {seconds(theirs)}"
        report(f"{name}: speed / Graphillion's", theirs / ours, at_least=200, detail=detail)


def timed_grid(length):
    graph = with_probabilities(grid(5, length), "general")
    return best_time(lambda: spread(graph, [(0, 0)]), 3)[0]


def grids():
    _, empty = in_fresh_process(timed_grid, 2)
    for length in (200, 500, 1000, 2000):
        taken, peak = in_fresh_process(timed_grid, length)
        detail = f"{seconds(taken)}; {(peak - empty) / length / 1e3:.0f} kB a column"
        report(
            f"5 × {length} grid, general: time a column", taken / length * 1e3, " ms", detail=detail
        )


if __name__ == "__main__":
    main(against_the_prototype, memory, against_graphillion, grids)
