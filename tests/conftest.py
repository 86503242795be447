import os
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import settings

import liveedge as le

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def small_machine():
    """The default allowance is 1.5 GB everywhere, so no host decides what is too large."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("liveedge.runtime._machine_memory", lambda: 3 * 10**9)
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real networks and reference values; tests that need it skip without it."""
    folder = os.environ.get("LIVEEDGE_DATA")
    if not folder:
        pytest.skip("LIVEEDGE_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def karate():
    """Zachary's karate club, numbered from 1, with p = 0.1."""
    edges = [(u + 1, v + 1) for u, v in nx.karate_club_graph().edges]
    return le.Network(edges, p=0.1, directed=False)


ANY_SEEDS = {
    "bdd": {"method": "bdd"},
    "bdd-pairs": {"method": "bdd", "pairs": True},
    "plan": {"method": "elimination"},
}
FIXED_SEEDS = {"bdd-fixed": {"method": "bdd"}, "plan-fixed": {"method": "elimination"}}


@pytest.fixture(scope="session", params=ANY_SEEDS)
def build_any(request):
    """Each way to build a structure that answers for any seeds."""
    return lambda network: le.build(network, **ANY_SEEDS[request.param])


@pytest.fixture(scope="session", params=ANY_SEEDS | FIXED_SEEDS)
def build(request):
    """Each way to build a structure that answers for the given seeds."""
    if request.param in ANY_SEEDS:
        return lambda network, _: le.build(network, **ANY_SEEDS[request.param])
    return lambda network, seeds: le.build(network, seeds, **FIXED_SEEDS[request.param])


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Puts text or bytes in a file whose name says nothing about its format."""
    path = tmp_path_factory.mktemp("read") / "net.txt"

    def saved(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


@pytest.fixture(scope="session")
def load(saved):
    return lambda content, *args, **options: le.read(saved(content), *args, **options)
