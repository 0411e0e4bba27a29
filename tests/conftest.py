"""Give each test run a numba cache of its own, which its notebooks and subprocesses share."""

from contextlib import ExitStack

from tools.notebooks import fresh_kernel_cache


def pytest_configure(config):
    cleanup = ExitStack()
    cleanup.enter_context(fresh_kernel_cache())
    config.add_cleanup(cleanup.close)
