"""How much memory a call may take, so that it is refused before the system would kill it.

The core counts whatever can outgrow the network against an *allowance*. Arrays of the network's own
size, its *scratch*, are not counted, so room for them is set aside before a call starts.
"""

import contextlib
import contextvars
import functools
import numbers
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from liveedge.errors import InputError, TooLargeError

if sys.platform != "win32":
    import resource

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
# By controller: its folder, the file of its limit, and the figure for what cannot be reclaimed.
_CONTROLLERS = {
    "": ("", "memory.max", "anon"),
    "memory": ("memory", "memory.limit_in_bytes", "total_rss"),
}
# The rest is for Python's objects, the threads' stacks and the allocator's waste.
_SHARE_OF_FREE = 0.8
_LEAST_FREE = 16 << 20
READING_SECONDS = 0.02

_P = ParamSpec("_P")
_T = TypeVar("_T")
_scratch = contextvars.ContextVar("scratch", default=0)


def guarded(bytes_each: int = 0) -> Callable[[Callable[_P, _T]], Callable[_P, _T]]:
    """Turns a call's MemoryError into a TooLargeError, and sets aside its scratch.

    That is `bytes_each` for each vertex and arc of its network: a third over the measured peak.
    """

    def decorate(function: Callable[_P, _T]) -> Callable[_P, _T]:
        @functools.wraps(function)
        def call(*arguments: _P.args, **options: _P.kwargs) -> _T:
            scratch = bytes_each and bytes_each * _elements(*arguments, *options.values())
            token = _scratch.set(max(scratch, _scratch.get()))
            try:
                return function(*arguments, **options)
            except MemoryError:
                name = function.__qualname__.removesuffix(".__init__")
                raise TooLargeError(
                    f"the memory ran out in {name}; free some, or raise the cap"
                ) from None
            finally:
                _scratch.reset(token)

        return call

    return decorate


def _elements(*arguments: Any) -> int:
    networks = (each for each in arguments if hasattr(each, "_topology"))
    return next((each._vertex_count + each._arc_count for each in networks), 0)


def allowance(memory: object = None, scratch: int = 0) -> int:
    """The bytes that a call may use: `memory` or half of all, but never more than is free."""
    total, free = _room(int(time.monotonic() / READING_SECONDS))
    left = _address_space_left()
    if memory is None:
        wanted = min(total, left) / 2
    elif isinstance(memory, numbers.Real) and float(memory) >= 1:
        wanted = float(memory)
    else:
        raise InputError(f"memory must be a positive number of bytes, not {memory!r}")
    free, scratch = min(free, left), _LEAST_FREE + max(scratch, _scratch.get())
    if scratch > free:
        raise TooLargeError(
            f"it needs {scratch / 1e6:,.0f} MB to start, and {free / 1e6:,.0f} MB is free"
        )
    return int(min(wanted, _SHARE_OF_FREE * (free - scratch)))


@functools.lru_cache(1)
def _room(_moment: int) -> tuple[int, int]:
    """The memory of the machine or the container, and how much of it is free.

    Reading that takes longer than a small query, so a reading serves for a moment.
    """
    import psutil

    machine = psutil.virtual_memory()
    total, free = int(machine.total), int(machine.available)
    for folder, limit, figure in _limited_groups(total):
        used = 0
        with contextlib.suppress(OSError, KeyError, ValueError):
            used = int(dict(map(str.split, _lines(folder / "memory.stat")))[figure])
        total, free = min(total, limit), min(free, max(0, limit - used))
    return total, free


@functools.cache
def _limited_groups(machine: int) -> list[tuple[Path, int, str]]:
    """Those of the process's control groups, and of the groups above them, that set a limit."""
    found = []
    for folder, name, figure in _groups():
        with contextlib.suppress(OSError, ValueError):  # absent, or "max"
            if (limit := int((folder / name).read_text())) < machine:
                found.append((folder, limit, figure))
    return found


def _groups() -> Iterator[tuple[Path, str, str]]:
    with contextlib.suppress(OSError):
        for _, controller, path in (line.split(":", 2) for line in _lines(_OWN_GROUPS)):
            if controller in _CONTROLLERS:
                (mount, name, figure), own = _CONTROLLERS[controller], Path(path.lstrip("/"))
                yield from ((_GROUPS / mount / each, name, figure) for each in (own, *own.parents))


def _lines(path: Path) -> list[str]:
    return path.read_text().splitlines()


def _address_space_left() -> int:
    """What `ulimit -v` and `ulimit -d` leave to this process."""
    left = sys.maxsize
    if sys.platform != "win32":
        for kind, taken in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                import psutil

                left = min(left, max(0, limit - getattr(psutil.Process().memory_info(), taken, 0)))
    return left
