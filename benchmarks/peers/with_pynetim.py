"""Fifty seeds by sampling, against pynetim's IMM, which has one thread. Both have ε = 0.1."""

import pynetim

import liveedge as le
from duel import Case
from harness import THREADS, network


def judged(graph, seeds):
    return lambda: le.simulate(graph, seeds, samples=100_000, rng=0).mean


def ours(graph):
    # A new network each time, so that laying it out is timed.
    return lambda: judged(graph, le.select_seeds(graph.with_p(graph.p), 50, threads=THREADS).seeds)


def theirs(graph, _setting):
    peer = pynetim.IMGraph(list(graph.arcs), graph.p.tolist(), directed=True, renumber=False)
    return lambda: judged(graph, pynetim.IMMAlgorithm(peer, "IC", epsilon=0.1).run(50))


def given():
    return (network("NetHEPT.txt", "weighted-cascade"),)


CASES = [Case("50 seeds, NetHEPT", given, ours, theirs, agree=lambda a, b: abs(a / b - 1) < 0.01)]
