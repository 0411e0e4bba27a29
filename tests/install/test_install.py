"""The last commit installs into an empty environment, and its demo runs outside the checkout."""

import subprocess
import sys

import numpy as np
import pytest

from tools.notebooks import ROOT


def run(*command, cwd):
    subprocess.run([str(part) for part in command], cwd=cwd, check=True)


def wheel(folder):
    """A wheel built from the source archive, which so is tested too."""
    run("git", "clone", "--quiet", ROOT, "clone", cwd=folder)
    run(sys.executable, "-m", "build", "--outdir", "dist", "clone", cwd=folder)
    return next((folder / "dist").glob("*.whl"))


def git_address(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_address])
def test_the_demo_runs_once_installed(source, tmp_path):
    programs, elsewhere = tmp_path / "venv" / "bin", tmp_path / "elsewhere"
    elsewhere.mkdir()
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    run(programs / "pip", "install", "--quiet", "--no-compile", source(tmp_path), cwd=elsewhere)
    run(programs / "lfdepth", "demo", cwd=elsewhere)

    (result,) = elsewhere.rglob("*.npz")
    disparity = np.load(result)["disparity"]
    assert disparity.shape[:2] == (9, 9) and np.isfinite(disparity).all() and np.ptp(disparity) > 1
    assert any(elsewhere.rglob("*.png"))
