"""`Resources`: what a user has allowed a call, carried as one object."""

import contextlib
import dataclasses
import functools
import itertools
import math
import numbers
import os
import sys
from collections.abc import Callable, Iterator

from liveedge import _core
from liveedge.errors import InputError
from liveedge.runtime import cgroups
from liveedge.runtime.memory import too_large, wanted_and_spare
from liveedge.runtime.progress import ProgressCallback, ProgressOption, reporter

_MOST_THREADS = 1024


@dataclasses.dataclass(frozen=True)
class Resources:
    """None stands for the default of the machine that does the work."""

    threads: int | None = None
    memory: float | str | None = None
    progress: ProgressOption = None

    def runner(self, report: ProgressCallback | None = None) -> _core.Runner:
        """What the core runs with: by default all cores and half of the memory, and in silence."""
        return _core.Runner(_threads(self.threads), *wanted_and_spare(self.memory), report)

    @contextlib.contextmanager
    def watched(self) -> Iterator[_core.Runner]:
        """Like `runner`, but long calls report to `progress`, or to a terminal if it is None."""
        with reporter(self.progress) as report:
            yield self.runner(report)

    @contextlib.contextmanager
    def running(self, task: str, *ways: str) -> Iterator[_core.Runner]:
        """Like `watched`. If the work is too large, the error names the task and the ways out."""
        with too_large(task, self.memory, *ways), self.watched() as runner:
            yield runner

    @contextlib.contextmanager
    def counting(self, phase: str, total: int) -> Iterator[Callable[[], None]]:
        """Progress for a loop of calls: it gives a function to call after each of `total` steps."""
        with reporter(self.progress) as report:
            done = itertools.count(1)

            def step() -> None:
                if report is not None:
                    report(phase, min(next(done), total), total)

            yield step

    def lasting(self) -> "Resources":
        """For later calls, or for other processes: a function for progress serves only this one."""
        shown = self.progress is None or self.progress is True
        return dataclasses.replace(self, progress=None if shown else False)


def _threads(threads: object) -> int:
    if threads is None:
        if sys.platform == "linux":
            return min(len(os.sched_getaffinity(0)), _cores_by_quota())
        return os.cpu_count() or 1
    if isinstance(threads, numbers.Integral) and 1 <= int(threads) <= _MOST_THREADS:
        return int(threads)
    raise InputError(f"threads must be a whole number from 1 to {_MOST_THREADS}, not {threads!r}")


@functools.cache
def _cores_by_quota() -> int:
    return math.ceil(min(cgroups.cpu_quota(), _MOST_THREADS))
