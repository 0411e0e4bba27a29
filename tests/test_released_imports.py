"""Every module, function and class of a release imports from its old path, and takes its calls."""

import inspect
import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

# Never rewritten: each parameter's name, its kind, and whether it has a default.
RELEASED = json.loads((Path(__file__).parent / "data" / "signatures_0.1.0.json").read_text())


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [[one.name, one.kind.name, one.default is not one.empty] for one in found]


def takes_the_calls(new, old):
    """Old parameters keep their names, places and defaults, and new ones have defaults."""
    placed = [name for name, kind, _ in old if kind == "POSITIONAL_OR_KEYWORD"]
    names = [name for name, kind, _ in new if kind == "POSITIONAL_OR_KEYWORD"]
    needed, was_needed = (
        {name for name, kind, default in side if not default and not kind.startswith("VAR")}
        for side in (new, old)
    )
    kept = {name for name, *_ in old} <= {name for name, *_ in new}
    return kept and names[: len(placed)] == placed and needed <= was_needed


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_module(name):
    module = import_module(f"lfdepth.{name}")
    for path, old in RELEASED[name].items():
        value = module
        for part in path.split("."):
            value = getattr(value, part)
        assert old is None or takes_the_calls(parameters(value), old), path


def test_a_changed_signature_is_caught():
    old = parameters(lambda a, b=1: 0)
    assert takes_the_calls(parameters(lambda a, b=1, *, c=2: 0), old)
    for changed in (lambda a: 0, lambda a, b: 0, lambda a, c=2, b=1: 0, lambda a, b=1, *, c: 0):
        assert not takes_the_calls(parameters(changed), old)


def test_modules_resolve_after_a_light_import():
    program = """
import sys, lfdepth
assert "numpy" not in sys.modules
assert lfdepth.editing.insert and lfdepth.metrics.evaluate and lfdepth.viewfiles.save_quilt
from lfdepth import lines
import lfdepth.lightfield
assert lines is lfdepth.paper.lines and lfdepth.lightfield.Camera is lfdepth.Camera
assert not hasattr(lfdepth, "no_such_module")
"""
    subprocess.run([sys.executable, "-c", program], check=True)
