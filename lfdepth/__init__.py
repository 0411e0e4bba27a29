"""View-consistent disparity for every view of a light field."""

__version__ = "0.1.0"

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ._moved import OldPaths

if TYPE_CHECKING:
    from .app.batching import batch
    from .core.lightfield import Camera, InputError, LightField
    from .core.pinholes import Pinholes
    from .io.films import moments
    from .io.readers.loading import load
    from .io.writers.exporting import export
    from .pipeline import estimate, estimate_to_file
    from .result import Result, load_result
    from .synthesis.propagation import propagate

__all__ = [
    "Camera",
    "InputError",
    "LightField",
    "Pinholes",
    "Result",
    "batch",
    "estimate",
    "estimate_to_file",
    "export",
    "load",
    "load_result",
    "moments",
    "propagate",
]

_HOMES = {
    "Camera": "core.lightfield",
    "InputError": "core.lightfield",
    "LightField": "core.lightfield",
    "Pinholes": "core.pinholes",
    "Result": "result",
    "batch": "app.batching",
    "estimate": "pipeline",
    "estimate_to_file": "pipeline",
    "export": "io.writers.exporting",
    "load": "io.readers.loading",
    "load_result": "result",
    "moments": "io.films",
    "propagate": "synthesis.propagation",
}

sys.meta_path.insert(0, OldPaths())


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts without NumPy and numba."""
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name.isidentifier() and name[0] != "_" and find_spec(f".{name}", __name__):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
