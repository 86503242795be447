"""The threads, memory and progress display that a call into the core runs with."""

import contextlib
import functools
import numbers
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from liveedge import _core
from liveedge.errors import InputError

if TYPE_CHECKING:
    import rich.progress

ProgressCallback = Callable[[str, int, int], object]
ProgressOption = bool | ProgressCallback | None

_QUIET_SECONDS = 0.5
_MOST_THREADS = 1024


def runner(threads: int | None = None, memory: float | None = None) -> _core.Runner:
    """What silent calls run with: by default all cores and half of the usable memory."""
    return _core.Runner(_threads(threads), _memory(memory))


@contextlib.contextmanager
def watched(
    threads: int | None = None, memory: float | None = None, progress: ProgressOption = None
) -> Iterator[_core.Runner]:
    """Like `runner`, but long calls report to `progress`, or to a terminal if it is None."""
    limits = _threads(threads), _memory(memory)
    if progress is None:
        progress = sys.stderr is not None and sys.stderr.isatty()
    if callable(progress):
        yield _core.Runner(*limits, progress)
    elif progress:
        with contextlib.closing(_Bar()) as bar:
            yield _core.Runner(*limits, bar)
    else:
        yield _core.Runner(*limits)


def allowance() -> int:
    """The bytes that a call may use by default."""
    return _memory(None)


def _threads(threads: object) -> int:
    if threads is None:
        if sys.platform == "linux":
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
    if isinstance(threads, numbers.Integral) and 1 <= int(threads) <= _MOST_THREADS:
        return int(threads)
    raise InputError(f"threads must be a whole number from 1 to {_MOST_THREADS}, not {threads!r}")


def _memory(memory: object) -> int:
    if memory is None:
        return min(_machine_memory(), _address_space_left()) // 2
    if isinstance(memory, numbers.Real) and float(memory) >= 1:
        return sys.maxsize if float(memory) >= sys.maxsize else int(float(memory))
    raise InputError(f"memory must be a positive number of bytes, not {memory!r}")


@functools.cache
def _machine_memory() -> int:
    """Physical memory, or a container's share of it."""
    import psutil

    return min([int(psutil.virtual_memory().total), *_cgroup_limits()])


def _cgroup_limits() -> Iterator[int]:
    """The limits of this process's control groups and of every group above them."""
    try:
        groups = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    files = {"": ("", "memory.max"), "memory": ("memory", "memory.limit_in_bytes")}
    for _, controller, path in (line.split(":", 2) for line in groups):
        if controller in files:
            mount, name = files[controller]
            own = Path(path.lstrip("/"))
            for group in (own, *own.parents):
                with contextlib.suppress(OSError, ValueError):  # absent, or "max"
                    yield int(Path("/sys/fs/cgroup", mount, group, name).read_text())


def _address_space_left() -> int:
    """What `ulimit -v` and `ulimit -d` leave to this process."""
    left = sys.maxsize
    if sys.platform != "win32":
        import resource

        for kind, taken in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                import psutil

                left = min(left, max(0, limit - getattr(psutil.Process().memory_info(), taken, 0)))
    return left


class _Bar:
    """A bar on standard error that appears only once a call has proved to be slow."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._display: rich.progress.Progress | None = None

    def __call__(self, phase: str, done: int, total: int) -> None:
        if time.monotonic() - self._start < _QUIET_SECONDS:
            return
        if self._display is None:
            import rich.console
            import rich.progress

            console = rich.console.Console(stderr=True)
            self._display = rich.progress.Progress(
                console=console, auto_refresh=False, transient=True, redirect_stdout=False
            )
            self._display.add_task(phase)
            self._display.start()
        (task,) = self._display.task_ids
        self._display.update(task, description=phase, completed=done, total=total, refresh=True)

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()
