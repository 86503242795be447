"""Reliability, and failing vertices, from shuffled edges. Times include the search for an order.

BENCH_SIDES lists the sides of the all-terminal grids, as in BENCH_SIDES=13,14,15.
"""

import contextlib
import os

import networkx as nx
import psutil

import liveedge as le
from harness import (
    THREADS,
    best_time,
    grid,
    hub,
    in_fresh_process,
    main,
    network,
    race,
    report,
    seconds,
    shuffled,
)

SIDES = [*map(int, os.environ.get("BENCH_SIDES", "13").split(","))]
OPTIONS = {"threads": THREADS, "progress": False}


def far_pair(graph):
    """The hub, and a vertex as far from it as any."""
    hops = nx.shortest_path_length(graph.to_networkx(), hub(graph))
    return [hub(graph), max(hops, key=hops.get)]


def timed_grid(side, corners):
    graph = shuffled(grid(side, side, 0.5))
    terminals = [(0, 0), (side - 1, side - 1)] if corners else None
    memory = psutil.virtual_memory().total
    taken, found = best_time(lambda: le.reliability(graph, terminals, memory=memory, **OPTIONS), 1)
    return f"{seconds(taken)} by {found.method}; reliability {found.reliability:.9e}"


def peak_of_grid(side, corners, target):
    title = f"{side} × {side} grid, {'two' if corners else 'all'} terminals: peak memory"
    try:
        detail, peak = in_fresh_process(timed_grid, side, corners)
    except le.TooLargeError as error:
        print(f"{title}: {error}")
    else:
        report(title, peak / 1e9, " GB", at_most=target, detail=detail)


def all_terminals():
    for side in SIDES:
        peak_of_grid(side, False, 3 if side <= 13 else None)


def against_spread(name, graph, source, target):
    ours, spread = race(
        lambda: le.reliability(graph, [source, target], **OPTIONS),
        lambda: le.spread(graph, [source], payoff={target: 1}, **OPTIONS),
        3,
    )
    detail = f"{seconds(ours)} against {seconds(spread)}"
    report(f"{name}, two terminals: faster than spread", spread / ours, at_least=2.5, detail=detail)


def two_terminals():
    against_spread("10 × 10 grid", shuffled(grid(10, 10, 0.5)), (0, 0), (9, 9))
    peak_of_grid(12, True, 4)
    dolphins = network("dolphins", 0.3)
    against_spread("dolphins", shuffled(dolphins), *far_pair(dolphins))


def by_edge(name="dolphins"):
    graph = shuffled(network(name, 0.3))
    plan = le.build(graph, [hub(graph)], method="elimination", **OPTIONS)
    gradient, spread = race(lambda: plan.gradient(by="edge"), plan.spread, 3)
    detail = f"{seconds(gradient)} against {seconds(spread)}"
    report(f"{name}: gradient by edge, in spreads", gradient / spread, detail=detail)


def failing_vertices():
    for name in ("ieee300", "kdl"):
        graph = shuffled(network(name, 0.9)).with_vertex_p(0.95)
        ends = far_pair(graph)
        questions = {
            "spread": lambda g=graph, e=ends: le.spread(g, e[:1], **OPTIONS),
            "two terminals": lambda g=graph, e=ends: le.reliability(g, e, **OPTIONS),
            "all terminals": lambda g=graph: le.reliability(g, **OPTIONS),
        }
        for question, work in questions.items():
            report(f"{name} with vertex_p, {question}", best_time(work, 3)[0], " s", at_most=1)


def refusals():
    for name in ("euroroad", "us-power-grid"):
        whole = network(name, 0.9).to_networkx()
        largest = whole.subgraph(max(nx.connected_components(whole), key=len))
        graph = le.Network(list(largest.edges), p=0.9, directed=False)
        for title, terminals in {"all": None, "two": far_pair(graph)}.items():

            def ask(graph=graph, terminals=terminals):
                with contextlib.suppress(le.TooLargeError):
                    return le.reliability(graph, terminals, memory="4GB", **OPTIONS)

            taken, found = best_time(ask, 1)
            detail = str(found or "refused")
            report(f"{name}, {title} terminals, in 4 GB", taken, " s", at_most=2, detail=detail)


if __name__ == "__main__":
    main(all_terminals, two_terminals, by_edge, failing_vertices, refusals)
