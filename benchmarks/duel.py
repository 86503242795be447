"""liveedge against a peer: each side in a process of its own, under a limit of time and memory."""

import dataclasses
import math
import multiprocessing
import os
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil

from harness import MissingDataError, best_time, seconds, status_bytes

LIMIT = float(os.environ.get("BENCH_SECONDS", "90"))
# A side is run again until it has had this long, and its best time counts.
ENOUGH_SECONDS = 1.5


def equal(ours, theirs):
    return np.array_equal(ours, theirs)


def close(ours, theirs):
    return np.allclose(ours, theirs, rtol=0, atol=1e-9)


@dataclasses.dataclass
class Case:
    """Each side takes what `given()` returns, prepares what is not timed, and returns its work.

    The work returns the answer, or a function for it if finding that out is no part of the job.
    `theirs` also takes one of `settings`, the likeliest best first, and the best of them counts.
    """

    title: str
    given: Callable
    ours: Callable
    theirs: Callable
    settings: tuple = (None,)
    agree: Callable = close
    target: float | None = None


@dataclasses.dataclass
class Outcome:
    seconds: float
    peak: int
    answer: object = None
    stopped: str = ""

    def __str__(self):
        return f"{self.stopped or seconds(self.seconds)}, {self.peak / 1e6:,.0f} MB"


def _side(pipe, prepare, arguments):
    Path("/proc/self/clear_refs").write_text("5")  # the peak starts again, after the imports
    before = status_bytes("VmRSS")
    work = prepare(*arguments)
    pipe.send(before)
    best, result = best_time(work, 1)
    pipe.send(status_bytes("VmHWM") - before)
    answer = result() if callable(result) else result
    del result
    if repeats := min(200, int(ENOUGH_SECONDS / best)):
        best = min(best, best_time(work, repeats)[0])
    pipe.send((best, answer))


def run(prepare, arguments, limit):
    """The limit is on the first run of the work."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    (child := context.Process(target=_side, args=(theirs, prepare, arguments))).start()
    theirs.close()
    process = psutil.Process(child.pid)
    try:
        before, start = ours.recv(), time.monotonic()
        while not ours.poll(0.25):
            taken, short = time.monotonic() - start, psutil.virtual_memory().percent > 85
            if short or taken > limit:
                why = (
                    f"out of memory after {taken:.0f} s" if short else f"timed out at {limit:.0f} s"
                )
                return Outcome(taken, status_bytes("VmHWM", child.pid) - before, stopped=why)
        peak, (best, answer) = ours.recv(), ours.recv()
        return Outcome(best, peak, answer)
    except EOFError:
        return Outcome(math.nan, 0, stopped="failed")
    finally:
        for each in [*process.children(recursive=True), process]:
            each.kill()
        child.join()


def fight(peer, case):
    """Prints a row of the table, and returns whether all went as it should."""
    try:
        given = case.given()
    except MissingDataError:
        print(f"| {case.title} | {peer} | skipped: LIVEEDGE_DATA is not set | | | |")
        return True
    ours, best, chosen = run(case.ours, given, LIMIT), None, None
    for setting in case.settings:
        # A setting that takes longer than the best so far cannot win.
        limit = LIMIT if best is None or best.stopped else min(LIMIT, 1.1 * best.seconds + 1)
        outcome = run(case.theirs, (*given, setting), limit)
        if best is None or _rank(outcome) < _rank(best):
            best, chosen = outcome, setting

    agreed = not ours.stopped and (bool(best.stopped) or case.agree(ours.answer, best.answer))
    ratio = best.seconds / ours.seconds
    verdict = f"{'over ' * bool(best.stopped)}{ratio:,.{0 if ratio >= 10 else 2}f}×"
    if ratio < 1 and not best.stopped:
        verdict += ": the peer wins"
    if case.target:
        verdict += f" ({'meets' if ratio >= case.target else 'MISSES'} {case.target:,})"
    check = "DIFFER" if not agreed else "unchecked" if best.stopped else "agree"
    name = peer if chosen is None or best.stopped else f"{peer}, {chosen}"
    print(f"| {case.title} | {name} | {ours} | {best} | {verdict} | {check} |", flush=True)
    return agreed and best.stopped != "failed"


def _rank(outcome):
    return outcome.stopped == "failed", bool(outcome.stopped), outcome.seconds
