"""The memory, the storing and the batches of diagrams. Builds include their ordering."""

import tempfile
from pathlib import Path

import numpy as np

import liveedge as le
from harness import best_time, build, in_fresh_process, main, network, report, seconds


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
    main(memory, storing, batches)
