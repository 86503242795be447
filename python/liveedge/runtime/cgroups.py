"""Linux's control groups, by which a container limits memory and processor time."""

import contextlib
import functools
import math
from collections.abc import Iterator
from pathlib import Path

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")

# Figures of memory.stat. Shared memory and tmpfs count as cache there, but cannot be dropped.
_HELD = ("anon", "rss", "shmem")
# The same pages by the kernel's lists, with locked files. An old kernel shows tmpfs only here.
_HELD_BY_LIST = ("active_anon", "inactive_anon", "unevictable")
_HELD_BY_KERNEL = ("kernel_stack", "pagetables", "slab_unreclaimable", "sock")


def _folders(controller: str) -> Iterator[Path]:
    """Those of the process's groups and of the groups above them."""
    with contextlib.suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, names, path = line.split(":", 2)
            if not names:  # version 2, where one folder serves all controllers
                mounts = [_GROUPS]
            elif controller in names.split(","):  # "cpuacct,cpu" may be mounted as "cpu,cpuacct"
                mounts = [each for each in _GROUPS.iterdir() if controller in each.name.split(",")]
            else:
                continue
            own = Path(path.lstrip("/"))
            yield from (mount / group for mount in mounts for group in (own, *own.parents))


def _words(folder: Path, *names: str) -> list[str]:
    """Those in the files of these names that exist. The two versions have different files."""
    words = []
    for name in names:
        with contextlib.suppress(OSError):
            words += (folder / name).read_text().split()
    return words


def _figures(folder: Path) -> dict[str, int]:
    """In version 1, the figure with the groups below is named total_…, and is listed later."""
    words = _words(folder, "memory.stat")
    pairs = zip(words[::2], words[1::2], strict=False)
    return {name.removeprefix("total_"): int(value) for name, value in pairs if value.isdecimal()}


@functools.cache
def memory_limits(machine: int) -> list[tuple[Path, int]]:
    """The groups that allow less than the `machine` has, each with its limit."""
    found = []
    for folder in _folders("memory"):
        own = filter(str.isdecimal, _words(folder, "memory.max", "memory.limit_in_bytes"))
        # A container may not see the group above it that sets the limit.
        inherited = _figures(folder).get("hierarchical_memory_limit", machine)
        if (limit := min([inherited, *map(int, own)])) < machine:
            found.append((folder, limit))
    return found


def memory_held(folder: Path) -> int:
    """The bytes of a group that the kernel cannot take back."""
    figures = _figures(folder)

    def total(names: tuple[str, ...]) -> int:
        return sum(figures.get(name, 0) for name in names)

    return max(total(_HELD), total(_HELD_BY_LIST)) + total(_HELD_BY_KERNEL)


def cpu_quota() -> float:
    """How many cores' worth of time the process may take."""
    quotas = [math.inf]
    for folder in _folders("cpu"):
        words = _words(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        with contextlib.suppress(ValueError, ZeroDivisionError):  # absent, or "max"
            quota, period = map(int, words)
            quotas += [quota / period] * (quota > 0)
    return min(quotas)
