"""The last commit's wheel works outside the checkout, over the range of versions that it claims."""

import os
import shutil
import subprocess
import sys
from configparser import ConfigParser
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from test_captures import film

import lfdepth
from lfdepth.io.pfm import read_pfm
from lfdepth.scene import make_scene
from tools.notebooks import ROOT

SETTINGS = ConfigParser(interpolation=None)
SETTINGS.read(ROOT / "settings.ini", encoding="utf-8")
DECLARED = SETTINGS["DEFAULT"]
LOWEST = f"{DECLARED['requirements']} {DECLARED['heic_requirements']}".replace(">=", "==").split()
NEWEST = os.environ.get("LFDEPTH_NEWEST_PYTHON") or f"python{DECLARED['newest_python']}"
SET_UPS = {
    "usual": (sys.executable, []),
    "newest_python": (NEWEST, []),
    "lowest_versions": (sys.executable, LOWEST),
}
FILE_TESTS = [
    "loading",
    "captures",
    "videos",
    "parsers",
    "other_tools",
    "raw_lenslets",
    "result_files",
]
on_real_data = pytest.mark.skipif(
    "LFDEPTH_DATA" not in os.environ, reason="LFDEPTH_DATA is not set"
)


def on(*names):
    """Run a test in these set-ups. Each is made once, so its tests stay on one worker."""
    cases = [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in names]
    return pytest.mark.parametrize("set_up", cases)


def run(*command, cwd):
    env = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PYTEST_ADDOPTS")}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-6000:]
    return done.stderr


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """Gives the folder of programs of a set-up's environment."""
    built = tmp_path_factory.mktemp("wheel")
    run("git", "clone", "--quiet", ROOT, "clone", cwd=built)
    run(sys.executable, "-m", "build", "--outdir", ".", "clone", cwd=built)  # by way of the sdist
    (wheel,) = built.glob("*.whl")

    @cache
    def install(name):
        python, pins = SET_UPS[name]
        if not shutil.which(python):
            pytest.skip(f"there is no {python}: name it in LFDEPTH_NEWEST_PYTHON")
        folder = tmp_path_factory.mktemp(name)
        run(python, "-m", "venv", ".", cwd=folder)
        wanted = f"{wheel}[heic]", "pytest", "hypothesis", *pins
        run("bin/pip", "install", "--no-compile", "--only-binary", ":all:", *wanted, cwd=folder)
        if name == "usual":
            run("bin/lfdepth", "warmup", cwd=folder)
        return folder / "bin"

    return install


@pytest.fixture
def command(programs, set_up, tmp_path):
    """Runs the set-up's `lfdepth`, which after `warmup` must have nothing left to compile."""

    def lfdepth_command(*arguments):
        messages = run(programs(set_up) / "lfdepth", *arguments, cwd=tmp_path)
        assert set_up != "usual" or "Compiling" not in messages

    return lfdepth_command


def agreement(found, truth):
    return np.corrcoef(found.ravel(), truth.ravel())[0, 1]


def check_demo(command, folder):
    command("demo", "-o", ".")
    error = np.load(folder / "demo.npz")["disparity"] - make_scene().disparity[:]
    assert np.median(np.abs(error)) < 0.02 and (folder / "demo_preview.png").exists()


@on(*SET_UPS)
def test_the_demo(command, tmp_path):
    check_demo(command, tmp_path)


@on(*SET_UPS)
def test_a_video(command, tmp_path):
    scene = make_scene(1, grid=(1, 11), size=(144, 208), shake=1)
    command("estimate", film(tmp_path / "clip.mov", scene.views[0]), "-o", "a.npz")
    assert (
        agreement(lfdepth.load_result(tmp_path / "a.npz").view(0, 5), scene.disparity[0, 5]) > 0.9
    )


@on(*SET_UPS)
def test_a_stereo_pair(command, tmp_path):
    scene = make_scene(1)
    for name, col in ("left", 2), ("right", 6):
        Image.fromarray(scene.views[4, col]).save(tmp_path / f"{name}.png")
    command("estimate", ".", "-o", "a.npz")
    assert (
        agreement(lfdepth.load_result(tmp_path / "a.npz").view(0, 0), scene.disparity[4, 2]) > 0.9
    )


@on("newest_python", "lowest_versions")  # `make test` runs them with the usual versions
def test_the_readers_and_result_files(programs, set_up, tmp_path):
    shutil.copytree(ROOT / "tests", tmp_path, dirs_exist_ok=True)
    files = (f"test_{name}.py" for name in FILE_TESTS)
    run(programs(set_up) / "pytest", "-q", "--noconftest", *files, cwd=tmp_path)


@on_real_data
@on(*SET_UPS)
def test_a_benchmark_scene(command, tmp_path):
    cotton = Path(os.environ["LFDEPTH_DATA"], "hci", "cotton").resolve()
    command("estimate", cotton, "-o", "a.npz")
    found = lfdepth.load_result(tmp_path / "a.npz", mapped=True).view(4, 4)
    assert lfdepth.metrics.bad_pixels(found, read_pfm(cotton / "gt_disp_lowres.pfm")) < 1


@on_real_data
@on(*SET_UPS)
def test_a_phone_s_clip(command, tmp_path):
    clip = Path(os.environ["LFDEPTH_DATA"], "handheld", "kitchen.mov").resolve()
    command("estimate", clip, "--max-size", 640, "-o", "a.npz")
    result = lfdepth.load_result(tmp_path / "a.npz")
    assert result.poses.placed.all() and np.isfinite(result.disparity).all()
    assert np.median(result.view_confidence(*result.centre)) > 0.5


@on_real_data
@on("usual")
def test_a_plenoptic_capture(command, tmp_path):
    command("estimate", Path(os.environ["LFDEPTH_DATA"], "captures", "bikes").resolve())
    disparity = np.load(tmp_path / "bikes_disparity.npz")["disparity"]
    assert disparity.shape == (7, 7, 375, 540) and np.isfinite(disparity).all()
    far, near = np.quantile(disparity[3, 3], [0.02, 0.98])
    assert -1.6 < far < -0.6 and 0.2 < near < 1.5  # the far ground, and the front wheel
    assert (tmp_path / "bikes_disparity_preview.png").exists()


@on("usual")
def test_an_install_from_git(programs, set_up, tmp_path):
    over_the_wheel = "--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}"
    run(programs(set_up) / "pip", "install", *over_the_wheel, cwd=tmp_path)
    check_demo(lambda *more: run(programs(set_up) / "lfdepth", *more, cwd=tmp_path), tmp_path)
