"""One first run compiles just what its input needs, also where the install is read-only."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import lfdepth

FIRST = """
import lfdepth, lfdepth.scene
lfdepth.estimate(lfdepth.scene.make_scene().views, threads=2)
"""
LATER = """
import numpy as np, lfdepth, lfdepth.scene
views = lfdepth.scene.make_scene(1).views
for other in (views, views[:6, 2:, :51, :77, 0] / 255, views[4:5].astype(np.uint16) * 4):
    lfdepth.estimate(other)
"""


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """A first run's messages and kernels, and the environment with the cache that it left.

    It compiles with bounds checks, so that the test of those need not compile its kernels again.
    """
    cache = tmp_path_factory.mktemp("cache")
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    env |= {"NUMBA_BOUNDSCHECK": "1", "NUMBA_NRT_STATS": "1", "NUMBA_OPT": "1"}
    env.pop("LFDEPTH_SITE", None)
    env.pop("PYTEST_ADDOPTS", None)
    said = messages(FIRST, env)
    return said, {path.name.split(".")[0] for path in cache.rglob("*.nbi")}, env


def messages(code, env, folder=None):
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stderr


def test_a_first_run_says_so_and_no_later_one_compiles(first_run):
    said, compiled, env = first_run
    assert said.count("Compiling") == 1
    assert "hidden" in compiled and not compiled & {"inpainting", "pooling", "rectified"}
    assert "Compiling" not in messages(LATER, env)


def test_no_kernel_reads_or_writes_out_of_bounds(first_run):
    properties = Path(__file__).with_name("test_properties.py")
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", properties]
    done = subprocess.run(command, env=first_run[2], capture_output=True, text=True)
    assert done.returncode == 0 and "1 passed" in done.stdout, done.stdout[-5000:]


ONE_KERNEL = """
import numpy as np
from lfdepth.core.firstrun import compiling_ahead
from lfdepth.geometry.disparityrange import windows
with compiling_ahead():
    windows(np.zeros((9, 9), np.float32), np.full((2, 1), 4, np.int32), 1, 0)
"""


def test_a_read_only_install_keeps_its_kernels_in_the_users_cache(tmp_path):
    package = tmp_path / "lfdepth"
    skip = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(lfdepth.__file__).parent, package, ignore=skip)
    for folder in {module.parent for module in package.rglob("*.py")}:
        (folder / "__pycache__").touch()  # a file in the cache's place stops even root
    env = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "LFDEPTH_SITE")}
    env |= {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}

    assert messages(ONE_KERNEL, env, tmp_path).count("Only a first run") == 1
    assert not list(package.rglob("*.nbi")) and list(tmp_path.rglob("*.nbi"))
    assert "Compiling" not in messages(ONE_KERNEL, env, tmp_path)


def test_without_a_cache_the_notice_names_the_remedy(tmp_path):
    package = tmp_path / "lfdepth"
    skip = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(lfdepth.__file__).parent, package, ignore=skip)
    for blocked in [tmp_path / "home", *(p.parent / "__pycache__" for p in package.rglob("*.py"))]:
        blocked.touch()
    env = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "LFDEPTH_SITE")}
    env |= dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "home"))

    notice = messages(ONE_KERNEL, env, tmp_path)
    assert "NUMBA_CACHE_DIR" in notice and "first run" not in notice
    assert messages(ONE_KERNEL, env | {"LFDEPTH_SITE": "0"}, tmp_path) == ""


GUEST = """
import multiprocessing, numba, pytest, lfdepth, lfdepth.scene
from lfdepth.core.kernels import thread_count
lfdepth.estimate(lfdepth.scene.make_scene(grid=(3, 3), size=(48, 64)).views)
pytest.raises(ValueError, numba.threading_layer)
multiprocessing.set_start_method("spawn")
numba.set_num_threads(1)
assert thread_count() == 1
"""


def test_estimate_leaves_threads_and_the_start_method_to_the_caller():
    subprocess.run([sys.executable, "-c", GUEST], check=True)


PLAIN = """
import sys, numpy as np, lfdepth, lfdepth.scene
views = lfdepth.scene.make_scene(grid=(3, 3), size=(16, 24)).views
np.save(sys.argv[1], lfdepth.estimate(views, orientation="hci", threads=1).disparity)
"""


def test_the_maps_are_the_same_without_the_compiler(tmp_path):
    for off in "01":
        env = os.environ | {"NUMBA_DISABLE_JIT": off}
        subprocess.run([sys.executable, "-c", PLAIN, tmp_path / off], env=env, check=True)
    gaps = np.abs(np.load(tmp_path / "0.npy") - np.load(tmp_path / "1.npy"))
    assert np.quantile(gaps, 0.95) < 0.001


USES_A_HELPER = """
from lfdepth.core.kernels import clamp, kernel

@kernel
def last(size):
    return clamp(99, size)
"""


def test_a_changed_helper_renews_the_cache_and_clears_the_old_one(tmp_path):
    package = tmp_path / "lfdepth"
    skip = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(lfdepth.__file__).parent, package, ignore=skip)
    (package / "example.py").write_text(USES_A_HELPER)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def answer_and_cache_hits():
        code = "from lfdepth.example import last; print(last(5), len(last.stats.cache_hits))"
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).split()

    assert [answer_and_cache_hits() for _ in range(2)] == [["4", "0"], ["4", "1"]]
    earlier = set(tmp_path.rglob("*.nb[ic]"))
    helpers = package / "core" / "kernels.py"
    helpers.write_bytes(helpers.read_bytes().replace(b"size - 1)", b"size - 2)"))
    assert answer_and_cache_hits() == ["3", "0"]
    assert earlier and not earlier & set(tmp_path.rglob("*.nb[ic]"))


TWO_KERNELS = """
import numpy as np
from lfdepth.core.filters import box_max
from lfdepth.core.warping import warp
print(box_max(warp(np.eye(9, dtype=np.float32), 0, 0), 1).sum())
"""
DAMAGE = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
}


def two_kernels(cache, preamble=""):
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-B", "-c", preamble + TWO_KERNELS]
    return subprocess.check_output(command, env=env, text=True).strip()


@pytest.fixture(scope="module")
def whole_cache(tmp_path_factory):
    cache = tmp_path_factory.mktemp("whole")
    assert two_kernels(cache) == "39.0"
    return cache


@pytest.mark.parametrize(
    ("damage", "files"), [("emptied", "*.nb[ic]"), ("cut short", "*.nbc"), ("zeroed", "*.nbi")]
)
def test_a_damaged_cache_is_mended(tmp_path, whole_cache, damage, files):
    shutil.copytree(whole_cache, tmp_path, dirs_exist_ok=True)
    damaged = {path: DAMAGE[damage](path.read_bytes()) for path in tmp_path.rglob(files)}
    for path, data in damaged.items():
        path.write_bytes(data)
    assert two_kernels(tmp_path) == "39.0"
    assert damaged and all(path.read_bytes() != data for path, data in damaged.items())


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_or_a_blocked_file_does_not_stop_a_kernel(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert two_kernels(tmp_path, full) == "39.0"
    assert two_kernels(tmp_path) == "39.0"
    for path in list(tmp_path.rglob("*.nbi")):
        path.unlink()
        path.mkdir()  # it can be neither read, replaced nor deleted as a file
    assert two_kernels(tmp_path) == "39.0"
