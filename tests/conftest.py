"""Give each test run a numba cache of its own, and share the tests out among pytest's workers."""

import compileall
import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tools.notebooks import ROOT, fresh_kernel_cache

# The slowest files start first, so that the workers end together, on short tests.
SLOWEST = ("test_first_run", "test_real_", "test_captures", "test_notebooks", "test_cli")
WARM_UP = """
import lfdepth, lfdepth.scene
lfdepth.estimate(lfdepth.scene.make_scene(grid=(5, 5), shake={}).views, method={!r})
"""


def pytest_configure(config):
    """Workers, notebooks and subprocesses all inherit the cache through the environment."""
    if not hasattr(config, "workerinput"):  # hundreds of processes import the package
        compileall.compile_dir(ROOT / "lfdepth", quiet=2)
    cleanup = ExitStack()
    cleanup.enter_context(fresh_kernel_cache())
    config.add_cleanup(cleanup.close)


def pytest_xdist_setupnodes(config):
    """Before a whole run, compile the common kernels once, and not once in each worker."""
    if config.option.keyword or config.option.file_or_dir:
        return
    env = os.environ | {"LFDEPTH_SITE": "0"}  # silences the notice about compiling
    for cases in [(0, "refined")], [(0, "paper"), (1, "refined")]:  # the first takes two cores
        commands = ([sys.executable, "-c", WARM_UP.format(*case)] for case in cases)
        for process in [subprocess.Popen(command, env=env) for command in commands]:
            process.wait()  # the tests report any failure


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
