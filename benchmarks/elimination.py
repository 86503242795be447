"""Elimination on networks that diagrams cannot hold. Times include the search for an order."""

import liveedge as le
from harness import (
    THREADS,
    best_time,
    grid,
    hub,
    in_fresh_process,
    main,
    network,
    report,
    seconds,
    skewed,
)

CASES = [
    ("southern-women-1", "general"),
    ("club-membership", "general"),
    ("corporate-leadership", "general"),
    ("corporate-leadership", "symmetric"),
    ("kdl", "general"),
    ("dolphins", "symmetric"),
    ("diseasome", "symmetric"),
]


def with_probabilities(graph, form):
    return graph.with_p(0.3) if form == "symmetric" else skewed(graph)


def spread(graph, seeds):
    return le.spread(graph, seeds, method="elimination", threads=THREADS, progress=False)


def wide_networks():
    for name, form in CASES:
        graph = with_probabilities(network(name), form)
        # A seed that is certain leaves the problem, so seeding all by chance is the hardest case.
        cases = [("its hub", [hub(graph)]), ("all by chance", dict.fromkeys(graph.vertices, 0.1))]
        for case, seeds in cases:
            taken, _ = best_time(lambda g=graph, s=seeds: spread(g, s), 3)
            report(f"{name}, {form}, {case}", taken * 1e3, " ms")


def widest(query):
    graph = with_probabilities(network("corporate-leadership"), "general")
    exact = le.build(graph, method="elimination", threads=THREADS, progress=False)
    getattr(exact, query)(dict.fromkeys(graph.vertices, 0.1))


def memory():
    for query in ("spread", "gradient"):
        _, peak = in_fresh_process(widest, query)
        report(f"corporate-leadership, general, {query}: peak memory", peak / 1e9, " GB", at_most=4)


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
    main(wide_networks, memory, grids)
