"""nbdev's own test command works as typed."""

import subprocess
import sys
from pathlib import Path

import pytest

from tools import notebooks

NBDEV_TEST = Path(sys.executable).with_name("nbdev-test")


@pytest.mark.parametrize("name", ["console", "kernels", "atomic", "01_lightfield"])
def test_nbdev_test_runs_a_notebook(name):
    (path,) = (path for path in notebooks.find() if path.stem == name)
    command = [NBDEV_TEST, path, "--do-print"]
    done = subprocess.run(command, cwd=notebooks.ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert f"Completed {path}" in done.stdout  # it also succeeds when it finds no notebook
