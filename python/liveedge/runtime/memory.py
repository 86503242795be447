"""How much memory a call may take, so that it is refused before the system would kill it.

The core counts whatever can outgrow the network against an *allowance*. Arrays of the network's own
size, its *scratch*, are not counted, so the core sets room aside for them before a job starts.
"""

import contextlib
import functools
import math
import numbers
import re
import sys
import time
from collections.abc import Callable, Iterator
from typing import ParamSpec, TypeVar

from liveedge.errors import InputError, TooLargeError
from liveedge.runtime import cgroups

if sys.platform != "win32":
    import resource

_SIZE = re.compile(r"(\d+\.?\d*|\.\d+)(e\+?\d\d?)?\s*(?:([kmgt])(i)?)?b?")
# The rest is for Python's objects, the threads' stacks and the allocator's waste.
_SHARE_OF_FREE = 0.8
_LEAST_FREE = 16 << 20
# An allowance over this share of the greatest is not worth raising.
_WORTH_ASKING = 0.95
READING_SECONDS = 0.02
BY_SAMPLING = " Or estimate by sampling, which works at any width: "
"""In a TooLargeError, what follows this is the call to make."""

_P = ParamSpec("_P")
_T = TypeVar("_T")


def guarded(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Turns a call's MemoryError into a TooLargeError."""

    @functools.wraps(function)
    def call(*arguments: _P.args, **options: _P.kwargs) -> _T:
        try:
            return function(*arguments, **options)
        except MemoryError:
            name = function.__qualname__.removesuffix(".__init__")
            raise TooLargeError(
                f"the memory ran out in {name}; free some, or raise the cap"
            ) from None

    return call


def byte_count(size: str) -> int:
    """The bytes of a size as people write it. A GB is 1000³ of them, and a GiB is 1024³."""
    match = _SIZE.fullmatch(size.strip().lower())
    if not match:
        raise InputError(f"memory must be a size such as 2GB, 500MB or 1.5GiB, not {size!r}")
    digits, exponent, prefix, binary = match.groups("")
    unit = (1024 if binary else 1000) ** " kmgt".index(prefix or " ")
    return round(min(float(digits + exponent) * unit, sys.maxsize))


def wanted_and_spare(memory: object) -> tuple[int, int]:
    """The bytes that `memory` allows, by default half of all, and those that can be had."""
    (total, free), left = _room(_moment()), _address_space_left()
    count = byte_count(memory) if isinstance(memory, str) else memory
    if count is None:
        wanted = min(total, left) / 2
    elif isinstance(count, numbers.Real) and float(count) >= 1:
        wanted = float(count)
    else:
        raise InputError(f"memory must be a positive number of bytes, not {memory!r}")
    if (free := min(free, left)) < _LEAST_FREE:
        why = f"it needs {_LEAST_FREE / 1e6:.0f} MB to start, and {free / 1e6:.0f} MB is free"
        raise TooLargeError(why, math.inf)
    return int(min(wanted, sys.maxsize)), int(_SHARE_OF_FREE * (free - _LEAST_FREE))


def allowance(memory: object = None) -> int:
    """The bytes that a call may use."""
    return min(wanted_and_spare(memory))


def _moment() -> int:
    return int(time.monotonic() / READING_SECONDS)


def _remedy(needed: float, memory: object) -> list[str]:
    """How to get the `needed` bytes that the limit `memory` did not give, if there is a way."""
    total, _ = _room(_moment())
    capped = _address_space_left() < total
    try:
        allowed, most = allowance(memory), allowance(math.inf)
    except TooLargeError:
        allowed = most = 0
    if needed <= most and allowed < _WORTH_ASKING * most and (memory is not None or not capped):
        return ["allow more with memory="]
    return ["raise the cap that ulimit sets"] * (capped and needed <= total)


@contextlib.contextmanager
def too_large(task: str, memory: object, *ways: str) -> Iterator[None]:
    """Names the `task` in a TooLargeError, and the `ways` out, with more memory if that is one."""
    try:
        yield
    except TooLargeError as error:
        *others, last = [*ways, *_remedy(error.needed, memory)] or [
            "use a machine with more memory"
        ]
        listed = f"{', '.join(others)}, or {last}" if others else last
        message = f"too large for {task}: {error}. You can {listed}."
        raise TooLargeError(message, error.needed) from None


@contextlib.contextmanager
def or_by_sampling(call: str) -> Iterator[None]:
    """Ends a TooLargeError with the `call` that samples the answer.

    The outermost one prevails, since it knows the question best.
    """
    try:
        yield
    except TooLargeError as error:
        refusal, _, _ = str(error).partition(BY_SAMPLING)
        raise TooLargeError(f"{refusal}{BY_SAMPLING}{call}", error.needed) from None


@functools.lru_cache(1)
def _room(_when: int) -> tuple[int, int]:
    """The memory of the machine or the container, and how much of it is free.

    Reading that takes longer than a small query, so a reading serves for a moment.
    """
    import psutil

    machine = psutil.virtual_memory()
    total, free = int(machine.total), int(machine.available)
    for folder, limit in cgroups.memory_limits(total):
        total = min(total, limit)
        free = min(free, max(0, limit - cgroups.memory_held(folder)))
    return total, free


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
