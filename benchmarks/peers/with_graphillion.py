"""Exact answers with p the same both ways, against two-terminal reliabilities."""

from graphillion import GraphSet

import liveedge as le
from duel import Case
from harness import THREADS, grid, network

P = 0.3
TRAVERSALS = ("greedy", "bfs", "as-is", "dfs")


def from_first(graph):
    return graph, graph.vertices[0], graph.vertices[1:]


def corner_to_corner(rows, columns):
    graph = grid(rows, columns, P)
    return graph, (0, 0), [(rows - 1, columns - 1)]


def ours(graph, source, targets):
    payoff = dict.fromkeys(targets, 1)
    return lambda: le.spread(graph, [source], payoff=payoff, threads=THREADS, progress=False)


def theirs(graph, source, targets, traversal):
    edges = list(graph.arcs[::2])

    def work():
        GraphSet.set_universe(edges, traversal=traversal)
        p = dict.fromkeys(edges, P)
        return sum(GraphSet.reliability(p, [source, target]) for target in targets)

    return work


CASES = [
    *(
        Case(
            f"Spread, {name}",
            lambda n=name: from_first(network(n, P)),
            ours,
            theirs,
            TRAVERSALS,
            target=1000,
        )
        for name in ("contiguous-usa", "ieee118")
    ),
    *(
        Case(
            f"One pair, {n} × {n} grid",
            lambda n=n: corner_to_corner(n, n),
            ours,
            theirs,
            TRAVERSALS,
        )
        for n in (3, 10)
    ),
]
