"""Every vertex's descendants, against a search from each in igraph, which has one thread."""

import igraph
import numpy as np

import liveedge as le
from duel import Case, equal
from harness import THREADS, deep_tree, network


def ours(graph):
    le.simulate(graph, [], p=0, samples=2)  # so that it starts with its graph made, as igraph does
    return lambda: np.asarray(le.descendants(graph, threads=THREADS))


def theirs(graph, _setting):
    index = {v: at for at, v in enumerate(graph.vertices)}
    peer = igraph.Graph(len(index), [(index[u], index[v]) for u, v in graph.arcs], directed=True)
    return lambda: peer.neighborhood_size(order=peer.vcount(), mode="out")


CASES = [
    Case(f"Descendants, {title}", lambda make=make: (make(),), ours, theirs, agree=equal)
    for title, make in [
        ("a deep tree of 20,000 vertices", lambda: le.Network(deep_tree(20_000))),
        ("cit-HepPh", lambda: network("cit-HepPh.txt.gz")),
        ("karate", lambda: network("karate")),
    ]
]
