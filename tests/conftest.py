"""Compile the kernels once, and share the tests out among pytest's workers."""

import compileall
import subprocess
import sys

import pytest

from tools.notebooks import ROOT

# The slowest files start first, so that the workers end together, on short tests.
SLOWEST = ("test_first_run", "test_real_", "test_captures", "test_notebooks", "test_cli")


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # hundreds of processes import the package
        compileall.compile_dir(ROOT / "lfdepth", quiet=2)


def pytest_xdist_setupnodes(config):
    """Before a whole run, compile the kernels once, and not once in each worker."""
    if not (config.option.keyword or config.option.file_or_dir):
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
