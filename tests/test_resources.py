"""Sizes of memory as people write them, and the limits of a container."""

import inspect
import math

import pytest

import liveedge as le
from liveedge.runtime import cgroups, memory

MB = 10**6


@pytest.mark.parametrize(
    ("size", "count"),
    [
        ("4GB", 4 * 10**9),
        (" 4 gb ", 4 * 10**9),
        ("4G", 4 * 10**9),
        ("4.1GB", 4_100_000_000),
        ("1.5GiB", 3 * 2**29),
        ("512Mi", 2**29),
        (".5kB", 500),
        ("1e+06", MB),
        ("100", 100),
    ],
)
def test_memory_may_be_a_size_with_a_unit(size, count):
    assert memory.allowance(size) == count


@pytest.mark.parametrize("size", ["", "GB", "lots", "-1GB", "0GB", "1,500MB", "4XB", b"4GB"])
def test_what_is_no_size_is_refused(karate, size):
    with pytest.raises(le.InputError, match="memory must be"):
        le.build(karate, memory=size)


@pytest.mark.parametrize(
    "call",
    [
        lambda network, **limit: le.build(network, **limit),
        lambda network, **limit: le.spread(network, [1], **limit),
        lambda network, **limit: le.simulate(network, [1], samples=9, steps=10**6, **limit),
        lambda network, **limit: le.bounds(network, [1], **limit),
        lambda network, **limit: le.reliability(network, [1, 34], **limit),
        lambda network, **limit: le.select_seeds(network, 2, **limit),
        lambda network, **limit: le.cut_vertices(network, [1], 1, model="ic", **limit),
        lambda network, **limit: le.optimize(network, [1], budget=1, **limit),
    ],
    ids=lambda call: inspect.getsource(call).partition("le.")[2].partition("(")[0],
)
def test_a_size_limits_a_call(karate, call):
    with pytest.raises(le.TooLargeError, match="memory="):
        call(karate, memory="0.1kB")


@pytest.fixture
def container(tmp_path, monkeypatch):
    def container(own, files):
        for name, text in {**files, "own": own}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(cgroups, "_GROUPS", tmp_path)
    monkeypatch.setattr(cgroups, "_OWN_GROUPS", tmp_path / "own")
    cgroups.memory_limits.cache_clear()
    yield container
    cgroups.memory_limits.cache_clear()


@pytest.mark.parametrize(
    ("version", "figures"),
    [
        (2, {"anon": 10, "file": 180, "shmem": 140}),
        (2, {"anon": 10, "file": 180, "shmem": 140, "inactive_anon": 150, "active_file": 40}),
        (2, {"anon": 100, "slab_unreclaimable": 30, "slab_reclaimable": 40, "pagetables": 20}),
        (2, {"anon": 10, "file": 180, "active_anon": 10, "unevictable": 140}),
        (1, {"rss": 1, "shmem": 2, "total_cache": 180, "total_rss": 10, "total_shmem": 140}),
        (1, {"total_rss": 10, "total_active_anon": 30, "total_inactive_anon": 120}),
    ],
)
def test_what_a_container_cannot_give_back_counts_as_used(container, version, figures):
    stat = "\n".join(f"{name} {size * MB}" for name, size in figures.items())
    if version == 2:
        container("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": 200, "a/memory.stat": stat})
    else:
        container("4:memory:/a", {"memory/memory.limit_in_bytes": 200, "memory/memory.stat": stat})
    ((folder, limit),) = cgroups.memory_limits(1000)
    assert (limit, cgroups.memory_held(folder)) == (200, 150 * MB)


def test_a_limit_from_a_group_that_is_out_of_sight_counts(container):
    own = {"memory/memory.limit_in_bytes": 2**63 - 4096}
    container("4:memory:/task/a", own | {"memory/memory.stat": "hierarchical_memory_limit 200"})
    assert [limit for _, limit in cgroups.memory_limits(1000)] == [200]


@pytest.mark.parametrize("listed", ["cpu", "cpu,cpuacct", "cpuacct,cpu"])
@pytest.mark.parametrize("mounted", ["cpu", "cpu,cpuacct", "cpuacct,cpu", "cpu,cpuacct/docker/a"])
@pytest.mark.parametrize(("quota", "cores"), [(150_000, 1.5), (-1, math.inf)])
def test_a_quota_is_found_however_its_controllers_are_named(
    container, listed, mounted, quota, cores
):
    files = {f"{mounted}/cpu.cfs_quota_us": quota, f"{mounted}/cpu.cfs_period_us": 100_000}
    container(f"5:cpuset:/\n3:{listed}:/docker/a\n0::/", files)
    assert cgroups.cpu_quota() == cores
