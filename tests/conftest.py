import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real networks and reference values; tests that need it skip without it."""
    folder = os.environ.get("LIVEEDGE_DATA")
    if not folder:
        pytest.skip("LIVEEDGE_DATA is not set")
    return Path(folder)
