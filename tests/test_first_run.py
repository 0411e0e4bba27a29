"""One first run compiles every kernel of both methods, also where the install is read-only."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import lfdepth

FIRST = """
import lfdepth, lfdepth.scene
lfdepth.estimate(lfdepth.scene.make_scene().views, views="centre", threads=2)
"""
LATER = """
import numpy as np, lfdepth, lfdepth.scene
views = lfdepth.scene.make_scene(1).views
noisy = views[:6, 2:, :51, :77, 0] + np.random.default_rng(0).normal(0, 8, (6, 7, 51, 77))
for method in ("refined", "paper"):
    for other in (views, noisy, views[4:5].astype(np.uint16) * 4):
        lfdepth.estimate(other, method=method)
"""


def test_a_first_run_says_so_and_no_later_one_compiles(tmp_path):
    package = tmp_path / "lfdepth"
    skip = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(lfdepth.__file__).parent, package, ignore=skip)
    (package / "__pycache__").touch()  # a file in the cache's place stops even root
    env = os.environ | {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    env.pop("NUMBA_CACHE_DIR", None)

    def messages(code):
        command = [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stderr

    assert "Compiling" in messages(FIRST)
    assert not list(package.rglob("*.nbi")) and list(tmp_path.rglob("*.nbi"))
    assert "Compiling" not in messages(LATER)
