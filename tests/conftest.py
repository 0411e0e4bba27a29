"""Compile the kernels once, and share the tests out among pytest's workers."""

import compileall
import gc
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

# These reach every worker, kernel and command, and must be set before NumPy is imported.
# The idle threads of two libraries would spin on the other workers' cores. lfdepth keeps its own.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")
# Fresh pages from the system cost more than most arithmetic on them, so glibc is to keep its own.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(32 << 20))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(512 << 20))

import pytest
from forked_kernels import forking_manager

# The slowest files start first, so that the workers end together, on short tests.
SLOWEST = ("test_first_run", "test_real_", "test_captures", "test_notebooks", "test_cli")


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # hundreds of processes import the package
        compileall.compile_dir(Path(__file__).parent.parent / "lfdepth", quiet=2)


def _is_whole_run(config):
    return not (config.option.keyword or config.option.file_or_dir)


@pytest.fixture
def execute(pytestconfig):
    """Runs a notebook in a new kernel. A whole run forks those, where it is safe to."""
    from tools import notebooks  # nbformat is slow to import, and many runs need none

    if _is_whole_run(pytestconfig) and sys.platform == "linux":
        return partial(notebooks.execute, manager=forking_manager())
    return notebooks.execute


def pytest_xdist_setupnodes(config):
    """Before a whole run, compile the kernels once, and not once in each worker."""
    if _is_whole_run(config):
        subprocess.run([sys.executable, "-m", "lfdepth", "warmup", "-q"])  # tests report a failure


def _shares_work(item):
    """Whether a test's file caches results, or the test uses a fixture that outlives it."""
    module = item.module
    cached = (value for value in vars(module).values() if hasattr(value, "cache_info"))
    fixtures = (found[-1] for found in item._fixtureinfo.name2fixturedefs.values())
    return any(function.__module__ == module.__name__ for function in cached) or any(
        fixture.scope == "module" for fixture in fixtures
    )


@pytest.hookimpl(tryfirst=True)  # xdist reads the groups in the same hook
def pytest_collection_modifyitems(items):
    for item in filter(_shares_work, items):
        item.add_marker(pytest.mark.xdist_group(item.path.stem))
    items.sort(key=lambda item: [not item.path.stem.startswith(name) for name in SLOWEST])


def pytest_collection_finish():
    gc.freeze()  # later collections need not visit every library's objects again
