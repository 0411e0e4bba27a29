"""The last commit installs into an empty environment, and its demo runs outside the checkout."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tools.notebooks import ROOT


def run(*command, cwd):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run([str(part) for part in command], cwd=cwd, env=env, check=True)


def wheel(folder):
    """A wheel built from the source archive, which so is tested too."""
    run("git", "clone", "--quiet", ROOT, "clone", cwd=folder)
    run(sys.executable, "-m", "build", "--outdir", "dist", "clone", cwd=folder)
    return next((folder / "dist").glob("*.whl"))


def git_address(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Gives the `lfdepth` program of an environment that has the package from one source."""

    @cache
    def install(source):
        folder = tmp_path_factory.mktemp(source.__name__)
        programs = folder / "venv" / "bin"
        run(sys.executable, "-m", "venv", "venv", cwd=folder)
        run(programs / "pip", "install", "--quiet", "--no-compile", source(folder), cwd=folder)
        return programs / "lfdepth"

    return install


@pytest.mark.parametrize("source", [wheel, git_address])
def test_the_demo_runs_once_installed(source, installed, tmp_path):
    run(installed(source), "demo", cwd=tmp_path)

    (result,) = tmp_path.rglob("*.npz")
    disparity = np.load(result)["disparity"]
    assert disparity.shape[:2] == (9, 9) and np.isfinite(disparity).all() and np.ptp(disparity) > 1
    assert any(tmp_path.rglob("*.png"))


@pytest.mark.skipif("LFDEPTH_DATA" not in os.environ, reason="LFDEPTH_DATA is not set")
def test_the_wheel_estimates_a_real_capture(installed, tmp_path):
    bikes = Path(os.environ["LFDEPTH_DATA"], "captures", "bikes").resolve()
    run(installed(wheel), "estimate", bikes, cwd=tmp_path)

    disparity = np.load(tmp_path / "bikes_disparity.npz")["disparity"]
    assert disparity.shape == (7, 7, 375, 540) and np.isfinite(disparity).all()
    far, near = np.quantile(disparity[3, 3], [0.02, 0.98])
    assert -1.6 < far < -0.6 and 0.2 < near < 1.5  # the far ground, and the front wheel
    assert (tmp_path / "bikes_disparity_preview.png").exists()
