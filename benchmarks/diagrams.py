"""Building, storing and evaluating diagrams. Times of builds include the search for an order."""

import itertools
import tempfile
import time
from pathlib import Path

import numpy as np
import oxidd.bdd

import liveedge as le
from harness import THREADS, best_time, in_fresh_process, main, network, report, seconds

# Table 1 of Maehara, Suzuki and Ishihata.
PAPER_SIZES = {
    "south-africa": 472,
    "southern-women-2": 2_266,
    "taro": 277_756,
    "karate": 4_988_148,
    "contiguous-usa": 41_261_047,
    "revolution": 1_530_677,
}


def build(graph, seeds=None, **options):
    return le.build(graph, seeds, method="bdd", threads=THREADS, progress=False, **options)


def sizes():
    for name, theirs in PAPER_SIZES.items():
        graph = network(name)
        taken, diagram = best_time(lambda graph=graph: build(graph, pairs=True), 3)
        detail = f"{diagram.size:,} nodes in {seconds(taken)}"
        report(
            f"all pairs, {name}: size / paper's", diagram.size / theirs, at_most=1.2, detail=detail
        )


def and_or(graph, order, threads, cache):
    """Every pair's diagram in OxiDD, adding the arcs from the last to the first."""
    manager = oxidd.bdd.BDDManager(1 << 24, cache, threads)
    start = time.perf_counter()
    manager.add_vars(len(order))
    reach = {
        s: {t: manager.true() if s == t else manager.false() for t in graph.vertices}
        for s in graph.vertices
    }
    for level, (u, v) in reversed(list(enumerate(order))):
        live, onward = manager.var(level), reach[v]
        reach = {
            s: {t: live.ite(old | (row[u] & onward[t]), old) for t, old in row.items()}
            for s, row in reach.items()
        }
    taken = time.perf_counter() - start
    return taken, {(s, t): f.sat_count(len(order)) for s in reach for t, f in reach[s].items()}


def against_oxidd():
    graph = network("taro")
    ours, diagram = best_time(lambda: build(graph, pairs=True))
    order = [graph.arcs[index] for is_arc, index in diagram._structure.order if is_arc]
    settings = itertools.product((1, THREADS), (1 << 22, 1 << 24, 1 << 26))
    runs = [and_or(graph, order, *setting) for setting in settings]
    theirs, counts = min(runs, key=lambda run: run[0])
    assert all(diagram.count([s], t) == count for (s, t), count in counts.items())
    detail = f"{seconds(ours)} against {seconds(theirs)}"
    report("all pairs, taro: speed / OxiDD's", theirs / ours, at_least=20, detail=detail)


def built_size(name, pairs):
    return build(network(name), pairs=pairs).size


def memory():
    for scope, pairs in [("all pairs", True), ("any seeds", False)]:
        size, peak = in_fresh_process(built_size, "contiguous-usa", pairs)
        detail = f"{peak / 1e6:.0f} MB with the interpreter"
        what = f"{scope}, contiguous-usa: peak memory a node"
        report(what, peak / size, " B", at_most=40, detail=detail)


def timed_load(path):
    with le.Store(path, readonly=True) as store:
        return best_time(lambda: store.load("usa"), 1)[0]


def storing():
    graph = network("contiguous-usa", 0.3)
    building, diagram = best_time(lambda: build(graph))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.db")
        with le.Store(path) as store:
            store.save("usa", diagram)
        on_disk = path.stat().st_size / diagram.size
        loading = min(in_fresh_process(timed_load, path)[0] for _ in range(5))
    detail = f"{diagram.size:,} nodes"
    report("any seeds, contiguous-usa: disk a node", on_disk, " B", at_most=8.5, detail=detail)
    detail = f"{seconds(loading)} against {seconds(building)}"
    report("any seeds, contiguous-usa: build / load", building / loading, at_least=5, detail=detail)


def batches():
    diagram = build(network("karate"), [1])
    p = np.random.default_rng(0).random((64, len(diagram.network.arcs)))
    together, batch = best_time(lambda: diagram.spread(p=p), 30)
    apart, singles = best_time(lambda: [diagram.spread(p=row) for row in p], 30)
    assert batch.tolist() == singles
    detail = f"{seconds(together)} against {seconds(apart)}"
    report(
        "one seed, karate: 64 calls / one of 64 rows", apart / together, at_least=2, detail=detail
    )


if __name__ == "__main__":
    main(sizes, against_oxidd, memory, storing, batches)
