"""Time and memory for each arc, from one million arcs to ten million."""

import warnings

import numpy as np

import liveedge as le
from harness import THREADS, best_time, deep_tree, in_fresh_process, main, race, report, seconds

SIZES = (1_000_000, 3_000_000, 10_000_000)


def random_network(arcs):
    """Five arcs a vertex, at a probability that lets cascades cover most of it."""
    with warnings.catch_warnings(action="ignore", category=le.LiveEdgeWarning):
        return le.Network(np.random.default_rng(0).integers(arcs // 5, size=(arcs, 2)), p=0.3)


JOBS = {
    "simulation, 512 samples": (
        random_network,
        lambda graph: le.simulate(graph, range(50), samples=512, rng=0, threads=THREADS),
    ),
    "gradient by arc, 16 samples": (
        random_network,
        lambda graph: le.simulate(
            graph, range(50), samples=16, gradient="arc", rng=0, threads=THREADS
        ),
    ),
    "NB-LB": (
        random_network,
        lambda graph: le.bounds(graph, range(50), side="lower", threads=THREADS),
    ),
    "descendants, deep tree": (
        lambda arcs: le.Network(deep_tree(arcs)),
        lambda graph: le.descendants(graph, threads=THREADS),
    ),
}


def timed(job, arcs):
    make, run = JOBS[job]
    graph = make(arcs)
    return best_time(lambda: run(graph), 3)[0]


def scaling():
    for job in JOBS:
        _, empty = in_fresh_process(timed, job, 1000)
        for arcs in SIZES:
            taken, peak = in_fresh_process(timed, job, arcs)
            detail = f"{seconds(taken)}; {(peak - empty) / arcs:.0f} bytes an arc"
            report(f"{job}, {arcs:,} arcs: time an arc", taken / arcs * 1e9, " ns", detail=detail)


def bounds():
    for p in (0.05, 0.1):
        graphs = [random_network(arcs).with_p(p) for arcs in (100_000, 1_000_000)]
        runs = [lambda g=g: le.bounds(g, g.vertices[:50], threads=THREADS) for g in graphs]
        small, large = race(*runs)
        detail = f"{seconds(small)} and {seconds(large)}"
        report(f"Bounds at p = {p}, from 100,000 arcs to a million", large / small, detail=detail)


if __name__ == "__main__":
    main(scaling, bounds)
