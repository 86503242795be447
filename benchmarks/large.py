"""Simulation, descendant counts and sampled seeds against their peers, which have one thread."""

import importlib.util

import igraph
import networkx as nx
import numpy as np
from cynetdiff.utils import networkx_to_ic_model, networkx_to_lt_model

import liveedge as le
from harness import THREADS, best_time, main, network, report, seconds


def compare(what, ours, theirs, target, repeats=5):
    """Reports the speed of `ours(threads)` against `theirs()`, and gives both results."""
    their_time, expected = best_time(theirs, 3)
    for threads in (THREADS, 1):
        taken, found = best_time(lambda t=threads: ours(t), repeats)
        report(
            f"{what}, {threads} thread{'s' * (threads > 1)}",
            their_time / taken,
            at_least=target if threads == THREADS else None,
            detail=f"{seconds(taken)} against {seconds(their_time)}",
        )
    return found, expected


def against_cynetdiff(name, graph, seeds, model, samples, target):
    directed = nx.DiGraph(graph.to_networkx())
    attribute = "activation_prob" if model == "ic" else "influence"
    nx.set_edge_attributes(directed, nx.get_edge_attributes(directed, "p"), attribute)
    peer, index = (networkx_to_ic_model if model == "ic" else networkx_to_lt_model)(directed)
    found, expected = compare(
        f"{name}, {model}: speed / CyNetDiff's",
        lambda t: le.simulate(graph, seeds, samples=samples, model=model, threads=t),
        lambda: peer.compute_marginal_gains([index[v] for v in seeds], [], samples)[0],
        target,
    )
    assert abs(found.mean - expected) < 7 * found.stderr, (found, expected)


def simulation():
    nethept = network("NetHEPT.txt", "weighted-cascade")
    for model in ("ic", "lt"):
        seeds = le.select_seeds(nethept, 50, model=model, rng=0).seeds
        against_cynetdiff("NetHEPT", nethept, seeds, model, 10_000, 3)
    against_cynetdiff("karate", network("karate", 0.3), [1], "ic", 200_000, 10)


def deep_tree(size, extra=20):
    """Each parent is one of the ten vertices before its child, and all arcs lead downwards."""
    rng, children = np.random.default_rng(0), np.arange(1, size)
    parents = np.maximum(children - rng.integers(1, 11, size - 1), 0)
    others = np.sort(rng.choice(size, (extra, 2), replace=False))
    return np.concatenate([np.column_stack([parents, children]), others])


def descendants():
    cases = [
        ("deep tree", le.Network(deep_tree(20_000)), 100),
        ("cit-HepPh", network("cit-HepPh.txt.gz"), 1),
    ]
    for name, graph, target in cases:
        index = {v: i for i, v in enumerate(graph.vertices)}
        peer = igraph.Graph([(index[u], index[v]) for u, v in graph.arcs], directed=True)
        found, expected = compare(
            f"descendants, {name}: speed / igraph's",
            lambda t, g=graph: le.descendants(g, threads=t),
            lambda g=peer: g.neighborhood_size(order=g.vcount(), mode="out"),
            target,
        )
        assert np.array_equal(found, expected)


def seeds():
    graph = network("NetHEPT.txt", "weighted-cascade")

    def ours(threads):
        return le.select_seeds(graph.with_p(graph.p), 50, threads=threads).seeds

    def reach(seeds):
        return le.simulate(graph, seeds, samples=100_000).mean

    report(
        "50 seeds on NetHEPT: the least spread of ten runs",
        min(reach(ours(THREADS)) for _ in range(10)),
        "",
        at_least=1285,
    )
    if importlib.util.find_spec("pynetim") is None:
        print("pynetim is not installed; `pip install pynetim` compiles it, in minutes")
        return
    import pynetim

    peer = pynetim.IMGraph(list(graph.arcs), graph.p.tolist(), directed=True, renumber=False)
    _, theirs = compare(
        "50 seeds on NetHEPT: speed / pynetim's IMM",
        ours,
        lambda: pynetim.IMMAlgorithm(peer, "IC", epsilon=0.1).run(50),
        3,
    )
    report("50 seeds on NetHEPT: pynetim's spread", reach(theirs), "")


if __name__ == "__main__":
    main(simulation, descendants, seeds)
