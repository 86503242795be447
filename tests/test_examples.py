"""The scripts in examples/, run as a user would run them."""

import subprocess
import sys
from pathlib import Path

import liveedge as le

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_the_examples_share_one_store_and_can_be_run_again(tmp_path):
    def run(name):
        command = [sys.executable, "-W", "error", EXAMPLES / f"{name}.py"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    first = run("build_once")
    assert "spread from 1: 3.412651" in first
    assert "converged to a local optimum" in run("optimize_probabilities")
    observed = run("after_observing")
    assert "spread from 1: 3.412651" in observed
    assert "activates 34\n" in observed
    assert "activates 2\n" not in observed
    assert run("build_once") == first
    assert len(le.Store(tmp_path / "karate.db").history("karate")) == 2
