"""Subsets on one thread, beside a plain loop in C over the same pairs. It needs a C compiler.

Times are CPU time, the least of several runs. BENCH_SMALL=1 shrinks the cliques, to check that it
runs.
"""

import ctypes
import functools
import itertools
import math
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import liveedge as le
from harness import main, report, seconds

SMALL = bool(os.environ.get("BENCH_SMALL"))
UNDECIDED, MIDDLE, CASES = ((11, 12), 12, 12) if SMALL else (range(16, 21), 18, 20)
# The range of each arc's p; or under linear threshold, of its weight times the arcs into its head.
SETTINGS = [
    ("ic", 1e-4, 1e-3),
    ("ic", 0.005, 0.05),
    ("ic", 0.02, 0.2),
    ("ic", 0.1, 0.9),
    ("lt", 0.01, 0.1),
    ("lt", 0.5, 1),
]
OPTIONS = {"threads": 1, "progress": False}


@functools.cache
def plain_spread():
    source = Path(__file__).parent / "peers" / "plain_subsets.c"
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "plain.so")
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run([os.environ.get("CC", "cc"), *flags, source, "-o", library], check=True)
        spread = ctypes.CDLL(str(library)).spread
    spread.argtypes = [ctypes.c_int, np.ctypeslib.ndpointer(float, flags="C"), ctypes.c_int]
    spread.restype = ctypes.c_double
    return spread


def clique(count, model, low, high):
    """Its matrix of probabilities, and its network."""
    p = np.random.default_rng(0).uniform(low, high, (count, count))
    p /= count - 1 if model == "lt" else 1
    arcs = itertools.permutations(range(count), 2)
    return p, le.Network([(u, v, p[u, v]) for u, v in arcs])


def cpu_race(*works, repeats=3):
    """For each work, its least seconds and its result. They take turns, to meet the same noise."""
    best = [(math.inf, None)] * len(works)
    for _, (at, work) in itertools.product(range(repeats), enumerate(works)):
        start = time.process_time()
        result = work()
        best[at] = min(best[at][0], time.process_time() - start), result
    return best


def contest(undecided, model, low, high):
    """Our plan, and the plain loop's call, on one clique."""
    p, network = clique(undecided + 1, model, low, high)
    plan = le.build(network, [undecided], model=model, method="subsets", **OPTIONS)
    return plan, functools.partial(plain_spread(), undecided, p, model == "lt")


def spread():
    for undecided, (model, low, high) in itertools.product(UNDECIDED, SETTINGS):
        plan, plain = contest(undecided, model, low, high)
        (ours, found), (theirs, expected) = cpu_race(plan.spread, plain)
        assert math.isclose(found, expected, rel_tol=1e-8), (found, expected)
        each = [f"{taken / 3**undecided * 1e9:.2f}" for taken in (ours, theirs)]
        what = f"spread, {undecided} undecided, {model}, {low:g} to {high:g}: plain loop ÷ ours"
        report(what, theirs / ours, at_least=1.5, detail=" and ".join(each) + " ns a pair")


def queries():
    for model, low, high in SETTINGS:
        plan, _ = contest(MIDDLE, model, low, high)
        seen = {"active": [0, 1], "inactive": [2]}
        works = {
            "gradient": plan.gradient,
            "sizes": plan.sizes,
            "spread given three vertices": functools.partial(plan.spread, **seen),
            "gradient given them": functools.partial(plan.gradient, **seen),
        }
        for name, (taken, _) in zip(works, cpu_race(*works.values(), repeats=2), strict=True):
            what = f"{name}, {model}, {low:g} to {high:g}: time a pair"
            undecided = MIDDLE - len(seen["inactive"]) * ("given" in name)
            report(what, taken / 3**undecided * 1e9, " ns", detail=seconds(taken))


def source():
    for model, low, high in SETTINGS:
        _, network = clique(CASES, model, low, high)
        call = functools.partial(le.find_source, network, range(CASES), complete=True, model=model)
        [(taken, _)] = cpu_race(functools.partial(call, **OPTIONS), repeats=1)
        report(f"source of {CASES} cases who all met, {model}, {low:g} to {high:g}", taken, " s")


if __name__ == "__main__":
    main(spread, queries, source)
